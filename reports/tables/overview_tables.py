"""One part of each built-in case, side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reports.findings.doubts import doubts
from reports.findings.ratings import best, ratings
from reports.findings.studies import StudyRuns, by_study
from reports.tables.error_tables import BLANK, verdict_cell
from reports.tables.rounding import error_text, percent
from reports.tables.table import Cell, Table, cell
from verification.records import Comparison, Record

_HIDDEN_BAR = 1  # percent: a wider bar is printed even where room is short


def _brief(formula: Comparison) -> str:
    error, bar = formula.error_percent, formula.error_uncertainty_percent
    if error is None or (bar or 0) > _HIDDEN_BAR:
        return error_text(formula)
    if max(abs(error), bar or 0) < 0.1:
        return percent(error)
    return f"{round(error, 1) + 0.0:+.1f}"


def _best_cells(study: StudyRuns, quantity: str, papers: Sequence[str]) -> list[Cell]:
    found = best(ratings(study, quantity, repeats=True))
    if found is None:
        return [BLANK, BLANK]
    if found.formula in papers:
        return [cell("none better", tone="faint"), BLANK]
    run, formula = found.worst
    tone = verdict_cell(run, quantity, formula).tone
    return [cell(found.formula, tone=tone), cell(formula.error_percent, _brief(formula), tone)]


def _case_rows(study: StudyRuns) -> Iterator[list[Cell]]:
    run = study.runs[0]
    state = cell("failed", tone="fail") if run.status == "failed" else BLANK
    yield [cell(study.name, tone="strong"), BLANK, BLANK, state, BLANK, BLANK]
    for name, papers in study.paper.headlines.items() if study.finished else ():
        lead, better = cell(name, tone="under"), _best_cells(study, name, papers)
        for label in papers:
            formula = run.quantities[name].formulas[label]
            verdict = verdict_cell(run, name, formula)
            verdict = replace(verdict, text=verdict.text.removeprefix("fail, "))
            yield [
                lead,
                cell(label),
                cell(formula.error_percent, _brief(formula)),
                verdict,
                *better,
            ]
            lead, better = BLANK, [BLANK, BLANK]


def overview_table(runs: Sequence[Record], remarks: Sequence[str] = ()) -> Table:
    """For each case at its defaults: the paper's main formulas, and the best that we have."""
    rows = [row for study in by_study(runs) for row in _case_rows(study)]
    columns = ["Case, quantity", "The paper's", "Off %", "Verdict", "Our best", "Off %"]
    notes = [
        *remarks,
        "unsafe: it fails, and the real part is worse off than the formula says.",
        f"Bars under ±{_HIDDEN_BAR:g} are left out. --verbose shows them, and every formula.",
    ]
    for run in runs:
        notes += [f"Warning: {run.case}: {doubt}" for doubt in doubts(run)]
    title = f"The papers' formulas against the converged model, tolerance {runs[0].tolerance:g} %"
    return Table(title, columns, rows, notes)


def trust_table(runs: Sequence[Record]) -> Table:
    """One line a quantity: which formulas hold for these single parts, and which do not."""
    rows = []
    for run in runs:
        for index, (name, quantity) in enumerate(run.shown.items()):
            good, bad = list[str](), list[str]()
            for label, formula in quantity.formulas.items():
                if quantity.is_negligible(formula):
                    continue
                words = formula.verdict if formula.error_percent is None else f"{_brief(formula)} %"
                if formula.verdict == "undecided" and formula.error_percent is not None:
                    words += "?"
                (good if formula.verdict == "pass" else bad).append(f"{label} {words}")
            against = "; ".join(filter(None, [", ".join(bad), quantity.out_of_range]))
            case = cell(run.case, tone="faint" if index else "")
            trust = cell(", ".join(good), tone="pass")
            rows.append([case, cell(name), trust, cell(against, tone="fail")])
    title = f"Which formulas can be trusted for these parts, within {runs[0].tolerance:g} %"
    return Table(title, ["Case", "Quantity", "Trust", "Do not trust"], rows)
