"""A study in its own terms: variables, derived parameters, `judge` and `symbols`."""

import csv
from dataclasses import replace

import pytest

import beamproof
from reports.findings.studies import by_study
from reports.headlines import findings
from reports.tables.error_tables import part_table, study_table
from verification.campaign.file import parse_campaign
from verification.campaign.planning import plan
from verification.errors import InputError
from verification.measurements.tested import neighbours_of
from verification.run import Settings

BEAM = '[[study]]\ncase = "cantilever"\n'
TAPER = BEAM + 'sweep.c = [0.3, 0.6]\nparameters.tip_width = "c * root_width"\n'
BAR = """[[study]]
geometry = "bar.geo"
material = { youngs_modulus = "200 GPa", poisson_ratio = 0.25 }
regions = { root.plane = "x = 0", tip.plane = "x = span" }
supports = [{ region = "root" }]
loads = [{ region = "tip", force = [0, 0, 1] }]
quantities.sag = { displacement = "z", mean = "tip" }
"""


@pytest.fixture
def parts(tmp_path):
    (tmp_path / "bar.geo").write_text(
        'SetFactory("OpenCASCADE");\nBox(1) = {0, 0, 0, span, depth, depth};\n'
    )
    return lambda text: plan(parse_campaign(text, tmp_path / "c.toml").studies, Settings())


def test_a_part_is_the_same_run_in_either_terms(parts):
    runs = parts(TAPER)
    assert [dict(run.own) for run in runs] == [{"c": 0.3}, {"c": 0.6}]
    assert [run.id for run in runs] == [run.id for run in parts(BEAM + "sweep.tip_width = [3, 6]")]
    assert "c" not in runs[0].part


def test_values_are_derived_in_any_order_and_keep_their_units(parts):
    (run,) = parts(
        BEAM + 'parameters = { length = "k * thickness", thickness = "b / 4", k = "2^4", '
        'b = "1 cm", G = "youngs_modulus / (2 * (1 + poisson_ratio))", J = "b * thickness^3" }\n'
        'formulas.tip_deflection.mine = "force / G / J"'
    )
    assert (run.part.length, run.part.thickness) == (40, 2.5)
    assert run.own["G"] == pytest.approx(210000 / 2.6)
    units = {each.name: each.unit for each in run.variables.own}
    assert units == {"k": "", "b": "mm", "G": "MPa", "J": "mm^4"}


def test_an_uncertainty_moves_what_is_derived(parts):
    runs = parts(BEAM + 'parameters = { c = "0.5 ± 0.01", tip_width = "c * root_width" }')
    assert [run.part.tip_width for run in neighbours_of(runs)] == [4.9, 5.1]


def test_a_table_may_hold_a_variable(parts, tmp_path):
    (tmp_path / "p.csv").write_text("name,c\nthin,0.2\nwide,0.8\n")
    text = BEAM + 'table = "p.csv"\nunits.c = ""\nparameters.tip_width = "c * root_width"'
    assert [run.part.tip_width for run in parts(text)] == [2, 8]


def test_an_own_parts_derived_length_is_a_length(parts):
    given = 'parameters = { depth = "2 mm", span = "ratio * depth" }\nsweep.ratio = [5, 8]\n'
    runs = parts(BAR + given + 'mesh.unit = "m"')
    assert [(run.part.span, run.own["ratio"]) for run in runs] == [(10, 5), (16, 8)]
    spans = 'sweep.span = ["10 mm", "16 mm"]\n'
    typed = parts(BAR + spans + 'parameters.depth = "2 mm"\nmesh.unit = "m"')
    assert [run.id for run in runs] == [run.id for run in typed]
    with pytest.raises(InputError, match="'spam' is used neither"):
        parts(BAR + given.replace("span =", "span = 3, spam ="))


@pytest.mark.parametrize(
    "formula", [lambda k: k, lambda p: p.k, lambda p: p["k"], lambda p: (lambda q: q.k)(p)]
)
def test_a_python_formula_may_use_a_variable(formula):
    study = beamproof.Study(
        "cantilever", parameters={"k": 3}, formulas={"shape_coefficient": {"mine": formula}}
    )
    (run,) = plan([study], Settings())
    (mine,) = (f for q in run.case.quantities for f in q.formulas if f.name == "mine")
    assert mine.function(run.values) == 3
    with pytest.raises(InputError, match="did you mean 'length'"):
        plan([replace(study, parameters={"k": 3, "lenght": 9})], Settings())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BEAM + "sweep.tip_widht = [1, 2]", "did you mean 'tip_width'"),
        (TAPER.replace("tip_width", "tip_widht"), "'tip_widht'; did you mean 'tip_width'"),
        (TAPER.replace("c * ", "cc * "), "parameters.tip_width: unknown parameter 'cc'"),
        (BEAM + 'parameters.profil = "parabolic"', "did you mean 'profile'"),
        (BEAM + 'parameters = { length = "9 * force", force = "length" }', "cycle: .*force needs"),
        (BEAM + 'parameters.length = "2 * length"', "length needs length"),
        (TAPER.replace("c * root_width", "1 / (c - 0.3)"), "tip_width = .*cannot be evaluated"),
        (TAPER.replace("c * root_width", "0.5 - c"), r"0.5 - c: tip_width \(-0.1 mm\) must be"),
        (TAPER.replace("root_width", "root_width ± 0.1"), "gets its ± from"),
        (TAPER + "sweep.tip_width = [1]", "both in parameters and in sweep"),
        (BEAM + 'units.length = "cm"', "the case has its own"),
        ('[[study]]\ncase = "needle-butt"\nparameters.cam_angle = "atan(1)"', r"degrees\(atan"),
        (BEAM + "judge.shape.exact = 1", "judge: unknown quantity 'shape'"),
        (BEAM + "judge.shape_coefficient.transvers = 1", "did you mean 'transverse'"),
        (BEAM + "judge.shape_coefficient = 1", "name the formula"),
        (BEAM + "judge.shape_coefficient.exact = 0", "must be greater than 0"),
        (BEAM + "judge.shape_coefficient.exact = false", "names no formula"),
        (BEAM + "judge.tip_deflection.elastica = 1", "applies to none of the parts"),
        (BEAM + 'symbols.lenght = "l"', "did you mean 'length'"),
        (BEAM + "symbols.length = '\\input{x}'", "is not a symbol"),
        (BEAM + "symbols.length = 3", "is not a symbol"),
    ],
    ids=range(21),
)
def test_a_fault_is_named(parts, text, message):
    with pytest.raises(InputError, match=message):
        parts(text)


def test_only_the_judged_formulas_are_reported_and_count(cli, tmp_path):
    """Equation 7 is 7.0 % off exact beam theory at c = 0.2, and equation 8 is 3.7 % off."""
    text = TAPER.replace("0.3,", "0.2,") + 'symbols.c = "c_k"\nfields = "none"\n'

    def run(judge, *more):
        (tmp_path / "c.toml").write_text(f"{text}judge.shape_coefficient = {{ {judge} }}")
        return cli("run", "c.toml", "--strict", "--no-report", "--jobs", 1, *more)

    assert run("transverse = true").code == 1
    done = run("transverse = 9, longitudinal = true", "--verbose")
    assert done.code == 0
    assert "5 % for longitudinal and 9 % for transverse" in done.out
    out = tmp_path / "beamproof-out"
    assert "timoshenko" not in done.out + (out / "errors.md").read_text()
    rows = csv.DictReader((out / "errors.csv").read_text("utf-8-sig").splitlines())
    limits = {row["formula"]: float(row["tolerance_percent"]) for row in rows if row["formula"]}
    assert limits == {"transverse": 9, "longitudinal": 5}
    results = beamproof.load(out)
    found = results["c = 0.6"]
    assert (found.caption, found.parameters["tip_width"]) == ("c = 0.6", 6)
    assert (found.variables, found.derived) == (("c",), {"tip_width": "c * root_width"})
    assert found.symbols["c"] == "c_k"
    assert "timoshenko" in found.quantities["shape_coefficient"].formulas
    assert len(results.to_dataframe()) == 2 * 5


def test_a_formula_outside_its_stated_range_is_marked_and_makes_no_headline(tmp_path):
    study = beamproof.Study("cantilever", sweep={"length": [6, 50]}, fields="none", accuracy=1)
    stubby, slender = beamproof.run(study, out=tmp_path, report=False, jobs=1)
    (runs,) = by_study([stubby, slender])
    assert "length = 6" not in " ".join(findings(runs))
    assert "transverse (eq. 7) passes in the one run that it is meant for" in findings(runs)[0]
    table = study_table(runs, "shape_coefficient")
    column = table.columns.index("transverse %")
    assert [row[column].text.startswith("[") for row in table.rows] == [True, False]
    verdicts = {row[0].text: row[-1].text for row in part_table(stubby).rows}
    assert verdicts["transverse"].endswith("outside its stated range")
    assert "outside" not in verdicts["timoshenko"]
    assert "outside their stated range" in " ".join(findings(by_study([stubby])[0]))
