"""Large deflection: the path from no load, in load steps that stay on its branch."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fem.analysis.balance import checked_imbalance
from fem.analysis.modal import circulatory_cause
from fem.analysis.newton import Iterate, Newton
from fem.analysis.solution import Solution
from fem.analysis.static import System
from fem.errors import IndefiniteError, SolveError
from fem.model import LoadCase
from fem.model.distributed import scaled

STATIONS = 8
"""Equal steps of the load, at which the path has a state."""

_TARGET, _ROUGH_TARGET = 1e-6, 1e-2  # of the last correction, whose square is about what it leaves
_FINEST_STEP = 0.005  # of the load reached
_LEAST_LOAD_FACTOR = 1e-9
_CURVED = 0.45  # of a step: how far the tangents at its two ends may point beside it
_NEAR = 0.25  # of the displacement: how far a higher degree may move it on the same branch
_MARGIN = 2.0  # a state that keeps its symmetry under so much more stress does so at any degree
_STARTS = (0.93, 0.7)  # of the load that the degree below reached


def follow(
    system: System, case: LoadCase, below: Solution | None = None
) -> tuple[Solution, Iterate]:
    """The solution, started from one `below` on the same mesh, and its factored tangent.

    Where the path loses its stability, the solution is the last stable state, and says so. A
    positive tangent is the test of that only under conservative loads. If circulatory ones act
    on the critical mode, the path goes on, and the solution says that it is `unjudged`.
    """
    unjudged = below.unjudged if below else ""
    newton = Newton(system, case, judges_stability=not unjudged)
    state, path, has_margin = _start(newton, below)
    while True:
        for state in _steps(newton, state):  # noqa: B020
            path.append(_solution(newton, state, path))
        if (
            state.load_factor == 1
            or unjudged
            or not (cause := circulatory_cause(state.tangent, fixed_axes=True))
        ):
            break
        newton = Newton(system, case, judges_stability=False)
        unjudged = (
            f"beyond about {100 * state.load_factor:.2g} % of the load, the stability of this "
            f"equilibrium cannot be judged: {cause}"
        )
    solution = replace(_solution(newton, state, path), has_margin=has_margin, unjudged=unjudged)
    if state.load_factor < 1:
        failure = f"stability is lost at {100 * state.load_factor:.3g} % of the load"
        if below and below.failure:
            failure += f" ({100 * below.load_factor:.3g} % at the degree below)"
        return replace(solution, failure=f"{failure}: a limit point, or buckling"), state
    checked_imbalance(solution)
    return solution, state


def _start(newton: Newton, below: Solution | None) -> tuple[Iterate, list[Solution], bool]:
    """A stable state, the path that led there, and whether it has a margin."""
    for earlier in _starts(below) if below and below.body.mesh is newton.body.mesh else ():
        if below and (state := _raised(newton, earlier)):
            is_full = earlier.load_factor == 1
            has_margin = earlier.has_margin or (is_full and newton.keeps_symmetry(state, _MARGIN))
            if has_margin or newton.keeps_symmetry(state):
                path = [x for x in below.path if is_full or x.load_factor < earlier.load_factor]
                return state, path, has_margin
    rest = np.zeros(newton.body.points.shape)
    stress = newton.stress(newton.body.gradient(rest), 0)
    return newton.factored(newton.tangent(rest, 0, stress)), [], False


def _starts(below: Solution) -> Iterator[Solution]:
    if not below.failure:
        yield below
    for fraction in _STARTS:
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


def _steps(newton: Newton, state: Iterate) -> Iterator[Iterate]:
    """A step is taken only if it is stable throughout, and near the tangents at both its ends.

    One that jumped to another branch would fail that however well it converged.
    """
    step, has_failed = 1 / STATIONS, False
    while (done := state.load_factor) < 1 and step > max(_FINEST_STEP * done, _LEAST_LOAD_FACTOR):
        goal = float(min(done + step, (np.floor(done * STATIONS + 1e-9) + 1) / STATIONS))
        found = newton.converge(state, goal, _TARGET if goal == 1 else _ROUGH_TARGET)
        if found and (reached := newton.positive(found[0])) and newton.keeps_symmetry(reached):
            moved, back = reached.displacement - state.displacement, newton.step(reached, done)[0]
            if np.abs([found[1] - moved, back + moved]).max() <= _CURVED * np.abs(moved).max():
                state, step = reached, step if has_failed else min(2 * step, 1 / STATIONS)
                has_failed = False
                yield state
                continue
        step, has_failed = (goal - done) / 2, True
    if not state.load_factor:
        raise SolveError("Newton's method fails from the first step: the part is too slender")


def _solution(newton: Newton, state: Iterate, path: list[Solution]) -> Solution:
    displacement, load_factor = state.displacement, state.load_factor
    constraints, forces = newton.constraints(load_factor), load_factor * newton.forces(displacement)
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
