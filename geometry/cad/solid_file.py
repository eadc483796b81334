"""The user's own solid, from a Gmsh script or a CAD file."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from geometry.cad import script_text
from geometry.cad.assembly import Bonding, bonded
from geometry.cad.fragments import embed_line
from geometry.cad.selection import select
from geometry.cad.sizing import Interest
from geometry.cad.step_unit import step_accuracy
from geometry.cad.validity import checked_volumes
from geometry.extraction import Entity, ModelMesh
from geometry.kernel import GmshMessage, MeshError, gmsh_model
from geometry.regions import FaceNumbers, SectionPlane, Selection, empty_region, with_sections
from geometry.sources import Source

if TYPE_CHECKING:
    import meshio

STEP_SUFFIXES = (".step", ".stp")
IGES_SUFFIXES = (".iges", ".igs")
CAD_SUFFIXES = (*STEP_SUFFIXES, *IGES_SUFFIXES, ".brep")
SUFFIXES = (".geo", *CAD_SUFFIXES)
WITH_A_UNIT = (*STEP_SUFFIXES, *IGES_SUFFIXES)
REFINEMENT = "refinement"
"""A script that uses this variable lays out its own mesh, and is handed 1, 2, 3 and so on."""
OWN_FIELDS = script_text.OWN_FIELDS

_OPTIONS: dict[str, float] = {
    "Geometry.ToleranceBoolean": 0,
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MeshSizeFromCurvature": 0,
    "Mesh.LcIntegrationPrecision": 1e-4,
}
_STRAIGHT_CELLS: dict[str, float] = {
    "ElementOrder": 1,
    "HighOrderOptimize": 0,
    "SecondOrderIncomplete": 0,
    "SecondOrderLinear": 0,
}
_NO_OWN_SIZES: dict[str, float] = {
    "MeshSizeMin": 0,
    "MeshSizeFactor": 1,
    "MeshSizeFromPoints": 0,
    "MeshSizeFromCurvature": 0,
}
_FINEST_AT_POINTS = 1 / 200  # of the diagonal; finer sizes fill every edge with needless cells
_SEAM = 1e-6  # of the diagonal: the widest gap between the faces of an IGES file that is sewn
_MILLIMETRES = {"UM": 1e-3, "MM": 1.0, "CM": 10.0, "M": 1e3, "KM": 1e6, "INCH": 25.4, "FT": 304.8}
_LEFT_OUT = re.compile(r"unknown|skipping|could not|unable to|ignoring '[^']*\d", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class SolidFile:
    """`size` is the largest cell of the coarse mesh.

    `unit` is the script's length unit in mm, if the user has stated one. `size`, `interest` and
    Gmsh's model are in that unit, and `selections` and `bond_within` in mm. Unless it `is_solved`,
    its solids need not make one body. Opening the file adds to `notes`.
    """

    source: Source
    parameters: Mapping[str, float] = field(default_factory=dict)
    selections: Mapping[str, Selection] = field(default_factory=dict)
    interest: Interest = field(default_factory=Interest)
    size: float | None = None
    unit: float | None = None
    bond_within: float | None = None
    is_solved: bool = True
    notes: list[str] = field(default_factory=list, init=False, compare=False)

    def drawn_in(self, unit: float | None, lengths: Mapping[str, int]) -> SolidFile:
        """From mm to a script's own unit. `lengths` has the power of length in each parameter."""
        if unit is None:
            return self
        points = tuple(tuple(x / unit for x in point) for point in self.interest.points)
        lines = tuple((tuple(x / unit for x in point), way) for point, way in self.interest.lines)
        converted = {name: self.parameters[name] / unit**power for name, power in lengths.items()}
        return replace(
            self,
            parameters={**self.parameters, **converted},
            interest=replace(self.interest, points=points, lines=lines),
            size=self.size and self.size / unit,
            unit=unit,
        )

    @property
    def identity(self) -> tuple[object, ...]:
        """All that its meshes depend on besides the files: not a force, say."""
        used = [
            (n, float(x)) for n, x in sorted(self.parameters.items()) if self.source.mentions(n)
        ]
        bonding = self.bond_within, self.is_solved
        return used, dict(self.selections), self.interest, self.size, self.unit, bonding

    def finished(self, mesh: meshio.Mesh) -> meshio.Mesh:
        """A mesh of Gmsh's model, in mm and with the notes."""
        mesh.points = mesh.points * (self.unit or 1)
        for name in mesh.field_data.keys() & {"shape", "unfolded_shape"}:
            mesh.field_data[name] = mesh.field_data[name] * (self.unit or 1)
        mesh.info = list(dict.fromkeys([*self.notes, *(mesh.info or ())]))
        return with_sections(mesh, self.selections)

    @contextmanager
    def opened(self, refinement: float = 1) -> Iterator[Any]:
        """Gmsh with this solid as its model, and no mesh."""
        given = {**self.parameters, REFINEMENT: refinement}
        variables = {name: value for name, value in given.items() if self.source.mentions(name)}
        with self.source.unpacked() as path:
            try:
                with gmsh_model(_OPTIONS) as gmsh:
                    self._read(gmsh, path, variables)
                    _check(gmsh, variables)
                    self._check_unit(gmsh)
                    self.notes.extend(checked_volumes(gmsh))
                    if len(gmsh.model.getEntities(3)) > 1:
                        as_regions = not self.source.scripts
                        self.notes.extend(bonded(gmsh, self._bonding(), as_regions=as_regions))
                    self.notes.extend(_strays(gmsh))
                    if not any(isinstance(x, FaceNumbers) for x in self.selections.values()):
                        for point, way in self.interest.lines:  # this may number faces anew
                            embed_line(gmsh.model, point, way)
                    gmsh.model.mesh.clear()
                    self._set_mesh_options(gmsh)
                    yield gmsh
            except MeshError as error:
                message = str(error).replace(f"{path.parent.as_posix()}/", "")
                raise type(error)(f"{self.source.name}: {message}") from None

    def regions(self, gmsh: Any, pilot: ModelMesh) -> dict[str, list[Entity]]:
        """The physical groups, and what each selection catches on a mesh of the surface."""
        regions, unit = pilot.groups(), self.unit or 1
        for name, chosen in self.selections.items():
            if regions.pop(name, None):
                self.notes.append(f"The study's region {name} replaces the script's own group.")
            if not isinstance(chosen, SectionPlane):
                regions[name] = select(gmsh, pilot, unit, name, chosen)
        for name in self.selections:
            if name in regions and not regions[name]:
                raise empty_region(name, unit * pilot.points[pilot.skin], regions)
        return regions

    def _bonding(self) -> Bonding:
        files = self.source.files
        steps = [files[name] for name in files if name.lower().endswith(STEP_SUFFIXES)]
        return Bonding(
            unit=self.unit or 1,
            accuracy=max(filter(None, map(step_accuracy, steps)), default=None),
            within=self.bond_within,
            imported=any(name.lower().endswith(CAD_SUFFIXES) for name in files),
            is_solved=self.is_solved,
        )

    def _read(self, gmsh: Any, path: Path, variables: Mapping[str, float]) -> None:
        folder, scripts = path.parent, self.source.scripts
        for name, text in scripts.items():
            (folder / name).write_bytes(script_text.runnable(text, folder.as_posix()).encode())
        if skipped := [c for text in scripts.values() for c in script_text.skipped_commands(text)]:
            commands = ", ".join(dict.fromkeys(skipped))
            self.notes.append(f"The script's commands that mesh or save are skipped: {commands}.")
        if not scripts:  # Gmsh knows `.step` and `.STEP`, but would run `.Step` as a script
            path = path.replace(path.with_suffix(self.source.suffix))
        # With a target unit, Gmsh cannot read IGES. Without one, it converts to mm all the same.
        has_iges = any(name.lower().endswith(IGES_SUFFIXES) for name in self.source.files)
        gmsh.option.setString("Geometry.OCCTargetUnit", "" if has_iges else "MM")
        gmsh.parser.clear()
        for name, value in variables.items():
            gmsh.parser.setNumber(name, [value])
        for line in _merged(gmsh, path):
            level, _, words = " ".join(line.split()).partition(": ")
            if level == "Error" or (level == "Warning" and _LEFT_OUT.search(words)):
                raise MeshError(f"Gmsh would leave out a part of it: {words}")
            if level == "Warning":
                words = words.replace(f"{folder.as_posix()}/", "")
                self.notes.append(GmshMessage(f"Gmsh warns: {words}"))
        if self.source.suffix in IGES_SUFFIXES and not gmsh.model.getEntities(3):
            _sew(gmsh)

    def _check_unit(self, gmsh: Any) -> None:
        """A scaling factor may lead to mm or from mm to m, so only the user can say which."""
        factor = gmsh.option.getNumber("Mesh.ScalingFactor")
        fits = any(math.isclose(self.unit or 0, factor * saved) for saved in (1, 1000))
        if factor != 1 and not (self.unit and fits):
            raise MeshError(
                f"the script sets Mesh.ScalingFactor = {factor:g}, so its numbers may not be in "
                'mm; give their unit as mesh.unit ("cm" for a factor of 10 to mm, "mm" for '
                "0.001 to m), or scale the solid with Dilate"
            )
        target = gmsh.option.getString("Geometry.OCCTargetUnit").upper() or "MM"
        imports = any(name.lower().endswith(WITH_A_UNIT) for name in self.source.files)
        imported = _MILLIMETRES.get(target, math.nan)
        rescaled = gmsh.option.getNumber("Geometry.OCCScaling") != 1
        if imports and not rescaled and not math.isclose(imported, self.unit or 1):
            raise MeshError(
                f"the script imports a CAD file in the unit {target}, and its own unit is taken "
                f"as {self.unit or 1:g} mm; make Geometry.OCCTargetUnit and mesh.unit agree"
            )

    def _set_mesh_options(self, gmsh: Any) -> None:
        option, is_series = gmsh.option, self.source.mentions(REFINEMENT)
        overruled = _NO_OWN_SIZES if self.size and not is_series else {}
        for name, value in (_STRAIGHT_CELLS | overruled).items():
            option.setNumber(f"Mesh.{name}", value)
        if self.size or is_series:
            return
        low, high = np.reshape(gmsh.model.getBoundingBox(-1, -1), (2, 3))
        finest = _FINEST_AT_POINTS * float(np.linalg.norm(high - low))
        if 0 < max(gmsh.model.mesh.getSizes(gmsh.model.getEntities(0)), default=0) < finest:
            option.setNumber("Mesh.MeshSizeFromPoints", 0)
            self.notes.append(
                "The script's mesh sizes at points are too fine for a mesh whose degree is raised, "
                "and are not used."
            )


def _merged(gmsh: Any, path: Path) -> list[str]:
    """Read a file into the model, and return what Gmsh said meanwhile."""
    gmsh.logger.start()
    try:
        gmsh.merge(str(path))
    except Exception as error:  # Gmsh raises nothing more specific
        if script_text.EXITED not in str(error):
            raise
        gmsh.model.occ.synchronize()
        gmsh.model.geo.synchronize()
    finally:
        log = gmsh.logger.get()
        gmsh.logger.stop()
    return [line for line in log if script_text.EXITED not in line]


def _sew(gmsh: Any) -> None:
    """Most IGES files hold loose faces. They must close up, and then become solids."""
    occ = gmsh.model.occ
    low, high = np.reshape(gmsh.model.getBoundingBox(-1, -1), (2, 3))
    occ.healShapes(tolerance=_SEAM * np.linalg.norm(high - low), fixSmallFaces=False)
    occ.synchronize()
    for _, curve in gmsh.model.getEntities(1):
        faces = gmsh.model.getAdjacencies(1, curve)[0].tolist()
        borders = gmsh.model.getBoundary([(2, face) for face in faces], combined=False)
        if sum(abs(tag) == curve for _, tag in borders) == 1 and occ.getMass(1, curve) > 0:
            place = ", ".join(f"{x + 0:.4g}" for x in np.round(occ.getCenterOfMass(1, curve), 6))
            raise MeshError(f"its faces do not close up near ({place}); export it as a solid")


def _check(gmsh: Any, variables: Mapping[str, float]) -> None:
    for name, value in variables.items():
        if list(gmsh.parser.getNumber(name)) != [value]:
            raise MeshError(
                f"the script overwrites {name}; declare it as DefineConstant[ {name} = ... ];"
            )
    if not gmsh.model.getEntities(3):
        held = "only surfaces" if gmsh.model.getEntities(2) else "no geometry"
        raise MeshError(f"it holds {held}; a solid volume is needed")


def _strays(gmsh: Any) -> Iterator[str]:
    """Where what is solved differs from what Gmsh would show or save."""
    model, volumes = gmsh.model, gmsh.model.getEntities(3)
    unnamed = [
        str(tag) for dim, tag in volumes if not len(model.getPhysicalGroupsForEntity(dim, tag))
    ]
    if 0 < len(unnamed) < len(volumes):
        yield f"Volumes in no Physical Volume are solved with the others: {', '.join(unnamed)}."
    embedded = {face for volume in volumes for face in model.mesh.getEmbedded(*volume)}
    faces = [face for face in model.getEntities(2) if face not in embedded]
    if loose := [str(face[1]) for face in faces if not len(model.getAdjacencies(*face)[0])]:
        yield f"Faces that bound no solid are not part of the model: {', '.join(loose)}."
