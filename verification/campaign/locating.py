"""`locate`: add runs to a study until the range of each judged formula is known."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

from verification.case import Formula, Quantity
from verification.comparison import evaluate
from verification.errors import InputError
from verification.inputs.parameters import Part
from verification.ranges.axes import Point
from verification.ranges.box_search import BoxSearch
from verification.ranges.enclosed import ranges_of
from verification.ranges.line_search import LineSearch
from verification.ranges.observations import Observation, Target
from verification.records import Record, ValidRange
from verification.run import Run
from verification.store.naming import study_name

Solve = Callable[[Sequence[Run]], list[Record]]
_log = logging.getLogger("beamproof")


def with_ranges(
    runs: Sequence[Run], records: Sequence[Record], solve: Solve
) -> tuple[list[Record], list[ValidRange]]:
    """Each study's records, followed by those that `locate` adds to it; and all ranges.

    A round solves what all studies want at once. It depends only on the results so far, so a
    repeated command asks for the same runs, and finds them stored.
    """
    studies: dict[str, _StudySearch] = {}
    for run, record in zip(runs, records, strict=True):
        studies.setdefault(run.study, _StudySearch(run)).add(run, record)
    while wanted := [run for study in studies.values() for run in study.wanted()]:
        for run, record in zip(wanted, solve(wanted), strict=True):
            studies[run.study].add(run, record)
    found = [each for study in studies.values() for each in study.ranges()]
    return [record for study in studies.values() for record in study.records()], found


class _Group:
    """The parts of a study that share their choices, and a search for each formula among them."""

    def __init__(self, like: Run) -> None:
        assert like.search
        self.like, self.axes = like, like.search.axes
        self.choices = {name: like.values[name] for name in like.search.choices}
        self.seen: dict[Point, Record | None] = {}  # None for an impossible part
        self.searches: dict[tuple[str, str], LineSearch | BoxSearch] = {}
        self._values = cache(self._resolved)

    def begin(self) -> None:
        """Search for each judged formula that some run could compare."""
        kind = LineSearch if len(self.axes) == 1 else BoxSearch
        for quantity, formula in self.like.judged:
            key = quantity.name, formula.name
            if any(math.isfinite(each.error) for each in self.observations(*key).values()):
                tolerance = self.like.tolerance_of(*key)
                function = cache(partial(self._evaluated, quantity, formula))
                self.searches[key] = kind(Target(self.axes, tolerance, function))

    def point(self, run: Run) -> Point:
        """Where a run lies."""
        return tuple(float(run.values[axis.name]) for axis in self.axes)

    def run(self, point: Point) -> Run | None:
        """The run at a point, unless the part is impossible."""
        if self._values(point) is None:
            return None
        return replace(self.like.changed(self._given(point)), located=True)

    def observations(self, quantity: str, formula: str) -> dict[Point, Observation]:
        """In the order of solving."""
        return {point: _observed(x, quantity, formula) for point, x in self.seen.items()}

    def _given(self, point: Point) -> dict[str, float]:
        return {axis.name: axis.value(x) for axis, x in zip(self.axes, point, strict=True)}

    def _resolved(self, point: Point) -> Part | None:
        like = self.like
        try:
            part, own = like.variables.resolve(like.case, {**like.values, **self._given(point)})
        except InputError:
            return None
        return Part({**own, **part})

    def _evaluated(self, quantity: Quantity, formula: Formula, point: Point) -> float:
        values = self._values(point)
        if values is None or not all(x.applies(values) for x in (quantity, formula) if x.applies):
            return math.nan
        value, _ = evaluate(formula, values)
        return math.nan if value is None else value


class _StudySearch:
    """One study's runs so far, and what is left of its limit."""

    def __init__(self, like: Run) -> None:
        self._like, self._search = like, like.search
        self._records: list[Record] = []
        self._groups: dict[tuple[object, ...], _Group] = {}
        self._left = like.search.limit if like.search else 0
        self._cut_short: list[tuple[_Group, tuple[str, str]]] = []
        self._has_begun = False

    def add(self, run: Run, record: Record) -> None:
        """Take in a result."""
        self._records.append(record)
        if self._search:
            key = tuple(run.values[name] for name in self._search.choices)
            if key not in self._groups:
                self._groups[key] = _Group(run)
            self._groups[key].seen.setdefault(self._groups[key].point(run), record)

    def wanted(self) -> list[Run]:
        """The runs of the next round."""
        if not self._has_begun:
            self._has_begun = True
            for group in self._groups.values():
                group.begin()
        return [run for group in self._groups.values() for run in self._wanted_in(group)]

    def _wanted_in(self, group: _Group) -> list[Run]:
        """An impossible part is answered at once, but counts towards the limit like a run."""
        runs: dict[Point, Run] = {}
        for key, search in group.searches.items():
            while (group, key) not in self._cut_short:
                asked = search.wanted(group.observations(*key))
                new = [point for point in asked if point not in runs]
                if len(new) > self._left:
                    self._cut_short.append((group, key))
                    break
                self._left -= len(new)
                for point in new:
                    if run := group.run(point):
                        runs[point] = run
                    else:
                        group.seen[point] = None
                if not asked or any(point in runs for point in asked):
                    break
        return list(runs.values())

    def records(self) -> list[Record]:
        """The sweep as it was given, and then what was added, in rising order."""
        names = [axis.name for axis in self._search.axes] if self._search else []
        added = [record for record in self._records if record.located]
        added.sort(key=lambda record: [record.parameters[name] for name in names])
        return [*(record for record in self._records if not record.located), *added]

    def ranges(self) -> Iterator[ValidRange]:
        """As they were located; or without `locate`, as the runs enclose them."""
        if self._search is None:
            yield from ranges_of(self._records)
            return
        for group in self._groups.values():
            words = {name: (word, word) for name, word in group.choices.items()}
            for key, search in group.searches.items():
                for region, checked in search.found(group.observations(*key)):
                    yield ValidRange(
                        study=study_name(self._records[0]),
                        quantity=key[0],
                        formula=key[1],
                        tolerance=self._like.tolerance_of(*key),
                        bounds=region.bounds() | words,
                        checked=checked,
                    )
        if self._cut_short:
            names = dict.fromkeys(f"{f} for {q}" for _, (q, f) in self._cut_short)
            _log.warning(
                "study %s: locate reached its limit of %s runs before it had finished with %s; "
                "locate = %s goes on from there",
                *(self._like.study, self._search.limit, ", ".join(names), 2 * self._search.limit),
            )


def _observed(record: Record | None, quantity: str, formula: str) -> Observation:
    solid = record.quantities.get(quantity) if record else None
    found = solid.formulas.get(formula) if solid else None
    if not (record and solid and found) or solid.out_of_range or found.error_percent is None:
        return Observation(passes=False)
    tolerance, passes = record.tolerance_of(quantity, formula), found.verdict == "pass"
    error, bar = found.error_percent / tolerance, (found.error_uncertainty_percent or 0) / tolerance
    if passes:  # the stored bar is the longer of its two sides
        bar = min(bar, 1 - abs(error))
    return Observation(passes, error, bar, solid.value or 0.0)
