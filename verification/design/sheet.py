"""What a design method takes and returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from verification.errors import InputError
from verification.inputs.parameters import Parameter, Part, Value
from verification.records import FORMAT, Record

MOST_SOLVES = 8
Solver = Callable[[Mapping[str, Value]], Record]
"""Verifies a part of the method's case; it raises if the run fails."""


@dataclass(frozen=True)
class Step:
    """One line of a calculation sheet. A check has a `margin_percent`, negative if it fails."""

    title: str
    equation: str
    numbers: str
    value: float
    unit: str = ""
    margin_percent: float | None = None


@dataclass(frozen=True, kw_only=True)
class Fatigue:
    """The limited-life check by one stress. `survival_range` spans that stress's error bar."""

    stress: float
    reduction_factor: float
    limit: float
    safety_factor: float
    survival_percent: float
    survival_range: tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Sheet:
    """The content of `design.json`. `parameters` are the corrected ones, ready for `verify`."""

    format: int = FORMAT
    case: str
    requirements: dict[str, Value]
    parameters: dict[str, Value]
    formula_parameters: dict[str, Value]
    sized: tuple[str, ...]
    steps: tuple[Step, ...]
    solid_steps: tuple[Step, ...]
    solves: int
    figures: dict[str, float] = field(default_factory=dict)
    fatigue: dict[str, Fatigue] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    verification: Record


@dataclass(frozen=True)
class Method:
    """A design method: its inputs, and the function that sizes a part from them."""

    parameters: Sequence[Parameter]
    size: Callable[[Part, Solver], Sheet]


def blocked(constraint: str, why: str) -> InputError:
    """The error for a requirement that cannot be met."""
    return InputError(f"the requirement cannot be met, blocked by {constraint}: {why}")


def margin(demand: float, capacity: float) -> float:
    """The share of a capacity that a demand leaves, in percent."""
    return 100 * (1 - demand / capacity)


def measured(record: Record, quantity: str) -> tuple[float, float]:
    """A quantity and its uncertainty, without which a design cannot go on."""
    found = record.quantities[quantity]
    if found.value is None or found.uncertainty is None:
        raise ArithmeticError(f"{quantity} is {found.convergence}, so the design cannot be checked")
    return found.value, found.uncertainty


def to_drawing(value: float) -> float:
    """Round a dimension to five digits, so that the part printed is the part verified."""
    return float(f"{value:.5g}")
