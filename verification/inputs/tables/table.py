"""A table below its header: read its cells as numbers, and say where a fault lies."""

import logging
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property

from verification.errors import InputError
from verification.inputs.arguments import checked
from verification.inputs.tables.cell_formats import Labelled, Percentage
from verification.inputs.tables.grids import (
    FULL_WIDTH,
    Cell,
    Row,
    SheetGrid,
    TableSource,
    read_grids,
)
from verification.inputs.tables.headers import (
    ALSO_WORDS,
    UNCERTAINTY,
    Column,
    check_preamble,
    column_of,
    find_header,
    is_number,
    is_row_of_units,
    is_units_above,
    name_key,
    with_units,
)
from verification.inputs.tables.numbers import decimal_marks, plain_number
from verification.inputs.uncertain import PLUS_MINUS, halves_of
from verification.inputs.units import has_unit, is_common_unit, is_same_unit

_log = logging.getLogger("beamproof")
_REMARKS = {"note", "notes", "remark", "remarks", "comment", "comments", "description"}
_ALIKE = 0.75  # of difflib's ratio
_COUNTED = re.compile(r"[^\W\d]{2,}\.?|[x×]")  # what a format may show after a count
_LISTED = 10  # hidden rows in a notice
_UNIT_IN_TITLE = re.compile(r"(?i)(?:\b(?:in|units?)\b[\s:=]*|[(\[])([^\s,;.()\[\]]+)")
_PLAIN = re.compile(r"[\d.eE+\-−]+")


@checked
@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """What settles a file that cannot speak for itself."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    ignore: Collection[str] = ()

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f'decimal must be "." or ",", not {self.decimal!r}')


def _with_label(cell: Labelled, unit: str) -> str:
    """The number with the unit that its format shows. `unit` is the column's."""
    if not cell.label:
        if unit:
            raise InputError(
                f"the cell's format shows {cell:g} in thousands, and either may be meant in "
                f"{unit}; give it a plain format"
            )
        return repr(cell)
    if cell.doubtful:
        raise InputError(
            f"the cell's format shows {cell.label!r}, which may not be the unit of the {cell:g} "
            "that it holds; give it a plain format, and put the unit in the header"
        )
    if unit and not is_same_unit(cell.label, unit):
        raise InputError(f"the cell's format shows {cell.label!r}, but the header says {unit}")
    return f"{cell!r} {unit or cell.label}"


@dataclass(frozen=True)
class InputTable:
    """The columns and the rows below the header."""

    source: str
    columns: list[Column]
    rows: list[Row]
    delimiter: str
    decimal: str | None

    def cell(self, row: Row, column: Column) -> Cell:
        """A cell as it was read; empty beyond the end of a short row."""
        return row[1][column.index] if column.index < len(row[1]) else ""

    def number(self, row: Row, column: Column, *, count: bool = False) -> str:
        """A cell as a plain number, followed by its own unit or else the column's.

        In a `count`, 18,000 can only be eighteen thousand, and a format's "pcs" is no unit.
        """
        cell = self.cell(row, column)
        if isinstance(cell, Labelled) and count and _COUNTED.fullmatch(cell.label):
            cell = cell if is_common_unit(cell.label) else float(cell)
        return self.as_number(cell, column.unit, count=count)

    def uncertain(self, row: Row, column: Column) -> str:
        """The same for a cell that may hold a ±."""
        cell = self.cell(row, column)
        if not isinstance(cell, str) or not PLUS_MINUS.search(cell := cell.translate(FULL_WIDTH)):
            return self.number(row, column)
        halves, unit = halves_of(cell)
        unit = unit or column.unit
        if len(halves) != 2 or not all(halves):
            return cell  # whoever reads it says what is wrong
        value, spread = (self.as_number(half, "") for half in halves)
        last = _PLAIN.sub("", spread, count=1).strip()
        if _PLAIN.fullmatch(value):
            if unit and last not in ("", "%") and last.casefold() != unit.casefold():
                raise InputError(
                    f"in {cell!r}, the value may be in {unit} or in {last}; write its unit too"
                )
            value = f"{value} {unit}"
        return f"{value} ± {spread}"

    def as_number(self, cell: Cell, unit: str, *, count: bool = False) -> str:
        """The same for any cell of this table, whose unit is this one unless it has its own."""
        if cell == "":
            raise InputError("the value is missing")
        if isinstance(cell, Percentage) and unit in ("%", "percent"):
            text = f"{100 * cell:.15g}"
        elif isinstance(cell, Labelled):
            text = _with_label(cell, unit)
        elif isinstance(cell, float):
            text = repr(cell)
        elif cell.startswith("="):
            raise InputError(f"the formula {cell} has no saved value; open and save the file once")
        elif re.match(r"\d{4}-\d\d-\d\d", cell):
            raise InputError(f"{cell!r} is a date; format the cell as a number and type it again")
        else:
            text = cell.translate(FULL_WIDTH)
            if count and re.fullmatch(r"[1-9]\d{0,2}([.,]\d{3})+", text):
                text = re.sub(r"\D", "", text)
            text = plain_number(text, self._evidence, self.delimiter, self.decimal)
        return f"{text} {unit}".strip() if _PLAIN.fullmatch(text) else text

    def require_own_unit(self, row: Row, column: Column, default: str) -> None:
        """A bare number among cells whose format shows a unit has likely just lost that format."""
        cell, label = self.cell(row, column), self._format_units.get(column.index)
        if label and not column.unit and not is_same_unit(label, default):
            is_bare = not re.search(r"[^\W\deE]|[%°\"]", cell) if isinstance(cell, str) else False
            if (is_bare and cell != "") or type(cell) is float:
                raise InputError(
                    f"{cell} has no unit, but the format of other cells in its column shows "
                    f"{label}; give it that format, or put the unit in the header"
                )

    @cached_property
    def _format_units(self) -> dict[int, str]:
        cells = (each for _, row in self.rows for each in enumerate(row))
        labels = {(index, cell.label) for index, cell in cells if isinstance(cell, Labelled)}
        return {index: label for index, label in sorted(labels) if is_common_unit(label)}

    def without_remarks(
        self, expected: Collection[str], choices: Collection[str] = ()
    ) -> "InputTable":
        """Skip unknown columns of mere text, unless they look like an expected one misspelt."""
        kept = []
        for column in self.columns:
            cells, key = [self.cell(row, column) for row in self.rows], name_key(column.name)
            values = any(is_number(c) or c in choices or str(c).startswith("=") for c in cells)
            misspelt = get_close_matches(key, [name_key(name) for name in expected], 1, _ALIKE)
            if not column.known and (key in _REMARKS or not (values or misspelt or column.unit)):
                _log.warning(
                    "%s: the column %r holds remarks, and is skipped", self.source, column.header
                )
            else:
                kept.append(column)
        return replace(self, columns=kept)

    @contextmanager
    def at(self, row: Row, column: Column | None = None) -> Iterator[None]:
        """Put the file, row and column in front of any input error."""
        try:
            yield
        except InputError as error:
            where = f", column {column.index + 1} ({column.header})" if column else ""
            raise InputError(f"{self.source}, row {row[0]}{where}: {error}") from None

    @cached_property
    def _evidence(self) -> set[str]:
        numeric = [column for column in self.columns if column.known != "name"]
        cells = (self.cell(row, column) for row in self.rows for column in numeric)
        texts = (cell.lstrip("(") for cell in cells if isinstance(cell, str))
        return decimal_marks(half for text in texts for half in PLUS_MINUS.split(text))


def read_table(
    path: TableSource, known: Collection[str], options: TableOptions
) -> tuple[InputTable, Row]:
    """Read a table whose header holds some of the `known` names; also return the header's row."""
    grids = [grid for grid in read_grids(path, options.encoding, options.sheet) if grid.rows]
    if not grids:
        raise InputError(f"{path} is empty")
    found = [(*find_header(grid, known), grid) for grid in grids]
    sheets = [grid.sheet for score, _, grid in found if grid.sheet and score[0]]
    if len(sheets) > 1:
        raise InputError(f"{path} has tables on sheets {', '.join(sheets)}; choose one with sheet")
    _, start, grid = max(found, key=lambda candidate: candidate[0])
    source = f"{path}, sheet {grid.sheet}" if grid.sheet else str(path)
    if grid.fault:
        raise InputError(f"{source}, {grid.fault}")

    header, rows = grid.rows[start], grid.rows[start + 1 :]
    if len(header[1]) > 1:
        rows = [row for row in rows if not _is_comment(row[1])]
    columns = [column_of(index, cell, known) for index, cell in enumerate(header[1])]
    check_preamble(source, grid.rows[:start], known, header)
    above = grid.rows[start - 1] if start else None
    titles = grid.rows[:start]
    if above and is_units_above(above[1]):
        columns = with_units(source, columns, titles.pop())
    if rows and is_row_of_units(rows[0][1], columns):
        columns = with_units(source, columns, rows.pop(0))
    ignored = {name_key(name) for name in options.ignore}
    kept = [c for c in columns if c.header and not {name_key(c.header), name_key(c.name)} & ignored]
    table = InputTable(source, kept, rows, grid.delimiter, options.decimal)
    _check_shape(table, header, [c for c in columns if not c.header and "" not in ignored])
    _tell_of_hidden(table, grid)
    _refuse_units_in_titles(table, titles)
    return table, header


def _tell_of_hidden(table: InputTable, grid: SheetGrid) -> None:
    layout = grid.layout
    rows = [str(number) for number, _ in grid.rows if number in layout.hidden_rows]
    columns = [repr(each.header) for each in table.columns if each.index in layout.hidden_columns]
    for kind, names in (("row", rows), ("column", columns)):
        if names:
            listed = ", ".join(names[:_LISTED])
            if len(names) > _LISTED:
                listed += f" and {len(names) - _LISTED} more"
            subject = f"{kind} {listed} is" if len(names) == 1 else f"{kind}s {listed} are"
            _log.warning(
                "%s: %s hidden; hidden %ss are read like any other", table.source, subject, kind
            )


def _refuse_units_in_titles(table: InputTable, titles: list[Row]) -> None:
    """A line such as "All dimensions in inches" cannot say which columns it means."""
    plain = {each.index for each in table.columns if each.known and not each.unit}
    cells = (cell for _, row in table.rows for index, cell in enumerate(row) if index in plain)
    has_bare = any(is_number(x) and not (isinstance(x, str) and has_unit(x)) for x in cells)
    for number, title in titles if has_bare else ():
        texts = list(map(str, title))
        for unit in dict.fromkeys([*_UNIT_IN_TITLE.findall(" ".join(texts)), *texts[1:]]):
            is_used = any(is_same_unit(unit, each.unit) for each in table.columns)
            if is_common_unit(unit) and unit not in ("mm", "N", "MPa", *ALSO_WORDS) and not is_used:
                raise InputError(
                    f"{table.source}, row {number}: a title does not say which columns are in "
                    f"{unit!r}; put that unit in their headers, or take it out of the title"
                )


def _is_comment(cells: list[Cell]) -> bool:
    """Not #REF! or #N/A, which are a spreadsheet's errors, nor a part called #1."""
    return str(cells[0]).startswith("# ") and not any(map(is_number, cells[1:]))


def _check_shape(table: InputTable, header: Row, unnamed: list[Column]) -> None:
    seen = set()
    for column in table.columns:
        with table.at(header, column):
            if (name := column.known or column.name) in seen and name != UNCERTAINTY:
                raise InputError(f"{name} appears twice")
        seen.add(name)
    if not table.rows:
        raise InputError(f"{table.source} has no rows below its header")
    for row in table.rows:
        stray = [column.index for column in unnamed if table.cell(row, column) != ""]
        if len(row[1]) > len(header[1]):
            stray.append(len(row[1]) - 1)
        if stray:
            raise InputError(
                f"{table.source}, row {row[0]}, column {stray[0] + 1}: {row[1][stray[0]]!r} has no "
                "header above it; name that column, or quote numbers that hold a decimal comma"
            )
