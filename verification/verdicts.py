"""A formula's error against a value or a curve, and whether that is within its tolerance."""

import math
from collections.abc import Sequence
from itertools import groupby

from verification.records import Comparison, FormulaCurve, Measurement, Verdict

ROUND_OFF = 1e-9
"""Of the field's scale: what is left of a difference such as L − x at x = L."""

_NEGLIGIBLE = 0.01  # of the field's scale: a hand theory that gives zero does not claim to see less

Judgement = tuple[float | None, float | None, Verdict]
"""The error in percent, its half-width, and the verdict."""


def judge(formula: float | None, solid: Measurement, tolerance: float) -> Judgement:
    """It is `pass` or `fail` only if it stays so for every value within the error bar.

    A zero has no percentage. Where the formula and the solid are both as good as zero, they are
    `not-comparable`.
    """
    value, bar = solid.value, solid.uncertainty
    if not solid.has_limit:
        return None, None, "not-comparable"
    if formula is None or value is None or bar is None:
        return None, None, "undecided"
    scale, largest = solid.field_scale or 0.0, abs(value) + bar
    is_sharp = solid.accuracy_reached or not bar or largest < _NEGLIGIBLE * scale
    negligible: Verdict = "not-comparable" if is_sharp else "undecided"
    if abs(formula) <= ROUND_OFF * scale and abs(value) < _NEGLIGIBLE * scale:
        return None, None, negligible
    if not bar < abs(value):
        if is_sharp and abs(formula) > (1 + tolerance / 100) * largest:
            return None, None, "fail"
        is_small = not scale or abs(formula) < _NEGLIGIBLE * scale
        return None, None, negligible if is_small else "undecided"
    errors = [100 * (formula / (value + side * bar) - 1) for side in (-1, 1)]
    return _judgement(100 * (formula / value - 1), errors, tolerance)


def _judgement(error: float, ends: Sequence[float], tolerance: float) -> Judgement:
    low, high = min(ends), max(ends)
    if not math.isfinite(high - low):
        return None, None, "fail"
    verdict: Verdict = "undecided"
    if -tolerance <= low and high <= tolerance:
        verdict = "pass"
    elif low > tolerance or high < -tolerance:
        verdict = "fail"
    return error, max(high - error, error - low), verdict


def judge_curve(
    formula: Sequence[float | None], solid: Measurement, tolerance: float
) -> Comparison:
    """Station by station, in percent of the curve's peak, so that it may pass through zero.

    It fails if any station does, and passes if all do but the singular ones. A curve that is zero
    throughout, or that a formula takes to be so, is judged as a value would be.
    """
    curve, peak, peak_bar = solid.curve, solid.value or 0.0, solid.uncertainty or 0.0
    assert curve is not None
    singular = {gap.station for gap in curve.gaps if gap.convergence in ("singular", "divergent")}
    largest = max(filter(None, formula), key=abs, default=0.0)
    has_percentages = judge(largest, solid, tolerance)[0] is not None

    def at(station: float, hand: float | None, value: float | None, bar: float | None) -> Judgement:
        if station in singular:
            return None, None, "not-comparable"
        if hand is None or value is None or bar is None:
            return None, None, "undecided"
        if not has_percentages:
            return judge(hand, solid, tolerance)
        sides = ((-1, -1), (-1, 1), (1, -1), (1, 1)) if value != peak else ((-1, -1), (1, 1))
        ends = [100 * (hand - value - i * bar) / (peak + j * peak_bar) for i, j in sides]
        return _judgement(100 * (hand - value) / peak, ends, tolerance)

    errors, bars, verdicts = zip(
        *map(at, curve.stations, formula, curve.values, curve.uncertainties), strict=True
    )
    found = FormulaCurve(
        values=tuple(formula),
        errors_percent=errors,
        error_uncertainties_percent=bars,
        verdicts=verdicts,
    )
    stretches = groupby(zip(curve.stations, verdicts, strict=True), key=lambda each: each[1])
    passing = ([station for station, _ in own] for verdict, own in stretches if verdict == "pass")
    order: tuple[Verdict, ...] = "fail", "undecided", "pass", "not-comparable"
    beside = sorted(zip(formula, curve.values, strict=True), key=lambda pair: -abs(pair[1] or 0))
    return Comparison(
        value=next((hand for hand, _ in beside if hand is not None), None),
        error_percent=errors[found.worst],
        error_uncertainty_percent=bars[found.worst],
        verdict=min(verdicts, key=order.index),
        curve=found,
        holds=tuple((min(own), max(own)) for own in passing),
    )
