"""A file as candidate grids of cells: one for each delimiter, or for each sheet of a workbook."""

import csv
import io
import os
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from verification.errors import InputError, unknown_name
from verification.inputs import limits
from verification.inputs.arguments import plain
from verification.inputs.tables.worksheets import Layout, as_transitional, read_layout, read_values
from verification.inputs.text_files import decode, read_bytes

Cell = str | float
Row = tuple[int, list[Cell]]
HEADER_WITHIN = 50  # rows from the top
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
"""East Asian forms of ASCII, to be narrowed in headers and numbers but not in names."""


@dataclass(frozen=True)
class SheetGrid:
    """Rows that are not empty, each with the number that an editor shows for it."""

    rows: list[Row]
    delimiter: str = ""
    sheet: str = ""
    fault: str = ""
    layout: Layout = field(default_factory=Layout)


@runtime_checkable
class DataFrame(Protocol):
    """That of pandas, which need not be installed."""

    @property
    def columns(self) -> Any: ...

    def itertuples(self) -> Any: ...


@dataclass(frozen=True)
class MemoryTable:
    """A header and rows that were handed over in Python."""

    lines: list[list[object]]

    def __str__(self) -> str:
        return "the table"


GivenTable = str | os.PathLike[str] | DataFrame | Mapping[str, Any]
"""A file, a data frame, or columns by their headers."""
TableSource = Path | MemoryTable


def table_source(given: GivenTable) -> TableSource:
    """A frame's index is a column if it has a name, or names the rows. NaN is an empty cell."""
    if isinstance(given, str | os.PathLike):
        return Path(given)
    if isinstance(given, Mapping):
        columns = list(given.items())
    else:
        frame: Any = given
        if any(frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        elif frame.index.inferred_type == "string" and "name" not in frame:
            frame = frame.reset_index(names="name")
        columns = [(head, plain(cells)) for head, cells in frame.items()]
    lengths = {len(cells) if isinstance(cells, list | tuple) else None for _, cells in columns}
    if len(lengths) != 1 or None in lengths:
        raise InputError("a table needs columns that are lists of one length")
    lines = zip(*([head, *cells] for head, cells in columns), strict=True)
    return MemoryTable([[None if str(x) in ("nan", "<NA>") else x for x in line] for line in lines])


def read_grids(path: TableSource, encoding: str | None, sheet: str | None) -> Iterator[SheetGrid]:
    """The ways in which a file can be read, likeliest first."""
    if isinstance(path, MemoryTable):
        rows: list[Row] = []
        yield SheetGrid(rows, fault=_fill(rows, path.lines))
        return
    content = read_bytes(path, limits.TABLE_BYTES)
    if content.startswith(b"PK\x03\x04"):
        yield from _sheets(content, path, sheet)
        return
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or protected Excel file; save it as .xlsx or CSV")
    text = decode(content, path, encoding)
    declared = re.match(r'"?sep=(.)"?[^\n]*', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() :]
    for delimiter in declared[1] if declared else ";\t,| ":
        yield _split(text, delimiter)


def _split(text: str, delimiter: str) -> SheetGrid:
    if delimiter == " ":
        text = re.sub(r"(?m)^[ #]+", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    try:
        return SheetGrid(rows, delimiter, fault=_fill(rows, reader))
    except csv.Error as error:
        return SheetGrid(rows, delimiter, fault=f"row {reader.line_num}: {error}")


def _fill(rows: list[Row], lines: Iterable[Sequence[object]]) -> str:
    """Add the rows that are not empty, and name the limit that they pass, if any.

    Rows that are too wide are cut short but kept, so that the grid can still be recognised as
    the right reading of the file.
    """
    fault = ""
    for number, line in enumerate(lines, start=1):
        cells = [_cell(value) for value in line]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            rows.append((number, cells[: limits.TABLE_COLUMNS]))
        if len(cells) > limits.TABLE_COLUMNS and not fault:
            fault = (
                f"row {number}: there are {len(cells):,} columns, and the limit is "
                f"{limits.TABLE_COLUMNS}"
            )
        if fault and len(rows) > HEADER_WITHIN:
            break
        if len(rows) > limits.RUNS + 2 * HEADER_WITHIN:
            return f"row {number}: the table is past the limit of {limits.RUNS:,} rows"
    return fault


def _cell(value: object) -> Cell:
    if isinstance(value, float):
        return value
    if isinstance(value, int) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).translate(_INVISIBLE).strip()


def _sheets(content: bytes, path: Path, wanted: str | None) -> list[SheetGrid]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            if sum(member.file_size for member in archive.infolist()) > 4 * limits.TABLE_BYTES:
                raise InputError(f"{path} unpacks to more than {limits.TABLE_BYTES >> 18} MB")
            warnings.simplefilter("ignore")
            content = as_transitional(archive) or content
            book, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)
                for values in (True, False)
            )
            if wanted is not None and wanted not in book.sheetnames:
                raise unknown_name("sheet", wanted, book.sheetnames)
            settings = [archive.read(n) for n in archive.namelist() if n.endswith("workbook.xml")]
            stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', b"".join(settings)))
            grids = []
            for sheet in book.worksheets:
                if sheet.title == wanted or (wanted is None and sheet.sheet_state == "visible"):
                    rows: list[Row] = []
                    layout = read_layout(sheet)
                    fault = _fill(rows, read_values(sheet, formulas[sheet.title], layout, stale))
                    grids.append(SheetGrid(rows, "", sheet.title, fault, layout))
            return grids
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails anywhere in zipfile, XML or openpyxl
        raise InputError(f"{path} is not a readable .xlsx workbook ({error})") from None
