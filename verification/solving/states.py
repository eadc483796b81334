"""The fields that a run keeps for its pictures."""

import math
from dataclasses import replace

import numpy as np

from fem.analysis.solution import Solution
from fem.arrays import Integers
from fem.results.field import Field, field_of
from fem.results.images import Sought
from fem.results.measures import TENSORS
from fem.results.nodal import nodal_rows, nodal_values
from fem.results.readings import Reading
from fem.results.recovery import zones_of
from fem.results.tracking import TrackedMode
from verification.case import Case
from verification.convergence.levels import SolvedLevel
from verification.inputs.parameters import Part
from verification.records import State

Point = tuple[float, float, float]

_FIELD_NODES = 150_000  # a larger whole part is stored with fewer cells to each of the mesh's


def kept_states(case: Case, part: Part, level: SolvedLevel) -> dict[State, Field]:
    """All on one mesh, so a load case with other mirrors than the first is left out."""
    shown, problem = _shown(level), level.problem
    first = next(iter(shown.values()))
    planes = [(mirror.axis, mirror.position) for mirror in first.case.mirrors]
    zones = [zones_of(solution) for solution in shown.values()]
    common = np.unique(zones, axis=1, return_inverse=True)[1].ravel()
    modes = level.modes

    def whole(divisions: int) -> dict[State, Field]:
        states: dict[State, Field] = {}
        if case.field:
            station = next(
                x
                for x in reversed(problem.stations.values())
                if shown.keys() >= {*x.load_cases.values()}
            )
            readers = {n: replace(x, divisions=divisions) for n, x in level.readers.items()}
            name = (
                station.name.removeprefix(f"{station.quantity.name} at ")
                if problem.families
                else ""
            )
            field = case.field(station.part if name else part, problem.handed(station, readers))
            return {_state(name, first): field}
        for name, solution in shown.items():
            if [(mirror.axis, mirror.position) for mirror in solution.case.mirrors] == planes:
                if solution.case.is_loaded or not modes:
                    marks = _stress_points(level, name), _paths(level, name)
                    kept = replace(_state(name, solution), stress_points=marks[0], paths=marks[1])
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
    return State(
        name, "large" if solution.is_large else "static", has_contact=bool(solution.contact)
    )


def _shown(level: SolvedLevel) -> dict[str, Solution]:
    """Of the stations along a load, the last that was reached."""
    latest: dict[object, str] = {}
    for name, solution in level.solutions.items():
        family = level.problem.families.get(name, name)
        if family not in latest or not solution.failure:
            latest[family] = name
    return {name: level.solutions[name] for name in latest.values()}


def _stress_points(level: SolvedLevel, load_case: str) -> dict[str, Point]:
    """A quantity that reads several stresses goes by the largest."""
    found = {}
    for name, keys in level.problem.curves.items():
        read = [term.reading for key in keys for term in level.goals[key].static_terms(load_case)]
        stresses = [each for each in read if each.kind in TENSORS and each.place is not None]
        if stresses and not (len(keys) > 1 and name in _paths(level, load_case)):
            largest = max(stresses, key=lambda each: abs(each.value))
            found[name] = _point_of(largest, level.solutions[load_case])
    return found


def _paths(level: SolvedLevel, load_case: str) -> dict[str, tuple[Point, ...]]:
    """Where the stations of each curve along the part are read, if each is at a point."""
    found = {}
    for name, keys in level.problem.curves.items():
        terms = (level.goals[key].terms for key in keys)
        read = [next((t for t in own if t.reading.place is not None), None) for own in terms]
        own = [term.reading for term in read if term and term.load_case == load_case]
        if len(own) > 1:
            found[name] = tuple(_point_of(each, level.solutions[load_case]) for each in own)
    return found


def _point_of(reading: Reading, solution: Solution) -> Point:
    """On the whole part, unloaded."""
    body = solution.body
    shapes = body.cell.element.values(np.array([reading.place]))[0]
    point = shapes @ body.points[body.cells[reading.cell]]
    if isinstance(reading.scalar, Sought):
        rows = nodal_rows(solution, reading.kind)[reading.cell]
        point = reading.scalar.place(
            np.tensordot(shapes, nodal_values(solution, reading.kind)[rows], 1), point
        )
    x, y, z = point.round(9).tolist()
    return x + 0.0, y + 0.0, z + 0.0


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
