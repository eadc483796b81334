"""What `mesh()` holds, for a run with a stored field and for one without."""

import dataclasses
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv

import beamproof
from beamproof import _solving_again
from reports.scenes.fields import OF_THE_THEORY, SCALARS
from verification.store.folder import Folder
from verification.store.runs import load_run, save_run

ROOT = Path(__file__).parents[2]


@pytest.fixture
def verify(tmp_path):
    return lambda case, **given: beamproof.verify(
        case, out=tmp_path, report=False, accuracy=0.5, **given
    )


@pytest.fixture
def forget():
    """As a new process would."""
    _solving_again._recent_cases.clear()
    return _solving_again._recent_cases.clear


def at(grid, *point):
    found = pv.PolyData(np.array([point], dtype=float)).sample(grid, tolerance=1e-7)
    return {name: found[name][0] for name in found.point_data}


def test_there_is_an_array_under_each_fields_name(cantilever, bar):
    grid = cantilever.mesh()
    assert {*SCALARS, *OF_THE_THEORY} <= set(grid.point_data)
    assert (grid["stress_xz"] == grid["stress"][:, 5]).all()
    assert (grid["difference"] == grid["stress_xx"] - grid["theory"]).all()
    layers = bar.mesh()
    assert (layers["displacement_z.2"] == layers["displacement.2"][:, 2]).all()
    assert "theory" not in layers.point_data


@pytest.mark.parametrize(
    ("case", "given", "point", "theory", "within"),
    [
        ("cantilever", {}, (25, 0, 1), 6 * 10 * 25 / (8 * 4), 0.01),
        ("cantilever", {"profile": "parabolic"}, (25, 0, -0.5), -75 * 0.5 / 0.5**0.5, 0.01),
        ("cantilever", {"tip_width": 0}, (25, 0, 1), 75, 0.02),
        # Under a central force the moment is Fl/8 there, and falls to zero at l/4.
        ("slotted-facet", {"load_position": 0.5}, (12, -1, 0), 0.6 * 112.5 * 6 / 4, 0.08),
        ("needle-butt", {"length": 15}, (7.5, 0.5, 0.25), -150 / 0.125 - 150 * 0.5 / 1.125, 0.03),
        ("torsion-stack", {"plates": 1}, (60, 0, 0.5), -210000 / 2.6 * np.radians(10) / 120, 0.1),
    ],
)
def test_the_theory_is_the_textbooks_and_near_the_solid(verify, case, given, point, theory, within):
    grid = verify(case, **given).mesh()
    found = at(grid, *point)
    assert found["theory"] == pytest.approx(theory, rel=2e-3)
    assert abs(found["difference"]) < within * abs(theory)
    if case == "slotted-facet":
        x, y, _ = grid.points.T
        in_the_beam = (x > -1e-6) & (x < 30 + 1e-6) & (y > -1 - 1e-6)
        assert (np.isfinite(grid["theory"]) == in_the_beam).all()
    else:
        assert np.isfinite(grid["difference"]).all()


def test_each_plate_of_a_stack_has_its_own_shear(verify):
    result = verify("torsion-stack", plates=4)
    grid, shear = result.mesh(), result.quantities["midspan_shear"]
    formula = shear.formulas["thin_plate"].value
    faces = [at(grid, 60, 0, z) for z in (1.9999, 1.0001, 0.9999, -1.9999)]
    assert [face["theory"] / formula for face in faces] == pytest.approx([-1, 1, -1, 1], rel=1e-3)
    assert -faces[0]["difference"] == pytest.approx(shear.value - formula, rel=0.05)


def test_under_large_deflection_the_difference_is_along_the_turned_fibre(verify):
    result = verify("cantilever", force=600, large_deflection=True)
    found, solid = at(result.mesh(), 25, 0, 1), result.quantities["midspan_stress"].value
    assert found["stress_xx"] < 0.9 * solid
    assert found["theory"] + found["difference"] == pytest.approx(solid, rel=0.01)


def test_a_stack_that_was_stored_without_its_axial_force_gets_it_once(verify, tmp_path):
    result = verify("torsion-stack", plates=1, axial_force=2000)
    today = result.mesh()
    assert at(today, 60, 0, 0)["stress_xx"] == pytest.approx(2000 / 12, rel=1e-3)
    released = pv.read(result.folder / result.field_file)
    released["stress"][:, 0] -= 2000 / 12
    released["von_mises"][:] = 0
    released.save(tmp_path / "old.vtu")
    folder = Folder(tmp_path)
    save_run(folder, result.id, load_run(folder, result.id)[0], (tmp_path / "old.vtu").read_bytes())
    stored = json.loads((tmp_path / "results.json").read_text())
    del stored["revision"]
    (tmp_path / "results.json").write_text(json.dumps(stored))
    for name in ("stress_xx", "von_mises", "principal_1"):
        assert beamproof.load(tmp_path)[0].mesh()[name] == pytest.approx(today[name], abs=1e-2)


def test_the_manuals_slice_warp_and_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/views.md").read_text(), re.DOTALL)
    exec(code, made := {})
    assert made["section"].area == pytest.approx(16)
    assert made["section"]["stress_xx"].max() == pytest.approx(46.9, rel=0.02)
    assert made["bent"].bounds.z_min == pytest.approx(-1 - 20 * 0.33, rel=0.01)
    assert made["line"]["stress_xx"] == pytest.approx(made["line"]["theory"], abs=0.5)
    assert made["line"]["theory"][[0, -1]] == pytest.approx([-46.875, 46.875], rel=1e-3)


def test_a_run_without_a_field_is_solved_again_once(cli, tmp_path, forget):
    study = beamproof.Study("cantilever", sweep={"force": [10, 20]}, fields="none")
    beamproof.run(study, report=False, jobs=1)
    forget()
    before = (tmp_path / "beamproof-out/results.json").read_bytes()
    done = cli("view", "--run", "force=20", "--screenshot", "a.png")
    assert (done.code, done.err.count("force = 20 has no stored field; solving it again")) == (0, 1)
    assert cli("view", "--run", "force=20", "--screenshot", "a.png").err == ""
    assert (tmp_path / "beamproof-out/results.json").read_bytes() == before
    first, second = beamproof.load()
    assert (first.field_file, second.field_file) == (None, f"fields/{second.id}.vtu")
    (second.folder / second.field_file).write_text("damaged")
    assert second.mesh()["displacement_z"].min() == pytest.approx(-2 * 0.32977, rel=1e-3)


@pytest.fixture
def released(tmp_path):
    return shutil.copytree(ROOT / "tests/data/own-part", tmp_path / "block")


@pytest.mark.parametrize("release", ["6069b2f", "0159b4c"])
def test_an_own_part_of_a_release_is_solved_again_unless_its_file_changed(released, release):
    (result,), script = beamproof.load(released / release), released / "block.geo"
    text = script.read_text()
    script.write_text(text.replace("4, 2}", "4, 3}"))
    with pytest.raises(beamproof.InputError, match=r"block\.geo, or a file .* has changed"):
        result.mesh()
    script.unlink()
    with pytest.raises(beamproof.InputError, match=r"cannot read .*block\.geo"):
        result.mesh()
    script.write_text(text)
    assert result.mesh()["stress_xx"] == pytest.approx(800 / 8, rel=1e-4)


def test_the_first_releases_built_in_runs_are_viewed_with_and_without_a_field(tmp_path, caplog):
    results = beamproof.load(shutil.copytree(ROOT / "tests/data/format-1", tmp_path / "old"))
    results[0].plot(compare=True, screenshot=tmp_path / "a.png")
    assert not caplog.text
    thick = results["thickness = 3"]
    assert at(thick.mesh(), 25, 0, 1.5)["stress_xx"] == pytest.approx(1500 / 72, rel=0.01)
    assert "solving it again" in caplog.text
    assert "does not agree" not in caplog.text
    assert beamproof.load(tmp_path / "old")["thickness = 3"].quantities == thick.quantities


def test_a_new_field_that_contradicts_the_stored_numbers_is_named(tmp_path, caplog):
    (result,) = beamproof.run(
        beamproof.Study("cantilever", fields="none"), out=tmp_path, report=False
    )
    wrong = dataclasses.replace(result.quantities["tip_deflection"], value=0.4)
    dataclasses.replace(result, quantities={"tip_deflection": wrong}).mesh()
    assert re.search(r"does not agree .*tip_deflection is 0\.329\d* and was 0\.4", caplog.text)


def test_a_case_from_python_is_solved_again_while_its_script_runs(tmp_path, forget):
    case = dataclasses.replace(beamproof.cases()["cantilever"], name="mine", source="")
    study = beamproof.Study(case, sweep={"force": [1, 2]}, fields="none")
    first, second = beamproof.run(study, out=tmp_path, report=False, jobs=1)
    assert first.mesh()["load"][:, 2].sum() == pytest.approx(-1, rel=1e-4)
    forget()
    with pytest.raises(beamproof.InputError, match="declared in Python"):
        second.mesh()


def test_the_worst_runs_keep_their_fields_unless_fields_is_given(tmp_path):
    def kept(out, **keys):
        study = beamproof.Study(
            "cantilever",
            sweep={"tip_width": [5, 6, 7, 8, 9, 1, 4]},
            judge={"shape_coefficient": {"transverse": True, "longitudinal": True}},
            **keys,
        )
        results = beamproof.run(study, out=tmp_path / out, report=False, jobs=1)
        return [run.parameters["tip_width"] for run in results if run.field_file], results

    widths, results = kept("default")
    worst = {
        max(results, key=lambda run: run.judged("shape_coefficient")[name].error_percent).caption
        for name in ("transverse", "longitudinal")
    }
    assert worst == {"tip_width = 1", "tip_width = 4"}
    assert widths == [5, 6, 7, 8, 9, 1, 4]
    assert kept("default")[1] == results
    assert kept("given", fields=5)[0] == [5, 6, 7, 8, 9]
