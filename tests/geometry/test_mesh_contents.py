"""Each kind of trap in each format that can hold it, on a row of three unit bricks along x."""

import io
import re
from dataclasses import replace

import h5py
import meshio
import numpy as np
import pytest

import beamproof
from fem.mesh.mesh import read_mesh
from geometry.kernel import MeshError, gmsh_model
from geometry.meshes.formats import read_content
from geometry.meshes.ready_meshes import OneOf, ReadyMeshes
from geometry.sources import Source
from verification.own_part.measuring import caught, integrals

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
POINTS = [(x, y, z) for x in range(4) for y, z in SQUARE]
BRICKS = [list(range(4 * n + 1, 4 * n + 9)) for n in range(3)]
TIP = [13, 14, 15, 16]
TURNED = [BRICKS[1][n] for n in (1, 5, 6, 2, 0, 4, 7, 3)]  # the middle brick, from another corner


def row(*values, between=" "):
    return between.join(map(str, values)) + "\n"


def inp(cells=BRICKS, before="", after=""):
    nodes = "".join(row(n, *p, between=", ") for n, p in enumerate(POINTS, 1))
    rows = "".join(row(n, *c, between=", ") for n, c in enumerate(cells, 1))
    return f"{before}\n*ELEMENT, TYPE=C3D8R, ELSET=bar\n{rows}*NODE\n{nodes}{after}"


def bdf(cells=BRICKS, before="", after=""):
    rows = [row("CHEXA", n, 1, *c[:6], "+\n+", *c[6:], between=",") for n, c in enumerate(cells, 1)]
    grids = [row("GRID", n, "", *map(float, p), between=",") for n, p in enumerate(POINTS, 1)]
    return f"{before}\n{''.join(rows + grids)}{after}"


def dataset(number, text):
    return f"    -1\n{number:6}\n{text}    -1\n"


def group(name, code, labels, number=2467):
    entries = [row(code, n, *[0, 0] * (number > 2432)) for n in labels]
    return dataset(number, row(1, *[0] * 6, len(labels)) + f"{name}\n" + "".join(entries))


def unv(cells=BRICKS, before="", after=""):
    nodes = [row(n, 1, 1, 11) + row(*(f"{x}.0D+00" for x in p)) for n, p in enumerate(POINTS, 1)]
    rows = [row(n, 115, 1, 1, 7, 8) + row(*c) for n, c in enumerate(cells, 1)]
    return before + dataset(2412, "".join(rows)) + dataset(2411, "".join(nodes)) + after


def medit(cells=BRICKS, after=""):
    nodes = "".join(row(*p, 9 * (n in TIP)) for n, p in enumerate(POINTS, 1))
    rows = "".join(row(*c, n) for n, c in enumerate(cells, 1))
    head = "MeshVersionFormatted 2\n# a remark\nDimension\n3\n"
    return f"{head}Hexahedra {len(cells)}\n{rows}Vertices\n16\n{nodes}{after}End\n"


def msh2(cells=BRICKS):
    """Every cell is on one entity, and in a group of its own."""
    nodes = "".join(row(n, *p) for n, p in enumerate(POINTS, 1))
    rows = "".join(row(n, 5, 2, n, 1, *c) for n, c in enumerate(cells, 1))
    head = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
    return f"{head}$Nodes\n16\n{nodes}$EndNodes\n$Elements\n{len(cells)}\n{rows}$EndElements\n"


def med(cells=BRICKS, unit="", **more):
    """The nodes' labels are no part of the connectivity, which counts their places."""
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        mesh = file.create_group("ENS_MAA/bar")
        mesh.attrs.update(ESP=3, UNI=np.bytes_(f"{unit:16}" * 3))
        mesh["0/NOE/COO"], mesh["0/NOE/NUM"] = np.transpose(POINTS).ravel(), range(116, 100, -1)
        mesh["0/NOE/FAM"] = [1] * 4 + [0] * 8 + [2] * 4
        for kind, rows in {"HE8": cells, **more}.items():
            mesh[f"0/MAI/{kind}/NOD"] = np.transpose(rows).ravel()
        mesh["0/MAI/HE8/FAM"] = [-1] + [0] * (len(cells) - 1)
        families = {1: ["root", "ends"], 2: ["tip", "ends"], -1: ["first"]}
        for number, names in families.items():
            family = file.create_group(f"FAS/bar/{'NOEUD' if number > 0 else 'ELEME'}/{number}")
            family.attrs["NUM"] = number
            family["GRO/NOM"] = [np.frombuffer(f"{name:80}".encode(), "i1") for name in names]
    return buffer.getvalue()


WRITERS = {".inp": inp, ".bdf": bdf, ".unv": unv, ".mesh": medit, ".msh": msh2, ".med": med}


class Read:
    def __init__(self, suffix, content, **options):
        name, content = f"bar{suffix}", content.encode() if isinstance(content, str) else content
        sources = [Source(name, {name: content})]
        self.given = OneOf(ReadyMeshes(sources=sources, **options)).coarse_mesh(10**6)
        self.mesh, self.notes = read_mesh(self.given), " ".join(self.given.info)
        self.warnings = " ".join(self.given.field_data["warnings"])
        self.volume = integrals(self.mesh, self.mesh.boundary).volumes.sum()

    def face(self, name):
        """Its area, and the x of its centre."""
        found = caught(self.mesh, name)
        return pytest.approx((found.area, found.centre[0]), abs=1e-9)

    def cells(self, name):
        """Where along x each begins."""
        own = self.given.cells[0].data[self.given.cell_sets[name][0]]
        return sorted(self.given.points[own, 0].min(axis=1).tolist())


def exported(path, shape, groups, **options):
    """A mesh that Gmsh writes."""
    with gmsh_model({f"Mesh.{key}": value for key, value in options.items()}) as gmsh:
        shape(gmsh.model.occ)
        gmsh.model.occ.synchronize()
        for dimension, tags, number, name in groups:
            gmsh.model.addPhysicalGroup(dimension, tags, number, name)
        gmsh.model.mesh.generate(3)
        gmsh.write(str(path))
    return Read(path.suffix, path.read_bytes())


def two_cubes(occ):
    occ.fragment([(3, occ.addBox(0, 0, 0, 1, 1, 1))], [(3, occ.addBox(1, 0, 0, 1, 1, 1))])


@pytest.mark.parametrize("twin", [BRICKS[1], TURNED, BRICKS[1][::-1]])
@pytest.mark.parametrize("suffix", WRITERS)
def test_a_cell_given_twice_counts_once(suffix, twin):
    found = Read(suffix, WRITERS[suffix]([*BRICKS, twin]))
    assert (len(found.given.cells[0]), found.volume) == (3, pytest.approx(3))
    assert ("elements 2 = 4" in found.warnings) == (suffix in (".inp", ".bdf"))


@pytest.mark.parametrize("suffix", [".vtu", ".vtk"])
def test_a_cell_given_twice_counts_once_through_meshio(tmp_path, suffix):
    path, cells = tmp_path / f"bar{suffix}", np.array([*BRICKS, TURNED]) - 1
    meshio.Mesh(np.array(POINTS, dtype=float), [("hexahedron", cells)]).write(path)
    assert len(Read(suffix, path.read_bytes()).given.cells[0]) == 3


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_cell_across_two_others_is_refused(suffix):
    with pytest.raises(MeshError, match="cells overlap near"):
        Read(suffix, WRITERS[suffix]([*BRICKS, [1, 2, 3, 4, 9, 10, 11, 12]]))


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_collapsed_cell_and_an_unknown_node_are_refused(suffix, tmp_path, refused):
    with pytest.raises(MeshError, match="collapsed"):
        Read(suffix, WRITERS[suffix]([[1, 2, 3, 3, 5, 6, 7, 7]]))
    content = WRITERS[suffix]([*BRICKS[:2], [*BRICKS[2][:7], 17]])
    path = tmp_path / f"bar{suffix}"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    assert re.search("node 17|damaged", refused("inspect", path))  # Gmsh crashes on it


SOLVED = {"needs": ["stiffness"]}
SPLIT = inp(
    [*BRICKS[:2], [17, 18, 19, 20, *TIP]],
    after="".join(row(n, 2, *yz, between=", ") for n, yz in enumerate(SQUARE, 17)),
)
TIE = "*SURFACE, NAME=a\n2, S2\n*SURFACE, NAME=b\n3, S1\n*TIE, NAME=t\na, b\n"


def test_a_slit_is_solved_only_if_it_is_meant():
    text = inp([*BRICKS[:2], [9, 10, 11, 17, *TIP]], after="17, 2, 0, 1")
    assert "slit" in Read(".inp", text).warnings
    with pytest.raises(MeshError, match=r"near \(2, 0.5, 0.5\).* mesh.bond_within"):
        Read(".inp", text, **SOLVED)
    meant, closed = (Read(".inp", text, bond_within=x, **SOLVED) for x in (0, 1e-3))
    assert ("slit" in meant.notes, "1 nodes are merged" in closed.notes) == (True, True)
    assert (len(meant.mesh.vertices), len(closed.mesh.vertices)) == (17, 16)
    with pytest.raises(MeshError, match="would collapse the cell"):
        Read(".inp", text, bond_within=1.1)
    assert not Read(".inp", inp(), **SOLVED).warnings


@pytest.mark.parametrize("cards", [TIE, "*EQUATION\n2\n9, 1, 1., 17, 1, -1.\n"])
def test_tied_faces_are_bonded_by_merging_their_nodes(cards, tmp_path):
    """The stretch is FL/EA."""
    (tmp_path / "bar.inp").write_text(SPLIT + cards + "*NSET, NSET=tip\n13, 14, 15, 16")
    study = beamproof.Study(
        geometry=tmp_path / "bar.inp",
        material={"youngs_modulus": 1000, "poisson_ratio": 0},
        regions={"root": {"plane": "x = 0"}},
        supports=[{"region": "root"}],
        loads=[{"region": "tip", "force": [1, 0, 0]}],
        quantities={"u": {"displacement": "x", "mean": "tip"}},
    )
    with pytest.raises(beamproof.InputError, match=r"slit.* mesh.bond_within"):
        beamproof.run(study, out=tmp_path / "out", report=False, jobs=1)
    bonded = replace(study, mesh={"bond_within": 1e-3})
    (result,) = beamproof.run(bonded, out=tmp_path / "out", report=False, jobs=1)
    assert result.quantities["u"].value == pytest.approx(0.003)


LOOSE = "GRID,90,,9.,0.,0.\nGRID,91,,9.,1.,0.\n"
FACE = "90, 9, 0, 0\n*SURFACE, NAME=end\n3, S2\n*NSET, NSET=tip\n13, 14, 15, 16\n"
COUPLING = FACE + "*COUPLING, REF NODE=90, SURFACE=end\n"


@pytest.mark.parametrize(
    ("suffix", "text", "named"),
    [
        *((".bdf", bdf(after=LOOSE + cards), cards.split(",")[0]) for cards in (
            "RBE2,9,90,123,13,14", "RBE3,9,,16,123,1.,123,1", "MPC,1,16,1,1.,1,1,-1.",
            "RBAR,8,1,90\nRBAR,9,90,16", "BGSET,1,1,2", "CONTACT,1,FREEZE,1,2",
            "RBE3,8,,90,123,1.,123,1,2\nRBE3,9,,90,123,1.,123,13,14",
            "PSHELL,5,1,1.\nCQUAD4,9,5,13,14,15,16",
        )),
        (".inp", inp(after=TIE.replace("2, S2", "1, S1")), "*TIE"),
        (".inp", inp(after=COUPLING + "*KINEMATIC"), "*COUPLING"),
        (".inp", inp(after=FACE + "*RIGID BODY, NSET=tip, REF NODE=90"), "*RIGID BODY"),
        (".inp", inp(after=FACE + "*EQUATION\n2\ntip, 1, 1., 90, 1, -1."), "*EQUATION"),
        (".inp", inp(after="*MPC\nBEAM, 1, 16"), "*MPC"),
        (".inp", inp(after="*STEP\n*MODEL CHANGE, REMOVE\n3\n*END STEP"), "*MODEL CHANGE"),
        (".inp", inp(after="*ELEMENT, TYPE=T3D2, ELSET=t\n9, 1, 16\n*SOLID SECTION, ELSET=t"),
         "truss"),
        (".unv", unv(after=dataset(2412, row(9, 136, 1, 1, 7, 2) + row(1, 16))), "spring"),
        (".unv", unv(after=dataset(754, row(1))), "constraint equations"),
        (".unv", unv(before=dataset(164, "1 SI 2\n1.0 1.0 1.0\n273.15\n")), "states metres"),
        (".med", med(unit="m"), 'is 3 long; set mesh.unit = "m" or "mm"'),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)  # fmt: skip
def test_a_solid_that_would_differ_from_the_files_is_not_solved(suffix, text, named):
    with pytest.raises(MeshError, match=re.escape(named)):
        Read(suffix, text, **SOLVED)


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        *((".bdf", bdf(after=LOOSE + cards)) for cards in (
            "RBE3,9,,90,123,1.,12,13,14", "RBE2,9,90,12,13,91", "MPC,1,16,1,1.,90,1,-1.",
            "CONM2,9,16,,1.", "PSHELL,5,1,1.", "CONTACT,1,SLIDE,1,2", "CSET1,123,1", "CSET,1,123",
            "DEQATN  1       F(A,B) = MAX(A,B) *\n        (A,=B)\nPARAM,POST,1",
            "DEQATN,1,F(A,B)=A*B;\n+       G=MAX(F,1.,2.)",
        )),
        (".inp", inp(after=COUPLING + "*DISTRIBUTING")),
    ],
    ids=range(11),
)  # fmt: skip
def test_cards_that_stiffen_nothing_do_not_stop_a_solve(suffix, text):
    assert Read(suffix, text, **SOLVED).volume == pytest.approx(3)


def test_each_twin_keeps_its_group():
    found = Read(".msh", msh2([*BRICKS, TURNED]))
    assert [found.cells(name) for name in "1234"] == [[0], [1], [2], [1]]
    found = Read(".inp", inp([*BRICKS, TURNED], after="*SURFACE, NAME=s\n4, S4\n4, S6\n2, S2"))
    assert found.face("s") == (2, 1.5)


@pytest.mark.parametrize("name", ["", "named "])
@pytest.mark.parametrize(("version", "binary"), [(2.2, 0), (2.2, 1), (4.1, 0), (4.1, 1)])
def test_groups_overlap_in_every_msh(tmp_path, version, binary, name):
    members = [(3, [1, 2]), (3, [2]), (2, [1]), (2, [1, 3])]
    groups = [(*each, n, name and f"{name}{n}") for n, each in enumerate(members, 1)]
    options = {"MshFileVersion": version, "Binary": binary, "MeshSizeMin": 1}
    found = exported(tmp_path / "bar.msh", two_cubes, groups, **options)
    assert found.volume == pytest.approx(2)
    assert min(found.cells(f"{name}2")) == 1
    assert [found.face(f"{name}{n}") for n in (3, 4)] == [(1, 0), (2, 0.25)]


@pytest.mark.parametrize(
    ("suffix", "text", "name"),
    [
        (".inp", inp(before="*SURFACE, NAME=tip\n3, S2"), "tip"),
        (".inp", inp(before="*SURFACE, NAME=tip\nlast, s2", after="*ELSET, ELSET=last\n3"), "tip"),
        (".inp", inp(before="*NSET, NSET=tip\nlate", after="*NSET, NSET=late, GEN\n13, 16"), "tip"),
        (".inp", inp(before="*NSET, NSET=tip, GENERATE\n13, 99"), "tip"),
        (".inp", inp(after="*SURFACE, NAME=tip\n3, S2\n3, S2\n*SURFACE, NAME=tip\n3, S2"), "tip"),
        (".inp", inp(before="*SURFACE, NAME=tip, TYPE=NODE\n13, 1.\n14\n15\n16"), "tip"),
        (".inp", inp(before="*ELEMENT, TYPE=CPS4, ELSET=tip\n9, 13, 14, 15, 16"), "tip"),
        (".inp", inp(before="*SURFACE, NAME=a\n9, SPOS\n*ELEMENT, TYPE=S4\n9, 13,14,15,16"), "a"),
        (".bdf", bdf(before="SET1,7,13,THRU,16"), "set_7"),
        (".bdf", bdf(before="SET3,7,GRID,12,THRU,20,EXCEPT,12"), "set_7"),
        (".bdf", bdf(before="SET3,7,PROP,5\nCQUAD4,9,5,13,14,15,16"), "set_7"),
        (".bdf", bdf(before="SET,7,GRID,LIST\n,13,14,15,16"), "set_7"),
        *((".unv", unv(before=group("a b", 7, TIP, n)), "a b") for n in (752, 2430, 2467, 2477)),
        (".mesh", medit(), "nodes_9"),
        (".mesh", medit(after="Quadrilaterals 2\n" + row(*TIP, 4) * 2), "surface_4"),
        (".med", med(), "tip"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 10 else "",
)
def test_the_end_face_however_and_wherever_it_is_named(suffix, text, name):
    found = Read(suffix, text)
    assert found.face(name) == (1, 3)
    assert name not in found.given.point_sets
    assert not found.warnings


def test_a_med_family_is_in_several_groups():
    found = Read(".med", med())
    assert (found.face("root"), found.face("ends"), found.cells("first")) == ((1, 0), (2, 1.5), [0])


def test_a_universal_group_has_only_the_cells_that_it_lists():
    found = Read(".unv", unv(after=group("steel", 8, [3], 2435) + group("rest", 8, [1, 2])))
    assert (found.cells("steel"), found.cells("rest")) == ([2], [0, 1])


@pytest.mark.parametrize(
    ("cards", "expected"),
    [
        ("*SURFACE, NAME=s\nbar", (14, 1.5)),
        ("*SURFACE, NAME=s\n1,", (5, 0.4)),
        ("*SURFACE, NAME=s\n,", (14, 1.5)),
        ("*SURFACE, NAME=a\n3\n*SURFACE, NAME=b\n3, S2\n*SURFACE, NAME=s, COMBINE=DIFFERENCE\na, b",
         (4, 2.5)),
    ],
)  # fmt: skip
def test_a_surface_without_a_side_is_the_free_faces(cards, expected):
    assert Read(".inp", inp(after=cards)).face("s") == expected


def test_two_sets_of_one_name_are_both_kept():
    found = Read(".inp", inp(after="*NSET, NSET=a\n13, 14, 15, 16\n*ELSET, ELSET=a\n1"))
    assert (found.face("a"), found.cells("a.elements")) == ((1, 3), [0])
    assert "a.elements" in found.notes


@pytest.mark.parametrize(
    ("suffix", "text", "named"),
    [
        *((".bdf", bdf(after=card), card.split(",")[0]) for card in (
            "CONM2,9,16,,1.", "CONM1,9,16", "CMASS2,9,1.,16,1", "NSM1,1,PSOLID,1.,1",
            "RBE2,9,16,123,13", "RBE3,9,,16,123,1.,123,13", "MPC,1,16,1,1.,13,1,-1.",
            "PSHELL,5,1,1.", "CDAMP2,9,1.,16,1", "BGSET,1", "NOVELTY,1",
        )),
        *((".inp", inp(after=card), card.split(",")[0]) for card in (
            "*MASS, ELSET=m\n1.", "*NONSTRUCTURAL MASS, ELSET=bar", "*TIE, NAME=t", "*NOVELTY, A=1",
            "*RIGID BODY, NSET=a", "*PRE-TENSION SECTION, NODE=1",
        )),
        (".inp", inp(after="*ELEMENT, TYPE=MASS\n9, 16"), "MASS elements"),
        (".inp", inp(after="*STEP\n*MODEL CHANGE, REMOVE\n3\n*END STEP"), "*MODEL CHANGE"),
        (".inp", inp(after="*ELEMENT, TYPE=T3D2\n9, 1, 16"), "1 of its line (beam) elements"),
        (".inp", inp(after="*ELEMENT, TYPE=T3D2, ELSET=t\n9, 1, 5\n*SOLID SECTION, ELSET=t"),
         "truss"),
        (".inp", inp(after="*NSET, NSET=a\n1, 77"), "not defined: 77"),
        (".inp", inp(after="*NSET, NSET=a, REGION=1\n1"), "REGION on *NSET"),
        (".inp", inp(after="*MATERIAL, NAME=a\n*MATERIAL, NAME=b"), "2 materials"),
        (".bdf", bdf(after="ENDDATA\nGRID,99,,0.,0.,0."), "onwards is not read"),
        (".unv", unv(after=dataset(2412, row(9, 161, 1, 1, 7, 1) + row(16))), "lumped mass"),
        (".unv", unv(after=dataset(2412, row(9, 136, 1, 1, 7, 2) + row(1, 16))), "spring"),
        (".unv", unv(after=dataset(754, row(1))), "constraint equations"),
        (".med", med(TR3=[[1, 2, 16]]), "1 of its surface (shell) elements"),
        (".mesh", medit(after="Novelties 1\n1\n"), "Novelties"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)  # fmt: skip
def test_what_is_left_out_is_named(suffix, text, named):
    found = Read(suffix, text)
    assert named in found.warnings
    assert found.volume == pytest.approx(3)


@pytest.mark.parametrize(
    ("suffix", "text", "named"),
    [
        *((".bdf", bdf(after=f"{name},9,1,1,16"), name) for name in (
            "CELAS1", "CBUSH", "CBEAM", "CROD", "CONROD", "CSHEAR", "CPYRAM", "PBARL", "SELOC",
        )),
        *((".inp", inp(after=name), name) for name in (
            "*SHELL SECTION", "*BEAM SECTION", "*SPRING", "*NCOPY", "*ELGEN", "*IMPERFECTION",
        )),
        (".inp", inp(after="*ELEMENT, TYPE=SPRINGA\n9, 1, 16"), "SPRINGA"),
        (".inp", inp(after="*NSET, NSET=a\nb\n*NSET, NSET=b\na"), "contains itself"),
        (".inp", inp(after="*ELEMENT, TYPE=C3D4\n3, 1, 2, 3, 5"), "element 3 is defined twice"),
        (".bdf", bdf(after="GRID,1,,0.,0.,9."), "grid 1 is defined twice"),
        (".bdf", bdf(after="BEGIN SUPER=2"), "BEGIN SUPER=2"),
        (".unv", unv(after=dataset(2412, row(9, 112, 1, 1, 7, 6) + row(*range(1, 7)))), "wedge"),
        (".unv", unv()[:-40], "cut short"),
        (".med", med(PY5=[[1, 2, 3, 4, 5]]), "pyramids"),
        (".mesh", medit(after="Prisms 1\n1 2 3 5 6 7 0\n"), "Prisms"),
        (".mesh", medit().replace("Hexahedra 3", "Hexahedra 4"), "4 rows"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)  # fmt: skip
def test_what_would_change_the_solid_is_refused_by_name(suffix, text, named):
    with pytest.raises(MeshError, match=re.escape(named)):
        Read(suffix, text)


@pytest.mark.parametrize(
    "head",
    [
        "SOL 101\nCEND\nTITLE = CONM2, BEGIN BULK\nBEGIN BULK $ the model",
        "SOL 101\nCEND\n  begin   bulk$",
        "$ BEGIN BULK\nBEGIN BULK\nPARAM,POST,-1",
    ],
)
def test_bulk_data_begins_in_every_spelling(head):
    found = Read(".bdf", bdf(before=head, after="ENDDATA 5f3c $ a checksum"))
    assert (found.volume, found.warnings) == (pytest.approx(3), "")


def test_a_stated_unit_is_used_unless_it_is_the_metre():
    def in_units(per_metre):
        return unv(before=dataset(164, "9 own 2\n" + row(per_metre, 1.0, 1.0) + "273.15\n"))

    assert Read(".unv", in_units(1 / 0.0254)).volume == pytest.approx(3 * 25.4**3)
    assert Read(".med", med(unit="cm")).volume == pytest.approx(3000)
    doubted, settled = Read(".unv", in_units(1.0)), Read(".unv", in_units(1.0), unit=1000)
    assert (doubted.volume, settled.volume) == pytest.approx((3, 3e9))
    assert ("states metres" in doubted.warnings, settled.warnings) == (True, "")


@pytest.mark.parametrize("order", [1, 2])
def test_the_nodes_of_two_faces_span_those_and_nothing_between_them(tmp_path, order):
    """Triangles of other faces, and edges through the solid, have all their corners among them."""
    groups, path = [(3, [1, 2], 1, "bar")], tmp_path / "bar.inp"
    exported(tmp_path / "bar.vtk", two_cubes, groups, MeshSizeMin=1, ElementOrder=order)
    mesh = meshio.read(tmp_path / "bar.vtk")
    x, y, _ = mesh.points.T
    sets = {"sides": np.flatnonzero((x < 1e-9) | (y < 1e-9))}
    meshio.Mesh(mesh.points, [b for b in mesh.cells if b.dim == 3], point_sets=sets).write(path)
    found = Read(".inp", path.read_bytes())
    assert found.face("sides") == (3, 2 / 3)
    assert not found.given.point_sets


def test_the_nodes_of_a_mantle_do_not_span_its_ends():
    """A prism on a regular 16-gon. Each end has eight triangles with three corners on the rim."""
    rim = [(np.cos(a), np.sin(a)) for a in np.linspace(0, 2 * np.pi, 17)[:-1]]
    rim.append((0.0, 0.0))
    points = [(x, *p) for x in (0, 1) for p in rim]
    nodes = [row(n, *p, between=",") for n, p in enumerate(points, 1)]
    triangles = [(n, n + 1, (n + 1) % 16 + 1) for n in range(1, 16, 2)]
    triangles += [(a, c, 17) for a, _, c in triangles]
    cells = []
    for a, b, c in map(sorted, triangles):
        cells += [(a, b, c, c + 17), (a, b, b + 17, c + 17), (a, a + 17, b + 17, c + 17)]
    rows = "".join(row(n, *c, between=",") for n, c in enumerate(cells, 1))
    sets = "*NSET, NSET=mantle, GENERATE\n1, 16\n18, 33"
    found = Read(".inp", f"*NODE\n{''.join(nodes)}*ELEMENT, TYPE=C3D4\n{rows}{sets}")
    assert found.face("mantle") == (32 * np.sin(np.pi / 16), 0.5)
    assert not found.given.point_sets


@pytest.mark.parametrize("suffix", [".unv", ".mesh"])
def test_a_mangled_file_is_read_or_refused(suffix):
    text = unv(after=group("tip", 7, TIP)) if suffix == ".unv" else medit()
    random, words, outcomes = np.random.default_rng(5), re.split(r"(\s+)", text), set()
    stock = [*words, "", "-1", "1e999", "9" * 30, "\0", "164", "2420", "TetrahedraP2Ordering"]
    for _ in range(300):
        mangled = list(words)
        mangled[random.integers(len(words))] = stock[random.integers(len(stock))]
        name = f"bar{suffix}"
        try:
            outcomes.add(read_content(Source(name, {name: "".join(mangled).encode()})).kind)
        except MeshError:
            outcomes.add("refused")
    assert outcomes == {"hexahedron", "refused"}
