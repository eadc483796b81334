"""What was read from a user's file, found without solving."""

import copy
from dataclasses import replace
from pathlib import Path

import meshio
import numpy as np
from scipy.sparse.csgraph import connected_components

from fem.analysis.solvability import require_solvable
from fem.arrays import Floats
from fem.mesh.body import Body
from fem.mesh.locate import locate
from fem.mesh.mesh import Mesh, read_mesh
from fem.mesh.surface import numbered_facets
from fem.model import Orthotropic
from fem.model.composition import composition_of
from fem.model.constraints import Constraints
from fem.model.contact import with_contacts
from fem.results.images import on_the_mesh
from fem.singular.survey import Survey
from geometry.cad.solid_file import STEP_SUFFIXES, SUFFIXES, WITH_A_UNIT, SolidFile
from geometry.meshes.ready_meshes import ReadyMeshes
from geometry.regions import WHOLE_BODY
from verification.case import FileCase
from verification.convergence.problem import by_load_case, problem_of, surveys_of
from verification.diagnostics import sentences
from verification.errors import InputError
from verification.inputs import limits
from verification.inspected import (
    Face,
    Inspected,
    Inspection,
)
from verification.own_part import measuring
from verification.own_part.conditions import applied, held, touching
from verification.own_part.files import length_unit, read_source
from verification.own_part.foresight import foresee
from verification.own_part.markings import markings
from verification.own_part.meshing import CadSolid, OwnMesher, meshed, ready
from verification.own_part.varying import drawn_by_default
from verification.run import Run

_FLAT = 1e-9  # the share of a face's area by which the sum of its normals may fall short


def inspect_file(path: Path, unit: str | None) -> Inspected:
    """A script or a Python file at its own defaults, a CAD file or a ready mesh."""
    source = drawn_by_default(path) if path.suffix.lower() == ".py" else read_source(path)
    if (scale := length_unit(unit)) and source.suffix in WITH_A_UNIT:
        raise InputError(f"{path} states its own unit")
    mesher: OwnMesher
    if source.suffix in SUFFIXES:
        mesher = meshed(SolidFile(source=source, is_solved=False).drawn_in(scale, {}))
    else:
        mesher = ready(ReadyMeshes(sources=[source], unit=scale))
    return _inspected(path.name, unit, mesher, mesher.rough_mesh(limits.DEFAULT_UNKNOWNS))


def inspect_run(run: Run) -> Inspected:
    """The part of a run, with its supports, loads and singular edges."""
    case, mesher, given = _rough(run)
    seen = _inspected(case.title, case.unit, mesher, given)
    warnings = [*sentences([*case.cautions, *case.examine(run.part, seen.mesh)], warnings=True)]
    body = _checked_body(case, run, seen.mesh)
    cases = by_load_case(case.loads(run.part))
    composition, first = composition_of(body, case.filling(run.part)), next(iter(cases.values()))
    surveys = _surveys(case, run, given, body)
    edges = [edge for each in surveys.values() for edge in each.singularities]
    warnings += _foreseen(case, run, body, surveys)
    loads = [pair for name, c in cases.items() for pair in applied(body, composition, name, c)]
    found = replace(
        seen.found,
        study=run.study,
        materials=tuple(filter(None, composition.names)),
        orthotropic={
            name or "": material
            for name, material in zip(composition.names, composition.materials, strict=True)
            if isinstance(material, Orthotropic)
        },
        masses=tuple(first.masses),
        freedom=Constraints(body, first).freedom,
        mirrors=tuple(map(str, first.mirrors)),
        supports=tuple(held(body, first)),
        contacts=tuple(touching(body, first)),
        loads=tuple(resultant for resultant, _ in loads),
        singular_edges=tuple(dict.fromkeys(edge.name for edge in edges)),
        warnings=(*seen.found.warnings, *warnings),
    )
    entities = np.concatenate([seen.singular, *(edge.entities for edge in edges)])
    return replace(
        seen,
        found=found,
        mesh=body.mesh,
        singular=entities,
        arrows=tuple(arrows for _, arrows in loads),
        markings=tuple(markings(body, composition, list(cases.values()))),
        mirrored=tuple(np.flatnonzero(body.facets_on(mirror)) for mirror in first.mirrors),
    )


def check_run(run: Run) -> list[str]:
    """Raise for what would stop a run before it is solved; else return its notes and warnings."""
    case, mesher, given = _rough(run)
    mesh, limit = read_mesh(given), run.settings.max_unknowns
    if not isinstance(mesher, CadSolid) and mesh.unknowns(2) > limit:
        raise InputError(
            f"even the coarsest mesh exceeds max_unknowns ({limit:,}); raise that limit"
        )
    said = case.examine(run.part, mesh)
    notes, warnings = sentences(said, warnings=False), [*sentences(said, warnings=True)]
    body = _checked_body(case, run, mesh)
    problem_of(case, run.part)  # which checks every station
    if case.extremes(run.part):
        warnings += _foreseen(case, run, body, _surveys(case, run, given, body))
    warnings = [*given.field_data.get("warnings", ()), *warnings]
    return [*(given.info or ()), *notes, *(f"Warning: {warning}." for warning in warnings)]


def _foreseen(case: FileCase, run: Run, body: Body, surveys: dict[str, Survey]) -> list[str]:
    cases = by_load_case(case.loads(run.part))
    return [
        warning
        for name, each in case.extremes(run.part).items()
        for warning in foresee(body, name, each, cases[each.load_case], surveys[each.load_case])
    ]


def _rough(run: Run) -> tuple[FileCase, OwnMesher, meshio.Mesh]:
    assert isinstance(run.case, FileCase)
    mesher = run.geometry()
    assert isinstance(mesher, OwnMesher)
    return run.case, mesher, mesher.rough_mesh(run.settings.max_unknowns)


def _checked_body(case: FileCase, run: Run, mesh: Mesh) -> Body:
    cases = by_load_case(case.loads(run.part)).values()
    body = Body(with_contacts(mesh, cases))
    composition = composition_of(body, case.filling(run.part))
    for each in cases:
        require_solvable(body, composition, each)
    if probes := case.probes(run.part):
        mirrors = next(iter(by_load_case(case.loads(run.part)).values())).mirrors
        locate(body, on_the_mesh(body, mirrors, np.array(probes))[0])
    return body


def _surveys(case: FileCase, run: Run, given: meshio.Mesh, body: Body) -> dict[str, Survey]:
    """On the rough mesh's unfolded shape, if it has one."""
    cases = by_load_case(case.loads(run.part))
    if "unfolded_shape" in given.field_data:
        twin = copy.copy(given)
        twin.field_data = given.field_data | {"shape": given.field_data["unfolded_shape"]}
        body = Body(with_contacts(read_mesh(twin), cases.values()))
    return surveys_of(case.filling(run.part), cases, body)


def _inspected(name: str, unit: str | None, mesher: OwnMesher, given: meshio.Mesh) -> Inspected:
    mesh, kinds = read_mesh(given), mesher.face_kinds()
    facets, numbers = numbered_facets(mesh)
    each, faces = measuring.integrals(mesh, facets), []
    for number in np.unique(numbers).tolist():
        own = numbers == number
        area = float(each.areas[own].sum())
        is_flat = np.linalg.norm(each.normals[own].sum(axis=0)) > (1 - _FLAT) * area
        kind = kinds.get(number, "plane" if is_flat else "curved")
        faces.append(Face(number, kind, area, _plain(each.moments[own].sum(axis=0) / area)))
    skin = measuring.outermost(mesh)
    names = set(mesh.regions)
    if np.isin(mesh.origin, mesh.regions[WHOLE_BODY]).all():
        names.remove(WHOLE_BODY)
    is_step = name.lower().endswith(STEP_SUFFIXES)
    if not unit and given.field_data.get("unit", 1) != 1:
        unit = f"{given.field_data['unit']:g} mm"
    found = Inspection(
        file=name,
        unit=mesher.stated_unit() if is_step else unit or "mm",
        bounds=(_plain(skin.min(axis=0)), _plain(skin.max(axis=0))),
        size=_plain(np.ptp(skin, axis=0)),
        volume=float(measuring.integrals(mesh, mesh.boundary).volumes.sum()),
        solids=int(connected_components(mesh.neighbours, directed=False)[0]),
        faces=tuple(faces),
        regions={each: measuring.caught(mesh, each) for each in sorted({*names, *mesh.sections})},
        notes=tuple(given.info or ()),
        warnings=tuple(given.field_data.get("warnings", ())),
    )
    return Inspected(found, mesh, facets, numbers)


def _plain(vector: Floats) -> tuple[float, ...]:
    return tuple((vector + 0.0).tolist())
