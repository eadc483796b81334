import re

import numpy as np
import pytest

from fem.mesh.mesh import read_mesh
from geometry.kernel import MeshError
from geometry.meshes.formats import read_content
from geometry.meshes.ready_meshes import OneOf, ReadyMeshes
from geometry.sources import Source
from verification.own_part.files import read_source

NODES = "*NODE\n1, 0, 0, 0\n2, 1\n3, 0, 1.D0\n4, 0, 0, 1\n"
TETRA = NODES + "*ELEMENT, TYPE=C3D4H, ELSET=Body\n7, 1, 2, 3, 4\n"
PLACED = (
    f"*Part, name=P\n{TETRA}*Nset, nset=Foot\n1\n*End Part\n*Assembly\n"
    "*Instance, name=I, part=P\n10, 0, 0\n0, 0, 0, 0, 0, 1, 90\n*End Instance\n"
    "*Nset, nset=Top, instance=I\n4\n*End Assembly\n"
)
BULK = (
    "SOL 101\nCEND\nBEGIN BULK\nCORD2C,5,,0.,0.,1.,0.,0.,2.\n,1.,0.,1.\n"
    "GRID,1,,0.,0.,0.\nGRID           2            1.+0      0.      0.\n"
    f"GRID*   {3:16}{'':16}{'0.':>16}{'1.':>16}\n*       {'0.':>16}\n"
    "GRID,4,5,2.,90.,0. $ in a cylindrical system\nCTETRA,1,3,1,2,3,4\nSET3,9,GRID,1,THRU,3\n"
)


def read(text, name="part.inp"):
    return read_content(Source(name, {name: text.encode() if isinstance(text, str) else text}))


@pytest.mark.parametrize(
    "sets",
    [
        "*NSET, NSET=held\n1, 2,\n3",
        "*nset, nset=held\n1\n*NSET,NSET=HELD\n2, 3",
        "*NSET, NSET=held, GENERATE\n1, 3",
        "*NSET, NSET=a,\n GENERATE\n1, 3, 2\n** remark\n*NSET, NSET=held\nA, 2",
        "*SURFACE, NAME=held, TYPE=NODE\n1\n2\n3",
    ],
)
def test_a_node_set_in_every_form(sets):
    assert read(TETRA + sets).regions["held"].nodes.tolist() == [0, 1, 2]


def test_a_surface_is_the_face_that_it_names():
    found = read(TETRA + "*SURFACE, NAME=slope\nbody, S3")
    assert found.points[found.regions["slope"].faces].sum(axis=-1) == pytest.approx(1)


def test_an_instance_is_shifted_and_then_turned():
    found = read(PLACED)
    assert found.points == pytest.approx(
        np.array([[0, 10, 0], [0, 11, 0], [-1, 10, 0], [0, 10, 1]])
    )
    assert [found.regions[name].nodes.tolist() for name in ("I.Foot", "Foot", "Top")] == [
        [0],
        [0],
        [3],
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1251"])
def test_a_deck_in_any_encoding(encoding):
    text = (TETRA + "*NSET, NSET=Опора\n1").replace("\n", "\r\n")
    assert "Опора" in read(text.encode(encoding)).regions


def test_a_deck_whose_code_page_is_guessed_gets_a_notice(cli, tmp_path):
    (tmp_path / "a.inp").write_bytes((TETRA + "*NSET, NSET=Größe\n1").encode("cp1252"))
    done = cli("inspect", "a.inp")
    assert done.code == 0
    assert "if a name looks wrong, save it as UTF-8" in " ".join(done.err.split())


def test_includes_are_followed_and_a_circle_is_refused(tmp_path):
    (tmp_path / "part.inp").write_text("*INCLUDE, INPUT=mesh.txt")
    (tmp_path / "mesh.txt").write_text(TETRA)
    assert read_content(read_source(tmp_path / "part.inp")).cells.tolist() == [[0, 1, 2, 3]]
    (tmp_path / "mesh.txt").write_text("*INCLUDE, INPUT=part.inp")
    with pytest.raises(MeshError, match="includes itself"):
        read_content(read_source(tmp_path / "part.inp"))


def test_the_mesh_says_what_is_not_used_and_finds_a_set_in_any_case():
    source = Source(
        "a.inp", {"a.inp": (TETRA + "*STEP\n*BOUNDARY\n1, 1\n*BOUNDARY\n2, 1").encode()}
    )
    mesh = OneOf(ReadyMeshes(sources=[source])).coarse_mesh(1000)
    assert mesh.info == ["The deck's own materials, loads and supports are not used."]
    assert read_mesh(mesh).members("BODY").all()


def test_nastran_fields_continuations_and_systems():
    found = read(BULK, "part.bdf")
    assert found.points == pytest.approx(np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 2, 1]]))
    assert found.regions["solid_3"].cells.tolist() == [0]
    assert sorted(found.regions["set_9"].nodes) == [0, 1, 2]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.inp", TETRA.replace("2, 1\n", "2, 1x\n"), "line 3: '1x' is not a number"),
        ("a.inp", TETRA.replace("3, 4", "3, 5"), "line 7: node 5 of element 7 is not defined"),
        ("a.inp", TETRA.replace("3, 4", "3"), "line 7: element 7 lacks some of its nodes"),
        ("a.inp", TETRA.replace("C3D4H", "C3D6"), "line 6: C3D6 elements are not supported"),
        ("a.inp", TETRA + "*NMAP, NSET=a", "line 8: *NMAP changes the model"),
        ("a.inp", TETRA + "*NSET, NSET=a\nb", "line 9: the set 'b' has not been defined"),
        ("a.inp", TETRA + "*NSET, NSET=a, GENERATE\n1, 999999999", "pass the limit"),
        ("a.inp", "*INCLUDE, INPUT=gone.inp", "line 1: the file gone.inp does not exist"),
        ("a.bdf", BULK.replace("CORD2C,5,", "CORD2C,5,5"), "system 5 rests on itself"),
        ("a.bdf", BULK + "CPENTA,2,3,1,2,3,4,1,2", "line 13: CPENTA is not supported"),
        ("a.exo", "CDF\x01 cut short", "it is damaged"),
    ],
)
def test_a_fault_gets_its_line_and_cause(name, text, cause):
    with pytest.raises(MeshError, match=re.escape(cause)):
        read(text, name)


@pytest.mark.parametrize(("name", "text"), [("a.inp", PLACED), ("a.bdf", BULK)])
def test_a_mangled_deck_is_read_or_refused(name, text):
    random, words, outcomes = np.random.default_rng(1), re.split(r"([,\n=])", text), set()
    stock = [*words, "", "-1", "1e999", "*", "9" * 30, "\0", "THRU", "*SYSTEM", "*SURFACE,NAME=a"]
    for _ in range(500):
        mangled = list(words)
        for at in random.integers(len(words), size=random.integers(1, 4)):
            mangled[at] = stock[random.integers(len(stock))]
        try:
            outcomes.add(read("".join(mangled), name).kind)
        except MeshError:
            outcomes.add("refused")
    assert outcomes == {"tetra", "refused"}


def test_an_empty_set_does_not_stop_a_series():
    second = "*NODE\n5, 1, 1, 1\n*ELEMENT, TYPE=C3D4\n8, 2, 3, 4, 5\n"
    decks = [TETRA + more + "*ELSET, ELSET=spare\n" for more in ("", second)]
    sources = [Source("a.inp", {"a.inp": deck.encode()}) for deck in decks]
    assert [len(mesh.cells[0]) for _, mesh in ReadyMeshes(sources=sources).meshes(1000)] == [1, 2]
