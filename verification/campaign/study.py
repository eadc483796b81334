"""A study: one case, the parts to try, and the user's own formulas."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from verification.campaign.own_formulas import OwnFormulas
from verification.case import Declaration
from verification.inputs.arguments import checked
from verification.inputs.tables.grids import GivenTable

File = str | os.PathLike[str]
Fields = str | int | Sequence[str]


@checked
@dataclass(frozen=True)
class Study:
    """The Python form of a campaign's `[[study]]`; docs/campaigns.md describes each key.

    The runs are every row of `table`, times every part of `sample`, times the grid of `sweep`.
    `geometry` and the keys after it stand in for a case; docs/keys.md describes them.
    """

    case: str | Declaration | None = None
    _: KW_ONLY
    name: str = ""
    parameters: Mapping[str, object] = field(default_factory=dict)
    sweep: Mapping[str, object] = field(default_factory=dict)
    along: Mapping[str, object] | None = None
    sample: Mapping[str, object] | None = None
    table: GivenTable | None = None
    table_options: Mapping[str, Any] = field(default_factory=dict)
    formulas: OwnFormulas = field(default_factory=dict)
    theory: Mapping[str, str] | None = None
    judge: Mapping[str, Mapping[str, float | str | bool]] = field(default_factory=dict)
    symbols: Mapping[str, str] = field(default_factory=dict)
    description: str = ""
    sources: Mapping[str, str] = field(default_factory=dict)
    locate: bool | int = False
    measured: Mapping[str, object] = field(default_factory=dict)
    solvers: Sequence[str] = ()
    skip_impossible: bool = False
    fields: Fields | None = None
    tolerance: float | None = None
    accuracy: float | None = None
    max_unknowns: int | None = None
    large_deflection: bool | None = None
    geometry: File | Sequence[File] | Callable[..., object] | None = None
    material: Mapping[str, Any] | None = None
    materials: Mapping[str, Mapping[str, Any]] | None = None
    mesh: Mapping[str, Any] | None = None
    regions: Mapping[str, Mapping[str, Any]] | None = None
    mirrors: Sequence[Mapping[str, Any]] | None = None
    supports: Sequence[Mapping[str, Any]] | None = None
    contacts: Sequence[Mapping[str, Any]] | None = None
    loads: Sequence[Mapping[str, Any]] | None = None
    masses: Sequence[Mapping[str, Any]] | None = None
    quantities: Mapping[str, Mapping[str, Any]] | None = None
    units: Mapping[str, str] | None = None
