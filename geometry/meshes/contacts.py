"""Cells that overlap, and cells that are not joined by their nodes. No format forbids either."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import fields, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geometry.cell_order import CORNERS, FACES, RAISED, Floats, Indices
from geometry.kernel import MeshError
from geometry.meshes.content import Content, Link
from geometry.regions import Members

_TOUCHING = 1e-4  # of a facet's size: a narrower gap is taken for rounding
_CANDIDATES = 16  # of the nearest triangles, among which the one behind a facet is sought


def require_no_overlap(kind: str, points: Floats, cells: Indices) -> None:
    """Right-handed cells that share a face go round it in opposite senses, unless they overlap."""
    faces = cells[:, FACES[kind]].reshape(-1, len(FACES[kind][0]))
    steps = (faces.argmin(axis=1)[:, None] + np.arange(faces.shape[1])) % faces.shape[1]
    oriented, users = np.unique(np.take_along_axis(faces, steps, 1), axis=0, return_counts=True)
    if (users > 1).any():
        raise MeshError(
            f"cells overlap near {_place(points[oriented[users.argmax()]])}: a piece is meshed "
            "twice, or a cell is inside out"
        )


def slits(kind: str, points: Floats, cells: Indices) -> str:
    """Where free faces lie on each other, if any do: nodes are not merged, or meshes differ."""
    faces = cells[:, FACES[kind]].reshape(-1, len(FACES[kind][0]))
    _, first, users = np.unique(np.sort(faces), axis=0, return_index=True, return_counts=True)
    free = points[faces[first[users == 1]]]
    centres, sizes = free.mean(axis=1), np.linalg.norm(np.ptp(free, axis=1), axis=1)
    # A fan of triangles round each centre follows a warped quadrilateral alike from both sides.
    spokes = free - centres[:, None]
    spans = np.stack([spokes, np.roll(spokes, -1, axis=1)], axis=2).reshape(-1, 2, 3)
    owners = np.repeat(np.arange(len(free)), free.shape[1])
    middles = centres[owners] + spans.sum(axis=1) / 3
    near = KDTree(middles).query(centres, k=min(_CANDIDATES, len(middles)))[1]
    offsets = (centres[:, None] - centres[owners[near]])[..., None, :]
    local = offsets @ np.linalg.pinv(spans)[near]
    gaps = np.linalg.norm(offsets - local @ spans[near], axis=(2, 3))
    inside = (local.min(axis=(2, 3)) > -_TOUCHING) & (local.sum(axis=(2, 3)) < 1 + _TOUCHING)
    others = owners[near] != np.arange(len(free))[:, None]
    touching = (others & inside & (gaps < _TOUCHING * sizes[:, None])).any(axis=1)
    if not touching.any():
        return ""
    return (
        f"{touching.sum()} faces coincide with others without sharing their nodes, one near "
        f"{_place(free[touching.argmax()])}, so the solid has a slit or is disconnected there"
    )


def _components(pairs: Indices, count: int) -> Indices:
    """For each of so many nodes, the first of those that the pairs connect it with."""
    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    labels = connected_components(graph, directed=False)[1]
    return np.asarray(np.unique(labels, return_index=True)[1][labels])


def merged(content: Content, within: float) -> Content:
    """With the cells' nodes that are closer than a length, in the file's unit, made one."""
    used = np.unique(content.cells)
    pairs = used[KDTree(content.points[used]).query_pairs(within, output_type="ndarray")]
    if not len(pairs):
        return content
    kept = _components(pairs, len(content.points))
    cells = kept[content.cells]
    if (collapsed := (np.diff(np.sort(cells)) == 0).any(axis=1)).any():
        raise MeshError(
            f"mesh.bond_within would collapse the cell near "
            f"{_place(content.points[content.cells[collapsed.argmax()]])}; make it smaller"
        )

    def renumbered(members: Members) -> Members:
        own = {each.name: getattr(members, each.name) for each in fields(members)}
        return Members(**{k: x if x is None or k == "cells" else kept[x] for k, x in own.items()})

    content.remarks.note(f"{np.sum(kept[used] != used)} nodes are merged with others near them.")
    regions = {name: renumbered(members) for name, members in content.regions.items()}
    new = kept.tolist().__getitem__
    links = [
        replace(link, nodes=list(map(new, link.nodes)), onto=list(map(new, link.onto)))
        for link in content.links
    ]
    return replace(content, cells=cells, regions=regions, links=links)


def joining_links(content: Content) -> Iterator[str]:
    """The names of the links that join one node of the solid to another, be it through others."""
    on_solid = set(np.unique(content.cells).tolist())
    users = Counter(node for link in content.links for node in set(link.nodes))

    def is_idle(link: Link) -> bool:
        return link.reference not in on_solid and users[link.reference] == 1

    corners = set(np.unique(content.cells[:, : CORNERS[RAISED[content.kind]]]).tolist())
    for link in (link for link in content.links if link.onto or not link.nodes):
        first, second = corners.intersection(link.nodes), corners.intersection(link.onto)
        if not (first and second and (first <= second or second <= first)):  # one face already
            yield link.name
    links = [link for link in content.links if link.nodes and not (link.onto or is_idle(link))]
    pairs = np.array([(link.nodes[0], node) for link in links for node in link.nodes], np.intp)
    group = _components(pairs.reshape(-1, 2), len(content.points))
    reached = Counter(group[node] for node in on_solid.intersection(pairs.ravel().tolist()))
    yield from (link.name for link in links if reached[group[link.nodes[0]]] > 1)


def _place(corners: Floats) -> str:
    return f"({', '.join(f'{x:.4g}' for x in corners.mean(axis=0))})"
