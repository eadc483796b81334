"""The limit and error bar of a series from similar meshes. docs/method.md explains the rules."""

import math
from collections.abc import Sequence
from itertools import pairwise

from verification.extrapolation.estimate import Estimate, at_round_off
from verification.extrapolation.richardson import correction, observed_order

_LEVELS = 4  # two observed orders, so that each checks the other
_HIGHEST_ORDER = 4.0  # of quadratic elements, for a displacement or a force
_STRESS_ORDER = 2.0  # and for a stress
_TRUSTED_ORDERS = (1.3, 4.6)  # from a clamp's to the highest, with room for scatter
_ORDERS_APART = 1.5  # beyond which the two observed orders contradict each other
_STILL_GROWING = 0.02  # relative growth for each e-fold refinement
_SAFETY = 1.5
_STRESS_PLATEAU = 0.1  # times (h/h₁)²: errors of opposite sign can hold a point stress still


def estimate_similar(
    sizes: Sequence[float],
    values: Sequence[float],
    round_off: float = 0.0,
    *,
    pointwise: bool = False,
    point_stress: bool = False,
) -> Estimate:
    """Classify a series, coarsest first, and extrapolate it where its order can be trusted."""
    noise, settled = at_round_off(values, round_off)
    finest, refinement = values[-1], sizes[-1] / sizes[0]
    if settled:
        return settled
    if len(values) < _LEVELS:
        return Estimate("undecided", finest)

    sizes, values = sizes[-_LEVELS:], values[-_LEVELS:]
    steps = [after - before for before, after in pairwise(values)]
    earlier, order = observed_order(sizes[:3], values[:3]), observed_order(sizes[1:], values[1:])
    plateau = _STRESS_PLATEAU * refinement**2 * abs(finest) if point_stress else 0.0
    steady = steps[1] * steps[2] > 0
    one_way = steady and steps[0] * steps[1] > 0
    growth = abs(steps[2] / (finest or math.inf)) / math.log(sizes[2] / sizes[3])
    if order < 1 and growth > _STILL_GROWING:
        return Estimate("undecided", finest)

    low, high = _TRUSTED_ORDERS
    if one_way and low <= order <= high and abs(order - earlier) <= _ORDERS_APART:
        change = correction(sizes, values, min(order, _HIGHEST_ORDER))
        other = correction(sizes, values, min(max(earlier, 1), _HIGHEST_ORDER))
        # A rising order means that the change is overstated, which the highest order bounds.
        uncertainty = (1 if order > earlier else 2) * abs(change - other)
        safety = _SAFETY if pointwise or point_stress else 0.5
        bar = max(safety * abs(change), uncertainty, plateau / 10)
        return Estimate("monotonic", finest + change, bar + noise, order)

    # No order can be trusted. Each step then says what second order would leave after it, and
    # an older step is discounted no faster than the elements can converge.
    left = [
        abs(correction(sizes[: i + 1], values[: i + 1], 2)) * (sizes[3] / sizes[i]) ** rate
        for i, rate in ((1, _HIGHEST_ORDER), (2, _STRESS_ORDER), (3, 0))
    ]
    if one_way and order < 2:
        left.append(abs(correction(sizes, values, min(max(order, 0.5), 1))))
    bar = max(_SAFETY * max(left), plateau)
    return Estimate("monotonic" if steady else "oscillatory", finest, bar + noise)
