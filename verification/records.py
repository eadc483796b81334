"""Results as frozen values. They are also format 1 of the stored JSON: only ever add fields."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal, Self

from verification.diagnostics import Diagnostic, sentences

FORMAT = 1
REVISION = 1
"""Of the format. A document without one lacks fields, which `verification.migration` fills in."""
COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")
FIELDS = (
    *("von_mises", "displacement", *(f"displacement_{axis}" for axis in "xyz")),
    *(f"stress_{axes}" for axes in COMPONENTS),
    *(f"principal_{number}" for number in (1, 2, 3)),
)
"""The scalars that a view can show, and a hand theory can give."""

Convergence = Literal["monotonic", "oscillatory", "converged", "divergent", "singular", "undecided"]
Verdict = Literal["pass", "fail", "undecided", "not-comparable"]


@dataclass(frozen=True, slots=True)
class Level:
    """A quantity on a mesh of relative cell `size`, at a polynomial `degree`.

    The mesh has so many `cells`, and `element` says whether `hexahedra` or `tetrahedra`.
    """

    unknowns: int
    size: float
    value: float
    degree: int | None = None
    element: str = ""
    cells: int | None = None


@dataclass(frozen=True, slots=True)
class MissingStation:
    """A station without an error bar: how its series ended, and why."""

    station: float
    convergence: Convergence
    cause: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class Curve:
    """A quantity at the `stations` of a `variable`, whose `unit`, words and `symbol` these are."""

    variable: str
    stations: tuple[float, ...]
    values: tuple[float | None, ...]
    uncertainties: tuple[float | None, ...]
    gaps: tuple[MissingStation, ...] = ()
    unit: str = ""
    description: str = ""
    symbol: str = ""

    def between(self, count: int) -> list[float]:
        """The stations, with equal steps between them, so many values in all."""
        steps = (count - 1) // max(len(self.stations) - 1, 1)
        inner = (a + (b - a) * n / steps for a, b in pairwise(self.stations) for n in range(steps))
        return [*inner, self.stations[-1]]


@dataclass(frozen=True, slots=True, kw_only=True)
class FormulaCurve:
    """A formula at a curve's stations. `line` has it at so many values `between` them too.

    Errors are the formula less the solid, in percent of the quantity's `value`, with its sign.
    """

    values: tuple[float | None, ...]
    errors_percent: tuple[float | None, ...]
    error_uncertainties_percent: tuple[float | None, ...]
    verdicts: tuple[Verdict, ...]
    line: tuple[float | None, ...] = ()

    @property
    def worst(self) -> int:
        """The index of the station with the largest error."""
        sizes = [-1 if each is None else abs(each) for each in self.errors_percent]
        return sizes.index(max(sizes))


@dataclass(frozen=True, slots=True, kw_only=True)
class Comparison:
    """One formula against the solid. Errors are formula / reference − 1.

    Against a `curve`, the error is the worst station's, and the `value` is at the solid's peak.
    `holds` has the first and last station of each stretch that passes.
    `stated_range` is its `caution` without this run's figures. `text` to `from_study` are those of
    its declaration, a `Formula`.
    """

    value: float | None
    error_percent: float | None
    error_uncertainty_percent: float | None = None
    method_error_percent: float | None = None
    verdict: Verdict
    description: str = ""
    latex: str = ""
    caution: str = ""
    stated_range: str = ""
    text: str = ""
    where: dict[str, str] = field(default_factory=dict)
    symbol: str = ""
    label: str = ""
    equation: str = ""
    source: str = ""
    exact: str = ""
    headline: bool = False
    from_study: bool = False
    curve: FormulaCurve | None = None
    holds: tuple[tuple[float, float], ...] = ()

    def unproven(self) -> Self:
        """Against a model that is out of its range, and so lets nothing pass."""
        verdict = "undecided" if self.verdict == "pass" else self.verdict
        return replace(self, verdict=verdict, holds=())

    @property
    def is_outside(self) -> bool:
        """Whether the part lies outside the range that the formula itself states."""
        return bool(self.caution) and self.value is not None


@dataclass(frozen=True, slots=True, kw_only=True)
class Measured:
    """A test against the solid. `difference` is solid − test; uncertainties are 95 % half-widths.

    Without an `uncertainty`, the test is compared as if it were exact.
    """

    value: float
    uncertainty: float | None
    difference: float | None = None
    validation_uncertainty: float | None = None
    verdict: Literal["consistent", "inconsistent", "not-comparable"] = "not-comparable"
    input_uncertainty: float = 0.0
    largest_input: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Measurement:
    """A quantity's best estimate and absolute half-width, and its formulas.

    The `cause` says why it is singular, or what keeps its bar wide, and `reason` is that as a
    sentence. `out_of_range` says if the model that was solved does not hold for this part; no
    formula passes against such a model.
    `input_uncertainties` has what each uncertain parameter adds to it, if that could be found.
    `unsafe` is the dangerous side, if the quantity's declaration names one.
    `field_scale` is the largest absolute value of the field that it is read from, in its unit.
    A `curve` is told by its station of the largest size. A `hidden` quantity is in no report.
    `compliance` has the place, the motion and the load of an entry in a compliance matrix.
    `solvers` has the results of others, by their names.
    """

    unit: str
    value: float | None
    uncertainty: float | None
    convergence: Convergence
    order: float | None = None
    accuracy_reached: bool = False
    field_scale: float | None = None
    reason: str = ""
    cause: Diagnostic | None = None
    out_of_range: str = ""
    description: str = ""
    symbol: str = ""
    unsafe: Literal["high", "low"] | None = None
    levels: tuple[Level, ...] = ()
    formulas: dict[str, Comparison] = field(default_factory=dict)
    input_uncertainties: dict[str, float | None] = field(default_factory=dict)
    measured: Measured | None = None
    solvers: dict[str, float] = field(default_factory=dict)
    curve: Curve | None = None
    hidden: bool = False
    compliance: tuple[str, str, str] | None = None

    @property
    def has_limit(self) -> bool:
        """Whether there is a finite value to seek."""
        return self.convergence not in ("singular", "divergent")

    def is_negligible(self, formula: Comparison) -> bool:
        """Whether it and a formula are both as good as zero, which neither passes nor fails."""
        return formula.verdict == "not-comparable" and self.has_limit

    def __post_init__(self) -> None:
        if self.cause:
            object.__setattr__(self, "reason", str(self.cause))
        if self.out_of_range:  # here, so that it holds for the results of earlier releases too
            formulas = {name: each.unproven() for name, each in self.formulas.items()}
            object.__setattr__(self, "formulas", formulas)


@dataclass(frozen=True, slots=True, kw_only=True)
class Trace:
    """A model and a hand theory without error bars: over time, or from an earlier release."""

    name: str
    x_label: str
    y_label: str
    model_label: str
    theory_label: str
    x: tuple[float, ...]
    model: tuple[float, ...]
    theory: tuple[float, ...]
    formula_label: str = ""
    formula: tuple[float, ...] = ()


@dataclass(frozen=True, slots=True)
class State:
    """One of the fields that a run keeps: a load case, linear or large, or a mode.

    `stress_points` has, for each quantity that reads a stress at a point or as a maximum, where
    on the unloaded part it did so, and `paths` the points of each curve along the part.
    `prestress` is a uniform σxx that an old field may lack.
    """

    name: str
    kind: Literal["static", "large", "mode"]
    stress_points: dict[str, tuple[float, float, float]] = field(
        default_factory=dict, compare=False
    )
    paths: dict[str, tuple[tuple[float, float, float], ...]] = field(
        default_factory=dict, compare=False
    )
    prestress: float = field(default=0.0, compare=False)
    has_contact: bool = field(default=False, compare=False)


@dataclass(frozen=True, slots=True)
class FieldTheory:
    """A case's `Theory` for one part: expressions in x, y, z and the parameters."""

    name: str
    field: str
    value: str
    depth: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class Solved:
    """What solving a run yields. No formula and no tolerance enters it."""

    quantities: dict[str, Measurement]
    diagnostics: tuple[Diagnostic, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    curves: tuple[Trace, ...] = ()
    states: tuple[State, ...] = ()
    seconds: float = 0.0


@dataclass(frozen=True, slots=True)
class Conversion:
    """An input as it was `written`, and the value and unit that it was read as."""

    written: str
    value: float
    unit: str


@dataclass(frozen=True, kw_only=True)
class ValidRange:
    """Where a formula is within its `tolerance`: all `bounds` hold together, ends included.

    They are by expression, such as `c` or `length/thickness`. A choice has its word at both ends.
    `checked` counts the runs inside that had no part in choosing them.
    """

    study: str
    quantity: str
    formula: str
    tolerance: float
    bounds: dict[str, tuple[int | float | str, int | float | str]]
    checked: int = 0


@dataclass(frozen=True, kw_only=True)
class Record:
    """One run: its inputs, its quantities and the verdicts on their formulas.

    `variables` names those of the `parameters` that are the study's own, and `derived` has the
    expression of each that follows from others. `judge` has, by quantity and formula, the
    tolerances of the formulas on trial; if it is empty, all are. A `located` run was added in
    search of a range. `ranges` and the `drawing` are those of its study; they are stored once, in
    the `Document`. `warnings` and `notes` are the `diagnostics` as sentences.

    `catalogue` to `theories` are from its case's declaration. `defaults` names the parameters that
    have theirs, and `replaced_symbols` has the case's own where the study gives others. A part
    `from_file` is the study's own geometry, which is `described` if the study has words for it. A
    run `by_name` can be repeated from its case's name and its parameters alone. `solid_file` is the
    stored solid of a run whose study has one for each part.
    """

    id: str
    case: str
    status: Literal["ok", "failed"]
    reason: str = ""
    bad_input: bool = False
    study: str = ""
    name: str = ""
    title: str = ""
    source: str = ""
    model: str = ""
    parameters: dict[str, int | float | str]
    units: dict[str, str] = field(default_factory=dict)
    conversions: dict[str, Conversion] = field(default_factory=dict)
    symbols: dict[str, str] = field(default_factory=dict)
    uncertainties: dict[str, float] = field(default_factory=dict)
    variables: tuple[str, ...] = ()
    derived: dict[str, str] = field(default_factory=dict)
    judge: dict[str, dict[str, float]] = field(default_factory=dict)
    located: bool = False
    ranges: tuple[ValidRange, ...] = field(default=(), compare=False, repr=False)
    drawing: str = field(default="", compare=False, repr=False)
    catalogue: bool = False
    meshing: str = ""
    formulas_only: tuple[str, ...] = ()
    theories: tuple[FieldTheory, ...] = ()
    defaults: tuple[str, ...] = ()
    replaced_symbols: dict[str, str] = field(default_factory=dict)
    from_file: bool = False
    described: bool = False
    by_name: bool = False
    tolerance: float
    accuracy: float
    max_unknowns: int
    diagnostics: tuple[Diagnostic, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    quantities: dict[str, Measurement] = field(default_factory=dict)
    solid_file: str = ""
    field_file: str | None = None
    states: tuple[State, ...] = ()
    seconds: float = 0.0

    @property
    def label(self) -> str:
        """The name that the user gave the part, or else the start of the id."""
        return self.name or self.id[:8]

    @property
    def shown(self) -> dict[str, Measurement]:
        """The quantities that reports have."""
        return {name: each for name, each in self.quantities.items() if not each.hidden}

    @property
    def passed(self) -> bool:
        """Whether the run finished within its model's range, and nothing speaks against it.

        That is a `fail`, an `undecided`, an `inconsistent` test, or a formula that is `uncompared`.
        """
        if self.status != "ok" or any(each.out_of_range for each in self.quantities.values()):
            return False
        verdicts: set[str] = {f.verdict for q in self.quantities for f in self.judged(q).values()}
        verdicts |= {each.measured.verdict for each in self.quantities.values() if each.measured}
        return not (verdicts & {"fail", "undecided", "inconsistent"} or self.uncompared)

    @property
    def uncompared(self) -> list[tuple[str, str]]:
        """The user's formulas, and those in `judge`, that met no value; each after its quantity."""
        asked = [(q, name) for q, names in self.judge.items() for name in names]
        if not self.judge:
            unbounded = (q for q, solid in self.quantities.items() if not solid.has_limit)
            asked = [(q, f) for q in unbounded for f in self.judged(q) if self.is_own_formula(q, f)]
        return [
            (quantity, name)
            for quantity, name in (asked if self.status == "ok" else ())
            if name not in self.judged(quantity) or not self.quantities[quantity].has_limit
        ]

    def is_own_formula(self, quantity: str, formula: str) -> bool:
        """Whether a formula is the user's, and not one that a catalogue offers."""
        found = self.judged(quantity).get(formula)
        return not self.catalogue or bool(found and found.from_study)

    def with_diagnostics(self, *more: Diagnostic) -> Self:
        """With further ones, and the sentences of all."""
        found = (*self.diagnostics, *more)
        warnings, notes = (sentences(found, warnings=each) for each in (True, False))
        return replace(self, diagnostics=found, warnings=warnings, notes=notes)

    def judged(self, quantity: str) -> dict[str, Comparison]:
        """The formulas of a quantity that are reported, and that count for `passed`."""
        formulas = self.quantities[quantity].formulas if quantity in self.quantities else {}
        if not self.judge:
            return formulas
        return {name: f for name, f in formulas.items() if name in self.judge.get(quantity, ())}

    def tolerance_of(self, quantity: str, formula: str) -> float:
        """In percent: the one that `judge` gives the formula, or else the run's."""
        return self.judge.get(quantity, {}).get(formula, self.tolerance)


@dataclass(frozen=True, kw_only=True)
class Document:
    """The content of `results.json`.

    `campaign` is the text of the campaign file, if any, and `campaign_file` the way to that file
    from the output folder. `drawings` are by study.
    """

    format: int = FORMAT
    revision: int = REVISION
    title: str = ""
    versions: dict[str, str] = field(default_factory=dict)
    campaign: str = ""
    campaign_file: str = ""
    ranges: tuple[ValidRange, ...] = ()
    drawings: dict[str, str] = field(default_factory=dict, compare=False, repr=False)
    results: tuple[Record, ...] = ()

    def __post_init__(self) -> None:
        if self.drawings:
            runs = (
                replace(r, drawing=self.drawings.get(r.study or r.case, "")) for r in self.results
            )
            object.__setattr__(self, "results", tuple(runs))
        if self.ranges:
            own = {each.study: tuple[ValidRange, ...]() for each in self.ranges}
            for each in self.ranges:
                own[each.study] += (each,)
            runs = (replace(r, ranges=own.get(r.study or r.case, ())) for r in self.results)
            object.__setattr__(self, "results", tuple(runs))
