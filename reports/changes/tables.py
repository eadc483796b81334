"""Differences, for a reader."""

from collections import Counter
from collections.abc import Sequence

from reports.changes.differences import Change, Differences, Kind
from reports.tables.rounding import percent
from reports.tables.table import Table, cell

_TITLES: dict[Kind, str] = {
    "input": "Changed inputs",
    "value": "Values whose error bars do not overlap",
    "verdict": "Changed verdicts",
    "range": "Changed ranges",
    "run": "Runs that only one side has",
    "added": "Only in the new results",
}
_MOST_ROWS = 30
_NAMED_RUNS = 2


def headline(found: Differences) -> str:
    """One sentence."""
    counts = Counter(change.kind for change in found.changes)
    paired = f"{_counted(found.pairs, 'run')} paired"
    changed = [_counted(counts[k], k) for k in ("value", "verdict", "range") if counts[k]]
    words = f"{paired}; changed: {', '.join(changed)}"
    if not changed:
        words = f"{paired}; no value, verdict or range has changed" if found.pairs else paired
    if counts["run"]:
        words += f"; {_counted(counts['run'], 'run')} on one side only"
    return f"{words}."


def change_tables(found: Differences, *, full: bool = False) -> list[Table]:
    """One for each kind. Runs in which the same thing changed alike share a row."""
    tables, several = [], len({change.study for change in found.changes}) > 1
    for kind, title in _TITLES.items():
        groups: dict[tuple[str, ...], list[Change]] = {}
        for each in (change for change in found.changes if change.kind == kind):
            key = each.study, each.subject, each.old, each.new, each.run if kind == "run" else ""
            groups.setdefault(key, []).append(each)
        ordered = sorted(groups.values(), key=lambda group: -abs(group[0].percent or 0))
        shown, notes = ordered if full else ordered[:_MOST_ROWS], []
        if len(shown) < len(ordered):
            notes.append(f"{len(ordered) - len(shown):,} more are listed with --verbose.")
        if kind == "range":
            notes.append("Without locate, these bound the runs that pass, and not what is between.")
        firsts = [group[0] for group in shown]
        columns = {
            "Study": [cell(each.study if several else "") for each in firsts],
            "Runs": [cell(_runs(group)) for group in shown],
            "What": [cell("" if kind == "run" else each.subject) for each in firsts],
            "Old": [cell(each.old) for each in firsts],
            "New": [cell(each.new) for each in firsts],
            "Change %": [cell(each.percent, percent(each.percent)) for each in firsts],
        }
        columns = {name: cells for name, cells in columns.items() if any(c.text for c in cells)}
        if shown:
            tables.append(
                Table(title, list(columns), list(zip(*columns.values(), strict=True)), notes)
            )
    return tables


def _runs(group: Sequence[Change]) -> str:
    if len(group) > _NAMED_RUNS:
        return f"{len(group):,} runs"
    return "; ".join(change.run for change in group)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
