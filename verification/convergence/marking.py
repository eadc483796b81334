"""Marking: from where each quantity's uncertainty lies, to the cells that are to be refined.

This is Dörfler's criterion ("A convergent adaptive algorithm for Poisson's equation") for several
quantities at once: as few cells as will do are marked, those of the largest uncertainty first.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from fem.arrays import Floats, Integers
from fem.mesh.body import Body
from fem.mesh.splitting import LAYER
from fem.model.holding import of_highest_degree
from verification.convergence.history import ConvergenceHistory, ErrorMap
from verification.convergence.levels import CHECKED, SolvedLevel
from verification.convergence.remainder import SMOOTH_RATE
from verification.extrapolation.estimate import WIDEST

_NEGLIGIBLE = 0.25  # of the part of a bar that no level lessens: the rest need go no lower
# Fractions of the target that the cells which keep their degree may take up: after the first step,
# which no second one has checked, and later.
_BUDGETS = 0.15, 0.5
_WORTH_CHOOSING = 40_000  # unknowns: a smaller problem is quicker to p-refine as a whole
_FACTORS_PER_CONTACT = 2
_FEWEST = 0.05  # of the cells: so many are p-refined in any case, to check the step before
_ACCELERATION = 0.5  # smooth cells converge exponentially, and beat their outlook by so much
_MARGIN = 0.6  # of the target: what one round of splitting goes for, so that it is usually enough
_BULK = 0.93  # of the uncertainty at most; the next mesh knows better where the rest arises
_GAIN = 4.0  # by which bisecting a cell lowers its uncertainty
_LAYER_GAINS = 2.5, 6.0  # the least and the most that a layer is found to gain
_MOST_SPLITS = 3  # of one cell in one round; the next mesh knows better where more are needed


@dataclass(frozen=True, eq=False)
class Excess:
    """A quantity that misses its target, in units of what its uncertainty has to come down to.

    `cells` has that uncertainty by cell. Of their sum, `kept` is in cells that have kept a lower
    degree, and the rest falls by the factor `fall` with each further degree.
    """

    cells: Floats
    kept: float
    fall: float
    rates: Floats

    @property
    def total(self) -> float:
        """More than 1."""
        return float(self.cells.sum())


@dataclass(frozen=True, eq=False)
class Marks:
    """What one level asks of the next.

    Each row of `costs` has, for one quantity, what each cell adds to its bar by keeping its degree,
    in units of the budget for that. A series `is_checked` once it has two steps, and `is_open`
    while another degree has to check a bar or confirm a singularity.
    """

    excesses: dict[str, Excess]
    costs: Floats
    is_checked: bool
    is_open: bool
    factors: int = 1
    """About how many a level takes."""

    @property
    def is_converged(self) -> bool:
        """Whether no quantity needs a further level."""
        return self.is_checked and not self.is_open and not self.excesses


def mark(
    level: SolvedLevel, histories: Mapping[str, ConvergenceHistory], targets: Mapping[str, float]
) -> Marks:
    """The `targets` are the relative half-widths that were asked for."""
    body, is_checked, excesses = level.body, level.number >= CHECKED, {}
    pinned = [of_highest_degree(body, solution.case) for solution in level.solutions.values()]
    costs = [np.where(np.any(pinned, axis=0), np.inf, 0.0)]
    peaks = level.problem.peaks({n: x.errors.size for n, x in histories.items() if x.errors})
    for name, history in histories.items():
        if (errors := history.errors) is None or not (reference := peaks[name] or errors.floor):
            costs.append(np.full(len(body.cells), np.inf))
            continue
        target = min(targets[name], WIDEST) * reference
        costs.append(errors.if_kept / (_BUDGETS[is_checked] * target))
        if is_checked and not history.singularity and (excess := _excess(errors, target)):
            excesses[name] = excess
    is_open = any(history.is_open for history in histories.values())
    factors = sum(_FACTORS_PER_CONTACT for each in level.solutions.values() if each.contact)
    return Marks(excesses, np.array(costs), is_checked, is_open, factors or 1)


def _excess(errors: ErrorMap, target: float) -> Excess | None:
    allowed = max(target - errors.lasting, _NEGLIGIBLE * errors.lasting)
    cells, is_smooth = (errors.active + errors.kept) / allowed, errors.rates == SMOOTH_RATE
    if cells.sum() <= 1:
        return None
    fall = errors.outlook / (float(errors.active.sum()) or 1)
    gain = 1 + _ACCELERATION * cells[is_smooth].sum() / cells.sum()
    return Excess(cells, errors.kept.sum() / allowed, fall / gain, errors.rates)


def p_marked(body: Body, costs: Floats, budget: float = 1.0, factors: int = 1) -> Integers:
    """The next degree of each cell. Those of the highest go on, but for the cheapest to leave.

    Each row of `costs`, with those of the cells that have kept a lower degree already, stays within
    the `budget`.
    """
    degree, is_top = body.cell.degree, body.degrees == body.cell.degree
    degrees: Integers = body.degrees + is_top
    if factors * body.mesh.unknowns(degrees) < _WORTH_CHOOSING:
        return degrees
    candidates = np.flatnonzero(is_top)
    order = candidates[costs[:, candidates].sum(axis=0).argsort(kind="stable")]
    spent = costs[:, ~is_top].sum(axis=1, keepdims=True) + costs[:, order].cumsum(axis=1)
    count = min((spent <= budget).all(axis=0).sum(), int((1 - _FEWEST) * len(order)))
    degrees[order[:count]] = degree
    return degrees


def h_marked(excesses: Collection[Excess], effort: float) -> Integers:
    """How often to split each cell, for a fraction `effort` of the gain that the targets need.

    `gains` (cells, rounds) is what a cell's first, second and third split would take off. The best
    of all are chosen. At a singular edge the error goes as the layer's thickness to the power k/2.
    """
    splits = np.zeros(len(next(iter(excesses)).cells), dtype=np.intp)
    rounds = np.arange(_MOST_SPLITS)
    for excess in sorted(excesses, key=lambda each: -each.total):
        at_edge = (LAYER ** (-excess.rates / 2)).clip(*_LAYER_GAINS)
        gain = np.where(excess.rates < SMOOTH_RATE, at_edge, _GAIN)[:, None]
        gains = excess.cells[:, None] / gain**rounds * (1 - 1 / gain)
        is_planned = rounds < splits[:, None]
        wanted = (
            effort * min(excess.total - _MARGIN, _BULK * excess.total) - gains[is_planned].sum()
        )
        gains[is_planned] = 0
        # Rounded, so that cells which are alike by symmetry are told apart by their order alone.
        order = np.argsort(-np.round(np.log(gains + 1e-300), 3), axis=None, kind="stable")
        count = np.searchsorted(np.cumsum(gains.ravel()[order]), wanted) + 1 if wanted > 0 else 0
        chosen = order[: min(count, np.count_nonzero(gains))]
        splits += np.bincount(chosen // _MOST_SPLITS, minlength=len(splits))
    return splits
