"""The decimals that the numbers of a paper's column share, and the power of ten in its head."""

import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

from reports.tables.prose import TIE, raised
from reports.tables.rounding import concise, exponent, first_place, units_of
from reports.tables.table import Cell

_DIGITS = 5  # of a column's typical value
_PLAIN = range(-2, 5)  # the exponents of typical values that need no power of ten
_MOST_FIGURES = 10  # a value that needs more is far from its column, and gets its own exponent
_MOST_DECIMALS = 3  # to which a column of inputs is filled with zeros
_FAR_FINER = 0.3  # of the last place: such an uncertainty would be lost by rounding it up
_NARROW = 0.1  # percent: errors that are all known so well get one note instead of brackets


def _shared_place(uncertainties: Iterable[float | None]) -> int | None:
    """The first place of a column's finer uncertainties: of their lower quartile."""
    found = sorted(each for each in uncertainties if each)
    return first_place(found[len(found) // 4]) if found else None


def with_exponent(
    value: float, uncertainty: float | None, decimals: int = 2, sign: str = ""
) -> str:
    """`3.57(2) × 10⁻⁵`."""
    power = exponent(max(abs(value), uncertainty or 0))
    bar = None if uncertainty is None else uncertainty / 10.0**power
    return f"{concise(value / 10.0**power, bar, decimals, sign)}{_times_ten(power)}"


def _times_ten(power: int) -> str:
    return f"{TIE}×{TIE}10{raised(power)}"


@dataclass(frozen=True)
class ColumnScale:
    """The power of ten and the decimals that the values of one quantity share."""

    power: int
    decimals: int
    uncertain_decimals: int
    digits: int = _DIGITS

    @classmethod
    def of(
        cls,
        values: Iterable[float | None],
        uncertainties: Iterable[float | None] = (),
        digits: int = _DIGITS,
    ) -> Self:
        """Powers go in steps of three, as units' prefixes do."""
        typical = exponent(statistics.median_high([abs(x) for x in values if x] or [1]))
        power = 0 if typical in _PLAIN else 3 * (typical // 3)
        decimals, place = digits - 1 - typical + power, _shared_place(uncertainties)
        return cls(
            power, decimals, decimals if place is None else min(decimals, place + power), digits
        )

    def unit(self, unit: str) -> str:
        """`10⁻³ mm`."""
        return TIE.join(filter(None, [f"10{raised(self.power)}" if self.power else "", unit]))

    def cell(self, value: float, uncertainty: float | None = None) -> Cell:
        """A value in the column's unit."""
        number = value / 10.0**self.power
        bar = None if uncertainty is None else uncertainty / 10.0**self.power
        most = max(self.digits - 1 - exponent(number), 0)
        least = most - 1  # so that a column across a power of ten keeps its decimals
        if bar:
            is_far_finer = bar * 10.0**self.uncertain_decimals < _FAR_FINER
            decimals = min(first_place(bar) if is_far_finer else self.uncertain_decimals, most)
        else:
            decimals = min(max(self.decimals, least), most)
        text = concise(number, bar, decimals)
        if sum(map(str.isdigit, text.partition("(")[0])) > _MOST_FIGURES:
            text = with_exponent(number, bar)
        return Cell(text, number, uncertainty=bar)


@dataclass(frozen=True)
class ErrorStyle:
    """How a table gives its errors: with one `common` bar in a note, or each with its own."""

    common: str = ""
    decimals: int = 2

    @classmethod
    def of(cls, half_widths: Sequence[float]) -> Self:
        """For errors with these bars, in percent."""
        if not half_widths:
            return cls()
        if max(half_widths) <= _NARROW:
            return cls(f"{units_of(max(half_widths), 2) / 100:.2f}")
        return cls("", min(max(_shared_place(half_widths) or 0, 0), 2))

    def cell(self, error: float, half_width: float | None = None) -> Cell:
        """A signed error."""
        bar = None if self.common else half_width
        if max(abs(error), bar or 0) >= 10 ** (_DIGITS + 1):
            return Cell(with_exponent(error, bar, sign="+"), error, uncertainty=bar)
        return Cell(concise(error, bar, self.decimals, "+"), error, uncertainty=bar)


def input_text(value: float, digits: int = 6) -> str:
    """An input in running text: `210000`, or `1.2 × 10⁻⁵`."""
    mantissa, _, power = f"{value:.{digits}g}".replace("-", "−", value < 0).partition("e")
    return f"{mantissa}{_times_ten(int(power))}" if power else mantissa


def input_cells(values: Sequence[float]) -> list[Cell]:
    """A column of inputs: short ones with equal decimals, others to digits that tell them apart."""
    for decimals in range(_MOST_DECIMALS + 1):
        texts = [f"{x + 0.0:.{decimals}f}" for x in values]
        is_exact = all(math.isclose(float(text), x) for text, x in zip(texts, values, strict=True))
        if (
            is_exact
            and len(set(texts)) == len(set(values))
            and max(map(abs, values), default=0) < 1e9
        ):
            return [Cell(text, x) for text, x in zip(texts, values, strict=True)]
    for digits in (4, 6, 9, 12):
        texts = [input_text(x, 12 if x == round(x) else digits).replace("−", "-") for x in values]
        if len(set(texts)) == len(set(values)):
            break
    return [Cell(text, x) for text, x in zip(texts, values, strict=True)]
