"""Figures of one run or one convergence table."""

from collections.abc import Iterator, Sequence
from functools import partial

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from reports.charts.canvas import COLOURS, Chart, Panel, label_axes, log_scale, panel_chart
from reports.charts.lettering import lettered
from reports.findings.studies import StudyRuns
from reports.papers.wording import Wording, heading, words
from reports.tables.columns import ColumnScale
from reports.tables.prose import listed
from reports.tables.rounding import measurement_text, with_unit
from verification.extrapolation.table import GridStudy
from verification.records import Measurement, Record, Trace
from verification.store.naming import study_name

_MOST_PANELS = 24


def _series(
    axes: Axes, x: Sequence[float], y: Sequence[float], band: tuple[float, float] | None
) -> None:
    axes.plot(x, y, "o-", color=COLOURS[0])
    axes.yaxis.set_major_locator(MaxNLocator(5))
    if max(x) > 3 * min(x):
        log_scale(axes, "x", min(x), max(x))
    if band:
        axes.axhspan(band[0] - band[1], band[0] + band[1], color=COLOURS[1], alpha=0.25, lw=0)


def _convergence(wording: Wording, name: str, axes: Axes) -> None:
    q = wording.first.quantities[name]
    levels = q.levels
    if len(levels) > 3 and q.uncertainty is not None:
        levels = levels[1:]  # the first is far off
    scale = ColumnScale.of(level.value for level in levels)
    unit, band = 10.0**scale.power, None
    if q.value is not None and q.uncertainty is not None:
        band = q.value / unit, q.uncertainty / unit
        axes.axhline(band[0], color=COLOURS[1], lw=0.8)
    _series(axes, [x.unknowns for x in levels], [x.value / unit for x in levels], band)
    label = heading(wording.short(name), scale.unit(q.unit))
    label_axes(axes, "unknowns", label, f"{words(name)}: {measurement_text(q)}")


def _curve(wording: Wording, curve: Trace, axes: Axes) -> None:
    axes.plot(curve.x, curve.model, color=COLOURS[0], label=lettered(curve.model_label))
    axes.plot(curve.x, curve.theory, "--", color=COLOURS[1], label=lettered(curve.theory_label))
    if curve.formula:
        label = lettered(curve.formula_label)
        axes.plot(curve.x, curve.formula, ":", color=COLOURS[2], lw=2, label=label)
    label_axes(axes, curve.x_label, wording.in_words(curve.y_label))
    axes.update_datalim([(curve.x[0], 0)])
    axes.autoscale_view()


def _moves(quantity: Measurement) -> bool:
    """Whether it was solved on meshes, and they differ by more than round-off."""
    return quantity.convergence != "converged" and any(level.unknowns for level in quantity.levels)


def traces_chart(run: Record, curves: Sequence[Trace]) -> Chart:
    """The model against the hand theory, without error bars."""
    wording = Wording(StudyRuns(study_name(run), [run]))
    others = (label for curve in curves for label in (curve.theory_label, curve.formula_label))
    against = listed(dict.fromkeys(filter(None, others)))
    caption = f"{wording.subject}: {curves[0].model_label} against {against}."
    panels = [Panel(partial(_curve, wording, curve)) for curve in curves]
    return panel_chart(f"{run.case}-{run.id[:8]}-curves", caption, panels)


def run_charts(run: Record, curves: Sequence[Trace]) -> Iterator[Chart]:
    """The curves, and the convergence of each quantity."""
    if curves:
        yield traces_chart(run, curves)
    wording = Wording(StudyRuns(study_name(run), [run]))
    repeats = wording.study.multiples
    if names := [name for name, q in run.shown.items() if name not in repeats and _moves(q)]:
        caption = "Each quantity from level to level. The band is the estimate with its error bar."
        panels = [Panel(partial(_convergence, wording, name)) for name in names]
        yield panel_chart(f"{run.case}-{run.id[:8]}-convergence", caption, panels)


def grid_chart(study: GridStudy) -> Chart:
    """Each column of a convergence table, with its GCI about the finest value."""

    def paint(name: str, axes: Axes) -> None:
        q = study.quantities[name]
        band = None if q.uncertainty is None else (q.values[-1], q.uncertainty)
        _series(axes, study.grids, q.values, band)
        if q.extrapolated is not None:
            axes.axhline(q.extrapolated, color=COLOURS[1], lw=1, label="extrapolated; band: GCI")
        label_axes(axes, study.column, with_unit(name, q.unit), f"{name}: {q.convergence}")

    panels = [Panel(partial(paint, name)) for name in list(study.quantities)[:_MOST_PANELS]]
    chart = panel_chart("gci", "Grid convergence.", panels)
    first, *others = chart.printed()
    return chart if others else first  # it is one file, and so a column wide only if that fits
