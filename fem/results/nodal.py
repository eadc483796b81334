"""The nodal fields of a solution, from which numbers are read."""

from typing import Literal

import numpy as np

from fem.analysis.solution import Solution
from fem.arrays import Floats, Integers
from fem.forms.equations import hooke
from fem.results.measures import TENSORS
from fem.results.recovery import recovery_of

Kind = Literal["displacement", "stress", "strain", "reaction", "mode"]


def nodal_values(solution: Solution, kind: Kind) -> Floats:
    """Vectors (rows, 3) or tensors (rows, 3, 3)."""
    if kind in TENSORS:
        return recovery_of(solution).stress if kind == "stress" else recovery_of(solution).strain
    return solution.displacement if kind == "displacement" else solution.reactions


def nodal_rows(solution: Solution, kind: Kind) -> Integers:
    """The rows for each cell's nodes. A stress has one for each side of a material interface."""
    return recovery_of(solution).numbers if kind in TENSORS else solution.body.cells


def nodal_points(solution: Solution, kind: Kind) -> Floats:
    """Where the rows are. Green's strain belongs to the undeformed body."""
    if kind in TENSORS:
        body = solution.now if kind == "stress" else solution.body
        return body.points[recovery_of(solution).nodes]
    return solution.body.points


def nodal_scale(solution: Solution, kind: Kind) -> float:
    """The largest value of a field, or of what cancels in it."""
    if kind == "mode":
        return 0.0
    body, largest = solution.body, np.abs(nodal_values(solution, kind)).max()
    w, heat = solution.constitution, np.zeros(1)
    if w.thermal_strain.any():
        heat = np.abs(hooke(w.thermal_strain, w)).max(axis=(0, 1))
    if kind == "stress":
        return float(max(largest, heat.max()))
    if kind == "reaction":
        held_back = (heat * body.volumes).sum() / body.size if heat.any() else 0
        pressed = np.abs(solution.contact.forces).max() if solution.contact else 0
        return float(max(largest, np.abs(solution.forces).max(), held_back, pressed))
    return float(largest)
