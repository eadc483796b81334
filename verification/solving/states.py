"""The fields that a run keeps for its pictures."""

import math
from dataclasses import replace

import numpy as np

from fem.analysis.solution import Solution
from fem.arrays import Integers
from fem.results.field import Field, field_of
from fem.results.images import Sought
from fem.results.nodal import nodal_rows, nodal_values
from fem.results.recovery import zones_of
from fem.results.tracking import TrackedMode
from verification.case import Case
from verification.convergence.levels import SolvedLevel, by_load_case
from verification.inputs.parameters import Part
from verification.records import State

_FIELD_NODES = 150_000  # a larger whole part is stored with fewer cells to each of the mesh's


def kept_states(case: Case, part: Part, level: SolvedLevel) -> dict[State, Field]:
    """All on one mesh, so a load case with other mirrors than the first is left out."""
    first = next(iter(level.solutions.values()))
    planes = [(mirror.axis, mirror.position) for mirror in first.case.mirrors]
    zones = [zones_of(solution) for solution in level.solutions.values()]
    common = np.unique(zones, axis=1, return_inverse=True)[1].ravel()

    modes = level.modes

    def whole(divisions: int) -> dict[State, Field]:
        states: dict[State, Field] = {}
        if case.field:
            readers = by_load_case(level.state).items()
            shown = {name: replace(each, divisions=divisions) for name, each in readers}
            state = shown if isinstance(level.state, dict) else shown[""]
            return {_state("", first): case.field(part, state)}
        for name, solution in level.solutions.items():
            if [(mirror.axis, mirror.position) for mirror in solution.case.mirrors] == planes:
                if solution.case.is_loaded or not modes:
                    kept = replace(
                        _state(name, solution), stress_points=_stress_points(level, name)
                    )
                    states[kept] = field_of(solution, common, divisions)
                for mode in (mode for mode, owner in modes.items() if owner == name):
                    states[_mode_state(mode, name)] = _mode_field(mode, solution, common, divisions)
        return states

    plain, mesh = whole(1), level.body.mesh
    copies = 3 * len(next(iter(plain.values())).points) / mesh.unknowns(2)
    for divisions in range(math.ceil(level.body.cell.degree / 2), 1, -1):
        if copies * mesh.unknowns(2 * divisions) / 3 <= _FIELD_NODES:
            return whole(divisions)
    return plain


def _state(name: str, solution: Solution) -> State:
    if solution.failure:
        name = f"{name} at the last stable load".strip()
    return State(name, "large" if solution.is_large else "static")


def _stress_points(level: SolvedLevel, load_case: str) -> dict[str, tuple[float, float, float]]:
    """A quantity that reads several stresses goes by the largest."""
    body, found = level.body, {}
    for name, goal in level.goals.items():
        read = (term.reading for term in goal.static_terms(load_case))
        stresses = [each for each in read if each.kind == "stress" and each.place is not None]
        if stresses:
            largest = max(stresses, key=lambda each: abs(each.value))
            shapes = body.cell.element.values(np.array([largest.place]))[0]
            point = shapes @ body.points[body.cells[largest.cell]]
            if isinstance(largest.scalar, Sought):
                solution = level.solutions[load_case]
                rows = nodal_rows(solution, "stress")[largest.cell]
                stress = np.tensordot(shapes, nodal_values(solution, "stress")[rows], 1)
                point = largest.scalar.place(stress, point)
            x, y, z = point.round(9).tolist()
            found[name] = x + 0.0, y + 0.0, z + 0.0
    return found


def _mode_state(mode: TrackedMode, load_case: str) -> State:
    value, number = mode.value, mode.index + 1
    if mode.is_frequency:
        return State(f"mode {number}, {value:.4g} Hz", "mode")
    return State(f"{load_case} buckling {number}, factor {value:.4g}".strip(), "mode")


def _mode_field(mode: TrackedMode, solution: Solution, zones: Integers, divisions: int) -> Field:
    """With a largest displacement of 1."""
    fields = [field_of(part, zones, divisions) for part in mode.parts(solution)]
    whole = sum(fields[1:], fields[0])
    return float(1 / np.linalg.norm(whole.displacement, axis=1).max()) * whole
