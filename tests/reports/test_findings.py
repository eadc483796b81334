"""What the tables and sentences say of runs whose numbers are made up."""

import csv
import re
from dataclasses import replace

import pytest
from rich.console import Console

import beamproof
from reports.findings.doubts import doubts
from reports.findings.studies import by_study, captions
from reports.headlines import findings, tally
from reports.tables.console import show
from reports.tables.error_tables import part_table, study_table
from reports.tables.overview_tables import trust_table
from reports.tables.summary_tables import summary_table, trouble_table, values_table
from verification.convergence import stops

LINEAR = "linear only; set large_deflection=true"

LOST = beamproof.Diagnostic("stability is lost at 63 % of the load", "try a load below that")


def printed(table, width=200):
    console = Console(width=width, record=True)
    show(table, console)
    return console.export_text()


def said(*runs):
    return " ".join(findings(by_study(runs)[0]))


@pytest.mark.parametrize(
    ("unit", "description", "unsafe"),
    [
        ("MPa", "", "low"),
        ("mm", "", "low"),
        ("N/mm", "", "high"),
        ("Hz", "", "high"),
        ("", "buckling 1, as the user says", None),
    ],
)
@pytest.mark.parametrize("value", [100, -100])
def test_the_unsafe_side_follows_from_the_quantity(made_up, unit, description, unsafe, value):
    formulas = {"low": 0.8 * value, "high": 1.2 * value, "near": 0.99 * value}
    quantity = made_up.quantity(value, 0.1, unit, formulas, description=description)
    run = made_up.run(it=quantity, peak=made_up.quantity(3, 0.1))
    marked = [row[0].text for row in part_table(run).rows if "unsafe" in row[-1].text]
    assert marked == ([unsafe] if unsafe else [])
    assert said(run).count("on the unsafe side") == len(marked)


@pytest.mark.parametrize("unit", ["mm", "Hz", ""])
@pytest.mark.parametrize("side", ["high", "low"])
def test_a_declared_unsafe_side_comes_before_the_unit(made_up, unit, side):
    quantity = made_up.quantity(-100, 0.1, unit, {"low": -80, "high": -120}, unsafe=side)
    rows = part_table(made_up.run(it=quantity)).rows
    assert [row[0].text for row in rows if "unsafe" in row[-1].text] == [side]


def test_runs_are_named_by_what_varies(made_up):
    def named(*parts):
        return captions([made_up.run({"length": 9, **values}, name=name) for name, values in parts])

    assert named(("", {"a": 2, "b": 1 / 3}), ("", {"a": 4, "b": 1}))[0] == "a = 2, b = 0.3333"
    assert named(("", {"a": 1.00001}), ("", {"a": 1.00002}))[1] == "a = 1.00002"
    assert named(("x", {"a": 1}), ("y", {"a": 2})) == ["x", "y"]
    assert named(("x", {"a": 1}), ("x", {"a": 2})) == ["x, a = 1", "x, a = 2"]
    assert named(("", {})) == ["lever"]


def test_findings_name_the_worst_run(made_up):
    runs = [
        made_up.run(
            {"length": x}, ["thin"] * (x == 3), s=made_up.quantity(v, 0.01, "MPa", {"f": 90})
        )
        for x, v in [(1, 90), (2, 100), (3, 120)]
    ]
    assert said(*runs) == (
        "For s, f passes in 1 of 3 runs, and is at worst 25.0 % too low (length = 3), "
        "on the unsafe side."
    )
    assert [each.text for each in trouble_table(runs).rows[0]] == ["warning", "length = 3", "thin"]


@pytest.mark.parametrize("count", [5, 50])
def test_a_sweeps_summary_has_values_and_counts_the_runs_without(made_up, count):
    found = [made_up.quantity(None, None, convergence="singular")] * 2
    found += [made_up.quantity(7, None, convergence="undecided")]
    found += [made_up.quantity(100 + n, 0.5) for n in range(count - 3)]
    runs = [made_up.run({"length": n}, peak=each) for n, each in enumerate(found)]
    text = printed(values_table(by_study(runs)[0]))
    for words in ("100.00 ± 0.50", f"{96 + count}.00 ± 0.50", "2 singular, 1 undecided"):
        assert words in text
    assert f"singular in 2 of {count} runs" in said(*runs)


def test_only_true_multiples_share_their_rows(made_up):
    run = made_up.run(
        a=made_up.quantity(10, 0.01, formulas={"f": 11}),
        double=made_up.quantity(20, 0.02, formulas={"f": 22, "own": 20}),
        by_chance=made_up.quantity(20, 0.05, formulas={"f": 22}),
    )
    rows = [row[0].text.removesuffix(" (MPa)") for row in part_table(run).rows]
    assert rows == ["a", "f", "double", "as a", "own", "by_chance", "f"]
    assert [row[0].text for row in part_table(run, full=True).rows].count("f") == 3


@pytest.mark.parametrize(
    ("value", "bar", "formula", "more", "why", "advice"),
    [
        (100, 1, 105, {}, "reaches across the tolerance", "--accuracy 0.001"),
        (100, 1, None, {}, "gives no number", "Check it"),
        (100, 9, 100, {"accuracy_reached": False}, "wider than asked", "--max-unknowns 3000"),
        (1, 2, 100, {"accuracy_reached": False}, "zero within", "where it is not zero"),
        (100, None, 100, {"convergence": "undecided"}, "no trend", "--max-unknowns 3000"),
        (
            None,
            None,
            100,
            {"convergence": "undecided", "cause": LOST},
            "stability is lost at 63 % of the load",
            "a load below",
        ),
    ],
)
def test_every_doubt_says_why_and_what_to_try(made_up, value, bar, formula, more, why, advice):
    short = [replace(stops.at_the_limit(1000), subjects=("s",))] if more and value else []
    run = made_up.run(None, short, s=made_up.quantity(value, bar, formulas={"f": formula}, **more))
    assert run.quantities["s"].formulas["f"].verdict == "undecided"
    for table in (part_table(run), trouble_table([run])):
        assert re.search(f"{why}.*{advice}", printed(table, 400))


def test_following_the_advice_settles_the_verdict(tmp_path):
    def verify(**settings):
        return beamproof.verify("cantilever", out=tmp_path, report=False, **settings)

    limited = verify(max_unknowns=500)
    (doubt,) = doubts(limited)
    assert "limit of 500 unknowns" in doubt.why
    assert "did not reach" not in printed(part_table(limited))  # it is said once
    assert verify(max_unknowns=1500).quantities["tip_deflection"].uncertainty is not None
    (doubt,) = doubts(verify(tolerance=3.85))
    assert doubts(verify(tolerance=3.85, accuracy=doubt.accuracy)) == []


def test_out_of_range_stands_in_every_verdicts_row_and_earns_no_trust(made_up, stored):
    quantity = made_up.quantity(10, 0.01, "mm", {"f": 10.1, "g": 15}, out_of_range=LINEAR)
    runs = [made_up.run({"length": x}, tip=quantity) for x in (1, 2)]
    (study,) = by_study(runs)
    for table in (part_table(runs[0]), summary_table(study), study_table(study, "tip")):
        assert [LINEAR in row[-1].text for row in table.rows[-2:]] == [True, True]
    assert summary_table(study).rows[1][-1].text.startswith("undecided")
    assert trust_table(runs[:1]).rows[0][2].text == ""
    assert tally([study]).startswith("None of the 2 formulas")
    for sentence in (said(*runs), said(runs[0])):
        assert LINEAR in sentence
        assert not re.search("and passes|passes in all|Use ", sentence)
    page, text, sheet = (
        beamproof.report(stored(runs[0]), kind)[0].read_text("utf-8-sig")
        for kind in ("html", "md", "csv")
    )
    assert f"undecided; {LINEAR}" in page
    assert "may not hold for this part: it is linear. ᵇ Undecided at 5 %." in text
    assert [row[-1] for row in csv.reader(sheet.splitlines())] == ["out_of_range", LINEAR, LINEAR]


def test_a_run_out_of_range_passes_nothing_and_voids_no_other(made_up):
    def run(x, **more):
        return made_up.run({"length": x}, tip=made_up.quantity(10, 0.01, "mm", {"f": 10.1}, **more))

    runs = [run(1), run(2), run(3, out_of_range=LINEAR)]
    (study,) = by_study(runs)
    assert [each.passed for each in runs] == [True, True, False]
    assert not made_up.run(tip=made_up.quantity(10, 0.01, out_of_range=LINEAR)).passed
    assert [row[2].text.endswith("?") for row in study_table(study, "tip").rows] == [0, 0, 1]
    assert [each.text for each in summary_table(study).rows[1][-2:]] == [
        "2 of 3",
        f"in part; in 1, {LINEAR}",
    ]
    assert "passes in 2 of 3 runs" in said(*runs)
    assert "out of its range for length = 3" in said(*runs)
    assert "trust no verdict" not in said(*runs)
    assert doubts(runs[2]) == []


def test_strict_fails_a_run_out_of_range(cli):
    words = ["verify", "cantilever", "--strict", "--no-report"]
    assert [cli(*words, f"force={force}").code for force in (10, 1000)] == [0, 1]


def test_a_wide_table_goes_on_below_and_breaks_no_number(made_up):
    formulas = {f"formula_{n}": 80 + n for n in range(9)}
    runs = [made_up.run({"length": x}, s=made_up.quantity(100, 0.1, "N", formulas)) for x in (1, 2)]
    text = printed(study_table(by_study(runs)[0], "s"), 80)
    assert all(text.count(f"-{20 - n}.00 ± 0.0") == 2 for n in range(9))
    assert "continued" in text


def test_a_lost_stability_leads_the_findings_and_is_told_once(made_up):
    reason, quantity = LOST.text, made_up.quantity(None, None, convergence="undecided", cause=LOST)
    run = made_up.run(warnings=[replace(LOST, kind="absent", subjects=("tip",))], tip=quantity)
    assert said(run) == f"tip has no value: {reason}."
    assert printed(part_table(run)).count(reason) == 1
