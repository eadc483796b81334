"""The public functions take what NumPy and pandas give, and name a wrong argument."""

import inspect
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import beamproof
from beamproof._campaigns import prepare

CELIK = {"cells": [18000, 8000, 4500], "length": [6.063, 5.972, 5.863]}


def widths(**keys):
    return [run.part["tip_width"] for run in prepare(beamproof.Study("cantilever", **keys))[1]]


@pytest.mark.parametrize(
    "values",
    [
        np.linspace(2, 10, 3),
        np.arange(2, 11, 4),
        np.float32([2, 6, 10]),
        range(2, 11, 4),
        pd.Series([2, 6, 10], index=[7, 8, 9]),
        pd.Index([2.0, 6.0, 10.0]),
        np.array(["2 mm", "6 mm", "1 cm"]),
    ],
)
def test_a_sweep_takes_any_kind_of_list(values):
    assert widths(sweep={"tip_width": values}) == [2, 6, 10]


def test_a_data_frame_is_a_table():
    frame = pd.DataFrame({"tip_width (cm)": [0.2, 0.6], "length": [40, 50]}, index=["a", "b"])
    runs = prepare(beamproof.Study("cantilever", table=frame))[1]
    assert [(run.name, run.part["tip_width"]) for run in runs] == [("a", 2), ("b", 6)]
    assert widths(table={"tip_width": np.array([3, 4])}) == [3, 4]
    assert widths(parameters=pd.Series({"tip_width": 3})) == [3]
    with pytest.raises(beamproof.InputError, match=r"row 3.*missing"):
        widths(table=pd.DataFrame({"tip_width": [2, np.nan], "length": [40, 50]}))
    study = beamproof.gci(pd.DataFrame(CELIK).set_index("cells"), dimension=np.int64(2))
    assert study.quantities["length"].order == pytest.approx(1.53, abs=0.005)


def test_arrays_and_paths_stand_in_the_keys_of_a_part(tmp_path):
    study = beamproof.Study(
        geometry=Path(__file__).parents[1] / "data/own-part/block.geo",
        material={"youngs_modulus": np.float32(2e5), "poisson_ratio": np.int64(0)},
        sweep={"force": np.array([800])},
        regions={"root": {"plane": "x = 0"}, "tip": {"plane": "x = 12"}},
        supports=({"region": "root", "displacement": np.zeros(3)},),
        loads=[{"region": "tip", "force": ("force", 0, 0)}],
        quantities={"u": {"displacement": "x", "at": np.array([12, 2, 1])}},
    )
    results = beamproof.run(study, out=tmp_path, report=np.False_, jobs=np.int64(1))
    assert results[np.int64(0)].quantities["u"].value == pytest.approx(800 * 12 / (2e5 * 8))
    assert pickle.loads(pickle.dumps(beamproof.graded)) is beamproof.graded


@pytest.fixture(scope="module")
def calls(tmp_path_factory):
    """Each function, with arguments that it takes."""
    out = tmp_path_factory.mktemp("out")
    study = beamproof.Study("needle-impact", sweep={"speed": np.linspace(0.5, 1, 8)})
    beamproof.run(study, out=out, report=False, jobs=1)
    result = beamproof.verify("cantilever", out=out / "solid", report=False)

    def planned(**keys):
        return beamproof.dry_run(beamproof.Study(**keys), out=out)

    planned.__signature__ = inspect.signature(beamproof.Study)
    picture = {"screenshot": out / "a.png"}
    return {
        "cases": (beamproof.cases, {}),
        "compare": (beamproof.compare, {"old": out, "new": out}),
        "design": (beamproof.design, {"case": "cantilever", "values": {}}),
        "dry_run": (beamproof.dry_run, {"campaign": study}),
        "fit": (beamproof.fit, {"folder": out, "quantity": "peak_force"}),
        "gci": (beamproof.gci, {"table": CELIK, "dimension": 2}),
        "graded": (beamproof.graded, {"length": 1}),
        "load": (beamproof.load, {}),
        "report": (beamproof.report, {"folder": out}),
        "run": (beamproof.run, {"campaign": study}),
        "verify": (beamproof.verify, {"case": "needle-impact", "values": {}}),
        "verify_all": (beamproof.verify_all, {}),
        "view": (beamproof.view, {"folder": result.folder, **picture}),
        "plot": (result.plot, picture),
        "to_skfem": (result.to_skfem, {}),
        "Study": (planned, {"case": "needle-impact"}),
        "GeometryFile": (beamproof.GeometryFile, {"path": "a.geo"}),
    }


FUNCTIONS = [name for name in beamproof.__all__ if name.islower()]


@pytest.mark.parametrize("name", [*FUNCTIONS, "plot", "to_skfem", "Study", "GeometryFile"])
def test_a_wrong_argument_is_bad_input(calls, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function, good = calls[name]
    parameters = inspect.signature(function).parameters
    for key in (*parameters, "no_such_argument"):
        for wrong in (object(), [object()], {1: 2}, 1j, np.ones((2, 2))):
            given = {**good, key: wrong}
            first = [given.pop(x) for x, p in parameters.items() if p.kind == p.POSITIONAL_ONLY]
            with pytest.raises(beamproof.InputError):
                function(*first, **given)


def test_the_error_names_the_argument():
    with pytest.raises(beamproof.InputError, match="folder must be text or a path, not 5"):
        beamproof.load(5)
    with pytest.raises(beamproof.InputError, match="did you mean 'sweep'"):
        beamproof.Study("cantilever", sweeps={})
    with pytest.raises(beamproof.InputError, match="encoding must be text, not 1251"):
        widths(table={"tip_width": [3]}, table_options={"encoding": 1251})
    with pytest.raises(beamproof.InputError, match="judge must be a dict by name"):
        beamproof.Study("cantilever", judge={"tip_deflection": {7: True}})
    with pytest.raises(beamproof.InputError, match="verify: missing a required argument"):
        beamproof.verify()
