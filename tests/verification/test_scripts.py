"""Whatever a script says about the solid is honoured, or refused by name."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import beamproof
from geometry.cad import script_text
from geometry.cad.solid_file import SolidFile
from geometry.kernel import MeshError
from verification.own_part import files
from verification.own_part.files import read_source
from verification.own_part.inspection import inspect_file
from verification.own_part.meshing import CadSolid

OCC = 'SetFactory("OpenCASCADE");\n'
BOX = OCC + "Box(1) = {0, 0, 0, 4, 1, 1};\n"
TALL = OCC + "Box(1) = {0, 0, 0, 4, 1, h};\n"
MORE = "Box(2) = {0, 5, 0, 1, 1, 1};\n"
BAR = """[[study]]
geometry = "part.geo"
material = { youngs_modulus = 1000, poisson_ratio = 0 }
regions = { root.plane = "x = 0", tip.plane = "x = 40" }
supports = [{ region = "root" }]
loads = [{ region = "tip", force = [100, 0, 0] }]
quantities.u = { displacement = "x", mean = "tip" }
"""


@pytest.fixture
def write(tmp_path):
    def call(script, others=None, name="part.geo"):
        for each, content in {name: script, **(others or {})}.items():
            (tmp_path / each).parent.mkdir(exist_ok=True)
            (tmp_path / each).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return call


SCRIPTS = {
    "any name": ('Include "a/s.inc";' + TALL, {"a/s.inc": "Include 'h';", "a/h": "h = 2;"}, 8),
    "merged": ('Merge "a\\s.TXT";' + TALL, {"a/s.TXT": "h = 2; Save 'x.png';"}, 8),
    "data": ('l() = ListFromFile("d"); h = l(0);' + TALL, {"d": "3 5".encode("utf-8-sig")}, 12),
    "optional": ('h = 1; If (FileExists("n")) Include "n"; EndIf\n' + TALL, {}, 4),
    "present": ('h = 1; If (FileExists("n")) Include "n"; EndIf\n' + TALL, {"n": "h = 2;"}, 8),
    "saves": (BOX + 'Mesh 3; Save StrCat("a;", ".png"); Print "b.png"; s = "Exit;";', {}, 4),
    "exit": (
        BOX + 'Physical Surface("a") = {1}; Include "e";\n' + MORE,
        {"e": "If (1)\nExit;\nEndIf\nBox(1) = {};"},
        4,
    ),
    "abort": (BOX + "If (1)\nAbort;\nEndIf\n" + MORE, {}, 4),
    "own words": ("Save = 2;\nMacro Mesh\nh = Save;\nReturn\nCall Mesh;\n" + TALL, {}, 8),
    "remarks": (b"// \xe9 it's\r" + BOX.encode() + b'/* Include "x"; */', {}, 4),
}


@pytest.mark.parametrize(("script", "others", "volume"), SCRIPTS.values(), ids=SCRIPTS)
def test_a_script_gives_its_solid_and_every_file_is_tracked(write, script, others, volume):
    path = write(script, others)
    assert inspect_file(path, None).found.volume == pytest.approx(volume)
    assert set(read_source(path).files) == {"part.geo", *others}


def test_groups_outlive_exit_and_what_is_skipped_is_noted(write):
    script = BOX + 'Physical Surface("a") = {2}; Rectangle(9) = {0, 0, 3, 1, 1}; Save "a"; Exit;'
    found = inspect_file(write(script), None).found
    assert found.regions["a"].centre == pytest.approx((4, 0.5, 0.5))
    assert [note.rpartition(": ")[2] for note in found.notes] == ["Save.", "9."]


def test_sizes_at_points_that_would_make_countless_cells_give_way(write):
    solid = SolidFile(source=read_source(write(BOX + "MeshSize{:} = 0.001;")))
    mesh = CadSolid(solid).coarse_mesh(400_000)
    assert len(mesh.cells[0]) < 1000
    assert "too fine" in mesh.info[0]


def test_nothing_leaks_from_one_script_to_the_next(write):
    constant = OCC + 'DefineConstant[ h = {%d, Name "h"} ];\nBox(1) = {0, 0, 0, 4, 1, h};\n'
    macro = OCC + "Macro Bar\nBox(1) = {0, 0, 0, 4, 1, %d};\nReturn\nCall Bar;\n"
    for script in (constant, macro):
        for height in (1, 2):
            found = inspect_file(write(script % height), None).found
            assert found.volume == pytest.approx(4 * height)
    with pytest.raises(ValueError, match="OpenCASCADE"):
        inspect_file(write(BOX.removeprefix(OCC)), None)


def test_suffixes_in_any_letter_case(write, examples):
    step = (examples / "cantilever.step").read_bytes()
    script = write(OCC + 'Merge "b.Stp";', {"b.Stp": step}, name="a.Geo")
    for path in (script, write(step, name="c.Step")):
        assert inspect_file(path, None).found.volume == pytest.approx(800)


FAULTS = {
    "Mesh.ScalingFactor = 10": (BOX + "Mesh.ScalingFactor = 10;", {}),
    "nknown surface 99": (BOX + 'Physical Surface("a") = {1, 99};', {}),
    "TransformMesh": (BOX + "Mesh 3; TransformMesh{2,0,0,0, 0,1,0,0, 0,0,1,0};", {}),
    "error status": (BOX + "Exit 1;", {}),
    "Ignoring ',5'": ('l() = ListFromFile("d"); h = l(0);' + TALL, {"d": "1,5"}),
    "line 3 computes the name": (BOX + 'l() = ListFromFile(StrCat("d", "e"));', {}),
    "part.geo > a > part.geo": ('Include "a";', {"a": 'Include "part.geo";'}),
    "limit of 20": ('Include "0";', {str(n): f'Include "{n + 1}";' for n in range(30)}),
    "which it also saves": (BOX + 'Save "a.brep"; Merge "a.brep";', {"a.brep": "old"}),
    "reads d, which it also": ('Printf("2") > "d"; l() = ListFromFile("d");', {"d": "1"}),
    "cannot read": ('Field[1] = Structured; Field[1].FileName = "sizes";', {}),
}


@pytest.mark.parametrize("words", FAULTS)
def test_what_cannot_be_honoured_is_refused_by_name(refused, write, words):
    assert words in refused("inspect", write(*FAULTS[words]))


WORDS = [
    "Include",
    "Save",
    "Exit",
    "Mesh",
    "Field[1].FileName =",
    "a",
    *"\"';() \n",
    "/*",
    "*/",
    "//",
]


@given(st.lists(st.sampled_from(WORDS), max_size=30).map("".join))
def test_any_text_is_refused_or_keeps_its_line_numbers(text):
    plain = script_text.without_comments(text)
    try:
        tracked = script_text.with_files_renamed(plain, lambda _, name: name)
        ready = script_text.runnable(tracked, "folder")
    except MeshError as error:
        assert re.search("computes the name|has no end|quotation|only describe", str(error))
    else:
        assert ready.count("\n") == text.count("\n")


def test_the_number_of_files_is_limited(write, monkeypatch):
    monkeypatch.setattr(files, "MOST_FILES", 2)
    with pytest.raises(beamproof.InputError, match="limit of 2 files"):
        read_source(write('Include "a"; Include "b";', {"a": "", "b": ""}))


def test_a_script_in_metres_gets_its_lengths_in_metres(write, tmp_path):
    write(OCC + 'Include "s"; Mesh.ScalingFactor = 1000; Box(1) = {0, 0, 0, 0.04, 0.01, h};')
    keys = 'mesh = { unit = "m", size = 12 }\nparameters.h = "0.5 cm"\n'
    keys += 'quantities.s = { stress = "xx", at = [20, 5, 2] }'
    campaign = write(BAR + keys, {"s": "DefineConstant[ h = 1 ];"}, name="c.toml")
    (result,) = beamproof.run(campaign, out=tmp_path / "o", report=False)
    assert result.quantities["s"].value == pytest.approx(100 / 50)
    assert result.quantities["u"].value == pytest.approx(100 * 40 / (1000 * 50))


def test_a_step_file_in_another_unit_than_its_script_is_refused(refused, write, examples):
    step = {"b.step": (examples / "cantilever.step").read_bytes()}
    script = write(OCC + 'Geometry.OCCTargetUnit = "M"; Merge "b.step";', step)
    assert "OCCTargetUnit" in refused("inspect", script)
    assert inspect_file(script, "m").found.volume == pytest.approx(800)


def test_a_sweep_that_misses_the_script_suggests_its_name(write, tmp_path, caplog):
    write(OCC + "DefineConstant[ H = 10, w = 10 ]; Box(1) = {0, 0, 0, 40, w, H};")
    campaign = write(BAR + 'sweep.h = [8]\nformulas.u.mine = "0.4 / h"', name="c.toml")
    (result,) = beamproof.run(campaign, out=tmp_path / "o", report=False)
    assert "did you mean 'H'?" in result.warnings[0]
    assert "only by formulas" in caplog.text
