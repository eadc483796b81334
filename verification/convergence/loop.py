"""The adaptive loop: solve, estimate, mark, refine, until the error bars are as narrow as asked.

Each mesh is solved at rising degrees (p-refinement), since it is the steps between degrees that
give the estimate. Where that would take too long, cells are split (h-refinement), and the new
mesh starts again from the lowest degree. So it does where a contact presses on a zone that is
narrower than its cells, since no step would show what that misses.
"""

from collections.abc import Mapping

from fem.errors import FoldedError, SolveError
from fem.mesh.body import Body
from fem.mesh.mesh import Mesh
from fem.model.contact import with_contacts
from verification.convergence import stops
from verification.convergence.findings import Findings, Progress, tolerance_factor
from verification.convergence.history import ConvergenceHistory
from verification.convergence.indicators import Enrichment
from verification.convergence.levels import SolvedLevel, solve_level
from verification.convergence.marking import mark
from verification.convergence.problem import Problem
from verification.convergence.refining import Refiner
from verification.convergence.singular import require_uncrushed
from verification.run import Run

Histories = Mapping[str, ConvergenceHistory]


def adapt(problem: Problem, run: Run, mesh: Mesh, progress: Progress, trial: bool) -> Findings:
    """From a coarse mesh. A `trial` solves the first level only.

    If a level fails, for round-off or lack of memory, the findings of those before it stand.
    """
    accuracy, stations = run.settings.accuracy / 100, problem.stations
    targets = {name: accuracy * tolerance_factor(each.quantity) for name, each in stations.items()}
    mesh = with_contacts(mesh, loads := list(problem.load_cases.values()))
    found, guesses = Findings(surveys=problem.surveys(Body(mesh))), None
    refiner = Refiner(mesh, loads, found.surveys, run.settings.max_unknowns)
    body, before, histories = refiner.first(), None, dict[str, ConvergenceHistory]()
    try:
        while body is not None:
            if before is None or body.mesh is not before.body.mesh:
                before, names = None, found.finite(stations)
                histories = {name: ConvergenceHistory(name, found.surveys) for name in names}
            degree = f"{'up to ' if body.subspace else ''}{body.cell.degree}"
            progress(f"mesh {refiner.meshes}, degree {degree}, {body.unknowns:,} unknowns")

            level = solve_level(problem, body, duals=histories, before=before, guesses=guesses)
            require_uncrushed(level, found.surveys)
            guesses = {name: each for name, each in level.solutions.items() if each.contact}
            if not trial and (finer := refiner.zoomed(level)):
                body = finer
                continue

            _estimate(histories, before, level)
            found.record(run, level, histories)
            histories = {name: histories[name] for name in found.finite(histories)}

            marks = mark(level, histories, targets)
            if trial or marks.is_converged:
                return found

            body, before = refiner.refined(level, marks), level
            if body is None or body.mesh is not level.body.mesh or not level.has_peak:
                level.systems.clear()
        found.stop = refiner.stop
    except (MemoryError, SolveError, FoldedError) as error:
        if found.level is None:
            raise
        found.stop = stops.failed(error)
    return found


def _estimate(histories: Histories, before: SolvedLevel | None, level: SolvedLevel) -> None:
    """Take each station's step from the level before, whose factors are then no longer needed."""
    for history in histories.values():
        history.add(level)
    if before is not None:
        finite = {n: x.estimate.value or 0.0 for n, x in histories.items() if not x.singularity}
        enrichment, peaks = Enrichment(before, level), level.problem.peaks(finite)
        for name, history in histories.items():
            history.add_step(level, enrichment, peaks[name])
        before.systems.clear()
