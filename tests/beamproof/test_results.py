"""Results in Python, and in a notebook."""

import io
import re
import sys

import nbformat
import pytest
from nbclient import NotebookClient

import beamproof
from beamproof._progress import Ticker


@pytest.fixture(scope="module")
def blows(tmp_path_factory):
    sweep = {"speed": [1, 2 / 3], "cam_angle": [40, 50]}
    study = beamproof.Study("needle-impact", sweep=sweep)
    return beamproof.run(study, out=tmp_path_factory.mktemp("blows"), jobs=1, report=False)


def test_results_are_sliced_and_indexed_by_what_varies(blows):
    assert [run.caption for run in blows[1::2]] == [
        "speed = 1, cam_angle = 50",
        "speed = 0.6667, cam_angle = 50",
    ]
    assert isinstance(blows[:0], beamproof.Results)
    assert "2 runs" in str(blows[:2])
    for key in (blows[3].caption, "cam_angle=50,speed=0.6667", blows[3].label, -1):
        assert blows[key] is blows[3]
    for key, message in [("speed=1", "several runs"), ("speed=3", "no run"), ("speed=", "no run")]:
        with pytest.raises(beamproof.InputError, match=f"{message}.*'speed = 1, cam_angle = 40'"):
            blows[key]


def test_the_data_frame_has_a_row_for_each_run_quantity_and_formula(blows, monkeypatch):
    frame = blows.to_dataframe()
    assert len(frame) == 4 * 2 * 2
    assert frame.attrs["units"]["speed"] == "m/s"
    for row in frame.itertuples():
        run = blows[row.run]
        assert (row.speed, row.cam_angle) == (run.parameters["speed"], run.parameters["cam_angle"])
        assert row.value == run.quantities[row.quantity].value
        assert row.error_percent == pytest.approx(100 * (row.formula_value / row.value - 1))
    assert (frame.order.dtype, frame.accuracy_reached.dtype) == (float, bool)
    assert blows[:0].to_dataframe().empty
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        blows.to_dataframe()


def test_the_notebook_runs(examples, tmp_path):
    notebook = nbformat.read(examples / "notebook.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = [output.data for output in outputs if "data" in output]
    assert "transverse (eq. 7)" in shown[0]["text/html"]
    assert "application/vnd.jupyter.widget-view+json" in shown[1]
    assert "image/png" in shown[-2]
    assert "2 of 2" in shown[-1]["text/html"]


def test_progress_is_one_line_in_a_narrow_terminal(monkeypatch):
    for name, value in {"TTY_COMPATIBLE": "1", "COLUMNS": "40", "TERM": "xterm"}.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(sys, "stderr", screen := io.StringIO())
    with Ticker(enabled=True) as ticker:
        ticker.count(0, 4)
        ticker.count(1, 4)
        ticker.say("a step with so long a name that it would fill three such lines " * 2)
    text = re.sub(r"\x1b\[[\d;?]*[a-zA-Z]", "", screen.getvalue())
    assert "1 of 4 solved" in text
    assert text.count("\n") == 1  # on leaving, before the line is erased
    assert max(map(len, text.splitlines())) <= 40
