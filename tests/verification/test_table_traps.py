"""Tables and units that could be misread in silence."""

import zipfile

import numpy as np
import openpyxl
import pytest

import beamproof
from verification.cases import find_case
from verification.errors import InputError
from verification.inputs import units
from verification.inputs.tables.parts import read_parts
from verification.inputs.tables.table import TableOptions


@pytest.fixture
def parts(tmp_path):
    def read(content, case="cantilever", **options):
        if content is not None:
            (tmp_path / "t").write_bytes(content)
        return read_parts(tmp_path / "t", find_case(case).parameters, TableOptions(**options))

    return read


def workbook(path, rows, number_format="General"):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.active["A2"].number_format = number_format
    book.save(path)


def test_a_zero_stored_for_an_uncalculated_formula_is_refused(parts, tmp_path):
    workbook(tmp_path / "made", [["poisson_ratio"], ["=0.1*3"]])

    def rewrite(calculated):
        with zipfile.ZipFile(tmp_path / "made") as old, zipfile.ZipFile(tmp_path / "t", "w") as new:
            for name in old.namelist():
                text = (
                    old.read(name).replace(b"<v />", b"<v>0</v>").replace(b"<v></v>", b"<v>0</v>")
                )
                new.writestr(name, text.replace(b'fullCalcOnLoad="1"', b"") if calculated else text)

    rewrite(calculated=False)
    with pytest.raises(InputError, match="has no saved value"):
        parts(None)
    rewrite(calculated=True)
    assert parts(None)[0].values == {"poisson_ratio": 0}


@pytest.mark.parametrize(
    ("header", "value", "shown"),
    [
        ("load_position (%)", 0.25, "0%"),
        ("load_position", 0.25, "0%"),
        ("load_position (%)", 25, '0"%"'),
    ],
)
def test_a_cell_shown_as_25_percent_is_a_quarter(parts, tmp_path, header, value, shown):
    workbook(tmp_path / "t", [[header], [value]], shown)
    assert parts(None, "slotted-facet")[0].values == {"load_position": 0.25}


def test_remarks_are_skipped_but_misspelt_parameters_are_not(parts, caplog):
    found = parts(b"length,Supplier,notes\n40,Acme,2nd batch\n50,,\n")
    assert [entry.values for entry in found] == [{"length": 40}, {"length": 50}]
    assert "'Supplier' holds remarks" in caplog.text
    for text in (
        b"length,thikness\n40,2\n",
        b"length,shape\n40,parabolic\n",
        b"length,profil\n40,x\n",
    ):
        with pytest.raises(InputError, match="unknown column"):
            parts(text)


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("弹簧悬臂梁", "cp936"),
        ("외팔보 스프링 시험편", "cp949"),
        ("клин", "cp1251"),
        ("부품", "cp949"),
        ("部品のばね", "cp932"),
        ("Größe", "cp1252"),
    ],
)
def test_code_pages(parts, name, page):
    assert parts(f"name,length\n{name},40\n".encode(page))[0].name == name


def test_a_unit_that_a_wrong_guess_spoils_points_to_the_encoding(tmp_path):
    (table := tmp_path / "t.csv").write_bytes("length (мм)\n40\n".encode("cp1251"))
    with pytest.raises(InputError, match="if its letters look wrong, set encoding"):
        beamproof.dry_run(beamproof.Study("cantilever", table=table), out=tmp_path)
    study = beamproof.Study("cantilever", table=table, table_options={"encoding": "cp1251"})
    assert beamproof.dry_run(study, out=tmp_path).runs == 1


@pytest.mark.parametrize("text", ["2 Nm", "0.002 kNm", "2 N.m", "2 N-m", "2000 N-mm", "0.002 kN·m"])
def test_moments(text):
    assert units.read_quantity(text, "N·mm") == 2000


def test_millipascals_are_warned_of_and_nanometres_stay(caplog):
    units.spelling.warn_of_millipascals.cache_clear()
    assert (units.read_quantity("5 mPa", "MPa"), units.read_quantity("5 nm", "mm")) == (5, 5e-6)
    assert "mPa was read as MPa" in caplog.text


@pytest.mark.parametrize(
    ("header", "grids", "flags"),
    [
        ("Element size (mm)", (4, 2, 1), ()),
        ("Elements", (10, 80, 640), ("--dimension", 3)),
        ("Nodes", (10, 40, 160), ("--dimension", 2)),
        ("Seed (mm)", (4, 2, 1), ("--column", "Seed (mm)")),
        ("Tets", (10, 80, 640), ("--column", "tets", "--dimension", 3)),
    ],
)
def test_gci_finds_the_mesh_size(cli, tmp_path, header, grids, flags):
    rows = "".join(f"{grid},{value},ok\n" for grid, value in zip(grids, (17, 5, 2), strict=True))
    (tmp_path / "t.csv").write_text(f"{header},a,status\n{rows}")
    found = cli("gci", "t.csv", "--json", "--format", "md", *flags).json["quantities"]
    assert {name: q["extrapolated"] for name, q in found.items()} == {"a": pytest.approx(1)}


def least_squares(cli, tmp_path, function):
    rows = "".join(f"{h},{function(h)}\n" for h in (1, 0.5, 0.25, 0.125))
    (tmp_path / "t.csv").write_text("h,f\n" + rows)
    return cli("gci", "t.csv", "--least-squares", "--json", "--format", "md").json


def test_least_squares_gives_the_published_figure(cli, tmp_path):
    found = least_squares(cli, tmp_path, lambda h: 1 + 0.08 * h**2)["quantities"]["f"]
    assert found["gci_percent"] == pytest.approx(100 * 1.25 * 0.00125 / 1.00125)
    assert (found["order"], found["extrapolated"]) == pytest.approx((2, 1))


def test_the_limit_of_a_fit_belongs_to_its_order(cli, tmp_path):
    found = least_squares(cli, tmp_path, lambda h: 1 + 0.08 * h**3)["quantities"]["f"]
    h = np.array([1, 0.5, 0.25, 0.125])
    limits = [np.polyfit(h ** found["order"], found["values"], 1, w=w)[1] for w in (h**0, h**-0.5)]
    assert min(abs(found["extrapolated"] - limit) for limit in limits) < 1e-9


def test_an_undecided_fit_says_why(cli, tmp_path):
    found = least_squares(cli, tmp_path, lambda h: h**-0.3)
    assert found["warnings"] == ["f: undecided, since it still grows, and may have no limit"]
