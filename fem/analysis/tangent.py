"""The tangent stiffness of a stressed and deformed body: the derivative of its residual."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from skfem.assembly.form.form import FormExtraParams

from fem.analysis.solution import Solution
from fem.arrays import Floats
from fem.forms import equations
from fem.forms.assembly import Assembler
from fem.forms.followers import LoadStiffness
from fem.forms.operators import (
    Operator,
    bedding,
    constitution,
    elastic_stiffness,
    moduli,
    of_gradients,
    stress_stiffness,
)
from fem.forms.rigid import rigid_stress_stiffness
from fem.model import LoadCase
from fem.model.composition import Composition
from fem.model.symmetry import symmetry_of


@dataclass(frozen=True, eq=False)
class Tangent:
    """K = material + geometric + circulatory, at a second Piola-Kirchhoff `stress` [i, j, c, q]."""

    assembler: Assembler
    composition: Composition
    case: LoadCase
    displacement: Floats
    load_factor: float
    stress: Floats
    reactions: Floats | None = None
    """Needed only if a rigid face is free to turn."""

    @cached_property
    def gradient(self) -> Floats:
        """Of the displacement."""
        return self.assembler.body.gradient(self.displacement)

    @cached_property
    def _state(self) -> FormExtraParams:
        body, heating = self.assembler.body, self.load_factor if self.displacement.any() else 0.0
        w = constitution(body, self.composition, self.case, heating)
        state = equations.tangent_state(self.gradient, self.stress, w)
        return FormExtraParams(moduli(self.composition, body.gauss_points), **state)

    def stress_increment(self, gradient: Floats) -> Floats:
        """The change of the stress for one of the displacement gradient."""
        parts = equations.material_increment, equations.tension_increment
        return np.asarray(sum(part(gradient, self._state) for part in parts))

    @cached_property
    def loads(self) -> LoadStiffness:
        """That of the full load."""
        body = self.assembler.body
        now = body.displaced(self.displacement) if self.displacement.any() else body
        return LoadStiffness(self.assembler, self.composition, self.case, now)

    @cached_property
    def material(self) -> Operator:
        """What the change of stress adds, and the beddings."""
        beddings = bedding(self.assembler, self.case.beddings)
        if not self.displacement.any():
            return elastic_stiffness(self.assembler, self.composition) + beddings
        return of_gradients(self.assembler, equations.material_tangent, self._state) + beddings

    @cached_property
    def geometric(self) -> Operator:
        """The stress stiffness, and the symmetric part of the load stiffness."""
        stressed = stress_stiffness(self.assembler, self.stress)
        if self.composition.is_neo_hookean.any():
            stressed += of_gradients(self.assembler, equations.tension_stiffness, self._state)
        if self.reactions is not None:
            state = self.displacement, self.load_factor, self.reactions
            stressed += rigid_stress_stiffness(self.assembler, self.case, *state)
        return stressed + self.load_factor * self.loads.symmetric

    @cached_property
    def symmetric(self) -> Operator:
        """Both: what a Cholesky factor can hold."""
        return self.material + self.geometric

    def times(self, u: Floats, *, adjoint: bool = False) -> Floats:
        """All of it, times a displacement with the load's symmetry."""
        rest = self.loads.circulatory(u, symmetry_of(self.case), fixed_axes=True, adjoint=adjoint)
        return self.symmetric.batched(u) + self.load_factor * rest

    def adjoint(self, u: Floats) -> Floats:
        """The like for its transpose."""
        return self.times(u, adjoint=True)


def tangent_of(solution: Solution, assembler: Assembler) -> Tangent:
    """A linear solution stresses the body, but does not deform it."""
    gradient, w = solution.body.gradient(solution.displacement), solution.constitution
    if solution.is_large:
        displacement, stress = solution.displacement, equations.second_piola(gradient, w)
    else:
        stress = equations.thermoelastic(equations.sym(gradient), w) + w.initial_stress
        displacement = 0 * solution.displacement
    state = displacement, solution.load_factor, stress, solution.reactions
    return Tangent(assembler, solution.composition, solution.case, *state)
