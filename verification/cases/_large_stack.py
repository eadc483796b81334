"""The stack under large deflection, where nothing superposes and no plane is a mirror.

Each plate is solved whole, or one of its two strips, between grips that turn by half the twist
each. Half turns about the stack's axis and about its middle give all the others from those at or
above the axis.

Left alone, an outer plate would bow towards the axis by about its whole offset, through the plates
within it. They press on it all along, so its centre line is guided at its offset from the twisted
middle of the stack, and is free to slide.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fem.arrays import Flags, Floats
from fem.model import LoadCase, MovingConstraint, Support
from verification.formulas.section import bending_stress
from verification.formulas.torsion_stack import Stack

if TYPE_CHECKING:
    from fem.results.field import Field
    from fem.results.measures import FieldKind
    from fem.results.postprocessor import PostProcessor

    Solutions = Mapping[str, PostProcessor]

MOST_PLATES = 40
_SLACK = 0.05  # L√(N/EJ), below which the bent shape is the cubic


def _offsets(stack: Stack) -> dict[str, float]:
    """By load case, the outer plate first."""
    found = (stack.outer_offset - n * stack.thickness for n in range((stack.plates + 1) // 2))
    return {f"plate {n}": round(offset, 12) for n, offset in enumerate(found, start=1)}


def _is_on_centre_line(stack: Stack, points: Floats) -> Flags:
    return np.hypot(points[:, 1] - stack.strip_centre, points[:, 2]) < 1e-9 * stack.length


def _planes(
    stack: Stack, twist: float, tension: float, offset: float, points: Floats, load_factor: float
) -> tuple[Floats, Floats]:
    """The strips beside a slot also bend flatwise, all alike, as a guided beam under tension."""
    along, angle = points[:, 0] / stack.length - 0.5, load_factor * math.radians(twist)
    k = max(stack.length / stack.thickness * math.sqrt(12 * tension / stack.youngs), _SLACK)
    ends = (np.exp(k * (along - 0.5)) - np.exp(-k * (along + 0.5))) / (1 + math.exp(-k))
    bent = (k * along - ends) / (k - 2 * math.tanh(k / 2))
    normals = np.column_stack([0 * along, -np.sin(angle * along), np.cos(angle * along)])
    return normals, offset * (1 - normals[:, 2]) + stack.strip_centre * angle * (bent - along)


def loads(stack: Stack, twist: float, axial_force: float) -> dict[str, LoadCase]:
    """The twist is in degrees."""
    tension, centre_line = axial_force / stack.area, partial(_is_on_centre_line, stack)
    return {
        name: LoadCase(
            supports=[
                Support(grip, rotation=(way * twist / 2, 0, 0), about=(0, 0, -offset))
                for grip, way in (("root", -1), ("end", 1))
            ],
            initial_stress=np.diag([tension, 0, 0]).tolist(),
            large_deflection=True,
            constraint=MovingConstraint(
                centre_line, partial(_planes, stack, twist, tension, offset)
            )
            if offset
            else None,
        )
        for name, offset in _offsets(stack).items()
    }


def torque(stack: Stack, twist: float, solved: Solutions) -> float:
    """Of all plates: the work of their grips and guides for each radian of twist."""
    total = 0.0
    for name, offset in _offsets(stack).items():
        plate = solved[name]
        root, end = (plate.reaction_moment(grip, (0, 0, -offset))[0] for grip in ("root", "end"))
        guided = plate.constraint_work()
        total += (2 if offset else 1) * ((end - root) / 2 + guided / math.radians(twist))
    return float(stack.strips * total)


def midspan_shear(stack: Stack, solved: Solutions) -> float:
    """There the plates have not turned."""
    points = [(stack.length / 2, stack.strip_centre, way * stack.thickness / 2) for way in (1, -1)]
    return float(np.abs(solved["plate 1"].along("xy", points)).max())


def grip_stress(stack: Stack, twist: float, solved: Solutions) -> float:
    """In the plane of the outer plate as the grip has turned it."""
    outer, area, found = solved["plate 1"], stack.strip_width * stack.thickness, []
    for grip, way, x in (("root", -1, 0), ("end", 1, stack.length)):
        angle = way * math.radians(twist) / 2 if outer.is_large else 0
        across = np.array([0, math.cos(angle), math.sin(angle)])
        normal = np.cross((1, 0, 0), across)
        centre = stack.strip_centre * across + stack.outer_offset * (normal - (0, 0, 1)) + (x, 0, 0)
        moment = abs(float(outer.reaction_moment(grip, centre.tolist()) @ normal))
        tension = way * outer.reaction(grip)[0] / area
        found.append(tension + bending_stress(moment, stack.thickness, stack.strip_width))
    return float(max(found))


def at(stack: Stack, solved: Solutions, kind: FieldKind, point: Floats, offset: float) -> Floats:
    """In the plate with this offset. Half turns take the point to one that was solved."""
    across, up = -1 if stack.slot and point[1] < 0 else 1, -1 if offset < 0 else 1
    signs, middle = np.array([across * up, across, up]), np.array([stack.length / 2, 0, 0])
    name = min(offsets := _offsets(stack), key=lambda each: abs(offsets[each] - abs(offset)))
    found = solved[name].field_at(kind, middle + signs * (point - middle) - (0, 0, abs(offset)))
    return np.asarray(found * (signs if found.ndim == 1 else np.outer(signs, signs)))


def field(stack: Stack, solved: Solutions) -> Field:
    """Every plate in its place."""
    from fem.results.field import side_by_side

    middle, fields = (stack.length / 2, 0, 0), []
    for name, offset in _offsets(stack).items():
        own = [solved[name].whole().shifted((0, 0, offset))]
        if offset:
            own.append(own[0].half_turned("y", middle))
        fields += own + ([each.half_turned("x", middle) for each in own] if stack.slot else [])
    return side_by_side(fields)
