"""Diagnostics for runs that were stored with sentences alone, up to release 0.1."""

import re
from dataclasses import replace

from verification.diagnostics import Diagnostic, DiagnosticKind
from verification.records import REVISION, Document, Measurement, Record

_REMEDY = re.compile(
    r"; (?=(?:add|check|choose|did you|give|hold|raise|set|split|try|use|with|write)\b)"
)
_SHORT = re.compile(r"(\w+) did not reach the asked accuracy: (.*)|(\w+) is zero within its .*")
_ABSENT = re.compile(r"there is no ([\w, ]+): (.*)")


def with_diagnostics(document: Document) -> Document:
    """The sentences themselves stay as they are."""
    return replace(document, revision=REVISION, results=tuple(map(_record, document.results)))


def _record(run: Record) -> Record:
    found = [*(_warning(run, text) for text in run.warnings), *map(_note, run.notes)]
    quantities = {name: _quantity(each) for name, each in run.quantities.items()}
    return replace(run, diagnostics=tuple(found), quantities=quantities)


def _quantity(stored: Measurement) -> Measurement:
    formulas = {
        name: replace(each, stated_range=each.caution.partition(", not ")[0])
        for name, each in stored.formulas.items()
    }
    cause = _split(stored.reason, "cause") if stored.reason else None
    return replace(stored, cause=cause, formulas=formulas)


def _split(sentence: str, kind: DiagnosticKind, *subjects: str) -> Diagnostic:
    text, *remedy = _REMEDY.split(sentence, maxsplit=1)
    return Diagnostic(text, "".join(remedy), kind, subjects)


def _warning(run: Record, sentence: str) -> Diagnostic:
    if short := _SHORT.fullmatch(sentence):
        return _split(short[2] or sentence, "shortfall", short[1] or short[3])
    if absent := _ABSENT.fullmatch(sentence):
        return _split(absent[2], "absent", *absent[1].split(", "))
    names, _, caution = sentence.partition(": ")
    cautions = (f.caution for q in run.quantities.values() for f in q.formulas.values())
    if caution and caution in cautions:
        text, comma, figures = caution.partition(", not ")
        return Diagnostic(text, "", "stated-range", (names,), comma and f"not {figures}")
    return _split(sentence, "log" if "Gmsh says: " in sentence else "remark")


def _note(sentence: str) -> Diagnostic:
    kind: DiagnosticKind = "log" if sentence.startswith("Gmsh warns: ") else "remark"
    kind = "region" if sentence.startswith("Region ") else kind
    return Diagnostic(sentence, kind=kind, is_warning=False)
