"""The cam whose working face is a slender facet over a slot."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fem.model import Force, LoadCase, Mirror, Support
from geometry.solids.blocks import Blocks
from geometry.solids.slotted_cam import SlottedCam
from verification.case import Case, Formula, Quantity, meant_for
from verification.cases._options import (
    DENSITY,
    GRADED,
    LARGE_DEFLECTION,
    STATIONS,
    drawing,
    elasticity,
    has_curves,
    has_mass,
    is_large,
    position,
)
from verification.diagnostics import Diagnostic, too_far
from verification.errors import InputError
from verification.formulas import clamped_beam as beam
from verification.formulas import corrected, rayleigh
from verification.formulas.large_deflection import Stretched, stretched
from verification.formulas.section import SHEAR_FACTOR
from verification.inputs.parameters import Parameter, Part
from verification.theory import Theory

if TYPE_CHECKING:
    pass


LINEAR_DEFLECTION = 0.25
"""Of the height, up to which the linear model holds."""


def _strip(p: Part) -> tuple[float, float]:
    centre = p.load_position * p.length
    return centre - p.load_width / 2, centre + p.load_width / 2


def _check(p: Part) -> None:
    if p.slot_width >= p.length * (1 - 1e-6):
        raise InputError(
            f"slot_width ({p.slot_width:g} mm) must be less than length ({p.length:g} mm)"
        )
    start, end = _strip(p)
    if min(start, p.length - end) < -1e-12 * p.length:
        raise InputError(
            f"load_position ({p.load_position:g}) and load_width ({p.load_width:g} mm) put the "
            f"load from {start:g} to {end:g} mm, off a facet of length ({p.length:g} mm)"
        )


def _geometry(p: Part) -> Blocks:
    return SlottedCam(
        length=p.length,
        height=p.height,
        width=p.width,
        slot_width=p.slot_width,
        margin=p.margin,
        back_depth=p.back_depth,
        wedge_angle=math.radians(p.wedge_angle),
        strip=_strip(p),
    ).blocks()


def _loads(p: Part) -> LoadCase:
    return LoadCase(
        supports=[Support("back")],
        loads=[Force("strip", (0, -p.force / 2, 0))],
        mirrors=[Mirror("z")],
        large_deflection=is_large(p),
    )


def _beam(p: Part) -> tuple[float, float, float, float]:
    """Force, length, the force's position and EJ."""
    rigidity = p.youngs_modulus * p.width * p.height**3 / 12
    return p.force, p.length, p.load_position * p.length, rigidity


def _give(p: Part) -> float:
    return float((1 + p.poisson_ratio) * p.height**2 / (6 * SHEAR_FACTOR))


_WHERE = {
    "x": "load_position*length",
    "l_1": "max(x, length - x)",
    "l_2": "min(x, length - x)",
    "J": "width*height^3/12",
    "Φ": "2.4*(1 + poisson_ratio)*(height/length)^2",
}
_clamped = partial(
    Formula,
    "clamped_beam",
    where=_WHERE,
    description="the classical result for a beam clamped at both tips of the slot",
    caution=meant_for("length", 10, "height"),
)
_sheared = partial(
    Formula,
    "timoshenko",
    where=_WHERE,
    label="Timoshenko",
    description="the clamped beam with shear deformation",
)
_WITH_REACTIONS = (
    "the clamped beam with shear deformation; R and M are the reactions at its end, G is the shear "
    "modulus, A = bh and κ = 5/6"
)
_DEFLECTION = _clamped(
    text="force*x^3*(length - x)^3/(3*youngs_modulus*J*length^3)", equation="1", headline=True
)
_STRESS = _clamped(
    text="6*force*l_2*(1 - l_2/length)^2/(width*height^2)", equation="4", headline=True
)
end_stress = _STRESS.function
"""M/W at the end of the beam that is nearer to the load."""


def _stretching(read: Callable[[Part, Stretched, float], float], latex: str) -> Formula:
    """`read` gets the beam seen from the end nearer to the load, and the load's distance."""

    def function(p: Part) -> float:
        force, length, x, rigidity = _beam(p)
        near, axial = min(x, length - x), p.youngs_modulus * p.width * p.height
        return float(read(p, stretched(force, length, near, rigidity, axial), near))

    return Formula(
        "stretching",
        function,
        description="the clamped beam with the tension N = (EA/2l)∫w′²ds of its ends held apart",
        latex=latex + r",\quad EJw^{(4)}-Nw^{(2)}=F\,\delta(s-x)",
        caution=meant_for("length", 10, "height"),
        applies=is_large,
    )


_UNDER_LOAD = _stretching(lambda _, bent, x: bent.deflection(np.array([x]))[0], "w(x)")
_DEEPEST = _stretching(
    lambda p, bent, x: bent.deflection(np.linspace(x, p.length / 2, 101)).max(), r"\max\,w"
)
_AT_THE_END = _stretching(
    lambda p, bent, _: (
        p.youngs_modulus * p.height / 2 * bent.end_curvature + bent.tension / (p.width * p.height)
    ),
    r"\frac{M}{W}+\frac{N}{A}",
)


def _corrected(original: Formula, factor: str) -> Formula:
    return Formula(
        "corrected",
        text=f"{original.text}*({factor})",
        where=_WHERE,
        description="the clamped beam times a factor fitted to 96 solids",
        caution=partial(corrected.outside, corrected.FACET_RANGES),
    )


_CORRECTED_DEFLECTION = _corrected(
    _DEFLECTION,
    "1 + 2.6*height*width/length^2 + 6.4*height/(length + width)"
    " + 65*(height/length)^2*sqrt(height/margin) - 1.54*(length/height)^0.25*slot_width/length"
    " + 0.17*sqrt(width/height)*slot_width/(slot_width + width)"
    " - 0.057*sqrt(slot_width/height)*length/(length + margin)",
)
_CORRECTED_STRESS = _corrected(
    _STRESS,
    "1 + 0.29*height/slot_width + 1.64*(width/length)^0.25"
    " - 0.0009*sqrt(length/slot_width)*(height/slot_width)^2"
    " - 1.97*sqrt(slot_width*length)/(length + height)"
    " - 1.45*sqrt(width*length)/(length + slot_width) - 0.184*sqrt(height*width)/(width + height)",
)


def _load_deflection_with_shear(p: Part) -> float:
    return float(beam.deflection_curve(*_beam(p), np.array([_beam(p)[2]]), _give(p))[0])


_LINE = _clamped(
    text="force/(6*youngs_modulus*J)*(max(position - x, 0)^3"
    " + (1 - load_position)^2*position^2*(3*x - (1 + 2*load_position)*position))"
)
_UNDERSIDE = _clamped(
    text="6*force/(width*height^2)"
    "*((1 - load_position)^2*((1 + 2*load_position)*position - x) - max(position - x, 0))"
)


def _clear_of_the_ends(p: Part) -> tuple[float, float]:
    """Of the slot, whose curves disturb the stress over about the facet's height."""
    start = p.slot_width / 2 + min(p.height, (p.length - p.slot_width) / 4)
    return start, p.length - start


def _whole_loads(p: Part) -> LoadCase:
    return replace(_loads(p), loads=[Force("strip", (0, -p.force, 0))], mirrors=())


def _warnings(p: Part, values: Mapping[str, float]) -> list[str | Diagnostic]:
    deflection, found = values["max_deflection"], list[str | Diagnostic]()
    if deflection >= p.slot_width:
        found.append(
            f"the facet deflects {deflection:.3g} mm and closes its slot ({p.slot_width:g} mm); "
            "the model has no contact"
        )
    if deflection > LINEAR_DEFLECTION * p.height and not is_large(p):
        found.append(
            too_far(
                f"the facet deflects by {deflection / p.height:.0%} of its height; beyond 25 % "
                "stretching stiffens it noticeably, which a linear model leaves out"
            )
        )
    return found


CASE = Case(
    name="slotted-facet",
    title="Cam with a compliant working face",
    source='L. Berezin, "Calculation of the flexibility plate of the cam according to the '
    'criteria of rigidity and longevity"',
    model=lambda p: (
        "The cam is a flat plate of uniform width {width}. A through slot of length {length} and "
        "width {slot_width}, with semicircular ends, leaves a facet of height {height} under the "
        "working face. The cam reaches {margin} beyond each tip of the slot. Its back face, "
        "{back_depth} behind the slot and inclined by {wedge_angle}, is fixed. The force {force} "
        "acts as a uniform pressure on a strip of width {load_width} across the face, centred "
        "at the fraction {load_position} of the slot's length. By symmetry, half of the body is "
        "modelled. " + elasticity(p)
    ),
    revision="1",
    catalogue=True,
    drawing=drawing("slotted-facet"),
    meshing=GRADED,
    theory=Theory(  # σxx = −M(x)(y + h/2)/J, in a beam that is clamped at both tips of the slot
        "clamped beam",
        "stress_xx",
        "-12*force*M*(y + height/2)/(width*height^3)",
        depth="min(x, length - x, y + height)",
        where={
            "a": "load_position",
            "M": "(1 - a)^2*((1 + 2*a)*x - a*length) - max(x - a*length, 0)",
        },
    ),
    parameters=(
        Parameter("length", 30, "mm", "the slot from tip to tip", symbol="l"),
        Parameter("height", 1, "mm", "from the working face to the slot", symbol="h"),
        Parameter("width", 4, "mm", "the thickness of the cam", symbol="b"),
        Parameter("slot_width", 1, "mm", "the slot's ends are semicircles", symbol="s"),
        Parameter("margin", 5, "mm", "the cam beyond each tip of the slot", symbol="m"),
        Parameter(
            "back_depth", 6, "mm", "from the slot to the fixed back face, at x = −m", symbol="d"
        ),
        Parameter(
            "wedge_angle", 0, "deg", "slope of the back face", symbol="β", at_least=0, at_most=75
        ),
        Parameter("force", 30, "N", "a pressure on a strip across the face", symbol="F"),
        Parameter("load_position", 0.25, "", "x/l of the strip's centre", symbol="ξ", below=1),
        Parameter("load_width", 0.5, "mm", "of the strip", symbol="l_F"),
        LARGE_DEFLECTION,
        DENSITY,
        STATIONS,
    ),
    check=_check,
    geometry=_geometry,
    loads=_loads,
    quantities=(
        Quantity(
            "load_deflection",
            "mm",
            lambda _, solution: -solution.mean("y", "strip"),
            [
                _DEFLECTION,
                _sheared(
                    _load_deflection_with_shear,
                    description=_WITH_REACTIONS,
                    latex=r"\frac{Mx^2/2 - Rx^3/6}{EJ}+\frac{Rx}{\kappa GA}",
                ),
                _CORRECTED_DEFLECTION,
                _UNDER_LOAD,
            ],
            symbol="y",
            description="mean displacement of the loaded strip along the force",
        ),
        Quantity(
            "max_deflection",
            "mm",
            lambda _, solution: max(solution.maximum("y", name) for name in ("face", "strip")),
            [
                _clamped(text="2*force*l_1^3*l_2^2/(3*youngs_modulus*J*(3*l_1 + l_2)^2)"),
                _sheared(
                    lambda p: beam.max_deflection_with_shear(*_beam(p), _give(p)),
                    description=_WITH_REACTIONS,
                    latex=r"\max_s\left(\frac{Ms^2/2 - Rs^3/6}{EJ}+\frac{Rs}{\kappa GA}\right)",
                ),
                _DEEPEST,
            ],
            symbol="y_max",
            description="largest displacement of the working face along the force",
            pointwise=True,
        ),
        Quantity(
            "slot_end_stress",
            "MPa",
            lambda _, solution: solution.maximum("abs_principal", "slot_end"),
            [
                _STRESS,
                _sheared(
                    text="6*force*l_2*(1 - l_2/length)*(1 - l_2/length + Φ/2)"
                    "/(width*height^2*(1 + Φ))"
                ),
                _CORRECTED_STRESS,
                _AT_THE_END,
            ],
            symbol="σ_a",
            description="largest absolute principal stress on the facet's half of the nearer "
            "end of the slot",
            point_stress=True,
        ),
        Quantity(
            "first_frequency",
            "Hz",
            lambda _, solution: solution.frequency(1),
            [
                Formula(
                    "rayleigh",
                    lambda p: rayleigh.clamped_beam(
                        p.length, min(p.height, p.width), p.youngs_modulus, p.density
                    ),
                    label="Rayleigh",
                    description="Rayleigh's quotient of a clamped beam's sag under its own weight",
                    latex=r"\frac{1}{2\pi}\sqrt{\frac{504EJ}{\rho Al^4}}",
                    caution=meant_for("length", 10, "height"),
                )
            ],
            description="lowest natural frequency, unloaded",
            symbol="f_1",
            applies=has_mass,
        ),
        Quantity(
            "deflection_line",
            "mm",
            lambda p, solution: -solution.at("y", (p.position, 0, 0)),
            [_LINE],
            description="displacement of the working face's centre line along the force",
            symbol="w",
            pointwise=True,
            applies=has_curves,
            along=position("position along the slot", lambda p: (0, p.length)),
        ),
        Quantity(
            "stress_line",
            "MPa",
            lambda p, solution: solution.at("xx", (p.position, -p.height, 0)),
            [_UNDERSIDE],
            description="axial stress in the middle of the facet's underside",
            symbol="σ",
            point_stress=True,
            applies=has_curves,
            along=position("position along the slot", _clear_of_the_ends),
        ),
    ),
    whole=(lambda p: _geometry(p).mirror("z"), _whole_loads),
    warnings=_warnings,
)
