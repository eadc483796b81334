"""What a workbook shows or hides besides its numbers, and units above a table's header."""

import openpyxl
import pytest
from openpyxl.formatting.rule import Rule
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.styles.numbers import NumberFormat

import beamproof
from verification.cases import find_case
from verification.errors import InputError
from verification.extrapolation.table import study_table
from verification.inputs.tables.cell_formats import formatted
from verification.inputs.tables.parts import read_parts
from verification.inputs.tables.table import TableOptions


@pytest.fixture
def book(tmp_path):
    def save(rows, formats=(), edit=None):
        workbook = openpyxl.Workbook()
        for row in rows:
            workbook.active.append(row)
        for place, code in dict(formats).items():
            workbook.active[place].number_format = code
        if edit:
            edit(workbook.active)
        workbook.save(tmp_path / "t.xlsx")
        return tmp_path / "t.xlsx"

    return save


def parts(path, **options):
    return read_parts(path, find_case("cantilever").parameters, TableOptions(**options))


@pytest.mark.parametrize(
    ("header", "value", "code", "expected"),
    [
        ("length", 5, '0.0" cm"', 50),
        ("length", 5, r"0.0\ \c\m", 50),
        ("length", 5, 'General" cm"', 50),
        ("length", 5, "#,##0.00 [$cm-407]", 50),
        ("length", 5, '"cm "0', 50),
        ("length", 5, '[Blue]0.0" cm"_);[Red]\\(0.0" cm"\\)', 50),
        ("length", 2, r"0.000\"", 50.8),
        ("length", "5", '@" cm"', 50),
        ("length", "5", '0.0" cm"', 50),
        ("length", "５．５", '0.0" cm"', 55),
        ("length", "5 ± 0.1", '0.0" cm"', 50),
        ("length (CM)", 5, '0" cm"', 50),
        ("length", 5, '"Ø"0.0', 5),
        ("length", 5, '_(* #,##0.00_);_(* \\(#,##0.00\\);_(* "-"??_);_(@_)', 5),
        ("length", 5, "0.00E+00", 5),
        ("length", 5, "# ?/?", 5),
        ("length", 0.05, '"m "0.00', 50),
        ("length_ft", 1, "0", 304.8),
        ("youngs_modulus N/mm2", 5, "0", 5),
        ("youngs_modulus", 210000, "#,##0,", 210000),
        ("sections", 4, '0" pcs"', 4),
        ("poisson_ratio", 0.3, "0.00_%", 0.3),
        ("poisson_ratio (%)", 30, "0.00_%", 0.3),
        ("poisson_ratio (%)", 30, "0*%", 0.3),
        ("poisson_ratio", 30, r"0\%", 0.3),
    ],
)
def test_a_cell_means_what_it_shows(book, header, value, code, expected):
    (entry,) = parts(book([[header], [value]], {"A2": code}))
    assert list(entry.values.values()) == [pytest.approx(expected)]


@pytest.mark.parametrize(
    ("header", "code"),
    [
        ("length (mm)", '0" cm"'),
        ("length", '0" kg"'),
        ("length", '0" each"'),
        ("length", "0%"),
        ("length", '"size in cm: "0'),
        ("length", '0"m"00'),
        ("force (kN)", "#,##0,"),
        ("poisson_ratio", '0"E-2"'),
        ("sections", '0"k"'),
        ("length", '[<10]0" cm";0" m"'),
        ("youngs_modulus", '0," GPa"'),
    ],
)
def test_a_format_that_cannot_be_honoured_is_refused(book, header, code):
    with pytest.raises(InputError, match=r"row 2, column 1 .*format"):
        parts(book([[header], [5]], {"A2": code}))


@pytest.mark.parametrize(
    ("spread", "code", "expected"),
    [(0.1, "0.00_%", 1), (0.1, "0%", 5), (20, '"±"0" µm"', 0.02), (2, '0" %"', 1)],
)
def test_the_format_of_an_uncertainty(book, spread, code, expected):
    (entry,) = parts(book([["length", "±"], [5, spread]], {"A2": '0" cm"', "B2": code}))
    assert entry.inputs["length"].uncertainty == pytest.approx(expected)


@pytest.mark.parametrize("bare", [6, "6", "6,5"])
def test_a_cell_that_has_lost_its_columns_format_is_refused(book, bare):
    rows = [["length"], [5], ["2 in"], [bare]]
    with pytest.raises(InputError, match=r"row 4, .*other cells in its column shows cm"):
        parts(book(rows, {"A2": '0" cm"'}))
    assert parts(book(rows, {"A2": '0" mm"'}))[0].values == {"length": 5}


def test_a_unit_in_the_format_of_a_header(book):
    formats = {"A1": '@" (cm)"', "B1": '0" cm"'}  # text shows nothing of a format for numbers
    (entry,) = parts(book([["length", "thickness"], [5, 2]], formats))
    assert entry.values == {"length": 50, "thickness": 2}


def test_a_negative_number_has_the_unit_of_the_first_section():
    assert formatted(-2, '0" kN";-0').label == "kN"


@pytest.mark.parametrize(("cells", "code"), [("A2:A9", '0" cm"'), ("A2", "0.0"), ("C2", '0" m"')])
def test_a_unit_that_conditional_formatting_may_show_is_refused(book, cells, code):
    style = DifferentialStyle(numFmt=NumberFormat(200, code))
    rule = Rule("expression", dxf=style, formula=["TRUE"])
    path = book([["length"], [5]], edit=lambda sheet: sheet.conditional_formatting.add(cells, rule))
    if "cm" in code:
        with pytest.raises(InputError, match="format shows 'cm', which may not be the unit"):
            parts(path)
    else:
        assert parts(path)[0].values == {"length": 5}


def test_gci_honours_formats_and_keeps_scales_apart(book):
    def study(*codes):
        rows = [["h", "u"], [4, 17], [2, 5], [1, 2000]]
        path = book(rows, zip(("B2", "B3", "B4"), codes, strict=True))
        return study_table(path, None, 1, False, TableOptions()).quantities["u"]

    found = study('0" mm"', '0" mm"', '0" µm"')
    assert (found.unit, found.extrapolated) == ("mm", pytest.approx(1))
    with pytest.raises(InputError, match="different temperature scales"):
        study('0" K"', '0" K"', '0" °C"')


ROWS = [["length", "thickness", "force"], [50, 2, 1], [60, 2, 1], [70, 2, 1]]


@pytest.mark.parametrize(
    ("edit", "notice"),
    [
        (lambda sheet: setattr(sheet.row_dimensions[4], "hidden", True), "row 4 is hidden"),
        (lambda sheet: sheet.row_dimensions.group(2, 3, hidden=True), "rows 2, 3 are hidden"),
        (lambda sheet: setattr(sheet.row_dimensions[3], "height", 0.1), "row 3 is hidden"),
        (
            lambda sheet: sheet.column_dimensions.group("B", "C", hidden=True),
            "columns 'thickness', 'force' are hidden",
        ),
    ],
)
def test_hidden_rows_and_columns_are_read_with_a_notice(book, caplog, edit, notice):
    found = parts(book(ROWS, edit=edit))
    assert [list(entry.values.values()) for entry in found] == ROWS[1:]
    assert notice in caplog.text


def test_no_notice_of_what_is_hidden_and_not_read(book, caplog):
    def hide(sheet):
        sheet.row_dimensions[9].hidden = sheet.column_dimensions["C"].hidden = True

    parts(book(ROWS, edit=hide), ignore=["force"])
    assert not caplog.text


@pytest.mark.parametrize("first", ["length", "c"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t", None])
def test_too_many_columns_name_the_limit(book, tmp_path, delimiter, first):
    rows = [[first, *(f"c{n}" for n in range(500))], ["1"] * 501]
    path = tmp_path / "t.csv" if delimiter else book(rows)
    if delimiter:
        path.write_text("\n".join(map(delimiter.join, rows)))
    with pytest.raises(InputError, match="row 1: there are 501 columns, and the limit is 500"):
        parts(path)


@pytest.mark.parametrize(
    ("above", "values"),
    [
        ("ft,mil", [304.8, 0.0254]),
        ("cm,Zentimeter", None),
        ("yd,cm", [914.4, 10]),
        ("Sizes,mm", [1, 1]),
        ("Bar", [1, 1]),
    ],
)
def test_units_above_the_header_are_not_taken_for_a_title(tmp_path, above, values):
    (tmp_path / "t.csv").write_text(f"{above}\nlength,thickness\n1,1\n")
    if values is None:
        with pytest.raises(InputError, match="not a known unit"):
            parts(tmp_path / "t.csv")
    else:
        assert list(parts(tmp_path / "t.csv")[0].values.values()) == values


@pytest.mark.parametrize("title", ["All dimensions in inches", "Sizes,inches", "Sizes [inches]"])
def test_a_unit_in_a_title_is_refused_unless_the_numbers_have_their_own(tmp_path, title):
    (tmp_path / "t.csv").write_text(f"{title}\nlength,thickness\n2,1\n")
    with pytest.raises(InputError, match="which columns are in 'inches'"):
        parts(tmp_path / "t.csv")
    (tmp_path / "t.csv").write_text(f"{title}\nlength (cm),thickness\n2,1 mm\n")
    assert len(parts(tmp_path / "t.csv")) == 1


def test_a_part_in_centimetres_is_solved_as_such(book, tmp_path):
    """It is the default cantilever, whose deflection is NGSolve's at order 5."""
    table = book([["length", "thickness"], [5, 0.2]], dict.fromkeys(("A2", "B2"), '0.0" cm"'))
    study = beamproof.Study("cantilever", table=table, fields="none")
    (result,) = beamproof.run(study, out=tmp_path / "out", report=False, jobs=1)
    tip = result.quantities["tip_deflection"]
    assert tip.value == pytest.approx(0.3297668, abs=tip.uncertainty + 2e-5)
    assert "length = 50 mm (from 5 cm)" in " ".join(str(result).split())
