"""The values in a study's keys: numbers, numbers with units, and expressions in the parameters."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from fem.errors import ModelError
from fem.model import AXES, direction
from verification.errors import InputError, explain, within
from verification.inputs.expression import parse_expression, syntax_tree
from verification.inputs.own_parameters import OwnParameter, measures_of
from verification.inputs.parameters import Parameter, Part
from verification.inputs.uncertain import has_spread
from verification.inputs.units import NUMBER, convert, has_unit, read_quantity
from verification.inputs.units.algebra import names_in, require_unit
from verification.own_part.schema import Axis, Number


def is_expression(given: object, names: Collection[str] = ()) -> bool:
    """Whether a value is text that is more than a number and its unit."""
    if not isinstance(given, str):
        return False
    return not (has_unit(given, names) or re.fullmatch(rf"\s*{NUMBER}\s*", given))


@dataclass(frozen=True)
class Numbers:
    """Evaluates the keys for one part."""

    parameters: Sequence[Parameter]
    part: Part

    def number(self, given: Number, unit: str) -> float:
        """In `unit`."""
        if isinstance(given, str):
            given = self._text(given, unit)
        if not math.isfinite(given):
            raise InputError(f"{given} is not a finite number")
        return given

    def _text(self, text: str, unit: str) -> float:
        if not is_expression(text, self.part):
            return float(read_quantity(text, unit))
        if has_spread(text):
            raise InputError(
                f"give {text!r} as a parameter, and its name here; only those take a ±"
            )
        if used := self.coordinates_in(text):
            raise InputError(
                f"unknown parameter {used[0]!r}; only pressure, traction, temperature_change and "
                "gap may vary with the position"
            )
        expression = parse_expression(text, self.parameters)
        expression.check_scales(self.part)
        try:
            value = expression(self.part)
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"cannot evaluate {expression.text!r}: {explain(error)}") from None
        alone = next((p for p in self.parameters if p.name == text.strip(" -+()")), None)
        if (
            unit
            and alone
            and alone.unit
            and not (isinstance(alone, OwnParameter) and alone.measure)
        ):
            with within(alone.name):  # a given value must be of the right kind
                return convert(value, alone.unit, unit)
        require_unit(expression.tree, measures_of(self.parameters), unit)
        return float(value)

    def coordinates_in(self, given: Number) -> list[str]:
        """Those of x, y and z that an expression uses, and that are no parameters."""
        if not isinstance(given, str) or not is_expression(given, [*self.part, *AXES]):
            return []
        used = names_in(syntax_tree(given)) - {each.name for each in self.parameters}
        return [axis for axis in AXES if axis in used]

    def vector(self, given: Sequence[Number], unit: str) -> tuple[float, ...]:
        """Three such numbers."""
        return tuple(self.number(each, unit) for each in given)

    def axis(self, given: Axis) -> tuple[float, ...]:
        """A direction of unit length."""
        try:
            return tuple(
                direction(given if isinstance(given, str) else self.vector(given, "")).tolist()
            )
        except ModelError as error:
            raise InputError(str(error)) from None
