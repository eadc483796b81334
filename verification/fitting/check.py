"""Try a fit on fresh parts, which needs the study's case again."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from verification.campaign.own_formulas import with_formulas
from verification.case import Declaration, FileCase
from verification.errors import InputError
from verification.fitting.evidence import gather
from verification.fitting.fit import Fitted
from verification.fitting.fresh import fresh_runs
from verification.fitting.result import Check, Fit, Point
from verification.records import Record
from verification.run import Run, Settings
from verification.store.fingerprint import fingerprint
from verification.store.naming import study_name
from verification.variables import Variables

_FITTED = "fitted formula"  # no expression can have such a name in it
_TOO_KIND = 2  # a fresh error so many times the stated one discredits it


def stored_run(record: Record, case: Declaration, variables: Variables) -> Run:
    """The run that gave a record, if the case is still the same."""
    settings = Settings(
        tolerance=record.tolerance, accuracy=record.accuracy, max_unknowns=record.max_unknowns
    )
    if isinstance(case, FileCase) and case.is_listed:
        raise InputError("--check cannot add parts to a family of files; fit without it")
    part, own = variables.resolve(case, record.parameters)
    run = Run(case=case, fingerprint=fingerprint(case), part=part, settings=settings)
    if run.id != record.id:
        raise InputError(
            f"the geometry or the keys of {study_name(record)}, or beamproof's method, "
            "have changed since its runs were solved; run the campaign again before --check"
        )
    return replace(run, study=record.study, variables=variables, own=own)


def checked(
    fitted: Fitted, like: Run, count: int, solve: Callable[[Sequence[Run]], list[Record]]
) -> Fit:
    """The fit with its errors on `count` fresh parts, each solved like the given run."""
    fit = fitted.fit
    if fit.expression is None:
        return replace(fit, notes=(*fit.notes, "There is no formula, so nothing was checked."))
    case = with_formulas(like.case, {fit.quantity: {_FITTED: fit.expression}}, like.variables.own)
    fresh = fresh_runs(replace(like, case=case), fitted.space, fitted.doubt, count)
    corners = {run.id for run, is_corner in fresh if is_corner}
    evidence = gather(solve([run for run, _ in fresh]), fit.quantity, _FITTED)
    points = []
    for index, run in enumerate(evidence.runs):
        original = run.quantities[fit.quantity].formulas.get(fit.formula or "")
        point = Point(
            run=run.label,
            parameters={name: float(run.parameters[name]) for name in fit.ranges},
            before_percent=original.error_percent if original else None,
            after_percent=float(100 * (evidence.base[index] / evidence.solid[index] - 1)),
            bar_percent=float(100 * evidence.bars[index]),
            corner=run.id in corners,
        )
        points.append(point)

    side = {"over": 1, "under": -1, None: 0}[fit.safe]
    check = Check(
        parts=len(points),
        corners=sum(point.corner for point in points),
        worst_percent=max((abs(point.after_percent) for point in points), default=None),
        unsafe=sum(side * point.after_percent < 0 for point in points) if side else None,
        left_out=evidence.left_out,
        points=tuple(points),
    )
    return replace(fit, check=check, warnings=(*fit.warnings, *_warnings(fit, check, count)))


def _warnings(fit: Fit, check: Check, count: int) -> list[str]:
    found = []
    if check.parts < count:
        found.append(
            f"only {check.parts} of the {count} fresh parts could be checked; "
            f"{len(check.left_out)} were left out, and the range had no other new, possible part"
            if check.parts + len(check.left_out) < count
            else f"only {check.parts} of the {count} fresh parts gave a value to check"
        )
    limit = _TOO_KIND * fit.held_out_worst_percent
    if beyond := [p for p in check.points if abs(p.after_percent) - p.bar_percent > limit]:
        point = max(beyond, key=lambda each: abs(each.after_percent))
        found.append(
            f"the formula is {point.after_percent:+.3g} % off at {point.run}, over twice the "
            "held-out error; trust the fresh figure, and fit again with more runs there"
        )
    if check.unsafe:
        found.append(
            f"the formula is not {fit.safe} the solid on {check.unsafe} of the fresh parts, so it "
            "is not safe throughout its range; fit again with more runs"
        )
    return found
