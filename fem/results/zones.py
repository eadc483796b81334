"""The zone in which a contact presses: whether the cells resolve it, and what they leave open."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from fem.analysis.contact import ContactState
from fem.analysis.solution import Solution
from fem.arrays import Flags, Floats, Integers
from fem.mesh.surface import on_facets
from fem.model.contact import ContactPoints, stray
from fem.results.contact import active_fractions, finely, linear_fits
from fem.singular.survey import SLOPE_PER_MISFIT

_COVERED = 0.6  # of one facet at least: a zone that covers less of each is narrower than its cells
_NOTABLE = 0.02  # of a contact's force: a zone that carries less is left to the error indicators
_NEAR_MISS = 0.25  # of a facet's range of gaps: if the least is less, it may hide an overlap
_ZOOMS = 6, 18, 54, 162, 486  # divisions of a facet's edge, in one lattice after the other
_OVERLAP = 1e-3  # of the largest displacement
_OVERSHOOT = 0.25  # of the largest tension across the facet, which the recovery does not take back
# Of a facet's size over its degree: how far off a zone's edge may be, and that of a bedding's.
_EDGE_BLUR = 0.15, 0.05


def narrow_zones(solution: Solution) -> Flags:
    """The cells in which a contact presses on too few of the Gauss points, or between them."""
    found = np.zeros(len(solution.body.cells), dtype=bool)
    if state := solution.contact:
        rows = np.append(_unresolved(state), _hidden(solution, state))
        found[_cells(state.pressing.points, rows)] = True
    return found


def _cells(points: ContactPoints, rows: Integers | Flags) -> Integers:
    """Of some facets and of their twins."""
    facets = np.append(points.facets[rows], points.twins[rows])
    return np.asarray(facets[facets >= 0] // len(points.body.cell.sides))


def _unresolved(state: ContactState) -> Integers:
    """The facets of each patch that hangs together by its nodes, and covers none of them."""
    points, rows = state.pressing.points, np.flatnonzero(state.active.any(axis=1))
    if not len(rows):
        return rows
    nodes = points.nodes[rows]
    layout = np.ones(nodes.size), (np.repeat(np.arange(len(rows)), nodes.shape[1]), nodes.ravel())
    touches = coo_array(layout).tocsr()
    count, patches = connected_components(touches @ touches.T, directed=False)
    forces, covered = (points.areas * state.pressure).sum(axis=1), np.zeros(count)
    np.maximum.at(covered, patches, active_fractions(state)[rows])
    totals = np.bincount(points.which, forces)[points.which[rows]]
    is_notable = np.bincount(patches, forces[rows] / totals) > _NOTABLE
    return np.asarray(rows[(is_notable & (covered < _COVERED))[patches]])


def _hidden(solution: Solution, state: ContactState) -> Integers:
    """The open facets, apart from any that press, whose least gap is an overlap after all."""
    points, body, u = state.pressing.points, solution.body, solution.displacement
    gaps = _open_gaps(solution, state)
    beside = np.isin(points.nodes, points.nodes[state.active.any(axis=1)]).any(axis=1)
    may_touch = ~beside & points.areas.all(axis=1)
    may_touch &= gaps.min(axis=1) < _NEAR_MISS * np.ptp(gaps, axis=1)
    found, lattice = [np.empty(0, dtype=np.intp)], np.mgrid[-3:4, -3:4].reshape(2, -1).T
    for index, face in enumerate(points.faces):
        own = np.flatnonzero(points.which == index)
        if not len(rows := np.flatnonzero(may_touch[own])):
            continue
        jumps = np.zeros((len(rows), *body.cell.nodes.shape))
        local = body.cells[points.cells[own[rows]], :, None] == points.nodes[own[rows], None]
        other = u[points.twin_nodes[own[rows]]] * (points.twins[own[rows], None, None] >= 0)
        jumps += local @ (u[points.nodes[own[rows]]] - other)
        centres = np.full((len(rows), 1, 2), 0.5)
        for divisions in _ZOOMS:
            tried = body.cell.clip(centres + lattice / divisions)
            places, at, normals = on_facets(body.mesh, face.facets[rows], tried)
            shapes = body.cell.element.values(places.reshape(-1, 3)).reshape(*at.shape[:2], -1)
            least = face.gaps(at, normals, rows)
            least += ((shapes @ jumps) * face.directions(at, normals)).sum(axis=2)
            centres = np.take_along_axis(tried, least.argmin(axis=1)[:, None, None], axis=1)
        slack = _OVERLAP * np.abs(u).max() + _gap_errors(points)[own[rows]] + 1e-9 * body.size
        found.append(own[rows[least.min(axis=1) < -slack]])
    return np.concatenate(found)


def _gap_errors(points: ContactPoints) -> Floats:
    """For each facet, how far its misfit may put the gap to an obstacle off."""
    mesh, uncut = points.body.mesh, points.body.mesh.uncut or points.body.mesh
    by_origin = np.zeros(uncut.origin.max() + 1)
    by_origin[uncut.origin[:, -1]] = stray(uncut, np.arange(len(uncut.corners)))
    strays = [
        np.zeros(len(x.facets)) if x.followed is None else np.isnan(x.followed)
        for x in points.faces
    ]
    return np.asarray(by_origin[mesh.origin[points.cells, -1]] * np.concatenate(strays))


def misfit_work(state: ContactState, dual: Floats) -> float:
    """A bound on ∫ p_z δg dA, for the dual solution's pressure and the error of the gap.

    That error is a wave across each uncut facet, so within a small zone it is nearly quadratic,
    and acts through the first three moments of a pressure that may change its sign often.
    """
    points, total = state.pressing.points, 0.0
    mesh, errors = points.body.mesh, _gap_errors(points) * state.active.any(axis=1)
    pressure = (state.pressing.form.pressure @ dual.ravel()).reshape(state.trial.shape)
    forces, uncut = pressure * points.areas * state.active, mesh.uncut or mesh
    origins = mesh.origin[points.cells, -1]
    for origin in np.unique(origins[errors > 0]):
        rows = (origins == origin) & (errors > 0)
        own, at = forces[rows].ravel(), points.points[rows].reshape(-1, 3)
        size = np.ptp(uncut.shape[uncut.origin[:, -1] == origin][0], axis=0).max()
        arms = (at - np.average(at, axis=0, weights=np.abs(own) + 1e-300)) * SLOPE_PER_MISFIT / size
        moments = (
            abs(own.sum()) + np.linalg.norm(own @ arms) + np.linalg.norm(arms.T * own @ arms) / 2
        )
        total += errors[rows].max() * min(np.abs(own).sum(), moments)
    return float(total)


def line_of(solutions: Iterable[Solution]) -> tuple[Floats, float]:
    """The direction in which the contacts' gaps and normals change least, and by what ratio.

    That is near zero for a line contact, such as a roller's, and near 1 for a ball's.
    """
    spread = np.zeros((3, 3))
    for solution in solutions:
        if state := solution.contact:
            points, areas = state.pressing.points, state.pressing.points.areas.sum(axis=1)
            slopes = linear_fits(points.points, _open_gaps(solution, state)[..., None])[2][..., 0]
            normals = points.normals.mean(axis=1)
            slopes -= normals * (slopes * normals).sum(axis=1, keepdims=True)
            for vectors in (slopes, normals):
                spread += vectors.T * areas @ vectors / (areas @ (vectors**2).sum(axis=1) or 1)
    squares, axes = np.linalg.eigh(spread)
    return axes[:, 0], float(np.sqrt(abs(squares[0]) / squares[1])) if squares[1] > 0.1 else 1.0


def _open_gaps(solution: Solution, state: ContactState) -> Floats:
    points = state.pressing.points
    return np.asarray(points.gaps + (points.jumps(solution.displacement) * points.true).sum(axis=2))


def _is_crossed(state: ContactState) -> Flags:
    """The facets on which a zone ends as √r. A bedding's pressure ends without a root."""
    active = state.active
    return np.asarray(active.any(axis=1) & ~active.all(axis=1) & state.traction.any(axis=1))


def at_the_edge(solution: Solution) -> Flags:
    """The cells of those facets."""
    if solution.contact is None:
        return np.zeros(len(solution.body.cells), dtype=bool)
    return _by_cell(solution.contact, 1.0) > 0


def at_an_open_edge(solution: Solution) -> Flags:
    """Those beside a facet that is wholly open. A singular rim only makes the pressure ragged."""
    if (state := solution.contact) is None:
        return at_the_edge(solution)
    nodes = state.pressing.points.nodes
    beside_open = np.isin(nodes, nodes[~state.active.any(axis=1)]).any(axis=1)
    return _by_cell(state, np.asarray(beside_open, dtype=float)) > 0


def _by_cell(state: ContactState, given: Floats | float) -> Floats:
    points, sizes = state.pressing.points, given * _is_crossed(state)
    found, has_twin = np.zeros(len(points.body.cells)), points.twins >= 0
    np.maximum.at(found, _cells(points, np.arange(len(sizes))), np.append(sizes, sizes[has_twin]))
    return found


def overshoot(state: ContactState) -> Floats:
    """By cell, what the stress may be too high by where p ends as √r, as in Gibbs' phenomenon."""
    return _by_cell(state, -_OVERSHOOT * state.traction.min(axis=1).clip(max=0))


def edge_work(state: ContactState, dual: Floats) -> Floats:
    """By cell, what a zone's edge does to a quantity with this dual solution z.

    For a contact that is ∫ |λ − p| |λ_z − p_z| / k dA, the product of both solutions' residuals.
    For a bedding it is what the Gauss points miss of ∫ p n·z dA, at the kink in the pressure.
    """
    pressing, points = state.pressing, state.pressing.points
    traction, trial, gap = (
        (rows @ dual.ravel()).reshape(state.trial.shape)
        for rows in (pressing.form.traction, pressing.form.pressure, pressing.form.gap)
    )
    products = np.abs((traction - state.active * trial) * (state.traction - state.pressure))
    found = _by_cell(state, (pressing.weights.reshape(gap.shape) * products).sum(axis=1))
    if (kinked := state.active.any(axis=1) & ~state.active.all(axis=1) & ~_is_crossed(state)).any():
        (pressure, areas), fine_gap = finely(points, state.trial), finely(points, gap)[0]
        missed = (areas * pressure.clip(0) * fine_gap).sum(axis=1)
        missed -= (points.areas * state.pressure * gap).sum(axis=1)
        np.add.at(found, points.cells[kinked], np.abs(missed[kinked]))
    return found


def pressed_entities(solution: Solution) -> Integers:
    """The original entities of the facets that press."""
    if solution.contact is None:
        return np.empty(0, dtype=np.intp)
    mesh = solution.body.mesh
    cells, sides = np.divmod(solution.contact.pressed, len(mesh.cell.sides))
    return np.unique(mesh.origin[cells][mesh.cell.contains[mesh.cell.face_entities][sides]])


def blurred_area(state: ContactState, rows: Integers) -> Floats:
    """By cell, how far the zone's area on some facets may be off, as no degree has a sharp edge."""
    points, fractions = state.pressing.points, active_fractions(state)
    crossed = points.areas.sum(axis=1) * (fractions > 0) * (fractions < 1)
    sizes = (
        np.where(_is_crossed(state), *_EDGE_BLUR) * crossed / points.body.cell_degrees[points.cells]
    )
    return np.asarray(np.bincount(points.cells[rows], sizes[rows], len(points.body.cells)))
