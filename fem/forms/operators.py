"""The equations with a body's coefficients: stiffness, mass and load vectors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from skfem.assembly.form.form import FormExtraParams

from fem.arrays import Floats, Integers
from fem.forms import equations
from fem.forms.assembly import Assembler
from fem.forms.basis import facet_basis
from fem.forms.batched import ElementMatrices, product
from fem.forms.integral import GRADIENT, VALUE, Integral
from fem.linalg.cholesky import Links
from fem.mesh.body import Body
from fem.mesh.integration import over_cells, over_facets
from fem.model import LoadCase, Support
from fem.model.composition import Composition, thermal_strain
from fem.model.distributed import Loaded, LoadedFacets, bedding_moduli
from fem.model.holding import motion_of
from fem.model.inertia import Inertia


@dataclass(frozen=True, eq=False)
class PointForm:
    """Σ wᵢ (bᵢ·u)(bᵢ·v) over quadrature points, for the `rows` b on flat nodal displacements.

    `links` has the same rows for the unknowns, and the weights.
    """

    rows: csr_array
    links: Links

    def __call__(self, u: Floats) -> Floats:
        return np.reshape((self.links.weights * (self.rows @ u.ravel())) @ self.rows, u.shape)


@dataclass(frozen=True, eq=False)
class Operator:
    """A sum of bilinear forms. It takes nodal displacements (nodes, 3) to nodal forces.

    No global matrix is formed. A rounded matrix gives rigid motion a little false stiffness,
    which is enough to spoil a slender beam; strains are free of that. A contact couples two
    cells, and so is summed `at_points`, by a term that is added last.
    """

    assembler: Assembler
    integrals: tuple[Integral, ...] = ()
    at_points: PointForm | None = None

    def __call__(self, u: Floats) -> Floats:
        """By scikit-fem. This defines the answer."""
        return self.assembler.forces(self.integrals, u) + self._of_points(u)

    def batched(self, u: Floats) -> Floats:
        """The same more quickly, for a search whose result the forms will confirm."""
        return product(self.assembler, self.integrals, u) + self._of_points(u)

    def _of_points(self, u: Floats) -> Floats | float:
        return self.at_points(u) if self.at_points else 0.0

    def element_matrices(self) -> ElementMatrices:
        """For the factor."""
        return ElementMatrices(self.assembler.body, self.integrals)

    def transposed(self) -> "Operator":
        """With u and v exchanged."""
        return replace(self, integrals=tuple(each.transposed() for each in self.integrals))

    def __add__(self, other: "Operator") -> "Operator":
        return replace(self, integrals=self.integrals + other.integrals)

    def __sub__(self, other: "Operator") -> "Operator":
        return self + -1.0 * other

    def __rmul__(self, factor: float) -> "Operator":
        scaled = (replace(each, factor=factor * each.factor) for each in self.integrals)
        return replace(self, integrals=tuple(scaled))


def moduli(
    composition: Composition, points: Floats, cells: Integers | slice = slice(None)
) -> FormExtraParams:
    """The coefficients of Hooke's law, at points (c, q, 3) in some cells."""
    kinds = composition.kinds[cells if len(composition.materials) > 1 else slice(1)]
    if composition.is_isotropic:
        lame, shear = composition.moduli[:, 0, 1, kinds, None]
        return FormExtraParams(lame=lame, shear=shear)
    normal, shear = composition.moduli[..., kinds, None]
    axes = composition.frames(cells, points)
    return FormExtraParams(normal_moduli=normal, shear_moduli=shear, axes=axes)


def constitution(
    body: Body,
    composition: Composition,
    case: LoadCase,
    load_factor: float = 1.0,
    at: tuple[Integers, Floats] | None = None,
) -> FormExtraParams:
    """Those, with the law at finite strain, and a load case's thermal strain and initial stress.

    They are at the Gauss points, or `at` some cells and points (c, q, 3) in them.
    """
    cells, points = at or (slice(None), body.gauss_points)
    w = FormExtraParams(
        moduli(composition, points, cells),
        thermal_strain=load_factor * thermal_strain(body, composition, case, cells, points),
        initial_stress=case.prestress[..., None, None],
    )
    if composition.is_neo_hookean.any():
        kinds = composition.kinds[cells, None]
        w["neo_hookean"] = composition.is_neo_hookean[kinds].astype(float)
        w["neo_hookean_lame"] = w.neo_hookean * composition.moduli[0, 0, 1, kinds]
    return w


def elastic_stiffness(assembler: Assembler, composition: Composition) -> Operator:
    """Of the material alone."""
    w = moduli(composition, assembler.body.gauss_points)
    return of_gradients(assembler, equations.elasticity, w)


def linear_stiffness(assembler: Assembler, composition: Composition, case: LoadCase) -> Operator:
    """With a case's beddings, and the geometric stiffness of its uniform stress along x."""
    stiffness = elastic_stiffness(assembler, composition) + bedding(assembler, case.beddings)
    if not case.prestress.any():
        return stiffness
    return stiffness + stress_stiffness(assembler, case.prestress[..., None, None])


def bedding(assembler: Assembler, supports: Sequence[Support]) -> Operator:
    """Of some elastic supports."""
    body, integrals = assembler.body, []
    for support in supports:
        for rule in over_facets(body, body.region(support.region).facets):
            w = {"bedding": bedding_moduli(support, rule).transpose(2, 3, 0, 1)}
            integrals.append(Integral(equations.bedding, w, VALUE, VALUE, facet_basis(body, rule)))
    return Operator(assembler, tuple(integrals))


def base_forces(assembler: Assembler, case: LoadCase, load_factor: float = 1.0) -> Floats:
    """The nodal forces of beddings whose bases move, on a body that does not."""
    forces = np.zeros(assembler.body.points.shape)
    for support in (support for support in case.beddings if support.moves):
        forces += bedding(assembler, [support])(
            motion_of(assembler.body, support, case, load_factor)
        )
    return forces


def stress_stiffness(assembler: Assembler, stress: Floats) -> Operator:
    """For a stress [i, j, c, q] at the Gauss points."""
    return of_gradients(assembler, equations.stress_stiffness, {"stress": stress})


def of_gradients(assembler: Assembler, form: Any, w: Mapping[str, Floats]) -> Operator:
    """A form of the gradients of u and v, with coefficients at the Gauss points."""
    return Operator(assembler, (Integral(form, w, GRADIENT, GRADIENT),))


def over_mass(assembler: Assembler, inertia: Inertia, form: Any, **w: Floats) -> Operator:
    """A form that takes a `density`, wherever there is mass."""
    body = assembler.body
    integrals = [Integral(form, {**w, "density": inertia.in_cells[:, None]}, VALUE, VALUE)]
    for facets, density in inertia.on_facets:
        own = {**w, "density": np.full((1, 1), density)}
        for rule in over_facets(body, facets):
            integrals.append(Integral(form, own, VALUE, VALUE, facet_basis(body, rule)))
    return Operator(assembler, tuple(integrals))


def mass(assembler: Assembler, inertia: Inertia | None = None) -> Operator:
    """By default that of a unit density, which gives means over the volume."""
    inertia = inertia or Inertia(np.ones(len(assembler.body.cells)))
    return over_mass(assembler, inertia, equations.mass)


def external_forces(assembler: Assembler, loads: Sequence[Loaded]) -> Floats:
    """The consistent nodal forces of loads per area and per volume."""
    body, integrals = assembler.body, []
    for load in loads:
        if isinstance(load, LoadedFacets):
            for rule in load.rules(body):
                w = {"force": np.moveaxis(load.density(rule), -1, 0)}
                integrals.append(Integral(equations.load, w, VALUE, facets=facet_basis(body, rule)))
        else:
            rules = over_cells(body, np.arange(len(body.cells)))
            force = body.gathered((x.cells, np.moveaxis(load.density(x), -1, 0)) for x in rules)
            integrals.append(Integral(equations.load, {"force": force}, VALUE))
    return assembler.forces(integrals)


def thermal_forces(assembler: Assembler, w: FormExtraParams) -> Floats:
    """The nodal forces of the thermal strain of a `constitution`."""
    return assembler.forces(
        [Integral(equations.heat, w, GRADIENT)] if w.thermal_strain.any() else []
    )


def stress_forces(assembler: Assembler, stress: Floats) -> Floats:
    """The nodal forces that a stress [i, j, c, q] balances."""
    return assembler.forces([Integral(equations.stress_work, {"stress": stress}, GRADIENT)])


def internal_forces(assembler: Assembler, w: FormExtraParams, displacement: Floats) -> Floats:
    """Under finite strain, for a `constitution`."""
    state = {**w, "gradient": assembler.body.gradient(displacement)}
    return assembler.forces([Integral(equations.finite_strain, state, GRADIENT)])
