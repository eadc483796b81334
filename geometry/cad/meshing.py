"""One coarse, curved mesh of a solid, made again with smaller cells wherever it is unsound."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from geometry.cad import sizing
from geometry.cad.crossings import crossing_targets
from geometry.cad.curving import Curved, CurvedSurface, as_mesh, curved_surface, misfit_of
from geometry.cad.scripted import curved_by_gmsh
from geometry.cad.solid_file import OWN_FIELDS, SolidFile
from geometry.cad.sweeping import swept_mesh
from geometry.cad.untangling import (
    FOLDED,
    POOR,
    SOUND,
    flattened,
    flaws_of,
    folded_facets,
    soundness,
    untangled,
)
from geometry.cad.validity import require_valid
from geometry.cell_order import SHAPE_DEGREE, Floats
from geometry.extraction import Entity, ModelMesh
from geometry.kernel import MesherError, MeshError, announce
from geometry.regions import Members

if TYPE_CHECKING:
    import meshio

_CELLS_ALONG_THE_BODY = 5
_LEAST_UNKNOWNS = 5000  # no mesh is coarsened for a smaller limit than this
_TO_DEGREE_5 = 1.9  # the growth in unknowns, for which a coarse mesh leaves room if it can
_QUICK_CELLS = 2500  # a larger mesh is made again only for folded cells
_MOST_SQUARES = 20_000  # of the largest size that may cover the surface, before anything is meshed
_MOST_ROUNDS = 6
_MOST_SURFACE_ROUNDS = 4
_MOST_CROSSINGS = 4
_SHRINK = 0.5  # of a faulty cell's longest edge
_WIDESPREAD = 0.005  # of all cells
_FEW_FOLDED = 1 / _QUICK_CELLS  # of all cells: so few are rather flattened than meshed again
_LONG_FILLET = 300  # facets
_CLOSE = 1e-2  # a cell with a larger misfit than this is a poor one, and worth another round
_NETGEN_GROWTH = 1.2  # of the unknowns through its optimiser, until that has been measured


@dataclass(frozen=True)
class MeshingOptions:
    """One way to mesh: cells finer by a factor, and Gmsh's algorithms for faces and volumes."""

    fineness: float = 1.0
    faces: int = 1
    volumes: int = 1


ATTEMPTS = (
    MeshingOptions(),
    MeshingOptions(1.3, faces=6),
    MeshingOptions(1.8, faces=5, volumes=10),
    MeshingOptions(3.0),
)
"""To be tried in turn."""


@dataclass(frozen=True, eq=False)
class _Round:
    """One mesh. `flaws` rates each cell, from 0 for a good one to 1 for a folded one."""

    curved: Curved
    straight: ModelMesh
    regions: dict[str, Members]
    flaws: Floats


def coarse_mesh(solid: SolidFile, options: MeshingOptions, max_unknowns: int) -> meshio.Mesh:
    """Raises `MesherError` if these options fail. Gmsh may also crash, so call this in a child."""
    with solid.opened() as gmsh:
        mesher = _Mesher(gmsh, solid, options)
        affordable = max(max_unknowns, _LEAST_UNKNOWNS)
        if options == ATTEMPTS[0] and (swept := mesher.swept(affordable)) is not None:
            return swept
        mesh = mesher.within(np.inf if solid.size else affordable / _TO_DEGREE_5)
        if mesh.kind != "tetra":
            return curved_by_gmsh(gmsh, mesher.regions, SHAPE_DEGREE)
        made = _assembled(mesher.soundest(mesh, affordable))
        if mesher.coarsening > 1:
            made.info = [
                f"The cells are {mesher.coarsening:.2g} times their usual size, to fit the limit."
            ]
        return made


class _Mesher:
    def __init__(self, gmsh: Any, solid: SolidFile, options: MeshingOptions) -> None:
        self._gmsh, option = gmsh, gmsh.option
        self._surface: CurvedSurface | None = None  # of Gmsh's present mesh, once it is needed
        self._wants_netgen = self._is_optimised = self._is_valid = False
        self._trials = 0
        self._growth, self._surface_rounds = 1.0, _MOST_SURFACE_ROUNDS
        low, high = np.reshape(gmsh.model.getBoundingBox(-1, -1), (2, 3))
        diagonal = float(np.linalg.norm(high - low))
        option.setNumber("General.AbortOnError", 0)  # an exception would leave Gmsh locked
        option.setNumber("Mesh.Algorithm", options.faces)
        option.setNumber("Mesh.Algorithm3D", options.volumes)
        option.setNumber("Mesh.OptimizeNetgen", 0)
        option.setNumber("Mesh.Renumber", 0)  # a curved surface knows its nodes by their tags
        pilot = self._pilot(diagonal)
        self.regions = solid.regions(gmsh, pilot)
        diagonal = float(np.linalg.norm(np.ptp(pilot.points[pilot.skin], axis=0)))
        usual = diagonal / _CELLS_ALONG_THE_BODY / options.fineness
        self._largest = solid.size or min(option.getNumber("Mesh.MeshSizeMax"), usual)
        option.setNumber("Mesh.MeshSizeMax", self._largest)
        area = sum(sizing.areas(pilot.points[own]).sum() for own in pilot.facets.values())
        self._own_factor = option.getNumber("Mesh.MeshSizeFactor")
        if (excess := area / (self._own_factor * self._largest) ** 2 / _MOST_SQUARES) > 1:
            if solid.size:
                size = solid.size * (solid.unit or 1)
                raise MeshError(f"mesh.size ({size:g} mm) is too small for the coarse mesh")
            option.setNumber("Mesh.MeshSizeFactor", self._own_factor * (10 * excess) ** 0.5)
        stressed = _stressed_faces(gmsh, pilot, solid.interest, self.regions)
        self._searched = [
            f for f in stressed & {*pilot.facets} if gmsh.model.getType(*f) != "Plane"
        ]
        probes = np.reshape(solid.interest.points, (-1, 3))
        self._targets = sizing.curvature_targets(
            gmsh, pilot, stressed, probes, options.fineness, self._largest
        )
        self._targets = np.vstack([self._targets, sizing.spline_targets(gmsh, pilot)])
        self._swept = partial(swept_mesh, gmsh, pilot, self.regions, stressed, solid.interest)
        self._has_own_sizes = bool(solid.size) or self._largest < usual

    def swept(self, most_unknowns: float) -> meshio.Mesh | None:
        """A mesh that is swept from a section, where that pays and no sizes are prescribed."""
        gmsh = self._gmsh
        at_points = gmsh.model.mesh.getSizes(gmsh.model.getEntities(0))
        if (
            self._has_own_sizes
            or gmsh.option.getNumber("Mesh.MeshSizeFactor") != 1
            or OWN_FIELDS in gmsh.parser.getNames()
            or (gmsh.option.getNumber("Mesh.MeshSizeFromPoints") and np.any(at_points))
        ):
            return None
        return self._swept(self._largest, most_unknowns)

    @property
    def coarsening(self) -> float:
        """By how much all sizes have been raised."""
        return float(self._gmsh.option.getNumber("Mesh.MeshSizeFactor") / self._own_factor)

    def _pilot(self, diagonal: float) -> ModelMesh:
        """A mesh of the surface alone, which cannot fail for cutting through itself."""
        option = self._gmsh.option
        rough = {"MeshSizeMax": diagonal / 12, "MeshSizeMin": diagonal / 100}
        rough |= {"MeshSizeFromCurvature": 10, "MeshSizeFactor": 1}
        before = {name: option.getNumber(f"Mesh.{name}") for name in rough}
        for name, value in rough.items():
            option.setNumber(f"Mesh.{name}", value)
        self._generate(2)
        for name, value in before.items():
            option.setNumber(f"Mesh.{name}", value)
        return ModelMesh(self._gmsh)

    def _generate(self, dimension: int) -> None:
        mesh = self._gmsh.model.mesh
        mesh.clear()
        self._surface, self._is_optimised = None, False
        announce(self._gmsh, f"trial {self._trials}" if self._trials else "a first look")
        self._trials += 1
        try:
            self._checked(partial(mesh.generate, dimension), dimension)
        except MesherError:
            if not self._is_valid:
                require_valid(self._gmsh)
                self._is_valid = True
            raise
        self._is_valid |= dimension == 3

    def _checked(self, work: Callable[[], None], dimension: int, stale: str = "") -> None:
        """Gmsh forgets its last error when it meshes anew; otherwise that may be `stale`."""
        mesh, model = self._gmsh.model.mesh, self._gmsh.model
        try:
            work()
            failure = self._gmsh.logger.getLastError().removeprefix(stale)
        except Exception as error:
            failure = str(error)
        volumes = model.getEntities(3) if dimension == 3 and not failure else []
        if not all(len(mesh.getElementTypes(*volume)) for volume in volumes):
            failure = "a volume stays empty"
        if failure:
            raise MesherError(f"Gmsh cannot mesh it: {' '.join(failure.split())}")

    def _meshed(self, crossings: int = _MOST_CROSSINGS) -> ModelMesh:
        """If the surface cuts through itself, this tries again with smaller facets there."""
        gmsh = self._gmsh
        own = gmsh.parser.getNumber(OWN_FIELDS) if OWN_FIELDS in gmsh.parser.getNames() else []
        for attempt in range(crossings + 1):
            with sizing.size_fields(gmsh, self._targets, self._largest, own):
                try:
                    self._generate(3)
                    break
                except MesherError:
                    mesh = ModelMesh(gmsh)
                    if attempt == crossings or not mesh.facets:
                        raise
                    if not len(targets := crossing_targets(gmsh, mesh, 0.85**attempt)):
                        raise
            self._add_targets(targets)
        return ModelMesh(gmsh)

    def _add_targets(self, targets: Floats) -> None:
        """Add targets that are meant as they are, whatever factor Gmsh applies."""
        factor = self._gmsh.option.getNumber("Mesh.MeshSizeFactor")
        self._targets = np.vstack([self._targets, targets / [1, 1, 1, factor]])

    def within(self, most_unknowns: float) -> ModelMesh:
        """A first mesh that fits its thin walls, and if need be is coarsened to fit the limit."""
        mesh, option = self._meshed(), self._gmsh.option
        if mesh.kind != "tetra":
            return mesh
        for _ in range(3):  # a neck's thinnest place shows only once the cells are near its size
            if not len(walls := sizing.wall_targets(self._gmsh, mesh)):
                break
            self._add_targets(walls)
            mesh = self._meshed()
        # Netgen's optimiser removes cells with two facets on one curved face, which no size cures.
        # It also halves the scatter of a stress along a long fillet. Otherwise it only adds cells.
        is_long = sum(len(mesh.facets[face]) for face in self._searched) > _LONG_FILLET
        if is_long or (soundness(self._bent(mesh).filled(mesh).shape) < SOUND).mean() > _WIDESPREAD:
            self._wants_netgen, self._growth = True, _NETGEN_GROWTH
        for _ in range(3):
            if self._expected(mesh) <= most_unknowns:
                mesh = self._optimised(mesh)
            if (excess := self._expected(mesh) / most_unknowns) <= 1:
                break
            factor = option.getNumber("Mesh.MeshSizeFactor")
            option.setNumber("Mesh.MeshSizeFactor", 1.05 * factor * excess**0.4)
            try:
                mesh = self._meshed(crossings=0)
            except MesherError:
                option.setNumber("Mesh.MeshSizeFactor", factor)
                return self._meshed()
        return mesh

    def _expected(self, mesh: ModelMesh) -> float:
        """The unknowns of Gmsh's present mesh, once it is optimised."""
        return _unknowns(mesh) * (1 if self._is_optimised else self._growth)

    def _optimised(self, mesh: ModelMesh) -> ModelMesh:
        """Netgen takes as long as all else in Gmsh, so it gets only meshes that may be kept."""
        if self._is_optimised or not self._wants_netgen:
            return mesh
        before, self._is_optimised = _unknowns(mesh), True
        optimise = partial(self._gmsh.model.mesh.optimize, "Netgen")
        self._checked(optimise, 3, self._gmsh.logger.getLastError())
        mesh = ModelMesh(self._gmsh)
        self._growth = _unknowns(mesh) / before
        return mesh

    def soundest(self, mesh: ModelMesh, most_unknowns: float) -> _Round:
        """The best of a few rounds, each with smaller cells where the last one had flaws."""
        most_unknowns = max(most_unknowns, self._expected(mesh))
        rounds = [self._curved(self._unfolded(mesh, most_unknowns))]
        tolerated = 0 if len(rounds[0].flaws) < _QUICK_CELLS else POOR
        while rounds[-1].flaws.max() > tolerated and len(rounds) < _MOST_ROUNDS:
            finer = self._finer(rounds[-1].curved.shape[rounds[-1].flaws > 0, :4], most_unknowns)
            if finer is None:
                break
            try:
                made = self._curved(self._unfolded(finer, most_unknowns))
            except MesherError:
                break
            if _unknowns(made.straight) > most_unknowns:
                break
            rounds.append(made)
            totals = [each.flaws.sum() for each in rounds]
            patience = 3 if np.mean(made.flaws == 1) > _FEW_FOLDED else 1
            if min(totals) > min(totals[:-patience], default=np.inf) / 2:
                break  # what is left, such as a face that tapers to nothing, is in the geometry
        return min(rounds, key=lambda each: each.flaws.sum())

    def _finer(self, flawed: Floats, most_unknowns: float) -> ModelMesh | None:
        """A mesh with smaller cells at some triangles or cells, if one can be had and afforded."""
        self._add_targets(sizing.spread_over(flawed, _SHRINK * sizing.longest_edges(flawed)))
        try:
            mesh = self._meshed()
        except MesherError:
            return None
        return mesh if self._expected(mesh) <= most_unknowns else None

    def _unfolded(self, mesh: ModelMesh, most_unknowns: float) -> ModelMesh:
        """Most cells that stay folded stand on a folded facet, which the surface alone shows."""
        before = np.inf
        while (
            self._surface_rounds
            and 0 < len(folded := folded_facets(self._bent(mesh).facets)) < before
        ):
            targets, before = self._targets, len(folded)
            self._surface_rounds -= 1
            if (finer := self._finer(folded, most_unknowns)) is None:
                self._targets, self._surface_rounds = targets, 0
                return self._meshed()
            mesh = finer
        return mesh

    def _bent(self, mesh: ModelMesh) -> CurvedSurface:
        self._surface = self._surface or curved_surface(self._gmsh, mesh)
        return self._surface

    def _curved(self, mesh: ModelMesh) -> _Round:
        surface, mesh = self._bent(mesh), self._optimised(mesh)
        announce(self._gmsh, f"trial {self._trials - 1}, curving {len(mesh.cells):,} cells")
        regions = {name: mesh.members(entities) for name, entities in self.regions.items()}
        curved = untangled(surface.filled(mesh))
        is_loose = misfit_of(curved.shape, curved.gaps) > _CLOSE
        flaws = np.maximum(flaws_of(soundness(curved.shape)), POOR * is_loose)
        return _Round(curved, mesh, regions, flaws)


def _unknowns(mesh: ModelMesh) -> int:
    """At degree 4, which a bar needs; by Euler's formula, give or take a few."""
    return 32 * len(mesh.cells) + 12 * sum(map(len, mesh.facets.values())) + 3


def _stressed_faces(
    gmsh: Any, pilot: ModelMesh, interest: sizing.Interest, regions: Mapping[str, list[Entity]]
) -> set[Entity]:
    found = set(pilot.facets) if interest.everywhere else set()
    for entity in (each for name in interest.regions for each in regions.get(name, [])):
        faces = gmsh.model.getBoundary([entity], oriented=False) if entity[0] == 3 else [entity]
        found.update((dim, abs(tag)) for dim, tag in faces)
    return found


def _assembled(best: _Round) -> meshio.Mesh:
    curved = flattened(best.curved)
    if (soundness(curved.shape) < FOLDED).any():
        raise MesherError("its curved cells keep turning inside out")
    return as_mesh(curved, best.straight, best.regions, misfit_of(curved.shape, curved.gaps))
