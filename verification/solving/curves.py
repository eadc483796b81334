"""From the stations that the loop has found, to one measurement and one warning for each curve."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from verification.along import Along
from verification.convergence.findings import is_settled
from verification.convergence.problem import Problem
from verification.diagnostics import Diagnostic
from verification.records import Curve, Measurement, MissingStation


def gathered(problem: Problem, found: Mapping[str, Measurement]) -> dict[str, Measurement]:
    """By quantity."""
    quantities = {}
    for name, keys in problem.curves.items():
        stations = [problem.stations[key] for key in keys]
        if (along := stations[0].quantity.along) is None:
            quantities[name] = found[name]
        else:
            values = [float(each.value or 0) for each in stations]
            quantities[name] = _curve(along, values, [found[key] for key in keys])
    return quantities


def _curve(along: Along, stations: Sequence[float], found: Sequence[Measurement]) -> Measurement:
    """It is that of the station with the largest value. One without an error bar is a gap."""
    known = [each for each in found if each.uncertainty is not None]
    curve = Curve(
        variable=along.name,
        unit=along.unit,
        description=along.description,
        symbol=along.symbol,
        stations=tuple(stations),
        values=tuple(None if each.uncertainty is None else each.value for each in found),
        uncertainties=tuple(each.uncertainty for each in found),
        gaps=tuple(
            MissingStation(station, each.convergence, each.cause.finding if each.cause else "")
            for station, each in zip(stations, found, strict=True)
            if each.uncertainty is None
        ),
    )
    peak = max(known, key=lambda each: (abs(each.value or 0), each.uncertainty or 0), default=None)
    doubtful = next((each for each in found if not is_settled(each) or not each.levels), None)
    whole = peak or doubtful or found[0]
    cause = (doubtful or whole).cause
    return replace(
        whole,
        curve=curve,
        cause=cause,
        reason="",
        accuracy_reached=bool(known) and doubtful is None,
        out_of_range=next(filter(None, (each.out_of_range for each in found)), ""),
    )


def by_quantity(problem: Problem, said: Iterable[Diagnostic]) -> list[Diagnostic]:
    """With quantities for their subjects. Of those that differ only by station, the first."""
    found: dict[object, Diagnostic] = {}
    for each in said:
        stations = [problem.stations.get(name) for name in each.subjects]
        names = (x.quantity.name if x else n for n, x in zip(each.subjects, stations, strict=True))
        renamed = replace(each, subjects=tuple(dict.fromkeys(names)))
        is_alike = renamed.subjects != each.subjects
        found.setdefault((renamed.kind, renamed.subjects) if is_alike else renamed, renamed)
    return list(found.values())
