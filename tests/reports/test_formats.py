import csv
import re
from xml.etree import ElementTree

import openpyxl
import pytest
from markdown_it import MarkdownIt
from PIL import Image, ImageStat
from rich.console import Console

import beamproof
from reports.tables.console import show
from reports.tables.error_tables import part_table
from reports.tables.rounding import error_text, percent, with_uncertainty


@pytest.mark.parametrize(
    ("value", "bar", "text"),
    [
        (0.3297668, 0.000114, "0.32977 ± 0.00012"),
        (-254.68, 1.6, "-254.7 ± 1.6"),
        (13221.04, 121, "13220 ± 130"),
        (6.66644e-5, 8.1e-9, "(6.66644 ± 0.00081)e-5"),
        (-0.0001, 0.3, "0.00 ± 0.30"),
        (0, 0, "0"),
    ],
)
def test_values_are_rounded_to_their_uncertainty(value, bar, text):
    assert with_uncertainty(value, bar) == text


def test_percentages_are_rounded_to_their_uncertainty():
    assert [percent(3.8612, bar) for bar in (1e-7, 0.21, 2.4)] == [
        "+3.86 ± 0.01",
        "+3.9 ± 0.3",
        "+4 ± 3",
    ]


def test_a_wide_bar_does_not_round_the_error_away(made_up):
    """52 against 100 ± 80 lies between 52/180 and 52/20."""
    formula = made_up.quantity(100, 80, formulas={"f": 52}).formulas["f"]
    assert error_text(formula) in ("-48 (-72 to +160)", "-48 (-72 to +161)")
    assert percent(-48, 208) == "-48 ± 208"


def test_markdown_keeps_text(named, names):
    (path,) = beamproof.report(named, "md")
    tokens = MarkdownIt().enable("table").parse(path.read_text())
    inline = [token.children for token in tokens if token.children]
    marked = [children for children in inline if {child.type for child in children} != {"text"}]
    bold = {"".join(child.content for child in children) for children in marked}
    assert all(re.match(r"Table \d+\. ", each) for each in bold)
    assert set(names) <= {"".join(child.content for child in children) for children in inline}


def test_csv_is_tidy_and_runs_no_formula(named, names):
    with beamproof.report(named, "csv")[0].open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 18 * 5
    assert {row["name"] for row in rows} == {name.replace("=", "'=") for name in names}
    assert {row["formula"] for row in rows} == {"engineering", "exact", "'@<u>$^$"}
    for row in rows:
        error = 100 * (float(row["formula_value"]) / float(row["value"]) - 1)
        assert float(row["error_percent"]) == pytest.approx(error)


def test_workbook_has_numbers_units_and_no_formulas(named, names):
    book = openpyxl.load_workbook(beamproof.report(named, "xlsx")[0])
    columns = {column[0].value: column[1:] for column in book["Errors"].columns}
    assert {cell.value for cell in columns["name"]} == set(names)
    assert {cell.data_type for name in ("value", "cam_mass (g)") for cell in columns[name]} == {"n"}
    assert all(cell.data_type != "f" for sheet in book for row in sheet.rows for cell in row)


def test_figures(named):
    paths = beamproof.report(named, "svg,png")
    assert {path.parent for path in paths} == {named / "figures"}
    assert named / "figures/overview.svg" in paths
    (validity,) = (path for path in paths if path.name.endswith("peak_force-map.svg"))
    words = {element.text for element in ElementTree.parse(validity).iter()}
    assert {"passes", "size of the error (%)"} <= words
    assert all(
        ImageStat.Stat(Image.open(p).convert("L")).stddev[0] > 10
        for p in paths
        if p.suffix == ".png"
    )


def test_results_show_as_tables(named, cantilever):
    assert "+2.73" in cantilever._repr_html_()
    assert "+2.73" in str(cantilever)
    assert "&lt;/script&gt;" in beamproof.load(named)._repr_html_()


def test_the_default_table_fits_80_columns_without_breaking_a_cell(cantilever):
    console = Console(width=80, record=True)
    show(part_table(cantilever), console)
    assert re.search(r"shape_coefficient +1.1080\d+ ± 0.000\d+ +degree 5", console.export_text())
