"""Integrals to nodal forces, by scikit-fem's `LinearForm`; and to numbers, by its `Functional`."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from skfem import CellBasis, DiscreteField, Functional, LinearForm
from skfem.helpers import ddot, dot, grad

from fem.arrays import Floats
from fem.elements.reference import at_nodes_of
from fem.forms.basis import SideBasis, cell_basis
from fem.forms.integral import GRADIENT, VALUE, Integral
from fem.mesh.blocks import CellBlock
from fem.mesh.body import Body

REPEATED_USE = 2e8
"""The bytes of bases that are worth keeping where there are many residuals."""
_FEW_USES = 1e7


@LinearForm
def _source(v: DiscreteField, w: Any) -> Any:
    return np.einsum("k...,...->...", w.flux, v)


@LinearForm
def _flux(v: DiscreteField, w: Any) -> Any:
    return dot(w.flux, grad(v))


@Functional
def _work(w: Any) -> Any:
    return ddot(w.stress, w.gradient)


class Assembler:
    """Assembles on one body, a chunk of cells at a time. It keeps bases up to so many bytes."""

    def __init__(self, body: Body, kept_bytes: float = _FEW_USES) -> None:
        self.body, self._room = body, kept_bytes
        self._kept: dict[CellBlock, CellBasis] = {}

    def forces(self, integrals: Sequence[Integral], u: Floats | None = None) -> Floats:
        """The nodal forces (nodes, 3) of linear forms, and of bilinear ones at a displacement."""
        cellwise = self.on_facets(integrals, u, lambda side, *x: _assembled(side.basis, *x))
        is_inside = any(each.facets is None for each in integrals)
        for chunk in self.body.chunks if is_inside else ():
            basis = self._basis(chunk)
            for order, flux in fluxes(integrals, u, chunk).items():
                found = _assembled(basis, order, flux)
                if chunk.cell is not self.body.cell:  # forces at our nodes that do the same work
                    found = found @ at_nodes_of(self.body.cell, chunk.cell)
                cellwise[chunk.cells] += found
        return self.joined(cellwise)

    def on_facets(
        self,
        integrals: Sequence[Integral],
        u: Floats | None,
        integrated: Callable[[SideBasis, int, Floats], Floats],
    ) -> Floats:
        """The forces (cells, 3, nodes of a cell) of the integrals over facets."""
        body, sums = self.body, dict[tuple[SideBasis, int], Floats]()
        for each in integrals:
            if (facets := each.facets) is None:
                continue
            field = None
            if each.trial is not None and u is not None:
                local = u[body.cells[facets.cells][:, facets.nodes]]
                local = local - local[:, :1] if each.trial == GRADIENT else local
                field = np.einsum("fai,akfq->ikfq", local, facets.tabulated[each.trial])
            sums[facets, each.test] = sums.get((facets, each.test), 0) + each.flux(field)
        cellwise = np.zeros((len(body.cells), 3, body.cells.shape[1]))
        for (facets, order), flux in sums.items():
            where = facets.cells[:, None, None], np.arange(3)[:, None], facets.nodes
            np.add.at(cellwise, where, integrated(facets, order, flux))
        return cellwise

    def joined(self, cellwise: Floats) -> Floats:
        """Forces at the nodes of each cell, added up."""
        return np.asarray(cellwise.ravel() @ self.body.join).reshape(-1, 3)

    def _basis(self, chunk: CellBlock) -> CellBasis:
        if chunk in self._kept:
            return self._kept[chunk]
        basis = cell_basis(self.body, chunk)
        if (size := len(chunk.cells) * chunk.cell.quadrature[0].gradients.nbytes) <= self._room:
            self._kept[chunk], self._room = basis, self._room - size
        return basis


def fluxes(integrals: Sequence[Integral], u: Floats | None, block: CellBlock) -> dict[int, Floats]:
    """What multiplies v and its gradient in some cells, summed over all integrals."""
    inside, found = [each for each in integrals if each.facets is None], dict[int, Floats]()
    fields = {
        order: block.gradient(u) if order == GRADIENT else block.values(u)[:, None]
        for order in {each.trial for each in inside} - {None}
        if u is not None
    }
    for each in inside:
        flux = each.flux(None if each.trial is None else fields[each.trial], block)
        found[each.test] = found[each.test] + flux if each.test in found else flux
    shape = block.volumes.shape
    return {order: np.broadcast_to(x, (*x.shape[:2], *shape)) for order, x in found.items()}


def _assembled(basis: Any, order: int, flux: Floats) -> Floats:
    """[cell, i, a]: the scalar basis, against one row of the flux at a time."""
    form, found = _source if order == VALUE else _flux, np.zeros((basis.nelems, 3, basis.Nbfun))
    for i in np.flatnonzero(flux.any(axis=(1, 2, 3))):
        found[:, i] = form.elemental(basis, flux=flux[i]).tolocal()
    return found


def work(basis: CellBasis, stress: Floats, gradient: Floats) -> Floats:
    """∫ σ : ∇v dV of each cell, for tensors [i, j, c, q] at a `quadrature_basis`' points."""
    return np.asarray(_work.elemental(basis, stress=stress, gradient=gradient))
