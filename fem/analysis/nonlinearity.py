"""How far a linear solution is from that under large deflection, without solving for that."""

from collections.abc import Iterator

import numpy as np
from skfem.assembly.form.form import FormExtraParams
from skfem.helpers import transpose

from fem.analysis.solution import Solution, balanced_stress
from fem.analysis.static import System
from fem.arrays import Floats
from fem.forms.assembly import Assembler, work
from fem.forms.basis import quadrature_basis
from fem.forms.equations import hooke, matmul, sym
from fem.forms.operators import bedding, stress_forces
from fem.mesh.blocks import CellBlock
from fem.model.holding import motion_of
from fem.model.rigid_faces import rigid_faces
from fem.model.symmetry import symmetry_of, with_symmetry


def nonlinearity(solution: Solution, system: System | None, least: float) -> float:
    """The relative change of stiffness; or a bound for it, where this is below `least`.

    The strain energy is U₂ + U₃ + U₄ in powers of the displacement. At the linear solution the
    stiffness changes by about 3U₃/2U₂ and 2U₄/U₂, once U₄ has been relaxed by the second-order
    displacement, as in Koiter, "On the stability of elastic equilibrium".
    """
    body, case, assembler = solution.body, solution.case, Assembler(solution.body)
    quadratic, cubic, quartic = _energies(solution)
    for support in case.beddings:
        sunk = solution.displacement - motion_of(body, support, case, solution.load_factor)
        quadratic += float(np.vdot(sunk, bedding(assembler, [support]).batched(sunk)))
    if not quadratic:
        return 0.0
    is_odd = any(symmetry_of(case))
    cubic = 0.0 if is_odd else 3 * abs(cubic) / quadratic
    if (bound := cubic + 2 * quartic / quadratic) < least:
        return bound
    # The second-order displacement is symmetric, whatever the first is.
    if is_odd or system is None:
        system = System(
            body, solution.composition, with_symmetry(case, (False,) * len(case.mirrors))
        )
    driven = system.constraints.prescribed(case, solution.load_factor, second_order=True)
    for face in rigid_faces(body, case):
        turn = face.turn(solution.displacement)
        driven[face.nodes] = np.cross(turn, np.cross(turn, face.arms)) / 2
    driven = body.in_space(driven)
    parts = _strains(solution, driven)
    stress = body.gathered(
        (chunk.cells, hooke(sym(second), w) + matmul(h, balanced_stress(solution, chunk, h)))
        for chunk, w, h, second in parts
    )
    forces = stress_forces(assembler, stress)
    relaxed = float(np.vdot(forces, system.dual(forces, np.zeros_like(forces))))
    quartic = _energies(solution, driven)[2] if driven.any() else quartic
    return cubic + 2 * abs(quartic - relaxed) / quadratic


def _strains(
    solution: Solution, driven: Floats | None
) -> Iterator[tuple[CellBlock, FormExtraParams, Floats, Floats]]:
    """Some cells, their material law, the displacement gradient H, and HᵀH/2 + ∇`driven`."""
    for chunk in solution.body.chunks:
        gradient = chunk.gradient(solution.displacement)
        second = matmul(transpose(gradient), gradient) / 2
        if driven is not None:
            second += chunk.gradient(driven)
        yield chunk, chunk.parts(solution.constitution), gradient, second


def _energies(solution: Solution, driven: Floats | None = None) -> list[float]:
    """2U₂ without the beddings', U₃ and 2U₄."""
    totals = np.zeros(3)
    for chunk, w, gradient, second in _strains(solution, driven):
        basis = quadrature_basis(solution.body, chunk)
        linear, square = (
            hooke(sym(x), w) + matmul(x, w.initial_stress) for x in (gradient, second)
        )
        stress = balanced_stress(solution, chunk, gradient)
        pairs = (linear, gradient), (stress, second), (square, second)
        totals += [work(basis, *pair).sum() for pair in pairs]
    return [float(each) for each in totals]


def largest_rotation(solution: Solution) -> float:
    """The largest mean rotation of any cell, in radians."""
    mean = solution.body.gradient(solution.displacement).mean(axis=3)
    return float(np.linalg.norm(mean - transpose(mean), axis=(0, 1)).max() / 8**0.5)
