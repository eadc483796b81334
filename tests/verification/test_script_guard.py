"""A script may describe a solid, and neither run a program nor write a file."""

import subprocess
import sys
import time

import pytest

import beamproof
from verification.own_part.inspection import inspect_file

BOX = 'SetFactory("OpenCASCADE");\nBox(1) = {0, 0, 0, 4, 1, 1};\n'
VIEW = 'View "v" { SP(0, 0, 0){1}; };\n'
CALL = "SystemCall 'echo > @';"
RUN = "import gmsh; gmsh.initialize([], False); gmsh.merge('part.geo'); gmsh.model.mesh.generate(1)"

# Each makes the file or folder @ in plain Gmsh.
WAYS = {
    "call": (CALL, {}),
    "alias": ('System "echo > @";', {}),
    "computed command": ('If (1) SystemCall/**/StrCat("echo", " > @"); EndIf', {}),
    "computed word": ('S2N[StrCat("Sys", "temCall")] "echo > @";', {}),
    "printf": ('Printf("x") > "@";', {}),
    "printf with numbers": ('f = "@"; Printf("%g", (2) > (1))\n>> f;', {}),
    "save": ('For i In {1:1}\nSave\fStrCat("@", ".brep");\nEndFor', {}),
    "save a view": (VIEW + 'Save View[0] "@.pos";', {}),
    "save after a tab": ('x = 1;\fSave "@.brep";', {}),
    "print": ('Print "@.brep";', {}),
    "folder": ('CreateDir "@";', {}),
    "log": ('General.LogFileName = "@";', {}),
    "log with an index": ('General[0] .\nLogFileName = "@";', {}),
    "size field": (
        'Field[1] = ExternalProcess; Field[1].CommandLine = "echo > @"; Background Field = 1;',
        {},
    ),
    "included": ('Include "a/b";', {"a/b": 'Merge "c.txt";', "a/c.txt": CALL}),
    "view file": ('Merge "a.pos";', {"a.pos": VIEW + CALL}),
    "mesh file": ('Merge "a.msh";', {"a.msh": CALL}),
    "option file": ('If (0) l() = ListFromFile("part.geo.opt"); EndIf', {"part.geo.opt": CALL}),
    "script and data": (
        'Include "a";\nIf (0) l() = ListFromFile("a"); EndIf',
        {"a": f"/* ' */ {CALL} /* ' */"},
    ),
    "swallowed quote": (f'If (0) E" EndIf {CALL} If (0) "E" EndIf // "', {}),
    "loop into a string": (f'For i In {{1:2}} s = "\n{CALL} Abort; ";\nEndFor', {}),
    "word before a jump": ('Include "a"; SystemCall\n;', {"a": '"echo > @";'}),
    "long line": ('Include "a";'.ljust(8189) + "Sys = 1;", {"a": 'temCall "echo > @";'}),
    "long string": (f'General.AbortOnError = 0;\ns = "{"x" * 1024}; {CALL}";', {}),
}


def lay_out(folder, script, others):
    for name, text in {"part.geo": f"{BOX}{script}\n", **others}.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text.replace("@", (folder / "mark").as_posix()) + "\n")
    return folder / "part.geo"


@pytest.mark.parametrize(("script", "others"), WAYS.values(), ids=WAYS)
def test_a_script_leaves_no_mark(tmp_path, script, others):
    path = lay_out(tmp_path, script, others)
    try:
        assert inspect_file(path, None).found.volume == pytest.approx(4)
    except ValueError as error:
        assert "part.geo" in str(error) or any(name in str(error) for name in others)
    assert not list(tmp_path.glob("mark*"))


@pytest.mark.slow
@pytest.mark.parametrize(("script", "others"), WAYS.values(), ids=WAYS)
def test_in_plain_gmsh_it_would(tmp_path, script, others):
    lay_out(tmp_path, script, others)
    with subprocess.Popen([sys.executable, "-c", RUN], cwd=tmp_path) as gmsh:
        while gmsh.poll() is None and not list(tmp_path.glob("mark*")):
            time.sleep(0.1)
        gmsh.kill()  # it would wait for ever for a size field's answer
    assert list(tmp_path.glob("mark*"))


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ('NonBlockingSystemCall "x";', "line 3: a script may only describe a solid"),
        ('OnelabRun("a", "b");', "OnelabRun calls another program"),
        ("Plugin(Probe).Run;", "Plugin can write files"),
        ('Merge "a.geo.gz";', "another program"),
        ('Merge "a.PY";', "another program"),
        ("""Include 'a"; Include "b';""", "quotation mark"),
    ],
)
def test_a_refusal_names_the_cause(refused, tmp_path, script, words):
    assert words in refused("inspect", lay_out(tmp_path, script, {'a"; Include "b': ""}))


def test_a_mesh_in_another_letter_case_is_not_run(refused, tmp_path):
    lay_out(tmp_path, "", {"a.Cgns": CALL, "b.msh": f" $MeshFormat 4.1 1 8;\n{CALL}"})
    for name in ("a.Cgns", "b.msh"):
        assert name in refused("inspect", tmp_path / name)
    assert inspect_file(tmp_path / "part.geo", None).found.volume == pytest.approx(4)
    assert not list(tmp_path.glob("mark*"))


def test_a_dry_run_refuses_it_too(tmp_path):
    study = beamproof.Study(
        geometry=lay_out(tmp_path, CALL, {}),
        material={"youngs_modulus": 1000, "poisson_ratio": 0},
        quantities={"u": {"displacement": "x", "at": [0, 0, 0]}},
    )
    with pytest.raises(beamproof.InputError, match="SystemCall"):
        beamproof.dry_run(study, out=tmp_path / "out")


def test_harmless_uses_of_those_words_are_kept(tmp_path):
    points = ", ".join(["0"] * 3000)
    script = f"""System = 1; General.Terminal = 1; name = StrPrefix(General.FileName);
        Printf("Save; SystemCall %g", System++) > "@"; l() = {{{points}}};
        Physical Volume("Plugin Save") = {{1}}; Merge "a.pos";
        Dilate {{{{0, 0, 0}}, {{System, 1, #l() / 1000}}}} {{ Volume{{1}}; }}"""
    found = inspect_file(lay_out(tmp_path, script, {"a.pos": VIEW}), None).found
    assert found.volume == pytest.approx(4 * 2 * 3)
    assert "Plugin Save" in found.regions
    assert "skipped: Printf to a file." in found.notes[0]
