"""What the runs say of one formula, and what that suggests for parts that were not solved."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fem.arrays import Floats
from verification.ranges.axes import Axis, Point, fractions_of
from verification.ranges.trend import fit_trend

_MOST_RUNS = 300  # that are interpolated
_UNIT_SPREAD = 12**0.5  # gives an even spread over the unit interval a deviation of one
_LEAST_NOISE = 1e-5  # so that a kink can pass for noise even among exact values
_WIDE = 101  # a linear axis whose ends differ more was meant to start from about zero
_KNEE = 3  # tolerances: larger errors are compressed, so that they do not swamp the small ones
_NOISE = 0.3  # of an error bar: the scatter that is smoothed away


@dataclass(frozen=True)
class Observation:
    """A formula at one part: its `error` and the `bar` of that, in tolerances, and the solid.

    They are NaN where the run failed, the part is impossible, or there is nothing to compare.
    """

    passes: bool
    error: float = math.nan
    bar: float = math.nan
    solid: float = math.nan


@dataclass(frozen=True)
class Target:
    """A formula whose range is sought. `evaluate` gives NaN where it has no value."""

    axes: Sequence[Axis]
    tolerance: float
    evaluate: Callable[[Point], float]


class Surrogate:
    """Predicts a part's utilisation, (|error| + bar) / tolerance, which is at most 1 if it passes.

    It only proposes runs; a range rests on their verdicts. There are two predictions. One
    interpolates the error, by a cubic spline or over several variables by a Gaussian process, and
    is the better where the formula follows the solid. The other interpolates the solid and
    evaluates the formula itself, and so sees a spike or a pole that falls between the runs.
    """

    def __init__(self, target: Target, seen: Mapping[Point, Observation]) -> None:
        self.target, self.points = target, np.array(list(seen), dtype=float)
        self.passes = np.array([each.passes for each in seen.values()])
        rows = np.array([(each.error, each.bar, each.solid) for each in seen.values()])
        self.errors, self.bars, self._solids = rows.T
        self.known = np.isfinite(self.errors)
        # Dimensions act through their powers, which are simpler on a logarithmic scale.
        self._axes = [replace(a, log=a.log or 0 < a.high < _WIDE * a.low) for a in target.axes]
        self._places = fractions_of(self._axes, self.points)

    def by_error(self, points: Floats, caution: float = 0) -> Floats:
        """For points (n, d). It is infinite where the nearest run has nothing to compare.

        With `caution`, the error is taken to be larger by so many standard deviations.
        """
        if not self.known.any():
            return np.full(len(points), np.inf)
        places = fractions_of(self._axes, points)
        mean, deviation = self._error(places)
        errors = _KNEE * np.sinh(np.clip(np.abs(mean) + caution * deviation, 0, 20))
        found = errors + np.maximum(self._bar(places), 0)
        if not self.known.all():
            from scipy.spatial import KDTree

            found[~self.known[KDTree(self._places).query(places)[1]]] = np.inf
        return np.asarray(found)

    def by_formula(self, points: Floats) -> Floats:
        """For points (n, d). It is infinite where the formula has no value."""
        if not self.known.any():
            return np.full(len(points), np.inf)
        formula = np.array([self.target.evaluate(tuple(each)) for each in points.tolist()])
        with np.errstate(all="ignore"):
            ratios = np.where(formula == (solid := self._solid(points)), 1, formula / solid)
        bars = np.maximum(self._bar(fractions_of(self._axes, points)), 0)
        found = 100 * np.abs(ratios - 1) / self.target.tolerance + bars
        return np.where(np.isnan(found), np.inf, found)

    @cached_property
    def _error(self) -> Callable[[Floats], tuple[Floats, Floats]]:
        errors, bars = self.errors[self.known], self.bars[self.known]
        places, values = self._places[self.known], np.arcsinh(errors / _KNEE)
        noise = bars / np.hypot(errors, _KNEE)
        if places.shape[1] == 1 or not np.ptp(values):
            spline = _interpolant(places, values, noise)
            return lambda wanted: (spline(wanted), np.zeros(len(wanted)))
        kept = _thinned(len(values))
        trend = fit_trend(_UNIT_SPREAD * places[kept], values[kept], noise[kept] + _LEAST_NOISE)
        return lambda wanted: trend(_UNIT_SPREAD * wanted)

    @cached_property
    def _bar(self) -> Callable[[Floats], Floats]:
        bars = np.minimum(self.bars[self.known], _KNEE)
        return _interpolant(self._places[self.known], bars, 0 * bars, smooth=False)

    @cached_property
    def _solid(self) -> Callable[[Floats], Floats]:
        """In logarithms where it can, since a power law is then exact."""
        axes = [replace(axis, log=axis.low > 0) for axis in self._axes]
        places, solids = fractions_of(axes, self.points[self.known]), self._solids[self.known]
        noise = self.bars[self.known] * self.target.tolerance / 100
        if np.all(solids * solids[0] > 0):
            logarithm = _interpolant(places, np.log(np.abs(solids)), noise)
            return lambda points: np.sign(solids[0]) * np.exp(logarithm(fractions_of(axes, points)))
        plain = _interpolant(places, solids, noise * np.abs(solids))
        return lambda points: plain(fractions_of(axes, points))


def _interpolant(
    places: Floats, values: Floats, bars: Floats, smooth: bool = True
) -> Callable[[Floats], Floats]:
    """A cubic through the values, or a cone where they are rough or too few to fix a plane."""
    from scipy.interpolate import RBFInterpolator

    if not np.ptp(values):
        return lambda wanted: np.full(len(wanted), values[0])
    kept = _thinned(len(values))
    places, values, bars = places[kept], values[kept], bars[kept]
    spans = np.linalg.matrix_rank(places - places.mean(axis=0), tol=1e-6) == places.shape[1]
    kind = {"kernel": "cubic", "degree": 1} if smooth and spans else {"kernel": "linear"}
    smoothing = 1e-12 + (_NOISE * bars) ** 2 / (10 * values.var() + (bars**2).mean() + 1e-300)
    found: Callable[[Floats], Floats] = RBFInterpolator(places, values, smoothing=smoothing, **kind)
    return found


def _thinned(count: int) -> list[int]:
    """Of too many runs: the latest, which lie where it matters, and a sample of the rest."""
    if count <= _MOST_RUNS:
        return list(range(count))
    earlier = count - _MOST_RUNS // 2
    sample = np.random.default_rng(0).permutation(earlier)[: _MOST_RUNS // 2]
    return [*sample.tolist(), *range(earlier, count)]
