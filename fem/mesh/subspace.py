"""A degree for each cell, as a subspace of the highest degree's space.

An edge or a face has the highest degree of the cells round it: the maximum rule (Demkowicz,
"Computing with hp-adaptive finite elements"). So a cell has all polynomials of its own degree, and
some more where it meets a higher one. Raising cells only adds functions, and the spaces are nested.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.sparse import csr_array

from fem.arrays import Flags, Floats, Integers
from fem.elements.reference import ReferenceCell, at_nodes_of, reference_cell
from fem.mesh.mesh import Mesh

_NIL = 1e-11


@dataclass(frozen=True, eq=False)
class Subspace:
    """The columns of `basis` (nodes, functions) are scalar functions, by their nodal values.

    Each belongs to a corner, edge, face or cell, and is stood for by one of its nodes there, its
    `owner`. `samples` (functions, nodes) reads a field at the point where that function is 1.
    """

    basis: csr_array
    samples: csr_array
    owners: Integers
    cell_degrees: Integers
    """The highest that each cell's functions have, which may be a neighbour's."""
    patterns: Integers
    """Of each cell, a number for the degrees of its edges and faces."""
    functions: list[Floats]
    """For each pattern, a cell's `_shape_functions`."""
    join: csr_array
    """Takes three unknowns for each function to those of each cell's shape functions."""

    def interpolated(self, nodal: Floats) -> Floats:
        """The projection Πv = E(SE)⁻¹Sv, which keeps what is in the subspace already."""
        return _projected(self.basis, self.samples, nodal)

    def restricted(self, forces: Floats) -> Floats:
        """Πᵀf: forces that do the same work on the subspace, and are zero if they do none."""
        return _projected(self.samples.T, self.basis.T, forces)

    def functions_of(self, cells: Integers) -> Floats:
        """Those of cells of one degree, as (cells, nodes, functions)."""
        return np.array([self.functions[pattern] for pattern in self.patterns[cells]])


def _projected(basis: csr_array, samples: csr_array, nodal: Floats) -> Floats:
    """SE is triangular from corners to cells, so one sweep for each dimension inverts it."""
    found = np.zeros(nodal.shape)
    for _ in range(4 if nodal.any() else 0):
        found += basis @ (samples @ (nodal - found))
    return found


def subspace(mesh: Mesh, degrees: Integers) -> Subspace:
    """An entity of degree q has a function for each node that it would have at that degree."""
    wanted, corners = mesh.entity_degrees(degrees), mesh.cell.corners
    elements = {q: reference_cell(mesh.cell.name, q) for q in np.unique(degrees).tolist()}
    top, nodes = elements[max(elements)], mesh.node_numbers(max(elements))
    numbers, owners = _numbered(mesh, wanted, elements.values())
    local = wanted[mesh.entities]
    own = local[:, corners:].max(axis=1)
    distinct, patterns = np.unique(local[:, corners:], axis=0, return_inverse=True)
    functions = [
        _shape_functions(mesh.cell.name, np.append(np.full(corners, each.max()), each))
        for each in distinct
    ]

    # Any cell that holds a node gives the functions' values there.
    places = np.empty(nodes.max() + 1, dtype=np.intp)
    places[nodes.ravel()] = np.arange(nodes.size)
    cells, within = np.divmod(places, nodes.shape[1])
    basis, samples, is_used = [], [], np.zeros(nodes.shape, dtype=bool)
    for degree, element in elements.items():
        slots, alike = _slots(element, top), np.flatnonzero(distinct.max(axis=1) == degree)
        if len(rows := np.flatnonzero(own[cells] == degree)):
            table = at_nodes_of(element, top) @ np.array([functions[each] for each in alike])
            values = table[np.searchsorted(alike, patterns[cells[rows]]), within[rows]]
            basis.append((rows, values, numbers[:, slots][cells[rows]]))
        holders, at = np.nonzero(local[:, element.element.entity_of_node] == degree)
        rows, first = np.unique(numbers[holders, slots[at]], return_index=True)
        samples.append((rows, at_nodes_of(top, element)[at[first]], nodes[holders[first]]))
        is_used[np.ix_(own == degree, slots)] = True
    return Subspace(
        basis=_sparse(basis, (len(places), len(owners))),
        samples=_sparse(samples, (len(owners), len(places))),
        owners=owners,
        cell_degrees=own,
        patterns=patterns,
        functions=functions,
        join=_join(numbers, is_used),
    )


def _shape_functions(name: str, degrees: Integers) -> Floats:
    """A cell's functions, as columns of their values at the nodes of its highest degree.

    `degrees` are those of its entities. From the lowest up, each step replaces the functions of
    the entities that it raises. A new one is nodal on those. Beyond them it goes on as its
    interpolant of the degree before would, which keeps the earlier space within the new one. An
    entity with fewer functions than nodes leaves columns of zeros.
    """
    low = reference_cell(name, int(degrees.min()))
    found = np.eye(len(low.nodes))
    while low.degree < degrees.max():
        high = reference_cell(name, low.degree + 1)
        replaced, raised = (degrees[x.element.entity_of_node] > low.degree for x in (low, high))
        beyond = at_nodes_of(low, high) @ found * ~raised[:, None]
        found = np.diag(raised.astype(float))
        found[:, _slots(low, high)[~replaced]] = beyond[:, ~replaced]
        found[:, raised] += beyond[:, replaced] @ at_nodes_of(high, low)[replaced][:, raised]
        low = high
    return found


@cache
def _slots(low: ReferenceCell, high: ReferenceCell) -> Integers:
    """The nth node of an entity stands for its nth node at a higher degree."""
    entities = low.element.entity_of_node
    return np.searchsorted(high.element.entity_of_node, entities) + _ranks(entities)


def _ranks(groups: Integers) -> Integers:
    """How many earlier entries are in the same group."""
    order, ranks = groups.argsort(kind="stable"), np.empty_like(groups)
    ranks[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return ranks


def _numbered(
    mesh: Mesh, wanted: Integers, elements: Collection[ReferenceCell]
) -> tuple[Integers, Integers]:
    """The functions in each cell's slots, −1 in a spare one; and the functions' owners."""
    *_, top = elements
    entities, counts = {}, np.zeros_like(wanted)
    for element in elements:
        nodes = mesh.node_numbers(element.degree)
        entities[element] = found = np.empty(nodes.max() + 1, dtype=np.intp)
        found[nodes] = mesh.entities[:, element.element.entity_of_node]
        counts += np.bincount(found[wanted[found] == element.degree], minlength=len(wanted))
    starts, numbers = np.cumsum(counts) - counts, np.full((len(mesh.corners), len(top.nodes)), -1)
    for element, found in entities.items():
        own = np.where(wanted[found] == element.degree, starts[found] + _ranks(found), -1)
        slots = _slots(element, top)
        numbers[:, slots] = np.maximum(numbers[:, slots], own[mesh.node_numbers(element.degree)])
    order = entities[top].argsort(kind="stable")
    return numbers, order[(_ranks(entities[top]) < counts[entities[top]])[order]]


def _sparse(blocks: list[tuple[Integers, Floats, Integers]], shape: tuple[int, int]) -> csr_array:
    """From some rows' numbers, and the values and columns in each of those rows."""
    entries = []
    for rows, values, columns in blocks:
        where = np.nonzero(np.abs(values) > _NIL)
        entries.append((rows[where[0]], values[where], columns[where]))
    rows, values, columns = map(np.concatenate, zip(*entries, strict=True))
    return csr_array((np.where(np.abs(values - 1) < _NIL, 1, values), (rows, columns)), shape=shape)


def _join(numbers: Integers, is_used: Flags) -> csr_array:
    """Cell by cell, with all x, then all y, then all z. A spare slot has an empty row."""
    columns = 3 * numbers[:, None] + np.arange(3)[:, None]
    columns = columns[np.broadcast_to(is_used[:, None], columns.shape)]
    starts, columns = np.append(0, np.cumsum(columns >= 0)), columns[columns >= 0]
    layout = np.ones(len(columns)), columns.astype(np.int32), starts.astype(np.int32)
    return csr_array(layout, shape=(len(starts) - 1, columns.max() + 1))
