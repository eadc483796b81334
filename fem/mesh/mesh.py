"""Curved cells and their named regions, before a degree is chosen for them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import meshio
import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from fem.arrays import Flags, Floats, Integers
from fem.elements.reference import CELL_TYPES, ReferenceCell, reference_cell
from fem.errors import ModelError
from fem.linalg.ordering import Partition

_NONE = np.empty(0, dtype=np.intp)
IN_CONTACT = "in contact"
"""The region of all faces that may press on something, in a mesh that has any."""


@dataclass(frozen=True)
class Plane:
    """Through a point, with a `normal` of unit length."""

    through: tuple[float, ...]
    normal: tuple[float, ...]

    def heights(self, points: Floats) -> Floats:
        """How far points lie beyond it."""
        return np.asarray((points - self.through) @ np.array(self.normal))


@dataclass(frozen=True, eq=False)
class Mesh:
    """Cells by their `corners`, and by their `shape`: the coordinates of the nodes of `cell`.

    Regions are sets of entities (corners, edges, faces and cells) of the mesh as it was read.
    `origin` says which of those each entity of each cell lies in, so regions survive splitting.
    `surfaces` numbers the smooth surface that an original face is part of, if that is known.
    `misfit` is how far a cell is from the true surface, as a fraction of its own thickness.
    `parents` are labels that the pieces of a cell inherit. `sections` are named cuts, which the
    cells need not follow. `uncut` is the mesh as it was read, once cells have been split.

    Cells that were swept from a section are long on purpose: `unrolled` has
    their corners in coordinates in which they are well proportioned, and no columns otherwise.

    A mesh that is slit has a label in `copies` for each original entity. Points that have the same
    place among the corners are then told apart by the labels of the entities that they lie in.
    """

    cell: ReferenceCell
    corners: Integers
    shape: Floats
    origin: Integers
    regions: Mapping[str, Integers]
    surfaces: Integers | None
    misfit: Floats
    parents: Integers
    unrolled: Floats
    sections: Mapping[str, Plane] = field(default_factory=dict)
    uncut: "Mesh | None" = None
    copies: Integers | None = None

    @property
    def is_swept(self) -> bool:
        """Whether the cells have such coordinates."""
        return bool(self.unrolled.size)

    @cached_property
    def memo(self) -> dict[object, Any]:
        """For what other modules derive from the mesh once, and use at every degree."""
        return {}

    @cached_property
    def size(self) -> float:
        """The diagonal of the box round the corners."""
        return float(np.linalg.norm(np.ptp(self.shape[:, : self.cell.corners], axis=(0, 1))))

    def number(self, weights: Floats | Flags, *, across_slits: bool = False) -> Integers:
        """Number the points with these whole corner weights, alike in all cells that share them."""
        keys = _keys(self.corners, weights, self.corners.max() + 1)
        if self.copies is not None and not across_slits:
            within = ((weights > 0)[:, None] == self.cell.entity_corners).all(axis=2).argmax(axis=1)
            keys += self.copies[self.origin[:, within]].astype(np.uint64)
        return np.unique(keys, return_inverse=True)[1].reshape(keys.shape)

    @cached_property
    def entities(self) -> Integers:
        """The numbers of each cell's entities."""
        return self.number(self.cell.entity_corners)

    @cached_property
    def faces(self) -> Integers:
        """The entity of each facet. Facet number f is side f % sides of cell f // sides."""
        return self.entities[:, self.cell.face_entities].ravel()

    @cached_property
    def boundary(self) -> Integers:
        """The facets on the surface."""
        return np.flatnonzero(np.bincount(self.faces)[self.faces] == 1)

    @cached_property
    def twins(self) -> Integers:
        """For each facet, that of the cell behind it, be there a slit between them; or −1."""
        weights = self.cell.entity_corners[self.cell.face_entities]
        faces = self.number(weights, across_slits=True).ravel()
        order, found = faces.argsort(), np.full(len(faces), -1)
        pairs = np.flatnonzero(np.diff(faces[order]) == 0)
        found[order[pairs]], found[order[pairs + 1]] = order[pairs + 1], order[pairs]
        return found

    @cached_property
    def neighbours(self) -> csr_array:
        """The graph that joins cells which touch in a face."""
        return self._graph(np.flatnonzero(self.twins >= 0))

    @cached_property
    def bodies(self) -> Integers:
        """Labels of the cells, which differ only where slits have cut the mesh apart."""
        bonded = np.flatnonzero(np.bincount(self.faces)[self.faces] == 2)
        return np.asarray(connected_components(self._graph(bonded), directed=False)[1])

    def _graph(self, facets: Integers) -> csr_array:
        cells = np.array([facets, self.twins[facets]]) // len(self.cell.sides)
        shape = (len(self.corners),) * 2
        return csr_array(coo_array((np.ones(len(facets)), tuple(cells)), shape=shape))

    def require_one_piece(self) -> None:
        """Refuse a mesh of several solids."""
        if (pieces := connected_components(self.neighbours, directed=False)[0]) > 1:
            raise ModelError(
                f"the mesh is {pieces} disconnected solids; fuse them so that they share faces"
            )

    @cached_property
    def partition(self) -> Partition:
        """The cells, halved again and again for the order of elimination."""
        return Partition.of(self.corners, self.vertices[self.corners].mean(axis=1), self.neighbours)

    def interfaces(self, zones: Integers) -> Integers:
        """The facets, of both sides, between cells with different labels, such as materials."""
        own = np.repeat(zones, len(self.cell.sides))
        sums, counts = np.bincount(self.faces, own), np.bincount(self.faces)
        return np.flatnonzero(sums[self.faces] != own * counts[self.faces])

    def facets_of(self, members: Flags) -> Integers:
        """The marked facets, those between two cells only once."""
        facets = np.flatnonzero(members[:, self.cell.face_entities])
        return facets[np.unique(self.faces[facets], return_index=True)[1]]

    @cached_property
    def vertices(self) -> Floats:
        """The coordinates of the corners, by their numbers."""
        points = np.zeros((self.corners.max() + 1, 3))
        points[self.corners] = self.shape[:, : self.cell.corners]
        return points

    def node_numbers(self, degree: int) -> Integers:
        """Of each cell's nodes at a degree."""
        if (key := ("nodes", degree)) not in self.memo:
            element = reference_cell(self.cell.name, degree).element
            self.memo[key] = self.number(element.corner_weights(element.steps, degree))
        found: Integers = self.memo[key]
        return found

    def entity_degrees(self, degrees: int | Integers) -> Integers:
        """For each entity, the highest degree of the cells that have it."""
        found = np.zeros(self.entities.max() + 1, dtype=np.intp)
        np.maximum.at(found, self.entities, np.reshape(degrees, (-1, 1)))
        return found

    def touching(self, entities: Integers) -> Flags:
        """The cells with a corner on one of some original entities."""
        return np.asarray(np.isin(self.origin[:, : self.cell.corners], entities).any(axis=1))

    def unknowns(self, degrees: int | Integers) -> int:
        """The size of the problem at one degree, or at one for each cell."""
        wanted, total = self.entity_degrees(degrees), 0
        local = np.empty(len(wanted), dtype=np.intp)
        local[self.entities] = np.arange(self.entities.shape[1])
        for degree in np.unique(degrees).tolist():
            owners = reference_cell(self.cell.name, degree).element.entity_of_node
            total += np.bincount(owners, minlength=self.entities.shape[1])[
                local[wanted == degree]
            ].sum()
        return 3 * int(total)

    def spelling(self, name: str) -> str:
        """A region's name as the mesh has it, since decks ignore letter case."""
        alike = [other for other in self.regions if other.casefold() == name.casefold()]
        return alike[0] if len(alike) == 1 else name

    def members(self, name: str) -> Flags:
        """Which entities of each cell are in a region. An unknown or empty one is an error."""
        if name in self.sections:
            raise ModelError(f"region {name!r} is a section, which can be read but not acted on")
        name = self.spelling(name)
        if not len(self.regions.get(name, _NONE)):
            state = "is empty" if name in self.regions else "does not exist"
            others = ", ".join(sorted({*self.regions, *self.sections} - {name})) or "none"
            raise ModelError(f"region {name!r} {state}; the regions are: {others}")
        return np.isin(self.origin, self.regions[name])


def _keys(corners: Integers, weights: Floats | Flags, count: int) -> Integers:
    """Sums of random 64-bit numbers, one for each corner: equal only for the same point."""
    codes = np.random.default_rng(0).integers(2**64, size=count, dtype=np.uint64)
    return np.asarray(codes[corners] @ weights.T.astype(np.uint64))


def read_mesh(source: meshio.Mesh) -> Mesh:
    """Take over 27-node hexahedra or 10-node tetrahedra with their cell and point sets.

    The source's `field_data` may describe it better: `shape` (cells, n, 3) at the reference
    points `shape_points`, `misfit` and `unrolled` for each cell, `surfaces` as rows of corners and
    a number, and `sections` as a point and a normal by name.
    """
    kinds = {block.type for block in source.cells if block.dim == 3}
    if len(kinds) != 1 or not kinds <= set(CELL_TYPES):
        found = ", ".join(sorted({block.type for block in source.cells})) or "no cells"
        raise ModelError(f"the mesh needs either {' or '.join(CELL_TYPES)} cells; got {found}")
    cell, extra = reference_cell(kinds.pop(), 2), source.field_data
    nodes = np.vstack([block.data for block in source.cells if block.dim == 3])[:, cell.from_vtk]
    reader = _Entities(source, cell, nodes)
    shape = np.asarray(source.points[nodes], dtype=float)
    if "shape" in extra:
        while len(cell.nodes) < len(extra["shape_points"]):
            cell = reference_cell(cell.name, cell.degree + 1)
        convert = np.linalg.inv(cell.tabulate(extra["shape_points"]).values)
        shape = shape[:, :1] + convert @ (extra["shape"] - shape[:, :1])
    surfaces = None
    if "surfaces" in extra:
        surfaces = np.zeros(len(reader.keys), dtype=np.intp)
        surfaces[reader.of_faces("", extra["surfaces"][:, :-1])] = extra["surfaces"][:, -1]
    return Mesh(
        cell=cell,
        corners=nodes[:, : cell.corners].astype(np.intp),
        shape=shape,
        origin=reader.numbers,
        regions={name: reader.of_region(name) for name in {*source.cell_sets, *source.point_sets}},
        surfaces=surfaces,
        misfit=extra.get("misfit", np.zeros(len(nodes))),
        parents=np.arange(len(nodes)),
        unrolled=extra.get("unrolled", np.empty((len(nodes), cell.corners, 0))),
        sections={name: Plane(*plane) for name, plane in extra.get("sections", {}).items()},
    )


class _Entities:
    """Numbers the entities of a quadratic mesh, and finds those of its sets."""

    def __init__(self, source: meshio.Mesh, cell: ReferenceCell, nodes: Integers) -> None:
        self._source, self._cell, self._nodes = source, cell, nodes
        keys = _keys(nodes[:, : cell.corners], cell.entity_corners, len(source.points))
        self.keys, numbers = np.unique(keys, return_inverse=True)
        self.numbers: Integers = numbers.reshape(keys.shape)
        owners = self.numbers[:, cell.element.entity_of_node]
        node_of = np.zeros(len(self.keys), dtype=np.intp)
        node_of[owners] = nodes
        if (node_of[owners] != nodes).any():
            raise ModelError("the mesh is not conforming: neighbouring cells must share nodes")

    def of_faces(self, name: str, faces: Integers) -> Integers:
        corners = faces[:, : 3 if self._cell.is_simplex else 4]
        keys = _keys(corners, np.ones(corners.shape[1]), len(self._source.points))
        found = np.searchsorted(self.keys, keys) % len(self.keys)
        if (self.keys[found] != keys).any():
            raise ModelError(f"region {name!r} has faces that are not part of the solid")
        return np.asarray(found)

    def of_region(self, name: str) -> Integers:
        source, cell = self._source, self._cell
        whole, nodes, first_cell = [_NONE], [np.asarray(source.point_sets.get(name, _NONE))], 0
        for block, chosen in zip(source.cells, source.cell_sets.get(name, []), strict=False):
            if chosen is not None and len(chosen):
                if block.dim == 3:
                    whole.append(self.numbers[first_cell + np.asarray(chosen, dtype=np.intp), -1])
                elif block.dim == 2:
                    whole.append(self.of_faces(name, block.data[chosen]))
                else:
                    nodes.append(block.data[chosen].ravel())
            first_cell += len(block) if block.dim == 3 else 0
        inside = np.isin(self.numbers, np.concatenate(whole)) @ cell.contains
        if len(given := np.concatenate(nodes)):
            if not np.isin(given, self._nodes).all():
                raise ModelError(f"region {name!r} has nodes that are not part of the solid")
            # A node stands for its entity, and a face that has no node for the nodes round it.
            listed, owners = np.isin(self._nodes, given), cell.element.entity_of_node
            inside[:, owners] |= listed
            inside |= ~(~listed @ cell.contains[:, owners].T)
        return np.unique(self.numbers[inside])
