"""What is stated about a formula's errors: their size, whether they are a gain, their safe side."""

import math

import numpy as np

from fem.arrays import Floats
from verification.errors import InputError
from verification.fitting.problem import EXACT, FitProblem
from verification.fitting.result import Side

_COARSE = 0.3  # the weight below which a run's bar is too wide to judge a formula by
_GAIN = 2 / 3  # the most of the original's typical error that a gain may leave
_SIGNIFICANT = 2  # standard errors
_AS_GOOD = 1.15  # held-out errors within this factor are alike, as far as a trial can tell
_SHIFT_DIGITS = 2


def coarse_runs(problem: FitProblem) -> Floats:
    """Each run's bar if it is far wider than the others, and else zero."""
    return np.where(problem.weights < _COARSE, problem.bars, 0)


def worst(problem: FitProblem, errors: Floats) -> float:
    """The largest error. In a coarse run, only what lies beyond its bar counts."""
    return float(np.maximum(np.abs(errors) - coarse_runs(problem) * (1 + errors), 0).max())


def is_as_good(problem: FitProblem, errors: Floats, others: Floats) -> bool:
    """Whether neither the worst nor the typical error is notably above the others'."""
    return all(
        size(problem, errors) <= _AS_GOOD * size(problem, others)
        for size in (worst, FitProblem.typical)
    )


def is_within_bars(problem: FitProblem, errors: Floats) -> bool:
    """Whether the runs cannot tell the formula from the solid."""
    return bool((np.abs(errors) <= problem.bars + EXACT).all())


def is_gain(problem: FitProblem, before: Floats, after: Floats) -> bool:
    """Whether the errors are much smaller, by more than chance, and the worst is smaller too."""
    saved = (np.abs(before) - np.abs(after)) * problem.weights
    return (
        not is_within_bars(problem, before)
        and problem.typical(after) <= _GAIN * problem.typical(before)
        and worst(problem, after) < worst(problem, before)
        and bool(saved.mean() > _SIGNIFICANT * saved.std(ddof=1) / math.sqrt(len(saved)))
    )


def safe_shift(problem: FitProblem, error: float, side: Side) -> float:
    """The short factor that moves errors of this size, and the runs' bars, all to one side."""
    margin = error + float((problem.bars - coarse_runs(problem)).max()) + EXACT
    if margin >= 1:
        raise InputError(
            f"the formula may be {100 * error:.0f} % off, which no shift makes safe; "
            "narrow the ranges, or solve more runs"
        )
    change = 1 / (1 - margin) - 1 if side == "over" else 1 - 1 / (1 + margin)
    decimals = _SHIFT_DIGITS - 1 - math.floor(math.log10(change))
    change = math.ceil(change * 10.0**decimals) / 10.0**decimals
    return round(1 + change if side == "over" else 1 - change, decimals)
