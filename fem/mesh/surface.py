"""The edges of a mesh's surface, and the wedge of material at each."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from fem.arrays import Flags, Floats, Integers
from fem.elements.mapping import cofactors, reference_gradient
from fem.mesh.mesh import Mesh

FEATURE_ANGLE = math.radians(25)
"""On a mesh with no CAD model behind it, a smaller kink is taken for facets of a curved face."""

_POINTED = 0.15  # the sine of the least slope at which a hollow counts as a cone


@dataclass(frozen=True, eq=False)
class SurfaceEdges:
    """A row for each edge, with its two `ends`, its two `facets` and their outward `normals`.

    The material fills `angles` from the first facet. The rows of a frame point along that facet,
    into the material, and along the edge. `smooth` edges lie inside one face of the model.
    """

    entities: Integers
    ends: Integers
    end_entities: Integers
    facets: Integers
    middles: Floats
    normals: Floats
    angles: Floats
    frames: Floats
    smooth: Flags


def unit(vectors: Floats) -> Floats:
    """Vectors of length 1, or 0."""
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(1e-300))


def dihedrals(mesh: Mesh) -> tuple[Integers, Floats, Floats]:
    """At each edge of each cell: the two facets, their outward normals, and the angle within."""
    if dihedrals not in mesh.memo:
        cell = mesh.cell
        middle = cell.tabulate(cell.nodes[cell.edges].mean(axis=1))
        sides = cell.contains[cell.face_entities, cell.edge_entities]
        beside = sides.T.nonzero()[1].reshape(-1, 2)
        outward = np.array([side.normal for side in cell.sides])[beside]
        normals = unit(np.einsum("cejk,esk->cesj", cofactors(middle, mesh.shape)[1], outward))
        first, second = normals[:, :, 0], normals[:, :, 1]
        sines, cosines = np.linalg.norm(np.cross(first, second), axis=2), -(first * second).sum(2)
        facets = np.arange(len(normals))[:, None, None] * len(cell.sides) + beside
        mesh.memo[dihedrals] = facets, normals, np.arctan2(sines, cosines)
    found: tuple[Integers, Floats, Floats] = mesh.memo[dihedrals]
    return found


def surface_edges(mesh: Mesh) -> SurfaceEdges:
    """Measured at the middle of each edge, on the cells' full curved shape."""
    cell, entities = mesh.cell, mesh.entities[:, mesh.cell.edge_entities]
    middle = cell.tabulate(cell.nodes[cell.edges].mean(axis=1))
    facets, normals, wedges = dihedrals(mesh)
    totals = np.bincount(entities.ravel(), wedges.ravel())
    outer = np.argwhere(np.isin(facets, mesh.boundary))
    found = outer[entities[outer[:, 0], outer[:, 1]].argsort(kind="stable")].reshape(-1, 2, 3)
    pairs, (owners, local, side) = tuple(np.moveaxis(found, 2, 0)), found[:, 0].T
    normal, other = normals[owners, local, side], normals[owners, local, 1 - side]
    spans = np.diff(cell.nodes[cell.edges], axis=1)[:, 0]
    tangents = np.einsum("ek,ikce->cei", spans, reference_gradient(middle, mesh.shape))
    inward = unit(np.cross(normal, tangents[owners, local]))
    inward *= np.where((inward * other).sum(axis=1, keepdims=True) > 0, -1, 1)
    smooth = np.zeros(len(found), dtype=bool)
    if mesh.surfaces is not None:
        smooth = np.ptp(face_numbers(mesh, facets[pairs]), axis=1) == 0
    return SurfaceEdges(
        entities=entities[owners, local],
        ends=mesh.corners[owners[:, None], cell.edges[local]],
        end_entities=mesh.entities[owners[:, None], cell.edges[local]],
        facets=facets[pairs],
        middles=(middle.values @ mesh.shape)[owners, local],
        normals=normals[pairs],
        angles=totals[entities[owners, local]],
        frames=np.stack([inward, -normal, np.cross(inward, -normal)], axis=1),
        smooth=smooth,
    )


def numbered_facets(mesh: Mesh) -> tuple[Integers, Integers]:
    """Facets and the numbers of their faces: the CAD model's, or else split at sharp edges."""
    if mesh.surfaces is not None:
        facets = np.union1d(mesh.facets_of(mesh.surfaces[mesh.origin] > 0), mesh.boundary)
        return facets, face_numbers(mesh, facets)
    edges = surface_edges(mesh)
    pairs = edges.facets[np.abs(edges.angles - np.pi) <= FEATURE_ANGLE]
    count, ends = len(mesh.boundary), np.searchsorted(mesh.boundary, pairs)
    links = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(count, count))
    return mesh.boundary, connected_components(links, directed=False)[1] + 1


def smooth_faces(mesh: Mesh, chosen: Integers) -> Iterator[Integers]:
    """Some of those facets, face by face."""
    facets, numbers = numbered_facets(mesh)
    own = np.isin(facets, chosen)
    return (facets[own & (numbers == number)] for number in np.unique(numbers[own]))


def on_facets(mesh: Mesh, facets: Integers, local: Floats) -> tuple[Floats, Floats, Floats]:
    """The places in their cells, the points and the outward normals (f, n, 3) of the true shape.

    `local` has the coordinates along a facet's two spans, as (n, 2) or (f, n, 2).
    """
    cells, sides = np.divmod(facets, len(mesh.cell.sides))
    places, points, normals = np.empty((3, len(facets), local.shape[-2], 3))
    for index in np.unique(sides):
        side, own = mesh.cell.sides[index], sides == index
        at = side.origin + (local if local.ndim == 2 else local[own]) @ side.spans
        sample, shape = mesh.cell.tabulate(at.reshape(-1, 3)), mesh.shape[cells[own]]
        places[own], points[own] = at, sample.values.reshape(*at.shape[:-1], -1) @ shape
        slopes = (side.spans @ sample.gradients).reshape(*at.shape[:-1], 2, -1)
        first, second = np.moveaxis(slopes @ (shape - shape[:, :1])[:, None], 2, 0)
        normals[own] = unit(np.cross(first, second)) * np.sign(np.cross(*side.spans) @ side.normal)
    return places, points, normals


def face_numbers(mesh: Mesh, facets: Integers) -> Integers:
    """The CAD model's, of a mesh that has one."""
    assert mesh.surfaces is not None
    cells, sides = np.divmod(facets, len(mesh.cell.sides))
    return np.asarray(mesh.surfaces[mesh.origin[:, mesh.cell.face_entities][cells, sides]])


def chains(ends: Integers) -> list[Integers]:
    """The rows of edges that hang together, given their two vertices."""
    ends = np.unique(ends, return_inverse=True)[1].reshape(-1, 2)
    links = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(ends.max() + 1,) * 2)
    count, labels = connected_components(links, directed=False)
    return [np.flatnonzero(labels[ends[:, 0]] == label) for label in range(count)]


def course(mesh: Mesh, ends: Integers) -> str:
    """Where a chain runs, in words."""
    vertices, uses = np.unique(ends, return_counts=True)
    points = mesh.vertices[vertices[uses == 1] if (uses == 1).sum() == 2 else vertices]
    points = points[np.lexsort(np.round(points / mesh.size, 6).T[::-1])]
    if len(points) == 2:
        return f"from {spot(mesh, points[0])} to {spot(mesh, points[1])}"
    return f"through {spot(mesh, points[0])} and {spot(mesh, points[-1])}"


def spot(mesh: Mesh, point: Floats) -> str:
    """A point in words."""
    return f"({', '.join(f'{x:.5g}' for x in np.where(abs(point) < 1e-7 * mesh.size, 0, point))})"


def conical_hollows(
    mesh: Mesh, edges: SurfaceEdges, mirrored: Flags
) -> Iterator[tuple[int, Floats]]:
    """The entity and place of each tip like that of a drilled hole, to which no sharp edge runs.

    From such a tip the surface's edges all leave uphill. At a smooth point they leave level.
    `mirrored` (facets, 3) marks what lies on a mirror across each axis, and so is no surface.
    """
    if mesh.surfaces is None:
        return
    vertices, count = mesh.vertices, len(mesh.vertices)
    hidden = np.asarray(mirrored[edges.facets].any(axis=2))
    rows = np.flatnonzero(~hidden.all(axis=1))
    ends, angles = edges.ends[rows], edges.angles[rows] * (1 + hidden[rows].sum(axis=1))
    here, there = ends.T.ravel(), ends[:, ::-1].T.ravel()
    middles = np.tile(edges.middles[rows], (2, 1))
    normals = np.tile(edges.normals[rows, hidden[rows].argmin(axis=1)], (2, 1))
    leaving = unit(4 * middles - 3 * vertices[here] - vertices[there])
    axes, least = np.zeros((count, 3)), np.full(count, np.inf)
    np.add.at(axes, here, normals)
    on, across = np.nonzero(mirrored[edges.facets].any(axis=1))
    axes[edges.ends[on], across[:, None]] = 0
    np.minimum.at(least, here, (leaving * unit(axes)[here]).sum(axis=1))
    least[ends[np.abs(angles - np.pi) > 4 * _POINTED]] = 0
    for vertex in np.flatnonzero(np.isfinite(least) & (least > _POINTED)):
        yield int(edges.end_entities[edges.ends == vertex][0]), vertices[vertex]


def evenly(points: Floats, spacing: float, normals: Floats | None = None) -> Integers:
    """The points nearest to the nodes of a grid; with normals, for each side of a wall."""
    if not len(points):
        return np.empty(0, dtype=np.intp)
    places = (points - (points.min(axis=0) + points.max(axis=0)) / 2) / spacing
    boxes, offsets = places.round(), places - places.round()
    if normals is not None:
        boxes = np.hstack([boxes, normals.round()])
        offsets -= normals * (offsets * normals).sum(axis=1, keepdims=True)
    order = np.abs(offsets).sum(axis=1).argsort()
    return np.asarray(order[np.unique(boxes[order] + 0.0, axis=0, return_index=True)[1]])
