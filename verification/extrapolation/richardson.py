"""Three grids: classify first, then the order, the limit and the grid convergence index.

After Celik, Ghia, Roache, Freitas, Coleman and Raad, "Procedure for estimation and reporting of
uncertainty due to discretization in CFD applications". Their formula for the order takes an
absolute value, which gives a diverging series a plausible one; here the order keeps its sign.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from verification.extrapolation.estimate import Estimate

SAFETY_FACTOR = 1.25
_HIGHEST_ORDER = 30.0
_STALLED_ORDER = 0.5  # below it, Eça and Hoekstra no longer trust an observed order
_AGREEING = 0.5  # the least ratio of two observed orders that confirm each other
_ROUNDING = 1e-4  # of the values: smaller steps may be equal because few digits were given


def observed_order(sizes: Sequence[float], values: Sequence[float]) -> float:
    """The p for which f₀ ± Ch^p passes through three values, coarsest first.

    It is zero or less if the steps do not shrink fast enough to have a limit.
    """
    coarse_ratio, fine_ratio = (math.log(sizes[i] / sizes[i + 1]) for i in (0, 1))
    coarse, fine = values[1] - values[0], values[2] - values[1]
    if not (coarse and fine):
        return _HIGHEST_ORDER if coarse else -_HIGHEST_ORDER
    sign = 1 if (coarse > 0) == (fine > 0) else -1
    low, high = -_HIGHEST_ORDER, _HIGHEST_ORDER + 1e-3  # so that no midpoint is exactly zero
    for _ in range(60):
        p = (low + high) / 2
        above, below = math.expm1(p * coarse_ratio), -math.expm1(-p * fine_ratio)
        shrinkage = (above + 1 - sign) / (below if sign > 0 else 2 - below)
        low, high = (p, high) if shrinkage < abs(coarse / fine) else (low, p)
    return round(low, 12)


def correction(sizes: Sequence[float], values: Sequence[float], order: float) -> float:
    """What Richardson extrapolation adds to the last of a series of values."""
    return (values[-1] - values[-2]) / math.expm1(order * math.log(sizes[-2] / sizes[-1]))


def three_grid(sizes: Sequence[float], values: Sequence[float]) -> Estimate:
    """The textbook estimate from three values, coarsest first.

    The half-width is the GCI's, which lies about the finest value, not about the limit.
    """
    noise = 1e-13 * max(map(abs, values))
    coarse, fine = values[1] - values[0], values[2] - values[1]
    if abs(fine) <= noise:
        # Two equal values may be luck, so keep what second order would leave of the first step.
        left = correction(sizes[:2], values[:2], 2) * (sizes[2] / sizes[1]) ** 2
        return Estimate("converged", values[2], SAFETY_FACTOR * abs(left))
    order = observed_order(sizes, values)
    if order <= 1e-9:
        return Estimate("divergent")
    change = correction(sizes, values, order)
    monotonic = (coarse > 0) == (fine > 0)
    return Estimate(
        "monotonic" if monotonic else "oscillatory",
        values[2] + change,
        SAFETY_FACTOR * abs(change),
        order,
    )


def confirmed(found: Estimate, sizes: Sequence[float], values: Sequence[float]) -> Estimate:
    """An estimate, as far as the whole series bears it out.

    A value without a limit grows by steps that hardly shrink, and one of them may be short by
    chance. So once three successive grids have stalled, the last two observed orders must agree,
    and the error bar is at least that of the lower one.
    """
    triples = [slice(start, start + 3) for start in range(len(values) - 2)]
    orders = [observed_order(sizes[each], values[each]) for each in triples]
    has_stalled = any(
        order < _STALLED_ORDER and abs(last - middle) > _ROUNDING * abs(last)
        for order, middle, last in zip(orders[:-1], values[1:], values[2:], strict=False)
    )
    if found.uncertainty is None or not has_stalled or len(set(values[-3:])) == 1:
        return found
    low, high = sorted(orders[-2:])
    if low <= 1e-9 or low < _AGREEING * high:
        why = "its steps did not shrink steadily, so it may have no limit; add a finer grid"
        return Estimate("undecided", values[-1], reason=why)
    least = SAFETY_FACTOR * abs(correction(sizes, values, low))
    return replace(found, uncertainty=max(found.uncertainty, least))
