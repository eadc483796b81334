"""A solid that is not valid is refused with its fault; one that is only inside out is meshed."""

import pytest

from fem.mesh.mesh import read_mesh
from geometry.cad.script_text import FOLDER
from geometry.cad.solid_file import SolidFile
from geometry.kernel import MeshError, gmsh_model
from geometry.sources import Source
from verification.own_part.measuring import integrals
from verification.own_part.meshing import CadSolid

BOX = "Box(1) = {0, 0, 0, 4, 2, 1}; Delete{ Volume{1}; }\n"
# One solid with a second shell, which the first need not enclose.
SECOND = "Box(1) = {0, 0, 0, 4, 2, 1}; %s Delete{ Volume{1, 2}; } Volume(3) = {1, 2};"
INVALID = {
    "open": (BOX + "Surface Loop(9) = {1:5}; Volume(2) = {9};", "hole, with an open edge at"),
    "overlapping": (SECOND % "Box(2) = {1, 0.5, 0.5, 1, 1, 0.5};", r"overlap at \(1.*, 1\)"),
    "crossing": (SECOND % "Cylinder(2) = {2, 1, 0.5, 0, 0, 1, 0.5};", "cut through each other"),
}


def solid(script, **files):
    text = f'SetFactory("OpenCASCADE"); Geometry.OCCAutoFix = 0;\n{script}\n'.encode()
    return CadSolid(SolidFile(source=Source("part.geo", {"part.geo": text, **files})))


@pytest.mark.parametrize("way", ["coarse_mesh", "rough_mesh"])
@pytest.mark.parametrize(("script", "fault"), INVALID.values(), ids=INVALID)
def test_the_fault_is_named(script, fault, way):
    with pytest.raises(MeshError, match=rf"part\.geo: solid \d is not valid.*{fault}"):
        getattr(solid(script), way)(400_000)


def inside_out(path, script):
    """In a BREP file, the solid refers to each of its shells with a sign."""
    path.with_suffix(".geo").write_text(f'SetFactory("OpenCASCADE");\n{script}\n')
    with gmsh_model({}) as gmsh:
        gmsh.merge(str(path.with_suffix(".geo")))
        gmsh.write(str(path))
    head, mark, tail = path.read_text().rpartition("\nSo\n")
    shells, end, rest = tail.partition("*")
    text = head + mark + shells.translate(str.maketrans("+-", "-+")) + end + rest
    return solid(f'Merge "{FOLDER}part.brep";', **{"part.brep": text.encode()})


def test_a_solid_that_is_inside_out_is_what_its_faces_enclose(tmp_path):
    given = inside_out(tmp_path / "a.brep", "Box(1) = {0, 0, 0, 4, 2, 1};").coarse_mesh(400_000)
    mesh = read_mesh(given)
    assert integrals(mesh, mesh.boundary).volumes.sum() == pytest.approx(8)
    assert "inside out" in given.info[0]


def test_a_negative_volume_with_a_fault_is_refused_before_any_meshing(tmp_path):
    with pytest.raises(MeshError, match=r"as imported: its volume is -[\d.]+, and .* overlap"):
        inside_out(tmp_path / "a.brep", INVALID["overlapping"][0]).face_kinds()
