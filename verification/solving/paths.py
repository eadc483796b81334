"""Curves of a large deflection against its load."""

from collections.abc import Hashable, Mapping, Sequence
from functools import partial

import numpy as np

from fem.analysis.solution import Solution
from fem.analysis.static import System, holding, linearised
from fem.arrays import Floats
from fem.linalg.threads import one_blas_thread
from fem.results.postprocessor import PostProcessor
from verification.case import Case, Quantity
from verification.convergence.levels import SolvedLevel, by_load_case
from verification.inputs.parameters import Part
from verification.records import SHARE_OF_THE_LOAD, Curve, Measurement

_PLOTTED = ("mm", "deg", "N", "N·mm")
_NEGLIGIBLE = 0.01  # a linear value below this fraction is zero but for the mesh


def load_curves(
    case: Case, part: Part, level: SolvedLevel, quantities: Mapping[str, Measurement]
) -> tuple[Curve, ...]:
    """One for each motion and reaction, named after it.

    The path was followed at a low degree. Its values are corrected by a factor that runs evenly
    from what the highest degree changes in the linear solution to what it changes at the end.
    """
    large = {n: s for n, s in level.solutions.items() if s.path}
    if not large:
        return ()
    paths = {name: {each.load_factor: each for each in s.path} for name, s in large.items()}
    factors = sorted(set.intersection(*map(set, paths.values())))
    with one_blas_thread():
        linear, rough = _linear(large), _linear({name: s.path[0] for name, s in large.items()})
    curves = []
    for quantity in case.quantities_of(part):
        goal, found = level.goals[quantity.name], quantities[quantity.name]
        if quantity.unit not in _PLOTTED or found.convergence == "singular" or not factors:
            continue
        if not goal.absent and not any(map(goal.static_terms, large)):
            continue
        read = partial(_read, quantity, part, level)
        try:
            model = np.array([read({n: paths[n][x] for n in large}) for x in factors])
            slope, rough_slope = read(linear), read(rough)
        except ArithmeticError:
            continue
        if found.value and model[-1] and factors[-1] == 1:
            end = found.value / model[-1]
            start = slope / rough_slope if abs(rough_slope) > abs(model[-1]) / 2 else end
            model *= np.interp(factors, [0, 1], [start, end])
        x = np.array([0, *factors])
        formula, load = (case.load_formulas or {}).get(quantity.name, (None, ""))
        by_hand = (
            [formula.function(Part({**part, load: s * part[load]})) for s in factors]
            if formula
            else []
        )
        curves.append(
            Curve(
                name=quantity.name,
                x_label=SHARE_OF_THE_LOAD,
                y_label=f"{quantity.name} ({quantity.unit})",
                model_label="large deflection",
                theory_label="linear solid",
                x=_rounded(100 * x),
                model=_rounded(np.append(0, model)),
                theory=_rounded(slope * x),
                formula_label=formula.name if formula else "",
                formula=_rounded(np.append(0, by_hand)) if formula else (),
            )
        )
    return tuple(curves)


def _linear(large: Mapping[str, Solution]) -> dict[str, Solution]:
    """The same loads on the linear model, with one factor for those that can share it."""
    systems, found = dict[Hashable, System](), {}
    for name, solution in large.items():
        if (key := (solution.body, holding(solution.case))) not in systems:
            systems[key] = System(solution.body, solution.composition, solution.case)
        found[name] = linearised(solution, systems[key])
    return found


def against_linear(curves: Sequence[Curve]) -> list[str]:
    """A note on what large deflection changes at the full load."""
    changes = [
        f"{curve.name} by {100 * (curve.model[-1] / curve.theory[-1] - 1):+.1f} %"
        for curve in curves
        if curve.x[-1] == 100 and abs(curve.theory[-1]) > _NEGLIGIBLE * abs(curve.model[-1])
    ]
    return [f"Large deflection changes {', '.join(changes)}."] if changes else []


def _read(
    quantity: Quantity, part: Part, level: SolvedLevel, states: Mapping[str, Solution]
) -> float:
    readers = {**by_load_case(level.state), **{n: PostProcessor(s, n) for n, s in states.items()}}
    return quantity.measure(part, readers if isinstance(level.state, dict) else readers[""])


def _rounded(values: Floats) -> tuple[float, ...]:
    return tuple(float(f"{value:.6g}") for value in values)
