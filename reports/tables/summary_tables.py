"""Many runs in few rows: a study's values, its formulas, and what went wrong."""

import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from reports.findings.caveats import remarks
from reports.findings.doubts import Doubt, doubts
from reports.findings.ratings import Rating, ratings
from reports.findings.studies import StudyRuns, by_study, captions
from reports.tables.error_tables import (
    BLANK,
    NEAR_ZERO,
    OUTSIDE,
    key_cells,
    key_columns,
    part_table,
    value_cell,
)
from reports.tables.measured_tables import measured_tables
from reports.tables.rounding import error_text, measurement_text, size_text, with_unit
from reports.tables.table import Cell, Table, cell
from reports.tables.text_formats import Rows
from verification.ranges.wording import where_within
from verification.records import Measurement, Record

_LISTED_RUNS = 20  # a study with more gets the range of each quantity instead
_LISTED_KEYS = 3  # and so does one in which more parameters vary
_NAMED_RUNS = 3


def _title(study: StudyRuns) -> str:
    count, failed = len(study.runs), len(study.runs) - len(study.finished)
    title = f"{study.name}: {count:,} {'run' if count == 1 else 'runs'}"
    return f"{title} ({failed} failed)" if failed else title


def _standing(quantity: Measurement) -> str:
    if quantity.uncertainty is None:
        return quantity.convergence
    return "" if quantity.accuracy_reached else "coarse"


def _census(study: StudyRuns, name: str) -> str:
    """`2 singular, 1 undecided`, of the runs that did not give what was asked."""
    found = [quantity for _, quantity in study.measurements(name)]
    counts = Counter([*map(_standing, found), *(quantity.out_of_range for quantity in found)])
    return ", ".join(f"{count:,} {words}" for words, count in counts.items() if words)


def _heading(study: StudyRuns, name: str) -> str:
    return with_unit(name, study.measurements(name)[0][1].unit)


def values_table(study: StudyRuns, *, ranges: bool = False) -> Table:
    """What the solid gave: run by run for a short study, and otherwise as ranges."""
    keys, title = key_columns(study), _title(study)
    if ranges or len(study.swept.runs) > _LISTED_RUNS or len(keys) > _LISTED_KEYS:
        rows = [_range_row(study, name) for name in study.formulas]
        columns = ["Quantity", "Lowest", "Highest", "Doubtful runs"]
        used = len(columns) if any(row[-1].text for row in rows) else -1
        return Table(title, columns[:used], [row[:used] for row in rows])
    names = [name for name in study.formulas if study.has_values(name)]
    rows = [
        [*key_cells(study, run, len(keys)), *(value_cell(run.quantities.get(n)) for n in names)]
        for run in (study.swept.finished if names else ())
    ]
    notes = [f"{name}: {count}." for name in study.formulas if (count := _census(study, name))]
    if added := len(study.runs) - len(study.swept.runs):
        notes.append(f"The {added:,} runs that locate added are in errors.csv.")
    return Table(title, [*keys, *(_heading(study, name) for name in names)], rows, notes, len(keys))


def _range_row(study: StudyRuns, name: str) -> list[Cell]:
    known = [found for _, found in study.measurements(name) if found.uncertainty is not None]
    known.sort(key=lambda found: found.value or 0)
    ends = [cell(each.value, measurement_text(each)) for each in known[:1] + known[-1:]]
    label = cell(_heading(study, name), aside=study.paper.symbol(name))
    return [label, *(ends or [BLANK, BLANK]), cell(_census(study, name), tone="undecided")]


def _scores(rating: Rating) -> list[Cell]:
    """The worst and the typical error, the share within tolerance, and the trust."""
    worst = typical = within = BLANK
    if rating.rated:
        formula = rating.worst[1]
        bar = statistics.median(each.error_uncertainty_percent or 0 for _, each in rating.rated)
        middle = statistics.median(map(abs, rating.errors))
        worst = cell(formula.error_percent, error_text(formula))
        typical = cell(middle, size_text(middle, bar))
    if rating.compared:
        passes = rating.verdicts["pass"]
        within = cell(100 * passes / rating.compared, f"{passes:,} of {rating.compared:,}")
    return [worst, typical, within, _trust(rating)]


def _trust(rating: Rating) -> Cell:
    verdicts = rating.verdicts
    if verdicts["fail"]:
        return cell("in part", tone="undecided") if verdicts["pass"] else cell("no", tone="fail")
    if verdicts["pass"] and 0 < verdicts["undecided"] <= len(rating.beyond_model):
        return cell("in part", tone="undecided")
    if verdicts["undecided"] or rating.unsolved:
        return cell("undecided", tone="undecided")
    if verdicts["pass"]:
        return cell("yes", tone="pass")
    return cell(NEAR_ZERO if rating.negligible else "not comparable", tone="faint")


def summary_table(study: StudyRuns, *, places: bool = False) -> Table:
    """For each formula: its worst and typical error, and how often it is within tolerance.

    With `places`, a last column names the worst run.
    """
    columns = ["Quantity, formula", "Worst %", "Typical %", "Passes", "Trust", "Worst run"]
    rows, notes, paper = [], [], study.paper
    for quantity in study.formulas:
        group = [] if quantity in study.multiples else study.with_multiples(quantity)
        found = [rating for name in group for rating in ratings(study, name)]
        if found:
            rows += [[cell(n, tone="strong", aside=paper.symbol(n)), *[BLANK] * 5] for n in group]
        for rating in found:
            *scores, trust = _scores(rating)
            words = f"{trust.text}, unsafe" if rating.unsafe_runs else trust.text
            if rating.outside:
                words += f"; in {len(rating.outside):,}, {OUTSIDE}"
            if rating.beyond_model:
                words += f"; in {len(rating.beyond_model):,}, {rating.out_of_range}"
            name = cell(rating.formula, None, "under", paper.aside(quantity, rating.formula))
            place = cell(study.label(rating.worst[0]) if rating.rated else "", tone="faint")
            rows.append([name, *scores, cell(words, tone=trust.tone), place])
            if 0 < rating.verdicts["pass"] < rating.compared or study.swept is not study:
                where = where_within(study.runs, rating.quantity, rating.formula, rating.ranges)
                notes.append(f"{rating.formula} for {rating.quantity} is {where}.")
    used = len(columns) if places else -1
    title = f"{study.name}: the formulas, tolerance {study.tolerance_text()}"
    return Table(title, columns[:used], [row[:used] for row in rows], notes)


def summary_rows(runs: Sequence[Record]) -> Rows:
    """The summaries of all studies, for a spreadsheet."""
    yield [
        "Study",
        "Quantity",
        "Formula",
        "Worst %",
        "Typical %",
        "Within tolerance %",
        "Trust",
        "Unsafe runs",
    ]
    for study in by_study(runs):
        for quantity in study.formulas:
            for rating in ratings(study, quantity, repeats=True):
                scores = (c.text if c.number is None else c.number for c in _scores(rating))
                yield [study.name, quantity, rating.formula, *scores, rating.unsafe_runs]


def trouble_table(runs: Sequence[Record]) -> Table:
    """Failures, doubts and warnings, each with the runs that it concerns."""
    named = {id(run): caption for run, caption in zip(runs, captions(runs), strict=True)}
    failures, merged = dict[str, list[Record]](), dict[object, tuple[Doubt, list[Record]]]()
    for run in runs:
        if run.reason:
            failures.setdefault(run.reason, []).append(run)
        for doubt in doubts(run):
            earlier, own = merged.get(key := (doubt.kind, doubt.why), (doubt, []))
            own.append(run)
            merged[key] = earlier.joined(doubt), own
    found = [("failed", own, reason) for reason, own in failures.items()]
    found += [(doubt.kind, own, str(doubt)) for doubt, own in merged.values()]
    for each in (each for each in remarks(runs) if each.diagnostics[0].is_warning):
        text, *others = dict.fromkeys(replace(x, figures="").sentence for x in each.diagnostics)
        found.append(
            ("warning", each.runs, f"{text} (the first run's figures)" if others else text)
        )
    rows = []
    for kind, own, text in found:
        listed = "; ".join(named[id(run)] for run in own[:_NAMED_RUNS])
        if len(own) > _NAMED_RUNS:
            listed += f"; and {len(own) - _NAMED_RUNS:,} more"
        tone = "fail" if kind == "failed" else "undecided"
        rows.append([cell(kind, tone=tone), cell(listed), cell(text)])
    return Table("Failures and warnings", ["Kind", "Runs", "Message"], rows)


def study_summary(study: StudyRuns, *, on_paper: bool = False) -> list[Table]:
    """A lone run's own table; or the values of many, and how their formulas did.

    `on_paper` there is room to name the worst runs, and each run's values follow anyway.
    """
    if len(study.runs) == 1:
        return [part_table(study.runs[0]), *measured_tables(study.runs)]
    values, formulas = values_table(study, ranges=on_paper), summary_table(study, places=on_paper)
    return [values, *([formulas] if formulas.rows else []), *measured_tables(study.runs)]
