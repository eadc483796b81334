"""One random part: what beamproof says at its defaults, and the truth."""

import random
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from benchmarks.audit.built_in import random_values
from benchmarks.audit.families import BUILT_IN, OWN
from benchmarks.audit.shapes import Shape, Truths, placed
from verification.campaign.planning import plan
from verification.campaign.study import Study
from verification.convergence.findings import tolerance_factor
from verification.run import Run, Settings
from verification.solving.solve import solve_run

_FINER = Settings(accuracy=0.01, max_unknowns=150_000)
_FINER_IF_COSTLY = Settings(accuracy=0.03, max_unknowns=170_000)
# Multiples or sums of other quantities: counting them would count the same evidence twice.
_DERIVED = (
    "shape_coefficient", "twist_deflection", "compliance_x", "compliance_y", "system_compliance",
)  # fmt: skip


@dataclass(frozen=True)
class AuditedPart:
    """Of a built-in solid, `shape` only says what is singular."""

    family: str
    run: Run
    shape: Shape

    def values(self) -> list[dict[str, Any]]:
        """Each quantity at the default settings."""
        solved, rows = solve_run(self.run)[0], []
        for quantity in self.run.case.quantities_of(self.run.part):
            found = solved.quantities[quantity.name]
            if quantity.name not in _DERIVED:
                rows.append(
                    {
                        "quantity": quantity.name,
                        "kind": self._kind(quantity.unit, quantity.description),
                        "value": found.value,
                        "bar": found.uncertainty,
                        "asked": self.run.settings.accuracy / 100 * tolerance_factor(quantity),
                        "reached": found.accuracy_reached,
                        "called_singular": found.convergence == "singular",
                        "is_singular": quantity.name in self.shape.singular,
                        "levels": [(each.degree, each.unknowns) for each in found.levels],
                        "source": self.shape.source,
                    }
                )
        return rows

    def truths(self) -> Truths:
        """The shape's own, or else those of a run that is asked for a far narrower bar."""
        if self.shape.truth:
            return self.shape.truth()
        settings = _FINER_IF_COSTLY if self.family == "slotted-facet" else _FINER
        finer = solve_run(replace(self.run, settings=settings))[0].quantities
        return {n: (q.value, q.uncertainty) for n, q in finer.items() if q.uncertainty is not None}

    def _kind(self, unit: str, description: str) -> str:
        if unit == "Hz":
            return "frequency"
        if "buckling" in description:
            return "buckling factor"
        if self.run.part.get("large_deflection") or self.shape.keys.get("large_deflection"):
            return "under large deflection"
        if unit != "MPa":
            return "deflection or stiffness"
        is_peak = description.startswith("largest") or "highest" in description
        return "largest stress" if is_peak or "largest absolute" in description else "other stress"


def random_part(family: str, seed: int) -> AuditedPart:
    """A part that is not built in goes through STEP if its seed is odd."""
    rng = random.Random(f"{family} {seed}")
    if family in BUILT_IN:
        (run,) = plan([Study(family, parameters=random_values(family, rng))], Settings(), "none")
        return AuditedPart(family, run, Shape("", {}, ("peak_stress",)))
    shape = OWN[family](rng)
    with tempfile.TemporaryDirectory() as scratch:
        study = placed(shape, rng, Path(scratch), as_step=seed % 2 == 1)
        (run,) = plan([study], Settings(), "none")
    return AuditedPart(family, run, shape)
