"""Write reports into an output folder, in the formats asked for."""

import logging
import re
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from reports.exports import (
    FIGURE_FORMATS,
    PAGE,
    PAPER,
    pattern_of,
    report_files,
    stale_formats,
    stamp,
)
from reports.findings.studies import StudyRuns
from reports.papers.manuscript import Manuscript, manuscript, tables_and_remarks
from reports.papers.tables import reported
from reports.papers.wording import Wording
from reports.scenes.pictures import Renderer
from reports.tables.curve_tables import has_curves, station_rows
from reports.tables.error_tables import tidy_rows
from reports.tables.latex import latex
from reports.tables.latex_text import unprintable
from reports.tables.other_tables import design_tables, grid_table
from reports.tables.summary_tables import summary_rows
from reports.tables.table import Table
from reports.tables.text_formats import Rows, as_rows, comma_separated, markdown
from verification.design.sheet import Sheet
from verification.errors import InputError, WriteError
from verification.extrapolation.table import GridStudy
from verification.records import Document, Record
from verification.store.folder import Folder, checksum
from verification.store.runs import RESULTS, load_run
from verification.store.serial import to_json, to_plain

if TYPE_CHECKING:
    from reports.charts.canvas import Chart
    from reports.page.illustrations import Illustrations

_log = logging.getLogger("beamproof")
_STATIONS = "curves.csv"


def _for_pdflatex(name: str, texts: Iterable[str]) -> None:
    if characters := unprintable("".join(texts)):
        _log.warning(
            "pdfLaTeX has no font for %s in %s, and prints the code instead; compile it with "
            "XeLaTeX or LuaLaTeX and a font that has it",
            *(" ".join(characters), name),
        )


def _write_tables(
    folder: Folder,
    stem: str,
    formats: Sequence[str],
    title: str,
    tables: Callable[[], Iterable[Table | str]],
    sheets: Callable[[], Mapping[str, Rows]],
) -> list[Path]:
    """People get `tables`, programs get `sheets`. A workbook has both, CSV the first sheet."""

    def spreadsheet() -> bytes:
        from reports.tables.workbook import workbook

        return workbook(sheets(), (x for x in tables() if isinstance(x, str) or x.label))

    def document() -> str:
        _for_pdflatex(f"{stem}.tex", text := latex(tables()))
        return text

    writers: dict[str, Callable[[], str | bytes | Iterable[str]]] = {
        "md": lambda: markdown(title, tables()),
        "csv": lambda: comma_separated(next(iter(sheets().values()))),
        "tex": document,
        "xlsx": spreadsheet,
    }
    return [folder.publish(f"{stem}.{f}", writers[f]()) for f in formats if f in writers]


def _replace_all(folder: Folder, kind: str, files: Mapping[str, str | bytes]) -> list[Path]:
    """The files of a format that has many. Those that it no longer has are removed."""
    folder.claim(files)
    written = [folder.publish(name, content) for name, content in files.items()]
    folder.withdraw(pattern_of(kind), keep=files)
    for name in (each for each in folder.published(pattern_of(kind)) if each not in files):
        _log.warning("%s is of earlier results, and is kept because it was edited", name)
    return written


def _paper_charts(folder: Folder, study: StudyRuns) -> list["Chart"]:
    from reports.charts.curve_charts import curve_charts
    from reports.charts.measured_charts import measured_charts
    from reports.charts.run_charts import traces_chart
    from reports.charts.study_charts import study_charts

    names = reported(Wording(study))
    charts = [*curve_charts(study, names), *study_charts(study, names, sparing=True)]
    charts += measured_charts(study)
    stored = load_run(folder, study.runs[0].id) if len(study.runs) == 1 else None
    if stored and stored[0].curves:
        charts.append(traces_chart(study.runs[0], stored[0].curves))
    return charts


def _name_gaps(paper: Manuscript, runs: Sequence[Record]) -> None:
    """What a referee will miss, and only the author can add."""
    for work in (each for each in paper.works.works.values() if not each.is_dated):
        _log.warning("this reference has no year; give it in full as sources.FORMULA: %s", work)
    for name in dict.fromkeys(run.study for run in runs if run.from_file and not run.described):
        _log.warning("the paper has no words for the part of %s; add a description", name)


def _write_paper(folder: Folder, paper: Manuscript, kind: str) -> list[Path]:
    if kind == "docx":
        from reports.papers.word import word_file

        return [folder.publish(pattern_of(kind), word_file(paper))]
    from reports.papers.tex import latex_files

    files = {f"{PAPER}/{name}": content for name, content in latex_files(paper).items()}
    _for_pdflatex(f"{PAPER}/", (text for text in files.values() if isinstance(text, str)))
    return _replace_all(folder, kind, files)


def _write_figures(folder: Folder, art: "Illustrations", kind: str) -> list[Path]:
    detailed = {run.id: run for study in art.studies for run in art.detailed(study)}
    charts = [art.overview] if art.overview else []
    charts += [chart for study in art.studies for chart in art.charts(study)]
    charts += [chart for run in detailed.values() for chart in art.charts(run)]
    figures = [(each.name, each.render(kind)) for chart in charts for each in chart.printed()]
    for run_id, pictures in art.pictures.items() if kind == "png" else ():
        stem = f"{detailed[run_id].case}-{run_id[:8]}"
        figures += [(f"{stem}-{picture.name}", picture.png) for picture in pictures]
    files: dict[str, bytes] = {}
    for name, content in figures:
        stem = re.sub(r"[^\w-]+", "_", name).lower()[-100:]
        file = f"figures/{stem}.{kind}"
        files[f"figures/{stem}-{len(files)}.{kind}" if file in files else file] = content
    return _replace_all(folder, kind, files)


def page_is_current(folder: Folder) -> bool:
    """Whether the page, untouched, already shows the stored results in full."""
    if not folder.is_intact(PAGE):
        return False
    with (folder.path / PAGE).open("rb") as file:
        return checksum(folder.path / RESULTS).encode() in file.read(1000)


def write_report(
    folder: Folder,
    document: Document,
    formats: Sequence[str],
    *,
    renderer: Renderer | None = None,
    chosen: Sequence[Record] = (),
) -> list[Path]:
    """Write the tables first, so that they are there whatever becomes of the pictures."""
    runs, title = document.results, document.title or "Hand formulas against the solid"
    written = _write_tables(
        folder,
        "errors",
        formats,
        title,
        lambda: tables_and_remarks(runs),
        lambda: (
            {"Errors": tidy_rows(runs), "Summary": summary_rows(runs)}
            | ({"Curves": station_rows(runs)} if has_curves(runs) else {})
        ),
    )
    if "csv" in formats and has_curves(runs):
        written.append(folder.publish(_STATIONS, comma_separated(station_rows(runs))))
    elif "csv" in formats:
        folder.withdraw(_STATIONS)
    with ExitStack() as cleanup:
        ready = cache(lambda: renderer or cleanup.enter_context(Renderer()))
        if kinds := [kind for kind in formats if kind in ("paper", "docx")]:
            from reports.charts.photographs import photographs

            pictures = partial(photographs, folder, ready)
            paper = manuscript(document, title, partial(_paper_charts, folder), pictures)
            _name_gaps(paper, runs)
            written += [path for kind in kinds for path in _write_paper(folder, paper, kind)]
        if kinds := [kind for kind in formats if kind in ("html", *FIGURE_FORMATS)]:
            starting = ready()  # while the rest is imported
            from reports.page.illustrations import Illustrations
            from reports.page.report import page

            art = Illustrations(folder, runs, starting, chosen)
            for kind in kinds:
                if kind == "html":
                    mark = "" if chosen else checksum(folder.path / RESULTS)
                    written.append(folder.publish(PAGE, page(document, title, art, mark)))
                else:
                    written += _write_figures(folder, art, kind)
    stamp(folder, formats)
    return written


def refresh_exports(folder: Folder, document: Document, *, rewrite: bool = True) -> None:
    """Write again what was exported from earlier results, and name what still shows those.

    A format in which the user has edited a file is left as it is.
    """
    left = []
    for kind, names in stale_formats(folder).items():
        if not (rewrite and all(map(folder.is_intact, names))):
            left.append(kind)
            continue
        try:
            folder.claim(report_files([kind]))
            write_report(folder, document, [kind])
        except (InputError, WriteError) as error:
            _log.warning("%s", error)
            left.append(kind)
    if left:
        _log.warning(
            "%s still %s earlier results; run: beamproof report %s --format %s",
            ", ".join(pattern_of(kind).removesuffix("**/*") for kind in left),
            *("show" if left[1:] else "shows", shlex.quote(str(folder.path)), ",".join(left)),
        )


def write_design(folder: Folder, sheet: Sheet) -> None:
    """Store a calculation sheet for programs and for people."""
    folder.publish("design.json", to_json(to_plain(sheet, Sheet), indent=1) + "\n")
    folder.publish("design.md", markdown(f"Design of a {sheet.case}", design_tables(sheet)))


def write_grid_study(folder: Folder, study: GridStudy, formats: Sequence[str]) -> list[Path]:
    """Store a convergence study with its table and its plot."""
    table = grid_table(study)
    written = [folder.publish("gci.json", to_json(to_plain(study), indent=1) + "\n")]
    written += _write_tables(
        folder, "gci", formats, "Grid convergence", lambda: [table], lambda: {"GCI": as_rows(table)}
    )
    for kind in (kind for kind in formats if kind in FIGURE_FORMATS):
        from reports.charts.run_charts import grid_chart

        written.append(folder.publish(f"gci.{kind}", grid_chart(study).render(kind)))
    return written
