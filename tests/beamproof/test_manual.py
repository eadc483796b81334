"""The README and the manual say what the product does."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import beamproof
from reports.tables.error_tables import part_table
from reports.tables.text_formats import markdown

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def commands(page):
    """The arguments of each `beamproof` line, in the page's order."""
    lines = "".join(blocks(page, "sh")).splitlines()
    return [shlex.split(x, comments=True)[1:] for x in lines if x.startswith("beamproof ")]


def test_the_readmes_other_commands_run(cli, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    others = [words for words in commands("README.md")[3:] if "hole" not in words]
    assert [cli(*words).code for words in others] == [0] * 5


def test_the_readmes_own_part_goes_from_run_to_fit(cli, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    run, fit = (words for words in commands("README.md") if "hole" in words)
    worst = re.search(r"at worst (\S+) % too low", cli(*run, "--no-report", "--jobs", 1).out)
    assert f"up to {float(worst[1]):.0f} % too low" in (ROOT / "README.md").read_text()
    assert cli(*fit, "--json").json["held_out_worst_percent"] < 5


@pytest.mark.slow
def test_the_readmes_three_uses(cli, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    run, view, report = commands("README.md")[:3]
    assert blocks("README.md", "text")[0] in cli(*run, "--no-report", "--jobs", 1).out
    assert (cli(*view).code, cli(*report).code) == (0, 0)
    assert (tmp_path / "theory.png").exists()
    pictured = re.search(r"equation 7 is (\S+) % off", (ROOT / "README.md").read_text())[1]
    table = tmp_path / "beamproof-out/paper/tables/cantilever-shape-coefficient.tex"
    assert re.search(rf"(?m)^0.2 & .* {re.escape(pictured)}", table.read_text())


@pytest.fixture
def tutorial(tmp_path):
    """Its two files in an empty folder, and its commands."""
    for name, language in ("strip.geo", "geo"), ("strip.toml", "toml"):
        (tmp_path / name).write_text(blocks("docs/tutorial.md", language)[0], encoding="utf-8")
    return commands("docs/tutorial.md")


def test_the_tutorials_campaign_gives_its_numbers(cli, tutorial):
    runs = cli(*tutorial[1], "--no-report", "--jobs", 1, "--json").json["results"]
    peaks = {run["parameters"]["d"]: run["quantities"]["peak"] for run in runs}
    (printed,) = blocks("docs/tutorial.md", "text")
    rows = re.findall(r"(?m)^ +(\d+) +(\S+) ± (\S+)$", printed)
    assert [float(d) for d, _, _ in rows] == list(peaks)
    for d, value, bar in (map(float, row) for row in rows):
        assert peaks[d]["value"] == pytest.approx(value, abs=bar)
        assert peaks[d]["uncertainty"] <= 0.01 * value
    for name in "Kirsch", "Heywood":
        worst, bar, passes = re.search(rf"{name} +(\S+) ± (\S+) .* (\d) of 5", printed).groups()
        found = [peak["formulas"][name] for peak in peaks.values()]
        lowest = min(each["error_percent"] for each in found)
        assert lowest == pytest.approx(float(worst), abs=float(bar))
        assert sum(each["verdict"] == "pass" for each in found) == int(passes)


@pytest.mark.slow
def test_the_tutorial_leads_to_pictures_and_a_paper(cli, tutorial, tmp_path):
    inspect, run, view, report = tutorial
    assert "Load on end: (250, 0, 0) N" in cli(*inspect).out
    assert [cli(*words).code for words in ([*run, "--jobs", 1], view, report)] == [0] * 3
    assert all((tmp_path / name).exists() for name in ("setup.png", "stress.png"))
    table = (tmp_path / "beamproof-out/paper/tables/strip-peak.tex").read_text()
    assert "Heywood" in table


def test_the_table_of_one_result_is_real(tmp_path):
    run = beamproof.verify("cantilever", stations=0, report=False, out=tmp_path)
    page = (ROOT / "docs/commands.md").read_text()
    table = re.search(r"\| Quantity, formula.*?\n\n", page, re.DOTALL)
    written = "".join(markdown("", [part_table(run)])).splitlines()
    assert set(table[0].strip().splitlines()) <= set(written)


@pytest.mark.parametrize(
    ("page", "printed"), [("README.md", "0.3"), ("docs/python.md", "| mine |")]
)
@pytest.mark.slow
def test_python_examples_run_as_scripts(tmp_path, page, printed):
    (tmp_path / "example.py").write_text(blocks(page, "python")[0])
    assert printed in subprocess.check_output(
        [sys.executable, "example.py"], cwd=tmp_path, text=True
    )


@pytest.mark.parametrize(
    ("page", "runs", "counted"),
    [("docs/campaigns.md", 15, "15 runs"), ("docs/own-parts.md", 1, "1 run")],
)
def test_campaign_examples_are_in_order(cli, tmp_path, page, runs, counted):
    shutil.copy(ROOT / "examples/cantilever.step", tmp_path)
    (tmp_path / "c.toml").write_text(blocks(page, "toml")[0])
    assert cli("run", "c.toml", "--dry-run", "--json").json["runs"] == runs
    assert f"{counted}: 0 stored" in cli("run", "c.toml", "--dry-run").out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_files_that_the_manual_names_exist():
    text = "\n".join(page.read_text() for page in PAGES)
    named = set(re.findall(r"(?<![\w/])(?:examples|benchmarks|tests)/[\w./-]*\w", text))
    assert "examples/hole-sweep.toml" in named
    assert not [name for name in named if not (ROOT / name).exists()]
