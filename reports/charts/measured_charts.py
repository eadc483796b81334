"""Figures of test data beside the solid and the formulas."""

import itertools
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from matplotlib.axes import Axes

from reports.charts.canvas import COLOURS, Chart, Panel, label_axes, looks, panel_chart, stacked
from reports.charts.lettering import lettered
from reports.findings.studies import StudyRuns
from reports.papers.wording import Wording
from reports.tables.measured_tables import Pairing, pairings
from reports.tables.prose import Prose, joined

_MOST_ROWS = 30
_WIDTH = 6.4  # inches, on a screen


def _formula_styles(wording: Wording, found: Sequence[Pairing]) -> Iterator[tuple[str, Any]]:
    names = {name: each.quantity for each in found for name in each.formulas}
    for name, look in zip(names, itertools.islice(looks(), 1, None), strict=False):
        yield name, {**look, "ls": "", "label": lettered(wording.formula(names[name], name))}


def _formula(each: Pairing, name: str) -> float | None:
    return each.formulas[name].value if name in each.formulas else None


def _numbers(values: Iterator[float | None]) -> list[float]:
    return [float("nan") if value is None else value for value in values]


def _differences(wording: Wording, found: Sequence[Pairing], axes: Axes) -> None:
    rows = range(len(found))
    axes.axvline(0, color="black", lw=0.8, label="test")
    axes.errorbar(
        _numbers(each.off_percent(each.solid.value) for each in found),
        rows,
        xerr=[100 * (e.test.validation_uncertainty or 0) / abs(e.test.value) for e in found],
        fmt="o",
        color=COLOURS[0],
        capsize=3,
        label=wording.reference,
    )
    for name, style in _formula_styles(wording, found):
        axes.plot(_numbers(e.off_percent(_formula(e, name)) for e in found), rows, **style)
    labels = []
    for each in found:
        label = joined(": ", [wording.run(each.run), wording.short(each.quantity)])
        labels.append(lettered(Prose(label, " *" if each.test.uncertainty is None else ""), 100))
    axes.set_yticks(rows, labels)
    axes.set(xlabel="difference from the test (%)", ylim=(len(found) - 0.5, -0.5))
    axes.grid(axis="y", color="0.92")


def _values(wording: Wording, found: Sequence[Pairing], parameter: str, axes: Axes) -> None:
    found = sorted(found, key=lambda each: each.run.parameters[parameter])
    x = [float(each.run.parameters[parameter]) for each in found]
    axes.errorbar(
        x,
        _numbers(each.solid.value for each in found),
        [each.solid.uncertainty or 0 for each in found],
        fmt="o-",
        color=COLOURS[0],
        label=wording.reference,
    )
    for name, style in _formula_styles(wording, found):
        axes.plot(x, _numbers(_formula(each, name) for each in found), **style)
    axes.errorbar(
        x,
        [each.test.value for each in found],
        [each.test.uncertainty or 0 for each in found],
        [each.run.uncertainties.get(parameter, 0) for each in found],
        fmt="x",
        color="black",
        capsize=3,
        label="test",
    )
    label_axes(axes, wording.axis(parameter), wording.axis(found[0].quantity))


def measured_charts(study: StudyRuns) -> list[Chart]:
    """The differences from the test; and where one number varies, the values along it."""
    found = [each for each in pairings(study.runs) if each.test.difference is not None]
    charts, relative = [], [each for each in found if each.test.value]
    wording = Wording(study)
    if relative:
        caption = (
            f"{wording.subject}: {wording.reference_in_full} and the formulas against the test. "
            "The bars are the validation uncertainty, and one across zero is consistent."
        )
        if len(relative) > _MOST_ROWS:
            relative.sort(key=lambda each: -abs(each.off_percent(each.solid.value) or 0))
            caption += f" These are the {_MOST_ROWS} largest of {len(relative)} differences."
        if any(each.test.uncertainty is None for each in relative):
            caption += " * The test states no uncertainty."
        shown = relative[:_MOST_ROWS]
        height = 0.7 + min(0.32 * len(shown), 6)
        panels = [Panel(partial(_differences, wording, shown), height)]
        draw = partial(stacked, panels, width=_WIDTH)
        charts.append(Chart(f"{study.name}-measured", caption, draw, panels))
    if len(study.varied) == 1:
        parameter = study.varied[0]
        for quantity in dict.fromkeys(each.quantity for each in found):
            own = [each for each in found if each.quantity == quantity]
            numbers = all(isinstance(e.run.parameters.get(parameter), int | float) for e in own)
            if numbers and len(own) > 1:
                panels = [Panel(partial(_values, wording, own, parameter))]
                by = f" by test, {wording.reference_in_full} and formulas."
                caption = Prose(wording.subject, ": ", wording.full(quantity), by)
                charts.append(panel_chart(f"{study.name}-{quantity}-measured", caption, panels))
    return charts
