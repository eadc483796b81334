"""What the package says of itself is true."""

import json
import os
import re
import subprocess
import tomllib
import venv
from pathlib import Path

import pytest

import beamproof

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def test_the_wheel_the_program_and_the_changelog_name_one_version():
    changelog = (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")
    assert PROJECT["version"] == beamproof.__version__ == re.findall(r"(?m)^## (\S+)", changelog)[0]


def test_scikit_fem_is_bounded_on_both_sides():
    (wanted,) = (each for each in PROJECT["dependencies"] if each.startswith("scikit-fem"))
    assert re.fullmatch(r"scikit-fem>=[\d.]+,<[\d.]+", wanted)


@pytest.mark.slow
def test_the_lowest_versions_that_are_allowed_solve_a_part_and_report_it(tmp_path):
    lowest = [each.partition(",")[0].replace(">=", "==") for each in PROJECT["dependencies"]]
    venv.create(tmp_path / "venv", with_pip=True)
    python = tmp_path / "venv" / ("Scripts" if os.name == "nt" else "bin") / "python"
    environment = {name: x for name, x in os.environ.items() if name != "PYTHONPATH"}

    def run(*words):
        done = subprocess.run(
            [python, "-m", *words], cwd=tmp_path, env=environment, capture_output=True, check=False
        )
        assert done.returncode == 0, done.stderr.decode()[-3000:]
        return done.stdout

    run("pip", "install", "--quiet", "--no-compile", ROOT, *lowest)
    campaign = ROOT / "tests/data/own-part/block.toml"
    (result,) = json.loads(run("beamproof", "run", campaign, "--json"))["results"]
    assert result["quantities"]["stretch"]["value"] == pytest.approx(800 * 12 / (200e3 * 8))
    run("beamproof", "verify", "cantilever")
    files = json.loads(run("beamproof", "report", "--format", "all", "--json"))["files"]
    assert {"main.tex", "errors.docx", "errors.xlsx"} <= {Path(each).name for each in files}
