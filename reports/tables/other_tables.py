"""The tables of a case's description, a calculation sheet and a convergence study."""

from collections.abc import Iterator, Sequence

from reports.tables.error_tables import part_table
from reports.tables.rounding import percent, plain, with_uncertainty, with_unit
from reports.tables.table import Cell, Table, cell
from verification.case import Declaration
from verification.design.sheet import Sheet, Step
from verification.extrapolation.table import GridStudy
from verification.inputs.parameters import Parameter


def cases_table(cases: Sequence[Declaration]) -> Table:
    """One line a case."""
    rows = [
        [cell(c.name, tone="strong"), cell(c.title), cell(", ".join(q.name for q in c.quantities))]
        for c in cases
    ]
    note = "`beamproof cases CASE` lists a case's parameters, units, defaults and formulas."
    return Table("Cases", ["Case", "Part", "Quantities"], rows, [note])


def parameters_table(title: str, parameters: Sequence[Parameter], notes: Sequence[str]) -> Table:
    """Names, defaults, units and meanings."""
    rows = []
    for p in parameters:
        default = plain(p.default) or ("optional" if p.optional else "required")
        meaning = f"{p.description}: {p.allowed}" if p.choices else p.description
        meaning = ", ".join(filter(None, [p.symbol, meaning]))
        rows.append([cell(p.name, tone="strong"), cell(default), cell(p.unit), cell(meaning)])
    return Table(title, ["Parameter", "Default", "Unit", "Meaning"], rows, notes)


def case_tables(case: Declaration) -> list[Table]:
    """A case's parameters and its formulas."""
    rows = []
    for q in case.quantities:
        meaning = ": ".join(filter(None, [q.symbol, q.description]))
        rows.append([cell(with_unit(q.name, q.unit), tone="strong"), cell(meaning)])
        for f in q.formulas:
            meaning = f"{f.description}, eq. {f.equation}" if f.equation else f.description
            rows.append([cell(f.name, tone="under"), cell(meaning)])
    note = "The defaults are illustrative: the paper gives no dimensions or material data."
    return [
        parameters_table(f"{case.name}: {case.title}", case.parameters, [note]),
        Table(
            "Quantities and their formulas", ["Name", "Meaning"], rows, [f"After {case.source}."]
        ),
    ]


def _steps_table(title: str, steps: Sequence[Step]) -> Table:
    def margin(step: Step) -> Cell:
        left = step.margin_percent
        return cell(left, percent(left), "" if left is None else "pass" if left >= 0 else "fail")

    rows = [
        [
            cell(s.title),
            cell(s.equation),
            cell(s.numbers),
            cell(s.value, f"{s.value:.5g} {s.unit}".strip()),
            margin(s),
        ]
        for s in steps
    ]
    return Table(title, ["Step", "Equation", "Numbers", "Result", "Margin %"], rows)


def design_tables(sheet: Sheet) -> Iterator[Table]:
    """The calculation sheet, ending with the dimensions to build."""
    yield _steps_table(f"{sheet.case}: sizing by formula", sheet.steps)
    yield _steps_table("Correction on the solid", sheet.solid_steps)
    if sheet.fatigue:
        beam, solid = sheet.fatigue["beam"], sheet.fatigue["solid"]
        lines = {
            "Stress (MPa)": ("stress", ".1f"),
            "K": ("reduction_factor", "g"),
            "Fatigue limit (MPa)": ("limit", ".1f"),
            "Safety factor": ("safety_factor", ".2f"),
            "Survival (%)": ("survival_percent", ".2f"),
        }
        rows = [
            [cell(title), *(cell(x := getattr(f, key), format(x, spec)) for f in (beam, solid))]
            for title, (key, spec) in lines.items()
        ]
        low, high = solid.survival_range
        note = f"Within the 3D stress's error bar, survival is {low:.2f} to {high:.2f} %."
        yield Table(
            "Fatigue of the corrected facet", ["", "Beam stress", "3D stress"], rows, [note]
        )
    yield part_table(sheet.verification)
    rows = []
    for name in sheet.sized:
        first, last = float(sheet.formula_parameters[name]), float(sheet.parameters[name])
        change, title = (
            100 * (last / first - 1),
            with_unit(name, sheet.verification.units.get(name, "")),
        )
        rows.append(
            [cell(title), cell(first), cell(last, tone="strong"), cell(change, percent(change))]
        )
    yield Table(
        "Dimensions", ["Dimension", "By formula", "Corrected", "Change %"], rows, sheet.notes
    )


def grid_table(study: GridStudy) -> Table:
    """The verdict on each column of a convergence table."""
    rows = []
    for name, q in study.quantities.items():
        finest, limit = q.values[-1], q.extrapolated
        shown = None if q.uncertainty is None else with_uncertainty(finest, q.uncertainty)
        rows.append(
            [
                cell(with_unit(name, q.unit), tone="strong"),
                cell(q.convergence),
                cell(q.order, (q.order and f"{q.order:.2f}") or ""),
                cell(finest, shown),
                cell(limit),
                cell(q.gci_percent, "" if q.gci_percent is None else f"{q.gci_percent:.3g}"),
                cell(q.needed, "" if q.needed is None else f"{q.needed:.3g}"),
            ]
        )
    needed = f"{study.column} for {study.target_percent:g} %"
    columns = ["Quantity", "Class", "Order", "Finest", "Extrapolated", "GCI %", needed]
    notes = [f"Warning: {warning}." for warning in study.warnings]
    return Table(f"Grid convergence of {study.source}", columns, rows, notes)
