"""Follow units through an expression, and refuse one that comes out in the wrong scale.

An expression works on bare numbers in the working units, which are not coherent: kg/m³ times mm³
is 10⁻⁹ kg. So it is multiplied out into terms, each a constant C times a product of units. A term
of the wanted dimension needs some factor F to be in the wanted unit. If C is nearer to 1 than to
F, on a logarithmic scale, the factor was left out. A term of another dimension is a bare number,
since a constant such as 9.81 may carry the missing unit.
"""

import ast
import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations, product

from verification.errors import InputError
from verification.inputs.expression import Expression, free_names
from verification.inputs.units.conversion import dimension, factor, meanings, registry
from verification.inputs.units.spelling import Factors, factors
from verification.inputs.units.working import WORKING_UNITS

COEFFICIENTS = frozenset({0.25, 0.5, 1.5, math.pi, *range(1, 9)})
"""Numbers that are too small and too round to convert anything."""
_SAME_UNIT = ("abs", "min", "max", "hypot", "floor", "ceil")
_GRAVITY = 9.80665
_ROUNDED = 0.01  # of its logarithm: how far a typed constant may be off, as 10 is for gravity
_WITH_COEFFICIENT = 0.1  # the like for a factor that a coefficient has gone into, as in 0.5e-9
_MOST_NUMBERS = 5  # a conversion is typed with fewer, as in 60 * sqrt(1000) / (2 * pi)
_MOST_TERMS = 64  # of a product of many sums; no hand formula has more
# A number in an expression may carry a unit, as 9.81 does. Beside these units it seldom does.
_LIKELY = ("mm", "mm^2", "mm^3", "mm^4", "MPa", "deg")


@dataclass(frozen=True)
class Monomial:
    """exp(`log_constant`) times the `unit`, whose words keep their spelling.

    `numbers` has each number that it is a multiple of, with its power. A term `has_plain` if it
    is a multiple of a parameter without a unit. Such a value is no part of the constant, but it
    is among the `numbers` if the study fixes it. In one that `is_ratio`, units have cancelled.
    """

    unit: Factors = ()
    log_constant: float = 0.0
    numbers: frozenset[tuple[float, float]] = frozenset()
    has_plain: bool = False
    is_ratio: bool = False

    def __mul__(self, other: "Monomial") -> "Monomial":
        powers = dict(self.unit)
        for word, power in other.unit:
            powers[word] = round(powers.get(word, 0) + power, 9)
        unit = tuple((word, power) for word, power in powers.items() if abs(power) > 1e-6)
        return Monomial(
            unit,
            self.log_constant + other.log_constant,
            self.numbers | other.numbers,
            self.has_plain or other.has_plain,
            self.is_ratio or other.is_ratio or len(unit) < len(powers),
        )

    def __pow__(self, power: float) -> "Monomial":
        unit = tuple((word, round(own * power, 9)) for word, own in self.unit if power)
        numbers = frozenset((number, own * power) for number, own in self.numbers)
        return replace(self, unit=unit, log_constant=self.log_constant * power, numbers=numbers)

    def holds(self, wanted: float, within: float) -> bool:
        """Whether a factor stands in it as a number of its own, like 1000 in `1000 * m / 50`.

        Their logarithms may differ by the fraction `within`. Several numbers, like 180 / π, must
        make up the factor exactly.
        """
        logs, goal = [power * math.log(number) for number, power in self.numbers], math.log(wanted)
        sums = (
            sum(some) for count in range(2, _MOST_NUMBERS) for some in combinations(logs, count)
        )
        return any(abs(each - goal) <= within * abs(goal) for each in logs) or any(
            math.isclose(each, goal, rel_tol=1e-4) for each in sums
        )


@dataclass(frozen=True)
class UnitForm:
    """What is known of a name or an expression: its terms, and its value if the study fixes it.

    It has no terms if it is zero, or if its unit cannot be followed.
    """

    terms: tuple[Monomial, ...]
    value: float | None = None

    @classmethod
    def of_name(cls, unit: str, value: float | None = None) -> "UnitForm":
        """That of a parameter which is not derived. Only a plain number needs its value."""
        if factors(unit):
            return cls((_one(unit),))
        numbers = frozenset([(abs(value), 1.0)] if value else [])
        return cls((Monomial(numbers=numbers, has_plain=True),), value)


def _one(unit: str) -> Monomial:
    return math.prod((Monomial((each,)) for each in factors(unit) or ()), start=Monomial())


def measure_of(tree: ast.expr, names: Mapping[str, UnitForm]) -> UnitForm:
    """Of a checked expression. A derived name brings the terms of its own expression."""
    return UnitForm(tuple(_terms(tree, names)), _value(tree, names))


def _value(node: ast.expr, names: Mapping[str, UnitForm]) -> float | None:
    used = {name: names[name].value for name in names_in(node) if name in names}
    fixed = {name: value for name, value in used.items() if value is not None}
    with suppress(ArithmeticError, ValueError):
        if len(fixed) == len(used) and math.isfinite(value := Expression("", node)(fixed)):
            return value
    return None


def _terms(node: ast.expr, names: Mapping[str, UnitForm]) -> list[Monomial]:
    match node:
        case ast.Name(id=name) if name in names:
            return list(names[name].terms)
        case ast.UnaryOp(operand=operand):
            return _terms(operand, names)
        case ast.BinOp(left=left, op=ast.Mult() | ast.Div() as op, right=right):
            sign = 1 if isinstance(op, ast.Mult) else -1
            pairs = product(_terms(left, names), _terms(right, names))
            return _distinct(first * second**sign for first, second in pairs)
        case (
            ast.BinOp(left=base, op=ast.Pow(), right=exponent)
            | ast.Call(func=ast.Name(id="pow"), args=[base, exponent])
        ):
            terms, power = _terms(base, names), _value(exponent, names)
            if power is None:
                return [] if any(term.unit for term in terms) else [Monomial(has_plain=True)]
            return [term**power for term in terms]
        case ast.Call(func=ast.Name(id="sqrt" | "cbrt" as root), args=[base]):
            return [term ** (1 / 2 if root == "sqrt" else 1 / 3) for term in _terms(base, names)]
        case ast.Call(func=ast.Name(id="integral"), args=[body, ast.Name(id=name), low, high]):
            span = _terms(ast.BinOp(high, ast.Sub(), low), names)
            pairs = product(_terms(body, {**names, name: UnitForm(tuple(span))}), span)
            return _distinct(first * second for first, second in pairs)
        case ast.Call(func=ast.Name(id="asin" | "acos" | "atan" | "atan2")):
            return [_one("rad")]
        case ast.Call(func=ast.Name(id="radians" | "degrees" as function), args=[angle]):
            old, new = ("deg", "rad") if function == "radians" else ("rad", "deg")
            return [
                term * _one(f"{new}/{old}" if old in dict(term.unit) else new)
                for term in _terms(angle, names)
            ]
    operands = [term for operand in summands(node) for term in _terms(operand, names)]
    if with_unit := [term for term in operands if term.unit]:  # a plain number takes theirs
        return _distinct(with_unit)
    if (value := _value(node, names)) is not None and not any(t.has_plain for t in operands):
        size = abs(value)
        return [Monomial((), math.log(size), frozenset([(size, 1.0)]))] if size else []
    if operands:  # as in `1 + 0.01 * k`, whose size is that of its largest term
        largest = max(operands, key=lambda term: term.log_constant)
        return [replace(largest, has_plain=any(t.has_plain or not t.is_ratio for t in operands))]
    return [] if summands(node) else [Monomial()]


def _distinct(terms: Iterable[Monomial]) -> list[Monomial]:
    """Of those with one unit, only the smallest and the largest can be the first to be refused."""
    groups: dict[object, list[Monomial]] = {}
    for term in sorted(terms, key=lambda each: each.log_constant):
        groups.setdefault((frozenset(term.unit), term.has_plain), []).append(term)
    ends = (term for group in groups.values() for term in (group[0], group[-1]))
    return list(dict.fromkeys(ends))[:_MOST_TERMS]


def summands(node: ast.expr) -> list[ast.expr]:
    """The operands that have the node's own unit."""
    match node:
        case ast.BinOp(left=left, op=ast.Add() | ast.Sub(), right=right):
            return [left, right]
        case ast.Call(func=ast.Name(id=name), args=operands) if name in _SAME_UNIT:
            return operands
    return []


def names_in(node: ast.expr) -> set[str]:
    """Those of values, and not of functions."""
    functions = [each.func for each in ast.walk(node) if isinstance(each, ast.Call)]
    names = (each for each in ast.walk(node) if isinstance(each, ast.Name))
    return {each.id for each in names if each not in functions} & free_names(node)


def _text(term: Monomial) -> str:
    def side(sign: int) -> list[str]:
        own = {word: sign * n for word, n in term.unit if sign * n > 0}
        return [word if math.isclose(n, 1) else f"{word}^{n:g}" for word, n in own.items()]

    above, below = "·".join(side(1)), side(-1)
    return "/".join([above or "1", *below]) if below else above


def _dimension(term: Monomial) -> tuple[float, ...]:
    powers = [[power * each for each in dimension(word)] for word, power in term.unit]
    return tuple(round(sum(column), 6) for column in zip(dimension(""), *powers, strict=True))


def _factor(term: Monomial, wanted: str) -> float:
    """From a term's unit to another of its dimension. An angle counts in radians."""
    with suppress(InputError):  # a product may be too long to be read as a unit
        if found := factor(_text(term), wanted):  # which knows that Hz counts turns
            return found
    words = (term * _one(wanted) ** -1).unit
    return math.prod(float(registry().get_root_units(meanings(w)[0])[0]) ** n for w, n in words)


def _working_unit(term: Monomial) -> str | None:
    """That of its dimension; None if there is none."""
    if not any(own := _dimension(term)):
        return ""
    return next((unit for unit in WORKING_UNITS if dimension(unit) == own), None)


def _missing_factor(term: Monomial, wanted: str, last_step: float | None = None) -> float | None:
    """The factor that a term lacks to be in the wanted unit. None if it may be right.

    It may lack the whole factor, or only a `last_step`. By default that is the one from the
    working unit, as from kg to grams.
    """
    target = _one(wanted)
    if dict(term.unit) == dict(target.unit) or _dimension(term) != _dimension(target):
        return None
    words = dict(term.unit)
    # A plain value may be in degrees itself, or per degree.
    if words.keys() & {"deg", "rad"} and (not wanted or (term.has_plain and "deg" in words)):
        return None
    needed = _factor(term, wanted)
    turns = words.get("Hz", 0) - dict(target.unit).get("Hz", 0)
    right = (needed, needed * math.tau**turns)  # as in m (2πf)² r
    # 57.3 is no larger than a section's constants, such as 64 or 32 / π. So no whole number counts
    # towards it but a multiple of 45.
    is_angle = math.isclose(max(needed, 1 / needed), math.degrees(1))
    within = _ROUNDED if is_angle else _WITH_COEFFICIENT
    if math.isclose(needed, 1) or any(term.holds(each, within) for each in right):
        return None
    if is_angle:
        logs = [power * math.log(n) for n, power in term.numbers if n % 1 or not n % 45]
        term = replace(term, log_constant=sum(logs))

    def distance(scale: float) -> float:
        return abs(term.log_constant - math.log(scale))

    if last_step is None:
        working = _working_unit(term)
        last_step = needed / _factor(term, working) if working else needed
    nearest = min([1.0, needed / last_step], key=distance)
    return needed / nearest if distance(nearest) < min(map(distance, right)) - 1e-9 else None


def _fault(term: Monomial, wanted: str) -> str:
    """What is wrong with a term for a value in `wanted`, as the end of a sentence; or nothing."""
    own = f"in {_text(term)}" if term.unit else "as a fraction"
    start = f"comes out {own}, not {f'in {wanted}' if wanted else 'as a plain number'}"
    weight = term * _one("m/s^2")
    if "kg" in dict(term.unit) and _dimension(weight)[1:3] == dimension(wanted)[1:3]:
        if term.holds(_GRAVITY, _ROUNDED):
            typed = 0 if term.has_plain else math.log(_GRAVITY)
            term = replace(weight, log_constant=term.log_constant - typed)
        elif not term.has_plain and (
            all(number in COEFFICIENTS for number, _ in term.numbers)
            or _missing_factor(term * _one("gn"), wanted, last_step=_GRAVITY)
        ):
            return f"{start}; for the weight of a mass, write kgf"
    missing = _missing_factor(term, wanted)
    if not missing:
        return ""
    if term.log_constant and (wanted == "rpm" or dict(term.unit).keys() & {"rpm", "Hz", "deg"}):
        whole = _factor(term, wanted)
        return f"{start}; multiply it by {whole:.12g}, less any conversion that it has already"
    return f"{start}; multiply it by {missing:.12g}"


def require_unit(tree: ast.expr, names: Mapping[str, UnitForm], wanted: str) -> None:
    """Refuse an expression that lacks the factor to the wanted unit, or has a mass for its weight.

    An empty unit is a plain number. One that is unknown, as a quantity's may be, is only a label.
    """
    terms = _terms(tree, names)
    for term in terms:
        if dict(term.unit) == dict(_one(wanted).unit) or not _is_known(term, wanted):
            continue
        if fault := _fault(term, wanted):
            text = ast.unparse(tree)
            if (_text(term), wanted) == ("rad", "deg") and len(terms) == 1:
                fault += f", or write degrees({text})"
            raise InputError(f"{'a term of ' if len(terms) > 1 else ''}{text} {fault}")


def _is_known(term: Monomial, wanted: str) -> bool:
    """Whether there is a unit to judge, and Pint knows it and the wanted one."""
    if not (term.unit or (term.is_ratio and not term.has_plain)):
        return False
    try:
        return all(meanings(unit) for unit in [wanted, *dict(term.unit)])
    except InputError:
        return False


def unit_of(measure: UnitForm) -> str:
    """The unit of an expression, where it follows from those of its names alone; else none."""
    if any(term.has_plain or term.numbers for term in measure.terms):
        return ""
    units = {frozenset(term.unit): _text(term) for term in measure.terms}
    return units.popitem()[1] if len(units) == 1 else ""


def working_unit_of(measure: UnitForm) -> str | None:
    """That of the dimension which all its terms have; None if there is no such unit."""
    texts = {_text(term) for term in measure.terms}
    if len(texts) == 1 and texts <= {"", *WORKING_UNITS}:
        return texts.pop()
    units = {_working_unit(term) for term in measure.terms}
    return units.pop() if len(units) == 1 else None


def likely_unit(measure: UnitForm) -> str:
    """A length or its power, a stress or an angle, if it is one in the working unit; else none."""
    unit = working_unit_of(measure) or ""
    if unit in _LIKELY and not any(_missing_factor(term, unit) for term in measure.terms):
        return unit
    return ""
