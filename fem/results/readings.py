"""Numbers read from a solution, each with where it was read and what it is sensitive to."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import starmap

import numpy as np
from scipy.sparse import csr_array

from fem.analysis.solution import Solution
from fem.arrays import Floats, Integers
from fem.errors import ModelError
from fem.mesh.body import Body
from fem.mesh.integration import Quadrature, over_cells, over_facets
from fem.mesh.locate import locate
from fem.mesh.mesh import Plane
from fem.model import Mirror, Support
from fem.model.distributed import bedding_moduli
from fem.model.holding import motion_of
from fem.model.symmetry import finite_rotation, touched, turning
from fem.results.images import Sought, on_the_mesh
from fem.results.measures import CONTACT_PRESSURE, TENSORS, Measure, Scalar, as_traction, slopes
from fem.results.nodal import Kind, nodal_points, nodal_rows, nodal_values
from fem.results.recovery import zones_of
from fem.results.tracking import TrackedMode
from fem.singular.exclusion import ExclusionZone
from fem.singular.remedies import Scope

_ON_AN_EDGE = 1e-5  # of the body's size: a point typed with six digits is meant to be on it
_ON_AN_INTERFACE = 1e-9  # of a cell; any further, and the user has chosen a side
_NUDGE = 1e-4  # of the load factor, for a central difference


@dataclass(frozen=True, eq=False)
class Reading:
    """One number, from the nodal field of its `kind` at `nodes`.

    It was taken on, or sought among, these original `entities` of the mesh. A value at a point
    and an extreme have a `scalar`, and a `cell` and a `place` in it. An extreme is the highest
    value that its `search` found.
    `uncertainty` is an error of the reading itself, which no finer level lessens. Times its
    `length`, the field has the reading's unit: for a moment that is the body's size.
    """

    value: float
    kind: Kind
    nodes: Integers
    slopes: Callable[[], Floats]
    """The derivatives of the value by the field at those nodes."""
    entities: Integers
    pointwise: bool = False
    scalar: Scalar | None = None
    cell: int | None = None
    place: Floats | None = None
    search: Search | None = None
    uncertainty: float = 0.0
    mode: TrackedMode | None = None
    length: float = 1.0
    zone: Integers | None = None
    """Of a contact's area: the rows, among the contacts' facets, that it is taken over."""


@dataclass(frozen=True, eq=False)
class Probe:
    """A scalar at reference `places` in `cells`, which any solution on the mesh can give."""

    scalar: Scalar
    kind: Kind
    cells: Integers
    places: Floats
    weights: Floats | float = 1.0

    @cached_property
    def distinct(self) -> tuple[Floats, Integers]:
        """The few different places, and which of them each is."""
        _, first, which = np.unique(self.places @ [1, np.e, np.pi], True, True)
        return self.places[first], which

    def _field(self, solution: Solution) -> tuple[csr_array, Floats, Floats]:
        (places, which), nodal = self.distinct, nodal_values(solution, self.kind)
        shapes = solution.body.cell.element.values(places)[which]
        nodes, starts = nodal_rows(solution, self.kind)[self.cells], np.arange(len(shapes) + 1)
        layout = shapes.ravel(), nodes.ravel(), starts * shapes.shape[1]
        matrix = csr_array(layout, shape=(len(shapes), len(nodal)))
        values = (matrix @ nodal.reshape(len(nodal), -1)).reshape(-1, *nodal.shape[1:])
        return matrix, values, matrix @ nodal_points(solution, self.kind)

    def values(self, solution: Solution) -> Floats:
        """At each place."""
        return self.scalar(*self._field(solution)[1:]) if len(self.cells) else np.empty(0)

    def best(self, values: Floats) -> Probe:
        """At the place with the highest of these values."""
        chosen = np.argsort(-values, kind="stable")[:1]
        return replace(self, cells=self.cells[chosen], places=self.places[chosen])

    def reading(
        self,
        solution: Solution,
        entities: Integers,
        at: tuple[int, Floats] | None = None,
        search: Search | None = None,
    ) -> Reading:
        """The weighted sum, which stands for the value `at` a cell and place: its first."""
        (matrix, values, points), scalar = self._field(solution), self.scalar
        nodes, weights = np.unique(matrix.indices), np.broadcast_to(self.weights, len(values))
        cell, place = at or (int(self.cells[0]), self.places[0])

        def derivatives() -> Floats:
            each = slopes(scalar, values, points).reshape(len(values), -1) * weights[:, None]
            return np.asarray((matrix[:, nodes].T @ each).reshape(-1, *values.shape[1:]))

        value = float(weights @ scalar(values, points))
        return Reading(
            value, self.kind, nodes, derivatives, entities, True, scalar, cell, place, search
        )


@dataclass(frozen=True, eq=False)
class Search:
    """Where an extreme was sought, the `values` there of any solution, and what gave the best.

    If that is a fit, the values round it `scatter` by so much. Beside a singular edge, or in a fit,
    each value may be too low by the fraction `unresolved`, of which a higher degree would show
    little. The `zone` is what it left out.
    """

    scope: Scope
    cells: Integers
    places: Floats
    values: Callable[[Solution], Floats]
    winner: Probe
    scatter: float = 0.0
    unresolved: Floats | float = 0.0
    zone: ExclusionZone | None = None


def along(
    solution: Solution, measure: Measure, points: tuple[tuple[float, ...], ...], within: str | None
) -> list[Reading]:
    """The values at points of the whole part, which may lie in a mirror image of the mesh."""
    body = solution.body
    where, reflections = on_the_mesh(body, solution.case.mirrors, np.array(points, dtype=float))
    cells, places = located(body, where, within)
    scalars = [Sought(measure, "highest", (each,)) if each else measure for each in reflections]
    slack = _ON_AN_EDGE * body.size / np.ptp(body.points[body.cells[cells]], axis=1).max(axis=1)
    weights = body.cell.element.corner_weights(places, 1)

    def entities(near: Floats | float) -> Integers:
        holds = body.cell.entity_corners >= (weights > near)[:, None]
        return np.asarray(holds.all(axis=2).argmax(axis=1))

    has_borders = measure.kind in TENSORS and zones_of(solution).any()
    if within is None and (has_borders or body.mesh.copies is not None):
        for point, entity in zip(
            where, body.mesh.entities[cells, entities(_ON_AN_INTERFACE)], strict=True
        ):
            faces = (body.mesh.entities == entity) @ body.cell.contains[body.cell.face_entities].T
            name = f"the point ({', '.join(f'{x:g}' for x in point)})"
            _require_one_value(solution, measure, np.flatnonzero(faces), name)
    on = body.mesh.origin[cells, entities(slack.clip(max=0.01)[:, None])]
    kind, shapes = measure.kind, body.cell.element.values(places)
    nodes = nodal_rows(solution, kind)[cells]
    values, positions = (
        np.einsum("pn,pn...->p...", shapes, field[nodes])
        for field in (nodal_values(solution, kind), nodal_points(solution, kind))
    )

    def derivatives(i: int) -> Floats:
        return np.tensordot(shapes[i], slopes(scalars[i], values[[i]], positions[[i]])[0], 0)

    def reading(i: int, scalar: Scalar) -> Reading:
        value, where = float(scalar(values[[i]], positions[[i]])[0]), (int(cells[i]), places[i])
        return Reading(
            value, kind, nodes[i], partial(derivatives, i), on[[i]], True, scalar, *where
        )

    return list(starmap(reading, enumerate(scalars)))


def located(body: Body, points: Floats, within: str | None) -> tuple[Integers, Floats]:
    """The cells and places of points, which are sought once for each mesh and degree."""
    if (key := ("located", body.cell.degree, points.tobytes(), within)) not in body.mesh.memo:
        body.mesh.memo[key] = locate(body, points, None if within is None else body.volume(within))
    cells, places = body.mesh.memo[key]
    return cells, places


def mean(
    solution: Solution, measure: Measure, name: str | None, within: str | None
) -> list[Reading]:
    """The average over a region. Over an edge or at points it is as pointwise as they are."""
    body, kind = solution.body, measure.kind
    region = body.region(name, within)
    if within is None and not len(region.cells):
        _require_one_value(solution, measure, region.facets, f"region {name!r}")
    weights = body.weights(region, nodal_rows(solution, kind))
    nodes = np.flatnonzero(weights)
    weights, values = weights[nodes] / weights.sum(), nodal_values(solution, kind)[nodes]
    points = nodal_points(solution, kind)[nodes]

    def derivatives() -> Floats:
        return np.asarray(np.einsum("n,n...->n...", weights, slopes(measure, values, points)))

    value, entities = weights @ measure(values, points), np.unique(body.mesh.origin[region.members])
    return [Reading(float(value), kind, nodes, derivatives, entities, not len(region.facets))]


def rotation(solution: Solution, name: str | None) -> list[Reading]:
    """The components of a region's mean rotation in radians, each the work of a unit moment."""
    body, region = solution.body, solution.body.region(name)
    if not len(region.facets):
        raise ModelError(f"a rotation needs faces or a volume, and region {name!r} has neither")

    def rules(body: Body) -> list[Quadrature]:
        if len(region.cells):
            return list(over_cells(body, body.region(name).cells))
        return list(over_facets(body, body.region(name).facets))

    entities = np.unique(body.mesh.origin[region.members])
    return turn_of(solution, rules, touched(body, name, solution.case.mirrors), entities)


def turn_of(
    solution: Solution,
    rules_of: Callable[[Body], list[Quadrature]],
    mirrors: Sequence[Mirror],
    entities: Integers,
) -> list[Reading]:
    """The same for whatever some rules integrate over, which touches these mirrors."""
    body, now = solution.body, solution.now
    rules = [replace(rule, points=rule.within(now)) for rule in rules_of(body)]
    turn, found = turning(rules, mirrors), []
    for axis in np.eye(3):
        forces = np.zeros(body.points.shape)
        for rule in rules:
            rule.add(forces, body.cells, turn.field(axis, rule.points))
        found.append(linear(solution, "displacement", forces, entities, 1 / body.size))
    if solution.is_large:
        angles = np.zeros(3)
        for state in (*solution.path, solution):
            angles = finite_rotation(rules_of(state.body), state.body, state.now, mirrors, angles)
        return [replace(each, value=x) for each, x in zip(found, angles.tolist(), strict=True)]
    return found


def reaction(solution: Solution, region: str, about: tuple[float, ...] | None) -> list[Reading]:
    """The components of the force of a region's supports, or of their moment about a point."""
    body, nodes = solution.body, solution.body.region(region).nodes
    entities = body.mesh.regions[body.mesh.spelling(region)]
    split, found = solution.constraints.reaction_split(region), []
    for axis in np.eye(3):
        weights = np.zeros(body.points.shape)
        weights[nodes] = np.einsum(
            "ni,nij->nj", rigid(axis, about, solution.now.points[nodes]), split
        )
        found.append(linear(solution, "reaction", weights, entities, arm_of(body, about)))
    beddings = [
        (s, body.region(region).facets) for s in solution.case.beddings if s.region == region
    ]
    return found + of_beddings(solution, beddings, about, entities)


def of_beddings(
    solution: Solution,
    beddings: Sequence[tuple[Support, Integers]],
    about: tuple[float, ...] | None,
    entities: Integers,
    beyond: Plane | None = None,
    sign: float = 1.0,
) -> list[Reading]:
    """Three components of −∫ k(u − ū) dA, or of its moment, for each support on some facets."""
    body, found = solution.body, []
    for support, facets in beddings:
        rules = list(over_facets(body, facets, beyond))
        base = motion_of(body, support, solution.case, solution.load_factor)
        for axis in sign * np.eye(3):
            weights = np.zeros(body.points.shape)
            for rule in rules:
                motion = rigid(axis, about, rule.within(solution.now))[..., None]
                rule.add(weights, body.cells, -bedding_moduli(support, rule) @ motion)
            reading = linear(solution, "displacement", weights, entities, np.abs(weights).max())
            found.append(replace(reading, value=reading.value - float(np.vdot(weights, base))))
    return found


def constraint_work(solution: Solution) -> list[Reading]:
    """The work of a moving constraint's forces, for each unit that the load factor grows by."""
    constraint, points, factor = (
        solution.case.constraint,
        solution.body.points,
        solution.load_factor,
    )
    assert constraint is not None
    nodes = constraint.chooses(points) & (
        solution.constraints.projectors.trace(0, 1, 2).round() == 1
    )

    def gaps(load_factor: float) -> Floats:
        normals, heights = constraint.planes(points[nodes], load_factor)
        return np.asarray(heights - (normals * solution.now.points[nodes]).sum(axis=1))

    speeds = (gaps(factor + _NUDGE) - gaps(factor - _NUDGE)) / (2 * _NUDGE)
    weights = np.zeros(points.shape)
    weights[nodes] = speeds[:, None] * constraint.planes(points[nodes], factor)[0]
    return [linear(solution, "reaction", weights, np.empty(0, dtype=np.intp))]


def of_mode(mode: TrackedMode) -> Reading:
    """A frequency or a buckling factor, which reads no nodal field."""
    none, spread = np.empty(0, dtype=np.intp), mode.value * mode.uncertainty
    return Reading(
        mode.value, "mode", none, partial(np.empty, 0), none, uncertainty=spread, mode=mode
    )


def rigid(axis: Floats, about: tuple[float, ...] | None, points: Floats) -> Floats:
    """A unit shift along an axis, or a unit turn about it, whose work is a force or a moment."""
    return np.broadcast_to(axis, points.shape) if about is None else np.cross(axis, points - about)


def arm_of(body: Body, about: tuple[float, ...] | None) -> float:
    """The `length` of a force, or of a moment about a point."""
    return 1.0 if about is None else body.size


def linear(
    solution: Solution, kind: Kind, weights: Floats, entities: Integers, length: float = 1.0
) -> Reading:
    """The weighted sum of a nodal field."""
    nodes = np.flatnonzero(weights.reshape(len(weights), -1).any(axis=1))
    weights = weights[nodes]
    value = float((weights * nodal_values(solution, kind)[nodes]).sum()) if len(nodes) else 0.0
    return Reading(value, kind, nodes, weights.copy, entities, length=length)


def _require_one_value(solution: Solution, measure: Measure, facets: Integers, name: str) -> None:
    """Of all the stresses on a material interface, only its traction is the same on both sides.

    Across a contact, only its pressure is.
    """
    body, on_slits = solution.body, np.intersect1d(facets, solution.body.mesh.boundary)
    if body.mesh.copies is not None and (body.mesh.twins[on_slits] >= 0).any():
        if measure.name == CONTACT_PRESSURE:
            return
        raise ModelError(
            f"{name} lies on the contact between two bodies, where the {measure.kind} has two "
            "values; name the volume to read it in as region"
        )
    if measure.kind not in TENSORS or not (zones := zones_of(solution)).any():
        return
    for rule in over_facets(body, np.intersect1d(facets, body.mesh.interfaces(zones))):
        assert rule.normals is not None
        points, normals = rule.points.reshape(-1, 3), rule.normals.reshape(-1, 3)
        if measure.is_strain or as_traction(measure, points, normals) is None:
            raise ModelError(
                f"{name} lies on the border between two materials or temperatures, where "
                f"{'the strain' if measure.is_strain else measure.name} has two values; "
                "name the volume to read it in as region"
            )
