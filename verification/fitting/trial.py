"""Cross-validation of the whole search: each run is predicted by formulas made without it."""

from dataclasses import dataclass

import numpy as np

from fem.arrays import Floats
from verification.fitting.models import Model
from verification.fitting.problem import FitProblem, Rows
from verification.fitting.regression import RUNS_A_TERM, best_models

_FOLDS = 10
_FOLDS_IF_MANY, _MANY = 5, 80
_OUTER_SHARE = 0.4  # held out together, so many are about as far from the rest as a corner is
_TWIN_DECIMALS = 9


@dataclass(frozen=True)
class Trial:
    """`models[k]` has up to k + 1 terms and rests on all runs; `errors[k]` are held-out errors.

    `preferred_errors` are those when each fold also chooses its own number of terms. `spread` is
    how far the folds' formulas stray from the preferred one at each corner of the range. `designs`
    counts the runs that differ in something that the formula uses.
    """

    models: list[Model]
    errors: list[Floats]
    preferred: int
    preferred_errors: Floats
    spread: Floats
    designs: int


def cross_validate(problem: FitProblem, most: int, *, frugal: bool) -> Trial:
    """Fit on all runs, and then again without each fold of them.

    Unless the corners are runs, the outermost runs are also held out together, which tries the
    formula beyond its runs as a corner does. Such a run counts with the worse of its two errors.
    """
    everything = np.arange(len(problem.target))
    ladder = best_models(
        problem, everything, min(most, len(everything) // RUNS_A_TERM), frugal=frugal
    )
    twins = _twins(problem, ladder.models[ladder.preferred])
    designs = int(twins.max()) + 1
    models = ladder.models[: max(designs // RUNS_A_TERM, 1)]
    chosen = min(ladder.preferred, len(models) - 1)

    count = min(designs, _FOLDS if designs < _MANY else _FOLDS_IF_MANY)
    folds = np.random.default_rng(0).permutation(designs)[twins] % count
    held_sets = [folds == fold for fold in range(count)]
    if not corners_are_runs(problem):
        remoteness = (problem.places[everything] ** 2).sum(axis=1)
        outer = np.isin(twins, twins[remoteness > np.quantile(remoteness, 1 - _OUTER_SHARE)])
        if 0 < outer.mean() < 0.5:
            held_sets.append(outer)
    # The last line is for the formula that each fold prefers.
    errors, corners, strays = np.zeros((len(models) + 1, len(folds))), problem.space.corners, []
    for held in held_sets:
        own = best_models(problem, everything[~held], len(models), frugal=frugal)
        rivals = own.models
        found = np.array([problem.errors(model) for model in [*rivals, rivals[own.preferred]]])
        errors = np.where(held & (np.abs(found) > np.abs(errors)), found, errors)
        with np.errstate(all="ignore"):
            strays.append(np.nan_to_num(rivals[chosen](corners) / models[chosen](corners) - 1))
    spread = np.sqrt(np.mean(np.clip(strays, -1, 1) ** 2, axis=0))
    return Trial(models, list(errors[:-1]), chosen, errors[-1], spread, designs)


def corners_are_runs(problem: FitProblem) -> bool:
    """Whether every corner of the range was solved, as in a grid."""
    runs, corners = np.split(problem.places, [len(problem.target)])
    return set(map(tuple, corners)) <= set(map(tuple, runs))


def _twins(problem: FitProblem, model: Model) -> Rows:
    """Number the runs so that those which the model cannot tell apart share a number.

    In a sweep over a load, say, a run's twins must be held out with it or they give it away.
    """
    columns = problem.space.columns
    for ratios in (model.ratios or [model.lead], problem.ratios):
        values = np.array([ratio(columns) for ratio in ratios]).T
        rounded = np.round(values / np.abs(values).max(axis=0), _TWIN_DECIMALS)
        numbers = np.unique(rounded, axis=0, return_inverse=True)[1].ravel()
        if numbers.max() > 0:
            break
    return numbers
