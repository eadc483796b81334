import shutil

import gmsh
import meshio
import numpy as np
import pytest

import beamproof

BOX = 'SetFactory("OpenCASCADE");\nDefineConstant[ size = 4 ];\nBox(1) = {0, 0, 0, size, 1, 1};\n'
BAR = """[[study]]
geometry = "part.geo"
material = { youngs_modulus = 1000, poisson_ratio = 0 }
regions.root = { plane = "x = 0" }
regions.tip = { plane = "x = 4" }
supports = [{ region = "root" }]
loads = [{ region = "tip", force = ["0.002 kN", 0, 0] }]
quantities.stretch = { displacement = "x", at = [4, 0.5, 0.5] }
"""


@pytest.fixture
def run(tmp_path):
    return lambda file: beamproof.run(file, out=tmp_path / "o", report=False)


@pytest.fixture
def bar(tmp_path):
    def write(old="", new="", geometry=BOX):
        (tmp_path / "part.geo").write_text(geometry)
        (tmp_path / "c.toml").write_text(BAR.replace(old, new) if old else BAR + new)
        return tmp_path / "c.toml"

    return write


def test_nafems_le10(run, examples):
    (result,) = run(examples / "nafems-le10.toml")
    assert result.quantities["sigma_yy"].value == pytest.approx(-5.38, rel=0.01)
    assert "the support on rim is an edge" in result.warnings[-1]
    assert (
        abs(result.quantities["sigma_yy"].value + 5.38) < result.quantities["sigma_yy"].uncertainty
    )


def test_strip_with_a_hole(run, examples):
    """In plane stress the net-section factors are about 2.51, 2.24 and 2.11 (Howland)."""
    for result, factor in zip(
        run(examples / "strip-with-hole.toml"), (2.51, 2.24, 2.11), strict=True
    ):
        peak, net = result.quantities["peak"], 1000 / (20 - result.parameters["diameter"])
        assert peak.value / net == pytest.approx(factor, rel=0.02)
        assert (peak.formulas["heywood"].verdict, peak.accuracy_reached) == ("pass", True)


def test_a_sharp_corner_is_singular_and_a_fillet_converges(run, examples):
    sharp, filleted = (r.quantities["corner_stress"] for r in run(examples / "l-bracket.toml"))
    assert (sharp.convergence, sharp.value) == ("singular", None)
    assert filleted.accuracy_reached
    assert 1.2 < filleted.value / 75 < 1.8


@pytest.mark.parametrize(("unit", "factor"), [(".MILLI.", 1), (".CENTI.", 10)])
def test_cantilever_from_step_in_its_own_unit(run, examples, tmp_path, unit, factor):
    (tmp_path / "cantilever.step").write_text(
        (examples / "cantilever.step").read_text().replace(".MILLI.", unit)
    )
    text = (examples / "cantilever-step.toml").read_text().replace("x = 50", f"x = {50 * factor}")
    (tmp_path / "c.toml").write_text(text)
    (result,) = run(tmp_path / "c.toml")
    tip = result.quantities["tip_deflection"]
    assert abs(tip.value - 0.329767 / factor) <= tip.uncertainty <= 0.001 * tip.value
    assert result.quantities["root_force"].value == pytest.approx(-10)
    assert result.mesh().volume == pytest.approx(800 * factor**3)
    assert (
        len(result.plot(screenshot=tmp_path / "a.png") or (tmp_path / "a.png").read_bytes()) > 20000
    )


def test_every_kind_of_quantity_on_a_bar_in_tension(run, bar):
    more = """quantities.mean = { stress = "xx", mean = "all" }
quantities.most = { displacement = "magnitude", max = "tip" }
quantities.held = { reaction = "x", region = "root" }
quantities.none = { stress = "xy", at = ["2 mm", "1/2", 1] }
"""
    found = {name: q.value for name, q in run(bar(new=more))[0].quantities.items()}
    assert found == pytest.approx(
        {"stretch": 0.008, "mean": 2, "most": 0.008, "held": -2, "none": 0}
    )


def test_the_largest_stress_of_a_clamped_bar_is_singular(run, bar):
    file = bar(new='quantities.peak = { stress = "von_mises", max = "all" }')
    assert run(file)[0].quantities["peak"].value == pytest.approx(2)
    file.write_text(file.read_text().replace("poisson_ratio = 0", "poisson_ratio = 0.35"))
    assert run(file)[0].quantities["peak"].convergence == "singular"


def test_editing_the_geometry_or_an_included_file_retires_runs(run, bar, tmp_path):
    def stretch(height, comment=""):
        (tmp_path / "sizes.geo").write_bytes(
            f"height = {height}; // {comment}\r\n".encode("utf-16")
        )
        result = run(bar(geometry='Include "sizes.geo";\n' + BOX.replace("1};", "height};")))[0]
        return result.id, result.quantities["stretch"].value

    first = stretch(1)
    assert stretch(1, "a remark") == first
    assert stretch(2)[1] == pytest.approx(0.004)


def test_a_geometry_file_in_a_python_case(solve, tmp_path):
    names = 'Physical Surface("a") = {1}; Physical Surface("b") = {2};\n'
    (tmp_path / "bar.geo").write_text(BOX + names)
    case = beamproof.Case(
        name="bar",
        parameters=[beamproof.Parameter("size", 4, "mm")],
        geometry=beamproof.GeometryFile(tmp_path / "bar.geo"),
        loads=lambda _: beamproof.LoadCase(
            supports=[beamproof.Support("a")], loads=[beamproof.Pressure("b", -21)]
        ),
        quantities=[
            beamproof.Quantity("stretch", "mm", lambda _, solution: solution.mean("x", "b"))
        ],
    )
    assert solve(case, size=3, poisson_ratio=0)["stretch"].value == pytest.approx(3e-4)


def write_mesh(path, cells, kind, order):
    gmsh.initialize(interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.model.occ.addBox(0, 0, 0, 0.4, 0.1, 0.1)
        gmsh.model.occ.synchronize()
        gmsh.model.addPhysicalGroup(3, [1], name="body")
        gmsh.model.addPhysicalGroup(2, [1], name="root")
        gmsh.option.setNumber("Mesh.MeshSizeMax", 0.1 / cells)
        gmsh.option.setNumber("Mesh.MeshSizeMin", 0.1 / cells)
        gmsh.option.setNumber("Mesh.SecondOrderIncomplete", 1)
        if kind == "hex":
            gmsh.model.mesh.setTransfiniteAutomatic()
        gmsh.model.mesh.generate(3)
        gmsh.model.mesh.setOrder(order)
        gmsh.write(str(path.with_suffix(".msh")))
    finally:
        gmsh.finalize()
    if path.suffix != ".msh":
        read = meshio.read(path.with_suffix(".msh"), "gmsh")
        sets = {"root": np.flatnonzero(read.points[:, 0] == 0)} if path.suffix == ".inp" else {}
        meshio.Mesh(
            read.points, [block for block in read.cells if block.dim == 3], point_sets=sets
        ).write(path)


@pytest.mark.parametrize(
    ("suffix", "kind", "order"),
    [
        ("msh", "tet", 2),
        pytest.param("msh", "hex", 2, marks=pytest.mark.slow),
        pytest.param("vtu", "tet", 1, marks=pytest.mark.slow),
        pytest.param("inp", "hex", 1, marks=pytest.mark.slow),
    ],
)
def test_a_series_of_ready_meshes_bends_like_a_timoshenko_beam(run, tmp_path, suffix, kind, order):
    names = [f"m{cells}.{suffix}" for cells in (3, 2, 6, 4)]
    for name in names:
        write_mesh(tmp_path / name, int(name[1]), kind, order)
    text = BAR.replace('"part.geo"', str(names)).replace('["0.002 kN", 0, 0]', "[0, 0, 0.1]")
    text = text.replace('"x", at = [4, 0.5, 0.5]', '"z", mean = "tip"') + 'mesh.unit = "cm"\n'
    named = text if suffix == "vtu" else text.replace('regions.root = { plane = "x = 0" }', "")
    (tmp_path / "c.toml").write_text(named)
    found = run(tmp_path / "c.toml")[0].quantities["stretch"]
    assert found.value == pytest.approx(0.0256 * (1 + 0.6 / 16), rel=2e-3)
    assert found.uncertainty < 0.01 * found.value

    (tmp_path / "c.toml").write_text(named + "regions.pad.box = [[0, 0, 1], [1.4, 1, 1]]")
    with pytest.raises(beamproof.InputError, match=r"'pad' spans .* on one mesh"):
        run(tmp_path / "c.toml")

    for few in (names[1:2], names[:2]):
        (tmp_path / "c.toml").write_text(named.replace(str(names), str(few)))
        (result,) = run(tmp_path / "c.toml")
        one = result.quantities["stretch"]
        assert abs(one.value - found.value) <= one.uncertainty + found.uncertainty
        assert one.accuracy_reached
        assert [level.degree for level in one.levels][:3] == [2, 3, 4]
        assert "shape as meshed" in result.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "geometry", "message"),
    [
        (
            'region = "root"',
            'region = "rot"',
            BOX,
            "'rot' does not exist; the regions are: all, root, tip",
        ),
        ('plane = "x = 0"', "box = [[-1, -1, -1], [1, 2, 2]]", BOX, "cuts through the body"),
        ("", "parameters.poisson_ratio = 0.3", BOX, "both in material"),
        ("x = 4", "x = 5", BOX, "'tip' is empty"),
        ('supports = [{ region = "root" }]', "", BOX, "free to move"),
        ('"root" }]', '"root", components = "yz" }]', BOX, "it can slide along x"),
        ("[4, 0.5, 0.5]", "[4.2, 0.5, 0.5]", BOX, "(4.2, 0.5, 0.5) is outside the body"),
        (", poisson_ratio = 0", "", BOX, "give a value for poisson_ratio"),
        ("", "sweep.siez = [4, 5]", BOX, "'siez' is used neither"),
        ("", "parameters.size = 5", BOX + "size = 4;", "overwrites size"),
        ("", "", 'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 4, 1};', "only surfaces"),
        ("", "", BOX + "Box(2) = {0, 2, 0, 4, 1, 1};", "2 disconnected solids"),
        ("", "", BOX + "Box(2 = ;", "part.geo: Gmsh failed"),
        ("part.geo", "part.step", "not STEP", "part.step: "),
        ("part.geo", "part.vtu", "not a mesh", "not a mesh that meshio can read"),
        ("part.geo", "flat.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "only surfaces"),
    ],
    ids=range(16),
)
def test_a_faulty_model_gets_one_clear_message(refused, bar, tmp_path, old, new, geometry, message):
    file = bar(old, new, geometry)
    if old == "part.geo":
        shutil.copy(tmp_path / old, tmp_path / new)
    assert message in refused("run", file, "--no-report")


def test_a_dry_run_tries_the_model(refused, bar):
    assert "outside the body" in refused("run", bar("[4, 0.5", "[9, 0.5"), "--dry-run")


def test_a_point_selects_a_groove_that_is_far_smaller_than_the_part(cli, tmp_path):
    (tmp_path / "part.geo").write_text(
        """SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 40, 3, 10};
        Cylinder(2) = {20, -1, 10, 0, 5, 0, 0.14};
        BooleanDifference{ Volume{1}; Delete; }{ Volume{2}; Delete; }"""
    )
    (tmp_path / "c.toml").write_text(
        """[[study]]
        geometry = "part.geo"
        material = { youngs_modulus = 200000, poisson_ratio = 0.3 }
        regions = { root.plane = "x = 0", groove.face_at = [20, 1.1, 9.86] }
        supports = [{ region = "root" }]
        loads = [{ region = "groove", pressure = 1 }]
        quantities.sag = { displacement = "z", mean = "groove" }"""
    )
    done = cli("inspect", "c.toml")
    assert done.code == 0, done.err
    assert "Region groove: face 8" in done.out
