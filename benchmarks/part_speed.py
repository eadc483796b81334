"""Users' parts from the geometry to the default accuracy, beside NGSolve and CalculiX.

    python -m benchmarks.part_speed [cam] [shaft] [hinge] [load-cases]

Needs NGSolve (`pip install ".[benchmarks]"`) and `ccx`. NGSolve's contestant is the fastest of
several Netgen meshes, at rising orders until both the last change and the true error are within
the accuracy. CalculiX gets ever finer tetrahedra from Gmsh until its true error is ours, or until
one mesh takes five times as long as we do. Errors are in units of the default accuracy.
"""

import itertools
import math
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from subprocess import TimeoutExpired

import meshio
import numpy as np

from benchmarks import calculix_model
from benchmarks.ngsolve_models import netgen_mesh, part_values
from benchmarks.peer_parts import FOLDER, PARTS, PeerPart
from benchmarks.racing import race
from fem.arrays import Floats
from fem.mesh.body import Body
from fem.mesh.mesh import read_mesh
from geometry.kernel import gmsh_model
from verification.campaign.file import read_campaign
from verification.campaign.planning import plan
from verification.campaign.study import Study
from verification.run import Settings
from verification.solving.solve import solve_run

_NETGEN = ((2, 0.9), (2.5, 0.9), (2, 0.6), (1.5, 0.9))  # cells for each radius, and the grading
_ORDERS = range(2, 8)
_CALCULIX_TARGET = 5


def ours(study: Study) -> dict[str, float]:
    """The values at the default settings."""
    (run,) = plan([study], Settings(), "none")
    return {name: found.value for name, found in solve_run(run)[0].quantities.items()}


def ngsolve_series(part: PeerPart, step: Path, setting: tuple[float, float], limit: float) -> str:
    """Its order and error; or nothing, if it takes longer than the limit."""
    start, before = time.perf_counter(), None
    mesh = netgen_mesh(part, step, *setting)
    for order in _ORDERS:
        values = part_values(part, mesh, order)
        error = part.shortfall(values, part.truths)
        if before and max(error, part.shortfall(values, before)) <= 1:
            return f"{mesh.ne} cells, order {order}, error {error:.2f}"
        if (time.perf_counter() - start) * 2 > limit:  # the next order takes as long again
            break
        before = values
    return ""


def _tetrahedra(part: PeerPart, fineness: float) -> meshio.Mesh:
    options = {"Mesh.MeshSizeFromCurvature": 12 * fineness, "Mesh.MeshSizeExtendFromBoundary": 1}
    with gmsh_model({**options, "Mesh.ElementOrder": 2, "Mesh.MeshSizeMax": 5 / fineness}) as gmsh:
        gmsh.merge(str(FOLDER / f"{part.name}.geo"))
        gmsh.model.mesh.generate(3)
        tags, coordinates, _ = gmsh.model.mesh.getNodes()
        cells = gmsh.model.mesh.getElementsByType(11)[1].astype(int).reshape(-1, 10)
    points = np.zeros((int(tags.max()) + 1, 3))
    points[tags] = coordinates.reshape(-1, 3)
    return meshio.Mesh(points, [("tetra10", cells[:, [*range(8), 9, 8]])])


def _nodal_loads(part: PeerPart, mesh: meshio.Mesh) -> list[Floats]:
    body, found = Body(read_mesh(mesh)), []
    numbers = mesh.cells[0].data[:, body.cell.from_vtk]
    for traction in part.loads.values():
        found.append(np.zeros_like(mesh.points))
        for patch in body.facet_groups(body.mesh.boundary):
            on = part.within("tip", body.points[patch.nodes[:, patch.side.nodes]]).all(axis=1)
            shapes = patch.side.quadrature[0].values
            places = np.moveaxis(shapes @ body.points[patch.nodes[on]], 2, 0)
            areas = np.linalg.norm(body.area_vectors(patch)[on], axis=2)
            pulls = np.stack([areas * each for each in traction(*places)], axis=2)
            np.add.at(found[-1], numbers[patch.cells[on]], shapes.T @ pulls)
    return [np.where(np.abs(each) > 1e-12, each, 0) for each in found]


def calculix(part: PeerPart, fineness: float, limit: float) -> tuple[float, float, int]:
    """The seconds in Gmsh and `ccx`, the true error and the unknowns."""
    start = time.perf_counter()
    mesh = _tetrahedra(part, fineness)
    meshing, held = time.perf_counter() - start, np.full(mesh.points.shape, np.nan)
    for face, axes in part.held.items():
        held[np.ix_(part.within(face, mesh.points), ["xyz".index(axis) for axis in axes])] = 0
    loads = dict(zip(part.loads, _nodal_loads(part, mesh), strict=True))
    steps, seconds = calculix_model.solved(mesh, held, list(loads.values()), limit=limit)
    answers, (name, load, factor) = dict(zip(loads, steps, strict=True)), part.work
    values = {name: factor * np.vdot(loads[load], answers[load].displacement)}
    for name, load in part.peaks.items():
        stresses = answers[load].stress[part.within("notch", mesh.points)]
        values[name] = np.abs(np.linalg.eigvalsh(stresses)).max()
    return meshing + seconds, part.shortfall(values, part.truths), mesh.points.size


def compare(part: PeerPart, scratch: Path) -> None:
    """Print the search for each peer's best setting as it goes, and then the race."""
    (study,), step = read_campaign(FOLDER / f"{part.name}.toml").studies, scratch / "part.step"
    with gmsh_model({}) as gmsh:
        gmsh.merge(str(FOLDER / f"{part.name}.geo"))
        gmsh.write(str(step))
    start = time.perf_counter()
    error = part.shortfall(ours(study), part.truths)
    seconds = time.perf_counter() - start
    best, limit = None, 3 * seconds
    for setting in _NETGEN:
        start = time.perf_counter()
        outcome = ngsolve_series(part, step, setting, limit)
        took = time.perf_counter() - start
        print(f"{part.name}: NGSolve {setting}: {took:.1f} s, {outcome or 'given up'}", flush=True)
        if outcome and took < limit:
            best, limit = setting, took
    contestants = {"beamproof": lambda: f"error {part.shortfall(ours(study), part.truths):.2f}"}
    if best:
        contestants[f"NGSolve {best}"] = partial(ngsolve_series, part, step, best, math.inf)
    seconds = race(part.name, contestants, rounds=3)["beamproof"]
    for fineness in (1.3**n for n in itertools.count()):
        try:
            took, theirs, unknowns = calculix(part, fineness, _CALCULIX_TARGET * seconds)
        except TimeoutExpired:
            print(f"  CalculiX's next mesh takes over {_CALCULIX_TARGET} times as long", flush=True)
            break
        title = f"CalculiX, {unknowns:,} unknowns"
        print(
            f"  {title:38} {took:8.3f} s {took / seconds:7.2f} ×   error {theirs:.2f}", flush=True
        )
        if theirs <= error:
            break


def load_cases() -> None:
    """The shaft in torsion alone, and under all three loads, to an accuracy that one mesh meets."""
    (three,) = read_campaign(FOLDER / "shaft.toml").studies
    read = {name: three.quantities[name] for name in ("twisted", "twist", "kt_torsion")}
    one = replace(three, loads=three.loads[-1:], quantities=read)

    def unknowns(study: Study) -> int:
        solved, _ = solve_run(plan([study], Settings(accuracy=0.2), "none")[0])
        return solved.quantities["twist"].levels[-1].unknowns

    contestants = {"one": partial(unknowns, one), "three": partial(unknowns, three)}
    race("load cases; unknowns", contestants, rounds=3)


if __name__ == "__main__":
    for chosen in sys.argv[1:] or [*PARTS, "load-cases"]:
        if chosen == "load-cases":
            load_cases()
        else:
            with tempfile.TemporaryDirectory() as folder:
                compare(PARTS[chosen], Path(folder))
