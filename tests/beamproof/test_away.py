"""What is said of a singular largest stress, before and after solving, and the way out."""

import re

import pytest

STEPPED = """SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 4, 1, 2}; Box(2) = {4, 0, 0, 4, 1, 1};
BooleanUnion{ Volume{1}; Delete; }{ Volume{2}; Delete; }"""
STUDY = """accuracy = 1
[[study]]
geometry = "part.geo"
fields = "none"
material = { youngs_modulus = 1000, poisson_ratio = 0 }
mesh.size = 2
regions.root.plane = "x = 0"
regions.tip.plane = "x = 8"
regions.step.face_at = [4, 0.5, 1.5]
regions.cut.section = "x = 4.1"
supports = [{ region = "root" }]
loads = [{ region = "tip", pressure = -3 }]
"""
REMEDY = r'; use (away = "[\d.]+ mm"), .* (faces = \[[\d, ]+\]), '


@pytest.fixture
def study(tmp_path):
    def write(keys, script=STEPPED):
        (tmp_path / "part.geo").write_text(script)
        (tmp_path / "c.toml").write_text(STUDY + keys)
        return "c.toml"

    return write


@pytest.mark.slow
def test_the_advice_is_foreseen_and_gives_numbers(cli, study):
    file = study('quantities.peak = { stress = "xx", max = "all" }')
    (warning,) = cli("inspect", file, "--json").json["warnings"]
    assert warning.startswith("peak will be singular")
    assert "the edge from (4, 0, 1) to (4, 1, 1)" in warning
    assert warning in " ".join(cli("run", file, "--dry-run").out.split())
    (result,) = cli("run", file, "--json", "--no-report").json["results"]
    away, faces = re.search(REMEDY, result["quantities"]["peak"]["reason"]).groups()
    assert away == re.search(REMEDY, warning)[1]

    file = study(
        f"regions.clear = {{ {faces} }}\n"
        f'quantities.peak = {{ stress = "xx", max = "all", {away} }}\n'
        'quantities.face = { stress = "xx", max = "clear" }\n'
    )
    assert not cli("inspect", file, "--json").json["warnings"]
    (result,) = cli("run", file, "--json", "--no-report").json["results"]
    assert all(each["accuracy_reached"] for each in result["quantities"].values())


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('stress = "xx", max = "step", away = "1.1 mm"', "leaves nothing of region 'step'"),
        ('stress = "xx", max = "cut", away = "1 in"', "leaves nothing of region 'cut'"),
        ('stress = "xx", max = "all", away = 0', "must be positive"),
        ('stress = "xx", max = "all", away = "2 N"', "mm"),
        ('stress = "xx", mean = "all", away = 1', "max, highest or lowest"),
        ('stress = "nominal", max = "cut", away = 1', "takes no away"),
    ],
)
def test_a_dry_run_refuses_a_useless_distance(refused, study, keys, words):
    error = refused("run", study(f"quantities.peak = {{ {keys} }}"), "--dry-run")
    assert words in error
    assert "quantities.peak" in error


def test_a_mirror_does_not_hide_the_tip_of_a_drilled_hole(cli, study):
    drilled = STEPPED + (
        "Cone(3) = {2, 0, 2, 0, 0, -0.4, 0.6, 0};"
        "BooleanDifference{ Volume{1}; Delete; }{ Volume{3}; Delete; }"
    )
    keys = 'mirrors = [{ plane = "y = 0" }]\nquantities.u = { displacement = "x", mean = "tip" }'
    edges = cli("inspect", study(keys, drilled), "--json").json["singular_edges"]
    assert [each for each in edges if "hollow" in each] == [
        "the tip of the conical hollow at (2, 0, 1.6)"
    ]
