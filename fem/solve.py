"""Solve a load case, and check the answer before anyone sees it."""

from contextlib import AbstractContextManager, nullcontext
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from fem.assembly import Stiffness
from fem.body import Body
from fem.boundary import held_components, nodal_forces, require_restraint
from fem.cholesky import Cholesky
from fem.errors import ModelError, SolveError
from fem.loads import Flags, Floats, LoadCase, Material
from fem.solution import Solution

_AIM = 1e-10  # relative error in the energy norm at which iteration stops
_WORST_RESIDUAL = 1e-6
_WORST_IMBALANCE = 1e-5
_MOST_ITERATIONS = 60
_THREADED_FROM = 25_000  # unknowns; below this, waking BLAS threads costs more than they save


def solve(body: Body, material: Material, case: LoadCase) -> Solution:
    """Find the displacements and reactions, with the residual and force balance checked."""
    fixed, prescribed = held_components(body, case)
    require_restraint(body, fixed)
    forces = nodal_forces(body, case)
    if not (np.isfinite(forces).all() and np.isfinite(prescribed).all()):
        raise ModelError("a load or prescribed displacement is not a finite number")
    stiffness = Stiffness(body, material, case.axial_prestress)
    with _blas_threads(body.unknowns):
        displacement, internal, residual = _iterate(stiffness, fixed, prescribed, forces)
    reactions = np.where(fixed, internal - forces, 0.0)

    carried = np.abs(forces).sum() + np.abs(reactions).sum()
    imbalance = np.abs((forces + reactions).sum(axis=0)).max() / (carried or 1.0)
    if not (residual <= _WORST_RESIDUAL and imbalance <= _WORST_IMBALANCE):
        raise SolveError(
            f"round-off spoils the solution (residual {residual:.1e}, force imbalance "
            f"{imbalance:.1e}): the part is too slender, or its supports only move it rigidly"
        )
    return Solution(
        body, material, case, displacement, forces, reactions, float(residual + imbalance)
    )


def _iterate(
    stiffness: Stiffness, fixed: Flags, start: Floats, forces: Floats
) -> tuple[Floats, Floats, float]:
    """Conjugate gradients on the strain-based operator, preconditioned by the matrix's factor.

    One step solves a stout part; further steps remove the factor's round-off from a slender
    one. Returns the displacement, its internal forces and the residual in the energy norm.
    """
    factor = Cholesky(stiffness, fixed)
    displacement = start.copy()
    internal = stiffness.internal_forces(start) if start.any() else np.zeros_like(start)
    direction, previous, residual = np.zeros_like(start), np.inf, np.inf
    for _ in range(_MOST_ITERATIONS):
        unbalanced = forces - internal
        correction = factor.solve(unbalanced)
        error = float((correction * unbalanced).sum())
        energy = max(float((displacement * internal).sum()), abs(error))
        last, residual = residual, np.sqrt(abs(error) / energy) if energy else 0.0
        if residual <= _AIM or last / 2 < residual <= _WORST_RESIDUAL / 10:
            break
        direction, previous = correction + error / previous * direction, error
        response = stiffness.internal_forces(direction)
        step = error / float((direction * response).sum())
        displacement += step * direction
        internal += step * response
    return displacement, internal, float(residual)


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def _blas_threads(unknowns: int) -> AbstractContextManager[object]:
    if unknowns >= _THREADED_FROM:
        return nullcontext()
    limit: AbstractContextManager[object] = _controller().limit(limits=1, user_api="blas")
    return limit
