"""Solids that are swept along a line or round an axis get cells of their true volume and faces."""

import math

import numpy as np
import pytest

from fem.mesh.body import Body
from fem.mesh.locate import locate
from fem.mesh.mesh import read_mesh
from fem.mesh.splitting import bisected
from geometry.cad.meshing import ATTEMPTS, _Mesher
from geometry.cad.sizing import Interest, areas
from geometry.cad.solid_file import SolidFile
from geometry.regions import Box, FacesAt
from geometry.sources import Source

PI, CUT = math.pi, "BooleanDifference{ Volume{1}; Delete; }{ Volume{2}; Delete; }"
EVERYWHERE = Interest(everywhere=True)


def shaft(turn="2 * Pi"):
    """Radius 10 and length 40, with a half-round groove of radius 1."""
    return f"Cylinder(1) = {{0, 0, -20, 0, 0, 40, 10, {turn}}}; Torus(2) = {{0, 0, 0, 10, 1}};{CUT}"


SHAFT, WHOLE = shaft(), 4000 * PI - PI**2 * (10 - 4 / (3 * PI))
ASKEW = "Rotate{{1, 2, 3}, {5, -4, 1}, 1.1}{ Volume{:}; }"
SPLIT = "BooleanFragments{ Volume{:}; Delete; }{ %s{9}; Delete; }"
CHANNEL = "Box(1) = {0, 0, -40, 800, 40, 80}; Box(2) = {-1, 3, -37, 802, 50, 74};" + CUT
SECTION = 40 * 80 - 37 * 74
PATCH = CHANNEL + "Rectangle(99) = {300, 10, 40, 50, 20};" + SPLIT.replace("9", "99") % "Surface"
FRAGMENTS = "BooleanFragments{ Volume{:}; Delete; }{ }"
SWEPT = {
    "channel": (CHANNEL + ASKEW, 800 * SECTION),
    "load patch": (PATCH, 800 * SECTION),
    "stiffener": (
        CHANNEL + "Box(2) = {200, 3, -37, 4, 37, 74};" + FRAGMENTS,
        800 * SECTION + 10952,
    ),
    "cover plate": (CHANNEL + "Box(2) = {0, 0, 40, 500, 40, 2};" + FRAGMENTS, 800 * SECTION + 4e4),
    "pipe": (
        "Cylinder(1) = {0, 0, 0, 900, 0, 0, 25}; Cylinder(2) = {0, 0, 0, 900, 0, 0, 24};" + CUT,
        900 * 49 * PI,
    ),
    "rounded tube": (
        "Rectangle(1) = {-30, -20, 0, 60, 40, 6}; Rectangle(2) = {-27, -17, 0, 54, 34, 3};"
        + CUT.replace("Volume", "Surface")
        + "Extrude{0, 0, 900}{ Surface{1}; }"
        + ASKEW,
        900 * (2400 - 1836 - 27 * (4 - PI)),
    ),
    "dog": (SHAFT + "Cylinder(2) = {0, 0, 15, 0, 0, 9, 12, 1};" + CUT, WHOLE - 250),
    "askew": (SHAFT + ASKEW, WHOLE),
    "half": (shaft("Pi"), WHOLE / 2),
    "sector": (shaft("4") + ASKEW, WHOLE * 2 / PI),
    "hollow": (SHAFT + "Cylinder(2) = {0, 0, -30, 0, 0, 60, 8};" + CUT, WHOLE - 2560 * PI),
    "centre hole": (SHAFT + "Cone(2) = {0, 0, 20, 0, 0, -3, 3, 0};" + CUT, WHOLE - 9 * PI),
    "dimple": (SHAFT + "Sphere(2) = {0, 0, 20, 4};" + CUT, WHOLE - 128 / 3 * PI),
    "cavity": (SHAFT + "Cylinder(2) = {0, 0, 8, 0, 0, 5, 4};" + CUT, WHOLE - 80 * PI),
    "two volumes": (SHAFT + "Disk(9) = {0, 0, 8, 10};" + SPLIT % "Surface", WHOLE),
}
OTHERS = {
    "keyway": SHAFT + "Box(2) = {9.9, -1, 8, 2, 2, 6};" + CUT,
    "pin hole": SHAFT + "Cylinder(2) = {3, 0, 19.9, 0, 0, 1, 0.1};" + CUT,
    "eccentric bore": SHAFT + "Cylinder(2) = {0.01, 0, -30, 0, 0, 60, 4};" + CUT,
    "tilted bore": SHAFT + "Cylinder(2) = {-0.01, 0, -30, 0.02, 0, 60, 4};" + CUT,
    "patch on its end": SHAFT + "Disk(9) = {4, 0, 20, 2};" + SPLIT % "Surface",
    "hole in a web": CHANNEL + "Cylinder(2) = {400, -1, 0, 0, 5, 0, 10};" + CUT,
    "mitred end": CHANNEL + "Box(2) = {799, -50, -50, 90, 200, 200};"
    "Rotate{{0, 1, 0}, {799, 0, 0}, 0.001}{ Volume{2}; }" + CUT,
    "stout bar": "Box(1) = {0, 0, 0, 100, 10, 10};",
    "own size": SHAFT + "Mesh.MeshSizeMax = 5;",
    "no fillet": "Cylinder(1) = {0, 0, 0, 0, 0, 40, 10};",
}


def solid(script, interest=EVERYWHERE, **keywords):
    text = f'SetFactory("OpenCASCADE");\n{script}\n'.encode()
    return SolidFile(source=Source("part.geo", {"part.geo": text}), interest=interest, **keywords)


def swept(given, limit=400_000):
    with given.opened() as gmsh:
        return _Mesher(gmsh, given, ATTEMPTS[0]).swept(limit)


def area(body, facets):
    """Of flat facets between the corners, which is near the true one only on small ones."""
    cells, sides = np.divmod(facets, 4)
    corners = np.array(body.cell.element.refdom.facets)[sides]
    return areas(body.mesh.shape[cells[:, None], corners]).sum()


@pytest.mark.parametrize(("script", "volume"), SWEPT.values(), ids=SWEPT)
def test_swept_cells_are_sound_conforming_and_fill_the_solid(script, volume):
    mesh = read_mesh(swept(solid(script)))
    assert all(Body(mesh, degree).is_sound for degree in (2, 3))
    assert Body(mesh, 5).volumes.sum() == pytest.approx(volume, rel=2e-6)
    assert mesh.surfaces[mesh.faces[mesh.boundary]].all()  # a crack would be on no face


@pytest.mark.parametrize("script", OTHERS.values(), ids=OTHERS)
def test_any_other_solid_is_left_to_the_general_mesher(script):
    assert swept(solid(script)) is None


def test_only_a_stress_in_the_fillet_and_room_for_the_cells_lead_to_sweeping():
    assert swept(solid(SHAFT, Interest(points=((0, 9, 0),)))) is not None
    assert swept(solid(SHAFT, Interest(points=((0, 10, 15),)))) is None
    assert swept(solid(SHAFT), limit=10_000) is None


def test_a_step_file_keeps_the_faces_that_go_part_of_the_way_round(tmp_path):
    rest = "Cylinder(3) = {0, 0, -20, 0, 0, 40, 10, 2 * Pi - 2}; Torus(4) = {0, 0, 0, 10, 1};"
    rest += "BooleanDifference{ Volume{3}; Delete; }{ Volume{4}; Delete; }"
    rest += "Rotate{{0, 0, 1}, {0, 0, 0}, 2}{ Volume{3}; } Geometry.OCCUnionUnify = 0;"
    rest += "BooleanUnion{ Volume{1}; Delete; }{ Volume{3}; Delete; }"
    with solid(shaft("2") + rest).opened() as gmsh:
        gmsh.write(str(tmp_path / "a.step"))
        gmsh.option.setNumber("Geometry.OCCUnionUnify", 1)
    source = Source("a.step", {"a.step": (tmp_path / "a.step").read_bytes()})
    chosen = {"side": FacesAt(((0, 10, 9),))}
    body = Body(swept(SolidFile(source=source, selections=chosen, interest=EVERYWHERE)))
    x, y, z = body.points[body.region("side").nodes].T
    assert np.hypot(x, y) == pytest.approx(10)
    angles = np.arctan2(y, x)
    assert [angles.min(), angles.max(), z.min(), z.max()] == pytest.approx([0, 2, 1, 20], abs=1e-7)


def test_regions_are_the_solids_own_volumes_and_faces():
    chosen = {"top": Box((-11, -11, 8), (11, 11, 20)), "joint": Box((-11, -11, 8), (11, 11, 8))}
    body = Body(swept(solid(SWEPT["two volumes"][0], selections=chosen)), 4)
    assert body.volumes[body.region("top").cells].sum() == pytest.approx(1200 * PI, rel=1e-5)
    joint = body.region("joint")
    assert body.points[joint.nodes, 2] == pytest.approx(8)
    assert area(body, joint.facets) == pytest.approx(4 * 100 * math.sin(PI / 4))  # an octagon


def test_a_point_in_a_sharp_groove_is_found_at_the_lowest_degree():
    body = Body(swept(solid(shaft("1").replace("0, 0, 10, 1}", "0, 0, 10, 0.1}"))))
    angles = np.linspace(0, 1, 23)
    points = 9.9 * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    cells, places = locate(body, points)
    found = body.cell.element.values(places)[:, None] @ body.points[body.cells[cells]]
    assert found[:, 0] == pytest.approx(points, abs=0.005)


def test_cutting_swept_cells_makes_them_finer_across_the_fillet_too():
    def in_groove(mesh):
        x, y, z = mesh.vertices.T
        return np.abs(np.hypot(np.hypot(x, y) - 10, z) - 1) < 1e-6

    first = mesh = read_mesh(swept(solid(shaft("Pi / 4"))))
    for _ in range(3):
        mesh = bisected(mesh, in_groove(mesh)[mesh.corners].sum(axis=1) >= 3)
    rings = [len(np.unique(m.vertices[in_groove(m), 2].round(4))) for m in (first, mesh)]
    assert rings[1] >= 2 * rings[0] - 1
    assert Body(mesh, 5).volumes.sum() == pytest.approx(WHOLE / 8, rel=2e-6)
    assert mesh.surfaces[mesh.origin[:, mesh.cell.face_entities].ravel()[mesh.boundary]].all()


def test_a_patch_an_edge_and_a_corner_are_regions_of_a_swept_beam():
    groups = 'Physical Curve("lip") = Curve In BoundingBox{-1, 39, 39, 801, 41, 41};'
    groups += 'Physical Curve("end") = Curve In BoundingBox{-1, -1, -41, 1, 1, 41};'
    groups += 'Physical Point("corner") = Point In BoundingBox{799, -1, 39, 801, 1, 41};'
    chosen = {"patch": FacesAt(((320, 20, 40),))}
    body = Body(swept(solid(PATCH + groups, Interest(), selections=chosen)))
    assert area(body, body.region("patch").facets) == pytest.approx(1000)
    x, y, z = body.points.T
    for name, is_on in {
        "lip": np.isclose(y, 40) & np.isclose(z, 40),
        "end": np.isclose(x + 1, 1) & np.isclose(y + 1, 1),
        "corner": np.isclose(x, 800) & np.isclose(y + 1, 1) & np.isclose(z, 40),
    }.items():
        assert sorted(body.region(name).nodes) == np.flatnonzero(is_on).tolist()


def lengths_along(mesh):
    ends = mesh.vertices[mesh.corners, 0]
    return np.ptp(ends, axis=1), ends.min(axis=1)


def test_cells_are_long_but_near_the_ends_and_stay_so_when_they_are_cut():
    mesh = read_mesh(swept(solid(CHANNEL, Interest())))
    lengths, starts = lengths_along(mesh)
    assert lengths[starts < 1e-6].max() < 20 < 100 < lengths.max()
    finer = bisected(mesh, lengths > 100)
    assert len(finer.corners) > 1.3 * len(mesh.corners)
    assert np.count_nonzero(lengths_along(finer)[0] > 100) >= np.count_nonzero(lengths > 100) / 2


def test_where_a_wall_may_buckle_no_cell_is_longer_than_that_wall_is_wide():
    assert lengths_along(read_mesh(swept(solid(CHANNEL, Interest(stability=True)))))[0].max() <= 80


def ring(height, inner, outer):
    return f"Cylinder(1) = {{0, 0, 0, 0, 0, {height}, {outer}, Pi / 2}}; " + (
        f"Cylinder(2) = {{0, 0, -1, 0, 0, {height + 2}, {inner}}};{CUT}"
    )


def test_a_round_wall_is_swept_about_its_axis_though_a_sweep_along_it_saves_more():
    mesh = read_mesh(swept(solid(ring(160, 100, 104), Interest(points=((104, 0, 40),)))))
    x, y, z = mesh.vertices[np.unique(mesh.corners)].T
    assert len(np.unique(np.arctan2(y, x).round(6))) < 7 < len(np.unique(z.round(6)))


def test_a_stout_washer_is_swept_only_if_its_buckling_is_asked_for():
    assert swept(solid(ring(3, 5, 20), Interest(stability=True))) is None
    assert swept(solid(ring(3, 5, 20), Interest(stability=True, buckling=True))) is not None
