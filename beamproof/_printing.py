"""What the commands print: tables for people, or one JSON document for programs."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from rich.console import Console

from reports.findings.studies import by_study
from reports.headlines import findings
from reports.tables.console import say, show
from reports.tables.curve_tables import station_tables
from reports.tables.error_tables import part_table, study_tables
from reports.tables.other_tables import (
    case_tables,
    cases_table,
    design_tables,
    grid_table,
    parameters_table,
)
from reports.tables.overview_tables import overview_table, trust_table
from reports.tables.rounding import percent
from reports.tables.table import Table, cell
from verification.cases import built_in, find_case
from verification.design.methods import METHODS
from verification.errors import InputError
from verification.records import FORMAT, Record

if TYPE_CHECKING:
    from beamproof._campaigns import Plan
    from beamproof._results import Result, Results
    from reports.changes.differences import Differences
    from verification.case import Declaration
    from verification.design.sheet import Sheet
    from verification.extrapolation.table import GridStudy
    from verification.inspected import Inspection

_LOG_WIDTH = 160  # where there is no terminal to fit


def _console(stderr: bool = False) -> Console:
    console = Console(stderr=stderr, highlight=False)
    if not console.is_terminal and "COLUMNS" not in os.environ:
        console.width = _LOG_WIDTH
    return console


def _tables(tables: Iterable[Table], closing: str = "", *, stderr: bool = False) -> None:
    console = _console(stderr)
    for table in tables:
        show(table, console)
    if closing:
        print(f"\n{closing}")


def _json(data: dict[str, object]) -> None:
    print(json.dumps({"format": FORMAT, **data}, allow_nan=False, indent=1))


def _described(case: Declaration) -> dict[str, object]:
    return {
        "name": case.name,
        "title": case.title,
        "source": case.source,
        "parameters": {
            p.name: {key: getattr(p, key) for key in ("default", "unit", "description", "allowed")}
            for p in case.parameters
        },
        "quantities": {
            q.name: {
                "unit": q.unit,
                "description": q.description,
                "formulas": {formula.name: formula.description for formula in q.formulas},
            }
            for q in case.quantities
        },
    }


def _published_errors(runs: Sequence[Record]) -> list[str]:
    """Of the built-in cases' papers, only the cantilever's states its formulas' errors."""
    for run in (run for run in runs if run.case == "cantilever" and run.status == "ok"):
        formulas = run.quantities["shape_coefficient"].formulas.values()
        errors = (f"{percent(each.method_error_percent)} %" for each in formulas if each.headline)
        return [f"Against exact beam theory, the cantilever's are {' and '.join(errors)} off."]
    return []


def print_cases(name: str | None, as_json: bool) -> None:
    """All cases in brief, or one in full."""
    chosen = list(built_in().values()) if name is None else [find_case(name)]
    if as_json:
        _json({"cases": [_described(case) for case in chosen]})
    elif name is None:
        _tables([cases_table(chosen)])
    else:
        _tables(case_tables(chosen[0]))
        if name in METHODS:
            _tables([parameters_table(f"beamproof design {name}", METHODS[name].parameters, [])])


def _print_results(results: Results, verbose: bool, campaign: bool) -> None:
    from beamproof._results import summaries

    runs, studies = results.results, by_study(results.results)
    if verbose and not campaign:
        tables = [part_table(run, full=True) for run in runs]
        if len(runs) > 1:
            tables.append(trust_table(runs))
    elif not campaign and len(runs) > 1:
        tables = [overview_table(runs, _published_errors(runs))]
    else:
        for study in studies:
            if len(studies) > 1:
                say([" ".join([f"{study.name}.", *findings(study, brief=True)])], _console())
            else:
                say(findings(study), _console())
        tables = summaries(runs, full=verbose)
        for study in studies if verbose else ():
            tables += study_tables(study, full=True) if len(study.runs) > 1 else []
    for study in (each for each in studies if verbose and len(each.runs) == 1):
        tables += station_tables(study.runs[0], study.name)
    page = results.folder / "report.html"
    _tables(tables, f"Report: {page}" if page.exists() else f"Stored in {results.folder}")


def print_verification(
    results: Results, as_json: bool, strict: bool, *, campaign: bool, verbose: bool = False
) -> int:
    """Print the results of `verify` or `run`, and return the exit code."""
    from verification.store.serial import document_json

    failed = [run for run in results if run.status == "failed"]
    if as_json:
        sys.stdout.writelines(document_json(results))
    else:
        _print_results(results, verbose, campaign)
    if failed:
        count = f"{len(failed)} of {len(results)} runs failed"
        print(f"beamproof: {count}; {failed[0].caption}: {failed[0].reason}", file=sys.stderr)
    if any(all(run.bad_input for run in study.runs) for study in by_study(results.results)):
        return 2
    return int(bool(failed) or (strict and not all(run.passed for run in results)))


def print_changes(found: Differences, as_json: bool, verbose: bool) -> None:
    """The outcome of `compare`."""
    from reports.changes.tables import change_tables, headline

    if as_json:
        _json({"passed": found.passed, **asdict(found)})
    else:
        say([headline(found)], _console())
        _tables(change_tables(found, full=verbose))


def print_plan(plan: Plan, as_json: bool) -> None:
    """The outcome of a dry run."""
    if as_json:
        _json(asdict(plan))
        return
    rows = [[cell(name), cell(count)] for name, count in plan.studies.items()]
    runs = "1 run" if plan.runs == 1 else f"{plan.runs} runs"
    closing = f"{runs}: {plan.stored} stored, {plan.runs - plan.stored} to solve"
    tables = [Table(f"Study {name}", [], [], notes) for name, notes in plan.notes.items()]
    _tables([*tables, Table("The campaign is in order", ["Study", "Runs"], rows)], closing)


def print_inspections(found: Sequence[Inspection], pictures: Sequence[Path], as_json: bool) -> None:
    """In JSON the first stands at the top, and `studies` has all those of a campaign."""
    from reports.tables.inspection_tables import inspection_tables

    if as_json:
        studies = [asdict(each) for each in found if each.study]
        _json({**asdict(found[0]), "studies": studies, "files": list(map(str, pictures))})
    else:
        tables = [table for each in found for table in inspection_tables(each)]
        _tables(tables, "\n".join(f"Picture: {path}" for path in pictures))


def print_design(sheet: Sheet, out: Path, as_json: bool) -> None:
    """The calculation sheet, and the command that verifies the part."""
    if as_json:
        _json(asdict(sheet))
        return
    words = " ".join(
        f"{k}={x if isinstance(x, str) else f'{x:.12g}'}" for k, x in sheet.parameters.items()
    )
    closing = f"beamproof verify {sheet.case} {words}\nStored in {out / 'design.md'}"
    _tables(design_tables(sheet), closing)


def print_grid_study(study: GridStudy, out: Path, as_json: bool) -> None:
    """The convergence table."""
    if as_json:
        _json(asdict(study))
    else:
        _tables([grid_table(study)], f"Stored in {out}")


def print_files(paths: Sequence[Path], as_json: bool) -> None:
    """The files that a command wrote."""
    if as_json:
        _json({"files": list(map(str, paths))})
    elif paths:
        print(*paths, sep="\n")


def choose_run(results: Results) -> Result:
    """The only run with a field, or the one that the user picks from a list."""
    from beamproof._results import viewable
    from beamproof._solving_again import has_solid

    runs = viewable(results)
    if len(runs) == 1:
        return runs[0]
    rows = [[cell(n), cell(run.caption), cell(run.id[:8])] for n, run in enumerate(runs, start=1)]
    others = len({run.id for run in results if has_solid(run)}) - len(runs)
    notes = [f"--run also takes the other {others}, which are solved again."] if others else []
    _tables([Table("Runs to view", ["", "Run", "Id"], rows, notes)], stderr=True)
    if not sys.stdin.isatty():
        raise InputError(f"there are several runs; choose one, as in --run {runs[0].caption!r}")
    print(f"\nWhich run (1 to {len(runs)})? ", end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline().strip()
    listed = answer.isdecimal() and 1 <= int(answer) <= len(runs)
    return runs[int(answer) - 1] if listed else results[answer]
