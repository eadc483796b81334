"""The arguments of public functions: what NumPy and pandas hand over is taken, and checked.

The annotations say what is wanted. Only an argument's kind is checked here; its value, and any
number, which may also be text with a unit, is checked by whatever reads it.
"""

import functools
import inspect
import os
import reprlib
from collections import abc
from dataclasses import InitVar
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np

from verification.errors import InputError, unknown_name
from verification.inputs import limits

T = TypeVar("T")
_LISTS = (list, tuple, abc.Sequence, abc.Iterable, abc.Collection)
_WORDS: dict[object, str] = {
    **dict.fromkeys(_LISTS, "a list"),
    str: "text",
    int: "a whole number",
    float: "a number",
    bool: "True or False",
    abc.Mapping: "a dict by name",
    abc.Callable: "a function",
    os.PathLike: "a path",
}


def checked(target: T) -> T:
    """A function or a dataclass that answers a wrong call with an `InputError`."""
    if isinstance(target, type):
        target.__init__ = checked(target.__init__)  # type: ignore[misc]
        return target
    function = cast(abc.Callable[..., Any], target)

    @functools.wraps(function)
    def call(*positional: Any, **named: Any) -> Any:
        bound = _bound(function, positional, named)
        return function(*bound.args, **bound.kwargs)

    return cast(T, call)


@functools.cache
def _declared(function: abc.Callable[..., Any]) -> tuple[inspect.Signature, dict[str, Any]]:
    return inspect.signature(function), get_type_hints(function)


def _bound(
    function: abc.Callable[..., Any], positional: tuple[Any, ...], named: dict[str, Any]
) -> inspect.BoundArguments:
    signature, hints = _declared(function)
    try:
        bound = signature.bind(*positional, **named)
    except TypeError as error:
        if "unexpected keyword" in str(error):
            known = [name for name in signature.parameters if name != "self"]
            raise unknown_name("argument", min(named.keys() - known), known) from None
        raise InputError(f"{function.__qualname__.removesuffix('.__init__')}: {error}") from None
    for name, value in bound.arguments.items():
        if name in hints:
            bound.arguments[name] = _argument(name, value, hints[name])
    return bound


def _argument(name: str, value: Any, hint: Any) -> Any:
    hints = _alternatives(hint.type if isinstance(hint, InitVar) else hint)
    kinds = [get_origin(each) or each for each in hints]
    if abc.Mapping in kinds and type(value).__name__ == "Series":
        value = value.to_dict()
    elif isinstance(value, abc.Iterator | abc.Set | abc.ValuesView) and set(kinds) & set(_LISTS):
        value = list(value)
    elif isinstance(value, str) and any(x in _LISTS for x in kinds) and not _fits(value, hint):
        value = [value] if _fits([value], hint) else value
    value = plain(value)
    if float in kinds or (int in kinds and str not in kinds):
        if isinstance(value, str) or not isinstance(value, abc.Collection):
            return value
    elif any(_fits(value, each) for each in hints):
        return value
    wanted = (_WORDS.get(x) or f"a {x.__name__}" for x in kinds if x is not NoneType)
    shown = " ".join(reprlib.repr(value).split())
    raise InputError(f"{name} must be {' or '.join(dict.fromkeys(wanted))}, not {shown}")


def _alternatives(hint: Any) -> tuple[Any, ...]:
    return get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)


def _fits(value: Any, hint: Any) -> bool:
    if len(hints := _alternatives(hint)) > 1:
        return any(_fits(value, each) for each in hints)
    kind, inner = get_origin(hint) or hint, get_args(hint)
    if kind in (Any, Literal):
        return True
    if kind in _LISTS:
        return isinstance(value, list | tuple) and all(_fits(each, inner[0]) for each in value)
    if kind is abc.Mapping:
        return isinstance(value, kind) and _has_names(value)
    if kind is bool:
        return isinstance(value, int)
    return isinstance(value, int | float if kind is float else kind)


def _has_names(value: Any) -> bool:
    """Whether the keys of nested dicts are all text."""
    items = value.items() if isinstance(value, abc.Mapping) else ()
    return all(isinstance(key, str) and _has_names(each) for key, each in items)


def plain(value: Any) -> Any:
    """With arrays, ranges and series as lists, and NumPy's scalars as Python's, at any depth."""
    if isinstance(value, np.floating):
        return float(str(value))  # so that a single-precision 0.1 is 0.1
    if isinstance(value, np.generic):
        return value.item()
    if type(value) is dict:
        return {key: plain(each) for key, each in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(plain, value))
    if isinstance(value, range):
        return list(value[: limits.RUNS + 1])  # which is refused, as too many
    if type(value).__module__.startswith("pandas") and getattr(value, "ndim", 0) == 1:
        return plain(np.asarray(value))
    if type(value) is np.ndarray:
        return list(map(plain, value)) if value.ndim else plain(value[()])
    return value
