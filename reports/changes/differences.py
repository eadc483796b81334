"""The inputs, values, verdicts, ranges and runs in which two sets of results differ."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from reports.changes.pairing import run_pairs, same, study_pairs
from reports.findings.studies import StudyRuns
from reports.tables.rounding import error_text, measurement_text
from verification.ranges.wording import bounds_text
from verification.records import Comparison, Measurement, Record, ValidRange

Kind = Literal["input", "value", "verdict", "range", "run", "added"]
_ROUND_OFF = 1e-11  # relative: two exact values differ by this much from machine to machine
_LOCATED = 0.01  # of the span: how well `locate` knows a bound
_SETTINGS = ("tolerance", "accuracy", "max_unknowns")


@dataclass(frozen=True)
class Change:
    """`old` and `new` are as they print. `percent` is new / old − 1, of a value."""

    kind: Kind
    study: str
    run: str
    subject: str
    old: str
    new: str
    percent: float | None = None


@dataclass(frozen=True, kw_only=True)
class Differences:
    """`pairs` counts the runs that both sides have."""

    pairs: int
    changes: tuple[Change, ...]

    @property
    def passed(self) -> bool:
        """Whether no value, verdict or range has changed, and no run lacks its partner."""
        return all(change.kind in ("input", "added") for change in self.changes)


def differences(old: Sequence[Record], new: Sequence[Record]) -> Differences:
    """Study by study, and run by run."""
    count, changes = 0, list[Change]()
    for before, after in study_pairs(old, new):
        if not (before and after):
            study = before or after
            assert study
            changes += [_alone(study, run, study is before) for run in study.swept.runs]
            continue
        for first, second in run_pairs(before, after):
            if first and second:
                count += 1
                found = _of_runs(first, second)
                changes += [Change(k, after.name, after.label(second), *x) for k, x in found]
            elif first:
                changes.append(_alone(before, first, True))
            elif second:
                changes.append(_alone(after, second, False))
        changes += _of_ranges(before, after)
    return Differences(pairs=count, changes=tuple(changes))


def _alone(study: StudyRuns, run: Record, is_old: bool) -> Change:
    states = ("present", "missing") if is_old else ("missing", "present")
    return Change("run", study.name, study.label(run), "run", *states)


_Found = tuple[Kind, tuple[str, str, str] | tuple[str, str, str, float]]


def _of_runs(old: Record, new: Record) -> Iterator[_Found]:
    yield from (("input", each) for each in _of_inputs(old, new))
    if "failed" in (old.status, new.status):
        if old.status != new.status:
            before, after = (f"failed: {r.reason}" if r.reason else "solved" for r in (old, new))
            yield "value", ("run", before, after)
        return
    for name in dict.fromkeys([*old.quantities, *new.quantities]):
        first, second = old.quantities.get(name), new.quantities.get(name)
        if not (first and second):
            yield "value" if first else "added", (name, _value(first), _value(second))
            continue
        for subject, pair in _stations(name, first, second).items():
            yield from _of_values(subject, *pair)
        if _standing(first) != _standing(second):
            yield "verdict", (f"the model for {name}", _standing(first), _standing(second))
        if first.measured and second.measured and first.measured.verdict != second.measured.verdict:
            yield (
                "verdict",
                (f"the test of {name}", first.measured.verdict, second.measured.verdict),
            )
        for formula in dict.fromkeys([*old.judged(name), *new.judged(name)]):
            one, other = first.formulas.get(formula), second.formulas.get(formula)
            if not (one and other and one.verdict == other.verdict):
                subject = f"{formula} for {name}"
                yield "verdict" if one else "added", (subject, _verdict(one), _verdict(other))


def _of_inputs(old: Record, new: Record) -> Iterator[tuple[str, str, str]]:
    """An id covers the geometry, the keys and the method too, but cannot say which it was."""
    before, after, is_explained = _inputs(old), _inputs(new), False
    for name in dict.fromkeys([*before, *after]):
        if before.get(name) != after.get(name):
            is_explained |= name not in ("tolerance", *old.variables, *new.variables)
            yield name, before.get(name, "none"), after.get(name, "none")
    if old.id != new.id and not is_explained:
        yield "geometry, keys or beamproof's method", "as before", "changed"
    for name in (each for each in old.quantities if each in new.quantities):
        for label in (each for each in old.judged(name) if each in new.judged(name)):
            subject, runs = f"{label} for {name}", (old, new)
            first, second = (run.quantities[name].formulas[label] for run in runs)
            if first.text and second.text and first.text != second.text:
                yield subject, first.text, second.text
            limits = [run.tolerance_of(name, label) for run in runs]
            if limits[0] != limits[1] and limits != [run.tolerance for run in runs]:
                yield f"tolerance of {subject}", f"{limits[0]:g}", f"{limits[1]:g}"


def _inputs(run: Record) -> dict[str, str]:
    found = {"case": run.case}
    for name, value in run.parameters.items():
        text = value if isinstance(value, str) else f"{same(value):.10g}"
        spread = f" ± {run.uncertainties[name]:.10g}" if name in run.uncertainties else ""
        found[name] = f"{text}{spread} {run.units.get(name, '')}".rstrip()
    return found | {name: f"{getattr(run, name):.10g}" for name in _SETTINGS}


def _stations(name: str, *both: Measurement) -> dict[str, list[Measurement]]:
    """Those that two curves share, each as a quantity; or else the two as they are."""
    found: dict[str, list[Measurement]] = {}
    for solid, curve in ((each, each.curve) for each in both if each.curve):
        gaps = {gap.station: gap.convergence for gap in curve.gaps}
        for x, value, bar in zip(curve.stations, curve.values, curve.uncertainties, strict=True):
            own = replace(solid, value=value, uncertainty=bar, convergence=gaps.get(x, "converged"))
            found.setdefault(f"{name} at {curve.variable} = {x:.10g}", []).append(own)
    return {key: pair for key, pair in found.items() if len(pair) == 2} or {name: list(both)}


def _of_values(name: str, old: Measurement, new: Measurement) -> Iterator[_Found]:
    texts = name, _value(old), _value(new)
    if None in (old.uncertainty, new.uncertainty) or old.value is None or new.value is None:
        if texts[1] != texts[2]:
            yield "value", texts
        return
    bars = (old.uncertainty or 0) + (new.uncertainty or 0) + _ROUND_OFF * abs(old.value)
    if old.unit != new.unit:
        yield "value", texts
    elif abs(new.value - old.value) > bars:
        yield "value", (*texts, 100 * (new.value / old.value - 1)) if old.value else texts


def _value(quantity: Measurement | None) -> str:
    if quantity is None:
        return "none"
    unit = "" if quantity.uncertainty is None else quantity.unit
    return f"{measurement_text(quantity)} {unit}".rstrip()


def _standing(quantity: Measurement) -> str:
    return "out of its range" if quantity.out_of_range else "holds"


def _verdict(formula: Comparison | None) -> str:
    if formula is None:
        return "none"
    error = error_text(formula)
    return f"{formula.verdict} ({error} %)" if error else formula.verdict


def _of_ranges(old: StudyRuns, new: StudyRuns) -> Iterator[Change]:
    """Of the formulas that both sides judge."""
    for quantity, formulas in old.formulas.items():
        for formula in (each for each in formulas if each in new.formulas.get(quantity, ())):
            before, after = (
                [x for x in study.ranges if (x.quantity, x.formula) == (quantity, formula)]
                for study in (old, new)
            )
            is_kept = all(any(_is_same(a, b, old, new) for b in after) for a in before)
            if len(before) != len(after) or not is_kept:
                subject = f"{formula} for {quantity}"
                yield Change(
                    "range", new.name, "", subject, _where(old, before), _where(new, after)
                )


def _is_same(first: ValidRange, second: ValidRange, old: StudyRuns, new: StudyRuns) -> bool:
    if first.bounds.keys() != second.bounds.keys():
        return False
    is_located = old.swept is not old and new.swept is not new
    for expression, ends in first.bounds.items():
        for one, other in zip(ends, second.bounds[expression], strict=True):
            if same(one) == same(other):
                continue
            if not (is_located and isinstance(one, float) and isinstance(other, float)):
                return False
            if abs(one - other) > _LOCATED * _span(old, expression, one):
                return False
    return True


def _span(study: StudyRuns, expression: str, near: float) -> float:
    """That of a variable; but on a logarithmic scale, or for a ratio, a few times the bound."""
    values = [float(r.parameters[expression]) for r in study.runs if expression in r.parameters]
    local = 4 * abs(near)
    if not values:
        return local
    return min(max(values) - min(values), local) if min(values) > 0 else max(values) - min(values)


def _where(study: StudyRuns, found: Sequence[ValidRange]) -> str:
    return "; ".join(bounds_text(each, study.runs[0].units) for each in found) or "none"
