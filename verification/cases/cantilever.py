"""The cantilever of equal strength, in its three profiles."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fem.model import Force, LoadCase, Mirror, Support
from geometry.solids.blocks import Blocks
from geometry.solids.cantilever import cantilever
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
from verification.formulas import cantilever as theory
from verification.formulas import corrected, rayleigh
from verification.formulas.large_deflection import Elastica, elastica
from verification.formulas.section import bending_stress
from verification.formulas.text import written_out
from verification.inputs.parameters import Parameter, Part
from verification.theory import Theory

if TYPE_CHECKING:
    from fem.results.postprocessor import PostProcessor


LINEAR_DEFLECTION = 0.1
"""Of the length, up to which the linear model holds."""
TRIANGLE_TIP = 1e-6
"""Of the root's width: the tip face that stands in for the triangle's edge in the mesh."""


_WHERE = {
    "c": "tip_width/root_width",
    "t": "tip_thickness/thickness",
    "v_0": "4*force*length^3/(youngs_modulus*root_width*thickness^3)",
}


def _is_trapezoid(p: Part) -> bool:
    return bool(p.profile == "trapezoid")


def _is_triangle(p: Part) -> bool:
    return _is_trapezoid(p) and not p.tip_width


def _has_tip_face(p: Part) -> bool:
    return not _is_triangle(p)


def _loaded_on_an_edge(p: Part) -> str | None:
    if _has_tip_face(p):
        return None
    return (
        "the triangle's tip is an edge, and a force on a line has no area to spread over; at a "
        "distance r from it the shear stress grows as 1/r and the deflection as ln(1/r)"
    )


def _taper(p: Part) -> float:
    return float(p.tip_width / p.root_width)


def _thinning(p: Part) -> float:
    return float(p.tip_thickness / p.thickness)


def section_at(p: Part, x: float) -> tuple[float, float]:
    """Width and thickness at a distance x from the root."""
    rest = max(1 - x / p.length, 0)
    if _is_trapezoid(p):
        return p.tip_width * (1 - rest) + p.root_width * rest, p.thickness
    if p.profile == "parabolic":
        return p.root_width, p.thickness * max(rest**0.5, _thinning(p))
    share = max(rest, _thinning(p))
    return p.root_width / share, p.thickness * share


def _check(p: Part) -> None:
    if _is_triangle(p) and is_large(p):
        raise InputError(
            "tip_width (0 mm) must be greater than 0 under large_deflection: a solid that is "
            "loaded on an edge has no finite deflection"
        )
    if not _is_trapezoid(p) and p.tip_thickness >= p.thickness:
        raise InputError(
            f"tip_thickness ({p.tip_thickness:g} mm) must be less than thickness "
            f"({p.thickness:g} mm) for the {p.profile} profile"
        )


def _geometry(p: Part) -> Blocks:
    if _is_triangle(p):
        p = Part({**p, "tip_width": TRIANGLE_TIP * p.root_width})
    held = _thinning(p) ** (2 if p.profile == "parabolic" else 1)
    kink = None if _is_trapezoid(p) else p.length * (1 - held)
    return cantilever(p.length, partial(section_at, p), kink, both_sides=is_large(p))


def _loads(p: Part) -> LoadCase:
    if is_large(p):
        load = Force("tip", (0, 0, -p.force / 2))
        return LoadCase(
            supports=[Support("root")], loads=[load], mirrors=[Mirror("y")], large_deflection=True
        )
    return LoadCase(
        supports=[Support("root")],
        loads=[Force("tip", (0, 0, -p.force / 4))],
        mirrors=[Mirror("y"), Mirror("z", antisymmetric=True)],
    )


def _prismatic(p: Part) -> float:
    return written_out("v_0", _WHERE)(p)


def _exact_text(p: Part) -> str:
    """The trapezoid's closed form has no value at c = 0, and cancels near c = 1."""
    if not _is_trapezoid(p):
        return "2 - t^3" if p.profile == "parabolic" else "3 - 2*t"
    if _is_triangle(p) or abs(1 - _taper(p)) < 0.01:
        return ""
    return "3*(0.5 - 2*c + c^2*(1.5 - ln(c)))/(1 - c)^3"


def _exact(p: Part) -> float:
    return theory.exact(_taper(p)) if _is_trapezoid(p) else written_out(_exact_text(p), _WHERE)(p)


def _timoshenko(p: Part) -> float:
    if _is_trapezoid(p):
        area_ratio = theory.trapezoid_area_ratio(_taper(p))
    else:
        area_ratio = 2 - _thinning(p) if p.profile == "parabolic" else 1.0
    return _exact(p) + theory.shear_term(p.length / p.thickness, p.poisson_ratio, area_ratio)


def _midspan_text(p: Part) -> str:
    if _is_trapezoid(p):
        return "6*force*length/((root_width + tip_width)*thickness^2)"
    section = "max(0.5, t^2)" if p.profile == "parabolic" else "max(0.5, t)"
    return f"3*force*length/(root_width*thickness^2*{section})"


def _elastica(p: Part) -> Elastica:
    def rigidity(x: float) -> float:
        width, thickness = section_at(p, x)
        return float(p.youngs_modulus * width * thickness**3 / 12)

    return elastica(p.force, p.length, rigidity)


def _elastica_stress(p: Part) -> float:
    found, (width, thickness) = _elastica(p), section_at(p, p.length / 2)
    tension = found.middle_tension / (width * thickness)
    return bending_stress(found.middle_moment, width, thickness) + tension


def _rayleigh(p: Part) -> float:
    width, thickness = np.array(
        [section_at(p, x) for x in np.linspace(0, p.length, 801).tolist()]
    ).T
    return min(
        rayleigh.cantilever(p.length, *section, p.youngs_modulus, p.density)
        for section in ((width, thickness), (thickness, width))
    )


_SLENDER = meant_for("length", 10, "thickness")


_approximation = partial(
    Formula, where=_WHERE, exact="exact", caution=_SLENDER, applies=_is_trapezoid
)


def _of_elastica(function: Callable[[Part], float], latex: str) -> Formula:
    words = "the tapered elastica, (EJθ′)′ = −F cos θ"
    return Formula(
        "elastica", function, description=words, latex=latex, caution=_SLENDER, applies=is_large
    )


_BENT = _of_elastica(lambda p: _elastica(p).deflection, r"\int_0^l\sin\theta\,ds")
_DRAWN_IN = _of_elastica(lambda p: _elastica(p).retreat, r"\int_0^l(1-\cos\theta)\,ds")
_STEPPED = _approximation(
    "transverse",
    text="1/2*(7/(3 + c) + 1/(1 + 3*c))",
    equation="7",
    headline=True,
    description="two prismatic steps",
)
_SHAPES = (
    Formula(
        "exact",
        _exact,
        label="beam",
        text=_exact_text,
        where=_WHERE,
        description="Euler-Bernoulli beam theory, integrated exactly from the tip (ξ = 0) to the "
        "root, with the section's second moment of area J",
        latex=r"3\int_0^1 \xi^2\,\frac{J(1)}{J(\xi)}\,d\xi",
        exact="exact",
        caution=_SLENDER,
    ),
    _STEPPED,
    _approximation(
        "longitudinal",
        text="3/(c + 2)",
        equation="8",
        headline=True,
        description="a prismatic and a triangular beam side by side",
    ),
    _approximation(
        "transverse_n",
        lambda p: theory.transverse_n(_taper(p), p.sections),
        description="a beam of n prismatic steps",
        label="stepped",
        latex=r"2\sum_{i=1}^{n}\frac{3i^2-3i+1}{n^2((1-c)(2i-1)+2cn)}",
    ),
    Formula(
        "timoshenko",
        _timoshenko,
        label="Timoshenko",
        description="exact beam theory, plus shear deformation with κ = 5/6; G is the shear "
        "modulus, A the section's area and v_0 the deflection of the prismatic beam",
        latex=r"\delta_\mathrm{beam}+\frac{F}{v_0\kappa G}\int_0^l\frac{dx}{A}",
        applies=_has_tip_face,
    ),
    Formula(
        "corrected",
        text="3/(c + 2)*(1 - 0.052*length/(length + thickness) + 1.7*(thickness/length)^2/(1 + c)"
        " + 0.0083*(tip_width/length)^0.25/c - 0.53*sqrt(poisson_ratio^3*tip_width/length)"
        " + 0.12*sqrt(c^3*poisson_ratio))",
        where=_WHERE,
        description="equation 8 times a factor fitted to 128 solids",
        caution=partial(corrected.outside, corrected.CANTILEVER_RANGES),
        applies=lambda p: _is_trapezoid(p) and _has_tip_face(p) and p.poisson_ratio >= 0,
    ),
)


def shape_at(name: str, taper: float) -> float:
    """The trapezoid's shape coefficient by a formula that needs only the taper."""
    part = Part({"profile": "trapezoid", "root_width": 1.0, "tip_width": taper})
    return next(shape for shape in _SHAPES if shape.name == name).function(part)


def _as_deflection(shape: Formula) -> Formula:
    def text(p: Part) -> str:
        return (own := shape.text_for(p)) and f"v_0*({own})"

    if shape.is_its_text:
        return replace(shape, text=text, headline=False)
    return replace(
        shape,
        function=lambda p: shape.function(p) * _prismatic(p),
        text=text,
        latex=rf"\frac{{4Fl^3}}{{E a_1 h^3}}\left({shape.latex}\right)",
    )


def _tip_deflection(_: Part, solution: PostProcessor) -> float:
    return -solution.mean("z", "tip")


def _top(p: Part, x: float) -> tuple[float, float, float]:
    return x, 0, section_at(p, x)[1] / 2


def _midspan_stress(p: Part, solution: PostProcessor) -> float:
    """Along the top fibre, which under large deflection has turned."""
    return abs(solution.at("max_principal" if solution.is_large else "xx", _top(p, p.length / 2)))


_FROM_THE_ROOT = position("distance from the root", lambda p: (0, p.length))


def _section_text(p: Part, x: str) -> str:
    """J(x)/J(0), with the sections of `section_at`."""
    rest = f"max(1 - {x}/length, 0)"
    return {
        "trapezoid": f"(c + (1 - c)*{rest})",
        "parabolic": f"max(sqrt({rest}), t)^3",
        "constant-area": f"max({rest}, t)^2",
    }[p.profile]


def _theory_text(p: Part) -> str:
    """σxx = F(l − x)z/J(x)."""
    return f"12*force*(length - x)*z/(root_width*thickness^3*{_section_text(p, 'x')})"


def _mohr_text(p: Part) -> str:
    section = _section_text(p, "ξ").replace("max(1 - ξ/length, 0)", "(1 - ξ/length)")
    return f"3*v_0/length^3*integral((position - ξ)*(length - ξ)/{section}, ξ, 0, position)"


def _fibre_stress_text(p: Part) -> str:
    rest = "(1 - position/length)"
    modulus = {
        "trapezoid": f"(c + (1 - c)*{rest})",
        "parabolic": f"max({rest}, t^2)",
        "constant-area": f"max({rest}, t)",
    }
    return f"6*force*(length - position)/(root_width*thickness^2*{modulus[p.profile]})"


def _whole_geometry(p: Part) -> Blocks:
    return _geometry(Part({**p, "large_deflection": "false"})).mirror("y").mirror("z")


def _whole_loads(p: Part) -> LoadCase:
    load = Force("tip", (0, 0, -p.force))
    return LoadCase(supports=[Support("root")], loads=[load], large_deflection=is_large(p))


def _warnings(p: Part, values: Mapping[str, float]) -> list[Diagnostic]:
    share = values.get("tip_deflection", _exact(p) * _prismatic(p)) / p.length
    if share <= LINEAR_DEFLECTION or is_large(p):
        return []
    return [
        too_far(
            f"the tip deflects by {share:.0%} of the length; beyond 10 % a linear model "
            "overstates the deflection by more than 1 %"
        )
    ]


def _model(p: Part) -> str:
    body = {
        "trapezoid": "has the thickness {thickness}, and its width varies linearly from "
        "{root_width} at the root to {tip_width} at the tip; their ratio is the taper",
        "parabolic": "has the width {root_width}, and its thickness falls parabolically from "
        "{thickness} at the root until it is {tip_thickness}",
        "constant-area": "has the section {root_width} × {thickness} at the root, and keeps that "
        "area while its thickness falls linearly until it is {tip_thickness}",
    }[p.profile]
    return (
        f"The cantilever of length {{length}} {body}. The root face is fixed. The force {{force}} "
        "acts as a uniform shear traction on the tip face, across the thickness. By symmetry, "
        f"{'half' if is_large(p) else 'a quarter'} of the body is modelled. {elasticity(p)}"
    )


def _notes(p: Part) -> list[str]:
    if _is_triangle(p):
        return [
            f"The triangle is meshed with a tip face of {TRIANGLE_TIP:f} of the root's width, "
            "which changes the values away from the tip by about that fraction."
        ]
    if not _is_trapezoid(p) or abs(_taper(p) - 0.6) > 1e-9:
        return []
    exact, stepped = theory.exact(_taper(p)), _STEPPED.function(p)
    return [
        f"The source gives the error of equation 7 against beam theory as 2.75 %. It is "
        f"{100 * (stepped / exact - 1):.2f} %, and {100 * (stepped / round(exact, 2) - 1):.2f} % "
        f"follows if the exact {exact:.6f} is rounded to {exact:.2f}."
    ]


CASE = Case(
    name="cantilever",
    title="Cantilever of equal strength",
    source='L. Berezin, "To the calculation of the geometric parameters of flexible '
    'facets of cams"',
    model=_model,
    revision="1",
    catalogue=True,
    drawing=lambda p: drawing("cantilever") if _is_trapezoid(p) else "",
    meshing=GRADED,
    theory=Theory("beam theory", "stress_xx", _theory_text, where=_WHERE),
    parameters=(
        Parameter("length", 50, "mm", "from the clamp to the tip", symbol="l"),
        Parameter("root_width", 10, "mm", "at the clamp", symbol="a_1"),
        Parameter(
            "tip_width",
            6,
            "mm",
            "trapezoid profile only; 0 is the triangle",
            symbol="a_0",
            at_least=0,
        ),
        Parameter("thickness", 2, "mm", "at the clamp", symbol="h"),
        Parameter("force", 10, "N", "spread over the tip face", symbol="F"),
        Parameter(
            "profile",
            "trapezoid",
            description="how the section varies",
            choices=("trapezoid", "parabolic", "constant-area"),
        ),
        Parameter(
            "tip_thickness", 0.8, "mm", "where the other two profiles stop thinning", symbol="h_0"
        ),
        Parameter(
            "sections",
            4,
            "",
            "the steps of transverse_n",
            symbol="n",
            integer=True,
            at_most=10_000,
            formulas_only=True,
        ),
        LARGE_DEFLECTION,
        DENSITY,
        STATIONS,
    ),
    check=_check,
    geometry=_geometry,
    loads=_loads,
    quantities=(
        Quantity(
            "shape_coefficient",
            "",
            lambda p, solution: _tip_deflection(p, solution) / _prismatic(p),
            [
                *_SHAPES,
                _of_elastica(
                    lambda p: _BENT.function(p) / _prismatic(p), r"\frac{1}{v_0}" + _BENT.latex
                ),
            ],
            description="tip deflection divided by that of an Euler-Bernoulli beam with the root "
            "section throughout",
            symbol="δ_vk",
            unsafe="low",
            unbounded=_loaded_on_an_edge,
        ),
        Quantity(
            "tip_deflection",
            "mm",
            _tip_deflection,
            [*map(_as_deflection, _SHAPES), _BENT],
            description="mean displacement of the tip face along the force",
            symbol="v_k",
            unbounded=_loaded_on_an_edge,
        ),
        Quantity(
            "tip_retreat",
            "mm",
            lambda _, solution: -solution.mean("x", "tip"),
            [_DRAWN_IN],
            description="mean displacement of the tip face towards the root",
            symbol="u_k",
            applies=is_large,
        ),
        Quantity(
            "midspan_stress",
            "MPa",
            _midspan_stress,
            [
                Formula(
                    "beam",
                    text=_midspan_text,
                    where=_WHERE,
                    description="the bending moment over the section modulus, at midspan",
                    caution=_SLENDER,
                ),
                _of_elastica(_elastica_stress, r"\frac{M}{W}+\frac{F\sin\theta}{A}"),
            ],
            description="absolute axial stress in the middle of the top face, at half the length",
            symbol="σ_m",
            point_stress=True,
        ),
        Quantity(
            "peak_stress",
            "MPa",
            lambda _, solution: solution.maximum("von_mises"),
            [
                Formula(
                    "beam",
                    text="6*force*length/(root_width*thickness^2)",
                    equation="3",
                    description="the bending moment over the section modulus, at the clamp",
                    caution=_SLENDER,
                )
            ],
            description="largest von Mises stress",
            symbol="σ_max",
            unbounded=_loaded_on_an_edge,
            point_stress=True,
        ),
        Quantity(
            "first_frequency",
            "Hz",
            lambda _, solution: solution.frequency(1),
            [
                Formula(
                    "rayleigh",
                    _rayleigh,
                    label="Rayleigh",
                    description="Rayleigh's quotient of the sag v under the beam's own weight",
                    latex=r"\frac{1}{2\pi}\sqrt{g\int Av\,dx\,/\int Av^2dx}",
                    caution=_SLENDER,
                )
            ],
            description="lowest natural frequency, unloaded",
            symbol="f_1",
            applies=has_mass,
        ),
        Quantity(
            "deflection_line",
            "mm",
            lambda p, solution: -solution.at("z", (p.position, 0, 0)),
            [
                Formula(
                    "beam",
                    text=_mohr_text,
                    where=_WHERE,
                    description="Mohr's integral",
                    caution=_SLENDER,
                )
            ],
            description="displacement of the centre line along the force",
            symbol="v",
            pointwise=True,
            applies=lambda p: has_curves(p) and _has_tip_face(p),
            along=_FROM_THE_ROOT,
        ),
        Quantity(
            "stress_line",
            "MPa",
            lambda p, solution: solution.at("xx", _top(p, p.position)),
            [
                Formula(
                    "beam",
                    text=_fibre_stress_text,
                    where=_WHERE,
                    description="the bending moment over the section modulus",
                    caution=_SLENDER,
                )
            ],
            description="axial stress in the middle of the top face",
            symbol="σ",
            point_stress=True,
            applies=has_curves,
            along=position(
                "distance from the root", lambda p: (0, p.length * (1 - 1 / p.stations))
            ),
        ),
    ),
    whole=(_whole_geometry, _whole_loads),
    warnings=_warnings,
    notes=_notes,
)
