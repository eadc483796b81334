"""Test, solid and formulas side by side, and what makes up the uncertainty between them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from reports.findings.studies import by_study
from reports.tables.rounding import measurement_text, percent, plain, with_uncertainty, with_unit
from reports.tables.table import Cell, Table, cell
from verification.records import Comparison, Measured, Measurement, Record
from verification.store.naming import run_names

_TONES = {"consistent": "pass", "inconsistent": "fail"}
_MEASURED_FIELDS = (
    "value", "uncertainty", "difference", "validation_uncertainty", "verdict", "largest_input",
)  # fmt: skip
_RULE = (
    "Consistent means that solid − test is within its ±, the root sum of squares of the 95 % "
    "half-widths of mesh, test and inputs (ASME V&V 20)."
)
_UNSTATED = (
    "* The test states no uncertainty and is compared as if it were exact, so a small difference "
    "may read as inconsistent."
)


@dataclass(frozen=True)
class Pairing:
    """One quantity of one run, with its test."""

    part: str
    run: Record
    quantity: str
    solid: Measurement
    test: Measured

    @property
    def formulas(self) -> dict[str, Comparison]:
        """Those that are judged."""
        return self.run.judged(self.quantity)

    def off_percent(self, value: float | None) -> float | None:
        """How far a value is from the test."""
        return (
            100 * (value / self.test.value - 1) if value is not None and self.test.value else None
        )


def pairings(runs: Sequence[Record]) -> list[Pairing]:
    """Every measurement on a study's runs."""
    return [
        Pairing(part, run, name, solid, solid.measured)
        for run, part in zip(runs, run_names(runs), strict=True)
        for name, solid in run.quantities.items()
        if solid.measured
    ]


def measured_tables(runs: Sequence[Record]) -> list[Table]:
    """For each study with test data or uncertain inputs, the tables that have something to say."""
    tables = []
    for study in by_study(runs):
        found, groups = pairings(study.runs), dict[str, list[Pairing]]()
        for each in found:
            title = f"{study.name}: {_heading(each)}" if len(study.runs) > 1 else study.name
            groups.setdefault(title, []).append(each)
        for title, group in groups.items():
            key = "Part" if len(study.runs) > 1 else "Quantity"
            tables += [_validation(title, key, group), _formulas(title, key, group)]
        tables.append(_other_solvers(study.name, study.runs))
        if any(q.input_uncertainties for run in study.runs for q in run.quantities.values()):
            tables.append(_budget(study.name, study.runs))
    return [table for table in tables if table.rows]


def _heading(each: Pairing) -> str:
    return with_unit(each.quantity, each.solid.unit)


def _key(each: Pairing, key: str) -> Cell:
    return cell(each.part if key == "Part" else _heading(each))


def _test(test: Measured) -> Cell:
    if test.uncertainty is None:
        return cell(test.value, f"{plain(test.value)} *")
    return cell(test.value, with_uncertainty(test.value, test.uncertainty))


def _solid(each: Pairing) -> str:
    """Its own bar is a part of the difference's."""
    if each.test.difference is None:
        return measurement_text(each.solid)
    return f"{each.solid.value:.5g}"


def _validation(title: str, key: str, found: Sequence[Pairing]) -> Table:
    rows = []
    for each in found:
        test, difference = each.test, cell(None)
        if test.difference is not None:
            text = with_uncertainty(test.difference, test.validation_uncertainty or 0)
            difference = cell(test.difference, text)
        off = None if test.difference is None else each.off_percent(each.solid.value)
        verdict = f"{test.verdict} *" if test.uncertainty is None else test.verdict
        rows.append(
            [
                _key(each, key),
                _test(test),
                cell(each.solid.value, _solid(each)),
                difference,
                cell(off, percent(off)),
                cell(verdict, tone=_TONES.get(test.verdict, "faint")),
            ]
        )
    notes = [_RULE, _UNSTATED] if any(each.test.uncertainty is None for each in found) else [_RULE]
    columns = [key, "Test", "Solid", "Solid − test", "%", "Verdict"]
    return Table(f"{title}, the solid against the test", columns, rows, notes, keys=1)


def _formulas(title: str, key: str, found: Sequence[Pairing]) -> Table:
    names, rows = list(dict.fromkeys(name for each in found for name in each.formulas)), []
    for each in (each for each in found if each.formulas):
        row = [_key(each, key), _test(each.test), _beside(each, each.solid.value)]
        values = {name: formula.value for name, formula in each.formulas.items()}
        rows.append([*row, *(_beside(each, values.get(name)) for name in names)])
    note = "In brackets is the difference from the test, in %."
    columns = [key, "Test", "Solid", *names]
    return Table(f"{title}, test, solid and formulas", columns, rows, [note], keys=1)


def _beside(each: Pairing, value: float | None) -> Cell:
    off = each.off_percent(value)
    return cell(value) if off is None else cell(value, f"{value:.4g} ({off:+.1f})")


def _solver_names(runs: Sequence[Record]) -> list[str]:
    return list(
        dict.fromkeys(n for run in runs for q in run.quantities.values() for n in q.solvers)
    )


def _other_solvers(study: str, runs: Sequence[Record]) -> Table:
    """Each result that a table of parts gave, beside ours."""
    names, rows = _solver_names(runs), []
    for run, part in zip(runs, run_names(runs), strict=True):
        for quantity, solid in (each for each in run.quantities.items() if each[1].solvers):
            row = [cell(part), cell(with_unit(quantity, solid.unit))]
            row.append(cell(solid.value, measurement_text(solid)))
            ours = solid.value if solid.uncertainty is not None else None
            for value in map(solid.solvers.get, names):
                off = 100 * (value / ours - 1) if ours and value is not None else None
                row += [
                    cell(value, "" if value is None else f"{value:.6g}"),
                    cell(off, percent(off)),
                ]
            rows.append(row)
    columns = ["Part", "Quantity", "beamproof", *(x for n in names for x in (n, f"{n}, %"))]
    note, first = (
        "A percentage is the other solver's difference from beamproof.",
        int(len(runs) == 1),
    )
    title = f"{study}, the results of other solvers"
    return Table(title, columns[first:], [row[first:] for row in rows], [note], keys=2 - first)


def _budget(study: str, runs: Sequence[Record]) -> Table:
    """The measured quantities of runs with uncertain inputs; if none is measured, all of them."""
    only_measured, rows = bool(pairings(runs)), []
    for run, part in zip(runs, run_names(runs), strict=True):
        for name, solid in run.quantities.items():
            inputs = {key: x for key, x in solid.input_uncertainties.items() if x is not None}
            if inputs and (solid.measured or not only_measured):
                largest, total = max(inputs, key=inputs.__getitem__), math.hypot(*inputs.values())
                share = f"{largest} ({(inputs[largest] / total) ** 2:.0%})" if total else "none"
                test = solid.measured.uncertainty if solid.measured else None
                spreads = [
                    cell(x, "" if x is None else f"{x:.2g}")
                    for x in (solid.uncertainty, test, total)
                ]
                rows.append([cell(part), cell(with_unit(name, solid.unit)), *spreads, cell(share)])
    columns = ["Part", "Quantity", "Mesh ±", "Test ±", "Inputs ±", "Largest input"]
    note = "In brackets is that input's share of the inputs' variance."
    first = 0 if len(runs) > 1 else 1
    title = f"{study}: where the uncertainty comes from"
    return Table(title, columns[first:], [row[first:] for row in rows], [note])


def measured_headings(runs: Sequence[Record]) -> list[str]:
    """The columns that errors.csv gains if anything is measured, or has other solvers' results."""
    is_measured = any(quantity.measured for run in runs for quantity in run.quantities.values())
    tests = [f"measured_{name}" for name in _MEASURED_FIELDS if is_measured]
    return [*tests, *(f"by_{name}" for name in _solver_names(runs))]


def measured_cells(solid: Measurement | None, headings: Sequence[str]) -> list[float | str | None]:
    """A quantity's values under those headings."""
    found: dict[str, float | str | None] = {}
    if solid:
        found |= {f"by_{name}": value for name, value in solid.solvers.items()}
        found |= {f"measured_{x}": getattr(solid.measured, x, None) for x in _MEASURED_FIELDS}
    return list(map(found.get, headings))
