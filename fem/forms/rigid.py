"""The geometric stiffness of rigid faces that are free to turn."""

from dataclasses import replace

import numpy as np

from fem.arrays import Floats
from fem.forms import equations
from fem.forms.assembly import Assembler
from fem.forms.basis import facet_basis
from fem.forms.integral import GRADIENT, Integral
from fem.forms.operators import Operator, external_forces
from fem.mesh.integration import over_facets
from fem.model import Force, LoadCase
from fem.model.distributed import loaded_facets, point_of
from fem.model.rigid_faces import rigid_faces


def rigid_stress_stiffness(
    assembler: Assembler,
    case: LoadCase,
    displacement: Floats,
    load_factor: float,
    reactions: Floats,
) -> Operator:
    """A rigid body that carries forces f at the arms r has the stress ∫σ dV = Σ f ⊗ r.

    That is Signorini's theorem, and all that its geometric stiffness depends on. The forces are
    minus the nodal `reactions`, and any that act `at` points of their own.
    """
    body, integrals = assembler.body, []
    now = body.displaced(displacement) if displacement.any() else body
    for face in (
        x for x in rigid_faces(body, case, displacement, load_factor) if x.support.may_turn
    ):
        name, total = face.support.region, -reactions[face.nodes].T @ face.arms
        for load in case.loads:
            if isinstance(load, Force) and load.region == name and load.at is not None:
                at = point_of(body, load, case, now)
                loaded = replace(loaded_facets(now, replace(load, at=at.tolist()), case), now=now)
                spread = external_forces(assembler, [loaded])[face.nodes]
                total += load_factor * (
                    np.outer(load.total, at - face.centre) - spread.T @ face.arms
                )
        for mirror in face.mirrors:
            total *= mirror.tensor_signs > 0
        stress = equations.sym(total[..., None, None]) / body.weights(body.region(name)).sum()
        for rule in over_facets(now, body.region(name).facets):
            facets = facet_basis(now, rule, gradients=True)
            w = {"stress": stress, "n": np.asarray(facets.basis.normals)}
            integrals.append(
                Integral(equations.rigid_stress_stiffness, w, GRADIENT, GRADIENT, facets)
            )
    return Operator(assembler, tuple(integrals))
