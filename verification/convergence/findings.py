"""What a series has found out about a quantity, and how that is recorded."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from fem.singular.survey import Survey
from verification.case import Quantity
from verification.convergence.estimate import ROUND_OFF, SMALL, Estimate
from verification.convergence.levels import SolvedLevel
from verification.convergence.singular import SingularityFinding
from verification.diagnostics import Diagnostic
from verification.records import Level, Measurement
from verification.run import POINT_STRESS_FACTOR, Run

Progress = Callable[[str], None]
CHECKED = 3
"""So many levels have two steps, of which the second checks the first."""


@dataclass
class Findings:
    """The measurements, the level that they rest on, and why no finer one was solved."""

    quantities: dict[str, Measurement] = field(default_factory=dict)
    level: SolvedLevel | None = None
    stop: Diagnostic | None = None
    surveys: Mapping[str, Survey] = field(default_factory=dict)
    _standing: dict[str, list[Measurement]] = field(default_factory=dict)

    def add(self, name: str, new: Measurement) -> None:
        """Of the checked results that no later one contradicts, that of the narrowest bar counts.

        None does while the latest level finds no finite value.
        """
        standing = [x for x in self._standing.get(name, []) if not _contradicts(new, x)]
        if new.uncertainty is not None and len(new.levels) >= CHECKED:
            standing.insert(0, new)
        self._standing[name] = standing
        is_latest = new.value is None or not standing
        self.quantities[name] = new if is_latest else min(standing, key=_half_width)


def _half_width(found: Measurement) -> float:
    return found.uncertainty or 0.0


def _contradicts(new: Measurement, old: Measurement) -> bool:
    if new.value is None or old.value is None:
        return False
    return abs(new.value - old.value) > max(_half_width(old), _half_width(new) / 2)


def leeway(quantity: Quantity) -> float:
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

    A value within its bar of zero is zero, with a bar that still covers all that it did; unless it
    is as large as it can get, like the reciprocal of a zero.
    """
    value, bar, reached = found.value, found.uncertainty, False
    if value is not None and bar is not None:
        is_zero = bool(scale) and abs(value) <= min(bar, scale / 2)
        size = SMALL * scale if is_zero else abs(value)
        reached = bar <= run.settings.accuracy / 100 * leeway(quantity) * size
        if is_zero:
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


def level_record(level: SolvedLevel, name: str) -> Level:
    """A quantity's value on one level."""
    body, value = level.body, level.goals[name].value
    element = "tetrahedra" if body.cell.is_simplex else "hexahedra"
    return Level(body.unknowns, level.size, value, body.cell.degree, element, len(body.cells))
