"""A run with test data or uncertain inputs, and the neighbours that carry those inputs through."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

from verification.errors import InputError
from verification.inputs.tables.parts import Entry
from verification.inputs.uncertain import Uncertain
from verification.run import Run

# Of a parameter's value. The usual step stands well clear of the mesh's error and still keeps a
# central difference of h⁻³ within 0.2 %. It does not follow the ±, so changing that solves nothing.
_STEP = 0.02
# A dimension that is held tighter than this is likely a sensitive one, such as a thin tube's bore.
_FINE_STEP = 0.002


@dataclass(frozen=True, kw_only=True)
class TestedRun(Run):
    """`measured` is by quantity and `uncertainties` by parameter; `computed` is an `Entry`'s.

    None enters the id.
    """

    measured: Mapping[str, Uncertain] = field(default_factory=dict)
    computed: Mapping[tuple[str, str], float] = field(default_factory=dict)
    uncertainties: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def neighbours(self) -> dict[str, list[Run]]:
        """For each uncertain parameter, the possible parts a step below and above it."""
        found = {}
        for name, spread in self.uncertainties.items():
            size = abs(self.values[name])
            steps = [_STEP * size, _FINE_STEP * size] if size else [spread]
            usable = steps if spread >= _FINE_STEP * size else steps[1:]
            found[name] = max((list(self._beside(name, step)) for step in usable), key=len)
        return found

    def _beside(self, name: str, step: float) -> Iterator[Run]:
        for value in (self.values[name] - step, self.values[name] + step):
            with suppress(InputError):
                yield self.changed({name: float(f"{value:.12g}")})


def tested(run: Run, entry: Entry) -> Run:
    """The run with its entry's uncertainties, measurements and other results, if it has any."""
    spreads = {name: each.uncertainty for name, each in entry.inputs.items() if each.uncertainty}
    if not (spreads or entry.measured or entry.computed):
        return run
    return TestedRun(
        **vars(run), measured=entry.measured, computed=entry.computed, uncertainties=spreads
    )


def neighbours_of(runs: Sequence[Run]) -> list[Run]:
    """All that has to be solved besides these runs."""
    groups = (run.neighbours.values() for run in runs if isinstance(run, TestedRun))
    return [each for group in groups for sides in group for each in sides]
