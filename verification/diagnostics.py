"""What there is to say about a run, as values that the terminal, the page and the paper word."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, get_args

from verification.errors import InputError, unknown_name

DiagnosticKind = Literal[
    "remark",  # on the input or the model
    "region",  # what a region of the study has caught
    "log",  # a message of a library, in its own words
    "cause",  # why a quantity is singular, or what keeps its error bar wide
    "absent",  # the quantities have no value at all
    "shortfall",  # the quantity has missed the asked accuracy
    "failed",  # the like, because a level could not be solved
    "memory",  # the like, for lack of memory
    "nonlinear",  # the model does not hold for the quantities: the part moves too far,
    "prebuckling",  # or does so before it buckles,
    "overstrained",  # or is strained beyond its material law,
    "sliding",  # or slides too far along a contact
    "stated-range",  # the formulas are used outside the range that they state
]
SHORTFALLS = ("shortfall", "failed", "memory")
OUT_OF_RANGE = {
    "nonlinear": "linear only; set large_deflection=true",
    "prebuckling": "deforms too far before it buckles",
    "overstrained": "strained beyond the material law",
    "sliding": "slides or turns too far for a contact",
}
"""By kind, the `out_of_range` of the quantities."""
_NUMBER = re.compile(r"(?<![\w.])\d[\d.,]*(e[-+]?\d+)?")


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """A finding in the `text`, about the quantities or formulas that are its `subjects`.

    `figures` is a last clause with this run's own numbers, which a summary of several runs leaves
    out. The `remedy` tells the user what to do, and so is left out of a paper.
    """

    text: str
    remedy: str = ""
    kind: DiagnosticKind = "remark"
    subjects: tuple[str, ...] = ()
    figures: str = ""
    is_warning: bool = True

    def __post_init__(self) -> None:
        subjects = (self.subjects,) if isinstance(self.subjects, str) else tuple(self.subjects)
        object.__setattr__(self, "subjects", subjects)
        object.__setattr__(self, "is_warning", bool(self.is_warning))
        for each in (self.text, self.remedy, self.figures, *subjects):
            if not isinstance(each, str):
                raise InputError(f"a Diagnostic is made of text, not of {each!r}")
        if self.kind not in get_args(DiagnosticKind):
            raise unknown_name("kind of Diagnostic", str(self.kind), get_args(DiagnosticKind))

    def __str__(self) -> str:
        return "; ".join(filter(None, [self.finding, self.remedy]))

    @property
    def finding(self) -> str:
        """The text with its figures."""
        return ", ".join(filter(None, [self.text, self.figures]))

    @property
    def topic(self) -> str:
        """What it shares with the same finding in another run, whose numbers may differ."""
        return _NUMBER.sub("", replace(self, figures="", remedy="").sentence)

    @property
    def sentence(self) -> str:
        """With its subjects, as it stands among a run's `warnings` or `notes`."""
        names = ", ".join(self.subjects)
        if self.kind in SHORTFALLS:
            return f"{names} did not reach the asked accuracy: {self}"
        if self.kind == "absent":
            return f"there is no {names}: {self.finding}"
        return f"{names}: {self}" if self.kind == "stated-range" and names else str(self)


def too_far(text: str, subjects: Iterable[str] = ()) -> Diagnostic:
    """A warning that puts a linear model out of its range."""
    return Diagnostic(text, "set large_deflection=true", "nonlinear", tuple(subjects))


def diagnosed(
    said: Iterable[str | Diagnostic], kind: DiagnosticKind = "remark", *, is_warning: bool = True
) -> Iterator[Diagnostic]:
    """A plain sentence is all text, so nothing is ever cut from it."""
    for each in [said] if isinstance(said, str | Diagnostic) else said:
        if isinstance(each, Diagnostic):
            yield each
        else:
            yield Diagnostic(str(each), kind=kind, is_warning=is_warning)


def sentences(diagnostics: Iterable[Diagnostic], *, warnings: bool) -> tuple[str, ...]:
    """Those of the warnings, or else of the notes; each once."""
    chosen = (each.sentence for each in diagnostics if each.is_warning == warnings)
    return tuple(dict.fromkeys(chosen))
