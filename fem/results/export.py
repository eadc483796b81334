"""A field on quadratic cells, handed over to scikit-fem."""

import meshio
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from skfem import CellBasis, ElementQuad1, ElementTriP1, ElementVector, MappingIsoparametric
from skfem.io import from_meshio

from fem.arrays import Floats, Integers

_ORDER = 4  # of the Gauss rule: exact for the square of a quadratic on straight cells
_SAME_PLACE, _SAME_MOTION = 1e-9, 1e-5  # of the largest; displacements are stored with 7 digits


class _Mapping(MappingIsoparametric):  # type: ignore[misc]
    """Places the points of facets in their cells exactly.

    scikit-fem would seek them by Newton's method, which fails in a long, curved cell.
    """

    _on_facets: tuple[Floats, Floats, Integers] | None = None

    def G(self, X: Floats, find: Integers | None = None) -> Floats:
        """The points of some facets, which are remembered."""
        self._on_facets = (
            super().G(X, find),
            X,
            self.mesh.facets[:, slice(None) if find is None else find],
        )
        return self._on_facets[0]

    def invF(self, x: Floats, tind: Integers | None = None, **options: float) -> Floats:
        """The reference coordinates of points in the cells `tind`."""
        if self._on_facets is None or x is not self._on_facets[0]:
            return np.asarray(super().invF(x, tind, **options))
        _, places, vertices = self._on_facets
        corners = (vertices[:, None] == self.mesh.t[:, tind]).argmax(axis=1)
        linear = ElementTriP1() if len(vertices) == 3 else ElementQuad1()
        weights = [linear.lbasis(places, corner)[0] for corner in range(len(vertices))]
        return np.asarray(np.einsum("kfi,kq->ifq", self.elem.doflocs[corners], weights))


def to_skfem(points: Floats, cells: Integers, displacement: Floats) -> tuple[CellBasis, Floats]:
    """An isoparametric vector basis and its values, from cells in VTK's node order."""
    kept, numbers = _joined(points, displacement)
    blocks = [("tetra10" if cells.shape[1] == 10 else "hexahedron27", numbers[cells])]
    # scikit-fem numbers the nodes anew. It does the same to a mesh whose points are the values.
    mesh, values = (
        from_meshio(meshio.Mesh(np.asarray(nodal, dtype=float)[kept], blocks))
        for nodal in (points, displacement)
    )
    mapping = _Mapping(mesh, mesh.elem(), mesh.bndelem)
    basis = CellBasis(mesh, ElementVector(mesh.elem()), mapping, intorder=_ORDER)
    return basis, values.doflocs.T.ravel()


def _joined(points: Floats, displacement: Floats) -> tuple[Integers, Integers]:
    """One of each set of nodes that lie and move together, and each node's number among those.

    A stored field doubles the nodes of a bonded interface, since the stress jumps there.
    """
    reach = _SAME_PLACE * np.ptp(points, axis=0).max()
    pairs = KDTree(points).query_pairs(reach, output_type="ndarray")
    slips = np.abs(np.diff(displacement[pairs], axis=1)).max(axis=(1, 2), initial=0)
    pairs = pairs[slips <= _SAME_MOTION * np.abs(displacement).max()]
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(points),) * 2)
    numbers = connected_components(links, directed=False)[1]
    return np.unique(numbers, return_index=True)[1], numbers
