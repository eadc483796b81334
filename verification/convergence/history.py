"""Follow one quantity through the rising degrees of one mesh."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fem.arrays import Flags, Floats, Integers
from fem.results.nodal import nodal_rows
from fem.results.readings import Reading
from fem.singular.survey import Survey
from verification.convergence import singular
from verification.convergence.estimate import ROUND_OFF, SMALL, Estimate, at_round_off
from verification.convergence.findings import CHECKED, level_record
from verification.convergence.indicators import Enrichment, Indicators, with_modes
from verification.convergence.levels import GoalTerm, SolvedLevel
from verification.convergence.remainder import (
    SLOWEST_RATE,
    SMOOTH_RATE,
    Remainder,
    forecast,
    remainder,
    unraised,
)
from verification.convergence.seats import loaded_seats, of_seats, seat_entities
from verification.convergence.unseen import unseen_errors, with_unseen
from verification.records import Convergence, Level

_CLOSE_BEHIND = 2.0  # times the aim: a cell this near to a peak is cut along with it
_MAY_PEAK = 0.25  # of a largest stress: a cell that is nearer to it than this is raised,
_BARS_BEHIND = 4.0  # or nearer than so many half-widths, once those are known
# Fractions of the allowed half-width: what the cells that stay at degree 3 may take up, the
# least that those of a later degree may add, and what a level aims at.
_FIRST_BUDGET, _LEAST_SPARE, _MARGIN = 0.15, 0.15, 0.9
_NEGLIGIBLE = 0.25  # of the part of a bar that no level lessens
_SLOWEST_FALL = 0.8  # of the uncertainty, from one degree to the next


class ConvergenceHistory:
    """`estimate` is the latest, unless a `singularity` overrules it. `levels` has the values.

    An accuracy or an aim is a fraction. The quantity may have a bar of so many times that as its
    `leeway`.
    """

    def __init__(self, name: str, surveys: Mapping[str, Survey], leeway: float) -> None:
        self._name, self._surveys, self._leeway = name, surveys, leeway
        self._steps: list[Indicators] = []
        self._values: list[float] = []
        self._edge_stresses: list[singular.EdgeStresses] = []
        self._remainder: Remainder | None = None  # after only one step, that forecast for the next
        self._lasting = 0.0  # the uncertainty from round-off and geometry, which no level lessens
        self._small = 0.0
        self._kept: Floats | float = 0.0  # by the cells that have stayed at a lower degree
        self._kept_correction = 0.0
        self._on_seats: Flags = np.zeros(1, dtype=bool)
        self._if_unraised: Remainder | None = None
        self.levels: list[Level] = []
        self.estimate = Estimate("undecided")
        self.singularity: singular.SingularityFinding | None = None

    def add(self, level: SolvedLevel, enrichment: Enrichment | None) -> None:
        """Take in the next degree."""
        goal, surveys = level.goals[self._name], self._surveys
        if self._if_unraised is not None:
            stayed = level.body.degrees == level.body.cell.degree - 1
            self._kept += self._if_unraised.uncertainties * stayed
            self._kept_correction += float(np.sum(self._if_unraised.corrections * stayed))
        if goal.absent:
            self._steps, self._values, self._edge_stresses, self.levels = [], [], [], []
            self._remainder, self.singularity, self._if_unraised = None, None, None
            self.estimate = goal.absent
            return
        self.levels.append(level_record(level, self._name))
        self._values.append(goal.value)
        self._small, self.estimate = SMALL * goal.scale, Estimate("undecided", goal.value)
        self._edge_stresses.append(singular.edge_stresses(level, self._name, surveys))
        self.singularity = singular.singular_displacement(level, self._name, surveys)
        self.singularity = self.singularity or singular.singular_stress(self._edge_stresses)
        if (
            enrichment
            and len(self.levels) > 1
            and not (self.singularity and self.singularity.confirmed)
        ):
            self._steps.append(enrichment.indicators(self._name))
            self.estimate = self._estimate(level)

    @property
    def _scale(self) -> float:
        """The half-width that meets an accuracy of 1."""
        value, bar = abs(self.estimate.value or 0), self.estimate.uncertainty
        if bar is None and self._remainder is not None:
            bar = self._remainder.uncertainty
        return self._leeway * (self._small if value <= (bar or 0) else value)

    @property
    def attained(self) -> float:
        """The finest accuracy that it meets, or zero if finer levels have nothing to add."""
        if self._remainder is None or self.singularity or not self._scale:
            return 0.0
        left = self._remainder.uncertainty + float(np.sum(self._kept))
        if left <= _NEGLIGIBLE * self._lasting:
            return 0.0
        is_withheld = len(self._steps) > 1 and self.estimate.uncertainty is None
        return 1.0 if is_withheld else (left + self._lasting) / self._scale

    @property
    def is_open(self) -> bool:
        """Whether it takes another degree to check its bar, or to confirm a singularity."""
        return self.singularity is not None or 0 < len(self.levels) < CHECKED

    def price(self, level: SolvedLevel, aim: float) -> Floats:
        """What each cell adds to the bar if it is raised no further, in units of a budget.

        It is infinite where a stress is read, may yet peak, or shows whether an edge is singular.
        """
        body, goal = level.body, level.goals[self._name]
        if self._if_unraised is None or not (allowed := aim * self._scale):
            return np.full(len(body.cells), np.inf)
        is_top = body.degrees == body.cell.degree
        price = np.where(is_top, self._if_unraised.uncertainties, self._kept) / self._budget(
            self._if_unraised, allowed
        )
        margin = _MAY_PEAK * abs(goal.value)
        if len(self._steps) > 1:
            margin = min(margin, _BARS_BEHIND * max(self._if_unraised.uncertainty, allowed))
        is_read = (self._steps[-1].behind < margin) | self._on_seats
        for term in (term for term in goal.terms if term.reading.kind == "stress"):
            rows = nodal_rows(level.solutions[term.load_case], "stress")
            is_read |= np.isin(rows, term.reading.nodes).any(axis=1)
        for edge in self._edge_stresses[-1].values():
            sizes = np.abs(edge.stress).max(axis=(1, 2))
            is_read[edge.cells[sizes > max(sizes.max() / 2, edge.floor)]] = True
        return np.where(is_read & is_top, np.inf, price)

    def _budget(self, found: Remainder, allowed: float) -> float:
        """After two steps it is whatever the cells that are raised should leave over."""
        left, outlook = found.uncertainty, found.outlook
        if len(self._steps) < 2:
            return _FIRST_BUDGET * allowed
        kept, fall = float(np.sum(self._kept)), min(outlook / (left or 1), _SLOWEST_FALL)
        room = _MARGIN * allowed - self._lasting - kept
        spare = np.clip((room - fall * left) / (1 - fall), 0, left * (1 + 1e-9))
        return max(kept + float(spare), _FIRST_BUDGET * allowed + _LEAST_SPARE * min(left, allowed))

    def excess(self, aim: float) -> Remainder | None:
        """The uncertainty in units of what it has to come down to; nothing if it is there."""
        if self._remainder is None or not self.attained:
            return None
        allowed, kept = aim * self._scale, float(np.sum(self._kept))
        if len(self._steps) < 2:
            kept = _FIRST_BUDGET * allowed
        # Another mesh would spend the budget again, so only what exceeds it is a reason to cut.
        over = max(kept - _FIRST_BUDGET * allowed, 0)
        uncertainties = self._remainder.uncertainties + over * self._kept / (kept or 1)
        uncertainty = float(uncertainties.sum())
        goal = max(allowed - self._lasting, _NEGLIGIBLE * self._lasting) - (kept - over)
        if uncertainty <= goal:
            return None
        competitors = self._steps[-1].behind < min(uncertainty - goal / 2, _CLOSE_BEHIND * allowed)
        outlook = (self._remainder.outlook + over) / goal
        return replace(
            self._remainder,
            uncertainties=uncertainties / goal,
            outlook=outlook,
            competitors=competitors,
            unraised=over / goal,
        )

    def _estimate(self, level: SolvedLevel) -> Estimate:
        goal = level.goals[self._name]
        values, steps = with_modes(goal.terms, self._values, self._steps)
        self.levels = [replace(each, value=x) for each, x in zip(self.levels, values, strict=True)]
        terms = [term for term in goal.terms if term.weight]
        points = [term for term in terms if term.reading.cell is not None]
        stresses = [term for term in points if term.reading.kind == "stress"]
        ranked = sorted(stresses or points, key=lambda term: -abs(term.weight * term.reading.value))
        home, rates = ranked[0].reading.cell if ranked else None, self._rates(level, terms)
        degree, kept = level.body.cell.degree, float(np.sum(self._kept))
        unseen = list(unseen_errors(level, self._name, self._surveys, steps[-1].work))
        if seats := loaded_seats(level, self._surveys):
            self._on_seats = level.body.mesh.touching(seat_entities(seats))
            unseen.append(of_seats(level, seats, steps[-1].cells, (degree / (degree - 1)) ** 2))
            steps = [replace(step, cells=step.cells * ~self._on_seats) for step in steps]
        raised = level.body.degrees == degree
        self._if_unraised = ahead = found = remainder(
            degree, steps, rates, home, bool(stresses), raised
        )
        if len(steps) < 2:
            self._if_unraised = unraised(degree, steps[-1], rates, home)
            ahead = forecast(degree, steps[-1], rates, home, bool(stresses))

        noise, exact = at_round_off(values, level.round_off)
        by_cell = np.zeros(len(rates)) + sum(each.size for each in unseen if not each.lasts)
        self._lasting = noise + sum(each.total for each in unseen if each.lasts)
        self._remainder = replace(
            ahead,
            uncertainties=ahead.uncertainties + by_cell,
            outlook=ahead.outlook + _SLOWEST_FALL * by_cell.sum(),
        )
        if exact is not None and kept + by_cell.sum() <= noise + ROUND_OFF * goal.scale:
            self._remainder = None
            return with_unseen(exact, unseen, goal.scale)
        bar, value = found.uncertainty + kept + noise, goal.value
        kind: Convergence = "converged"
        if found.uncertainty + kept > noise:
            one_way = len(values) < 3 or (values[-1] - values[-2]) * (values[-2] - values[-3]) > 0
            kind = "monotonic" if one_way else "oscillatory"
            value += found.correction + self._kept_correction
        estimate = with_unseen(Estimate(kind, value, bar), unseen, goal.scale)
        return estimate if estimate.uncertainty is not None else replace(estimate, value=goal.value)

    def _rates(self, level: SolvedLevel, terms: list[GoalTerm]) -> Floats:
        """Theory's rate for each cell. It is halved for what is read right at the singularity."""
        mesh = level.body.mesh
        rates = np.full(len(mesh.corners), SMOOTH_RATE)
        for load_case in {term.load_case for term in terms} or self._surveys:
            readings = [term.reading for term in terms if term.load_case == load_case]
            for singularity in self._surveys[load_case].singularities:
                near = mesh.touching(singularity.entities)
                there = any(_is_read_at(each, singularity.entities, near) for each in readings)
                rate = (2 if there else 4) * round(20 * singularity.exponent) / 20
                rates[near] = np.minimum(rates[near], max(rate, SLOWEST_RATE))
        return rates


def _is_read_at(reading: Reading, entities: Integers, near: Flags) -> bool:
    if reading.cell is not None:
        return bool(near[reading.cell])
    return reading.kind == "stress" and bool(np.isin(entities, reading.entities).any())
