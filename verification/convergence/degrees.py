"""Solve one coarse mesh at rising degrees, and cut its cells where that alone is too slow."""

import itertools
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from fem.arrays import Floats, Integers
from fem.errors import FoldedError, SolveError
from fem.mesh.body import Body
from fem.mesh.mesh import Mesh
from fem.model.holding import of_highest_degree
from verification.case import Case
from verification.convergence.enriching import WORTH_CHOOSING, next_degrees
from verification.convergence.estimate import Estimate
from verification.convergence.findings import Findings, Progress, measurement, singular, target
from verification.convergence.grading import (
    graded,
    is_enough,
    unfolded,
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

Needs = Collection[Remainder]
"""Of some quantities, the uncertainty in units of what it has to come down to."""

_SQUEEZES = 1.25 ** np.arange(1, 40)  # times the budget of unraised cells, until a degree fits
_LEVELS = 3  # two steps, so that the second checks the first
_LOWEST_DEGREE = 2
_FULL_DEGREE = _LOWEST_DEGREE + _LEVELS - 1
_COST_EXPONENT = 1.5  # of the unknowns, in the time that a level takes
# Each pair is for an uncertainty that arises at singular edges, and for one in smooth cells. There
# a higher degree usually beats its outlook, as its rate picks up; and a cut often falls short.
_RESTART = 1.5, 2.5  # the cost of a new mesh, in units of its third level's
_HOPE = 1.0, 1.5  # the outlook of a higher degree over its outcome
_MOST_FORECASTS = 3  # meshes that may be cut after only one step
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
        self._fraction = 1.0  # of the full degree's unknowns, that this mesh's raised cells come to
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
            q.name: ConvergenceHistory(q.name, self.found.surveys, target(self._run, q))
            for q in self._quantities
        }
        self._meshes, first_needs = self._meshes + 1, dict[str, Remainder]()
        self.found.stop = f"there is no finer level within the limit of {self._limit:,} unknowns"
        level, body = None, self._lowest(mesh)
        for count in itertools.count(1):
            level, is_checked = self._solved(body, level, histories), count >= _LEVELS
            if is_checked or self._meshes == 1:
                self._record(level, histories)
            excesses = ((name, history.excess()) for name, history in histories.items())
            needs = {name: need for name, need in excesses if need is not None}
            unsettled = {name for name, history in histories.items() if history.singularity}
            if is_checked and not needs and unsettled <= self._singular.keys():
                self.found.stop = ""
                break
            if trial:
                break
            prices = self._prices(level, histories)
            wanted = next_degrees(body, prices, 1.0)
            worst = max((need.uncertainty for need in needs.values()), default=1.0)
            is_owed = not is_checked and self._meshes > 1  # or this mesh would give no result
            degrees = self._affordable(body, wanted, prices, np.inf if is_owed else 2 * worst)
            if not is_checked:
                self._fraction = mesh.unknowns(wanted) / mesh.unknowns(wanted.max())
            else:
                first_needs = first_needs or needs
            if needs and (is_checked or self._will_fall_short(level, needs.values())):
                cost = self._cost_by_degree(mesh, wanted, needs.values(), is_checked)
                chosen = list((first_needs | needs).values())
                efforts = _efforts(needs.values(), degrees is not None) if is_checked else [1.0]
                if finer := self._finer(level, chosen, efforts, cost):
                    level.systems.clear()
                    return finer
            if degrees is None:
                break
            body = Body(mesh, degrees)
            if not body.is_sound and self._meshes < _MOST_MESHES and (cut := unfolded(body)):
                level.systems.clear()
                return cut
        return None

    def _lowest(self, mesh: Mesh) -> Body:
        body, higher = Body(mesh, _LOWEST_DEGREE), _LOWEST_DEGREE + 1
        if not body.is_sound and mesh.cell.degree >= higher and self._fits(mesh, higher):
            return Body(mesh, higher)  # a parabola is too crude for some of the cells
        return body

    def _solved(
        self, body: Body, before: SolvedLevel | None, histories: Mapping[str, ConvergenceHistory]
    ) -> SolvedLevel:
        """The next level, once the histories have seen it."""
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
        return level

    def _prices(self, level: SolvedLevel, histories: Mapping[str, ConvergenceHistory]) -> Floats:
        """Of leaving each cell at its degree: a row for each quantity, and for each load case."""
        rows = [each.price(level) for name, each in histories.items() if name not in self._singular]
        for solution in level.solutions.values():
            rows.append(np.where(of_highest_degree(level.body, solution.case), np.inf, 0.0))
        return np.array(rows)

    def _affordable(
        self, body: Body, wanted: Integers, prices: Floats, most: float
    ) -> Integers | None:
        """Those degrees; or fewer raised cells, with at `most` so many times the budget."""
        squeezed = (next_degrees(body, prices, x) for x in _SQUEEZES[most >= _SQUEEZES])
        fitting = (x for x in itertools.chain([wanted], squeezed) if self._fits(body.mesh, x))
        return next(fitting, None)

    def _will_fall_short(self, level: SolvedLevel, forecasts: Needs) -> bool:
        """Whether the next degree would be dear, and singular edges alone would keep it short."""
        is_dear = level.body.mesh.unknowns(level.body.cell.degree + 1) > WORTH_CHOOSING
        is_short = any((1 - x.smooth_fraction) * x.uncertainty > 1 for x in forecasts)
        return is_dear and is_short and self._meshes <= _MOST_FORECASTS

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
        self, level: SolvedLevel, needs: Needs, efforts: Sequence[float], cost: float
    ) -> Mesh | None:
        """A mesh that should meet the needs, unless higher degrees would do so at less `cost`.

        It starts again from the lowest degree, so the needs include those that a degree has met.
        """
        if self._is_last:
            return None
        if self._meshes == _MOST_MESHES:
            self.found.stop = f"the mesh has been refined {_MOST_MESHES - 1} times"
            return None
        edges = [s.entities for each in self.found.surveys.values() for s in each.singularities]
        entities = np.concatenate([np.empty(0, dtype=np.intp), *edges])
        restart = np.interp(max(need.smooth_fraction for need in needs), (0, 1), _RESTART)
        for effort in efforts:
            mesh = graded(level, needs, entities, effort)
            unknowns = max(
                self._fraction * mesh.unknowns(_FULL_DEGREE), mesh.unknowns(_FULL_DEGREE - 1)
            )
            if len(mesh.corners) == len(level.body.cells):
                self.found.stop = "these hexahedra cannot be cut where it is needed"
            elif restart * unknowns**_COST_EXPONENT >= cost:
                return None
            elif unknowns <= self._limit and Body(mesh, _LOWEST_DEGREE + 1).is_sound:
                self._is_last = effort < 1
                return mesh
        return None

    def _cost_by_degree(
        self, mesh: Mesh, degrees: Integers, needs: Needs, is_checked: bool
    ) -> float:
        """Of the next degrees and of all others that it takes to meet the needs, if those fit.

        Until a level `is_checked`, its needs are a forecast for the next one.
        """
        kept = np.array([need.unraised for need in needs])
        now = np.array([need.uncertainty for need in needs]) - kept
        falls = (np.array([need.outlook for need in needs]) - kept) / now.clip(1e-300)
        left = now * falls if is_checked else now
        hopes = np.interp([need.smooth_fraction for need in needs], (0, 1), _HOPE)
        cost = 0.0
        while self._fits(mesh, degrees):
            cost += float(mesh.unknowns(degrees) ** _COST_EXPONENT)
            if (left / hopes + kept).max() <= 1:
                return cost
            degrees, left = degrees + (degrees == degrees.max()), left * falls
        return np.inf


def _efforts(needs: Needs, can_raise: bool) -> Sequence[float]:
    """While a higher degree fits, only some of the cuts are made if they promise more than it."""
    if not can_raise:
        return _EFFORTS
    is_hopeful = all(need.outlook <= 1 for need in needs)
    return [x for x in _EFFORTS if x == 1 or (is_enough(needs, x) and not is_hopeful)]


def _narrower(old: Measurement | None, new: Measurement) -> Measurement:
    """A finer level with a wider bar leaves an earlier, checked result that it bears out."""
    if old is None or old.value is None or old.uncertainty is None or new.value is None:
        return new
    if len(old.levels) < _LEVELS or new.accuracy_reached:
        return new
    is_borne_out = abs(new.value - old.value) <= old.uncertainty
    return old if is_borne_out and old.uncertainty < (new.uncertainty or np.inf) else new
