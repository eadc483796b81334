"""A paper's content in the order of reading, for any format to write."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from reports.findings.studies import StudyRuns, by_study
from reports.papers import method, remarks
from reports.papers.bibliography import Bibliography
from reports.papers.equations import Equation
from reports.papers.tables import (
    convergence_table,
    in_the_papers_terms,
    reported,
    run_tables,
    summary_table,
)
from reports.papers.wording import Wording
from reports.tables.layout import fitted
from reports.tables.measured_tables import measured_tables
from reports.tables.prose import TIE, Prose, Span, capitalised, joined, sentence
from reports.tables.table import Table
from verification.records import Document, Record

if TYPE_CHECKING:
    from reports.charts.canvas import Chart

_MOST_RUNS = 130  # of a study whose runs a paper lists: four pages for each table
_LONGEST_LABEL = 60


@dataclass(frozen=True)
class Heading:
    """Of a section, or at level 2 of a subsection."""

    text: str
    level: int = 1


Charts = Callable[[StudyRuns], Iterable["Chart"]]
Block = Heading | str | Equation | Table
"""Text is a paragraph; or after an equation, if it starts with a small letter, goes on with one."""


@dataclass
class Manuscript:
    """Tables are `fitted`. Their labels and the figures' names are unique, and name files."""

    title: str
    method: list[Block] = field(default_factory=list)
    results: list[Block] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    figures: list["Chart"] = field(default_factory=list)
    works: Bibliography = field(default_factory=Bibliography)
    _labels: set[str] = field(default_factory=set)

    def label(self, *words: str) -> str:
        """One that is new, in small ASCII letters."""
        plain = unicodedata.normalize("NFKD", "-".join(words)).encode("ascii", "ignore").decode()
        stem = re.sub("[^a-z0-9]+", "-", plain.lower())[-_LONGEST_LABEL:].strip("-") or "item"
        names = (stem if number == 1 else f"{stem}-{number}" for number in range(1, 10**6))
        self._labels.add(found := next(name for name in names if name not in self._labels))
        return found

    def pieces(self, study: str, tables: Iterable[Table]) -> list[Table]:
        """Ready for a page."""
        found = (piece for table in tables for piece in fitted(table))
        return [replace(piece, label=self.label(study, piece.label)) for piece in found]


def _pointer(noun: str, keys: Sequence[str], before: int) -> Prose:
    """`Table 2`, or `Tables 2 to 5`."""
    ends = {0: keys[0], len(keys) - 1: keys[-1]}
    numbers = (Prose(Span(str(before + i + 1), "reference", key)) for i, key in ends.items())
    between = f" {'and' if len(keys) == 2 else 'to'}{TIE}"
    return Prose(noun, "s" if len(keys) > 1 else "", TIE, joined(between, numbers))


def _result_tables(wording: Wording, *, most_runs: int | None = None) -> list[Table]:
    study, tables = wording.study, list[Table]()
    if most_runs is None or len(study.swept.runs) <= most_runs:
        tables += run_tables(wording)
    if len(study.runs) > 1 and (summary := summary_table(wording)).rows:
        tables.append(summary)
    tables += (in_the_papers_terms(wording, t, "test") for t in measured_tables(study.runs))
    order = list(dict.fromkeys(note for table in tables for note in table.letters))
    return [replace(table, footnote_order=order) for table in tables]


def tables_and_remarks(runs: Sequence[Record]) -> Iterator[Table | str]:
    """The results alone, with every run: what Markdown, `errors.tex` and the workbook hold."""
    studies = by_study(runs)
    for number, wording in enumerate(map(Wording, studies), start=1):
        for table in _result_tables(wording):
            yield replace(table, label=f"{number}-{table.label}")
        for text in (*remarks.validity(wording), *remarks.caveats(wording)):
            yield Prose(wording.subject, ". ", text) if len(studies) > 1 else text


def _write_method(
    paper: Manuscript, studies: Sequence[Wording], document: Document, pictures_of: Charts
) -> None:
    from reports.charts.part_drawing import drawing_chart

    blocks, several = paper.method, len(studies) > 1
    blocks.append(Heading("Models and formulas" if several else "Model and formulas"))
    for wording in studies:
        blocks += [Heading(wording.subject, 2)] if several else []
        shown = Prose()
        sketch, before = drawing_chart(wording, reported(wording)), len(paper.figures)
        for each in [sketch] if sketch else pictures_of(wording.study):
            paper.figures += [replace(x, name=paper.label(x.name)) for x in each.printed()]
        if keys := [f"fig:{each.name}" for each in paper.figures[before:]]:
            what = " show the part, its mesh and its fields." if keys[1:] else " shows the part."
            shown = Prose(_pointer("Figure", keys, before), what)
        blocks += method.model(wording, paper.works, shown)
    blocks += [Heading("Numerical method"), *method.numerical_method(studies, paper.works)]
    for wording in (each for each in studies if each.is_solid):
        text = method.discretisation(wording)
        text = text and (Prose(wording.subject, ": ", text) if several else capitalised(text))
        tables = paper.pieces(wording.study.name, filter(None, [convergence_table(wording)]))
        if tables:
            before = sum(isinstance(block, Table) for block in blocks)
            pointer = _pointer("Table", [f"tab:{each.label}" for each in tables], before)
            text = Prose(text, " The convergence of one run is shown in ", pointer, ".")
        blocks += [text, *tables]
    blocks.append(method.software(document.versions))
    said = [(each, [*remarks.validity(each), *remarks.caveats(each)]) for each in studies]
    if any(texts for _, texts in said):
        has_ranges = any(len(each.study.runs) > 1 for each in studies)
        blocks.append(Heading("Where the formulas hold" if has_ranges else "Remarks"))
    for wording, texts in said:
        blocks += [Heading(wording.subject, 2), *texts] if several and texts else texts
    blocks[:] = filter(None, blocks)


def manuscript(
    document: Document, title: str, charts_of: Charts, pictures_of: Charts = lambda _: ()
) -> Manuscript:
    """The whole paper. A part without a drawing is shown by its pictures."""
    paper, studies = Manuscript(title), [Wording(each) for each in by_study(document.results)]
    _write_method(paper, studies, document, pictures_of)
    before = sum(isinstance(block, Table) for block in paper.method)
    for wording in studies:
        study, sentences = wording.study, list[str]()
        tables = paper.pieces(study.name, _result_tables(wording, most_runs=_MOST_RUNS))
        figures = [piece for chart in charts_of(study) for piece in chart.printed()]
        figures = [
            replace(x, name=paper.label(x.name), caption=Prose(x.caption, wording.conditions()))
            for x in figures
        ]
        if tables:
            keys = [f"tab:{each.label}" for each in tables]
            pointer = _pointer("Table", keys, before + len(paper.tables))
            sentences.append(sentence("The values and errors are given in ", pointer))
        if len(study.swept.runs) > _MOST_RUNS:
            sentences.append(f"The {len(study.swept.runs)} runs are too many to list one by one.")
        if figures:
            pointer = _pointer("Figure", [f"fig:{x.name}" for x in figures], len(paper.figures))
            sentences.append(sentence("They are plotted in " if tables else "See ", pointer))
        if sentences:
            start = Prose(wording.subject, ".") if len(studies) > 1 else ""
            paper.results.append(joined(" ", [start, *sentences]))
        paper.results += remarks.extremes(wording)
        paper.tables += tables
        paper.figures += figures
    paper.results[:0] = [Heading("Results")] if paper.results else []
    return paper
