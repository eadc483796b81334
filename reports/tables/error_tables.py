"""The tables of a verification: one part, each run of a study, and everything in tidy form."""

from collections.abc import Collection, Iterator, Sequence

from reports.findings.curves import stations_of
from reports.findings.doubts import doubts, other_warnings
from reports.findings.notation import paper_of
from reports.findings.outcomes import outcome
from reports.findings.studies import StudyRuns
from reports.tables.measured_tables import measured_cells, measured_headings
from reports.tables.rounding import error_text, measurement_text, percent, plain, with_unit
from reports.tables.table import Cell, Table, cell
from verification.records import Comparison, Measurement, Record
from verification.store.naming import study_name
from verification.variables import feeding

BLANK = cell(None)
NEAR_ZERO = "both near zero"
OUTSIDE = "outside its stated range"
_VERDICTS = {"unsafe": "fail, unsafe", "negligible": NEAR_ZERO}
_MARKS = {"fail": " *", "unsafe": " **", "undecided": " ?"}
_WHY_NO_VALUE = {
    "singular": "grows without limit, so no formula can be compared with it",
    "divergent": "does not settle on a value",
}


def inputs(run: Record, without: Collection[str] = ()) -> str:
    """A run's parameters in one line, and whatever else was converted from another unit.

    One that follows those left out stands as its expression.
    """
    texts = {k: f"{plain(x)} {run.units.get(k, '')}".strip() for k, x in run.parameters.items()}
    for name, each in run.conversions.items():
        texts[name] = f"{plain(each.value)} {each.unit}".strip() + f" (from {each.written})"
    texts |= {k: x for k, x in run.derived.items() if feeding([k], run.derived) & set(without)}
    return ", ".join(f"{name} = {text}" for name, text in texts.items() if name not in without)


def _state(quantity: Measurement) -> str:
    if quantity.uncertainty is None:
        return ""
    if not quantity.accuracy_reached:
        return "coarse"
    if quantity.order is not None:
        return f"order {quantity.order:.1f}"
    degrees = sorted({level.degree or 0 for level in quantity.levels})
    if len(degrees) > 1 and quantity.convergence != "converged":
        return f"degree {degrees[-1]}"
    return quantity.convergence


def verdict_cell(run: Record, name: str, formula: Comparison) -> Cell:
    """`pass`, or `fail, unsafe`; and then whatever speaks against the model or the formula."""
    words = _VERDICTS.get(outcome(run, name, formula), formula.verdict)
    remarks = [words, OUTSIDE if formula.is_outside else "", run.quantities[name].out_of_range]
    return cell("; ".join(filter(None, remarks)), tone=formula.verdict)


def _quantity_rows(study: StudyRuns, run: Record, name: str, full: bool) -> Iterator[list[Cell]]:
    quantity, paper = run.quantities[name], paper_of(run)
    state = _state(quantity)
    if not run.judged(name):
        state = "; ".join(filter(None, [state, quantity.out_of_range]))
    yield [
        cell(with_unit(name, quantity.unit), tone="strong", aside=paper.symbol(name)),
        cell(quantity.value, measurement_text(quantity), "strong"),
        BLANK,
        BLANK,
        cell(state, tone="faint"),
    ]
    if not full and name in study.multiples:
        yield [cell(f"as {study.multiples[name]}", tone="under"), BLANK, BLANK, BLANK, BLANK]
    for key in run.judged(name) if full else study.distinct_formulas[name]:
        formula = quantity.formulas[key]
        yield [
            cell(key, tone="under", aside=paper.aside(name, key)),
            cell(formula.value),
            cell(formula.method_error_percent, percent(formula.method_error_percent)),
            cell(formula.error_percent, error_text(formula)),
            verdict_cell(run, name, formula),
        ]


def why_no_value(name: str, quantity: Measurement) -> str:
    """A sentence on a singular or divergent quantity; else nothing."""
    if not (quantity.levels or quantity.reason) or quantity.convergence not in _WHY_NO_VALUE:
        return ""
    last = ", ".join(f"{level.value:.4g}" for level in quantity.levels[-4:])
    why = ": ".join(filter(None, [_WHY_NO_VALUE[quantity.convergence], quantity.reason]))
    return f"{name} (on the last levels: {last}) {why}." if last else f"{name} {why}."


def _on_curves(run: Record) -> Iterator[str]:
    """How the table gives them, and where their formulas hold."""
    curves = {name: x for name, solid in run.shown.items() if (x := stations_of(solid))}
    if curves:
        yield (
            f"Of a curve ({', '.join(curves)}) the value is the peak, and an error is the worst "
            "station's in percent of that. curves.csv has every station."
        )
    for name, stations in curves.items():
        is_beyond = bool(run.quantities[name].out_of_range)
        for key, formula in run.judged(name).items():
            is_a_headline = run.judge or run.is_own_formula(name, key)
            if formula.error_percent is not None and not is_a_headline:
                verdict = stations.verdict(formula, run.tolerance_of(name, key), is_beyond)
                yield f"For {name}, {key} {verdict}."
        yield from (f"{name} {each}." for each in stations.gaps())


def part_table(run: Record, label: str = "", *, full: bool = False) -> Table:
    """Each quantity of one run, and under it each of its formulas.

    Unless the table is `full`, multiples share their rows and an empty column is left out.
    """
    alone = StudyRuns(study_name(run), [run])
    rows = [row for name in run.shown for row in _quantity_rows(alone, run, name, full)]
    columns = ["Quantity, formula", "Value", "Method error %", "Error %", "Verdict"]
    if not any(alone.formulas.values()):
        columns[0], columns[-1] = "Quantity", "State"
    used = [i for i in range(len(columns)) if full or any(row[i].text for row in rows)]
    notes = [f"Inputs: {inputs(run)}."]
    notes += filter(None, (why_no_value(*item) for item in run.shown.items()))
    notes += _on_curves(run)
    notes += [*run.notes, *(f"Warning: {doubt}" for doubt in doubts(run))]
    notes += dict.fromkeys(f"Warning: {warning.sentence}." for warning in other_warnings(run))
    if run.status == "failed":
        notes.append(f"Failed: {run.reason}")
    names = dict.fromkeys(filter(None, [alone.name, label or run.name]))
    title = f"{': '.join(names)}, tolerance {alone.tolerance_text()}"
    return Table(title, [columns[i] for i in used], [[r[i] for i in used] for r in rows], notes)


def key_columns(study: StudyRuns) -> list[str]:
    """The headings that name a run: the user's name for it, and what varies."""
    named = any(run.name for run in study.runs) or not study.varied
    return [*(["Name"] if named else []), *map(study.heading, study.varied)]


def key_cells(study: StudyRuns, run: Record, count: int) -> list[Cell]:
    """The cells under the `count` key columns."""
    values = ((name, run.parameters.get(name)) for name in study.varied)
    cells = [cell(value, study.setting(name, value)) for name, value in values]
    return cells if len(cells) == count else [cell(run.name or study.name), *cells]


def value_cell(quantity: Measurement | None) -> Cell:
    """A value among those of other runs, with what is doubtful about it."""
    if quantity is None:
        return BLANK
    if quantity.uncertainty is not None and not quantity.accuracy_reached:
        return cell(quantity.value, f"{measurement_text(quantity)} coarse", "undecided")
    return cell(quantity.value, measurement_text(quantity))


def study_table(study: StudyRuns, quantity: str, *, full: bool = False) -> Table:
    """One quantity over a study: a row for each run, a column for each formula's error.

    Unless the table is `full`, it has a column for each multiple of the quantity too.
    """
    keys, found = key_columns(study), study.measurements(quantity)
    shown = [quantity] if full else study.with_multiples(quantity)
    formulas = [(quantity, name) for name in study.formulas[quantity]]
    formulas += [(other, name) for other in shown[1:] for name in study.distinct_formulas[other]]
    limited, rows = any(solid.out_of_range for _, solid in found), []
    for run, solid in found:
        row = key_cells(study, run, len(keys))
        row += [value_cell(run.quantities.get(name)) for name in shown]
        row += [_error_cell(run, *pair) for pair in formulas]
        rows.append([*row, cell(solid.out_of_range, tone="undecided")] if limited else row)
    first = found[0][0]
    columns = [*keys, *(with_unit(name, first.quantities[name].unit) for name in shown)]
    columns += [f"{name} %" for _, name in formulas]
    if limited:
        columns.append("Out of range")
    notes = []
    if formulas:
        notes.append(
            f"Errors against the solid; * fails the tolerance of {study.tolerance_text(*shown)}, "
            "** fails on the unsafe side, ? is undecided."
        )
    if any(each.is_outside for pair in formulas for _, each in study.comparisons(*pair)):
        notes.append(f"In brackets, the formula is {OUTSIDE}.")
    return Table(f"{study.name}: {' and '.join(shown)}", columns, rows, notes, len(keys))


def method_table(study: StudyRuns, quantity: str) -> Table:
    """The formulas that approximate an exact one, with their values and their method errors."""
    names = [
        name
        for name in study.formulas[quantity]
        if any(f.method_error_percent is not None for _, f in study.comparisons(quantity, name))
    ]
    keys, rows = key_columns(study), []
    for run, solid in study.measurements(quantity) if names else ():
        cells = [_method_cell(solid.formulas.get(name)) for name in names]
        rows.append([*key_cells(study, run, len(keys)), *cells])
    title = f"{study.name}: {quantity} by formula, with the method error in %"
    return Table(title, [*keys, *names], rows, keys=len(keys))


def study_tables(study: StudyRuns, *, full: bool = False) -> list[Table]:
    """Both kinds of table for each quantity."""
    tables = []
    for name in study.formulas:
        if full or name not in study.multiples:
            tables += [study_table(study, name, full=full), method_table(study, name)]
    return [table for table in tables if table.rows]


def _method_cell(formula: Comparison | None) -> Cell:
    if formula is None or formula.method_error_percent is None:
        return cell(formula.value if formula else None)
    return cell(formula.value, f"{plain(formula.value)} ({percent(formula.method_error_percent)})")


def _error_cell(run: Record, quantity: str, name: str) -> Cell:
    formula = run.quantities[quantity].formulas.get(name)
    if formula is None:
        return BLANK
    if (found := outcome(run, quantity, formula)) == "negligible":
        return cell(None, NEAR_ZERO, "faint")
    mark = _MARKS.get(found, "")
    if formula.verdict == "fail" and formula.error_percent is None:
        return cell(None, f"not zero{mark}", "fail")
    text = f"[{error_text(formula)}]" if formula.is_outside else error_text(formula)
    text = (text.removeprefix("[]") + mark).strip() or "–"
    return cell(formula.error_percent, text, formula.verdict)


def tidy_rows(runs: Sequence[Record]) -> Iterator[Sequence[float | str | None]]:
    """The headings, then one row for each run, quantity and formula, at full precision."""
    keys = list(dict.fromkeys((n, run.units.get(n, "")) for run in runs for n in run.parameters))
    tested = measured_headings(runs)
    yield [
        *["study", "case", "id", "name", "status"],
        *(with_unit(*key) for key in keys),
        *["quantity", "unit", "value", "uncertainty", "convergence", "order", "accuracy_reached"],
        *["formula", "formula_value", "error_percent", "error_uncertainty_percent"],
        *["method_error_percent", "tolerance_percent", "verdict", "unsafe"],
        *["remark", "out_of_range"],
        *tested,
    ]
    for run in runs:
        head: list[float | str | None] = [run.study, run.case, run.id, run.name, run.status]
        head += [run.parameters.get(n) if run.units.get(n, "") == u else None for n, u in keys]
        if not run.shown:
            yield [*head, *[None] * 15, run.reason, None, *measured_cells(None, tested)]
        for name, q in run.shown.items():
            reached = "yes" if q.accuracy_reached else "no"
            solid = [*head, name, q.unit, q.value, q.uncertainty, q.convergence, q.order, reached]
            last = q.out_of_range, *measured_cells(q, tested)
            if not run.judged(name):
                yield [*solid, *[None] * 9, *last]
            for label, f in run.judged(name).items():
                errors = f.error_percent, f.error_uncertainty_percent, f.method_error_percent
                unsafe = "unsafe" if outcome(run, name, f) == "unsafe" else None
                remark = f.caution or (NEAR_ZERO if q.is_negligible(f) else "")
                verdict = run.tolerance_of(name, label), f.verdict, unsafe, remark
                yield [*solid, label, f.value, *errors, *verdict, *last]
