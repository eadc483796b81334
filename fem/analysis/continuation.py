"""Large deflection: the path to an equilibrium, in load steps that stay on its branch."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from fem.analysis.balance import checked_imbalance
from fem.analysis.modal import circulatory_cause
from fem.analysis.newton import Iterate, Newton
from fem.analysis.solution import Solution
from fem.analysis.static import System
from fem.errors import IndefiniteError, SolveError
from fem.model import LoadCase
from fem.model.distributed import scaled

STEPS = 8
"""The fewest from no load to the largest. Stability is tested only at their ends."""

_TARGET, _ROUGH_TARGET = 1e-6, 1e-2  # of the last correction, whose square is about what it leaves
_FINEST_STEP = 0.005  # of the load reached
_LEAST_LOAD_FACTOR = 1e-9
_CURVED = 0.45  # of a step: how far the tangents at its two ends may point beside it
_NEAR = 0.25  # of the displacement: how far a higher degree may move it on the same branch
_MARGIN = 2.0  # a state that keeps its symmetry under so much more stress does so at any degree
_STARTS = (0.93, 0.7)  # of the load that the degree below reached

_Way = Callable[[float], tuple[Newton, float]]
"""The equations and their load factor, at a fraction of the way."""


@dataclass(frozen=True, eq=False)
class Leg:
    """The way from a solved `start` to another load case, in at least so many `steps`.

    `case_at` gives the load case at a fraction of it, and `place` says in words where that is.
    """

    start: Solution
    case_at: Callable[[float], LoadCase]
    place: Callable[[float], str]
    steps: int = 1


def follow(
    system: System, case: LoadCase, below: Solution | None = None, leg: Leg | None = None
) -> tuple[Solution, Iterate]:
    """The solution and its factored tangent: from one `below` on this mesh, or along the path.

    That starts at no load, unless it is a `leg`. Where it loses its stability, the solution is the
    last stable state, and says so. A positive tangent is the test of that only under conservative
    loads. If circulatory ones act on the critical mode, the path goes on, and the solution says
    that it is `unjudged`.
    """
    unjudged = (below and below.unjudged) or (leg and leg.start.unjudged) or ""
    way = _way(system, case, leg, judges_stability=not unjudged)
    if leg and way(1)[0].is_unloaded:  # no tolerance is relative to nothing
        return follow(system, case)
    state, done, path, has_margin = _start(way, below, leg)
    while True:
        for done, state in _steps(way, state, done, leg.steps if leg else STEPS, bool(leg)):  # noqa: B020
            path += [_solution(way(done)[0], state, path)] if done < 1 else []
        if (
            done == 1
            or unjudged
            or not (cause := circulatory_cause(state.tangent, fixed_axes=True))
        ):
            break
        way = _way(system, case, leg, judges_stability=False)
        unjudged = (
            f"beyond about {_place(done, leg)}, the stability of this equilibrium cannot be "
            f"judged: {cause}"
        )
    solution = _solution(way(done)[0], state, path)
    solution = replace(solution, has_margin=has_margin, unjudged=unjudged)
    if done < 1:
        failure = f"stability is lost at {_place(done, leg)}"
        if below and below.failure and not leg:
            failure += f" ({100 * below.load_factor:.3g} % at the degree below)"
        return replace(solution, failure=f"{failure}: a limit point, or buckling"), state
    checked_imbalance(solution)
    return solution, state


def moves_at_all(system: System, case: LoadCase) -> bool:
    """If not, no tolerance is relative to anything, and the linear solution is the right one."""
    return case.is_loaded and not Newton(system, case).is_unloaded


def _place(done: float, leg: Leg | None) -> str:
    return leg.place(done) if leg else f"{100 * done:.3g} % of the load"


def _way(system: System, case: LoadCase, leg: Leg | None, *, judges_stability: bool) -> _Way:
    newton = Newton(system, case, judges_stability)

    @lru_cache(3)
    def at(done: float) -> tuple[Newton, float]:
        if leg is None or done == 1:
            return newton, done
        return Newton(system, leg.case_at(done), judges_stability), 1.0

    return at


def _start(
    way: _Way, below: Solution | None, leg: Leg | None
) -> tuple[Iterate, float, list[Solution], bool]:
    """A stable state, how far along it is, the path that led there, and whether it has a margin."""
    newton = way(1)[0]
    for earlier in _starts(below, leg) if below and below.body.mesh is newton.body.mesh else ():
        if below and (state := _raised(newton, earlier)):
            is_full = earlier.load_factor == 1
            has_margin = earlier.has_margin or (is_full and newton.keeps_symmetry(state, _MARGIN))
            if has_margin or newton.keeps_symmetry(state):
                path = [x for x in below.path if is_full or x.load_factor < earlier.load_factor]
                return state, earlier.load_factor, path, has_margin
    newton, load_factor = way(0)
    start = leg.start.displacement if leg else np.zeros(newton.body.points.shape)
    tangent = newton.tangent(
        start, load_factor, newton.stress(newton.body.gradient(start), load_factor)
    )
    return newton.factored(tangent), 0.0, [*leg.start.path, leg.start] if leg else [], False


def _starts(below: Solution, leg: Leg | None) -> Iterator[Solution]:
    if not below.failure:
        yield below
    for fraction in () if leg else _STARTS:
        yield from [x for x in below.path if x.load_factor <= fraction * below.load_factor][-1:]


def _raised(newton: Newton, earlier: Solution) -> Iterate | None:
    """A state of a lower degree, brought to a stable equilibrium at this one.

    The tangent with the lower degree's stress is as good a test of stability as that stress is.
    """
    body, load_factor = newton.body, earlier.load_factor
    start = body.interpolated(earlier.body, earlier.displacement)
    stress = newton.stress(earlier.body.gradient_in(body, earlier.displacement), load_factor)
    try:
        state = newton.factored(newton.tangent(start, load_factor, stress))
    except IndefiniteError:  # the lower degree's stress may only be too rough
        state = newton.unstressed(newton.tangent(start, load_factor, 0 * stress))
    tolerance = _TARGET if load_factor == 1 else _ROUGH_TARGET
    found = newton.converge(state, load_factor, tolerance, is_near=True)
    if found and np.abs(found[0].displacement - start).max() <= _NEAR * np.abs(start).max():
        return found[0] if state.is_positive else newton.positive(found[0])
    return None


def _steps(
    way: _Way, state: Iterate, done: float, count: int, is_leg: bool
) -> Iterator[tuple[float, Iterate]]:
    """A step is taken only if it is stable throughout, and near the tangents at both its ends.

    One that jumped to another branch would fail that however well it converged.
    """
    step, has_failed = 1 / count, False
    while done < 1 and step > max(_FINEST_STEP * (1 if is_leg else done), _LEAST_LOAD_FACTOR):
        goal = float(min(done + step, (np.floor(done * count + 1e-9) + 1) / count))
        (before, earlier), (newton, load_factor) = way(done), way(goal)
        found = newton.converge(state, load_factor, _TARGET if goal == 1 else _ROUGH_TARGET)
        if found and (reached := newton.positive(found[0])) and newton.keeps_symmetry(reached):
            moved, back = (
                reached.displacement - state.displacement,
                before.step(reached, earlier)[0],
            )
            if np.abs([found[1] - moved, back + moved]).max() <= _CURVED * np.abs(moved).max():
                done, state, step = goal, reached, step if has_failed else min(2 * step, 1 / count)
                has_failed = False
                yield done, state
                continue
        step, has_failed = (goal - done) / 2, True
    if not state.load_factor:
        raise SolveError("Newton's method fails from the first step: the part is too slender")


def _solution(newton: Newton, state: Iterate, path: list[Solution]) -> Solution:
    displacement, load_factor = state.displacement, state.load_factor
    constraints = newton.constraints(load_factor, displacement)
    forces = load_factor * newton.forces(displacement)
    return Solution(
        body=newton.body,
        composition=newton.composition,
        case=newton.case,
        constraints=constraints,
        loads=[scaled(x, load_factor) for x in (*newton.dead, *newton.followers(displacement))],
        displacement=displacement,
        forces=forces,
        reactions=constraints.reactions(newton.internal(displacement, load_factor) - forces),
        round_off=state.error,
        load_factor=load_factor,
        is_large=True,
        path=tuple(path),
    )
