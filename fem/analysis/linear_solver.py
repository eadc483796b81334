"""Ku = f by conjugate gradients, with a factor of the least precision that will do."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from fem.analysis.factor import Factor
from fem.arrays import Floats
from fem.errors import IndefiniteError
from fem.forms.operators import Operator
from fem.linalg.krylov import KrylovSolution, conjugate_gradients
from fem.model.constraints import Constraints

Given = tuple[Floats, Floats]
"""Nodal forces, and the displacements that are prescribed."""

TARGET = 1e-10
"""The relative error in the energy norm at which iteration stops."""
WORST_RESIDUAL = 1e-6
"""Beyond this, round-off has spoilt a solution."""
DUAL_TARGET = 1e-5
"""For a dual solution, which only weighs an error."""
_ROUNDED_TARGET, _ROUNDED_DUAL_TARGET = (
    1e-7,
    1e-3,
)  # those of a large problem, where each step is dear
_MOST_ON_LOAN = 3  # right sides; for more, a factor of their own is quicker than iterating
_EXACT_ERROR = "factor error"  # a mesh remembers that of its factors in double precision
_STOUT = 5e-11  # up to that error, which single precision makes 3·10⁹ times as large
_SLENDER = 1e-7  # from that error on, even a factor that is only stored so is a poor guide


class LinearSolver:
    """The forms define K, and a factor preconditions.

    A large factor is rounded to single precision. It is computed so too, if the lower degrees of
    its mesh have shown that the part is well conditioned; and not at all, if it is very slender.
    """

    def __init__(self, stiffness: Operator, constraints: Constraints) -> None:
        self._stiffness, self._constraints = stiffness, constraints
        self._memo = stiffness.assembler.body.mesh.memo
        self._rounding_error = self._batched_error = np.inf  # as they were last measured
        self._is_borrowed = False

    def for_nearby(self, stiffness: Operator) -> "LinearSolver":
        """The solver of a stiffness that differs little from ours, and borrows our factor."""
        other = LinearSolver(stiffness, self._constraints)
        other.factor, other._is_borrowed = self.factor, True
        return other

    @cached_property
    def factor(self) -> Factor:
        """Made when first needed."""
        if self._is_well_conditioned:
            with suppress(IndefiniteError):
                return Factor(self._stiffness, self._constraints, rounding="computed")
        is_slender = self._memo.get(_EXACT_ERROR, 0.0) >= _SLENDER
        return Factor(
            self._stiffness, self._constraints, rounding="none" if is_slender else "stored"
        )

    @property
    def exact_factor(self) -> Factor | None:
        """The factor, if one in double precision is at hand."""
        factor: Factor | None = vars(self).get("factor")
        return None if factor is None or factor.is_rounded else factor

    def solve(self, problems: Sequence[Given]) -> list[KrylovSolution]:
        """With the residual and the product Ku of the forms."""
        tolerance = _ROUNDED_TARGET if self.factor.is_rounded else TARGET
        starts = zip(problems, self._by_batches(problems, tolerance), strict=True)
        return [self._by_forms(forces, start, tolerance) for (forces, _), start in starts]

    def dual(self, problems: Sequence[Given]) -> list[KrylovSolution]:
        """Roughly, and with no product. What has just proved that good is not checked again."""
        is_rough = self.factor.is_rounded and self._is_well_conditioned
        tolerance = _ROUNDED_DUAL_TARGET if is_rough else DUAL_TARGET
        return [
            self._by_forms(forces, start, tolerance)
            if self._batched_error > tolerance
            else KrylovSolution(start, np.empty(0), [tolerance])
            for (forces, _), start in zip(
                problems, self._by_batches(problems, tolerance), strict=True
            )
        ]

    @property
    def _is_well_conditioned(self) -> bool:
        return bool(self._memo.get(_EXACT_ERROR, 0.0) < _STOUT)

    def _by_batches(self, problems: Sequence[Given], tolerance: float) -> list[Floats]:
        """The answers of the batched matrices. A rounded factor may need a few steps for each."""
        batched, answers = self._stiffness.batched, []
        if self._is_borrowed and len(problems) > _MOST_ON_LOAN:
            self._drop_factor()
        rights = [forces - batched(held) if held.any() else forces for forces, held in problems]
        for (forces, held), direct in zip(problems, self.factor.solve(rights), strict=True):
            is_exact = not self.factor.is_rounded or self._rounding_error <= tolerance
            if is_exact and not self._is_borrowed:
                answers.append(held + direct)
                continue
            found = conjugate_gradients(
                batched, self.factor, forces, held + direct, tolerance, batched
            )
            if found.residuals[-1] > max(tolerance, WORST_RESIDUAL):
                if not self._is_borrowed:
                    self._memo[_EXACT_ERROR] = _STOUT if self._is_well_conditioned else _SLENDER
                self._drop_factor()
                return self._by_batches(problems, tolerance)
            self._rounding_error = found.residuals[0] or self._rounding_error
            answers.append(found.x)
        return answers

    def _drop_factor(self) -> None:
        del self.factor
        self._is_borrowed = False

    def _by_forms(self, forces: Floats, start: Floats, tolerance: float) -> KrylovSolution:
        stiffness = self._stiffness
        found = conjugate_gradients(
            stiffness, self.factor, forces, start, tolerance, stiffness.batched
        )
        self._batched_error = found.residuals[0] or self._batched_error
        if not (self.factor.is_rounded or self._is_borrowed):
            self._memo[_EXACT_ERROR] = max(self._memo.get(_EXACT_ERROR, 0.0), found.residuals[0])
        return found
