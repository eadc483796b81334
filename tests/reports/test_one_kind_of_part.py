"""A user's case can be all that a built-in one is, and reports tell them apart by nothing."""

import json
import re
from dataclasses import replace
from functools import partial

import pytest
from matplotlib.image import imread

import beamproof
from beamproof import Diagnostic, Theory

BUILT_IN = beamproof.cases()["cantilever"]
SHARED = "title source model parameters check geometry loads quantities whole"


def copy_of_the_cantilever(**changes):
    keywords = {name: getattr(BUILT_IN, name) for name in SHARED.split()}
    keywords |= {
        "warnings": BUILT_IN.warnings,
        "notes": BUILT_IN.notes,
        "drawing": BUILT_IN.drawing,
        "catalogue": True,
        "meshing": "It is graded towards clamps, notches and loads.",
        "theory": Theory(
            "beam theory",
            "stress_xx",
            "12*force*(length - x)*z/(b*thickness^3)",
            where={"b": "root_width + (tip_width - root_width)*x/length"},
        ),
    }
    return beamproof.Case(name="my-leaf", revision="1", **keywords | changes)


def published(case, folder):
    study = beamproof.Study(case, name="leaf", sweep={"tip_width": [4, 8]}, fields="all")
    results = beamproof.run(study, out=folder, report=False, jobs=1, accuracy=1)
    beamproof.report(folder, formats="md,csv,paper,svg")
    texts = (x for x in folder.rglob("*") if x.suffix in (".md", ".csv", ".tex", ".bib", ".svg"))
    names = "|".join(f"{run.id}|{run.id[:8]}|{run.case}" for run in results.results)
    plain = partial(re.compile(f"{names}|cantilever").sub, "")
    return results, {plain(x.name): plain(x.read_text()) for x in texts}


def test_a_copy_of_the_cantilever_gets_the_same_tables_paper_and_comparison(tmp_path):
    ours, our_files = published("cantilever", tmp_path / "ours")
    _, their_files = published(copy_of_the_cantilever(), tmp_path / "theirs")
    assert our_files.keys() == their_files.keys()
    assert list((tmp_path / "theirs").rglob("*drawing.pdf"))
    assert any("graded towards clamps" in text for text in their_files.values())
    for name, text in their_files.items():
        assert text == our_files[name], name
    pictures = []
    for run in (ours.results[0], beamproof.load(tmp_path / "theirs").results[0]):
        run.plot(compare=True, screenshot=tmp_path / "view.png", size=(900, 600))
        pictures.append(imread(tmp_path / "view.png"))
    assert (pictures[0] != pictures[1]).any(axis=2).mean() < 1e-3
    assert list(json.loads((tmp_path / "theirs/results.json").read_text())["drawings"]) == ["leaf"]


def test_a_paper_keeps_all_of_a_users_words_and_none_of_a_remedy(tmp_path):
    case = copy_of_the_cantilever(
        notes=lambda _: [
            "Set screws are ignored; use of glue is assumed.",
            "Region A is hardened.",
        ],
        warnings=lambda *_: [
            "large_deflection would matter little here",
            Diagnostic("the clamp may slip", "tighten it"),
        ],
    )
    result = beamproof.verify(case, out=tmp_path, report=False, accuracy=5)
    assert "the clamp may slip; tighten it" in result.warnings
    assert not any(each.out_of_range for each in result.quantities.values())
    beamproof.report(tmp_path, formats="paper")
    paper = " ".join(" ".join(x.read_text().split()) for x in tmp_path.rglob("*.tex"))
    assert "Set screws are ignored; use of glue is assumed." in paper
    assert "Region A is hardened." in paper
    assert "The clamp may slip." in paper
    assert "tighten" not in paper


def test_a_users_warning_can_put_the_model_out_of_its_range(tmp_path):
    case = copy_of_the_cantilever(warnings=lambda *_: [Diagnostic("it sags", kind="nonlinear")])
    result = beamproof.verify(case, out=tmp_path, report=False, accuracy=5)
    assert result.quantities["tip_deflection"].out_of_range.startswith("linear only")
    assert not result.passed


@pytest.mark.parametrize(
    ("theory", "message"),
    [
        (Theory("mine", "stress_xx", "force / aera"), "theory: unknown parameter 'aera'"),
        (Theory("mine", "axial", "force"), "theory: unknown field 'axial'"),
    ],
)
def test_a_faulty_theory_is_refused_before_solving(tmp_path, theory, message):
    with pytest.raises(beamproof.InputError, match=message):
        beamproof.verify(copy_of_the_cantilever(theory=theory), out=tmp_path)
    assert not list(tmp_path.glob("runs/*"))


def test_a_drawing_that_a_paper_cannot_show_whole_is_left_out(tmp_path, caplog):
    svg = '<svg xmlns="http://www.w3.org/2000/svg"><ellipse rx="5" ry="2"/></svg>'
    case = replace(copy_of_the_cantilever(), drawing=svg)
    beamproof.verify(case, out=tmp_path, report=False, accuracy=5)
    beamproof.report(tmp_path, formats="paper")
    assert "is left out of the paper: its <ellipse>" in caplog.text
    assert not list(tmp_path.rglob("*drawing*"))


def test_warnings_that_differ_only_in_their_numbers_are_all_told(tmp_path):
    def warnings(p, _):
        wide = Diagnostic("the tip is wide", figures=f"at {p.tip_width:g} mm")
        return ["weld 1 is overloaded by 20 %", "weld 2 is overloaded by 300 %", wide]

    study = beamproof.Study(copy_of_the_cantilever(warnings=warnings), sweep={"tip_width": [4, 8]})
    beamproof.run(study, out=tmp_path, report=False, jobs=1, accuracy=5)
    beamproof.report(tmp_path, formats="paper")
    paper = " ".join((tmp_path / "paper/method.tex").read_text().split())
    assert "Weld 1" in paper
    assert "Weld 2" in paper
    assert "at 4 mm. These figures are for" in paper


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"warnings": lambda *_: [Diagnostic("x", kind="non-linear")]}, "mean 'nonlinear'"),
        ({"warnings": lambda *_: [Diagnostic("x", None)]}, "made of text"),
        (
            {"warnings": lambda *_: Diagnostic("x", "", "nonlinear", "tip")},
            "unknown quantity 'tip'",
        ),
        ({"theory": Theory("mine", "stress_xx", lambda _: None)}, "must be expressions"),
        ({"theory": "force * z"}, "must be a Theory"),
        ({"drawing": "leaf.svg"}, "the text of an SVG file"),
    ],
)
def test_a_mistaken_declaration_is_named(tmp_path, changes, message):
    with pytest.raises(beamproof.InputError, match=message):
        beamproof.verify(copy_of_the_cantilever(**changes), out=tmp_path, accuracy=5)
