import datetime

import openpyxl
import pytest

from verification.cases import find_case
from verification.errors import InputError
from verification.inputs import limits
from verification.inputs.tables.parts import read_parts
from verification.inputs.tables.table import TableOptions

CLEAN = "name,length,thickness,youngs_modulus\nкулірний клин,50,1.5,210000\nB,62.5,2,70000\n"
EXPECTED = [
    ("кулірний клин", {"length": 50, "thickness": 1.5, "youngs_modulus": 210000}),
    ("B", {"length": 62.5, "thickness": 2, "youngs_modulus": 70000}),
]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def call(content, **options):
        path = tmp_path / "parts.csv"
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        entries = read_parts(path, find_case("cantilever").parameters, TableOptions(**options))
        return [(entry.name, entry.values) for entry in entries]

    return call


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251")
        ),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",,\n,,,\n\n"),
        EUROPEAN,
        "sep=;\n" + EUROPEAN,
        EUROPEAN.replace("210000", "210\xa0000"),
        CLEAN.replace("1.5", '"1,5"').replace("62.5", '"62,5"'),
        CLEAN.replace("210000", '"210,000"'),
        "Length, width and more; 2026\n\n" + CLEAN,
        "length\n" + CLEAN,
        ",cm,,\n" + CLEAN.replace("50", "5").replace("62.5", "6.25"),
        CLEAN.replace("length,thickness", "LENGTH (MM),Thickness（Mm）").replace("1.5", "１．５"),
        CLEAN.replace(
            "name,length,thickness,youngs_modulus", "NAME, Length ,THICKNESS,Young's Modulus"
        ),
        'name,length (cm),thickness [mm],"youngs modulus, GPa"\n'
        "кулірний клин,5,1.5,210\nB,6.25,2,70",
        "name,length,thickness,youngs_modulus\n,cm,mm,GPa\nкулірний клин,5,1.5,210\nB,62.5 mm,2,70",
    ],
    ids=range(23),
)
def test_every_form_gives_the_clean_result(read, content):
    assert read(content) == EXPECTED


def test_western_code_page(read):
    assert read("name;length\nGröße é;5\n".encode("cp1252")) == [("Größe é", {"length": 5})]


def test_one_column_with_decimal_commas(read):
    assert read("length\n1,5\n2\n") == [("", {"length": 1.5}), ("", {"length": 2})]


def book(*rows):
    made = openpyxl.Workbook()
    for row in rows:
        made.active.append(row)
    return made


def test_workbook(read):
    head = ["Name", "length (cm)", "thickness", "youngs_modulus"]
    rows = ["кулірний клин", 5, "1,5", 210000], [], ["B", 6.25, 2, 70000]
    assert read(book(["My parts"], [], head, *rows)) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("length;force\n1,250;3", r"parts.csv, row 2, column 1 \(length\).*1.250 or 1250"),
        ("length;force\n1.250;3,5", "may mean"),
        ("length,force\n1,5,3", "row 2, column 3.*no header"),
        ("length,force\n1,\n2,3", r"row 2, column 2 \(force\): the value is missing"),
        ("length,lenght\n1,2", "column 2.*did you mean 'length'"),
        ("length,batch\n1,7", "unknown column 'batch'"),
        ("lenght,froce\n1,2", "did you mean 'length'"),
        ("length,Length\n1,2", "appears twice"),
        ("length (kg)\n1", "cannot be converted to mm"),
        ("length\n1.2.3", "not a number"),
        ("length\n-3", "must be greater than 0"),
        ("length\n", "no rows"),
        ("", "is empty"),
        ("name,length\nA,40\n\nname,length,force\nC,50,2", "row 2: there are values above"),
        ("length,force\n50,2\n#REF!,#REF!\n40,2", "row 3, column 1"),
        ("length (mm),force (N)\nn/a,n/a\n40,2", "row 2, column 1.*neither a number"),
        ("length (mm),force\ncm,N\n40,2", "neither a number nor the header's unit"),
        (book(["length", "force"], [1, 2], ["=A2*2", "=B2"]), "row 3.*no saved value"),
        ("name,length\na,1\nb,2\nTotal,3", "row 4.*row of totals"),
        (b"\xd0\xcf\x11\xe0", "old or protected"),
        (b"PK\x03\x04broken", "not a readable"),
        (book(["length"], [datetime.date(2026, 5, 1)]), "is a date"),
    ],
    ids=range(22),
)
def test_what_is_ambiguous_or_wrong_is_named(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_options_settle_ambiguity(read):
    content = "name;length;notes\nØ 6;1,250;x".encode("cp1252")
    found = read(content, encoding="cp1252", decimal=",", ignore=["Notes"])
    assert found == [("Ø 6", {"length": 1.25})]


def test_a_file_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_BYTES", 10)
    with pytest.raises(InputError, match="larger than the limit"):
        read(CLEAN)
