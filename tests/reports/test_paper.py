"""The paper, as LaTeX that compiles and as a Word file that reads back."""

import itertools
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import docx
import openpyxl
import pytest

import beamproof
from reports.charts.part_drawing import drawing_chart
from reports.findings.studies import by_study
from reports.papers.bibliography import Bibliography, work_of
from reports.papers.equations import Equation
from reports.papers.manuscript import tables_and_remarks
from reports.papers.word_math import office_math
from reports.papers.wording import Wording
from reports.tables.columns import ColumnScale, ErrorStyle, input_cells
from reports.tables.layout import fitted
from reports.tables.table import Table
from verification.migration.declarations import with_declarations
from verification.own_part.account import account
from verification.records import Document, ValidRange

RELEASED = Path(__file__).parents[1] / "data/format-1"
AWKWARD = r'\input{x} 50%_a #1 & {b "c" ~^ <i> --ą Кулірний 针'


@pytest.fixture(scope="session")
def tapers(tmp_path_factory):
    study = beamproof.Study(
        "cantilever",
        sweep={"c": [0.2, 0.6, 1.0]},
        parameters={"root_width": 10, "tip_width": "c * root_width"},
        judge={"shape_coefficient": {"transverse": 5, "longitudinal": 5}},
        symbols={"c": "c_k"},
        description="The taper is {c}.",
        sources={"transverse": f"{beamproof.cases()['cantilever'].source}, A Journal, 1999"},
        fields="none",
    )
    folder = beamproof.run(
        study, out=tmp_path_factory.mktemp("tapers"), jobs=1, report=False
    ).folder
    beamproof.report(folder, "paper,docx,tex,xlsx")
    return folder


@pytest.fixture
def awkward(made_up, stored):
    """Too many runs, inputs and formulas for one table, with every kind of troublesome text."""

    def run(index):
        value = 1e-5 * 1.3**index
        formulas = {name: value * (1 + i * index / 100) for i, name in enumerate(names)}
        found = made_up.quantity(value, value / 500, "mm", formulas)
        long = "+".join(f"{k}*довжина^{k}" for k in range(1, 14))
        declared = {"text": f"sqrt({long})/({long})", "source": AWKWARD, "equation": "4{"}
        formulas = {name: replace(each, **declared) for name, each in found.formulas.items()}
        inputs = {"length": 10 + index, "довжина": 1e-7 * index, "w" * 45: index % 3, "x_y": index}
        record = made_up.run(inputs, name=f"{AWKWARD} {index}", **{"W" * 50: found})
        quantities = {"W" * 50: replace(found, formulas=formulas)}
        return replace(record, study=AWKWARD, symbols={"length": "д_é"}, quantities=quantities)

    names = [AWKWARD, "plain", "another_one", "[x]", "*y"]
    return stored(*map(run, range(12)))


@pytest.fixture
def typeset(tool, tmp_path):
    """Compiles a file, which must give no error and no overfull box; returns its text and log."""

    def compile_(path, *, with_references=False):
        tool("pdftotext")
        steps = [[tool("pdflatex"), "-interaction=batchmode", "-no-shell-escape", path.name]]
        if with_references:
            steps += [[tool("bibtex"), path.stem], *steps, *steps]
        codes = [subprocess.run(x, cwd=path.parent, capture_output=True).returncode for x in steps]
        log = path.with_suffix(".log").read_text(errors="replace")
        assert not re.findall(r"(?m)^(?:!|Overfull|.*Float too large).*\n.*", log)
        assert not any(codes)
        text = subprocess.check_output(["pdftotext", "-layout", path.with_suffix(".pdf"), "-"])
        return text.decode(), log

    return compile_


def host(paper, options):
    """Another article, which has only the packages that the manual names."""
    files = [paper / "method.tex", *paper.glob("tables/*.tex"), paper / "figures.tex"]
    inputs = "".join(f"\\input{{{x.relative_to(paper).as_posix()}}}\\clearpage\n" for x in files)
    (paper / "host.tex").write_text(
        f"\\documentclass[{options}]{{article}}\\usepackage{{amsmath,booktabs,graphicx,siunitx}}\n"
        f"\\begin{{document}}\n{inputs}\\end{{document}}\n"
    )
    return paper / "host.tex"


def tables_of(*runs):
    return [each for each in tables_and_remarks(runs) if isinstance(each, Table)]


@pytest.mark.parametrize(
    ("values", "bars", "unit", "texts"),
    [
        ([1.30754, 0.98561], [1.7e-4, 2.2e-4], "mm", ["1.3075(2)", "0.9856(3)"]),
        ([0.000477839], [5.5e-8], "10⁻⁶\xa0mm", ["477.84(6)"]),
        ([157.23, 164.08], [0.85, 1.21], "mm", ["157.2(9)", "164.1(13)"]),
        ([13221.04], [121], "mm", ["13200(200)"]),
        ([26.31910886], [1e-10], "mm", ["26.319(1)"]),
        (
            [1, 1, 1, 3e-12],
            [0.001] * 3 + [2e-14],
            "mm",
            [*["1.000(1)"] * 3, "3.00(2)\xa0×\xa010⁻¹²"],
        ),
    ],
)
def test_a_column_shares_its_decimals_and_its_power_of_ten(values, bars, unit, texts):
    scale = ColumnScale.of(values, bars)
    assert scale.unit("mm") == unit
    assert [scale.cell(*pair).text for pair in zip(values, bars, strict=True)] == texts


def test_errors_share_a_bar_only_if_all_are_narrow():
    narrow, wide = ErrorStyle.of([0.012, 0.021]), ErrorStyle.of([0.3, 2.4])
    assert (narrow.common, narrow.cell(3.861, 0.012).text) == ("0.03", "+3.86")
    assert (wide.common, wide.cell(-48.04, 2.4).text) == ("", "-48.0(24)")


def test_inputs_that_differ_look_different():
    assert [each.text for each in input_cells([1, 1.00001, 2])] == ["1", "1.00001", "2"]
    assert [each.text for each in input_cells([0.1 + 0.2, 1])] == ["0.3", "1.0"]


def test_the_paper_compiles_with_what_a_referee_asks_for(tapers, typeset, tmp_path):
    paper = shutil.copytree(tapers / "paper", tmp_path / "paper")
    text, log = typeset(paper / "main.tex", with_references=True)
    assert "undefined" not in log
    # Equations 7 and 8 and the exact 1.3147 at c = 0.2, by hand.
    assert re.search(r"0\.2 +1\.307\d\(\d\) +1\.3147 +1\.4062 +\+6\.96 +\+7\.5\da? +1\.3636", text)
    prose = " ".join(text.split())
    for piece in (
        "root face is fixed",
        "Berezin",
        "Unknowns",
        "The taper is ck",
        "Beyond 5 %",
        "Nothing was checked between them",
    ):
        assert piece in prose
    assert re.search(r"\d+ Lagrange hexahedra of degree up to \d", prose)
    assert prose.count("flexible facets of cams") == prose.count("A Journal, 1999") == 1
    assert "called unsafe if it underestimates" in prose
    assert not re.search(r"\w_\w|--\w|transverse|tip deflection vk", prose)


@pytest.mark.parametrize("options", ["11pt", "a4paper,twocolumn"])
def test_fragments_fit_another_article(tapers, typeset, tmp_path, options):
    paper = shutil.copytree(tapers / "paper", tmp_path / "paper")
    assert "1.4062" in typeset(host(paper, options))[0]


def test_every_format_has_the_same_table(tapers):
    def numbers(text):
        return re.findall(r"[+−-]?\d+\.\d+(?:\(\d+\))?", text)

    (table,) = (t for t in docx.Document(tapers / "errors.docx").tables if len(t.columns) == 9)
    spans, heads, first, *_ = ([c.text.replace("\xa0", " ") for c in r.cells] for r in table.rows)
    assert spans[3:] == ["eq. (7)"] * 3 + ["eq. (8)"] * 3
    assert heads[:6] == ["ck", "3D", "beam", "δvk", "beam, %", "3D, %"]
    assert table.cell(0, 1).paragraphs[0].runs[1].font.subscript
    assert table.cell(2, 5).paragraphs[0].runs[-1].font.superscript
    row = numbers(" ".join(first))
    assert row[2:5] == ["1.3147", "1.4062", "+6.96"]
    for name in ("errors.md", "errors.tex", "paper/tables/cantilever-shape-coefficient.tex"):
        assert row in map(numbers, (tapers / name).read_text().splitlines())
    cells = openpyxl.load_workbook(tapers / "errors.xlsx")["Table 1"][3]
    assert (cells[4].value, cells[4].number_format) == (1.40625, "0.0000")
    assert cells[-1].value == "eq. (7): Beyond 5 %."


def test_the_word_file_has_equations_figures_and_references(tapers):
    document = docx.Document(tapers / "errors.docx")
    fractions = ["".join(f.itertext()) for f in document.element.xpath("//m:f")]
    assert "3ck+2" in fractions
    assert len(document.inline_shapes) == len(list(tapers.glob("paper/figures/*.pdf"))) == 3
    assert any(each.text.startswith("[1]\xa0L. Berezin") for each in document.paragraphs)


def test_word_gets_sums_roots_and_brackets_of_its_own():
    xml = office_math(r"\sum_{i=1}^{n}\sqrt{\left(a<b\right)}", "(7)")
    for piece in ('<m:chr m:val="∑"/>', "<m:rad>", '<m:begChr m:val="("/>', "&lt;", "(7)"):
        assert piece in xml


def test_users_text_stays_text_and_nothing_runs_over(awkward, typeset, caplog):
    beamproof.report(awkward, "paper,docx,tex")
    assert "pdfLaTeX has no font for 针" in caplog.text
    text, _ = typeset(awkward / "paper/main.tex", with_references=True)
    assert r"\input{x} 50%_a #1 & {b" in text.rpartition("References")[2]
    text, _ = typeset(host(awkward / "paper", "a4paper,twocolumn"))
    assert "Kulirnij" in text  # that article has no Cyrillic font
    assert "[U+9488]" in typeset(awkward / "errors.tex")[0]
    cells = (c for t in docx.Document(awkward / "errors.docx").tables for c in t.columns[1].cells)
    assert f"{AWKWARD} 3" in {each.text for each in cells}


@pytest.mark.slow
def test_the_papers_of_all_cases_fit_two_columns(typeset, tmp_path):
    studies = [beamproof.Study(name, accuracy=2, fields="none") for name in beamproof.cases()]
    beamproof.report(beamproof.run(studies, out=tmp_path, jobs=1, report=False).folder, "paper")
    assert "Timoshenko" in typeset(host(tmp_path / "paper", "a4paper,twocolumn"))[0]


def test_a_released_folder_exports(typeset, tmp_path, caplog):
    folder = shutil.copytree(RELEASED, tmp_path / "old")
    beamproof.report(folder, "paper,docx")
    text = " ".join(typeset(folder / "paper/main.tex", with_references=True)[0].split())
    assert "eq. (7)" in text
    assert "Richardson" in text
    assert "tip_width" not in text
    assert "this reference has no year" in caplog.text
    assert len(docx.Document(folder / "errors.docx").tables) > 3


def test_a_wide_table_is_split_by_formula_and_a_long_one_by_runs(made_up):
    def run(length):
        formulas = {f"formula{k}": 100.0 + k for k in range(7)}
        return made_up.run({"length": length}, s=made_up.quantity(100, 0.01, formulas=formulas))

    whole = tables_of(*map(run, range(40)))[0]
    pieces = fitted(whole)
    assert all(each.columns[:2] == ["length (mm)", "3D"] for each in pieces)
    assert {len(each.rows) for each in pieces} == {20}
    spans = [pair for each in pieces[::2] for pair in each.spanned[2:]]
    assert [(head, len(found)) for head, found in spans] == [(f"formula{k}", 2) for k in range(7)]


def test_what_is_doubtful_is_marked_and_what_is_singular_gets_a_sentence(made_up):
    def run(length, formula, **more):
        why = beamproof.Diagnostic("why", "use away")
        edge = made_up.quantity(None, None, formulas={"f": 1}, convergence="singular", cause=why)
        found = made_up.quantity(100, 1, formulas={"f": formula}, **more)
        warnings = (
            [beamproof.Diagnostic("it sags by half", "set large_deflection=true")] if more else []
        )
        return made_up.run({"length": length}, warnings, s=found, edge=edge)

    beyond = {"out_of_range": "linear only; set large_deflection=true"}
    runs = [run(1, 101), run(2, 120), run(3, 80), run(4, 105), run(5, 100, **beyond)]
    runs.append(
        replace(run(6, 1), status="failed", reason="no mesh. Try --max-unknowns 9", quantities={})
    )
    items = list(tables_and_remarks(runs))
    notes = [" ".join(row[-1].footnotes).replace("\xa0", " ") for row in items[0].rows]
    assert notes[:4] == ["", "Beyond 5 %.", "Beyond 5 %, on the unsafe side.", "Undecided at 5 %."]
    assert items[0].rows[4][1].footnotes == (
        "The 3D model may not hold for this part: it is linear.",
    )
    assert items[0].letters.items() >= items[1].letters.items()  # a letter keeps its meaning
    assert not any("edge" in each.title for each in items if isinstance(each, Table))
    text = " ".join(each for each in items if isinstance(each, str)).replace("\xa0", " ")
    assert "The edge is singular: why." in text
    assert "For length = 5 mm, it sags by half." in text
    assert "1 of 6 runs could not be solved: for length = 6 mm." in text
    assert not re.search("--|=true|no mesh|away", text)


def test_an_abbreviation_does_not_pass_for_a_variable_of_the_same_name(tmp_path):
    study = beamproof.Study(
        "cantilever",
        parameters={"c": 25, "length": "c * thickness"},
        judge={"shape_coefficient": {"longitudinal": 5}},
        accuracy=5,
        fields="none",
    )
    beamproof.report(beamproof.run(study, out=tmp_path, jobs=1, report=False).folder, "paper")
    assert r"\frac{3}{c^{*}+2}" in (tmp_path / "paper/method.tex").read_text()


def test_a_long_equation_is_broken_and_loses_nothing():
    terms = [rf"\frac{{{k}a}}{{b}}" for k in range(1, 30)]
    lines = Equation(rf"y=\frac{{{'+'.join(terms)}}}{{c}}").lines(200)
    assert len(lines) > 2
    assert (
        "".join(lines).replace(r"\quad{}", "") == rf"y=\Bigl({'+'.join(terms)}\Bigr)/\Bigl(c\Bigr)."
    )


def test_sources_become_entries():
    works = Bibliography()
    sources = ['Koshel, Popovichenko and Radchuk, "A {spring", 2019', "Roark, table 17.1"]
    cited = [works.cite(work_of(each)) for each in itertools.chain(sources, sources[:1])]
    assert [each.strip() for each in cited] == ["[1]", "[2]", "[1]"]
    text = works.bibtex()
    assert "author = {Koshel and Popovichenko and Radchuk}" in text
    assert "title = {{Roark, table 17.1}}" in text
    assert text.count("{") == text.count("}")


def test_an_own_part_is_told_in_words(bar):
    for piece in (
        "The region “root” (in the plane {x} = 0) is fixed.",
        "loaded by gravity of (0, 0, −9.81) m/s², in the load case “weight”.",
        "In the region “low”, the material has Young's modulus 100000 MPa",
        "Let {sag} be the mean displacement along {z} over the region “tip”",
    ):
        assert piece in bar.model
    keys = {"geometry": "/a/b.geo", "loads": [{"region": "r", "pressure": "2*p", "novel_key": 3}]}
    assert "a pressure of 2·{p}, novel key 3." in account(keys, ["p"])
    assert "/a" not in account(keys, ["p"])


def test_run_exports_in_the_same_command(cli, tmp_path):
    (tmp_path / "c.toml").write_text('[[study]]\ncase = "needle-impact"')
    refused = cli("run", "c.toml", "--format", "papre")
    assert (refused.code, "did you mean 'paper'" in refused.err) == (2, True)
    assert not (tmp_path / "beamproof-out").exists()
    done = cli("run", "c.toml", "--format", "paper", "--no-report", "--jobs", 1, "--json")
    assert done.json["results"]
    assert "ODE" in (tmp_path / "beamproof-out/paper/method.tex").read_text()


def test_an_own_part_of_a_release_is_told_from_its_campaigns_text(made_up):
    text = '[[study]]\ngeometry = "lever.step"\nsupports = [{ region = "root" }]\n'
    run = made_up.run(s=made_up.quantity(1, 0.1))
    (one,), (unsure,) = (
        with_declarations(Document(campaign=each, results=(run,))).results
        for each in (text, 2 * text)
    )
    assert "The region “root” is fixed." in one.model
    assert unsure.model == ""


def test_a_range_is_rounded_inwards(made_up):
    def run(x):
        return made_up.run({"length": x}, s=made_up.quantity(100, 0.01, formulas={"f": 101}))

    bounds = {"length": (1.2341, 9.8769)}
    found = ValidRange(
        study="lever", quantity="s", formula="f", tolerance=5, bounds=bounds, checked=3
    )
    runs = Document(ranges=(found,), results=tuple(map(run, (1.2341, 5, 9.8769)))).results
    text = " ".join(x for x in tables_and_remarks(runs) if isinstance(x, str))
    assert "1.24 mm ≤ length ≤ 9.87 mm" in text.replace("\xa0", " ")


def test_a_source_needs_its_formula(tmp_path):
    study = beamproof.Study("needle-impact", sources={"enginering": "A book"})
    with pytest.raises(beamproof.InputError, match="did you mean 'engineering'"):
        beamproof.run(study, out=tmp_path)


def test_a_drawing_has_the_studys_symbols_and_only_its_quantities(made_up):
    case = beamproof.cases()["slotted-facet"]
    run = replace(made_up.run(dict(case.part({}))), drawing=case.drawing)
    run = replace(run, symbols={**case.symbols, "length": "L_s"})
    (axes,) = drawing_chart(Wording(by_study([run])[0]), []).draw().axes
    texts = {each.get_text() for each in axes.texts}
    assert {"$L_{s}$", "$h$", "$F$, over $l_{F}$"} <= texts
    assert not axes.lines
