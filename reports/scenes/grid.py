"""A stored field as a PyVista grid, with what follows from it and from the run's parameters."""

from typing import Any

import numpy as np
import pyvista as pv

from fem.arrays import Floats
from fem.results.measures import principal, von_mises
from reports.scenes.fields import OF_THE_THEORY, SCALARS, SOLID
from reports.scenes.subject import Subject
from verification.errors import InputError
from verification.inputs.expression import parse_expression
from verification.inputs.parameters import Parameter

DEPTH = "depth"
"""The array of the distance into what the theory speaks of, if that is not the whole part."""
_AS_TENSOR = [[0, 3, 5], [3, 1, 4], [5, 4, 2]]
_INSIDE = 1e-3  # of the way to a cell's middle: far more than the round-off of stored points
_ON_THE_BOUNDARY = 1e-7  # of the part's size


def key_of(name: str, state: int) -> str:
    """The arrays of the states after the first end in .2, .3 and so on."""
    return f"{name}.{state + 1}" if state else name


def read_grid(subject: Subject) -> Any:
    """The stored arrays; and those of any theory, which go on beyond its `DEPTH`."""
    grid = pv.read(subject.path)
    _restore_prestress(grid, subject.states[0].prestress)
    if theory := subject.theory:
        points = np.asarray(grid.points, dtype=float)
        cells = np.asarray(grid.cell_connectivity).reshape(grid.n_cells, -1)
        inwards = np.empty(points.shape)
        inwards[cells] = _INSIDE * (points[cells].mean(axis=1, keepdims=True) - points[cells])
        # Its limit from within a cell, which tells bodies that touch apart, and is never 0/0.
        near, far = (_values(theory.value, subject, points + n * inwards) for n in (1, 2))
        scalar, hand = SCALARS[theory.field], (2 * near - far).astype(grid["stress"].dtype)
        if not np.isfinite(hand).any():
            raise InputError(f"the theory {theory.value} has no value anywhere in the part")
        for index, state in enumerate(subject.states):
            if state.kind != "mode":
                is_turned = state.kind == "large" and scalar.array == "stress"
                array = (
                    _in_turned_axes(grid, index) if is_turned else grid[key_of(scalar.array, index)]
                )
                solid = scalar.of(np.asarray(array))
                found = {SOLID: solid, "theory": hand, "difference": solid - hand}
                grid.point_data.update({key_of(name, index): x for name, x in found.items()})
        if theory.depth:
            depth = _values(theory.depth, subject, points)
            grid.point_data[DEPTH] = depth + _ON_THE_BOUNDARY * grid.length
    return grid


def _values(text: str, subject: Subject, points: Floats) -> Floats:
    names = {**subject.parameters, **dict(zip("xyz", points.T, strict=True))}
    values = parse_expression(text, map(Parameter, names)).on_arrays(names)
    return np.broadcast_to(values, len(points))


def users_grid(subject: Subject) -> Any:
    """With an array under the name of each field. Where the theory says nothing, it is NaN."""
    grid = read_grid(subject)
    data = grid.point_data
    for state in range(len(subject.states)):
        for name, scalar in SCALARS.items():
            if scalar.column is not None:
                data[key_of(name, state)] = data[key_of(scalar.array, state)][:, scalar.column]
    if DEPTH in data:
        outside = data.pop(DEPTH) < 0
        for name in OF_THE_THEORY:
            data[name][outside] = np.nan
    for state in range(len(subject.states)):
        data.pop(key_of(SOLID, state), None)
    data.active_scalars_name, data.active_vectors_name = "von_mises", "displacement"
    return grid


def _restore_prestress(grid: Any, tension: float) -> None:
    """The rest of σxx has no mean, so the mean tells whether a field lacks it."""
    if tension and grid["stress"][:, 0].mean(dtype=float) < tension / 2:
        grid["stress"][:, 0] += tension
        tensors = np.asarray(grid["stress"])[:, _AS_TENSOR]
        grid["von_mises"][:], grid["principal_stress"][:] = von_mises(tensors), principal(tensors)


def _in_turned_axes(grid: Any, state: int) -> Floats:
    """RᵀσR, where F = RU: the stress in axes that turn with the material, as a beam's do."""
    derived = grid.compute_derivative(key_of("displacement", state))
    left, _, right = np.linalg.svd(np.eye(3) + np.reshape(derived["gradient"], (-1, 3, 3)))
    rotation = left @ right
    stress = np.asarray(grid[key_of("stress", state)])[:, _AS_TENSOR]
    turned = rotation.swapaxes(1, 2) @ stress @ rotation
    return np.asarray(turned[:, [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]])
