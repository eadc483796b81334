"""The smooth trend of the runs, continued to parts that were not solved.

A sample has no run in a corner of its range, and there a short formula is free to go wrong. The
trend holds it in place. It is a Gaussian process with Matérn's kernel of order 7/2 and the most
likely scales (Rasmussen and Williams, *Gaussian Processes for Machine Learning*).
"""

from collections.abc import Callable

import numpy as np

from fem.arrays import Floats

_JITTER = 1e-11  # of the variance; keeps the kernel's matrix positive in floating point
# The logarithms of the amplitude, of the noise over the bars, and of each length scale, for
# values and places of unit spread: where the search starts, and its bounds.
_AMPLITUDE, _NOISE, _LENGTH = (2.0, (-3, 7)), (-1.0, (-4, 8)), (2.5, (-1, 8))
_STEPS = 30


def fit_trend(
    places: Floats, values: Floats, bars: Floats
) -> Callable[[Floats], tuple[Floats, Floats]]:
    """A function of places (n, d) that gives the expected values and their standard deviations."""
    from scipy.linalg import cho_factor, cho_solve, solve_triangular
    from scipy.optimize import minimize

    mean, spread = values.mean(), values.std()
    values, bars = (values - mean) / spread, bars / spread
    among = (places[:, None] - places) ** 2

    def kernel(squares: Floats, logs: Floats) -> tuple[Floats, Floats]:
        """Its values, and what multiplies (distance / length)² in its slope by log length."""
        r = np.sqrt(7 * squares @ np.exp(-2 * logs[2:]))
        decay = np.exp(2 * logs[0] - r)
        return decay * (1 + r + 2 * r**2 / 5 + r**3 / 15), decay * (1 + r + r**2 / 3) * 7 / 5

    def noise(logs: Floats) -> Floats:
        return np.asarray(bars**2 * np.exp(2 * logs[1]) + _JITTER * np.exp(2 * logs[0]))

    def surprise(logs: Floats) -> tuple[float, Floats]:
        covariance, slope = kernel(among, logs)
        factor = cho_factor(covariance + np.diag(noise(logs)))
        inverse = cho_solve(factor, np.eye(len(values)))
        weights = cho_solve(factor, values)
        pull = inverse - np.outer(weights, weights)
        by_noise = np.diag(pull) @ bars**2 * np.exp(2 * logs[1])
        by_amplitude = len(values) - values @ weights - by_noise
        by_length = np.tensordot(pull * slope, among) * np.exp(-2 * logs[2:]) / 2
        value = values @ weights / 2 + np.log(np.diag(factor[0])).sum()
        return value, np.array([by_amplitude, by_noise, *by_length])

    start, bounds = zip(_AMPLITUDE, _NOISE, *[_LENGTH] * places.shape[1], strict=True)
    logs = minimize(surprise, start, jac=True, bounds=bounds, options={"maxiter": _STEPS}).x
    factor = cho_factor(kernel(among, logs)[0] + np.diag(noise(logs)))
    weights = cho_solve(factor, values)

    def predict(wanted: Floats) -> tuple[Floats, Floats]:
        across = kernel((wanted[:, None] - places) ** 2, logs)[0]
        explained = (solve_triangular(factor[0], across.T, trans="T") ** 2).sum(axis=0)
        deviation = np.sqrt(np.abs(np.exp(2 * logs[0]) - explained))
        return mean + spread * across @ weights, spread * deviation

    return predict
