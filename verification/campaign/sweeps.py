"""Grids and space-filling samples of parameter values."""

import itertools
import math
import warnings
from collections.abc import Mapping
from typing import Literal

import numpy as np
from pydantic import Field

from verification.errors import InputError, within
from verification.inputs import limits
from verification.inputs.parameters import Parameter, Value
from verification.inputs.schema import Schema
from verification.inputs.spans import Grid, Range
from verification.inputs.uncertain import Uncertain, read_uncertain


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
