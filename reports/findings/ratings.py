"""How one formula did over the runs of a study. Tables, findings and charts all read this."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from reports.findings.outcomes import outcome
from reports.findings.studies import StudyRuns
from verification.records import Comparison, Record, ValidRange, Verdict

NEGLIGIBLE = "it and the solid are both as good as zero"
_INVISIBLE = 0.005  # percent: it prints as 0.00
_NARROW = 0.1  # of the tolerance: an error hidden in a wider bar may not be zero at all


@dataclass(frozen=True)
class Rating:
    """One formula for one quantity. If `restricted`, only within the range that it states."""

    study: StudyRuns
    quantity: str
    formula: str
    restricted: bool = False

    @property
    def tolerance(self) -> float:
        """In percent."""
        return self.study.runs[0].tolerance_of(self.quantity, self.formula)

    @property
    def ranges(self) -> list[ValidRange]:
        """Where it holds, as far as `locate` has checked that between the runs."""
        key = self.quantity, self.formula
        return [x for x in self.study.ranges if x.checked and (x.quantity, x.formula) == key]

    @cached_property
    def passing(self) -> list[Record]:
        """The runs in which it passes."""
        return [run for run, each in self.found if each.verdict == "pass"]

    @cached_property
    def negligible(self) -> list[Record]:
        """The runs in which both it and the solid are as good as zero."""
        return [run for run, f in self.found if run.quantities[self.quantity].is_negligible(f)]

    @cached_property
    def against_zero(self) -> list[tuple[Record, Comparison]]:
        """The runs in which it fails without a percentage, since the solid gives zero."""
        return [
            (run, f) for run, f in self.found if f.verdict == "fail" and f.error_percent is None
        ]

    @cached_property
    def found(self) -> list[tuple[Record, Comparison]]:
        """Every run to which the formula applies."""
        found = self.study.comparisons(self.quantity, self.formula)
        return [(run, each) for run, each in found if not (self.restricted and each.is_outside)]

    @cached_property
    def outside(self) -> list[Comparison]:
        """Its uses outside the range that it states."""
        found = self.study.comparisons(self.quantity, self.formula)
        return [each for _, each in found if each.is_outside]

    @cached_property
    def as_meant(self) -> "Rating":
        """The rating without those uses. Headlines are made of this."""
        return replace(self, restricted=True) if self.outside else self

    @cached_property
    def rated(self) -> list[tuple[Record, Comparison]]:
        """The runs in which it has an error."""
        return [(run, each) for run, each in self.found if each.error_percent is not None]

    @cached_property
    def errors(self) -> list[float]:
        """In percent, for the `rated` runs."""
        return [each.error_percent or 0.0 for _, each in self.rated]

    @cached_property
    def worst(self) -> tuple[Record, Comparison]:
        """Of the `rated` runs, of which there must be one."""
        return max(self.rated, key=lambda pair: abs(pair[1].error_percent or 0))

    @cached_property
    def extremes(self) -> list[tuple[Record, Comparison]]:
        """The `rated` runs of the lowest error and of the highest."""
        ranked = sorted(self.rated, key=lambda pair: pair[1].error_percent or 0)
        return [ranked[0], ranked[-1]]

    @property
    def largest_error(self) -> float:
        """In size; zero if there is none."""
        return max(map(abs, self.errors), default=0.0)

    @cached_property
    def verdicts(self) -> Counter[Verdict]:
        """In the runs that were solved."""
        return Counter(each.verdict for _, each in self.found)

    @property
    def unsolved(self) -> int:
        """The number of runs that failed, and so speak for no formula."""
        return len(self.study.runs) - len(self.study.finished)

    @property
    def open_runs(self) -> str:
        """`1 undecided, 2 not solved`; or nothing."""
        counts = {"undecided": self.verdicts["undecided"], "not solved": self.unsolved}
        return ", ".join(f"{count:,} {words}" for words, count in counts.items() if count)

    @property
    def compared(self) -> int:
        """The number of runs in which it could have passed."""
        return self.verdicts.total() - self.verdicts["not-comparable"] + self.unsolved

    @property
    def is_trusted(self) -> bool:
        """Whether it passes wherever it can be compared."""
        return 0 < self.verdicts["pass"] == self.compared

    @cached_property
    def unsafe_runs(self) -> int:
        """In how many it fails on the unsafe side."""
        return sum(outcome(run, self.quantity, each) == "unsafe" for run, each in self.found)

    @cached_property
    def beyond_model(self) -> list[Record]:
        """The runs whose model does not hold for their part."""
        return [run for run, _ in self.found if run.quantities[self.quantity].out_of_range]

    @cached_property
    def out_of_range(self) -> str:
        """What those runs say against their model."""
        words = (run.quantities[self.quantity].out_of_range for run in self.beyond_model)
        return "; ".join(dict.fromkeys(words))

    @property
    def is_flat_zero(self) -> bool:
        """Whether no run can tell its error from zero, and not for a wide bar."""
        for _, each in self.rated:
            bar = min(each.error_uncertainty_percent or 0, _NARROW * self.tolerance)
            if abs(each.error_percent or 0) > max(bar, _INVISIBLE) or each.verdict != "pass":
                return False
        return not self.against_zero


def ratings(study: StudyRuns, quantity: str, *, repeats: bool = False) -> list[Rating]:
    """A quantity's formulas; those that it shares with an earlier one only with `repeats`."""
    names = (study.formulas if repeats else study.distinct_formulas)[quantity]
    return [Rating(study, quantity, name) for name in names]


def best(candidates: Sequence[Rating]) -> Rating | None:
    """The one that passes most often, and of those the one whose worst error is least.

    A formula that some run takes outside its stated range is never recommended.
    """
    return min(
        (each for each in candidates if each.rated and not (each.outside or each.against_zero)),
        key=lambda each: (-each.verdicts["pass"], -len(each.rated), each.largest_error),
        default=None,
    )
