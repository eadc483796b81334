"""A study's runs, named by what varies between them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from verification.records import Record

_DIGITS = (4, 6, 9, 12)  # of a parameter in a run's name: the fewest that tell its values apart


@dataclass(frozen=True)
class NamedRuns:
    """The runs of one study, or the one run of a case."""

    name: str
    runs: Sequence[Record]

    @cached_property
    def varied(self) -> list[str]:
        """The parameters and own variables that differ between runs, less the derived ones."""
        return _differing(self.runs)

    @cached_property
    def dependent(self) -> list[str]:
        """The derived parameters that differ between runs."""
        derived = self.runs[0].derived if self.runs else {}
        return [name for name in derived if len({r.parameters.get(name) for r in self.runs}) > 1]

    def setting(self, parameter: str, value: float | str | None) -> str:
        """A varied parameter's value, in as few digits as tell it from the others."""
        if value is None or isinstance(value, str):
            return value or "none"
        rounded = float(f"{value:.{self._digits[parameter]}g}")
        return f"{value if value == round(value) else rounded:.12g}"

    def label(self, run: Record) -> str:
        """`tip_width = 2, thickness = 1`, after the part's name if it has one."""
        settings = [
            f"{name} = {self.setting(name, run.parameters.get(name))}"
            for name in self._varied_by_name[run.name]
        ]
        return ", ".join(filter(None, [run.name, *settings])) or self.name

    @cached_property
    def _varied_by_name(self) -> dict[str, list[str]]:
        namesakes: dict[str, list[Record]] = {}
        for run in self.runs:
            namesakes.setdefault(run.name, []).append(run)
        return {name: _differing(runs) for name, runs in namesakes.items()}

    @cached_property
    def _digits(self) -> dict[str, int]:
        names = *self.varied, *self.dependent
        return {n: _digits_for(run.parameters.get(n) for run in self.runs) for n in names}


def _differing(runs: Sequence[Record]) -> list[str]:
    names = dict.fromkeys(
        name for run in runs for name in run.parameters if name not in run.derived
    )
    return [n for n in names if len({run.parameters.get(n) for run in runs}) > 1]


def _digits_for(values: Iterable[float | str | None]) -> int:
    numbers = {value for value in values if isinstance(value, int | float)}
    enough = (d for d in _DIGITS if len({f"{x:.{d}g}" for x in numbers}) == len(numbers))
    return next(enough, _DIGITS[-1])


def study_name(run: Record) -> str:
    """The study's name, or for a lone part the case's."""
    return run.study or run.case


def run_names(runs: Sequence[Record]) -> list[str]:
    """The label of each of one study's runs."""
    named = NamedRuns(study_name(runs[0]) if runs else "", runs)
    return [named.label(run) for run in runs]
