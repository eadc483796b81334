"""What has no solution, or none that an analysis could give rightly: refused by name."""

from collections.abc import Sequence

import numpy as np

from fem.arrays import Floats
from fem.errors import ModelError
from fem.forms.assembly import Assembler
from fem.forms.operators import constitution, external_forces
from fem.mesh.body import Body
from fem.model import Contact, Force, LoadCase, Mirror
from fem.model.composition import Composition
from fem.model.constraints import Constraints
from fem.model.contact import contact_face, facets_of, named
from fem.model.distributed import Loaded, LoadedFacets, resolved
from fem.model.inertia import inertia_of
from fem.model.mirroring import is_beside, require_mirrored, require_mirrored_contact
from fem.model.rigid_faces import rigid_faces
from fem.model.symmetry import touched

# Of all the loads' sizes: what the cells' shape may leave over of loads that balance.
_BALANCED, _BALANCED_ON_FACETS = 1e-4, 2e-3


def require_solvable(body: Body, composition: Composition, case: LoadCase) -> None:
    """All the checks that need no solve."""
    body.mesh.require_one_piece()
    require_mirrored(body, composition, case)
    constraints = Constraints(body, case)
    constraints.prescribed(case)
    constitution(body, composition, case)
    loads = resolved(body, composition, case)
    require_contacts(body, case, loads)
    if case.masses:
        inertia_of(body, composition, case, "an added mass")
    if case.large_deflection and case.is_loaded:
        require_finite_strain(body, case, constraints)
    elif len(constraints.free_motions):
        forces = external_forces(Assembler(body), loads)
        require_balanced(body, composition, case, constraints, forces)


def require_balanced(
    body: Body, composition: Composition, case: LoadCase, constraints: Constraints, forces: Floats
) -> None:
    """Refuse nodal forces that do more than a little work on the free rigid motions.

    That is judged on the cells' full shape. What the little does to each quantity is in its bar.
    """
    if not (len(constraints.free_motions) and forces.any()):
        return
    works = np.tensordot(constraints.rigid_motions, forces, 2)
    fraction, finest = float(np.linalg.norm(works) / np.abs(forces).sum()), body.mesh.cell.degree
    if not fraction > (_BALANCED if finest > 2 else _BALANCED_ON_FACETS):
        return
    if body.cell.degree < finest:
        finer = Body(body.mesh, finest)
        loads = external_forces(Assembler(finer), resolved(finer, composition, case))
        require_balanced(finer, composition, case, Constraints(finer, case), loads)
        return
    force, moment = (
        ", ".join(f"{x:.4g}" for x in np.where(abs(total) > 1e-6 * gross, total, 0))
        for each in (forces, np.cross(body.points, forces))
        for total, gross in [(each.sum(axis=0), np.abs(each).sum())]
    )
    raise ModelError(
        f"{constraints.freedom}, and its loads do not balance: their resultant is ({force}) N, "
        f"with a moment of ({moment}) N·mm about the origin; add a support, or balance them"
    )


def require_no_contact(case: LoadCase, analysis: str) -> None:
    """For an analysis that needs the loads to superpose, or the gaps of the deformed body."""
    for contact in case.unilateral:
        raise ModelError(
            f"{analysis} cannot be combined with {named(contact)}; where it surely stays closed, "
            'use a support with components = "normal" instead'
        )


def require_contacts(body: Body, case: LoadCase, loads: Sequence[Loaded]) -> None:
    """Refuse what a contact cannot be combined with, and a mirror that it does not fit."""
    if case.large_deflection:
        require_no_contact(case, "large deflection")
    if case.prestress.any():
        require_no_contact(case, "an initial stress")
    if any(mirror.antisymmetric for mirror in case.mirrors):
        require_no_contact(case, "an antisymmetric mirror")
    for contact in case.unilateral:
        facets = facets_of(body, contact)
        taken = [("a load", x.facets) for x in loads if isinstance(x, LoadedFacets)]
        taken += [("a support", body.region(x.region).facets) for x in case.supports if x.pulls]
        for what, others in taken:
            if np.isin(others, np.append(facets, body.mesh.twins[facets])).any():
                raise ModelError(
                    f"{what} acts on faces of {named(contact)}; split the face, so that each has "
                    "its own"
                )
        if isinstance(contact, Contact):
            require_mirrored_contact(contact_face(body, case, contact))


def require_finite_strain(body: Body, case: LoadCase, constraints: Constraints) -> None:
    """Refuse what large deflection cannot be combined with."""
    require_symmetric(case.mirrors)
    require_no_contact(case, "large deflection")
    if freedom := constraints.freedom:
        raise ModelError(f"{freedom}, which large deflection does not allow; add a support")
    for face in (face for face in rigid_faces(body, case) if face.free[3:].any()):
        start = f"under large deflection, the rigid face {face.support.region!r}"
        if face.free[3:].sum() == 2 or any(face.support.rotation):
            raise ModelError(
                f"{start} may be free to turn about one axis or about all, and then takes no "
                "rotation: finite turns about several axes depend on their order"
            )
        for other in (x for x in case.supports if not (x.rigid or x.bedding)):
            if np.isin(body.region(other.region).nodes, face.nodes).any():
                raise ModelError(
                    f"{start} is free to turn, and touches the support on {other.region!r}; hold "
                    "it by its own components and about instead"
                )
    require_rigid_arms(body, case, "large deflection")


def require_symmetric(mirrors: Sequence[Mirror]) -> None:
    """For a large deflection."""
    if any(mirror.antisymmetric for mirror in mirrors):
        raise ModelError("a large deflection is not antisymmetric; mesh both sides of that mirror")


def require_rigid_arms(body: Body, case: LoadCase, analysis: str) -> None:
    """A force at a distant point has a lever that turns with its face, and so a stiffness."""
    rigid = {support.region for support in case.supports if support.rigid}
    for load in case.loads:
        if not isinstance(load, Force) or load.at is None:
            continue
        lever = f"in {analysis}, the lever of the force on {load.region!r} that acts `at` a point"
        if load.region not in rigid:
            raise ModelError(
                f"{lever} needs a rigid face; add a support with rigid = true, or model the lever"
            )
        for mirror in touched(body, load.region, case.mirrors):
            if is_beside(body, load.at, mirror):
                raise ModelError(
                    f"{lever} breaks the symmetry of {mirror}, as it ends off that plane; mesh "
                    "both sides of it"
                )
