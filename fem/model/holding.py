"""What each support and mirror holds: which nodes and facets, which way, and at what value."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from fem.arrays import Flags, Floats, Integers
from fem.elements.mapping import cofactors
from fem.errors import ModelError
from fem.mesh.body import Body
from fem.mesh.surface import smooth_faces, unit
from fem.model.loads import LoadCase
from fem.model.supports import Support
from fem.model.symmetry import centre_of

_FLAT = 1e-8  # by which the normals of a plane may differ


@dataclass(frozen=True, eq=False)
class Constraint:
    """One direction at each of some nodes, which may be off by the angle `uncertainty`.

    `support` is an index into a load case's supports, or `None` for a mirror or a moving
    constraint, which holds the nodes at its own `displacement`.
    """

    support: int | None
    nodes: Integers
    directions: Floats
    uncertainty: float = 0.0
    displacement: Floats | float = 0.0


def of_highest_degree(body: Body, case: LoadCase) -> Flags:
    """The cells that must have it, since their constraints differ from node to node."""
    marked = np.full(len(body.cells), case.constraint is not None)
    for support in (x for x in case.supports if x.rigid):
        marked[body.region(support.region).facets // len(body.cell.sides)] = True
    for support in (x for x in case.supports if x.slides and not x.bedding):
        for facets in _curved_faces(body, support.region):
            marked[facets // len(body.cell.sides)] = True
    return marked


def _curved_faces(body: Body, region: str) -> list[Integers]:
    if (key := ("curved faces", region)) not in body.mesh.memo:
        on = body.region(region).facets
        faces = ((facets, _normals(body, facets)[1]) for facets in smooth_faces(body.mesh, on))
        body.mesh.memo[key] = [x for x, normals in faces if np.ptp(normals, axis=0).max() > _FLAT]
    return list(body.mesh.memo[key])


def normal_uncertainty(body: Body, facets: Integers) -> float:
    """The angle by which the normals of some facets may be off those of the true faces."""
    return max(_normals(body, each)[2] for each in smooth_faces(body.mesh, facets))


def motion_of(body: Body, support: Support, case: LoadCase, load_factor: float = 1.0) -> Floats:
    """The displacement that a support asks of each of its nodes, held or not; 0 at the others."""
    nodes, motion = body.region(support.region).nodes, np.zeros(body.points.shape)
    motion[nodes] = motion_at(body.points[nodes], body, support, case, load_factor)
    return motion


def motion_at(
    points: Floats, body: Body, support: Support, case: LoadCase, load_factor: float = 1.0
) -> Floats:
    """The same at any points (n, 3)."""
    given = support.displacement
    motion = load_factor * np.asarray(given(points) if callable(given) else given) + 0 * points
    if any(support.rotation):
        about = support.about
        arms = points - (centre_of(body, support.region, case.mirrors) if about is None else about)
        turn = load_factor * np.radians(support.rotation)
        if case.large_deflection:
            motion += Rotation.from_rotvec(turn).apply(arms) - arms
        else:
            motion += np.cross(turn, arms)
    return np.asarray(motion)


def held_facets(body: Body, case: LoadCase) -> Flags:
    """For every facet, whether it is held along x, y, z and its normal."""
    held = np.zeros((len(body.mesh.faces), 4), dtype=bool)
    for mirror in case.mirrors:
        held[body.facets_on(mirror), :3] |= mirror.vector_signs < 0
    for support in (support for support in case.supports if not support.bedding):
        on = body.region(support.region).members[:, body.cell.face_entities].ravel()
        held[np.ix_(on, np.array([3]) if support.slides else _held_axes(support))] = True
    return held


def _held_axes(support: Support) -> Integers:
    return np.arange(3) if support.rigid else support.axes


def held_directions(body: Body, case: LoadCase) -> Iterator[Constraint]:
    """The exact ones come first, so that a normal which nearly repeats one gives way to it."""

    def along(support: int | None, nodes: Integers, axes: Integers) -> Iterator[Constraint]:
        return (
            Constraint(support, nodes, np.tile(way, (len(nodes), 1))) for way in np.eye(3)[axes]
        )

    for index, support in enumerate(case.supports):
        yield from along(index, body.region(support.region).nodes, _held_axes(support))
    for mirror in case.mirrors:
        plane = np.flatnonzero(body.on_plane(mirror))
        yield from along(None, plane, np.flatnonzero(mirror.vector_signs < 0))
    for index, support in enumerate(case.supports):
        region = body.region(support.region)
        if (support.slides or support.bedding) and not (
            len(region.facets) and np.isin(region.facets, body.mesh.boundary).all()
        ):
            verb = "have a bedding" if support.bedding else "slide"
            raise ModelError(
                f"the support on {support.region!r} can {verb} only on faces of the surface"
            )
        if support.slides:
            for facets in smooth_faces(body.mesh, region.facets):
                yield Constraint(index, *_normals(body, facets))


def _normals(body: Body, facets: Integers) -> tuple[Integers, Floats, float]:
    """The nodes of one smooth face, its normals there, and how far its facets disagree on them.

    The mean normals at the corners are blended over each facet, so that flat facets of a curved
    face let the body slide as that face would.
    """
    mesh, found, sums = body.mesh, [], np.zeros(body.points.shape)
    for group in body.facet_groups(facets):
        places = body.cell.nodes[group.side.nodes]
        vectors = (
            cofactors(mesh.cell.tabulate(places), mesh.shape[group.cells])[1] @ group.side.normal
        )
        lengths = np.linalg.norm(vectors, axis=2, keepdims=True)
        # Where a facet tapers to nothing it has no normal of its own.
        vectors = np.where(lengths > 1e-3 * lengths.mean(), vectors, vectors.mean(axis=1)[:, None])
        found.append((group, unit(vectors)))
        np.add.at(sums, group.nodes[:, group.side.nodes], found[-1][1])
    means, sums, uncertainty = unit(sums), np.zeros_like(sums), 0.0
    for group, normals in found:
        side, nodes = group.side, group.nodes[:, group.side.nodes]
        corners = side.nodes < body.cell.corners
        blend = body.cell.element.corner_weights(body.cell.nodes[side.nodes], 1)
        changes = (means[nodes] - normals)[:, corners]
        np.add.at(sums, nodes, normals + blend[:, side.nodes[corners]] @ changes)
        uncertainty = max(uncertainty, float(np.abs(changes).max()))
    nodes = np.flatnonzero(sums.any(axis=1))
    return nodes, unit(sums[nodes]), uncertainty
