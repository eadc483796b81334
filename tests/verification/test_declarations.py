"""A formula is declared once, and its runs carry what reports print of it."""

import math
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import beamproof
from beamproof import Formula, InputError, Parameter
from verification.comparison import make_record
from verification.formulas import cantilever, section, torsion_stack
from verification.formulas.text import typeset, written_out
from verification.records import Measurement, Solved
from verification.run import Run
from verification.store.fingerprint import fingerprint
from verification.symbols import read_symbol

CASES = beamproof.cases()


def record(case, **given):
    part = case.part(given)
    solid = Measurement(unit="", value=1.0, uncertainty=1e-3, convergence="monotonic")
    solved = Solved(quantities={q.name: solid for q in case.quantities_of(part)})
    return make_record(Run(case=case, fingerprint="", part=part), solved)


def with_formula(formula):
    case = CASES["cantilever"]
    return replace(case, quantities=[replace(case.quantities[0], formulas=[formula])])


def test_a_users_declaration_reaches_the_record():
    where = {"r": "length/thickness", "unused": "2*force"}
    mine = Formula("mine", text="1 + 2/r^2", where=where, symbol="δ_1", equation=3, source="Roark")
    found = record(with_formula(mine)).quantities["shape_coefficient"].formulas["mine"]
    assert found.value == pytest.approx(1 + 2 / 625)
    assert (found.symbol, found.equation, found.source) == ("δ_1", "3", "Roark")
    assert (found.where, found.latex) == ({"r": "length/thickness"}, r"1+\frac{2}{r^{2}}")
    assert written_out(found.text, found.where).text == "1 + 2/(length/thickness)^2"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "needs a function or a text"),
        ({"text": "lenght"}, "mine: unknown parameter 'lenght'; did you mean 'length'"),
        ({"text": "a", "where": {"a": "2*b", "b": "a"}}, r"\(a, b\) refer to each other"),
        ({"text": "1", "symbol": r"\delta"}, "is not a symbol"),
    ],
)
def test_a_faulty_declaration_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        with_formula(Formula("mine", **keys))


def test_a_text_that_contradicts_its_function_gives_no_verdict():
    case = with_formula(Formula("mine", lambda _: 1.0, text="2"))
    found = record(case).quantities["shape_coefficient"].formulas["mine"]
    assert (found.verdict, found.text) == ("undecided", "")
    assert "its function gives 1, its text 2" in found.caution


@pytest.mark.parametrize("text", ["a__b", "a_b_c", "_a", "a b", "$a$", "a_{b}", "", "x" * 31, 3])
def test_what_is_no_symbol(text):
    with pytest.raises(InputError, match="is not a symbol"):
        read_symbol(text)


def test_symbols_stand_in_a_typeset_formula():
    symbols = {"s": "σ′_max", "d": "δ_vk", "k": "K^*"}
    assert typeset("2*s*d/k^2", {}, symbols) == (
        r"\frac{2 \sigma '_{\mathrm{max}} \delta _{\mathrm{vk}}}{{K^{*}}^{2}}"
    )


def test_a_new_symbol_retires_no_stored_run():
    case = replace(CASES["cantilever"], revision=None)
    renamed = replace(
        case,
        model="Another account.",
        parameters=[replace(p, symbol="z") for p in case.parameters],
        quantities=[replace(q, symbol="z") for q in case.quantities],
    )
    assert fingerprint(renamed) == fingerprint(case)
    assert fingerprint(replace(case, parameters=[*case.parameters, Parameter("x", 1)])) != (
        fingerprint(case)
    )


@pytest.mark.parametrize("taper", [0.001, 0.6, 0.989, 0.995, 1, 1.011, 4])
def test_the_exact_text_agrees_with_its_series(taper):
    found = record(CASES["cantilever"], tip_width=10 * taper).quantities["tip_deflection"]
    assert found.formulas["exact"].value == pytest.approx(cantilever.exact(taper) * 5e6 / 1.68e7)


@pytest.mark.parametrize(
    ("profile", "tip", "stress"),
    [
        ("parabolic", 0.8, 75),
        ("parabolic", 1.8, 1500 / (10 * 1.8**2)),
        ("constant-area", 0.8, 75),
        ("constant-area", 1.6, 1500 / (12.5 * 1.6**2)),
    ],
)
def test_the_midspan_stress_of_each_profile(profile, tip, stress):
    found = record(CASES["cantilever"], profile=profile, tip_thickness=tip)
    assert found.quantities["midspan_stress"].formulas["beam"].value == pytest.approx(stress)


@pytest.mark.parametrize("slot", [0, 2])
def test_the_stacks_design_uses_the_declared_equations(slot):
    from verification.cases.torsion_stack import stack_of

    case, given = CASES["torsion-stack"], {"slot_width": slot, "axial_force": 500}
    found, stack, twist = record(case, **given).quantities, stack_of(case.part(given)), math.pi / 18
    for name, constant in {
        "thin_plate": section.thin_torsion_constant,
        "finite_width": section.finite_width_torsion_constant,
    }.items():
        torque = torsion_stack.torque(stack, twist, 500, constant(stack.strip_width, 1))
        assert found["torque"].formulas[name].value == pytest.approx(torque)
    shear, grip = (found[n].formulas["thin_plate"].value for n in ("midspan_shear", "grip_stress"))
    assert shear == pytest.approx(torsion_stack.shear_stress(stack, twist))
    bending = torsion_stack.grip_bending_stress(stack, twist, 500)
    assert grip == pytest.approx(500 / stack.area + bending)


def test_the_triangle_has_method_errors_and_no_finite_deflection(solve):
    found = solve("cantilever", tip_width=0)
    shape, stress = found["shape_coefficient"], found["midspan_stress"]
    assert (shape.convergence, shape.value) == ("singular", None)
    assert "edge" in shape.reason
    errors = {name: formula.method_error_percent for name, formula in shape.formulas.items()}
    assert errors["transverse"] == pytest.approx(100 / 9)
    assert errors["longitudinal"] == errors["exact"] == 0
    assert {formula.verdict for formula in shape.formulas.values()} == {"not-comparable"}
    assert stress.value == pytest.approx(6 * 10 * 50 / (10 * 2**2), rel=0.01)  # equal strength
    with pytest.raises(InputError, match="loaded on an edge"):
        CASES["cantilever"].part({"tip_width": 0, "large_deflection": "true"})


def test_a_released_folder_gains_its_declarations(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "data/format-1", tmp_path / "old")
    run = next(r for r in beamproof.load(folder).results if r.case == "cantilever")
    shape = run.quantities["shape_coefficient"]
    assert (run.symbols["root_width"], shape.symbol) == ("a_1", "δ_vk")
    stepped = shape.formulas["transverse"]
    assert (stepped.equation, stepped.exact) == ("7", "exact")
    assert written_out(stepped.text, stepped.where)(run.parameters) == pytest.approx(stepped.value)
