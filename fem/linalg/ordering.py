"""Nested dissection: an elimination order that keeps the Cholesky factor small.

The cells are halved again and again, and the unknowns that two halves share are eliminated after
those within either (George, "Nested dissection of a regular finite element mesh").
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array
from scipy.sparse.csgraph import dijkstra

from fem.arrays import Floats, Integers

_WORTH_SMOOTHING = 200  # cells
_ROUNDS = ((6, 10), (6, 10), (3, 3), (3, 3), (2, 1), (2, 1))  # of smoothing: cuts kept, and blurs
_LARGE_CELL = 300  # rows of an element matrix, from which a cell is a branch by itself
_LEAF_ROWS = 1440  # summed over the cells of a branch that is not halved again


@dataclass(frozen=True, eq=False)
class Branch:
    """A set of cells, and the unknowns that it encloses but neither of its halves does."""

    cells: Integers
    unknowns: Integers
    halves: tuple["Branch", ...]


@dataclass(frozen=True, eq=False)
class Partition:
    """Some `cells` of a mesh with `corners` (cells, corners) and sorting `keys` (6, cells).

    It is halved on demand, and one serves every degree and load case.
    """

    cells: Integers
    corners: Integers
    keys: Floats

    @classmethod
    def of(cls, corners: Integers, centres: Floats, neighbours: csr_array) -> "Partition":
        """Of all cells. They are sorted by each coordinate, and by its like counted in cells.

        The difference between the walking distances to opposite ends follows the mesh lines of a
        tapered or graded block, where a plane would cut across them.
        """
        ranks = centres.argsort(axis=0).argsort(axis=0)
        signs = np.array([[x, y, z] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)])
        walks = dijkstra(neighbours, indices=(ranks @ signs.T).argmax(axis=0), unweighted=True)
        return cls(np.arange(len(corners)), corners, np.vstack([centres.T, signs.T @ walks]))

    @cached_property
    def halves(self) -> list["Partition"]:
        """Two parts of about equal size, with a small separator."""
        found = _bisect(self.corners[self.cells], self.keys[:, self.cells])
        return [Partition(self.cells[half], self.corners, self.keys) for half in found]

    def in_order(self, leaf: int) -> Integers:
        """The cells, half by half, down to parts of at most `leaf` cells."""
        if len(self.cells) <= leaf:
            return self.cells
        return np.concatenate([half.in_order(leaf) for half in self.halves])


def dissect(
    partition: Partition, join: csr_array, starts: Integers, linked: csr_array
) -> list[Branch]:
    """The branches of the elimination tree, each after its halves.

    `join` says which unknowns the cells' rows depend on, and `starts` where each cell's begin.
    `linked` (cells, unknowns) has any others that a cell touches. An unknown belongs to the
    smallest branch that holds all its cells.
    """
    rows = join.shape[0] // len(partition.cells)
    leaf = 1 if rows >= _LARGE_CELL else _LEAF_ROWS // rows
    order = partition.in_order(leaf)
    first, last = np.full(join.shape[1], len(order)), np.zeros(join.shape[1], dtype=np.intp)
    for unknowns, bounds in ((join.indices, join.indptr[starts]), (linked.indices, linked.indptr)):
        places = np.repeat(order.argsort(), np.diff(bounds))
        np.minimum.at(first, unknowns, places)
        np.maximum.at(last, unknowns, places)
    branches: list[Branch] = []

    def visit(part: Partition, start: int, enclosed: Integers) -> Branch:
        halves: tuple[Branch, ...] = ()
        if len(part.cells) > leaf:
            split = start + len(part.halves[0].cells)
            before, after = last[enclosed] < split, first[enclosed] >= split
            halves = (
                visit(part.halves[0], start, enclosed[before]),
                visit(part.halves[1], split, enclosed[after]),
            )
            enclosed = enclosed[~(before | after)]
        branches.append(Branch(part.cells, enclosed, halves))
        return branches[-1]

    # In order of first use, the unknowns that a smaller branch touches form few long runs.
    visit(partition, 0, np.lexsort([last, first]))
    return branches


def _bisect(corners: Integers, keys: Floats) -> tuple[Integers, Integers]:
    """Of all fairly even cuts along all keys, take the one whose halves share the fewest nodes.

    A plane leaves a ragged cut in a graded mesh. Blurring the two sides into each other gives
    new keys, along which the cut is smoother and drifts towards a neck.
    """
    local = np.unique(corners, return_inverse=True)[1].reshape(corners.shape)
    orders, costs, sizes = _best_cuts(local, keys)
    if len(corners) >= _WORTH_SMOOTHING:
        starts = np.arange(0, local.size + 1, corners.shape[1])
        touches = csr_array((np.ones(local.size), local.ravel(), starts))
        spread = csc_array((1 / np.bincount(local.ravel())[local.ravel()], local.ravel(), starts))
        found = [(orders, costs, sizes)]
        for kept, blurs in _ROUNDS:
            orders, costs, sizes = found[-1]
            sides = np.zeros((len(corners), kept))
            for column, lane in enumerate(costs.argsort(kind="stable")[:kept]):
                sides[orders[lane, sizes[lane] :], column] = 1
            for _ in range(blurs):
                sides = touches @ (spread @ sides)
            found.append(_best_cuts(local, sides.T))
        orders, costs, sizes = map(np.concatenate, zip(*found, strict=True))
    lane = costs.argmin()
    return orders[lane, : sizes[lane]], orders[lane, sizes[lane] :]


def _best_cuts(local: Integers, keys: Floats) -> tuple[Integers, Floats, Integers]:
    """For each key: the cells in its order, the cost of its best cut, and where that lies."""
    count, width, nodes = len(local), local.shape[1], local.max() + 1
    orders = keys.argsort(axis=1, kind="stable")
    lanes = np.arange(len(keys))[:, None]
    visits = (local[orders] + nodes * lanes[..., None]).ravel()
    steps = np.repeat(np.arange(orders.size), width)
    first = np.full(len(keys) * nodes, orders.size)
    last = np.zeros_like(first)
    np.minimum.at(first, visits, steps)
    np.maximum.at(last, visits, steps)
    opened = np.bincount(first, minlength=orders.size) - np.bincount(last, minlength=orders.size)
    shared = opened.cumsum().reshape(orders.shape)
    sizes = np.arange(max(count // 4, 1), count - max(count // 4, 1) + 1)
    cost = shared[:, sizes - 1] / np.sqrt(sizes * (count - sizes))
    return orders, cost.min(axis=1), sizes[cost.argmin(axis=1)]
