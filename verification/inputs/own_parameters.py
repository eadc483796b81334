"""A parameter of the user's own, whose unit follows from how its values are written."""

import ast
import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real

from verification.errors import InputError
from verification.inputs.expression import parse_unchecked
from verification.inputs.parameters import Parameter, Value
from verification.inputs.units import Written, convert, scale_of, split_quantity, working_unit
from verification.inputs.units.algebra import COEFFICIENTS, UnitForm, names_in, summands

# By a key's unit: what converts to it, and the factors with which people convert that themselves.
_BY_HAND = {
    "rpm": (r"hz|hertz|rps|/\s*s(?!.*[2²])", (60, 30, 9.55, 9.549)),
    "m/s^2": (r"^(g|gs|gn)$", (9.8, 9.81, 9.807, 9.80665, 9800, 9810, 9806.65)),
}


@dataclass(frozen=True, kw_only=True)
class OwnParameter(Parameter):
    """`measure` says more than the unit: a plain number's value, or a derived one's terms.

    It `is_mixed` if some of its values have a unit and others have none.
    """

    measure: UnitForm | None = None
    is_mixed: bool = False


def measures_of(parameters: Iterable[Parameter]) -> dict[str, UnitForm]:
    """By name, for judging the unit of an expression in them."""
    return {
        each.name: (isinstance(each, OwnParameter) and each.measure) or UnitForm.of_name(each.unit)
        for each in parameters
    }


@dataclass(frozen=True, kw_only=True)
class _Temperature(OwnParameter):
    """Its values stay on their `scale` even where they come as plain numbers, as from a range."""

    scale: str

    def read(self, given: object) -> Value:
        value = super().read(given)
        return value if isinstance(value, Written) else Written(float(value), scale=self.scale)


def own_parameter(
    name: str, given: object, declared: str = "", measures: Sequence[str] = ()
) -> OwnParameter:
    """From its value, list of values or range, and its entry in `units` if it has one.

    `measures` has the units of the keys that take its value.
    """
    units = list(_units_in(given))
    written = declared or next(filter(None, units), "")
    unit = working_unit(written, measures)
    if declared and convert(1, declared, unit) != 1:
        raise InputError(f"units must be the working one, {unit or 'none'}")
    if not unit:
        value = _plain_value(given)
        measure = None if value is None else UnitForm.of_name("", value)
        return OwnParameter(name, above=None, measure=measure)
    if unit != "K":
        return OwnParameter(name, unit=unit, above=None, is_mixed="" in units and not declared)
    scales = {scale_of(each) for each in units if each}
    if "" in units and scales & {"°F", "°R"}:
        raise InputError("a plain number would be in K; give every value its unit")
    if isinstance(given, Mapping) and len(scales) > 1:
        raise InputError("the ends of the range are on different temperature scales")
    scale = scale_of(next(filter(None, units), declared))
    return _Temperature(name, unit=unit, above=None, scale=scale)


def measured_by(
    uses: Iterable[tuple[str, str]],
    given: Mapping[str, object],
    declared: Mapping[str, str],
    derived: Mapping[str, str],
) -> dict[str, list[str]]:
    """For each name that gives keys their values, or a multiple of them, those keys' units.

    `uses` are the keys' expressions and units, which are followed through the `derived` names.
    Any rate in a spin is a speed. One in Hz is held in rpm, so that `60 * f` would be 60 times too
    fast; that is refused, and so is a multiple of gravity times 9.81.
    """
    written = {name: {unit} for name, unit in declared.items()}
    for name in given.keys() - derived.keys():
        written.setdefault(name, set()).update(_units_in(given[name]))
    plain = {"pi", *(name for name, units in written.items() if not any(units))}
    found: dict[str, list[str]] = {}
    waiting = [(text, unit, set[object]()) for text, unit in uses if unit]
    for text, unit, outer_numbers in waiting:
        if (expression := parse_unchecked(text)) is None:
            continue
        tree, (spellings, factors) = expression.tree, _BY_HAND.get(unit, ("", ()))
        numbers = outer_numbers | {n.value for n in ast.walk(tree) if isinstance(n, ast.Constant)}
        names = _multiples(tree, plain if unit == "m/s^2" else None)
        for name in sorted(names_in(tree) if unit == "rpm" else names):
            own = [each for each in written.get(name, ()) if re.search(spellings, each, re.I)]
            if own and numbers.intersection(factors):
                raise InputError(
                    f"{name} in {min(own)} would be converted to {unit} already; leave out the "
                    f"factor {min(each for each in factors if each in numbers):g}, or give {name} "
                    "as a plain number"
                )
            if unit not in found.setdefault(name, []):
                found[name].append(unit)
                waiting += [(derived[name], unit, numbers)] if name in derived else []
    return found


def _is_coefficient(node: ast.expr) -> bool:
    match node:
        case ast.Constant(value=value):
            return value in COEFFICIENTS
        case ast.Name(id="pi") | ast.Call(func=ast.Name(id="sin" | "cos" | "tan" | "cot")):
            return True
    return False


def _multiples(node: ast.expr, plain: Collection[str] | None = None) -> set[str]:
    """The names that measure the same as the whole expression: a and b in `a/2 - b*cos(t)`.

    A factor must be a small coefficient, or with `plain` hold only numbers and those names.
    """
    match node:
        case ast.Name(id=name):
            return {name}
        case ast.UnaryOp(operand=operand):
            return _multiples(operand, plain)
        case ast.BinOp(left=left, op=ast.Mult() | ast.Div() as op, right=right):
            found = set()
            for side, other in [(left, right), (right, left)][: 1 + isinstance(op, ast.Mult)]:
                if _is_coefficient(other) or (plain is not None and names_in(other) <= {*plain}):
                    found |= _multiples(side, plain)
            return found
    return {name for operand in summands(node) for name in _multiples(operand, plain)}


def _plain_value(given: object) -> float | None:
    """The one number that is given, if that is all."""
    if isinstance(given, str) and (found := split_quantity(given)) and not found[1]:
        given = found[0]
    with suppress(OverflowError):
        if isinstance(given, Real) and math.isfinite(given):
            return float(given)
    return None


def _units_in(given: object) -> Iterator[str]:
    """The unit of a value, of each in a list, or of a range's ends. Zero needs none."""
    if isinstance(given, Mapping):
        given = [given.get("from"), given.get("to")]
    if isinstance(given, Collection) and not isinstance(given, str):
        for each in given:
            yield from _units_in(each)
    elif isinstance(given, str):
        if found := split_quantity(given):
            yield found[1]
    elif given:
        yield ""
