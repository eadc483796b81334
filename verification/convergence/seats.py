"""A support on an edge or a point stands for a narrow seat, whose width nobody has given.

Under a force on a seat of width a, the part sinks by an amount that goes as ln(1/a) on an edge
(Flamant) and as 1/a on a point (Boussinesq). The cells there act as a seat of about h/p², if they
reach to the distance h. So one step of a series says how much a quantity feels of this, and its
error bar then covers all likely widths.
"""

from collections.abc import Mapping

import numpy as np

from fem.arrays import Floats, Integers
from fem.singular.remedies import mean_thickness
from fem.singular.survey import Singularity, Survey
from verification.convergence.grading import reach_from
from verification.convergence.levels import SolvedLevel
from verification.convergence.singular import sinking
from verification.convergence.unseen import Unseen

COVERED = "seats from a thousandth to a tenth of the wall's thickness"
# Of the mean thickness 2V/A, which is half of a square bar's. Each end has a factor of 2 to spare,
# since the cells' own seat is known no better.
_WIDTHS = np.array([1e-3 / 2, 0.1 * 2 * 2])


def loaded_seats(level: SolvedLevel, surveys: Mapping[str, Survey]) -> list[Singularity]:
    """The held edges and points that carry load, in any load case."""
    seats = (x for name, each in level.solutions.items() for x in sinking(each, surveys[name]))
    return list({seat.support: seat for seat in seats}.values())


def seat_entities(seats: list[Singularity]) -> Integers:
    """Their original entities."""
    return np.concatenate([np.empty(0, dtype=np.intp), *(seat.entities for seat in seats)])


def of_seats(
    level: SolvedLevel, seats: list[Singularity], steps: Floats, narrowing: float
) -> Unseen:
    """From each cell's part of the last step, which made the cells' seat so many times narrower."""
    body, mesh = level.body, level.body.mesh
    thickness = mean_thickness(body, next(iter(level.solutions.values())).case)
    found = np.zeros(len(body.cells))
    for seat in seats:
        reach = reach_from(mesh, seat)
        on = reach > 0
        ratios = reach[on, None] / body.cell.degree**2 / (thickness * _WIDTHS)
        if np.isin(mesh.origin[:, mesh.cell.edge_entities], seat.entities).any():
            changes = np.abs(np.log(ratios)) / np.log(narrowing)
        else:
            changes = np.abs(ratios - 1) / (1 - 1 / narrowing)
        found[on] = np.maximum(found[on], changes.max(axis=1))
    names = " and ".join(str(seat.support) for seat in seats)
    words = f"it depends on the width of the seat on {names}"
    return Unseen(float(found @ np.abs(steps)), words, "hold a face of that width instead")
