"""Grids and space-filling samples of parameter values."""

import itertools
import math
import warnings
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from pydantic import Field

from fem.arrays import Floats
from verification.errors import InputError, within
from verification.inputs import limits
from verification.inputs.parameters import Parameter, Value
from verification.inputs.schema import Schema
from verification.inputs.uncertain import Uncertain, read_uncertain


class Range(Schema):
    """From one value to another, evenly or in even ratios."""

    start: Any = Field(alias="from")
    to: Any
    scale: Literal["linear", "log"] = "linear"

    def at(self, parameter: Parameter, fractions: Floats) -> list[float]:
        """The values at fractions of the way, rounded so that 0.3 is not 0.30000000000000004."""
        if parameter.choices:
            raise InputError(f"{parameter.name} is a choice; sweep it with a list")
        low, high = float(parameter.read(self.start)), float(parameter.read(self.to))
        if self.scale == "linear":
            values = low + fractions * (high - low)
        elif min(low, high) > 0:
            values = low * (high / low) ** fractions
        else:
            raise InputError("a log scale needs positive ends")
        values[np.abs(values) < 1e-14 * np.abs(values).max() * (low * high < 0)] = 0
        return [float(f"{value:.12g}") for value in values]


class Grid(Range):
    """`count` values that include both ends."""

    count: int = Field(ge=1, le=limits.RUNS)


class Sample(Schema):
    """`count` parts spread over several ranges at once; the same seed gives the same parts.

    With `corners`, the first parts are those with every parameter at one of its ends. The rest
    are a whole sample of their own, so a Latin hypercube keeps one part in each stratum.
    """

    count: int = Field(ge=1, le=limits.RUNS)
    seed: int = Field(default=0, ge=0)
    method: Literal["sobol", "halton", "latin-hypercube"] = "sobol"
    corners: bool = False
    ranges: dict[str, Range] = Field(min_length=1)

    def parts(self, parameters: Mapping[str, Parameter]) -> list[dict[str, Value]]:
        """The values of each part."""
        from scipy.stats import qmc

        corners = 2 ** len(self.ranges) if self.corners else 0
        if corners >= self.count:
            raise InputError(f"sample.count ({self.count}) must be more than its {corners} corners")
        engines = {"sobol": qmc.Sobol, "halton": qmc.Halton, "latin-hypercube": qmc.LatinHypercube}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Sobol' points are most even in powers of two
            cube = engines[self.method](len(self.ranges), rng=self.seed).random(
                self.count - corners
            )
        if corners:
            ends = list(itertools.product((0.0, 1.0), repeat=len(self.ranges)))
            cube = np.concatenate([ends, cube])
        columns = []
        for (name, span), fractions in zip(self.ranges.items(), cube.T, strict=True):
            parameter = parameters[name]
            with within(f"sample.ranges.{name}"):
                values = span.at(parameter, fractions)
                columns.append(
                    [parameter.read(round(v) if parameter.integer else v) for v in values]
                )
        return [dict(zip(self.ranges, row, strict=True)) for row in zip(*columns, strict=True)]


def read_axis(name: str, given: object) -> Grid | list[object]:
    """One entry of a sweep, not yet expanded."""
    with within(f"sweep.{name}"):
        if isinstance(given, Mapping):
            return Grid.read(given)
        if isinstance(given, list | tuple) and len(given):
            if len(given) > limits.RUNS:
                raise InputError(f"more values than the limit of {limits.RUNS:,} runs")
            return list(given)
        raise InputError("expected a list of values, or { from = ..., to = ..., count = ... }")


def axis_length(axis: Grid | list[object]) -> int:
    """The number of values."""
    return axis.count if isinstance(axis, Grid) else len(axis)


def axis_values(parameter: Parameter, axis: Grid | list[object]) -> list[Uncertain]:
    """The checked values."""
    with within(f"sweep.{parameter.name}"):
        given = (
            axis.at(parameter, np.linspace(0, 1, axis.count)) if isinstance(axis, Grid) else axis
        )
        return [read_uncertain(parameter, value) for value in given]


def count_runs(lengths: list[int], already: int = 0) -> int:
    """The size of a product of axes, if the campaign stays within its limit."""
    total = math.prod(lengths)
    if total + already > limits.RUNS:
        raise InputError(
            f"that makes {total + already:,} runs, and the limit is {limits.RUNS:,} a campaign"
        )
    return total
