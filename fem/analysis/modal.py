"""Natural frequencies, (K − ω²M)φ = 0, and linear buckling, (K + λK_G)φ = 0."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fem.analysis.eigenproblem import Eigenproblem, Mode, Omission
from fem.analysis.factor import Factor
from fem.analysis.solution import Solution
from fem.analysis.solvability import require_rigid_arms
from fem.analysis.static import System, linearised
from fem.analysis.tangent import Tangent, tangent_of
from fem.arrays import Floats
from fem.errors import IndefiniteError, ModelError, NoValueError, SolveError
from fem.forms.assembly import REPEATED_USE, Assembler
from fem.forms.followers import gyroscopic
from fem.forms.operators import Operator, linear_stiffness, mass
from fem.model import Moment, Pressure, Spin, direction
from fem.model.composition import thermal_strain
from fem.model.inertia import inertia_of
from fem.model.symmetry import Symmetry, symmetry_of

CRUSHED = 0.3
"""A strain at which "buckling" is no more than the failure of Hooke's law."""
_NOTABLE = 0.25  # of a critical load: circulatory forces that may change it by less only shift it
_CORIOLIS = "Coriolis forces, which are left out, act on this mode of the spinning part"


def natural_modes(
    solution: Solution, count: int, loaded: bool, system: System | None = None
) -> list[Mode]:
    """The lowest, with ω² as their values. Rigid motions are not counted.

    If `loaded`, the solution's stress stiffens the part; under large deflection, so does its
    deformation. The `system` lends its factor.
    """
    case, composition = solution.case, solution.composition
    assembler, even = Assembler(solution.body, REPEATED_USE), (False,) * len(case.mirrors)
    inertia = mass(assembler, inertia_of(solution.body, composition, case, "a frequency"))
    problem = Eigenproblem(
        stiffness=linear_stiffness(assembler, composition, case),
        other=inertia,
        mass=inertia,
        case=case,
        symmetry=even,
    )
    if not loaded:
        return replace(problem, factors=_factors(solution, system)).lowest(count)
    if any(symmetry_of(case)):
        raise ModelError("a frequency under an antisymmetric load needs the whole part")
    require_rigid_arms(solution.body, case, "a frequency under load")
    tangent = tangent_of(solution, assembler)
    omissions = [*_circulatory(tangent, grows=False), *_coriolis(tangent)]
    try:
        problem = replace(problem, stiffness=tangent.symmetric, omissions=omissions)
        return replace(problem, displacement=tangent.displacement).lowest(count)
    except IndefiniteError:
        if cause := circulatory_cause(tangent):
            raise NoValueError(cause) from None
        if any(isinstance(load, Spin) for load in case.loads):
            raise NoValueError(
                "the part buckles under this load, or spins beyond a critical speed, where its "
                "frequencies depend on Coriolis forces; those are left out"
            ) from None
        raise NoValueError("the part buckles under this load, so it has no frequency") from None


def buckling_modes(solution: Solution, count: int, system: System | None = None) -> list[Mode]:
    """The lowest, with positive factors on the linear solution's load as their values."""
    require_rigid_arms(solution.body, solution.case, "buckling")
    linear, assembler = linearised(solution, system), Assembler(solution.body, REPEATED_USE)
    case, tangent = linear.case, tangent_of(linear, assembler)
    tangent = replace(tangent, stress=tangent.stress - linear.constitution.initial_stress)
    elastic = linear_stiffness(assembler, linear.composition, case)
    return replace(_stability(tangent, elastic), factors=_factors(solution, system)).lowest(count)


def circulatory_cause(tangent: Tangent, *, fixed_axes: bool = False) -> str:
    """Why a tangent that ceases to be positive says nothing of stability; or nothing."""
    if not (omissions := list(_circulatory(tangent, grows=True, fixed_axes=fixed_axes))):
        return ""
    try:
        modes = replace(_stability(tangent, tangent.material), omissions=omissions).lowest(3)
    except (NoValueError, SolveError):
        return ""
    effects = modes[0].omissions.items() if modes else ()
    return next((cause for cause, effect in effects if effect > _NOTABLE), "")


def _stability(tangent: Tangent, stiffness: Operator) -> Eigenproblem:
    body, case = tangent.assembler.body, tangent.case
    strains = _mean_strains(tangent)
    thermal = thermal_strain(body, tangent.composition, case, slice(None), body.gauss_points)
    if not strains.max() > 1e-7 * np.abs(thermal).max():
        raise NoValueError("the load leaves no stress, so nothing buckles")
    return Eigenproblem(
        stiffness=stiffness,
        other=-1.0 * tangent.geometric,
        mass=mass(tangent.assembler),
        case=case,
        symmetry=symmetry_of(case),
        omissions=list(_circulatory(tangent, grows=True)),
        ceiling=CRUSHED / strains.max(),
        rigid_work=float(np.vdot(np.abs(tangent.stress).max(axis=(0, 1)), body.volumes))
        / body.size**2,
        displacement=tangent.displacement,
    )


def _mean_strains(tangent: Tangent) -> Floats:
    """The largest of each uncut cell."""
    strains = tangent.stress / (2 * tangent.composition.shear[:, None])
    return np.asarray(
        np.abs(np.linalg.eigvalsh(tangent.assembler.body.uncut_means(strains).T)).max(1)
    )


def _factors(solution: Solution, system: System | None) -> dict[Symmetry, Factor]:
    factor = system and system.solver.exact_factor
    return {symmetry_of(solution.case): factor} if factor else {}


def _circulatory(tangent: Tangent, *, grows: bool, fixed_axes: bool = False) -> Iterator[Omission]:
    """In buckling the term `grows` with the factor on the load.

    A moment that does not follow is a couple of forces that keep their direction, which is
    conservative. Only over large turns does it need `fixed_axes`, which is not.
    """

    def forces(shape: Floats, symmetry: Symmetry, value: float) -> Floats:
        size = tangent.load_factor * (value if grows else 1)
        return size * tangent.loads.circulatory(shape, symmetry, fixed_axes=fixed_axes)

    loads = [x for x in tangent.case.loads if isinstance(x, Pressure | Moment)]
    if acting := [x for x in loads if x.follows or (fixed_axes and isinstance(x, Moment))]:
        names = dict.fromkeys(f"the {type(x).__name__.lower()} on {x.region}" for x in acting)
        is_following = any(load.follows for load in acting)
        cause = (
            f"{' or '.join(names)} {'follows the part' if is_following else 'keeps its axis'} and "
            "is not conservative, so the part may flutter, which no static analysis shows"
        )
        if is_following and not fixed_axes:
            cause += "; if the load keeps its direction, set follows = false"
        yield Omission(cause, symmetry_of(tangent.case), forces)


def _coriolis(tangent: Tangent) -> Iterator[Omission]:
    """iωG. It is odd in a mirror that holds the axis."""
    for load in tangent.case.loads:
        if isinstance(load, Spin):
            matrix, axis = (
                gyroscopic(tangent.assembler, tangent.composition, tangent.case, load),
                direction(load.axis),
            )

            def forces(shape: Floats, _: Symmetry, value: float, g: Operator = matrix) -> Floats:
                return math.sqrt(value * tangent.load_factor) * g.batched(shape)

            odd = tuple(bool(abs(axis[mirror.normal]) < 0.5) for mirror in tangent.case.mirrors)
            yield Omission(_CORIOLIS, odd, forces)
