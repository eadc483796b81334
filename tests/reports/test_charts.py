import itertools
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.text import Text

from reports.charts.overview import overview_chart
from reports.charts.run_charts import run_charts
from reports.charts.study_charts import study_charts
from reports.findings.studies import by_study
from verification.records import Trace


def words(chart):
    return {element.text for element in ElementTree.fromstring(chart.render("svg")).iter()}


@pytest.fixture
def grid(made_up):
    """`rough` errs by length × width percent, and `true` not at all."""

    def run(length, width):
        value = 100.0 * length
        formulas = {"rough": value * (1 + length * width / 100), "true": value}
        quantity = made_up.quantity(value, 1e-6, formulas=formulas)
        return made_up.run({"width": width, "length": length}, s=quantity)

    return by_study([run(*pair) for pair in itertools.product([1, 2, 3, 4], [2, 5])])[0]


def test_a_grid_is_drawn_as_one_curve_for_each_value_of_the_second_parameter(grid):
    errors, _, values = study_charts(grid)
    (axes,) = errors.draw().axes
    assert (axes.get_title(), axes.get_xlabel()) == ("$s$: rough", "length (mm)")
    for width, line in zip([2, 5], axes.get_legend_handles_labels()[0], strict=True):
        assert list(line.get_ydata()) == pytest.approx([width * x for x in line.get_xdata()])
    assert "no error in any run: true" in errors.caption
    assert list(values.draw().axes[0].lines[0].get_ydata()) == [100, 200, 300, 400]


def square(made_up, steps, error, **errors):
    """A grid over the unit square, on which formulas err by so many percent."""

    def run(x, y):
        formulas = {name: 100 + f(x, y) for name, f in {"f": error, **errors}.items()}
        return made_up.run({"x": x, "length": y}, s=made_up.quantity(100, 0.01, formulas=formulas))

    return [run(*pair) for pair in itertools.product(np.linspace(0, 1, steps).tolist(), repeat=2)]


def contour(runs):
    """The points of a validity map's lines."""
    (chart,) = (each for each in study_charts(by_study(runs)[0]) if each.name.endswith("map"))
    sets = [c for c in chart.draw().axes[0].collections if isinstance(c, ContourSet)]
    paths = [path for each in sets if not each.filled for path in each.get_paths()]
    return np.concatenate([np.zeros((0, 2)), *(path.vertices for path in paths)])


def test_a_map_has_a_contour_only_where_runs_support_it(made_up):
    runs = square(made_up, 6, lambda x, _: 10 * x)
    assert contour(runs)[:, 0] == pytest.approx(0.5)
    assert np.ptp(contour(runs)[:, 1]) == 1
    failed = [
        replace(run, status="failed", quantities={}) if run.parameters["length"] == 1 else run
        for run in runs
    ]
    assert contour(failed)[:, 1].max() == pytest.approx(0.8)
    assert not contour(square(made_up, 3, lambda x, _: 12 * x)).size  # too far apart
    assert not contour(square(made_up, 6, lambda x, _: 100 * x - 50)).size  # none passes


def test_a_maps_key_names_the_hatching_where_a_run_is_missing(made_up):
    def key(runs):
        (chart,) = (each for each in study_charts(by_study(runs)[0]) if each.name.endswith("map"))
        return words(chart)

    runs = square(made_up, 4, lambda x, _: 10 * x)
    assert "error unknown" not in key(runs)
    assert "error unknown" in key(runs[:4] + runs[5:])  # its neighbours are ⅔ of an axis apart


def test_printed_figures_are_a_column_wide_legible_and_whole(made_up, monkeypatch):
    long = "a formula with a name that is much too long for one line of a figure"
    errors = {long: lambda x, y: 900 * x * y, "g": lambda x, _: -9 * x, "h": lambda _, y: 7 * y}
    studies = by_study(square(made_up, 4, lambda x, y: 8 * x * y, **errors))
    charts = [overview_chart(studies), *study_charts(studies[0])]
    drawn, save = [], Figure.savefig

    def spy(figure, *arguments, **keys):
        save(figure, *arguments, **keys)
        drawn.append((figure, figure.get_tightbbox()))

    monkeypatch.setattr(Figure, "savefig", spy)
    for each in (piece for chart in charts for piece in chart.printed()):
        each.render("png")
    for figure, box in drawn:
        width, height = figure.get_size_inches()
        assert (round(25.4 * width), height < 8) == (84, True)
        assert min(box.x0, box.y0, width - box.x1, height - box.y1) >= 0
        assert min(text.get_size() for text in figure.findobj(Text) if text.get_text()) >= 9
    panels = [axes for figure, _ in drawn[1:3] for axes in figure.axes]
    assert (len(panels), len({axes.get_ylim() for axes in panels})) == (4, 1)
    lines = panels[0].get_legend_handles_labels()[0]  # in grey, they still differ
    assert len({x.get_marker() for x in lines}) == len({x.get_linestyle() for x in lines}) == 4


def test_a_missing_glyph_gets_another_font_or_a_notice(made_up, caplog):
    def render(name):
        def run(x):
            return made_up.run({"x": x}, s=made_up.quantity(9, 0.1, formulas={name: x}))

        return next(study_charts(by_study([run(1), run(2)])[0])).printed()[0].render("pdf")

    assert b"DejaVu" in render("\N{ARMENIAN SMALL LETTER AYB} $x_$ \\")
    assert not caplog.text
    render("\U0010fffd")
    assert "which no installed font has" in caplog.text


def test_no_chart_is_spent_on_what_is_flat(made_up):
    quantity = made_up.quantity(5, 1e-6, formulas={"true": 5}, convergence="converged")
    (study,) = by_study([made_up.run({"length": x}, s=quantity) for x in (1, 2, 3)])
    assert [*study_charts(study), *run_charts(study.runs[0], ())] == []
    assert overview_chart([study]) is None


def test_the_overview_has_every_formula_with_its_bar_and_the_band(made_up, grid):
    assert {"rough", "+2.0 to +20.0", "true"} <= words(overview_chart([grid]))
    run = made_up.run(s=made_up.quantity(100, 10, formulas={"low": 66, "wild": 900}))
    chart = overview_chart(by_study([run]))
    band, low, _ = chart.draw().axes[0].collections
    assert set(band.get_paths()[0].vertices[:, 0]) == {-5, 5}
    assert low.get_segments()[0][:, 0] == pytest.approx([-40, 100 * (66 / 90 - 1)])
    assert {"fail, unsafe", "-34 ± 8"} <= words(chart)
    assert any(text.startswith("+800") for text in words(chart) if text)


def test_a_curve_may_have_a_formula_as_a_third_line(made_up):
    labels = {"x_label": "x", "y_label": "y", "model_label": "solid", "theory_label": "linear"}
    lines = {"x": (0, 1), "model": (0, 2), "theory": (0, 3), "formula": (0, 2.1)}
    curve = Trace(name="load", **labels, **lines, formula_label="elastica")
    (chart,) = run_charts(made_up.run(), [curve])
    drawn = {line.get_label(): line.get_ydata()[-1] for line in chart.draw().axes[0].lines}
    assert drawn == {"solid": 2, "linear": 3, "elastica": 2.1}
