"""A run: one part of one case, to one accuracy."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from geometry.sources import Source
from verification.case import Case, Declaration, FileCase, Formula, Quantity
from verification.inputs import limits
from verification.inputs.parameters import Parameter, Part, Value
from verification.variables import Variables

METHOD_REVISION = 8
"""Raise this when a change to the meshes, solver or estimator makes stored runs stale."""

TOLERANCE = Parameter("tolerance", 5, "%", "the error at which a formula fails")
ACCURACY = Parameter("accuracy", 0.1, "%", "the error bar to refine to", at_least=1e-6, at_most=50)
MAX_UNKNOWNS = Parameter(
    "max_unknowns", limits.DEFAULT_UNKNOWNS, integer=True, at_most=limits.UNKNOWNS
)
POINT_STRESS_FACTOR = 10
"""Times the accuracy: the bar that a stress at a point, or a largest one, is refined to."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The tolerance and accuracy in percent, and the size at which refinement stops."""

    tolerance: float = 5.0
    accuracy: float = 0.1
    max_unknowns: int = limits.DEFAULT_UNKNOWNS

    def __post_init__(self) -> None:
        for parameter in (TOLERANCE, ACCURACY, MAX_UNKNOWNS):
            object.__setattr__(self, parameter.name, parameter.read(getattr(self, parameter.name)))


@dataclass(frozen=True, kw_only=True)
class Run:
    """`fingerprint` stands for everything about the case that can change a solved number.

    `own` has the values of the study's own `variables`. `judge`, `symbols` and `located` are
    those of a `Record`, and `description` and `sources` those of a `Study`. With `locate`, `search`
    is the space in which its campaign may add runs. `by_name` is that of a `Record`. `solid` is
    the part's own, if its case has one for each.
    """

    case: Declaration
    fingerprint: str
    part: Part
    settings: Settings = field(default_factory=Settings)
    study: str = ""
    name: str = ""
    keep_field: bool = True
    keep_if_worst: bool = False
    variables: Variables = field(default_factory=Variables)
    own: Mapping[str, Value] = field(default_factory=dict)
    judge: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    symbols: Mapping[str, str] = field(default_factory=dict)
    description: str = ""
    sources: Mapping[str, str] = field(default_factory=dict)
    located: bool = False
    by_name: bool = False
    search: Any = None
    solid: Source | None = None

    def __post_init__(self) -> None:
        if self.solid is None and isinstance(self.case, FileCase) and self.case.varies:
            object.__setattr__(self, "solid", self.case.varies(self.part))

    def geometry(self) -> Any:
        """What meshes its solid."""
        assert isinstance(self.case, Case)
        return self.case.geometry(self.part, *filter(None, [self.solid]))

    @property
    def solid_file(self) -> str:
        """Where in a folder of results its own solid is kept, if it has one."""
        return f"solids/{self.solid.digest}/{self.solid.name}" if self.solid else ""

    @property
    def values(self) -> Part:
        """What a formula may read: the study's own variables, and the part."""
        return Part({**self.own, **self.part}) if self.own else self.part

    @property
    def judged(self) -> list[tuple[Quantity, Formula]]:
        """The formulas on trial in its study."""
        pairs = ((q, formula) for q in self.case.quantities for formula in q.formulas)
        return [(q, f) for q, f in pairs if not self.judge or f.name in self.judge.get(q.name, ())]

    @property
    def whole_numbers(self) -> set[str]:
        """The case's integer parameters, and the whole-numbered variables that they follow."""
        names = self.variables.feeding(each.name for each in self.case.parameters if each.integer)
        return {name for name, x in self.values.items() if name in names and x == round(x)}

    def tolerance_of(self, quantity: str, formula: str) -> float:
        """In percent: the one that `judge` gives the formula, or else the study's."""
        return self.judge.get(quantity, {}).get(formula, self.settings.tolerance)

    def changed(self, values: Mapping[str, object]) -> "Run":
        """A run like this one, without a name or a field. What is derived follows the values."""
        part, own = self.variables.resolve(self.case, {**self.values, **values})
        like = Run(**{each.name: getattr(self, each.name) for each in fields(Run)})
        return replace(like, part=part, own=own, name="", keep_field=False, solid=None)

    @cached_property
    def id(self) -> str:
        """A hash of all that determines the solution. Formulas and the tolerance do not."""
        return self.id_under(METHOD_REVISION)

    def id_under(self, method_revision: int) -> str:
        """The id that the release with that method gave this run."""
        unused = {parameter.name for parameter in self.case.parameters if parameter.formulas_only}
        unused |= self.case.stationed  # their stations are part of the case
        determinants = [
            method_revision,
            self.fingerprint,
            sorted(item for item in self.part.items() if item[0] not in unused),
            self.settings.accuracy,
            self.settings.max_unknowns,
            *([self.solid.digest] if self.solid else []),
        ]
        return hashlib.sha256(json.dumps(determinants).encode()).hexdigest()[:20]
