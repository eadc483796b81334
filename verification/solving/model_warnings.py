"""Where any solid model stops meaning what it seems to."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from fem.analysis.nonlinearity import largest_rotation, nonlinearity
from fem.analysis.solution import Solution
from fem.analysis.static import System, linearised
from fem.analysis.strains import Strains
from fem.model import Moment
from fem.results.measures import TENSORS
from fem.results.sliding import far_slides
from fem.results.tracking import TrackedMode
from fem.singular.survey import Survey
from verification.convergence.levels import SolvedLevel
from verification.convergence.seats import COVERED
from verification.convergence.singular import sinking
from verification.diagnostics import Diagnostic, too_far

_NOTABLE = 0.02  # of a deflection, a frequency or a buckling factor
_LARGE_ROTATION = 0.15  # radians: the tip of a cantilever that deflects a tenth of its length
_SEATED = "draw the part nearer to where it comes to rest, or lessen the load"
_FREQUENCY_GAIN = 1.5  # ω² is a cubic spring's tangent, which changes thrice as much as its secant


def statics_beyond_linear(level: SolvedLevel) -> Iterator[Diagnostic]:
    """The load cases that are read, and that a linear model does not describe."""
    for name, solution in level.solutions.items():
        read = [quantity for quantity, goal in level.goals.items() if goal.static_terms(name)]
        if read and (cause := _nonlinear(level, name, solution)):
            found = _too_far(name, cause, read)
            yield replace(found, kind="sliding", remedy=_SEATED) if solution.contact else found


def beyond_small_sliding(level: SolvedLevel) -> Iterator[Diagnostic]:
    """The like for contacts."""
    for name, solution in level.solutions.items():
        read = tuple(quantity for quantity, goal in level.goals.items() if goal.static_terms(name))
        for cause in far_slides(solution, _NOTABLE) if read else ():
            text = f"{f'under {name} ' if name else ''}{cause}: too far for undeformed gaps"
            yield Diagnostic(text, _SEATED, "sliding", read)


def beyond_the_law(level: SolvedLevel, finite: Collection[str]) -> Iterator[Diagnostic]:
    """The large deflections whose strains are too large: in all, or where a `finite` stress is."""
    for name, solution in level.solutions.items():
        if not solution.is_large or solution.failure:
            continue
        strains = Strains.of(solution)
        overall = strains.beyond_the_law()
        for quantity, goal in level.goals.items():
            readings = [x.reading for x in goal.terms if x.load_case == name and x.weight]
            cells = [x.cell for x in readings if x.kind in TENSORS and x.cell is not None]
            causes = [overall] if readings else []
            causes += map(strains.beyond_the_law, cells if quantity in finite else ())
            if cause := next(filter(None, causes), ""):
                place = "" if overall else f"where {quantity} is read, "
                yield Diagnostic(place + cause, kind="overstrained", subjects=(quantity,))


def modes_beyond_linear(level: SolvedLevel) -> Iterator[Diagnostic]:
    """The like for a frequency's preload, and for buckling at its critical load."""
    for mode, name in level.modes.items():
        solution, read = level.solutions[name], _readers(level, mode)
        if not mode.is_frequency:
            linear, factor = linearised(solution), mode.value
            critical = replace(
                linear, displacement=factor * linear.displacement, load_factor=factor
            )
            if cause := _nonlinear(level, name, critical):
                yield Diagnostic(
                    f"before it buckles at {factor:.3g} times {name or 'the load'}, {cause}: too "
                    "far for linear buckling",
                    "with large_deflection=true and a load beyond that, the run finds where "
                    "stability is lost",
                    "prebuckling",
                    tuple(read),
                )
        elif mode.is_loaded and (cause := _nonlinear(level, name, solution, _FREQUENCY_GAIN)):
            yield _too_far(name, cause, read)


def _too_far(load_case: str, cause: str, read: list[str]) -> Diagnostic:
    place = f"under {load_case} " if load_case else ""
    text = f"{place}{cause}: too far for a linear model"
    return too_far(text, read)


def _nonlinear(level: SolvedLevel, name: str, solution: Solution, gain: float = 1.0) -> str:
    """Why not, for a value that changes by `gain` times the stiffness's fraction; or nothing."""
    if solution.is_large or solution.case.is_unit:
        return ""
    if (turn := largest_rotation(solution)) > _LARGE_ROTATION:
        return f"it turns by up to {math.degrees(turn):.0f}°"
    system = level.systems.get(name)
    change = nonlinearity(solution, system if isinstance(system, System) else None, _NOTABLE / gain)
    if change < _NOTABLE / gain:
        return ""
    amount = f"about {change:.0%}" if change < 0.5 else "more than half"
    return f"its deflection changes its stiffness by {amount}"


def _readers(level: SolvedLevel, mode: TrackedMode) -> list[str]:
    goals = level.goals.items()
    return [name for name, goal in goals if any(t.reading.mode is mode for t in goal.terms)]


def model_warnings(level: SolvedLevel, surveys: Mapping[str, Survey], accuracy: float) -> list[str]:
    """Of supports that no mesh can resolve, and of what an analysis has to leave open.

    A term that is left out of a mode is named from half the `accuracy`, a fraction, upwards.
    """
    states, found = list(level.solutions.items()), list[str]()
    for mode, name in level.modes.items():
        states += [(name, part) for part in mode.parts(level.solutions[name])]
        found += _of_mode(mode, level.solutions[name], ", ".join(_readers(level, mode)), accuracy)
    for name, solution in states:
        found += [
            f"the support on {singularity.support} is an edge or a point, and sinks in without "
            f"limit under refinement; the error bars of stresses and reactions cover {COVERED}"
            for singularity in sinking(solution, surveys[name])
        ]
        if solution.unjudged:
            found.append(solution.unjudged)
    return list(dict.fromkeys(found))


def _of_mode(mode: TrackedMode, solution: Solution, names: str, accuracy: float) -> Iterator[str]:
    for cause, effect in mode.omissions.items():
        if effect > accuracy / 2:
            yield f"the bar of {names} is {100 * effect:.2g} % wider, since {cause}"
    if mode.mode.topples:
        yield (
            "the part is free to turn as a rigid body, and any multiple of this load would topple "
            "it; that is not counted among its buckling factors"
        )
    for load in solution.case.loads if mode.is_loaded else ():
        if isinstance(load, Moment) and not load.follows:
            yield (
                f"in modes, the moment on {load.region} is a couple of forces that keep their "
                "direction; where that face is free to turn, a moment that is applied in another "
                "way gives other values"
            )
