"""Recognise a solid that is swept along a line or round an axis, and find its profile.

Each face must be a *side*, which the motion slides along itself, or a *cap* square to the motion.
The profile is all edges seen along the motion. Between the stations at which a face begins or
ends lie *spans*, and in each span some of the profile's curves carry sides and enclose volumes.
So a beam may have load patches, stiffeners, and materials that change along it or across it.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geometry.cad.sweep_paths import Extrusion, Places, SweepPath, candidate_paths
from geometry.cell_order import Floats
from geometry.extraction import Entity, ModelMesh

Course = Callable[[Floats], Places]
"""A curve's places, at parameters from 0 to 1."""
SAME_MEASURE = 1e-4  # OpenCASCADE integrates the area of a spline no better
NEAR = 20  # times the slack: a point so close to a face or an edge of the solid is on it
_EXACT = 1e-6  # of the section's size, or in radians: by how much a solid may differ from a sweep
_SAME_STATION = 1e-5
_ALONG = np.linspace(0, 1, 33)
_ACROSS = np.mgrid[0.04:0.97:6j, 0.03:0.95:6j].reshape(2, -1).T
_MOST_CAPS = 0.3  # of the surface
_MOST_CORNERS = 400  # beyond that, the search for them would cost more than Gmsh does


class NotSweptError(Exception):
    """The solid cannot be meshed by sweeping a section along this path."""


@dataclass(frozen=True, eq=False)
class ProfileCurve:
    """A curve between two corners, and the face that it sweeps in each span, or 0.

    A piece of the axis sweeps none, and nor does a line that only parts two caps.
    """

    ends: tuple[int, int]
    at: Course
    faces: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Profile:
    """The curves, and the rising `stations` that begin and end the spans.

    `outlines` has the numbers of the curves round each volume in each span, by (span, volume).
    `caps` has the faces at each station. Places closer than `slack` are the same.
    """

    path: SweepPath
    corners: Places
    curves: list[ProfileCurve]
    stations: Floats
    outlines: Mapping[tuple[int, int], frozenset[int]]
    caps: list[list[int]]
    slack: float

    @property
    def is_closed(self) -> bool:
        """Whether it goes all the way round."""
        return bool(np.ptp(self.stations) > self.path.period - _SAME_STATION)


def profiles(gmsh: Any, pilot: ModelMesh) -> Iterator[Profile]:
    """One for each path that sweeps Gmsh's model, given any mesh of its surface."""
    model, entities = gmsh.model, [*pilot.facets, *gmsh.model.getEntities(3)]
    if any(model.mesh.getEmbedded(*entity) for entity in entities):
        return
    if not set(entities) <= set(model.occ.getEntities()):
        return
    borders = {
        face[1]: sorted({abs(tag) for _, tag in model.getBoundary([face], combined=False)})
        for face in pilot.facets
    }
    edges = {tag: points_of(model, (1, tag))(_ALONG) for tag in set().union(*borders.values())}
    faces = {tag: _samples(model, tag) for tag in borders}
    size = float(np.linalg.norm(np.ptp(pilot.points[pilot.skin], axis=0)))
    for path in candidate_paths([edges[tag] for tag in sorted(edges)], _EXACT * size):
        places = path.split(pilot.points[pilot.skin])[0]
        extent = math.hypot(
            max(np.ptp(places.real), path.speeds(places).max()), np.ptp(places.imag)
        )
        try:
            yield _Projection(model, path, _EXACT * extent, edges).profile(faces, borders)
        except NotSweptError:
            continue


def require(condition: object) -> None:
    """Otherwise the solid is left to the general mesher."""
    if not condition:
        raise NotSweptError


def points_of(model: Any, edge: Entity) -> Callable[[Floats], Floats]:
    """An edge's points, at parameters from 0 to 1."""
    (start,), (end,) = model.getParametrizationBounds(*edge)
    return lambda t: np.reshape(
        model.getValue(*edge, start + (end - start) * t.ravel()), (*t.shape, 3)
    )


def is_on(model: Any, face: int, point: Floats, slack: float) -> bool:
    """Gmsh's own test takes the nearest point of the face's surface, however far that is."""
    foot, parameters = model.getClosestPoint(2, face, point)
    is_near = np.linalg.norm(foot - point) < NEAR * slack
    return bool(is_near and model.isInside(2, face, parameters, parametric=True))


def _samples(model: Any, face: int) -> tuple[Floats, Floats]:
    """Points all over a face's surface, and its normals there."""
    low, high = np.array(model.getParametrizationBounds(2, face))
    grid = (low + _ACROSS * (high - low)).ravel()
    return model.getValue(2, face, grid).reshape(-1, 3), model.getNormal(face, grid).reshape(-1, 3)


def _line(start: complex, end: complex) -> Course:
    return lambda t: np.asarray(start + (end - start) * t, dtype=complex)


def _piece(at: Course, start: float, end: float) -> Course:
    return lambda t: at(start + (end - start) * t)


class _Projection:
    """Gathers the corners and curves that a solid's edges make when seen along one path."""

    def __init__(
        self, model: Any, path: SweepPath, slack: float, edges: Mapping[int, Floats]
    ) -> None:
        self._model, self._path, self._slack, self._edges = model, path, slack, edges
        self._corners: list[complex] = []
        self._curves: list[ProfileCurve] = []

    def profile(
        self, faces: Mapping[int, tuple[Floats, Floats]], borders: Mapping[int, list[int]]
    ) -> Profile:
        """`faces` are points and normals. As a check, each side must have the area it sweeps."""
        path, slack, caps = self._path, self._slack, []
        for face, (points, normals) in faces.items():
            if not np.abs((normals * path.velocities(points)).sum(axis=1)).max() < slack:
                require(path.is_section(points, slack))
                caps.append(face)
        if isinstance(path, Extrusion):  # through the thickness of a plate, no cell would be long
            areas = {face: self._model.occ.getMass(2, face) for face in faces}
            require(sum(areas[face] for face in caps) < _MOST_CAPS * sum(areas.values()))
        across = [edge for edge, points in self._edges.items() if not self._is_rail(points)]
        require(across and all(path.is_section(self._edges[edge], slack) for edge in across))
        courses = {
            face: self._courses(faces[face][0], own, across)
            for face, own in borders.items()
            if face not in caps
        }
        inner = set(across).difference(*(borders[face] for face in courses))
        imprints = [self._course(e) for e in sorted(inner) if len(self._stations(self._edges[e]))]
        for course in itertools.chain(*courses.values(), imprints):
            start, middle, end = course(np.array([0, 0.5, 1]))
            if self._corner(start) == self._corner(end):
                self._corner(middle)
        swept = {face: self._pieces(own) for face, own in courses.items()}
        kept = self._pieces(imprints)

        stations, spans = self._spans(np.vstack([self._edges[edge] for edge in across]), swept)
        curves = [
            replace(curve, faces=tuple(span.get(number, 0) for span in spans))
            for number, curve in enumerate(self._curves)
            if number in kept.union(*spans)
        ]
        self._require_areas(curves, stations, list(swept))
        outlines = dict(self._outlines(curves, len(spans)))
        on_caps = {f: np.vstack([self._edges[edge] for edge in borders[f]]) for f in caps}
        found = [[f for f in caps if self._reaches(on_caps[f], station)] for station in stations]
        return Profile(path, np.array(self._corners), curves, stations, outlines, found, slack)

    def _is_rail(self, points: Floats) -> bool:
        """Whether an edge runs along the motion, and so is seen as a corner."""
        places = self._path.split(points)[0]
        return bool(np.abs(places - places[0]).max() < self._slack)

    def _course(self, edge: int) -> Course:
        points = points_of(self._model, (1, edge))
        return lambda t: self._path.split(points(t))[0]

    def _courses(self, points: Floats, border: list[int], across: list[int]) -> list[Course]:
        """Curves that cover all that a side is seen as. A flat ring or disc has no such edge."""
        places = self._path.split(points)[0]
        if isinstance(self._path, Extrusion) or np.ptp(places.imag) > self._slack:
            return [self._course(edge) for edge in border if edge in across]
        rings = [self._path.split(self._edges[edge])[0][0] for edge in border if edge not in across]
        require(rings)
        ends = sorted({self._corner(each) for each in (1j * rings[0].imag, *rings)})
        rising = sorted((self._corners[end] for end in ends), key=lambda place: place.real)
        return list(itertools.starmap(_line, itertools.pairwise(rising)))

    def _corner(self, place: complex) -> int:
        for number, known in enumerate(self._corners):
            if abs(known - place) < self._slack:
                return number
        require(len(self._corners) < _MOST_CORNERS)
        is_on_axis = self._path.speeds(np.array(place)) < self._slack
        self._corners.append(complex(1j * place.imag if is_on_axis else place))
        return len(self._corners) - 1

    def _pieces(self, courses: list[Course]) -> set[int]:
        """The numbers of the curves that these fall into, between the corners on them."""
        found, corners = set(), np.array(self._corners)
        for at in courses:
            places = at(_ALONG)
            reach = np.abs(np.diff(places)).max()
            near = corners[np.abs(corners[:, None] - places).min(axis=1) < reach]
            near = near[np.abs(near[:, None] - places[[0, -1]]).min(axis=1) > 2 * self._slack]
            feet = nearest(at, near) if len(near) else np.empty(0)
            cuts = np.sort(feet[np.abs(at(feet) - near) < 2 * self._slack]) if len(near) else feet
            found |= {self._curve(_piece(at, *ends)) for ends in itertools.pairwise([0, *cuts, 1])}
        return found

    def _curve(self, at: Course) -> int:
        """The number of a curve of the profile, which several edges may share."""
        places = at(_ALONG)
        require(self._path.speeds(places[1:-1]).min() > self._slack)
        ends = self._corner(places[0]), self._corner(places[-1])
        require(ends[0] != ends[1])
        for number, known in enumerate(self._curves):
            if set(known.ends) == set(ends):
                some = places[4:-1:8]
                if np.abs(known.at(nearest(known.at, some)) - some).max() < 2 * self._slack:
                    return number
        self._curves.append(ProfileCurve(ends, at))
        return len(self._curves) - 1

    def _stations(self, points: Floats) -> Floats:
        """Of those points that are not on the axis, where a station would mean nothing."""
        places, stations = self._path.split(points)
        return np.asarray(stations[self._path.speeds(places) > 1e3 * self._slack])

    def _reaches(self, points: Floats, station: float) -> bool:
        apart = np.abs(self._stations(points) - station + _SAME_STATION) % self._path.period
        return bool((np.minimum(apart, self._path.period - apart) < 3 * _SAME_STATION).any())

    def _spans(
        self, across: Floats, swept: Mapping[int, set[int]]
    ) -> tuple[Floats, list[dict[int, int]]]:
        """The stations at which any side ends, and between those the side of each curve."""
        period, starts = self._path.period, np.sort(self._stations(across))
        starts = starts[np.diff(starts, append=starts[0] + period) > _SAME_STATION]
        middles = starts + np.diff(starts, append=starts[0] + period) / 2
        spans: list[dict[int, int]] = [{} for _ in middles]
        for face, own in swept.items():
            for number, span in itertools.product(own, np.flatnonzero(np.isfinite(middles))):
                point = self._path.join(self._curves[number].at(np.array(0.5)), middles[span])
                if is_on(self._model, face, point, self._slack):
                    require(spans[span].setdefault(number, face) == face)
        changes = [n for n, span in enumerate(spans) if span != spans[n - 1]]
        if not changes:
            require(spans[0])
            return np.array([0, period]), spans[:1]
        gaps = [place for place, n in enumerate(changes) if not spans[n]]
        require(len(gaps) <= 1)
        changes = np.roll(changes, -1 - gaps[0] if gaps else 0).tolist()
        stations = starts[changes[0]] + (starts[changes] - starts[changes[0]]) % period
        kept = [spans[n] for n in changes if spans[n]]
        return (stations if gaps else np.append(stations, stations[0] + period)), kept

    def _require_areas(
        self, curves: list[ProfileCurve], stations: Floats, sides: list[int]
    ) -> None:
        """By Pappus' theorem."""
        areas = dict.fromkeys([0, *sides], 0.0)
        for curve in curves:
            places = curve.at(np.linspace(0, 1, 513))
            moment = np.abs(np.diff(places)) @ self._path.speeds((places[1:] + places[:-1]) / 2)
            for face, length in zip(curve.faces, np.diff(stations), strict=True):
                areas[face] += moment * length
        for face in sides:
            true = self._model.occ.getMass(2, face)
            require(math.isclose(areas[face], true, rel_tol=SAME_MEASURE))

    def _outlines(
        self, curves: list[ProfileCurve], spans: int
    ) -> Iterator[tuple[tuple[int, int], frozenset[int]]]:
        """The pieces of the axis that close them are added to the `curves`."""
        axial, count = dict[tuple[int, int], int](), len(curves)
        on_axis = [
            n for n, speed in enumerate(self._path.speeds(np.array(self._corners))) if not speed
        ]
        on_axis.sort(key=lambda corner: self._corners[corner].imag)
        on_axis = [n for n in on_axis if any(n in curve.ends for curve in curves)]
        for (_, volume), span in itertools.product(self._model.getEntities(3), range(spans)):
            faces = set(self._model.getAdjacencies(3, volume)[1].tolist())
            own = {n for n, curve in enumerate(curves[:count]) if curve.faces[span] in faces}
            uses = Counter(end for n in own for end in curves[n].ends)
            require(all(used == (1 if end in on_axis else 2) for end, used in uses.items()))
            is_inside = np.cumsum([corner in uses for corner in on_axis]) % 2
            for ends in itertools.compress(itertools.pairwise(on_axis), is_inside):
                if ends not in axial:
                    axial[ends] = len(curves)
                    line = _line(*(self._corners[end] for end in ends))
                    curves.append(ProfileCurve(ends, line, (0,) * spans))
                own.add(axial[ends])
            if own:
                yield (span, volume), frozenset(own)


def nearest(at: Callable[[Floats], Any], targets: Any, start: Floats | None = None) -> Floats:
    """The parameters of a curve's places or points nearest to some others, by Gauss-Newton."""

    def dot(first: Any, second: Any) -> Floats:
        products = (np.conj(first) * second).real
        return np.asarray(products if np.iscomplexobj(first) else products.sum(axis=-1))

    if start is None:
        apart = targets[:, None] - at(_ALONG[1:-1])
        start = _ALONG[1:-1][dot(apart, apart).argmin(axis=1)]
    for _ in range(8):
        step, here = np.where(start < 0.5, 1e-6, -1e-6), at(start)
        chord, before = at(start + step) - here, start
        start = (start + step * dot(chord, targets - here) / dot(chord, chord)).clip(0, 1)
        if np.abs(start - before).max(initial=0) < 1e-12:
            break
    return start
