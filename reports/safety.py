"""Which way a formula must err for the real part to be worse off than it says."""

import re
from typing import Literal

from verification.cases import is_built_in
from verification.store.results import Comparison, Record

Side = Literal["low", "high"]
_UNSAFE: dict[str, Side] = {
    **dict.fromkeys(("MPa", "N", "N·mm", "mm", "deg", "mm/N"), "low"),
    **dict.fromkeys(("N/mm", "N·mm/rad", "N·mm/deg", "Hz"), "high"),
}
_SCALED = re.compile(r"\bexpression (?:abs\()?(\w+)\)? *[*/]")


def unsafe_side(run: Record, name: str) -> Side | None:
    """Too low a stress, load or motion; too high a stiffness, frequency or buckling factor.

    A factor such as `peak / nominal` counts as a stress. Of anything else we cannot say.
    A side that the quantity declares comes before all that.
    """
    quantity = run.quantities[name]
    if quantity.unsafe:
        return quantity.unsafe
    if quantity.unit:
        return _UNSAFE.get(quantity.unit)
    if name == "shape_coefficient" and is_built_in(run):
        return "low"
    if re.search(r"\bbuckling \d", quantity.description):
        return "high"
    scaled = _SCALED.search(quantity.description)
    source = run.quantities.get(scaled[1]) if scaled else None
    return "low" if source and source.unit == "MPa" else None


def is_unsafe(run: Record, name: str, formula: Comparison) -> bool:
    """Whether a formula fails, and on the unsafe side."""
    is_low = (formula.error_percent or 0) < 0  # one that fails against a zero is too high
    return formula.verdict == "fail" and unsafe_side(run, name) == ("low" if is_low else "high")
