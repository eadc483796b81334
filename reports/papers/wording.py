"""What a paper calls a study's variables, quantities and formulas: symbols and words, not code."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property

from reports.findings.curves import Stations, stations_of
from reports.findings.ratings import Rating
from reports.findings.studies import StudyRuns
from reports.papers.bibliography import work_of
from reports.tables.columns import input_text
from reports.tables.prose import TIE, Prose, as_symbol, capitalised, joined, raised, sentence
from verification.inputs.parameters import MATERIAL
from verification.records import Comparison, Curve, Measurement, Record
from verification.symbols import GREEK

_LETTER = r"[^\W\d_]"
_SHORT_NAME = re.compile(rf"({_LETTER})(?:_([^\W_]{{1,3}})|(\d{{1,2}}))?")
_GREEK_NAMES = {
    command.removeprefix("\\").removeprefix("var"): letter
    for letter, command in reversed(GREEK.items())
    if letter not in "ϕϵςϑµ"
}
_WORDS = {each.name: each.description for each in MATERIAL}
_SWITCHES = "large_deflection", "stations"  # the description and the figures show them
_SHORT_TEXT = 30  # characters of an expression that may stand in a caption
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_LONE = re.compile(r"(?<![\w'’-])(?!a )([A-Za-zα-ωΔ](?:_\w+)?)(?![\w'’-])")
_EXPONENT = re.compile(r"(?<=\d)e([-−+]\d+)\b")


def _spelled(name: str) -> str:
    return re.sub(r"^(max|min) ", r"\1imum ", name.replace("_", " "))


def words(name: str) -> str:
    """`tip width`. What is not a name from code stays as it is."""
    return _WORDS.get(name) or (_spelled(name) if name.isidentifier() else name)


def unit_text(unit: str) -> str:
    """`kg/m³`."""
    return re.sub(r"\^(-?\d+)", lambda found: raised(found[1]), unit)


def with_its_unit(number: str, unit: str) -> str:
    """`50 mm`, `47.5°`."""
    return f"{number}°" if unit == "deg" else TIE.join(filter(None, [number, unit_text(unit)]))


def heading(name: str, unit: str) -> Prose:
    """`l (mm)`."""
    return Prose(name, f" ({unit_text(unit)})" if unit else "")


def _replaced(pattern: re.Pattern[str], text: str, by: Callable[[str], str | None]) -> Prose:
    """Each match for whose first group `by` has something."""
    pieces, end = list[str](), 0
    for found in pattern.finditer(text):
        if (new := by(found[1])) is not None:
            pieces += [text[end : found.start()], new]
            end = found.end()
    return Prose(*pieces, text[end:])


def _with_powers(text: str) -> str:
    return re.sub(r" ?(?:\^|\*\*) ?(-?\d+)(?!\.?\d)", lambda found: raised(found[1]), text)


def _letters(text: str) -> str:
    return re.sub("[^a-z]", "", unicodedata.normalize("NFKD", text).lower())


def _own_symbol(name: str) -> str | None:
    return as_symbol(name) if _SHORT_NAME.fullmatch(name) else None


@dataclass(frozen=True)
class Wording:
    """Of one study."""

    study: StudyRuns

    @property
    def first(self) -> Record:
        """The run that stands for what all have in common."""
        return self.study.runs[0]

    @cached_property
    def symbols(self) -> dict[str, str]:
        """Those that are declared; and a name such as `d`, `r1` or `alpha` is its own."""
        found = dict(self.study.paper.symbols)
        for name in (*self.first.parameters, *self.curves, *self.study.formulas):
            short = _SHORT_NAME.fullmatch(name)
            own = "_".join(filter(None, short.groups())) if short else _GREEK_NAMES.get(name)
            if own and name not in found and own not in found.values():
                found[name] = own
        return found

    @cached_property
    def curves(self) -> dict[str, Curve]:
        """One along each variable."""
        solids = (solid for run in self.study.finished for solid in run.quantities.values())
        return {solid.curve.variable: solid.curve for solid in solids if solid.curve}

    def stations(self, solid: Measurement) -> Stations | None:
        """Of a curve that has some value."""
        found = stations_of(solid)
        return found and replace(found, variable=self.short(found.variable))

    @cached_property
    def subject(self) -> str:
        """The part, as a heading."""
        run, name = self.first, self.study.name
        title = "" if run.from_file else run.title
        if name != run.case:
            return f"{title} ({name})" if title else capitalised(name)
        return title or capitalised(words(name.replace("-", "_")))

    @cached_property
    def is_solid(self) -> bool:
        """Whether the reference is 3D elasticity, and not the motion of masses and springs."""
        found = (
            x for run in self.study.finished for q in run.quantities.values() for x in q.levels
        )
        level = next(found, None)
        return level is None or bool(level.unknowns)

    @property
    def reference(self) -> str:
        """What the formulas are held against, for a column's head."""
        return "3D" if self.is_solid else "ODE"

    @property
    def reference_in_full(self) -> str:
        """The same in a sentence."""
        return "3D elasticity" if self.is_solid else "the integrated equations of motion"

    def short(self, name: str) -> str:
        """A variable's or a quantity's symbol; or without one, its name."""
        return as_symbol(self.symbols[name]) if name in self.symbols else words(name)

    def full(self, name: str) -> str:
        """`tip width a_0`."""
        symbol = self.symbols.get(name, "")
        is_letters = len(name) < 3 or _SHORT_NAME.fullmatch(name) or name in _GREEK_NAMES
        if symbol and (is_letters or re.sub(r"[\W_]", "", symbol) == name.replace("_", "")):
            return self.short(name)
        called = (name in self.curves and self.curves[name].description) or words(name)
        return joined(" ", [called, self.short(name) if name in self.symbols else ""])

    def unit(self, name: str) -> str:
        """Of a variable or a quantity."""
        if name in self.study.formulas:
            return self.study.measurements(name)[0][1].unit
        return self.curves[name].unit if name in self.curves else self.first.units.get(name, "")

    def axis(self, name: str) -> Prose:
        """`tip width a_0 (mm)`."""
        return heading(self.full(name), self.unit(name))

    def declared(self, quantity: str, formula: str) -> Comparison:
        """A formula as some run has it, with its text if any has that."""
        return self._declarations[quantity, formula]

    @cached_property
    def _declarations(self) -> dict[tuple[str, str], Comparison]:
        found: dict[tuple[str, str], Comparison] = {}
        for run in self.study.finished:
            for quantity, solid in run.quantities.items():
                for name, each in solid.formulas.items():
                    if not found.setdefault((quantity, name), each).text and each.text:
                        found[quantity, name] = each
        return found

    @cached_property
    def outside(self) -> Callable[[str], Prose]:
        """The footnote for a formula's stated range."""
        start = "Outside the formula's stated range: "
        return cache(lambda stated: sentence(start, self.in_symbols(stated)))

    def formula(self, quantity: str, name: str) -> str:
        """`eq. (7)`, or the formula's symbol, label or name."""
        titles = {
            each: self._title(quantity, each) for each in {*self.study.formulas[quantity], name}
        }
        return titles[name] if list(titles.values()).count(titles[name]) == 1 else words(name)

    def _title(self, quantity: str, name: str) -> str:
        found = self.declared(quantity, name)
        cited = self.equation(found)
        if found.symbol:
            return joined(", ", [as_symbol(found.symbol), cited])
        authors = work_of(found.source).surnames
        if authors and _letters(name) == _letters("".join(authors)):  # as in AlmenLaszlo
            return found.label or cited or "–".join(authors)
        return found.label or cited or words(name)

    def source(self, formula: Comparison | None = None) -> str:
        """Of a formula, or of the case. A formula's source with the case's title completes it."""
        if formula and (formula.source or not formula.equation):
            return formula.source
        title = work_of(self.first.source).title
        given = (each.source for each in self._declarations.values())
        return next((x for x in given if title and work_of(x).title == title), self.first.source)

    @staticmethod
    def equation(found: Comparison) -> str:
        """`eqs. (19), (35)`; nothing for a formula without a number."""
        numbers = re.sub(r"\w*\d[\w.]*", r"(\g<0>)", found.equation)
        return numbers and f"{'eqs.' if re.search('[,–]', numbers) else 'eq.'}{TIE}{numbers}"

    def rated(self, rating: Rating) -> Prose:
        """`δ_vk: eq. (7)`."""
        title = self.formula(rating.quantity, rating.formula)
        return Prose(self.short(rating.quantity), ": ", title)

    def _known(self, name: str) -> str | None:
        is_known = any(
            name in x
            for x in (
                self.first.parameters,
                self.first.quantities,
                self.study.formulas,
                self.curves,
            )
        )
        return self.short(name) if is_known else None

    def _operand(self, name: str) -> str | None:
        known = self._known(name)
        return Prose("(", known, ")") if known and "/" in known else known

    def filled(self, text: str) -> Prose:
        """With each `{name}` as its symbol, and powers raised."""
        text = _EXPONENT.sub(lambda x: f"{TIE}×{TIE}10{raised(int(x[1].replace('−', '-')))}", text)
        text = _with_powers(text).replace("sqrt(", "√(")
        return _replaced(_PLACEHOLDER, text, lambda name: self._known(name) or _own_symbol(name))

    def description(self, quantity: str, formula: str = "") -> str:
        """Of a quantity or a formula."""
        if not formula:
            return self.study.measurements(quantity)[0][1].description
        found = self.declared(quantity, formula)
        return "" if found.description == found.text else found.description

    def described(self, text: str) -> Prose:
        """A description, in which a letter that stands alone is a symbol."""
        spans = self.in_words(text).spans
        return Prose(
            *(_replaced(_LONE, x.text, as_symbol) if x.kind == "text" else x for x in spans)
        )

    def in_symbols(self, text: str) -> Prose:
        """A condition or an expression, in which each known name is a variable."""
        text = _with_powers(text)
        return _replaced(
            re.compile(r"(\w+?)(?![^\W⁰¹²³⁴-⁹])"),
            re.sub(r" ?\* ?", "·", text.replace(" / ", "/")),
            self._operand,
        )

    def in_words(self, text: str) -> Prose:
        """A text without names from the code."""
        return _replaced(re.compile(r"\b(\w+_\w+)\b"), text.rstrip("."), self.spoken)

    def spoken(self, name: str) -> str | None:
        """The title of a formula, or the words of a variable or a quantity; else nothing."""
        for quantity in self.study.formulas:
            if (quantity, name) in self._declarations:
                return self.formula(quantity, name)
        return self._known(name) and words(name)

    def setting(
        self, name: str, value: float | str, *, full: bool = False, digits: int = 6
    ) -> Prose:
        """`l = 50 mm`; in `full`, `length l = 50 mm`."""
        if isinstance(value, str):
            return Prose(words(name), " ", value)
        number = with_its_unit(input_text(value, digits), self.unit(name))
        return Prose(self.full(name) if full else self.short(name), f"{TIE}={TIE}{number}")

    def run(self, run: Record) -> Prose:
        """By its name, or else by what varies."""
        varied = [name for name in self.study.varied if name in run.parameters]
        if run.name and sum(each.name == run.name for each in self.study.runs) == 1:
            varied = []
        return joined(", ", [run.name, *(self.setting(n, run.parameters[n]) for n in varied)])

    def fixed(self, *, full: bool = False) -> list[Prose]:
        """The inputs that all runs share, and unless in `full` the short expressions of others."""
        run, found = self.first, []
        for name in sorted(filter(self._matters, run.parameters), key=run.derived.__contains__):
            if name in self.study.dependent:
                if not (full or self._is_in_a_ratio(name) or len(run.derived[name]) > _SHORT_TEXT):
                    text = self.in_symbols(run.derived[name])
                    found.append(Prose(self.short(name), f"{TIE}={TIE}", text))
            elif name not in self.study.varied:
                found.append(self.setting(name, run.parameters[name], full=full))
        return found

    @property
    def definitions(self) -> dict[str, str]:
        """The expressions of the inputs that follow from others, and that a reader needs."""
        derived = self.first.derived.items()
        return {n: text for n, text in derived if self._matters(n) and not self._is_in_a_ratio(n)}

    def conditions(self) -> Prose:
        """The fixed inputs as the last sentence of a caption."""
        inputs = joined(", ", self.fixed())
        return Prose(" ", inputs, ".") if inputs else Prose()

    def _is_in_a_ratio(self, name: str) -> bool:
        """Whether a variable's symbol, such as `l/h`, already says how this follows from it."""
        ratios = (self.symbols.get(each, "").split("/") for each in self.study.varied)
        return any(len(each) > 1 and self.symbols.get(name) in each for each in ratios)

    def _matters(self, name: str) -> bool:
        """A catalogue has defaults for variants of its model that a study does not use."""
        run = self.first
        if name in (*_SWITCHES, *_WORDS) or not (run.catalogue and run.model):
            return name != _SWITCHES[0] and not (run.catalogue and name in _SWITCHES)
        if name in run.formulas_only:
            shown = ((q, f) for q, formulas in self.study.formulas.items() for f in formulas)
            symbol = run.replaced_symbols.get(name, run.symbols.get(name))
            return any(symbol in self.description(*pair).split() for pair in shown)
        return name not in run.defaults or name in {*self.study.dependent, *self._in_the_models}

    @cached_property
    def _in_the_models(self) -> set[str]:
        return set(_PLACEHOLDER.findall(" ".join({run.model for run in self.study.runs})))

    def is_in_the_model(self, name: str) -> bool:
        """Whether the model's description speaks of a variable or a quantity."""
        return name in self._in_the_models
