"""Where a mesh of a surface cuts through itself, as a coarse one of a thin curved wall does."""

from typing import Any

import numpy as np

from geometry.cad.projection import Carriers, middles
from geometry.cad.sizing import longest_edges, radii_of, spread_over
from geometry.cad.validity import require_apart
from geometry.cell_order import Floats, Indices
from geometry.extraction import Entity, ModelMesh

_REACH = 2.0  # times √(radius × thickness): the longest facets then sag by less than the wall
_STARTS = 4  # from which a true crossing of two faces is sought
_STRONGEST_SHRINK = 0.15  # in one go, for faces that come to touch


def crossing_targets(gmsh: Any, mesh: ModelMesh, caution: float) -> Floats:
    """Sizes that keep apart the faces whose facets cross, times `caution`; none if none do.

    Where the true faces cross too, the solid is refused.
    """
    faces = list(mesh.facets)
    facets = np.vstack([mesh.facets[face][:, :3] for face in faces])
    owners = np.repeat(np.arange(len(faces)), [len(mesh.facets[face]) for face in faces])
    pairs = _crossing_pairs(mesh.points, facets)
    crossing = mesh.points[facets[np.unique(pairs)]]
    found = [spread_over(crossing, 0.7 * longest_edges(crossing))]
    for a, b in np.unique(np.sort(owners[pairs]), axis=0).tolist():
        if a != b:
            crossers = facets[pairs[(np.sort(owners[pairs]) == (a, b)).all(axis=1)]]
            starts = mesh.points[crossers].mean(axis=(1, 2))
            for start in starts[:: -(-len(starts) // _STARTS)]:
                require_apart(gmsh, faces[a], faces[b], start)
            found.append(_between(gmsh, mesh, faces[a], faces[b], caution))
            found.append(_between(gmsh, mesh, faces[b], faces[a], caution))
    return np.vstack(found)


def _between(gmsh: Any, mesh: ModelMesh, face: Entity, other: Entity, caution: float) -> Floats:
    """Sizes on one face from its true distance to another."""
    from scipy.spatial import KDTree

    own, theirs = mesh.facets[face][:, :3], mesh.facets[other][:, :3]
    points = Carriers.of(gmsh, face, len(own)).at(middles(gmsh, mesh, {face: own}))
    starts, far = middles(gmsh, mesh, {other: theirs}), Carriers.of(gmsh, other, len(own))
    starts = starts[KDTree(Carriers.of(gmsh, other, len(theirs)).at(starts)).query(points)[1]]
    thickness = np.linalg.norm(far.at(far.nearest(points, starts)) - points, axis=1)
    lengths = longest_edges(mesh.points[own])
    sizes = caution * _REACH * np.sqrt(radii_of(gmsh, mesh, face) * thickness.clip(1e-30))
    thin = sizes < lengths
    return spread_over(mesh.points[own[thin]], sizes.clip(_STRONGEST_SHRINK * lengths)[thin])


def _crossing_pairs(points: Floats, facets: Indices) -> Indices:
    """Rows of a triangle, and another with an edge that passes through it."""
    from scipy.spatial import KDTree

    corners = points[facets]
    centres = corners.mean(axis=1)
    near = KDTree(centres).query_ball_point(centres, 1.2 * longest_edges(corners))
    first, second = np.repeat(np.arange(len(near)), list(map(len, near))), np.concatenate(near)
    pierced, piercing = np.concatenate([first, second]), np.concatenate([second, first])
    found = []
    for edge in ([0, 1], [1, 2], [2, 0]):
        ends = facets[piercing][:, edge]
        apart = (ends[:, :, None] != facets[pierced, None]).all(axis=(1, 2))
        (a, b, c), (start, end) = (
            np.moveaxis(each, 1, 0) for each in (corners[pierced[apart]], points[ends[apart]])
        )
        sides = np.sign([_volume(start, end, *pair) for pair in ((a, b), (b, c), (c, a))])
        through = _volume(a, b, c, start) * _volume(a, b, c, end) < 0
        hit = through & (np.abs(sides.sum(axis=0)) == 3)
        found.append(np.column_stack([pierced[apart][hit], piercing[apart][hit]]))
    return np.vstack(found)


def _volume(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """Six times a tetrahedron's signed volume; zero if it is flat to round-off."""
    sides = b - a, c - a, d - a
    volume = (np.cross(sides[0], sides[1]) * sides[2]).sum(axis=1)
    return np.where(np.abs(volume) > 1e-9 * np.linalg.norm(sides, axis=2).prod(axis=0), volume, 0)
