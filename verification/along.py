"""The variable of a curve: a place along the part or the size of a load, and its stations."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import pairwise
from typing import Any

from verification.errors import InputError
from verification.inputs import limits
from verification.inputs.parameters import Part


@dataclass(frozen=True)
class Along:
    """A variable that takes each of its `stations` within one run.

    A quantity that goes along it is a curve. Its `measure` and its formulas get the part with the
    variable in it. If the variable changes the case's `loads`, it has to be one of the case's
    parameters, and each station is solved with its own. `derived` has the names that follow from
    it, in an order that can be evaluated.
    """

    name: str
    stations: Callable[[Part], Sequence[float]]
    unit: str = ""
    description: str = ""
    _: KW_ONLY
    symbol: str = ""
    loads: bool = False
    derived: Mapping[str, Callable[[Any], float]] = field(default_factory=dict, hash=False)

    @property
    def names(self) -> set[str]:
        """All that differ from station to station."""
        return {self.name, *self.derived}

    def values(self, part: Part) -> list[float]:
        """The stations of a part, checked."""
        found = [float(each) + 0.0 for each in self.stations(part)]
        steps = [after - before for before, after in pairwise(found)]
        if not 0 < len(found) <= limits.STATIONS:
            raise InputError(f"along.{self.name} needs from 1 to {limits.STATIONS} stations")
        if not all(map(math.isfinite, found)):
            raise InputError(f"along.{self.name} has a station that is no finite number")
        if steps and min(steps) <= 0 <= max(steps):
            raise InputError(f"along.{self.name}: its stations must all rise, or all fall")
        return found

    def at(self, part: Part, value: float) -> Part:
        """The part at one value of the variable."""
        values = {**part, self.name: value}
        for name, function in self.derived.items():
            try:
                values[name] = float(function(values))
            except (ArithmeticError, ValueError) as error:
                raise InputError(f"{name} has no value at {self.place(value)}: {error}") from None
        return Part(values)

    def place(self, value: float, digits: int = 12) -> str:
        """`s = 2.5`."""
        return f"{self.name} = {value:.{digits}g}"
