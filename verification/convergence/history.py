"""Follow one quantity through the rising degrees of one mesh."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fem.arrays import Flags, Floats, Integers
from fem.results.measures import TENSORS
from fem.results.nodal import nodal_rows
from fem.results.readings import Reading
from fem.singular.survey import Survey
from verification.convergence import singular
from verification.convergence.indicators import Enrichment, Indicators, with_modes
from verification.convergence.levels import CHECKED, GoalTerm, SolvedLevel, level_record
from verification.convergence.remainder import (
    SLOWEST_RATE,
    SMOOTH_RATE,
    Remainder,
    after_one_step,
    remainder,
)
from verification.convergence.seats import loaded_seats, of_seats, seat_entities
from verification.convergence.unseen import unseen_errors, with_unseen
from verification.extrapolation.estimate import ROUND_OFF, SMALL, Estimate, at_round_off, is_zero
from verification.records import Convergence, Level

_NOTHING = Remainder(0.0, np.zeros(1), 0.0)  # which broadcasts to any number of cells
_MAY_PEAK = 0.25  # of a largest stress: a cell that is nearer to it than this may yet exceed it
_DATA_FALL = 0.8  # of what the cells miss of a varying load, from one degree to the next


@dataclass(frozen=True, eq=False)
class ErrorMap:
    """Where a quantity's uncertainty lies. Arrays have an entry for each cell, in its unit.

    The error bar is the sum of `active`, which further degrees would lessen to the `outlook` at the
    next; of `kept`, in cells that have kept a lower degree; and of `lasting`, which no level
    lessens. `if_kept` is what a cell adds to `kept` if it is p-refined no further, and is infinite
    where the estimate needs it to be.
    `rates` are theory's. An accuracy is a fraction of the `size`; if that is zero, of the `floor`.
    """

    size: float
    floor: float
    active: Floats
    outlook: float
    kept: Floats
    lasting: float
    rates: Floats
    if_kept: Floats


class ConvergenceHistory:
    """`estimate` and `errors` are those of the latest level, unless a `singularity` overrules them.

    `levels` has the quantity's value on each.
    """

    def __init__(self, name: str, surveys: Mapping[str, Survey]) -> None:
        self._name, self._surveys = name, surveys
        self._steps: list[Indicators] = []
        self._values: list[float] = []
        self._edge_stresses: list[singular.EdgeStresses] = []
        # The remainder of the cells that have kept a lower degree, and that of any which might.
        self._kept = _NOTHING
        self._if_kept: Remainder | None = None
        self.levels: list[Level] = []
        self.estimate = Estimate("undecided")
        self.errors: ErrorMap | None = None
        self.singularity: singular.SingularityFinding | None = None

    @property
    def is_open(self) -> bool:
        """Whether it takes another degree to check its bar, or to confirm a singularity."""
        return self.singularity is not None or 0 < len(self.levels) < CHECKED

    def add(self, level: SolvedLevel) -> None:
        """Take in the value at the next degree, and see whether it is singular."""
        goal, surveys = level.goals[self._name], self._surveys
        if self._if_kept is not None:
            stayed = level.body.degrees == level.body.cell.degree - 1
            self._kept = Remainder(
                self._kept.corrections + self._if_kept.corrections * stayed,
                self._kept.uncertainties + self._if_kept.uncertainties * stayed,
                0.0,
            )
        if goal.absent:
            self._steps, self._values, self._edge_stresses, self.levels = [], [], [], []
            self.errors, self.singularity, self._if_kept = None, None, None
            self.estimate, self._kept = goal.absent, _NOTHING
            return
        self.levels.append(level_record(level, self._name))
        self._values.append(goal.value)
        self.estimate = Estimate("undecided", goal.value)
        self._edge_stresses.append(singular.edge_stresses(level, self._name, surveys))
        self.singularity = singular.singular_displacement(level, self._name, surveys)
        self.singularity = self.singularity or singular.singular_stress(self._edge_stresses)

    def add_step(self, level: SolvedLevel, enrichment: Enrichment, peak: float) -> None:
        """Then estimate its error. `peak` is the largest size of its curve's finite stations."""
        if len(self.levels) > 1 and not (self.singularity and self.singularity.confirmed):
            self._steps.append(enrichment.indicators(self._name))
            self.estimate, self.errors = self._estimate(level, peak)

    def _estimate(self, level: SolvedLevel, peak: float) -> tuple[Estimate, ErrorMap]:
        """Q + its remainder, and U = U_p + U_kept + the errors that no step shows."""
        goal, body, degree = level.goals[self._name], level.body, level.body.cell.degree
        values, steps = with_modes(goal.terms, self._values, self._steps)
        self.levels = [replace(each, value=x) for each, x in zip(self.levels, values, strict=True)]
        unseen = list(unseen_errors(level, self._name, self._surveys, steps[-1].work))
        on_seats = np.zeros(len(body.cells), dtype=bool)
        if seats := loaded_seats(level, self._surveys):
            on_seats = body.mesh.touching(seat_entities(seats))
            unseen.append(of_seats(level, seats, steps[-1].cells, (degree / (degree - 1)) ** 2))
            steps = [replace(step, cells=step.cells * ~on_seats) for step in steps]

        terms = [term for term in goal.terms if term.weight]
        points = [term for term in terms if term.reading.cell is not None]
        stresses = [term for term in points if term.reading.kind in TENSORS]
        largest = max(stresses or points, key=_size, default=None)
        point_cell, rates = largest.reading.cell if largest else None, self._rates(level, terms)
        is_top = body.degrees == degree
        found = remainder(degree, steps, rates, point_cell, bool(stresses), is_top)
        self._if_kept = (
            found if len(steps) > 1 else after_one_step(degree, steps[-1], rates, point_cell)
        )

        noise, exact = at_round_off(values, level.round_off)
        # The data error, by cell: what finer cells would lessen although no step shows it.
        data = np.zeros(len(rates)) + sum(each.size for each in unseen if not each.lasts)
        value, bar = goal.value, found.uncertainty + self._kept.uncertainty
        kind: Convergence = "converged"
        if exact and self._kept.uncertainty + data.sum() <= noise + ROUND_OFF * goal.scale:
            bar, found = 0.0, Remainder(0.0, 0 * data, 0.0)
        elif bar > noise:
            one_way = len(values) < 3 or (values[-1] - values[-2]) * (values[-2] - values[-3]) > 0
            kind = "monotonic" if one_way else "oscillatory"
            value += found.correction + self._kept.correction
        estimate = with_unseen(Estimate(kind, value, bar + noise), unseen, goal.scale, peak)
        if estimate.uncertainty is None:
            estimate = replace(estimate, value=goal.value)

        lasting = noise + sum(each.total for each in unseen if each.lasts)
        vanishes = is_zero(value, bar + data.sum() + lasting, goal.scale)
        if_kept = np.where(is_top, self._if_kept.uncertainties, self._kept.uncertainties)
        return estimate, ErrorMap(
            size=0.0 if vanishes or self.singularity else abs(value),
            floor=SMALL * goal.scale if vanishes else abs(value),
            active=found.uncertainties + data,
            outlook=found.outlook + _DATA_FALL * data.sum(),
            kept=np.broadcast_to(self._kept.uncertainties, data.shape),
            lasting=lasting,
            rates=rates,
            if_kept=np.where(is_top & (on_seats | self._is_watched(level)), np.inf, if_kept),
        )

    def _is_watched(self, level: SolvedLevel) -> Flags:
        """The cells where a stress is read, may yet peak, or shows whether an edge is singular."""
        goal = level.goals[self._name]
        found = self._steps[-1].behind < _MAY_PEAK * abs(goal.value)
        for term in (term for term in goal.terms if term.reading.kind in TENSORS):
            rows = nodal_rows(level.solutions[term.load_case], "stress")
            found |= np.isin(rows, term.reading.nodes).any(axis=1)
        for edge in self._edge_stresses[-1].values():
            sizes = np.abs(edge.stress).max(axis=(1, 2))
            found[edge.cells[sizes > max(sizes.max() / 2, edge.floor)]] = True
        return found

    def _rates(self, level: SolvedLevel, terms: list[GoalTerm]) -> Floats:
        """Theory's rate for each cell. It is halved for what is read right at the singularity."""
        mesh = level.body.mesh
        rates = np.full(len(mesh.corners), SMOOTH_RATE)
        for load_case in {term.load_case for term in terms} or self._surveys:
            readings = [term.reading for term in terms if term.load_case == load_case]
            solution = level.solutions[load_case]
            for singularity in self._surveys[load_case].singularities:
                near = mesh.touching(singular.excited(singularity, solution))
                there = any(_is_read_at(each, singularity.entities, near) for each in readings)
                rate = (2 if there else 4) * round(20 * singularity.exponent) / 20
                rates[near] = np.minimum(rates[near], max(rate, SLOWEST_RATE))
        return rates


def _size(term: GoalTerm) -> float:
    return abs(term.weight * term.reading.value)


def _is_read_at(reading: Reading, entities: Integers, near: Flags) -> bool:
    if reading.cell is not None:
        return bool(near[reading.cell])
    return reading.kind in TENSORS and bool(np.isin(entities, reading.entities).any())
