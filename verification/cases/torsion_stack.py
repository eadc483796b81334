"""The stack of plates as a torsion spring.

A plate at an offset from the axis twists about its own axis and sways sideways in proportion to
the offset. So two solves on an eighth of one plate serve any number of plates. Both are
antisymmetric about midspan, which is therefore held while the grip turns back by half the twist.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fem.arrays import Floats
from fem.model import LoadCase, Mirror, Support
from geometry.solids.bar import bar, whole_strip
from geometry.solids.blocks import Blocks
from verification.case import Case, Formula, Quantity, meant_for
from verification.cases import _large_stack as large
from verification.cases._options import (
    GRADED,
    LARGE_DEFLECTION,
    STATIONS,
    drawing,
    elasticity,
    has_curves,
    is_large,
    position,
)
from verification.diagnostics import Diagnostic, too_far
from verification.errors import InputError
from verification.formulas import section
from verification.formulas import torsion_stack as theory
from verification.inputs.parameters import Parameter, Part
from verification.theory import Theory

if TYPE_CHECKING:
    from fem.results.field import Field
    from fem.results.measures import FieldKind
    from fem.results.postprocessor import PostProcessor

    Solutions = Mapping[str, PostProcessor]


LINEAR_SHARE = 0.02
"""Of the torque: what the outer fibres may add while the linear model holds."""


def stack_of(p: Part) -> theory.Stack:
    """The part as the formulas take it."""
    return theory.Stack(
        plates=p.plates,
        length=p.length,
        width=p.plate_width,
        thickness=p.plate_thickness,
        slot=p.slot_width,
        youngs=p.youngs_modulus,
        shear=section.shear_modulus(p.youngs_modulus, p.poisson_ratio),
    )


def _twist(p: Part) -> float:
    return math.radians(p.twist)


def _check(p: Part) -> None:
    if is_large(p) and p.plates > large.MOST_PLATES:
        raise InputError(
            f"plates ({p.plates}) must be at most {large.MOST_PLATES} under large_deflection, "
            "which solves them one by one"
        )
    if p.slot_width >= p.plate_width:
        raise InputError(
            f"slot_width ({p.slot_width:g} mm) must be less than plate_width ({p.plate_width:g} mm)"
        )


def _geometry(p: Part) -> Blocks:
    if is_large(p):
        inner = p.slot_width / 2 or -p.plate_width / 2
        return whole_strip(p.length, (inner, p.plate_width / 2), p.plate_thickness)
    return bar(p.length / 2, (p.slot_width / 2, p.plate_width / 2), p.plate_thickness)


def _turn(angle: float, points: Floats) -> Floats:
    return np.asarray(np.cross((angle, 0, 0), points))


def _loads(p: Part) -> dict[str, LoadCase]:
    """The twist of a plate on the axis, and the sway for each mm of offset."""
    if is_large(p):
        return large.loads(stack_of(p), p.twist, p.axial_force)
    mirrors = [Mirror("x", p.length / 2, antisymmetric=True), Mirror("y", antisymmetric=True)]
    prestress, half = np.diag([p.axial_force / stack_of(p).area, 0, 0]).tolist(), _twist(p) / 2
    return {
        "twist": LoadCase(
            supports=[Support("root", displacement=lambda points: _turn(-half, points))],
            mirrors=[*mirrors, Mirror("z", antisymmetric=True)],
            initial_stress=prestress,
        ),
        "sway": LoadCase(
            supports=[Support("root", displacement=(0, half, 0))],
            mirrors=[*mirrors, Mirror("z")],
            initial_stress=prestress,
        ),
    }


def _torque(p: Part, solved: Solutions) -> float:
    if is_large(p):
        return large.torque(stack_of(p), p.twist, solved)
    twisting = -4 * solved["twist"].reaction_moment("root")[0]
    swaying = 4 * solved["sway"].reaction("root")[1]
    return float(p.plates * twisting + stack_of(p).offsets_squared * swaying)


def _shear(p: Part, solved: Solutions, x: float) -> float:
    """The two parts add on one wide face of the outer plate and subtract on the other."""
    stack = stack_of(p)
    point = min(x, p.length - x), stack.strip_centre, stack.thickness / 2
    twist, sway = (abs(solved[name].at("xy", point)) for name in ("twist", "sway"))
    return twist + stack.outer_offset * sway


def _midspan_shear(p: Part, solved: Solutions) -> float:
    if is_large(p):
        return large.midspan_shear(stack_of(p), solved)
    return _shear(p, solved, p.length / 2)


def _grip_stress(p: Part, solved: Solutions) -> float:
    """A slotted plate bends as two strips, each about its own centre line."""
    if is_large(p):
        return large.grip_stress(stack_of(p), p.twist, solved)
    stack, sway = stack_of(p), solved["sway"]
    copies = 2 if p.slot_width else 4
    moment = copies * sway.reaction_moment("root", (0, stack.strip_centre, 0))[2]
    bending = section.bending_stress(abs(moment), stack.thickness, stack.strip_width)
    return float(p.axial_force / stack.area + stack.outer_offset * bending)


def _field(p: Part, solved: Solutions) -> Field:
    from fem.results.field import side_by_side

    if is_large(p):
        return large.field(stack_of(p), solved)
    twist, sway = solved["twist"].whole(), solved["sway"].whole()
    offsets = (np.arange(p.plates) - (p.plates - 1) / 2) * p.plate_thickness
    stack = side_by_side([(twist + z * sway).shifted((0, 0, z)) for z in offsets.tolist()])
    displacement = stack.displacement + _turn(_twist(p) / 2, stack.points)
    turned = stack.held & (stack.points[:, 0] > p.length / 2)
    stress = stack.stress + np.diag([p.axial_force / stack_of(p).area, 0, 0])  # the prestress
    driven = displacement * turned[:, None]
    return replace(stack, displacement=displacement, stress=stress, driven=driven)


def _at(p: Part, solved: Solutions, kind: FieldKind, point: Floats) -> Floats:
    """Of the plate that holds a point. On the face between two, that is the upper one."""
    stack = stack_of(p)
    plate = np.clip(np.floor(point[2] / stack.thickness + p.plates / 2 + 1e-9), 0, p.plates - 1)
    offset = (plate - (p.plates - 1) / 2) * stack.thickness
    if is_large(p):
        return large.at(stack, solved, kind, point, offset)
    twist, sway = (
        solved[name].field_at(kind, point - (0, 0, offset)) for name in ("twist", "sway")
    )
    tension = p.axial_force / stack.area
    others = {
        "displacement": _turn(_twist(p) / 2, point),
        "stress": np.diag([tension, 0, 0]),
        "strain": np.diag([1, -p.poisson_ratio, -p.poisson_ratio]) * tension / p.youngs_modulus,
    }
    return np.asarray(twist + offset * sway + others[kind])


def _twist_at(p: Part, solved: Solutions) -> float:
    """From the lift of the edge of a plate on the axis."""
    edge = p.plate_width / 2
    return float(p.twist / 2 + math.degrees(solved["twist"].at("z", (p.position, edge, 0)) / edge))


def _strips_wider_than(times: int) -> Callable[[Part], Diagnostic | None]:
    return meant_for(
        "strip width", times, "thickness", lambda p: stack_of(p).strip_width / p.plate_thickness
    )


_WHERE = {
    "G": "youngs_modulus/(2*(1 + poisson_ratio))",
    "H": "plates*plate_thickness",
    "A": "(plate_width - slot_width)*plate_thickness",
    "W": "plate_thickness*plate_width^2/6",
    "J_1": "(plate_width - slot_width)*plate_thickness^3/3",
    "J_2": "plate_thickness^4*(plate_width/plate_thickness - 0.63)/3",
    "J_s": "plate_thickness^4*((plate_width - slot_width)/plate_thickness - 2*0.63)/3",
}
_of_the_paper = partial(Formula, where=_WHERE)


def _torque_text(constant: str) -> str:
    return f"G*{constant}*plates*radians(twist)/length + axial_force*H*radians(twist)/4"


def _saint_venant(p: Part) -> float:
    stack = stack_of(p)
    strip = section.torsion_constant(stack.strip_width, stack.thickness)
    return theory.torque(stack, _twist(p), p.axial_force, strip)


def _warnings(p: Part, values: Mapping[str, float]) -> list[Diagnostic]:
    """Fibres away from the axis become helices and stretch, which adds a cubic term."""
    share = theory.fibre_torque(stack_of(p), _twist(p)) / values["torque"]
    if share <= LINEAR_SHARE or is_large(p):
        return []
    return [
        too_far(
            f"at this twist the outer fibres stretch enough to add about {share:.0%} to the "
            "torque, which a linear model leaves out"
        )
    ]


def _extended(p: Part) -> float:
    return theory.extended_torque(stack_of(p), _twist(p), p.axial_force)


_STRETCHING = Formula(
    "stretching",
    lambda p: _extended(p) + theory.fibre_torque(stack_of(p), _twist(p)),
    description="extended, and the stretching of the outer fibres into helices",
    latex=r"M_\mathrm{extended}+\frac{E\varphi^3}{2L^3}\int r^4dA",
    caution=meant_for("length", 8, "plate_width"),
    applies=is_large,
)
_SHEAR = _of_the_paper(
    "thin_plate",
    text="G*plate_thickness*radians(twist)/length",
    equation="25",
    headline=True,
    description="a thin plate in free torsion",
    caution=_strips_wider_than(10),
)


_SHEAR_ALONG = replace(_SHEAR, headline=False)
_FROM_THE_GRIP = position("distance from the fixed grip", lambda p: (0, p.length))


def _model(p: Part) -> str:
    slot = "A central slot of width {slot_width} cuts each plate into two strips. "
    tension = "The tension {axial_force} enters as the stress stiffness of a uniform stress. "
    meshed = (
        "A plate at an offset from the axis twists about its own axis and bends in its plane, in "
        "proportion to the offset. By symmetry an eighth of one plate is meshed and solved for "
        "each of these two motions, and the plates' contributions are summed. "
    )
    return "".join(
        [
            "The spring is a stack of {plates} plates, each of free length {length}, width "
            "{plate_width} and thickness {plate_thickness}. ",
            slot if p.slot_width else "There is no slot ({slot_width} = 0): a plate is one strip. ",
            "One grip is fixed. The other turns rigidly by {twist} about the stack's axis, without "
            "warping or axial motion. The plates are joined only by the grips; contact and "
            "friction between them are not modelled. ",
            tension if p.axial_force else "There is no tension ({axial_force} = 0). ",
            "" if is_large(p) else meshed,
            elasticity(p),
        ]
    )


CASE = Case(
    name="torsion-stack",
    title="Stack of plates as a torsion spring",
    source='Koshel, Popovichenko and Radchuk, "Research hammer hardware shoe machines driven '
    'torsion element"',
    model=_model,
    revision="1",
    catalogue=True,
    drawing=drawing("torsion-stack"),
    meshing=GRADED,
    theory=Theory(  # σxy = −2Gφ(z − zᵢ)/L in the plate about zᵢ, which is eq. 25 on its faces
        "thin plates",
        "stress_xy",
        "-2*G*radians(twist)*plate_thickness*(layer - floor(layer) - 0.5)/length",
        where={
            "G": "youngs_modulus/(2*(1 + poisson_ratio))",
            "layer": "z/plate_thickness + plates/2",
        },
    ),
    parameters=(
        Parameter("length", 120, "mm", "between the grips", symbol="L"),
        Parameter("plate_width", 12, "mm", symbol="b"),
        Parameter("plate_thickness", 1, "mm", symbol="δ"),
        Parameter("plates", 7, symbol="z", integer=True, at_most=500),
        Parameter(
            "slot_width", 0, "mm", "a central slot along the whole length", symbol="b_1", at_least=0
        ),
        Parameter("twist", 10, "deg", "of one grip against the other", symbol="φ"),
        Parameter("axial_force", 0, "N", "the tension in the whole stack", symbol="N", at_least=0),
        LARGE_DEFLECTION,
        STATIONS,
    ),
    check=_check,
    geometry=_geometry,
    loads=_loads,
    field=_field,
    quantities=(
        Quantity(
            "torque",
            "N·mm",
            _torque,
            (
                _of_the_paper(
                    "thin_plate",
                    text=_torque_text("J_1"),
                    equation="35",
                    headline=True,
                    description="thin plates in free torsion",
                    exact="saint_venant",
                    caution=_strips_wider_than(10),
                ),
                _of_the_paper(
                    "finite_width",
                    text=lambda p: _torque_text("J_s" if p.slot_width else "J_2"),
                    equation="19, 35",
                    description="plates of finite width in free torsion; the source's equation "
                    "19 prints 0.063, where Saint-Venant's series gives 0.63",
                    exact="saint_venant",
                    caution=_strips_wider_than(4),
                ),
                Formula(
                    "saint_venant",
                    _saint_venant,
                    label="series",
                    description="Saint-Venant's exact solution for the free torsion of m strips "
                    "of width w in each plate",
                    latex=r"\frac{GJz\varphi}{L}+\frac{NH\varphi}{4},\quad J=m\beta w\delta^3,"
                    r"\quad \beta=\frac{1}{3}-\frac{64\delta}{\pi^5w}\sum_{n=1,3,\ldots}"
                    r"\frac{\tanh(n\pi w/2\delta)}{n^5}",
                    exact="saint_venant",
                ),
                Formula(
                    "extended",
                    _extended,
                    description="a sum over the strips, with the stiffnesses k of restrained "
                    "twist and of edgewise and flatwise sway under tension; y and e are a strip's "
                    "offsets from the axis",
                    latex=r"\varphi\sum(k_\mathrm{twist}+k_\mathrm{edge}\,y^2+k_\mathrm{flat}\,e^2)",
                    caution=meant_for("length", 8, "plate_width"),
                ),
                _STRETCHING,
            ),
            description="reaction torque of the whole stack",
            symbol="M_T",
        ),
        Quantity(
            "midspan_shear",
            "MPa",
            _midspan_shear,
            [_SHEAR],
            symbol="τ",
            description="larger shear stress of the outer plate's two wide faces, in the middle of "
            "a strip, at midspan",
            point_stress=True,
        ),
        Quantity(
            "grip_stress",
            "MPa",
            _grip_stress,
            [
                _of_the_paper(
                    "thin_plate",
                    text="axial_force/(plates*A) + axial_force*H*radians(twist)/(2*plates*W)",
                    equation="8–14",
                    description="tension and its moment about the shifted grip",
                )
            ],
            symbol="σ′_max",
            description="membrane plus in-plane bending stress of the outer plate at the grip",
        ),
        Quantity(
            "twist_line",
            "deg",
            _twist_at,
            [Formula("uniform", text="twist*position/length", description="free torsion")],
            description="rotation of a plate's edge about the axis",
            symbol="θ",
            pointwise=True,
            applies=has_curves,
            along=_FROM_THE_GRIP,
        ),
        Quantity(
            "shear_line",
            "MPa",
            lambda p, solved: _shear(p, solved, p.position),
            [_SHEAR_ALONG],
            description="larger shear stress of the outer plate's two wide faces, in the middle of "
            "a strip",
            symbol="τ_x",
            point_stress=True,
            applies=has_curves,
            along=_FROM_THE_GRIP,
        ),
    ),
    at=_at,
    warnings=_warnings,
)
