"""The limit and error bar of a series from unstructured meshes, whose values scatter.

After Eça and Hoekstra, "A procedure for the estimation of the numerical uncertainty of CFD
calculations based on grid refinement studies": least-squares fits of the error, and a bar that
includes their scatter. Their limits on the order are for second-order methods, and are kept.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fem.arrays import Floats
from verification.extrapolation.estimate import Estimate, at_round_off

_FEWEST_LEVELS = 4
_MOST_LEVELS = 6  # older ones lie outside the asymptotic range
_ORDERS = np.setdiff1d(np.arange(-150, 401), [0]) / 50
_LEAST_SPAN = 1.8  # of the cell sizes
_STRESS_SCATTER = 0.02  # times (h/h₁)²: a few point stresses can agree by luck
_SINGULAR_GROWTH = 0.1  # least slope of log |value| against log 1/h


@dataclass(frozen=True)
class _Fit:
    """A limit plus powers of the cell size."""

    limit: float
    deviation: float
    finest: float
    powers: Sequence[float]


def _fit(sizes: Floats, values: Floats, powers: Sequence[float], weights: Floats) -> _Fit:
    """With a single free power, the order counts as one more fitted number."""
    basis = sizes[:, None] ** np.array([0, *powers])
    root = np.sqrt(weights / weights.mean())
    coefficients = np.linalg.lstsq(basis * root[:, None], values * root)[0]
    fitted = basis @ coefficients
    unknowns = 2 if list(powers) in ([1], [2]) else 3
    deviation = np.linalg.norm(root * (values - fitted)) / np.sqrt(len(sizes) - unknowns)
    return _Fit(float(coefficients[0]), float(deviation), float(fitted[-1]), powers)


def _best(sizes: Floats, values: Floats, models: Sequence[Sequence[float]]) -> _Fit:
    weightings = (np.ones_like(sizes), 1 / sizes)
    fits = (_fit(sizes, values, powers, weights) for powers in models for weights in weightings)
    return min(fits, key=lambda fit: fit.deviation)


def _free_order(sizes: Floats, values: Floats) -> _Fit:
    """The best single power, sought on a coarse grid of orders and then on a fine one."""
    found = []
    for weights in (np.ones_like(sizes), 1 / sizes):
        orders, shares = _ORDERS, weights / weights.sum()
        for _ in range(2):
            powers = sizes ** orders[:, None]
            x, y = powers - (powers @ shares)[:, None], values - values @ shares
            slopes = (x * y) @ shares / (x**2 @ shares)
            best = float(orders[((y - slopes[:, None] * x) ** 2 @ shares).argmin()])
            orders = best + np.arange(-199, 200) / 10_000
        found.append(_fit(sizes, values, [best], weights))
    return min(found, key=lambda fit: fit.deviation)


def _growth(sizes: Floats, values: Floats) -> tuple[float, float]:
    """The slope of log |value| against log 1/h, and its standard error."""
    if not ((values > 0).all() or (values < 0).all()):
        return 0.0, 0.0
    x, y = -np.log(sizes), np.log(np.abs(values))
    slope, offset = np.polyfit(x, y, 1)
    spread = np.linalg.norm(y - slope * x - offset) / np.sqrt(len(x) - 2)
    return float(slope), float(spread / np.linalg.norm(x - x.mean()))


def estimate_scattered(
    sizes: Sequence[float],
    values: Sequence[float],
    round_off: float = 0.0,
    *,
    point_stress: bool = False,
    floors: bool = True,
) -> Estimate:
    """Classify a series, coarsest first, and fit it. With no clear trend it stays undecided.

    Without the `floors`, which are ours, the bar is the published one.
    """
    finest, (noise, settled) = values[-1], at_round_off(values, round_off)
    if settled:
        return settled
    if len(values) < _FEWEST_LEVELS:
        return Estimate("undecided", finest)
    if sizes[0] < _LEAST_SPAN * sizes[-1]:
        why = f"the coarsest cells must be at least {_LEAST_SPAN} times the finest"
        return Estimate("undecided", finest, reason=why)

    h, f = np.array(sizes[-_MOST_LEVELS:]) / sizes[-1], np.array(values[-_MOST_LEVELS:])
    fit = _free_order(h, f)
    (order,) = fit.powers
    (slope, doubt), recent = _growth(h, f), _growth(h[-3:], f[-3:])[0]
    if slope > max(_SINGULAR_GROWTH, 3 * doubt) and order < 0.5:
        if len(f) > _FEWEST_LEVELS and recent > max(_SINGULAR_GROWTH, slope / 2):
            return Estimate("singular", order=-slope)
        return Estimate("undecided", finest, reason="it still grows, and may have no limit")

    trusted = 0.5 <= order <= 2.1
    if not trusted:
        fit = _best(h, f, [[1], [2]] if order > 2 else [[1], [2], [1, 2]])
    error, misfit = abs(fit.finest - fit.limit), abs(finest - fit.finest)
    data_range = float(np.ptp(f)) / (len(f) - 1)
    if fit.deviation < data_range:
        bar = (1.25 if trusted else 3) * error + fit.deviation + misfit
    else:
        bar = 3 * fit.deviation / data_range * (error + fit.deviation + misfit)
    if floors:
        scatter = _STRESS_SCATTER * (sizes[-1] / sizes[0]) ** 2 * abs(finest) if point_stress else 0
        bar = max(bar, 1.5 * float(np.ptp(f[-3:])), scatter) + noise
    if order < 0.5 and bar > 0.1 * abs(finest):
        why = f"its steps hardly shrink: the best fit has the order {order:.2f}"
        return Estimate("undecided", finest, reason=why)
    steps = np.diff(f[-3:])
    if steps[0] * steps[1] <= 0:
        return Estimate("oscillatory", finest, bar)
    if order < 0.5 or fit.deviation >= data_range:
        return Estimate("monotonic", finest, bar)
    return Estimate(
        "monotonic", fit.limit, bar, round(fit.powers[0], 4) if len(fit.powers) == 1 else None
    )
