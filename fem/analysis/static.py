"""Linear statics: solve a load case, and check the answer before anyone sees it."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property

import numpy as np

from fem.analysis.balance import checked_imbalance
from fem.analysis.linear_solver import DUAL_TARGET, TARGET, WORST_RESIDUAL, LinearSolver
from fem.analysis.relief import Relief
from fem.analysis.reuse import RecentSolutions, digest
from fem.analysis.solution import Solution
from fem.analysis.solvability import require_balanced
from fem.arrays import Floats
from fem.errors import ModelError, SolveError
from fem.forms.assembly import Assembler
from fem.forms.operators import (
    base_forces,
    constitution,
    external_forces,
    linear_stiffness,
    mass,
    thermal_forces,
)
from fem.linalg.krylov import KrylovSolution
from fem.linalg.threads import one_blas_thread
from fem.mesh.body import Body
from fem.model import LoadCase
from fem.model.composition import Composition, Materials, composition_of
from fem.model.constraints import Constraints
from fem.model.distributed import resolved

_ALIKE = 0.01  # of the tolerance: how far two right sides may be from multiples
_ROUND_OFF = 1e-13


def holding(case: LoadCase) -> Hashable:
    """Equal for load cases that can share a `System`."""
    supports = tuple(
        (s.region, s.components, s.bedding, s.rigid and (s.turns, str(s.about)))
        for s in case.supports
    )
    return supports, tuple(case.mirrors), tuple(case.masses), case.prestress.tobytes()


class System:
    """Ku = f for some supports.

    Rigid motions that nothing holds are pinned in the factor. The loads must then balance, and
    those motions are taken out of u, which leaves its mean shift and turn at zero. Right sides
    that are multiples of `recent` ones on a like system are not solved again.
    """

    def __init__(
        self,
        body: Body,
        materials: Materials | Composition,
        case: LoadCase,
        recent: RecentSolutions | None = None,
    ) -> None:
        self.body, self.composition = body, composition_of(body, materials)
        self.constraints = Constraints(body, case)
        self.stiffness = linear_stiffness(Assembler(body), self.composition, case)
        self.solver = LinearSolver(self.stiffness, self.constraints)
        self._recent, self._digest = recent, b""
        if recent is not None:
            held = (body.region(support.region).members for support in case.supports)
            filling = self.composition.kinds, self.composition.materials
            self._digest = digest(
                body.points, body.cells, body.degrees, *filling, holding(case), *held
            )
        body.mesh.require_one_piece()
        body.require_sound()

    def solve(self, case: LoadCase) -> Solution:
        """Find the displacements and reactions, with the residual and force balance checked."""
        body, assembler, constraints = self.body, self.stiffness.assembler, self.constraints
        prescribed = constraints.prescribed(case)
        loads = resolved(body, self.composition, case)
        applied = external_forces(assembler, loads)
        require_balanced(body, self.composition, case, constraints, applied)
        forces = self._relief.forces(applied) if self._relief else applied
        others = thermal_forces(assembler, constitution(body, self.composition, case))
        others += base_forces(assembler, case)
        right = forces + others
        if not (np.isfinite(right).all() and np.isfinite(prescribed).all()):
            raise ModelError("a load or prescribed displacement is not a finite number")
        found = KrylovSolution(prescribed, 0 * right, [0.0])
        is_felt = np.abs(constraints.restricted(right)).sum() > _ROUND_OFF * np.abs(right).sum()
        if is_felt or prescribed.any():  # or else the supports take all of the load directly
            found = self._reused(self.solver.solve, right, prescribed, TARGET)
        if not (residual := found.residuals[-1]) <= WORST_RESIDUAL:
            raise SolveError(
                f"round-off spoils the solution (residual {residual:.1e}): the part is too "
                "slender, or its supports only move it rigidly"
            )
        solution = Solution(
            body=body,
            composition=self.composition,
            case=case,
            constraints=constraints,
            loads=loads,
            displacement=self._centred(found.x),
            forces=forces,
            reactions=constraints.reactions(found.product - right),
            round_off=float(residual),
            relief=forces - applied if self._relief else 0.0,
        )
        return replace(solution, round_off=float(residual) + checked_imbalance(solution, others))

    def dual(self, on_displacement: Floats, on_reaction: Floats) -> Floats:
        """The dual (adjoint) solution z of the quantity a·u + b·r, for nodal weights a and b.

        Kz = a where the body is free, and z = −b where it is held. By Betti's theorem z is the
        quantity's response to a unit force at each node.
        """
        right = self._relief.forces(on_displacement) if self._relief else on_displacement
        prescribed = -self.body.in_space(on_reaction)
        return self._centred(self._reused(self.solver.dual, right, prescribed, DUAL_TARGET).x)

    @cached_property
    def _relief(self) -> Relief | None:
        if not len(self.constraints.free_motions):
            return None
        volume = mass(self.stiffness.assembler)
        return Relief([self.constraints], volume, volume, 0.0)

    def _centred(self, displacement: Floats) -> Floats:
        return self._relief.displacement(displacement) if self._relief else displacement

    def _reused(
        self,
        solve: Callable[[Floats, Floats], KrylovSolution],
        forces: Floats,
        prescribed: Floats,
        tolerance: float,
    ) -> KrylovSolution:
        if self._recent is None:
            return solve(forces, prescribed)
        key, given = self._digest + solve.__name__.encode(), np.array([forces, prescribed])
        if (found := self._recent.find(key, given, _ALIKE * tolerance)) is None:
            self._recent.add(key, given, found := solve(forces, prescribed))
        return found


def solve(body: Body, materials: Materials, case: LoadCase) -> Solution:
    """Factor and solve one load case."""
    with one_blas_thread():
        return System(body, materials, case).solve(case)


def linearised(solution: Solution, system: System | None = None) -> Solution:
    """The same load on the linear model, whose `system` may be at hand."""
    if not solution.is_large:
        return solution
    case = replace(solution.case, large_deflection=False)
    return (system or System(solution.body, solution.composition, case)).solve(case)
