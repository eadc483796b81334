"""What is to be fitted: the runs' values with their weights, and the terms on offer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fem.arrays import Floats
from verification.fitting.models import Model
from verification.fitting.ratios import Ratio, is_positive
from verification.fitting.scale import independent
from verification.fitting.space import Columns, Space
from verification.fitting.terms import Term, candidate_terms
from verification.ranges.trend import fit_trend

Rows = NDArray[np.intp]
EXACT = 1e-6  # a relative error below this is round-off
_SEARCH_RUNS = 160  # the terms are chosen on at most so many runs; all give the coefficients
_TRUSTED = 0.02  # the trend's deviation at a corner, up to which it has its full weight
_CORNER_WEIGHT = 2  # in runs; the worst error is usually at a corner
_RUNS_A_CORNER = 5  # with fewer runs for each corner, the corners weigh less


@dataclass(frozen=True)
class Data:
    """Values to be met, by their `rows` among a problem's runs and then its corners.

    `few` indexes those on which the terms are chosen.
    """

    rows: Rows
    target: Floats
    weights: Floats
    few: Rows


@dataclass(frozen=True)
class FitProblem:
    """Find a function of the `ratios` that is near `target`, whose relative half-widths are `bars`.

    With a `scale`, the function is a formula from nothing; without, a factor that starts from 1.
    `goal` is a relative error that is small enough.
    """

    space: Space
    ratios: Sequence[Ratio]
    target: Floats
    bars: Floats
    goal: float
    scale: Ratio | None = None

    @cached_property
    def weights(self) -> Floats:
        """One over each run's bar, widened by the misfit that any short formula has."""
        misfit = max(float(np.median(self.bars)), self.goal)
        return np.asarray(misfit / np.hypot(self.bars, misfit))

    @cached_property
    def columns(self) -> Columns:
        """The parameters of the runs, and after them those of the range's corners."""
        return {n: np.append(x, self.space.corners[n]) for n, x in self.space.columns.items()}

    @cached_property
    def places(self) -> Floats:
        """Their free parameters, in logarithms where possible, scaled to run from −1 to 1."""
        axes = [
            np.log(self.columns[name]) if is_positive(self.space, name) else self.columns[name]
            for name in self.space.free
        ]
        return np.array([2 * (axis - axis.min()) / np.ptp(axis) - 1 for axis in axes]).T

    @cached_property
    def terms(self) -> list[Term]:
        """What a sum may hold. The first is the constant."""
        return candidate_terms(self.space, self.ratios)

    @cached_property
    def basis(self) -> list[Ratio]:
        """Positive ratios from which all the others follow."""
        return independent(self.space, self.ratios)

    def term_values(self, indices: Sequence[int], rows: Rows) -> Floats:
        """These terms in these rows."""
        columns = {name: values[rows] for name, values in self.columns.items()}
        singles: dict[tuple[int, float], Floats] = {}
        values = np.ones((len(indices), len(rows)))
        for line, index in zip(values, indices, strict=True):
            for ratio, power in self.terms[index].factors:
                if (id(ratio), power) not in singles:
                    singles[id(ratio), power] = ratio(columns) ** power
                line *= singles[id(ratio), power]
        return values.T

    def logs(self, ratios: Sequence[Ratio], rows: Rows) -> Floats:
        """The logarithm of each ratio in these rows."""
        values = [ratio(self.columns)[rows] for ratio in ratios]
        return np.asarray(np.log(values).reshape(-1, len(rows)).T)

    def errors(self, model: Model) -> Floats:
        """formula / solid − 1 in every run."""
        return model(self.space.columns) / self.target - 1

    def typical(self, errors: Floats, rows: Rows | slice = slice(None)) -> float:
        """The weighted root mean square of the errors in these runs, or in all."""
        return math.sqrt(np.average(errors[rows] ** 2, weights=self.weights[rows] ** 2))

    def data(self, rows: Rows) -> Data:
        """These runs. Of many, the few are each the farthest from all before them."""
        few = np.arange(len(rows))
        if len(rows) > _SEARCH_RUNS:
            places, few = self.places[rows], few[:_SEARCH_RUNS]
            distances = (places**2).sum(axis=1)
            for index in range(_SEARCH_RUNS):
                few[index] = np.argmax(distances * self.weights[rows])
                distances = np.minimum(distances, ((places - places[few[index]]) ** 2).sum(axis=1))
        return Data(rows, self.target[rows], self.weights[rows], few)

    def with_corners(self, data: Data) -> Data:
        """The same, and what the trend of these runs alone expects at the corners."""
        rows, signs = data.rows[data.few], np.sign(data.target)
        logs = np.log(np.abs(self.target[rows]))
        if np.ptp(signs) or np.ptp(logs) < EXACT:
            return data
        corners = np.arange(len(self.target), len(self.places))
        bars = np.maximum(self.bars[rows], EXACT)
        expected, doubt = fit_trend(self.places[rows], logs, bars)(self.places[corners])
        weights = (_TRUSTED / np.maximum(doubt, _TRUSTED)) ** 2 * np.median(data.weights)
        weights *= _CORNER_WEIGHT * min(1, math.sqrt(len(rows) / (_RUNS_A_CORNER * len(corners))))
        return Data(
            np.append(data.rows, corners),
            np.append(data.target, signs[0] * np.exp(expected)),
            np.append(data.weights, weights),
            np.append(data.few, len(data.rows) + np.arange(len(corners))),
        )
