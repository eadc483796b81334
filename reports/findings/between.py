"""A formula's values between the runs of a sweep, from the text that was stored with them."""

import itertools
import math
from collections.abc import Iterator, Mapping

import numpy as np

from reports.findings.studies import StudyRuns
from verification.errors import InputError
from verification.formulas.text import written_out
from verification.inputs.parameters import Part
from verification.records import Record

_POINTS = 80  # along a whole line
_SAME = 1e-7


def formula_line(
    study: StudyRuns, quantity: str, formula: str, x: str
) -> Iterator[tuple[float, float]]:
    """Points of a smooth line through the runs, which differ only in `x`.

    It is straight between two runs unless one text gives the stored values of both.
    """
    pairs = [
        (run, f.value) for run, f in study.comparisons(quantity, formula) if f.value is not None
    ]
    pairs.sort(key=lambda pair: pair[0].parameters[x])
    places = [(float(run.parameters[x]), value) for run, value in pairs]
    yield from places[:1]
    for (run, _), ends in zip(pairs, itertools.pairwise(places), strict=False):
        others = run.quantities[quantity].formulas
        texts = {name: each.text for name, each in others.items() if each.text}
        own = others[formula]
        where = {**texts, **run.derived, **own.where}
        where = {
            n: text
            for n, text in where.items()
            if n not in run.parameters or n in {*run.derived, *own.where}
        }
        found = np.linspace(ends[0][0], ends[1][0], max(_POINTS // len(pairs), 1) + 1).tolist()
        values = [_value(own.text, where, run, {x: each}) for each in found]
        is_count = isinstance(run.parameters[x], int)
        if not is_count and all(
            math.isclose(values[n], ends[n][1], rel_tol=_SAME) for n in (0, -1)
        ):
            yield from zip(found[1:-1], values[1:-1], strict=True)
        yield ends[1]


def _value(text: str, where: Mapping[str, str], run: Record, changed: Mapping[str, float]) -> float:
    try:
        return float(written_out(text, where)(Part({**run.parameters, **changed})))
    except (InputError, ArithmeticError, LookupError, TypeError, ValueError):
        return math.nan
