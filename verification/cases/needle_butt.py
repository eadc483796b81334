"""The butt of a knitting needle, and the compliance of the needle-cam system.

The butt runs along x. The paper's X, across the thickness, is the model's z; its Y is y.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fem.arrays import Floats
from fem.model import Force, LoadCase, Mirror, Support
from geometry.solids.bar import bar
from verification.case import Case, Formula, Quantity, meant_for
from verification.cases._options import GRADED, STATIONS, drawing, elasticity, has_curves, position
from verification.formulas import needle_butt as theory
from verification.formulas import section
from verification.formulas.text import written_out
from verification.inputs.parameters import Parameter, Part
from verification.theory import Theory

if TYPE_CHECKING:
    from fem.results.field import Field
    from fem.results.measures import FieldKind
    from fem.results.postprocessor import PostProcessor

    Solutions = Mapping[str, PostProcessor]


def _loads(p: Part) -> dict[str, LoadCase]:
    """A twist of one radian, and the force across the thickness and across the width."""
    root, share = Support("root"), p.force / 4
    odd_y, odd_z = Mirror("y", antisymmetric=True), Mirror("z", antisymmetric=True)
    turn = Support("end", "yz", lambda points: np.cross((1.0, 0.0, 0.0), points))
    return {
        "twist": LoadCase(supports=[root, turn], mirrors=[odd_y, odd_z]),
        "x": LoadCase(
            supports=[root], loads=[Force("end", (0, 0, share))], mirrors=[Mirror("y"), odd_z]
        ),
        "y": LoadCase(
            supports=[root], loads=[Force("end", (0, share, 0))], mirrors=[odd_y, Mirror("z")]
        ),
    }


def _moment(p: Part) -> float:
    return theory.twisting_moment(p.force, p.width, p.thickness, math.radians(p.cam_angle))


def _shear_modulus(p: Part) -> float:
    return section.shear_modulus(p.youngs_modulus, p.poisson_ratio)


def _restrained(p: Part) -> float:
    return section.restrained_torsional_stiffness(
        p.length, p.width, p.thickness, p.youngs_modulus, _shear_modulus(p)
    )


_WHERE = {
    "G": "youngs_modulus/(2*(1 + poisson_ratio))",
    "k": "G*(width/thickness - 0.63)*thickness^4/(3*length)",
    "M": "force*(width - thickness*cot(radians(cam_angle)))/2",
}
_THIN = meant_for("width", 4, "thickness")
_thin_bar = partial(
    Formula,
    "thin_bar",
    where=_WHERE,
    description="free torsion of a thin bar",
    exact="saint_venant",
    caution=_THIN,
)
_THIN_BAR = _thin_bar(text=_WHERE["k"], equation="5", headline=True)


def _saint_venant(p: Part) -> float:
    return float(_shear_modulus(p) * section.torsion_constant(p.width, p.thickness) / p.length)


def _better_torsion(convert: Callable[[Part, float], float], prefix: str) -> list[Formula]:
    return [
        Formula(
            "saint_venant",
            lambda p: convert(p, _saint_venant(p)),
            label="series",
            description="free torsion, with J from Saint-Venant's series",
            latex=prefix + r"\frac{GJ}{a}",
            exact="saint_venant",
        ),
        Formula(
            "restrained_warping",
            lambda p: convert(p, _restrained(p)),
            description="the root cannot warp: κ = 1 − J/I_p, λ² = 144GJ/(Eh³Δ³)",
            latex=prefix + r"\frac{GJ}{a-\kappa\tanh(\lambda a)/\lambda}",
        ),
    ]


def _bending_text(axis: str, *, shear: bool) -> str:
    wide, deep = ("width", "thickness") if axis == "x" else ("thickness", "width")
    text = f"4*force*length^3/(youngs_modulus*{wide}*{deep}^3)"
    return f"{text} + 1.2*force*length/(G*width*thickness)" if shear else text


def _bending(p: Part, axis: str, *, shear: bool) -> float:
    return written_out(_bending_text(axis, shear=shear), _WHERE)(p)


def _bent(solved: Solutions, axis: str) -> float:
    return solved[axis].mean("z" if axis == "x" else "y", "end")


def _bending_quantity(axis: str, across: str) -> Quantity:
    return Quantity(
        f"bending_deflection_{axis}",
        "mm",
        lambda _, solved: _bent(solved, axis),
        [
            Formula(
                "beam",
                text=_bending_text(axis, shear=False),
                description="an Euler-Bernoulli cantilever",
                caution=meant_for("length", 10, across),
            ),
            Formula(
                "timoshenko",
                text=_bending_text(axis, shear=True),
                label="Timoshenko",
                where=_WHERE,
                description="the cantilever with shear deformation, κ = 5/6",
            ),
        ],
        description=f"mean displacement of the end under the force, across the {across}",
        symbol=f"w_{axis}",
    )


def _stiffness(_: Part, solved: Solutions) -> float:
    return float(4 * solved["twist"].reaction_moment("end")[0])


def _twist_deflection(p: Part, stiffness: float) -> float:
    return theory.twist_deflection(_moment(p), p.width, stiffness)


def _compliance(
    name: str,
    weights: Callable[[Part, float, float], float],
    words: str,
    symbol: str,
    equation: str,
) -> Quantity:
    """A sum of the parts of eqs. 2 and 8, from the solid or from formulas."""

    def total(p: Part, stiffness: float, bent: Callable[[str], float]) -> float:
        along_x = (bent("x") + _twist_deflection(p, stiffness)) / p.force
        along_x += p.crushing_compliance_x + p.groove_compliance
        return weights(p, along_x, bent("y") / p.force + p.crushing_compliance_y)

    return Quantity(
        name,
        "mm/N",
        lambda p, solved: total(p, _stiffness(p, solved), lambda axis: _bent(solved, axis)),
        [
            Formula(
                "thin_bar",
                lambda p: total(
                    p, _THIN_BAR.function(p), lambda axis: _bending(p, axis, shear=False)
                ),
                description="the sum with thin_bar for twist and beam for bending",
                equation=equation,
                caution=_THIN,
            ),
            Formula(
                "extended",
                lambda p: total(p, _restrained(p), lambda axis: _bending(p, axis, shear=True)),
                description="the sum with restrained_warping for twist and timoshenko for bending",
            ),
        ],
        description=words,
        symbol=symbol,
    )


def _field(p: Part, solved: Solutions) -> Field:
    """Twist and both bendings together, as the compliance adds them."""
    twist = _moment(p) / _stiffness(p, solved) * solved["twist"].whole()
    return twist + solved["x"].whole() + solved["y"].whole()


def _at(p: Part, solved: Solutions, kind: FieldKind, point: Floats) -> Floats:
    """The same sum at a point."""
    twist, x, y = (solved[name].field_at(kind, point) for name in ("twist", "x", "y"))
    return np.asarray(_moment(p) / _stiffness(p, solved) * twist + x + y)


def _lift(p: Part, solved: Solutions) -> float:
    edge = solved["twist"].at("z", (p.position, p.width / 2, 0))
    return edge * _moment(p) / _stiffness(p, solved)


_FROM_THE_ROOT = position("distance from the root", lambda p: (0, p.length))


def _warnings(p: Part, values: Mapping[str, float]) -> list[str]:
    found = []
    if _moment(p) <= 1e-9 * p.force * p.width:
        found.append(
            "width is no more than thickness × cot(cam_angle), so the twist is zero or reversed"
        )
    moves = ("twist_deflection", "bending_deflection_x", "bending_deflection_y")
    if max(abs(values[name]) for name in moves) > 0.1 * p.length:
        found.append("the end moves by more than 10 % of the length: too far for a linear model")
    return found


CASE = Case(
    name="needle-butt",
    title="Butt of a knitting needle",
    source='S. Pleshko, "Визначення податливості систем голка (платина) – клин механізму в’язання"',
    model=lambda p: (
        "The butt is a bar of length {length}, width {width} and thickness {thickness}, fixed at "
        "its root. In torsion its end section turns rigidly in its plane, and is free to warp. In"
        " bending the force {force} is a uniform traction on the end face, across the thickness "
        "or the width, and the cam's angle is {cam_angle}. By symmetry, a quarter of the body is "
        "modelled. " + elasticity(p)
    ),
    revision="1",
    catalogue=True,
    drawing=drawing("needle-butt"),
    meshing=GRADED,
    theory=Theory(  # σxx = −P(a − x)(y/J_z + z/J_y) of both bendings; free torsion adds none
        "beam theory",
        "stress_xx",
        "-12*force*(length - x)*(y/width^2 + z/thickness^2)/(width*thickness)",
    ),
    parameters=(
        Parameter("length", 3, "mm", "from the needle's body to the cam", symbol="a"),
        Parameter("width", 3, "mm", symbol="h"),
        Parameter("thickness", 0.5, "mm", symbol="Δ"),
        Parameter("force", 20, "N", "the horizontal force of the cam", symbol="P"),
        Parameter("cam_angle", 47.5, "deg", symbol="α", below=90),
        Parameter("crushing_compliance_x", 0, "mm/N", "of all contacts, along X", at_least=0),
        Parameter("crushing_compliance_y", 0, "mm/N", "of all contacts, along Y", at_least=0),
        Parameter("groove_compliance", 0, "mm/N", "bending of the groove's walls", at_least=0),
        STATIONS,
    ),
    geometry=lambda p: bar(p.length, (0, p.width / 2), p.thickness),
    loads=_loads,
    field=_field,
    quantities=(
        Quantity(
            "torsional_stiffness",
            "N·mm/rad",
            _stiffness,
            [_THIN_BAR, *_better_torsion(lambda _, stiffness: stiffness, "")],
            symbol="k",
            description="torque on the end over its rotation",
        ),
        Quantity(
            "twist_deflection",
            "mm",
            lambda p, solved: _twist_deflection(p, _stiffness(p, solved)),
            [
                _thin_bar(text="width*M/(2*k)", equation="7"),
                *_better_torsion(_twist_deflection, r"\frac{Ph(h-\Delta\cot\alpha)}{4k},\quad k="),
            ],
            symbol="δ_5x",
            description="displacement of the butt's edge from twist",
        ),
        _bending_quantity("x", "thickness"),
        _bending_quantity("y", "width"),
        _compliance(
            "compliance_x",
            lambda _, x, __: x,
            "sum of bending, twist, crushing and the groove's give",
            "δ_x/P",
            "2",
        ),
        _compliance(
            "compliance_y", lambda _, __, y: y, "sum of bending and crushing", "δ_y/P", "8"
        ),
        _compliance(
            "system_compliance",
            lambda p, x, y: theory.system_compliance(x, y, math.radians(p.cam_angle)),
            "compliance (δx tan α + δy)/P of the needle-cam system",
            "δ/P",
            "1",
        ),
        Quantity(
            "twist_line",
            "mm",
            _lift,
            [_thin_bar(text="width*M*position/(2*k*length)", exact=None)],
            description="displacement of the butt's edge from twist",
            symbol="δ_5",
            pointwise=True,
            applies=has_curves,
            along=_FROM_THE_ROOT,
        ),
        Quantity(
            "stress_line",
            "MPa",
            lambda p, solved: -solved["x"].at("xx", (p.position, 0, p.thickness / 2)),
            [
                Formula(
                    "beam",
                    text="6*force*(length - position)/(width*thickness^2)",
                    description="the bending moment over the section modulus",
                    caution=meant_for("length", 10, "thickness"),
                )
            ],
            description="bending stress in the middle of a wide face, under the force across the "
            "thickness",
            symbol="σ",
            point_stress=True,
            applies=has_curves,
            along=position("distance from the root", lambda p: (p.length / 4, 3 * p.length / 4)),
        ),
    ),
    at=_at,
    warnings=_warnings,
)
