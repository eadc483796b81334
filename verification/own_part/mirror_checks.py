"""Refuse a mirror that the part, its supports or its loads do not fit."""

import numpy as np

from fem.arrays import Floats, Vector
from fem.errors import ModelError
from fem.mesh.body import Body
from fem.model import AXES, Load, LoadCase, Mirror, direction, loads
from fem.model.holding import motion_of
from fem.model.symmetry import centre_of, touched
from verification.own_part.distributions import distributions_of

_SLIGHT = 1e-6


def check_mirrors(body: Body, case: LoadCase) -> None:
    """What acts across a mirror's plane must be its own image. What acts beside it gets one.

    Fibres, tractions and loads that vary are left to `fem.model.mirroring`.
    """
    for mirror in case.mirrors:
        _check_plane(body, mirror)
        for load in case.loads:
            is_everywhere = isinstance(load, loads.MassLoad)
            reaches = is_everywhere or touched(body, load.region, [mirror])
            if reaches and (fault := _fault(body, load, mirror)):
                place = f" on {load.region!r}" if load.region else ""
                raise ModelError(
                    f"the {kind_of(load)}{place} breaks the symmetry of {mirror}: {fault}. Mesh "
                    "the whole part, or change the mirror's `antisymmetric`"
                )
        for support in case.supports:
            motion = motion_of(body, support, case)
            across = motion[body.on_plane(mirror)][:, mirror.vector_signs < 0]
            if np.abs(across).max() > _SLIGHT * np.abs(motion).max():
                raise ModelError(
                    f"the motion of {support.region!r} breaks the symmetry of {mirror}"
                )


def kind_of(load: Load) -> str:
    """The load's key in a campaign, in words."""
    is_heat = isinstance(load, loads.TemperatureChange)
    return "temperature change" if is_heat else type(load).__name__.lower()


def _check_plane(body: Body, mirror: Mirror) -> None:
    along = body.points[:, mirror.normal]
    sides = np.unique(np.sign(along - mirror.position)[~body.on_plane(mirror)])
    if len(sides) > 1 or not body.facets_on(mirror).any():
        fault = "cuts through the body" if len(sides) > 1 else "holds no face of the body"
        raise ModelError(
            f"{mirror} {fault}, which spans {mirror.axis} {along.min():.6g} to "
            f"{along.max():.6g} mm; the geometry must be the part on one side of it"
        )


def _fault(body: Body, load: Load, mirror: Mirror) -> str:
    signs = mirror.vector_signs
    if isinstance(load, loads.Moment):
        return _forbidden(load.total, -signs, "about")
    if isinstance(load, loads.Force):
        return _forbidden(load.total, signs, "along") or _off_plane(body, load, mirror)
    if isinstance(load, loads.Gravity):
        return _forbidden(load.acceleration, signs, "along")
    if isinstance(load, loads.Traction) or distributions_of(load):
        return ""
    if mirror.antisymmetric:
        return "its image would have the opposite sign"
    if isinstance(load, loads.Bearing):
        return _forbidden(load.total, signs, "along")
    if isinstance(load, loads.Spin):
        tilt = abs(direction(load.axis)[mirror.normal])
        gap = abs(load.through[mirror.normal] - mirror.position) / body.size
        if tilt < 1 - _SLIGHT and max(tilt, gap) > _SLIGHT:
            return "its axis is neither in the mirror nor square to it"
    return ""


def _off_plane(body: Body, force: loads.Force, mirror: Mirror) -> str:
    """A force's arm must give it no moment that the mirror rules out."""
    if force.at is None:
        return ""
    moment = np.cross(force.at - centre_of(body, force.region, [mirror]), force.total)
    ruled_out = np.abs(moment[mirror.vector_signs > 0]).max()
    if ruled_out > _SLIGHT * body.size * np.linalg.norm(force.total):
        return f"it acts at {mirror.axis} = {force.at[mirror.normal]:g}, off that plane"
    return ""


def _forbidden(vector: Vector, signs: Floats, word: str) -> str:
    wrong = np.abs(vector) * (signs < 0) > _SLIGHT * np.linalg.norm(vector)
    return f"it has a part {word} {AXES[wrong.argmax()]}" if wrong.any() else ""
