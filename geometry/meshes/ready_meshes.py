"""One mesh or a series of them, that the user made elsewhere."""

from __future__ import annotations

import math
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from geometry.cell_order import RAISED, make_quadratic
from geometry.kernel import MeshError
from geometry.meshes.contacts import joining_links, merged, require_no_overlap, slits
from geometry.meshes.content import NODES, Content
from geometry.meshes.formats import read_content
from geometry.meshes.node_sets import NodeSpans
from geometry.meshes.remarks import some_of
from geometry.regions import (
    Box,
    Members,
    Selection,
    Slanted,
    assemble_mesh,
    empty_region,
    extent,
    with_sections,
)
from geometry.sources import Source

if TYPE_CHECKING:
    import meshio

SERIES = 4
"""So many meshes make a series by cell size. With fewer, the degree is raised on one of them."""
_METRE = 1000.0


@dataclass(frozen=True, kw_only=True)
class ReadyMeshes:
    """Meshes of one solid, in any order. `unit` is their length unit in mm, if the user gives it.

    Selections that need the mesh's faces are left to the caller. A mesh has its notes in `info`,
    and in `field_data` its `warnings` and the `unit` that it was read in.
    """

    sources: Sequence[Source]
    selections: Mapping[str, Selection] = field(default_factory=dict)
    volumes: Collection[str] = ()
    """The boxes that stand for the cells in them, and not for the surface."""
    unit: float | None = None
    bond_within: float | None = None
    """Nodes that are closer, in mm, are merged. Zero says that a slit is meant."""
    needs: Collection[str] = ()
    """A file is refused unless these are whole and beyond doubt: its "stiffness", its "mass"."""
    similar = False

    @property
    def identity(self) -> tuple[object, ...]:
        """All that its meshes depend on besides the first source."""
        options = sorted(self.volumes), self.unit, self.bond_within, sorted(self.needs)
        return list(self.sources[1:]), dict(self.selections), options

    def meshes(self, max_unknowns: int) -> Iterator[tuple[float, meshio.Mesh]]:
        """The meshes, coarsest first, with a cell size from the number of their cells."""
        meshes = sorted(map(self._load, self.sources), key=lambda mesh: len(mesh.cells[0]))
        counts = [len(mesh.cells[0]) for mesh in meshes]
        if len(set(counts)) < len(counts):
            raise MeshError("two of the meshes have the same number of cells")
        if len({mesh.cells[0].type for mesh in meshes}) > 1:
            raise MeshError("a series must be all tetrahedra or all hexahedra")
        _require_same_regions(meshes)
        warnings = [warning for mesh in meshes for warning in mesh.field_data["warnings"]]
        for count, mesh in zip(counts, meshes, strict=True):
            mesh.field_data["warnings"] = warnings
            if mesh.points.size <= max_unknowns:
                yield (counts[0] / count) ** (1 / 3), mesh

    def _load(self, source: Source) -> meshio.Mesh:
        try:
            content = read_content(source)
            unit = self._unit_of(content)
            if self.bond_within:
                content = merged(content, self.bond_within / unit)
            points, cells = make_quadratic(content.kind, unit * content.points, content.cells)
            kind, size = RAISED[content.kind], np.linalg.norm(np.ptp(points[cells[:, 0]], axis=0))
            spans = NodeSpans(kind, points, cells, NODES[content.kind])
            regions = dict(content.regions)
            require_no_overlap(kind, points, cells)
            warnings = self._warnings(content, slits(kind, points, cells))
            for name, members in regions.items():
                alone = members.faces is None and members.cells is None and members.edges is None
                if alone and members.nodes is not None:
                    regions[name] = spans.of_set(members.nodes)
            for name, box in self.selections.items():
                if not isinstance(box, Box | Slanted):
                    regions.pop(name, None)
                    continue
                nodes = np.intersect1d(np.flatnonzero(box.holds(points, float(size))), cells)
                if not len(nodes):
                    raise empty_region(name, points[cells.ravel()], {**regions, **self.selections})
                regions[name] = spans.in_box(nodes)
                if name in self.volumes:
                    regions[name] = Members(cells=np.flatnonzero(np.isin(cells, nodes).all(axis=1)))
            mesh = assemble_mesh(points, kind, cells, regions)
            mesh.info = content.remarks.notes
            warnings = [type(each)(f"{source.name}: {each}") for each in warnings]
            mesh.field_data |= {"unit": unit, "warnings": warnings}
            return with_sections(mesh, self.selections)
        except MeshError as error:
            raise MeshError(f"{source.name}: {error}") from None

    def _warnings(self, content: Content, slit: str) -> list[str]:
        """Those that remain once a file that lacks what is needed has been refused."""
        remarks = content.remarks
        if slit and self.bond_within == 0:
            remarks.note(f"{slit}.")
        elif slit and self.bond_within:
            remarks.doubts.append(f"{slit}; their nodes do not match, so mesh the pieces as one")
        elif slit:
            remarks.doubts.append(
                f"{slit}; set mesh.bond_within = 0.001 to merge the nodes, or 0 if a crack is meant"
            )
        remarks.stiffened(list(joining_links(content)))
        if remarks.doubts and "stiffness" in self.needs:
            raise MeshError(remarks.doubts[0])
        if remarks.masses and "mass" in self.needs:
            raise MeshError(
                f"its masses ({some_of(remarks.masses)}) are not read, and a frequency, gravity or "
                "spin would feel them; give them as the study's masses, or delete them"
            )
        return [*remarks.warnings, *remarks.doubts]

    def _unit_of(self, content: Content) -> float:
        """The user's, or else the file's. Salome states metres whatever was meant, so not those."""
        stated, remarks = content.unit, content.remarks
        if stated is None or math.isclose(stated, self.unit or 1, rel_tol=1e-4):
            return self.unit or 1
        if math.isclose(stated, _METRE):
            if self.unit is None:
                remarks.doubts.append(
                    "it states metres as its unit, as some programs do whatever was meant, and is "
                    f'{np.ptp(content.points, axis=0).max():.4g} long; set mesh.unit = "m" or "mm"'
                )
        elif self.unit is None:
            remarks.note(f"The file states that its unit of length is {stated:g} mm.")
            return stated
        else:
            remarks.warn(f"it states a unit of {stated:g} mm, and mesh.unit is used instead")
        return self.unit or 1


@dataclass(frozen=True)
class OneOf:
    """A single mesh, or too few for a series."""

    given: ReadyMeshes

    def coarse_mesh(self, max_unknowns: int) -> meshio.Mesh:
        """The finest that leaves room for degree 4, which has eight times the unknowns."""
        meshes = [mesh for _, mesh in self.given.meshes(sys.maxsize)]
        return [meshes[0], *(m for m in meshes if 8 * m.points.size <= max_unknowns)][-1]


def _require_same_regions(meshes: list[meshio.Mesh]) -> None:
    """A region whose border cuts across cells would be another region on each mesh."""
    size = np.linalg.norm(np.ptp(meshes[-1].points, axis=0))
    for name in set.intersection(*(set(mesh.cell_sets) for mesh in meshes)):
        corners = []
        for mesh in meshes:
            blocks = zip(mesh.cells, mesh.cell_sets[name], strict=True)
            points = mesh.points[np.hstack([block.data[own].ravel() for block, own in blocks])]
            if len(points):  # an empty region is refused where it is used
                corners.append(np.array([points.min(axis=0), points.max(axis=0)]))
        if corners and np.ptp(corners, axis=0).max() > 0.01 * size:
            other = max(corners, key=lambda each: np.abs(each - corners[-1]).max())
            raise MeshError(
                f"region {name!r} spans {extent(other)} on one mesh and {extent(corners[-1])} on "
                "another; its border must follow cell edges on all of them"
            )
