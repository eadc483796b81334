"""The same integrals by dense matrix products: element matrices, and products with a vector.

scikit-fem's `BilinearForm` loops over pairs of shape functions in Python, which is hopeless at
degree 5. What is here only preconditions, or seeks what the forms then confirm.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fem.arrays import Floats, Integers
from fem.elements.mapping import gradient_transposed
from fem.elements.reference import at_nodes_of, reference_cell
from fem.forms.assembly import Assembler, fluxes
from fem.forms.basis import SideBasis
from fem.forms.integral import GRADIENT, VALUE, Integral
from fem.mesh.blocks import CellBlock
from fem.mesh.body import Body


def product(assembler: Assembler, integrals: Sequence[Integral], u: Floats) -> Floats:
    """What `Assembler.forces` gives, with one matrix product in place of its loop."""
    body, cellwise = assembler.body, assembler.on_facets(integrals, u, _on_side)
    for chunk in body.chunks:
        for order, flux in fluxes(integrals, u, chunk).items():
            weighted = flux * chunk.volumes
            if order == VALUE:
                cellwise[chunk.cells] += (weighted[:, 0] @ chunk.gauss.values).swapaxes(0, 1)
            else:
                local = gradient_transposed(chunk.gauss, chunk.inverse, weighted)
                cellwise[chunk.cells] += local.swapaxes(1, 2)
    return assembler.joined(cellwise)


def _on_side(side: SideBasis, order: int, flux: Floats) -> Floats:
    return np.asarray(np.einsum("ikfq,akfq->fia", flux * side.basis.dx, side.tabulated[order]))


class ElementMatrices:
    """Kₑ[ia, jb] = ∫ ∂ₖNₐ Dᵢₖⱼₗ ∂ₗN_b dV, for integrals whose sum is symmetric.

    D comes from the forms. Where it is constant in a cell, the integrals of ∂ₖNₐ ∂ₗN_b are taken
    first, which is a third of the work.
    """

    def __init__(self, body: Body, integrals: Sequence[Integral]) -> None:
        self._body, self._on_facets = body, [each for each in integrals if each.facets]
        self._inside: dict[int, list[Integral]] = {}
        for each in integrals:
            if each.facets is None:
                assert each.test == each.trial
                self._inside.setdefault(each.test, []).append(each)

    @property
    def rows(self) -> Integers:
        """Of each cell's matrix."""
        degrees, which = np.unique(self._body.cell_degrees, return_inverse=True)
        nodes = [len(reference_cell(self._body.cell.name, q).nodes) for q in degrees.tolist()]
        return np.multiply(3, nodes, dtype=np.intp)[which]

    def __call__(self, cells: Integers, kind: type[np.floating] = np.float64) -> Floats:
        """Of shape (cells, 3n, 3n), for cells whose functions are of one degree, with n nodes."""
        body, block = self._body, self._body.blocks[int(self._body.cell_degrees[cells[0]])]
        block, nodes = block[np.searchsorted(block.cells, cells)], len(block.cell.nodes)
        functions = None
        if body.subspace and (body.degrees[cells] < block.cell.degree).any():
            functions = body.subspace.functions_of(cells).astype(kind)
        found, *others = (self._of_cells(order, block, functions, kind) for order in self._inside)
        found = sum(others, found)
        for owners, local, matrices in self._facet_matrices:
            for row, facet in np.argwhere(cells[:, None] == owners):
                if body.degrees[cells[row]] == body.cell.degree:
                    found[row][:, :, local[:, None], local] += matrices[facet]
                else:
                    shapes = at_nodes_of(block.cell, body.cell)[local]
                    shapes = shapes if functions is None else shapes @ functions[row]
                    found[row] += shapes.T @ matrices[facet] @ shapes
        return found.swapaxes(2, 3).reshape(len(cells), 3 * nodes, 3 * nodes)

    def _of_cells(
        self, order: int, block: CellBlock, functions: Floats | None, kind: type[np.floating]
    ) -> Floats:
        """As [c, i, j, a, b], for Lagrange's functions or some combinations of those."""
        gauss, roots = block.cell.quadrature[0], np.sqrt(block.volumes)[..., None, None]
        shapes = gauss.gradients if order == GRADIENT else gauss.values[:, None]
        shapes = shapes.astype(kind, copy=False)
        if functions is not None:
            shapes = (shapes.reshape(-1, shapes.shape[2]) @ functions).reshape(-1, *shapes.shape)
        if order == GRADIENT:
            inverse = block.inverse.transpose(2, 3, 1, 0)
            shapes = np.multiply(inverse, roots, order="C", dtype=kind) @ shapes
        else:
            shapes = np.multiply(roots, shapes, dtype=kind)
        if order in self._uniform:
            return _with_uniform(self._uniform[order][block.cells].astype(kind), shapes)
        moduli = np.asarray(sum(each.moduli(block) for each in self._inside[order]), kind)
        return _with_varying(moduli, shapes, shapes, is_symmetric=True)

    @cached_property
    def _uniform(self) -> dict[int, Floats]:
        """By order: the moduli [c, ij, kl] that are constant in each cell."""
        found = {}
        for order, integrals in self._inside.items():
            if all(each.is_uniform for each in integrals):
                moduli = np.asarray(sum(each.moduli() for each in integrals))[..., 0]
                moduli = moduli.transpose(4, 0, 2, 1, 3).reshape(moduli.shape[-1], 9, -1)
                found[order] = np.broadcast_to(moduli, (len(self._body.cells), *moduli.shape[1:]))
        return found

    @cached_property
    def _facet_matrices(self) -> list[tuple[Integers, Integers, Floats]]:
        found = []
        for each in self._on_facets:
            assert each.facets is not None and each.trial is not None
            test, trial = (
                each.facets.tabulated[order].transpose(2, 3, 1, 0)
                for order in (each.test, each.trial)
            )
            moduli = each.moduli() * each.facets.basis.dx
            found.append((each.facets.cells, each.facets.nodes, _with_varying(moduli, test, trial)))
        return found


def _with_uniform(moduli: Floats, shapes: Floats) -> Floats:
    """`shapes` [c, q, k, a] carry the root of each point's volume."""
    count, _, orders, nodes = shapes.shape
    shapes = shapes.swapaxes(1, 2)
    products = np.empty((count, orders, orders, nodes, nodes), shapes.dtype)
    for k in range(orders):
        np.matmul(shapes[:, k, None].swapaxes(2, 3), shapes[:, k:], out=products[:, k, k:])
        products[:, k + 1 :, k] = products[:, k, k + 1 :].swapaxes(2, 3)
    return (moduli @ products.reshape(count, orders**2, -1)).reshape(count, 3, 3, nodes, nodes)


def _with_varying(
    moduli: Floats, test: Floats, trial: Floats, is_symmetric: bool = False
) -> Floats:
    count, nodes = len(test), test.shape[3]
    moduli = np.ascontiguousarray(moduli.transpose(0, 2, 4, 5, 1, 3))
    rows = test.reshape(count, -1, nodes).swapaxes(1, 2)
    found = np.empty((count, 3, 3, nodes, nodes), rows.dtype)
    for i, j in np.ndindex(3, 3):
        if is_symmetric and j < i:
            found[:, i, j] = found[:, j, i].swapaxes(1, 2)
        else:
            np.matmul(rows, (moduli[i, j] @ trial).reshape(count, -1, nodes), out=found[:, i, j])
    return found
