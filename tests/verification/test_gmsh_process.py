"""Gmsh leaves the caller's process as it was."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

BOX = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 4, 1, 1};\n'
CALLER = """
import ctypes, locale, resource, signal
from pathlib import Path
import gmsh
from verification.own_part.inspection import inspect_file

def state():
    libc = ctypes.CDLL(None)
    libc.getenv.restype = ctypes.c_char_p
    lines = Path("/proc/self/status").read_text().splitlines()
    return (
        [line for line in lines if line.startswith("SigIgn")],
        signal.getsignal(signal.SIGINT),
        locale.setlocale(locale.LC_ALL),
        [libc.getenv(name) for name in (b"PATH", b"PYTHONPATH")],
        resource.getrlimit(resource.RLIMIT_STACK),
    )

def read():
    for name in ("part.geo", "part.msh"):
        assert abs(inspect_file(Path(name), None).found.volume - 4) < 1e-9

before = state()
read()
assert state() == before, (state(), before)

gmsh.initialize(interruptible=False)
gmsh.model.add("mine")
gmsh.model.occ.addSphere(0, 0, 0, 1)
gmsh.model.occ.synchronize()
gmsh.parser.setNumber("mine", [7])
gmsh.option.setNumber("Geometry.OCCScaling", 3)
read()
assert gmsh.model.getCurrent() == "mine" and len(gmsh.model.getEntities(2)) == 1
assert list(gmsh.parser.getNumber("mine")) == [7]
assert gmsh.option.getNumber("Mesh.MeshSizeMax") > 1e9
print("intact")
"""
MESH = """$MeshFormat\n2.2 0 8\n$EndMeshFormat
$Nodes\n4\n1 0 0 0\n2 4 0 0\n3 0 3 0\n4 0 0 2\n$EndNodes
$Elements\n1\n1 4 2 0 1 1 2 3 4\n$EndElements
"""


def test_signals_locale_environment_and_an_open_model_are_kept(tmp_path):
    (tmp_path / "part.geo").write_text(BOX + "Mesh.MeshSizeMax = 1; Exit;")
    (tmp_path / "part.msh").write_text(MESH)
    done = subprocess.run(
        [sys.executable, "-c", CALLER], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert "intact" in done.stdout, done.stderr


def test_ctrl_c_stops_a_script_that_never_ends(spawn, tmp_path):
    def is_in_the_script():
        children = psutil.Process(process.pid).children()
        return any(file.path.endswith("part.geo") for x in children for file in x.open_files())

    loop = "For i In {1:1e9}\nFor j In {1:1e9}\nx = i;\nEndFor\nEndFor\n"
    (tmp_path / "part.geo").write_text(loop)
    process = spawn(
        "inspect",
        "part.geo",
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not is_in_the_script():
        assert process.poll() is None, process.communicate()
        time.sleep(0.05)
    (child,) = psutil.Process(process.pid).children()
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait(60) == 130
    assert not child.is_running()
