"""Lagrange tetrahedra and hexahedra of any degree, as scikit-fem elements.

Nodes lie at Gauss-Lobatto points, which keeps high degrees well conditioned. On the tetrahedron
they follow Isaac, "Recursive, parameter-free, explicitly defined interpolation nodes for
simplices". They are listed corner by corner, then by edge, by face, and inside.

scikit-fem's `Dofs` does not orient the unknowns of an edge or a face. So all count as interior
ones, which numbers them cell by cell, and `Body.join` ties the cells together.
"""

import itertools
from functools import cache, cached_property, lru_cache

import numpy as np
from numpy.polynomial import legendre
from skfem.element import DiscreteField, ElementH1
from skfem.refdom import RefHex, RefTet

from fem.arrays import Floats, Integers
from fem.elements.mapping import CurvedMapping


@cache
def lobatto(degree: int) -> Floats:
    """The degree + 1 Gauss-Lobatto points from 0 to 1."""
    if degree == 0:
        return np.array([0.5])
    inner = legendre.Legendre.basis(degree).deriv().roots().real
    points = np.concatenate([[-1.0], inner, [1.0]])
    return np.asarray(0.5 + (points - points[::-1]) / 4)


class ElementLagrange(ElementH1):  # type: ignore[misc]
    """`steps` says where each node would lie on an evenly spaced lattice of the cell."""

    def __init__(self, degree: int) -> None:
        self.degree = self.maxdeg = degree
        steps = np.array(list(itertools.product(range(degree + 1), repeat=3)))
        steps = steps[(self.corner_weights(steps, degree) >= 0).all(axis=1)]
        entity = self.entity_at(steps / degree)
        order = np.lexsort([*self.corner_weights(steps, degree).T, entity])
        self.steps: Integers = steps[order]
        self.entity_of_node: Integers = entity[order]
        self.interior_dofs = len(steps)
        self.dofnames = ["u"] * len(steps)
        self.doflocs = self._place()

    @classmethod
    def entities(cls) -> list[list[int]]:
        """The corners of each corner, edge and face, and of the cell itself."""
        corners = list(range(cls.refdom.nnodes))
        return [*([corner] for corner in corners), *cls.refdom.edges, *cls.refdom.facets, corners]

    @classmethod
    def entity_at(cls, points: Floats) -> Integers:
        """The smallest of those that holds each reference point."""
        bits = 2 ** np.arange(cls.refdom.nnodes)
        table = np.zeros(2 * bits[-1], dtype=np.intp)
        for number, corners in enumerate(cls.entities()):
            table[bits[corners].sum()] = number
        return np.asarray(table[(cls.corner_weights(points, 1) > 1e-12) @ bits])

    def lbasis(self, X: Floats, i: int) -> tuple[Floats, Floats]:
        """One shape function and its gradient, as scikit-fem asks for them."""
        values, gradients = _tabulated(self, np.asarray(X, dtype=float).tobytes())
        return values[i].reshape(X.shape[1:]), gradients[i].reshape(X.shape)

    @staticmethod
    def corner_weights(points: Floats | Integers, size: int) -> Floats:
        """The corners' linear shape functions on a cell of this size; whole at whole points."""
        raise NotImplementedError

    def tabulate(self, points: Floats) -> tuple[Floats, Floats]:
        """All shape functions (points, nodes) and their gradients (points, 3, nodes)."""
        raise NotImplementedError

    def values(self, points: Floats) -> Floats:
        """The shape functions alone."""
        raise NotImplementedError

    def _place(self) -> Floats:
        raise NotImplementedError


class ElementHexLagrange(ElementLagrange):
    """Products of polynomials of the given degree along each axis."""

    refdom = RefHex

    @staticmethod
    def corner_weights(points: Floats | Integers, size: int) -> Floats:
        along = np.where(RefHex.p.T > 0, points[:, None], size - points[:, None])
        return np.asarray(along.prod(axis=2))

    def _place(self) -> Floats:
        return lobatto(self.degree)[self.steps]

    @cached_property
    def _coefficients(self) -> Floats:
        """Of the one-dimensional shape functions and their slopes, in powers of 2x − 1."""
        powers = np.arange(self.degree + 1)
        shapes = np.linalg.inv((2 * lobatto(self.degree)[:, None] - 1) ** powers)
        return np.array([shapes, np.roll(2 * powers[:, None] * shapes, -1, axis=0)])

    def _along(self, points: Floats, coefficients: Floats) -> list[Floats]:
        powers = np.ones((3, len(points), self.degree + 1))
        powers[..., 1:] = 2 * points.T[..., None] - 1
        along = powers.cumprod(axis=2) @ coefficients
        return [along[axis].take(self.steps[:, axis], axis=1) for axis in range(3)]

    def tabulate(self, points: Floats) -> tuple[Floats, Floats]:
        (x, y, z), (dx, dy, dz) = (self._along(points, each) for each in self._coefficients)
        return x * y * z, np.stack([dx * y * z, x * dy * z, x * y * dz], axis=1)

    def values(self, points: Floats) -> Floats:
        x, y, z = self._along(points, self._coefficients[0])
        return x * y * z


class ElementTetLagrange(ElementLagrange):
    """All polynomials up to the given degree."""

    refdom = RefTet

    @staticmethod
    def corner_weights(points: Floats | Integers, size: int) -> Floats:
        return np.column_stack([size - points.sum(axis=1), points])

    @cached_property
    def _powers(self) -> Integers:
        return self.corner_weights(self.steps, self.degree).astype(np.intp)

    def _place(self) -> Floats:
        return np.array([_simplex_node(tuple(powers))[1:] for powers in self._powers.tolist()])

    def _raised(self, points: Floats) -> Floats:
        """Entry [i, n, point] is barycentric coordinate i to the power n."""
        raised = np.ones((4, self.degree + 1, len(points)))
        raised[:, 1:] = self.corner_weights(points, 1).T[:, None]
        return raised.cumprod(axis=1)

    def _monomials(self, points: Floats) -> tuple[Floats, Floats]:
        """Products of powers of the barycentric coordinates, and their gradients."""
        raised = self._raised(points)
        a, b, c, d = (raised[i, n] for i, n in enumerate(self._powers.T))
        da, db, dc, dd = (n[:, None] * raised[i, n - 1] for i, n in enumerate(self._powers.T))
        ab, cd = a * b, c * d
        slopes = np.array([a * db * cd, ab * dc * d, ab * c * dd]) - da * b * cd
        return (ab * cd).T, slopes.transpose(2, 0, 1)

    @cached_property
    def _coefficients(self) -> Floats:
        return np.asarray(np.linalg.inv(self._monomials(self.doflocs)[0]), dtype=np.float64)

    def tabulate(self, points: Floats) -> tuple[Floats, Floats]:
        values, slopes = self._monomials(points)
        gradients = slopes.reshape(-1, len(self.steps)) @ self._coefficients
        return values @ self._coefficients, gradients.reshape(slopes.shape)

    def values(self, points: Floats) -> Floats:
        a, b, c, d = (each[n] for each, n in zip(self._raised(points), self._powers.T, strict=True))
        return np.asarray((a * b * c * d).T @ self._coefficients)


class ElementTrace(ElementH1):  # type: ignore[misc]
    """The shape functions of an element that do not vanish on one side: those of its `nodes`."""

    def __init__(self, whole: ElementLagrange, nodes: Integers) -> None:
        self._whole, self._nodes = whole, nodes
        self.refdom, self.maxdeg, self.doflocs = whole.refdom, whole.maxdeg, whole.doflocs[nodes]
        self.interior_dofs, self.dofnames = len(nodes), ["u"] * len(nodes)

    def lbasis(self, X: Floats, i: int) -> tuple[Floats, Floats]:
        """On the side, their gradients give the right derivatives along it."""
        return self._whole.lbasis(X, self._nodes[i])

    def gbasis(
        self, mapping: CurvedMapping, X: Floats, i: int, tind: Integers | None = None
    ) -> tuple[DiscreteField, ...]:
        """A load needs no gradients, and gets none where the mapping has no inverse."""
        if mapping.inverse is None:
            return (DiscreteField(np.broadcast_to(self.lbasis(X, i)[0], mapping.measure.shape)),)
        return tuple(super().gbasis(mapping, X, i, tind))


@lru_cache(maxsize=2)
def _tabulated(element: ElementLagrange, points: bytes) -> tuple[Floats, Floats]:
    """scikit-fem asks for the functions one by one, at the same points."""
    values, gradients = element.tabulate(np.frombuffer(points).reshape(3, -1).T)
    return values.T.copy(), gradients.T.copy()


@cache
def _simplex_node(powers: tuple[int, ...]) -> Floats:
    """Barycentric coordinates: a weighted mean of the like nodes on the faces."""
    if len(powers) == 1:
        return np.ones(1)
    degree = sum(powers)
    weights = lobatto(degree)[[degree - power for power in powers]]
    on_faces = [
        np.insert(_simplex_node(powers[:i] + powers[i + 1 :]), i, 0.0) for i in range(len(powers))
    ]
    return np.asarray(weights @ on_faces / weights.sum())
