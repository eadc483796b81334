"""A study's `along`: the stations of each variable, and what in the study depends on it."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial

import numpy as np

from verification.along import Along
from verification.errors import InputError, within
from verification.inputs.own_parameters import own_parameter
from verification.inputs.parameters import Parameter, Part
from verification.inputs.spans import Grid, read_axis
from verification.inputs.units import has_unit
from verification.own_part.numbers import Numbers, is_expression
from verification.variables import Variables, feeding, names_in


def entries_of(name: str, given: object) -> list[object]:
    """A variable's listed stations, or the ends of their range."""
    axis = read_axis(name, given, "along")
    return [axis.start, axis.to] if isinstance(axis, Grid) else axis


def stand_in(name: str, given: object, names: Collection[str]) -> object:
    """One of its entries, as whose parameter it gets its unit: an expression, if there is one."""
    entries = entries_of(name, given)
    if expressions := [each for each in entries if is_expression(each, names)]:
        return expressions[-1]
    with within(f"along.{name}"):
        own_parameter(name, given)  # which refuses a mix of temperature scales
    with_units = [each for each in entries if isinstance(each, str) and has_unit(each, names)]
    return (with_units or entries)[-1]


def needed_by(along: Mapping[str, object], derived: Mapping[str, str]) -> set[str]:
    """The names that differ from station to station, and all that those are found from."""
    varying = [name for name in derived if feeding([name], derived) & along.keys()]
    ends = (str(each) for name, given in along.items() for each in entries_of(name, given))
    return feeding([*along, *varying, *(word for end in ends for word in names_in(end))], derived)


def declared_variables(
    along: Mapping[str, object],
    parameters: Sequence[Parameter],
    variables: Variables,
    measures: Mapping[str, Sequence[str]],
) -> list[Along]:
    """One without a unit has that of the keys which use it, or one of its ends."""
    known, found = {each.name: each for each in parameters}, []
    for name, given in along.items():
        parameter, entries = known[name], entries_of(name, given)
        if parameter.choices or parameter.formulas_only:
            raise InputError(f"along.{name}: no load can go along it; sweep it instead")
        words = (word for each in entries if isinstance(each, str) for word in names_in(each))
        for other in sorted(variables.feeding(words) & along.keys()):
            raise InputError(f"along.{name}: its stations cannot depend on {other}")
        used_in = (unit for each in (name, *entries) for unit in measures.get(str(each), ()))
        unit = parameter.unit or next(used_in, "")
        derived = {
            other: expression
            for other, expression in variables.derived.items()
            if other not in along and name in variables.feeding([other])
        }
        stations = partial(_stations, parameter, unit, read_axis(name, given), parameters)
        found.append(Along(name, stations, unit, symbol=parameter.symbol, derived=derived))
    return found


def _stations(
    variable: Parameter,
    unit: str,
    axis: Grid | list[object],
    parameters: Sequence[Parameter],
    part: Part,
) -> list[float]:
    def number(given: object) -> float:
        value = Numbers(parameters, part).number(given, unit) if isinstance(given, str) else given
        return float(f"{float(variable.read(value)):.12g}")

    with within(f"along.{variable.name}"):
        if not isinstance(axis, Grid):
            return list(map(number, axis))
        ends = axis.model_copy(update={"start": number(axis.start), "to": number(axis.to)})
        return ends.at(variable, np.linspace(0, 1, axis.count))


def variable_in(words: Collection[str], variables: Sequence[Along]) -> Along | None:
    """The one that these names depend on, if any."""
    found = [each for each in variables if not each.names.isdisjoint(words)]
    if len(found) > 1:
        raise InputError(
            f"it depends on both {found[0].name} and {found[1].name}, but a curve has one "
            "variable; sweep the other"
        )
    return found[0] if found else None
