"""All that is in someone else's result folder is data."""

import json
import shutil
from pathlib import Path

import pytest

import beamproof
from reports.papers.plain_math import is_plain_mathematics

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture
def received(tmp_path):
    """A stored folder, and a function that edits its results.json."""
    folder = shutil.copytree(DATA / "format-1", tmp_path / "mail" / "theirs")

    def edit(change, folder=folder):
        document = json.loads((folder / "results.json").read_bytes())
        change(document)
        (folder / "results.json").write_text(json.dumps(document))
        return folder

    return folder, edit


@pytest.mark.parametrize(
    "fault",
    [{"id": "../../mine/data"}, {"id": "..\\results"}, {"field_file": "fields/../../mine/a.vtu"}],
)
def test_a_name_that_leads_elsewhere_is_refused(received, refused, fault):
    folder = received[1](lambda document: document["results"][1].update(fault))
    (mine := folder.parent / "mine" / "data.json").parent.mkdir()
    mine.write_text("mine")
    for words in (["view", folder, "--screenshot", "a.png"], ["report", folder]):
        assert repr(*fault.values()) in refused(*words)
    assert mine.read_text() == "mine"


@pytest.mark.parametrize("link", ["runs", "fields", "paper", ".beamproof", ".beamproof/lock"])
def test_a_link_out_of_the_folder_is_not_followed(received, refused, tmp_path, link):
    folder, mine = received[0], tmp_path / "mine"
    shutil.rmtree(folder / link, ignore_errors=True)
    mine.mkdir()
    (folder / link).parent.mkdir(exist_ok=True)
    (folder / link).symlink_to(mine / "lock" if link.endswith("lock") else mine)
    assert "leads out of" in refused("report", folder, "--format", "paper")
    assert not list(mine.iterdir())


@pytest.mark.parametrize("release", ["6069b2f", "0159b4c"])
def test_geometry_is_not_solved_unless_it_is_the_runs_own(received, tmp_path, release):
    """Even where another solid would give the stored numbers, as the force in a bar does."""
    home = shutil.copytree(DATA / "own-part", tmp_path / "block")
    (tmp_path / "block.geo").write_text((home / "block.geo").read_text().replace("4, 2}", "2, 4}"))

    def point_elsewhere(document):
        mine = (tmp_path / "block.geo").as_posix()
        document["campaign"] = document["campaign"].replace("block.geo", mine)

    (run,) = beamproof.load(received[1](point_elsewhere, home / release))
    with pytest.raises(beamproof.InputError, match="has changed"):
        run.mesh()
    assert not list(home.rglob("*.vtu"))


@pytest.mark.parametrize(
    "latex",
    [
        r"\input{secret}", r"^^5cinput{secret}", r"\csname input\endcsname", r"a}\bar{b", "a$b",
        r"\end{equation*}", r"\begin{input}{secret}", "a%", "a\\", r"\text{\openin1=secret}",
    ],
)  # fmt: skip
def test_only_listed_commands_are_mathematics(latex):
    assert not is_plain_mathematics(latex)


def test_the_built_in_formulas_are_all_typeset():
    cases = beamproof.cases().values()
    found = [f.latex for case in cases for q in case.quantities for f in q.formulas if f.latex]
    assert found and all(map(is_plain_mathematics, found))


@pytest.mark.parametrize("text", ["", "'}\\\\input{secret}'"])
def test_no_stored_text_becomes_a_command_of_tex(received, caplog, text):
    poison = r"}\input{secret}"

    def change(document):
        document["title"] += poison
        for run in document["results"]:
            run |= {"symbols": {"length": poison}, "model": poison, "notes": [poison]}
            run |= {"case": poison, "study": poison, "name": poison, "source": poison}
            run["quantities"] = {name + poison: q for name, q in run["quantities"].items()}
            for quantity in run["quantities"].values():
                quantity |= dict.fromkeys(["unit", "symbol", "description"], poison)
                for formula in quantity["formulas"].values():
                    words = "latex", "symbol", "label", "equation", "source", "description"
                    formula |= dict.fromkeys(words, poison) | {"text": text}

    files = beamproof.report(received[1](change), "paper,tex")
    assert "is not typeset" in caplog.text
    texts = [x.read_text(encoding="utf-8") for x in files if x.suffix in (".tex", ".bib")]
    assert len(texts) > 5 and not any("input{secret" in each for each in texts)
