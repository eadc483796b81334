"""The solver beside scikit-fem's stock form and NGSolve, and beyond linear statics.

    python -m benchmarks.solver_speed [large] [assembly] [bar] [modes] [bent-leaf] [orthotropic]

Needs NGSolve: pip install ".[benchmarks]".
"""

import math
import resource
import sys
from dataclasses import replace
from functools import partial

import meshio
import numpy as np
import skfem
from skfem.models.elasticity import lame_parameters, linear_elasticity

from benchmarks.peer_parts import FOLDER
from benchmarks.racing import race
from fem.analysis.static import solve
from fem.forms.assembly import Assembler
from fem.forms.basis import cell_basis
from fem.forms.operators import elastic_stiffness
from fem.mesh.body import Body
from fem.mesh.mesh import read_mesh
from fem.model import AnyMaterial, Cylindrical, Material, Orthotropic
from fem.model.composition import composition_of
from fem.results.postprocessor import PostProcessor
from verification.campaign.file import read_campaign
from verification.campaign.planning import plan
from verification.campaign.study import Study
from verification.cases import find_case
from verification.convergence.levels import solve_level
from verification.convergence.problem import problem_of
from verification.extrapolation.richardson import three_grid
from verification.run import Run, Settings
from verification.solving.solve import solve_run

CASE = find_case("cantilever")
PART, STEEL = CASE.part({}), Material(210000, 0.3)
FAMILY = CASE.geometry(PART)


def ours(mesh: meshio.Mesh) -> float:
    """From the mesh to the checked tip deflection."""
    return -PostProcessor(solve(Body(mesh), STEEL, CASE.loads(PART))).mean("z", "tip")


def with_ngsolve(mesh: meshio.Mesh, order: int) -> float:
    """From the same cells to the tip deflection."""
    from benchmarks.ngsolve_models import cantilever

    return cantilever(mesh, PART, order)


def assembly() -> None:
    """The element matrices by our batched products and by the stock form, and one residual."""
    body = Body(FAMILY.mesh(5))
    stiffness = elastic_stiffness(Assembler(body), composition_of(body, STEEL))

    def stock() -> int:
        scalar = cell_basis(body, body.blocks[body.cell.degree])
        basis = scalar.with_element(skfem.ElementVector(scalar.elem))
        return linear_elasticity(*lame_parameters(210000, 0.3)).elemental(basis).data.size

    contestants = {
        "batched matrices": lambda: stiffness.element_matrices()(np.arange(len(body.cells))).size,
        "stock BilinearForm": stock,
        "one residual by LinearForm": lambda: stiffness(body.points).size,
    }
    race(f"assembly, {body.unknowns:,} unknowns", contestants, rounds=3)


def to_a_bar() -> None:
    """NGSolve's series count if their bar, the GCI or the last change of order, is within 0.1 %."""

    def by_order(scale: int, orders: tuple[int, ...]) -> float:
        mesh = FAMILY.mesh(scale)
        values = [with_ngsolve(mesh, order) for order in orders]
        return 100 * abs(1 - values[1] / values[2])

    def by_mesh(scales: tuple[int, ...], order: int) -> float:
        values = [with_ngsolve(FAMILY.mesh(scale), order) for scale in scales]
        return 100 * three_grid([1 / scale for scale in scales], values).uncertainty / values[2]

    def whole_job() -> float:
        solved, _ = solve_run(Run(case=CASE, fingerprint="", part=PART, keep_field=False))
        tip = solved.quantities["tip_deflection"]
        return 100 * tip.uncertainty / tip.value

    orders = [(1, (1, 2, 3)), (1, (2, 3, 4)), (2, (1, 2, 3)), (2, (2, 3, 4))]
    series = {f"NGSolve, mesh {s}, orders {o}": partial(by_order, s, o) for s, o in orders}
    series |= {f"NGSolve, order {o}, meshes 1 to 3": partial(by_mesh, (1, 2, 3), o) for o in (2, 3)}
    fine = {name: work for name, work in series.items() if work() <= 0.1}
    title = "cantilever to a 0.1 % bar, with meshing; the bar in %"
    race(title, {"beamproof": whole_job, **fine}, rounds=9)


def large() -> None:
    """Growth of the time, and the peak memory. Run this one alone."""
    small, big = FAMILY.mesh(7), FAMILY.mesh(15)
    (first,) = race("a small mesh", {f"{small.points.size:,}": partial(ours, small)}).values()
    (second,) = race("a large one", {f"{big.points.size:,}": partial(ours, big)}, rounds=1).values()
    exponent = math.log(second / first) / math.log(big.points.size / small.points.size)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    print(f"  time grows as unknowns^{exponent:.2f}; peak memory {peak:.1f} GB")


def _run(study: Study) -> Run:
    return plan([study], Settings(), "none")[0]


def _unknowns(study: Study) -> int:
    solved, _ = solve_run(_run(study))
    return next(iter(solved.quantities.values())).levels[-1].unknowns


def _leaf(**parameters: float) -> tuple[Study, Study]:
    """The leaf under large deflection, and by linear statics."""
    (bent,) = read_campaign(FOLDER / "bent-leaf.toml").studies
    bent = replace(bent, parameters={**bent.parameters, **parameters})
    sag = {"sag": bent.quantities["tip_deflection"]}
    return bent, replace(bent, large_deflection=False, quantities=sag)


def modes() -> None:
    """The six lowest frequencies of a leaf of 2 mm, whose twisting mode needs the finest mesh."""
    _, static = _leaf(thickness=2)
    frequencies = {f"f{n}": {"frequency": n} for n in range(1, 7)}
    material = {**static.material, "density": 7850}
    six = replace(static, material=material, quantities={**frequencies, **static.quantities})
    studies = {"static": static, "six modes": six}
    race(
        "to the default accuracy; unknowns", {n: partial(_unknowns, s) for n, s in studies.items()}
    )

    def degrees(run: Run) -> int:
        mesh, step = read_mesh(run.case.geometry(run.part).coarse_mesh(400_000)), None
        for degree in (2, 3, 4):
            step = solve_level(problem_of(run.case, run.part), Body(mesh, degree), before=step)
        return step.body.unknowns

    runs = {name: _run(replace(study, mesh={"size": 2})) for name, study in studies.items()}
    race("degrees 2 to 4 of one mesh; unknowns", {n: partial(degrees, r) for n, r in runs.items()})


def bent_leaf() -> None:
    """Under large deflection."""
    bent, static = _leaf()
    contestants = {"static": partial(_unknowns, static), "bent": partial(_unknowns, bent)}
    race("large deflection; unknowns", contestants)


def orthotropic() -> None:
    """The cam in steel and in glass fibre: its singular edges, and degrees 2 to 4 of one mesh."""
    run = _run(read_campaign(FOLDER / "cam.toml").studies[0])
    mesh = read_mesh(run.case.geometry(run.part).coarse_mesh(400_000))
    glass = partial(Orthotropic, (40000, 9000, 9000), (0.28, 0.28, 0.4), (3800, 3800, 3200))
    materials = {
        "isotropic": STEEL,
        "straight axes": glass(),
        "round": glass(axes=Cylindrical("z")),
    }

    def degrees(material: AnyMaterial) -> int:
        case, level = replace(run.case, materials=lambda _: material), None
        problem_of(case, run.part).surveys(Body(mesh))
        names = [quantity.name for quantity in case.quantities_of(run.part)]
        for degree in (2, 3, 4):
            level = solve_level(
                problem_of(case, run.part), Body(mesh, degree), duals=names, before=level
            )
        return level.body.unknowns

    race("one mesh; unknowns", {n: partial(degrees, m) for n, m in materials.items()}, rounds=3)


if __name__ == "__main__":
    parts = {"large": large, "assembly": assembly, "bar": to_a_bar, "modes": modes}
    parts |= {"bent-leaf": bent_leaf, "orthotropic": orthotropic}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
