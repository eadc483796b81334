"""Figures of a study: values and errors against what varies, as curves where it is a grid."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter

from reports.charts.canvas import (
    BAND,
    CROWD,
    DASHES,
    Chart,
    Panel,
    label_axes,
    log_scale,
    looks,
    panel_chart,
    scale_for,
)
from reports.charts.lettering import lettered
from reports.charts.validity_maps import spans_an_area, validity_map
from reports.findings.between import formula_line
from reports.findings.ratings import Rating, ratings
from reports.findings.studies import StudyRuns
from reports.papers.wording import Wording, heading
from reports.tables.columns import ColumnScale
from reports.tables.prose import TIE, Prose, joined, listed
from reports.tables.rounding import error_range
from verification.records import Record

_MOST_CURVES = 24  # in one panel; more are a cloud of points
_LINEAR_REACH = 12  # tolerances: on a wider linear scale, a good formula's curves would be one line
_WIDE_SPAN = 20  # values that differ by more than this factor get a logarithmic axis
_UPRIGHT_NAMES = 28  # characters of all the words along an axis, beyond which they are slanted


@dataclass(frozen=True)
class _Mark:
    run: Record
    y: float
    low: float
    high: float


Series = Mapping[str, Sequence[_Mark]]
Lines = Mapping[str, Sequence[tuple[float, float]]]
Looks = Mapping[str, dict[str, Any]]


def _abscissa(study: StudyRuns) -> str | None:
    """The parameter along which the runs form curves, if they do."""

    def merit(name: str) -> tuple[bool, int]:
        values = {run.parameters.get(name) for run in study.runs}
        return all(isinstance(value, int | float) for value in values), len(values)

    x = max(study.varied, key=merit)
    curves = {_curve_name(study, x, run) for run in study.finished}
    return x if len(curves) <= min(_MOST_CURVES, len(study.finished) / 2) else None


def _curve_name(study: StudyRuns, x: str, run: Record) -> str:
    return "; ".join(study.setting(n, run.parameters.get(n)) for n in study.varied if n != x)


def _curves(study: StudyRuns, x: str, marks: Sequence[_Mark]) -> Series:
    found: dict[str, list[_Mark]] = {_curve_name(study, x, run): [] for run in study.finished}
    for mark in marks:
        found[_curve_name(study, x, mark.run)].append(mark)
    return found


def _looks(names: Collection[str], *, ordered: bool = False, joined: bool = True) -> Looks:
    """The values of a parameter run from dark to light; formulas get colours of their own."""
    found = dict(zip(names, looks(), strict=False))
    for index, look in enumerate(found.values()):
        if ordered and len(names) > 1:
            look["color"] = colormaps["viridis"](0.72 * index / (len(names) - 1))
        if not joined:
            look["ls"] = ""
    return found


def _plot(axes: Axes, x: str, series: Series, styles: Looks, lines: Lines | None = None) -> None:
    """A series that has one of the `lines` is drawn as that."""
    every, legend = list[float | str](), dict[tuple[int, int, str], dict[str, Any]]()
    for name, found in series.items():
        marks = sorted(
            (m for m in found if x in m.run.parameters), key=lambda m: m.run.parameters[x]
        )
        if not marks:
            continue
        places, crowded = [mark.run.parameters[x] for mark in marks], len(marks) > CROWD
        look, every = (
            {"ms": 2 if crowded else 4, "rasterized": crowded, **styles[name]},
            every + places,
        )
        if isinstance(places[0], str):
            places = [lettered(str(each), 90) for each in places]
            look |= {"ls": "", "marker": look["marker"] or "_"}
        values = [mark.y for mark in marks]
        keys = look.pop("keys", None)
        line = list(zip(*lines[name], strict=True)) if lines and name in lines else [places, values]
        axes.plot(*line, label=None if keys else lettered(name, 180) or None, **look)
        legend |= keys or {}
        lows, highs = [mark.low for mark in marks], [mark.high for mark in marks]
        axes.vlines(places, lows, highs, color=look["color"], lw=0.8, rasterized=crowded)
    for (_, _, label), look in sorted(legend.items()):
        axes.plot([], [], label=label, **look)
    if any(isinstance(each, str) for each in every):
        if sum(len(str(each)) for each in set(every)) > _UPRIGHT_NAMES:
            axes.tick_params("x", labelrotation=90)
    elif every:
        scale_for(axes, "x", [float(each) for each in every])


@dataclass(frozen=True)
class _ErrorScale:
    """One for all panels of a figure, so that formulas can be compared by eye."""

    low: float
    high: float
    tolerance: float

    @classmethod
    def of(cls, found: Sequence[Rating]) -> "_ErrorScale":
        ends = [end for rating in found for _, each in rating.rated for end in error_range(each)]
        tolerance = max(rating.tolerance for rating in found)
        return cls(min(*ends, -tolerance), max(*ends, tolerance), tolerance)

    @property
    def is_linear(self) -> bool:
        return self.high - self.low <= _LINEAR_REACH * self.tolerance or not self.tolerance

    def apply(self, axes: Axes) -> None:
        if self.is_linear:
            margin = 0.06 * (self.high - self.low)
            axes.set_ylim(self.low - margin, self.high + margin)
            return
        axes.set_yscale("symlog", linthresh=self.tolerance, linscale=0.3)
        reach, ticks = max(-self.low, self.high), [self.tolerance]
        factor = 2 if reach < 20 * self.tolerance else 10 if reach < 1e4 * self.tolerance else 1e3
        while ticks[-1] < reach:
            ticks.append(factor * ticks[-1])
        low, high = (next(x for x in ticks if x >= end) for end in (-self.low, self.high))
        axes.set_ylim(-1.2 * low, 1.2 * high)
        axes.yaxis.set_major_locator(FixedLocator([*(-x for x in ticks), 0, *ticks]))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}".replace("-", "−")))
        axes.yaxis.set_minor_locator(FixedLocator([]))


def _error_marks(rating: Rating) -> list[_Mark]:
    """A line breaks at a zero, where there is no percentage to pass through."""
    zeros = [*rating.negligible, *(run for run, _ in rating.against_zero)]
    marks = [_Mark(run, each.error_percent or 0, *error_range(each)) for run, each in rating.rated]
    return marks + [_Mark(run, math.nan, math.nan, math.nan) for run in zeros]


def _errors(wording: Wording, found: Sequence[Rating], name: str, remark: str) -> Chart:
    study, scale = found[0].study, _ErrorScale.of(found)
    x, quantity = _abscissa(study), found[0].quantity

    def paint(x: str, series: Series, styles: Looks, shown: Sequence[Rating], axes: Axes) -> None:
        for tolerance in {rating.tolerance for rating in shown}:
            axes.axhspan(-tolerance, tolerance, **BAND)
            for edge in (-tolerance, tolerance):
                axes.axhline(edge, color="0.45", lw=0.5)
        axes.axhline(0, color="0.7", lw=0.5)
        _plot(axes, x, series, styles)
        scale.apply(axes)
        title = wording.rated(shown[0]) if styles.keys() != titles.keys() else ""
        label_axes(
            axes, wording.axis(x), Prose("error in ", wording.short(quantity), " (%)"), title
        )

    titles = {wording.formula(each.quantity, each.formula): each for each in found}
    panels, key = [], ""
    if x is None or len(study.varied) == 1:
        series = {title: _error_marks(rating) for title, rating in titles.items()}
        styles = _looks(series, joined=x is not None)
        panels = [Panel(partial(paint, each, series, styles, found)) for each in study.varied]
    else:
        key = _key(wording, x)
        for rating in found:
            curves = _curves(study, x, _error_marks(rating))
            panels.append(Panel(partial(paint, x, curves, _curve_looks(wording, x), [rating])))
    tolerances = listed(f"±{each:g}{TIE}%" for each in sorted({r.tolerance for r in found}))
    caption = Prose(
        *(
            wording.subject,
            ": error of the ",
            "formulas" if found[1:] else Prose("formula, ", *titles, ","),
            " for ",
        ),
        *(listed(map(wording.full, wording.study.with_multiples(quantity))), " against "),
        f"{wording.reference_in_full}. Shaded: the tolerance of {tolerances}.",
        "" if scale.is_linear else " Beyond it the scale is logarithmic.",
        remark,
    )
    return panel_chart(name, caption, panels, key)


def _key(wording: Wording, x: str) -> str:
    """The legend's title; none where its entries name their variables."""
    others = [name for name in wording.study.swept.varied if name != x]
    return "" if _is_crossed(wording, x) else joined("; ", map(wording.axis, others))


def _is_crossed(wording: Wording, x: str) -> bool:
    """Whether two other variables tell the curves apart, the second with few enough values."""
    study = wording.study.swept
    others = [name for name in study.varied if name != x]
    if len(others) != 2 or not all(name in run.parameters for run in study.runs for name in others):
        return False
    return len({run.parameters[others[1]] for run in study.runs}) <= len(DASHES)


def _curve_looks(wording: Wording, x: str) -> Looks:
    """Of two other variables, one sets colour and marker, and the other the dashes."""
    study = wording.study.swept
    runs = {_curve_name(study, x, run): run for run in study.finished}
    if not _is_crossed(wording, x):
        return _looks(runs, ordered=True)
    names = [name for name in study.varied if name != x]
    values = [list(dict.fromkeys(run.parameters[name] for run in runs.values())) for name in names]
    marks, found = list(_looks(list(map(str, values[0])), ordered=True).values()), {}
    for curve, run in runs.items():
        i, j = (each.index(run.parameters[n]) for n, each in zip(names, values, strict=True))
        first, second = (lettered(wording.setting(n, run.parameters[n], digits=4)) for n in names)
        keys = {
            (0, i, first): {**marks[i], "ls": ""},
            (1, j, second): {"color": "black", "ls": DASHES[j]},
        }
        found[curve] = {**marks[i], "ls": DASHES[j], "keys": keys}
    return found


def _value_marks(study: StudyRuns, quantity: str, unit: float = 1) -> list[_Mark]:
    return [
        _Mark(run, *((q.value + side * q.uncertainty) / unit for side in (0, -1, 1)))
        for run, q in study.measurements(quantity)
        if q.value is not None and q.uncertainty is not None
    ]


def _varies(marks: Sequence[_Mark]) -> bool:
    """Whether no one value lies within all the bars."""
    return bool(marks) and max(mark.low for mark in marks) > min(mark.high for mark in marks)


def _values(wording: Wording, quantity: str, name: str) -> Chart:
    """Along one variable, the formulas are drawn too."""
    study, x = wording.study.swept, _abscissa(wording.study.swept)
    scale = ColumnScale.of(mark.y for mark in _value_marks(study, quantity))
    unit = 10.0**scale.power
    marks = _value_marks(study, quantity, unit)
    series = _curves(study, x, marks) if x else {"": marks}
    styles, by = _curve_looks(wording, x) if x else _looks(series, joined=False), ""
    lines: dict[str, list[tuple[float, float]]] = {}
    if x and len(study.varied) == 1 and study.formulas[quantity]:
        series, by = {wording.reference: marks}, " and by the formulas"
        for formula in study.formulas[quantity]:
            values = ((r, f.value) for r, f in study.comparisons(quantity, formula))
            if not isinstance(marks[0].run.parameters[x], str):
                line = formula_line(study, quantity, formula, x)
                lines[wording.formula(quantity, formula)] = [(at, y / unit) for at, y in line]
            found = [_Mark(run, *[y / unit] * 3) for run, y in values if y is not None]
            series[wording.formula(quantity, formula)] = found
        styles = {n: {**look, "marker": ""} for n, look in _looks(list(series)[1:]).items()}
        styles[wording.reference] = {
            "color": "black",
            "marker": "o",
            "ls": "",
            "ms": 3,
            "zorder": 3,
        }

    def paint(x: str, axes: Axes) -> None:
        _plot(axes, x, series, styles, lines)
        low, high = min(mark.low for mark in marks), max(mark.high for mark in marks)
        if high > _WIDE_SPAN * low > 0:
            log_scale(axes, "y", low, high)
        label = heading(wording.full(quantity), scale.unit(wording.unit(quantity)))
        label_axes(axes, wording.axis(x), label)

    caption = Prose(
        *(wording.subject, ": ", wording.full(quantity), f" by {wording.reference_in_full}{by}."),
        " Bars of numerical uncertainty may be smaller than the marks.",
    )
    panels = [Panel(partial(paint, each)) for each in ([x] if x else study.varied)]
    return panel_chart(name, caption, panels, _key(wording, x) if x else "")


def study_charts(
    study: StudyRuns, quantities: Collection[str] | None = None, *, sparing: bool = False
) -> Iterator[Chart]:
    """The errors and the values of these quantities, or of all. What is flat gets no figure.

    If `sparing`, neither do values that have a figure of errors and no formula beside them.
    """
    swept, wording = study.swept, Wording(study)
    if not swept.varied or not swept.finished:
        return
    for quantity in (name for name in swept.formulas if name not in study.multiples):
        if quantities is not None and quantity not in quantities:
            continue
        rated = [r for n in study.with_multiples(quantity) for r in ratings(swept, n) if r.rated]
        found, stem = [each for each in rated if not each.is_flat_zero], f"{study.name}-{quantity}"
        if any(len(each.rated) > 1 for each in found):
            flat = listed(wording.formula(r.quantity, r.formula) for r in rated if r.is_flat_zero)
            remark = flat and Prose(" Left out, with no error in any run: ", flat, ".")
            yield _errors(wording, found, f"{stem}-errors", remark)
        whole = (Rating(study, each.quantity, each.formula) for each in found)
        if mapped := [each for each in whole if not each.is_trusted and spans_an_area(each)]:
            yield validity_map(wording, mapped, f"{stem}-map")
        is_curve = swept.measurements(quantity)[0][1].curve is not None
        if is_curve or (sparing and found and len(swept.varied) > 1):
            continue
        if _varies(_value_marks(swept, quantity)) and (_abscissa(swept) or not found):
            yield _values(wording, quantity, f"{stem}-values")
