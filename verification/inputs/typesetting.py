"""Expressions as LaTeX, set as a person would write them."""

import ast
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

# How tightly a piece of text holds together.
_SUM, _PRODUCT, _FRACTION, _ATOM = 1, 2, 3, 4


def as_latex(node: ast.expr, symbols: Mapping[str, str] | None = None) -> str:
    """Typeset a checked expression.

    With `symbols`, the LaTeX of some names, it is set as in a paper: a product needs no dot
    between symbols, and an angle is an angle in any unit.
    """
    return _Setter(symbols).set(node)


def _factors(node: ast.expr) -> Iterator[tuple[bool, ast.expr]]:
    """Those of a chain of products and quotients as it was typed, and whether each divides."""
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult | ast.Div):
        yield from _factors(node.left)
        yield isinstance(node.op, ast.Div), node.right
    else:
        yield False, node


@dataclass(frozen=True)
class _Setter:
    """Within a fraction or an exponent it `is_flat`, and writes a quotient with a slash."""

    symbols: Mapping[str, str] | None
    is_flat: bool = False

    def set(self, node: ast.expr, binding: int = 0) -> str:
        """In brackets if its surroundings hold it more tightly than it holds together."""
        text, own = self._bare(node)
        return rf"\left({text}\right)" if own < binding else text

    def _bare(self, node: ast.expr) -> tuple[str, int]:
        symbols, flat = self.symbols, replace(self, is_flat=True)
        match node:
            case ast.BinOp(op=ast.Mult() | ast.Div()):
                return self._chain(list(_factors(node)))
            case ast.BinOp(left=left, op=ast.Pow(), right=right):
                base = self.set(left, _ATOM)
                if symbols and re.search(r"[\^'][^)]*$", base):  # a symbol with a superscript
                    base = f"{{{base}}}"
                return f"{base}^{{{flat.set(right)}}}", _FRACTION
            case ast.BinOp(left=left, op=op, right=right):
                sign = "+" if isinstance(op, ast.Add) else "-"
                return f"{self.set(left, _SUM)}{sign}{self.set(right, _PRODUCT)}", _SUM
            case ast.UnaryOp(op=unary, operand=operand):
                sign = "-" if isinstance(unary, ast.USub) else ""
                return sign + self.set(operand, _PRODUCT), _SUM
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return self._call(name, arguments)
            case ast.Name(id=name) if symbols and name in symbols:
                return symbols[name], _ATOM
            case ast.Constant(value=float() as value) if "e" in repr(value):
                digits, power = repr(value).split("e")
                return rf"{digits}\cdot 10^{{{int(power)}}}".removeprefix(r"1\cdot "), _PRODUCT
            case ast.Constant():
                return ast.unparse(node), _ATOM
            case ast.Name(id="pi"):
                return r"\pi ", _ATOM
        return r"\mathrm{" + ast.unparse(node).replace("_", r"\_") + "}", _ATOM

    def _call(self, name: str, arguments: list[ast.expr]) -> tuple[str, int]:
        symbols = self.symbols
        match name, arguments:
            case "sqrt", [argument]:
                return rf"\sqrt{{{self.set(argument)}}}", _FRACTION
            case "integral", [body, ast.Name(id=letter) as variable, low, high]:
                own = {letter: letter if len(letter) == 1 else as_latex(variable)}
                bound = replace(self, symbols=symbols and {**symbols, **own})
                low_end, high_end = map(replace(self, is_flat=True).set, (low, high))
                inner = rf"{bound.set(body, _PRODUCT)}\,\mathrm{{d}}{bound.set(variable)}"
                return rf"\int_{{{low_end}}}^{{{high_end}}}{inner}", _PRODUCT
            case "radians", [ast.Name() as angle] if symbols:
                return self.set(angle), _ATOM
            case "abs", [argument] if symbols:
                return rf"\left|{self.set(argument)}\right|", _ATOM
        word = "mathrm" if symbols is None else "operatorname"
        return rf"\{word}{{{name}}}\left({','.join(map(self.set, arguments))}\right)", _ATOM

    def _chain(self, factors: list[tuple[bool, ast.expr]]) -> tuple[str, int]:
        """a/b·c/d is two fractions side by side. A leading minus stands before them all."""
        if isinstance(first := factors[0][1], ast.UnaryOp) and isinstance(first.op, ast.USub):
            text, own = self._chain([*_factors(first.operand), *factors[1:]])
            return "-" + (rf"\left({text}\right)" if own < _PRODUCT else text), _SUM
        groups: list[tuple[list[ast.expr], list[ast.expr]]] = [([], [])]
        for divides, factor in factors:
            if groups[-1][1] and not (divides or self.is_flat):
                groups.append(([], []))
            groups[-1][divides].append(factor)
        pieces = [self._quotient(*group) for group in groups]
        is_fraction = len(groups) == 1 and groups[0][1] and not self.is_flat
        return self._joined(pieces), _FRACTION if is_fraction else _PRODUCT

    def _quotient(self, above: list[ast.expr], below: list[ast.expr]) -> str:
        flat = replace(self, is_flat=True)
        if not below:
            return self._product(above)
        if not self.is_flat:
            top, bottom = (flat._product(x) if x[1:] else flat.set(x[0]) for x in (above, below))
            return rf"\frac{{{top}}}{{{bottom}}}"
        under = (
            rf"\left({flat._product(below)}\right)" if below[1:] else flat.set(below[0], _FRACTION)
        )
        return f"{flat._product(above)}/{under}"

    def _product(self, factors: list[ast.expr]) -> str:
        """With slashes, a quotient among the factors needs its brackets."""
        return self._joined(
            [
                self.set(
                    x, _FRACTION if self.is_flat and any(d for d, _ in _factors(x)) else _PRODUCT
                )
                for x in factors
            ]
        )

    def _joined(self, pieces: list[str]) -> str:
        text = pieces[0]
        for piece in pieces[1:]:
            is_word = re.search(r"(?<![_^]\{)\\mathrm\{[^{}]*\}$", text)
            needs_dot = (
                self.symbols is None or is_word or re.match(r"\d|\\mathrm|\\frac\{\d", piece)
            )
            is_fraction = piece.startswith(r"\frac") and text.endswith("}")
            text += (r"\cdot " if needs_dot else r"\," if is_fraction else " ") + piece
        return text
