"""The check that ends every solve: its loads, as they were declared, balance its reactions."""

import numpy as np

from fem.analysis.solution import Solution
from fem.arrays import Floats
from fem.errors import SolveError
from fem.forms.assembly import Assembler
from fem.forms.operators import base_forces, bedding
from fem.model import Force, Moment
from fem.model.distributed import LoadedFacets, moment_on, point_of, resultant
from fem.model.symmetry import on_mirrors

_WORST = 1e-5  # of the sum of all nodal forces' sizes
_LEAST_STRAIN = 1e-6  # of the rotation


def checked_imbalance(solution: Solution, thermal: Floats | float = 0.0) -> float:
    """The force and moment that are left over, as a fraction of all that acts; too much raises.

    Moments are about the body's centre, on the deformed body under large deflection. What the
    mirror images cancel is left out, and so is the moment of a prestress. `thermal` are the nodal
    forces of a linear solve that balance among themselves.
    """
    body, case, now, factor = solution.body, solution.case, solution.now, solution.load_factor
    supporting = solution.reactions + solution.relief
    if solution.contact:
        supporting += solution.contact.forces
    if case.beddings:
        assembler = Assembler(body)
        supporting += base_forces(assembler, case, factor)
        supporting -= bedding(assembler, case.beddings)(solution.displacement)
    force, moment = _declared(solution) + resultant_of(supporting, now.points)
    centre = on_mirrors(now.points.mean(axis=0), case.mirrors)
    moment = (moment - np.cross(centre, force)) / body.size
    for mirror in case.mirrors:
        force, moment = force * (mirror.vector_signs > 0), moment * (mirror.vector_signs < 0)
    gross = sum(np.abs(each).sum() for each in (solution.forces, supporting, thermal))
    if solution.is_large:  # a rigid turn leaves only round-off
        turn = np.abs(solution.displacement).max() / body.size
        gross += (
            _LEAST_STRAIN * turn * solution.composition.shear @ body.volumes.sum(axis=1) / body.size
        )
    left = np.abs([force, 0 * moment if case.prestress.any() else moment]).max() / (gross or 1.0)
    if not left <= _WORST:
        raise SolveError(
            f"round-off spoils the solution (imbalance of loads and reactions {left:.1e}): the "
            "part is too slender, or its supports only move it rigidly"
        )
    return float(left)


def resultant_of(forces: Floats, points: Floats) -> Floats:
    """Of nodal forces: their sum, and their moment about the origin."""
    return np.array([forces.sum(axis=0), np.cross(points, forces).sum(axis=0)])


def _declared(solution: Solution) -> Floats:
    """Totals are taken as they were given; loads per area or volume are integrated anew."""
    body, case, now = solution.body, solution.case, solution.now
    total, spread = np.zeros((2, 3)), []
    for loaded in solution.loads:
        load = loaded.declared if isinstance(loaded, LoadedFacets) else None
        if isinstance(load, Force):
            total += resultant_of(np.array([load.total]), point_of(body, load, case, now))
        elif isinstance(load, Moment):
            total[1] += moment_on(body, load, case, now)
        else:
            spread.append(loaded)
    return solution.load_factor * total + resultant(body, spread, now=now)
