"""Areas, volumes and centres of a mesh's faces and regions, from its true shape."""

from dataclasses import dataclass

import numpy as np

from fem.arrays import Flags, Floats, Integers
from fem.elements.mapping import cofactors
from fem.mesh.mesh import Mesh
from fem.mesh.sections import section_of
from verification.inspected import (
    Selected,
    figure,
    place,
)

_MOST_LISTED = 12
_OUTERMOST = 8  # facets that are searched for the body's extreme in each direction


@dataclass(frozen=True, eq=False)
class Facets:
    """Integrals over each facet: of 1, x, the normal n, x × n, and x · n / 3."""

    areas: Floats
    moments: Floats
    normals: Floats
    turning: Floats
    volumes: Floats


def integrals(mesh: Mesh, facets: Integers) -> Facets:
    """Where a facet is folded over, it counts as negative, so the sums over a face are right."""
    owners, sides = np.divmod(facets, len(mesh.cell.sides))
    areas, volumes = np.zeros((2, len(facets)))
    moments, normals, turning = np.zeros((3, len(facets), 3))
    for index in np.unique(sides):
        chosen = sides == index
        (gauss, weights), shape = mesh.cell.sides[index].quadrature, mesh.shape[owners[chosen]]
        vectors = np.einsum("cqjk,qk->cqj", cofactors(gauss, shape)[1], weights)
        points, sizes = gauss.values @ shape, np.linalg.norm(vectors, axis=2)
        sizes *= np.sign(np.einsum("cqj,cj->cq", vectors, _outward(mesh, shape, index)))
        areas[chosen], moments[chosen] = sizes.sum(axis=1), np.einsum("cq,cqj->cj", sizes, points)
        normals[chosen], turning[chosen] = (
            vectors.sum(axis=1),
            np.cross(points, vectors).sum(axis=1),
        )
        volumes[chosen] = ((points - mesh.shape[0, 0]) * vectors).sum(axis=(1, 2)) / 3
    return Facets(areas, moments, normals, turning, volumes)


def _outward(mesh: Mesh, shape: Floats, side: int) -> Floats:
    """The normals of one side of cells, as if they were not curved."""
    cell = mesh.cell
    corners = shape[:, : cell.corners]
    on = corners[:, cell.contains[cell.face_entities][side, : cell.corners]]
    normals = np.cross(on[:, 1] - on[:, 0], on[:, 2] - on[:, 0])
    away = (normals * (on.mean(axis=1) - corners.mean(axis=1))).sum(axis=1, keepdims=True)
    return np.asarray(normals * np.sign(away))


def outermost(mesh: Mesh) -> Floats:
    """Points of the surface that span its bounding box, which may touch it between nodes."""
    owners, sides = np.divmod(mesh.boundary, len(mesh.cell.sides))
    found = []
    for index in np.unique(sides):
        nodes, shape = mesh.cell.sides[index].nodes, mesh.shape[owners[sides == index]]
        reaches = np.hstack([shape[:, nodes].min(axis=1), -shape[:, nodes].max(axis=1)])
        chosen = np.unique(reaches.argsort(axis=0)[:_OUTERMOST])
        places = mesh.cell.nodes[nodes]
        between = ((3 * places[:, None] + places) / 4).reshape(-1, 3)
        values = mesh.cell.tabulate(np.unique(between.round(12), axis=0)).values
        found.append((values @ shape[chosen]).reshape(-1, 3))
    return np.vstack(found)


def caught(mesh: Mesh, name: str) -> Selected:
    """Measure a region, and put that in words which do not depend on the mesh of a solid."""
    if name in mesh.sections:
        cut = section_of(mesh, name).moments
        where = f"a section, {figure(cut.size)} mm², centred at {place(cut.centre, mesh.size)}"
        return Selected(area=cut.size, centre=tuple(cut.centre.tolist()), description=where)
    cell, members = mesh.cell, np.isin(mesh.origin, mesh.regions[mesh.spelling(name)])
    cells, words = members[:, -1], []
    volume, area, numbers, centre = 0.0, 0.0, tuple[int, ...](), None
    if cells.any():
        sides = np.flatnonzero(np.repeat(cells, len(cell.sides)))
        skin = sides[np.bincount(mesh.faces[sides])[mesh.faces[sides]] == 1]
        volume = float(integrals(mesh, skin).volumes.sum())
        words.append(f"{'the whole body' if cells.all() else 'a volume'}, {figure(volume)} mm³")
    members = _without(mesh, members, slice(-1, None))
    if len(facets := mesh.facets_of(members)):
        found = integrals(mesh, facets)
        area = float(found.areas.sum())
        centre = tuple((found.moments.sum(axis=0) / area).tolist())
        if mesh.surfaces is not None:
            numbers = tuple(np.unique(mesh.surfaces[mesh.faces[facets]]).tolist())
        which = _listed(numbers) if numbers else _counted(len(facets), "cell face")
        words.append(f"{which}, {figure(area)} mm², centred at {place(centre, mesh.size)}")
    members = _without(mesh, members, cell.face_entities)
    edges = len(np.unique(mesh.entities[:, cell.edge_entities][members[:, cell.edge_entities]]))
    if edges:
        words.append(_edges_in_words(mesh, members[:, cell.edge_entities]))
    members = _without(mesh, members, cell.edge_entities)
    points = np.unique(mesh.corners[members[:, : cell.corners]])
    if len(points) == 1:
        words.append(f"the point {place(mesh.vertices[points[0]], mesh.size)}")
    elif len(points):
        words.append(_counted(len(points), "point"))
    return Selected(
        faces=numbers,
        area=area,
        volume=volume,
        edges=edges,
        points=len(points),
        centre=centre,
        description="; and ".join(words) or "nothing",
    )


def _without(mesh: Mesh, members: Flags, kinds: slice) -> Flags:
    """The members that are left once these entities of each cell go, with all that bounds them."""
    covered = members[:, kinds] @ mesh.cell.contains[kinds]
    return np.asarray(members & ~np.isin(mesh.entities, mesh.entities[covered]))


def _edges_in_words(mesh: Mesh, chosen: Flags) -> str:
    cell = mesh.cell
    first = np.unique(mesh.entities[:, cell.edge_entities][chosen], return_index=True)[1]
    owners, edges = np.argwhere(chosen)[first].T
    along, weights = np.polynomial.legendre.leggauss(cell.degree + 1)
    length, moment = 0.0, np.zeros(3)
    for edge, (start, end) in enumerate(cell.nodes[cell.edges]):
        sample = cell.tabulate(start + np.outer((along + 1) / 2, end - start))
        shape = mesh.shape[owners[edges == edge]]
        pieces = np.linalg.norm((end - start) @ sample.gradients @ shape, axis=2) * weights / 2
        length += pieces.sum()
        moment += np.einsum("cq,cqj->j", pieces, sample.values @ shape)
    return f"edges, {figure(length)} mm long, centred at {place(moment / length, mesh.size)}"


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def _listed(numbers: tuple[int, ...]) -> str:
    if len(numbers) > _MOST_LISTED:
        return _counted(len(numbers), "face")
    return f"{'face' if len(numbers) == 1 else 'faces'} {', '.join(map(str, numbers))}"
