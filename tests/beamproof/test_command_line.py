import re
import subprocess
import sys

import pytest

import beamproof
from geometry.solids.blocks import Blocks


def test_the_default_cantilever(cli, tmp_path):
    done = cli("verify", "cantilever", "--no-report")
    assert done.code == 0
    for text in ("+2.73", "+3.01", "2.75 %", "rounded to 1.12", "singular", "±"):
        assert text in done.out
    assert done.out.count("+2.73") == 1  # the deflection is a multiple of the shape coefficient
    assert "unknowns" in done.err
    files = {path.suffix for path in (tmp_path / "beamproof-out").rglob("*.*") if path.is_file()}
    assert files == {".json", ".md", ".csv", ".vtu"}

    document = cli("verify", "cantilever", "--no-report", "--json").json
    tip, peak = (
        document["results"][0]["quantities"][key] for key in ("tip_deflection", "peak_stress")
    )
    assert document["format"] == 1
    assert tip["uncertainty"] < 0.001 * tip["value"]
    assert tip["levels"][-1]["unknowns"] <= 15_000
    assert tip["formulas"]["transverse"]["error_percent"] == pytest.approx(3.86, abs=0.01)
    assert (peak["convergence"], peak["value"], peak["uncertainty"]) == ("singular", None, None)
    assert (peak["formulas"]["beam"]["verdict"], peak["formulas"]["beam"]["error_percent"]) == (
        "not-comparable",
        None,
    )


def test_the_same_clamp_is_not_singular_without_poisson_contraction(solve):
    peak = solve("cantilever", poisson_ratio=0, tip_width=10)["peak_stress"]
    assert peak.value == pytest.approx(75, rel=0.04)


def test_a_singular_clamp_is_found_behind_a_higher_smooth_peak(solve):
    stubby = {"thickness": 21.2, "root_width": 37.2, "tip_thickness": 5.6, "poisson_ratio": 0.05}
    peak = solve("cantilever", profile="constant-area", max_unknowns=70000, **stubby)["peak_stress"]
    assert peak.levels[-1].value == pytest.approx(peak.levels[-2].value, rel=0.005)
    assert peak.convergence == "singular"


def test_verify_with_no_case_runs_all_and_sums_up(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    done = cli("verify", "--no-report")
    *lines, _ = done.out.splitlines()
    assert done.code == 0
    assert len(lines) < 24
    assert max(map(len, lines)) <= 80
    assert all(words in done.out for words in (*beamproof.cases(), "2.73 %", "3.01 %"))
    assert re.search(r"torque +thin_plate +-23.0 +unsafe +extended +-0.2", done.out)
    assert re.search(r"thin_bar +-22.2 +fail +restrained_warping", done.out)
    everything = cli("verify", "--no-report", "--verbose").out
    assert everything.count("+2.73") == 2
    assert all(name in everything.partition("can be trusted")[2] for name in beamproof.cases())
    results = beamproof.load()
    for case, quantity, formula, error in [
        ("slotted-facet", "load_deflection", "clamped_beam", -11.6),
        ("torsion-stack", "torque", "thin_plate", -23.0),
        ("torsion-stack", "midspan_shear", "thin_plate", -14.1),
        ("needle-butt", "torsional_stiffness", "thin_bar", -22.2),
    ]:
        assert results[case].quantities[quantity].formulas[formula].error_percent == pytest.approx(
            error, abs=0.05
        )
    assert results["torsion-stack"].mesh().volume == pytest.approx(120 * 12 * 7)
    assert results["needle-butt"].mesh().volume == pytest.approx(4.5)
    assert results["slotted-facet"].mesh().volume == pytest.approx(4 * (320 - 29.7854), rel=1e-4)


def test_the_stacks_meshes_do_not_depend_on_its_plates(solve):
    sizes = [
        solve("torsion-stack", plates=z, accuracy=1)["torque"].levels[-1].unknowns for z in (2, 30)
    ]
    assert sizes[0] == sizes[1]


def test_strict_turns_verdicts_into_exit_codes(cli):
    command = "verify", "needle-impact", "--no-report", "--tolerance"
    assert [
        cli(*command, *more).code for more in ([0.001], [0.001, "--strict"], [1, "--strict"])
    ] == [0, 1, 0]


def test_the_size_limit_stops_refinement_and_says_so(cli):
    command = (
        "verify",
        "cantilever",
        "--no-report",
        "--json",
        "--accuracy",
        0.0001,
        "--max-unknowns",
    )
    for limit, has_bar in ((3000, True), (1000, True), (500, False)):
        (result,) = cli(*command, limit).json["results"]
        tip = result["quantities"]["tip_deflection"]
        assert (tip["accuracy_reached"], tip["uncertainty"] is not None) == (False, has_bar)
        assert any(f"limit of {limit:,} unknowns" in warning for warning in result["warnings"])
    assert tip["formulas"]["exact"]["verdict"] == "undecided"


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        ("cantilever force=400", "of the length"),
        ("cantilever youngs_modulus=2.1e11", "given in Pa"),
        ("torsion-stack slot_width=8 plates=1", "meant for strip width"),
        ("cantilever length=12", "meant for length ≥ 10 × thickness"),
        ("needle-butt thickness=1", "thin_bar: meant for width ≥ 4 × thickness"),
        ("torsion-stack length=60 twist=40", "outer fibres stretch"),
    ],
)
def test_warnings(cli, words, warning):
    assert warning in cli("verify", *words.split(), "--no-report").out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("cantilever length=-5", "length (-5 mm) must be greater than 0"),
        ("cantilever force=0", "force (0 N) must be greater than 0"),
        ("cantilever length=nan", "not a finite number"),
        ("cantilever length=1e999", "not a finite number"),
        ("cantilever length=1e200", "beyond any real part"),
        ("cantilever length=", "the value is missing"),
        ("cantilever length", "expected name=value"),
        ("cantilever length=1,5", "decimal point"),
        ("cantilever length=5 length=6", "given twice"),
        ("cantilever poisson_ratio=0.5", "greater than -1 and less than 0.5"),
        ("cantilever poisson_ratio=-1", "greater than -1 and less than 0.5"),
        ("cantilever length=5kg", "'kg' cannot be converted to mm"),
        ("cantilever length=5mm**9**9**9", "not a known unit"),
        ("cantilever lenght=5", "did you mean 'length'"),
        ("cantilever profile=parabola", "did you mean 'parabolic'"),
        (
            "cantilever profile=parabolic tip_thickness=3",
            "tip_thickness (3 mm) must be less than thickness",
        ),
        ("cantilever --tolerance nan", "tolerance"),
        ("cantilever --acuracy 1", "--acuracy"),
        ("cantilver", "did you mean 'cantilever'"),
        ("length=5", "name the case first"),
        ("slotted-facet slot_width=31", "slot_width (31 mm) must be less than length (30 mm)"),
        ("slotted-facet load_position=0.001", "load_position (0.001) and load_width (0.5 mm)"),
        ("slotted-facet wedge_angle=5%", "cannot be converted to deg"),
        ("torsion-stack slot_width=12", "slot_width (12 mm) must be less than plate_width (12 mm)"),
        ("torsion-stack twist=10grad", "'grad' is ambiguous"),
        ("torsion-stack plates=2.5", "whole number"),
        ("needle-impact cam_mass=3", "both cam_mass and mount_stiffness"),
    ],
)
def test_bad_input_exits_2_before_gmsh(refused, monkeypatch, tmp_path, words, message):
    monkeypatch.delattr(Blocks, "mesh")
    assert message in refused("verify", *words.split())
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("words", "text"),
    [
        (["--help"], "verify"),
        (["--version"], "0.2.0"),
        (["cases"], "needle-butt"),
        (["cases", "cantilever"], "allowable_shear"),
        (["cases", "--json"], '"default": 210000'),
    ],
)
def test_quick_commands_load_no_heavy_library(tmp_path, words, text):
    command = [sys.executable, "-X", "importtime", "-m", "beamproof", *words]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert text in done.stdout
    assert not loaded & {"scipy", "skfem", "gmsh", "meshio", "pint", "matplotlib", "pyvista"}


def test_a_users_geometry_py_is_named(tmp_path):
    (tmp_path / "geometry.py").touch()
    done = subprocess.run(
        [sys.executable, "-c", "import beamproof"], capture_output=True, text=True, cwd=tmp_path
    )
    assert "geometry.py hides beamproof's own package 'geometry'" in done.stderr


def test_every_public_name_loads_and_is_documented(examples):
    manual = (examples.parent / "docs/python.md").read_text()
    for name in beamproof.__all__:
        assert getattr(beamproof, name).__doc__
        assert f"`{name}" in manual
    assert beamproof.__version__ in (examples.parent / "pyproject.toml").read_text()
