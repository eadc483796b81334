"""The loop round a linear solve that finds where the contacts press.

The energy is convex, and quadratic as long as the same points are *active*. So this is Newton's
method with an exact line search, also known as the active-set method. A factor is kept while few
points change, and then preconditions conjugate gradients (Polak and Ribière's).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq, linprog
from scipy.spatial import KDTree

from fem.analysis.linear_solver import WORST_RESIDUAL, LinearSolver
from fem.arrays import Flags, Floats, Integers
from fem.errors import ModelError, SolveError
from fem.forms.contact import Pressing
from fem.forms.operators import Operator
from fem.model.constraints import Constraints
from fem.model.contact import named

_TARGET = 1e-6  # the relative error in the energy norm at which the loop stops
_MOST_FACTORS, _MOST_STEPS = 300, 3000
_STEPS_PER_FACTOR = 14  # cost about as much as a new one
_FEW = 0.1  # of the active points: once more have changed, a new factor pays at once
_SLIGHT = 1e-6  # of k, for open points, while nothing else holds a body; and of a pressure or load
_LEAST_STRAIN = 1e-6  # of the largest displacement over the size: a rigid motion has round-off


@dataclass(frozen=True, eq=False)
class ContactState:
    """`trial` (f, q) is λ − kg at the points of a solution, and `traction` is λ.

    `energy` is uᵀKu of the whole body and its beddings.
    """

    pressing: Pressing
    trial: Floats
    traction: Floats
    energy: float

    @property
    def active(self) -> Flags:
        """Where it presses."""
        return (self.trial > 0) & (self.pressing.points.areas > 0)

    @property
    def pressure(self) -> Floats:
        """Zero where the gap is open."""
        return self.trial * self.active

    @property
    def pressed(self) -> Integers:
        """The facets that press anywhere, on both sides."""
        points, rows = self.pressing.points, self.active.any(axis=1)
        return np.append(points.facets[rows], points.twins[rows & (points.twins >= 0)])

    @property
    def forces(self) -> Floats:
        """At the nodes."""
        return self.pressing.forces(self.pressure.ravel())


@dataclass(frozen=True, eq=False)
class Settled:
    """An equilibrium, its relative `error`, and the `solver` of its tangent.

    `unbalanced` are the nodal forces that the supports take, and `least_force` is round-off's.
    """

    displacement: Floats
    state: ContactState
    unbalanced: Floats
    error: float
    solver: LinearSolver
    least_force: float


class ActiveSet:
    """For one load case. `elastic` is the stiffness without the contacts."""

    def __init__(self, elastic: Operator, constraints: Constraints, pressing: Pressing) -> None:
        self._elastic, self._constraints, self._pressing = elastic, constraints, pressing
        self._motions, self._counts = constraints.seated_motions, pressing.weights > 0
        flat = self._motions.reshape(len(self._motions), constraints.projectors.size // 3)
        self._openings = pressing.form.gap @ flat.T
        self._modulus = float(pressing.form.composition.shear.max())
        self._names = " and ".join(named(face.contact) for face in pressing.points.faces)

    def settle(self, right: Floats, prescribed: Floats, guess: ContactState | None) -> Settled:
        """Under the nodal forces `right`. A `guess` may be on any mesh of the part."""
        pressing, elastic, size = self._pressing, self._elastic, self._elastic.assembler.body.size
        self._require_seated(right)
        if not (right.any() or prescribed.any() or (pressing.offset > 0).any()):  # nothing acts
            both = np.reshape([pressing.offset, pressing.thermal], (2, *pressing.form.shape))
            state, solver = (
                ContactState(pressing, both[0], both[1], 0.0),
                self._solver(pressing.offset > 0),
            )
            return Settled(0 * right, state, 0 * right, 0.0, solver, 0.0)
        factored = self._first(guess)
        solver, factors, since = self._solver(factored), 1, 0
        start = pressing.resistance(prescribed, pressing.trial(prescribed) * factored)
        u = prescribed + solver.factor.solve([right - elastic.batched(prescribed) - start])[0]
        product, is_confirmed = elastic.batched(u), False
        direction, earlier, least = 0 * u, np.zeros(solver.factor.size), np.inf
        for _ in range(_MOST_STEPS):
            trial = pressing.trial(u) * self._counts
            residual = right - product - pressing.resistance(u, trial.clip(0))
            changed = int(np.count_nonzero((trial > 0) != factored))
            if changed > _FEW * factored.sum() or (changed and since >= _STEPS_PER_FACTOR):
                if (factors := factors + 1) > _MOST_FACTORS:
                    break
                factored, since, least = trial > 0, 0, np.inf
                solver, changed = self._solver(factored), 0
            halfway = solver.factor.forward(residual)
            floor = self._modulus * size * (_LEAST_STRAIN * np.abs(u).max()) ** 2
            energy = np.vdot(u, product) + pressing.weights @ trial.clip(0) ** 2 + floor
            error = float(np.sqrt(halfway @ halfway / energy)) if halfway.any() else 0.0
            if error <= _TARGET or (not changed and least / 2 < error <= 10 * WORST_RESIDUAL):
                if is_confirmed:
                    self._require_held(trial, np.sqrt(self._modulus * energy / size**3))
                    both = np.reshape([trial, pressing.traction(u)], (2, *pressing.form.shape))
                    state = ContactState(pressing, both[0], both[1], float(energy))
                    final = solver.for_nearby(self._tangent(trial > 0)) if changed else solver
                    least_force = float(np.sqrt(floor * self._modulus * size))
                    return Settled(u, state, -residual, error, final, least_force)
                product, is_confirmed, least = elastic(u), True, np.inf  # by the forms
                continue
            kept = (
                max(float(halfway @ (halfway - earlier)), 0.0) / (earlier @ earlier) if since else 0
            )
            direction = solver.factor.backward(halfway) + kept * direction
            response = elastic.batched(direction)
            length = self._line_search(trial, residual, direction, response)
            u, product = u + length * direction, product + length * response
            earlier, since, least = halfway, since + 1, min(least, error)
        raise SolveError(
            f"{self._names} does not settle: the points that press keep changing. Look for a "
            "body that is barely held, or that only just touches"
        )

    def _tangent(self, active: Flags) -> Operator:
        pressing, slight = self._pressing, 0.0 if self._holds(active) else _SLIGHT
        at_points = pressing.form.tangent(pressing.weights, np.where(active, 1.0, slight))
        return replace(self._elastic, at_points=at_points)

    def _solver(self, active: Flags) -> LinearSolver:
        return LinearSolver(self._tangent(active), self._constraints)

    def _holds(self, active: Flags) -> bool:
        """Whether these points stop every rigid motion that the supports leave."""
        rows = self._openings[active]
        return not rows.shape[1] or np.linalg.matrix_rank(rows, _SLIGHT) == rows.shape[1]

    def _first(self, guess: ContactState | None) -> Flags:
        """Those that overlap or were active, and then the nearest, until they hold the bodies."""
        points = self._pressing.points
        gaps, active = points.gaps.ravel(), points.gaps.ravel() <= 0
        if guess is not None and guess.active.any():
            known = KDTree(guess.pressing.points.points.reshape(-1, 3))
            active = guess.active.ravel()[known.query(points.points.reshape(-1, 3))[1]]
        order, count = gaps.argsort(kind="stable"), 1
        while not self._holds(active & self._counts) and count < 2 * len(order):
            active[order[: (count := 2 * count)]] = True
        return active & self._counts

    def _line_search(
        self, trial: Floats, residual: Floats, direction: Floats, response: Floats
    ) -> float:
        """The multiple of a direction at which the energy is least."""
        form, weights, flat = self._pressing.form, self._pressing.weights, direction.ravel()
        rates, start = form.pressure @ flat, float(np.vdot(residual, direction))
        curvature = float(np.vdot(direction, response) - weights @ (form.traction @ flat) ** 2)

        def slope(length: float) -> float:
            gained = (trial + length * rates).clip(0) - trial.clip(0)
            return float(length * curvature + weights @ (gained * rates) - start)

        for longest in 4.0 ** np.arange(1, 20) if start > 0 else ():
            if slope(longest) > 0:
                return float(brentq(slope, 0, longest, xtol=1e-14, rtol=1e-6))
        return 0.0

    def _require_seated(self, forces: Floats) -> None:
        """There is no equilibrium if the loads do work on a rigid motion that opens every gap."""
        if not (len(self._motions) and forces.any()):
            return
        works = np.tensordot(self._motions, forces, 2) / np.abs(forces).sum()
        openings = self._openings[self._counts]
        if -linprog(-works, -openings, np.zeros(len(openings)), bounds=(-1, 1)).fun > _SLIGHT:
            raise ModelError(
                f"the loads lift a body off {self._names}, or tip it over, and nothing else holds "
                "it; check their direction, or add a support"
            )

    def _require_held(self, trial: Floats, stress: float) -> None:
        if not self._holds(trial > _SLIGHT * stress):
            raise ModelError(
                f"nothing presses a body against {self._names}, so it may lift off and has no "
                "definite place; add a load that seats it, or a support"
            )
