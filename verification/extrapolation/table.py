"""The convergence study alone, on a table of results from any solver."""

import math
import re
from dataclasses import dataclass, replace

from verification.errors import InputError
from verification.extrapolation.richardson import confirmed, three_grid
from verification.extrapolation.scattered import estimate_scattered
from verification.inputs.parameters import Parameter
from verification.inputs.tables.grids import TableSource
from verification.inputs.tables.headers import Column
from verification.inputs.tables.table import InputTable, TableOptions, read_table
from verification.inputs.units import NUMBER, read_quantity, scale_of
from verification.records import FORMAT, Convergence

_SIZES = ("h", *(f"{thing} size" for thing in ("element", "cell", "mesh", "grid")), "grid spacing")
_THINGS = ("cell", "element", "node", "dof", "unknown")
_FORMS = ("{}s", "number of {}s", "no. of {}s", "n {}s", "{} count")
_COUNTS = tuple(form.format(thing) for thing in _THINGS for form in _FORMS)
_DIMENSION = Parameter("dimension", integer=True, at_most=3)
_TARGET = Parameter("target", unit="%")


@dataclass(frozen=True, kw_only=True)
class GridQuantity:
    """One column's convergence. `uncertainty` is the GCI as a half-width about the finest value.

    `needed` is the `h`, or the number of `cells`, at which the GCI would meet the target.
    """

    unit: str
    convergence: Convergence
    order: float | None
    extrapolated: float | None
    gci_percent: float | None
    uncertainty: float | None
    needed: float | None
    values: tuple[float, ...]
    reason: str = ""


@dataclass(frozen=True, kw_only=True)
class GridStudy:
    """`grids` holds the table's `h` or `cells`, and `sizes` the cell sizes, coarsest first."""

    format: int = FORMAT
    source: str
    column: str
    grids: tuple[float, ...]
    sizes: tuple[float, ...]
    target_percent: float
    quantities: dict[str, GridQuantity]
    warnings: tuple[str, ...] = ()


def study_table(
    path: TableSource,
    dimension: int | None,
    target: float,
    least_squares: bool,
    options: TableOptions,
    column: str | None = None,
) -> GridStudy:
    """From the three finest rows, or a fit of up to the six finest; all rows must bear it out."""
    target = float(_TARGET.read(target))
    named = [] if column is None else [re.sub(r"\s*[(\[].*", "", column)]
    known = [name for name in (*_SIZES, *_COUNTS) if name not in map(str.lower, named)]
    table = read_table(path, [*named, *known], options)[0].without_remarks(())
    size_column, others, warnings = _size_column(table, named, dimension)
    name = str(size_column.known).lower()
    counts = name in _COUNTS or (name not in _SIZES and dimension is not None)
    if counts and dimension is None:
        raise InputError(f"{table.source} counts cells, so give --dimension 1, 2 or 3")
    size_column = replace(size_column, known="cells" if counts else "h")
    if not others:
        raise InputError(f"{table.source} has no column of results")
    if len(table.rows) < (fewest := 4 if least_squares else 3):
        raise InputError(
            f"{table.source} has {len(table.rows)} grids; at least {fewest} are needed"
        )

    power = 1 if size_column.known == "h" else -1 / int(_DIMENSION.read(dimension))
    grids, _ = _numbers(table, size_column)
    for row, grid in zip(table.rows, grids, strict=True):
        with table.at(row, size_column):
            if grid <= 0 or grids.count(grid) > 1:
                raise InputError(
                    f"{grid:g} " + ("appears twice" if grid > 0 else "is not positive")
                )
    order = sorted(range(len(grids)), key=lambda index: -(grids[index] ** power))
    sizes = [grids[index] ** power for index in order]
    if sizes[0] > 1e9 * sizes[-1]:
        raise InputError(f"{table.source}: the cell sizes differ by more than any real meshes do")

    quantities = {}
    if min(sizes[-3] / sizes[-2], sizes[-2] / sizes[-1]) < 1.3 and not least_squares:
        warnings.append("a refinement ratio is below 1.3, so noise can mislead the observed order")
    for other in others:
        numbers, unit = _numbers(table, other)
        values = [numbers[index] for index in order]
        quantities[other.name] = found = _quantity(
            unit, sizes, values, power, target, least_squares
        )
        if caution := _caution(found):
            warnings.append(f"{other.name}: {caution}")
    return GridStudy(
        source=table.source,
        column=str(size_column.known),
        grids=tuple(grids[index] for index in order),
        sizes=tuple(sizes),
        target_percent=target,
        quantities=quantities,
        warnings=tuple(warnings),
    )


def _size_column(
    table: InputTable, named: list[str], dimension: int | None
) -> tuple[Column, list[Column], list[str]]:
    """The column that gives the mesh size, the columns of results, and a word on the choice."""
    given = {column.known: column for column in table.columns if column.known}
    # A size wins over a count, unless a dimension says that the count is meant.
    preferred = named or ([*_SIZES, *_COUNTS] if dimension is None else [*_COUNTS, *_SIZES])
    chosen = next((given[name] for name in preferred if name in given), None)
    if chosen is None:
        headers = ", ".join(column.header for column in table.columns)
        wanted = repr(named[0]) if named else "h or cells, or one that --column names"
        raise InputError(f"{table.source} needs a column {wanted}; it has: {headers}")
    others = [c for c in table.columns if c is not chosen and c.known in (None, "h")]  # a height
    listed = " and ".join(column.header for column in given.values())
    choice = f"of the columns {listed}, {chosen.header} gives the mesh size"
    return chosen, others, [choice] if len(given) > 1 and not named else []


def _numbers(table: InputTable, column: Column) -> tuple[list[float], str]:
    """A column and its unit: the header's, or else that of its first cell."""
    numbers, unit = list[float](), column.unit
    for row in table.rows:
        with table.at(row, column):
            text = table.number(row, column, count=column.known == "cells")
            if not (numbers or column.known or re.match(r"[+\-−.\d]|(?i:nan|inf)", text)):
                raise InputError(f"{text!r} is not a number; --ignore skips a column of text")
            own = re.sub(NUMBER, "", text.replace("−", "-"), count=1).strip()
            if numbers and bool(own) != bool(unit) and re.match(NUMBER, text):
                raise InputError("give a unit in the header, or in every cell or none")
            unit = unit if numbers else unit or own
            if scale_of(unit) and scale_of(own) not in ("", scale_of(unit)):
                raise InputError(f"{own} and {unit} are different temperature scales; use one")
            numbers.append(float(read_quantity(text, unit)))
            if not abs(numbers[-1]) < 1e150:
                raise InputError(f"{text!r} is not a finite number")
    return numbers, unit


def _quantity(
    unit: str, sizes: list[float], values: list[float], power: float, target: float, fit: bool
) -> GridQuantity:
    if fit:
        found = estimate_scattered(sizes, values, floors=False)
    else:
        found = three_grid(sizes[-3:], values[-3:])
    if not fit or values in (sorted(values), sorted(values, reverse=True)):  # else they scatter
        found = confirmed(found, sizes, values)
    bar, needed = found.uncertainty, None
    index = 100 * bar / abs(values[-1]) if bar is not None and values[-1] else None
    if index and found.order and found.order >= 0.1:
        exponent = math.log(sizes[-1]) + math.log(target / index) / found.order
        needed = math.exp(min(exponent / power, 700))
    return GridQuantity(
        unit=unit,
        convergence=found.convergence,
        order=found.order,
        extrapolated=None if bar is None else found.value,
        gci_percent=index,
        uncertainty=bar,
        needed=needed,
        values=tuple(values),
        reason=found.reason,
    )


def _caution(quantity: GridQuantity) -> str:
    if quantity.reason:
        return f"{quantity.convergence}, since {quantity.reason}"
    if quantity.convergence == "oscillatory":
        return "the values oscillate, so the order and the extrapolated value are only a guide"
    if quantity.convergence == "converged" and len(set(quantity.values[-3:])) > 1:
        return "the two finest values are equal, which may be rounding; give more digits"
    if quantity.convergence == "monotonic" and not 0.5 <= (quantity.order or 1) <= 6:
        return f"an order of {quantity.order:.2g} suggests that the grids are not yet asymptotic"
    return ""
