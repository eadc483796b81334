"""Bounds of an expression over boxes, by interval arithmetic (Moore, "Interval analysis").

An interval is an array of its lower and upper ends, (2, ...). The result holds every value that
the expression takes, and usually a little more. An end that is no number bounds nothing.
"""

import ast
from collections.abc import Callable, Mapping
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verification.inputs.expression import Expression, evaluate

Interval = NDArray[np.float64]


def bounds(expression: Expression, values: Mapping[str, Any]) -> Interval:
    """Each of the `values` is a number or an interval (2, n)."""
    with np.errstate(all="ignore"):
        return np.asarray(evaluate(expression.tree, values, _ARITHMETIC))


def _interval(value: Any) -> Interval:
    return np.asarray(value) if np.ndim(value) else np.full((2, 1), float(value))


def _hull(*values: Interval) -> Interval:
    every = np.broadcast_arrays(*values)
    return np.array([np.min(every, axis=0), np.max(every, axis=0)])


def _or_between(where: NDArray[np.bool_], low: float, high: float, found: Interval) -> Interval:
    return np.where(where, [[low], [high]], found)


def _at_corners(function: Callable[..., Any], a: Interval, b: Interval) -> Interval:
    """For a function that is monotonic in each argument."""
    return _hull(*(function(x, y) for x in a for y in b))


def _monotonic(function: Callable[..., Any], low: float = -np.inf, high: float = np.inf) -> Any:
    return lambda x: _hull(*function(x.clip(low, high)))


def _holds_zero(x: Interval) -> NDArray[np.bool_]:
    return np.asarray((x[0] <= 0) & (x[1] >= 0))


def _size(x: Interval) -> Interval:
    return np.array([np.where(_holds_zero(x), 0, np.abs(x).min(axis=0)), np.abs(x).max(axis=0)])


def _divided(a: Interval, b: Interval) -> Interval:
    return _or_between(_holds_zero(b), -np.inf, np.inf, _at_corners(np.divide, a, b))


def _power(base: Interval, exponent: Interval) -> Interval:
    whole = exponent.flat[0]
    if not (exponent == whole).all() or whole % 1:
        return _at_corners(np.power, base.clip(0), exponent)
    raised = _hull(*(base if whole % 2 else _size(base)) ** abs(whole))
    return raised if whole >= 0 else _divided(_interval(1), raised)


def _passes(x: Interval, phase: float, period: float) -> NDArray[np.bool_]:
    return np.asarray(np.floor((x[1] - phase) / period) >= np.ceil((x[0] - phase) / period))


def _cos(x: Interval) -> Interval:
    low, high = _hull(*np.cos(x))
    ends = (np.pi, -1, low), (0, 1, high)
    return np.array([np.where(_passes(x, at, 2 * np.pi), top, own) for at, top, own in ends])


def _tan(x: Interval) -> Interval:
    return _or_between(_passes(x, np.pi / 2, np.pi), -np.inf, np.inf, np.tan(x))


def _atan2(y: Interval, x: Interval) -> Interval:
    return _or_between(_holds_zero(y) & (x[0] <= 0), -np.pi, np.pi, _at_corners(np.arctan2, y, x))


_RISING = ("cbrt", "exp", "sinh", "tanh", "radians", "degrees", "floor", "ceil")
_ARITHMETIC: Mapping[object, Callable[..., Any]] = {
    float: _interval,
    ast.Add: np.add,
    ast.Sub: lambda a, b: a - b[::-1],
    ast.Mult: partial(_at_corners, np.multiply),
    ast.Div: _divided,
    ast.Pow: _power,
    ast.USub: lambda x: -x[::-1],
    ast.UAdd: np.positive,
    **{name: getattr(np, name) for name in _RISING},
    **{name: _monotonic(getattr(np, name), 0) for name in ("sqrt", "log", "log10", "log2")},
    "ln": _monotonic(np.log, 0),
    "asin": _monotonic(np.arcsin, -1, 1),
    "acos": _monotonic(np.arccos, -1, 1),
    "atan": np.arctan,
    "atan2": _atan2,
    "cos": _cos,
    "sin": lambda x: _cos(x - np.pi / 2),
    "tan": _tan,
    "cot": lambda x: _tan(np.pi / 2 - x[::-1]),
    "cosh": lambda x: np.cosh(_size(x)),
    "abs": _size,
    "pow": _power,
    "hypot": lambda *each: reduce(np.hypot, map(_size, each)),
    "min": lambda *each: reduce(np.minimum, each),
    "max": lambda *each: reduce(np.maximum, each),
}
