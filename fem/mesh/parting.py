"""Unbond volumes that touch, so that each has nodes of its own on the faces between them."""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from fem.arrays import Flags, Integers
from fem.mesh.mesh import Mesh


def facets_between(mesh: Mesh, first: Flags, second: Flags) -> Integers:
    """The facets of the `first` cells that have one of the `second` behind them."""
    sides = len(mesh.cell.sides)
    return np.flatnonzero(np.repeat(first, sides) & (mesh.twins >= 0) & second[mesh.twins // sides])


def parted(mesh: Mesh, facets: Integers) -> Mesh:
    """An uncut mesh, slit along some inner facets.

    The cells round an entity that still hang together by other faces share one copy of it. Both
    sides keep the same `corners`, so that they are always split alike.
    """
    cell, old = mesh.cell, mesh.entities
    bonded = np.setdiff1d(np.flatnonzero(mesh.twins >= 0), np.append(facets, mesh.twins[facets]))
    owners, sides = np.divmod(bonded, len(cell.sides))
    rows, local = np.nonzero(cell.contains[cell.face_entities][sides])
    slots = owners[rows] * old.shape[1] + local
    pairs = slots[np.lexsort([old.flat[slots], mesh.faces[bonded[rows]]])].reshape(-1, 2)
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(old.size, old.size))
    groups = connected_components(links, directed=False)[1].reshape(old.shape)
    new = replace(mesh, origin=groups, copies=np.arange(groups.max() + 1)).entities
    was, copies = np.empty((2, new.max() + 1), dtype=np.intp)
    was[new], copies[new] = mesh.origin, groups
    regions = {name: _followed(mesh, new, members) for name, members in mesh.regions.items()}
    surfaces = None if mesh.surfaces is None else mesh.surfaces[was]
    return replace(mesh, origin=new, copies=copies, regions=regions, surfaces=surfaces)


def _followed(mesh: Mesh, new: Integers, members: Integers) -> Integers:
    """A region in the new numbers. What only bounded it stays on the side that it bounded."""
    inside, contains = np.isin(mesh.origin, members), mesh.cell.contains
    bounding = mesh.origin[inside @ (contains & ~np.eye(len(contains), dtype=bool))]
    return np.unique(new[(inside & ~np.isin(mesh.origin, bounding)) @ contains])
