"""One figure of every formula's error, with its bar, against the tolerance."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from reports.charts.canvas import BAND, CROWD, Chart, Panel, Tiled, add_legend
from reports.charts.lettering import lettered
from reports.findings.outcomes import outcome
from reports.findings.ratings import Rating, ratings
from reports.findings.studies import StudyRuns
from reports.papers.wording import Wording
from reports.tables.prose import joined, listed
from reports.tables.rounding import error_range, error_text, with_unit
from reports.tables.table import one_line
from verification.records import Comparison, Record

# In inches: a column's names, axes and numbers; a row; the legend; and the scale below.
_NAMES, _AXES, _NUMBERS, _ROW, _TOP, _BOTTOM = 1.85, 2.2, 1.15, 0.17, 0.32, 0.5
_ONE_COLUMN, _ROOMY_ROW = 20, 0.23  # so many rows stay in one column, and are this high
_REACH = (1.5, 12)  # the least and the most of the scale, in tolerances
_NAME_CHARACTERS, _HEADING_CHARACTERS = 26, 64
_LOOKS: dict[str, dict[str, Any]] = {
    "pass": {"color": "#0a7d55", "marker": "o"},
    "fail": {"color": "#0072B2", "marker": "s"},
    "fail, unsafe": {"color": "#c4320a", "marker": "D"},
    "undecided": {"color": "#9a6700", "marker": "o", "mfc": "white"},
}


@dataclass(frozen=True)
class _QuantityRows:
    """A heading, and a row for each formula."""

    heading: str
    found: Sequence[Rating]

    def __len__(self) -> int:
        return 1 + len(self.found)


def _groups(studies: Sequence[StudyRuns]) -> list[_QuantityRows]:
    groups = []
    for study in studies:
        for quantity in (name for name in study.formulas if name not in study.multiples):
            names = study.with_multiples(quantity)
            words = ", ".join(with_unit(name, study.paper.symbol(name)) for name in names)
            heading = f"{study.name}: {words}" if len(studies) > 1 else words
            if found := [
                rating for name in names for rating in ratings(study, name) if rating.rated
            ]:
                groups.append(_QuantityRows(heading, found))
    return groups


def _columns(groups: Sequence[_QuantityRows]) -> list[Sequence[_QuantityRows]]:
    ends = list(itertools.accumulate(map(len, groups)))
    if ends[-1] <= _ONE_COLUMN or len(groups) == 1:
        return [groups]
    cut = 1 + min(range(len(groups) - 1), key=lambda index: abs(2 * ends[index] - ends[-1]))
    return [groups[:cut], groups[cut:]]


def _kind(run: Record, quantity: str, formula: Comparison) -> str:
    return "fail, unsafe" if outcome(run, quantity, formula) == "unsafe" else formula.verdict


def _shortened(text: str, room: int) -> str:
    text = one_line(text)
    return lettered(text if len(text) <= room else f"{text[: room - 1]}…", math.inf)


def _span(rating: Rating) -> str:
    if len(rating.rated) == 1:
        return error_text(rating.worst[1])
    decimals = 1 if rating.largest_error < 100 else 0
    ends = (round(end, decimals) + 0.0 for end in (min(rating.errors), max(rating.errors)))
    return " to ".join(dict.fromkeys(f"{end:+.{decimals}f}" for end in ends))


def _marks(axes: Axes, y: int, rating: Rating, limits: tuple[float, float]) -> None:
    def clipped(error: float) -> float:
        return min(max(error, limits[0]), limits[1])

    crowded = len(rating.rated) > CROWD
    axes.plot(limits, [y, y], color="0.9", lw=0.5, zorder=0)
    kinds: dict[str, list[Comparison]] = {}
    for run, formula in rating.rated:
        kinds.setdefault(_kind(run, rating.quantity, formula), []).append(formula)
    for kind, formulas in kinds.items():
        look = {**_LOOKS[kind], "ls": "", "clip_on": False, "rasterized": crowded}
        lows, highs = zip(*(map(clipped, error_range(each)) for each in formulas), strict=True)
        axes.hlines([y] * len(lows), lows, highs, color=look["color"], lw=1.4, rasterized=crowded)
        errors = [each.error_percent or 0 for each in formulas]
        if inside := [error for error in errors if error == clipped(error)]:
            axes.plot(inside, [y] * len(inside), label=kind, **look)
        for end in {clipped(error) for error in errors if error != clipped(error)}:
            axes.plot(end, y, **{**look, "marker": "<" if end < 0 else ">", "ms": 6})


def _row(axes: Axes, y: int, rating: Rating, limits: tuple[float, float]) -> None:
    _marks(axes, y, rating, limits)
    edge = axes.get_yaxis_transform()
    name = _shortened(rating.study.paper.cite(rating.quantity, rating.formula), _NAME_CHARACTERS)
    colour = _LOOKS[_kind(rating.worst[0], rating.quantity, rating.worst[1])]["color"]
    axes.text(0.2 / _AXES - _NAMES / _AXES, y, name, transform=edge, va="center", size=8.5)
    right = 1 + (_NUMBERS - 0.12) / _AXES
    axes.text(right, y, _span(rating), transform=edge, va="center", ha="right", size=8.5, c=colour)


def _column(axes: Axes, groups: Sequence[_QuantityRows], limits: tuple[float, float]) -> None:
    y, edge = 0, axes.get_yaxis_transform()
    for group in groups:
        heading = _shortened(group.heading, _HEADING_CHARACTERS)
        left = 0.08 / _AXES - _NAMES / _AXES
        axes.text(left, y, heading, transform=edge, va="center", size=8.5, weight="bold")
        rows = y + 0.5, y + len(group) - 0.5
        steps = [y + index + side for index in range(len(group.found)) for side in (0.5, 1.5)]
        widths = [rating.tolerance for rating in group.found for _ in range(2)]
        axes.fill_betweenx(steps, [-width for width in widths], widths, **BAND)
        axes.plot([0, 0], rows, color="0.55", lw=0.6, zorder=1)
        for index, rating in enumerate(group.found, start=1):
            _row(axes, y + index, rating, limits)
        y += len(group)
    axes.set(xlim=limits, ylim=(y - 0.3, -0.5), yticks=[], xlabel="error (%)")
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
    axes.spines["left"].set_visible(False)


def _limits(groups: Sequence[_QuantityRows]) -> tuple[float, float]:
    """One scale for all, on which the band stays visible."""
    found = [rating for group in groups for rating in group.found]
    least, most = (times * max(r.tolerance for r in found) for times in _REACH)
    ends = [1.08 * end for r in found for _, each in r.rated for end in error_range(each)]
    return min(max(min(ends), -most), -least), max(min(max(ends), most), least)


def _figure(groups: Sequence[_QuantityRows]) -> Figure:
    columns, width, limits = _columns(groups), _NAMES + _AXES + _NUMBERS, _limits(groups)
    row = _ROW if len(columns) > 1 else _ROOMY_ROW
    heights = [row * sum(map(len, column)) for column in columns]
    figure = Tiled(width * len(columns), _TOP + max(heights) + _BOTTOM)
    figure.add_tile(0, 0, width, _TOP)
    for index, (column, height) in enumerate(zip(columns, heights, strict=True)):
        figure.add_tile(index * width, _TOP, width, height + _BOTTOM)
        axes = figure.add_axes(figure.box(index * width + _NAMES, _TOP, _AXES, height))
        _column(axes, column, limits)
    found = (rating for group in groups for rating in group.found)
    used = {_kind(run, r.quantity, formula) for r in found for run, formula in r.rated}
    kinds = [kind for kind in _LOOKS if kind in used]
    add_legend(figure, [Line2D([], [], ls="", **_LOOKS[kind]) for kind in kinds], kinds, len(kinds))
    return figure


def _in_print(
    group: _QuantityRows, axes: Axes, *, limits: tuple[float, float], several: bool
) -> None:
    wording = Wording(group.found[0].study)
    for y, rating in enumerate(group.found):
        axes.fill_betweenx([y - 0.5, y + 0.5], -rating.tolerance, rating.tolerance, **BAND)
        _marks(axes, y, rating, limits)
    axes.axvline(0, color="0.55", lw=0.6, zorder=1)
    names = [lettered(wording.formula(each.quantity, each.formula), 90) for each in group.found]
    axes.set_yticks(range(len(names)), names)
    quantities = listed(map(wording.full, wording.study.with_multiples(group.found[0].quantity)))
    title = lettered(joined(": ", [wording.subject if several else "", quantities]), 140)
    axes.set(xlim=limits, ylim=(len(names) - 0.5, -0.5), xlabel="error (%)", title=title)


def overview_chart(studies: Sequence[StudyRuns]) -> Chart | None:
    """Nothing if no formula has an error to show."""
    groups = _groups(studies)
    if all(rating.is_flat_zero for group in groups for rating in group.found):
        return None
    caption = "Every formula's error with its bar. The shaded band is the tolerance."
    if any(len(study.runs) > 1 for study in studies):
        caption += " Each mark is a run."
    paint = partial(_in_print, limits=_limits(groups), several=len(studies) > 1)
    panels = [Panel(partial(paint, group), 0.75 + _ROOMY_ROW * len(group)) for group in groups]
    return Chart("overview", caption, partial(_figure, groups), panels)
