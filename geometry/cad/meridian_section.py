"""Curved triangles in the meridian section of a solid of revolution, graded towards its fillets."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geometry.cad.lattice import blending, lattice
from geometry.cad.revolution import Meridian, Places, Revolution, nearest, require
from geometry.cell_order import SHAPE_DEGREE, Floats, Indices

_GROWTH_UNDER_STRESS = 1.0  # of the triangles' size, with distance from a fillet that is read
_GROWTH = 1.4  # from anything else
_TURN_UNDER_STRESS = math.radians(23)  # that a triangle may make along a fillet that is read
_TURN = math.radians(50)  # along any other curve
_WALLS = 6  # thicknesses that a triangle may be long
_PARALLEL = math.cos(math.radians(35))  # between the two sides of a wall
_ON_THE_FILLET = 1.0  # of its radius: a point so near to it reads its stress
_AT_A_CORNER = 0.3  # of the shorter side of a concave one; layers are cut there later
_KINK = math.sin(math.radians(15))
_AT_A_PROBE = 0.6  # of the size that it would have otherwise
_BORE = 0.5  # of its radius, where a stress is read
_SMALLEST_IN_A_BORE = 0.2  # of the largest size
_APEX = 0.7  # of its base: the height of a triangle on such a fillet
_SPACING = 0.85  # of the size: the least distance between points
_CLEARANCE = 0.4  # and that of a point from the outline
_STRAIGHT = 1e-7  # radians between samples
_DELAUNAY_ALONE = 3  # Gmsh's algorithm that adds no points
_RAYS = np.linspace(0, 1, 6)
_DEPTHS = np.geomspace(0.4, 8, 24)  # in lengths of the segment that a ray starts from
_SAMPLES = np.linspace(0, 1, 49)
_FINE_SAMPLES = np.linspace(0, 1, 801)
_STEPS = np.arange(SHAPE_DEGREE + 1) / SHAPE_DEGREE


@dataclass(frozen=True, eq=False)
class Segment:
    """A triangle's side on the outline: its `ends`, and the `places` of the lattice along it.

    `gap` is how far the polynomial through those strays from the true curve.
    """

    meridian: Meridian
    ends: tuple[int, int]
    places: Places
    gap: float = 0.0

    def at(self, fractions: Floats) -> Places:
        """That polynomial, from 0 to 1."""
        powers = np.linalg.solve(np.vander(_STEPS), self.places - self.places[0])
        return np.asarray(self.places[0] + np.polyval(powers, fractions))


@dataclass(frozen=True, eq=False)
class MeridianMesh:
    """`triangles` of rising corner numbers, with the `volumes` that they sweep.

    `shape` has the places of each one's lattice. `segments` are keyed by their rising ends.
    """

    points: Places
    triangles: Indices
    volumes: Indices
    shape: Places
    segments: dict[tuple[int, int], Segment]


class SectionSizes:
    """The size that is asked for at points of the outline, from which it grows with distance.

    A stress is read on the `stressed` faces and at the `probes`. `slenderness` is the greatest
    ratio of distance from the axis to radius among the fillets there, and `thinness` that of
    distance to size anywhere.
    """

    def __init__(
        self, solid: Revolution, stressed: Collection[int], probes: Places, largest: float
    ) -> None:
        lines = np.array([meridian.at(_SAMPLES) for meridian in solid.meridians])
        found, arms = [], defaultdict[tuple[int, int], list[tuple[complex, complex]]](list)
        for meridian, line in zip(solid.meridians, lines, strict=True):
            places, chords = (line[1:] + line[:-1]) / 2, np.diff(line)
            tangents, turns = chords / np.abs(chords), np.gradient(np.unwrap(np.angle(chords)))
            radii = np.abs(chords) / np.abs(turns).clip(1e-30)
            is_stressed = any(face in stressed for face in meridian.faces)
            is_fillet, walls = np.zeros(len(chords), dtype=bool), np.full(len(chords), np.inf)
            for volume in meridian.volumes if meridian.faces else ():
                among = np.array([volume in other.volumes for other in solid.meridians])
                rays = _rays(places, tangents, lines[among])
                is_fillet |= rays.side * turns < -_STRAIGHT
                # In a curved wall, bending dies away within about √(radius × thickness).
                bending = np.sqrt(rays.walls * places.real / np.abs(tangents.imag).clip(1e-30))
                walls = np.min([walls, _WALLS * rays.walls, bending], axis=0)
                inwards, length = 1j * rays.side * tangents, np.abs(chords).sum()
                arms[volume, meridian.ends[0]].append((length * tangents[0], inwards[0]))
                arms[volume, meridian.ends[1]].append((-length * tangents[-1], inwards[-1]))
                if is_stressed:  # a bore, round which the stress changes over its radius
                    bores = _BORE * places.real / inwards.real.clip(1e-30)
                    walls = np.minimum(walls, bores.clip(_SMALLEST_IN_A_BORE * largest))
            apart = np.abs(places[:, None] - probes).min(axis=1, initial=np.inf)
            is_read = (apart < _ON_THE_FILLET * radii) | is_stressed
            is_read &= is_fillet
            curved = np.where(is_read, _TURN_UNDER_STRESS, _TURN) * radii
            found.append((places, np.minimum(curved, walls), is_read, radii))
        for (_, corner), own in arms.items():
            if size := _size_at_corner(own):
                found.append((solid.corners[[corner]], [size], [False], [np.inf]))
        self._sources, self._sizes, self._is_read, radii = map(
            np.concatenate, zip(*found, strict=True)
        )
        self._growths = np.where(self._is_read, _GROWTH_UNDER_STRESS, _GROWTH)
        self._largest = largest
        self.slenderness = float((self._sources.real / radii)[self._is_read].max(initial=0))
        self.thinness = float((self._sources.real / self._sizes).max())
        self._sizes = np.append(self._sizes, _AT_A_PROBE * self.at(probes))
        self._sources = np.append(self._sources, probes)
        self._growths = np.append(self._growths, np.full(len(probes), _GROWTH_UNDER_STRESS))

    def is_read(self, places: Places) -> NDArray[np.bool_]:
        """Which places of the outline are on a fillet whose stress is read."""
        apart = np.abs(places[:, None] - self._sources[: len(self._is_read)])
        closest = apart.argmin(axis=1)
        return np.asarray(self._is_read[closest] & (apart.min(axis=1) < self._sizes[closest] / 3))

    def at(self, places: Places) -> Floats:
        """The size at any places."""
        small = self._sizes < self._largest
        apart = np.abs(places[..., None] - self._sources[small])
        grown = self._sizes[small] + self._growths[small] * apart
        return np.asarray(grown.min(axis=-1, initial=self._largest))


def _size_at_corner(arms: list[tuple[complex, complex]]) -> float | None:
    """If it is concave. Each arm has the way and length of a curve, and its inward normal."""
    (first, inwards), (second, _) = arms[0], arms[-1]
    is_concave = (second / abs(second) / inwards).real < -_KINK
    return _AT_A_CORNER * min(abs(first), abs(second)) if is_concave else None


@dataclass(frozen=True, eq=False)
class _Rays:
    """The `side` of a curve that the material is on (1 for left), and its `depths` along normals.

    `walls` has those depths where a nearly parallel face ends them, and is endless elsewhere.
    """

    side: int
    depths: Floats
    walls: Floats


def _rays(places: Places, tangents: Places, outline: Places) -> _Rays:
    """A ray crosses the closed `outline`, rows of points, an odd number of times if it goes in."""
    local = (outline - places[:, None, None]) / tangents[:, None, None]
    start, chords = local[..., :-1], np.diff(local)
    crosses = (start.real > 0) != (local[..., 1:].real > 0)
    heights = start.imag - start.real * chords.imag / np.where(crosses, chords.real, 1)
    crosses &= np.abs(heights) > 1e-6 * np.abs(chords)
    side = 1 if ((crosses & (heights > 0)).sum(axis=(1, 2)) % 2).mean() > 0.5 else -1
    hits = np.where(crosses & (side * heights > 0), side * heights, np.inf)
    is_wall = np.abs(chords.real) > _PARALLEL * np.abs(chords)
    is_wall &= outline[:, :-1].real + outline[:, 1:].real > 0
    depths, walls = hits.min(axis=(1, 2)), np.where(is_wall, hits, np.inf).min(axis=(1, 2))
    return _Rays(side, np.nan_to_num(depths, posinf=0), np.where(walls == depths, walls, np.inf))


def meridian_mesh(gmsh: Any, solid: Revolution, sizes: SectionSizes, most: int) -> MeridianMesh:
    """Raises `NotRevolvedError` if the outline alone needs more than the `most` triangles."""
    points, segments = solid.corners.tolist(), list[Segment]()
    for meridian in solid.meridians:
        stations = _stations(meridian, sizes)
        require(len(segments) + len(stations) <= most)
        inner = range(len(points), len(points) + len(stations) - 2)
        points += meridian.at(stations)[1:-1].tolist()
        numbers = [meridian.ends[0], *inner, meridian.ends[1]]
        for n in range(len(stations) - 1):
            ends = numbers[n], numbers[n + 1]
            segments.append(_segment(meridian, stations[n : n + 2], ends, points))
    by_ends = {segment.ends: segment for segment in segments}
    require(len(by_ends) == len(segments))
    volumes = sorted({volume for meridian in solid.meridians for volume in meridian.volumes})
    within = {v: _packed([s for s in segments if v in s.meridian.volumes], sizes) for v in volumes}
    places, triangles, owners = _triangulated(gmsh, points, segments, within)

    whole = lattice(SHAPE_DEGREE, 3)
    entries = np.zeros((len(triangles), len(whole)), dtype=complex)
    entries[:, :3] = places[triangles]
    for first, second in ((0, 1), (0, 2), (1, 2)):
        own = whole[:, [first, second]]
        inside = np.flatnonzero((own.sum(axis=1) == SHAPE_DEGREE) & own.all(axis=1))
        for row, (start, end) in enumerate(triangles[:, [first, second]].tolist()):
            if segment := by_ends.get((start, end)):
                chord = places[start] + _STEPS * (places[end] - places[start])
                entries[row, inside] = (segment.places - chord)[whole[inside, second]]
    shape = np.asarray(entries @ blending(3).T, dtype=complex)
    return MeridianMesh(places, triangles, owners, shape, by_ends)


def _stations(meridian: Meridian, sizes: SectionSizes) -> Floats:
    """The parameters that divide a curve into pieces of the target sizes."""
    samples = (1 - np.cos(np.pi * _FINE_SAMPLES)) / 2
    places = meridian.at(samples)
    pieces = np.abs(np.diff(places)) / sizes.at((places[1:] + places[:-1]) / 2)
    counted = np.append(0, pieces.cumsum())
    count = max(math.ceil(counted[-1] - 0.2), 1)
    return np.asarray(np.interp(np.linspace(0, counted[-1], count + 1), counted, samples))


def _segment(
    meridian: Meridian, stations: Floats, ends: tuple[int, int], points: list[complex]
) -> Segment:
    """Its places are as near as can be to the parabola through its middle, whatever the spline."""
    if ends[0] > ends[1]:
        ends, stations = (ends[1], ends[0]), stations[::-1]
    start, end = points[ends[0]], points[ends[1]]
    chord, guesses = start + _STEPS * (end - start), np.interp(_STEPS, [0, 1], stations)
    middle = [SHAPE_DEGREE // 2]
    sag = meridian.at(nearest(meridian.at, chord[middle], guesses[middle])) - chord[middle]
    found = nearest(meridian.at, chord + 4 * _STEPS * (1 - _STEPS) * sag, guesses)
    segment = Segment(meridian, ends, np.array([start, *meridian.at(found)[1:-1], end]))
    between = segment.at((_STEPS[1:] + _STEPS[:-1]) / 2)
    true = meridian.at(nearest(meridian.at, between, found[1:]))
    return Segment(meridian, ends, segment.places, float(np.abs(true - between).max()))


def _packed(outline: list[Segment], sizes: SectionSizes) -> list[complex]:
    """Points within an outline, packed in fronts that advance from where the size is least.

    Gmsh's own algorithms leave long slivers on a fillet when sizes grow as fast as these.
    Candidates lie on rays from the outline, and each segment of a fillet gets an apex first.
    """
    lines = np.array([segment.at(_RAYS) for segment in outline])
    chords = np.diff(lines)
    feet: Places = lines[:, :-1] + chords / 2
    lengths, tangents = np.abs(chords).sum(axis=1), chords / np.abs(chords)
    rays = [_rays(*each, lines) for each in zip(feet, tangents, strict=True)]
    normals = 1j * tangents * np.array([ray.side for ray in rays])[:, None]
    reach, middle = np.array([ray.depths for ray in rays]), feet.shape[1] // 2
    is_lined = sizes.is_read(feet[:, middle]) & (reach[:, middle] > 2 * _APEX * lengths)
    apexes = (feet[:, middle] + _APEX * lengths * normals[:, middle])[is_lined]
    depths = lengths[:, None, None] * _DEPTHS
    others = (feet[..., None] + depths * normals[..., None])[depths < reach[..., None]]
    own = sizes.at(others)
    is_clear = np.abs(others[:, None] - feet.ravel()).min(axis=1) > _CLEARANCE * own
    order = np.flatnonzero(is_clear)[own[is_clear].astype(np.float32).argsort(kind="stable")]
    others, own, found = others[order], own[order], apexes.tolist()
    waiting = [*np.unique(lines[:, [0, -1]]), *found]
    while len(others):
        if not waiting:
            found.append(others[0])
        place = np.array(waiting.pop() if waiting else found[-1])
        is_far = np.abs(others - place) > _SPACING * (own + sizes.at(place)) / 2
        others, own = others[is_far], own[is_far]
    return list(found)


def _triangulated(
    gmsh: Any, points: list[complex], segments: list[Segment], within: dict[int, list[complex]]
) -> tuple[Places, Indices, Indices]:
    """All points, with those given first; the triangles; and the volume of each."""
    model, geo, solid = gmsh.model, gmsh.model.geo, gmsh.model.getCurrent()
    volumes = list(within)
    model.add("meridian section")
    try:
        for tag, place in enumerate(points, start=1):
            geo.addPoint(place.real, place.imag, 0, tag=tag)
        lines = {geo.addLine(s.ends[0] + 1, s.ends[1] + 1): s.meridian.volumes for s in segments}
        for line in lines:
            geo.mesh.setTransfiniteCurve(line, 2)
        for volume in volumes:
            loops = geo.addCurveLoops([line for line, own in lines.items() if volume in own])
            geo.addPlaneSurface(loops, volume)
        inner = {v: [geo.addPoint(p.real, p.imag, 0) for p in within[v]] for v in volumes}
        geo.synchronize()
        for volume in volumes:
            model.mesh.embed(0, inner[volume], 2, volume)
            model.mesh.setAlgorithm(2, volume, _DELAUNAY_ALONE)
        model.mesh.generate(2)
        tags, coordinates, _ = model.mesh.getNodes()
        given = [model.mesh.getNodes(0, tag + 1)[0][0] for tag in range(len(points))]
        order = np.append(given, np.setdiff1d(tags, given)).astype(np.intp)
        numbers, places = np.zeros(order.max() + 1, dtype=np.intp), np.empty(len(tags), complex)
        numbers[order] = np.arange(len(order))
        places[numbers[tags]] = coordinates[::3] + 1j * coordinates[1::3]
        found = [numbers[model.mesh.getElementsByType(2, v)[1]].reshape(-1, 3) for v in volumes]
    finally:
        model.remove()
        model.setCurrent(solid)
    require(all(len(own) for own in found))
    return places, np.sort(np.vstack(found)), np.repeat(volumes, [len(own) for own in found])
