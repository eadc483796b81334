"""The meshes of a user's file. All are made or read in a child process."""

from __future__ import annotations

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import cloudpickle

from geometry.cad.solid_file import REFINEMENT, SolidFile
from geometry.cad.step_unit import step_unit
from geometry.kernel import MesherError, MeshError
from geometry.meshes.ready_meshes import SERIES, OneOf, ReadyMeshes
from geometry.regions import with_whole_body
from geometry.solids.spacing import SCALES
from verification.own_part.gmsh_process import apart

if TYPE_CHECKING:
    import meshio


class OwnMesher(ABC):
    """What can be asked of any user's file without solving it."""

    @abstractmethod
    def rough_mesh(self, max_unknowns: int) -> meshio.Mesh:
        """A mesh with the regions of the first one that would be solved, in little time."""

    def face_kinds(self) -> dict[int, str]:
        """The kind of surface of each face of a CAD model."""
        return {}

    def stated_unit(self) -> str:
        """The length unit of a STEP file."""
        return "mm"


@dataclass(frozen=True)
class _Solid(OwnMesher):
    solid: SolidFile

    def face_kinds(self) -> dict[int, str]:
        from geometry.cad.rough import face_kinds

        return apart(partial(face_kinds, self.solid), self.solid.source)

    def stated_unit(self) -> str:
        return step_unit(self.solid.source.files[self.solid.source.name])

    def _mesh(self, make: Callable[..., meshio.Mesh], *arguments: object) -> meshio.Mesh:
        solid = self.solid
        key = cloudpickle.dumps(make), arguments, solid.identity
        return with_whole_body(
            apart(lambda: solid.finished(make(solid, *arguments)), solid.source, key)
        )


class CadSolid(_Solid):
    """A solid that gets one coarse mesh."""

    def rough_mesh(self, max_unknowns: int) -> meshio.Mesh:
        """The coarse mesh stands in where a rough one fails."""
        from geometry.cad.rough import rough_mesh

        try:
            return self._mesh(rough_mesh)
        except MesherError:
            return self.coarse_mesh(max_unknowns)

    def coarse_mesh(self, max_unknowns: int) -> meshio.Mesh:
        """From the first of the attempts that works."""
        from geometry.cad.meshing import ATTEMPTS, coarse_mesh

        failures = []
        for options in ATTEMPTS:
            try:
                return self._mesh(coarse_mesh, options, max_unknowns)
            except MesherError as error:
                failures.append(error)
        raise MeshError(
            f"{failures[0]}; {len(ATTEMPTS) - 1} other ways failed too. Look for slivers or faces "
            "that cut through each other, or set a smaller mesh.size"
        )


class ScriptedSeries(_Solid):
    """A script that lays out its own meshes from the variable `refinement`."""

    def rough_mesh(self, max_unknowns: int) -> meshio.Mesh:
        """The first of the series."""
        return next(self.meshes(sys.maxsize))[1]

    @property
    def similar(self) -> bool:
        """Only transfinite hexahedra can promise that."""
        return all(map(self.solid.source.mentions, ("Transfinite", "Recombine")))

    def meshes(self, max_unknowns: int) -> Iterator[tuple[float, meshio.Mesh]]:
        """Ever finer meshes with their relative cell size, while they are within the limit."""
        from geometry.cad.scripted import scripted_mesh

        unknowns, previous, skipped = 0, 1, 0
        for scale in SCALES:
            if unknowns * (scale / previous) ** 2.5 > max_unknowns:
                return
            failure = MeshError(
                f"the mesh of {self.solid.source.name} does not get finer; multiply its cell "
                f"counts by the variable {REFINEMENT}, or leave that variable out"
            )
            try:
                mesh = self._mesh(scripted_mesh, scale)
            except MesherError as error:
                failure = error
            else:
                if mesh.points.size > max_unknowns:
                    return
                if mesh.points.size > 1.2 * unknowns:
                    unknowns, previous, skipped = mesh.points.size, scale, 0
                    yield 1 / scale, mesh
                    continue
            if (skipped := skipped + 1) > 3:
                raise failure


@dataclass(frozen=True)
class ReadyMesh(OwnMesher):
    """A single ready mesh, or too few for a series."""

    given: ReadyMeshes

    def coarse_mesh(self, max_unknowns: int) -> meshio.Mesh:
        """The one on which the degree is raised."""
        job = partial(OneOf(self.given).coarse_mesh, max_unknowns)
        key = "one", max_unknowns, self.given.identity
        return _with_regions(apart(job, self.given.sources[0], key), self.given)

    def rough_mesh(self, max_unknowns: int) -> meshio.Mesh:
        """The same."""
        return self.coarse_mesh(max_unknowns)


@dataclass(frozen=True)
class ReadySeries(OwnMesher):
    """Ready meshes of one solid, by cell size."""

    given: ReadyMeshes
    similar = False

    def meshes(self, max_unknowns: int) -> Iterator[tuple[float, meshio.Mesh]]:
        """Those within the limit, coarsest first."""
        given, key = self.given, ("series", max_unknowns, self.given.identity)
        for size, mesh in apart(lambda: list(given.meshes(max_unknowns)), given.sources[0], key):
            yield size, _with_regions(mesh, given)

    def rough_mesh(self, max_unknowns: int) -> meshio.Mesh:
        """The coarsest."""
        return next(self.meshes(sys.maxsize))[1]


def _with_regions(mesh: meshio.Mesh, given: ReadyMeshes) -> meshio.Mesh:
    from verification.own_part.mesh_faces import add_faces

    add_faces(mesh, given.selections, is_series=len(given.sources) > 1)
    return with_whole_body(mesh)


def ready(given: ReadyMeshes) -> ReadyMesh | ReadySeries:
    """The way in which these meshes are refined."""
    return ReadySeries(given) if len(given.sources) >= SERIES else ReadyMesh(given)


def meshed(solid: SolidFile) -> CadSolid | ScriptedSeries:
    """The way in which this solid is refined."""
    return ScriptedSeries(solid) if solid.source.mentions(REFINEMENT) else CadSolid(solid)
