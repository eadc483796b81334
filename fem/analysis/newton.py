"""Equilibrium under large deflection at one load factor, by Newton's method.

The stress at the Gauss points is an unknown of its own, updated by the linearised strain. The
solution and its tangent are the same, but slender parts need far fewer iterations (Magisano,
Leonetti and Garcea, "How to improve efficiency and robustness of the Newton method in
geometrically non-linear structural problem discretized via displacement-based finite elements").
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from skfem.assembly.form.form import FormExtraParams

from fem.analysis.factor import Factor
from fem.analysis.linear_solver import Given
from fem.analysis.solvability import require_finite_strain
from fem.analysis.static import System
from fem.analysis.tangent import Tangent
from fem.arrays import Floats
from fem.errors import IndefiniteError
from fem.forms import equations
from fem.forms.assembly import REPEATED_USE, Assembler
from fem.forms.operators import (
    base_forces,
    bedding,
    constitution,
    external_forces,
    internal_forces,
    stress_stiffness,
)
from fem.linalg.krylov import split_gmres
from fem.model import LoadCase
from fem.model.constraints import Constraints
from fem.model.distributed import Loaded, following, resolved
from fem.model.rigid_faces import rigid_faces
from fem.model.symmetry import symmetries, with_symmetry

_ROUND_OFF = 1e-14
_MOST_ITERATIONS = 12
_STALE = 3e-3  # a change of the gradient, beyond which an earlier factor is a poor guide
_LINEAR_TOLERANCE, _DUAL_TOLERANCE = 1e-4, 1e-6
_MOST_LINEAR_STEPS = 30
_MOST_UNGUIDED_STEPS = 100  # with a factor that knows nothing of the stress, and for a dual
_GOOD_GUIDE = 12  # steps of the linear solver; more cost about as much as a new factor
_LEAST_STRAIN = 1e-6  # of the rotation: an error is measured against so much where there is none


@dataclass(frozen=True, eq=False)
class Iterate:
    """A state, with the relative `error` left in the energy norm.

    The `factor` may be that of a tangent nearby. If it `is_positive`, the factor has shown that.
    """

    tangent: Tangent
    factor: Factor
    error: float = 0.0
    is_positive: bool = False

    @property
    def load_factor(self) -> float:
        """Of the state."""
        return self.tangent.load_factor

    @property
    def displacement(self) -> Floats:
        """Of the state."""
        return self.tangent.displacement

    def duals(self, goals: Sequence[Given]) -> list[Floats]:
        """As `System.duals`, with the transpose of the tangent."""
        adjoint, found = self.tangent.adjoint, []
        for on_displacement, on_reaction in goals:
            held = self.tangent.assembler.body.in_space(on_reaction)
            right = on_displacement + adjoint(held) if held.any() else on_displacement
            free = split_gmres(adjoint, self.factor, right, _DUAL_TOLERANCE, _MOST_UNGUIDED_STEPS)
            found.append(free[0] - held)
        return found


class Newton:
    """Every load and prescribed motion of a case grows in proportion to the load factor.

    If it `judges_stability`, a state counts only while its tangent is positive.
    """

    def __init__(self, system: System, case: LoadCase, judges_stability: bool = True) -> None:
        require_finite_strain(system.body, case, system.constraints)
        self.body, self.composition, self.case = system.body, system.composition, case
        self.judges_stability, self._fixed = judges_stability, system.constraints
        self._assembler = Assembler(self.body, REPEATED_USE)
        self.dead = resolved(self.body, self.composition, following(case, False))
        self._dead_forces = external_forces(self._assembler, self.dead)
        self._bedding = bedding(self._assembler, case.beddings)
        self._following = following(case, True)
        self._may_turn = any(face.free[3:].any() for face in rigid_faces(self.body, case))

    def constraints(self, load_factor: float, displacement: Floats) -> Constraints:
        """They change on the way only with a moving constraint, or a rigid face that turns."""
        if not (self.case.constraint or self._may_turn):
            return self._fixed
        return Constraints(self.body, self.case, load_factor, displacement)

    @property
    def is_unloaded(self) -> bool:
        """Whether the body at rest is in equilibrium under the full load."""
        rest = np.zeros(self.body.points.shape)
        constraints = self.constraints(1, rest)
        held = constraints.prescribed(self.case)
        unbalanced = self.forces(rest) - self.internal(rest, 1)
        is_moved = np.abs(held).max() > _ROUND_OFF * np.abs(self.body.points).max()
        return not (is_moved or constraints.feels(unbalanced))

    def followers(self, displacement: Floats) -> list[Loaded]:
        """The loads that move with the body, in full."""
        if not self._following.loads:
            return []
        now = self.body.displaced(displacement)
        return resolved(self.body, self.composition, self._following, now)

    def forces(self, displacement: Floats) -> Floats:
        """The nodal forces of the full load."""
        return self._dead_forces + external_forces(self._assembler, self.followers(displacement))

    def stress(self, gradient: Floats, load_factor: float) -> Floats:
        """S, for gradients at the Gauss points."""
        return np.asarray(equations.second_piola(gradient, self._constitution(load_factor)))

    def internal(self, displacement: Floats, load_factor: float) -> Floats:
        """The nodal forces that the stress and the beddings balance."""
        forces = internal_forces(self._assembler, self._constitution(load_factor), displacement)
        if self.case.beddings:
            forces += self._bedding(displacement) - base_forces(
                self._assembler, self.case, load_factor
            )
        return forces

    def _constitution(self, load_factor: float) -> FormExtraParams:
        return constitution(self.body, self.composition, self.case, load_factor)

    def tangent(self, displacement: Floats, load_factor: float, stress: Floats) -> Tangent:
        """With a stress that need not be that of the displacement."""
        state = displacement, load_factor, stress
        reactions = None
        if any(support.may_turn for support in self.case.supports):
            internal = stress_stiffness(self._assembler, stress).batched(
                self.body.points + displacement
            )
            reactions = internal - load_factor * self.forces(displacement)
        return Tangent(self._assembler, self.composition, self.case, *state, reactions)

    def factored(self, tangent: Tangent) -> Iterate:
        """Raises `IndefiniteError` if the tangent is not positive, and that is to be judged."""
        try:
            factor = Factor(tangent.symmetric, self._constraints_at(tangent))
        except IndefiniteError:
            if self.judges_stability:
                raise
            return replace(self.unstressed(tangent), is_positive=True)
        return Iterate(tangent, factor, is_positive=True)

    def unstressed(self, tangent: Tangent) -> Iterate:
        """With the factor of the material's part alone, which is always positive."""
        return Iterate(tangent, Factor(tangent.material, self._constraints_at(tangent)))

    def _constraints_at(self, tangent: Tangent) -> Constraints:
        return self.constraints(tangent.load_factor, tangent.displacement)

    def step(self, state: Iterate, load_factor: float) -> tuple[Floats, float, int]:
        """The correction towards equilibrium, its energy norm, and the linear steps it took."""
        start, constraints = state.displacement, self.constraints(load_factor, state.displacement)
        driven = constraints.lifted(constraints.prescribed(self.case, load_factor) - start)
        residual = load_factor * self.forces(start) - self.internal(start, load_factor)
        if driven.any():
            residual -= state.tangent.times(driven)
        most = _MOST_LINEAR_STEPS if self.judges_stability else _MOST_UNGUIDED_STEPS
        free, size, steps = split_gmres(
            state.tangent.times, state.factor, residual, _LINEAR_TOLERANCE, most
        )
        return driven + free, size, steps

    def converge(
        self, start: Iterate, load_factor: float, tolerance: float, *, is_near: bool = False
    ) -> tuple[Iterate, Floats] | None:
        """The equilibrium near a start, and the first correction; or nothing.

        If the start `is_near`, its factor serves for as long as it is a good guide.
        """
        state, first, drift, error = start, None, 0.0, np.inf
        try:
            for _ in range(_MOST_ITERATIONS):
                change, size, steps = self.step(state, load_factor)
                first, before = change if first is None else first, state.tangent.gradient
                gradient = self.body.gradient(change)
                stress = self.stress(before, load_factor) + state.tangent.stress_increment(gradient)
                last, error = error, size / self._size(stress, before + gradient)
                if not np.isfinite(error):
                    return None
                # Round-off may stop the error from falling just short of the tolerance.
                is_done = state is not start and (
                    error <= tolerance or last / 2 < error <= 100 * tolerance
                )
                drift += float(np.abs(gradient).max())
                is_stale = steps > _GOOD_GUIDE if is_near else drift > _STALE
                has_moved = state.load_factor != load_factor or state.tangent.case is not self.case
                has_turned = self._may_turn or (has_moved and self.case.constraint is not None)
                tangent = self.tangent(state.displacement + change, load_factor, stress)
                if is_stale or has_turned:
                    state, drift = self.factored(tangent), 0.0
                else:
                    state = Iterate(tangent, state.factor)
                if is_done:
                    return replace(state, error=error), first
        except IndefiniteError:
            pass
        return None

    def _size(self, stress: Floats, gradient: Floats) -> float:
        """About the energy norm of the solution."""
        shear = self.composition.shear[:, None]
        floor = (_LEAST_STRAIN * np.abs(gradient).max()) ** 2 * shear
        density = np.einsum("ijcq,ijcq->cq", stress, stress) / (2 * shear) + floor
        return float(np.sqrt((density * self.body.volumes).sum())) or 1.0

    def keeps_symmetry(self, state: Iterate, margin: float = 1.0) -> bool:
        """Whether with so many times its stress a state buckles in no other symmetry class."""
        others = [each for each in symmetries(self.case) if any(each) and self.judges_stability]
        if not others:
            return True
        stress, load_factor = margin * state.tangent.stress, margin * state.load_factor
        tangent = self.tangent(state.displacement, load_factor, stress)
        try:
            for case in (with_symmetry(self.case, each) for each in others):
                Factor(tangent.symmetric, Constraints(self.body, case, None, state.displacement))
        except IndefiniteError:
            return False
        return True

    def positive(self, state: Iterate) -> Iterate | None:
        """The state, if it is stable in the shapes that its mirrors allow."""
        if state.is_positive:
            return state
        try:
            return replace(self.factored(state.tangent), error=state.error)
        except IndefiniteError:
            return None
