"""How far a linear solution is from that under large deflection, without solving for that."""

import numpy as np
from skfem.helpers import transpose

from fem.analysis.solution import Solution, balanced_stress
from fem.analysis.static import System
from fem.arrays import Floats
from fem.forms.assembly import Assembler, work
from fem.forms.basis import quadrature_basis
from fem.forms.equations import elastic_stress, hooke, matmul, sym
from fem.forms.operators import bedding, stress_forces
from fem.mesh.blocks import CellBlock
from fem.mesh.integration import over_facets
from fem.model import Force
from fem.model.holding import motion_of
from fem.model.rigid_faces import rigid_faces
from fem.model.symmetry import centre_of, finite_rotation, symmetry_of, touched, with_symmetry

_TRIAL_STRAIN = 1e-3  # at which the terms beyond the cubic one are negligible, and round-off too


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
    cubic = 0.0 if is_odd else 3 * abs(cubic + _of_levers(solution)) / quadratic
    if (bound := cubic + 2 * abs(quartic) / quadratic) < least:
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
    expansions = (_Expansion(solution, chunk, driven) for chunk in body.chunks)
    forces = stress_forces(assembler, body.gathered((x.cells, x.second_stress) for x in expansions))
    relaxed = float(np.vdot(forces, system.duals([(forces, 0 * forces)])[0]))
    quartic = _energies(solution, driven)[2] if driven.any() else quartic
    return cubic + 2 * abs(quartic - relaxed) / quadratic


class _Expansion:
    """Strain and stress in some cells, in powers of the linear solution's gradient H.

    Green's strain is e + q, with the elastic strain e of linear theory and q = HᵀH/2 + ∇`driven`.
    The law's stress for e alone is Hooke's + S₂ + S₃, whose last two are found by differences.
    """

    def __init__(self, solution: Solution, block: CellBlock, driven: Floats | None) -> None:
        self.cells, self._basis = block.cells, quadrature_basis(solution.body, block)
        self._w = w = block.parts(solution.constitution)
        self._h = h = block.gradient(solution.displacement)
        self._q = matmul(transpose(h), h) / 2 + (0 if driven is None else block.gradient(driven))
        self._stress, self._e = balanced_stress(solution, block, h), sym(h) - w.thermal_strain
        self._s2 = self._s3 = np.zeros((3, 3, 1, 1))
        if "neo_hookean" in w and self._e.any():
            step = _TRIAL_STRAIN / np.abs(self._e).max()
            there, back = (elastic_stress(way * step * self._e, w) for way in (1, -1))
            self._s2 = (there + back) / (2 * step**2)
            self._s3 = ((there - back) / (2 * step) - hooke(self._e, w)) / step**2

    @property
    def second_stress(self) -> Floats:
        """The first Piola-Kirchhoff stress of second order."""
        return np.asarray(hooke(sym(self._q), self._w) + self._s2 + matmul(self._h, self._stress))

    @property
    def energies(self) -> list[float]:
        """2U₂ = ∫ H : C : H, U₃ = ∫ σ : q + S₂ : e/3, and 2U₄ = ∫ (C : q + 2S₂) : q + S₃ : e/2."""
        h, q, e, w = self._h, self._q, self._e, self._w
        linear, square = (hooke(sym(x), w) + matmul(x, w.initial_stress) for x in (h, q))
        terms = [[(linear, h)], [(self._stress, q)], [(square + 2 * self._s2, q)]]
        if self._s2.any():
            terms[1].append((self._s2 / 3, e))
            terms[2].append((self._s3 / 2, e))
        return [sum(work(self._basis, *pair).sum() for pair in pairs) for pairs in terms]


def _energies(solution: Solution, driven: Floats | None = None) -> list[float]:
    """Of the whole body, without the beddings'."""
    each = [_Expansion(solution, chunk, driven).energies for chunk in solution.body.chunks]
    return [float(total) for total in np.sum(each, axis=0)]


def _of_levers(solution: Solution) -> float:
    """U₃ of the forces that act `at` points: −F · θ × (θ × r)/2, for an arm r that turns by θ."""
    body, mirrors, total = solution.body, solution.case.mirrors, 0.0
    for load in solution.case.loads:
        if isinstance(load, Force) and load.at is not None:
            rules = list(over_facets(body, body.region(load.region).facets))
            moved, own = body.displaced(solution.displacement), touched(body, load.region, mirrors)
            turn = finite_rotation(rules, body, moved, own, np.zeros(3))
            arm = load.at - centre_of(body, load.region, mirrors)
            total -= float(np.cross(turn, np.cross(turn, arm)) @ load.total) / 2
    return solution.load_factor * total


def largest_rotation(solution: Solution) -> float:
    """The largest mean rotation of any uncut cell, in radians."""
    body = solution.body
    mean = body.uncut_means(body.gradient(solution.displacement))
    return float(np.linalg.norm(mean - transpose(mean), axis=(0, 1)).max() / 8**0.5)
