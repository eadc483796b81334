"""Sentences on what a fit cannot do or has not tested, and on how many runs would do."""

from collections.abc import Iterator, Sequence

import numpy as np

from verification.errors import InputError
from verification.fitting.accuracy import coarse_runs, is_within_bars
from verification.fitting.evidence import Evidence
from verification.fitting.problem import FitProblem
from verification.fitting.regression import RUNS_A_TERM
from verification.fitting.space import Space
from verification.fitting.trial import Trial

_RUNS_A_PARAMETER = 24  # enough for six terms and a fair trial of them
_FEW_VALUES = 4  # so few values of a parameter leave the shape between them open
_NAMED = 5


def fewest_runs(space: Space) -> int:
    """For two terms in one parameter, and one more for each further parameter."""
    return RUNS_A_TERM * (1 + max(len(space.free), 1))


def advised_runs(space: Space) -> int:
    """For a fit that is worth having."""
    return _RUNS_A_PARAMETER * max(len(space.free), 1)


def listed(names: Sequence[str]) -> str:
    """The first few names."""
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more


def too_few(count: int, space: Space, left_out: dict[str, str], kind: str = "usable") -> InputError:
    """The error for a study that is too small."""
    lost = listed([f"{name} ({why})" for name, why in left_out.items()])
    return InputError(
        f"too few runs: {count} {kind}, and a fit over {listed(space.free) or 'one parameter'} "
        f"needs at least {fewest_runs(space)}; about {advised_runs(space)} would do well"
        + (f". Left out: {lost}" if lost else "")
    )


def nothing_varied(space: Space) -> InputError:
    """The error for runs that are all of one shape."""
    return InputError(
        "nothing varies between the runs, so there is nothing to fit; sweep or sample a "
        f"parameter over at least {fewest_runs(space)} runs, and about {_RUNS_A_PARAMETER} for "
        "each parameter would do well"
    )


def no_gain(problem: FitProblem, before: np.ndarray, original: str) -> str:
    """Why the original stays."""
    if is_within_bars(problem, before):
        return (
            f"no gain: {original} is already within the error bar of every run. More runs would "
            "not help; a smaller accuracy might"
        )
    count, advised = len(problem.target), advised_runs(problem.space)
    way = f"About {advised} runs would do, if there is a trend to find"
    if count >= advised:
        way = (
            f"{count} runs would do for a smooth trend ({advised} are enough), so the error is "
            "scatter or no short formula follows it; try a narrower range"
        )
    return f"no gain: on held-out runs, no formula found is clearly better than {original}. {way}"


def warnings(
    problem: FitProblem, trial: Trial, used: Sequence[str], stated: float
) -> Iterator[str]:
    """Where the stated error may be too kind."""
    space = problem.space
    for name in space.varied:
        values = np.unique(space.columns[name])
        whole = bool((np.diff(values) == 1).all())
        if name in used and len(values) < _FEW_VALUES and not (whole and not space.units[name]):
            yield (
                f"{name} takes only {len(values)} values, so the error between them is untested; "
                "use --check, or sample it"
            )
    if trial.spread.max() > max(2 * stated, problem.goal):
        yield (
            "the runs leave corners of the range open: formulas fitted to parts of them differ "
            f"there by {100 * trial.spread.max():.2g} %; use --check, or sample with corners = true"
        )
    if trial.designs < advised_runs(space) / 2:
        yield (
            f"the stated error rests on only {trial.designs} different runs; about "
            f"{advised_runs(space)} would do well"
        )


def notes(
    problem: FitProblem, evidence: Evidence, quantity: str, used: Sequence[str]
) -> Iterator[str]:
    """What the reader should know of the inputs."""
    space = problem.space
    if unsure := [name for name in space.unsure if name in used]:
        yield (
            f"The study gives no unit for {listed(unsure)}, so the formula's dimensions are not "
            "checked, and it holds only for numbers in the units that the study used."
        )
    if fixed := [name for name in used if name not in space.varied and name in space.columns]:
        yield f"No run varies {listed(fixed)}, so the formula is untested at other values."
    if beyond := [run for run in evidence.runs if run.quantities[quantity].out_of_range]:
        yield (
            f"In {len(beyond)} of the runs the solid model itself does not hold, and the formula "
            f"follows the model ({beyond[0].quantities[quantity].out_of_range})."
        )
    coarse = [
        f"({name})" for name, x in zip(evidence.names, coarse_runs(problem), strict=True) if x
    ]
    if coarse:
        yield (
            f"Wide error bars give little weight to {listed(coarse)}; only the error beyond "
            "those bars counts towards the worst."
        )
