"""Check a sized part under large deflection, if it is near the end of linear theory."""

from collections.abc import Callable
from dataclasses import replace

from verification.design.sheet import Sheet, Solver, Step
from verification.records import Record

NEAR = 0.5
"""Of the deflection at which a case warns that linear theory fails."""


def checked(
    sheet: Sheet, solve: Solver, quantity: str, margin: Callable[[Record], float] | None = None
) -> Sheet:
    """The sheet with that check's step, and a note. `margin` is what the requirement has left."""
    record = solve({**sheet.parameters, "large_deflection": "true"})
    linear, large = (each.quantities[quantity] for each in (sheet.verification, record))
    if large.value is None or linear.value is None:
        return replace(
            sheet, notes=(*sheet.notes, f"Under large deflection it FAILS: {large.reason}.")
        )
    change, left = 100 * (large.value / linear.value - 1), margin(record) if margin else None
    step = Step(
        "Under large deflection",
        f"{quantity}, with large_deflection=true",
        f"{change:+.2f} % against the linear solid",
        large.value,
        large.unit,
        left,
    )
    note = f"Sized by linear theory; large deflection changes {quantity} by {change:+.1f} %."
    if left is not None and left < 0:
        note += " Under large deflection it FAILS the requirement."
    return replace(
        sheet,
        solid_steps=(*sheet.solid_steps, step),
        solves=sheet.solves + 1,
        figures={**sheet.figures, "large_deflection_change_percent": change},
        notes=(*sheet.notes, note),
    )
