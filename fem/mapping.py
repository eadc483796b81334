"""The isoparametric map, for many cells at once."""

import numpy as np

from fem.cells import Sample
from fem.loads import Floats


def reference_gradient(sample: Sample, nodal: Floats) -> Floats:
    """Differentiate nodal vectors (cells, nodes, 3): entry [c, q, k, i] is ∂v_i/∂ξ_k.

    Each cell's first value is subtracted beforehand, so that a small cell far from the origin,
    or one that has moved a long way, keeps its digits.
    """
    points, _, nodes = sample.gradients.shape
    flat = sample.gradients.reshape(3 * points, nodes) @ (nodal - nodal[:, :1])
    return flat.reshape(len(nodal), points, 3, 3)


def cofactors(sample: Sample, coordinates: Floats) -> tuple[Floats, Floats]:
    """The Jacobian determinant, and that times ∂ξ_k/∂x_j as entry [c, q, j, k]."""
    jacobian = reference_gradient(sample, coordinates)
    cofactor = np.empty_like(jacobian)
    for j in range(3):
        for k in range(3):
            a, b, c, d = (k + 1) % 3, (k + 2) % 3, (j + 1) % 3, (j + 2) % 3
            cofactor[..., j, k] = (
                jacobian[..., a, c] * jacobian[..., b, d]
                - jacobian[..., a, d] * jacobian[..., b, c]
            )
    return np.einsum("cqj,cqj->cq", jacobian[..., 0, :], cofactor[..., 0]), cofactor
