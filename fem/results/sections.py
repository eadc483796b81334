"""A named cut through the body: means and extremes on it, and the load that it carries."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fem.analysis.balance import resultant_of
from fem.analysis.solution import Solution
from fem.arrays import Flags, Floats, Integers
from fem.errors import ModelError
from fem.mesh import clipping
from fem.mesh.body import Body
from fem.mesh.clipping import Pieces
from fem.mesh.integration import Quadrature, moments, over_facets, sides_of
from fem.mesh.mesh import Plane
from fem.mesh.sections import PIECE_NODES, CrossSection, section_of
from fem.model import LoadCase
from fem.model.distributed import LoadedFacets, resultant
from fem.model.holding import held_facets
from fem.model.symmetry import on_mirrors, symmetry_of
from fem.results import contact, rim
from fem.results.images import Extreme, sought
from fem.results.measures import Measure, as_traction, slopes
from fem.results.nodal import nodal_rows, nodal_values
from fem.results.readings import Probe, Reading, Search, arm_of, linear, of_beddings, rigid, turn_of

_GRID = np.array([(i, j) for i in range(13) for j in range(13 - i)]) / 12
_SEARCHED = 12  # pieces, in which an extreme is sought closely


def mean(solution: Solution, measure: Measure, name: str, within: str | None) -> list[Reading]:
    """The average over the cut."""
    section, kind = section_of(solution.body.mesh, name), measure.kind
    rules, nodal = section.rules(solution.body, within), nodal_values(solution, kind)
    weights, total, gross = np.zeros(nodal.shape), 0.0, 0.0
    for rule in rules:
        values = np.einsum(
            "cqn,cn...->cq...", rule.shapes, nodal[nodal_rows(solution, kind)[rule.cells]]
        )
        values, points = values.reshape(-1, *nodal.shape[1:]), rule.points.reshape(-1, 3)
        rule.add(weights, nodal_rows(solution, kind), slopes(measure, values, points))
        parts = measure(values, points) * rule.sizes.ravel()
        total, gross = total + parts.sum(), gross + np.abs(parts).sum()
    area = moments(rules).size
    reading = linear(solution, kind, weights / area, section.entities())
    return [replace(reading, value=total / area, uncertainty=section.uncertainty * gross / area)]


def extreme(
    solution: Solution,
    measure: Measure,
    name: str,
    within: str | None,
    which: Extreme,
    away: float | None,
) -> list[Reading]:
    """The highest `sought` scalar on the cut, no nearer than `away` to a singular edge."""
    body, kind = solution.body, measure.kind
    scalar = sought(measure, which, solution.case.mirrors)
    section = section_of(body.mesh, name)
    chosen = body.volume(within)[section.pieces.cells]
    if not chosen.any():
        raise ModelError(f"no part of the section lies in {within!r}")

    def probe(pieces: Pieces, local: Floats) -> Probe:
        places = pieces.at(local)[0].reshape(-1, 3)
        return Probe(scalar, kind, np.repeat(pieces.cells, len(local)), places)

    pieces, entities = section.pieces[chosen], section.entities(chosen)
    unresolved: Floats | float = 0.0
    if zone := rim.zone_of(solution, away):
        rough, unresolved = rim.best_beside(zone, solution, (name, within), scalar, kind)
        fine, entities = rough, np.setdiff1d(entities, zone.entities)
    else:
        rough = probe(pieces, PIECE_NODES)
        peaks = rough.values(solution).reshape(-1, len(PIECE_NODES)).max(axis=1)
        fine = probe(pieces[np.argsort(-peaks, kind="stable")[:_SEARCHED]], _GRID)
    winner = fine.best(fine.values(solution))
    search = Search(
        (name, within), rough.cells, rough.places, rough.values, winner, 0.0, unresolved, zone
    )
    found = winner.reading(solution, entities, search=search)
    return [replace(found, uncertainty=section.uncertainty * abs(found.value))]


def centre_of(solution: Solution, name: str) -> tuple[float, ...]:
    """Where the centre of a cut and its images is."""
    section = section_of(solution.body.mesh, name)
    centre = section.moments.centre
    if solution.is_large:
        rules = section.rules(solution.body)
        centre = moments([replace(rule, points=rule.within(solution.now)) for rule in rules]).centre
    return tuple(on_mirrors(centre, section.touched(solution.case.mirrors)).tolist())


def rotation(solution: Solution, name: str) -> list[Reading]:
    """The components of the cut's mean rotation, in radians."""
    section = section_of(solution.body.mesh, name)
    found = turn_of(
        solution, section.rules, section.touched(solution.case.mirrors), section.entities()
    )
    return [replace(each, uncertainty=section.uncertainty * abs(each.value)) for each in found]


def carried(solution: Solution, name: str, about: tuple[float, ...] | None) -> list[Reading]:
    """The force, or the moment about a point, that the side beyond the cut exerts on the other.

    By statics it is the sum of the loads and reactions on that side, which is exact where an
    integral of the stress is not. Nodal reactions cannot be split where the cut crosses a held
    face, so there the stress makes up the difference: three readings of each kind, to be added.
    """
    body, section = solution.body, section_of(solution.body.mesh, name)
    plane, sides = section.plane, sides_of(body.mesh, section.plane)
    heights = clipping.heights_of(body.mesh, plane)
    flat = np.column_stack([~heights[:, s.nodes].any(axis=1) for s in body.mesh.cell.sides]).ravel()
    held, loads = held_facets(body, solution.case), solution.loads
    beyond = plane.heights(body.points) > clipping.ON_THE_PLANE * body.mesh.size
    if section.is_end:  # what acts on the end is what it carries
        sides[flat] = -1
        loads = [
            replace(x, facets=x.facets[~flat[x.facets]]) if isinstance(x, LoadedFacets) else x
            for x in loads
        ]
    for group in body.facet_groups(np.flatnonzero(flat & (sides > 0) & held.any(axis=1))):
        beyond[group.nodes[:, group.side.nodes]] = True
    force, moment = resultant(body, loads, plane, solution.now)
    applied = force if about is None else moment - np.cross(about, force)
    # What a free body's loads leave over may be carried on either side.
    unbalanced, turning = resultant_of(
        solution.relief + 0 * body.points, body.points - (about or 0)
    )
    unbalanced = np.abs(unbalanced if about is None else turning)
    corrections = list(_corrections(solution.now, plane, held, sides, beyond))
    reactions, stresses = [], []
    for axis, load in zip(section.sign * np.eye(3), section.sign * applied, strict=True):
        motion = (
            solution.constraints.held(rigid(axis, about, solution.now.points)) * beyond[:, None]
        )
        reading = linear(solution, "reaction", motion, section.entities(), arm_of(body, about))
        uncertainty = section.uncertainty * abs(load) + np.abs(axis) @ unbalanced
        reactions.append(replace(reading, value=reading.value + load, uncertainty=uncertainty))
        weights = np.zeros((nodal_rows(solution, "stress").max() + 1, 3, 3))
        for rule, projectors, factors in corrections:
            along = (projectors @ rigid(axis, about, rule.points)[..., None]) * factors[
                ..., None, None
            ]
            dyads = along * np.reshape(rule.normals, (*rule.sizes.shape, 1, 3))  # type: ignore[arg-type]
            rule.add(weights, nodal_rows(solution, "stress"), (dyads + dyads.swapaxes(2, 3)) / 2)
        stresses.append(linear(solution, "stress", weights, section.entities()))
    beddings = [(s, body.region(s.region).facets) for s in solution.case.beddings]
    beddings = [(support, on[~(flat[on] & section.is_end)]) for support, on in beddings]
    bedded = of_beddings(solution, beddings, about, section.entities(), plane, section.sign)
    pressed = (
        contact.beyond(solution, plane, sides, about, section.sign) if solution.contact else []
    )
    return reactions + stresses + bedded + pressed


def _corrections(
    body: Body, plane: Plane, held: Flags, sides: Integers, beyond: Flags
) -> Iterator[tuple[Quadrature, Floats, Floats]]:
    """Rules on held facets, their held directions, and the true side less what the nodes say."""
    facets = np.intersect1d(np.flatnonzero(held.any(axis=1)), body.mesh.boundary)
    mixed = [facets[:0]]
    for group in body.facet_groups(facets):
        marks = beyond[group.nodes[:, group.side.nodes]]
        agrees = np.where(sides[group.facets] > 0, marks.all(axis=1), ~marks.any(axis=1))
        mixed.append(group.facets[~agrees | (sides[group.facets] == 0)])
    facets = np.concatenate(mixed)
    for kind in np.unique(held[facets], axis=0):
        alike = facets[(held[facets] == kind).all(axis=1)]
        for rule in over_facets(body, alike):
            marks = rule.shapes @ beyond[body.cells[rule.cells], None].astype(float)
            yield rule, _projectors(kind, rule), -marks[..., 0]
        for rule in over_facets(body, alike[sides[alike] >= 0], plane):
            yield rule, _projectors(kind, rule), np.ones(rule.sizes.shape)


def _projectors(held: Flags, rule: Quadrature) -> Floats:
    assert rule.normals is not None
    rest = rule.normals * ~held[:3] * held[3]
    squares = (rest**2).sum(axis=2).clip(1e-6)[..., None, None]
    return np.asarray(np.diag(held[:3]) + rest[..., None] * rest[..., None, :] / squares)


def nominal_stress(section: CrossSection, case: LoadCase, force: Floats, moment: Floats) -> Floats:
    """N/A + My/I at the nodes of the pieces and their images, from what acts about the centre."""
    normal, mirrors = section.sign * np.array(section.plane.normal), section.touched(case.mirrors)
    centre = on_mirrors(section.moments.centre, mirrors)
    found = moments(section.true_rules, centre)
    first = found.size * (section.moments.centre - centre)
    # The stress is a sum of 1, x, y and z, of which a mirror allows the even or the odd ones.
    gram = np.block([[np.array([[found.size]]), first[None]], [first[:, None], found.spread]])
    allowed = np.ones(4, dtype=bool)
    for mirror in mirrors:
        allowed &= (np.arange(4) == 1 + mirror.normal) == mirror.antisymmetric
    scales = np.array([1, *[section.mesh.size] * 3])
    gram = gram * np.outer(allowed, allowed) / np.outer(scales, scales)
    gram[1:, 1:] += found.size * np.outer(normal, normal)  # nothing varies along the normal
    works = np.append(force @ normal, np.cross(normal, moment)) / scales
    factors = np.linalg.pinv(gram, 1e-14, hermitian=True) @ works / scales * allowed
    stress = np.asarray(factors[0] + (section.outline - centre) @ factors[1:])
    return np.vstack([stress, -stress]) if any(symmetry_of(case)) else stress


def force_weights(solution: Solution, measure: Measure, name: str) -> Floats | None:
    """A mean stress is these weights times the section's force, if it is a part of the traction."""
    section = section_of(solution.body.mesh, name)
    points = section.outline[:, -1]
    normals = np.tile(section.sign * np.array(section.plane.normal), (len(points), 1))
    along = as_traction(measure, points, normals) if measure.kind == "stress" else None
    if along is None or np.ptp(along, axis=0).max() > 1e-6:
        return None
    return np.asarray(along[0].round(8) / section.moments.size)
