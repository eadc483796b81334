"""Linear statics: solve a load case, and check the answer before anyone sees it."""

import copy
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fem.analysis.balance import checked_imbalance
from fem.analysis.contact import ActiveSet, ContactState
from fem.analysis.linear_solver import DUAL_TARGET, TARGET, WORST_RESIDUAL, Given, LinearSolver
from fem.analysis.relief import Relief
from fem.analysis.reuse import RecentSolutions, digest
from fem.analysis.solution import Solution
from fem.analysis.solvability import require_balanced, require_contacts
from fem.arrays import Floats
from fem.errors import ModelError, SolveError
from fem.forms.assembly import Assembler
from fem.forms.contact import ContactForm, Pressing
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
from fem.model.contact import contact_points
from fem.model.distributed import Loaded, resolved

_ALIKE = 0.01  # of the tolerance: how far two right sides may be from multiples
_MOST_REUSED = 8  # right sides; comparing more with all the recent ones costs more than solving


def holding(case: LoadCase) -> Hashable:
    """Equal for load cases that can share a `System`."""
    supports = tuple(
        (s.region, s.components, s.bedding, s.pulls, s.rigid and (s.turns, str(s.about)))
        for s in case.supports
    )
    contacts = str([(each.region, each.obstacle, each.between) for each in case.contacts])
    return supports, contacts, tuple(case.mirrors), tuple(case.masses), case.prestress.tobytes()


@dataclass(frozen=True, eq=False)
class _Loading:
    """The `forces` of the `loads`, with any `relief`; and `others`, of heat and moving bases."""

    loads: list[Loaded]
    forces: Floats
    relief: Floats | float
    others: Floats
    prescribed: Floats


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
        if case.unilateral:
            return self.press(case)[0]
        constraints, loading = self.constraints, self._loading(case)
        right, prescribed = loading.forces + loading.others, loading.prescribed
        found = KrylovSolution(prescribed, 0 * right, [0.0])
        if constraints.feels(right) or prescribed.any():
            (found,) = self._reused(self.solver.solve, [(right, prescribed)], TARGET)
        if not (residual := found.residuals[-1]) <= WORST_RESIDUAL:
            raise SolveError(
                f"round-off spoils the solution (residual {residual:.1e}): the part is too "
                "slender, or its supports only move it rigidly"
            )
        return self._checked(case, loading, found.x, found.product - right, float(residual))

    def press(self, case: LoadCase, guess: Solution | None = None) -> tuple[Solution, "System"]:
        """The like with contacts, and the system of its tangent. A `guess` may be on any mesh."""
        loading, points = self._loading(case), contact_points(self.body, case)
        pressing = Pressing.of(self._contact_form, points, case)
        found = ActiveSet(self.stiffness, self.constraints, pressing).settle(
            loading.forces + loading.others, loading.prescribed, guess.contact if guess else None
        )
        loading = replace(loading, others=np.append(loading.others, found.least_force))
        solution = self._checked(
            case, loading, found.displacement, found.unbalanced, found.error, found.state
        )
        tangent = copy.copy(self)
        tangent.solver, tangent._recent = found.solver, None
        return solution, tangent

    @cached_property
    def _contact_form(self) -> ContactForm:
        return ContactForm(self.composition, self.constraints)

    def _loading(self, case: LoadCase) -> _Loading:
        body, assembler, constraints = self.body, self.stiffness.assembler, self.constraints
        prescribed = constraints.prescribed(case)
        loads = resolved(body, self.composition, case)
        applied = external_forces(assembler, loads)
        require_contacts(body, case, loads)
        require_balanced(body, self.composition, case, constraints, applied)
        forces = self._relief.forces(applied) if self._relief else applied
        others = thermal_forces(assembler, constitution(body, self.composition, case))
        others += base_forces(assembler, case)
        if not (np.isfinite(forces + others).all() and np.isfinite(prescribed).all()):
            raise ModelError("a load or prescribed displacement is not a finite number")
        return _Loading(
            loads, forces, forces - applied if self._relief else 0.0, others, prescribed
        )

    def _checked(
        self,
        case: LoadCase,
        loading: _Loading,
        displacement: Floats,
        unbalanced: Floats,
        error: float,
        contact: ContactState | None = None,
    ) -> Solution:
        solution = Solution(
            body=self.body,
            composition=self.composition,
            case=case,
            constraints=self.constraints,
            loads=loading.loads,
            displacement=self._centred(displacement),
            forces=loading.forces,
            reactions=self.constraints.reactions(unbalanced),
            round_off=error,
            relief=loading.relief,
            contact=contact,
        )
        return replace(solution, round_off=error + checked_imbalance(solution, loading.others))

    def duals(self, goals: Sequence[Given]) -> list[Floats]:
        """The dual (adjoint) solution z of each quantity a·u + b·r, given as nodal weights a and b.

        Kz = a where the body is free, and z = −b where it is held. By Betti's theorem z is the
        quantity's response to a unit force at each node.
        """
        relief = self._relief
        problems = [(relief.forces(a) if relief else a, -self.body.in_space(b)) for a, b in goals]
        return [self._centred(x.x) for x in self._reused(self.solver.dual, problems, DUAL_TARGET)]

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
        solve: Callable[[Sequence[Given]], list[KrylovSolution]],
        problems: Sequence[Given],
        tolerance: float,
    ) -> list[KrylovSolution]:
        if self._recent is None or len(problems) > _MOST_REUSED:
            return solve(problems)
        key, given = self._digest + solve.__name__.encode(), list(map(np.array, problems))
        known = [self._recent.find(key, each, _ALIKE * tolerance) for each in given]
        if missing := [index for index, each in enumerate(known) if each is None]:
            for index, found in zip(missing, solve([problems[i] for i in missing]), strict=True):
                self._recent.add(key, given[index], found)
                known[index] = found
        return [each for each in known if each is not None]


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
