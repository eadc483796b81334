"""Which old study or run is which new one."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import TypeVar

from reports.findings.studies import StudyRuns, by_study
from verification.records import Record
from verification.store.naming import NamedRuns

T = TypeVar("T")
Pair = tuple[T | None, T | None]
_DIGITS = 10  # to which a value counts as the same, in whichever unit it was typed


def study_pairs(old: Sequence[Record], new: Sequence[Record]) -> list[Pair[StudyRuns]]:
    """By name. If that leaves one study of the same case on each side, it was renamed."""
    pairs = list(_matched(by_study(old), by_study(new), lambda study: study.name))
    gone = [before for before, after in pairs if before and not after]
    come = [after for before, after in pairs if after and not before]
    if len(gone) == len(come) == 1 and gone[0].runs[0].case == come[0].runs[0].case:
        return [*(pair for pair in pairs if all(pair)), (gone[0], come[0])]
    return pairs


def run_pairs(old: StudyRuns, new: StudyRuns) -> list[Pair[Record]]:
    """By their names, and by what tells namesakes apart on either side.

    A run that `locate` added is listed only if the other side has it too.
    """
    sides, keys = (old.swept.runs, new.swept.runs), dict[str, list[str]]()
    namesakes: dict[str, tuple[list[Record], list[Record]]] = {}
    for side, runs in enumerate(sides):
        for run in runs:
            namesakes.setdefault(run.name, ([], []))[side].append(run)
    shared = old.runs[0].parameters.keys() & new.runs[0].parameters.keys()
    for name, groups in namesakes.items():
        keys[name] = _telling(shared, [NamedRuns(name, runs) for runs in groups])
    everything = _telling(shared, [old, new])

    def key(run: Record, names: Sequence[str]) -> Hashable:
        return run.name, *(same(run.parameters.get(name)) for name in names)

    pairs = list(_matched(*sides, lambda run: key(run, keys[run.name])))
    left = [
        [*(pair[side] for pair in pairs if not all(pair)), *(r for r in study.runs if r.located)]
        for side, study in enumerate((old, new))
    ]
    before, after = ([run for run in runs if run] for runs in left)
    rest = _matched(before, after, lambda run: key(run, everything))
    return [
        *(pair for pair in pairs if all(pair)),
        *(pair for pair in rest if all(pair) or not any(run and run.located for run in pair)),
    ]


def same(value: float | str | None) -> float | str | None:
    """A value without its round-off."""
    return float(f"{value:.{_DIGITS}g}") if isinstance(value, float) else value


def _telling(shared: set[str], groups: Sequence[NamedRuns]) -> list[str]:
    """The varied names; and for a side whose own variable the other lacks, what follows from it."""
    names = [name for group in groups for name in group.varied]
    names += [n for group in groups if not shared.issuperset(group.varied) for n in group.dependent]
    return [name for name in dict.fromkeys(names) if name in shared]


def _matched(old: Sequence[T], new: Sequence[T], key: Callable[[T], Hashable]) -> Iterator[Pair[T]]:
    """Those of equal keys are paired in their order."""
    waiting: dict[Hashable, list[T]] = {}
    for each in new:
        waiting.setdefault(key(each), []).append(each)
    for each in old:
        partners = waiting.get(key(each))
        yield each, partners.pop(0) if partners else None
    yield from ((None, each) for partners in waiting.values() for each in partners)
