"""The runs that a fit rests on, and those that it leaves out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fem.arrays import Floats
from verification.errors import InputError, unknown_name
from verification.records import Record
from verification.store.naming import run_names, study_name

NO_FORMULA = "none"


@dataclass(frozen=True)
class Evidence:
    """The solid's values, their relative bars, and the formula's values or else ones."""

    runs: Sequence[Record]
    names: Sequence[str]
    solid: Floats
    bars: Floats
    base: Floats
    left_out: dict[str, str]


def study_runs(runs: Sequence[Record], quantity: str, study: str | None) -> list[Record]:
    """The runs of the named study, or of the only one that has this quantity."""
    studies: dict[str, list[Record]] = {}
    for run in runs:
        studies.setdefault(study_name(run), []).append(run)
    if study is not None:
        if study not in studies:
            raise unknown_name("study", study, studies)
        studies = {study: studies[study]}
    known = dict.fromkeys(q for each in studies.values() for run in each for q in run.quantities)
    if not known:
        raise InputError("every run failed, so there is nothing to fit; errors.md says why")
    if quantity not in known:
        raise unknown_name("quantity", quantity, known)
    having = [n for n, each in studies.items() if any(quantity in run.quantities for run in each)]
    if len(having) > 1:
        raise InputError(
            f"several studies have {quantity}; choose with --study: {', '.join(having)}"
        )
    return studies[having[0]]


def formula_names(runs: Sequence[Record], quantity: str) -> list[str]:
    """The quantity's formulas, in the order of their declaration."""
    found = (run.quantities[quantity].formulas for run in runs if quantity in run.quantities)
    return list(dict.fromkeys(name for formulas in found for name in formulas))


def gather(runs: Sequence[Record], quantity: str, formula: str | None) -> Evidence:
    """Keep each run that has a value with a bar, and a value of the formula."""
    kept, names, left_out = [], [], dict[str, str]()
    for run, name in zip(runs, run_names(runs), strict=True):
        if reason := _why_not(run, quantity, formula):
            left_out[name if name not in left_out else f"{name} ({run.id[:8]})"] = reason
        else:
            kept.append(run)
            names.append(name)
    found = [run.quantities[quantity] for run in kept]
    if any(each.curve for each in found):
        raise InputError(f"{quantity} is a curve; fit a quantity that is read at one station")
    solid = np.array([each.value for each in found], dtype=float)
    bars = np.array([each.uncertainty for each in found], dtype=float) / np.abs(solid)
    base = np.array([each.formulas[formula].value if formula else 1 for each in found], dtype=float)
    return Evidence(kept, names, solid, bars, base, left_out)


def _why_not(run: Record, quantity: str, formula: str | None) -> str:
    if run.status == "failed":
        return f"failed: {run.reason}"
    solid = run.quantities.get(quantity)
    if solid is None:
        return f"this part has no {quantity}"
    if solid.convergence in ("singular", "divergent"):
        return solid.convergence
    if solid.value is None or solid.uncertainty is None:
        return "no error bar"
    if abs(solid.value) <= solid.uncertainty:
        return "zero within its bar"
    if formula and formula not in solid.formulas:
        return f"{formula} does not apply"
    found = solid.formulas.get(formula or "")
    if found and (not found.value or solid.is_negligible(found)):
        return f"{formula} is zero or has no value"
    return ""
