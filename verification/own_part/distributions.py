"""Loads that are expressions in the position x, y, z, as functions of arrays of points."""

from dataclasses import dataclass

import numpy as np

from fem.arrays import Flags, Floats
from fem.model import AXES, Load, Pressure, TemperatureChange, Traction
from verification.errors import InputError
from verification.inputs import intervals
from verification.inputs.expression import Expression, parse_expression
from verification.inputs.own_parameters import measures_of
from verification.inputs.parameters import Parameter, Value
from verification.inputs.units.algebra import require_unit
from verification.own_part.numbers import Numbers
from verification.own_part.schema import Number


@dataclass(frozen=True)
class Distribution:
    """Takes points (n, 3) in mm to values (n,). `key` is the load's, for messages."""

    key: str
    expression: Expression
    parameters: tuple[tuple[str, Value], ...]

    def __call__(self, points: Floats) -> Floats:
        values = self.at(points)
        self._refuse(np.isnan(values), points, "has no value", "; guard a root as sqrt(max(0, …))")
        self._refuse(np.isinf(values), points, "is infinite")
        return values

    def require_bounded(self, points: Floats) -> None:
        """For points on a region's rim, which round-off may put just outside a root's domain."""
        self._refuse(np.isinf(self.at(points)), points, "is infinite")

    def at(self, points: Floats) -> Floats:
        """Unchecked: a value may be infinite, or no number."""
        values = dict(zip(AXES, points.T, strict=True)) | dict(self.parameters)
        return np.asarray(self.expression.on_arrays(values))

    def bounds(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Of its values in the boxes between these corners (n, 3)."""
        ends = dict(zip(AXES, np.array([low.T, high.T]).swapaxes(0, 1), strict=True))
        least, most = intervals.bounds(self.expression, ends | dict(self.parameters))
        return least, most

    def _refuse(self, faulty: Flags, points: Floats, fault: str, hint: str = "") -> None:
        if faulty.any():
            where = ", ".join(f"{x + 0:.5g}" for x in points[faulty.argmax()].round(9))
            hint = hint if "sqrt" in self.expression.names else ""
            raise InputError(f"{self.key} = {self.expression.text!r} {fault} at ({where}){hint}")


@dataclass(frozen=True)
class TractionField:
    """Three components, each a number or a distribution, as the function of a `Traction`."""

    components: tuple[float | Distribution, ...]

    def __call__(self, points: Floats, normals: Floats) -> Floats:
        return np.column_stack(
            [x(points) if callable(x) else np.full(len(points), x) for x in self.components]
        )

    def at(self, points: Floats) -> Floats:
        """As a `Distribution`'s."""
        return np.column_stack(
            [x.at(points) if callable(x) else np.full(len(points), x) for x in self.components]
        )

    def bounds(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Likewise."""
        each = [
            x.bounds(low, high) if callable(x) else np.full((2, len(low)), x)
            for x in self.components
        ]
        least, most = np.stack(each, axis=2)
        return least, most


def distributions_of(load: Load) -> list[Distribution]:
    """Those that a load is made of; none if it is uniform."""
    parts: tuple[object, ...] = ()
    if isinstance(load, Pressure | TemperatureChange):
        parts = (load.value if isinstance(load, Pressure) else load.change,)
    elif isinstance(load, Traction) and isinstance(load.function, TractionField):
        parts = load.function.components
    return [each for each in parts if isinstance(each, Distribution)]


def distributed(key: str, given: Number, unit: str, numbers: Numbers) -> float | Distribution:
    """A plain number, unless it is an expression in the position."""
    for name in Numbers((), numbers.part).coordinates_in(given):
        if name in numbers.part:
            raise InputError(
                f"{name!r} in {key} = {given!r} is ambiguous: it may be the position or the "
                f"parameter {name}; rename the parameter"
            )
    if not (coordinates := numbers.coordinates_in(given)):
        return numbers.number(given, unit)
    known = [*numbers.parameters, *(Parameter(name, unit="mm") for name in coordinates)]
    expression = parse_expression(str(given), known)
    if "integral" in expression.names:
        raise InputError(f"a {key} that varies with the position cannot hold an integral")
    expression.check_scales(numbers.part)
    require_unit(expression.tree, measures_of(known), unit)
    used = tuple((name, x) for name, x in numbers.part.items() if name in expression.names)
    return Distribution(key, expression, used)
