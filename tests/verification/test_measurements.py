"""Test data beside the model. All measured values here are made up."""

import math

import openpyxl
import pytest

import beamproof
from reports.charts.measured_charts import measured_charts
from reports.findings.studies import by_study
from reports.tables.measured_tables import measured_cells, measured_headings, measured_tables
from verification.errors import InputError
from verification.inputs.parameters import Parameter
from verification.inputs.tables.parts import read_parts
from verification.inputs.tables.table import TableOptions
from verification.inputs.uncertain import Uncertain, read_uncertain

SAG = Parameter("measured sag", unit="mm", above=None)
CANTILEVER = beamproof.cases()["cantilever"]


@pytest.mark.parametrize(
    "text",
    [
        "2 ± 0.04", "2±0.04 mm", "2 mm +/- 40 um", "2 +- 0.04", "0.2 ± 0.004 cm", "2 ± 2 %",
        "0.2 cm ± 0.004", "(0.2 ± 0.004) cm", "(2 ± 2%) mm", "2e0 +/− 4e-2",
    ],
)  # fmt: skip
def test_ways_to_write_an_uncertainty(text):
    assert read_uncertain(SAG, text) == Uncertain(2, 0.04)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("2 ±", "write it like"),
        ("2 ± 1 ± 1", "write it like"),
        ("2 ± -0.1", "0 or more"),
        ("2 ± 1e999", "0 or more"),
        ("2 mm ± 1 N", "cannot be converted"),
        ("2 +0.1/-0.2", "measured sag"),
    ],
)
def test_a_bad_uncertainty_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        read_uncertain(SAG, text)


@pytest.fixture
def read(tmp_path):
    def call(text):
        if text:
            (tmp_path / "t").write_text(text, encoding="utf-8")
        return read_parts(tmp_path / "t", CANTILEVER.parameters, TableOptions(), {"sag": SAG})

    return call


@pytest.mark.parametrize(
    "text",
    [
        "thickness,measured sag (mm)\n2 ± 0.02,1.25 ± 0.05",
        "Thickness (cm);Measured Sag, um\n0,2 +/- 1 %;1250 ± 50",
        "thickness;sag measured\n2 ± 0,02;1,250 ± 0,050",
        "thickness,±,measured sag (cm),+/-\n2,0.02,0.125,±0.005",
        "thickness,measured sag,sag uncertainty (%),± thickness (um)\n2,1.25,4,20",
        "thickness,measured sag,uncertainty of thickness,measured sag ±\n2,1.25,1 %,0.05 mm",
        "thickness,measured sag (mm)\n(2 ± 0.02) mm,1.25 mm ± 50 um",
    ],
)
def test_ways_to_write_measurements_in_a_table(read, text):
    (entry,) = read(text)
    assert entry.inputs == {"thickness": Uncertain(2, 0.02)}
    assert entry.measured == {"sag": Uncertain(1.25, 0.05)}


def test_a_workbooks_percentage_is_relative_and_an_empty_cell_is_no_measurement(read, tmp_path):
    book = openpyxl.Workbook()
    for row in (["length", "measured sag (mm)", "±"], [50, 2, 0.02], [60], [70, 3]):
        book.active.append(row)
    book.active["C2"].number_format = "0%"
    book.save(tmp_path / "t")
    measured = [entry.measured for entry in read("")]
    assert measured == [{"sag": Uncertain(2, 0.04)}, {}, {"sag": Uncertain(3)}]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("length,measured sag (mm)\n50,1.25 ± 50 um", "row 2, column 2.*in mm or in um"),
        ("length,measured sag,±\n50,1 ± 0.1,0.1", "both in its cell and in a column"),
        ("length,sag uncertainty\n50,0.1", "no column 'measured sag'"),
        ("±,length\n0.1,50", "to the right of its values"),
        ("length,measured sagg\n50,1", "did you mean 'measured sag'"),
        ("length,sections\n50,4 ± 1", "cannot have a ±"),
    ],
)
def test_an_unclear_table_is_refused(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return tmp_path_factory.mktemp("measured")


def run(out, measured, thickness="2 ± 0.02", **keys):
    parameters = {"thickness": thickness, "force": "10 N ± 2 %"}
    study = beamproof.Study(CANTILEVER, parameters=parameters, measured=measured, **keys)
    return beamproof.run(study, out=out, jobs=1, report=False)


def test_inputs_are_carried_through_the_solid_as_beam_theory_expects(out):
    (result,) = run(out, {"tip_deflection": "0.34 ± 0.004"})
    solid = result.quantities["tip_deflection"]
    expected = {"thickness": 3 * 0.01 * solid.value, "force": 0.02 * solid.value}
    assert solid.input_uncertainties == pytest.approx(expected, rel=0.01)
    test = solid.measured
    assert test.difference == pytest.approx(solid.value - 0.34)
    together = math.hypot(solid.uncertainty, 0.004, *expected.values())
    assert test.validation_uncertainty == pytest.approx(together, rel=0.01)
    assert (test.verdict, test.largest_input) == ("consistent", "thickness")
    assert beamproof.load(out)[0] == result


def test_adding_or_changing_a_measurement_or_a_tolerance_solves_nothing(out):
    def stored():
        return {file: file.stat().st_mtime_ns for file in (out / "runs").iterdir()}

    run(out, {})
    before = stored()
    (result,) = run(out, {"tip_deflection": 0.4, "peak_stress": "80 ± 2"}, thickness="2 ± 0.01")
    assert stored() == before
    test = result.quantities["tip_deflection"].measured
    assert (test.uncertainty, test.verdict, test.largest_input) == (None, "inconsistent", "force")
    assert result.quantities["peak_stress"].measured.verdict == "not-comparable"  # it is singular


def test_tables_and_charts_show_test_solid_and_formulas(out):
    runs = run(out, {"tip_deflection": -0.33}).results
    against, formulas, budget = measured_tables(runs)
    assert [against.rows[0][i].text for i in (1, -1)] == ["-0.33 *", "inconsistent *"]
    assert "states no uncertainty" in against.notes[-1]
    assert formulas.columns[1:4] == ["Test", "Solid", "exact"]
    assert formulas.rows[0][3].text == "0.3334 (-201.0)"
    assert budget.rows[0][-1].text == "thickness (69%)"  # 3² / (3² + 2²)
    assert "not in sign" in runs[0].warnings[-1]
    assert b"eq. (8)" in measured_charts(by_study(runs)[0])[0].render("svg")
    headings = measured_headings(runs)
    row = measured_cells(runs[0].quantities["tip_deflection"], headings)
    assert dict(zip(headings, row, strict=True))["measured_value"] == -0.33


def test_without_measurements_nothing_is_added(out):
    runs = beamproof.run(beamproof.Study(CANTILEVER), out=out, jobs=1, report=False).results
    assert (
        measured_tables(runs) == measured_charts(by_study(runs)[0]) == measured_headings(runs) == []
    )
    assert '"measured"' not in (out / "results.json").read_text()


def test_an_own_parts_material_and_dimensions_may_be_uncertain(tmp_path):
    (tmp_path / "bar.geo").write_text('SetFactory("OpenCASCADE");\nBox(1) = {0, 0, 0, size, 1, 1};')
    study = beamproof.Study(
        geometry=tmp_path / "bar.geo",
        material={"youngs_modulus": "100 ± 2 GPa", "poisson_ratio": 0},
        parameters={"size": "0.2 ± 0.002 cm"},
        regions={"root": {"plane": "x = 0"}, "tip": {"plane": "x = size"}},
        supports=[{"region": "root"}],
        loads=[{"region": "tip", "force": [100, 0, 0]}],
        quantities={"stretch": {"displacement": "x", "mean": "tip"}},
        measured={"stretch": "2.03 um"},
    )
    solid = beamproof.run(study, out=tmp_path, jobs=1, report=False)[0].quantities["stretch"]
    expected = {"size": 2e-5, "youngs_modulus": 4e-5}  # of Fl/EA = 0.002 mm
    assert solid.input_uncertainties == pytest.approx(expected, rel=1e-3)
    assert solid.measured.verdict == "consistent"


def test_a_measurement_of_an_unknown_quantity_is_refused(tmp_path):
    with pytest.raises(InputError, match="measured: unknown quantity 'tip_deflction'; did you"):
        beamproof.dry_run(beamproof.Study(CANTILEVER, measured={"tip_deflction": 1}), out=tmp_path)


def test_the_examples_are_in_order(examples, tmp_path):
    names = ("measured/made-up", "fit/facet", "fit/cantilever")
    plans = [beamproof.dry_run(examples / f"{name}.toml", out=tmp_path) for name in names]
    assert [plan.runs for plan in plans] == [4 * (1 + 2 * 2), 96, 128]
