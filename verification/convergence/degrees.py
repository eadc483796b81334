"""Solve one coarse mesh at rising degrees, and finer meshes likewise, until the bars will do."""

import itertools
from collections.abc import Mapping

import numpy as np

from fem.errors import FoldedError, SolveError
from fem.mesh.body import Body
from fem.mesh.mesh import Mesh
from fem.singular.remedies import mean_thickness
from verification.case import Case
from verification.convergence import stops
from verification.convergence.estimate import Estimate
from verification.convergence.findings import (
    CHECKED,
    Findings,
    Progress,
    leeway,
    measurement,
    singular,
)
from verification.convergence.grading import (
    with_load_ends_followed,
    with_rims_lined,
    with_seats_lined,
)
from verification.convergence.history import ConvergenceHistory
from verification.convergence.indicators import Enrichment
from verification.convergence.levels import SolvedLevel, by_load_case, solve_level, survey_all
from verification.convergence.singular import require_uncrushed
from verification.convergence.strategy import FULL_DEGREE, LOWEST_DEGREE, Strategy
from verification.errors import InputError
from verification.run import Run

Histories = Mapping[str, ConvergenceHistory]


def raise_degree(case: Case, run: Run, mesh: Mesh, progress: Progress, trial: bool) -> Findings:
    """A `trial` solves the first level only."""
    limit = run.settings.max_unknowns
    if mesh.unknowns(LOWEST_DEGREE) > limit:
        raise InputError(
            f"even the coarsest mesh exceeds max_unknowns ({limit:,}); raise that limit"
        )
    loop = _AdaptiveLoop(case, run, mesh, progress)
    try:
        finer = loop.solve(loop.prepared(mesh), trial)
        while finer is not None:
            finer = loop.solve(finer, trial)
    except (MemoryError, SolveError, FoldedError) as error:
        if loop.found.level is None:
            raise
        loop.found.stop = stops.failed(error)
    assert loop.found.level is not None
    return loop.found


class _AdaptiveLoop:
    """`found` always holds what would be reported if the next level failed."""

    def __init__(self, case: Case, run: Run, mesh: Mesh, progress: Progress) -> None:
        self._case, self._run, self._progress = case, run, progress
        self._quantities = case.quantities_of(run.part)
        self._recorded = 0  # the levels behind what is found; a shorter series cannot replace that
        self._singular: dict[str, Estimate] = {}
        self.found = Findings(surveys=survey_all(case, run.part, Body(mesh)))
        self._strategy = Strategy(run.settings.max_unknowns, self.found.surveys)

    def prepared(self, mesh: Mesh) -> Mesh:
        """The first mesh to solve on."""
        cases = by_load_case(self._case.loads(self._run.part)).values()
        followed = with_load_ends_followed(mesh, cases)
        mesh = followed if self._strategy.fits(followed, LOWEST_DEGREE + 1) else mesh
        seats = {x.support: x for each in self.found.surveys.values() for x in each.singularities}
        if held := [seat for support, seat in seats.items() if support]:
            seated = with_seats_lined(mesh, held, mean_thickness(Body(mesh), next(iter(cases))))
            mesh = seated if self._strategy.fits(seated, FULL_DEGREE) else mesh
        rims = np.concatenate([survey.rims for survey in self.found.surveys.values()])
        lined, self._strategy.thin_rims = with_rims_lined(mesh, rims)
        return lined if self._strategy.fits(lined, FULL_DEGREE) else mesh

    def solve(self, mesh: Mesh, trial: bool) -> Mesh | None:
        """Go through the degrees of one mesh, and return the next mesh if one is needed."""
        histories = {
            q.name: ConvergenceHistory(q.name, self.found.surveys, leeway(q))
            for q in self._quantities
        }
        level, body = None, self._strategy.start(mesh)
        self.found.stop = self._strategy.stop
        for count in itertools.count(1):
            level, is_checked = self._solved(body, level, histories), count >= CHECKED
            if count >= self._recorded:
                self._recorded = min(count, CHECKED)
                self._record(level, histories)
            following = None if trial else self._following(level, histories, is_checked)
            if following is None:
                break
            if isinstance(following, Mesh):
                level.systems.clear()
                return following
            body = following
        return None

    def _following(
        self, level: SolvedLevel, histories: Histories, is_checked: bool
    ) -> Body | Mesh | None:
        """The next level or mesh, unless this level will do or nothing finer fits."""
        strategy = self._strategy
        histories = {name: each for name, each in histories.items() if name not in self._singular}
        attained = max((history.attained for history in histories.values()), default=0.0)
        strategy.note(attained, is_checked)
        is_settled = is_checked and not any(each.is_open for each in histories.values())
        following = None if is_settled else strategy.following(level, histories, is_checked)
        is_accurate = all(
            self.found.quantities[name].accuracy_reached
            or each.attained <= self._run.settings.accuracy / 100
            for name, each in histories.items()
        )
        if is_checked and following is None and not is_accurate:
            strategy.aim_further(level.body)
            following = strategy.following(level, histories, is_checked)
        self.found.stop = None if is_settled and is_accurate else strategy.stop
        return following

    def _solved(self, body: Body, before: SolvedLevel | None, histories: Histories) -> SolvedLevel:
        """The next level, once the histories have seen it."""
        degree = f"{'up to ' if body.subspace else ''}{body.cell.degree}"
        self._progress(f"mesh {self._strategy.meshes}, degree {degree}, {body.unknowns:,} unknowns")
        wanted = [name for name in histories if name not in self._singular]
        if before is not None and not before.has_peak:
            before.systems.clear()
        level = solve_level(self._case, self._run.part, body, duals=wanted, before=before)
        require_uncrushed(level, self.found.surveys)
        enrichment = None if before is None else Enrichment(before, level)
        for name, history in histories.items():
            history.add(level, enrichment if name in wanted else None)
        if before is not None:
            before.systems.clear()
        return level

    def _record(self, level: SolvedLevel, histories: Histories) -> None:
        self.found.level = level
        for quantity in self._quantities:
            name, history = quantity.name, histories[quantity.name]
            found = singular(history.singularity) if history.singularity else history.estimate
            if history.singularity and history.singularity.confirmed:
                self._singular.setdefault(name, found)
            found, scale = self._singular.get(name, found), level.goals[name].scale
            self.found.add(name, measurement(self._run, quantity, history.levels, found, scale))
