"""The tables of a paper. Markdown, LaTeX, Word and the workbook all write these."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from reports.findings.outcomes import outcome
from reports.findings.ratings import Rating, ratings
from reports.papers.bibliography import authors_of
from reports.papers.matrices import in_matrices, matrix_tables
from reports.papers.wording import Wording, heading, words
from reports.tables.columns import ColumnScale, ErrorStyle, input_cells
from reports.tables.prose import TIE, Prose, listed, sentence
from reports.tables.table import Cell, Table, cell
from verification.diagnostics import OUT_OF_RANGE
from verification.records import Comparison, Measurement, Record

_BLANK, _DASH = cell(None), cell("–")
_MOST_KEYS = 3  # where more inputs vary, the runs are numbered, and a table of its own has them
_MOST_CONVERGING = 3  # quantities in a table of convergence
_BRACKETS = "In brackets: the numerical uncertainty in the last digits, rounded up."
_OF_A_CURVE = "The peak of a curve. An error is that of the worst station, in percent of the peak."
_NO_VALUE = {
    "singular": "Singular: there is no finite value.",
    "divergent": "The solution does not settle on a value.",
}


def reported(wording: Wording) -> list[str]:
    """The quantities. Under `judge`, a catalogue's others are no part of the question."""
    formulas, run = wording.study.formulas, wording.first
    return [name for name in formulas if formulas[name] or not (run.judge and run.catalogue)]


def _exact_of(wording: Wording, quantity: str) -> str:
    """The formula against which method errors are taken; nothing if none is approximate."""
    for name in wording.study.formulas[quantity]:
        for _, each in wording.study.comparisons(quantity, name):
            if each.method_error_percent is not None and each.exact not in ("", name):
                return each.exact
    return ""


def _is_tabulated(wording: Wording, quantity: str) -> bool:
    """One that is singular throughout gets a sentence, unless it has method errors to show."""
    return wording.study.has_values(quantity) or bool(_exact_of(wording, quantity))


def _beyond_the_model(wording: Wording, solid: Measurement) -> tuple[str, ...]:
    if not solid.out_of_range:
        return ()
    cause = (
        "it is linear" if solid.out_of_range == OUT_OF_RANGE["nonlinear"] else solid.out_of_range
    )
    return (sentence(f"The {wording.reference} model may not hold for this part: {cause}"),)


def _solid_cell(wording: Wording, solid: Measurement | None, scale: ColumnScale) -> Cell:
    if solid is None:
        return _BLANK
    if solid.value is None or solid.uncertainty is None:
        why = _NO_VALUE.get(solid.convergence, "No value with an uncertainty could be established.")
        return replace(_DASH, footnotes=(why,))
    found = scale.cell(solid.value, solid.uncertainty)
    peak = (_OF_A_CURVE,) if solid.curve else ()
    return replace(found, footnotes=(*peak, *_beyond_the_model(wording, solid)))


def _formula_cell(wording: Wording, formula: Comparison | None, scale: ColumnScale) -> Cell:
    if formula is None:
        return _BLANK
    if formula.value is None:
        return replace(_DASH, footnotes=("The formula has no value here.",))
    if not formula.is_outside:
        return scale.cell(formula.value)
    note = wording.outside(formula.stated_range)
    return replace(scale.cell(formula.value), footnotes=(note,))


def _method_cell(formula: Comparison | None) -> Cell:
    error = formula.method_error_percent if formula else None
    return _BLANK if error is None else ErrorStyle().cell(error)


def _error_cell(run: Record, quantity: str, name: str, style: ErrorStyle) -> Cell:
    formula = run.quantities[quantity].formulas.get(name)
    if formula is None:
        return _BLANK
    error, bar = formula.error_percent, formula.error_uncertainty_percent
    limit = f"{run.tolerance_of(quantity, name):g}{TIE}%"
    fault = "Not zero where the solid is" if error is None else f"Beyond {limit}"
    note = {
        "fail": f"{fault}.",
        "unsafe": f"{fault}, on the unsafe side.",
        "negligible": "Both values are as good as zero, so the formula neither passes nor fails.",
        "undecided": "" if error is None else f"Undecided at {limit}.",
    }.get(outcome(run, quantity, formula))
    found = _DASH if error is None else style.cell(error, bar)
    return replace(found, footnotes=(note,) if note else ())


def _style(wording: Wording, quantity: str) -> ErrorStyle:
    """One for all tables, so that an error reads the same in each."""
    found = (
        ratings(wording.study.swept, quantity, repeats=True)
        if quantity in wording.study.swept.formulas
        else []
    )
    return ErrorStyle.of([f.error_uncertainty_percent or 0 for r in found for _, f in r.rated])


def _notes(wording: Wording, found: Sequence[Rating], rows: Sequence[Sequence[Cell]]) -> list[str]:
    notes = [_BRACKETS] if any(x.uncertainty is not None for row in rows for x in row) else []
    bars = [
        _style(wording, name).common for name in dict.fromkeys(r.quantity for r in found if r.rated)
    ]
    if any(bars):
        which = f"Errors against {wording.reference}{'' if all(bars) else ' without brackets'}"
        notes.append(f"{which} are known to within ±{max(bars)} percentage points.")
    declared = (wording.declared(rating.quantity, rating.formula) for rating in found)
    sources = (wording.source(each) for each in declared if each.equation)
    if authors := list(dict.fromkeys(filter(None, map(authors_of, sources)))):
        notes.append(f"Equation numbers are those of {listed(authors)}.")
    return [" ".join(notes)] if notes else []


def _caption(wording: Wording, *pieces: str) -> Prose:
    return Prose(wording.subject, ": ", *pieces, ".", wording.conditions())


def _against(wording: Wording, count: int, exact: str) -> Prose:
    start = "the error of the formula" if count == 1 else "the errors of the formulas"
    theory = [f"the exact solution of {'its' if count == 1 else 'their'} own theory (", exact, ")"]
    both = [*theory, " and against "] if exact else []
    return Prose(start, " against ", *both, wording.reference_in_full)


def _inputs(wording: Wording, runs: Sequence[Record]) -> list[tuple[str, list[Cell]]]:
    """The columns that tell runs apart."""
    columns: list[tuple[str, list[Cell]]] = []
    if any(run.name for run in runs):
        columns.append(("Part", [cell(run.name) for run in runs]))
    for name in wording.study.varied:
        values = [run.parameters.get(name) for run in runs]
        numbers = iter(input_cells([x for x in values if isinstance(x, int | float)]))
        cells = [next(numbers) if isinstance(x, int | float) else cell(x or "–") for x in values]
        columns.append((heading(wording.short(name), wording.unit(name)), cells))
    return columns


def _numbers(runs: Sequence[Record]) -> tuple[str, list[Cell]]:
    return "Run", [cell(number) for number in range(1, len(runs) + 1)]


class _Columns:
    """A table that is built column by column, with a row for each run that finished."""

    def __init__(self, wording: Wording, *, all_inputs: bool = False) -> None:
        self.runs = wording.study.swept.finished
        self._found: list[tuple[str, str, Sequence[Cell]]] = []
        inputs = _inputs(wording, self.runs)
        if not 0 < len(inputs) <= _MOST_KEYS:
            inputs = [_numbers(self.runs), *(inputs if all_inputs else [])]
        for head, cells in inputs:
            self.add(head, cells)
        self.keys = 1 if all_inputs else len(inputs)

    def add(self, head: str, cells: Sequence[Cell], group: str = "") -> None:
        self._found.append((group, head, cells))

    def table(self, title: str, label: str) -> Table:
        groups, heads, cells = zip(*self._found, strict=True)
        rows = [row for row in zip(*cells, strict=True) if any(x.text for x in row[self.keys :])]
        return Table(title, heads, rows, keys=self.keys, groups=groups, label=label)


def _scale(wording: Wording, quantity: str) -> ColumnScale:
    found = [solid for _, solid in wording.study.swept.measurements(quantity)]
    values = [solid.value for solid in found if solid.uncertainty is not None]
    return ColumnScale.of(
        values or [f.value for q in found for f in q.formulas.values()],
        [solid.uncertainty for solid in found],
    )


def _quantity_table(wording: Wording, quantity: str) -> Table:
    """A row for each run. Each formula has its value, its method error and its error."""
    study, columns, scale = wording.study.swept, _Columns(wording), _scale(wording, quantity)
    solids = [run.quantities.get(quantity) for run in columns.runs]
    found = [Rating(study, quantity, name) for name in wording.study.distinct_formulas[quantity]]
    sharing = [n for n in wording.study.with_multiples(quantity)[1:] if n in reported(wording)]
    unit, has_values = scale.unit(wording.unit(quantity)), study.has_values(quantity)
    own_head = heading(wording.short(quantity), unit)
    value_head = own_head if quantity in wording.symbols else heading("value", unit)

    def of_formula(name: str) -> list[Comparison | None]:
        return [solid.formulas.get(name) if solid else None for solid in solids]

    exact = _exact_of(wording, quantity)
    theory = exact and wording.formula(quantity, exact)
    if has_values:
        columns.add(wording.reference, [_solid_cell(wording, x, scale) for x in solids], own_head)
    for name in sharing:
        own = _scale(wording, name)
        cells = [_solid_cell(wording, run.quantities.get(name), own) for run in columns.runs]
        head = heading(wording.short(name), own.unit(wording.unit(name)))
        columns.add(wording.reference, cells, head)
    if exact:
        columns.add(theory, [_formula_cell(wording, x, scale) for x in of_formula(exact)], own_head)
    columns.keys += has_values + bool(exact)
    style = _style(wording, quantity)
    for rating in found:
        name, title = rating.formula, wording.formula(quantity, rating.formula)
        formulas = of_formula(name)
        if name != exact:
            columns.add(value_head, [_formula_cell(wording, x, scale) for x in formulas], title)
            if exact and any(x and x.method_error_percent is not None for x in formulas):
                columns.add(Prose(theory, f",{TIE}%"), list(map(_method_cell, formulas)), title)
        if has_values:
            errors = [
                _error_cell(run, quantity, name, style) if solid else _BLANK
                for run, solid in zip(columns.runs, solids, strict=True)
            ]
            columns.add(f"{wording.reference if exact else 'error'},{TIE}%", errors, title)
    against = _against(wording, len(found), theory)
    if not has_values:
        against = Prose("the errors against the exact solution of the same theory (", theory, ")")
    if sharing:
        also = Prose(" They are the same for ", listed(map(wording.full, sharing)))
        against = Prose(against, ".", also)
    table = columns.table(_caption(wording, wording.full(quantity), ", and ", against), quantity)
    return replace(table, notes=_notes(wording, found, table.rows))


def _values_table(wording: Wording, quantities: Sequence[str]) -> Table:
    """The quantities that have no formula."""
    columns = _Columns(wording)
    for name in quantities:
        scale = _scale(wording, name)
        cells = [_solid_cell(wording, run.quantities.get(name), scale) for run in columns.runs]
        columns.add(heading(wording.short(name), scale.unit(wording.unit(name))), cells)
    names = listed(map(wording.full, quantities))
    caption = _caption(wording, names, " by ", wording.reference_in_full)
    return replace(columns.table(caption, "values"), notes=[_BRACKETS])


def _part_table(wording: Wording, quantities: Sequence[str]) -> Table:
    """A lone run: a row for each quantity, and under it one for each of its formulas."""
    run, rows, reference = wording.first, [], wording.reference
    found = [r for name in quantities for r in ratings(wording.study, name, repeats=True)]
    for quantity in quantities:
        style = _style(wording, quantity)
        solid, scale = run.quantities[quantity], _scale(wording, quantity)
        name = cell(heading(wording.short(quantity), scale.unit(solid.unit)))
        rows.append([name, cell(reference), _solid_cell(wording, solid, scale), _BLANK, _BLANK])
        for key, formula in run.judged(quantity).items():
            rows.append(
                [
                    _BLANK,
                    cell(wording.formula(quantity, key)),
                    _formula_cell(wording, formula, scale),
                    _BLANK if formula.exact == key else _method_cell(formula),
                    _error_cell(run, quantity, key, style),
                ]
            )
    has_exact = any(row[3].text for row in rows)
    against = _against(wording, len(found), "exact" if has_exact else "")
    values = f"the values by {wording.reference_in_full}"
    caption = _caption(wording, *(["the values, and ", against] if found else [values]))
    heads = ["Quantity", "By", "Value", f"exact,{TIE}%", f"{reference},{TIE}%"]
    groups = ["", "", "", "Error against", "Error against"]
    table = Table(caption, heads, rows, _notes(wording, found, rows), 2, groups, "errors")
    return table.with_columns([i for i in range(len(heads)) if any(row[i].text for row in rows)])


def summary_table(wording: Wording) -> Table:
    """Each formula's lowest and highest error, and how often it is within its tolerance."""
    study, rows = wording.study.swept, list[list[Cell]]()
    found = [r for name in study.formulas for r in ratings(study, name, repeats=True) if r.rated]
    above = ""
    for rating in found:
        quantity, name = rating.quantity, rating.formula
        style = _style(wording, quantity)
        rows.append(
            [
                _BLANK if quantity == above else cell(wording.short(quantity)),
                cell(wording.formula(quantity, name)),
                *(_error_cell(run, quantity, name, style) for run, _ in rating.extremes),
                cell(rating.tolerance),
                cell(rating.verdicts["pass"]),
                cell(rating.compared),
            ]
        )
        above = quantity
    heads = ["Quantity", "Formula", "lowest", "highest", "allowed", "passed", "all"]
    groups = ["", "", *[f"Error against {wording.reference},{TIE}%"] * 3, "Runs", "Runs"]
    among = f" in the {len(study.runs)} runs of the sweep" if study is not wording.study else ""
    caption = _caption(wording, "the extreme errors against ", wording.reference_in_full, among)
    return Table(caption, heads, rows, _notes(wording, found, rows), 2, groups, "summary")


def run_tables(wording: Wording) -> Iterator[Table]:
    """Every run's numbers."""
    study = wording.study.swept
    quantities = [name for name in reported(wording) if _is_tabulated(wording, name)]
    yield from matrix_tables(wording)
    matrices = in_matrices(wording)
    quantities = [name for name in quantities if name not in matrices or study.formulas[name]]
    if not quantities or not study.finished:
        return
    if len(wording.study.runs) == 1:
        yield _part_table(wording, quantities)
        return
    if len(_inputs(wording, study.finished)) > _MOST_KEYS:
        caption = _caption(wording, "the inputs of the runs")
        yield _Columns(wording, all_inputs=True).table(caption, "inputs")
    tables = [
        _quantity_table(wording, name)
        for name in quantities
        if wording.study.distinct_formulas[name]
    ]
    if others := [name for name in quantities if not wording.study.formulas[name]]:
        tables.append(_values_table(wording, others))
    yield from (table for table in tables if table.rows)


def convergence_table(wording: Wording) -> Table | None:
    """Level by level, for the run with the largest error."""
    study = wording.study
    names = [name for name in reported(wording) if name not in study.multiples]
    names = [name for name in names if study.has_values(name)][:_MOST_CONVERGING]
    if not names or not wording.is_solid:
        return None

    def merit(run: Record) -> tuple[int, float]:
        known = [n for n in names if n in run.quantities and run.quantities[n].uncertainty]
        errors = (f.error_percent or 0 for name in known for f in run.judged(name).values())
        return len(known), max(map(abs, errors), default=0)

    run = max(study.swept.finished or study.finished, key=merit)
    solids = {name: run.quantities[name] for name in names if name in run.quantities}
    levels = max((solid.levels for solid in solids.values()), key=len, default=())
    if not levels:
        return None
    columns: list[tuple[str, list[Cell]]] = []
    if len({level.degree for level in levels}) > 1:
        columns.append((Prose("Degree"), [cell(each.degree) for each in levels]))
    if len({level.size for level in levels}) > 1 or not columns:
        columns.append(("Relative size", input_cells([each.size for each in levels])))
    if len({level.cells for level in levels}) > 1:
        columns.append(("Elements", [cell(each.cells, str(each.cells)) for each in levels]))
    columns.append(("Unknowns", [cell(each.unknowns, str(each.unknowns)) for each in levels]))
    last = [cell("estimate"), *[_BLANK] * (len(columns) - 1)]
    for name, solid in solids.items():
        scale = _scale(wording, name)
        finer = replace(scale, decimals=99, digits=scale.digits + 1)
        values = {level.unknowns: finer.cell(level.value) for level in solid.levels}
        head = heading(wording.short(name), scale.unit(solid.unit))
        columns.append((head, [values.get(level.unknowns, _BLANK) for level in levels]))
        last.append(_solid_cell(wording, solid, scale))
    heads, cells = zip(*columns, strict=True)
    which = Prose(" for ", wording.run(run)) if wording.run(run) else ""
    caption = Prose(wording.subject, ": convergence", which, ".")
    rows = [*zip(*cells, strict=True), last]
    return Table(caption, heads, rows, [_BRACKETS], len(last) - len(solids), label="convergence")


def in_the_papers_terms(wording: Wording, table: Table, label: str) -> Table:
    """A table that the terminal shows too, such as one of test data."""
    title = table.title.removeprefix(wording.study.name).lstrip(":, ")

    def spoken(text: str) -> str:
        name, unit = re.fullmatch(r"(.*?)((?: \(.*\))?)", text).groups()  # type: ignore[union-attr]
        return Prose(wording.short(name), unit) if name in wording.symbols else words(name) + unit

    named = [i for i, head in enumerate(table.columns) if head in ("Quantity", "Largest input")]
    return replace(
        table,
        title=_caption(wording, wording.in_words(title)),
        columns=[wording.spoken(head) or head for head in table.columns],
        rows=[
            [replace(x, text=spoken(x.text)) if i in named else x for i, x in enumerate(row)]
            for row in table.rows
        ],
        label=label,
    )
