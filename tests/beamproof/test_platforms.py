"""Other systems and programs, as far as they can be imitated here."""

import io
import subprocess
import sys
import time
import zipfile

import cloudpickle
import openpyxl
import pytest

import beamproof
from beamproof.__main__ import main
from reports.tables.latex import latex_table
from reports.tables.table import Table, cell
from verification.child import Child


@pytest.mark.skipif(sys.platform == "win32", reason="there it needs no imitation")
def test_work_is_seen_behind_a_launcher_as_that_of_windows(tmp_path, monkeypatch):
    launcher = tmp_path / "python"
    launcher.write_text(f'#!/bin/sh\n"{sys.executable}" "$@"\nexit $?\n')
    launcher.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(launcher))

    def work():
        while time.process_time() < 0.5:
            pass

    child = Child({})
    try:
        child.call(cloudpickle.dumps(work))
        assert child.processor_time() > 0.4
    finally:
        child.close()


@pytest.mark.parametrize(("chosen", "delta"), [("", "δ"), ("cp1252", "delta")])
def test_output_that_windows_redirects_loses_no_character(monkeypatch, chosen, delta):
    monkeypatch.setenv("PYTHONIOENCODING", chosen)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding="cp1252"))
    assert main(["cases", "cantilever"]) == 0
    assert delta in sys.stdout.buffer.getvalue().decode(chosen or "utf-8")


def test_a_table_compiles_beside_the_physics_package_and_siunitx_2(tool, tmp_path):
    table = latex_table(Table("Errors", ["Run", "Value"], [[cell("a"), cell(1.5)]]))
    (tmp_path / "a.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\usepackage{siunitx}[=v2]"
        rf"\usepackage{{physics}}\begin{{document}}{table}\end{{document}}"
    )
    command = [tool("pdflatex"), "-interaction=nonstopmode", "a.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    assert done.returncode == 0, done.stdout.decode(errors="replace")


def test_a_strict_open_xml_workbook_is_read(tmp_path):
    book = openpyxl.Workbook()
    for row in [("h", "tip"), (4, 17), (2, 5), (1, 2)]:
        book.active.append(row)
    book.save(usual := io.BytesIO())
    with zipfile.ZipFile(usual) as old, zipfile.ZipFile(tmp_path / "a.xlsx", "w") as new:
        for name in old.namelist():
            content = old.read(name)
            for part in (b"spreadsheetml", b"drawingml", b"officeDocument"):
                usual_name = b"schemas.openxmlformats.org/%s/2006" % part
                content = content.replace(usual_name, b"purl.oclc.org/ooxml/%s" % part)
            new.writestr(name, content.replace(b"<workbook ", b'<workbook conformance="strict" '))
    assert beamproof.gci(tmp_path / "a.xlsx").quantities["tip"].extrapolated == pytest.approx(1)
