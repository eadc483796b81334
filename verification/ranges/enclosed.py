"""The ranges that a study's runs enclose, with no new run.

A box is enclosed if a passing run lies at or beyond each of its corners, in every variable at
once, and all runs between those pass too. No bound then sits where the runs say nothing, and an
error that is monotonic in each variable cannot be larger anywhere inside.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from fem.arrays import Floats
from verification.ranges.boxes import Mask, largest_box
from verification.records import Record, ValidRange
from verification.store.naming import NamedRuns, study_name

_MOST_BOXES = 3  # over several variables
_LEAST_SHARE = 0.25  # of the first box, that a further one must have
_FEWEST_RUNS = 4  # in a box; with fewer it is too small to say anything
_EFFORT = 40  # every campaign pays for this search, for every formula
_WAYPOINTS = 30
_DIGITS = 4  # of a bound at a sampled run, which has twelve


def passes(run: Record, quantity: str, formula: str) -> bool:
    """Whether the run finished, has this formula, and the whole bar is within the tolerance."""
    found = run.quantities[quantity].formulas.get(formula) if quantity in run.quantities else None
    return found is not None and found.verdict == "pass"


def _is_negligible(run: Record, quantity: str, formula: str) -> bool:
    found = run.judged(quantity).get(formula)
    return found is not None and run.quantities[quantity].is_negligible(found)


def ranges_of(runs: Sequence[Record]) -> list[ValidRange]:
    """Those of one study's judged formulas: as stored, or else as its runs enclose them."""
    if runs[0].ranges or any(run.located for run in runs):
        return list(runs[0].ranges)
    judged = dict.fromkeys((q, f) for run in runs for q in run.quantities for f in run.judged(q))
    return enclosed_ranges(runs, list(judged))


def enclosed_ranges(
    runs: Sequence[Record], formulas: Sequence[tuple[str, str]]
) -> list[ValidRange]:
    """For each quantity and formula. Each combination of choices has ranges of its own."""
    name = study_name(runs[0])
    varied = NamedRuns(name, runs).varied
    if not varied or any(each not in run.parameters for run in runs for each in varied):
        return []
    choices = [each for each in varied if isinstance(runs[0].parameters[each], str)]
    groups: dict[tuple[object, ...], list[Record]] = {}
    for run in runs:
        groups.setdefault(tuple(run.parameters[each] for each in choices), []).append(run)
    found = []
    for group in groups.values():
        first, known = group[0].parameters, dict[bytes, list[Floats]]()
        names = NamedRuns(name, group).varied
        points = np.array([[run.parameters[each] for each in names] for run in group], dtype=float)
        for quantity, formula in formulas:
            good = np.array([passes(run, quantity, formula) for run in group])
            counts = np.array([not _is_negligible(run, quantity, formula) for run in group])
            if (key := good.tobytes() + counts.tobytes()) not in known:
                known[key] = list(_boxes(points[counts], good[counts])) if good.any() else []
            found += [
                ValidRange(
                    study=name,
                    quantity=quantity,
                    formula=formula,
                    tolerance=group[0].tolerance_of(quantity, formula),
                    bounds={each: (first[each], first[each]) for each in varied}
                    | dict(_bounds(names, box, first)),
                )
                for box in known[key]
            ]
    return found


def _bounds(
    names: Sequence[str], box: Floats, like: Mapping[str, object]
) -> Iterator[tuple[str, tuple[float, float]]]:
    for name, (low, high) in zip(names, box.T.tolist(), strict=True):
        if isinstance(like[name], int):
            yield name, (round(low), round(high))
        else:
            yield name, (_inward(low, high), -_inward(-high, -low) + 0.0)


def _inward(low: float, high: float) -> float:
    """A lower bound of few digits that is not below the run's own value."""
    if float(f"{low:.{2 * _DIGITS}g}") == low:
        return low
    places = _DIGITS - 1 - math.floor(math.log10(min(high - low, abs(low))))
    return round(math.ceil(low * 10.0**places) / 10.0**places, places)


def _boxes(points: Floats, good: Mask) -> Iterator[Floats]:
    """Each as its lowest and its highest corner, (2, d). None is flat."""
    dimensions = points.shape[1]
    if not dimensions:
        yield from [np.empty((2, 0))] if good.all() else []
    elif dimensions == 1:
        values, bad = points[good, 0], np.unique(points[~good, 0])
        values = np.setdiff1d(values, bad)
        stretches = np.split(values, np.flatnonzero(np.diff(np.searchsorted(bad, values))) + 1)
        yield from (each[[0, -1], None] for each in stretches if len(each) > 1)
    else:
        yield from _several(points, good)


def _several(points: Floats, good: Mask) -> Iterator[Floats]:
    """The largest box, and then those that runs which do not pass set apart from it."""
    levels = [np.unique(column) for column in points.T]
    ranks = np.column_stack([x.searchsorted(c) for x, c in zip(levels, points.T, strict=True)])
    left, boxes = good.copy(), list[Floats]()
    while len(boxes) < _MOST_BOXES and left.sum() >= 2 ** len(levels):
        held = _held(ranks[left].astype(float), ranks[~left])
        if not _volume(held) > (_LEAST_SHARE * np.diff(boxes[0], axis=0).prod() if boxes else 0):
            return
        box = _enclosed(held)
        if np.all((box[0] <= held) & (held <= box[1]), axis=1).sum() < _FEWEST_RUNS:
            return
        if not all(_is_apart(box, other, ranks, good) for other in boxes):
            return
        boxes.append(box)
        yield np.array([x[ends] for x, ends in zip(levels, box.astype(int).T, strict=True)]).T
        left &= ~np.all((held.min(axis=0) - 1 <= ranks) & (ranks <= held.max(axis=0) + 1), axis=1)


def _held(good: Floats, bad: Floats) -> Floats:
    return good[largest_box(good, bad, lambda inside: _volume(good[inside]), _EFFORT)]


def _is_apart(one: Floats, other: Floats, ranks: Floats, good: Mask) -> bool:
    """Whether the way from centre to centre leads past a run that does not pass."""
    way = np.linspace(one.mean(axis=0), other.mean(axis=0), _WAYPOINTS)
    scale = ranks.max(axis=0)
    return not all(good[(((ranks - x) / scale) ** 2).sum(axis=1).argmin()] for x in way)


def _volume(ranks: Floats) -> float:
    if len(ranks) < 2 ** ranks.shape[1] or not np.ptp(ranks, axis=0).all():
        return 0.0
    return float(np.maximum(np.diff(_enclosed(ranks), axis=0), 0).prod())


def _enclosed(ranks: Floats) -> Floats:
    """The box that has, beyond each corner, the point that lies farthest that way."""
    centred = (ranks - ranks.min(axis=0)) / np.ptp(ranks, axis=0) - 0.5
    signs = np.array(list(itertools.product((-1, 1), repeat=ranks.shape[1])))
    outposts = ranks[[(centred * each).min(axis=1).argmax() for each in signs]]
    low = np.where(signs < 0, outposts, -np.inf).max(axis=0)
    return np.array([low, np.where(signs > 0, outposts, np.inf).min(axis=0)])
