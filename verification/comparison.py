"""Hold each formula against the solved quantity, and give the verdict."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from verification.along import Along
from verification.case import Case, Declaration, FileCase, Formula, Quantity
from verification.diagnostics import Diagnostic, diagnosed
from verification.errors import InputError, explain
from verification.formulas.text import typeset, used_by, written_out
from verification.inputs.parameters import Part
from verification.inputs.units import Written
from verification.records import Comparison, Conversion, Measurement, Record, Solved
from verification.run import Run
from verification.verdicts import ROUND_OFF, judge, judge_curve

_NEAR = 25  # percent, within which a formula is taken to be meant for the same thing
_SAME = 1e-7  # relative: a formula's text and function that agree so well are one
_SMOOTH = 81  # values of a formula, which make a smooth line
_OF_THE_MIRRORS = "with mirrors, loads and reactions are those of the portion that is meshed"
_SLIPS: dict[float, tuple[str, str]] = {
    180 / math.pi: ("180/π", "rotations are in degrees; use degrees() or radians()"),
    1000: ("1000", "check the units: formulas work in mm, N and MPa, with kg and kg/m³"),
    **{count: (str(count), _OF_THE_MIRRORS) for count in (2, 4, 8)},
}


@dataclass(frozen=True)
class Failure:
    """Why a run has no solution, and whether the user's input or the memory is to blame."""

    reason: str
    bad_input: bool = False
    out_of_memory: bool = False


def evaluate(formula: Formula, part: Part) -> tuple[float | None, str | Diagnostic]:
    """A formula's value and any caution. The user's formula may fail in any way."""
    try:
        value = float(formula.function(part)) + 0.0
    except Exception as error:
        return None, f"cannot be evaluated here: {explain(error)}"
    if not math.isfinite(value):
        return None, f"cannot be evaluated here: it gives {value}"
    if not formula.is_its_text and (other := _other_value(formula, part, value)):
        return None, f"cannot be trusted here: its function gives {value:.6g}, its text {other}"
    return value, (formula.caution and formula.caution(part)) or ""


def _other_value(formula: Formula, part: Part, value: float) -> str:
    """What the text beside a formula's function gives, if that differs."""
    text = formula.text_for(part)
    if not text or text == formula.description:  # a campaign's function is made from its text
        return ""
    try:
        other = written_out(text, formula.where)(part)
    except (ArithmeticError, ValueError, AssertionError, InputError):
        return "nothing"
    return "" if math.isclose(other, value, rel_tol=_SAME) else f"{other:.6g}"


def _compare(quantity: Quantity, solid: Measurement, run: Run) -> Measurement:
    formulas = [f for f in quantity.formulas if f.applies is None or f.applies(run.values)]
    along, curve, parts, between = quantity.along, solid.curve, [_plain_values(run)], []
    if along and curve:
        parts = [along.at(run.values, each) for each in curve.stations]
        between = curve.between(max(_SMOOTH, len(parts)))
    values = {formula.name: [evaluate(formula, part) for part in parts] for formula in formulas}
    comparisons = {}
    for formula in formulas:
        own = [value for value, _ in values[formula.name]]
        exact = [value for value, _ in values.get(formula.exact or "", ())]
        tolerance = run.tolerance_of(quantity.name, formula.name)
        if along and curve:
            found = judge_curve(own, solid, tolerance)
            assert found.curve is not None
            line = tuple(_value_at(formula, along, run.values, each) for each in between)
            found = replace(found, curve=replace(found.curve, line=line))
            said = (
                x
                for (_, x), y in zip(values[formula.name], curve.values, strict=True)
                if y is not None
            )
            caution = next(filter(None, said), "")
        else:
            error, half_width, verdict = judge(own[0], solid, tolerance)
            found = Comparison(
                value=own[0],
                error_percent=error,
                error_uncertainty_percent=half_width,
                verdict=verdict,
            )
            caution = values[formula.name][0][1]
        found = replace(
            as_declared(found, formula, run.case, parts[-1]),
            method_error_percent=_method_error(own, exact, solid.field_scale or 0),
            description=formula.description,
            caution=str(caution),
            stated_range=caution.text if isinstance(caution, Diagnostic) else caution,
        )
        symbol = run.symbols.get(formula.name, found.symbol)
        source = run.sources.get(formula.name, found.source)
        comparisons[formula.name] = replace(found, symbol=symbol, source=source)
    return replace(
        solid,
        description=quantity.description,
        symbol=run.symbols.get(quantity.name, quantity.symbol),
        unsafe=quantity.unsafe,
        hidden=quantity.hidden,
        compliance=quantity.compliance,
        curve=curve and replace(curve, symbol=run.symbols.get(curve.variable, curve.symbol)),
        formulas=comparisons,
    )


def _plain_values(run: Run) -> Part:
    """Those that are the same at every station."""
    if not (stationed := run.case.stationed):
        return run.values
    return Part({name: value for name, value in run.values.items() if name not in stationed})


def _value_at(formula: Formula, along: Along, part: Part, station: float) -> float | None:
    """To the digits that a line needs."""
    try:
        value = float(f"{formula.function(along.at(part, station)):.6g}")
    except Exception:  # the user's formula may fail in any way
        return None
    return value if math.isfinite(value) else None


def _method_error(
    values: Sequence[float | None], exact: Sequence[float | None], scale: float
) -> float | None:
    """The worst, in percent of the exact formula's largest value."""
    pairs = [(a, b) for a, b in zip(values, exact, strict=False) if a is not None and b is not None]
    peak = max((each for _, each in pairs), key=abs, default=0.0)
    if not abs(peak) > ROUND_OFF * scale:
        return None
    error = max((100 * ((a - b) / peak) for a, b in pairs), key=abs)
    return error if math.isfinite(error) else None


def as_declared(found: Comparison, formula: Formula, case: Declaration, part: Part) -> Comparison:
    """With what reports print of the formula's declaration."""
    text = formula.text_for(part) if found.value is not None else ""
    return replace(
        found,
        latex=formula.latex or (text and typeset(text, formula.where, case.symbols)),
        text=text,
        where=used_by(text, formula.where),
        symbol=formula.symbol,
        label=formula.label,
        equation=formula.equation,
        source=formula.source,
        exact=formula.exact or "",
        headline=formula.headline,
        from_study=formula.from_study,
    )


def _measurement(quantity: Quantity, solved: Solved, part: Part) -> Measurement:
    if reason := quantity.unbounded and quantity.unbounded(part):
        cause = Diagnostic(reason, kind="cause")
        return Measurement(
            unit=quantity.unit, value=None, uncertainty=None, convergence="singular", cause=cause
        )
    return solved.quantities[quantity.name]


def _implausible(part: Part) -> list[str]:
    modulus, found = part.get("youngs_modulus", 1e5), []
    if modulus > 1.3e6:
        found.append(f"youngs_modulus ({modulus:g} MPa) is beyond diamond's, as if given in Pa")
    if modulus < 500:
        found.append(f"youngs_modulus ({modulus:g} MPa) is very low, as if given in GPa")
    return found


def _cautions(record: Record) -> Iterator[Diagnostic]:
    names: dict[tuple[str, str], dict[str, None]] = {}
    for quantity in record.quantities:
        for name, formula in record.judged(quantity).items():
            if formula.caution:
                names.setdefault((formula.stated_range, formula.caution), {})[name] = None
    for (stated, whole), formulas in names.items():
        figures = whole.removeprefix(stated).lstrip(",; ")
        yield Diagnostic(stated, kind="stated-range", subjects=tuple(formulas), figures=figures)


def _wrong_signs(record: Record, quantities: Iterable[Quantity]) -> Iterator[Diagnostic]:
    """The formulas that would come near if their sign were the other."""
    for quantity in quantities:
        for label, formula in record.judged(name := quantity.name).items():
            error, tolerance = formula.error_percent, record.tolerance_of(name, label)
            if error is not None and abs(error + 200) <= max(tolerance, _NEAR) and error < -100:
                hint = "check the direction of the load"
                if quantity.absolute:
                    hint = "max is the largest absolute value, and lowest keeps the sign"
                yield Diagnostic(f"{label} matches {name} in size but not in sign", hint)


def _slips(record: Record, run: Run) -> Iterator[Diagnostic]:
    """The formulas that would pass but for a factor that people often lose."""
    for quantity in record.quantities:
        for label, formula in record.judged(quantity).items():
            ratio = abs(1 + (formula.error_percent or 0) / 100)
            factor, slack = max(ratio, 1 / (ratio or 1)), record.tolerance_of(quantity, label) / 100
            for slip, (words, hint) in _SLIPS.items() if formula.verdict == "fail" else ():
                if abs(factor / slip - 1) <= slack and (slip > 8 or slip <= 2 ** _mirrors(run)):
                    size = f"{'' if ratio > 1 else '1/'}{words}".replace("1/180/π", "π/180")
                    yield Diagnostic(f"{label} is about {size} times {quantity}", hint)


def _mirrors(run: Run) -> int:
    """Those of a study's own. A built-in case gives the whole part's values."""
    cases = run.case.loads(run.part) if isinstance(run.case, FileCase) else {}
    return (
        max((len(each.mirrors) for each in cases.values()), default=0)
        if isinstance(cases, Mapping)
        else 0
    )


def with_declaration(record: Record, case: Declaration) -> Record:
    """With what reports need of its case, beyond the quantities and the formulas."""
    part, solid = Part(record.parameters), case if isinstance(case, Case) else None
    own = case.at_the_end(Part({p.name: part[p.name] for p in case.parameters if p.name in part}))
    return replace(
        record,
        drawing=case.drawing_of(own),
        catalogue=case.catalogue,
        meshing=solid.meshing if solid else "",
        theories=tuple(each.of(own, case.stationed) for each in (solid.theories if solid else ())),
        formulas_only=tuple(p.name for p in case.parameters if p.formulas_only),
        defaults=tuple(p.name for p in case.parameters if part.get(p.name, "") == p.default),
        replaced_symbols={n: x for n, x in case.symbols.items() if record.symbols.get(n, x) != x},
        from_file=isinstance(case, FileCase),
    )


def _conversions(run: Run) -> dict[str, Conversion]:
    given = _plain_values(run)
    values = {
        p.name: (given.get(p.name), p.unit) for p in (*run.variables.own, *run.case.parameters)
    }
    values |= run.case.converted if isinstance(run.case, FileCase) else {}
    return {
        name: Conversion(value.text, float(value), unit)
        for name, (value, unit) in values.items()
        if isinstance(value, Written) and value.text
    }


def make_record(run: Run, outcome: Solved | Failure, field_file: str | None = None) -> Record:
    """Join a run's inputs, its solution and its formulas."""
    case, values = run.case, _plain_values(run)
    parameters = (*run.variables.own, *case.parameters)
    record = Record(
        id=run.id,
        case=case.name,
        status="ok",
        study=run.study,
        name=run.name,
        title=case.title,
        source=case.source,
        model=f"{run.description} {case.model_of(run.part)}".strip(),
        parameters={k: float(x) if isinstance(x, Written) else x for k, x in values.items()},
        conversions=_conversions(run),
        units={p.name: p.unit for p in parameters if p.unit and p.name in values},
        symbols={p.name: p.symbol for p in parameters if p.symbol and p.name in values}
        | dict(run.symbols),
        variables=tuple(run.own),
        derived={n: each.text for n, each in run.variables.derived.items() if n in values},
        judge={quantity: dict(formulas) for quantity, formulas in run.judge.items()},
        located=run.located,
        described=bool(run.description),
        by_name=run.by_name,
        solid_file=run.solid_file,
        tolerance=run.settings.tolerance,
        accuracy=run.settings.accuracy,
        max_unknowns=run.settings.max_unknowns,
    )
    record = with_declaration(record, case)
    if isinstance(outcome, Failure):
        return replace(record, status="failed", reason=outcome.reason, bad_input=outcome.bad_input)
    wanted = case.reported(run.part)
    quantities = {q.name: _compare(q, _measurement(q, outcome, run.part), run) for q in wanted}
    record = replace(
        record,
        quantities=quantities,
        field_file=field_file,
        states=outcome.states if field_file else (),
        seconds=outcome.seconds,
    )
    return record.with_diagnostics(
        *diagnosed(_implausible(run.part)),
        *(case.cautions if isinstance(case, FileCase) else ()),
        *diagnosed(case.notes(run.part) if case.notes else (), is_warning=False),
        *outcome.diagnostics,
        *_cautions(record),
        *_wrong_signs(record, wanted),
        *_slips(record, run),
    )
