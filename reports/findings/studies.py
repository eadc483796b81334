"""Runs grouped by study, and named by what varies between them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from reports.findings.notation import Paper, paper_of
from reports.findings.outcomes import unsafe_side
from reports.tables.rounding import with_unit
from verification.ranges.enclosed import ranges_of
from verification.records import Comparison, Measurement, Record, ValidRange
from verification.store.naming import NamedRuns, study_name

_SAME = 1e-6  # relative: two series or errors that agree so well are one computation


@dataclass(frozen=True)
class StudyRuns(NamedRuns):
    """The runs of one study, with what they found."""

    @cached_property
    def finished(self) -> list[Record]:
        """The runs that have results."""
        return [run for run in self.runs if run.status == "ok"]

    @cached_property
    def swept(self) -> "StudyRuns":
        """The study without the runs that `locate` added."""
        runs = [run for run in self.runs if not run.located]
        return StudyRuns(self.name, runs) if 0 < len(runs) < len(self.runs) else self

    @cached_property
    def ranges(self) -> list[ValidRange]:
        """Where its judged formulas hold."""
        return ranges_of(self.runs)

    @cached_property
    def paper(self) -> Paper:
        """The symbols and equation numbers of its case."""
        return paper_of(*self.runs)

    @property
    def drawing(self) -> str:
        """The SVG of its part, if one serves for all its runs."""
        found = {run.drawing for run in self.runs}
        return found.pop() if len(found) == 1 else ""

    @cached_property
    def formulas(self) -> dict[str, list[str]]:
        """The names of each quantity's judged formulas."""
        found: dict[str, dict[str, None]] = {}
        for run in self.finished:
            for name in run.shown:
                found.setdefault(name, {}).update(dict.fromkeys(run.judged(name)))
        return {name: list(formulas) for name, formulas in found.items()}

    @cached_property
    def multiples(self) -> dict[str, str]:
        """Each quantity that is a multiple of an earlier one in every run, with that one."""
        found: dict[str, str] = {}
        names = list(self.formulas)
        for index, name in enumerate(names):
            for first in (each for each in names[:index] if each not in found):
                pairs = ((r.quantities.get(first), r.quantities.get(name)) for r in self.finished)
                shared = set(self.formulas[first]) & set(self.formulas[name])
                limit = self.runs[0].tolerance_of
                if any(limit(first, each) != limit(name, each) for each in shared):
                    continue
                if shared and self.has_values(name) and all(_alike(*pair) for pair in pairs):
                    found[name] = first
                    break
        return found

    @cached_property
    def distinct_formulas(self) -> dict[str, list[str]]:
        """As `formulas`, less those whose errors a multiple only repeats."""
        found = dict(self.formulas)
        for name, first in self.multiples.items():
            found[name] = [each for each in found[name] if each not in found[first]]
        return found

    def tolerances(self, *quantities: str) -> list[float]:
        """Those of the judged formulas, rising; of these quantities, or else of all."""
        run, names = self.runs[0], quantities or self.formulas
        found = {run.tolerance_of(name, each) for name in names for each in self.formulas[name]}
        return sorted(found or {run.tolerance})

    def tolerance_text(self, *quantities: str) -> str:
        """`5 %`, or `2 % for mine and 5 % for transverse, longitudinal`."""
        if len(found := self.tolerances(*quantities)) == 1:
            return f"{found[0]:g} %"
        pairs = [(q, each) for q in quantities or self.formulas for each in self.formulas[q]]
        limits = {pair: self.runs[0].tolerance_of(*pair) for pair in pairs}
        groups: dict[float, dict[str, None]] = {tolerance: {} for tolerance in found}
        for (quantity, name), tolerance in limits.items():
            is_plain = all(x == tolerance for (_, other), x in limits.items() if other == name)
            groups[tolerance][name if is_plain else f"{name} ({quantity})"] = None
        return " and ".join(f"{x:g} % for {', '.join(names)}" for x, names in groups.items())

    def with_multiples(self, quantity: str) -> list[str]:
        """A quantity, and those that share its rows."""
        return [quantity, *(name for name, first in self.multiples.items() if first == quantity)]

    def measurements(self, quantity: str) -> list[tuple[Record, Measurement]]:
        """One quantity in every run that has it."""
        return [(r, r.quantities[quantity]) for r in self.finished if quantity in r.quantities]

    def has_values(self, quantity: str) -> bool:
        """Whether any run gave it a number with an error bar."""
        return any(found.uncertainty is not None for _, found in self.measurements(quantity))

    def comparisons(self, quantity: str, formula: str) -> list[tuple[Record, Comparison]]:
        """One formula in every run to which it applies."""
        pairs = ((run, found.formulas.get(formula)) for run, found in self.measurements(quantity))
        return [(run, found) for run, found in pairs if found]

    def heading(self, parameter: str) -> str:
        """A parameter with its unit."""
        return with_unit(parameter, self.runs[0].units.get(parameter, ""))


def _alike(one: Measurement | None, other: Measurement | None) -> bool:
    """Whether two quantities are in proportion on every level, and their formulas err alike."""
    if one is None or other is None:
        return False
    if (one.unsafe or other.unsafe) and unsafe_side(one) != unsafe_side(other):
        return False
    if len(one.levels) != len(other.levels) or one.curve or other.curve:
        return False
    if (one.out_of_range, one.accuracy_reached) != (other.out_of_range, other.accuracy_reached):
        return False
    for a, b in zip(one.levels, other.levels, strict=True):
        crossed = a.value * other.levels[-1].value, b.value * one.levels[-1].value
        if not math.isclose(*crossed, rel_tol=_SAME):
            return False
    for name in one.formulas.keys() & other.formulas.keys():
        f, g = one.formulas[name], other.formulas[name]
        errors = f.error_percent or 0, g.error_percent or 0
        if f.verdict != g.verdict or not math.isclose(*errors, rel_tol=_SAME, abs_tol=_SAME):
            return False
    return True


def by_study(runs: Sequence[Record]) -> list[StudyRuns]:
    """Group runs, keeping their order."""
    groups: dict[str, list[Record]] = {}
    for run in runs:
        groups.setdefault(study_name(run), []).append(run)
    return [StudyRuns(name, members) for name, members in groups.items()]


def captions(runs: Sequence[Record]) -> list[str]:
    """What to call each run; among several studies, its study comes first."""
    studies, found = {study.name: study for study in by_study(runs)}, []
    for run in runs:
        study = studies[study_name(run)]
        label = study.label(run)
        found.append(
            f"{study.name}: {label}" if len(studies) > 1 and label != study.name else label
        )
    return found
