"""Why a quantity is coarse or a verdict undecided, and what to try."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from reports.tables.rounding import error_range
from verification.diagnostics import SHORTFALLS, Diagnostic
from verification.records import Comparison, Measurement, Record
from verification.run import POINT_STRESS_FACTOR


@dataclass(frozen=True)
class Doubt:
    """`accuracy` is the one that the advice names, if it names one."""

    kind: str
    subjects: tuple[str, ...]
    why: str
    advice: str
    accuracy: float = math.inf

    def __str__(self) -> str:
        return (
            ". ".join(filter(None, [f"{', '.join(self.subjects)}: {self.why}", self.advice])) + "."
        )

    def joined(self, other: "Doubt") -> "Doubt":
        """One doubt for both, with the advice that settles both."""
        subjects = tuple(dict.fromkeys(self.subjects + other.subjects))
        return replace(min(self, other, key=lambda doubt: doubt.accuracy), subjects=subjects)


def doubts(run: Record) -> list[Doubt]:
    """One for each cause."""
    found: dict[tuple[str, str], Doubt] = {}
    for doubt in _each_doubt(run):
        key = doubt.kind, doubt.why
        found[key] = found[key].joined(doubt) if key in found else doubt
    return list(found.values())


def other_warnings(run: Record) -> list[Diagnostic]:
    """The run's warnings, less those that its doubts already tell."""
    return [x for x in run.diagnostics if x.is_warning and x.kind not in (*SHORTFALLS, "absent")]


def is_absent(quantity: Measurement) -> bool:
    """Whether the model has no such value at all, for the `reason` given."""
    return quantity.convergence == "undecided" and quantity.value is None and bool(quantity.reason)


def _is_unsettled(quantity: Measurement) -> bool:
    return not quantity.accuracy_reached and quantity.convergence not in ("singular", "divergent")


def _each_doubt(run: Record) -> Iterator[Doubt]:
    for name, quantity in run.shown.items():
        if _is_unsettled(quantity):
            yield _of_quantity(run, name, quantity)
        for label, formula in run.judged(name).items():
            # `locate` seeks the crossing, so it is bound to meet bars that reach across it.
            is_sought = run.located and formula.error_percent is not None
            if formula.verdict == "undecided" and not is_sought:
                yield from _of_verdict(run, name, label, formula)


def _of_quantity(run: Record, name: str, quantity: Measurement) -> Doubt:
    value, bar = quantity.value, quantity.uncertainty
    if value is not None and bar is not None and abs(value) <= bar:
        why = "zero within the error bar, so no percentage means anything"
        return Doubt("coarse", (name,), why, "Read the bar itself, or measure where it is not zero")
    own = (x for x in run.diagnostics if name in x.subjects and x.kind in SHORTFALLS)
    cause = next(own, quantity.cause) or Diagnostic("")
    kind, state = "undecided", "the levels show no trend that supports an error bar"
    if is_absent(quantity):
        state = "there is no value"
    elif (
        bar is not None
        and quantity.curve
        and any(x.convergence == "undecided" for x in quantity.curve.gaps)
    ):
        state = "some stations have no value with an error bar"
    elif bar is not None:
        kind, state = "coarse", "the error bar is wider than asked"
    advice = cause.remedy[:1].upper() + cause.remedy[1:]
    return Doubt(kind, (name,), "; ".join(filter(None, [state, cause.finding])), advice)


def _of_verdict(run: Record, name: str, label: str, formula: Comparison) -> Iterator[Doubt]:
    """Nothing where the quantity has no usable bar, since its own doubt then says why."""
    quantity, error = run.quantities[name], formula.error_percent
    subject, tolerance = f"{label} for {name}", run.tolerance_of(name, label)
    if formula.curve and "undecided" in formula.curve.verdicts and not quantity.accuracy_reached:
        return  # as for a value without a usable bar
    if formula.value is None or (
        formula.curve and formula.caution and None in formula.curve.values
    ):
        why = "the formula gives no number"
        yield Doubt("undecided", (subject,), why, "Check it at these inputs; a warning says more")
    elif quantity.out_of_range and max(map(abs, error_range(formula))) <= tolerance:
        return  # the model's own warning says why
    elif error is not None and quantity.value and quantity.uncertainty:
        why = f"the error bar reaches across the tolerance of {tolerance:g} %"
        if not quantity.accuracy_reached:
            yield Doubt("undecided", (subject,), why, _of_quantity(run, name, quantity).advice)
            return
        bar = 100 * quantity.uncertainty / abs(quantity.value)
        room = abs(abs(error) - tolerance) / (formula.error_uncertainty_percent or bar)
        needed = bar * room / 2
        if quantity.unit == "MPa" or bar > run.accuracy:
            needed /= POINT_STRESS_FACTOR
        needed = float(f"{max(needed, run.accuracy / 100):.1g}")
        yield Doubt("undecided", (subject,), why, f"Try --accuracy {needed:g}", needed)
