"""The two reference cells, with scikit-fem's shape functions and quadrature rules."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import skfem
from skfem.quadrature import get_quadrature

from fem.loads import Floats, Integers

# Twice the reference coordinates of each node, in VTK's order. Orders are matched by
# coordinates because Gmsh, VTK and scikit-fem all number quadratic cells differently.
_VTK_NODES = {
    "hexahedron27": "000 200 220 020 002 202 222 022 100 210 120 010 102 212 122 012 "
    "001 201 221 021 011 211 101 121 110 112 111",
    "tetra10": "000 200 020 002 100 110 010 001 101 011",
}
CELL_TYPES = tuple(_VTK_NODES)


@dataclass(frozen=True, eq=False)
class Sample:
    """Shape functions (points, nodes) and their gradients (points, 3, nodes) at fixed points."""

    values: Floats
    gradients: Floats


@dataclass(frozen=True, eq=False)
class Side:
    """One face of a reference cell.

    `areas` holds the outward area vector of each Gauss point; `grid` covers the face densely.
    """

    nodes: Integers
    normal: Floats
    gauss: Sample
    areas: Floats
    grid: Floats
    on_grid: Sample


@dataclass(frozen=True, eq=False)
class Cell:
    """A quadratic reference cell, with nodes in scikit-fem's order."""

    name: str
    element: skfem.Element
    mesh_type: type[skfem.Mesh]
    vtk_nodes: Floats

    def sample(self, points: Floats) -> Sample:
        """Evaluate the basis at reference points of shape (n, 3)."""
        pairs = [self.element.lbasis(points.T, i) for i in range(len(self.nodes))]
        values, gradients = (np.array(part) for part in zip(*pairs, strict=True))
        return Sample(values.T.copy(), gradients.transpose(2, 1, 0).copy())

    @property
    def nodes(self) -> Floats:
        """Reference coordinates of the nodes."""
        return np.asarray(self.element.doflocs)

    @property
    def corners(self) -> int:
        """The number of corner nodes, which come first in either order."""
        return int(self.element.refdom.nnodes)

    @cached_property
    def from_vtk(self) -> Integers:
        """Columns that turn a VTK connectivity into scikit-fem's."""
        return _match(self.nodes, self.vtk_nodes)

    @cached_property
    def reflection(self) -> Integers:
        """Columns that turn a VTK cell inside out, as a mirror does."""
        return _match(self.vtk_nodes[:, [1, 0, 2]], self.vtk_nodes)

    @cached_property
    def quadrature(self) -> tuple[Sample, Floats]:
        """The basis at the Gauss points, and their weights, all positive."""
        points, weights = get_quadrature(self.element.refdom, 5)
        return self.sample(points.T), weights

    @cached_property
    def at_nodes(self) -> Sample:
        """The basis at the cell's own nodes."""
        return self.sample(self.nodes)

    @cached_property
    def sides(self) -> list[Side]:
        """The faces, in scikit-fem's order."""
        return [self._side(self.nodes[corners]) for corners in self.element.refdom.facets]

    def clip(self, points: Floats) -> Floats:
        """Move reference points that lie outside the cell onto its boundary."""
        inside = points.clip(0, 1)
        if self.name == "tetra10":
            inside /= np.maximum(inside.sum(axis=-1, keepdims=True), 1)
        return inside

    def _side(self, corners: Floats) -> Side:
        origin, spans = corners[0], corners[[1, -1]] - corners[0]
        normal = np.cross(*spans)
        normal *= np.sign(normal @ (origin - self.nodes.mean(axis=0)))
        nodes = np.flatnonzero(np.abs((self.nodes - origin) @ normal) < 1e-9)
        points, weights = get_quadrature(self.element.refdom.brefdom, 5)
        grid = np.mgrid[0:1:13j, 0:1:13j].reshape(2, -1).T
        if len(corners) == 3:
            grid = grid[grid.sum(axis=1) < 1 + 1e-9]
        return Side(
            nodes=nodes,
            normal=normal,
            gauss=self.sample(origin + points.T @ spans),
            areas=np.outer(weights, normal),
            grid=origin + grid @ spans,
            on_grid=self.sample(origin + grid @ spans),
        )


def _match(wanted: Floats, given: Floats) -> Integers:
    return np.asarray(np.abs(wanted[:, None] - given).sum(axis=2).argmin(axis=1))


@cache
def reference_cell(name: str) -> Cell:
    """The cell that meshio calls `name`."""
    nodes = np.array([[int(digit) / 2 for digit in node] for node in _VTK_NODES[name].split()])
    if name == "tetra10":
        return Cell(name, skfem.ElementTetP2(), skfem.MeshTet2, nodes)
    return Cell(name, skfem.ElementHex2(), skfem.MeshHex2, nodes)
