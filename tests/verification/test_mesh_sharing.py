"""A geometry is meshed once for all its runs, and long or endless meshing is not silent."""

import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import beamproof
from beamproof._progress import Ticker
from geometry.kernel import MeshError, announce, gmsh_model
from geometry.sources import Source
from verification.child import family_folder
from verification.own_part import mesh_progress, mesh_sharing
from verification.own_part.gmsh_process import apart

SOURCE = Source("part.step", {"part.step": b""})
SCRIPT = """SetFactory("OpenCASCADE");
DefineConstant[ depth = 1 ];
Box(1) = {0, 0, 0, 2, 1, depth};
Warning("opened after %.17g s", Cpu);
"""
STUDY = """[[study]]
geometry = "part.geo"
fields = "none"
mesh.size = 2
sweep = { force = [1, 2, 3], depth = [1, 2] }
material = { youngs_modulus = 1000, poisson_ratio = 0 }
regions = { root.plane = "x = 0", tip.plane = "x = 2" }
supports = [{ region = "root" }]
loads = [{ region = "tip", force = ["force", 0, 0] }]
quantities.stretch = { displacement = "x", mean = "tip" }
"""


def test_two_workers_mesh_each_geometry_once(tmp_path):
    (tmp_path / "part.geo").write_text(SCRIPT)
    (tmp_path / "c.toml").write_text(STUDY)
    results = beamproof.run(tmp_path / "c.toml", jobs=2, out=tmp_path / "o", report=False)
    assert len({note for each in results for note in each.notes if "opened after" in note}) == 2
    for each in results:
        exact = each.parameters["force"] * 2 / (1000 * each.parameters["depth"])
        assert each.quantities["stretch"].value == pytest.approx(exact)


def test_each_gets_a_copy_and_only_the_latest_are_kept(monkeypatch):
    monkeypatch.setattr(mesh_sharing, "_KEPT", 3)
    mesh_sharing.shared("first", lambda: [1]).append(2)
    assert mesh_sharing.shared("first", list) == [1]
    for number in range(5):
        mesh_sharing.shared(number, list)
    assert len(list(family_folder().glob("*.mesh"))) == 3


def test_without_a_folder_nothing_is_shared(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setattr(mesh_sharing, "family_folder", lambda: tmp_path / "file")
    assert [mesh_sharing.shared("key", lambda n=n: n) for n in (1, 2)] == [1, 2]


def test_the_folder_goes_with_its_process():
    code = "from verification.child import family_folder as f; print(f()); (f() / 'a').touch()"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "beamproof-" in done.stdout
    assert not Path(done.stdout.strip()).exists()


def stuck_on_a_face(until):
    def job():
        with gmsh_model({}) as gmsh:
            announce(gmsh, "a first look")
            gmsh.logger.write("[ 10%] Meshing surface 7 (Plane, MeshAdapt)")
            while not until.exists():
                pass

    return job


def test_a_face_that_is_never_meshed_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr(mesh_progress, "STALL_SECONDS", 0.2)
    with pytest.raises(MeshError, match=r"part\.step: Gmsh does not get past its face 7.*valid"):
        apart(stuck_on_a_face(tmp_path / "never"), SOURCE)


def test_long_meshing_shows_how_far_it_is(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(mesh_progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr("beamproof._progress._LOG_SECONDS", 0)
    meshing = threading.Thread(target=apart, args=(stuck_on_a_face(tmp_path / "end"), SOURCE))
    meshing.start()
    said, wanted = "", "meshing part.step: a first look, face 7"
    with Ticker(enabled=True):
        while meshing.is_alive() and wanted not in (said := said + capsys.readouterr().err):
            time.sleep(0.05)
    (tmp_path / "end").touch()
    meshing.join()
    assert wanted in said
    assert not mesh_progress.meshing_status()
