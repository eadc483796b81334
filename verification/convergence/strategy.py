"""The hp strategy: whether to raise degrees or cut cells next. It never sees the asked accuracy."""

import itertools
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from fem.arrays import Floats, Integers
from fem.mesh.body import Body
from fem.mesh.mesh import Mesh
from fem.model.holding import of_highest_degree
from fem.singular.survey import Survey
from verification.convergence import stops
from verification.convergence.aim import LOOSEST_AIM, first_aim, next_aim
from verification.convergence.enriching import WORTH_CHOOSING, next_degrees
from verification.convergence.findings import CHECKED
from verification.convergence.grading import graded, is_enough, unfolded
from verification.convergence.history import ConvergenceHistory
from verification.convergence.levels import SolvedLevel
from verification.convergence.remainder import Remainder

Needs = Collection[Remainder]
"""Of some quantities, the uncertainty in units of what it has to come down to."""

LOWEST_DEGREE = 2
FULL_DEGREE = LOWEST_DEGREE + CHECKED - 1

_SQUEEZES = 1.25 ** np.arange(1, 40)  # times the budget of unraised cells, until a degree fits
_COST_EXPONENT = 1.5  # of the unknowns, in the time that a level takes
# Each pair is for an uncertainty that arises at singular edges, and for one in smooth cells. There
# a higher degree usually beats its outlook, as its rate picks up; and a cut often falls short.
_RESTART = 1.5, 2.5  # the cost of a new mesh, in units of its third level's
_HOPE = 1.0, 1.5  # the outlook of a higher degree over its outcome
_MOST_STALE, _LEAST_ROOM = 0.5, 1.5  # of the aim; times the unknowns
_MOST_FORECASTS = 3  # meshes that may be cut after only one step
_HIGHEST_DEGREE = {"tetra10": 6, "hexahedron27": 7}
_MOST_MESHES = 10
_EFFORTS = (1.0, 0.75, 0.5, 0.3)  # fractions of the cuts needed, tried until the mesh fits


class Strategy:
    """For one run. `meshes` counts its meshes so far, and `stop` says why there is no next one.

    Cells at the original entities `thin_rims` are always raised: a plate's boundary layer is too
    narrow to show in their first step.
    """

    def __init__(self, limit: int, surveys: Mapping[str, Survey]) -> None:
        self._limit, self._surveys, self.meshes = limit, surveys, 0
        self.stop = stops.at_the_limit(limit)
        self._aim, self._best = LOOSEST_AIM, np.inf  # the finest accuracy attained so far
        self._forecasts, self.thin_rims = 0, np.empty(0, dtype=np.intp)
        self._is_last = False  # the limit has allowed only a part of the cuts
        # Of this mesh: the needs after two steps; and at the full degree, the aim and the fraction
        # of the unknowns that the raised cells came to.
        self._first_needs: dict[str, Remainder] = {}
        self._marked_for, self._fraction = self._aim, 1.0

    def fits(self, mesh: Mesh, degrees: int | Integers) -> bool:
        """Whether there are such elements, and the size limit allows them."""
        is_available = np.max(degrees) <= _HIGHEST_DEGREE[mesh.cell.name]
        return bool(is_available) and mesh.unknowns(degrees) <= self._limit

    def start(self, mesh: Mesh) -> Body:
        """The first level of the next mesh."""
        self.meshes, self._first_needs = self.meshes + 1, {}
        self.stop = stops.at_the_limit(self._limit)
        body, higher = Body(mesh, LOWEST_DEGREE), LOWEST_DEGREE + 1
        if not body.is_sound and mesh.cell.degree >= higher and self.fits(mesh, higher):
            return Body(mesh, higher)  # a parabola is too crude for some of the cells
        return body

    def note(self, attained: float, is_checked: bool) -> None:
        """Take in the accuracy of a level. Until one `is_checked`, that is a forecast."""
        if is_checked:
            self._best = min(self._best, attained or np.inf)
        elif self.meshes == 1:
            self._aim = first_aim(attained)

    def aim_further(self, body: Body) -> None:
        """Beyond all that has been attained."""
        self._aim = next_aim(self._best, self._limit / body.unknowns)

    def following(
        self, level: SolvedLevel, histories: Mapping[str, ConvergenceHistory], is_checked: bool
    ) -> Body | Mesh | None:
        """Higher degrees or a finer mesh, whichever promises less work; if either fits."""
        body, mesh = level.body, level.body.mesh
        excesses = ((name, history.excess(self._aim)) for name, history in histories.items())
        needs = {name: need for name, need in excesses if need is not None}
        if self._left_too_many(body, needs.values()):
            return mesh
        prices = self._prices(level, histories.values())
        wanted = next_degrees(body, prices, 1.0)
        worst = max((need.uncertainty for need in needs.values()), default=1.0)
        is_owed = not is_checked and self.meshes > 1  # or this mesh would give no result
        degrees = self._affordable(body, wanted, prices, np.inf if is_owed else 2 * worst)
        if not is_checked:
            self._fraction = mesh.unknowns(wanted) / mesh.unknowns(wanted.max())
            self._marked_for = self._aim
        else:
            self._first_needs = self._first_needs or needs
        if needs and (is_checked or self._will_fall_short(level, needs.values())):
            cost = self._cost_by_degree(mesh, wanted, needs.values(), is_checked)
            chosen = list((self._first_needs | needs).values())
            efforts = _efforts(needs.values(), degrees is not None) if is_checked else [1.0]
            if finer := self._finer(level, chosen, efforts, cost):
                self._forecasts += not is_checked
                return finer
        return None if degrees is None else self._sound(Body(mesh, degrees))

    def _sound(self, body: Body) -> Body | Mesh:
        """Or a mesh to start again with, if it folds and that can be helped."""
        cut = None if body.is_sound or self.meshes == _MOST_MESHES else unfolded(body)
        return cut if cut and self.fits(cut, LOWEST_DEGREE + 1) else body

    def _prices(self, level: SolvedLevel, histories: Collection[ConvergenceHistory]) -> Floats:
        """Of leaving each cell at its degree: a row for each quantity, and for each load case."""
        rows = [history.price(level, self._aim) for history in histories]
        for solution in level.solutions.values():
            rows.append(np.where(of_highest_degree(level.body, solution.case), np.inf, 0.0))
        return np.where(level.body.mesh.touching(self.thin_rims), np.inf, rows)

    def _affordable(
        self, body: Body, wanted: Integers, prices: Floats, most: float
    ) -> Integers | None:
        """Those degrees; or fewer raised cells, with at `most` so many times the budget."""
        squeezed = (next_degrees(body, prices, x) for x in _SQUEEZES[most >= _SQUEEZES])
        fitting = (x for x in itertools.chain([wanted], squeezed) if self.fits(body.mesh, x))
        return next(fitting, None)

    def _left_too_many(self, body: Body, needs: Needs) -> bool:
        """Whether to start again, since a looser aim has left cells behind that now matter."""
        can_restart = self.meshes < _MOST_MESHES and _LEAST_ROOM * body.unknowns < self._limit
        is_stale = self._aim < self._marked_for and body.degrees.min() < FULL_DEGREE
        return bool(can_restart and is_stale and any(x.unraised > _MOST_STALE for x in needs))

    def _will_fall_short(self, level: SolvedLevel, forecasts: Needs) -> bool:
        """Whether the next degree would be dear, and singular edges alone would keep it short."""
        is_dear = level.body.mesh.unknowns(level.body.cell.degree + 1) > WORTH_CHOOSING
        is_short = any((1 - x.smooth_fraction) * x.uncertainty > 1 for x in forecasts)
        is_wanted = self.meshes > 1 or self._aim == LOOSEST_AIM  # a first aim may be too fine
        return is_dear and is_short and is_wanted and self._forecasts < _MOST_FORECASTS

    def _finer(
        self, level: SolvedLevel, needs: Needs, efforts: Sequence[float], cost: float
    ) -> Mesh | None:
        """A mesh that should meet the needs, unless higher degrees would do so at less `cost`.

        It starts again from the lowest degree, so the needs include those that a degree has met.
        """
        if self._is_last:
            return None
        if self.meshes == _MOST_MESHES:
            self.stop = stops.stuck(f"the mesh has been refined {_MOST_MESHES - 1} times")
            return None
        edges = [s.entities for each in self._surveys.values() for s in each.singularities]
        entities = np.concatenate([np.empty(0, dtype=np.intp), *edges])
        restart = np.interp(max(need.smooth_fraction for need in needs), (0, 1), _RESTART)
        for effort in efforts:
            mesh = graded(level, needs, entities, effort)
            unknowns = max(
                self._fraction * mesh.unknowns(FULL_DEGREE), mesh.unknowns(FULL_DEGREE - 1)
            )
            if len(mesh.corners) == len(level.body.cells):
                self.stop = stops.stuck("these hexahedra cannot be cut where it is needed")
            elif restart * unknowns**_COST_EXPONENT >= cost:
                return None
            elif unknowns <= self._limit:
                if Body(mesh, LOWEST_DEGREE + 1).is_sound:
                    self._is_last = effort < 1
                    return mesh
                self.stop = stops.stuck("smaller cells would turn inside out where they are needed")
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
        while self.fits(mesh, degrees):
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
