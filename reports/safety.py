"""Which way a formula must err for the real part to be worse off than it says."""

from typing import Literal

from verification.records import Comparison, Measurement, Record

Side = Literal["low", "high"]
_UNSAFE: dict[str, Side] = {
    **dict.fromkeys(("MPa", "N", "N·mm", "mm", "deg", "mm/N"), "low"),
    **dict.fromkeys(("N/mm", "N·mm/rad", "N·mm/deg", "Hz"), "high"),
}


def unsafe_side(quantity: Measurement) -> Side | None:
    """The one that it declares. Else too low a stress, load or motion; too high a stiffness."""
    return quantity.unsafe or _UNSAFE.get(quantity.unit)


def is_unsafe(run: Record, name: str, formula: Comparison) -> bool:
    """Whether a formula fails, and on the unsafe side."""
    is_low = (formula.error_percent or 0) < 0  # one that fails against a zero is too high
    side = unsafe_side(run.quantities[name])
    return formula.verdict == "fail" and side == ("low" if is_low else "high")
