"""`compare`, on runs that need no solving."""

from dataclasses import replace
from pathlib import Path

import pytest

import beamproof
from benchmarks.locate_trials import campaign
from verification.records import Document
from verification.store.folder import Folder
from verification.store.runs import save_document

SWEEP = {"u": [0.1, 0.5, 0.9]}


@pytest.fixture
def folders(tmp_path):
    """Stores two made-up campaigns, each as records and ranges."""

    def store(*sides):
        for name, (records, ranges) in zip(("old", "new"), sides, strict=True):
            folder = Folder(tmp_path / name)
            folder.claim(["results.json"])
            save_document(folder, Document(results=tuple(records), ranges=tuple(ranges)))
        return tmp_path / "old", tmp_path / "new"

    return store


def swept(error=lambda p: 1, **keys):
    return campaign(error, **{"sweep": SWEEP, "locate": False, **keys})


def listed(paths):
    return [(c.kind, c.run, c.subject) for c in beamproof.compare(*paths).changes]


def test_values_within_their_bars_have_not_changed(folders, cli):
    """Each bar is 0.03 %, so two of them reach 0.06 %."""
    paths = folders(swept(), swept(lambda p: 1.05, sweep={"u": [0.9, 0.5, 0.1]}))
    done = cli("compare", *paths, "--strict")
    assert (done.code, done.out) == (0, "3 runs paired; no value, verdict or range has changed.\n")
    paths = folders(swept(), swept(lambda p: 1.07 if p["u"] == 0.5 else 1))
    assert listed(paths) == [("value", "u = 0.5", "y")]
    assert (cli("compare", *paths).code, cli("compare", *paths, "--strict").code) == (0, 1)
    found = cli("compare", *paths, "--json").json
    assert (found["passed"], found["pairs"]) == (False, 3)
    assert found["changes"][0]["percent"] == pytest.approx(100 * (1.01 / 1.0107 - 1))


def test_a_changed_input_is_listed_once_and_is_no_failure(folders, cli):
    paths = folders(swept(), swept(parameters={"length": "6 cm"}))
    done = cli("compare", *paths, "--strict")
    assert done.code == 0
    assert ["3", "runs", "length", "50", "mm", "60", "mm"] in map(str.split, done.out.splitlines())


def test_a_verdict_and_a_range_change_with_the_tolerance(folders):
    def error(p):
        return 5 * p["u"]

    paths = folders(swept(error), swept(error, judge={"y": {"f": 4}}))
    assert [each for each in listed(paths) if each[0] != "input"] == [
        ("verdict", "u = 0.9", "f for y"),
        ("range", "", "f for y"),
    ]
    assert "| 0.1 ≤ u ≤ 0.9 | 0.1 ≤ u ≤ 0.5 |" in str(beamproof.compare(*paths))


def test_a_run_that_fails_or_is_missing_counts(folders):
    paths = folders(swept(), swept(lambda p: None if p["u"] == 0.1 else 1))
    assert ("value", "u = 0.1", "run") in listed(paths)
    paths = folders(swept(), swept(sweep={"u": [0.1, 0.6, 0.9]}))
    assert listed(paths) == [("run", "u = 0.5", "run"), ("run", "u = 0.6", "run")]
    assert not beamproof.compare(*paths).passed


def test_runs_pair_across_a_new_variable_other_terms_and_a_new_name(folders):
    wider = swept(sweep=SWEEP | {"v": [0.2, 0.5]})
    assert beamproof.compare(*folders(swept(), wider)).pairs == 3
    assert {run[-7:] for kind, run, _ in listed(folders(swept(), wider)) if run} == {"v = 0.2"}
    own = swept(sweep={"k": [9, 5, 1]}, parameters={"u": "k / 10"}, name="renamed")
    found = beamproof.compare(*folders(swept(), own))
    assert (found.pairs, {each.kind for each in found.changes}) == (3, {"input", "range"})


def test_named_parts_pair_by_name_whatever_their_sizes(folders, tmp_path):
    def table(text):
        (tmp_path / "p.csv").write_text(f"name,length,depth\n{text}")
        return swept(table=tmp_path / "p.csv", sweep={})

    paths = folders(table("a,10,1\nb,20,2\n"), table("b,25,2\na,10,1\n"))
    assert [each for each in listed(paths) if each[0] != "range"] == [("input", "b", "length")]


def test_located_runs_need_no_partner(folders):
    def located(slope):
        return swept(lambda p: 2 + slope * p["u"] ** 2, locate=True, bar=lambda _: 0.1)

    old, new = located(6), located(6.06)
    assert {run.id for run in old[0]} != {run.id for run in new[0]}
    assert beamproof.compare(*folders(old, new)).passed
    assert ("range", "", "f for y") in listed(folders(old, located(7)))


def test_an_unseen_change_of_the_model_is_named(folders):
    records, ranges = swept()
    paths = folders((records, ranges), ([replace(run, id="0" * 20) for run in records], ranges))
    assert {each[::2] for each in listed(paths)} == {
        ("input", "geometry, keys or beamproof's method")
    }


def test_a_released_folder_equals_itself_and_a_wrong_one_is_refused(cli, refused, tmp_path):
    released = Path(__file__).parents[1] / "data/format-1"
    found = cli("compare", released, released, "--strict", "--json")
    assert (found.code, found.json["changes"]) == (0, [])
    assert found.json["pairs"] == len(beamproof.load(released))
    assert "holds no results.json" in refused("compare", released, tmp_path / "nowhere")
