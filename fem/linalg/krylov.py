"""Krylov solvers, preconditioned by the Cholesky factor of a matrix near the operator's."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from fem.arrays import Floats

Action = Callable[[Floats], Floats]
"""A linear operator, applied to an array of any shape."""

_MOST_ITERATIONS = 60
_AT_ROUND_OFF = 1e-7  # below this, a residual that no longer halves has met round-off


class Preconditioner(Protocol):
    """LLᵀ ≈ K, whose two triangular solves meet in a flat vector."""

    def forward(self, right: Floats, /) -> Floats:
        """L⁻¹b."""

    def backward(self, halfway: Floats, /) -> Floats:
        """L⁻ᵀy."""


@dataclass(frozen=True, eq=False)
class KrylovSolution:
    """x and Kx. `residuals` has ‖b − Kx‖ in the norm of K⁻¹ over √(xᵀKx), from the start on."""

    x: Floats
    product: Floats
    residuals: list[float]


def conjugate_gradients(
    operator: Action,
    factor: Preconditioner,
    right: Floats,
    start: Floats,
    tolerance: float,
    near: Action,
) -> KrylovSolution:
    """Kx = b (Hestenes and Stiefel, "Methods of conjugate gradients for solving linear systems").

    A start that is within round-off costs one product, which confirms it. A correction of that
    size needs only an operator `near` K, whose error it multiplies. Components that the factor
    holds keep their values from the start. SciPy's `cg` stops on the Euclidean residual, which
    says little about the error of an ill-conditioned K; this one uses the energy norm.
    """
    x, product, residuals = start.copy(), operator(start), list[float]()
    direction, previous = np.zeros_like(start), np.inf
    while True:
        halfway = factor.forward(right - product)
        error = float(halfway @ halfway)
        energy = max(float(np.vdot(x, product)), error)
        residuals.append(float(np.sqrt(error / energy)) if energy else 0.0)
        has_stalled = len(residuals) > 1 and residuals[-2] / 2 < residuals[-1] <= _AT_ROUND_OFF
        if not residuals[-1] > tolerance or has_stalled or len(residuals) > _MOST_ITERATIONS:
            return KrylovSolution(x, product, residuals)
        direction, previous = factor.backward(halfway) + error / previous * direction, error
        response = (near if residuals[0] <= _AT_ROUND_OFF else operator)(direction)
        step = error / float(np.vdot(direction, response))
        x += step * direction
        product += step * response


def split_gmres(
    operator: Action, factor: Preconditioner, right: Floats, tolerance: float, most_steps: int
) -> tuple[Floats, float, int]:
    """Kx = b for any K, by SciPy's GMRES on L⁻¹KL⁻ᵀ y = L⁻¹b.

    Returns x, the larger of ‖y‖ and ‖L⁻¹b‖, which is about the energy norm of x, and the steps.
    """
    given, steps = factor.forward(right), 0

    def times(halfway: Floats) -> Floats:
        nonlocal steps
        steps += 1
        return factor.forward(operator(factor.backward(halfway)))

    whole = LinearOperator((len(given),) * 2, times, dtype=float)
    options = {"rtol": tolerance, "restart": most_steps, "maxiter": 1}
    halfway = gmres(whole, given, x0=given, **options)[0] if given.any() else given
    return factor.backward(halfway), float(np.linalg.norm([halfway, given], axis=1).max()), steps
