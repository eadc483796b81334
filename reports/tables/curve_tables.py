"""Every station of the curves: for a reader, and in tidy form."""

from collections.abc import Iterator, Sequence

from reports.tables.rounding import percent, with_uncertainty, with_unit
from reports.tables.table import Table, cell
from verification.records import Record

_MARKS = {"fail": " *", "undecided": " ?"}


def station_tables(run: Record, label: str) -> Iterator[Table]:
    """One for each curve of a run."""
    for name, solid in run.shown.items():
        if (curve := solid.curve) is None:
            continue
        gaps = {gap.station: gap.convergence for gap in curve.gaps}
        values = zip(curve.stations, curve.values, curve.uncertainties, strict=True)
        columns = {
            with_unit(curve.variable, curve.unit): list(map(cell, curve.stations)),
            with_unit(name, solid.unit): [
                cell(y, gaps[x] if y is None else with_uncertainty(y, bar or 0))
                for x, y, bar in values
            ],
        }
        for key, own in ((key, f.curve) for key, f in run.judged(name).items() if f.curve):
            errors = zip(
                own.errors_percent, own.error_uncertainties_percent, own.verdicts, strict=True
            )
            columns[f"{key} "] = list(map(cell, own.values))
            columns[f"{key} %"] = [
                cell(error, percent(error, bar) + _MARKS.get(verdict, ""), verdict)
                for error, bar, verdict in errors
            ]
        notes = (
            ["Errors are in percent of the peak; * fails, ? is undecided."]
            if run.judged(name)
            else []
        )
        rows = list(zip(*columns.values(), strict=True))
        yield Table(f"{label}: {name} along {curve.variable}", list(columns), rows, notes, 1)


def has_curves(runs: Sequence[Record]) -> bool:
    """Whether any run shows one."""
    return any(solid.curve for run in runs for solid in run.shown.values())


def station_rows(runs: Sequence[Record]) -> Iterator[Sequence[float | str | None]]:
    """The headings, then one row for each run, curve, formula and station, at full precision."""
    runs = [run for run in runs if has_curves([run])]
    keys = list(dict.fromkeys((n, run.units.get(n, "")) for run in runs for n in run.parameters))
    yield [
        *["study", "id", "name", *(with_unit(*key) for key in keys)],
        *[
            "quantity",
            "unit",
            "variable",
            "variable_unit",
            "station",
            "value",
            "uncertainty",
            "gap",
        ],
        *["formula", "formula_value", "error_percent", "error_uncertainty_percent", "verdict"],
    ]
    for run in runs:
        head: list[float | str | None] = [run.study, run.id, run.name]
        head += [run.parameters.get(n) if run.units.get(n, "") == u else None for n, u in keys]
        for name, solid in run.shown.items():
            if (curve := solid.curve) is None:
                continue
            gaps = {gap.station: gap.convergence for gap in curve.gaps}
            rows = [
                [*head, name, solid.unit, curve.variable, curve.unit, *own, gaps.get(own[0])]
                for own in zip(curve.stations, curve.values, curve.uncertainties, strict=True)
            ]
            if not run.judged(name):
                yield from ([*row, *[None] * 5] for row in rows)
            for key, f in ((key, f.curve) for key, f in run.judged(name).items() if f.curve):
                verdicts = (
                    "undecided" if solid.out_of_range and x == "pass" else x for x in f.verdicts
                )
                columns = f.values, f.errors_percent, f.error_uncertainties_percent, verdicts
                yield from ([*row, key, *own] for row, *own in zip(rows, *columns, strict=True))
