"""Refuse the names and values that a script and its study would read differently."""

from collections.abc import Collection, Iterable, Sequence

from geometry.cad import script_text
from geometry.sources import Source
from verification.errors import InputError, within
from verification.inputs.expression import parse_unchecked
from verification.inputs.own_parameters import OwnParameter, measures_of
from verification.inputs.parameters import Parameter
from verification.inputs.units import length_power
from verification.inputs.units.algebra import names_in, require_unit, working_unit_of
from verification.own_part import key_units
from verification.own_part.files import length_unit
from verification.own_part.schema import PartSchema
from verification.variables import Variables


def check(
    source: Source, keys: PartSchema, variables: Variables, constants: Sequence[Parameter]
) -> None:
    """A length reaches a script in `mesh.unit`, and anything else as it is.

    So a derived length must come out in mm. If the script is in another unit, it must also be
    certain which values are lengths.
    """
    with within("mesh.unit"):
        is_converted = length_unit(keys.mesh.unit or None) not in (None, 1)
    own = {each.name: each for each in variables.own if isinstance(each, OwnParameter)}
    measures = measures_of([*constants, *variables.own])
    handed = [name for name in own if source.mentions(name)]
    for name in (name for name in handed if name in variables.derived and name not in keys.units):
        unit = working_unit_of(measures[name])
        with within(f"parameters.{name}"):
            if unit == "" or length_power(unit or ""):
                require_unit(variables.derived[name].tree, measures, unit or "")
            lengths = (own[n].unit for n in variables.feeding([name]) if n in own)
            if unit is None and is_converted and any(map(length_power, lengths)):
                raise InputError(
                    f"its unit does not follow from its expression, and {source.name} is in "
                    f'{keys.mesh.unit}; write units.{name} = "mm" if it is a length in mm, or '
                    f'units.{name} = "" to hand it on as it is'
                )
    for name in sorted(variables.feeding(handed) & own.keys() if is_converted else ()):
        if own[name].is_mixed and length_power(own[name].unit):
            raise InputError(
                f"{name}: some of its values have a unit, and a plain one would be in "
                f"{keys.mesh.unit} for {source.name} but in mm beside those; give every value "
                "its unit, or none"
            )


def require_plain_e(
    source: Source, keys: PartSchema, named: Collection[str], others: Iterable[str]
) -> None:
    """An `e` that only the script declares is unknown to the keys, and to `others` expressions.

    There it would be Euler's number, unless the study has `named` an `e` of its own.
    """
    is_declared = any("e" in script_text.variables(text) for text in source.scripts.values())
    if "e" in named or not is_declared:
        return
    texts = [*others, *(text for text, _ in key_units.uses(keys))]
    if "e" not in keys.quantities:
        texts += [quantity.expression or "" for quantity in keys.quantities.values()]
    for expression in filter(None, map(parse_unchecked, texts)):
        if "e" in names_in(expression.tree):
            raise InputError(
                f"'e' in {expression.text.strip()!r} is ambiguous: {source.name} declares an e, "
                "but here it would be Euler's number; give e a value in parameters, or write exp(1)"
            )
