"""One level of a series: a body solved, and each quantity traced back to what it reads."""

import math
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fem.analysis.continuation import Leg, follow, moves_at_all
from fem.analysis.newton import Iterate
from fem.analysis.reuse import RecentSolutions
from fem.analysis.solution import Solution
from fem.analysis.static import System, holding
from fem.arrays import Flags, Floats
from fem.errors import NoValueError
from fem.linalg.threads import one_blas_thread
from fem.mesh.body import Body
from fem.model.composition import composition_of
from fem.model.oscillation import Oscillation, oscillations
from fem.results.measures import TENSORS
from fem.results.nodal import nodal_scale, nodal_values
from fem.results.postprocessor import PostProcessor
from fem.results.readings import Reading
from fem.results.recovery import recovery_of
from fem.results.tracking import Spectra, TrackedMode
from fem.results.zones import narrow_zones
from verification.convergence.problem import Problem, Station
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
        return bool(self.weight) and reading.kind in TENSORS and reading.search is not None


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
    """`readers` and `systems` go by load case, and `goals` by station."""

    problem: Problem
    size: float
    body: Body
    readers: dict[str, PostProcessor]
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

    @cached_property
    def solutions(self) -> Mapping[str, Solution]:
        """By load case."""
        return {name: each.solution for name, each in self.readers.items()}

    @cached_property
    def round_off(self) -> float:
        """The relative error that the worst solve may have."""
        return max(each.round_off for each in self.solutions.values())

    @cached_property
    def narrow(self) -> Flags:
        """The cells that are too large for the zone in which a contact presses on them."""
        return np.asarray(np.any([narrow_zones(x) for x in self.solutions.values()], axis=0))

    @cached_property
    def oscillations(self) -> dict[str, list[Oscillation]]:
        """Of the loads that vary, by load case."""
        return {name: list(oscillations(self.body, x.case)) for name, x in self.solutions.items()}


def solve_level(
    problem: Problem,
    body: Body,
    size: float = 1.0,
    duals: Collection[str] = (),
    before: SolvedLevel | None = None,
    guesses: Mapping[str, Solution] | None = None,
) -> SolvedLevel:
    """Solve every load case and measure every station. Those in `duals` get dual solutions.

    Large deflections start from the level `before`, and modes are traced back to it. Contacts
    start from the `guesses`, which may be on another mesh, or else from the station before.
    """
    level = SolvedLevel(problem, size, body, {}, {}, {}, before.number + 1 if before else 1)
    composition, shared = composition_of(body, problem.materials), dict[Hashable, Spectra]()

    def solve(name: str) -> None:
        load, below = problem.load_cases[name], before.readers[name] if before else None
        if holding(load) not in shared:
            recent = RECENT if body.unknowns > _WORTH_KEEPING else None
            shared[holding(load)] = Spectra(
                System(body, composition, load, recent), below.spectra if below else None
            )
        spectra, leg = shared[holding(load)], _leg(level, name)
        assert spectra.system is not None
        if load.unilateral:
            guess = (guesses or {}).get(name)
            if guess is None and (sequel := problem.sequels.get(name)):
                guess = level.readers[sequel.previous].solution
            solution, level.systems[name] = spectra.system.press(load, guess)
        elif leg and leg.start.failure:
            solution = leg.start
        elif load.large_deflection and (leg or moves_at_all(spectra.system, load)):
            solution, level.systems[name] = follow(
                spectra.system, load, below.solution if below else None, leg
            )
        else:
            solution, level.systems[name] = spectra.system.solve(load), spectra.system
        level.readers[name] = PostProcessor(solution, name, spectra)

    with one_blas_thread():
        for stage in problem.stages:
            for station in stage.stations:
                for name in (n for n in station.load_cases.values() if n not in level.readers):
                    solve(name)
                level.goals[station.name] = _linearised(level, station)
            _add_duals(level, [level.goals[x.name] for x in stage.stations if x.name in duals])
            for name in stage.own:  # each has a factor of its own, and there may be many
                load = problem.load_cases[name]
                if load.unilateral or isinstance(level.systems.get(name), Iterate):
                    level.systems.pop(name, None)
    for spectra in shared.values():
        spectra.system = spectra.earlier = None
    return level


def _leg(level: SolvedLevel, name: str) -> Leg | None:
    """The way from the station before, if that was a large deflection."""
    sequel = level.problem.sequels.get(name)
    if sequel is None or not (start := level.readers[sequel.previous].solution).is_large:
        return None
    return Leg(start, sequel.case_at, sequel.place, sequel.steps)


def _add_duals(level: SolvedLevel, goals: Sequence[Goal]) -> None:
    """Those of a load case are solved for together, and multiples only once."""
    firsts: dict[Hashable, Goal] = {}
    twins = [firsts.setdefault(goal.pattern[0], goal) for goal in goals]
    for name, system in level.systems.items():
        if own := [goal for goal in firsts.values() if goal.static_terms(name)]:
            sums = [goal.static_terms(name) for goal in own]
            for goal, dual in zip(
                own, duals_of(system, level.readers[name].solution, sums), strict=True
            ):
                goal.duals[name] = dual
    for goal, twin in zip(goals, twins, strict=True):
        if twin is not goal:
            factor = goal.pattern[1] / twin.pattern[1]
            goal.duals.update({name: factor * dual for name, dual in twin.duals.items()})


def finite(name: str, value: float) -> float:
    """A measured value, which the user's own function may have spoilt."""
    if not math.isfinite(value):
        raise ArithmeticError(f"the quantity {name} came out as {value}")
    return float(value)


def _absent(finding: NoValueError) -> Goal:
    nothing = Estimate("undecided", reason=str(finding), remedy=finding.remedy)
    return Goal(math.nan, [], 0.0, absent=nothing)


def _linearised(level: SolvedLevel, station: Station) -> Goal:
    """A quantity is any function of readings. Nudging each in turn gives its derivatives."""
    quantity, state = station.quantity, level.problem.handed(station, level.readers)
    readers, seen = {n: level.readers[n] for n in station.load_cases.values()}, dict[Reading, str]()

    def replay(function: Callable[[Part, Any], Any], nudges: Mapping[Reading, float]) -> Any:
        def listener(name: str) -> Callable[[Reading], float]:
            def hear(reading: Reading) -> float:
                seen[reading] = name
                return reading.value + nudges.get(reading, 0.0)

            return hear

        with ExitStack() as stack:
            for name, reader in readers.items():
                stack.enter_context(reader.listening(listener(name)))
            return function(station.part, state)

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
        if weight or (reading.kind in TENSORS and reading.pointwise):  # it may yet be singular
            terms.append(GoalTerm(name, reading, weight))
            scale += min(abs(weight) * size, far)
    if quantity.hot_spots:
        seen.clear()
        replay(quantity.hot_spots, {})
        terms += [GoalTerm(name, reading, 0.0) for reading, name in seen.items()]
    return Goal(value, terms, scale or abs(value))


def duals_of(
    system: System | Iterate, solution: Solution, sums: Sequence[Sequence[GoalTerm]]
) -> list[Floats]:
    """The dual solution of each sum of terms."""
    return system.duals([_nodal_weights(solution, terms) for terms in sums])


def _nodal_weights(solution: Solution, terms: Sequence[GoalTerm]) -> tuple[Floats, Floats]:
    """The derivatives of their sum by the displacements and by the reactions."""
    weights = {kind: np.zeros_like(solution.displacement) for kind in ("displacement", "reaction")}
    for term in terms:
        if (kind := term.reading.kind) not in weights:
            weights[kind] = np.zeros_like(nodal_values(solution, kind))
        weights[kind][term.reading.nodes] += term.weight * term.reading.slopes()
    for name in (each for each in TENSORS if each in weights):
        weights["displacement"] += recovery_of(solution).adjoint(weights[name], name)
    return weights["displacement"], weights["reaction"]


def level_record(level: SolvedLevel, name: str) -> Level:
    """A quantity's value on one level."""
    body, value = level.body, level.goals[name].value
    element = "tetrahedra" if body.cell.is_simplex else "hexahedra"
    return Level(body.unknowns, level.size, value, body.cell.degree, element, len(body.cells))
