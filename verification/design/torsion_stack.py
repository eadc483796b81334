"""Find the stack nearest to the user's that passes every check, by formula and on the solid."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

from verification.cases._large_stack import MOST_PLATES
from verification.cases.torsion_stack import CASE, LINEAR_SHARE, stack_of
from verification.design import large_check
from verification.design import stack_checks as checks
from verification.design.sheet import MOST_SOLVES, Method, Sheet, Solver, Step, blocked, measured
from verification.design.stack_checks import Demand
from verification.formulas.torsion_stack import Stack, fibre_torque
from verification.inputs.parameters import Parameter, Part, Value
from verification.records import Record

_GIVEN = [each for each in CASE.parameters if each.name != "twist" and not each.optional]
_PLATES_WEIGHT = 0.3  # another plate is a smaller change than another section


def _parameters(r: Part, stack: Stack) -> dict[str, Value]:
    return {
        **{parameter.name: r[parameter.name] for parameter in _GIVEN},
        "plates": stack.plates,
        "plate_width": stack.width,
        "plate_thickness": stack.thickness,
        "twist": r.mean_twist + r.twist_amplitude,
    }


def _candidates(r: Part) -> list[Stack]:
    """Nearest first. Thickness runs from 10 to 200 % of the given one, width from 50 to 200 %."""
    given = stack_of(r)
    widest = r.get("max_width", 2 * given.width)
    widths = [round(given.width * tenth / 10, 9) for tenth in range(5, 21)]
    thicknesses = [round(given.thickness * step / 20, 9) for step in range(2, 41)]
    stacks = [
        replace(given, plates=plates, width=width, thickness=thickness)
        for plates, width, thickness in itertools.product(
            range(1, max(r.max_plates, r.plates) + 1), widths, thicknesses
        )
        if given.slot < width <= widest
    ]
    if not stacks:
        raise blocked("max_width", f"{widest:g} mm leaves no plate; lower plate_width too")

    def distance(stack: Stack) -> float:
        section = abs(math.log(stack.width / given.width)) + abs(
            math.log(stack.thickness / given.thickness)
        )
        return section + _PLATES_WEIGHT * abs(math.log(stack.plates / given.plates))

    return sorted(stacks, key=distance)


def _nearest(r: Part, stacks: list[Stack], demand: Callable[[Stack], Demand], judge: str) -> Stack:
    best: tuple[float, Stack, dict[str, float]] | None = None
    for stack in stacks:
        margins = demand(stack).margins(r)
        if (worst := min(margins.values())) >= 0:
            return stack
        if best is None or worst > best[0]:
            best = worst, stack, margins
    assert best
    worst, stack, margins = best
    raise blocked(
        " and ".join(name for name, left in margins.items() if left < 0),
        f"{judge}, the best stack within max_plates and max_width ({_describe(stack)}) misses by "
        f"{-worst:.3g} %; a longer stack or less twist or tension helps",
    )


def _describe(stack: Stack) -> str:
    return f"{stack.plates} × {stack.width:g} × {stack.thickness:g} mm"


def _on_solid(r: Part, stack: Stack, solve: Solver) -> tuple[Demand, Record]:
    """The demand at the unfavourable end of each error bar, and the run at the working load."""
    load, values = checks.design_load(r), _parameters(r, stack)
    loaded = solve({**values, "axial_force": load})
    working = solve(values) if load else loaded
    torque, bar = measured(working, "torque")
    membrane, normal = load / stack.area, sum(measured(loaded, "grip_stress"))
    shear = sum(measured(loaded, "midspan_shear"))
    return Demand(membrane, normal - membrane, shear, torque - bar), working


def _calibrated(r: Part, stack: Stack, solid: Demand) -> Callable[[Stack], Demand]:
    """The sway formulas, scaled to agree with the last solid."""
    there = checks.with_sway(r, stack)
    bending = solid.bending / there.bending if stack.plates > 1 else 1

    def demand(other: Stack) -> Demand:
        found = checks.with_sway(r, other)
        shear, torque = (
            found.shear * solid.shear / there.shear,
            found.torque * solid.torque / there.torque,
        )
        return Demand(found.membrane, found.bending * bending, shear, torque)

    return demand


def _under_large_twist(r: Part, stack: Stack, sheet: Sheet, solve: Solver) -> Sheet:
    """The outer fibres add to the torque as the square of the twist."""
    added = fibre_torque(stack, math.radians(r.mean_twist + r.twist_amplitude))
    if added <= large_check.NEAR**2 * LINEAR_SHARE * measured(sheet.verification, "torque")[0]:
        return sheet
    if stack.plates > MOST_PLATES:
        note = "It is near the end of linear theory, and has too many plates to be checked beyond."
        return replace(sheet, notes=(*sheet.notes, note))

    def left(_: Record) -> float:
        solid, _ = _on_solid(r, stack, lambda values: solve({**values, "large_deflection": "true"}))
        return min(solid.margins(r).values())

    return large_check.checked(sheet, solve, "torque", left)


def size_stack(r: Part, solve: Solver) -> Sheet:
    """Run the paper's checks, then repeat them with the solid's stresses until a stack passes."""
    CASE.part(_parameters(r, stack_of(r)))
    stacks = _candidates(r)
    first = stack = _nearest(
        r, stacks, lambda each: checks.by_paper(r, each), "by the paper's formulas"
    )
    trials = []
    for count in range(1, MOST_SOLVES + 1):
        solid, record = _on_solid(r, stack, solve)
        margins = solid.margins(r)
        tightest = min(margins, key=lambda name: margins[name])
        trials.append(
            Step(
                f"Solid {count}",
                "√(σ² + 4τ²); margin of the tightest check",
                f"{_describe(stack)}: {tightest}",
                solid.equivalent,
                "MPa",
                margins[tightest],
            )
        )
        if margins[tightest] >= 0:
            mean = r.mean_twist / (r.mean_twist + r.twist_amplitude)
            torque = measured(record, "torque")[0]
            changed = f"{_describe(first)} is the nearest stack that passes the paper's checks."
            sheet = Sheet(
                case=record.case,
                requirements=dict(r),
                parameters=_parameters(r, stack),
                formula_parameters=_parameters(r, first),
                sized=("plates", "plate_width", "plate_thickness"),
                steps=tuple(checks.paper_steps(r, first)),
                solid_steps=(*trials, *checks.check_steps(r, solid)),
                solves=count * (2 if r.axial_force else 1),
                figures={"mean_torque": mean * torque, "alternating_torque": (1 - mean) * torque},
                notes=(
                    *[changed] * (first != stack_of(r)),
                    "On the solid, σ is grip_stress and τ is midspan_shear, each at the top of its "
                    "error bar. The local peak at a grip's edge is not included.",
                ),
                verification=record,
            )
            return _under_large_twist(r, stack, sheet, solve)
        stacks.remove(stack)
        stack = _nearest(r, stacks, _calibrated(r, stack, solid), "on the solid")
    raise ArithmeticError(f"no stack passed on the solid in {MOST_SOLVES} trials")


METHOD = Method(
    (
        Parameter("mean_twist", 6, "deg", "φ_m", at_least=0),
        Parameter("twist_amplitude", 4, "deg", "φ_a"),
        Parameter("allowable_stress", None, "MPa", "[σ], the endurance limit at this cycle"),
        Parameter("allowable_shear", None, "MPa", "[τ], the endurance limit in torsion"),
        Parameter("ultimate_strength", None, "MPa", "σ_u"),
        Parameter("min_torque", None, "N·mm", "at the peak twist", optional=True),
        Parameter("safety_factor", 2, "", "f", at_least=1),
        Parameter("extra_safety_factor", 1.25, "", "f₁; the paper gives 1.25 to 2", at_least=1),
        Parameter("max_plates", 30, integer=True, at_most=500),
        Parameter("max_width", None, "mm", "by default twice plate_width", optional=True),
        *_GIVEN,
    ),
    size_stack,
)
