"""Integrals over facets and cells, whole or only beyond a plane."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fem.arrays import Floats, Integers
from fem.elements.mapping import cofactors
from fem.elements.reference import ReferenceCell, Side, at_gauss_points_of, reference_cell
from fem.mesh import clipping
from fem.mesh.body import Body
from fem.mesh.clipping import Pieces
from fem.mesh.mesh import Mesh, Plane

_CHUNK = 1000  # pieces, whose shape functions are held at once


@dataclass(frozen=True, eq=False)
class Quadrature:
    """Points (c, q, 3) in `cells`, the areas or volumes that they stand for, and any `normals`.

    `shapes` are the shape functions there: (c, q, nodes), or (q, nodes) if all cells share them.
    `places` are the reference coordinates, in the like shapes. Facets are all of one `side`.
    """

    cells: Integers
    places: Floats
    shapes: Floats
    points: Floats
    sizes: Floats
    normals: Floats | None = None
    side: Side | None = None

    def within(self, body: Body) -> Floats:
        """Where the points are in a body of the same degree, which may have moved."""
        return np.asarray(self.shapes @ body.points[body.cells[self.cells]])

    def add(self, total: Floats, numbers: Integers, density: Floats) -> None:
        """Add the integrals of a density (c, q, ...) times each shape function to a nodal array."""
        flat = density.reshape(*self.sizes.shape, -1) * self.sizes[..., None]
        local = self.shapes.swapaxes(-1, -2) @ flat
        np.add.at(total, numbers[self.cells], local.reshape(*local.shape[:2], *total.shape[1:]))


@dataclass(frozen=True, eq=False)
class Moments:
    """An area or volume, its centre, and its second moments ∫ r rᵀ about that."""

    size: float
    centre: Floats
    spread: Floats


def moments(rules: Sequence[Quadrature], centre: Floats | None = None) -> Moments:
    """About the centroid, unless another centre is given."""
    points = np.concatenate([rule.points.reshape(-1, 3) for rule in rules])
    sizes = np.concatenate([rule.sizes.ravel() for rule in rules])
    centre = sizes @ points / sizes.sum() if centre is None else centre
    return Moments(float(sizes.sum()), centre, (points - centre).T * sizes @ (points - centre))


def sides_of(mesh: Mesh, plane: Plane) -> Integers:
    """For each facet: 1 beyond the plane, 0 across it, −1 behind it. One in it is with its cell."""
    heights = clipping.heights_of(mesh, plane)
    low, high = (
        np.column_stack([extreme(heights[:, side.nodes], axis=1) for side in mesh.cell.sides])
        for extreme in (np.min, np.max)
    )
    sides = np.sign(low) + np.sign(high)
    sides = np.where((low == 0) & (high == 0), heights.sum(axis=1, keepdims=True), sides)
    return np.asarray(np.sign(sides).astype(np.intp).ravel())


def over_facets(
    body: Body, facets: Integers, beyond: Plane | None = None, is_fine: bool = False
) -> Iterator[Quadrature]:
    """The normals point out of the facets' cells."""
    if beyond is not None:
        sides = sides_of(body.mesh, beyond)[facets]
        for group in body.facet_groups(facets[sides == 0]):
            index = body.cell.sides.index(group.side)
            key = (beyond, index, group.cells.tobytes())
            if key not in body.mesh.memo:
                body.mesh.memo[key] = clipping.facets_beyond(body.mesh, beyond, group.cells, index)
            for rule in over_pieces(body.cell, body.points[body.cells], body.mesh.memo[key], 4):
                yield replace(rule, side=group.side)
        facets = facets[sides > 0]
    for group in body.facet_groups(facets):
        gauss = (group.side.fine_quadrature if is_fine else group.side.quadrature)[0]
        points, sizes = (
            gauss.values @ body.points[group.nodes],
            _split(body.area_vectors(group, is_fine)),
        )
        yield Quadrature(group.cells, gauss.points, gauss.values, points, *sizes, group.side)


def over_cells(body: Body, cells: Integers, beyond: Plane | None = None) -> Iterator[Quadrature]:
    """Where a cell is folded, its volume counts as negative."""
    if beyond is not None:
        heights = clipping.heights_of(body.mesh, beyond)[cells]
        crossed = cells[(heights.min(axis=1) < 0) & (heights.max(axis=1) > 0)]
        pieces = clipping.cells_beyond(body.mesh, beyond, crossed)
        yield from over_pieces(body.cell, body.points[body.cells], pieces, 2)
        cells = cells[heights.min(axis=1) >= 0]
    for degree in np.unique(body.cell_degrees[cells]).tolist():
        own, cell = (
            cells[body.cell_degrees[cells] == degree],
            reference_cell(body.cell.name, degree),
        )
        gauss, nodes = at_gauss_points_of(body.cell, cell), body.points[body.cells[own]]
        volumes = cofactors(gauss, nodes)[0] * cell.quadrature[1]
        yield Quadrature(own, gauss.points, gauss.values, gauss.values @ nodes, volumes)


def over_pieces(
    cell: ReferenceCell, nodes: Floats, pieces: Pieces, count: int
) -> Iterator[Quadrature]:
    """With `count` points along each edge of a piece. `nodes` are those of all the cells."""
    for start in range(0, len(pieces.cells), _CHUNK):
        some = pieces[np.arange(start, min(start + _CHUNK, len(pieces.cells)))]
        (places, weights), own = some.rule(count), nodes[some.cells]
        sample = cell.tabulate(places.reshape(-1, 3))
        shapes = sample.values.reshape(*places.shape[:2], -1)
        jacobians = sample.gradients.reshape(*places.shape, -1) @ own[:, None]
        if weights.ndim == 2:
            volumes = np.linalg.det(jacobians) * weights
            yield Quadrature(some.cells, places, shapes, shapes @ own, volumes)
        else:
            crossed = np.cross(np.roll(jacobians, -1, axis=2), np.roll(jacobians, -2, axis=2))
            vectors = np.einsum("cqk,cqkj->cqj", weights, crossed)
            yield Quadrature(some.cells, places, shapes, shapes @ own, *_split(vectors))


def _split(vectors: Floats) -> tuple[Floats, Floats]:
    """Area vectors into areas and normals."""
    areas = np.linalg.norm(vectors, axis=2)
    return areas, vectors / areas.clip(1e-300)[..., None]
