"""Where along a curve a formula holds, and what the curve leaves out, in any reader's notation."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from reports.tables.columns import input_text
from reports.tables.prose import TIE, Prose, joined, listed
from reports.tables.rounding import size_text
from verification.records import Comparison, Curve, Measurement, MissingStation

_MOST_NAMED = 3  # stations


@dataclass(frozen=True)
class Stations:
    """Those of a curve, whose variable is called `variable`."""

    curve: Curve
    variable: str

    def _with_unit(self, value: float) -> str:
        unit = self.curve.unit
        return input_text(value, 4) + ("°" if unit == "deg" else unit and TIE + unit)

    def at(self, station: float) -> Prose:
        """`s = 5 mm`."""
        return Prose(self.variable, f"{TIE}={TIE}", self._with_unit(station))

    def between(self, low: float, high: float) -> Prose:
        """`5 ≤ s ≤ 45 mm`."""
        if low == high:
            return self.at(low)
        return Prose(
            input_text(low, 4), f"{TIE}≤{TIE}", self.variable, f"{TIE}≤{TIE}", self._with_unit(high)
        )

    def of_the_worst(self, formula: Comparison) -> Prose:
        """The station at which a formula errs most."""
        assert formula.curve is not None
        return self.at(self.curve.stations[formula.curve.worst])

    def verdict(self, formula: Comparison, tolerance: float, out_of_range: bool = False) -> Prose:
        """What follows the formula's name: where it holds, and how far off it is at worst."""
        error, bar = formula.error_percent or 0, formula.error_uncertainty_percent or 0
        within = f"within {tolerance:g}{TIE}% of the peak"
        size = size_text(error, max(bar, min(abs(error) / 2, 0.1)))
        worst = Prose(f"off by {size}{TIE}% of the peak at ", self.of_the_worst(formula))
        if out_of_range:
            return Prose("is at worst ", worst)
        if not formula.holds:
            return Prose(f"is nowhere shown to be {within}, and is ", worst)
        stretches = listed(self.between(*each) for each in formula.holds)
        if formula.verdict == "pass":
            return Prose(f"is {within} for ", stretches)
        if formula.verdict == "undecided":
            return Prose(f"is {within} for ", stretches, ", and undecided elsewhere")
        return Prose(f"is {within} only for ", stretches, ", and is ", worst)

    def gaps(self, spoken: Callable[[str], str] = str) -> Iterator[Prose]:
        """A clause for each cause: `is singular at s = 0 mm: it touches …`."""
        groups: dict[tuple[bool, str], list[MissingStation]] = {}
        for gap in self.curve.gaps:
            groups.setdefault((gap.convergence == "singular", gap.cause), []).append(gap)
        for (is_singular, cause), own in groups.items():
            where = listed(self.at(gap.station) for gap in own)
            if len(own) > _MOST_NAMED:
                ends = own[0].station, own[-1].station
                where = Prose(f"{len(own)} stations in ", self.between(min(ends), max(ends)))
            state = "is singular at " if is_singular else "has no value with an error bar at "
            yield joined(": ", [Prose(state, where), spoken(cause)])


def stations_of(solid: Measurement) -> Stations | None:
    """In the study's own names; nothing unless it is a curve with some value."""
    has_values = solid.curve and solid.uncertainty is not None
    return Stations(solid.curve, solid.curve.variable) if solid.curve and has_values else None
