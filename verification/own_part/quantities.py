"""A study's `quantities`: what each reads, from which load case, and expressions of them."""

from __future__ import annotations

import ast
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np

from fem.arrays import Floats
from fem.errors import NoValueError
from fem.model import LoadCase
from geometry.regions import Selection
from verification.along import Along
from verification.case import Quantity, SoughtExtreme
from verification.errors import InputError, explain, unknown_name, within
from verification.inputs.expression import Expression, parse_expression
from verification.inputs.own_parameters import measures_of
from verification.inputs.parameters import Parameter, Part
from verification.inputs.schema import Schema
from verification.inputs.units.algebra import UnitForm, measure_of, require_unit, unit_of
from verification.own_part import compliances, key_units
from verification.own_part.numbers import Numbers
from verification.own_part.schema import FIELDS, PartSchema, QuantitySchema
from verification.own_part.selections import selections
from verification.own_part.stations import variable_in

if TYPE_CHECKING:
    from fem.results.measures import FieldKind
    from fem.results.postprocessor import PostProcessor

_UNITS = {
    "displacement": "mm",
    "stress": "MPa",
    "rotation": "deg",
    "reaction": "N",
    "reaction_moment": "N·mm",
    "frequency": "Hz",
    "pressure": "MPa",
    "area": "mm^2",
}
_AT_REST = {"displacement": [0.0] * 3, "rotation": None}
_ZERO = 1e-9  # of the largest value of its kind: anything smaller is round-off


class Quantities:
    """`read` has those that are read from a solution, and `load_case` the one of each.

    `along` has the variable of each that is a curve, out of the study's `variables`. If the loads
    are not among the keys, `loading` is the variable that they depend on.
    """

    def __init__(
        self,
        keys: PartSchema,
        parameters: Sequence[Parameter],
        variables: Sequence[Along] = (),
        loading: Along | None = None,
    ) -> None:
        self._keys, self._parameters, self._variables = keys, parameters, variables
        self.read = {name: q for name, q in keys.quantities.items() if q.expression is None}
        self.compliances = {name: q for name, q in self.read.items() if q.compliance}
        self.load_case = {name: _load_case(keys, name) for name in self.read}
        self._units = {p.name: p.unit for p in parameters}
        for name, quantity in self.read.items():
            is_own = quantity.compliance
            self._units[name] = (
                compliances.unit_of(quantity)
                if is_own
                else _UNITS.get(quantity.contact or quantity.kind, "")
            )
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
        self.along = {name: self._variable_of(name, loading) for name in keys.quantities}
        loaded = [self.load_case[n] for n, q in self.read.items() if _feels_the_load(q)]
        self.needs_load = bool(loaded)
        if any(not load.load_case for load in keys.loads) and "" not in loaded:
            raise InputError(
                "a load has no load_case, so it acts in none that is read; give it one, and "
                "repeat it for each that it belongs to. A frequency is of the unloaded part "
                "unless it names a load_case"
            )

    def _words(self, *tables: Schema | None) -> set[str]:
        plain = [table.model_dump() for table in tables if table]
        return key_units.words(plain, [each.name for each in self._parameters])

    def _variable_of(self, name: str, loading: Along | None) -> Along | None:
        """Through its place, its section, its load case, or what its expression refers to."""
        keys, of_place, of_loads = self._keys, set[str](), set[str]()
        waiting = [name]
        for each in waiting:  # the list grows
            if each in self._expressions:
                of_place |= self._expressions[each].names
                waiting += self._uses(each)
                continue
            q = self.read[each]
            of_place |= self._words(
                q, *(keys.regions.get(x or "") for x in (q.mean, q.extreme, q.region))
            )
            held = (
                x if _feels_the_load(q) else x.model_copy(update=_AT_REST) for x in keys.supports
            )
            of_loads |= self._words(
                *held, *keys.contacts, *keys.masses, q if q.compliance else None
            )
            if _feels_the_load(q):
                of_loads |= self._words(
                    *(x for x in keys.loads if x.load_case == self.load_case[each])
                )
                of_loads |= {loading.name} if loading else set()
        with within(f"quantities.{name}"):
            found = variable_in(of_place | of_loads, self._variables)
        return found and replace(found, loads=not found.names.isdisjoint(of_loads))

    def require_use(self, *others: Along | None) -> None:
        """Refuse a variable that makes no curve, or that chooses a region of the solid."""
        used = {each.name for each in (*self.along.values(), *others) if each}
        fixed = self._words(*(x for x in self._keys.regions.values() if x.section is None))
        for along in self._variables:
            if along.names & fixed:
                raise InputError(f"along.{along.name}: of the regions, only a section may use it")
            if along.name not in used:
                raise InputError(
                    f"along.{along.name}: no quantity depends on it, through its place, its "
                    "section or its load"
                )

    def _region(self, name: str | None, part: Part) -> str | None:
        """A section that moves has a name for each station."""
        if name not in self._moving_sections:
            return name
        along = self._moving_sections[name]
        return f"{name} at {along.place(part[along.name])}"

    @cached_property
    def _moving_sections(self) -> dict[str | None, Along]:
        regions = self._keys.regions.items() if self._variables else ()
        found = {name: variable_in(self._words(each), self._variables) for name, each in regions}
        return {name: along for name, along in found.items() if along}

    def selections(self, part: Part) -> dict[str, Selection]:
        """The study's regions, and the sections of all stations."""
        found = selections(self._keys.regions, Numbers(self._parameters, part))
        for name, along in self._moving_sections.items():
            for station in (along.at(part, value) for value in along.values(part)):
                own = {str(self._region(name, station)): self._keys.regions[str(name)]}
                found |= selections(own, Numbers(self._parameters, station))
        return found

    def unit_cases(self, held: LoadCase, part: Part) -> dict[str, LoadCase]:
        """The load cases that the compliances bring, on these supports."""
        numbers, own = Numbers(self._parameters, part), self.compliances.items()
        return {self.load_case[name]: compliances.unit_case(held, q, numbers) for name, q in own}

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
            sources = [self.read[each] for each in self._sources[name]]
            pointwise = [q for q in sources if (q.at or q.extreme) and q.stress != "nominal"]
            pointwise += [q for q in sources if q.contact == "area"]  # as rough as a point's stress
            found.append(
                Quantity(
                    name,
                    self._units[name],
                    partial(self._measure, name),
                    description=_described(quantity),
                    pointwise=bool(pointwise),
                    point_stress=any(each.is_tensor or each.contact for each in pointwise),
                    unsafe=quantity.unsafe or self._unsafe(name),
                    absolute=bool(quantity.max),
                    along=self.along[name],
                    hidden=quantity.hidden,
                    load_cases=sorted({self.load_case[each] for each in self._sources[name]}),
                    compliance=(
                        compliances.place_of(quantity),
                        *compliances.motion_and_load(quantity),
                    )
                    if quantity.compliance
                    else None,
                )
            )
        return found

    def _unsafe(self, name: str) -> Literal["high", "low"] | None:
        """Of plain numbers: too high a buckling factor; too low a factor such as peak / nominal."""
        if name in self.read:
            read = self.read[name]
            return "high" if read.buckling else "low" if read.strain or read.compliance else None
        first = factor = self._expressions[name].tree
        while isinstance(first, ast.BinOp) and isinstance(first.op, ast.Mult | ast.Div):
            first = first.left
        unit = self._units.get(ast.unparse(first).removeprefix("abs(").removesuffix(")"))
        return "low" if first is not factor and unit == "MPa" and not self._units[name] else None

    def probes(self, part: Part, *, tensors: bool = False) -> list[tuple[float, ...]]:
        """The points at which quantities are read, at all stations; or only those of `tensors`."""
        found = []
        for name, q in self.read.items():
            if q.at and (q.is_tensor or not tensors):
                along = self.along[name] if self._words(q) else None
                parts = [along.at(part, x) for x in along.values(part)] if along else [part]
                found += [Numbers(self._parameters, each).vector(q.at, "mm") for each in parts]
        return found

    def extremes(self, part: Part) -> dict[str, SoughtExtreme]:
        """Those of the fields, which a nominal stress is not."""
        numbers, found = Numbers(self._parameters, part), {}
        for name, q in self.read.items():
            if q.extreme and q.stress != "nominal":
                away = None if q.away is None else numbers.number(q.away, "mm")
                found[name] = SoughtExtreme(
                    self.load_case[name], q.extreme, q.region, q.is_tensor, away
                )
        return found

    def check(self, part: Part, held: Iterable[str]) -> None:
        """Evaluate every number, and refuse a reaction where nothing holds or cuts the body."""
        numbers, keys = Numbers(self._parameters, part), self._keys
        supported = sorted({*held, *keys.pressing})
        sections = [name for name, region in keys.regions.items() if region.section is not None]
        for name, quantity in self.read.items():
            with within(f"quantities.{name}"):
                for point in (quantity.at, quantity.through, quantity.about):
                    numbers.vector(point or (), "mm")
                if quantity.away is not None and numbers.number(quantity.away, "mm") <= 0:
                    raise InputError("away must be positive")
                for axis in (quantity.axis, getattr(quantity, quantity.kind)):
                    if isinstance(axis, list) and not quantity.compliance:
                        numbers.axis(axis)
                if (
                    quantity.kind.startswith("reaction")
                    and quantity.region not in supported + sections
                ):
                    raise InputError(
                        f"region {quantity.region!r} has no reaction, and is no section; supports "
                        f"are on: {', '.join(supported) or 'none'}"
                    )
                if quantity.contact and not keys.pressing:
                    raise InputError("there is no contact; add contacts, or a bedding that lets go")
                if quantity.stress == "nominal" and quantity.extreme not in sections:
                    raise InputError(f"a nominal stress needs a section, not {quantity.extreme!r}")

    def _measure(self, name: str, part: Part, solutions: Mapping[str, PostProcessor]) -> float:
        if name in self.read:
            quantity, solution = self.read[name], solutions[self.load_case[name]]
            if self._moving_sections:
                places = ("mean", "max", "highest", "lowest", "region")
                named = {key: self._region(getattr(quantity, key), part) for key in places}
                quantity = quantity.model_copy(update=named)
            value, scale = _read(quantity, Numbers(self._parameters, part), solution)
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


def _feels_the_load(quantity: QuantitySchema) -> bool:
    return not (quantity.compliance or (quantity.frequency and not quantity.load_case))


def _load_case(keys: PartSchema, name: str) -> str:
    if keys.quantities[name].compliance:
        return compliances.load_case_name(keys.quantities[name])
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
    if quantity.compliance:
        return compliances.compliance(quantity, numbers, solution)
    if quantity.contact == "area":
        return solution.contact_area(quantity.region), 0.0
    if kind in FIELDS:
        field = cast("FieldKind", "stress" if quantity.contact else kind)
        return _of_field(quantity, numbers, solution), solution.scale(field)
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
    name: str = "contact_pressure" if quantity.contact else getattr(quantity, quantity.kind)
    options: dict[str, Any] = {"within": quantity.region}
    name += f"_{quantity.kind}" if quantity.strain or quantity.axis is not None else ""
    if quantity.axis is not None:
        through = numbers.vector(quantity.through or (0, 0, 0), "mm")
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
    given = quantity.model_dump(exclude_none=True, exclude={"unit", "unsafe", "hidden"})
    return ", ".join(f"{words.get(key, key)} {value}" for key, value in given.items())
