"""Solve one coarse mesh at rising degrees, and cut its cells where that alone is too slow."""

from collections.abc import Iterator, Mapping

import numpy as np

from fem.arrays import Integers
from fem.errors import FoldedError, SolveError
from fem.mesh.body import Body
from fem.mesh.mesh import Mesh
from fem.model.holding import of_highest_degree
from verification.case import Case
from verification.convergence.enriching import next_degrees
from verification.convergence.estimate import Estimate
from verification.convergence.findings import Findings, Progress, measurement, singular, target
from verification.convergence.grading import (
    graded,
    is_enough,
    with_load_ends_followed,
    with_rims_lined,
)
from verification.convergence.history import ConvergenceHistory
from verification.convergence.indicators import Enrichment
from verification.convergence.levels import SolvedLevel, by_load_case, solve_level, survey_all
from verification.convergence.remainder import Remainder
from verification.errors import InputError, explain
from verification.run import Run
from verification.store.results import Measurement

_SQUEEZES = 1.25 ** np.arange(40)  # times the budget of unraised cells, until the next degree fits
_LEVELS = 3  # two steps, so that the second checks the first
_LOWEST_DEGREE = 2
_FULL_DEGREE = _LOWEST_DEGREE + _LEVELS - 1
_RESTART = 1.2  # a new mesh costs this much more than its unknowns say, for its lower degrees
_GAUSS_POINTS = 1.4  # the like for each higher degree, whose Gauss points the low cells get too
_HIGHEST_DEGREE = {"tetra10": 6, "hexahedron27": 7}
_MOST_MESHES = 10
_EFFORTS = (1.0, 0.75, 0.5, 0.3)  # fractions of the cuts needed, tried until the mesh fits


def raise_degree(case: Case, run: Run, mesh: Mesh, progress: Progress, trial: bool) -> Findings:
    """A `trial` solves the first level only."""
    limit = run.settings.max_unknowns
    if mesh.unknowns(_LOWEST_DEGREE) > limit:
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
        loop.found.stop = f"the next level failed: {explain(error)}"
    assert loop.found.level is not None
    return loop.found


class _AdaptiveLoop:
    """`found` always holds what would be reported if the next level failed."""

    def __init__(self, case: Case, run: Run, mesh: Mesh, progress: Progress) -> None:
        self._case, self._run, self._progress = case, run, progress
        self._limit, self._meshes = run.settings.max_unknowns, 0
        self._saving = 0  # unknowns, by which unraised cells have eased this mesh's full degree
        self._is_last = False  # the limit has allowed only a part of the cuts
        self._quantities = case.quantities_of(run.part)
        self._singular: dict[str, Estimate] = {}
        self.found = Findings(surveys=survey_all(case, run.part, Body(mesh)))

    def prepared(self, mesh: Mesh) -> Mesh:
        """The first mesh to solve on."""
        cases = by_load_case(self._case.loads(self._run.part)).values()
        followed = with_load_ends_followed(mesh, cases)
        mesh = followed if self._fits(followed, _LOWEST_DEGREE + 1) else mesh
        lined = with_rims_lined(mesh, np.concatenate([s.rims for s in self.found.surveys.values()]))
        return lined if self._fits(lined, _FULL_DEGREE) else mesh

    def solve(self, mesh: Mesh, trial: bool) -> Mesh | None:
        """Go through the degrees of one mesh, and return the next mesh if one is needed."""
        histories = {
            q.name: ConvergenceHistory(q.name, self.found.surveys) for q in self._quantities
        }
        self._meshes, first_needs = self._meshes + 1, dict[str, Remainder]()
        self.found.stop = f"there is no finer level within the limit of {self._limit:,} unknowns"
        for count, level in enumerate(self._levels(mesh, histories), start=1):
            if count >= _LEVELS or self._meshes == 1:
                self._record(level, histories)
            if trial:
                break
            if count < _LEVELS:
                continue
            excesses = {
                q.name: histories[q.name].excess(target(self._run, q)) for q in self._quantities
            }
            needs = {name: need for name, need in excesses.items() if need is not None}
            first_needs = first_needs or needs
            if level.body.cell.degree == _FULL_DEGREE:
                self._saving = mesh.unknowns(_FULL_DEGREE) - level.body.unknowns
            unsettled = {name for name, history in histories.items() if history.singularity}
            if not needs and unsettled <= self._singular.keys():
                self.found.stop = ""
                break
            if needs and (finer := self._finer(level, histories, needs, first_needs)) is not None:
                level.systems.clear()
                return finer
        return None

    def _levels(
        self, mesh: Mesh, histories: Mapping[str, ConvergenceHistory]
    ) -> Iterator[SolvedLevel]:
        """Every degree that fits, each shown to the histories."""
        before, body = None, Body(mesh, _LOWEST_DEGREE)
        higher = _LOWEST_DEGREE + 1
        if not body.is_sound and mesh.cell.degree >= higher and self._fits(mesh, higher):
            body = Body(mesh, higher)  # a parabola is too crude for some of the cells
        while True:
            degree = f"{'up to ' if body.subspace else ''}{body.cell.degree}"
            self._progress(f"mesh {self._meshes}, degree {degree}, {body.unknowns:,} unknowns")
            wanted = [name for name in histories if name not in self._singular]
            if before is not None and not before.has_peak:
                before.systems.clear()
            level = solve_level(self._case, self._run.part, body, duals=wanted, before=before)
            enrichment = None if before is None else Enrichment(before, level)
            for name, history in histories.items():
                history.add(level, enrichment if name in wanted else None)
            if before is not None:
                before.systems.clear()
            before, enrichment = level, None
            yield level
            if (degrees := self._affordable(level, histories)) is None:
                return
            body = Body(mesh, degrees)

    def _degrees(
        self, level: SolvedLevel, histories: Mapping[str, ConvergenceHistory], squeeze: float = 1.0
    ) -> Integers:
        """For the next level, with so many times each quantity's budget."""
        wanted = [q for q in self._quantities if q.name not in self._singular]
        prices = [histories[q.name].price(level, target(self._run, q)) for q in wanted]
        for solution in level.solutions.values():
            prices.append(np.where(of_highest_degree(level.body, solution.case), np.inf, 0.0))
        return next_degrees(level.body, prices, squeeze)

    def _affordable(
        self, level: SolvedLevel, histories: Mapping[str, ConvergenceHistory]
    ) -> Integers | None:
        """Those; or fewer raised cells, as long as they hold much of the uncertainty."""
        excesses = (histories[q.name].excess(target(self._run, q)) for q in self._quantities)
        worst = max((each.uncertainty for each in excesses if each is not None), default=1.0)
        for squeeze in _SQUEEZES[2 * worst >= _SQUEEZES]:
            if self._fits(level.body.mesh, degrees := self._degrees(level, histories, squeeze)):
                return degrees
        return None

    def _fits(self, mesh: Mesh, degrees: int | Integers) -> bool:
        is_available = np.max(degrees) <= _HIGHEST_DEGREE[mesh.cell.name]
        return bool(is_available) and mesh.unknowns(degrees) <= self._limit

    def _record(self, level: SolvedLevel, histories: Mapping[str, ConvergenceHistory]) -> None:
        self.found.level = level
        for quantity in self._quantities:
            name, history = quantity.name, histories[quantity.name]
            found = singular(history.singularity) if history.singularity else history.estimate
            if history.singularity and history.singularity.confirmed:
                self._singular.setdefault(name, found)
            found = self._singular.get(name, found)
            new = measurement(self._run, quantity, history.levels, found)
            self.found.quantities[name] = _narrower(self.found.quantities.get(name), new)

    def _finer(
        self,
        level: SolvedLevel,
        histories: Mapping[str, ConvergenceHistory],
        needs: dict[str, Remainder],
        first_needs: dict[str, Remainder],
    ) -> Mesh | None:
        """A mesh that should meet the needs, unless higher degrees would do so for less.

        It starts again from the lowest degree, so needs that the degree has met since come back.
        One that the limit keeps from meeting them is the last resort, after all degrees that fit.
        """
        if self._is_last:
            return None
        if self._meshes == _MOST_MESHES:
            self.found.stop = f"the mesh has been refined {_MOST_MESHES - 1} times"
            return None
        cost = self._cost_by_degree(level, histories, list(needs.values()))
        edges = [s.entities for each in self.found.surveys.values() for s in each.singularities]
        entities = np.concatenate([np.empty(0, dtype=np.intp), *edges])
        for effort in _EFFORTS:
            mesh = graded(level, list((first_needs | needs).values()), entities, effort)
            unknowns = max(
                mesh.unknowns(_FULL_DEGREE) - self._saving, mesh.unknowns(_FULL_DEGREE - 1)
            )
            if len(mesh.corners) == len(level.body.cells):
                self.found.stop = "these hexahedra cannot be cut where it is needed"
            elif _RESTART * unknowns >= cost or (
                not is_enough(needs.values(), effort)
                and self._affordable(level, histories) is not None
            ):
                return None
            elif unknowns <= self._limit and Body(mesh, _LOWEST_DEGREE + 1).is_sound:
                self._is_last = effort < 1
                return mesh
        return None

    def _cost_by_degree(
        self,
        level: SolvedLevel,
        histories: Mapping[str, ConvergenceHistory],
        needs: list[Remainder],
    ) -> float:
        """The unknowns once the next degrees have gone on to meet the needs, if that fits."""
        mesh, degrees = level.body.mesh, self._degrees(level, histories)
        kept = np.array([need.unraised for need in needs])
        left = np.array([need.outlook for need in needs]) - kept
        falls = left / (np.array([need.uncertainty for need in needs]) - kept).clip(1e-300)
        while self._fits(mesh, degrees):
            if (left + kept).max() <= 1:
                dearer = _GAUSS_POINTS ** (degrees.max() - _FULL_DEGREE) if np.ptp(degrees) else 1
                return float(dearer * mesh.unknowns(degrees))
            degrees, left = degrees + (degrees == degrees.max()), left * falls
        return np.inf


def _narrower(old: Measurement | None, new: Measurement) -> Measurement:
    """A finer level with a wider bar leaves an earlier, checked result that it bears out."""
    if old is None or old.value is None or old.uncertainty is None or new.value is None:
        return new
    if len(old.levels) < _LEVELS or new.accuracy_reached:
        return new
    is_borne_out = abs(new.value - old.value) <= old.uncertainty
    return old if is_borne_out and old.uncertainty < (new.uncertainty or np.inf) else new
