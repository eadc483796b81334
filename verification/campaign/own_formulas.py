"""The user's own formulas, as text or as Python functions."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from types import CodeType

from verification.case import Declaration, Formula
from verification.errors import InputError, unknown_name, within
from verification.inputs.expression import parse_expression, parse_unchecked
from verification.inputs.parameters import Parameter
from verification.inputs.typesetting import as_latex
from verification.variables import names_in

OwnFormulas = Mapping[str, Mapping[str, str | Callable[..., float]]]


def with_formulas(
    case: Declaration, formulas: OwnFormulas, variables: Sequence[Parameter] = ()
) -> Declaration:
    """The case with the user's formulas beside the built-in ones. They may use the `variables`."""
    fixed = [each for each in (*case.parameters, *variables) if each.name not in case.stationed]
    quantities = {quantity.name: quantity for quantity in case.quantities}
    for target, own in formulas.items():
        if target not in quantities:
            raise unknown_name("quantity", target, quantities)
        if not isinstance(own, Mapping):
            raise InputError(f'name the formula: formulas.{target}.mine = "..."')
        known, along = list(quantities[target].formulas), quantities[target].along
        if quantities[target].hidden:
            raise InputError(f"formulas.{target}: that quantity is hidden, so no report has it")
        varying = [each for each in case.parameters if along and each.name in along.names]
        parameters = [
            *fixed,
            *(varying or ([Parameter(along.name, unit=along.unit)] if along else [])),
        ]
        exact = next((formula.exact for formula in known if formula.exact), None)
        for name, given in own.items():
            with within(f"formulas.{target}.{name}"):
                if any(formula.name == name for formula in known):
                    raise InputError("a built-in formula has that name; choose another")
                words = parse_unchecked(given) if isinstance(given, str) else None
                for other in sorted(
                    words.names & case.stationed - {p.name for p in varying} if words else ()
                ):
                    raise InputError(f"it uses {other}, but {target} does not depend on that")
                added = _formula(name, given, parameters, known)
                known.append(replace(added, exact=exact, from_study=True))
        quantities[target] = replace(quantities[target], formulas=tuple(known))
    return replace(case, quantities=tuple(quantities.values()))


def names_used(formulas: OwnFormulas) -> set[str]:
    """The words in the formulas' texts; of a function, its arguments and what its code names."""
    found: set[str] = set()
    for own in formulas.values():
        for given in own.values() if isinstance(own, Mapping) else [own]:
            found |= _words_of(given) if callable(given) else names_in(str(given))
    return found


def _words_of(function: Callable[..., float]) -> set[str]:
    """It may hand the part on, so the functions that it calls by name are read too."""
    words: set[str] = set()
    with suppress(ValueError):
        words |= set(inspect.signature(function).parameters)
    seen, waiting = set[CodeType](), list[object]([getattr(function, "func", function)])
    while waiting:
        each = waiting.pop()
        code = each if isinstance(each, CodeType) else getattr(each, "__code__", None)
        if code is not None and code not in seen:
            seen.add(code)
            words |= {*code.co_names, *(x for x in code.co_consts if isinstance(x, str))}
            waiting += code.co_consts
            if inspect.isfunction(each):
                named = inspect.getclosurevars(each)
                waiting += [*named.globals.values(), *named.nonlocals.values()]
    return words


def _from_text(
    name: str, text: str, parameters: Sequence[Parameter], earlier: Sequence[Formula]
) -> Formula:
    """An expression may use the quantity's earlier formulas, and then applies where they do."""
    taken = {"pi", "e", *(parameter.name for parameter in parameters)}
    others = [formula for formula in earlier if formula.name not in taken]
    expression = parse_expression(text, [*parameters, *(Parameter(f.name) for f in others)])
    formula = Formula(
        name, expression, text=text, description=text, latex=as_latex(expression.tree)
    )
    used = [each for each in others if each.name in expression.names]
    if not used:
        return formula
    return replace(
        formula,
        function=lambda part: expression({**part, **{f.name: f.function(part) for f in used}}),
        applies=lambda part: all(f.applies is None or f.applies(part) for f in used),
    )


def _formula(
    name: str, given: object, parameters: Sequence[Parameter], earlier: Sequence[Formula]
) -> Formula:
    if isinstance(given, str | int | float):
        return _from_text(name, str(given), parameters, earlier)
    if not callable(given):
        raise InputError("expected an expression in quotes, or from Python a function")
    try:
        arguments = list(inspect.signature(given).parameters.values())
    except ValueError:
        arguments = []
    known = [parameter.name for parameter in parameters]
    required = [a.name for a in arguments if a.default is a.empty and a.kind != a.VAR_KEYWORD]
    names = [argument.name for argument in arguments if argument.name in known]
    if not arguments or (len(required) == 1 and required[0] not in known):
        return Formula(name, given)
    for wanted in required:
        if wanted not in known:
            raise unknown_name("parameter", wanted, known)
    names = known if arguments[-1].kind == arguments[-1].VAR_KEYWORD else names
    return Formula(name, lambda part: given(**{key: part[key] for key in names if key in part}))
