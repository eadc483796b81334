"""The report as one HTML file that needs nothing else."""

import base64
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from reports.charts.canvas import Chart, Tile, typeset
from reports.findings.studies import StudyRuns
from reports.headlines import findings, tally
from reports.page.html import template
from reports.page.illustrations import Illustrations
from reports.tables.error_tables import inputs, part_table, study_tables
from reports.tables.rounding import plain
from reports.tables.summary_tables import study_summary, trouble_table
from reports.tables.table import Table, cell
from verification.formulas import text as formula_text
from verification.records import Comparison, Document, Record

_CHARACTERS_A_LINE = 135  # of a table on a wide screen
_LISTED_VALUES = 4


@dataclass(frozen=True)
class _Image:
    kind: str
    content: bytes
    caption: str
    tiles: Sequence[Tile] = ()

    @property
    def uri(self) -> str:
        media = "svg+xml" if self.kind == "svg" else self.kind
        return f"data:image/{media};base64,{base64.b64encode(self.content).decode()}"


def _image(chart: Chart) -> _Image:
    content, tiles = chart.render_tiled("svg")
    return _Image("svg", content, chart.caption, tiles)


def _with_abbreviations(study: StudyRuns, formula: Comparison) -> str:
    spelled = partial(formula_text.typeset, where=formula.where, symbols=study.paper.symbols)
    meanings = (f"{spelled(name)}={spelled(text)}" for name, text in formula.where.items())
    return r",\quad ".join([formula.latex, *meanings])


def _formulas(study: StudyRuns) -> list[dict[str, object]]:
    quantities: list[dict[str, object]] = []
    for quantity, names in study.formulas.items():
        formulas = []
        for name in names:
            formula = study.comparisons(quantity, name)[0][1]
            formulas.append(
                {
                    "name": name,
                    "equation": study.paper.aside(quantity, name),
                    "svg": typeset(_with_abbreviations(study, formula)) if formula.latex else "",
                    "description": formula.description,
                }
            )
        if formulas:
            quantities.append(
                {
                    "name": quantity,
                    "symbol": study.paper.symbol(quantity),
                    "description": study.measurements(quantity)[0][1].description,
                    "formulas": formulas,
                }
            )
    return quantities


def _values_of(study: StudyRuns, name: str) -> str:
    values = sorted({run.parameters[name] for run in study.runs if name in run.parameters})
    if name not in (*study.varied, *study.dependent):
        return plain(values[0])
    if len(values) <= _LISTED_VALUES:
        return ", ".join(study.setting(name, value) for value in values)
    return " to ".join(study.setting(name, value) for value in (values[0], values[-1]))


def _inputs(study: StudyRuns) -> Table:
    run, rows = study.runs[0], []
    for name in run.parameters:
        label = cell(name, None, "strong" if name in study.varied else "", study.paper.symbol(name))
        values = f"{_values_of(study, name)} {run.units.get(name, '')}"
        rows.append([label, cell(" = ".join(filter(None, [run.derived.get(name), values])))])
    return Table("Inputs", ["Parameter", "Value"], rows)


def _fitted(tables: Sequence[Table]) -> list[Table]:
    return [piece for table in tables for piece in table.split(_CHARACTERS_A_LINE, table.widths())]


def _detail(study: StudyRuns, run: Record, art: Illustrations) -> dict[str, Any]:
    """A lone run's table is its study's summary."""
    label = study.label(run)
    return {
        "id": run.id,
        "label": label,
        "table": part_table(run, label) if len(study.runs) > 1 else None,
        "images": [_image(chart) for chart in art.charts(run)],
    }


def _section(study: StudyRuns, art: Illustrations) -> dict[str, Any]:
    first, several = study.runs[0], len(study.runs) > 1
    sketch, summary = study.drawing.encode(), study_summary(study, on_paper=True)
    if sketch and not several:  # the inputs stand beside the drawing
        summary = [replace(summary[0], notes=summary[0].notes[1:]), *summary[1:]]
    return {
        "name": study.name,
        "title": first.title,
        "source": first.source,
        "findings": findings(study, brief=len(art.studies) > 1),
        "drawing": sketch and _Image("svg", sketch, "The part and its dimensions; not to scale."),
        "inputs": _inputs(study),
        "summary": _fitted(summary) if several else summary,
        "trouble": trouble_table(study.runs if several else []),
        "images": [_image(chart) for chart in art.charts(study)],
        "tables": _fitted(study_tables(study)) if several else [],
        "details": [_detail(study, run, art) for run in art.detailed(study)],
        "formulas": _formulas(study),
        "settings": _settings(study),
    }


def _settings(study: StudyRuns) -> str:
    run = study.runs[0]
    return (
        f"{study.name}: tolerance {study.tolerance_text()}, accuracy {run.accuracy:g} %, at most "
        f"{run.max_unknowns:,} unknowns; {inputs(run, study.varied)}."
    )


def _recipe(document: Document) -> str:
    if document.campaign:
        return f"# beamproof run campaign.toml\n\n{document.campaign}"
    if any(run.study or not run.by_name for run in document.results):
        return "These runs were set up from Python; run that script again."
    commands = [
        [
            *["beamproof", "verify", run.case],
            *(f"{name}={value}" for name, value in run.parameters.items()),
            *[f"--tolerance={run.tolerance:g}", f"--accuracy={run.accuracy:g}"],
        ]
        for run in document.results
    ]
    return "\n".join(map(shlex.join, commands))


def page(document: Document, title: str, art: Illustrations, stamp: str) -> str:
    """`stamp` marks the page as complete for these results, so that it need not be made again."""
    overview = art.overview and _image(art.overview)
    sections = [_section(study, art) for study in art.studies]
    for section in sections:  # last, since the pictures are rendered meanwhile
        for detail in section["details"]:
            pictures = art.pictures.get(detail["id"], ())
            detail["pictures"] = [
                (_Image("png", each.png, each.caption), "png wide" if each.name == "theory" else "")
                for each in pictures
            ]
    return template("report.html").render(
        title=title,
        stamp="" if art.messages else stamp,
        tally=tally(art.studies),
        overview=overview,
        has_formulas=any(section["formulas"] for section in sections),
        sections=sections,
        messages=[message[0].upper() + message[1:] for message in art.messages],
        recipe=_recipe(document),
        versions=document.versions,
    )
