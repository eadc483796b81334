"""How a case is declared: parameters, geometry, supports and loads, quantities and formulas."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, Literal, Protocol, runtime_checkable

from geometry.sources import Source
from verification.along import Along
from verification.diagnostics import Diagnostic
from verification.errors import InputError
from verification.formulas.text import Abbreviations, written_out
from verification.inputs.expression import parse_expression
from verification.inputs.parameters import MATERIAL, Parameter, Part, read_part
from verification.symbols import read_symbol
from verification.theory import Theory

if TYPE_CHECKING:
    import meshio

    from fem.arrays import Floats
    from fem.mesh.mesh import Mesh
    from fem.model import LoadCase
    from fem.model.composition import Materials
    from fem.results.field import Field
    from fem.results.measures import FieldKind


@runtime_checkable
class CoarseMeshed(Protocol):
    """A solid with one coarse, curved mesh, which is solved at rising degrees."""

    def coarse_mesh(self, max_unknowns: int) -> meshio.Mesh: ...


class MeshFamily(Protocol):
    """Ever finer meshes of one solid. In a `similar` family only the scale of the cells differs."""

    @property
    def similar(self) -> bool: ...

    def meshes(self, max_unknowns: int) -> Iterator[tuple[float, meshio.Mesh]]: ...


@dataclass(frozen=True)
class _Text:
    """The function of a formula that is declared by its text."""

    text: str | Callable[[Part], str] = ""
    where: Abbreviations = field(default_factory=dict, hash=False)

    def __call__(self, part: Part) -> float:
        text = self.text if isinstance(self.text, str) else self.text(part)
        return written_out(text, self.where)(part)


_BY_ITS_TEXT = _Text()


@dataclass(frozen=True)
class Formula:
    """A hand formula for one quantity, as a `function` of the part or as `text`.

    The text is an expression in the parameters and the abbreviations of `where`. For a formula
    with branches it is a function that returns the part's expression. A formula has both only
    where its text is not fit to compute with everywhere. Reports typeset `latex`, or else the text.

    `equation` is its number in its `source`, which by default is the case's. A paper calls it by
    its `symbol`, its `label`, that number or its name, whichever it has first. Summaries lead with
    a `headline`. `exact` names the formula that solves the same theory exactly, which gives the
    method error. `caution` says why a part is outside the stated range, if it is. Where `applies`
    is false, the formula is left out. One that is `from_study` was added to its case by a study.
    """

    name: str
    function: Callable[[Part], float] = _BY_ITS_TEXT
    _: KW_ONLY
    text: str | Callable[[Part], str] = ""
    where: Abbreviations = field(default_factory=dict, hash=False)
    symbol: str = ""
    label: str = ""
    equation: str = ""
    source: str = ""
    headline: bool = False
    description: str = ""
    latex: str = ""
    exact: str | None = None
    caution: Callable[[Part], str | Diagnostic | None] | None = None
    applies: Callable[[Part], bool] | None = None
    from_study: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "equation", str(self.equation))
        if self.is_its_text:
            if not self.text:
                raise InputError(f"formula {self.name!r} needs a function or a text")
            object.__setattr__(self, "function", _Text(self.text, self.where))

    @property
    def is_its_text(self) -> bool:
        """Whether its text is what computes it."""
        return isinstance(self.function, _Text)

    def text_for(self, part: Part) -> str:
        """The expression for a part; empty if it has none."""
        return self.text if isinstance(self.text, str) else self.text(part)


def meant_for(
    larger: str, times: int, smaller: str, ratio_of: Callable[[Part], float] | None = None
) -> Callable[[Part], Diagnostic | None]:
    """The `caution` of a formula that needs one dimension to be so many times another.

    Both are parameters, unless `ratio_of` computes their ratio.
    """

    def caution(part: Part) -> Diagnostic | None:
        ratio = ratio_of(part) if ratio_of else part[larger] / part[smaller]
        stated = f"meant for {larger} ≥ {times} × {smaller}"
        return Diagnostic(stated, figures=f"not {ratio:.3g} ×") if ratio < times else None

    return caution


@dataclass(frozen=True)
class Quantity:
    """A number read from the solved model, and the formulas that claim to predict it.

    `measure` gets the part and the solution, or a dict of solutions if the case has several
    load cases. A `point_stress`, read at a point or as a maximum, is only refined to ten times the
    asked accuracy. On a series of meshes, any `pointwise` value gets a more cautious bar.

    The quantity is singular if a stress that it reads touches a singular edge. Stresses that
    `hot_spots` reads count for that too. For a part on which theory shows it to have no finite
    value, `unbounded` returns the reason, and it is not solved for. Where `applies` is false, the
    quantity is left out.

    `unsafe` says whether a formula whose size is too "high" or too "low" is the dangerous one.
    Without it, reports take the usual reading of the unit. An `absolute` value has lost its sign.

    One that goes `along` a variable is a curve. A `hidden` one is stored, and is in no report.
    If it names the `load_cases` that it reads, it gets only those. `compliance` has the place, the
    motion and the load of an entry in a compliance matrix.
    """

    name: str
    unit: str
    measure: Callable[[Part, Any], float]
    formulas: Sequence[Formula] = ()
    _: KW_ONLY
    description: str = ""
    symbol: str = ""
    pointwise: bool = False
    point_stress: bool = False
    hot_spots: Callable[[Part, Any], Sequence[float]] | None = None
    unbounded: Callable[[Part], str | None] | None = None
    applies: Callable[[Part], bool] | None = None
    unsafe: Literal["high", "low"] | None = None
    absolute: bool = False
    along: Along | None = None
    hidden: bool = False
    load_cases: Sequence[str] = ()
    compliance: tuple[str, str, str] | None = None

    def __post_init__(self) -> None:
        if self.unsafe not in (None, "high", "low"):
            raise InputError(f'{self.name}: unsafe is "high" or "low", not {self.unsafe!r}')


@dataclass(frozen=True)
class Plot:
    """A motion over time, for the report. `sample` returns x, the model's y and the theory's."""

    name: str
    x_label: str
    y_label: str
    sample: Callable[[Part, Any], tuple[Floats, Floats, Floats]]
    theory: str


@dataclass(frozen=True, kw_only=True)
class Declaration:
    """What every kind of case has.

    `model` tells a paper's reader the body, its supports and its loads; `{length}` in it becomes
    that parameter's symbol. `check` raises `InputError` for impossible combinations. `warnings`
    gets the part and the measured values, and says where the model itself is out of range. Stored
    runs are tied to `revision`, or without one to the code of the functions that determine them.

    `drawing` is SVG. A `catalogue` offers more than any one study asks for. So its own formulas
    need not be comparable for a run to pass, and a paper leaves out the quantities and defaults
    that play no part. A fit takes its plain numbers to have no unit.
    """

    name: str
    parameters: Sequence[Parameter]
    quantities: Sequence[Quantity]
    title: str = ""
    source: str = ""
    model: str | Callable[[Part], str] = ""
    check: Callable[[Part], None] | None = None
    warnings: Callable[[Part, Mapping[str, float]], Sequence[str | Diagnostic]] | None = None
    notes: Callable[[Part], Sequence[str]] | None = None
    drawing: str | Callable[[Part], str] = ""
    catalogue: bool = False
    revision: str | None = None

    def __post_init__(self) -> None:
        groups: list[Sequence[Parameter | Quantity | Formula]] = [self.parameters, self.quantities]
        groups += [quantity.formulas for quantity in self.quantities]
        for names in ([item.name for item in group] for group in groups):
            if repeated := {name for name in names if names.count(name) > 1}:
                raise InputError(f"case {self.name!r} declares {min(repeated)!r} twice")
        if not self.quantities:
            raise InputError(f"case {self.name!r} has no quantities")
        known = [*self.parameters, *(Parameter(each.name) for each in self.alongs)]
        for item in (item for group in groups for item in group):
            try:
                if item.symbol:
                    read_symbol(item.symbol)
                if isinstance(item, Formula) and item.is_its_text and isinstance(item.text, str):
                    parse_expression(written_out(item.text, item.where).text, known)
            except InputError as error:
                raise InputError(f"case {self.name!r}, {item.name}: {error}") from None
        for along in self.alongs:
            if along.loads and along.name not in (each.name for each in self.parameters):
                raise InputError(f"{along.name} changes the loads, so it must be a parameter")

    @property
    def alongs(self) -> list[Along]:
        """The variables of its curves."""
        return list({q.along.name: q.along for q in self.quantities if q.along}.values())

    @property
    def stationed(self) -> set[str]:
        """Those of its parameters that differ from station to station."""
        return {p.name for p in self.parameters if any(p.name in x.names for x in self.alongs)}

    def reported(self, part: Part) -> list[Quantity]:
        """The quantities that apply to a part."""
        return [q for q in self.quantities if q.applies is None or q.applies(part)]

    def quantities_of(self, part: Part) -> list[Quantity]:
        """Those of them that are solved for."""
        return [q for q in self.reported(part) if not (q.unbounded and q.unbounded(part))]

    @property
    def symbols(self) -> dict[str, str]:
        """Of the parameters and variables that have one."""
        named: list[Along | Parameter] = [*self.alongs, *self.parameters]
        return {each.name: each.symbol for each in named if each.symbol}

    def formula(self, quantity: str, name: str) -> Formula | None:
        """By its name and its quantity's."""
        declared = (f for q in self.quantities if q.name == quantity for f in q.formulas)
        return next((formula for formula in declared if formula.name == name), None)

    def model_of(self, part: Part) -> str:
        """The body, its supports and its loads, in sentences."""
        return self.model if isinstance(self.model, str) else self.model(part)

    def part(self, given: Mapping[str, object]) -> Part:
        """Check a user's values, alone and together, and fill in the defaults."""
        part = self.at_the_end(read_part(self.parameters, given))
        if self.check:
            self.check(part)
        self.drawing_of(part)
        return part

    def at_the_end(self, part: Part) -> Part:
        """With each `stationed` parameter at its last station, whose field is the one kept."""
        for along in (each for each in self.alongs if each.name in self.stationed):
            part = along.at(part, along.values(part)[-1])
        return part

    def drawing_of(self, part: Part) -> str:
        """Its SVG; empty if it has none."""
        found = (self.drawing(part) if callable(self.drawing) else self.drawing) or ""
        if not isinstance(found, str) or (found and "<svg" not in found):
            raise InputError(f"case {self.name!r}: drawing must be the text of an SVG file")
        return found


@dataclass(frozen=True, kw_only=True)
class Case(Declaration):
    """A solid. It takes `youngs_modulus` and `poisson_ratio`, and uses any parameters `density`
    and `expansion`, unless `materials` returns a material, or one for each of some volumes.

    `loads` returns one load case or a dict of them. `field` builds the whole part's field from
    the solutions; without it, each load case is kept. `meshing` is a sentence for a paper.

    A study may add quantities of its own, which are of the whole part. With several load cases,
    `at` adds up their displacement, stress or strain at a point. With mirrors, `whole` has the
    geometry and the loads without them, for all that is not read at a point.
    """

    geometry: Callable[[Part], CoarseMeshed | MeshFamily]
    loads: Callable[[Part], LoadCase | Mapping[str, LoadCase]]
    field: Callable[[Part, Any], Field] | None = None
    materials: Callable[[Part], Materials] | None = None
    theory: Theory | Sequence[Theory] = ()
    meshing: str = ""
    at: Callable[[Part, Any, FieldKind, Floats], Floats] | None = None
    whole: tuple[Callable[[Part], CoarseMeshed], Callable[[Part], LoadCase]] | None = None

    def __post_init__(self) -> None:
        if not all(isinstance(each, Theory) for each in self.theories):
            raise InputError(f"case {self.name!r}: theory must be a Theory(name, field, value)")
        if self.materials is None:
            own = {parameter.name for parameter in self.parameters}
            material = [parameter for parameter in MATERIAL if parameter.name not in own]
            object.__setattr__(self, "parameters", (*self.parameters, *material))
        super().__post_init__()

    def part(self, given: Mapping[str, object]) -> Part:
        """A faulty theory is refused here too, before anything is solved."""
        part = super().part(given)
        for theory in self.theories:
            theory.of(part, self.stationed)
        return part

    @property
    def theories(self) -> Sequence[Theory]:
        """One for each field that has one."""
        return self.theory if isinstance(self.theory, Sequence) else [self.theory]

    def filling(self, part: Part) -> Materials:
        """What a part is made of."""
        from fem.model import Material

        if self.materials is not None:
            return self.materials(part)
        others = {name: part.get(name) for name in ("density", "expansion")}
        return Material(part.youngs_modulus, part.poisson_ratio, **others)


@dataclass(frozen=True)
class SoughtExtreme:
    """A `max`, `highest` or `lowest` of a study's keys."""

    load_case: str
    region: str
    within: str | None
    is_stress: bool
    away: float | None


@dataclass(frozen=True, kw_only=True)
class FileCase(Case):
    """A solid from a campaign's keys, which can be checked without solving it.

    `examine` returns diagnostics on the regions of a mesh, or raises. `probes` are the
    points that are read, `cautions` warn of the keys themselves, and `unit` is `mesh.unit`.
    `extremes` has, by quantity, those that can touch a singular edge.
    `converted` has, by place, each value in the keys that was written in another unit.
    If its solid `varies` from part to part, `geometry` takes what that gives as a second argument.
    """

    examine: Callable[[Part, Mesh], list[Diagnostic]]
    probes: Callable[[Part], Sequence[Sequence[float]]]
    extremes: Callable[[Part], Mapping[str, SoughtExtreme]]
    cautions: Sequence[Diagnostic] = ()
    converted: Mapping[str, tuple[float, str]] = field(default_factory=dict)
    unit: str | None = None
    varies: Callable[[Part], Source] | None = None
    is_listed: bool = False
    """Whether there are solids only for the parts that the study lists."""


@dataclass(frozen=True, kw_only=True)
class LumpedCase(Declaration):
    """Masses and springs. `integrate` solves the motion of a part to a relative tolerance."""

    integrate: Callable[[Part, float], Any]
    plots: Sequence[Plot] = ()
