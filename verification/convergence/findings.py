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
    """The measurements, the level that they rest on, and why no finer one was solved."""

    quantities: dict[str, Measurement] = field(default_factory=dict)
    level: SolvedLevel | None = None
    stop: Diagnostic | None = None
    surveys: Mapping[str, Survey] = field(default_factory=dict)
    _confirmed: set[str] = field(default_factory=set)

    def finite(self, names: Iterable[str]) -> list[str]:
        """Those that are not known to be singular."""
        return [name for name in names if name not in self._confirmed]

    def record(
        self,
        run: Run,
        quantities: Mapping[str, Quantity],
        level: SolvedLevel,
        histories: Mapping[str, ConvergenceHistory],
    ) -> None:
        """Report this level, unless it has fewer steps to check it than the one before."""
        if self.level is not None and level.number < min(self.level.number, CHECKED):
            return
        self.level = level
        for name, history in histories.items():
            found = singular(history.singularity) if history.singularity else history.estimate
            scale = level.goals[name].scale
            self.quantities[name] = measurement(run, quantities[name], history.levels, found, scale)
            if history.singularity and history.singularity.confirmed:
                self._confirmed.add(name)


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


def measurement(
    run: Run, quantity: Quantity, levels: Sequence[Level], found: Estimate, scale: float = 0.0
) -> Measurement:
    """An estimate, with the levels that it came from, and the `scale` of its field if it has one.

    A value within its bar of zero is zero, with a bar that still covers all that it did.
    """
    value, bar, reached = found.value, found.uncertainty, False
    if value is not None and bar is not None:
        vanishes = is_zero(value, bar, scale)
        size = SMALL * scale if vanishes else abs(value)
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
