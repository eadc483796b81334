"""Solve a stored run again, for the field that it did not keep."""

from collections.abc import Sequence
from dataclasses import replace

from verification.case import Declaration
from verification.errors import InputError
from verification.inputs.parameters import Part
from verification.records import Record, Solved
from verification.run import METHOD_REVISION, Run, Settings
from verification.store.fingerprint import fingerprint

_MOST_WORST = 3  # runs of a study, each of which costs a second solve
_ROUND_OFF = 1e-6


def run_like(record: Record, case: Declaration) -> Run:
    """The record's part and settings on a case, keeping its field."""
    values = {
        p.name: record.parameters[p.name] for p in case.parameters if p.name in record.parameters
    }
    settings = Settings(accuracy=record.accuracy, max_unknowns=record.max_unknowns)
    part = Part(values)
    return Run(
        case=case, fingerprint=fingerprint(case), part=part, settings=settings, study=record.study
    )


def is_of(record: Record, case: Declaration) -> bool:
    """Whether a record was solved on this very case, by today's method or an earlier one."""
    if case.name != record.case:
        return False
    try:
        run = run_like(record, case)
    except InputError:  # it has no solid for these values
        return False
    return any(run.id_under(revision) == record.id for revision in range(1, METHOD_REVISION + 1))


def moved_quantities(record: Record, solved: Solved) -> list[str]:
    """Those whose new value differs from the record's by more than both error bars."""
    moved = []
    for name, new in solved.quantities.items():
        old = record.quantities.get(name, replace(new, value=None))
        if old.value is None or new.value is None or None in (old.uncertainty, new.uncertainty):
            continue
        bars = (old.uncertainty or 0) + (new.uncertainty or 0) + _ROUND_OFF * abs(old.value)
        if abs(new.value - old.value) > bars:
            moved.append(f"{name} is {new.value:.5g} and was {old.value:.5g}")
    return moved


def worst_runs(records: Sequence[Record]) -> list[Record]:
    """Of one study: the run in which each judged formula errs most, the largest errors first."""
    worst: dict[tuple[str, str], tuple[float, Record]] = {}
    for record in records:
        for quantity in record.quantities:
            for name, formula in record.judged(quantity).items():
                if (error := abs(formula.error_percent or 0)) > worst.get((quantity, name), (0,))[
                    0
                ]:
                    worst[quantity, name] = error, record
    ranked = sorted(worst.values(), key=lambda each: -each[0])
    return list({record.id: record for _, record in ranked}.values())[:_MOST_WORST]
