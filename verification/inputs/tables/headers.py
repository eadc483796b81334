"""A table's header: which row it is, what its columns are called, and their units."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import lru_cache

from verification.errors import InputError
from verification.inputs.tables.grids import (
    FULL_WIDTH,
    HEADER_WITHIN,
    Cell,
    Row,
    SheetGrid,
)
from verification.inputs.uncertain import PLUS_MINUS
from verification.inputs.units import is_common_unit, is_known_unit

UNCERTAINTY = "uncertainty"
"""How a ± in a header is read. Alone, it may head several columns."""
_ALSO_TITLES = ("Bar", "BAR")
ALSO_WORDS = (*_ALSO_TITLES, "min", "Min", "MIN", "s", "t")  # so h_min is no h in minutes
_LONGEST_NAME = 80
_WITH_UNIT = (
    re.compile(r"(.+?)\s*[(\[]\s*(.*?)\s*[)\]]", re.DOTALL),
    re.compile(r"(.+?)\s*,\s*(.+)"),
)


@dataclass(frozen=True)
class Column:
    """`known` is the expected name that the header stands for, if any."""

    index: int
    header: str
    name: str
    unit: str
    known: str | None


@lru_cache(maxsize=1024)
def name_key(text: str) -> str:
    """What is left of a name without its case, spaces and punctuation."""
    text = PLUS_MINUS.sub(UNCERTAINTY, unicodedata.normalize("NFKC", text))
    return re.sub(r"[\W_]", "", text.casefold())


def _recognise(text: str, known: Collection[str]) -> str | None:
    keys = {name_key(text), name_key(re.sub(r"['’]s\b", "", text, flags=re.IGNORECASE))}
    matches = [name for name in known if name_key(name) in keys]
    return text if text in known else matches[0] if len(matches) == 1 else None


def column_of(index: int, cell: Cell, known: Collection[str]) -> Column:
    """From its header, which may hold a unit."""
    header = " ".join(str(cell).translate(FULL_WIDTH).split())
    for pattern in _WITH_UNIT:
        if (found := pattern.fullmatch(header)) and not _recognise(found[2].split(",")[0], known):
            return Column(index, header, found[1], found[2], _recognise(found[1], known))
    bare = _recognise(header, known)
    for gap in () if bare else re.finditer(r"\s*[/ _]\s*", header[:_LONGEST_NAME]):  # length_cm
        name, unit = header[: gap.start()], header[gap.end() :]
        if (owner := _recognise(name, known)) and unit not in ALSO_WORDS and is_common_unit(unit):
            return Column(index, header, name, unit, owner)
    return Column(index, header, header, "", bare)


def is_number(cell: Cell) -> bool:
    """Whether it begins like one."""
    return isinstance(cell, float) or bool(re.match(r"'?[+\-−]?[.,]?\d", cell))


def find_header(grid: SheetGrid, known: Collection[str]) -> tuple[tuple[int, int, int], int]:
    """The most header-like row above the data, and how good it is."""
    best = (0, 0, 0), 0
    for index, (_, cells) in enumerate(grid.rows[:HEADER_WITHIN]):
        if not any(is_number(cell) and is_number(str(cell)[-1]) for cell in cells):
            below = grid.rows[index + 1 : index + 3]
            fits = any(len(row) == len(cells) and any(map(is_number, row)) for _, row in below)
            names = {column_of(0, cell, known).known for cell in cells} - {None}
            split = len(cells) > 1 and grid.delimiter != " "
            score = (bool(names) * (1 + fits + (fits and split)), len(names), fits * len(cells))
            if score > best[0] or (score == best[0] and index == best[1] + 1 and not names):
                best = score, index
    return best


def check_preamble(source: str, rows: list[Row], known: Collection[str], header: Row) -> None:
    """A title may stand above the header, but no values that would be lost with it."""
    named = False
    for number, cells in rows:
        named |= any(column_of(0, cell, known).known not in (None, "name") for cell in cells)
        if named and len(cells) > 1 and any(map(is_number, cells)):
            raise InputError(
                f"{source}, row {number}: there are values above the header in row {header[0]}; "
                "a file holds one table"
            )


def _unit(cell: Cell) -> str:
    return str(cell).strip("()[] ").removeprefix("-")


def with_units(source: str, columns: list[Column], row: Row) -> list[Column]:
    """With those of a row of units."""
    units = [*map(_unit, row[1]), *[""] * len(columns)]
    for column, unit in zip(columns, units, strict=False):
        if unit and column.unit and unit.casefold() != column.unit.casefold():
            raise InputError(
                f"{source}, row {row[0]}, column {column.index + 1} ({column.header}): {unit!r} "
                "is neither a number nor the header's unit"
            )
    return [replace(column, unit=column.unit or units[column.index]) for column in columns]


def is_units_above(cells: list[Cell]) -> bool:
    """Whether the row above the header holds units, even some unknown ones, and not a title.

    A title such as "Dimensions, mm" begins with a word that is no unit.
    """
    texts = [text for text in map(_unit, cells) if text]
    known = [text for text in texts if is_common_unit(text) and text not in _ALSO_TITLES]
    if len(known) == len(texts):
        return True
    is_short = not any(" " in text or is_number(text) for text in {*texts} - {*known})
    return 2 * len(known) >= len(texts) and is_short and is_known_unit(texts[0])


def is_row_of_units(cells: list[Cell], columns: list[Column]) -> bool:
    """Whether the first row below the header holds units, and no values."""
    named = [cell for cell, column in zip(cells, columns, strict=False) if column.known == "name"]
    short = all(isinstance(cell, str) and len(cell) <= 8 and not is_number(cell) for cell in cells)
    short &= not any(str(cell).startswith(("#", "=")) for cell in cells)
    return short and len(columns) > 1 and all(cell in ("", "-") for cell in named)
