"""A sweep of curves and compliances, as each report shows it."""

import csv
import zipfile

import openpyxl
import pytest

import beamproof

THICKNESSES, STATIONS = [1, 2], [0, 10, 20, 30, 40]


@pytest.fixture(scope="module")
def flexure(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flexure")
    (folder / "strip.geo").write_text(
        'SetFactory("OpenCASCADE");\nDefineConstant[h = 2];\nBox(1) = {0, -4, -h/2, 40, 8, h};\n'
    )
    study = beamproof.Study(
        name="strip",
        geometry=folder / "strip.geo",
        sweep={"h": THICKNESSES},
        material={"youngs_modulus": 200000, "poisson_ratio": 0},
        regions={"root": {"plane": "x = 0"}, "tip": {"plane": "x = 40"}},
        supports=[{"region": "root"}],
        loads=[{"region": "tip", "force": [0, 0, -5]}],
        along={"s": STATIONS},
        quantities={
            "line": {"displacement": "z", "at": ["s", 0, 0]},
            "helper": {"displacement": "z", "mean": "tip", "hidden": True},
            "sag": {"compliance": "z", "region": "tip"},
            "coupling": {"compliance": ["z", "ry"], "region": "tip"},
            "tilt": {"compliance": "ry", "region": "tip"},
        },
        formulas={"line": {"beam": "-5 * s^2 * (120 - s) / (4 * 200000 * h^3)"}},
    )
    results = beamproof.run(study, out=folder / "out", jobs=1, report=False)
    beamproof.report(results.folder, formats=["csv", "xlsx", "paper", "docx"])
    return results.folder


def test_the_csv_and_the_workbook_have_every_station(flexure):
    with (flexure / "curves.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [(float(row["h"]), float(row["station"])) for row in rows] == [
        (h, s) for h in THICKNESSES for s in STATIONS
    ]
    assert float(rows[4]["value"]) == pytest.approx(-0.8, rel=1e-3)  # F l³ / 3 E I
    head, *cells = openpyxl.load_workbook(flexure / "errors.xlsx")["Curves"].values
    assert [row[head.index("value")] for row in cells] == pytest.approx(
        [float(row["value"]) for row in rows]
    )


def test_the_paper_and_word_have_the_curve_and_the_matrix(flexure):
    tables = "".join(path.read_text() for path in (flexure / "paper/tables").iterdir())
    assert tables.count("compliance matrix") == len(THICKNESSES)
    assert "strip-line-curve" in (flexure / "paper/figures.tex").read_text()
    text = zipfile.ZipFile(flexure / "errors.docx").read("word/document.xml").decode()
    assert "compliance matrix" in text
    assert "in percent of the peak" in text


def test_a_hidden_quantity_is_stored_but_in_no_table(flexure):
    assert all("helper" in run.quantities for run in beamproof.load(flexure))
    shown = [flexure / "errors.csv", *(flexure / "paper/tables").iterdir()]
    assert not any("helper" in path.read_text() for path in shown)
