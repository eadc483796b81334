"""Gaps and overlaps between solids, in STEP files and scripts."""

import re

import gmsh
import pytest

import beamproof
from geometry.cad.solid_file import SolidFile
from geometry.cad.step_unit import step_accuracy
from geometry.kernel import MeshError
from verification.own_part.files import read_source
from verification.own_part.meshing import meshed

OCC = 'SetFactory("OpenCASCADE");\n'
BLOCK = "Box(3) = {-5, 0, 0, 5, 10, 10};"
SHAPES = {
    "leaves": "Box(1) = {0, 0, 0, 60, 10, 5}; Box(2) = {0, 0, 5 + g, 60, 10, 5 - g};" + BLOCK,
    "ends": "Box(1) = {-5, 0, 0, 35, 10, 10}; Box(2) = {30 + g, 0, 0, 30 - g, 10, 10};",
    "corners": "Box(1) = {0, 0, 0, 60, 5.1, 5}; Box(2) = {0, 5, 5 + g, 0.2, 5, 5 - g};" + BLOCK,
    "sleeve": """Cylinder(1) = {0, 0, 0, 60, 0, 0, 4}; Cylinder(3) = {-5, 0, 0, 5, 0, 0, 6};
        Cylinder(4) = {0, 0, 0, 60, 0, 0, 6}; Cylinder(5) = {0, 0, 0, 60, 0, 0, 4 + g};
        BooleanDifference(2) = { Volume{4}; Delete; }{ Volume{5}; Delete; };
        Rotate {{1, 0, 0}, {0, 0, 0}, 1} { Volume{2}; }""",
    "glued": "Box(1) = {0, 0, 0, 9, 9, 5}; Box(2) = {0, 0, 5, 9, 9, g};"
    "Box(3) = {0, 0, 5 + g, 9, 9, 5};",
}
INCH = (
    "( CONVERSION_BASED_UNIT('INCH',#9001) LENGTH_UNIT() NAMED_UNIT(*) )",
    "#9001 = LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(2.54),#9002);\n"
    "#9002 = ( LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT(.CENTI.,.METRE.) );\n",
)
UNITS = {25.4: INCH, 1000: ("( LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT($,.METRE.) )", "")}


@pytest.fixture
def script(tmp_path):
    def write(shape, gap, more=""):
        (tmp_path / "part.geo").write_text(f"{OCC}g = {gap};\n{SHAPES[shape]}\n{more}\n")
        return tmp_path / "part.geo"

    return write


@pytest.fixture
def step(tmp_path, script):
    """The gap and the accuracy are in mm, and so is the `unit` of the file."""

    def write(shape, gap, accuracy, unit=1):
        path = tmp_path / "part.step"
        gmsh.initialize(interruptible=False)
        try:
            gmsh.option.setNumber("General.Terminal", 0)
            gmsh.merge(str(script(shape, gap)))
            gmsh.write(str(path))
        finally:
            gmsh.finalize()
        text = path.read_text()
        text = re.sub(r"(?<=LENGTH_MEASURE\()[^)]*", f"{accuracy / unit:.9E}", text)
        if unit != 1:

            def scaled(record):
                real = r"-?\d+\.\d*(E[+-]?\d+)?"
                return re.sub(real, lambda x: f"{float(x[0]) / unit:.15E}", record[0])

            text = re.sub(r"= (CARTESIAN_POINT|VECTOR)[^;]*", scaled, text)
            text = re.sub(r"\( LENGTH_UNIT\(\)[^;]*", UNITS[unit][0], text)
            text = text.replace("DATA;\n", f"DATA;\n{UNITS[unit][1]}")
        path.write_text(text)
        return path

    return write


def opened(path, **options):
    """The notes, and the pairs of volumes that share a face."""
    solid = SolidFile(source=read_source(path), **options)
    with solid.opened() as kernel:
        owners = (kernel.model.getAdjacencies(*face)[0] for face in kernel.model.getEntities(2))
        return " ".join(solid.notes), len({tuple(sorted(x)) for x in owners if len(x) == 2})


def solved(path, load, direction, **keys):
    study = beamproof.Study(
        geometry=path,
        material={"youngs_modulus": 2e5, "poisson_ratio": 0},
        regions={"root": {"plane": "x = -5"}, "tip": {"plane": "x = 60"}},
        supports=[{"region": "root"}],
        loads=[{"region": "tip", **load}],
        quantities={"q": {"displacement": direction, "mean": "tip"}},
        fields="none",
        **keys,
    )
    (result,) = beamproof.run(study, out=path.parent / "out", report=False, jobs=1)
    return result.quantities["q"]


def test_leaves_with_a_hairline_between_them_bend_as_one(step):
    """Timoshenko's beam and NGSolve agree on the sag; as a crack it is 3.5 times that."""
    sag = solved(step("leaves", 1e-5, 5e-3), {"force": [0, 0, 100]}, "z")
    assert sag.value == pytest.approx(0.055707, abs=2e-6 + sag.uncertainty)


@pytest.mark.parametrize(
    ("shape", "gap", "accuracy", "mesh"),
    [("ends", 1e-6, 5e-5, {}), ("sleeve", 0.01, 1e-7, {"bond_within": "20 µm"})],
)
def test_bonded_solids_stretch_as_one(step, shape, gap, accuracy, mesh):
    stretch = solved(step(shape, gap, accuracy), {"pressure": -10}, "x", mesh=mesh, accuracy=1)
    assert stretch.value == pytest.approx(10 * 65 / 2e5, abs=stretch.uncertainty)


@pytest.mark.parametrize(
    ("shape", "gap", "accuracy", "unit", "within", "words", "bonds"),
    [
        ("leaves", 9e-4, 5e-3, 1, None, "gap of 0.0009 mm between them, and are bonded", 3),
        ("leaves", 1e-4, 2e-4, 25.4, None, "gap of 0.0001 mm between them, and are bonded", 3),
        ("leaves", 1e-4, 2e-4, 1000, None, "gap of 0.0001 mm between them, and are bonded", 3),
        ("leaves", -1e-4, 5e-3, 1, None, "overlap by 0.0001 mm, and are bonded", 3),
        ("corners", 1e-5, 5e-3, 1, None, "gap of 1e-05 mm between them, and are bonded", 3),
        ("sleeve", 1e-5, 5e-3, 1, None, "gap of 1e-05 mm between them, and are bonded", 3),
        ("leaves", 3e-3, 0.01, 1, 3e-3, "gap of 0.003 mm between them, and are bonded", 3),
        ("leaves", 3e-3, 0.01, 1, 0, "gap of 0.003 mm between them; no force", 2),
        ("leaves", 1e-4, 1e-5, 1, None, "gap of 0.0001 mm between them; no force", 2),
        ("leaves", 0.1, 0.01, 25.4, None, "gap of 0.1 mm between them; no force", 2),
        ("sleeve", 0.1, 0.01, 1, None, "gap of 0.1 mm between them; no force", 2),
    ],
)
def test_a_gap_is_bonded_or_left_open(step, shape, gap, accuracy, unit, within, words, bonds):
    notes, found = opened(step(shape, gap, accuracy, unit), bond_within=within)
    assert re.search(f"solid_1 and solid_2 (have a )?{words}", notes)
    assert found == bonds


@pytest.mark.parametrize(
    ("shape", "gap", "accuracy", "unit", "message"),
    [
        ("leaves", 1e-3, 5e-3, 1, "gap of 0.001 mm .* accuracy is 0.005 mm; set mesh.bond_within"),
        ("leaves", 5e-3, 0.01, 1000, "gap of 0.005 mm .* accuracy is 0.01 mm"),
        ("sleeve", 0.01, 1e-7, 1, "gap of 0.01 mm .* too narrow to mesh"),
        ("sleeve", -0.02, 1e-7, 1, "overlap by 0.02 mm"),
        ("ends", -3, 1e-7, 1, "overlap, in a piece that is about 3 mm wide"),
        ("ends", 2, 1e-7, 1, "gap of 2 mm between them; make them touch"),
    ],
)
def test_a_refusal_names_the_solids_and_the_width(step, shape, gap, accuracy, unit, message):
    with pytest.raises(MeshError, match=rf"solid_\d and solid_\d (have a )?{message}"):
        opened(step(shape, gap, accuracy, unit))


@pytest.mark.parametrize("thickness", [5e-3, 5e-4])
def test_a_thin_layer_is_no_gap(step, thickness):
    notes, bonds = opened(step("glued", thickness, 0.01))
    assert ("gap" in notes, bonds) == (False, 2)


def test_an_assembly_in_doubt_can_be_looked_at(step, cli):
    done = cli("inspect", step("ends", 3e-3, 0.01))
    assert done.code == 0
    assert "gap of 0.003 mm" in " ".join(done.out.split())


@pytest.mark.parametrize(("gap", "more"), [(0, ""), (1e-5, ""), (1e-5, "Coherence;")])
def test_a_script_that_draws_a_hairline_must_say_what_it_means(script, gap, more):
    path = script("leaves", gap, more)
    with pytest.raises(MeshError, match=r"volume \d and volume \d .* mesh.bond_within"):
        opened(path)
    assert opened(path, bond_within=1e-4)[1] == 3


def test_a_script_in_metres_that_imports_an_assembly_keeps_its_groups(step, tmp_path):
    step("leaves", 1e-4, 5e-3)
    (tmp_path / "main.geo").write_text(
        f'{OCC}Geometry.OCCTargetUnit = "M"; Merge "part.step"; Physical Volume("upper") = {{2}};\n'
        'Physical Surface("block") = Boundary{ Volume{3}; };\n'
    )
    solid = SolidFile(source=read_source(tmp_path / "main.geo")).drawn_in(1000, {})
    mesh = meshed(solid).rough_mesh(10**6)
    assert "are bonded" in " ".join(mesh.info)
    for name, low, high in [("upper", [0, 0, 5], [60, 10, 10]), ("block", [-5, 0, 0], [0, 10, 10])]:
        blocks = zip(mesh.cells, mesh.cell_sets[name], strict=True)
        points = mesh.points[[n for block, own in blocks for n in block.data[own].ravel()]]
        assert [*points.min(axis=0), *points.max(axis=0)] == pytest.approx([*low, *high], abs=1e-3)


def test_what_is_bonded_is_part_of_a_mesh(step):
    source = read_source(step("leaves", 0.1, 0.01))
    assert SolidFile(source=source).identity != SolidFile(source=source, bond_within=1).identity


def test_a_file_may_state_no_accuracy():
    assert step_accuracy(b"#1 = ( LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT(.MILLI.,.METRE.) );") is None


def test_a_python_case_can_settle_a_gap(step):
    geometry = beamproof.GeometryFile(step("ends", 3e-3, 0.01), bond_within=5e-3)
    assert "are bonded there" in " ".join(geometry({}).rough_mesh(10**6).info)
