"""The audit's figures and targets, from one row for each value or failed part."""

import math
import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import Any

Row = dict[str, Any]
_BETTER = 2  # a truth checks a bar if its own uncertainty is so many times smaller
_NARROW = 0.1  # of the asked accuracy: the width of a bar below this is of no interest
_SMALLEST = 1e-5  # of the asked accuracy, in the plot

_HELD = 0.99  # of the bars, at least
_WIDEST = 4  # true errors in the median half-width, at most
_REACHED = 0.95  # of the parts, at least
_INDEPENDENT = 0.5  # of the truths, at least


def error(row: Row) -> float:
    """The true one."""
    return abs(row["value"] - row["truth"])


def is_checked(row: Row) -> bool:
    """Whether the truth is good enough, or lies so far off that its uncertainty does not matter."""
    if row.get("bar") is None or row.get("truth") is None:
        return False
    uncertainty = row["truth_uncertainty"]
    return _BETTER * uncertainty < row["bar"] or error(row) > row["bar"] + uncertainty


def _in_asked(row: Row, size: float) -> float:
    return size / abs(row["asked"] * row["truth"])


def _values(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if "failure" not in row]


def _checked(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if is_checked(row)]


def _finite(rows: Sequence[Row]) -> list[Row]:
    return [row for row in _values(rows) if not row["is_singular"]]


def _unchecked(rows: Sequence[Row]) -> list[Row]:
    return [row for row in _finite(rows) if not is_checked(row)]


def _independent(rows: Sequence[Row]) -> list[Row]:
    return [row for row in _checked(rows) if row["source"] != "finer"]


def _outside(rows: Sequence[Row]) -> list[Row]:
    return [row for row in _checked(rows) if error(row) > row["bar"]]


def _median(rows: Sequence[Row], narrowest: float = _NARROW) -> float:
    """Of half-width / true error, over the bars of at least so much of the asked accuracy."""
    wide = [row for row in _checked(rows) if _in_asked(row, row["bar"]) >= narrowest]
    ratios = [row["bar"] / error(row) if error(row) else math.inf for row in wide]
    return statistics.median(ratios) if ratios else math.nan


def _parts(rows: Sequence[Row]) -> dict[tuple[str, int], Row]:
    """One row of each."""
    return {(row["family"], row["seed"]): row for row in rows}


def _short(rows: Sequence[Row]) -> list[Row]:
    """Of the accuracy, which a part that failed is too."""
    return [row for row in rows if "failure" in row or not (row["is_singular"] or row["reached"])]


def _figures(rows: Sequence[Row]) -> dict[str, Any]:
    checked, median = len(_checked(rows)), _median(rows)
    return {
        "Values checked": checked,
        "With an independent truth": len(_independent(rows)),
        "Inside the bar": checked - len(_outside(rows)),
        "Median half-width / true error": "" if math.isnan(median) else f"{median:.1f}",
        "Not checked": len(_unchecked(rows)),
    }


def _family_figures(rows: Sequence[Row]) -> dict[str, Any]:
    parts = _parts(rows).values()
    seconds = (
        statistics.mean(p.get(key, 0) for p in parts) for key in ("seconds", "truth_seconds")
    )
    return {
        "Parts": len(parts),
        "Reach the accuracy": len(parts) - len(_parts(_short(rows))),
        **_figures(rows),
        "Processor seconds a part: ours + truth": "{:.1f} + {:.1f}".format(*seconds),
    }


def _print_table(rows: Sequence[Row], key: str) -> None:
    figures = _family_figures if key == "family" else _figures
    names = sorted({row[key] for row in rows if key in row})
    groups = {name: [row for row in rows if row.get(key) == name] for name in names}
    headings = figures(rows)
    print(f"| {key.capitalize()} | {' | '.join(headings)} |\n|---|{'--:|' * len(headings)}")
    for name, group in (groups | {"all": rows}).items():
        print(f"| {name} | {' | '.join(map(str, figures(group).values()))} |")
    print()


def _name(row: Row) -> str:
    return f"{row['family']} {row['seed']} {row.get('quantity', '')}".rstrip()


def _print_exceptions(rows: Sequence[Row]) -> None:
    def listed(heading: str, chosen: Sequence[Row]) -> None:
        print(f"{heading}: {len(chosen)}", *map(_name, chosen), sep="; ")

    for row in _outside(rows):
        print(f"outside, by {error(row) / row['bar']:.2f} times: {_name(row)}")
    listed("short of the accuracy", _short(rows))
    with_bar = [row for row in _unchecked(rows) if row["bar"] is not None]
    listed("finite, with no bar", [row for row in _finite(rows) if row["bar"] is None])
    listed("with no truth at all", [row for row in with_bar if "truth" not in row])
    print("with a truth too uncertain for the bar:", sum("truth" in row for row in with_bar))
    listed("misjudged as singular or as finite", _misjudged(rows))
    for key, heading in (("failure", "failed"), ("truth_failure", "truth failed")):
        for (family, seed), row in _parts(rows).items():
            if key in row:
                print(f"{heading}: {family} {seed}: {row[key]}")
    print(f"median half-width / true error, with the narrow bars too: {_median(rows, 0):.1f}\n")


def _misjudged(rows: Sequence[Row]) -> list[Row]:
    judged = (row for row in _values(rows) if row["value"] is not None or row["called_singular"])
    return [row for row in judged if row["is_singular"] != row["called_singular"]]


def targets(rows: Sequence[Row]) -> dict[str, tuple[str, bool]]:
    """By target, what was found and whether that meets it."""

    def at_least(count: int, total: int, fraction: float) -> tuple[str, bool]:
        found = count / total if total else 0
        return f"{count} of {total}, {100 * found:.1f} %", found >= fraction

    checked, parts, median = len(_checked(rows)), len(_parts(rows)), _median(rows)
    buckling = sum(row["kind"] == "buckling factor" for row in _independent(rows))
    singular, misjudged = len(_values(rows)) - len(_finite(rows)), len(_misjudged(rows))
    failed = len(rows) - len(_values(rows))
    return {
        f"At least {100 * _HELD:g} % of the bars hold the truth": at_least(
            checked - len(_outside(rows)), checked, _HELD
        ),
        f"The median half-width is at most {_WIDEST} times the true error": (
            f"{median:.2f}",
            median <= _WIDEST,
        ),
        f"At least {100 * _REACHED:g} % of the parts reach the accuracy": at_least(
            parts - len(_parts(_short(rows))), parts, _REACHED
        ),
        "No singularity is misjudged": (f"{misjudged}; {singular} are singular", not misjudged),
        "No part fails": (str(failed), not failed),
        f"At least {100 * _INDEPENDENT:g} % of the truths are exact or NGSolve's": at_least(
            len(_independent(rows)), checked, _INDEPENDENT
        ),
        "Some of those are buckling factors": (str(buckling), buckling > 0),
    }


def summarise(rows: Sequence[Row]) -> bool:
    """Print the figures, and say whether all targets are met."""
    for key in ("family", "source", "kind"):
        _print_table(rows, key)
    _print_exceptions(rows)
    print("| Target | Found | |\n|---|---|---|")
    outcomes = targets(rows)
    for target, (found, is_met) in outcomes.items():
        print(f"| {target} | {found} | {'met' if is_met else 'MISSED'} |")
    return all(is_met for _, is_met in outcomes.values())


def plot(rows: Sequence[Row], file: Path) -> None:
    """Each bar against its true error."""
    from matplotlib.figure import Figure

    from reports.charts.canvas import COLOURS, MARKERS

    checked = [row for row in rows if is_checked(row)]
    figure = Figure((7.2, 5.2), layout="constrained")
    axes, kinds = figure.subplots(), sorted({row["kind"] for row in checked})
    for kind, colour, marker in zip(kinds, COLOURS, MARKERS, strict=False):
        own = [row for row in checked if row["kind"] == kind]
        errors = [max(_in_asked(row, error(row)), _SMALLEST) for row in own]
        bars = [max(_in_asked(row, row["bar"]), _SMALLEST) for row in own]
        axes.loglog(errors, bars, marker, color=colour, mfc="none", ms=4, label=kind)
    ends = [_SMALLEST, 10]
    axes.fill_between(ends, _SMALLEST, ends, color="0.9", lw=0, label="outside the bar")
    axes.plot(
        ends,
        [_WIDEST * end for end in ends],
        "--",
        color="0.4",
        lw=0.8,
        label=f"{_WIDEST} times the error",
    )
    axes.set(xlim=(_SMALLEST, 4), ylim=(1e-3, 4))
    axes.set(xlabel="true error / asked accuracy", ylabel="half-width of the bar / asked accuracy")
    axes.legend(loc="lower right", fontsize="small")
    figure.savefig(file, dpi=130)
