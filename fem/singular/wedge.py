"""How fast the stress grows towards an edge.

After Williams, "Stress singularities resulting from various boundary conditions in angular
corners of plates in extension". Near an edge the displacement is r^λ U(θ), and the stress is
singular if λ < 1. Expanding U in polynomials turns equilibrium into a small eigenvalue problem,
which covers any mixture of supports and anisotropic materials, shear along the edge, and
complex exponents.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import block_diag

from fem.arrays import Floats
from fem.model import AnyMaterial
from fem.model.materials import elasticity_tensor

Directions = tuple[tuple[float, ...], ...]
Sector = tuple[float, tuple[float, ...]]
"""An angle, and the flat elasticity tensor of what fills it, in the edge's axes."""
REGULAR = 1.0
_MOST_RESOLUTION = 4  # times the polynomials that an isotropic sector needs
_PRECISION = 1e-3  # rigid motion gives the exponents 0 and 1, which are found only nearly


def sector(angle: float, material: AnyMaterial, frame: Floats, modulus: float) -> Sector:
    """The material's axes are the rows of a `frame`. Its stiffness is in units of a `modulus`."""
    return angle, _tensor(material, frame.tobytes(), modulus)


@lru_cache(maxsize=4096)
def _tensor(material: AnyMaterial, frame: bytes, modulus: float) -> tuple[float, ...]:
    tensor = elasticity_tensor(material, np.frombuffer(frame).reshape(3, 3))
    return tuple((tensor / modulus).ravel().tolist())


@lru_cache(maxsize=4096)
def bonded_exponent(
    sectors: tuple[Sector, ...],
    faces: tuple[Directions, Directions] | None,
    start: float = 0.0,
    *,
    slides: bool = False,
) -> float:
    """The real part of the lowest λ, or 1 if none is singular.

    The sectors follow one another from the x axis towards y, and the edge runs along z. `faces`
    has the orthonormal directions in which the first and the last face are free to move. Without
    faces the sectors close round the edge. The first may `start` at another angle. If it `slides`,
    the second is pressed against it without friction.
    """
    blocks, joint = [], start + sectors[0][0]
    for angle, tensor in sectors:
        blocks.append(_forms(start, angle, np.reshape(tensor, (3, 3, 3, 3))))
        start += angle
    # Each ray between sectors has three unknowns. Those within the sectors follow.
    rays = len(sectors) + (faces is not None)
    count = 3 * rays + sum(block.shape[1] - 6 for block in blocks)
    if slides:  # the second has two more, for its slip along the ray and along the edge
        slips = np.zeros((blocks[1].shape[1], 2))
        slips[:3] = np.array([[math.cos(joint), 0], [math.sin(joint), 0], [0, 1]])
        widened = np.hstack([np.eye(len(slips)), slips])
        blocks[1], count = widened.T @ blocks[1] @ widened, count + 2
    forms, used = np.zeros((3, count, count)), 3 * rays
    for index, block in enumerate(blocks):
        ends = 3 * np.array([[index], [(index + 1) % rays]]) + np.arange(3)
        own = np.append(ends, used + np.arange(block.shape[1] - 6))
        forms[:, own[:, None], own] += block
        used += block.shape[1] - 6
    allowed = np.eye(count)
    if faces is not None:
        first, last = (np.reshape(free, (-1, 3)).T for free in faces)
        allowed = block_diag(first, np.eye(3 * rays - 6), last, np.eye(count - 3 * rays))
    mass, mixed, stiffness = allowed.T @ forms @ allowed
    # (λ² M + λ (B − Bᵀ) − K) U = 0
    lower = np.linalg.solve(mass, np.hstack([stiffness, mixed.T - mixed]))
    upper = np.eye(len(mass), 2 * len(mass), k=len(mass))
    roots = np.linalg.eigvals(np.vstack([upper, lower])).real
    return float(roots[(roots > _PRECISION) & (roots < 1 - _PRECISION)].min(initial=REGULAR))


def _forms(start: float, angle: float, tensor: Floats) -> Floats:
    """M, B and K of one sector. U varies faster where the stiffness depends more on direction."""
    normal, shear = (
        np.einsum("iiii->i", tensor),
        np.einsum("ijij->ij", tensor)[[0, 0, 1], [1, 2, 2]],
    )
    contrast = max(normal.max() / normal.min(), max(normal.max() / 12, shear.max()) / shear.min())
    degree = 6 + math.ceil(2 * angle * min(contrast**0.35, _MOST_RESOLUTION))
    x, weights = legendre.leggauss(degree + 4)
    # Two functions that are 1 on one face each, and others that vanish on both.
    series = np.eye(degree + 1) - np.eye(degree + 1, k=2)
    series[:2, :2] = [[0.5, 0.5], [-0.5, 0.5]]
    values = legendre.legvander(x, degree) @ series
    slopes = legendre.legvander(x, degree - 1) @ legendre.legder(series) * 2 / angle
    theta, zero = start + angle * (x + 1) / 2, np.zeros_like(x)
    radial = np.column_stack([np.cos(theta), np.sin(theta), zero])
    hoop = np.column_stack([-np.sin(theta), np.cos(theta), zero])

    def form(tests: Floats, normal: Floats, trials: Floats, along: Floats) -> Floats:
        """The work of the traction on `normal` that a derivative `along` a direction causes."""
        moduli = np.einsum("q,ikjl,qk,ql->qij", weights * angle / 2, tensor, normal, along)
        pairs = tests[:, :, None] * trials[:, None, :]
        return np.tensordot(pairs, moduli, (0, 0)).swapaxes(1, 2).reshape(3 * (degree + 1), -1)

    along, round_it = (values, radial), (slopes, hoop)
    return np.array([form(*along, *along), form(*along, *round_it), form(*round_it, *round_it)])
