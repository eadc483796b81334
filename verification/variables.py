"""A study's own variables, and the parameters that it derives from others.

The solver never sees an own variable. It reaches the solid only through a derived parameter, so
a part has the same id in whichever terms it was given.
"""

import graphlib
import keyword
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from verification.case import Declaration
from verification.errors import InputError, within
from verification.inputs.expression import Expression, parse_expression
from verification.inputs.own_parameters import OwnParameter, measures_of
from verification.inputs.parameters import Parameter, Part, Value
from verification.inputs.uncertain import PLUS_MINUS, has_spread
from verification.inputs.units import NUMBER, Written, has_unit
from verification.inputs.units.algebra import likely_unit, measure_of, require_unit

_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")
_NUMBER = re.compile(rf"\s*−?(?>{NUMBER})\s*(?:$|[,\d])")  # or a faulty one, such as 1,5
_PER_UNIT = re.compile(rf"\s*−?{NUMBER}\s*/\s*\(?\s*(?:[^\W\d]|°)")
_ROUND_OFF = 1e-15  # what is left of 0.3 − 3 × 0.1


@dataclass(frozen=True)
class Variables:
    """`own` are those that the case lacks. `derived` stand in an order that can be evaluated."""

    own: Sequence[Parameter] = ()
    derived: Mapping[str, Expression] = field(default_factory=dict)

    def resolve(self, case: Declaration, given: Mapping[str, object]) -> tuple[Part, Part]:
        """The case's checked part, and the values of the own variables."""
        own, values = {each.name: each for each in self.own}, dict(given)
        if self.derived or own:
            readers = {each.name: each for each in case.parameters} | own
            known = {
                name: each.read(given.get(name, each.default))
                for name, each in readers.items()
                if name not in self.derived and (name in given or each.default is not None)
            }
            for name, expression in self.derived.items():
                known[name] = _derive(readers[name], expression, known)
            if missing := [name for name in own if name not in known]:
                raise InputError(f"give a value for {', '.join(missing)}")
            values |= known
        part = case.part({name: value for name, value in values.items() if name not in own})
        return part, Part({name: own[name].read(values[name]) for name in own})

    def feeding(self, names: Iterable[str]) -> set[str]:
        """These names, and all that they are derived from."""
        return feeding(names, {name: each.text for name, each in self.derived.items()})


def _derive(parameter: Parameter, expression: Expression, known: Mapping[str, Value]) -> Value:
    with within(f"{parameter.name} = {expression.text}"):
        try:
            value = expression(Part(known))
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"cannot be evaluated: {error}") from None
        # Rounded, so that 0.3 × 10 is the 3 that another study has typed.
        rounded = 0.0 if abs(value) < _ROUND_OFF else float(f"{value:.12g}")
        return parameter.read(Written(rounded, scale=expression.check_scales(known)))


def names_in(text: str) -> set[str]:
    """The words of an expression that has not been checked yet."""
    return set(_NAME.findall(text))


def feeding(names: Iterable[str], texts: Mapping[str, str]) -> set[str]:
    """These names, and every word in the `texts` by which they are derived, however indirectly."""
    found, waiting = set[str](), list(names)
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += names_in(texts.get(name, ""))
    return found


def is_derived(given: object, names: Collection[str]) -> bool:
    """Whether a value is an expression, and not a number with its unit or its ±."""
    if not isinstance(given, str) or not given.strip() or _NUMBER.match(given):
        return False
    if has_unit(given, names):
        return False
    if names_in(given).isdisjoint(names):
        is_word = given.strip(" +-").lower() in ("nan", "inf", "infinity")
        return not (is_word or _PER_UNIT.match(given) or PLUS_MINUS.search(given))
    return True


def read_variables(
    parameters: Sequence[Parameter],
    variables: Sequence[Parameter],
    texts: Mapping[str, str],
    stated: Collection[str] = (),
) -> Variables:
    """Check the `texts` of the derived names against a case's parameters.

    A derived name whose unit is fixed, by the case or by being `stated`, must come out in it.
    Any other stands for its expression, which is judged where it is used. If it is one of the own
    `variables`, it gets that expression's unit.
    """
    own = {each.name: each for each in variables}
    for name in own:
        if not name.isidentifier() or keyword.iskeyword(name):
            raise InputError(f"{name!r} cannot be the name of a variable")
    known, derived = {each.name: each for each in parameters} | own, {}
    for name in _in_order(texts):
        with within(f"parameters.{name}"):
            if has_spread(texts[name]):
                raise InputError("a derived value gets its ± from the values that it uses")
            derived[name] = expression = parse_expression(texts[name], known.values())
            parameter, names = known[name], measures_of(known.values())
            if not isinstance(parameter, OwnParameter) or (name in stated and parameter.unit):
                require_unit(expression.tree, names, parameter.unit)
            elif name in own:
                measure = measure_of(expression.tree, names)
                unit = "" if name in stated else likely_unit(measure)
                known[name] = replace(parameter, unit=unit, measure=measure)
    return Variables(tuple(known[name] for name in own), derived)


def _in_order(texts: Mapping[str, str]) -> list[str]:
    needs = {name: sorted(names_in(text) & texts.keys()) for name, text in texts.items()}
    try:
        return list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        cycle = " needs ".join(reversed(error.args[1]))
        raise InputError(f"parameters form a cycle: {cycle}; give one of them a value") from None
