"""A mesh with its degrees: its nodes, its geometry at the Gauss points, and its named regions."""

import copy
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import meshio
import numpy as np
from scipy.sparse import csr_array

from fem.arrays import Flags, Floats, Integers
from fem.elements.lagrange import lobatto
from fem.elements.mapping import cofactors, jacobians
from fem.elements.reference import Side, at_gauss_points_of, at_nodes_of, reference_cell
from fem.errors import FoldedError, ModelError
from fem.mesh.blocks import SLIGHT, CellBlock, cell_block
from fem.mesh.mesh import IN_CONTACT, Mesh, read_mesh
from fem.mesh.subspace import subspace


class AxisPlane(Protocol):
    """The plane on which coordinate number `normal` equals `position`, such as a mirror's."""

    @property
    def normal(self) -> int: ...

    @property
    def position(self) -> float: ...


@dataclass(frozen=True, eq=False)
class Region:
    """The nodes, facets and cells of a named region. `members` marks each cell's entities."""

    nodes: Integers
    facets: Integers
    cells: Integers
    members: Flags


@dataclass(frozen=True, eq=False)
class FacetGroup:
    """Facets that are all the same side of their cells, with those cells' nodes."""

    side: Side
    facets: Integers
    cells: Integers
    nodes: Integers


class Body:
    """The finite element space of a mesh. It is isoparametric, so rigid motion is exact.

    `points` (nodes, 3) are the nodes, and `cells` (cells, nodes of a cell) their numbers. With
    one degree for each cell, they are those of the highest. Every displacement, and the shape
    itself, then lies in a `subspace`.
    """

    def __init__(self, mesh: Mesh | meshio.Mesh, degrees: int | Integers = 2) -> None:
        self.mesh = mesh = mesh if isinstance(mesh, Mesh) else read_mesh(mesh)
        self.degrees: Integers = np.broadcast_to(degrees, len(mesh.corners))
        self.cell = reference_cell(mesh.cell.name, int(self.degrees.max()))
        self.cells = mesh.node_numbers(self.cell.degree)
        self.points: Floats = np.empty((self.cells.max() + 1, 3))
        anchors = mesh.shape[:, :1]
        self.points[self.cells] = anchors + at_nodes_of(mesh.cell, self.cell) @ (
            mesh.shape - anchors
        )
        self.subspace = subspace(mesh, self.degrees) if np.ptp(self.degrees) else None
        if self.subspace:
            self.points = self.in_space(self.points)
        self.points[np.abs(self.points) < 1e-14 * self.size] = 0
        self._regions: dict[tuple[str | None, str | None], Region] = {}
        self._elsewhere: tuple[Integers, list[CellBlock]] | None = None

    @cached_property
    def join(self) -> csr_array:
        """Takes the nodal displacements, flat, to unknowns that are numbered cell by cell.

        Within a cell those are all x, then all y, then all z. The transpose adds forces up.
        """
        columns = (3 * self.cells[:, None, :] + np.arange(3)[:, None]).ravel().astype(np.int32)
        layout = np.ones(len(columns)), columns, np.arange(len(columns) + 1, dtype=np.int32)
        return csr_array(layout, shape=(len(columns), self.points.size))

    @cached_property
    def _metric(self) -> tuple[dict[int, CellBlock], Integers]:
        degrees, blocks, folded = self.cell_degrees, {}, []
        for degree in np.unique(degrees).tolist():
            cells, cell = np.flatnonzero(degrees == degree), reference_cell(self.cell.name, degree)
            gauss = at_gauss_points_of(self.cell, cell)
            blocks[degree], own = cell_block(cells, cell, self.cells[cells], gauss, self.points)
            folded.append(own)
        return blocks, np.concatenate(folded)

    @property
    def blocks(self) -> dict[int, CellBlock]:
        """The cells, by the degree of their functions."""
        return self._metric[0]

    @cached_property
    def chunks(self) -> list[CellBlock]:
        """The same, a few cells at a time."""
        return [chunk for block in self.blocks.values() for chunk in block.chunks()]

    def chunks_in(self, other: "Body") -> list[CellBlock]:
        """Our own functions and geometry at the Gauss points of another degree's `chunks`.

        With this degree's geometry, its rigid motion makes no strain there either.
        """
        if self._elsewhere is None or self._elsewhere[0] is not other.cell_degrees:
            own = [x.of_another(self.cell, self.cells, self.points) for x in other.chunks]
            self._elsewhere = other.cell_degrees, own
        return self._elsewhere[1]

    def gathered(self, parts: Iterable[tuple[Integers, Floats]]) -> Floats:
        """A field (..., cells, points) of the whole body, from its parts in some cells.

        It has the highest degree's number of points. A cell with fewer repeats its own, and the
        repeats have no volume.
        """
        found, count = None, len(self.cell.quadrature[1])
        for cells, part in parts:
            if part.shape[-2:] == (len(self.cells), count):
                return part
            if found is None:
                found = np.empty((*part.shape[:-2], len(self.cells), count))
            own = part.shape[-1]
            found[..., cells, :] = part if own == count else part[..., np.arange(count) % own]
        assert found is not None
        return found

    @property
    def folded(self) -> Integers:
        """The cells that are flat or inside out at this degree."""
        return self._metric[1]

    @property
    def is_sound(self) -> bool:
        """Whether there are none."""
        return not len(self.folded)

    def require_sound(self) -> None:
        """Refuse such cells."""
        if len(folded := self.folded):
            where = ", ".join(f"{x:.4g}" for x in self.points[self.cells[folded[0]]].mean(axis=0))
            raise FoldedError(f"{len(folded)} cells are flat or inside out, one near ({where})")

    @cached_property
    def volumes(self) -> Floats:
        """The volume that each Gauss point of each cell stands for."""
        found = np.zeros((len(self.cells), len(self.cell.quadrature[1])))
        for block in self.blocks.values():
            found[block.cells, : block.volumes.shape[1]] = block.volumes
        return found

    @cached_property
    def gauss_points(self) -> Floats:
        """Where they are, as (cells, points, 3)."""
        return np.moveaxis(self.values(self.points), 0, 2)

    @cached_property
    def at_nodes(self) -> tuple[Floats, Floats]:
        """The inverse Jacobians at each cell's nodes, and the determinants over their cell's mean.

        A curved cell can be valid at its Gauss points and still degenerate at a corner.
        """
        determinant, inverse = jacobians(self.cell.at_nodes, self.points[self.cells])
        ratios = determinant / determinant.mean(axis=1, keepdims=True)
        inverse /= np.where(ratios > SLIGHT, determinant, np.inf)
        return inverse, ratios

    @property
    def unknowns(self) -> int:
        """Three for each function of the space."""
        return 3 * len(self.subspace.owners if self.subspace else self.points)

    @property
    def cell_degrees(self) -> Integers:
        """The highest degree of each cell's functions, which may be a neighbour's."""
        return self.subspace.cell_degrees if self.subspace else self.degrees

    def in_space(self, nodal: Floats) -> Floats:
        """The interpolant of vectors at the nodes that the cells' degrees allow."""
        return self.subspace.interpolated(nodal) if self.subspace else nodal

    def on_space(self, forces: Floats) -> Floats:
        """The transpose of that, for nodal forces."""
        return self.subspace.restricted(forces) if self.subspace else forces

    @cached_property
    def size(self) -> float:
        """The diagonal of the bounding box."""
        return float(np.linalg.norm(np.ptp(self.points, axis=0)))

    def values(self, nodal: Floats) -> Floats:
        """Entry [i, c, q] is v_i at a Gauss point, for a vector at each node."""
        return self.gathered((block.cells, block.values(nodal)) for block in self.blocks.values())

    def gradient(self, nodal: Floats) -> Floats:
        """Entry [i, j, c, q] is ∂v_i/∂x_j there."""
        return self.gathered((chunk.cells, chunk.gradient(nodal)) for chunk in self.chunks)

    def gradient_in(self, other: "Body", nodal: Floats) -> Floats:
        """The same at the Gauss points of another degree."""
        return other.gathered((x.cells, x.gradient(nodal)) for x in self.chunks_in(other))

    def uncut_means(self, field: Floats) -> Floats:
        """Of a field (..., cells, points), over each cell of the mesh as it was read.

        Those have a limit, which the field in their pieces at a singular edge has not.
        """
        parents = np.unique(self.mesh.origin[:, -1], return_inverse=True)[1]
        integrals = (field * self.volumes).sum(axis=-1).reshape(-1, len(parents))
        sums = np.array([np.bincount(parents, each) for each in integrals])
        means = sums / np.bincount(parents, self.volumes.sum(axis=1))
        return np.asarray(means.reshape(*field.shape[:-2], -1))

    def interpolated(self, other: "Body", nodal: Floats) -> Floats:
        """Vectors at the nodes of another degree of the same mesh, at our own nodes."""
        found = np.empty(self.points.shape)
        found[self.cells] = at_nodes_of(other.cell, self.cell) @ nodal[other.cells]
        return found

    def displaced(self, displacement: Floats) -> "Body":
        """The same cells and regions, with the nodes moved."""
        moved = copy.copy(self)
        moved.points, moved._elsewhere = self.points + displacement, None
        for name in ("_metric", "chunks", "volumes", "at_nodes", "gauss_points"):
            vars(moved).pop(name, None)
        return moved

    def on_plane(self, mirror: AxisPlane) -> Flags:
        """Mark the nodes that lie on a mirror's plane."""
        distance = self.points[:, mirror.normal] - mirror.position
        return np.asarray(np.abs(distance) <= 1e-12 * self.size + 1e-9 * np.abs(distance).max())

    def facets_on(self, mirror: AxisPlane) -> Flags:
        """Mark the facets that lie on a mirror's plane."""
        plane = self.on_plane(mirror)[self.cells]
        return np.column_stack([plane[:, s.nodes].all(axis=1) for s in self.cell.sides]).ravel()

    def facet_groups(self, facets: Integers) -> Iterator[FacetGroup]:
        """Group facets by the side of the reference cell that they are."""
        owners, sides = np.divmod(facets, len(self.cell.sides))
        for index, side in enumerate(self.cell.sides):
            chosen = sides == index
            if chosen.any():
                yield FacetGroup(side, facets[chosen], owners[chosen], self.cells[owners[chosen]])

    def area_vectors(self, group: FacetGroup, is_fine: bool = False) -> Floats:
        """Outward normal times area at each Gauss point, of shape (facets, points, 3)."""
        gauss, areas = group.side.fine_quadrature if is_fine else group.side.quadrature
        _, cofactor = cofactors(gauss, self.points[group.nodes])
        return np.asarray(np.einsum("cqjk,qk->cqj", cofactor, areas))

    def nodes_of(self, members: Flags) -> Integers:
        """The nodes on the marked entities of each cell."""
        return np.unique(self.cells[members[:, self.cell.element.entity_of_node]])

    def weights(self, region: Region, numbers: Integers | None = None) -> Floats:
        """The integral of each node's shape function over a region.

        `numbers` stands in for `cells`, where a field has several values at some nodes.
        """
        numbers = self.cells if numbers is None else numbers
        integrals = np.zeros(numbers.max() + 1)
        if len(region.cells):
            for block in self.blocks.values():
                own = np.isin(block.cells, region.cells)
                local = block.volumes[own] @ block.gauss.values
                np.add.at(integrals, numbers[block.cells[own]], local)
        elif len(region.facets):
            for group in self.facet_groups(region.facets):
                areas = np.linalg.norm(self.area_vectors(group), axis=2)
                on = group.side.nodes
                local = areas @ group.side.quadrature[0].values[:, on]
                np.add.at(integrals, numbers[group.cells][:, on], local)
        elif region.members[:, self.cell.edge_entities].any():
            self._add_lengths(integrals, region.members[:, self.cell.edge_entities], numbers)
        else:
            integrals[numbers[region.members[:, self.cell.element.entity_of_node]]] = 1
        return integrals

    def _add_lengths(self, integrals: Floats, chosen: Flags, numbers: Integers) -> None:
        """Along an edge the nodes are those of the Gauss-Lobatto rule."""
        cell, places = self.cell, lobatto(self.cell.degree)
        rule = np.linalg.solve(np.vander(places).T, 1 / np.arange(len(places), 0, -1))
        first = np.unique(self.mesh.entities[:, cell.edge_entities][chosen], return_index=True)[1]
        for owner, edge in np.argwhere(chosen)[first]:
            start, end = cell.nodes[cell.edges[edge]]
            sample = cell.tabulate(start + np.outer(places, end - start))
            tangents = (end - start) @ sample.gradients @ self.points[self.cells[owner]]
            nodes = numbers[owner, sample.values.argmax(axis=1)]
            integrals[nodes] += rule * np.linalg.norm(tangents, axis=1)

    def region(self, name: str | None, within: str | None = None) -> Region:
        """Look a region up, or with no name take the whole body; or only its part in a volume."""
        if (name, within) not in self._regions:
            self._regions[name, within] = self._find(name, within)
        return self._regions[name, within]

    def volume(self, name: str | None) -> Flags:
        """Mark the cells of a region that has to be a volume."""
        if not len(self.region(name).cells):
            raise ModelError(f"region {name!r} is not a volume")
        return np.asarray(self.region(name).members[:, -1])

    def _find(self, name: str | None, within: str | None) -> Region:
        mesh, cell = self.mesh, self.cell
        members = np.ones(mesh.origin.shape, dtype=bool) if name is None else mesh.members(name)
        if within is not None:
            members &= (
                mesh.members(within) if within == IN_CONTACT else self.volume(within)[:, None]
            )
            if not members.any():
                raise ModelError(f"no part of region {name!r} lies in {within!r}")
        if cell.degree > 2 and (members @ cell.contains != members).any():
            raise ModelError(
                f"region {name!r} has mid-side nodes without the corners beside them; "
                "use corner nodes, or whole edges or faces"
            )
        facets = mesh.facets_of(members)
        return Region(self.nodes_of(members), facets, np.flatnonzero(members[:, -1]), members)
