"""Numbers as text, with no more digits than their uncertainty supports."""

import math

from verification.records import Comparison, Measurement

_WIDE = 10  # percent: so wide a bar of an error is lopsided, and is given by its ends


def exponent(value: float) -> int:
    """The power of ten of its first digit."""
    return math.floor(math.log10(abs(value))) if value else 0


def units_of(uncertainty: float, decimals: int) -> int:
    """An uncertainty in units of the last place. It is always rounded up, and never to nothing."""
    return max(math.ceil(uncertainty * 10.0**decimals - 1e-9), 1)


def first_place(uncertainty: float) -> int:
    """The decimals of its first digit, once it is rounded up."""
    decimals = -exponent(uncertainty)
    return decimals - (units_of(uncertainty, decimals) == 10)


def _fixed(value: float, decimals: int, sign: str = "") -> str:
    return f"{round(value, decimals) + 0.0:{sign}.{max(decimals, 0)}f}"


def _plus_minus(value: float, uncertainty: float, decimals: int, sign: str = "") -> str:
    bar = units_of(uncertainty, decimals) / 10.0**decimals
    return f"{_fixed(value, decimals, sign)} ± {_fixed(bar, decimals)}"


def with_uncertainty(value: float, uncertainty: float) -> str:
    """`0.32977 ± 0.00012`: the uncertainty to two digits, and the value to match."""
    if not uncertainty:
        return f"{value:.6g}"
    decimals = 1 - exponent(uncertainty)
    power = exponent(max(abs(round(value, decimals)), uncertainty))
    if -4 <= power < 6:
        return _plus_minus(value, uncertainty, decimals)
    unit = 10.0**power
    return f"({_plus_minus(value / unit, uncertainty / unit, decimals + power)})e{power}"


def concise(value: float, uncertainty: float | None, decimals: int, sign: str = "") -> str:
    """`1.3075(2)`: to at most so many decimals, and two digits of the uncertainty."""
    brackets = ""
    if uncertainty is not None:
        if uncertainty:
            decimals = min(decimals, first_place(uncertainty) + 1)
        brackets = f"({units_of(uncertainty, decimals) * 10 ** max(-decimals, 0)})"
    return _fixed(value, decimals, sign if round(value, decimals) else "") + brackets


def percent(value: float | None, uncertainty: float | None = None) -> str:
    """A signed percentage with no % sign, to between none and two decimals."""
    if value is None:
        return ""
    if abs(value) >= 1e6:
        return f"{value:+.2e}"
    if not uncertainty:
        return _fixed(value, 2, "+")
    return _plus_minus(value, uncertainty, min(max(-exponent(uncertainty), 0), 2), "+")


def error_text(formula: Comparison) -> str:
    """A formula's error against the solid: `+3.86 ± 0.02`, or `-48 (-70 to +82)`."""
    error, bar = formula.error_percent, formula.error_uncertainty_percent
    if error is None or bar is None or bar < _WIDE or abs(error) >= 1e6:
        return percent(error, bar)
    low, high = error_range(formula)
    return f"{round(error):+d} ({math.floor(low):+d} to {math.ceil(high):+d})"


def error_range(formula: Comparison) -> tuple[float, float]:
    """The ends of an error's bar. The solid divides, so the stored half-width is the longer arm."""
    ratio, arm = 100 + (formula.error_percent or 0), formula.error_uncertainty_percent or 0
    if not ratio:
        return -100.0, -100.0
    share = arm / (abs(ratio) + arm)  # the solid's own bar, over its value
    low, high = sorted([ratio / (1 + share), ratio + math.copysign(arm, ratio)])
    return low - 100, high - 100


def size_text(error: float, bar: float) -> str:
    """The size of an error, to the digits that its bar supports."""
    return percent(abs(error), bar).split()[0].removeprefix("+")


def measurement_text(quantity: Measurement) -> str:
    """A quantity with its bar, or the reason that it has none."""
    if quantity.value is None or quantity.uncertainty is None:
        return quantity.convergence
    return with_uncertainty(quantity.value, quantity.uncertainty)


def plain(value: float | str | None) -> str:
    """An input or a formula's value."""
    return "" if value is None else value if isinstance(value, str) else f"{value:.6g}"


def with_unit(name: str, unit: str) -> str:
    """`length (mm)`."""
    return f"{name} ({unit})" if unit else name
