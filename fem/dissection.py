"""Nested dissection of a mesh: an elimination order that keeps the Cholesky factor small."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from fem.body import Body
from fem.loads import Floats, Integers

_LEAF_CELLS = {"hexahedron27": 12, "tetra10": 96}


@dataclass(frozen=True, eq=False)
class Branch:
    """A set of cells, and the nodes that it encloses but neither of its halves does."""

    cells: Integers
    nodes: Integers
    halves: tuple["Branch", ...]


def dissect(body: Body) -> list[Branch]:
    """Halve the mesh again and again. Every branch comes after its halves in the list."""
    keys = _sweep_directions(body)
    corners = body.cells[:, : body.cell.corners]
    users = np.bincount(body.cells.ravel())
    claimed = np.zeros(len(body.points), dtype=bool)
    branches: list[Branch] = []

    def visit(cells: Integers) -> Branch:
        halves: tuple[Branch, ...] = ()
        if len(cells) > _LEAF_CELLS[body.cell.name]:
            halves = tuple(visit(cells[half]) for half in _bisect(corners[cells], keys[:, cells]))
            cells = np.concatenate([half.cells for half in halves])
        nodes, first, count = np.unique(body.cells[cells], return_index=True, return_counts=True)
        own = (count == users[nodes]) & ~claimed[nodes]
        # In order of first use, the nodes that a smaller branch touches form few long runs.
        nodes = nodes[own][np.argsort(first[own])]
        claimed[nodes] = True
        branches.append(Branch(cells, nodes, halves))
        return branches[-1]

    visit(np.arange(len(body.cells)))
    return branches


def _sweep_directions(body: Body) -> Floats:
    """Six ways to sort cells: by each coordinate, and by its like counted in cells.

    The difference between the walking distances to opposite ends follows the mesh lines of a
    tapered or graded block, where a plane would cut across them.
    """
    centres = body.points[body.cells].mean(axis=1)
    ranks = centres.argsort(axis=0).argsort(axis=0)
    signs = np.array([[x, y, z] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)])
    walks = dijkstra(body.neighbours, indices=(ranks @ signs.T).argmax(axis=0), unweighted=True)
    return np.vstack([centres.T, signs.T @ walks])


def _bisect(corners: Integers, keys: Floats) -> tuple[Integers, Integers]:
    """Of all fairly even cuts along all keys, take the one whose halves share the fewest nodes."""
    count, width = corners.shape
    nodes, local = np.unique(corners, return_inverse=True)
    orders = keys.argsort(axis=1, kind="stable")
    lanes = np.arange(len(keys))[:, None]
    visits = (local.reshape(count, width)[orders] + len(nodes) * lanes[..., None]).ravel()
    steps = np.repeat(np.arange(orders.size), width)
    first = np.full(len(keys) * len(nodes), orders.size)
    last = np.zeros_like(first)
    np.minimum.at(first, visits, steps)
    np.maximum.at(last, visits, steps)
    opened = np.bincount(first, minlength=orders.size) - np.bincount(last, minlength=orders.size)
    shared = opened.cumsum().reshape(orders.shape)
    sizes = np.arange(count // 4, count - count // 4 + 1)
    cost = shared[:, sizes - 1] / np.sqrt(sizes * (count - sizes))
    lane, best = np.unravel_index(cost.argmin(), cost.shape)
    return orders[lane, : sizes[best]], orders[lane, sizes[best] :]
