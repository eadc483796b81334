"""What a contact comes to on a mesh: its faces, and their gaps and normals when undeformed."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fem.arrays import Floats, Integers
from fem.elements.quadrature import gauss_rule
from fem.errors import ModelError
from fem.mesh.body import Body
from fem.mesh.mesh import IN_CONTACT, Mesh
from fem.mesh.parting import facets_between, parted
from fem.mesh.surface import on_facets, smooth_faces, unit
from fem.model.holding import motion_at, normal_uncertainty
from fem.model.loads import LoadCase, values_at
from fem.model.supports import Contact, Obstacle, Support

_FACING = 0.05  # the least cosine between a facet's normal and the way to its obstacle
_EXACT = 1e-8  # of the body's size
_MISFITS = 5  # by so many, a face may stray from an obstacle that it is meant to follow


def named(contact: Contact | Support) -> str:
    """For messages."""
    return str(contact) if isinstance(contact, Contact) else f"the bedding on {contact.region!r}"


def regions_of(contact: Contact | Support) -> tuple[str, ...]:
    """Its region, or its two volumes."""
    between = contact.between if isinstance(contact, Contact) else None
    return tuple(between) if between else (str(contact.region),)


def with_contacts(mesh: Mesh, cases: Iterable[LoadCase]) -> Mesh:
    """An uncut mesh, slit between the volumes that only touch, with the region `IN_CONTACT`."""
    cases = list(cases)
    if len({frozenset(frozenset(x.between) for x in c.contacts if x.between) for c in cases}) > 1:
        raise ModelError("all load cases need the same contacts between volumes")
    if not (contacts := [each for case in cases for each in case.unilateral]):
        return mesh
    body = Body(mesh)
    facets = np.concatenate([facets_of(body, each) for each in contacts])
    if len(inner := facets[mesh.twins[facets] >= 0]):
        mesh = parted(mesh, np.unique(inner))
    cells, sides = np.divmod(np.append(facets, mesh.twins[inner]), len(mesh.cell.sides))
    closure = mesh.origin[cells][mesh.cell.contains[mesh.cell.face_entities][sides]]
    return replace(mesh, regions={**mesh.regions, IN_CONTACT: np.unique(closure)})


def facets_of(body: Body, contact: Contact | Support) -> Integers:
    """Those of its region, or of its first volume."""
    if isinstance(contact, Contact) and contact.between:
        first, second = map(body.volume, contact.between)
        if (first & second).any():
            raise ModelError(f"{contact} needs two volumes of which neither is part of the other")
        if not len(facets := facets_between(body.mesh, first, second)):
            raise ModelError(
                f"{contact} needs a face that they share. Draw them touching all over it, and "
                "give a clearance or a crown as `gap`"
            )
        return facets
    region = body.region(contact.region)
    if len(region.cells) or not len(region.facets) or (body.mesh.twins[region.facets] >= 0).any():
        raise ModelError(f"{named(contact)} needs faces of the surface, and nothing else")
    return region.facets


@dataclass(frozen=True, eq=False)
class ContactFace:
    """The `facets` of one contact, which is pushed along `side` times its obstacle's gradient.

    A facet that follows its obstacle has one distance from it, which is in `followed`; the others
    have no number there. Its cells only approximate that shape, and would give a ragged gap.
    """

    body: Body
    case: LoadCase
    contact: Contact | Support
    facets: Integers
    side: float = 1.0
    followed: Floats | None = None

    @property
    def obstacle(self) -> Obstacle | None:
        """If it has one."""
        return self.contact.obstacle if isinstance(self.contact, Contact) else None

    def directions(self, points: Floats, normals: Floats) -> Floats:
        """Those in which it pushes, at points (f, q, 3) with these outward normals."""
        if self.obstacle:
            return self.side * self.obstacle.distances(points)[1]
        if isinstance(self.contact, Contact) or self.contact.slides:
            return -normals
        axis = np.eye(3)[self.contact.axes[0]]
        return np.asarray(-np.sign(normals @ axis)[..., None] * axis)

    def gaps(self, points: Floats, normals: Floats, rows: Integers | slice = slice(None)) -> Floats:
        """At such points on the true shape of the facets, or of some `rows` of them."""
        if isinstance(self.contact, Support):
            base = motion_at(points.reshape(-1, 3), self.body, self.contact, self.case)
            return np.asarray(
                -(base.reshape(points.shape) * self.directions(points, normals)).sum(-1)
            )
        gaps = np.zeros(points.shape[:2]) + values_at(self.contact.gap, points, "gap")
        if self.obstacle and self.followed is not None:
            known, distances = self.followed[rows, None], self.obstacle.distances(points)[0]
            gaps += self.side * np.where(np.isnan(known), distances, known)
        return gaps


def contact_face(body: Body, case: LoadCase, contact: Contact | Support) -> ContactFace:
    """Without the facets that lie on a mirror, or that look away from what they might touch."""
    mesh, facets = body.mesh, facets_of(body, contact)
    for mirror in case.mirrors:
        facets = facets[~body.facets_on(mirror)[facets]]
    facets = facets[np.argsort(facets % len(mesh.cell.sides), kind="stable")]  # as rules have them
    _, points, normals = on_facets(mesh, facets, gauss_rule(2, 3, mesh.cell.is_simplex)[0])
    face = ContactFace(body, case, contact, facets)
    if face.obstacle:  # it lies on the side that the nearest points look at
        distances, gradients = face.obstacle.distances(points)
        nearness = (np.abs(distances) + _EXACT**0.5 * mesh.size) ** -2
        face = replace(face, side=-float(np.sign(np.sum(nearness * (normals * gradients).sum(-1)))))
    facing = -(face.directions(points, normals) * normals).sum(axis=2).mean(axis=1) > _FACING
    if not facing.any():
        raise ModelError(f"no face of {named(contact)} looks at what it is to press on")
    face = replace(face, facets=facets[facing])
    return replace(face, followed=_followed(face, face.obstacle)) if face.obstacle else face


def _followed(face: ContactFace, obstacle: Obstacle) -> Floats:
    """The corners of the uncut cells lie on the true surface, so they give that distance.

    Between them a CAD model's face must stay as near as its misfit allows. Of a ready mesh, any
    face that is not flat is taken to go on as a round obstacle does.
    """
    mesh, uncut = face.body.mesh, face.body.mesh.uncut or face.body.mesh
    cell, found = mesh.cell, np.full(mesh.origin.max() + 1, np.nan)
    origins = mesh.origin[:, cell.face_entities].ravel()[face.facets]
    for facets in smooth_faces(uncut, np.flatnonzero(np.isin(uncut.faces, origins))):
        cells, sides = np.divmod(facets, len(cell.sides))
        on = cell.contains[cell.face_entities, : cell.corners][sides]
        at_corners = obstacle.distances(uncut.vertices[uncut.corners[cells][on]])[0]
        _, points, normals = on_facets(uncut, facets, gauss_rule(2, 3, cell.is_simplex)[0])
        if uncut.surfaces is None:
            follows = bool(obstacle.radius) and np.ptp(normals, axis=(0, 1)).max() > _EXACT
        else:
            slack = _MISFITS * stray(uncut, cells).max() + _EXACT * mesh.size
            follows = np.abs(obstacle.distances(points)[0] - at_corners[0]).max() <= slack
        if follows and np.ptp(at_corners) <= _EXACT * mesh.size:
            distance = at_corners.mean()
            found[uncut.faces[facets]] = distance if abs(distance) > _EXACT * mesh.size else 0.0
    return np.asarray(found[origins])


def stray(mesh: Mesh, cells: Integers) -> Floats:
    """How far some cells of an uncut mesh may be from the true surface, in mm."""
    corners = mesh.vertices[mesh.corners[cells]]
    spreads = np.linalg.svd(corners - corners.mean(axis=1, keepdims=True), compute_uv=False)
    return np.asarray(mesh.misfit[cells] * 2 * spreads[:, 2])


@dataclass(frozen=True, eq=False)
class ContactPoints:
    """The Gauss points (f, q) on the facets of all the `faces`; `which` says whose each facet is.

    `shapes` (f, q, m) are the functions of a facet's `nodes` (f, m). Across a slit lie its `twins`
    and their `twin_nodes`; a facet that has none has −1, and its own nodes.
    `normals` and `directions` are those of the body at its degree. `points`, `gaps` and the `true`
    directions are those of the mesh's full shape; these may be off by the angles `uncertainties`.
    """

    faces: list[ContactFace]
    which: Integers
    facets: Integers
    twins: Integers
    nodes: Integers
    twin_nodes: Integers
    shapes: Floats
    areas: Floats
    normals: Floats
    directions: Floats
    points: Floats
    gaps: Floats
    true: Floats

    @property
    def body(self) -> Body:
        """That they are on."""
        return self.faces[0].body

    @property
    def cells(self) -> Integers:
        """Of the facets."""
        return self.facets // len(self.body.cell.sides)

    @cached_property
    def uncertainties(self) -> Floats:
        """An obstacle's own normals are exact."""
        each = [0 if x.obstacle else normal_uncertainty(self.body, x.facets) for x in self.faces]
        return np.array(each, dtype=float)[self.which]

    def jumps(self, nodal: Floats) -> Floats:
        """Vectors at the nodes, less those of the twins, at the points (f, q, 3)."""
        other = nodal[self.twin_nodes] * (self.twins >= 0)[:, None, None]
        return np.asarray(self.shapes @ (nodal[self.nodes] - other))


def contact_points(body: Body, case: LoadCase) -> ContactPoints:
    """Where several obstacles face one point, it has an area only for the nearest."""
    if IN_CONTACT not in body.mesh.regions:
        raise ModelError("a mesh has to go through `with_contacts` before it is solved with any")
    faces = [contact_face(body, case, each) for each in case.unilateral]
    columns = zip(*(group for i, x in enumerate(faces) for group in _groups(i, x)), strict=True)
    found = ContactPoints(faces, *map(np.concatenate, columns))
    shared = np.unique(found.facets, return_inverse=True)[1]
    for first, later in ((i, j) for j in range(len(faces)) for i in range(j)):
        both = np.intersect1d(shared[found.which == first], shared[found.which == later])
        if len(both) and not (faces[first].obstacle and faces[later].obstacle):
            names = " and ".join(named(faces[each].contact) for each in (first, later))
            raise ModelError(f"{names} share faces, which only rigid obstacles may")
        rows = [np.flatnonzero(np.isin(shared, both) & (found.which == x)) for x in (first, later)]
        is_nearer = found.gaps[rows[1]] < found.gaps[rows[0]]
        found.areas[rows[0]] *= ~is_nearer
        found.areas[rows[1]] *= is_nearer
    return found


def _groups(index: int, face: ContactFace) -> Iterator[tuple[Floats | Integers, ...]]:
    """The arrays of `ContactPoints`, for the facets of each side of the reference cell."""
    body, mesh, cell = face.body, face.body.mesh, face.body.cell
    local = gauss_rule(2, cell.degree + 1, cell.is_simplex)[0]
    _, points, normals = on_facets(mesh, face.facets, local)
    gaps, true, start = face.gaps(points, normals), face.directions(points, normals), 0
    for group in body.facet_groups(face.facets):
        gauss, on, vectors = group.side.quadrature[0], group.side.nodes, body.area_vectors(group)
        rows, at = slice(start, start := start + len(group.cells)), body.points[group.nodes]
        twins, nodes = mesh.twins[group.facets], group.nodes[:, on]
        shapes = np.broadcast_to(gauss.values[:, on], (*vectors.shape[:2], len(on)))
        across = _across(body, group.cells, on, twins) if (twins >= 0).all() else nodes
        areas, outward = np.linalg.norm(vectors, axis=2), unit(vectors)
        own = areas, outward, face.directions(gauss.values @ at, outward)
        topology = np.full(len(twins), index), group.facets, twins, nodes, across
        yield *topology, shapes, *own, points[rows], gaps[rows], true[rows]


def _across(body: Body, cells: Integers, on: Integers, twins: Integers) -> Integers:
    """The nodes of the twins' cells that lie where some nodes of these cells do."""
    element, others = body.cell.element, twins // len(body.cell.sides)
    if (key := ("nodes across slits", element.degree)) not in body.mesh.memo:
        weights = element.corner_weights(element.steps, element.degree)
        body.mesh.memo[key] = body.mesh.number(weights, across_slits=True)
    places = body.mesh.memo[key]
    local = (places[cells][:, on, None] == places[others, None]).argmax(axis=2)
    return np.asarray(body.cells[others[:, None], local])
