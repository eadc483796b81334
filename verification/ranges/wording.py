"""Ranges in words."""

from collections.abc import Callable, Mapping, Sequence

from verification.ranges.enclosed import passes
from verification.records import Record, ValidRange
from verification.store.naming import NamedRuns, study_name

NAMED_RUNS = 8
"""The most passing runs that a sentence names. Tables have them all."""


def bounds_text(
    found: ValidRange, units: Mapping[str, str], name: Callable[[str], str] = str
) -> str:
    """`0.448 ≤ c ≤ 1 and 20 ≤ length ≤ 50 mm`. `name` may give each variable's symbol instead."""
    clauses = []
    for expression, (low, high) in found.bounds.items():
        label = "/".join(map(name, expression.split("/")))
        words = f"{_number(low)} ≤ {label} ≤" if low != high else f"{label} ="
        clauses.append(f"{words} {_number(high)} {units.get(expression, '')}".rstrip())
    return " and ".join(filter(None, [", ".join(clauses[:-1]), clauses[-1]]))


def ranges_text(found: Sequence[ValidRange], units: Mapping[str, str]) -> str:
    """`within 5 % for 0.448 ≤ c ≤ 1 (checked on 6 fresh parts)`, of one formula's ranges."""
    stretches = [f"for {bounds_text(each, units)}" for each in found]
    checked = sum(each.checked for each in found)
    how = f"checked on {checked:,} fresh {'part' if checked == 1 else 'parts'}"
    return f"within {found[0].tolerance:g} % {'; and '.join(stretches)} ({how})"


def where_within(
    runs: Sequence[Record], quantity: str, formula: str, found: Sequence[ValidRange]
) -> str:
    """A formula's checked ranges; or if it has none, the runs in which it passes."""
    if found:
        return ranges_text(found, runs[0].units)
    solids = [run.quantities[quantity] for run in runs if quantity in run.quantities]
    verdicts = [solid.formulas[formula].verdict for solid in solids if formula in solid.formulas]
    total, good = len(verdicts) - verdicts.count("not-comparable"), verdicts.count("pass")
    if not total:
        return "not comparable in any run"
    within = f"within {runs[0].tolerance_of(quantity, formula):g} %"
    doubt = f", {verdicts.count('undecided'):,} undecided" if "undecided" in verdicts else ""
    if not good:
        return f"{within} in no run (of {total:,}{doubt})"
    if good == total:
        return f"{within} in all {total:,} runs" if total > 1 else f"{within} in the only run"
    words = f"{within} in {good:,} of {total:,} runs{doubt}"
    if any(run.located for run in runs):
        return f"{words}, but no range could be confirmed"
    named = NamedRuns(study_name(runs[0]), runs)
    labels = [named.label(run) for run in runs if passes(run, quantity, formula)]
    more = f"; and {good - NAMED_RUNS:,} more" if good > NAMED_RUNS else ""
    return f"{words}: at {'; '.join(labels[:NAMED_RUNS])}{more}"


def _number(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.12g}"
