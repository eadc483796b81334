"""Cells of one degree, with their geometry at that degree's Gauss points."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from skfem.assembly.form.form import FormExtraParams

from fem.arrays import Floats, Integers
from fem.elements.mapping import Tabulation, gradient, jacobians
from fem.elements.reference import ReferenceCell, at_gauss_points_of

SLIGHT = 1e-3
"""A negligible fraction of a cell's volume."""
_FLATTEST = 0.3  # of the determinant at the block's own degree
_CHUNK = 4096  # Gauss points, whose fields fit in the processor's cache together


@dataclass(frozen=True, eq=False)
class CellBlock:
    """Some `cells` whose functions have the degree of `cell`, and so take its quadrature rule.

    `nodes` (c, n) are theirs in the body, whose shape functions are tabulated in `gauss`.
    `volumes` (c, q) are what the Gauss points stand for, and `inverse` [k, j, c, q] is ∂ξ_k/∂x_j.
    """

    cells: Integers
    cell: ReferenceCell
    nodes: Integers
    gauss: Tabulation
    volumes: Floats
    inverse: Floats

    def __getitem__(self, rows: Integers | slice) -> "CellBlock":
        return replace(
            self,
            cells=self.cells[rows],
            nodes=self.nodes[rows],
            volumes=self.volumes[rows],
            inverse=self.inverse[:, :, rows],
        )

    def chunks(self) -> Iterator["CellBlock"]:
        """Parts of a size that is quick to work on."""
        count = max(_CHUNK // self.volumes.shape[1], 1)
        return (self[start : start + count] for start in range(0, len(self.cells), count))

    def of_another(self, cell: ReferenceCell, nodes: Integers, points: Floats) -> "CellBlock":
        """The same Gauss points, with the functions and geometry of another degree of the mesh.

        A lower degree's shape may be all but flat at one of them, where it has never been solved.
        The inverse is kept within bounds there.
        """
        gauss, nodes = at_gauss_points_of(cell, self.cell), nodes[self.cells]
        determinant, adjugate = jacobians(gauss, points[nodes])
        least = _FLATTEST * self.volumes / self.cell.quadrature[1]
        inverse = adjugate / np.copysign(np.maximum(np.abs(determinant), least), determinant)
        return replace(self, nodes=nodes, gauss=gauss, inverse=inverse)

    def values(self, nodal: Floats) -> Floats:
        """Entry [i, c, q] is v_i at a Gauss point, for a vector at each node of the body."""
        return np.asarray(nodal.T[:, self.nodes] @ self.gauss.values.T)

    def gradient(self, nodal: Floats) -> Floats:
        """Entry [i, j, c, q] is ∂v_i/∂x_j there."""
        return gradient(self.gauss, self.inverse, nodal[self.nodes])

    @cached_property
    def _index(self) -> Integers | slice:
        first, last = self.cells[[0, -1]].tolist()
        is_range = last - first + 1 == len(self.cells) and (np.diff(self.cells) == 1).all()
        return slice(first, last + 1) if is_range else self.cells

    def part(self, field: Floats) -> Floats:
        """Of a field (..., cells, points) of the whole body, where either axis may be 1."""
        cells = slice(None) if field.shape[-2] == 1 else self._index
        return field[..., cells, : self.volumes.shape[1]]

    def parts(self, fields: Mapping[str, Floats]) -> FormExtraParams:
        """The like for a form's coefficients."""
        return FormExtraParams((name, self.part(field)) for name, field in fields.items())


def cell_block(
    cells: Integers, cell: ReferenceCell, nodes: Integers, gauss: Tabulation, points: Floats
) -> tuple[CellBlock, Integers]:
    """With those of the cells that are inside out.

    Slight overlaps, such as tangent faces cause, count as slivers of material instead. That keeps
    the stiffness positive and rigid motion free.
    """
    (determinant, inverse), weights = jacobians(gauss, points[nodes]), cell.quadrature[1]
    volumes = determinant @ weights
    is_sound = -determinant.clip(max=0) @ weights < SLIGHT * volumes
    determinant = determinant.clip(SLIGHT * np.abs(volumes / weights.sum())[:, None].clip(1e-300))
    inverse /= determinant
    return CellBlock(cells, cell, nodes, gauss, determinant * weights, inverse), cells[~is_sound]
