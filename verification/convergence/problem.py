"""What one run has to solve and read: its load cases, and each quantity at each of its stations."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

from fem.analysis.continuation import STEPS
from fem.mesh.body import Body
from fem.model import LoadCase
from fem.model.composition import Materials, composition_of
from fem.model.mirroring import require_mirrored
from fem.singular.survey import Survey, survey
from verification.along import Along
from verification.case import Case, Quantity
from verification.errors import within
from verification.inputs.parameters import Part


@dataclass(frozen=True, eq=False)
class Station:
    """A quantity where its variable has some `value`. One that is no curve has a single station.

    `load_cases` has the run's name for each of those that it is handed.
    """

    quantity: Quantity
    part: Part
    load_cases: Mapping[str, str]
    value: float | None = None

    @property
    def name(self) -> str:
        """`bending at s = 5`."""
        name, along = self.quantity.name, self.quantity.along
        return f"{name} at {along.place(self.value)}" if along and self.value is not None else name


@dataclass(frozen=True, eq=False)
class Sequel:
    """How a load case follows from that of the `previous` station. The rest is a `Leg`'s."""

    previous: str
    case_at: Callable[[float], LoadCase]
    place: Callable[[float], str]
    steps: int


@dataclass(eq=False)
class Stage:
    """Stations that read the same load cases. Those that are its `own` serve no other stage."""

    stations: list[Station] = field(default_factory=list)
    own: list[str] = field(default_factory=list)


@dataclass(eq=False)
class Problem:
    """`load_cases` and `stages` are in the order of solving. A case may have only one, `is_lone`.

    `families` has, for the load case of each station along a load, a name that they all share.
    """

    materials: Materials
    is_lone: bool
    load_cases: dict[str, LoadCase] = field(default_factory=dict)
    stages: list[Stage] = field(default_factory=list)
    sequels: dict[str, Sequel] = field(default_factory=dict)
    families: dict[str, tuple[str, str]] = field(default_factory=dict)

    @cached_property
    def stations(self) -> dict[str, Station]:
        """By name."""
        return {each.name: each for stage in self.stages for each in stage.stations}

    @cached_property
    def curves(self) -> dict[str, list[str]]:
        """The names of each quantity's stations."""
        found: dict[str, list[str]] = {}
        for name, station in self.stations.items():
            found.setdefault(station.quantity.name, []).append(name)
        return found

    def peaks(self, values: Mapping[str, float]) -> dict[str, float]:
        """For each station, the largest size that these values have on its curve."""
        found: dict[str, float] = {}
        for names in self.curves.values():
            found |= dict.fromkeys(names, max(abs(values.get(name, 0.0)) for name in names))
        return found

    def handed(self, station: Station, readers: Mapping[str, Any]) -> Any:
        """What the case's own functions get there: one of the run's `readers`, or a dict."""
        own = {name: readers[key] for name, key in station.load_cases.items()}
        return own[""] if self.is_lone else own

    def surveys(self, body: Body) -> dict[str, Survey]:
        """The singularities under each load case."""
        return surveys_of(self.materials, self.load_cases, body)


def surveys_of(
    materials: Materials, loads: Mapping[str, LoadCase], body: Body
) -> dict[str, Survey]:
    """By load case."""
    composition = composition_of(body, materials)
    for load in loads.values():
        require_mirrored(body, composition, load)
    return {name: survey(body, composition, load) for name, load in loads.items()}


def by_load_case(given: Any) -> Mapping[str, Any]:
    """A lone load case is the one named ""."""
    return given if isinstance(given, Mapping) else {"": given}


def problem_of(case: Case, part: Part) -> Problem:
    """Stations along a path share the load cases. Along a load, each has its own."""
    given = case.loads(part)
    problem, loads = Problem(case.filling(part), isinstance(given, LoadCase)), by_load_case(given)
    shared, by_load = Stage(), dict[str, list[Quantity]]()
    for quantity in case.quantities_of(part):
        if quantity.along and quantity.along.loads:
            by_load.setdefault(quantity.along.name, []).append(quantity)
            continue
        names = {name: name for name in quantity.load_cases or loads}
        problem.load_cases |= {name: loads[name] for name in names}
        shared.stations += _stations(quantity, part, names)
    problem.stages += [shared] if shared.stations else []
    for quantities in by_load.values():
        problem.stages += _along_a_load(problem, case, part, quantities)
    return problem


def _stations(quantity: Quantity, part: Part, names: Mapping[str, str]) -> list[Station]:
    if (along := quantity.along) is None:
        return [Station(quantity, part, names)]
    return [Station(quantity, along.at(part, x), names, x) for x in along.values(part)]


def _along_a_load(
    problem: Problem, case: Case, part: Part, quantities: list[Quantity]
) -> Iterator[Stage]:
    """A stage for each station. The load cases that vary are added under names of their own."""
    along = quantities[0].along
    assert along is not None
    values, loads = along.values(part), []
    for value in values:
        with within(f"at {along.place(value, 6)}"):
            if case.check:
                case.check(along.at(part, value))
            loads.append(by_load_case(case.loads(along.at(part, value))))
    read = dict.fromkeys(name for each in quantities for name in each.load_cases or loads[0])
    base = by_load_case(case.loads(part))
    varying = [name for name in read if any(each[name] != base[name] for each in loads)]
    problem.load_cases |= {name: base[name] for name in read if name not in varying}

    def key(name: str, value: float) -> str:
        return ", ".join(filter(None, [name, along.place(value)])) if name in varying else name

    for index, value in enumerate(values):
        stage = Stage(own=[key(name, value) for name in varying])
        for name, own in zip(varying, stage.own, strict=True):
            problem.load_cases[own], problem.families[own] = loads[index][name], (along.name, name)
            if index:
                ends = values[index - 1], value
                steps = math.ceil(STEPS * abs(ends[1] - ends[0]) / max(map(abs, values)) - 1e-9)
                between = partial(_between, case, part, along, ends, name)
                place = partial(_place, along, ends)
                problem.sequels[own] = Sequel(key(name, ends[0]), between, place, max(steps, 1))
        for quantity in quantities:
            names = {name: key(name, value) for name in quantity.load_cases or read}
            stage.stations.append(Station(quantity, along.at(part, value), names, value))
        yield stage


def _between(
    case: Case, part: Part, along: Along, ends: tuple[float, float], name: str, fraction: float
) -> LoadCase:
    value = ends[0] + fraction * (ends[1] - ends[0])
    found: LoadCase = by_load_case(case.loads(along.at(part, value)))[name]
    return found


def _place(along: Along, ends: tuple[float, float], fraction: float) -> str:
    return along.place(ends[0] + fraction * (ends[1] - ends[0]), 3)
