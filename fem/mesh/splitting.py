"""Finer meshes by cutting cells. The pieces keep their parent's curved shape, so none folds."""

import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from fem.arrays import Flags, Floats, Integers
from fem.elements.quadrature import lattice_simplices
from fem.elements.reference import ReferenceCell, reference_cell
from fem.mesh.mesh import Mesh, Plane

LAYER = 0.2
"""The fraction of a cell that a layer takes. Gui and Babuška's best ratio is 0.17."""
_PLACES = 128  # along an edge, at which it may be cut to follow a plane
_THINNEST = 0.02  # of an edge
_BY_CELL = ("corners", "shape", "origin", "misfit", "parents", "unrolled")


Metric = Callable[[Floats], Floats]
"""The lengths of edges, from their ends (n, 2, 3)."""


def bisected(
    mesh: Mesh, chosen: Flags, scores: Floats | None = None, metric: Metric | None = None
) -> Mesh:
    """Halve the chosen cells across their longest edges, or those with the highest `scores`."""
    edges, ends = _edges(mesh)
    lengths = _lengths(mesh, ends, metric)
    ranks = lengths.argsort(kind="stable").argsort()[edges] if scores is None else scores
    longest = np.take_along_axis(edges, ranks.argmax(axis=1)[:, None], axis=1)[:, 0]
    cut = np.zeros(len(ends), dtype=bool)
    cut[longest[chosen]] = True
    # A tetrahedron keeps a sound shape if its longest edge is cut before any other (Rivara).
    while mesh.cell.is_simplex and (lacking := cut[edges].any(axis=1) & ~cut[longest]).any():
        cut[longest[lacking]] = True
    return _cut(mesh, ends[cut], 0.5, metric)


def separated(mesh: Mesh, marked: Flags) -> Mesh:
    """Halve the edges that join two marked corners but are not marked themselves."""
    edges, ends = _edges(mesh)
    plain = np.unique(edges[~marked[:, mesh.cell.edge_entities]])
    bridges = np.isin(ends[plain], mesh.corners[marked[:, : mesh.cell.corners]]).all(axis=1)
    return _cut(mesh, ends[plain[bridges]], 0.5)


def layered(mesh: Mesh, vertices: Integers, least: Floats | None = None) -> Mesh:
    """Cut a thin layer of cells round these vertices and the edges between them.

    `least` gives, by vertex, the length below which an edge that leaves it stays whole.
    """
    ends = _edges(mesh)[1]
    near = np.isin(ends, vertices)
    leaving = np.vstack([ends[near[:, 0] & ~near[:, 1]], ends[near[:, 1] & ~near[:, 0], ::-1]])
    if least is not None:
        lengths = np.linalg.norm(np.diff(mesh.vertices[leaving], axis=1)[:, 0], axis=1)
        leaving = leaving[lengths > least[leaving[:, 0]]]
    return _cut(mesh, leaving, LAYER)


def aligned(mesh: Mesh, facets: Integers, plane: Plane) -> Mesh:
    """Cut tetrahedra where the edges of some facets cross a plane, so that edges run along it."""
    cell, edges = mesh.cell, _edges(mesh)[0]
    owners, sides = np.divmod(facets, len(cell.sides))
    rows, local = np.nonzero(cell.contains[cell.face_entities, cell.edge_entities][sides])
    first = np.unique(edges[owners[rows], local], return_index=True)[1]
    owners, local, places = owners[rows[first]], local[first], np.linspace(0, 1, _PLACES + 1)
    start, end = cell.nodes[cell.edges].swapaxes(0, 1)[:, :, None]
    shapes = cell.element.values((start + places[:, None] * (end - start)).reshape(-1, 3))
    heights = plane.heights(shapes.reshape(len(start), len(places), -1)[local] @ mesh.shape[owners])
    fractions = places[np.abs(heights).argmin(axis=1)]
    is_cut = (heights[:, 0] * heights[:, -1] < 0) & (np.abs(fractions - 0.5) <= 0.5 - _THINNEST)
    directed = mesh.corners[owners[:, None], cell.edges[local]]
    for fraction in np.unique(fractions[is_cut & cell.is_simplex]).tolist():
        mesh = _cut(mesh, directed[is_cut & (fractions == fraction)], fraction)
    return mesh


def _edges(mesh: Mesh) -> tuple[Integers, Integers]:
    """Each cell's edge numbers, and each edge's two vertices."""
    entities = mesh.number(mesh.cell.entity_corners[mesh.cell.edge_entities], across_slits=True)
    _, first, numbers = np.unique(entities, return_index=True, return_inverse=True)
    return numbers.reshape(entities.shape), mesh.corners[:, mesh.cell.edges].reshape(-1, 2)[first]


def _lengths(mesh: Mesh, ends: Integers, metric: Metric | None) -> Floats:
    """Rounded, so that edges of one length are always told apart by their order alone."""
    lengths = np.linalg.norm(mesh.vertices[ends[:, 0]] - mesh.vertices[ends[:, 1]], axis=1)
    lengths = lengths if metric is None else metric(mesh.vertices[ends])
    if mesh.is_swept:  # at most the mean of what the cells round each edge make of it
        pairs = np.sort(mesh.corners[:, mesh.cell.edges]).reshape(-1, 2)
        own = np.linalg.norm(np.diff(mesh.unrolled[:, mesh.cell.edges], axis=2), axis=3).ravel()
        numbers, wanted = _ranks(pairs, pairs), _ranks(np.sort(ends), pairs)
        lengths = lengths.clip(max=np.bincount(numbers, own)[wanted] / np.bincount(numbers)[wanted])
    return np.asarray(np.round(np.log(lengths) + np.pi, 6))


def _cut(mesh: Mesh, ends: Integers, fraction: float, metric: Metric | None = None) -> Mesh:
    """Cut edges at a fraction of the way from their first vertex, and the cells round them."""
    if not len(ends):
        return mesh
    if mesh.cell.is_simplex:
        return _cut_tetrahedra(
            mesh, ends[_lengths(mesh, ends, metric).argsort(kind="stable")[::-1]], fraction
        )
    while len(ends):
        sheet = _sheet(mesh, ends[0])
        mesh = _cut_sheet(mesh, sheet, fraction)
        ends = ends[np.minimum(_ranks(ends, sheet), _ranks(ends[:, ::-1], sheet)) == len(sheet)]
    return mesh


def _ranks(pairs: Integers, listed: Integers) -> Integers:
    """Where each ordered pair of vertices is in a list; past its end if it is not there."""
    wanted, known = (each[..., 0] * 2**32 + each[..., 1] for each in (pairs, listed))
    order = known.argsort()
    found = order[np.searchsorted(known, wanted, sorter=order) % len(known)]
    return np.asarray(np.where(known[found] == wanted, found, len(known)))


def _cut_tetrahedra(mesh: Mesh, ends: Integers, fraction: float) -> Mesh:
    """Every cell takes its edges in the order of the list, so neighbours split a face alike."""
    first_new = mesh.corners.max() + 1
    directed = list(itertools.permutations(range(4), 2))
    while True:
        ranks = _ranks(mesh.corners[:, directed], ends)
        rank, choice = ranks.min(axis=1), ranks.argmin(axis=1)
        if (rank == len(ends)).all():
            return mesh
        pieces = [_piece(mesh, np.flatnonzero(rank == len(ends)))]
        for index, edge in enumerate(directed):
            cells = np.flatnonzero((choice == index) & (rank < len(ends)))
            pieces += _halves(
                mesh, cells, np.array([edge]), first_new + rank[cells, None], fraction
            )
        mesh = _joined(pieces)


@cache
def _bundles(cell: ReferenceCell) -> Integers:
    """A hexahedron's edges by the six directions that they can be walked in: (6, 4, 2)."""
    directed = np.vstack([cell.edges, cell.edges[:, ::-1]])
    steps = cell.nodes[directed[:, 1]] - cell.nodes[directed[:, 0]]
    return directed[np.lexsort(steps.T)].reshape(6, 4, 2)


def _sheet(mesh: Mesh, edge: Integers) -> Integers:
    """An edge and all that run beside it through the hexahedra, in the same direction."""
    pairs = mesh.corners[:, _bundles(mesh.cell)].reshape(-1, 2)
    numbers = _ranks(pairs, pairs).reshape(-1, 4)
    links = (np.ones(numbers.size), (np.repeat(numbers[:, 0], 4), numbers.ravel()))
    labels = connected_components(coo_array(links, shape=(len(pairs),) * 2), directed=False)[1]
    return np.asarray(pairs[labels == labels[_ranks(edge, pairs)]])


def _cut_sheet(mesh: Mesh, sheet: Integers, fraction: float) -> Mesh:
    """A sheet that crosses itself or comes back reversed is left whole."""
    bundles = _bundles(mesh.cell)
    ranks = _ranks(mesh.corners[:, bundles], sheet)
    crossed = ranks[:, :, 0] < len(sheet)
    if (crossed.sum(axis=1) > 1).any():
        return mesh
    pieces = [_piece(mesh, np.flatnonzero(~crossed.any(axis=1)))]
    for index, edges in enumerate(bundles):
        cells = np.flatnonzero(crossed[:, index])
        pieces += _halves(
            mesh, cells, edges, mesh.corners.max() + 1 + ranks[cells, index], fraction
        )
    return _joined(pieces)


def _halves(
    mesh: Mesh, cells: Integers, edges: Integers, added: Integers, fraction: float
) -> list[Mesh]:
    """The two pieces of cells whose local `edges` are cut at the vertices `added`."""
    halves, whole = [], mesh.cell.nodes[: mesh.cell.corners]
    for moved in edges.T if len(cells) else ():
        place, corners = whole.copy(), mesh.corners[cells]
        place[moved] = (1 - fraction) * whole[edges[:, 0]] + fraction * whole[edges[:, 1]]
        corners[:, moved] = added
        halves.append(_part(mesh, cells, place, corners, mesh.cell))
    return halves


def _piece(mesh: Mesh, cells: Integers) -> Mesh:
    arrays = {name: getattr(mesh, name)[cells] for name in _BY_CELL}
    return replace(mesh, uncut=mesh.uncut or mesh, **arrays)


def _part(
    mesh: Mesh, cells: Integers, place: Floats, corners: Integers, cell: ReferenceCell
) -> Mesh:
    """The part of each cell whose corners have the reference coordinates `place`."""
    matrix, parents = _restriction(mesh.cell, tuple(place.ravel()), cell)
    anchors = mesh.shape[cells, :1]
    return replace(
        mesh,
        cell=cell,
        corners=corners,
        shape=anchors + matrix @ (mesh.shape[cells] - anchors),
        origin=mesh.origin[cells][:, parents],
        misfit=mesh.misfit[cells],
        parents=mesh.parents[cells],
        uncut=mesh.uncut or mesh,
        unrolled=mesh.cell.element.corner_weights(place, 1) @ mesh.unrolled[cells],
    )


@cache
def _restriction(
    whole: ReferenceCell, place: tuple[float, ...], part: ReferenceCell
) -> tuple[Floats, Integers]:
    """The whole cell's basis at a part's nodes, and the entity that each of the part's lies in."""
    corners, members = np.reshape(place, (-1, 3)), whole.entity_corners
    values = whole.tabulate(whole.element.corner_weights(part.nodes, 1) @ corners).values
    return values, whole.element.entity_at(members @ corners / members.sum(axis=1, keepdims=True))


def _joined(pieces: list[Mesh]) -> Mesh:
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(piece, name) for piece in pieces]) for name in _BY_CELL
    }
    return replace(pieces[0], **arrays)


def divided(mesh: Mesh, count: int) -> tuple[Mesh, Floats]:
    """Quadratic cells, `count` along every edge, and their nodes in the parent: (pieces, n, 3).

    The cells are listed piece by piece. Pieces fill a face alike from either side.
    """
    lattice, quadratic = (reference_cell(mesh.cell.name, n) for n in (count, 2))
    steps, cells = lattice.element.steps, np.arange(len(mesh.corners))
    weights = lattice.element.corner_weights
    numbers, pieces, nodes = mesh.number(weights(steps, count)), [], []
    for corners in _lattice_cells(lattice):
        rows = (corners[:, None] == steps).all(axis=2).argmax(axis=1)
        pieces.append(_part(mesh, cells, corners / count, numbers[:, rows], quadratic))
        nodes.append(weights(quadratic.nodes, 1) @ corners / count)
    return _joined(pieces), np.array(nodes)


def _lattice_cells(lattice: ReferenceCell) -> Integers:
    """The whole-numbered corners of small cells that fill a cell."""
    if lattice.is_simplex:
        return lattice_simplices(3, lattice.degree, True)
    starts = np.array(list(itertools.product(range(lattice.degree), repeat=3)))
    return np.asarray(starts[:, None] + lattice.nodes[:8].astype(np.intp))
