"""Inertia relief: the rigid motions that nothing holds, taken out of an eigenproblem."""

from collections.abc import Sequence

import numpy as np

from fem.arrays import Floats
from fem.errors import NoValueError
from fem.forms.operators import Operator
from fem.model.constraints import Constraints

_SLIGHT = 1e-3  # of the most work that a stress could do on a rigid turn


class Relief:
    """The projector P = I − R (DᵀR)⁻¹ Dᵀ on shapes (classes, nodes, 3), for rigid motions R.

    As KR = 0, every mode of Kφ = λAφ has RᵀAφ = 0. So D = AR: the momenta for a frequency, and for
    buckling the forces by which the stress resists or drives a turn. A motion that the stress
    does not feel is taken out by its momentum. `rigid_work` is 0 if A is the mass.
    """

    def __init__(
        self, classes: Sequence[Constraints], mass: Operator, other: Operator, rigid_work: float
    ) -> None:
        shape = (len(classes), *classes[0].projectors.shape[:2])
        found = [(index, r) for index, each in enumerate(classes) for r in each.rigid_motions]
        motions, momenta, felt = np.zeros((3, len(found), *shape))
        for row, (index, motion) in enumerate(found):
            motions[row, index], momenta[row, index] = motion, mass(motion)
            if rigid_work:
                forces = other.assembler.body.on_space(other(motion))
                felt[row, -1 - index] = forces - classes[-1 - index].held(forces)
        motions, duals, felt = (
            x.reshape(len(found), np.prod(shape)) for x in (motions, momenta, felt)
        )
        self.topples, self._is_mass = False, not rigid_work
        if rigid_work and found:
            works, axes = np.linalg.eigh(felt @ motions.T)
            motions, duals, felt = axes.T @ motions, axes.T @ duals, axes.T @ felt
            is_felt = np.abs(works) > _SLIGHT * rigid_work
            if (np.abs(felt[~is_felt]).sum(axis=1) > 10 * _SLIGHT * rigid_work).any():
                raise NoValueError(
                    "the part is free to turn in a way that changes its load", "add a support"
                )
            duals[is_felt], self.topples = felt[is_felt], bool((works[is_felt] > 0).any())
        self._motions, self._gram = motions, duals @ motions.T
        self._duals = np.linalg.solve(self._gram, duals)

    def __len__(self) -> int:
        return len(self._motions)

    def displacement(self, given: Floats) -> Floats:
        """Pφ."""
        return given - np.reshape(self._duals @ given.ravel() @ self._motions, given.shape)

    def forces(self, given: Floats) -> Floats:
        """Pᵀf, which is in balance."""
        return given - np.reshape(self._motions @ given.ravel() @ self._duals, given.shape)

    def coupling(self, forces: Floats) -> float:
        """Σ (rᵀf)² over rigid motions of unit mass, in a problem of frequencies."""
        works = self._motions @ forces.ravel()
        return float(works @ np.linalg.solve(self._gram, works)) if self._is_mass else 0.0
