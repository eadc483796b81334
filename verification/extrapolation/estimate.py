"""What a series of values says about its limit."""

from collections.abc import Sequence
from dataclasses import dataclass

from verification.records import Convergence

SMALL = 0.01
"""Of its field: a value that is within its error bar of zero is measured against so much."""
WIDEST = 0.25
"""Of the value: a wider error bar rests on a series that has not begun to converge."""
ROUND_OFF = 1e-9
"""Of a value or its field: the least that a solve can be trusted to."""


@dataclass(frozen=True)
class Estimate:
    """The class of a series, its best value, that value's half-width and the observed order.

    The `reason` says why it has no half-width, or a wide one.
    """

    convergence: Convergence
    value: float | None = None
    uncertainty: float | None = None
    order: float | None = None
    reason: str = ""
    remedy: str = ""


def at_round_off(values: Sequence[float], round_off: float) -> tuple[float, Estimate | None]:
    """The noise in a series, and its estimate if the last three values differ by no more."""
    last = values[-3:]
    noise = 10 * max(round_off, ROUND_OFF) * max(map(abs, last))
    settled = len(last) == 3 and max(last) - min(last) <= noise
    return noise, Estimate("converged", last[-1], noise) if settled else None


def is_zero(value: float, bar: float, scale: float) -> bool:
    """Whether a value is within its bar of zero, and could be far larger, unlike 1/0."""
    return bool(scale) and abs(value) <= min(bar, scale / 2)
