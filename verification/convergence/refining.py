"""Refinement: higher degrees or a finer mesh, whichever promises less work and fits the limit."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from fem.analysis.eigenproblem import CROWDED
from fem.arrays import Integers
from fem.mesh.body import Body
from fem.mesh.mesh import Mesh
from fem.model import LoadCase
from fem.results.zones import at_an_open_edge
from fem.singular.remedies import mean_thickness
from fem.singular.survey import Survey
from verification.convergence import grading, stops
from verification.convergence.levels import CHECKED, SolvedLevel
from verification.convergence.marking import Excess, Marks, h_marked, p_marked
from verification.errors import InputError

LOWEST_DEGREE = 2
_CHECKED_DEGREE = LOWEST_DEGREE + CHECKED - 1
_HIGHEST_DEGREE = {"tetra10": 6, "hexahedron27": 7}
_MOST_MESHES = 10
_ZOOM, _MOST_ZOOMS = 2, 24  # splits of a cell with a narrow zone, and how often
_COST_EXPONENT = 1.5  # of the unknowns, in the time that a level takes
_RESTART = 2.0  # the cost of a new mesh, in units of its third level's
# Near the size limit, the budget of the cells that keep their degree grows by these factors.
# Then the gain that splitting goes for shrinks, more gently: by their square roots.
_CONCESSIONS = 1, 2, 4, 8


class Refiner:
    """For one run. `meshes` counts its meshes, and `stop` says why there is no next level."""

    def __init__(
        self, mesh: Mesh, loads: Sequence[LoadCase], surveys: Mapping[str, Survey], limit: int
    ) -> None:
        if mesh.unknowns(LOWEST_DEGREE) > limit:
            raise InputError(
                f"even the coarsest mesh exceeds max_unknowns ({limit:,}); raise that limit"
            )
        self._limit, self.meshes, self.stop = limit, 0, stops.at_the_limit(limit)
        singularities = [each for survey in surveys.values() for each in survey.singularities]
        self._singular = np.concatenate([np.empty(0, int), *(x.entities for x in singularities)])
        # What no step would show is resolved beforehand, as far as the limit allows.
        followed = grading.with_load_ends_followed(mesh, loads)
        mesh = followed if self._fits(followed, LOWEST_DEGREE + 1) else mesh
        if seats := {each.support: each for each in singularities if each.support}.values():
            seated = grading.with_seats_lined(mesh, seats, mean_thickness(Body(mesh), loads[0]))
            mesh = seated if self._fits(seated, _CHECKED_DEGREE) else mesh
        rims = np.concatenate([survey.rims for survey in surveys.values()])
        lined, self._thin_rims = grading.with_rims_lined(mesh, rims)
        self._coarse = lined if self._fits(lined, _CHECKED_DEGREE) else mesh
        # The unknowns of a third level, over those that it would have if all cells were refined.
        # The latest mesh's predicts the size of the next one's.
        self._fraction = 1.0
        self._is_last = False  # whether this mesh is as fine as the limit allows
        self._zooms = 0

    def first(self) -> Body | None:
        """The first level."""
        return self._start(self._coarse)

    def zoomed(self, level: SolvedLevel) -> Body | None:
        """A first level with smaller cells where a contact's zone is narrow, if there is such."""
        if not level.narrow.any() or self._zooms == _MOST_ZOOMS:
            return None
        mesh = grading.graded(level, _ZOOM * level.narrow, self._singular)
        if len(mesh.corners) == len(level.narrow) or not self._fits(mesh, _CHECKED_DEGREE):
            return None
        self._zooms += 1
        return self._start(mesh)

    def refined(self, level: SolvedLevel, marks: Marks) -> Body | None:
        """The level after this one, if any fits."""
        mesh, excesses = level.body.mesh, marks.excesses.values()
        self.stop = stops.at_the_limit(self._limit)
        # Modes that crowd gather wherever the cells are best, so all of those are raised alike.
        higher = level.body.degrees + 1
        raises_all = CROWDED in mesh.memo and self._fits(mesh, higher)
        if raises_all and (body := Body(mesh, higher)).is_sound:
            return body
        degrees = self._next_degrees(level.body, marks)
        if excesses:
            # Where a contact's zone ends, higher degrees gain too little to be worth their factors.
            cost, is_rough = np.inf, any(at_an_open_edge(x).any() for x in level.solutions.values())
            if degrees is not None and not is_rough:
                cost = self._cost_by_degree(mesh, degrees, excesses)
            if finer := self._split(level, excesses, cost, is_only_way=degrees is None):
                return self._start(finer)
        if degrees is None:
            return None
        body = Body(mesh, degrees)
        if not body.is_sound and self._has_meshes_left:
            unfolded = grading.unfolded(body)
            if unfolded and self._fits(unfolded, LOWEST_DEGREE + 1):
                return self._start(unfolded)
        return body

    @property
    def _has_meshes_left(self) -> bool:
        return self.meshes - self._zooms < _MOST_MESHES

    def _fits(self, mesh: Mesh, degrees: int | Integers) -> bool:
        """Whether there are such elements, and the size limit allows them."""
        is_available = np.max(degrees) <= _HIGHEST_DEGREE[mesh.cell.name]
        return bool(is_available) and mesh.unknowns(degrees) <= self._limit

    def _start(self, mesh: Mesh) -> Body:
        self.meshes += 1
        body, higher = Body(mesh, LOWEST_DEGREE), LOWEST_DEGREE + 1
        if not body.is_sound and mesh.cell.degree >= higher and self._fits(mesh, higher):
            return Body(mesh, higher)  # a parabola is too crude for some of the cells
        return body

    def _next_degrees(self, body: Body, marks: Marks) -> Integers | None:
        """The p-refinement that was marked, or a lesser one that fits.

        A later mesh counts for nothing until it is checked, so there any budget will do.
        """
        # A plate's boundary layer is too narrow to show in the first step of its cells.
        mesh, costs = body.mesh, np.where(body.mesh.touching(self._thin_rims), np.inf, marks.costs)
        last_resort = (
            [np.finfo(float).max] if self.meshes - self._zooms > 1 and not marks.is_checked else []
        )
        candidates = (
            p_marked(body, costs, budget, marks.factors) for budget in (*_CONCESSIONS, *last_resort)
        )
        degrees = next((each for each in candidates if self._fits(mesh, each)), None)
        if degrees is not None and not marks.is_checked:
            self._fraction = mesh.unknowns(degrees) / mesh.unknowns(degrees.max())
        return degrees

    def _cost_by_degree(self, mesh: Mesh, degrees: Integers, excesses: Collection[Excess]) -> float:
        """Of the next degrees and all further ones that the targets need; infinite if none do."""
        totals, kept, falls = np.array([(x.total, x.kept, x.fall) for x in excesses]).T
        left, cost = (totals - kept) * falls, 0.0
        while self._fits(mesh, degrees):
            cost += float(mesh.unknowns(degrees) ** _COST_EXPONENT)
            if (left + kept).max() <= 1:
                return cost
            degrees, left = degrees + (degrees == degrees.max()), left * falls
        return np.inf

    def _split(
        self, level: SolvedLevel, excesses: Collection[Excess], cost: float, *, is_only_way: bool
    ) -> Mesh | None:
        """A mesh that should meet the targets, unless higher degrees would do so at less `cost`."""
        if self._is_last:
            return None
        if not self._has_meshes_left:
            self.stop = stops.stuck(f"the mesh has been refined {self.meshes - 1} times")
            return None
        for concession in _CONCESSIONS if is_only_way else [1]:
            splits = h_marked(excesses, effort=concession**-0.5)
            mesh = grading.graded(level, splits, self._singular)
            unknowns = max(
                self._fraction * mesh.unknowns(_CHECKED_DEGREE), mesh.unknowns(_CHECKED_DEGREE - 1)
            )
            if len(mesh.corners) == len(level.body.cells):
                self.stop = stops.stuck("these hexahedra cannot be cut where it is needed")
            elif cost <= _RESTART * unknowns**_COST_EXPONENT:
                return None
            elif unknowns <= self._limit:
                if Body(mesh, LOWEST_DEGREE + 1).is_sound:
                    self._is_last = concession > 1
                    return mesh
                self.stop = stops.stuck("smaller cells would turn inside out where they are needed")
        return None
