"""A study's `quantities`: what each reads, from which load case, and expressions of them."""

from __future__ import annotations

import ast
from collections.abc import Mapping, Sequence
from functools import partial
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from fem.arrays import Floats
from fem.errors import NoValueError
from verification.case import Quantity, SoughtExtreme
from verification.errors import InputError, explain, unknown_name, within
from verification.inputs.expression import Expression, parse_expression
from verification.inputs.own_parameters import measures_of
from verification.inputs.parameters import Parameter, Part
from verification.inputs.units.algebra import UnitForm, measure_of, require_unit, unit_of
from verification.own_part.numbers import Numbers
from verification.own_part.schema import PartSchema, QuantitySchema

if TYPE_CHECKING:
    from fem.results.postprocessor import PostProcessor

_UNITS = {
    "displacement": "mm",
    "stress": "MPa",
    "rotation": "deg",
    "reaction": "N",
    "reaction_moment": "N·mm",
    "frequency": "Hz",
    "buckling": "",
}
_ZERO = 1e-9  # of the largest value of its kind: anything smaller is round-off


class Quantities:
    """`read` has those that are read from a solution, and `load_case` the one of each."""

    def __init__(self, keys: PartSchema, parameters: Sequence[Parameter]) -> None:
        self._keys, self._parameters = keys, parameters
        self.read = {name: q for name, q in keys.quantities.items() if q.expression is None}
        self.load_case = {name: _load_case(keys, name) for name in self.read}
        self._units = {p.name: p.unit for p in parameters}
        self._units |= {name: _UNITS[quantity.kind] for name, quantity in self.read.items()}
        self._expressions = {
            name: self._parse(name) for name in keys.quantities if name not in self.read
        }
        self._sources = {name: {name} for name in self.read}
        known = measures_of(parameters) | {n: UnitForm.of_name(self._units[n]) for n in self.read}
        for name in self._in_order():
            expression, given = self._expressions[name], keys.quantities[name].unit
            self._sources[name] = {s for used in self._uses(name) for s in self._sources[used]}
            if given:
                with within(f"quantities.{name}"):
                    require_unit(expression.tree, known, given)
            known[name] = UnitForm.of_name(given) if given else measure_of(expression.tree, known)
            self._units[name] = unit_of(known[name]) if given is None else given
        loaded = [self.load_case[n] for n, q in self.read.items() if not q.frequency or q.load_case]
        self.needs_load = bool(loaded)
        if any(not load.load_case for load in keys.loads) and "" not in loaded:
            raise InputError(
                "a load has no load_case, so it acts in none that is read; give it one, and "
                "repeat it for each that it belongs to. A frequency is of the unloaded part "
                "unless it names a load_case"
            )

    def _parse(self, name: str) -> Expression:
        others = [Parameter(n, unit=self._units.get(n, "")) for n in self._keys.quantities]
        with within(f"quantities.{name}"):
            text = self._keys.quantities[name].expression or ""
            expression = parse_expression(text, [*self._parameters, *others])
            used = expression.names & self._keys.quantities.keys()
            for both in used & {parameter.name for parameter in self._parameters}:
                raise InputError(f"{both} is both a parameter and a quantity; rename one")
            if not used:
                raise InputError("it refers to no quantity; a function of parameters is a formula")
        return expression

    def _uses(self, name: str) -> list[str]:
        return [other for other in self._keys.quantities if other in self._expressions[name].names]

    def _in_order(self) -> list[str]:
        try:
            order = TopologicalSorter({name: self._uses(name) for name in self._expressions})
            return [name for name in order.static_order() if name in self._expressions]
        except CycleError as error:
            circle = " → ".join(reversed(error.args[1]))
            raise InputError(
                f"these expressions refer to each other in a circle: {circle}"
            ) from None

    def declared(self) -> list[Quantity]:
        """An expression is as pointwise as anything that it refers to."""
        found = []
        for name, quantity in self._keys.quantities.items():
            pointwise = [
                q for q in map(self.read.__getitem__, self._sources[name]) if q.at or q.extreme
            ]
            pointwise = [each for each in pointwise if each.stress != "nominal"]
            found.append(
                Quantity(
                    name,
                    self._units[name],
                    partial(self._measure, name),
                    description=_described(quantity),
                    pointwise=bool(pointwise),
                    point_stress=any(each.stress for each in pointwise),
                    unsafe=quantity.unsafe or self._unsafe(name),
                    absolute=bool(quantity.max),
                )
            )
        return found

    def _unsafe(self, name: str) -> Literal["high", "low"] | None:
        """Of plain numbers: too high a buckling factor; too low a factor such as peak / nominal."""
        if name in self.read:
            return "high" if self.read[name].buckling else None
        first = factor = self._expressions[name].tree
        while isinstance(first, ast.BinOp) and isinstance(first.op, ast.Mult | ast.Div):
            first = first.left
        unit = self._units.get(ast.unparse(first).removeprefix("abs(").removesuffix(")"))
        return "low" if first is not factor and unit == "MPa" and not self._units[name] else None

    def probes(self, part: Part) -> list[tuple[float, ...]]:
        """The points at which quantities are read."""
        numbers = Numbers(self._parameters, part)
        return [numbers.vector(q.at, "mm") for q in self.read.values() if q.at]

    def extremes(self, part: Part) -> dict[str, SoughtExtreme]:
        """Those of the fields, which a nominal stress is not."""
        numbers, found = Numbers(self._parameters, part), {}
        for name, q in self.read.items():
            if q.extreme and q.stress != "nominal":
                away = None if q.away is None else numbers.number(q.away, "mm")
                found[name] = SoughtExtreme(
                    self.load_case[name], q.extreme, q.region, bool(q.stress), away
                )
        return found

    def check(self, part: Part) -> None:
        """Evaluate every number, and refuse a reaction where nothing holds or cuts the body."""
        numbers, keys = Numbers(self._parameters, part), self._keys
        supported = sorted({support.region for support in keys.supports})
        sections = [name for name, region in keys.regions.items() if region.section is not None]
        for name, quantity in self.read.items():
            with within(f"quantities.{name}"):
                for point in (quantity.at, quantity.through, quantity.about):
                    numbers.vector(point or (), "mm")
                if quantity.away is not None and numbers.number(quantity.away, "mm") <= 0:
                    raise InputError("away must be positive")
                for axis in (quantity.axis, getattr(quantity, quantity.kind)):
                    if isinstance(axis, list):
                        numbers.axis(axis)
                if (
                    quantity.kind.startswith("reaction")
                    and quantity.region not in supported + sections
                ):
                    raise InputError(
                        f"region {quantity.region!r} has no reaction, and is no section; supports "
                        f"are on: {', '.join(supported) or 'none'}"
                    )
                if quantity.stress == "nominal" and quantity.extreme not in sections:
                    raise InputError(f"a nominal stress needs a section, not {quantity.extreme!r}")

    def _measure(self, name: str, part: Part, solutions: Mapping[str, PostProcessor]) -> float:
        if name in self.read:
            solution = solutions[self.load_case[name]]
            value, scale = _read(self.read[name], Numbers(self._parameters, part), solution)
            return value if abs(value) > _ZERO * scale else 0.0
        values = {other: self._measure(other, part, solutions) for other in self._uses(name)}
        try:
            return self._expressions[name]({**part, **values})
        except (ArithmeticError, ValueError) as error:
            if isinstance(error, ZeroDivisionError) and not all(values.values()):
                raise NoValueError("it divides by a value that is zero") from None
            given = ", ".join(f"{other} = {value:.4g}" for other, value in values.items())
            raise InputError(
                f"quantities.{name} has no value at {given}: {explain(error)}"
            ) from None


def _load_case(keys: PartSchema, name: str) -> str:
    known, given = (
        list(dict.fromkeys(x.load_case for x in keys.loads)),
        keys.quantities[name].load_case,
    )
    if given:
        if given not in known:
            error = unknown_name("load case", given, filter(None, known))
            raise InputError(f"quantities.{name}: {error}")
        return given
    if len(known) > 1 and "" not in known and not keys.quantities[name].frequency:
        raise InputError(f"quantities.{name}: give its load_case, one of: {', '.join(known)}")
    return known[0] if len(known) == 1 and not keys.quantities[name].frequency else ""


def _read(
    quantity: QuantitySchema, numbers: Numbers, solution: PostProcessor
) -> tuple[float, float]:
    """The value, and the size of values of its kind."""
    kind, size = quantity.kind, solution.body.size
    if quantity.frequency:
        return solution.frequency(quantity.frequency, loaded=bool(quantity.load_case)), 0.0
    if quantity.buckling:
        return solution.buckling(quantity.buckling), 0.0
    if kind in ("displacement", "stress"):
        value = _of_field(quantity, numbers, solution)
        return value, solution.scale("stress" if quantity.stress else "displacement")
    vector: Floats
    if kind == "rotation":
        vector, scale = solution.rotation(quantity.mean), solution.scale("displacement") / size
    elif kind == "reaction":
        vector, scale = solution.reaction(quantity.region or ""), solution.scale("reaction")
    else:
        about = None if quantity.about is None else numbers.vector(quantity.about, "mm")
        vector = solution.reaction_moment(quantity.region or "", about)
        scale = solution.scale("reaction") * size
    along = getattr(quantity, kind)
    return float(
        np.linalg.norm(vector) if along == "magnitude" else vector @ numbers.axis(along)
    ), scale


def _of_field(quantity: QuantitySchema, numbers: Numbers, solution: PostProcessor) -> float:
    name: str = getattr(quantity, quantity.kind)
    options: dict[str, Any] = {"within": quantity.region}
    if quantity.axis is not None:
        name, through = (
            f"{name}_{quantity.kind}",
            numbers.vector(quantity.through or (0, 0, 0), "mm"),
        )
        options |= {"axis": numbers.axis(quantity.axis), "through": through}
    if quantity.at:
        return solution.at(name, numbers.vector(quantity.at, "mm"), **options)
    if quantity.mean:
        return solution.mean(name, quantity.mean, **options)
    if quantity.away is not None:
        options["away"] = numbers.number(quantity.away, "mm")
    if quantity.max:
        return solution.maximum(name, quantity.max, **options)
    return (solution.highest if quantity.highest else solution.lowest)(
        name, quantity.extreme, **options
    )


def _described(quantity: QuantitySchema) -> str:
    words = {"max": "largest absolute value on"}
    given = quantity.model_dump(exclude_none=True, exclude={"unit", "unsafe"})
    return ", ".join(f"{words.get(key, key)} {value}" for key, value in given.items())
