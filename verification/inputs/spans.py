"""The values of a sweep or of a curve's variable: a list, or a range."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from pydantic import Field

from fem.arrays import Floats
from verification.errors import InputError, within
from verification.inputs import limits
from verification.inputs.parameters import Parameter
from verification.inputs.schema import Schema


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


def read_axis(name: str, given: object, key: str = "sweep") -> Grid | list[object]:
    """One entry of that key, not yet expanded."""
    with within(f"{key}.{name}"):
        if isinstance(given, Mapping):
            return Grid.read(given)
        if isinstance(given, list | tuple) and len(given):
            if len(given) > limits.RUNS:
                raise InputError(f"more values than the limit of {limits.RUNS:,} runs")
            return list(given)
        raise InputError("expected a list of values, or { from = ..., to = ..., count = ... }")
