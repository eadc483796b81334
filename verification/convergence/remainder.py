"""The limit and error bar from rising degrees on one mesh. docs/method.md explains the rules.

The error left at degree p is taken to fall as (p + ⅓)^−k. In a cell at a singular edge, theory
gives k = 4λ. Elsewhere the error falls ever faster, and is credited with a fixed rate at most.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from fem.arrays import Flags, Floats
from verification.convergence.indicators import Indicators

SMOOTH_RATE = 5.0
"""The fastest fall that smooth cells are credited with: two steps cannot rule out a slower one."""
SLOWEST_RATE = 1.0
"""Steps that shrink more slowly than this have stalled."""
_BLIND_RATE, _BLIND_SAFETY = 2.0, 2.0  # a crack's, assumed everywhere while there is only one step
_UNCHECKED_RATE = 2.5  # the like for cells that keep their degree, whose errors are small and many
_SHIFT = 1 / 3  # with it, the law holds from degree 2 on
_LEAST, _MOST = 0.6, 1.8  # times the law's: the error that may be left
_REVERSAL = 0.15  # of that most: how far smooth cells may go the other way
_OSCILLATION = 0.4  # a stress's uncertainty has this fraction of the size of its last step,
_LEAST_DRIFT = 0.5  # and at least this fraction of the step itself
_STALLED = 10.0  # the like factor for steps that have stalled


@dataclass(frozen=True, eq=False)
class Remainder:
    """What further degrees would add in each cell, and the uncertainty about that.

    `outlook` is the uncertainty to expect at the next degree.
    """

    corrections: Floats | float
    uncertainties: Floats
    outlook: float

    @property
    def correction(self) -> float:
        """Of the value."""
        return float(np.sum(self.corrections))

    @property
    def uncertainty(self) -> float:
        """The half-width."""
        return float(self.uncertainties.sum())


def _left(degree: int, rate: float) -> float:
    return float((degree + _SHIFT) ** -rate)


def _step(degree: int, rate: float) -> float:
    return _left(degree - 1, rate) - _left(degree, rate)


def _steps_to_go(degree: int, rate: float) -> float:
    """The error left at a degree, in units of the step that led there."""
    return _left(degree, rate) / _step(degree, rate)


@cache
def _shrinkage(degree: int) -> tuple[list[float], list[float]]:
    rates = np.geomspace(0.1, 30, 60).tolist()
    return [np.log(_step(degree - 1, rate) / _step(degree, rate)) for rate in rates], rates


def _observed_rate(degree: int, earlier: Floats, last: Floats) -> float:
    """The k for which two successive steps have these sizes."""
    tiny = np.finfo(float).tiny
    return float(
        np.interp(np.log(earlier.sum() + tiny) - np.log(last.sum() + tiny), *_shrinkage(degree))
    )


def _interval(degree: int, slower: float, faster: float | None = None) -> tuple[float, float]:
    """The least and the most that is left, in units of the last step, between two rates.

    With no limit to the rate, the next steps may even go the other way.
    """
    most = _MOST * _steps_to_go(degree, slower)
    return -_REVERSAL * most if faster is None else _LEAST * _steps_to_go(degree, faster), most


def _half_widths(
    least: Floats | float, most: Floats | float, cells: Floats, sizes: Floats
) -> Floats:
    """The rest of a step is not extrapolated, so all that may be left of it counts.

    It can be a slow series of its own, such as that of the stress under which a part buckles.
    """
    return np.asarray((most - least) / 2 * np.abs(cells) + most * (sizes - np.abs(cells)))


def after_one_step(
    degree: int, step: Indicators, rates: Floats, point_cell: int | None
) -> Remainder:
    """The remainder of each cell if it keeps its degree after only one step.

    No second step will check it, so it counts as a smooth cell that has shown a slow rate.
    """
    least, most = np.zeros((2, len(rates)))
    for theory in np.unique(rates).tolist():
        group, rate = rates == theory, min(theory, _UNCHECKED_RATE)
        least[group], most[group] = _interval(degree, rate)
    uncertainties = _half_widths(least, most, step.cells, _sizes(step, point_cell))
    return Remainder((most + least) / 2 * step.cells, uncertainties, np.inf)


def remainder(
    degree: int,
    steps: Sequence[Indicators],
    rates: Floats,
    point_cell: int | None,
    oscillates: bool,
    refined: Flags | bool = True,
) -> Remainder:
    """From the last two steps. `rates` has theory's k for each cell; only `refined` ones count.

    With e(p) = (p + ⅓)^−k, the error left is S(k) = e(p) / (e(p − 1) − e(p)) times the last step.
    Cells of one k form a group, whose Σ|η| at two degrees also gives an observed k. Those two give
    an `_interval` for its remainder, in units of its Σ η. The middle of that is the correction,
    and half its width times |η_K| is a cell's uncertainty.

    `point_cell` holds the point at which a quantity is read. A stress there `oscillates` about its
    limit, so only what comes from distant singular edges is extrapolated.
    """
    steps = [replace(step, cells=step.cells * refined) for step in steps[-2:]]
    indicators, last = steps[-1], _sizes(steps[-1], point_cell)
    if len(steps) < 2:
        uncertainties = _BLIND_SAFETY * _steps_to_go(degree, _BLIND_RATE) * last
        return Remainder(
            0.0, uncertainties + _lacking(uncertainties, indicators.competition), np.inf
        )

    earlier, outlook = _sizes(steps[-2], point_cell), 0.0
    corrections, uncertainties = np.zeros((2, len(rates)))
    oscillation = (
        _OSCILLATION * last.sum() + _drift(degree, steps[-2].total, indicators.total)
    ) / (last.sum() or 1.0)
    if oscillates:  # its own last step but one may have been small by luck; the energy's cannot
        earlier = last * np.sqrt(steps[-2].energy / indicators.energy.clip(np.finfo(float).tiny))
    for theory in np.unique(rates).tolist():
        group = rates == theory
        seen = max(_observed_rate(degree, earlier[group], last[group]), SLOWEST_RATE)
        slower, is_smooth = min(seen, theory), theory == SMOOTH_RATE
        least, most = _interval(
            degree, slower, None if oscillates or is_smooth else max(seen, theory)
        )
        if not oscillates or not (is_smooth or point_cell is None or group[point_cell]):
            corrections[group] = (most + least) / 2 * indicators.cells[group]
            uncertainties[group] = _half_widths(least, most, indicators.cells[group], last[group])
        else:
            drift = _OSCILLATION * _steps_to_go(degree, slower) if is_smooth else most
            uncertainties[group] = max(oscillation, drift) * last[group]
        outlook += uncertainties[group].sum() * _left(degree + 1, slower) / _left(degree, slower)
    lacking = _lacking(uncertainties, indicators.competition)
    if _observed_rate(degree, earlier, last) < SLOWEST_RATE:
        return Remainder(
            0.0,
            np.maximum(
                uncertainties + lacking, _STALLED * (oscillation if oscillates else 1) * last
            ),
            np.inf,
        )
    return Remainder(
        corrections,
        uncertainties + lacking,
        outlook * (1 + lacking.sum() / (uncertainties.sum() or 1.0)),
    )


def _drift(degree: int, earlier: float, last: float) -> float:
    """How far a stress may yet go on. Two steps the same way may be the start of a slow tail."""
    if earlier * last <= 0:
        return _LEAST_DRIFT * abs(last)
    rate = max(_observed_rate(degree, np.abs([earlier]), np.abs([last])), _BLIND_RATE)
    return max(_LEAST_DRIFT, _steps_to_go(degree, rate)) * abs(last)


def _sizes(indicators: Indicators, point_cell: int | None) -> Floats:
    """The indicators without their signs, and the rest put where it is likeliest to arise."""
    sizes = np.abs(indicators.cells)
    if point_cell is not None:
        sizes[point_cell] += abs(indicators.rest)
        return sizes
    spread = sizes if sizes.any() else np.ones(len(sizes))
    return np.asarray(sizes + abs(indicators.rest) * spread / spread.sum())


def _lacking(uncertainties: Floats, competition: Floats) -> Floats:
    """What the uncertainty lacks to cover the strongest competitor, spread among all ahead."""
    excess = (competition - uncertainties.sum()).clip(0)
    return np.asarray(excess * excess.max() / (excess.sum() or 1.0))
