"""Where `locate` may add runs to a study, and how many."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from verification.campaign.sweeps import Sample
from verification.case import FileCase
from verification.errors import InputError
from verification.inputs import limits
from verification.inputs.parameters import Parameter
from verification.inputs.spans import Range
from verification.ranges.axes import Axis, is_logarithmic
from verification.run import Run

_LIMIT = Parameter("locate", integer=True, at_most=limits.RUNS)


@dataclass(frozen=True)
class SearchSpace:
    """The numbers that vary, the names of the choices that do, and the most runs to add."""

    axes: tuple[Axis, ...]
    choices: tuple[str, ...]
    limit: int


def runs_a_formula(variables: int) -> int:
    """The usual limit. Over several variables it pays for a few boxes and their corners."""
    return 60 if variables == 1 else 100 + 20 * variables + 4 * int(2**variables)


def search_space(
    runs: Sequence[Run], locate: object, sweep: Mapping[str, object], sample: Sample | None
) -> SearchSpace:
    """`locate` is true, or a limit of the user's own."""
    like, spans = runs[0], {name: x for name, x in sweep.items() if isinstance(x, Range)}
    spans |= sample.ranges if sample else {}
    if isinstance(like.case, FileCase) and like.case.is_listed:
        raise InputError(
            "locate cannot add parts to a family of files, which has no solid between them; "
            "leave it out, or draw the part by a script or a function"
        )
    axes, choices = [], []
    for parameter in (*like.variables.own, *like.case.parameters):
        name = parameter.name
        values = [run.values[name] for run in runs if name in run.values]
        if sample and name in sample.ranges:  # its parts stop short of the ends
            values += [parameter.read(end) for end in (spans[name].start, spans[name].to)]
        if name in like.variables.derived or len(set(values)) < 2:
            continue
        if parameter.choices:
            choices.append(name)
            continue
        axis = Axis(name, float(min(values)), float(max(values)), unit=parameter.unit)
        log = spans[name].scale == "log" if name in spans else is_logarithmic(values)
        integer = name in like.whole_numbers and all(value == round(value) for value in values)
        axes.append(replace(axis, log=log, integer=integer))
    if not axes:
        raise InputError("locate needs a number that varies; add a sweep or a sample")
    if len(axes) > limits.LOCATED_VARIABLES:
        raise InputError(
            f"locate takes up to {limits.LOCATED_VARIABLES} variables, and this study varies "
            f"{len(axes)}: {', '.join(axis.name for axis in axes)}"
        )
    if not like.judged:
        raise InputError("locate needs a formula whose range it can find; add one under formulas")
    if not isinstance(locate, int):
        raise InputError(f"locate is true, false or the most runs to add, not {locate!r}")
    if locate is True:
        groups = {tuple(run.values[name] for name in choices) for run in runs}
        locate = min(runs_a_formula(len(axes)) * len(like.judged) * len(groups), limits.RUNS)
    return SearchSpace(tuple(axes), tuple(choices), int(_LIMIT.read(locate)))
