"""Solids from Python functions, families of files, BREP and IGES. At ν = 0, F l/E A is exact."""

import json
import shutil
from dataclasses import replace

import gmsh
import pytest

import beamproof
from geometry.kernel import gmsh_model

KEYS = {
    "material": {"youngs_modulus": 200000, "poisson_ratio": 0},
    "supports": [{"region": "root"}],
    "loads": [{"region": "tip", "force": [1000, 0, 0]}],
    "quantities": {"stretch": {"displacement": "x", "mean": "tip"}},
}
ENDS = {"root": {"plane": "x = 0"}, "tip": {"plane": "x = length"}}
CAMPAIGN = """
[[study]]
geometry = "part.py"
fields = "none"
sweep.length = [20, 30]
material = { youngs_modulus = 200000, poisson_ratio = 0 }
regions.tip.plane = "x = length"
supports = [{ region = "root" }]
loads = [{ region = "tip", force = [1000, 0, 0] }]
quantities.stretch = { displacement = "x", mean = "tip" }
"""
CODE = """
import pathlib
import gmsh
from sizes import SIDE

pathlib.Path("ran").touch()

def part(length, side=SIDE):
    gmsh.model.{kernel}
    gmsh.model.addPhysicalGroup(2, [tag for _, tag in root()], name="root")

def root():
    return gmsh.model.getEntitiesInBoundingBox(-0.1, -99, -99, 0.1, 99, 99, dim=2)
"""
BY_OCC = "occ.addBox(0, 0, 0, length, side, side); gmsh.model.occ.synchronize()"
BY_GEO = (
    "geo.extrude(gmsh.model.geo.extrude(gmsh.model.geo.extrude([(0, gmsh.model.geo.addPoint"
    "(0, 0, 0))], 0, side, 0)[1:2], 0, 0, side)[1:2], length, 0, 0); gmsh.model.geo.synchronize()"
)


def stretches(results):
    return [run.quantities["stretch"].value for run in results]


def run(tmp_path, **keys):
    study = beamproof.Study(**KEYS | keys)
    return beamproof.run(study, out=tmp_path / "out", jobs=1, report=False)


def box(length):
    gmsh.model.occ.addBox(0, 0, 0, length, 10, 10)


def export(path, length, faces=None):
    with gmsh_model({}):
        box(length)
        if faces is not None:
            gmsh.model.occ.remove([(3, 1)])
            gmsh.model.occ.remove([(2, tag) for tag in range(faces + 1, 7)], recursive=True)
        gmsh.model.occ.synchronize()
        gmsh.write(str(path))


@pytest.fixture
def campaign(tmp_path):
    (tmp_path / "part.py").write_text(CODE.format(kernel=BY_OCC))
    (tmp_path / "sizes.py").write_text("SIDE = 10")
    (tmp_path / "bar.toml").write_text(CAMPAIGN)
    return tmp_path / "bar.toml"


@pytest.mark.parametrize("kernel", [BY_OCC, BY_GEO], ids=["occ", "geo"])
def test_a_campaign_runs_a_python_file_only_if_it_is_trusted(campaign, refused, cli, kernel):
    campaign.with_name("part.py").write_text(CODE.format(kernel=kernel))
    for command in (["run"], ["run", "--dry-run"], ["inspect"]):
        said = refused(command[0], campaign, *command[1:])
        assert str(campaign.with_name("part.py")) in said and "--trust" in said
    assert not campaign.with_name("ran").exists()
    found = json.loads(cli("run", campaign, "--trust", "--no-report", "--json").out)["results"]
    assert [x["quantities"]["stretch"]["value"] for x in found] == pytest.approx([1e-3, 1.5e-3])


def test_a_run_goes_by_its_solid_and_not_by_the_code(campaign, tmp_path):
    def stored():
        return beamproof.dry_run(campaign, out=tmp_path / "out", trust=True).stored

    beamproof.run(campaign, out=tmp_path / "out", jobs=1, report=False, trust=True)
    campaign.with_name("sizes.py").write_text("SIDE = 2 * 5  # the same")
    assert stored() == 2
    campaign.with_name("sizes.py").write_text("SIDE = 11")
    assert stored() == 0


def test_a_folder_is_viewed_without_its_code(campaign, cli, tmp_path):
    cli("run", campaign, "--trust", "--no-report", "--out", tmp_path / "out")
    campaign.with_name("ran").unlink()
    beamproof._solving_again._recent_cases.clear()
    moved = shutil.move(tmp_path / "out", tmp_path / "moved")
    assert beamproof.load(moved)[1].mesh().bounds[1] == pytest.approx(30)
    assert not campaign.with_name("ran").exists()


def test_locate_and_a_checked_fit_draw_further_parts(tmp_path):
    keys = {"geometry": box, "regions": ENDS, "formulas": {"stretch": {"flat": "0.0015"}}}
    results = run(tmp_path, **keys, sweep={"length": [20, 25, 30, 35, 40]}, locate=12)
    assert len(results) > 5
    assert stretches(results) == pytest.approx([x.parameters["length"] / 2e4 for x in results])
    study = beamproof.Study(**KEYS | keys, sweep={"length": [20]})
    fitted = beamproof.fit(results, formula="none", check=2, campaign=study, jobs=1)
    assert fitted.check.worst_percent == pytest.approx(0, abs=0.01)


def test_an_error_in_the_function_has_its_file_and_line(campaign, refused):
    campaign.with_name("part.py").write_text("def part(length):\n    x = 1\n    x / (length - 30)")
    campaign.write_text(CAMPAIGN.replace("[20, 30]", "[30]"))
    said = refused("run", campaign, "--trust")
    assert "part.py, line 3: ZeroDivisionError: division by zero (for length = 30)" in said


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("def solid(length): pass", "must define a function part"),
        ("def part(length)\n  pass", "part.py, line 1: expected ':'"),
        ("def part(length, width): pass", "part.py needs width"),
        ("def part(length): pass", "has built nothing"),
        ("def part(length): return 3.0", "gives a float where a shape belongs"),
        ("def part(length): import gmsh; gmsh.finalize()", "throws its model away"),
        ("def part(length): import os; os._exit(3)", "has not made a solid"),
        ("def part(length): return 'part.py'", "must be a solid"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(campaign, refused, code, message):
    campaign.with_name("part.py").write_text(code)
    assert message in refused("run", campaign, "--trust")


@pytest.mark.parametrize("suffix", ["step", "brep", "igs"])
def test_a_family_has_a_file_for_each_value(tmp_path, suffix):
    for length in (20, 32.5):
        export(tmp_path / f"bar-{length}.{suffix}", length)
    keys = {"geometry": tmp_path / f"bar-{{length}}.{suffix}", "regions": ENDS}
    results = run(tmp_path, **keys, sweep={"length": ["2 cm", "32.5 mm"]})
    assert stretches(results) == pytest.approx([1e-3, 1.625e-3])
    with pytest.raises(beamproof.InputError, match=f"bar-25.{suffix}"):
        run(tmp_path, **keys, sweep={"length": [20, 25]})
    with pytest.raises(beamproof.InputError, match="locate cannot add parts"):
        run(tmp_path, **keys, sweep={"length": [20, 32.5]}, locate=True)


def test_a_table_names_each_parts_file(tmp_path):
    export(tmp_path / "Short.step", 20)
    export(tmp_path / "long.brep", 40)
    (tmp_path / "parts.csv").write_text("name,geometry,length\na,Short.step,20\nb,long.brep,40\n")
    keys = {"table": tmp_path / "parts.csv", "regions": ENDS, "units": {"length": "mm"}}
    assert stretches(run(tmp_path, **keys)) == pytest.approx([1e-3, 2e-3])


def test_the_faces_of_an_iges_file_are_sewn_if_they_close_up(tmp_path):
    keys = {"geometry": tmp_path / "bar.igs", "regions": ENDS, "parameters": {"length": 20}}
    export(tmp_path / "bar.igs", 20, faces=6)
    assert stretches(run(tmp_path, **keys)) == pytest.approx([1e-3])
    export(tmp_path / "bar.igs", 20, faces=5)
    with pytest.raises(beamproof.InputError, match="do not close up"):
        run(tmp_path, **keys)


def tube(length):
    from build123d import Align, Axis, BuildPart, Cylinder, Mode

    with BuildPart() as made:
        for radius, mode in ((5, Mode.ADD), (3, Mode.SUBTRACT)):
            along_x = {"rotation": (0, 90, 0), "align": (Align.CENTER, Align.CENTER, Align.MIN)}
            Cylinder(radius, length, mode=mode, **along_x)
    ends = made.faces().sort_by(Axis.X)
    return made, {"root": ends[0], "tip": [ends[-1]]}


def foreign(length):
    from build123d import Box

    return Box(length, 1, 1), {"root": Box(1, 1, 1).faces()[0]}


def test_build123d_gives_the_solid_and_its_faces(tmp_path):
    study = beamproof.Study(**KEYS, geometry=tube, sweep={"length": [20, 30]})
    for result in beamproof.run(study, out=tmp_path, jobs=1, report=False):
        found, true = result.quantities["stretch"], result.parameters["length"] / 200 / 50.26548246
        assert abs(found.value - true) <= found.uncertainty + 1e-8 * true
    assert beamproof.dry_run(study, out=tmp_path).stored == 2
    with pytest.raises(beamproof.InputError, match="'root' has a surface that is not one of"):
        beamproof.dry_run(replace(study, geometry=foreign))
