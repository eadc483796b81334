"""Mesh grading where the uncertainty arises: thin layers at singular edges, halves elsewhere."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from fem.arrays import Flags, Floats, Integers
from fem.elements.lagrange import lobatto
from fem.mesh.body import Body
from fem.mesh.mesh import Mesh
from fem.mesh.splitting import LAYER, aligned, bisected, layered, separated
from fem.model import Bearing, LoadCase
from fem.model.distributed import loaded_facets
from fem.results.zones import at_an_open_edge, line_of
from fem.singular.exclusion import ExclusionZone
from fem.singular.survey import Singularity
from verification.convergence.levels import SolvedLevel

_MOST_RETRIES, _MOST_HALVINGS = 3, 6  # for cells that fold
_FLATTEST = 12  # a cell's width over its thickness, at a free edge
_UNRESOLVED = 3  # times that: in a flatter cell, no degree shows the boundary layer
_EDGE_SPLITS = 3  # of the cells at a zone's edge in one round, which halves their size
_LINE = 0.1  # a contact that changes so much less in one direction than in the other is a line
_SHORTEST = 0.1  # of a length along such a line: what it counts as
_SEAT_CELL, _MOST_SEAT_LAYERS = 1.0, 4  # of the wall's thickness


def graded(level: SolvedLevel, splits: Integers, singular: Integers) -> Mesh:
    """The level's mesh, with each cell split so many times.

    At the original entities `singular` a split takes off a thin layer, and elsewhere it bisects.
    """
    mesh = _drawn_out(level)
    for solution in level.solutions.values():
        splits = _along_the_edge(mesh, splits, at_an_open_edge(solution) & ~level.narrow)
    corners, at_edge = slice(mesh.cell.corners), mesh.touching(singular)
    layers, halvings = splits * at_edge, splits * ~at_edge
    scores = (
        None
        if mesh.cell.is_simplex
        else np.sum([_roughness(level.body, s) for s in _shapes(level)], axis=0)
    )
    searches = (term.reading.search for goal in level.goals.values() for term in goal.terms)
    metric = next((each.zone.lengths for each in searches if each and each.zone), None)
    mesh = replace(mesh, parents=np.arange(len(splits)))
    for done in range(halvings.max() if scores is None else min(halvings.max(), 1)):
        mesh = bisected(mesh, halvings[mesh.parents] > done, scores, metric)
    for done in range(layers.max()):
        mesh = separated(mesh, _edges_in(mesh, singular, layers[mesh.parents] > done))
        marked = _edges_in(mesh, singular, layers[mesh.parents] > done)
        mesh = _soundly_layered(mesh, mesh.corners[marked[:, corners]])
    return mesh


def _along_the_edge(mesh: Mesh, splits: Integers, crossed: Flags) -> Integers:
    """The splits, carried on along each edge of a contact's zone, whose cells are `crossed`.

    The stress overshoots all along it, so a peak would only move on to the next large cell.
    """
    if not (splits[crossed].any() and mesh.cell.is_simplex):
        return splits
    corners, splits = mesh.corners[crossed], splits.copy()
    links = np.ones(corners[:, 1:].size), (corners[:, :-1].ravel(), corners[:, 1:].ravel())
    graph = coo_array(links, shape=(len(mesh.vertices),) * 2)
    edges = connected_components(graph, directed=False)[1][corners[:, 0]]
    halvings = -np.log2(np.abs(np.linalg.det(np.diff(mesh.vertices[corners], axis=1))))
    for edge in np.unique(edges[splits[crossed] > 0]):
        own = edges == edge
        wanted = np.median(halvings[own & (splits[crossed] > 0)]) + _EDGE_SPLITS
        more = np.round(wanted - halvings[own]).clip(0, _EDGE_SPLITS + 1).astype(np.intp)
        splits[np.flatnonzero(crossed)[own]] = more
    return splits


def _drawn_out(level: SolvedLevel) -> Mesh:
    """The level's mesh. Along a line contact its edges count as shorter, and so are cut later."""
    mesh, (along, ratio) = level.body.mesh, line_of(level.solutions.values())
    if mesh.is_swept or not mesh.cell.is_simplex or ratio > _LINE:
        return mesh
    corners = mesh.vertices[mesh.corners]
    return replace(mesh, unrolled=corners - (1 - _SHORTEST) * (corners @ along)[..., None] * along)


def _soundly_layered(mesh: Mesh, vertices: Integers) -> Mesh:
    """A very thin cell on a curved edge can fold at a low degree. Its corners get no layer."""
    degrees = (2, 3) if Body(mesh, 2).is_sound else (3,)
    for _ in range(_MOST_RETRIES):
        trial = layered(mesh, vertices)
        folded = np.concatenate([Body(trial, degree).folded for degree in degrees])
        kept = np.setdiff1d(vertices, trial.corners[folded])
        if len(kept) == len(np.unique(vertices)):
            return trial
        vertices = kept
    return mesh


def unfolded(body: Body) -> Mesh | None:
    """A mesh that is sound from degree 3 up to the body's, if bisection can make it so.

    A cell that is sound in its true shape can fold at a lower degree. Its halves stray less.
    """
    mesh, folded = body.mesh, body.folded
    for _ in range(_MOST_HALVINGS if body.cell.is_simplex else 0):
        mesh = bisected(mesh, np.isin(np.arange(len(mesh.corners)), folded))
        degrees = range(min(3, body.cell.degree), body.cell.degree + 1)
        folded = np.concatenate([Body(mesh, degree).folded for degree in degrees])
        if not len(folded):
            return mesh
    return None


def with_load_ends_followed(mesh: Mesh, cases: Iterable[LoadCase]) -> Mesh:
    """Edges along the lines on which a pin's pressure ends.

    The hoop stress has a cusp there, which is often its peak. Within a cell, every degree would
    round that off by nearly as much, so that no step would show the error.
    """
    for case in cases:
        for load in (load for load in case.loads if isinstance(load, Bearing)):
            loaded = loaded_facets(Body(mesh), load, case)
            mesh = aligned(mesh, loaded.facets, loaded.beyond) if loaded.beyond else mesh
    return mesh


def with_rims_lined(mesh: Mesh, rims: Integers) -> tuple[Mesh, Integers]:
    """Layers along the free edges of walls whose cells are very flat, and the edges so lined.

    Twist changes within a thickness of such an edge. Degrees that are too low to resolve that
    agree with each other, so no series would show what it misses.
    """
    flatness = _flatness(mesh, rims)[0]
    is_flat: Flags = flatness[mesh.corners].max(axis=1) > _FLATTEST
    lined = np.intersect1d(rims, mesh.origin[is_flat])
    if is_flat.any() and not mesh.cell.is_simplex:
        mesh = _parted(mesh, rims, is_flat)
    flatness, thickness = _flatness(mesh, rims)
    layers = np.ceil(np.log(flatness / _FLATTEST) / -np.log(LAYER))
    for done in range(int(layers.max())):
        mesh = layered(mesh, np.flatnonzero(layers > done), 3 * thickness)
    return mesh, lined


def _parted(mesh: Mesh, rims: Integers, chosen: Flags) -> Mesh:
    """Halve the hexahedra that reach across a wall from rim to rim, so that each gets layers."""
    marked, ends = np.isin(mesh.origin, rims), mesh.vertices[mesh.corners[:, mesh.cell.edges]]
    lengths = np.linalg.norm(ends[:, :, 0] - ends[:, :, 1], axis=2)
    is_wide = chosen[:, None] & (lengths > _FLATTEST * lengths.min(axis=1, keepdims=True))
    marked[:, mesh.cell.edge_entities] = ~is_wide
    return separated(mesh, marked)


def unresolved_at_rims(mesh: Mesh, rims: Integers) -> Floats:
    """For each cell, the fraction of its work that a boundary layer may take away unseen.

    That layer takes 0.315 thicknesses off the width that resists twist (Saint-Venant).
    """
    if (key := ("unresolved", rims.tobytes())) not in mesh.memo:
        flatness = _flatness(mesh, rims)[0][mesh.corners].max(axis=1)
        mesh.memo[key] = np.where(flatness > _UNRESOLVED * _FLATTEST, 1 / flatness, 0.0)
    return np.asarray(mesh.memo[key])


def _flatness(mesh: Mesh, rims: Integers) -> tuple[Floats, Floats]:
    """For each vertex on a rim, its cells' mean width over thickness, and that thickness."""
    corners, found = mesh.corners, mesh.vertices[mesh.corners]
    spreads = np.linalg.svd(found - found.mean(axis=1, keepdims=True), compute_uv=False)
    on = np.isin(mesh.origin[:, : mesh.cell.corners], rims)
    owners, count = np.nonzero(on)[0], len(mesh.vertices)
    uses = np.bincount(corners[on], minlength=count).clip(1)
    logarithms = np.bincount(corners[on], np.log(spreads[:, 1] / spreads[:, 2])[owners], count)
    return np.exp(logarithms / uses), np.bincount(corners[on], spreads[owners, 2], count) / uses


def with_seats_lined(mesh: Mesh, seats: Iterable[Singularity], thickness: float) -> Mesh:
    """Layers at held edges and points, until their cells are a fraction of the wall thick.

    Those cells are cut no further, since they would only sink in more, and in the end be crushed.
    """
    for seat in seats:
        for _ in range(_MOST_SEAT_LAYERS):
            if not (is_tall := reach_from(mesh, seat) > _SEAT_CELL * thickness).any():
                break
            mesh = separated(mesh, _edges_in(mesh, seat.entities, is_tall))
            marked = _edges_in(mesh, seat.entities, reach_from(mesh, seat) > _SEAT_CELL * thickness)
            mesh = _soundly_layered(mesh, mesh.corners[marked[:, : mesh.cell.corners]])
    return mesh


def reach_from(mesh: Mesh, seat: Singularity) -> Floats:
    """How far each cell on a held edge or point reaches from it; 0 for the others."""
    on, uncut = mesh.touching(seat.entities), mesh.uncut or mesh
    zone, found = ExclusionZone(uncut, [seat], uncut.size / 10), np.zeros(len(on))
    found[on] = zone.distances(mesh.vertices[mesh.corners[on]]).max(axis=1)
    return found


def _edges_in(mesh: Mesh, singular: Integers, chosen: Flags) -> Flags:
    """The singular corners of the chosen cells, and all singular edges, in every cell."""
    marked, corners = np.isin(mesh.origin, singular), slice(mesh.cell.corners)
    marked[:, corners] = np.isin(mesh.corners, mesh.corners[marked[:, corners] & chosen[:, None]])
    return marked


def _shapes(level: SolvedLevel) -> list[Floats]:
    """The displacements of the load cases, and of the modes that are read."""
    shapes = [part for tracked in level.modes for part in tracked.mode.parts.values()]
    return [*(solution.displacement for solution in level.solutions.values()), *shapes]


def _roughness(body: Body, displacement: Floats) -> Floats:
    """The strain of the highest degree along each edge, which says how to halve a hexahedron."""
    cell = body.cell
    places = lobatto(cell.degree)
    highest = np.linalg.inv(np.vander(places))[0]
    scores = np.empty((len(body.cells), len(cell.edges)))
    for index, (start, end) in enumerate(cell.nodes[cell.edges]):
        nodes = body.cells[:, cell.tabulate(start + np.outer(places, end - start)).values.argmax(1)]
        lengths = np.linalg.norm(body.points[nodes[:, -1]] - body.points[nodes[:, 0]], axis=1)
        scores[:, index] = np.linalg.norm(highest @ displacement[nodes], axis=1) / lengths
    return np.asarray(scores / (scores.max() or 1.0))
