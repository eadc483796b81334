"""Refuse a mirror that the part, its fibres, its supports or its loads do not fit.

What reaches a mirror's plane must be its own image. What lies beside it gets one.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fem.arrays import Floats, Vector
from fem.elements.quadrature import gauss_rule
from fem.errors import ModelError
from fem.mesh.body import Body
from fem.mesh.integration import over_facets
from fem.mesh.surface import on_facets
from fem.model import loads
from fem.model.axes import AXES, direction, frames
from fem.model.composition import Composition
from fem.model.contact import ContactFace
from fem.model.holding import motion_at
from fem.model.loads import Load, LoadCase, kind_of, values_at, varies
from fem.model.materials import Orthotropic, elasticity_tensor
from fem.model.supports import Mirror, Support
from fem.model.symmetry import centre_of, touched

_SLIGHT = 1e-6
_SAMPLES = 8  # points at which axes are compared with their images


def require_mirrored(body: Body, composition: Composition, case: LoadCase) -> None:
    """For each mirror of a load case."""
    for mirror in case.mirrors:
        require_one_side(body, mirror)
        for name in _askew_materials(body, composition, mirror):
            raise ModelError(
                f"the axes of {name} break the symmetry of {mirror}: its fibres are not their own "
                "image. Mesh both sides"
            )
        for load in case.loads:
            reaches = isinstance(load, loads.MassLoad) or touched(body, load.region, [mirror])
            if reaches and (fault := _fault_of_load(body, load, mirror)):
                place = f" on {load.region!r}" if load.region else ""
                remedy = "change the mirror's `antisymmetric`"
                if varies(load):
                    remedy = "write the load for both sides, as with abs()"
                raise ModelError(
                    f"the {kind_of(load)}{place} breaks the symmetry of {mirror}: {fault}. Mesh "
                    f"the whole part, or {remedy}"
                )
        for support in (each for each in case.supports if touched(body, each.region, [mirror])):
            _require_support(body, support, case, mirror)


def require_mirrored_contact(face: ContactFace) -> None:
    """One that reaches a mirror must have the same gaps on the other side."""
    body = face.body
    _, points, normals = on_facets(
        body.mesh, face.facets, gauss_rule(2, 3, body.cell.is_simplex)[0]
    )
    nodes = [group.nodes[:, group.side.nodes].ravel() for group in body.facet_groups(face.facets)]
    face = replace(face, followed=np.full(len(face.facets), np.nan))
    gaps = face.gaps(points, normals)
    for mirror in (x for x in face.case.mirrors if body.on_plane(x)[np.concatenate(nodes)].any()):
        images = face.gaps(mirror.image(points), normals * mirror.vector_signs)
        if np.abs(images - gaps).max() > _SLIGHT * (np.abs(gaps).max() + _SLIGHT**0.5 * body.size):
            raise ModelError(
                f"{face.contact} breaks the symmetry of {mirror}: its gap is another on the other "
                "side. Mesh the whole part, or write the gap for both sides, as with abs()"
            )


def is_beside(body: Body, point: Vector, mirror: Mirror) -> bool:
    """Whether a point is off a mirror's plane."""
    return abs(point[mirror.normal] - mirror.position) > _SLIGHT * body.size


def require_one_side(body: Body, mirror: Mirror) -> None:
    """The body may touch the plane, or lie apart from its image."""
    along = body.points[:, mirror.normal]
    sides = np.unique(np.sign(along - mirror.position)[~body.on_plane(mirror)])
    if len(sides) > 1:
        raise misplaced(body, mirror, "cuts through the body")


def misplaced(body: Body, mirror: Mirror, fault: str) -> ModelError:
    """The error for a plane that is not where the body ends."""
    along = body.points[:, mirror.normal]
    return ModelError(
        f"{mirror} {fault}, which spans {mirror.axis} {along.min():.6g} to {along.max():.6g} mm; "
        "the geometry must be the part on one side of it"
    )


def _askew_materials(body: Body, composition: Composition, mirror: Mirror) -> Iterator[str]:
    at_plane = np.asarray(body.on_plane(mirror)[body.cells].any(axis=1))
    for index, material in enumerate(composition.materials):
        own = composition.kinds == index
        if isinstance(material, Orthotropic) and at_plane[own].any():
            points = body.gauss_points[own, 0]
            if not _has_symmetry(material, points[:: len(points) // _SAMPLES + 1], mirror):
                yield composition.names[index] or "the material"


def _has_symmetry(material: Orthotropic, points: Floats, mirror: Mirror) -> bool:
    flip = np.where(np.arange(3) == mirror.normal, -1, 1)
    expansions = np.broadcast_to(material.expansion or 0.0, 3)
    for point in points:
        both = frames(material.axes, point) * flip, frames(material.axes, mirror.image(point))
        for here, there in (
            [elasticity_tensor(material, frame) for frame in both],
            [frame.T * expansions @ frame for frame in both],
        ):
            if np.abs(here - there).max() > _SLIGHT * np.abs(here).max():
                return False
    return True


def _require_support(body: Body, support: Support, case: LoadCase, mirror: Mirror) -> None:
    """Its motion must be its own image, and so must the point at which a rigid face is pinned."""
    nodes = body.region(support.region).nodes
    points = body.points[nodes]
    motion = motion_at(points, body, support, case)
    if callable(support.displacement):  # which need have no meaning beyond the plane
        misses = motion[body.on_plane(mirror)[nodes]] * (mirror.vector_signs < 0)
    else:
        misses = motion_at(mirror.image(points), body, support, case) - motion * mirror.vector_signs
    held = slice(None) if support.slides or support.rigid else support.axes
    if np.abs(misses[:, held]).max() > _SLIGHT * np.abs(motion).max():
        raise ModelError(f"the motion of {support.region!r} breaks the symmetry of {mirror}")
    may_tilt = support.rigid and set(AXES) - {mirror.axis} - set(support.turns)
    pin = support.about if may_tilt and support.components else None
    if pin is not None and is_beside(body, pin, mirror):
        raise ModelError(
            f"the rigid face {support.region!r} breaks the symmetry of {mirror}: it is held "
            f"`about` {mirror.axis} = {pin[mirror.normal]:g}, off that plane. Mesh the whole part, "
            "or move that point into the plane"
        )


def _fault_of_load(body: Body, load: Load, mirror: Mirror) -> str:
    signs = mirror.vector_signs
    if varies(load):
        return "" if _is_own_image(body, load, mirror) else "it varies otherwise on the other side"
    if isinstance(load, loads.Moment):
        return _forbidden(load.total, -signs, "about")
    if isinstance(load, loads.Force):
        return _forbidden(load.total, signs, "along") or _off_plane(body, load, mirror)
    if isinstance(load, loads.Gravity):
        return _forbidden(load.acceleration, signs, "along")
    if mirror.antisymmetric:
        return "its image would have the opposite sign"
    if isinstance(load, loads.Bearing):
        return _forbidden(load.total, signs, "along")
    if isinstance(load, loads.Spin):
        tilt = abs(direction(load.axis)[mirror.normal])
        if tilt < 1 - _SLIGHT and (tilt > _SLIGHT or is_beside(body, load.through, mirror)):
            return "its axis is neither in the mirror nor square to it"
    return ""


def _off_plane(body: Body, force: loads.Force, mirror: Mirror) -> str:
    """A force's arm must give it no moment that the mirror rules out.

    An arm along the force gives none. It counts only beyond linear statics, which refuses it.
    """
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


def _is_own_image(body: Body, load: Load, mirror: Mirror) -> bool:
    if isinstance(load, loads.TemperatureChange):
        points = body.gauss_points[body.volume(load.region)].reshape(-1, 3)
        normals = 0 * points
    else:
        rules = list(over_facets(body, body.region(load.region).facets, is_fine=True))
        points = np.vstack([np.empty((0, 3)), *(rule.points.reshape(-1, 3) for rule in rules)])
        normals = np.vstack([points[:0], *(np.reshape(rule.normals, (-1, 3)) for rule in rules)])  # type: ignore[arg-type]

    def values(points: Floats, normals: Floats) -> Floats:
        if isinstance(load, loads.Traction):
            return load.function(points, normals)
        assert isinstance(load, loads.Pressure | loads.TemperatureChange)
        given = load.value if isinstance(load, loads.Pressure) else load.change
        return values_at(given, points[:, None], kind_of(load))

    sign = -1 if mirror.antisymmetric else 1
    signs = mirror.vector_signs if isinstance(load, loads.Traction) else sign
    wanted = values(points, normals) * signs
    try:
        with np.errstate(all="ignore"):
            found = values(mirror.image(points), sign * mirror.vector_signs * normals)
    except (ArithmeticError, ValueError):
        return False
    return bool(np.abs(found - wanted).max(initial=0) <= _SLIGHT * np.abs(wanted).max(initial=0))
