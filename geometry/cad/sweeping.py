"""Long tetrahedra for beams, shells and shafts, by sweeping the triangles of their section.

A thin wall or a fillet needs small cells across it, and none along it. Between two stations each
triangle sweeps a prism, and that is cut into three tetrahedra which are linear in the triangle's
coordinates and in the station. Their shape is the exact map of the sweep.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from geometry.cad.curving import misfit_of, shaped_mesh
from geometry.cad.lattice import FACES, basis, blending, lattice
from geometry.cad.profile import (
    NEAR,
    SAME_MEASURE,
    NotSweptError,
    Profile,
    is_on,
    nearest,
    points_of,
    profiles,
    require,
)
from geometry.cad.section_mesh import SectionMesh, Segment, section_mesh
from geometry.cad.section_sizes import SectionSizes
from geometry.cad.sizing import Interest
from geometry.cad.sweep_paths import Revolution
from geometry.cad.untangling import SOUND, soundness
from geometry.cell_order import SHAPE_DEGREE, Floats, Indices, make_quadratic
from geometry.extraction import Entity, ModelMesh
from geometry.regions import Members

if TYPE_CHECKING:
    import meshio

_WORTH_SAVING = 250  # facets: with fewer, the solve takes no longer than the meshing
_SECTOR = math.radians(45)
_THIN = 60  # a triangle's distance from the axis over its size, beyond which sectors get narrower
_FIRST = 0.3  # of the triangles' usual size: the length of the prisms where a face ends
_GROWTH = 2.0  # of their length, with the distance from there
_HALF_WAVES = 1.0  # of a wall that may buckle, in a prism; degree 4 is a tenth too stiff at 1.5
_ALONG = 0.5  # of its width: how long a prism counts as, so that it is cut across first
_UNKNOWNS_PER_CELL = 36  # at degree 4
_CLOSE = 1e-2  # the largest misfit
_WHOLE = lattice(SHAPE_DEGREE)
# A prism's tetrahedra: which corners of the triangle they have, and at which of its two stations.
_SLOTS = np.array([[0, 1, 2, 2], [0, 1, 1, 2], [0, 0, 1, 2]])
_SIDES = np.array([[0, 0, 0, 1], [0, 0, 1, 1], [0, 1, 1, 1]])


def swept_mesh(
    gmsh: Any,
    pilot: ModelMesh,
    regions: Mapping[str, list[Entity]],
    stressed: Collection[Entity],
    interest: Interest,
    largest: float,
    most_unknowns: float,
) -> meshio.Mesh | None:
    """The sweep that saves the most of the facets that Gmsh's mesh would need, if any pays."""
    if any(own.shape[1] != 3 for own in pilot.facets.values()):
        return None
    most, faces, found = int(most_unknowns / _UNKNOWNS_PER_CELL), {tag for _, tag in stressed}, []
    try:
        for profile in profiles(gmsh, pilot):
            is_round = isinstance(profile.path, Revolution)
            if interest.stability and not is_round and len(profile.curves) == 4:
                continue  # a plate's waves are alike both ways, as Gmsh's cells are
            sizes = SectionSizes(profile, faces, interest, largest)
            longest = _HALF_WAVES * sizes.half_wave if interest.stability else math.inf
            starts = _starts(profile, sizes, min(largest, longest))
            saved = sizes.facets - 2 * sizes.segments @ list(map(len, starts))
            # A buckling factor has its held rims graded, which is cheap only with long cells.
            pays = saved >= _WORTH_SAVING or (is_round and interest.buckling)
            if pays or is_round:
                found.append((is_round, saved, pays, profile, sizes, starts))
        if not any(pays for _, _, pays, *_ in found):
            return None
        # A round shell bends within a short way along its axis, which only that section resolves.
        found.sort(key=lambda each: each[:2], reverse=True)
        for *_, profile, sizes, starts in found:
            with suppress(NotSweptError):
                section = section_mesh(gmsh, profile, sizes, most // len(_SLOTS))
                prisms = np.count_nonzero(section.volumes, axis=1) @ list(map(len, starts))
                require(len(_SLOTS) * prisms <= most)
                return _Sweep(gmsh.model, profile, section, starts).mesh(regions)
    except Exception as error:
        if type(error) is not Exception:  # Gmsh raises nothing more specific
            raise
    return None


def _starts(profile: Profile, sizes: SectionSizes, longest: float) -> list[Floats]:
    """The station at which each prism of each span begins. They are shortest where a face ends."""
    speed = max(
        profile.path.speeds(curve.at(np.linspace(0, 1, 5))).max() for curve in profile.curves
    )
    first, longest = _FIRST * sizes.usual / speed, longest / speed
    if isinstance(profile.path, Revolution):
        # Degrees 2 and 3 miss a circle by its radius times the sector's angle to the fourth power.
        longest = min(longest, _SECTOR * min(1, _THIN / sizes.thinness) ** 0.25)
        if len(profile.stations) == 2:  # a sector usually ends on planes of symmetry
            first = longest
    found = []
    for start, end in itertools.pairwise(profile.stations):
        samples = np.linspace(start, end, 2001)
        lengths = first + _GROWTH * (np.minimum(samples - start, end - samples) - first / 2).clip(0)
        rates = 1 / lengths.clip(max=longest)
        counted = np.append(0, (np.diff(samples) * (rates[1:] + rates[:-1]) / 2).cumsum())
        even = np.linspace(0, counted[-1], max(math.ceil(counted[-1] - 1e-3), 1), endpoint=False)
        found.append(np.interp(even, counted, samples))
    return found


class _Sweep:
    """The `cells`, whose corners are numbered by station and then by the section's point.

    A point on an axis is the same corner at every station, so a prism there has fewer cells.
    Since a triangle's corners rise, neighbouring prisms cut their common side alike.
    """

    def __init__(
        self, model: Any, profile: Profile, section: SectionMesh, starts: list[Floats]
    ) -> None:
        self._model, self._profile, self._section = model, profile, section
        values, count = np.concatenate([*starts, profile.stations[-1:]]), len(section.points)
        spans = np.repeat(range(len(starts)), list(map(len, starts)))
        self._last, self._breaks = len(spans), np.cumsum([0, *map(len, starts)])
        step, triangle, kind = np.indices((self._last, len(section.triangles), 3)).reshape(3, -1)
        slots, stations = _SLOTS[kind], step[:, None] + _SIDES[kind]
        points = section.triangles[triangle[:, None], slots]
        off_axis = profile.path.speeds(section.points) > 0
        numbered = stations % self._last if profile.is_closed else stations
        cells = points + count * numbered * off_axis[points]
        self._vertices = profile.path.join(
            np.tile(section.points, len(values)), values.repeat(count)
        )
        kept = np.diff(np.sort(cells)).all(axis=1) & (section.volumes[spans[step], triangle] > 0)
        edges = self._vertices[cells[:, 1:]] - self._vertices[cells[:, :1]]
        order = np.where(np.linalg.det(edges)[:, None] < 0, [0, 2, 1, 3], [0, 1, 2, 3])
        self.cells, self._points, self._slots, self._stations = (
            np.take_along_axis(each, order, axis=1)[kept]
            for each in (cells, points, slots, stations)
        )
        self._off_axis, self._values = off_axis[self._points], values[self._stations]
        self._triangles, self._spans = triangle[kept], spans[step[kept]]

    def mesh(self, regions: Mapping[str, list[Entity]]) -> meshio.Mesh:
        """Raises `NotSweptError` if a cell is unsound, or the solid is not what they make up."""
        facets, exact = self._facets(self._caps()), self._exact()
        entries = self._entries(exact)
        gaps = np.zeros(len(self.cells))
        for cell, side, _, segment in facets:
            if segment is not None:
                gap = segment.gap
                if not self._off_axis[cell, FACES[side]].all():
                    gap += self._lay_onto(segment, entries[cell], side)
                gaps[cell] = max(gaps[cell], gap)
        shape = blending(4) @ entries
        plain = self._off_axis.all(axis=1)
        shape[plain] = exact[plain]
        misfit = misfit_of(shape, gaps)
        require(soundness(shape).min() >= SOUND and misfit.max() <= _CLOSE)

        rows = np.array([[*self.cells[cell, FACES[side]], face] for cell, side, face, _ in facets])
        surfaces = rows[np.unique(np.sort(rows[:, :3]), axis=0, return_index=True)[1]]
        members = {name: self._members(own, surfaces) for name, own in regions.items()}
        cells = make_quadratic("tetra", self._vertices, self.cells)[1]
        mesh = shaped_mesh(cells, shape, members, surfaces, misfit)
        mesh.field_data["unrolled"] = self._unrolled()
        return mesh

    def _caps(self) -> Indices:
        """The face of each triangle at each end of a span, or 0. Areas and volumes must be true."""
        profile, model, volumes = self._profile, self._model, self._section.volumes
        areas, centroids = self._section.moments()
        swept = np.diff(profile.stations)[:, None] * areas * profile.path.speeds(centroids)
        padded = np.pad(volumes, ((1, 1), (0, 0)), "wrap" if profile.is_closed else "constant")
        caps = np.zeros_like(padded[1:])
        for end, triangle in np.argwhere(np.diff(padded, axis=0)):
            faces = profile.caps[end]
            point = profile.path.join(centroids[triangle], profile.stations[end])
            there = [f for f in faces if len(faces) == 1 or is_on(model, f, point, profile.slack)]
            require(len(there) == 1)
            caps[end, triangle] = there[0]
        once = caps[1:] if profile.is_closed else caps
        measures = {(3, tag): swept[volumes == tag].sum() for _, tag in model.getEntities(3)}
        measures |= {(2, f): ((once == f) @ areas).sum() for own in profile.caps for f in own}
        for entity, measure in measures.items():
            require(math.isclose(measure, abs(model.occ.getMass(*entity)), rel_tol=SAME_MEASURE))
        return caps

    def _members(self, entities: list[Entity], surfaces: Indices) -> Members:
        points, edges, faces, solids = ([t for dim, t in entities if dim == n] for n in range(4))
        require(set(faces) <= set(surfaces[:, 3].tolist()))
        volumes, corners = (
            self._section.volumes[self._spans, self._triangles],
            np.unique(self.cells),
        )
        given = np.reshape([self._model.getValue(0, tag, []) for tag in points], (-1, 1, 3))
        apart = np.linalg.norm(self._vertices[corners] - given, axis=2)
        require((apart.min(axis=1) < NEAR * self._profile.slack).all())
        return Members(
            faces=surfaces[np.isin(surfaces[:, 3], faces), :3] if faces else None,
            cells=np.flatnonzero(np.isin(volumes, solids)) if solids else None,
            nodes=corners[apart.argmin(axis=1)] if points else None,
            edges=np.vstack([self._along(tag, surfaces) for tag in edges]) if edges else None,
        )

    def _along(self, edge: int, surfaces: Indices) -> Indices:
        """The pairs of corners that follow each other on one of the solid's edges."""
        faces = self._model.getAdjacencies(1, edge)[0]
        triangles = surfaces[np.isin(surfaces[:, 3], faces), :3]
        corners, course = np.unique(triangles), points_of(self._model, (1, edge))
        feet = nearest(course, self._vertices[corners])
        apart = np.linalg.norm(course(feet) - self._vertices[corners], axis=1)
        on = np.flatnonzero(apart < NEAR * self._profile.slack)
        chain, ends = corners[on[feet[on].argsort()]], course(np.array([0.0, 1.0]))
        require(len(chain) > 1)
        if np.linalg.norm(ends[0] - ends[1]) < self._profile.slack:
            chain = np.append(chain, chain[0])
        else:
            require(
                np.abs(self._vertices[chain[[0, -1]]] - ends).max() < NEAR * self._profile.slack
            )
        pairs = np.column_stack([chain[:-1], chain[1:]])
        require(((triangles[:, :, None, None] == pairs).any(axis=1).all(axis=2)).any(axis=0).all())
        return pairs

    def _unrolled(self) -> Floats:
        """The corners as places and stations, scaled so that no prism is longer than it is wide."""
        places, corners = self._section.points[self._points], self._section.shape[:, :3]
        widths = np.abs(corners - np.roll(corners, 1, axis=1)).mean(axis=1)[self._triangles, None]
        stations = self._stations - self._stations.min(axis=1, keepdims=True)
        along = np.where(self._off_axis, stations, 0.5) * widths * _ALONG
        return np.stack([places.real, places.imag, along], axis=2)

    def _exact(self) -> Floats:
        """Each cell's lattice points. Corners on the axis have no say in the station."""
        own = _in_triangle()[*(_WHOLE @ np.eye(3, dtype=np.intp)[self._slots][..., :2]).T].T
        weights = self._off_axis @ _WHOLE.T
        stations = (self._off_axis * self._values) @ _WHOLE.T / weights.clip(1)
        places = self._section.shape[self._triangles[:, None], own]
        return self._profile.path.join(places, stations)

    def _entries(self, exact: Floats) -> Floats:
        """The corners and bows for `blending`.

        The exact map is not smooth on the axis, so a face that fans out from there is only blended.
        """
        count = blending(4).shape[1]
        entries = np.linalg.inv(blending(4)[:count]) @ exact[:, :count]
        for side, corners in enumerate(FACES):
            off_axis, stations = self._off_axis[:, corners], self._stations[:, corners]
            lowest = np.where(off_axis, stations, self._last).min(axis=1)
            fans = ~off_axis.all(axis=1) & ((stations * off_axis).max(axis=1) > lowest)
            entries[np.ix_(fans, _within(side))] = 0
        return np.asarray(entries)

    def _lay_onto(self, segment: Segment, entries: Floats, side: int) -> float:
        """Bow such a face of one cell onto the surface, and return the gap that is left."""

        def misses(points: Floats) -> Floats:
            places, stations = self._profile.path.split(points)
            feet = segment.at(nearest(segment.at, places))
            return self._profile.path.join(feet, stations) - points

        entries[_within(side)] += misses(blending(4)[_within(side)] @ entries)
        probes = np.zeros((len(fractions := (lattice(3, 3) + 0.2) / 3.6), 4))
        probes[:, FACES[side]] = fractions
        left = misses(basis(SHAPE_DEGREE, probes) @ blending(4) @ entries)
        return float(np.linalg.norm(left, axis=1).max())

    def _facets(self, caps: Indices) -> list[tuple[int, int, int, Segment | None]]:
        """Those on the solid's faces: a cell, its side, the face, and the segment that swept it."""
        found: list[tuple[int, int, int, Segment | None]] = []
        for side, corners in enumerate(FACES):
            stations, off_axis = self._stations[:, corners], self._off_axis[:, corners]
            for cell, points in enumerate(self._points[:, corners].tolist()):
                if len(set(points)) == 2:
                    segment = self._section.segments.get((min(points), max(points)))
                    if segment and (face := segment.curve.faces[self._spans[cell]]):
                        found.append((cell, side, face, segment))
            for end in (self._spans, self._spans + 1):
                is_flat = ((stations == self._breaks[end, None]) | ~off_axis).all(axis=1)
                is_flat &= np.diff(np.sort(self._points[:, corners])).all(axis=1)
                faces = caps[end, self._triangles] * is_flat
                found += [(n, side, faces[n], None) for n in np.flatnonzero(faces).tolist()]
        return found


@cache
def _in_triangle() -> Indices:
    """The number of a point of a triangle's lattice, by its first two coordinates."""
    whole = lattice(SHAPE_DEGREE, 3)
    numbers = np.zeros((SHAPE_DEGREE + 1,) * 2, dtype=np.intp)
    numbers[whole[:, 0], whole[:, 1]] = np.arange(len(whole))
    return numbers


def _within(side: int) -> Indices:
    """The lattice points inside a face of a cell."""
    return np.flatnonzero(((_WHOLE > 0) == np.isin(range(4), FACES[side])).all(axis=1))
