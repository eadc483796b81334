"""A parts table: one part a row, one parameter or measurement a column, and an optional `name`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from verification.errors import InputError, unknown_name
from verification.inputs.parameters import Parameter, Value
from verification.inputs.tables.cell_formats import Labelled, Percentage
from verification.inputs.tables.grids import Row, TableSource
from verification.inputs.tables.headers import UNCERTAINTY, Column
from verification.inputs.tables.table import (
    InputTable,
    TableOptions,
    read_table,
)
from verification.inputs.uncertain import PLUS_MINUS, Uncertain, read_uncertain

_TOTALS = {"total", "totals", "sum", "average", "summe", "всього", "разом", "итого", "всего"}
_NOT_GIVEN = {"", "-", "–", "—", "n/a", "na"}


@dataclass(frozen=True)
class Entry:
    """Some of a part's inputs, its name, where they came from, and what was measured on it.

    `computed` has other solvers' results, by quantity and solver.
    """

    inputs: dict[str, Uncertain]
    name: str = ""
    origin: str = ""
    measured: dict[str, Uncertain] = field(default_factory=dict)
    computed: dict[tuple[str, str], float] = field(default_factory=dict)

    @property
    def values(self) -> dict[str, Value]:
        """The inputs without their uncertainties."""
        return {name: each.value for name, each in self.inputs.items()}


def read_parts(
    path: TableSource,
    parameters: Sequence[Parameter],
    options: TableOptions,
    measurable: Mapping[str, Parameter] | None = None,
    solvers: Sequence[str] = (),
) -> list[Entry]:
    """Read and check every cell. A column of values that is not known is refused.

    `measurable` has, by quantity, how to read its measurement, or a result of the `solvers`.
    """
    by_name = {parameter.name: parameter for parameter in parameters}
    tests = {f"measured {quantity}": quantity for quantity in measurable or {}}
    readers = {head: (measurable or {})[quantity] for head, quantity in tests.items()} | by_name
    aliases = {f"{quantity} measured": head for head, quantity in tests.items()}
    results = {f"{q} by {name}": (q, name) for q in measurable or {} for name in solvers}
    aliases |= {x: head for head, (q, n) in results.items() for x in (f"{n} {q}", f"{q} {n}")}
    owners = _uncertainty_headers(
        {**{q: head for head, q in tests.items()}, **{n: n for n in readers}}
    )
    readers |= {h: replace((measurable or {})[q], name=h) for h, (q, _) in results.items()}
    expected = [*readers, "name"]
    table, header = read_table(path, [*expected, *aliases, *owners, UNCERTAINTY], options)
    table = table.without_remarks(expected, [c for each in parameters for c in each.choices])
    columns, spreads = _sorted_columns(table, header, expected, aliases, owners)

    for name in sorted(set(solvers) - {results[head][1] for head in columns if head in results}):
        example = next(head for head, key in results.items() if key[1] == name)
        raise InputError(f"{table.source} has no result of {name}; head a column {example!r}")

    entries = []
    for row in table.rows:
        entry = Entry({}, origin=f"{table.source}, row {row[0]}")
        for head, column in columns.items():
            cell = table.cell(row, column)
            if head not in readers:
                entry = replace(entry, name=f"{cell:.15g}" if isinstance(cell, float) else cell)
            elif head in by_name:
                entry.inputs[head] = _read(table, row, readers[head], column, spreads.get(head))
            elif str(cell).casefold() not in _NOT_GIVEN:
                found = _read(table, row, readers[head], column, spreads.get(head))
                if head in results:
                    entry.computed[results[head]] = float(found.value)
                else:
                    entry.measured[tests[head]] = found
        entries.append(entry)
    if entries[-1].name.casefold().rstrip(":") in _TOTALS:
        raise InputError(
            f"{entries[-1].origin}: {entries[-1].name!r} looks like a row of totals, not a part; "
            "delete or rename it"
        )
    return entries


def _uncertainty_headers(names: Mapping[str, str]) -> dict[str, str]:
    """Each way to head a column of uncertainties, with the column that it belongs to."""
    forms = ("{} " + UNCERTAINTY, UNCERTAINTY + " {}", UNCERTAINTY + " of {}")
    return {form.format(name): head for name, head in names.items() for form in forms}


def _sorted_columns(
    table: InputTable,
    header: Row,
    expected: Sequence[str],
    aliases: Mapping[str, str],
    owners: Mapping[str, str],
) -> tuple[dict[str, Column], dict[str, Column]]:
    """The columns of values, and those of their uncertainties. A bare ± is for its left."""
    columns, spreads = dict[str, Column](), dict[str, Column]()
    for column in table.columns:
        with table.at(header, column):
            head, group = aliases.get(column.known or "", column.known), columns
            if head is None:
                error = unknown_name("column", column.name, expected)
                hint = (
                    "solvers names other solvers"
                    if " by " in column.name
                    else "table_options.ignore lists columns to skip"
                )
                raise InputError(f"{error} ({hint})")
            if head not in expected:
                left = (name for name, each in columns.items() if each.index == column.index - 1)
                head, group = owners.get(head) or next(left, "name"), spreads
                if head == "name":
                    raise InputError(
                        "put it to the right of its values, or name them in its header"
                    )
            if head in group:
                raise InputError(
                    f"{head if group is columns else f'the ± of {head}'} appears twice"
                )
            group[head] = column
    for head, column in spreads.items():
        with table.at(header, column):
            if head not in columns:
                raise InputError(f"there is no column {head!r} for these uncertainties")
    return columns, spreads


def _read(
    table: InputTable, row: Row, parameter: Parameter, column: Column, spreads: Column | None
) -> Uncertain:
    with table.at(row, column):
        cell = table.cell(row, column)
        table.require_own_unit(row, column, parameter.unit)
        if parameter.choices:
            given = cell
        elif isinstance(cell, Percentage) and parameter.unit:
            given = table.as_number(cell, "%")
        elif isinstance(cell, Labelled):
            given = table.number(row, column, count=parameter.integer)
        else:
            given = table.uncertain(row, column)
        try:
            found = read_uncertain(parameter, given)
        except InputError as error:
            if isinstance(cell, Labelled | Percentage):
                raise InputError(f"{error} (the cell's format shows it as {given})") from None
            raise
    if spreads is None or str(cell := table.cell(row, spreads)).casefold() in _NOT_GIVEN:
        return found
    with table.at(row, spreads):
        table.require_own_unit(row, spreads, str(given).partition(" ")[2] or parameter.unit)
        unit = spreads.unit or ("" if isinstance(cell, Labelled) else str(given).partition(" ")[2])
        if isinstance(cell, str) and (sign := PLUS_MINUS.match(cell)):
            cell = cell[sign.end() :]
        spread = table.as_number(cell, "%" if isinstance(cell, Percentage) else unit)
        return read_uncertain(parameter, given, spread)
