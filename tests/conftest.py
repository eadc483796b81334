import json
import os
import shutil
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

import beamproof
from beamproof.__main__ import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the tests marked slow")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--slow"):
        items[:] = [item for item in items if not item.get_closest_marker("slow")]


@dataclass
class Done:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in this process, from an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*words):
        capsys.readouterr()
        code = main([str(word) for word in words])
        return Done(code, *capsys.readouterr())

    return call


@pytest.fixture
def refused(cli):
    """Runs a command that must exit 2 with one line, and returns that line."""

    def call(*words):
        done = cli(*words)
        errors = [line for line in done.err.splitlines() if line.startswith("beamproof: error: ")]
        assert (done.code, done.out, len(errors)) == (2, "", 1), done
        return errors[0]

    return call


@pytest.fixture
def spawn(tmp_path):
    """Starts the real command in a process of its own."""
    started = []

    def start(*words, **options):
        command = [sys.executable, "-m", "beamproof", *map(str, words)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(command, cwd=tmp_path, **pipes, **options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def solve(tmp_path):
    """Verifies a part without a report, and returns its quantities."""

    def call(case, **values):
        return beamproof.verify(case, out=tmp_path / "out", report=False, **values).quantities

    return call


@pytest.fixture(scope="session")
def tool():
    def find(name):
        path = shutil.which(name)
        if path is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
        return path

    return find


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parents[1] / "examples"


@pytest.fixture
def part(tmp_path):
    """Runs a study on an OpenCASCADE script, and returns its result."""

    def run(script, keys, nu=0.3, **settings):
        (tmp_path / "part.geo").write_text(f'SetFactory("OpenCASCADE");\n{script}\n')
        material = f"material = {{ youngs_modulus = 200000, poisson_ratio = {nu} }}"
        study = f'[[study]]\ngeometry = "part.geo"\nfields = "none"\n{material}\n{keys}'
        (tmp_path / "c.toml").write_text(study)
        return beamproof.run(tmp_path / "c.toml", out=tmp_path / "o", report=False, **settings)[0]

    return run


@pytest.fixture
def study(tmp_path):
    """The like for a study's keys as Python values."""

    def run(script, **keys):
        (tmp_path / "part.geo").write_text(f'SetFactory("OpenCASCADE");\n{script}\n')
        given = beamproof.Study(geometry=tmp_path / "part.geo", **{"fields": "none"} | keys)
        return beamproof.run([given], out=tmp_path / "o", report=False)[0]

    return run


@pytest.fixture(autouse=True)
def _survive_broken_pipes():
    """A test that runs Gmsh in this process resets SIGPIPE, which would kill a later test."""
    if hasattr(signal, "SIGPIPE"):
        signal.signal(signal.SIGPIPE, signal.SIG_IGN)
