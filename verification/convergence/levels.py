"""One level of a series: a body solved, and each quantity traced back to what it reads."""

import math
from collections.abc import Callable, Collection, Hashable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fem.analysis.continuation import follow
from fem.analysis.newton import Iterate
from fem.analysis.reuse import RecentSolutions
from fem.analysis.solution import Solution
from fem.analysis.static import System, holding
from fem.arrays import Floats
from fem.errors import NoValueError
from fem.linalg.threads import one_blas_thread
from fem.mesh.body import Body
from fem.model import LoadCase
from fem.model.composition import composition_of
from fem.model.mirroring import require_mirrored
from fem.model.oscillation import Oscillation, oscillations
from fem.results.nodal import nodal_scale, nodal_values
from fem.results.postprocessor import PostProcessor
from fem.results.readings import Reading
from fem.results.recovery import recovery_of
from fem.results.tracking import Spectra, TrackedMode
from fem.singular.survey import Survey, survey
from verification.case import Case, Quantity
from verification.extrapolation.estimate import Estimate
from verification.inputs.parameters import Part
from verification.records import Level

RECENT = RecentSolutions()  # of this process, whose next run may differ only in its load's size
CHECKED = 3
"""So many levels have two steps, of which the second checks the first."""
_WORTH_KEEPING = 10_000  # unknowns
_NUDGE = 1e-6  # of a field's largest value
_JUMP = 0.1  # of a quantity's range: a nudge that changes it by so much has crossed a jump or pole


@dataclass(frozen=True, eq=False)
class GoalTerm:
    """A reading from one load case, and the quantity's derivative by it."""

    load_case: str
    reading: Reading
    weight: float

    @property
    def is_peak(self) -> bool:
        """Whether this is a largest stress that counts, and so may move from level to level."""
        reading = self.reading
        return bool(self.weight) and reading.kind == "stress" and reading.search is not None


@dataclass(frozen=True, eq=False)
class Goal:
    """A quantity on one level, as a goal functional: its value, and its linearisation in `terms`.

    `scale` is its change if all that it reads grew by their fields' size. `duals` holds, for
    each load case, the dual solution (nodes, 3): its response to a unit force at each node.
    `absent` stands for its estimate, if it has no value.
    """

    value: float
    terms: list[GoalTerm]
    scale: float
    duals: dict[str, Floats] = field(default_factory=dict)
    absent: Estimate | None = None

    def static_terms(self, load_case: str) -> list[GoalTerm]:
        """Those that count and are read from the fields of a load case."""
        terms = [term for term in self.terms if term.load_case == load_case and term.weight]
        return [term for term in terms if term.reading.mode is None]

    @property
    def pattern(self) -> tuple[Hashable, float]:
        """A key that its multiples share, and its own factor."""
        terms = [term for term in self.terms if term.weight]
        factor = terms[0].weight if terms else 1.0
        return tuple((term.reading, f"{term.weight / factor:.5g}") for term in terms), factor


@dataclass(frozen=True, eq=False)
class SolvedLevel:
    """`state` is what the case's own functions are handed: a post-processor, or a dict."""

    size: float
    body: Body
    state: Any
    goals: dict[str, Goal]
    systems: dict[str, System | Iterate]
    """The factors. Clear this soon."""
    number: int = 1
    """Among the levels of its mesh."""

    @property
    def modes(self) -> dict[TrackedMode, str]:
        """Those that are read, each with its load case."""
        terms = (term for goal in self.goals.values() for term in goal.terms)
        return {term.reading.mode: term.load_case for term in terms if term.reading.mode}

    @property
    def has_peak(self) -> bool:
        """Whether the next level may need these factors, for a maximum's dual at another place."""
        return any(t.is_peak for goal in self.goals.values() if goal.duals for t in goal.terms)

    @property
    def solutions(self) -> Mapping[str, Solution]:
        """By load case."""
        return {name: each.solution for name, each in by_load_case(self.state).items()}

    @property
    def round_off(self) -> float:
        """The relative error that the worst solve may have."""
        return max(each.round_off for each in self.solutions.values())

    @cached_property
    def oscillations(self) -> dict[str, list[Oscillation]]:
        """Of the loads that vary, by load case."""
        return {name: list(oscillations(self.body, x.case)) for name, x in self.solutions.items()}


def by_load_case(given: Any) -> Mapping[str, Any]:
    """A lone load case, or its solution, is the one named ""."""
    return given if isinstance(given, Mapping) else {"": given}


def survey_all(case: Case, part: Part, body: Body) -> dict[str, Survey]:
    """The singularities under each load case."""
    loads, composition = by_load_case(case.loads(part)), composition_of(body, case.filling(part))
    for load in loads.values():
        require_mirrored(body, composition, load)
    return {name: survey(body, composition, load) for name, load in loads.items()}


def solve_level(
    case: Case,
    part: Part,
    body: Body,
    size: float = 1.0,
    duals: Collection[str] = (),
    before: SolvedLevel | None = None,
) -> SolvedLevel:
    """Solve every load case and measure every quantity. Those in `duals` get dual solutions.

    Large deflections start from the level `before`, and modes are traced back to it.
    """
    composition, loads = composition_of(body, case.filling(part)), case.loads(part)
    with one_blas_thread():
        shared, readers = dict[Hashable, tuple[System, Spectra]](), dict[str, PostProcessor]()
        systems: dict[str, System | Iterate] = {}
        for name, load in by_load_case(loads).items():
            below = by_load_case(before.state)[name] if before else None
            if holding(load) not in shared:
                linear = System(
                    body, composition, load, RECENT if body.unknowns > _WORTH_KEEPING else None
                )
                shared[holding(load)] = linear, Spectra(linear, below and below.spectra)
            linear, spectra = shared[holding(load)]
            if load.large_deflection and load.is_loaded:
                solution, systems[name] = follow(linear, load, below and below.solution)
            else:
                solution, systems[name] = linear.solve(load), linear
            readers[name] = PostProcessor(solution, name, spectra)
        state = readers[""] if isinstance(loads, LoadCase) else readers
        goals = {q.name: _linearised(q, part, state) for q in case.quantities_of(part)}
        for _, spectra in shared.values():
            spectra.system = spectra.earlier = None
        firsts: dict[Hashable, Goal] = {}
        for goal in (goals[name] for name in duals):
            key, factor = goal.pattern
            if (twin := firsts.setdefault(key, goal)) is not goal:
                goal.duals.update({n: factor / twin.pattern[1] * d for n, d in twin.duals.items()})
                continue
            for name, system in systems.items():
                if terms := goal.static_terms(name):
                    goal.duals[name] = dual_of(system, readers[name].solution, terms)
    return SolvedLevel(size, body, state, goals, systems, before.number + 1 if before else 1)


def finite(name: str, value: float) -> float:
    """A measured value, which the user's own function may have spoilt."""
    if not math.isfinite(value):
        raise ArithmeticError(f"the quantity {name} came out as {value}")
    return float(value)


def _absent(finding: NoValueError) -> Goal:
    nothing = Estimate("undecided", reason=str(finding), remedy=finding.remedy)
    return Goal(math.nan, [], 0.0, absent=nothing)


def _linearised(quantity: Quantity, part: Part, state: Any) -> Goal:
    """A quantity is any function of readings. Nudging each in turn gives its derivatives."""
    readers, seen = by_load_case(state), dict[Reading, str]()

    def replay(function: Callable[[Part, Any], Any], nudges: Mapping[Reading, float]) -> Any:
        def listener(name: str) -> Callable[[Reading], float]:
            def hear(reading: Reading) -> float:
                seen[reading] = name
                return reading.value + nudges.get(reading, 0.0)

            return hear

        with ExitStack() as stack:
            for name, reader in readers.items():
                stack.enter_context(reader.listening(listener(name)))
            return function(part, state)

    try:
        value, terms, scale = finite(quantity.name, replay(quantity.measure, {})), [], 0.0
    except NoValueError as finding:
        return _absent(finding)

    def change(reading: Reading, step: float) -> float:
        """Infinite where the function has no value."""
        try:
            return abs(finite(quantity.name, replay(quantity.measure, {reading: step})) - value)
        except Exception:  # a user's function may raise anything
            return math.inf

    for reading, name in list(seen.items()):
        largest = reading.length * nodal_scale(readers[name].solution, reading.kind)
        size = max(abs(reading.value), largest) or 1.0
        nudge = math.copysign(_NUDGE * size, reading.value)
        weight = (float(replay(quantity.measure, {reading: nudge})) - value) / nudge
        if not (len(reading.nodes) or reading.value or reading.uncertainty):
            continue
        far = change(reading, nudge / _NUDGE)
        if abs(reading.value) < abs(nudge):
            steps = [x for step in (nudge, -nudge) if (x := change(reading, step)) < math.inf]
            if max(steps) > _JUMP * max(far, _NUDGE * abs(value)):
                return _absent(NoValueError("it divides by a value that is zero"))
        if weight or (reading.kind == "stress" and reading.pointwise):  # it may yet be singular
            terms.append(GoalTerm(name, reading, weight))
            scale += min(abs(weight) * size, far)
    if quantity.hot_spots:
        seen.clear()
        replay(quantity.hot_spots, {})
        terms += [GoalTerm(name, reading, 0.0) for reading, name in seen.items()]
    return Goal(value, terms, scale or abs(value))


def dual_of(system: System | Iterate, solution: Solution, terms: list[GoalTerm]) -> Floats:
    """The dual solution of a sum of terms."""
    weights = {kind: np.zeros_like(solution.displacement) for kind in ("displacement", "reaction")}
    for term in terms:
        field = weights.setdefault(
            term.reading.kind, np.zeros_like(nodal_values(solution, term.reading.kind))
        )
        field[term.reading.nodes] += term.weight * term.reading.slopes()
    if "stress" in weights:
        weights["displacement"] += recovery_of(solution).adjoint(weights["stress"])
    return system.dual(weights["displacement"], weights["reaction"])


def level_record(level: SolvedLevel, name: str) -> Level:
    """A quantity's value on one level."""
    body, value = level.body, level.goals[name].value
    element = "tetrahedra" if body.cell.is_simplex else "hexahedra"
    return Level(body.unknowns, level.size, value, body.cell.degree, element, len(body.cells))
