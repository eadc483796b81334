"""Size a facet: the smallest height that keeps the deflection under the load within a limit."""

import math

from verification.cases.slotted_facet import CASE, LINEAR_DEFLECTION, end_stress
from verification.design import facet_fatigue, large_check
from verification.design.sheet import (
    MOST_SOLVES,
    Method,
    Sheet,
    Solver,
    Step,
    blocked,
    margin,
    measured,
    to_drawing,
)
from verification.formulas.clamped_beam import load_deflection
from verification.inputs.parameters import Parameter, Part, Value
from verification.records import Record

_GIVEN = [each for each in CASE.parameters if each.name != "height" and not each.optional]
_SLACK = 0.0012  # how far below the limit the top of the error bar may stay


def _parameters(r: Part, height: float) -> dict[str, Value]:
    return {"height": height, **{parameter.name: r[parameter.name] for parameter in _GIVEN}}


def _beam_stress(r: Part, height: float) -> Step:
    near = min(r.load_position, 1 - r.load_position)
    return Step(
        "Stress at the slot's end",
        "σ = 6Fx(1 − x/l)²/(bh²)  [4]",
        f"6·{r.force:g}·{near * r.length:g}·{1 - near:g}²/({r.width:g}·{height:g}²)",
        end_stress(Part(_parameters(r, height))),
        "MPa",
    )


def _correct(r: Part, height: float, solve: Solver) -> tuple[float, Record, list[Step]]:
    """Secant steps on log deflection against log height, which is nearly a straight line."""
    highest, steps = r.get("max_height", r.length / 3), []
    slope, last = -2.8, None
    for count in range(1, MOST_SOLVES + 1):
        height = min(height, highest)
        record = solve(_parameters(r, height))
        deflection, bar = measured(record, "load_deflection")
        spare = margin(deflection + bar, r.deflection_limit)
        numbers = f"h = {height:g}: {deflection:.5g} + {bar:.2g} ≤ {r.deflection_limit:g}"
        steps.append(
            Step(f"Solid {count}", "v + uncertainty ≤ [v]", numbers, deflection, "mm", spare)
        )
        if 0 <= spare <= 100 * _SLACK:
            return height, record, steps
        if spare < 0 and height == highest:
            raise blocked(
                "max_height",
                f"at {highest:g} mm the solid still deflects {deflection:.4g} mm, more than "
                f"deflection_limit ({r.deflection_limit:g} mm), and much of that is the cam's body",
            )
        point = math.log(height), math.log(deflection + bar)
        if last and abs(point[0] - last[0]) > 1e-3:
            slope = min((point[1] - last[1]) / (point[0] - last[0]), -0.1)
        aim, last = math.log(r.deflection_limit * (1 - _SLACK / 2)), point
        height = to_drawing(height * math.exp((aim - point[1]) / slope))
    raise ArithmeticError(f"the height did not settle in {MOST_SOLVES} solves")


def size_facet(r: Part, solve: Solver) -> Sheet:
    """Size by the clamped beam, correct on the solid, and check fatigue if its data are given."""
    with_fatigue = facet_fatigue.is_asked(r)
    CASE.part(_parameters(r, 1))
    if r.deflection_limit >= r.slot_width:
        raise blocked(
            "slot_width",
            f"the facet closes its slot ({r.slot_width:g} mm) before it reaches "
            f"deflection_limit ({r.deflection_limit:g} mm)",
        )
    x = r.load_position * r.length
    inertia = load_deflection(r.force, r.length, x, r.youngs_modulus) / r.deflection_limit
    first = to_drawing(math.cbrt(12 * inertia / r.width))
    steps = [
        Step("Load position", "x = load_position·l", f"{r.load_position:g}·{r.length:g}", x, "mm"),
        Step(
            "Second moment of area",
            "J ≥ Fx³(l−x)³/(3El³[v])",
            f"{r.force:g}·{x:g}³·{r.length - x:g}³/(3·{r.youngs_modulus:g}·{r.length:g}³"
            f"·{r.deflection_limit:g})",
            inertia,
            "mm⁴",
        ),
        Step("Height", "h = (12J/b)^⅓", f"(12·{inertia:.5g}/{r.width:g})^⅓", first, "mm"),
        _beam_stress(r, first),
    ]
    height, record, solid_steps = _correct(r, first, solve)
    stress, bar = measured(record, "slot_end_stress")
    beam = _beam_stress(r, height)
    solid_steps += [
        beam,
        Step("The same on the solid", "slot_end_stress", f"± {bar:.2g}", stress, "MPa"),
    ]

    fatigue, notes = {}, []
    if with_fatigue:
        k = r.reduction_factor
        cases = {
            "beam": (beam.value, 0.0, k),
            "solid": (stress, bar, r.get("reduction_factor_3d", k)),
        }
        for label, inputs in cases.items():
            fatigue[label], more = facet_fatigue.check(r, label, *inputs)
            solid_steps += more
        notes.append(facet_fatigue.DOUBLE_COUNT)
        if weak := [label for label, found in fatigue.items() if found.safety_factor < 1]:
            notes.append(
                f"This facet FAILS the fatigue check by the {' and the '.join(weak)} stress; a "
                "smaller deflection_limit or a longer facet lowers the stress."
            )
    sheet = Sheet(
        case=record.case,
        requirements=dict(r),
        parameters=_parameters(r, height),
        formula_parameters=_parameters(r, first),
        sized=("height",),
        steps=tuple(steps),
        solid_steps=tuple(solid_steps),
        solves=sum(step.title.startswith("Solid ") for step in solid_steps),
        fatigue=fatigue,
        notes=tuple(notes),
        verification=record,
    )
    if measured(record, "max_deflection")[0] <= large_check.NEAR * LINEAR_DEFLECTION * height:
        return sheet

    def left(large: Record) -> float:
        return margin(sum(measured(large, "load_deflection")), r.deflection_limit)

    return large_check.checked(sheet, solve, "load_deflection", left)


METHOD = Method(
    (
        Parameter("deflection_limit", 0.2, "mm", "[v], under the load"),
        Parameter("max_height", None, "mm", "by default a third of the length", optional=True),
        *_GIVEN,
        *facet_fatigue.PARAMETERS,
    ),
    size_facet,
)
