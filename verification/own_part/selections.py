"""A study's `regions` and `mirrors`, for one set of parameter values."""

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from fem.model import AXES, Mirror
from geometry.regions import Box, Cylinder, FaceNumbers, FacesAt, SectionPlane, Selection, Slanted
from verification.errors import InputError, within
from verification.own_part.numbers import Numbers
from verification.own_part.schema import MirrorSchema, Plane, RegionSchema


def selections(regions: Mapping[str, RegionSchema], numbers: Numbers) -> dict[str, Selection]:
    """By name."""
    found = {}
    for name, region in regions.items():
        with within(f"regions.{name}"):
            found[name] = _selection(region, numbers)
    return found


def mirrors(given: Sequence[MirrorSchema], numbers: Numbers) -> list[Mirror]:
    """At most one for each axis."""
    found: list[Mirror] = []
    with within("mirrors"):
        for each in given:
            plane = plane_of(each.plane, numbers)
            axis = int(np.abs(plane.normal).argmax())
            if abs(plane.normal[axis]) != 1:
                raise InputError(
                    "a mirror must be square to x, y or z; on a slanted plane of symmetry, use a "
                    'support with components = "normal"'
                )
            if any(mirror.normal == axis for mirror in found):
                raise InputError(
                    f"two are square to {AXES[axis]}, which would make the part endless; make one "
                    'a support with components = "normal"'
                )
            found.append(Mirror(AXES[axis], plane.through[axis], antisymmetric=each.antisymmetric))
    return found


def _selection(region: RegionSchema, numbers: Numbers) -> Selection:
    if region.box:
        return Box(*(numbers.vector(corner, "mm") for corner in region.box))
    if region.faces:
        return FaceNumbers(tuple(region.faces))
    if region.face_at:
        several = [point for point in region.face_at if isinstance(point, list)]
        return FacesAt(tuple(numbers.vector(p, "mm") for p in several or [region.face_at]))  # type: ignore[list-item]
    if round_one := region.cylinder:
        radius = numbers.number(round_one.radius, "mm")
        if radius <= 0:
            raise InputError("the radius must be positive")
        return Cylinder(
            numbers.axis(round_one.axis), numbers.vector(round_one.through, "mm"), radius
        )
    if region.section is not None:
        return SectionPlane(plane_of(region.section, numbers))
    plane = plane_of(region.plane or "", numbers)
    if not isinstance(region.plane, str):
        return plane
    ends = (np.where(plane.normal, plane.through, far) for far in (-math.inf, math.inf))
    return Box(*(tuple(end.tolist()) for end in ends))


def plane_of(given: Plane, numbers: Numbers) -> Slanted:
    if not isinstance(given, str):
        return Slanted(numbers.vector(given.through, "mm"), numbers.axis(given.normal))
    found = re.fullmatch(r"\s*([xyzXYZ])\s*=(.+)", given)
    if found is None:
        raise InputError(
            f'write the plane like "x = 0" or {{ through = [...], normal = [...] }}, not {given!r}'
        )
    normal, position = np.eye(3)[AXES.index(found[1].lower())], numbers.number(found[2], "mm")
    return Slanted(tuple((position * normal).tolist()), tuple(normal.tolist()))
