"""An entry of a compliance matrix: the motion of a region under a unit load of its own."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fem.errors import ModelError
from fem.model import AXES, Force, Load, LoadCase, Moment
from fem.model.symmetry import centre_of, touched, with_symmetry
from verification.own_part.numbers import Numbers
from verification.own_part.schema import QuantitySchema

if TYPE_CHECKING:
    from fem.results.postprocessor import PostProcessor


def motion_and_load(quantity: QuantitySchema) -> tuple[str, str]:
    """Each is one of x, y, z, rx, ry and rz."""
    given = quantity.compliance or []
    motion, load = (given, given) if isinstance(given, str) else given
    return motion, load


def unit_of(quantity: QuantitySchema) -> str:
    """Rotations are in radians, so that the matrix is symmetric."""
    motion, load = motion_and_load(quantity)
    return f"{'mm' if motion in AXES else 'rad'}/{'N' if load in AXES else '(N·mm)'}"


def place_of(quantity: QuantitySchema) -> str:
    """Entries with the same place belong to one matrix."""
    about = quantity.about and ", ".join(
        x if isinstance(x, str) else f"{x:g}" for x in quantity.about
    )
    return f"{quantity.region} about ({about})" if about else str(quantity.region)


def load_case_name(quantity: QuantitySchema) -> str:
    """A moment is the same about any point."""
    load = motion_and_load(quantity)[1]
    if load in AXES:
        return f"1 N along {load} on {place_of(quantity)}"
    return f"1 N·mm about {load[1]} on {quantity.region}"


def unit_case(held: LoadCase, quantity: QuantitySchema, numbers: Numbers) -> LoadCase:
    """Linear, on these supports at rest, and in the symmetry class of the unit load."""
    load, region = motion_and_load(quantity)[1], str(quantity.region)
    total = (np.eye(3)[AXES.index(load[-1])] / 2 ** len(held.mirrors)).tolist()
    about = numbers.vector(quantity.about, "mm") if quantity.about else None
    unit: Load = Force(region, total, at=about) if load in AXES else Moment(region, total)
    odd = tuple((mirror.axis == load[-1]) == (load in AXES) for mirror in held.mirrors)
    return replace(with_symmetry(held, odd), loads=[unit], is_unit=True)


def compliance(
    quantity: QuantitySchema, numbers: Numbers, solution: PostProcessor
) -> tuple[float, float]:
    """The work conjugate of a unit load like the motion, and the size of values of its kind."""
    motion, region, body = motion_and_load(quantity)[0], str(quantity.region), solution.body
    mirrors, axis = solution.case.mirrors, AXES.index(motion[-1])
    for mirror in (each for each in mirrors if each not in touched(body, region, mirrors)):
        raise ModelError(
            f"a compliance loads {region!r} alone, which does not reach {mirror}; mesh both sides"
        )
    if motion not in AXES:
        return np.radians(solution.rotation(region))[axis], solution.scale(
            "displacement"
        ) / body.size
    is_even = all(mirror.vector_signs[axis] > 0 for mirror in mirrors)
    value = solution.mean(motion, region) if is_even else 0.0
    if quantity.about:
        arm = numbers.vector(quantity.about, "mm") - centre_of(body, region, mirrors)
        value += np.cross(np.radians(solution.rotation(region)), arm)[axis]
    return value, solution.scale("displacement")
