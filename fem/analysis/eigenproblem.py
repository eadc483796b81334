"""The lowest λ of K φ = λ A φ, in every symmetry class.

With K − σA = LLᵀ, the values 1/(λ − σ) are the highest of L⁻¹AL⁻ᵀ (Ericsson and Ruhe, "The spectral
transformation Lanczos method for the numerical solution of large sparse generalized symmetric
eigenvalue problems"). Lanczos' method seeks them with the batched operators. The forms then give
the Rayleigh quotient and the residual, and correct a shape whose residual is too large.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from fem.analysis.factor import Factor
from fem.analysis.relief import Relief
from fem.arrays import Floats
from fem.errors import IndefiniteError, SolveError
from fem.forms.operators import Operator
from fem.linalg import eigen
from fem.linalg.krylov import Action
from fem.model import LoadCase
from fem.model.constraints import Constraints
from fem.model.symmetry import Symmetry, combined, symmetries, with_symmetry

_CONFIRMED, _WORST_RESIDUAL = 1e-4, 1e-2  # relative; its square is about the error of the value
CROWDED = "modes crowd"
"""Under this key, a mesh remembers the symmetry classes in which the lowest values crowd."""
_EFFORTS: tuple[eigen.Effort, ...] = "rough", "patient"  # of the search after each shift
_SHIFTS = (0.97, 0.85, *0.5 ** np.arange(1, 40))  # of an upper bound, until one is below λ₁
_SAFETY = 2.0  # on the estimate of what an omitted term would change
_NIL = 1e-9
_PENDULUM = "the part is free to turn, and its stress couples that turn with the mode"


@dataclass(frozen=True, eq=False)
class Mode:
    """The `parts` (nodes, 3) of a shape by symmetry class, scaled to φᵀKφ = 1.

    `forces` are Kφ, and `reactions` (K − λA)φ. `uncertainty` is the fraction of the value that
    iteration and round-off leave open, and `omissions` the like for each term that was left out.
    If the part `topples`, a rigid turn that nothing holds is unstable, and was not counted.
    """

    value: float
    parts: dict[Symmetry, Floats]
    forces: dict[Symmetry, Floats]
    reactions: dict[Symmetry, Floats]
    uncertainty: float
    omissions: dict[str, float] = field(default_factory=dict)
    topples: bool = False


@dataclass(frozen=True, eq=False)
class Omission:
    """A term N that the symmetric problem lacks: (K + N − λA)φ = 0.

    `forces` gives Nφ for a shape, its class and its λ. N changes the class by its own `symmetry`.
    """

    cause: str
    symmetry: Symmetry
    forces: Callable[[Floats, Symmetry, float], Floats]


@dataclass(frozen=True, eq=False, kw_only=True)
class Eigenproblem:
    """K and A for a case's supports. `mass` weighs the rigid motions that those leave free.

    A is that mass, or else comes from a stress: it then has the stress's `symmetry`, and does the
    work `rigid_work` at most on a rigid turn. `factors` are those of K that exist already. Values
    above `ceiling` are of no interest. Rigid faces have turned with a large `displacement`.
    """

    stiffness: Operator
    other: Operator
    mass: Operator
    case: LoadCase
    symmetry: Symmetry
    factors: dict[Symmetry, Factor] = field(default_factory=dict)
    omissions: Sequence[Omission] = ()
    ceiling: float = np.inf
    rigid_work: float = 0.0
    displacement: Floats | None = None

    def lowest(self, count: int) -> list[Mode]:
        """So many modes, or as many as there are."""
        block, modes, topples = lru_cache(1)(self._block), list[Mode](), False
        groups = list(dict.fromkeys(map(self._members, symmetries(self.case))))
        for members in groups:
            limit = modes[-1].value if len(modes) == count else np.inf
            modes += block(members).modes(count, limit)
            modes = sorted(modes, key=lambda mode: mode.value)[:count]
            topples |= block(members).relief.topples
        for members in reversed(groups):
            for omission in self.omissions:
                for mode in modes:
                    if combined(next(iter(mode.parts)), omission.symmetry) in members:
                        effect = block(members).effect(omission, mode, modes)
                        mode.omissions[omission.cause] = (
                            mode.omissions.get(omission.cause, 0) + effect
                        )
        return [replace(mode, topples=topples) for mode in modes]

    def _members(self, symmetry: Symmetry) -> tuple[Symmetry, ...]:
        """An odd A couples the classes in pairs."""
        return tuple(sorted({symmetry, combined(symmetry, self.symmetry)}))

    def _block(self, members: tuple[Symmetry, ...]) -> "_SymmetryBlock":
        return _SymmetryBlock(self, members)


class _SymmetryBlock:
    """One class, or two that A couples. Shapes are (classes, nodes, 3), and vectors Lᵀφ, flat."""

    def __init__(
        self, problem: Eigenproblem, members: tuple[Symmetry, ...], shift: float = 0
    ) -> None:
        self._problem, self._members, self._shift = problem, members, shift
        body, stiffness = problem.stiffness.assembler.body, problem.stiffness
        cases = (with_symmetry(problem.case, each) for each in members)
        constraints = [Constraints(body, case, None, problem.displacement) for case in cases]
        self.relief = Relief(constraints, problem.mass, problem.other, problem.rigid_work)
        self._factors = [
            Factor(stiffness - shift * problem.other, own)
            if shift
            else problem.factors.get(each) or Factor(stiffness, own)
            for each, own in zip(members, constraints, strict=True)
        ]
        self._ends = np.cumsum([factor.size for factor in self._factors])

    def _shapes(self, vector: Floats) -> Floats:
        halves = zip(self._factors, np.split(vector, self._ends[:-1]), strict=True)
        return self.relief.displacement(np.array([f.backward(half) for f, half in halves]))

    def _vector(self, forces: Floats) -> Floats:
        sides = zip(self._factors, self.relief.forces(forces), strict=True)
        return np.concatenate([factor.forward(each) for factor, each in sides])

    def _pair(self, shapes: Floats) -> tuple[Floats, Floats]:
        """Kφ and Aφ, by the forms."""
        return _each(self._problem.stiffness, shapes), _each(self._problem.other, shapes[::-1])

    def _search(self, count: int, effort: eigen.Effort, present: int = 0) -> eigen.Eigenpairs:
        def times(vector: Floats) -> Floats:
            return self._vector(_each(self._problem.other.batched, self._shapes(vector)[::-1]))

        floor = 1 / (self._problem.ceiling - self._shift)
        return eigen.highest(times, self._ends[-1], count, floor, effort, present)

    def modes(self, count: int, limit: float) -> list[Mode]:
        """Those below a limit. Values that crowd are spread out by a shift just below them.

        Each shift gives a closer bound on the lowest, and so a better shift, for about the cost of
        one factor. Once one level of a mesh has crowded, the next ones start that way.
        """
        block, memo = self, self._problem.stiffness.assembler.body.mesh.memo
        may_shift = len(self._members) == 1 and not len(self.relief)
        highest, is_crowded = (
            min(limit, self._problem.ceiling),
            self._members in memo.get(CROWDED, ()),
        )
        found = self._search(count, "rough" if is_crowded and may_shift else "plain")
        for effort in _EFFORTS if may_shift else _EFFORTS[-1:]:
            if found.complete:
                break
            if may_shift:
                upper = block._shift + 1 / found.at_least[-1] if found.at_least else highest
                if (block := block._shifted(upper, highest))._shift == highest:
                    return []
                memo.setdefault(CROWDED, set()).add(self._members)
            found = block._search(count, effort, len(found.at_least))
        if not found.complete:
            raise SolveError("the lowest modes lie too close together to be told apart")
        return block._confirmed(found.vectors[block._shift + 1 / found.values < 1.1 * limit])

    def _shifted(self, upper: float, limit: float) -> "_SymmetryBlock":
        """A factor exists only if no value lies below its shift; so one at the limit says none."""
        shifts = [self._shift + each * (min(upper, limit) - self._shift) for each in _SHIFTS]
        for shift in [limit, *shifts] if upper >= limit else shifts:
            with suppress(IndefiniteError):
                return _SymmetryBlock(self._problem, self._members, float(shift))
        return self

    def _confirmed(self, vectors: Floats) -> list[Mode]:
        modes, residuals = zip(*map(self._mode, vectors), strict=True) if len(vectors) else ((), ())
        if max(residuals, default=0) > _CONFIRMED:
            problem, scale = self._problem, float(max(x.value for x in modes)) - self._shift

            def other(vector: Floats) -> Floats:
                return self._vector(_each(scale * problem.other, self._shapes(vector)[::-1]))

            def stiffness(vector: Floats) -> Floats:
                shifted = (
                    problem.stiffness - self._shift * problem.other
                    if self._shift
                    else problem.stiffness
                )
                return self._vector(_each(shifted, self._shapes(vector)))

            vectors = eigen.refined(other, stiffness, vectors, _CONFIRMED / 10)
            modes, residuals = zip(*map(self._mode, vectors), strict=True)
        if not all(each <= _WORST_RESIDUAL for each in residuals):
            raise SolveError("round-off spoils the modes: the part is too slender")
        return list(modes)

    def _mode(self, vector: Floats) -> tuple[Mode, float]:
        """λ = φᵀKφ / φᵀAφ, and the residual ‖L⁻¹(K − λA)φ‖ / ‖Lᵀφ‖."""
        shapes = self._shapes(vector)
        forces, others = self._pair(shapes)
        energy = float(np.vdot(shapes, forces))
        value = energy / float(np.vdot(shapes, others))
        reactions = _each(self._problem.stiffness.assembler.body.on_space, forces - value * others)
        residual = float(np.linalg.norm(self._vector(reactions)) / np.linalg.norm(vector))
        parts, pushes, held = (
            dict(zip(self._members, each / energy**0.5, strict=True))
            for each in (shapes, forces, reactions)
        )
        pendulum = _SAFETY * self.relief.coupling(forces) / (energy * value)
        omissions = {_PENDULUM: pendulum} if pendulum > _NIL else {}
        return Mode(value, parts, pushes, held, 10 * residual**2 + _NIL, omissions), residual

    def effect(self, omission: Omission, mode: Mode, modes: Sequence[Mode]) -> float:
        """By what fraction a term that ends in this block may change a mode's value.

        By perturbation theory, each mode j adds b²/g, where b = φⱼᵀNφ and g = |1 − λ/λⱼ|; or b, if
        that is less. The b² sum to ‖L⁻¹Nφ‖², which gives the part of the modes that were not found.
        """
        pushes = {
            combined(symmetry, omission.symmetry): omission.forces(part, symmetry, mode.value)
            for symmetry, part in mode.parts.items()
        }
        forces = np.array([pushes[each] for each in self._members])
        works = [
            sum(float(np.vdot(x.parts[s], pushes[s])) for s in x.parts if s in pushes)
            for x in modes
        ]
        rest = max(float((self._vector(forces) ** 2).sum() - np.square(works).sum()), 0)
        couplings = np.abs([*works, rest**0.5])
        gaps = np.abs(1 - mode.value / np.array([each.value for each in (*modes, modes[-1])]))
        changes = couplings**2 / np.maximum(gaps, couplings).clip(_NIL)
        return _SAFETY * float(changes.sum() + self.relief.coupling(forces) / mode.value)


def _each(operator: Action, shapes: Floats) -> Floats:
    return np.array([operator(shape) for shape in shapes])
