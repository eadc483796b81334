"""What a series has found out about a quantity, and how that is recorded."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from fem.singular.survey import Survey
from verification.case import Quantity
from verification.convergence.history import ConvergenceHistory
from verification.convergence.levels import CHECKED, SolvedLevel
from verification.convergence.singular import SingularityFinding
from verification.diagnostics import Diagnostic
from verification.extrapolation.estimate import ROUND_OFF, SMALL, Estimate, is_zero
from verification.records import Level, Measurement
from verification.run import POINT_STRESS_FACTOR, Run

Progress = Callable[[str], None]


@dataclass
class Findings:
    """The stations' measurements, the level that they rest on, and why no finer one was solved."""

    quantities: dict[str, Measurement] = field(default_factory=dict)
    level: SolvedLevel | None = None
    stop: Diagnostic | None = None
    surveys: Mapping[str, Survey] = field(default_factory=dict)
    _confirmed: set[str] = field(default_factory=set)

    def finite(self, names: Iterable[str]) -> list[str]:
        """Those that are not known to be singular."""
        return [name for name in names if name not in self._confirmed]

    def record(
        self, run: Run, level: SolvedLevel, histories: Mapping[str, ConvergenceHistory]
    ) -> None:
        """Report this level, unless it has fewer steps to check it than the one before."""
        if self.level is not None and level.number < min(self.level.number, CHECKED):
            return
        self.level = level
        found = {
            n: singular(x.singularity) if x.singularity else x.estimate
            for n, x in histories.items()
        }
        self.quantities |= measurements(
            run, level, {n: x.levels for n, x in histories.items()}, found
        )
        self._confirmed |= {
            n for n, x in histories.items() if x.singularity and x.singularity.confirmed
        }


def tolerance_factor(quantity: Quantity) -> float:
    """Times the accuracy: the half-width to reach, as a fraction of the value."""
    return POINT_STRESS_FACTOR if quantity.point_stress else 1


def is_settled(quantity: Measurement) -> bool:
    """Whether there is nothing more to find out."""
    return quantity.accuracy_reached or quantity.convergence == "singular" or not quantity.levels


def singular(singularity: SingularityFinding) -> Estimate:
    """Its order is the power of the cell size that the value grows with."""
    order = singularity.exponent - 1
    return Estimate("singular", order=order, reason=singularity.reason, remedy=singularity.remedy)


def measurements(
    run: Run,
    level: SolvedLevel,
    levels: Mapping[str, Sequence[Level]],
    found: Mapping[str, Estimate],
) -> dict[str, Measurement]:
    """By station. Those of a curve are measured against its largest value."""
    scales, stations = {name: level.goals[name].scale for name in found}, level.problem.stations
    peaks = level.problem.peaks(
        {
            name: each.value
            for name, each in found.items()
            if each.value and not is_zero(each.value, each.uncertainty or 0, scales[name])
        }
    )
    return {
        name: measurement(
            run, stations[name].quantity, levels[name], each, scales[name], peaks[name]
        )
        for name, each in found.items()
    }


def measurement(
    run: Run,
    quantity: Quantity,
    levels: Sequence[Level],
    found: Estimate,
    scale: float = 0.0,
    peak: float = 0.0,
) -> Measurement:
    """An estimate, with its levels, the `scale` of any field, and the `peak` of any curve.

    A value within its bar of zero is zero, with a bar that still covers all that it did. A station
    is so only if its whole curve is.
    """
    value, bar, reached = found.value, found.uncertainty, False
    if value is not None and bar is not None:
        vanishes = not peak and is_zero(value, bar, scale)
        size = SMALL * scale if vanishes else max(abs(value), peak)
        bar = max(bar, ROUND_OFF * peak)
        reached = bar <= run.settings.accuracy / 100 * tolerance_factor(quantity) * size
        if vanishes:
            value, bar = 0.0, max(bar + abs(value), ROUND_OFF * scale)
            found = replace(found, convergence="converged")
    return Measurement(
        unit=quantity.unit,
        value=value,
        uncertainty=bar,
        convergence=found.convergence,
        order=found.order,
        accuracy_reached=bool(reached),
        cause=Diagnostic(found.reason, found.remedy, "cause") if found.reason else None,
        description=quantity.description,
        levels=tuple(levels),
        field_scale=float(scale) or None,
    )
