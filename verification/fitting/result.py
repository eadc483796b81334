"""What a fit finds. These values are also its JSON: only ever add fields."""

from dataclasses import dataclass, field
from typing import Literal

from verification.records import FORMAT

Side = Literal["over", "under"]


@dataclass(frozen=True, kw_only=True)
class FitStep:
    """The best formula of a length. With no terms, it is the original."""

    terms: int
    held_out_worst_percent: float
    held_out_typical_percent: float
    expression: str | None


@dataclass(frozen=True, kw_only=True)
class Point:
    """The errors in one part before and after the fit. After is held out, or on a fresh part."""

    run: str
    parameters: dict[str, float]
    before_percent: float | None
    after_percent: float
    bar_percent: float
    corner: bool = False


@dataclass(frozen=True, kw_only=True)
class Check:
    """The formula on fresh parts. `unsafe` counts those on the side that it should avoid."""

    parts: int
    corners: int
    worst_percent: float | None
    unsafe: int | None
    left_out: dict[str, str]
    points: tuple[Point, ...]


@dataclass(frozen=True, kw_only=True)
class Fit:
    """docs/fit.md describes the fields. Without `gain`, the expression is the original formula."""

    format: int = FORMAT
    study: str
    quantity: str
    unit: str
    formula: str | None
    gain: bool
    expression: str | None
    factor: str | None
    terms: int
    held_out_worst_percent: float
    held_out_typical_percent: float
    original_worst_percent: float
    safe: Side | None = None
    shift: float = 1.0
    ranges: dict[str, tuple[float, float]]
    ratios: dict[str, tuple[float, float]]
    fixed: dict[str, int | float | str]
    units: dict[str, str]
    latex: str = ""
    python: str = ""
    spreadsheet: str = ""
    cells: dict[str, str] = field(default_factory=dict)
    runs: int
    left_out: dict[str, str]
    trade: tuple[FitStep, ...]
    holds: dict[str, str]
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    check: Check | None = None
    points: tuple[Point, ...]
