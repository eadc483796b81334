"""How one value or one comparison came out, in the kinds that every report tells apart."""

from typing import Literal

from verification.records import Comparison, Measurement, Record

Side = Literal["low", "high"]
Lack = Literal["singular", "divergent", "undecided"]
Outcome = Literal["pass", "fail", "unsafe", "undecided", "negligible", "not-comparable"]
_UNSAFE: dict[str, Side] = {
    **dict.fromkeys(("MPa", "N", "N·mm", "mm", "deg", "mm/N"), "low"),
    **dict.fromkeys(("N/mm", "N·mm/rad", "N·mm/deg", "Hz"), "high"),
}


def unsafe_side(quantity: Measurement) -> Side | None:
    """The one that it declares. Else too low a stress, load or motion; too high a stiffness."""
    return quantity.unsafe or _UNSAFE.get(quantity.unit)


def outcome(run: Record, name: str, formula: Comparison) -> Outcome:
    """Its verdict; or `unsafe` if it fails so that the real part is worse off than it says.

    It is `negligible` if it and the solid are both as good as zero.
    """
    quantity = run.quantities[name]
    if quantity.is_negligible(formula):
        return "negligible"
    side = "low" if (formula.error_percent or 0) < 0 else "high"  # as it is against a zero
    sides = {side}
    if formula.curve and quantity.curve and formula.error_percent is not None:
        stations = zip(
            formula.curve.values, quantity.curve.values, formula.curve.verdicts, strict=True
        )
        failing = (
            (hand or 0, solid or 0) for hand, solid, verdict in stations if verdict == "fail"
        )
        sides = {"low" if (hand - solid) * solid < 0 else "high" for hand, solid in failing}
    is_unsafe = formula.verdict == "fail" and unsafe_side(quantity) in sides
    return "unsafe" if is_unsafe else formula.verdict


def lack_of(quantity: Measurement) -> Lack | None:
    """Why it has no value with an error bar, if it has none."""
    if quantity.uncertainty is not None:
        return None
    if quantity.has_limit:
        return "undecided"
    return "singular" if quantity.convergence == "singular" else "divergent"
