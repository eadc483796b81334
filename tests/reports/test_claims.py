"""What is claimed, and what passes the gate: between runs, at zeros, and without a value."""

import json
from dataclasses import replace

import pytest

import beamproof
from reports.findings.studies import by_study
from reports.headlines import findings
from verification.ranges.enclosed import ranges_of

ZERO = {"convergence": "converged", "field_scale": 100.0}


def test_without_locate_nothing_is_claimed_between_the_runs(tmp_path):
    study = beamproof.Study(
        "cantilever",
        parameters={"tip_width": "c * root_width"},
        sweep={"c": [0.1, 1]},
        judge={"shape_coefficient": {"longitudinal": 3.5, "transverse": 3.5}},
        fields="none",
    )
    results = beamproof.run(study, out=tmp_path, report=False, jobs=1)
    (stored,) = json.loads((tmp_path / "results.json").read_bytes())["ranges"]
    assert (stored["bounds"], stored["checked"]) == ({"c": [0.1, 1]}, 0)
    assert "in 1 of 2 runs: at c = 1." in str(results)
    beamproof.report(tmp_path, "paper,md")
    text = (tmp_path / "errors.md").read_text(encoding="utf-8").replace("\N{NO-BREAK SPACE}", " ")
    assert "in both runs: for c = 0.1; for c = 1." in text
    assert "≤" not in text + str(results)
    assert r"\leq" not in (tmp_path / "paper/results.tex").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("value", "bar", "formula", "more", "verdict"),
    [
        (0.0, 0.01, 0.0, ZERO, "not-comparable"),
        (0.0, 0.0, 1e-16, ZERO, "not-comparable"),
        (0.9, 0.01, -3e-15, ZERO, "not-comparable"),
        (0.0, 0.01, 0.005, ZERO, "not-comparable"),
        (0.0, 0.01, 0.0, {}, "not-comparable"),
        (0.0, 0.01, 0.5, ZERO, "fail"),
        (0.0, 30.0, 0.0, {**ZERO, "accuracy_reached": False}, "undecided"),
        (0.0, 30.0, 20.0, {**ZERO, "accuracy_reached": False}, "undecided"),
    ],
)
def test_a_zero_has_no_percentage(made_up, value, bar, formula, more, verdict):
    run = made_up.run(tip=made_up.quantity(value, bar, formulas={"beam": formula}, **more))
    found = run.quantities["tip"].formulas["beam"]
    assert (found.verdict, found.error_percent) == (verdict, None)
    assert run.passed == (verdict == "not-comparable")


def test_a_small_or_a_missed_value_keeps_its_percentage(made_up):
    small = made_up.quantity(0.5, 0.001, formulas={"beam": 0.51}, **ZERO).formulas["beam"]
    missed = made_up.quantity(2.0, 0.001, formulas={"beam": 0.0}, **ZERO).formulas["beam"]
    assert (small.verdict, small.error_percent) == ("pass", pytest.approx(2))
    assert (missed.verdict, missed.error_percent) == ("fail", -100)


def test_every_report_counts_a_zero_as_neither(made_up, stored):
    def run(x, value):
        formulas = {"beam": value, "flat": 50.0}
        return made_up.run({"x": x}, tip=made_up.quantity(value, 0.01, formulas=formulas, **ZERO))

    runs = [run(-1, -50.0), run(0, 0.0), run(1, 50.0)]
    assert [(each.formula, each.bounds) for each in ranges_of(runs)] == [("beam", {"x": (-1, 1)})]
    said = " ".join(findings(by_study(runs)[0]))
    assert "beam passes in all 2 comparable runs" in said
    assert "beam neither passes nor fails at x = 0" in said
    assert "flat fails at x = 0: the solid gives zero" in said
    folder = stored(*runs)
    files = beamproof.report(folder, "all")
    assert "0.000 ± 0.010" in str(beamproof.load(folder))
    for file in (each for each in files if each.suffix in (".md", ".csv", ".tex")):
        assert "undecided" not in file.read_text(encoding="utf-8").replace("is undecided", "")
    assert "neither passes nor fails" in (folder / "errors.md").read_text(encoding="utf-8")


def test_a_formula_of_the_users_that_cannot_be_compared_does_not_pass(cantilever, cli, tmp_path):
    singular = [name for name, each in cantilever.quantities.items() if not each.has_limit]
    name = next(name for name in singular if cantilever.judged(name))
    lenient = 'tolerance = 90\n[[study]]\ncase = "cantilever"\n'
    for keys, code in [
        ("", 0),
        (f'formulas.{name}.mine = "force"', 1),
        (f"judge.{name}.{next(iter(cantilever.judged(name)))} = true", 1),
    ]:
        (tmp_path / "c.toml").write_text(lenient + keys)
        done = cli("run", "c.toml", "--strict", "--no-report", "--jobs", 1)
        assert (done.code, "counts as not passed" in " ".join(done.out.split())) == (code, code)
        assert beamproof.load()[0].passed == (not code)


def test_a_judged_formula_that_does_not_apply_does_not_pass(made_up):
    run = made_up.run(tip=made_up.quantity(1.0, 0.001, formulas={"beam": 1.0}))
    assert replace(run, judge={"tip": {"beam": 5}}).passed
    assert not replace(run, judge={"tip": {"beam": 5, "other": 5}}).passed


@pytest.mark.parametrize(("measured", "code"), [("0.33 ± 0.01", 0), ("0.5 ± 0.01", 1)])
def test_an_inconsistent_test_does_not_pass(cli, tmp_path, measured, code):
    keys = f'case = "cantilever"\nmeasured.tip_deflection = "{measured}"'
    (tmp_path / "c.toml").write_text(f"tolerance = 90\n[[study]]\n{keys}")
    assert cli("run", "c.toml", "--strict", "--no-report", "--jobs", 1).code == code
