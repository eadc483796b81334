"""Users' formulas as text: arithmetic on floats and a fixed set of functions, and nothing else.

The text is parsed but never compiled or executed, and with floats no step can take long.
"""

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial, reduce
from typing import Any

from verification.errors import InputError, unknown_name
from verification.inputs import limits
from verification.inputs.parameters import Parameter
from verification.inputs.units import Written
from verification.inputs.units.temperature import require_one_scale, scale_of_result

_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_ONE_ARGUMENT = "sqrt cbrt exp log log10 log2 sin cos tan asin acos atan sinh cosh tanh"
_FUNCTIONS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in f"{_ONE_ARGUMENT} radians degrees floor ceil".split()},
    "ln": math.log,
    "cot": lambda angle: 1 / math.tan(angle),
    "abs": abs,
    "atan2": math.atan2,
    "hypot": math.hypot,
    "pow": math.pow,
    "min": min,
    "max": max,
}
_Arithmetic = Mapping[object, Callable[..., Any]]
"""The operators by their types, the functions by their names, and by `float` what makes a value."""
_QUADRATURE = 1e-8  # the relative error of an integral; a picture needs only its root
_MOST_NESTED = 2  # integrals, each of which takes its integrand at least 21 times
_ARGUMENTS = {"atan2": (2, 2), "pow": (2, 2), "hypot": (2, 99), "min": (2, 99), "max": (2, 99)}
_CONSTANTS = {"pi": math.pi, "e": math.e}
_CONVERSION = re.compile(r"\b(pi\b|3\.14|57\.[23]|0\.017)")
_SPELLINGS = {"^": "**", "−": "-", "–": "-", "×": "*", "·": "*", "π": "pi", "²": "**2", "³": "**3"}


def _integral(integrand: Callable[[float], float], low: float, high: float) -> float:
    """By QUADPACK. Its error is judged beside the integrand's size, as the result may be zero."""
    from scipy.integrate import quad

    size = max(abs(integrand(low + x * (high - low)) * (high - low)) for x in (0.21, 0.57, 0.83))
    tolerances = {"epsabs": _QUADRATURE * size, "epsrel": _QUADRATURE}
    value, _, _, *fault = quad(integrand, low, high, limit=100, full_output=True, **tolerances)
    if fault:
        raise ValueError("an integral does not converge")
    return float(value)


_FUNCTIONS["integral"] = _integral
_ON_FLOATS: _Arithmetic = dict([*_OPERATORS.items(), *_FUNCTIONS.items(), (float, float)])


@dataclass(frozen=True)
class Expression:
    """A checked expression. Call it with a part."""

    text: str
    tree: ast.expr = field(compare=False, repr=False)

    def __call__(self, values: Mapping[str, float]) -> float:
        scale = self.check_scales(values)
        value: float = evaluate(self.tree, values, _ON_FLOATS)
        return Written(value, scale=scale) if scale else value

    def on_arrays(self, values: Mapping[str, Any]) -> Any:
        """Element by element. Where it has no value the result is not finite."""
        import numpy as np

        with np.errstate(all="ignore"):
            return evaluate(self.tree, values, _on_arrays())

    def check_scales(self, values: Mapping[str, object]) -> str:
        """Refuse a mix of temperature scales, and return the one that the result is on, if any."""
        if not any(isinstance(value, Written) and value.scale for value in values.values()):
            return ""
        require_one_scale(self.names, values)
        return scale_of_result(self.tree, values)

    @property
    def names(self) -> set[str]:
        """Every name that occurs in it, but for the variables of its integrals."""
        return free_names(self.tree)


def free_names(node: ast.AST) -> set[str]:
    """Those of values and of functions."""
    match node:
        case ast.Name(id=name):
            return {name}
        case ast.Call(func=ast.Name(id="integral"), args=[integrand, ast.Name(id=name), *ends]):
            return {"integral"}.union(free_names(integrand) - {name}, *map(free_names, ends))
    return set().union(*map(free_names, ast.iter_child_nodes(node)))


def parse_expression(text: str, parameters: Iterable[Parameter]) -> Expression:
    """Check an expression in the given parameters."""
    tree = syntax_tree(text)
    _check(tree, {p.name: p.unit for p in parameters if not p.choices}, depth=0)
    return Expression(text, tree)


def syntax_tree(text: str) -> ast.expr:
    """An expression as it reads, with its names and operations unchecked."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise InputError(f"an expression may have {limits.EXPRESSION_CHARACTERS:,} characters")
    source = " ".join(text.split()).translate(str.maketrans(_SPELLINGS))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(
            f"cannot read the expression {text!r}; check its brackets, and write products with *"
        ) from None


def _check(node: ast.expr, units: dict[str, str], depth: int) -> None:
    if depth > limits.EXPRESSION_DEPTH:
        raise InputError(f"an expression may nest {limits.EXPRESSION_DEPTH} operations deep")
    children: list[ast.expr] = []
    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            if not abs(value) < 1e300:
                raise InputError("a number in the expression is too large")
        case ast.Name(id=name):
            if name not in units and name not in _CONSTANTS:
                raise unknown_name("parameter", name, units)
        case ast.BinOp(op=op) if type(op) in _OPERATORS:
            children = [node.left, node.right]
        case ast.UnaryOp(op=op) if type(op) in _OPERATORS:
            children = [node.operand]
        case ast.Call(func=ast.Name(id="integral"), keywords=[]):
            match node.args:
                case [integrand, ast.Name(id=name), low, high]:
                    _check(integrand, units | {name: ""}, depth + 1)
                    children = [low, high]
                case _:
                    raise InputError("write an integral as integral(EXPRESSION, t, LOW, HIGH)")
            if _nesting(node) > _MOST_NESTED:
                raise InputError(f"integrals may nest {_MOST_NESTED} deep")
        case ast.Call(func=ast.Name(id=name), keywords=[]):
            _check_call(name, node.args, units)
            children = node.args
        case ast.Tuple():
            raise InputError("a comma only separates arguments; write 1.5 with a decimal point")
        case _:
            raise InputError(
                "an expression may hold only numbers, parameters, + - * / ^ and functions, "
                f"not this {type(node).__name__.lower()}"
            )
    for child in children:
        _check(child, units, depth + 1)


def _nesting(node: ast.AST) -> int:
    is_integral = isinstance(node, ast.Call) and ast.unparse(node.func) == "integral"
    return is_integral + max(map(_nesting, ast.iter_child_nodes(node)), default=0)


def _check_call(name: str, arguments: list[ast.expr], units: dict[str, str]) -> None:
    if name not in _FUNCTIONS:
        raise unknown_name("function", name, _FUNCTIONS)
    fewest, most = _ARGUMENTS.get(name, (1, 1))
    if not fewest <= len(arguments) <= most:
        raise InputError(f"{name}() takes {fewest}{' or more' * (most > fewest)} argument(s)")
    if name in ("sin", "cos", "tan", "cot"):
        for angle in _in_degrees(arguments[0], units):
            raise InputError(f"{angle} is in degrees; write {name}(radians({angle}))")


def _in_degrees(node: ast.expr, units: dict[str, str]) -> list[str]:
    """The angles in an expression that neither radians() nor a factor such as π/180 converts."""
    match node:
        case ast.Name(id=name):
            return [name] * (units.get(name) == "deg")
        case ast.UnaryOp(operand=operand):
            return _in_degrees(operand, units)
        case ast.BinOp(left=left, op=op, right=right):
            scaled = isinstance(op, ast.Mult | ast.Div) and _CONVERSION.search(ast.unparse(node))
            return [] if scaled else _in_degrees(left, units) + _in_degrees(right, units)
    return []


@cache
def _on_arrays() -> _Arithmetic:
    import numpy as np

    def folded(function: Callable[..., Any]) -> Callable[..., Any]:
        return lambda *arguments: reduce(function, arguments)

    def integral(integrand: Callable[[Any], Any], low: Any, high: Any) -> Any:
        from scipy.integrate import quad_vec

        lacking = [False]

        def stretched(fraction: float) -> Any:
            values = integrand(low + fraction * (high - low)) * (high - low)
            lacking[0] = lacking[0] | ~np.isfinite(values)
            return np.where(np.isfinite(values), values, 0)

        found = quad_vec(stretched, 0, 1, epsrel=_QUADRATURE**0.5, norm="max", limit=50)[0]
        return np.where(lacking[0], np.nan, found)

    others: _Arithmetic = {
        "integral": integral,
        float: partial(np.asarray, dtype=float),
        ast.Pow: np.power,
        "pow": np.power,
        "ln": np.log,
        "cot": lambda angle: 1 / np.tan(angle),
        "hypot": folded(np.hypot),
        "min": folded(np.minimum),
        "max": folded(np.maximum),
    }
    alike = (name for name in _FUNCTIONS if name not in others)
    named = [(name, getattr(np, re.sub("^a(?=sin|cos|tan)", "arc", name))) for name in alike]
    return dict([*_OPERATORS.items(), *named, *others.items()])


def evaluate(node: ast.expr, values: Mapping[str, Any], arithmetic: _Arithmetic) -> Any:
    """A checked tree, on floats or on whatever else an arithmetic works on."""
    inner, number = partial(evaluate, values=values, arithmetic=arithmetic), arithmetic[float]
    match node:
        case ast.Constant(value=int() | float() as value):
            return number(value)
        case ast.Name(id=name):
            if name not in values and name not in _CONSTANTS:
                raise ValueError(f"{name} has no value")
            return number(values[name] if name in values else _CONSTANTS[name])
        case ast.BinOp(left=left, op=op, right=right):
            return arithmetic[type(op)](inner(left), inner(right))
        case ast.UnaryOp(op=sign, operand=operand):
            return arithmetic[type(sign)](inner(operand))
        case ast.Call(func=ast.Name(id="integral"), args=[body, ast.Name(id=name), low, high]):

            def integrand(at: Any) -> Any:
                return evaluate(body, {**values, name: at}, arithmetic)

            return number(arithmetic["integral"](integrand, inner(low), inner(high)))
        case ast.Call(func=ast.Name(id=name), args=arguments):
            return number(arithmetic[name](*map(inner, arguments)))
    raise AssertionError(f"unchecked {node}")


def parse_unchecked(text: str) -> Expression | None:
    """With any names. None if it is faulty, which is left for whoever evaluates it to say."""
    try:
        return parse_expression(text, [Parameter(word) for word in re.findall(r"\w+", text)])
    except InputError:
        return None


def as_factor(expression: Expression) -> str:
    """Its text on one line, in brackets if a product needs them."""
    text, tree = " ".join(expression.text.split()), expression.tree
    if "#" in text:  # a comment would swallow what follows
        text = ast.unparse(tree)
    is_sum = isinstance(tree, ast.BinOp) and isinstance(tree.op, ast.Add | ast.Sub)
    return f"({text})" if is_sum else text
