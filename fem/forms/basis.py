"""scikit-fem's bases on our curved cells, with the unknowns numbered cell by cell.

They are scalar. A vector basis would hold each gradient nine times, and the three components of
a residual are three assemblies on the scalar one.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from skfem import CellBasis, FacetBasis, MeshHex1, MeshTet1
from skfem.element import Element, ElementHex0, ElementTetP0

from fem.arrays import Floats, Integers
from fem.elements.lagrange import ElementTrace
from fem.elements.mapping import CurvedMapping, jacobians
from fem.elements.quadrature import gauss_rule
from fem.mesh.blocks import CellBlock
from fem.mesh.body import Body
from fem.mesh.integration import Quadrature


def cell_basis(body: Body, block: CellBlock, element: Element | None = None) -> CellBasis:
    """On some cells. It holds every gradient at every Gauss point, so take a few at a time."""
    gauss, weights = block.cell.quadrature
    mapping = CurvedMapping(
        places=gauss.points.T,
        x=block.values(body.points),
        measure=block.volumes / weights,
        inverse=np.ascontiguousarray(block.inverse),
    )
    rule = np.ascontiguousarray(gauss.points.T), weights
    return CellBasis(
        _apart(body, block.cells),
        element or block.cell.element,
        mapping,
        quadrature=rule,
        disable_doflocs=True,
    )


def quadrature_basis(body: Body, block: CellBlock) -> CellBasis:
    """With one constant shape function: for functionals, which need none."""
    return cell_basis(body, block, ElementTetP0() if body.cell.is_simplex else ElementHex0())


@dataclass(frozen=True, eq=False)
class SideBasis:
    """A `basis` on one side of some `cells`, whose shape functions are those of their `nodes`."""

    basis: FacetBasis
    cells: Integers
    nodes: Integers

    @cached_property
    def tabulated(self) -> tuple[Floats, Floats]:
        """Their values [a, 0, f, q] and gradients [a, k, f, q]."""
        fields = [field for (field,) in self.basis.basis]
        return np.array(fields)[:, None], np.array([field.grad for field in fields])


def facet_basis(body: Body, rule: Quadrature, *, gradients: bool = False) -> SideBasis:
    """At the points of a rule over facets, or over pieces of them, which have no `gradients`."""
    side, cell, inverse = rule.side, body.cell, None
    assert side is not None and rule.normals is not None
    is_triangle = cell.is_simplex or rule.places.ndim == 3
    points, weights = gauss_rule(2, math.isqrt(rule.sizes.shape[1]), is_triangle)
    if gradients:
        determinant, adjugate = jacobians(side.quadrature[0], body.points[body.cells[rule.cells]])
        inverse = adjugate / determinant
    mapping = CurvedMapping(
        places=np.ascontiguousarray(np.moveaxis(rule.places, -1, 0)),
        x=np.moveaxis(rule.points, -1, 0),
        measure=rule.sizes / weights,
        inverse=inverse,
        outward=np.moveaxis(rule.normals, -1, 0),
    )
    mesh = _apart(body, rule.cells)
    basis = FacetBasis(
        mesh,
        ElementTrace(cell.element, side.nodes),
        mapping,
        quadrature=(points.T, weights),
        facets=mesh.t2f[cell.sides.index(side)],
        disable_doflocs=True,
    )
    return SideBasis(basis, rule.cells, side.nodes)


def _apart(body: Body, cells: Integers) -> MeshTet1 | MeshHex1:
    """A scikit-fem mesh of some cells, each with corners of its own."""
    corners = body.cells[cells, : body.cell.corners].T
    kind = MeshTet1 if body.cell.is_simplex else MeshHex1
    points = np.ascontiguousarray(body.points[corners.ravel()].T)
    return kind(points, np.arange(corners.size).reshape(corners.shape))
