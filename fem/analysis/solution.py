"""A solved load case, as a plain value. `fem.results` reads numbers from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from skfem.assembly.form.form import FormExtraParams

from fem.analysis.contact import ContactState
from fem.arrays import Floats
from fem.forms import equations
from fem.forms.operators import constitution
from fem.mesh.blocks import CellBlock
from fem.mesh.body import Body
from fem.model import LoadCase
from fem.model.composition import Composition
from fem.model.constraints import Constraints
from fem.model.distributed import Loaded


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """Nodal arrays (nodes, 3) on the meshed part, at a `load_factor` on its load case.

    `forces` are those of the `loads`, and `round_off` is the relative error of the solve.
    """

    body: Body
    composition: Composition
    case: LoadCase
    constraints: Constraints
    loads: list[Loaded]
    displacement: Floats
    forces: Floats
    reactions: Floats
    round_off: float
    load_factor: float = 1.0
    relief: Floats | float = 0.0
    """The inertia forces among the `forces`, which balance what a free body's loads leave over."""
    contact: ContactState | None = None

    is_large: bool = False
    """Whether equilibrium holds on the deformed body. The rest is only of such a solution."""
    path: tuple["Solution", ...] = ()
    """The states that led here, each at the lowest degree that passed through it."""
    failure: str = ""
    """Why the full load was not reached, and so nothing can be read."""
    unjudged: str = ""
    """Why the stability of this equilibrium is not known."""
    has_margin: bool = False
    """Whether it is so far from losing its symmetry that no higher degree need check that."""

    @cached_property
    def now(self) -> Body:
        """The body on which equilibrium holds."""
        return self.body.displaced(self.displacement) if self.is_large else self.body

    @cached_property
    def constitution(self) -> FormExtraParams:
        """The coefficients of its material law."""
        return constitution(self.body, self.composition, self.case, self.load_factor)


def balanced_stress(solution: Solution, block: CellBlock, gradient: Floats) -> Floats:
    """The stress that does work on ∇v, for displacement gradients [i, j, c, q] in some cells.

    Under large deflection that is the first Piola-Kirchhoff stress.
    """
    w = block.parts(solution.constitution)
    if solution.is_large:
        return np.asarray(equations.first_piola(gradient, w))
    stress = equations.thermoelastic(equations.sym(gradient), w)
    if solution.case.prestress.any():
        stress += equations.matmul(gradient, w.initial_stress)
    return np.asarray(stress)
