"""Hold each formula against the solved quantity, and give the verdict."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from verification.case import Case, Declaration, FileCase, Formula, Quantity
from verification.diagnostics import Diagnostic, diagnosed
from verification.errors import InputError, explain
from verification.formulas.text import typeset, used_by, written_out
from verification.inputs.parameters import Part
from verification.inputs.units import Written
from verification.records import Comparison, Conversion, Measurement, Record, Solved, Verdict
from verification.run import Run

_NEAR = 25  # percent, within which a formula is taken to be meant for the same thing
_SAME = 1e-7  # relative: a formula's text and function that agree so well are one
_ROUND_OFF = 1e-9  # of the field's scale: what is left of a difference such as L − x at x = L
_NEGLIGIBLE = 0.01  # of the field's scale: a hand theory that gives zero does not claim to see less


@dataclass(frozen=True)
class Failure:
    """Why a run has no solution, and whether the user's input or the memory is to blame."""

    reason: str
    bad_input: bool = False
    out_of_memory: bool = False


def judge(
    formula: float | None, solid: Measurement, tolerance: float
) -> tuple[float | None, float | None, Verdict]:
    """The error in percent, its half-width, and the verdict.

    It is `pass` or `fail` only if it stays so for every value within the error bar. A zero has no
    percentage. Where the formula and the solid are both as good as zero, they are `not-comparable`.
    """
    value, bar = solid.value, solid.uncertainty
    if not solid.has_limit:
        return None, None, "not-comparable"
    if formula is None or value is None or bar is None:
        return None, None, "undecided"
    scale, largest = solid.field_scale or 0.0, abs(value) + bar
    is_sharp = solid.accuracy_reached or not bar or largest < _NEGLIGIBLE * scale
    negligible: Verdict = "not-comparable" if is_sharp else "undecided"
    if abs(formula) <= _ROUND_OFF * scale and abs(value) < _NEGLIGIBLE * scale:
        return None, None, negligible
    if not bar < abs(value):
        if is_sharp and abs(formula) > (1 + tolerance / 100) * largest:
            return None, None, "fail"
        is_small = not scale or abs(formula) < _NEGLIGIBLE * scale
        return None, None, negligible if is_small else "undecided"
    low, error, high = sorted(100 * (formula / (value + s * bar) - 1) for s in (-1, 0, 1))
    if not math.isfinite(high - low):
        return None, None, "fail"
    verdict: Verdict = "undecided"
    if -tolerance <= low and high <= tolerance:
        verdict = "pass"
    elif low > tolerance or high < -tolerance:
        verdict = "fail"
    return error, max(high - error, error - low), verdict


def evaluate(formula: Formula, part: Part) -> tuple[float | None, str | Diagnostic]:
    """A formula's value and any caution. The user's formula may fail in any way."""
    try:
        value = float(formula.function(part))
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
    values = {formula.name: evaluate(formula, run.values) for formula in formulas}
    comparisons = {}
    for formula in formulas:
        value, caution = values[formula.name]
        exact, _ = values.get(formula.exact or "", (None, ""))
        method = math.nan
        if value is not None and exact and abs(exact) > _ROUND_OFF * (solid.field_scale or 0):
            method = 100 * (value / exact - 1)
        tolerance = run.tolerance_of(quantity.name, formula.name)
        error, half_width, verdict = judge(value, solid, tolerance)
        found = Comparison(
            value=value,
            error_percent=error,
            error_uncertainty_percent=half_width,
            method_error_percent=method if math.isfinite(method) else None,
            verdict=verdict,
            description=formula.description,
            caution=str(caution),
            stated_range=caution.text if isinstance(caution, Diagnostic) else caution,
        )
        found = as_declared(found, formula, run.case, run.values)
        symbol = run.symbols.get(formula.name, found.symbol)
        source = run.sources.get(formula.name, found.source)
        comparisons[formula.name] = replace(found, symbol=symbol, source=source)
    words, symbol = quantity.description, run.symbols.get(quantity.name, quantity.symbol)
    return replace(
        solid, description=words, symbol=symbol, unsafe=quantity.unsafe, formulas=comparisons
    )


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


def with_declaration(record: Record, case: Declaration) -> Record:
    """With what reports need of its case, beyond the quantities and the formulas."""
    part, solid = Part(record.parameters), case if isinstance(case, Case) else None
    own = Part({p.name: part[p.name] for p in case.parameters if p.name in part})
    return replace(
        record,
        drawing=case.drawing_of(own),
        catalogue=case.catalogue,
        meshing=solid.meshing if solid else "",
        theory=solid.theory.of(own) if solid and solid.theory else None,
        formulas_only=tuple(p.name for p in case.parameters if p.formulas_only),
        defaults=tuple(p.name for p in case.parameters if part.get(p.name, "") == p.default),
        replaced_symbols={n: x for n, x in case.symbols.items() if record.symbols.get(n, x) != x},
        from_file=isinstance(case, FileCase),
    )


def _conversions(run: Run) -> dict[str, Conversion]:
    given = run.values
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
    case, values = run.case, run.values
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
        derived={name: each.text for name, each in run.variables.derived.items()},
        judge={quantity: dict(formulas) for quantity, formulas in run.judge.items()},
        located=run.located,
        described=bool(run.description),
        by_name=run.by_name,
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
    )
