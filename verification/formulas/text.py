"""A formula declared as text, with the abbreviations that a paper defines after "where"."""

import ast
from collections.abc import Mapping
from functools import lru_cache

from verification.errors import InputError
from verification.inputs.expression import Expression, syntax_tree
from verification.inputs.typesetting import as_latex
from verification.symbols import symbol_latex

Abbreviations = Mapping[str, str]
"""Each is an expression in the parameters and the other abbreviations."""


def used_by(text: str, where: Abbreviations) -> dict[str, str]:
    """The abbreviations that a text needs, in the order in which a reader meets them."""
    found: dict[str, str] = {}
    texts = [text] if text and where else []
    for each in texts:  # the list grows
        for name in _names(each):
            if name in where and name not in found:
                found[name] = where[name]
                texts.append(where[name])
    return found


def written_out(text: str, where: Abbreviations) -> Expression:
    """The text in the parameters alone."""
    return _written_out(text, tuple(where.items()))


def typeset(text: str, where: Abbreviations, symbols: Mapping[str, str]) -> str:
    """The text as LaTeX in the given symbols. An abbreviation without one is its own symbol."""
    return _typeset(text, (*((name, name) for name in where), *symbols.items()))


@lru_cache(maxsize=1024)
def _typeset(text: str, symbols: tuple[tuple[str, str], ...]) -> str:
    names = {name: symbol_latex(symbol) for name, symbol in symbols}
    names |= {name: rf"\left({each}\right)" for name, each in names.items() if "/" in each}
    return as_latex(syntax_tree(text), symbols=names)


@lru_cache(maxsize=1024)
def _names(text: str) -> list[str]:
    nodes = [node for node in ast.walk(syntax_tree(text)) if isinstance(node, ast.Name)]
    return [node.id for node in sorted(nodes, key=lambda node: node.col_offset)]


@lru_cache(maxsize=1024)
def _written_out(text: str, where: tuple[tuple[str, str], ...]) -> Expression:
    if not used_by(text, dict(where)):
        return Expression(text, syntax_tree(text))
    tree = _Substitution(dict(where)).visit(syntax_tree(text))
    tight = ast.unparse(tree).replace(" ** ", "^").replace(" * ", "*").replace(" / ", "/")
    return Expression(tight, tree)


class _Substitution(ast.NodeTransformer):
    def __init__(self, where: Abbreviations) -> None:
        self._where = where
        self._open: list[str] = []

    def visit_Call(self, node: ast.Call) -> ast.AST:
        match node:
            case ast.Call(func=ast.Name(id="integral"), args=[_, ast.Name(id=name), _, _]) if (
                name in self._where
            ):
                raise InputError(f"the variable of an integral needs a name of its own, not {name}")
        return self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if node.id not in self._where:
            return node
        if node.id in self._open:
            names = ", ".join(self._open[self._open.index(node.id) :])
            raise InputError(f"its abbreviations ({names}) refer to each other in a circle")
        self._open.append(node.id)
        replaced: ast.AST = self.visit(syntax_tree(self._where[node.id]))
        self._open.pop()
        return replaced
