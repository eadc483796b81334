"""What qualifies the results of several runs: values that are missing, and diagnostics."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from reports.findings.doubts import other_warnings
from reports.findings.outcomes import Lack, lack_of
from reports.findings.studies import StudyRuns
from verification.diagnostics import Diagnostic
from verification.records import Record


@dataclass(frozen=True)
class MissingValue:
    """A quantity that has no value with an error bar in some `runs`, of `total` that have it.

    Its commonest `cause` is that of the `example`; `is_mixed` if others have another.
    """

    quantity: str
    lack: Lack
    runs: list[Record]
    total: int
    cause: str
    example: Record
    is_mixed: bool


@dataclass(frozen=True)
class Remark:
    """One finding, as each of some `runs` has it; the numbers in its `diagnostics` may differ."""

    runs: list[Record]
    diagnostics: list[Diagnostic]


def missing_values(study: StudyRuns, quantities: Iterable[str]) -> Iterator[MissingValue]:
    """For each quantity, one for each way in which it lacks a value."""
    for name in quantities:
        found, by_lack = study.measurements(name), dict[Lack, list[Record]]()
        for run, solid in found:
            if lack := lack_of(solid):
                by_lack.setdefault(lack, []).append(run)
        for lack, runs in by_lack.items():
            causes = [each.text if (each := run.quantities[name].cause) else "" for run in runs]
            cause = max(dict.fromkeys(causes), key=causes.count)
            example = runs[causes.index(cause)]
            yield MissingValue(name, lack, runs, len(found), cause, example, len(set(causes)) > 1)


def remarks(runs: Sequence[Record]) -> list[Remark]:
    """The warnings that no doubt tells and then the notes, each once."""
    groups: dict[tuple[str, int], Remark] = {}
    for run in runs:
        said = (*other_warnings(run), *(each for each in run.diagnostics if not each.is_warning))
        seen = Counter[str]()  # within a run, two that differ only in their numbers stay two
        for each in {each.sentence: each for each in said}.values():
            remark = groups.setdefault((topic := each.topic, seen[topic]), Remark([], []))
            remark.runs.append(run)
            remark.diagnostics.append(each)
            seen[topic] += 1
    return list(groups.values())
