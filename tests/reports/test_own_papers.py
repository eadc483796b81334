"""What a referee looks for in the paper of a user's own part."""

import csv
import math

import pytest

import beamproof
from reports.findings.between import formula_line
from reports.findings.studies import by_study
from reports.papers.bibliography import Bibliography, authors_of, work_of
from verification.formulas.text import typeset

STUDY = {
    "name": "rod",
    "material": {"youngs_modulus": 200000, "poisson_ratio": 0},
    "regions": {"root": {"plane": "x = 0"}, "tip": {"plane": "x = 20"}},
    "mirrors": [{"plane": "y = 0"}],
    "supports": [{"region": "root"}, {"region": "tip", "displacement": [0.01, 0, 0]}],
    "quantities": {
        "half": {"reaction": "x", "region": "tip", "hidden": True},
        "F": {"expression": "2 * half", "unit": "N"},
    },
    "parameters": {"A": "h^2"},
    "formulas": {"F": {"Hooke": "youngs_modulus * A / 2000"}},
}


def run(folder, **keys):
    script = 'SetFactory("OpenCASCADE");\nDefineConstant[h = 2];\nBox(1) = {0, 0, 0, 20, h/2, h};'
    (folder / "rod.geo").write_text(script)
    study = beamproof.Study(geometry=folder / "rod.geo", **STUDY | keys)
    return beamproof.run(study, out=folder / "out", jobs=1, report=False)


@pytest.fixture(scope="module")
def rods(tmp_path_factory):
    return run(tmp_path_factory.mktemp("rods"), sweep={"h": [5, 10, 20]})


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("a/b*c/d", r"\frac{a}{b}\,\frac{c}{d}"),
        ("a*b/c/d", r"\frac{a b}{c d}"),
        ("-12*a/(b*c^3/12)", r"-\frac{12 a}{b c^{3}/12}"),
        ("a/(b/(c*d))", r"\frac{a}{b/\left(c d\right)}"),
        ("a/((b/c)*d)", r"\frac{a}{b d/c}"),
        ("a/(d*(b/c))", r"\frac{a}{d \left(b/c\right)}"),
        ("a^(1/3)*(b+c)", r"a^{1/3} \left(b+c\right)"),
        ("a-(-b*c)", r"a-\left(-b c\right)"),
        ("-(a+b)/c", r"-\frac{a+b}{c}"),
    ],
)
def test_formulas_are_set_as_a_person_would(text, latex):
    assert typeset(text, {}, {name: name for name in "abcd"}) == latex


@pytest.mark.parametrize(
    ("source", "authors", "cited", "year"),
    [
        ('Heywood, R. B., "Designing", Chapman, 1952', "Heywood, R. B.", "Heywood", "1952"),
        ('Pilkey et al. (2008), "Factors", Wiley', "Pilkey and others", "Pilkey et\xa0al", "2008"),
        ('J. O. Almen, A. Lasz, "Disk", ASME 58, 1936', "J. O. Almen and A. Lasz", None, "1936"),
        ('Young, W.C. & Roark, R., "Formulas", 2002.', "Young, W. C. and Roark, R.", None, "2002"),
        (
            r"@book{a, author = {M{\"u}ller, Karl}, title = {10\% of {X}}, year = 1999}",
            None,
            "Müller",
            "1999",
        ),
    ],
)
def test_a_source_keeps_its_authors_and_its_year(source, authors, cited, year):
    works = Bibliography()
    works.cite(work_of(source))
    assert f"year = {{{year}}}" in works.bibtex()
    assert authors is None or f"author = {{{authors}}}" in works.bibtex()
    assert cited in (None, authors_of(source))


def test_a_broken_bibtex_entry_is_refused_before_anything_is_solved(tmp_path):
    with pytest.raises(beamproof.InputError, match="Hooke: the BibTeX entry cannot be read"):
        run(tmp_path, sweep={"h": [5]}, sources={"Hooke": "@book{a, title = {x"})


def test_the_paper_shows_the_part_defines_its_inputs_and_names_no_helper(rods):
    beamproof.report(rods.folder, formats=["paper"])
    method = (rods.folder / "paper/method.tex").read_text()
    assert "A=h^{2}" in method
    assert "be 2 times the reaction force" in method
    assert not any(word in method for word in ("rod.geo", "half", "The quantity"))
    pictures = {path.stem for path in (rods.folder / "paper/figures").iterdir()}
    assert {"rod-part", "rod-mesh", "rod-field"} <= pictures


def test_a_formula_is_a_smooth_line_between_the_runs(rods):
    places, values = zip(*formula_line(by_study(rods)[0], "F", "Hooke", "h"), strict=True)
    assert len(places) > 40
    assert values == pytest.approx([100 * h**2 for h in places])


def test_another_solvers_results_stand_beside_ours_under_its_name(tmp_path):
    (tmp_path / "a.csv").write_text("name,h,F by Other [kN]\na,2,0.404\nb,3,\n")
    keys = {"table": tmp_path / "a.csv", "units": {"h": "mm"}}
    results = run(tmp_path, **keys, solvers=["Other"])
    assert [each.quantities["F"].solvers for each in results] == [{"Other": 404}, {}]
    assert "| 404 | +1.00 |" in (results.folder / "errors.md").read_text()
    with (results.folder / "errors.csv").open(encoding="utf-8-sig") as file:
        assert [row["by_Other"] for row in csv.DictReader(file)] == ["404.0", ""]
    with pytest.raises(beamproof.InputError, match="solvers names other solvers"):
        run(tmp_path, **keys)


@pytest.mark.parametrize(
    ("factor", "words"),
    [(180 / math.pi, "180/π times"), (0.001, "1/1000 times"), (0.5, "1/2 times"), (4, None)],
)
def test_a_likely_slip_gets_a_hint(tmp_path, factor, words):
    formulas = {"F": {"slipped": f"{factor} * 100 * A"}}
    (result,) = run(tmp_path, sweep={"h": [2]}, formulas=formulas)
    hints = [each for each in result.warnings if "is about" in each]
    assert [words in each for each in hints] == ([True] if words else [])
