"""`beamproof fit` as a user meets it."""

import json
import math
import re
import shutil
import tomllib

import pytest

import beamproof
from beamproof import fit
from verification.fitting.exports import as_python, as_spreadsheet, sheet_cells
from verification.inputs.expression import parse_expression
from verification.inputs.parameters import Parameter

# Uniform tension: the stretch is Fl/(Ew²), which the formula misses by the factor 1 + w/l.
BAR = """
[[study]]
geometry = "bar.geo"
fields = "none"
material = { youngs_modulus = 1000, poisson_ratio = 0 }
parameters = { width = "1 mm", force = "1 N" }
sweep.length = { from = "1 mm", to = "2 mm", count = 6 }
regions = { root.plane = "x = 0", tip.plane = "x = length" }
supports = [{ region = "root" }]
loads = [{ region = "tip", force = ["force", 0, 0] }]
quantities.stretch = { displacement = "x", mean = "tip" }
formulas.stretch.short = "force * length^2 / (youngs_modulus * width^2 * (length + width))"
"""
SCRIPT = 'SetFactory("OpenCASCADE");\nBox(1) = {0, 0, 0, length, width, width};\n'


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    home = tmp_path_factory.mktemp("bar")
    (home / "bar.toml").write_text(BAR)
    (home / "bar.geo").write_text(SCRIPT)
    beamproof.run(home / "bar.toml", out=home / "out", jobs=1, report=False)
    return home


@pytest.fixture
def bar(solved, tmp_path):
    """A copy, so also a campaign that has moved together with its results."""
    shutil.copytree(solved, tmp_path, dirs_exist_ok=True)
    return tmp_path


def test_an_own_parts_formula_is_corrected_and_checked_on_fresh_parts(cli, bar):
    before = (bar / "out/results.json").read_bytes()
    found = cli("fit", "out", "--quantity", "stretch", "--check", 2, "--jobs", 1, "--json").json
    assert (found["format"], found["terms"], found["ranges"]) == (1, 1, {"length": [1, 2]})
    assert found["factor"] == "(1 + (width/length))"
    assert (found["check"]["parts"], found["check"]["corners"]) == (2, 1)
    assert max(found["held_out_worst_percent"], found["check"]["worst_percent"]) < 1e-3
    assert len(list((bar / "out/runs").iterdir())) == 6 + 2
    assert (bar / "out/results.json").read_bytes() == before
    assert json.loads((bar / "out/fit-stretch.json").read_text()) == found
    assert (bar / "out/fit-stretch.png").read_bytes().startswith(b"\x89PNG")


def test_the_printed_line_can_be_pasted_into_the_campaign(cli, bar):
    line = re.search(r"(?m)^formulas\..*", cli("fit", "out", "--formula", "none").out)[0]
    text = tomllib.loads(line)["formulas"]["stretch"]["fitted"]
    assert text == "force*length/(width^2*youngs_modulus)"
    (bar / "bar.toml").write_text(BAR + line)
    results = beamproof.run(bar / "bar.toml", out=bar / "out", report=False)
    assert {run.quantities["stretch"].formulas["fitted"].verdict for run in results} == {"pass"}


def test_a_check_refuses_geometry_that_has_moved_or_changed(refused, bar):
    (bar / "new").mkdir()
    for name in ("bar.toml", "bar.geo"):
        (bar / name).rename(bar / "new" / name)
    assert "--campaign" in refused("fit", "out", "--check", 2)
    (bar / "new/bar.geo").write_text(SCRIPT.replace("width}", "2 * width}"))
    assert "have changed" in refused("fit", "out", "--check", 2, "--campaign", "new/bar.toml")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--quantity", "strech"], "did you mean 'stretch'"),
        (["--formula", "long"], "unknown formula 'long'"),
        (["--study", "x"], "unknown study 'x'"),
        (["--terms", 0], "terms (0) must be greater than 0"),
        (["--safe", "both"], "over"),
    ],
)
def test_bad_flags_are_refused(refused, bar, words, message):
    assert message in refused("fit", "out", *words)


def test_a_formula_without_a_text_is_used_by_name(tmp_path):
    keys = {"sweep": {"speed": {"from": 0.5, "to": 3, "count": 9}}}

    def half(part):
        return beamproof.cases()["needle-impact"].quantities[0].formulas[1].function(part) / 2

    study = beamproof.Study("needle-impact", formulas={"peak_force": {"half": half}}, **keys)
    results = beamproof.run(study, out=tmp_path, jobs=1, report=False)
    found = fit(results, "peak_force", formula="half", check=1, campaign=study, jobs=1)
    assert found.expression == "half * 2"
    assert found.check.worst_percent < 0.1
    assert "def peak_force(half):" in str(found)


@pytest.mark.parametrize(
    ("text", "sheet"),
    [
        ("-a^2 + a^b^2", "=-(A2^2)+A2^(B2^2)"),
        ("a/(b*e) - (a - b)*2e-5", "=A2/(B2*EXP(1))-(A2-B2)*2E-05"),
        ("log(a)*cot(pi/b) + atan2(a, b)", "=LN(A2)*(1/TAN(PI()/B2))+ATAN2(B2,A2)"),
        ("ln(hypot(a, b))^-0.5/max(a, b)", "=LN(SQRT(SUMSQ(A2,B2)))^(-0.5)/MAX(A2,B2)"),
    ],
)
def test_python_and_spreadsheet_texts_mean_the_same(text, sheet):
    expression, scope = parse_expression(text, [Parameter("a"), Parameter("b")]), {}
    exec(as_python(expression, "2 q", ["a", "b"], "a remark"), scope)
    assert math.isclose(scope["fitted_2_q"](1.5, 3), expression({"a": 1.5, "b": 3}))
    assert as_spreadsheet(expression, sheet_cells(["a", "b"])) == sheet


@pytest.mark.slow
def test_a_study_in_its_own_variables_is_fitted_and_checked_in_them(cli, tmp_path):
    (tmp_path / "c.toml").write_text(
        '[[study]]\ncase = "cantilever"\nfields = "none"\naccuracy = 0.5\n'
        'sweep.c = { from = 0.1, to = 1, count = 10 }\nparameters.tip_width = "c * root_width"\n'
    )
    assert cli("run", "c.toml", "--no-report", "--jobs", 1).code == 0
    words = ["--quantity", "shape_coefficient", "--formula", "transverse", "--jobs", 1]
    found = cli("fit", *words, "--check", 3, "--json").json
    assert found["check"]["worst_percent"] < 1
    parts = [point["parameters"] for point in found["check"]["points"]]
    assert [10 * part["c"] for part in parts] == pytest.approx([p["tip_width"] for p in parts])
    assert len(parts) == 3
    assert found["holds"]["transverse"].startswith("within 5 % for 0.5 ≤ c ≤ 1")
