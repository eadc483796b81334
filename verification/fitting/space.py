"""The parameters of a study's runs: which vary, over what range, and in what units."""

import itertools
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fem.arrays import Floats
from verification.inputs.expression import parse_expression
from verification.inputs.parameters import Parameter
from verification.records import Record

Columns = Mapping[str, Floats]
_MOST_CORNERS = 256
_TYPED_DIGITS = 4  # an end with more digits was drawn by a sampler, not typed
_MOST_WIDENING = 0.1  # of an end's own value


@dataclass(frozen=True)
class Space:
    """`columns` has each numeric parameter's value in each run.

    `unsure` names plain numbers that may well be lengths or loads, because their author gave no
    unit. `hints` is the text of the study's formulas. In a `closed` case, everything that has a
    dimension is a parameter; a user's script may hold dimensions and loads of its own.
    `derived` has the expression of each parameter that follows from others, in their order.
    """

    columns: Columns
    units: Mapping[str, str]
    unsure: Sequence[str] = ()
    hints: str = ""
    closed: bool = True
    derived: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def varied(self) -> list[str]:
        """The parameters that differ between runs."""
        return [name for name, values in self.columns.items() if np.ptp(values) > 0]

    @cached_property
    def free(self) -> list[str]:
        """Those of them that the study sets, and does not derive."""
        return [name for name in self.varied if name not in self.derived]

    @cached_property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The ends of each varied parameter."""
        return {name: _ends(self.columns[name]) for name in self.varied}

    @cached_property
    def corners(self) -> Columns:
        """Parts with every free parameter at one of its ends; a seeded choice if too many."""
        count = len(self.free)
        if 2**count <= _MOST_CORNERS:
            sides = np.array(list(itertools.product((0, 1), repeat=count)), dtype=int)
        else:
            sides = np.random.default_rng(0).integers(2, size=(_MOST_CORNERS, count))
        corners = {name: np.full(len(sides), values[0]) for name, values in self.columns.items()}
        for name, side in zip(self.free, sides.T, strict=True):
            corners[name] = np.array(self.ranges[name])[side]
        names = [Parameter(name) for name in self.columns]
        for name in (each for each in self.derived if each in self.varied):
            expression = parse_expression(self.derived[name], names)
            for index, part in enumerate(rows_of(corners)):
                with suppress(ArithmeticError, ValueError):  # there is no such part
                    corners[name][index] = expression(part)
        return corners


def space_of(runs: Sequence[Record]) -> Space:
    """The numeric parameters that all these runs have."""
    first = runs[0]
    columns = {
        name: np.array([run.parameters[name] for run in runs], dtype=float)
        for name in first.parameters
        if all(isinstance(run.parameters.get(name), int | float) for run in runs)
    }
    closed = first.catalogue
    plain = [name for name in columns if not first.units.get(name) and name != "poisson_ratio"]
    texts = (f.description for q in first.quantities.values() for f in q.formulas.values())
    return Space(
        columns=columns,
        units={name: first.units.get(name, "") for name in columns},
        unsure=[] if closed else plain,
        hints=" ".join(texts),
        closed=closed,
        derived=first.derived,
    )


def rows_of(columns: Columns) -> list[dict[str, float]]:
    """The same values, part by part."""
    lists = [values.tolist() for values in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def _ends(values: Floats) -> tuple[float, float]:
    """A sample stops short of its range by about one spacing; give back the round ends."""
    spacing = np.ptp(values) / len(np.unique(values))
    return -_round_end(-float(values.min()), spacing), _round_end(float(values.max()), spacing)


def _round_end(end: float, spacing: float) -> float:
    """The number of fewest digits at or just above `end`."""
    if float(f"{end:.{_TYPED_DIGITS}g}") == end:
        return end
    reach = min(2 * spacing, _MOST_WIDENING * abs(end))
    leading = math.floor(math.log10(abs(end)))
    for place in range(leading, leading - 2 * _TYPED_DIGITS, -1):
        candidate = round(math.ceil(end / 10.0**place) * 10.0**place, -place)
        if candidate - end <= reach:
            return candidate
    return end
