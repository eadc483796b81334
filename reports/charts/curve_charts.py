"""A curve as referees expect it: the solid with its bars, the formulas, the errors beneath."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fem.arrays import Floats
from reports.charts.canvas import BAND, Chart, Panel, label_axes, looks, panel_chart
from reports.charts.lettering import lettered
from reports.findings.studies import StudyRuns
from reports.papers.wording import Wording, heading
from reports.tables.columns import ColumnScale
from reports.tables.prose import TIE, Prose, listed
from verification.records import Curve, FormulaCurve, Record

Look = dict[str, Any]

_MOST_RUNS = 6  # of a family
_WITH_ERRORS = 3.1  # inches of a panel that has them beneath
_UPPER, _LOWER = (0, 0.36, 1, 0.64), (0, 0, 1, 0.3)
_BEYOND = 1.0  # times the solid's span: a formula that strays further is cut off


def _numbers(values: Iterable[float | None]) -> Floats:
    return np.array([np.nan if each is None else each for each in values])


def _solid(axes: Axes, curve: Curve, unit: float, look: Look, label: str) -> None:
    values, bars = (_numbers(each) / unit for each in (curve.values, curve.uncertainties))
    axes.plot(curve.stations, values, label=lettered(label), **{"ms": 3.5, "zorder": 3, **look})
    axes.vlines(curve.stations, values - bars, values + bars, color=look["color"], lw=0.8)
    for gap in (each for each in curve.gaps if each.convergence == "singular"):
        axes.axvline(gap.station, color="0.55", lw=0.8, ls=":", label="singular")


def _formula(
    both: Sequence[Axes], curve: Curve, own: FormulaCurve, unit: float, look: Look, label: str
) -> None:
    line: Look = look | {"marker": ""}
    marks: Look = look | {"ms": 2.5, "lw": 0.8}
    both[0].plot(
        curve.between(len(own.line)),
        _numbers(own.line) / unit,
        label=lettered(label) or None,
        **line,
    )
    errors, bars = _numbers(own.errors_percent), _numbers(own.error_uncertainties_percent)
    both[1].plot(curve.stations, errors, **marks)
    both[1].vlines(curve.stations, errors - bars, errors + bars, color=look["color"], lw=0.8)


def _paint(
    wording: Wording, quantity: str, runs: Sequence[Record], formulas: Sequence[str], frame: Axes
) -> None:
    """The runs of a family differ in colour and marker; the formulas of a lone run do."""
    solids, is_family = [run.quantities[quantity] for run in runs], len(wording.study.runs) > 1
    scale = ColumnScale.of(each.value for each in solids)
    both, unit = [frame, frame], 10.0**scale.power
    if formulas:
        frame.set_axis_off()
        both[0] = frame.inset_axes(_UPPER)
        both[1] = frame.inset_axes(_LOWER, sharex=both[0])
    for index, (run, solid, own) in enumerate(zip(runs, solids, looks(), strict=False)):
        assert solid.curve is not None
        look: Look = {"color": "black", "marker": "o"}
        if is_family:
            look = own | {"color": colormaps["viridis"](0.72 * index / max(len(runs) - 1, 1))}
        name = wording.run(run) if is_family else wording.reference
        _solid(both[0], solid.curve, unit, look | {"ls": "" if formulas else "-"}, name)
        for key, other in zip(formulas, looks(), strict=False):
            if (found := solid.formulas.get(key)) and found.curve:
                title = "" if is_family else wording.formula(quantity, key)
                _formula(
                    both,
                    solid.curve,
                    found.curve,
                    unit,
                    look | {"ls": "-"} if is_family else other,
                    title,
                )
    curve = solids[0].curve
    assert curve is not None
    if formulas:
        _keep_the_solid_in_view(
            both[0], [y / unit for x in solids if x.curve for y in x.curve.values if y is not None]
        )
        tolerance = max(runs[0].tolerance_of(quantity, each) for each in formulas)
        both[1].axhspan(-tolerance, tolerance, **BAND)
        both[1].axhline(0, color="0.7", lw=0.5, zorder=0)
        both[1].yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
        both[0].tick_params(labelbottom=False)
        label_axes(both[1], wording.axis(curve.variable), "error, % of peak")
        frame.set_title(lettered(wording.formula(quantity, formulas[0])) if is_family else "")
    label = heading(wording.full(quantity), scale.unit(solids[0].unit))
    label_axes(both[0], "" if formulas else wording.axis(curve.variable), label)


def _keep_the_solid_in_view(axes: Axes, values: Sequence[float]) -> None:
    (low, high), span = axes.get_ylim(), _BEYOND * max(map(abs, values))
    if span:
        axes.set_ylim(max(low, min(values) - span), min(high, max(values) + span))


def curve_charts(study: StudyRuns, quantities: Collection[str] | None = None) -> Iterator[Chart]:
    """One for each curve, of these quantities or of all. A sweep gives a family."""
    wording = Wording(study)
    for quantity, formulas in study.swept.formulas.items():
        every = [
            run
            for run, x in study.swept.measurements(quantity)
            if x.curve and x.uncertainty is not None
        ]
        if not every or (quantities is not None and quantity not in quantities):
            continue
        chosen = np.linspace(0, len(every) - 1, min(len(every), _MOST_RUNS)).round()
        runs, is_family = [every[int(each)] for each in chosen], len(study.runs) > 1
        groups = [[each] for each in formulas] if is_family and formulas else [formulas]
        paint = partial(_paint, wording, quantity, runs)
        panels = [
            Panel(partial(paint, x), _WITH_ERRORS) if x else Panel(partial(paint, x))
            for x in groups
        ]
        limits = listed(f"±{each:g}{TIE}%" for each in study.tolerances(quantity)[-1:])
        caption = Prose(
            *(wording.subject, ": ", wording.full(quantity), f" by {wording.reference_in_full}"),
            " (marks, whose bars of numerical uncertainty may be smaller than they are)",
            f" and by the formula{'s' if formulas[1:] else ''} (lines)" if formulas else "",
            f", in {len(runs)} of the {len(every)} runs." if len(runs) < len(every) else ".",
            f" Beneath: the error in percent of the peak, with the tolerance of {limits} shaded."
            if formulas
            else "",
        )
        yield panel_chart(f"{study.name}-{quantity}-curve", caption, panels)
