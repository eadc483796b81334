"""The stiffness of a body, as element matrices, as a sparse matrix and as an operator."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import bsr_array

from fem.body import Body
from fem.loads import Floats, Integers, Material
from fem.mapping import reference_gradient

_CHUNK = 16  # cells whose matrices fit in the processor's cache together


@dataclass(frozen=True, eq=False)
class Stiffness:
    """Elastic plus geometric stiffness. Unknown 3n + i is component i of node n."""

    body: Body
    material: Material
    axial_prestress: float = 0.0

    @cached_property
    def unknowns_of_cells(self) -> Integers:
        """The unknowns behind the rows of each element matrix: all x, then all y, then all z."""
        cells = self.body.cells
        return (3 * cells[:, None, :] + np.arange(3)[:, None]).reshape(len(cells), -1)

    def element_matrices(self, cells: Integers | slice) -> Floats:
        """Element matrices, from one batched product of the scalar basis' gradients."""
        body, shear = self.body, self.material.shear_modulus
        scaled = body.inverse_jacobians[cells] * np.sqrt(body.volumes[cells])[..., None, None]
        gradients = scaled @ body.cell.quadrature[0].gradients
        count, points, _, nodes = gradients.shape
        flat = gradients.reshape(count, points, 3 * nodes)
        # products[c, i, a, j, b] = ∫ ∂N_a/∂x_i ∂N_b/∂x_j dV
        products = (flat.swapaxes(1, 2).copy() @ flat).reshape(count, 3, nodes, 3, nodes)
        matrices = shear * products.transpose(0, 3, 2, 1, 4).copy()
        matrices += self.material.lame * products
        diagonal = shear * np.einsum("ciaib->cab", products)
        diagonal += self.axial_prestress * products[:, 0, :, 0]
        for i in range(3):
            matrices[:, i, :, i] += diagonal
        return matrices.reshape(count, 3 * nodes, 3 * nodes)

    def matrix(self) -> bsr_array:
        """The assembled matrix, for comparison with other codes; the solver never forms it."""
        cells, size = self.body.cells, len(self.body.points)
        nodes = cells.shape[1]
        pairs, slots = np.unique(cells[:, :, None] * size + cells[:, None, :], return_inverse=True)
        slots = slots.reshape(len(cells), 1, nodes, 1, nodes)
        within = np.arange(9).reshape(3, 1, 3, 1)
        data = np.zeros(9 * len(pairs))
        for start in range(0, len(cells), _CHUNK):
            chunk = slice(start, start + _CHUNK)
            entries = self.element_matrices(chunk).ravel()
            np.add.at(data, (9 * slots[chunk] + within).ravel(), entries)
        starts = np.searchsorted(pairs, np.arange(size + 1) * size)
        blocks = (data.reshape(-1, 3, 3), pairs % size, starts)
        return bsr_array(blocks, shape=(3 * size, 3 * size))

    def internal_forces(self, displacement: Floats) -> Floats:
        """K·u for nodal displacements (nodes, 3), computed through strains.

        A rounded matrix gives rigid motion a little false stiffness, which is enough to spoil
        a slender beam. Strains are free of that, so residuals are always taken from here.
        """
        body = self.body
        gauss = body.cell.quadrature[0]
        gradient = body.inverse_jacobians @ reference_gradient(gauss, displacement[body.cells])
        stress = self.material.stress(gradient)
        stress[..., 0, :] += self.axial_prestress * gradient[..., 0, :]
        stress *= body.volumes[..., None, None]
        pulled = (body.inverse_jacobians.swapaxes(2, 3) @ stress).reshape(len(body.cells), -1, 3)
        local = pulled.swapaxes(1, 2) @ gauss.gradients.reshape(-1, body.cells.shape[1])
        forces = np.bincount(self.unknowns_of_cells.ravel(), local.ravel(), body.unknowns)
        return np.asarray(forces, dtype=np.float64).reshape(-1, 3)
