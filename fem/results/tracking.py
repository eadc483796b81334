"""Modes that are followed from degree to degree by their shapes, as their order may change.

A mode of one degree is a combination c of those of the degree before, with c_j = φᵀKφ_j. That is
the modal assurance criterion in the energy product.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fem.analysis.eigenproblem import CROWDED, Mode
from fem.analysis.modal import CRUSHED, buckling_modes, natural_modes
from fem.analysis.solution import Solution
from fem.analysis.solvability import require_no_contact
from fem.analysis.static import System
from fem.arrays import Floats
from fem.errors import CrushedError, ModelError, NoValueError
from fem.forms.assembly import work
from fem.forms.basis import quadrature_basis
from fem.forms.equations import hooke, sym
from fem.forms.operators import moduli
from fem.mesh.body import Body
from fem.model.composition import Composition
from fem.model.symmetry import Symmetry, with_symmetry

_SPARE = 2  # modes beyond those asked for, any of which a higher degree may bring down among them
_ALIKE = 0.02  # of the likeliest: an earlier mode with a smaller part in a shape is left out
_SLIVER = 0.01  # of the volume of the cell that it was cut from
_MOST_OMITTED = 0.1  # of an eigenvalue: beyond that, perturbation theory cannot bound a term


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The lowest modes, and those of the degree `before` on the same mesh."""

    body: Body
    composition: Composition
    modes: list[Mode]
    before: Spectrum | None

    @cached_property
    def overlaps(self) -> Floats:
        """Entry [i, j] is φᵢᵀKφⱼ, for the earlier mode j."""
        assert self.before is not None
        found = np.zeros((len(self.modes), len(self.before.modes)))
        for j, earlier in enumerate(self.before.modes):
            for symmetry, part in earlier.parts.items():
                raised = self.body.interpolated(self.before.body, part)
                for i, mode in enumerate(self.modes):
                    if symmetry in mode.forces:
                        found[i, j] += np.vdot(raised, mode.forces[symmetry])
        return found

    def traced(self, combination: Floats) -> Floats:
        """The unit combination of the earlier modes that is most like a combination of ours."""
        earlier = combination @ self.overlaps
        earlier *= earlier**2 >= _ALIKE * (earlier**2).max()
        return np.asarray(earlier / (np.linalg.norm(earlier) or 1))

    def value(self, combination: Floats) -> float:
        """Its Rayleigh quotient."""
        return float(1 / (combination**2 @ [1 / mode.value for mode in self.modes]))

    def shape(self, combination: Floats) -> dict[Symmetry, Floats]:
        """Its parts."""
        parts: dict[Symmetry, Floats] = {}
        for index in np.flatnonzero(combination):
            for symmetry, part in self.modes[index].parts.items():
                parts[symmetry] = parts.get(symmetry, 0) + combination[index] * part
        return parts

    def energies(self, combination: Floats, less: dict[Symmetry, Floats] | None = None) -> Floats:
        """φᵀKφ in each cell, for a combination less a shape of the degree before."""
        body, total = self.body, np.zeros(len(self.body.cells))
        w, shape = moduli(self.composition, body.gauss_points), self.shape(combination)
        for index, chunk in enumerate(body.chunks):
            basis, own = quadrature_basis(body, chunk), chunk.parts(w)
            for symmetry, part in shape.items():
                gradient = chunk.gradient(part)
                if self.before is not None and less and symmetry in less:
                    gradient -= self.before.body.chunks_in(body)[index].gradient(less[symmetry])
                total[chunk.cells] += work(basis, hooke(sym(gradient), own), gradient)
        return total

    def novelty(self, combination: Floats) -> Floats:
        """The `energies` of what no earlier mode had. Nearly equal modes may mix freely."""
        assert self.before is not None
        return self.energies(combination, self.before.shape(combination @ self.overlaps))


@dataclass(frozen=True, eq=False)
class ModeHistory:
    """What the earlier levels, oldest first, say of a mode's shape, in the unit of its value.

    `offsets` are that shape's values less those of the mode with its number. `indicators` split
    the last steps by cell, and `work` the value. `competition` says how far a higher mode would
    undercut it if that went on by its own last step.
    """

    offsets: list[float]
    indicators: list[Floats]
    work: Floats
    competition: Floats


@dataclass(frozen=True, eq=False)
class TrackedMode:
    """One mode of a spectrum."""

    spectrum: Spectrum
    index: int
    is_frequency: bool
    is_loaded: bool

    @property
    def mode(self) -> Mode:
        """As the eigenproblem gave it."""
        return self.spectrum.modes[self.index]

    @property
    def value(self) -> float:
        """In Hz, or as a factor."""
        return self._read(self.mode.value)

    @property
    def omissions(self) -> dict[str, float]:
        """By what fraction each term that is left out may change the value."""
        return {cause: self._power * effect for cause, effect in self.mode.omissions.items()}

    @property
    def uncertainty(self) -> float:
        """The fraction of the value that no finer level can settle."""
        return self.mode.uncertainty + sum(self.omissions.values())

    def parts(self, solution: Solution) -> list[Solution]:
        """The shape in each symmetry class, under its own forces, on that solution's supports."""
        return [
            Solution(
                body=solution.body,
                composition=solution.composition,
                case=with_symmetry(solution.case, symmetry),
                constraints=solution.constraints,
                loads=[],
                displacement=shape,
                forces=solution.body.on_space(self.mode.forces[symmetry])
                - self.mode.reactions[symmetry],
                reactions=self.mode.reactions[symmetry],
                round_off=0.0,
            )
            for symmetry, shape in self.mode.parts.items()
        ]

    @property
    def _power(self) -> float:
        return 0.5 if self.is_frequency else 1.0

    def _read(self, eigenvalue: float) -> float:
        return math.sqrt(eigenvalue) / (2 * math.pi) if self.is_frequency else eigenvalue

    @cached_property
    def history(self) -> ModeHistory:
        """From one degree to the next, Δλ = −λ ΔφᵀKΔφ for shapes of unit energy.

        Modes that crowd mix freely with many that were not found. They are followed by their
        number instead, which by the minimax principle gives a falling series too.
        """
        is_crowded = CROWDED in self.spectrum.body.mesh.memo
        spectrum, units = self.spectrum, np.eye(len(self.spectrum.modes))
        combination, offsets, steps = units[self.index], list[float](), list[Floats]()
        size = self._power * self.value
        energies = size * spectrum.energies(combination)
        while (before := spectrum.before) is not None and len(before.modes) > self.index:
            if is_crowded or not (earlier := spectrum.traced(combination)).any():
                earlier = np.eye(len(before.modes))[self.index]
            named = before.modes[self.index].value
            offsets.insert(0, self._read(before.value(earlier)) - self._read(named))
            if len(steps) < 2 and is_crowded:
                step = self._read(spectrum.value(combination)) - self._read(named)
                steps.insert(0, step * energies / energies.sum())
            elif len(steps) < 2:
                steps.insert(0, -size * spectrum.novelty(combination))
            spectrum, combination = before, earlier
        competition, spectrum = np.zeros(len(energies)), self.spectrum
        for other in units[self.index + 1 :] if offsets and spectrum.before else ():
            assert spectrum.before is not None
            if (earlier := spectrum.traced(other)).any():
                now, was = spectrum.value(other), spectrum.before.value(earlier)
                # Its own step is in its own bar; only what a competitor has beyond that is new.
                excess = self.value - (2 * self._read(now) - self._read(was)) + steps[-1].sum()
                if excess > 0:
                    cells = spectrum.novelty(other)
                    competition = np.maximum(competition, excess * cells / (cells.max() or 1))
        return ModeHistory(offsets, steps, energies, competition)


class Spectra:
    """Solves for the modes of one set of supports when they are first read.

    While they are set, `system` lends its factor, and modes are traced to the `earlier` level's.
    """

    def __init__(self, system: System | None = None, earlier: Spectra | None = None) -> None:
        self.system, self.earlier = system, earlier
        self._found: dict[Hashable, tuple[Spectrum, int]] = {}
        self._asked: dict[Hashable, int] = {}

    def frequency(self, solution: Solution, name: str, number: int, loaded: bool) -> TrackedMode:
        """Of the load case with this name. Rigid motions are not counted."""
        require_no_contact(solution.case, "a frequency")

        def modes(count: int) -> list[Mode]:
            return natural_modes(solution, count, loaded, self.system)

        spectrum = self._spectrum(solution, ("frequency", name if loaded else None), modes, number)
        if number > len(spectrum.modes):
            raise NoValueError("the mesh has too few unknowns for this mode")
        return _bounded(TrackedMode(spectrum, number - 1, is_frequency=True, is_loaded=loaded))

    def buckling(self, solution: Solution, name: str, number: int) -> TrackedMode:
        """Of the linear solution's stress."""
        require_no_contact(solution.case, "buckling")

        def modes(count: int) -> list[Mode]:
            found = buckling_modes(solution, count, self.system)
            own = _of_the_part(solution, found)
            if len(own) < min(number, len(found)):
                raise CrushedError(
                    "the thin cells at a singular edge buckle on their own, before the part does"
                )
            return own

        spectrum = self._spectrum(solution, ("buckling", name), modes, number)
        if number > len(spectrum.modes):
            which = "it does not buckle" if number == 1 else f"it has no buckling mode {number}"
            raise NoValueError(
                f"{which} under any multiple of this load that strains it less than {CRUSHED:.0%}"
            )
        return _bounded(TrackedMode(spectrum, number - 1, is_frequency=False, is_loaded=True))

    def _spectrum(
        self, solution: Solution, key: Hashable, modes: Callable[[int], list[Mode]], number: int
    ) -> Spectrum:
        """A level solves for as many modes as the one before was asked for."""
        if number < 1:
            raise ModelError(f"modes are counted from 1, not from {number}")
        self._asked[key] = max(self._asked.get(key, 0), number)
        spectrum, count = self._found.get(key, (None, 0))
        if spectrum is None or number >= count:
            earlier = self.earlier or Spectra()
            count = max(number, 2 * count, earlier._asked.get(key, 0)) + _SPARE
            before = earlier._found.get(key, (None, 0))[0]
            if before and not (before.modes and before.body.mesh is solution.body.mesh):
                before = None
            spectrum = Spectrum(solution.body, solution.composition, modes(count), before)
            self._found[key] = spectrum, count
        return spectrum


def _of_the_part(solution: Solution, modes: list[Mode]) -> list[Mode]:
    """Without those in which only slivers at a singular edge wrinkle.

    Their strain grows without limit as they shrink, so on some level they always would.
    """
    body = solution.body
    parents, volumes = (
        np.unique(body.mesh.origin[:, -1], return_inverse=True)[1],
        body.volumes.sum(1),
    )
    if not (is_sliver := volumes < _SLIVER * np.bincount(parents, volumes)[parents]).any():
        return modes
    strains = np.abs(sym(body.gradient(solution.displacement))).max(axis=(0, 1, 3)) * is_sliver
    spectrum = Spectrum(body, solution.composition, modes, None)
    return [
        mode
        for mode, unit in zip(modes, np.eye(len(modes)), strict=True)
        if not (wrinkles := mode.value * strains > CRUSHED / 3).any()
        or np.average(wrinkles, weights=spectrum.energies(unit)) < 0.5
    ]


def _bounded(tracked: TrackedMode) -> TrackedMode:
    """A mode has no number either if one below it may be anywhere."""
    for mode in tracked.spectrum.modes[: tracked.index + 1]:
        if sum(mode.omissions.values()) > _MOST_OMITTED:
            raise NoValueError(max(mode.omissions, key=mode.omissions.__getitem__))
    return tracked
