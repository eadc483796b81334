"""A meshed solid: scikit-fem's mesh, its geometry at the Gauss points, and its named regions."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import meshio
import numpy as np
from scipy.sparse import coo_array, csr_array

from fem.cells import CELL_TYPES, Side, reference_cell
from fem.errors import ModelError
from fem.loads import Flags, Floats, Integers, Mirror
from fem.mapping import cofactors

_NONE = np.empty(0, dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Region:
    """The nodes of a named region, and its facets or cells where it has any."""

    nodes: Integers
    facets: Integers
    cells: Integers


@dataclass(frozen=True, eq=False)
class Patch:
    """Facets that are all the same side of their cells, with those cells' nodes."""

    side: Side
    facets: Integers
    cells: Integers
    nodes: Integers


class Body:
    """A mesh of 27-node hexahedra or 10-node tetrahedra, ready for assembly."""

    def __init__(self, source: meshio.Mesh) -> None:
        kinds = {block.type for block in source.cells if block.dim == 3}
        if len(kinds) != 1 or not kinds <= set(CELL_TYPES):
            found = ", ".join(sorted({block.type for block in source.cells})) or "no cells"
            raise ModelError(f"the mesh needs either {' or '.join(CELL_TYPES)} cells; got {found}")
        self.cell = reference_cell(kinds.pop())
        given = np.vstack([block.data for block in source.cells if block.dim == 3])
        given = given[:, self.cell.from_vtk]
        used, compact = np.unique(given, return_inverse=True)
        self.mesh = self.cell.mesh_type(
            np.ascontiguousarray(source.points[used].T),
            np.ascontiguousarray(compact.reshape(given.shape).T),
        )
        self.cells: Integers = np.ascontiguousarray(self.mesh.dofs.element_dofs.T, dtype=np.intp)
        self.points: Floats = np.ascontiguousarray(self.mesh.doflocs.T)
        if len(self.points) != len(used) or self.cells.max() + 1 != len(used):
            raise ModelError("the mesh is not conforming: neighbouring cells must share nodes")
        self._source = source
        self._renumbered = np.full(len(source.points), -1)
        self._renumbered[given] = self.cells
        self._regions: dict[str, Region] = {}
        self.region_names = sorted({*source.cell_sets, *source.point_sets})

        gauss, weights = self.cell.quadrature
        determinant, cofactor = cofactors(gauss, self.points[self.cells])
        inverted = np.flatnonzero(~(determinant > 0).all(axis=1))
        if len(inverted):
            where = ", ".join(f"{x:.4g}" for x in self.points[self.cells[inverted[0]]].mean(axis=0))
            raise ModelError(f"{len(inverted)} cells are flat or inside out, one near ({where})")
        self.volumes: Floats = determinant * weights
        self.inverse_jacobians: Floats = cofactor / determinant[..., None, None]

    @property
    def unknowns(self) -> int:
        """Three displacements a node."""
        return 3 * len(self.points)

    @cached_property
    def size(self) -> float:
        """The diagonal of the bounding box."""
        return float(np.linalg.norm(np.ptp(self.points, axis=0)))

    @cached_property
    def boundary(self) -> Integers:
        """The facets on the surface."""
        return np.asarray(self.mesh.boundary_facets(), dtype=np.intp)

    @cached_property
    def neighbours(self) -> csr_array:
        """The graph that joins cells which share a facet."""
        first, second = self.mesh.f2t[:, self.mesh.f2t[1] >= 0]
        graph = coo_array((np.ones(len(first)), (first, second)), shape=(len(self.cells),) * 2)
        return csr_array(graph + graph.T)

    def on_plane(self, mirror: Mirror) -> Flags:
        """Mark the nodes that lie on a mirror's plane."""
        distance = self.points[:, mirror.normal] - mirror.position
        return np.asarray(np.abs(distance) <= 1e-12 * self.size + 1e-9 * np.abs(distance).max())

    def patches(self, facets: Integers) -> Iterator[Patch]:
        """Group facets by the side of the reference cell that they are."""
        owners = self.mesh.f2t[0, facets]
        for index, side in enumerate(self.cell.sides):
            chosen = self.mesh.t2f[index, owners] == facets
            if chosen.any():
                yield Patch(side, facets[chosen], owners[chosen], self.cells[owners[chosen]])

    def area_vectors(self, patch: Patch) -> Floats:
        """Outward normal times area at each Gauss point, of shape (facets, points, 3)."""
        _, cofactor = cofactors(patch.side.gauss, self.points[patch.nodes])
        return np.asarray(np.einsum("cqjk,qk->cqj", cofactor, patch.side.areas))

    def weights(self, name: str | None) -> Floats:
        """The integral of each node's shape function over a region, or the whole body."""
        whole = Region(_NONE, _NONE, np.arange(len(self.cells)))
        region, shares = whole if name is None else self.region(name), np.zeros(len(self.points))
        if len(region.cells):
            local = self.volumes[region.cells] @ self.cell.quadrature[0].values
            np.add.at(shares, self.cells[region.cells], local)
        elif len(region.facets):
            for patch in self.patches(region.facets):
                areas = np.linalg.norm(self.area_vectors(patch), axis=2)
                np.add.at(shares, patch.nodes, areas @ patch.side.gauss.values)
        else:
            shares[region.nodes] = 1
        return shares

    def region(self, name: str) -> Region:
        """Look a region up; an unknown or empty one is an error."""
        if name not in self._regions:
            self._regions[name] = self._find(name)
        return self._regions[name]

    def _find(self, name: str) -> Region:
        source = self._source
        nodes = [self._renumbered[np.asarray(source.point_sets.get(name, _NONE), dtype=np.intp)]]
        facets, cells, first_cell = [_NONE], [_NONE], 0
        for block, chosen in zip(source.cells, source.cell_sets.get(name, []), strict=False):
            if chosen is not None and len(chosen):
                members = self._renumbered[block.data[chosen]]
                if block.dim == 2:
                    facets.append(self._match_facets(name, members))
                elif block.dim == 3:
                    cells.append(first_cell + np.asarray(chosen, dtype=np.intp))
                nodes.append(members.ravel())
            first_cell += len(block) if block.dim == 3 else 0
        found = np.unique(np.concatenate(facets))
        nodes += [patch.nodes[:, patch.side.nodes].ravel() for patch in self.patches(found)]
        region = Region(np.unique(np.concatenate(nodes)), found, np.concatenate(cells))
        if not len(region.nodes):
            known = self.region_names
            state = "is empty" if name in known else "does not exist"
            others = ", ".join(other for other in known if other != name) or "none"
            raise ModelError(f"region {name!r} {state}; the regions are: {others}")
        if region.nodes[0] < 0:
            raise ModelError(f"region {name!r} has nodes that are not part of the solid")
        return region

    @cached_property
    def _facet_numbers(self) -> dict[tuple[int, ...], int]:
        corners = np.sort(self.mesh.facets, axis=0).T.tolist()
        return {tuple(key): number for number, key in enumerate(corners)}

    def _match_facets(self, name: str, faces: Integers) -> Integers:
        """Match by corner nodes: scikit-fem's own reader drops quadratic faces in silence."""
        corners = np.sort(faces[:, : len(self.mesh.facets)], axis=1).tolist()
        try:
            return np.array([self._facet_numbers[tuple(key)] for key in corners])
        except KeyError:
            raise ModelError(f"region {name!r} has faces that are not part of the solid") from None
