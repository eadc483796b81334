"""The preconditioner: a Cholesky factor that takes and gives nodal vectors."""

from collections.abc import Sequence

import numpy as np

from fem.arrays import Floats
from fem.forms.operators import Operator
from fem.linalg.cholesky import Cholesky, Rounding
from fem.model.constraints import Constraints


class Factor:
    """Of a stiffness' element matrices, on what the constraints leave free.

    Raises `IndefiniteError` if that is not positive. Drop it soon: it is most of the memory.
    """

    def __init__(
        self, stiffness: Operator, constraints: Constraints, *, rounding: Rounding = "none"
    ) -> None:
        matrices, partition = stiffness.element_matrices(), stiffness.assembler.body.mesh.partition
        links = stiffness.at_points.links if stiffness.at_points else None
        self._cholesky = Cholesky(
            matrices, constraints.join, matrices.rows, partition, rounding=rounding, links=links
        )
        self._constraints = constraints
        self.size, self.is_rounded = self._cholesky.size, self._cholesky.is_rounded

    def forward(self, forces: Floats) -> Floats:
        """L⁻¹f for nodal forces (nodes, 3): a vector with an entry for each unknown."""
        return self._cholesky.forward(self._constraints.restricted(forces))

    def backward(self, halfway: Floats) -> Floats:
        """The nodal displacements L⁻ᵀy, which are zero where held."""
        return self._constraints.prolonged(self._cholesky.backward(halfway))

    def solve(self, forces: Sequence[Floats]) -> list[Floats]:
        """The displacements that balance each of several sets of nodal forces."""
        rights = np.column_stack([self._constraints.restricted(each) for each in forces])
        return [self._constraints.prolonged(each) for each in self._cholesky.solve(rights).T]
