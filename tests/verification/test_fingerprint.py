"""Every way in which a user's function can reach a number must retire runs when it changes."""

import runpy
import sys

import numpy as np
import pytest

import beamproof
from beamproof import Case, Quantity
from verification.store.fingerprint import fingerprint


@pytest.mark.parametrize(
    "script",
    [
        "def f(p): return NUMBER",
        "X = {'a': [NUMBER]}\ndef f(p): return [X[k] for k in 'a']",
        "def g(x=NUMBER): return x\ndef f(p): return g()",
        "import numpy\nX = numpy.array([NUMBER])\nf = lambda p: X",
        "class A:\n  def __init__(self): self.x = NUMBER\ndef f(p): return A().x",
        "class A:\n  def x(self): return NUMBER\nclass B(A): pass\ndef f(p): return B().x()",
        "import dataclasses as d\n@d.dataclass\nclass A:\n  x: int = NUMBER\nf = lambda p: A()",
        "import my_library.loads\ndef f(p): return my_library.loads.FACTOR",
        "def f(p):\n  from my_library.loads import FACTOR\n  return FACTOR",
    ],
    ids=range(9),
)
def test_a_changed_number_changes_the_fingerprint(script, tmp_path, monkeypatch):
    (tmp_path / "my_library").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def mark(number):
        for name in ("my_library", "my_library.loads"):
            sys.modules.pop(name, None)
        (tmp_path / "my_library/loads.py").write_text(f"FACTOR = {number}")
        (tmp_path / "script.py").write_text(script.replace("NUMBER", str(number)))
        f = runpy.run_path(str(tmp_path / "script.py"), run_name="__main__")["f"]
        quantities = [Quantity("q", "", max)]
        return fingerprint(
            Case(name="c", parameters=[], geometry=f, loads=f, quantities=quantities)
        )

    assert mark(1) == mark(1) != mark(2)


def test_the_function_that_computes_annotations_is_no_part_of_a_class():
    """Python 3.14 gives a class one, whose closure differs from process to process."""

    def mark(process):
        class Load:
            newtons = 1

        Load.__annotate_func__ = lambda _: {"newtons": process}
        quantities = [Quantity("q", "", max)]
        return fingerprint(
            Case(name="c", parameters=[], geometry=Load, loads=Load, quantities=quantities)
        )

    assert mark(1) == mark(2)


def test_a_file_that_a_function_names_is_part_of_it(tmp_path):
    name = str(tmp_path / "loads.h5")

    def mark(content):
        (tmp_path / "loads.h5").write_text(content)
        quantities = [Quantity("q", "", max)]
        return fingerprint(
            Case(name="c", parameters=[], geometry=lambda _: name, loads=max, quantities=quantities)
        )

    assert mark("1") == mark("1") != mark("2")


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_run_is_solved_again_once_a_file_that_it_read_has_changed(jobs, tmp_path):
    """The stretch is FL/EA. The force is read once in a process, and kept."""
    folder, kept = str(tmp_path), {}

    def geometry(_):
        blocks = beamproof.Blocks()
        blocks.prism([(0, 0), (4, 0), (4, 1), (0, 1)], (0, 1), (1, 1, 1), u0="root", u1="tip")
        return blocks

    def loads(part):
        if not kept:
            kept["force"] = float(np.loadtxt(f"{folder}/force-{part.kind:g}.txt"))
        pull = beamproof.Force("tip", (kept["force"], 0, 0))
        return beamproof.LoadCase(supports=[beamproof.Support("root")], loads=[pull])

    def solved(force):
        kept.clear()
        (tmp_path / "force-1.txt").write_text(str(force))
        stretch = Quantity("u", "mm", lambda _, solution: solution.mean("x", "tip"))
        kind = beamproof.Parameter("kind", 1)
        case = Case(
            name="bar", parameters=[kind], geometry=geometry, loads=loads, quantities=[stretch]
        )
        moduli = {"youngs_modulus": [100, 200]}
        study = beamproof.Study(case, parameters={"poisson_ratio": 0}, sweep=moduli)
        results = beamproof.run(study, out=tmp_path / "out", report=False, jobs=jobs)
        stored = {path: path.stat().st_ino for path in (tmp_path / "out/runs").iterdir()}
        return [result.quantities["u"].value for result in results], stored

    first, again, changed = solved(1), solved(1), solved(3)
    assert again == first
    assert first[0] + changed[0] == pytest.approx([0.04, 0.02, 0.12, 0.06])
