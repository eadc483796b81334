"""Curved triangles in the section of a swept solid, with every curve of its profile as sides."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geometry.cad.lattice import basis, blending, lattice
from geometry.cad.profile import Profile, ProfileCurve, nearest, require
from geometry.cad.section_sizes import SectionSizes, crossings, rays_from
from geometry.cad.sweep_paths import Places
from geometry.cell_order import SHAPE_DEGREE, Floats, Indices

_APEX = 0.7  # of its base: the height of a triangle on a fillet that is read
_SPACING = 0.85  # of the size: the least distance between points
_CLEARANCE = 0.4  # and that of a point from the profile
_FACING = 0.5  # of the size: across a thinner wall, points are to face each other
_DELAUNAY_ALONE = 3  # Gmsh's algorithm that adds no points
_RAYS = np.linspace(0, 1, 6)
_DEPTHS = np.geomspace(0.4, 8, 24)  # in lengths of the segment that a ray starts from
_FINE_SAMPLES = (1 - np.cos(np.linspace(0, np.pi, 801))) / 2
_STEPS = np.arange(SHAPE_DEGREE + 1) / SHAPE_DEGREE


@dataclass(frozen=True, eq=False)
class Segment:
    """A triangle's side on a curve: its `ends`, and the `places` of the lattice along it.

    `gap` is how far the polynomial through those strays from the true curve.
    """

    curve: ProfileCurve
    ends: tuple[int, int]
    places: Places
    gap: float = 0.0

    def at(self, fractions: Floats) -> Places:
        """That polynomial, from 0 to 1."""
        powers = np.linalg.solve(np.vander(_STEPS), self.places - self.places[0])
        return np.asarray(self.places[0] + np.polyval(powers, fractions))


@dataclass(frozen=True, eq=False)
class SectionMesh:
    """`triangles` of rising corner numbers, and the `volumes` that they sweep in each span, or 0.

    `shape` has the places of each one's lattice. `segments` are keyed by their rising ends.
    """

    points: Places
    triangles: Indices
    volumes: Indices
    shape: Places
    segments: dict[tuple[int, int], Segment]

    def moments(self) -> tuple[Floats, Places]:
        """Each triangle's area and centroid, from ∮ x dy, ∮ x²/2 dy and ∮ x y dy round it."""
        fractions, corners = np.linspace(0, 1, 201)[:, None], np.eye(3)
        border = [(1 - fractions) * corners[n - 1] + fractions * corners[n] for n in range(3)]
        places = (self.shape - self.shape[:, :1]) @ basis(SHAPE_DEGREE, np.vstack(border)).T
        middles = (places[:, 1:] + places[:, :-1]) / 2
        strips = middles.real * np.diff(places).imag
        centroids = (strips * (middles - middles.real / 2)).sum(axis=1) / strips.sum(axis=1)
        return np.abs(strips.sum(axis=1)), self.shape[:, 0] + centroids


def section_mesh(gmsh: Any, profile: Profile, sizes: SectionSizes, most: int) -> SectionMesh:
    """Raises `NotSweptError` if the curves alone need more than the `most` triangles."""
    used = sorted({end for curve in profile.curves for end in curve.ends})
    points, by_curve = profile.corners[used].tolist(), list[list[Segment]]()
    for curve in profile.curves:
        cuts = _cuts(curve, sizes, np.array(points))
        require(len(points) + len(cuts) <= most)
        inner = range(len(points), len(points) + len(cuts) - 2)
        points += curve.at(cuts)[1:-1].tolist()
        numbers = itertools.pairwise([used.index(curve.ends[0]), *inner, used.index(curve.ends[1])])
        by_curve.append(
            [_segment(curve, cuts[n : n + 2], x, points) for n, x in enumerate(numbers)]
        )
    segments = {segment.ends: segment for own in by_curve for segment in own}
    require(len(segments) == sum(map(len, by_curve)))
    outlines = {
        own: [segment for n in sorted(own) for segment in by_curve[n]]
        for own in profile.outlines.values()
    }
    for outline in outlines.values():
        points += _packed(outline, sizes, points, list(segments.values()))
    places = np.array(points)
    triangles = _triangulated(gmsh, places, list(segments))

    volumes = np.zeros((len(profile.stations) - 1, len(triangles)), dtype=np.intp)
    centres, askew = places[triangles].mean(axis=1), np.full(len(triangles), np.exp(0.4j))
    for (span, volume), own in profile.outlines.items():
        chords = places[[segment.ends for segment in outlines[own]]]
        volumes[span, (crossings(centres, askew, chords) > 0).sum(axis=(1, 2)) % 2 == 1] = volume
    triangles, volumes = triangles[volumes.any(axis=0)], volumes[:, volumes.any(axis=0)]
    return SectionMesh(places, triangles, volumes, _curved(places, triangles, segments), segments)


def _curved(places: Places, triangles: Indices, segments: dict[tuple[int, int], Segment]) -> Places:
    """The lattices of the triangles, blended from the bows of their sides."""
    whole = lattice(SHAPE_DEGREE, 3)
    entries = np.zeros((len(triangles), len(whole)), dtype=complex)
    entries[:, :3] = places[triangles]
    for first, second in ((0, 1), (0, 2), (1, 2)):
        own = whole[:, [first, second]]
        inside = np.flatnonzero((own.sum(axis=1) == SHAPE_DEGREE) & own.all(axis=1))
        for row, (start, end) in enumerate(triangles[:, [first, second]].tolist()):
            if segment := segments.get((start, end)):
                chord = places[start] + _STEPS * (places[end] - places[start])
                entries[row, inside] = (segment.places - chord)[whole[inside, second]]
    return np.asarray(entries @ blending(3).T, dtype=complex)


def _cuts(curve: ProfileCurve, sizes: SectionSizes, known: Places) -> Floats:
    """The parameters that divide a curve into pieces of the target sizes.

    They begin with those that face `known` points across a thin wall, since its long triangles
    would otherwise have very obtuse angles.
    """
    places = curve.at(_FINE_SAMPLES)
    own = sizes.at(places)
    counted = np.append(0, (2 * np.abs(np.diff(places)) / (own[1:] + own[:-1])).cumsum())
    feet = np.abs(known[:, None] - places).argmin(axis=1)
    depths = np.abs(known - places[feet]) / own[feet]
    fixed = [0.0, counted[-1]]
    for foot in np.flatnonzero(depths < _FACING):  # the corners come first
        if np.abs(counted[feet[foot]] - np.array(fixed)).min() > max(1.2 * depths[foot], 0.1):
            fixed.append(counted[feet[foot]])
    cuts = [
        np.linspace(start, end, max(math.ceil(end - start - 0.2), 1), endpoint=False)
        for start, end in itertools.pairwise(sorted(fixed))
    ]
    return np.asarray(np.interp(np.concatenate([*cuts, counted[-1:]]), counted, _FINE_SAMPLES))


def _segment(
    curve: ProfileCurve, cuts: Floats, ends: tuple[int, int], points: list[complex]
) -> Segment:
    """Its places are as near as can be to the parabola through its middle, whatever the spline."""
    if ends[0] > ends[1]:
        ends, cuts = (ends[1], ends[0]), cuts[::-1]
    start, end = points[ends[0]], points[ends[1]]
    chord, guesses = start + _STEPS * (end - start), np.interp(_STEPS, [0, 1], cuts)
    middle = [SHAPE_DEGREE // 2]
    sag = curve.at(nearest(curve.at, chord[middle], guesses[middle])) - chord[middle]
    found = nearest(curve.at, chord + 4 * _STEPS * (1 - _STEPS) * sag, guesses)
    segment = Segment(curve, ends, np.array([start, *curve.at(found)[1:-1], end]))
    between = segment.at((_STEPS[1:] + _STEPS[:-1]) / 2)
    true = curve.at(nearest(curve.at, between, found[1:]))
    return replace(segment, gap=float(np.abs(true - between).max()))


def _packed(
    outline: list[Segment], sizes: SectionSizes, known: list[complex], segments: list[Segment]
) -> list[complex]:
    """Further points within an outline, packed in fronts that advance from where the size is least.

    Gmsh's own algorithms leave long slivers on a fillet when sizes grow as fast as these.
    Candidates lie on rays from the outline, and each segment of a fillet gets an apex first.
    """
    lines = np.array([segment.at(_RAYS) for segment in outline])
    chords = np.diff(lines)
    feet: Places = lines[:, :-1] + chords / 2
    lengths, tangents = np.abs(chords).sum(axis=1), chords / np.abs(chords)
    rays = [rays_from(*each, lines) for each in zip(feet, tangents, strict=True)]
    normals = 1j * tangents * np.array([ray.side for ray in rays])[:, None]
    reach, middle = np.array([ray.depths for ray in rays]), feet.shape[1] // 2
    is_lined = sizes.is_read(feet[:, middle]) & (reach[:, middle] > 2 * _APEX * lengths)
    apexes = feet[:, middle] + _APEX * lengths * normals[:, middle]
    is_lined &= np.abs(apexes[:, None] - known).min(axis=1) > _CLEARANCE * lengths
    depths = lengths[:, None, None] * _DEPTHS
    others = (feet[..., None] + depths * normals[..., None])[depths < reach[..., None]]
    own = sizes.at(others)
    taken = np.concatenate([segment.at((_RAYS[1:] + _RAYS[:-1]) / 2) for segment in segments])
    is_clear = np.abs(others[:, None] - taken).min(axis=1) > _CLEARANCE * own
    order = np.flatnonzero(is_clear)[own[is_clear].astype(np.float32).argsort(kind="stable")]
    others, own, found = others[order], own[order], apexes[is_lined].tolist()
    waiting = [*known, *found]
    while len(others):
        if not waiting:
            found.append(others[0])
        place = np.array(waiting.pop() if waiting else found[-1])
        is_far = np.abs(others - place) > _SPACING * (own + sizes.at(place)) / 2
        others, own = others[is_far], own[is_far]
    return list(found)


def _triangulated(gmsh: Any, places: Places, sides: list[tuple[int, int]]) -> Indices:
    """The constrained Delaunay triangles of the places. Sides that cross each other are refused."""
    model, geo, solid = gmsh.model, gmsh.model.geo, gmsh.model.getCurrent()
    centre, count = places.mean(), len(places)
    frame = centre + 3 * np.abs(places - centre).max() * np.array([1, 1j, -1, -1j])
    model.add("section")
    try:
        tags = [geo.addPoint(place.real, place.imag, 0) for place in (*places, *frame)]
        round_it = [(count + n, count + (n + 1) % 4) for n in range(4)]
        lines = [geo.addLine(tags[start], tags[end]) for start, end in (*round_it, *sides)]
        for line in lines:
            geo.mesh.setTransfiniteCurve(line, 2)
        surface = geo.addPlaneSurface([geo.addCurveLoop(lines[:4])])
        geo.synchronize()
        model.mesh.embed(1, lines[4:], 2, surface)
        model.mesh.embed(0, np.delete(tags[:count], np.unique(sides)), 2, surface)
        model.mesh.setAlgorithm(2, surface, _DELAUNAY_ALONE)
        model.mesh.generate(2)
        nodes = np.concatenate([model.mesh.getNodes(0, tag)[0] for tag in tags])
        found = model.mesh.getElementsByType(2, surface)[1]
    finally:
        model.remove()
        model.setCurrent(solid)
    require(len(nodes) == len(tags) and len(found) and np.isin(found, nodes).all())
    triangles = np.sort(nodes.argsort()[np.searchsorted(np.sort(nodes), found)].reshape(-1, 3))
    edges = triangles[:, [[0, 1], [0, 2], [1, 2]]].reshape(-1, 2)
    require(set(sides) <= set(map(tuple, edges.tolist())))
    return np.asarray(triangles[triangles[:, 2] < count])
