"""What a sketch draws beside the loads: fibres, springs, obstacles, arms, masses and heat."""

from collections.abc import Iterator

import numpy as np

from fem.arrays import Flags, Floats, Integers
from fem.mesh.body import Body
from fem.mesh.integration import Quadrature, over_facets
from fem.mesh.surface import evenly, unit
from fem.model import Force, LoadCase, Orthotropic, TemperatureChange
from fem.model.axes import frames
from fem.model.composition import Composition
from fem.model.contact import ContactFace, contact_face, regions_of
from fem.model.symmetry import centre_of
from verification.inspected import (
    Marking,
)
from verification.own_part.distributions import distributions_of

_FEW_FACETS = 500  # up to which each is sampled finely
# Lengths and spacings, as fractions of the body's size.
_FIBRE, _FIBRE_SPACING = 0.04, 0.055
_SPRING, _SPRING_SPACING = 0.05, 0.08
_DOT_SPACING = 0.04
_END_ON = 0.3  # the sine of its angle to the normal, below which a fibre is not drawn
# A spring of unit length: how far along it each bend is, and how far aside.
_ALONG = np.array([0, 0.2, 0.275, 0.425, 0.575, 0.725, 0.8, 1, 1, 1])
_ASIDE = np.array([0, 0, 1, -1, 1, -1, 0, 0, 1.5, -1.5]) / 8


def surface_rules(body: Body, facets: Integers) -> list[Quadrature]:
    """With enough points to choose evenly spaced ones from, even on a few large facets."""
    return list(over_facets(body, facets, is_fine=len(facets) <= _FEW_FACETS))


def surface_points(body: Body, facets: Integers) -> tuple[Floats, Floats]:
    """Those points, and the normals there."""
    rules, none = surface_rules(body, facets), np.empty((0, 3))
    points = np.vstack([none, *(rule.points.reshape(-1, 3) for rule in rules)])
    return points, np.vstack([none, *(np.asarray(rule.normals).reshape(-1, 3) for rule in rules)])


def markings(body: Body, composition: Composition, cases: list[LoadCase]) -> Iterator[Marking]:
    """The load cases share their supports."""
    yield from _fibres(body, composition)
    for support in (each for each in cases[0].supports if each.bedding):
        points, normals = _spread(body, body.region(support.region).facets, _SPRING_SPACING)
        aside = np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)])
        shape = _ALONG[:, None] * normals[:, None] + _ASIDE[:, None] * aside[:, None]
        label = f"bedding of {support.region}, {support.bedding:g} N/mm³"
        yield Marking(label, points[:, None] + _SPRING * body.size * shape)
    for contact in cases[0].contacts:
        yield _obstacle(contact_face(body, cases[0], contact))
    for added in cases[0].masses:
        yield Marking(f"mass on {added.region}, {added.mass:g} kg", np.empty((0, 2, 3)))
    for case, load in ((each, load) for each in cases for load in each.loads):
        if isinstance(load, Force) and load.at is not None:
            ends = [centre_of(body, load.region, case.mirrors), load.at]
            yield Marking(f"arm of the force on {load.region}", np.array([ends], dtype=float))
        if isinstance(load, TemperatureChange):
            for change in distributions_of(load):
                points, _ = _spread(body, _skin(body, body.volume(load.region)), _DOT_SPACING)
                if len(values := change(points)):
                    warmth = (values - values.min()) / (np.ptp(values) or 1)
                    yield Marking("dots: from cold (blue) to warm (red)", points[:, None], warmth)


def _obstacle(face: ContactFace) -> Marking:
    """Crosses that lie on what a contact's faces are to press on, opposite to them."""
    points, normals = _spread(face.body, face.facets, _SPRING_SPACING)
    if face.obstacle:
        distances, normals = face.obstacle.distances(points)
        points = points - distances[:, None] * normals
    first = unit(np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)]))
    arms = _FIBRE * face.body.size / 2 * np.vstack([first, np.cross(normals, first)])
    centres, names = np.tile(points, (2, 1)), " and ".join(regions_of(face.contact))
    label = f"rigid {face.obstacle.kind} at {names}" if face.obstacle else f"contact of {names}"
    return Marking(label, np.stack([centres - arms, centres + arms], axis=1))


def _fibres(body: Body, composition: Composition) -> Iterator[Marking]:
    """The stiffest axis, as it shows on the surface."""
    for kind, material in enumerate(composition.materials):
        if isinstance(material, Orthotropic):
            axis, name = int(np.argmax(material.youngs_moduli)), composition.names[kind]
            points, normals = _spread(body, _skin(body, composition.kinds == kind), _FIBRE_SPACING)
            along = frames(material.axes, points)[..., axis, :]
            along = along - normals * (along * normals).sum(axis=1, keepdims=True)
            half = _FIBRE * body.size / 2 * along
            strokes = np.stack([points - half, points + half], axis=1)
            beyond = strokes - strokes.clip(body.points.min(axis=0), body.points.max(axis=0))
            shown = np.linalg.norm(along, axis=1) > _END_ON
            shown &= np.abs(beyond).max(axis=(1, 2)) < _FIBRE * body.size / 10
            label = f"fibres{f' of {name}' if name else ''} (axis {axis + 1})"
            yield Marking(label, strokes[shown])


def _skin(body: Body, cells: Flags) -> Integers:
    """The facets of the body's surface that belong to these cells."""
    boundary = body.mesh.boundary
    return np.asarray(boundary[cells[boundary // len(body.cell.sides)]])


def _spread(body: Body, facets: Integers, spacing: float) -> tuple[Floats, Floats]:
    points, normals = surface_points(body, facets)
    chosen = evenly(points, spacing * body.size, normals)
    return points[chosen], normals[chosen]
