"""A study's formulas as displayed equations, in its own symbols, and broken to fit a column."""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

from reports.papers.plain_math import is_plain_mathematics
from reports.papers.wording import Wording
from verification.errors import InputError
from verification.formulas.text import typeset, written_out
from verification.inputs.parameters import Part
from verification.records import Comparison, Record

_log = logging.getLogger("beamproof")
_BETWEEN = r",\quad "
_TOKEN = re.compile(r"\\(?:left|right)(?:\\[{}|]|[^\\a-zA-Z])|\\[a-zA-Z]+|\\.|.", re.DOTALL)
_BREAKS = ("+", "-", r"\cdot", "/")
_MARGIN = 1.08  # TeX's spaces are a little wider than Matplotlib's
_CHARACTER = 6.0  # points, where Matplotlib cannot read the mathematics
_MOST_BRANCHES = 4


@dataclass(frozen=True)
class Equation:
    """LaTeX, its number in its source, as in `(7)`, and the punctuation after it."""

    latex: str
    tag: str = ""
    end: str = "."

    def lines(self, room: float) -> list[str]:
        """Each at most so many points wide in 10 pt type, broken before an operator."""
        lines: list[str] = []
        for clause in self.latex.split(_BETWEEN.strip()):
            first, *rest = _pieces(clause.strip(), room)
            if lines and not rest and _width(lines[-1] + _BETWEEN + first) <= room:
                lines[-1] += _BETWEEN + first
                continue
            if lines:
                lines[-1] += ","
            lines.append(first)
            for piece in rest:
                if _width(lines[-1] + piece) <= room:
                    lines[-1] += piece
                else:
                    lines.append(r"\quad{}" + piece)
        if not all(map(is_plain_mathematics, lines)):  # a break has cut a command or a group
            lines = [self.latex]
        return [*lines[:-1], lines[-1] + self.end]


@cache
def _width(latex: str) -> float:
    from matplotlib import rc_context
    from matplotlib.font_manager import FontProperties
    from matplotlib.mathtext import MathTextParser

    known = re.sub(r"[^\x00-\x7f]", "W", latex).replace(r"\frac", r"\dfrac")
    known = re.sub(r"\\Big[lr]", r"\\;", known).replace("{}", "")
    try:
        with rc_context({"text.usetex": False}):
            font = FontProperties(size=10, math_fontfamily="cm")
            return _MARGIN * MathTextParser("path").parse(f"${known}$", 72, font).width
    except (ValueError, RecursionError):
        return _CHARACTER * len(re.sub(r"\\[a-zA-Z]+", "x", re.sub(r"[{}_^ ]", "", latex)))


def _groups(latex: str) -> list[str]:
    """The tokens at the outermost level, of which `{...}` and `\\left(...\\right)` are one each."""
    found, depth = list[str](), 0
    for token in _TOKEN.findall(latex):
        if depth:
            found[-1] += token
        else:
            found.append(token)
        depth += (token == "{" or token.startswith(r"\left")) - (
            token == "}" or token.startswith(r"\right")
        )
    return found


def _terms(groups: Sequence[str]) -> Iterator[list[str]]:
    """Each with the sign before it."""
    term: list[str] = []
    for group in groups:
        if group in ("+", "-") and term and term[-1] not in ("=", "^", "_"):
            yield term
            term = []
        term.append(group)
    yield term


def _bracketed(latex: str, room: float, after: str = "") -> list[str]:
    pieces = _pieces(latex, room - 4 * _CHARACTER)
    pieces[0] = r"\Bigl(" + pieces[0]
    pieces[-1] += r"\Bigr)" + after
    return pieces


def _factors(groups: Sequence[str], room: float) -> Iterator[str]:
    """Of a term that is too wide. A wide fraction, root or bracket is opened up."""
    waiting = list(groups)
    while waiting:
        group = waiting.pop(0)
        count = {r"\frac": 2, r"\sqrt": 1, r"\mathrm": 1, r"\mathit": 1, r"\operatorname": 1}
        arguments = [waiting.pop(0) for _ in range(min(count.get(group, 0), len(waiting)))]
        scripts = ""
        while len(waiting) > 1 and waiting[0] in ("^", "_"):
            scripts += waiting.pop(0) + waiting.pop(0)
        while waiting and not arguments and re.fullmatch(r"[\d.' ]", waiting[0]):
            scripts += waiting.pop(0)
        whole, inner = group + "".join(arguments) + scripts, [each[1:-1] for each in arguments]
        if _width(whole) <= room:
            yield whole
        elif group == r"\frac":
            above, below = _bracketed(inner[0], room), _bracketed(inner[1], room, scripts)
            yield from (*above, "/" + below[0], *below[1:])
        elif group == r"\sqrt":
            yield from _bracketed(inner[0], room, "^{1/2}")
        elif group.startswith(r"\left("):
            yield from _bracketed(group[len(r"\left(") : -len(r"\right)")], room, scripts)
        else:
            yield whole


def _pieces(latex: str, room: float) -> list[str]:
    """Between which a line may break."""
    if _width(latex) <= room:
        return [latex]
    pieces: list[str] = []
    for term in _terms(_groups(latex)):
        text = "".join(term)
        if _width(text) <= room - 2 * _CHARACTER:
            pieces.append(text)
            continue
        start = len(pieces)
        for factor in _factors(term, room - 2 * _CHARACTER):
            is_open = len(pieces) > start and (
                pieces[-1].strip() in _BREAKS or factor.strip() in ("", "=")
            )
            if is_open:
                pieces[-1] += factor
            else:
                pieces.append(factor)
    return pieces


class Typesetter:
    """Sets a study's formulas in turn, and defines each abbreviation where it first stands."""

    def __init__(self, wording: Wording) -> None:
        self._wording, self._defined = wording, set[tuple[str, str]]()

    def _symbols(self, quantity: str, run: Record, found: Comparison) -> dict[str, str]:
        """An abbreviation shares the symbol of a variable only if it is that variable."""
        others = run.quantities[quantity].formulas
        symbols = {name: each.symbol for name, each in others.items() if each.symbol}
        symbols |= self._wording.symbols
        for name, text in found.where.items():
            if name in run.parameters and self._is_the_variable(name, text, found):
                continue
            taken = {symbol for key, symbol in symbols.items() if key != quantity}
            is_taken = name in run.parameters or name in taken
            symbols[name] = f"{name}^*" if is_taken else name
        return symbols

    def _is_the_variable(self, name: str, text: str, found: Comparison) -> bool:
        try:
            meaning = written_out(text, found.where)
            runs = self._wording.study.finished
            return all(
                math.isclose(meaning(Part(r.parameters)), float(r.parameters[name])) for r in runs
            )
        except (InputError, ArithmeticError, LookupError, ValueError):
            return False

    def definitions(self) -> list[Equation]:
        """Of the inputs that follow from others."""
        symbols = self._wording.symbols
        pairs = self._wording.definitions.items()
        found = ["=".join(typeset(x, {}, symbols) for x in pair) for pair in pairs]
        found = list(filter(is_plain_mathematics, found))
        return [Equation(_BETWEEN.join(found))] if found else []

    def equations(self, quantity: str, formula: str) -> tuple[list[Equation], list[Equation]]:
        """One for each branch that the runs take; and those of the new abbreviations."""
        wording, pairs = self._wording, self._wording.study.comparisons(quantity, formula)
        pairs = [pair for pair in pairs if pair[1].value is not None] or pairs
        branches = list({found.text: (run, found) for run, found in pairs}.values())
        first = branches[0][1]
        own = first.symbol or wording.symbols.get(quantity)
        left = typeset("_", {}, {"_": own}) + "=" if own else ""
        tag = re.sub(r"^eqs?\.\s", "", wording.equation(first))
        shown, meanings = [], []
        if latex := next((found.latex for _, found in branches if not found.text), ""):
            is_whole = re.match(r"[A-Za-z]=", latex)
            shown.append(Equation(latex if is_whole else left + latex, tag))
        for run, found in [pair for pair in branches if pair[1].text][:_MOST_BRANCHES]:
            symbols = self._symbols(quantity, run, found)
            shown.append(Equation(left + typeset(found.text, found.where, symbols), tag))
            for pair in found.where.items():
                if pair not in self._defined:
                    self._defined.add(pair)
                    meanings.append("=".join(typeset(x, found.where, symbols) for x in pair))
        defined = [Equation(_BETWEEN.join(meanings))] if meanings else []
        if not all(is_plain_mathematics(each.latex) for each in (*shown, *defined)):
            _log.warning(
                "%s for %s is not typeset: it has more than mathematics", formula, quantity
            )
            return [], []
        count = len(shown) - (not meanings)
        shown[:count] = [replace(each, end=",") for each in shown[:count]]
        return shown, defined
