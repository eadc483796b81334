"""What is read from a contact: its force, its pressure and its area."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from fem.analysis.contact import ContactState
from fem.analysis.solution import Solution
from fem.arrays import Flags, Floats, Integers
from fem.elements.quadrature import gauss_rule
from fem.errors import ModelError
from fem.mesh.integration import over_facets
from fem.mesh.mesh import IN_CONTACT, Mesh, Plane
from fem.mesh.surface import on_facets, unit
from fem.model import Support
from fem.model.contact import ContactFace, ContactPoints, named
from fem.results.images import on_the_mesh
from fem.results.measures import CONTACT_PRESSURE, FieldKind, Measure
from fem.results.readings import Reading, arm_of, linear, rigid

_SOFTER = 0.085  # with which Hertz's zones, of rollers and of balls, come out without a bias
_BAND = 0.5  # of the trial pressure's range over a facet: the zone's edge is smeared so far


def linear_fits(points: Floats, vectors: Floats) -> tuple[Floats, Floats, Floats]:
    """For vectors at each facet's points (f, q, 3): its centre, their mean, and their gradient.

    The normal of a plane, a cylinder or a sphere is linear in the position, so that is exact.
    """
    centres, means = points.mean(axis=1), vectors.mean(axis=1)
    inverse = np.linalg.pinv(points - centres[:, None], 1e-5)
    return centres, means, inverse @ (vectors - means[:, None])


class FaceNormals:
    """The normals at any points of some facets, from the fit over the nearest."""

    def __init__(self, mesh: Mesh, facets: Integers) -> None:
        _, points, normals = on_facets(mesh, facets, gauss_rule(2, 4, mesh.cell.is_simplex)[0])
        self._tree, self._count = KDTree(points.reshape(-1, 3)), points.shape[1]
        self._fits = linear_fits(points, normals)

    def __call__(self, points: Floats) -> Floats:
        nearest = self._tree.query(points)[1] // self._count
        centres, means, slopes = (x[nearest] for x in self._fits)
        return unit(means + np.einsum("...i,...ij->...j", points - centres, slopes))


@dataclass(frozen=True)
class ContactPressure(Measure):
    """−n·σ·n on the faces of contacts, which is read as any stress is.

    That of a `bedding` is far below the stresses beside it, and is read as k times the sinking.
    """

    normals: FaceNormals | None = None
    bedding: ContactFace | None = None

    @classmethod
    def on(cls, solution: Solution, chosen: Flags | Integers) -> "ContactPressure":
        """For some of the contacts' facets. Its images in the mirrors have the same value."""
        points, body = state_of(solution).pressing.points, solution.body
        faces = [points.faces[index] for index in np.unique(points.which[chosen])]
        bedding = next((each for each in faces if isinstance(each.contact, Support)), None)
        if bedding and len(faces) > 1:
            raise ModelError(f"read the pressure of {named(bedding.contact)} apart from any other")
        if FaceNormals not in body.mesh.memo:
            body.mesh.memo[FaceNormals] = FaceNormals(body.mesh, body.region(IN_CONTACT).facets)
        own = {"normals": body.mesh.memo[FaceNormals], "bedding": bedding}
        return cls(CONTACT_PRESSURE, mirrored_by=tuple(solution.case.mirrors), **own)

    @classmethod
    def at(cls, solution: Solution, points: Floats) -> "ContactPressure":
        """For the facets that are nearest to some points of the whole part."""
        known = state_of(solution).pressing.points.points
        twins = on_the_mesh(solution.body, solution.case.mirrors, points)[0]
        return cls.on(solution, KDTree(known.reshape(-1, 3)).query(twins)[1] // known.shape[1])

    @property
    def kind(self) -> FieldKind:
        """The field that it is of."""
        return "displacement" if self.bedding else "stress"

    def __call__(self, values: Floats, points: Floats) -> Floats:
        assert self.normals is not None
        normals = self.normals(points)
        if (face := self.bedding) is None:
            return np.asarray(
                -np.einsum("...i,...ij,...j->...", normals, values, normals).clip(max=0)
            )
        assert isinstance(face.contact, Support) and face.contact.bedding
        gaps = face.gaps(points, normals) + (values * face.directions(points, normals)).sum(axis=-1)
        return np.asarray(-face.contact.bedding * gaps.clip(max=0))


def state_of(solution: Solution) -> ContactState:
    """Of a load case that must have contacts."""
    if solution.contact is None:
        raise ModelError("there is no contact to read; add contacts, or a bedding that lets go")
    return solution.contact


def sides_in(solution: Solution, name: str | None) -> tuple[Flags, Flags]:
    """Which of the contacts' facets a region has, and of which it has the twin."""
    points, body = state_of(solution).pressing.points, solution.body
    has = body.region(name).members[:, body.cell.face_entities].ravel()
    return has[points.facets], has[points.twins] & (points.twins >= 0)


def facets_in(solution: Solution, name: str | None) -> tuple[Flags, Integers]:
    """Those that it has on either side, which must be some; and their original entities."""
    if not (chosen := np.logical_or(*sides_in(solution, name))).any():
        raise ModelError(f"region {name!r} has no face of a contact")
    return chosen, np.unique(solution.body.mesh.origin[solution.body.region(name).members])


def require_on_a_contact(solution: Solution, readings: list[Reading]) -> None:
    """For the pressures at some points."""
    faces = solution.body.mesh.regions[IN_CONTACT]
    if not all(np.isin(each.entities, faces).all() for each in readings):
        raise ModelError("a contact's pressure is read at a point that is on no face of a contact")


def _integral(solution: Solution, factors: Floats, entities: Integers, size: float) -> Reading:
    """∫ p · factors dA, of which the field has values of a `size`."""
    state = state_of(solution)
    weights = factors * state.pressing.points.areas * state.active
    nodal = np.reshape(weights.ravel() @ state.pressing.form.pressure, (-1, 3))
    length = size / (np.abs(solution.displacement).max() or 1)
    reading = linear(solution, "displacement", nodal, entities, length)
    return replace(reading, value=float(np.vdot(weights, state.trial)))


def _resultants(
    solution: Solution, fractions: Floats, about: tuple[float, ...] | None, entities: Integers
) -> list[Reading]:
    """The three components of the force, or of its moment, on these fractions of the points."""
    state, body = state_of(solution), solution.body
    points = state.pressing.points
    size = float(np.vdot(points.areas, state.pressure)) * arm_of(body, about)
    where, directions = points.shapes @ body.points[points.nodes], state.pressing.form.directions
    works = ((rigid(axis, about, where) * directions).sum(axis=2) for axis in np.eye(3))
    return [_integral(solution, fractions * work, entities, size) for work in works]


def reaction(solution: Solution, name: str, about: tuple[float, ...] | None) -> list[Reading]:
    """Of the contacts on a region's faces, or on a volume."""
    own, across = sides_in(solution, name)
    if (own | across).any() and (own == across).all():
        raise ModelError(
            f"region {name!r} has both sides of a contact, whose forces cancel; for the force on "
            "one body, name its volume"
        )
    return _resultants(solution, (1.0 * own - across)[:, None], about, facets_in(solution, name)[1])


def beyond(
    solution: Solution, plane: Plane, sides: Integers, about: tuple[float, ...] | None, sign: float
) -> list[Reading]:
    """The like for all that lies beyond a plane, times a `sign`. `sides` are the facets' of it.

    On a facet that the plane crosses, the step is projected onto the facet's polynomials.
    """
    body, points = solution.body, state_of(solution).pressing.points
    has_twin = points.twins >= 0
    fractions = 1.0 * (sides[points.facets] > 0) - has_twin * (sides[points.twins] > 0)
    fractions = fractions[:, None] + 0 * points.areas
    for row in np.flatnonzero((sides[points.facets] == 0) & ~has_twin):
        facet, shapes = points.facets[[row]], points.shapes[row]
        (whole,), covered = over_facets(body, facet), np.zeros(len(body.points))
        for rule in over_facets(body, facet, plane):
            rule.add(covered, body.cells, np.ones(rule.sizes.shape))
        gram = shapes.T * whole.sizes @ shapes
        fractions[row] = shapes @ np.linalg.solve(gram, covered[points.nodes[row]])
    return _resultants(solution, sign * fractions, about, np.empty(0, dtype=np.intp))


def mean_pressure(solution: Solution, name: str | None) -> list[Reading]:
    """Over a region's faces in contacts, be they open or not."""
    (chosen, entities), state = facets_in(solution, name), state_of(solution)
    body, points = solution.body, state.pressing.points
    facets = body.region(name, IN_CONTACT).facets
    facets = np.unique(np.maximum(facets, body.mesh.twins[facets]))
    area = sum(rule.sizes.sum() for rule in over_facets(body, facets))
    size = float(np.vdot(points.areas, state.pressure)) / area
    return [_integral(solution, chosen[:, None] / area, entities, size)]


def finely(points: ContactPoints, values: Floats) -> tuple[Floats, Floats]:
    """Values (f, q) at the points of a finer rule, by each facet's polynomial; and their areas."""
    cell, sides = points.body.cell, points.facets % len(points.body.cell.sides)
    found = np.empty((len(sides), cell.sides[0].fine_count ** 2))
    for index, side in enumerate(cell.sides):
        fine, coarse = (x[0].values[:, side.nodes] for x in (side.fine_quadrature, side.quadrature))
        found[sides == index] = values[sides == index] @ (fine @ np.linalg.pinv(coarse)).T
    weights = gauss_rule(2, cell.sides[0].fine_count, cell.is_simplex)[1]
    return found, np.outer(points.areas.sum(axis=1), weights / weights.sum())


def _softer(trial: Floats, traction: Floats) -> Floats:
    return traction + _SOFTER * (trial - traction)


def active_fractions(state: ContactState) -> Floats:
    """How much of each facet is in the zone.

    Near its edge the cells smear λ outwards, and their ragged gap opens holes inwards. With a
    softer k in λ − kg, the two errors cancel.
    """
    values, areas = finely(state.pressing.points, _softer(state.trial, state.traction))
    found = (areas * (values > 0)).sum(axis=1) / areas.sum(axis=1).clip(np.finfo(float).tiny)
    return np.where(state.active.all(axis=1), 1.0, found * state.active.any(axis=1))


def area(solution: Solution, name: str | None) -> list[Reading]:
    """Of the zone in a region. Its derivative is that of a step which is smeared over a band."""
    (chosen, entities), state = facets_in(solution, name), state_of(solution)
    points, fractions = state.pressing.points, active_fractions(state)
    value = float((points.areas.sum(axis=1) * fractions)[chosen].sum())
    at_edge = (chosen & (fractions > 0) & (fractions < 1))[:, None]
    trial, form = _softer(state.trial, state.traction), state.pressing.form
    band = _BAND * np.ptp(trial, axis=1, keepdims=True).clip(np.finfo(float).tiny)
    weights = np.ravel(at_edge * points.areas * (1 - np.abs(trial) / band).clip(0) / band)
    nodal = _softer(weights @ form.pressure, weights @ form.traction).reshape(-1, 3)
    length = value / (np.abs(solution.displacement).max() or 1)
    reading = linear(solution, "displacement", nodal, entities, length)
    return [replace(reading, value=value, zone=np.flatnonzero(chosen))]
