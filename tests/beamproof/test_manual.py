"""The README and the manual say what the product does."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_readmes_commands_run(cli, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    lines = blocks("README.md", "sh")[1].splitlines()
    assert [cli(*shlex.split(line, comments=True)[1:]).code for line in lines] == [0] * 7


def test_the_readmes_table_is_real(cli, tmp_path):
    cli("verify", "cantilever", "--no-report")
    table = re.search(r"\| Quantity, formula.*?\n\n", (ROOT / "README.md").read_text(), re.DOTALL)
    assert table[0].strip() in (tmp_path / "beamproof-out/errors.md").read_text()


@pytest.mark.parametrize(
    ("page", "printed"), [("README.md", "0.3"), ("docs/python.md", "| mine |")]
)
def test_python_examples_run_as_scripts(tmp_path, page, printed):
    (tmp_path / "example.py").write_text(blocks(page, "python")[0])
    assert printed in subprocess.check_output(
        [sys.executable, "example.py"], cwd=tmp_path, text=True
    )


@pytest.mark.parametrize(("page", "runs"), [("docs/campaigns.md", 15), ("docs/own-parts.md", 1)])
def test_campaign_examples_are_in_order(cli, tmp_path, page, runs):
    shutil.copy(ROOT / "examples/cantilever.step", tmp_path)
    (tmp_path / "c.toml").write_text(blocks(page, "toml")[0])
    assert cli("run", "c.toml", "--dry-run", "--json").json["runs"] == runs


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
