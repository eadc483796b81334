import math

import pytest

from reports.charts.canvas import typeset
from verification.cases import find_case
from verification.errors import InputError
from verification.inputs.expression import parse_expression
from verification.inputs.typesetting import as_latex

CASE = find_case("needle-butt")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2 * length^2 + 1", 19),
        ("-length^2", -9),
        ("2^3^2", 512),
        ("length² − 1", 8),
        ("max(length, 4, thickness) / sqrt(4)\n + ln(e)", 3),
        ("tan(radians(cam_angle))", math.tan(math.radians(47.5))),
        ("sin(cam_angle * pi / 180)", math.sin(math.radians(47.5))),
    ],
)
def test_arithmetic(text, value):
    expression = parse_expression(text, CASE.parameters)
    assert expression(CASE.part({})) == pytest.approx(value)
    assert "<path" in typeset(as_latex(expression.tree))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os')", "unknown function"),
        ("length.real", "not this attribute"),
        ("[x for x in (1, 2)]", "only numbers"),
        ("'a' * 10", "only numbers"),
        ("1 << 99999", "only numbers"),
        ("lenght * 2", "did you mean 'length'"),
        ("2 length", "write products with"),
        ("1,5 * length", "decimal point"),
        ("sqrt(1, 2)", "takes 1"),
        ("tan(cam_angle)", "in degrees"),
        ("tan(90 - cam_angle / 2)", "in degrees"),
        ("cos(pi / 2 - cam_angle)", "in degrees"),
        ("-" * 500 + "1", "deep"),
        ("(" * 900 + "1" + ")" * 900, "cannot read"),
        ("1+" * 5000 + "1", "2,000 characters"),
        ("9" * 400, "too large"),
    ],
    ids=lambda text: text[:20],
)
def test_anything_else_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_expression(text, CASE.parameters)


@pytest.mark.parametrize("text", ["9^9^9^9", "1 / 0", "sqrt(-1)", "(-8)^0.5", "1e200 * 1e200"])
def test_a_formula_without_a_value_never_passes(solve, text):
    mine = solve("needle-impact", formulas={"peak_force": {"mine": text}})["peak_force"].formulas[
        "mine"
    ]
    assert (mine.value, mine.verdict) == (None, "undecided")
    assert "cannot be evaluated" in mine.caution


def test_callables_take_the_part_or_its_parameters(solve):
    own = {
        "part": lambda p: 26 * p.speed,
        "named": lambda speed, needle_mass: 26 * speed * needle_mass / 0.6,
        "keywords": lambda **values: 26 * values["speed"],
    }
    formulas = solve("needle-impact", formulas={"peak_force": own})["peak_force"].formulas
    for name in own:
        assert formulas[name].error_percent == pytest.approx(100 * (26 / 26.6613 - 1), abs=1e-3)
        assert formulas[name].method_error_percent == pytest.approx(formulas[name].error_percent)
