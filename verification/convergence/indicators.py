"""Error indicators: which cells a quantity's step from one degree to the next comes from.

With the solutions u and the dual solutions z of the degrees p − 1 and p, Galerkin orthogonality
gives the step as a sum over the cells K,

    J(u_p) − J(u_p−1) = Σ η_K,    η_K = ∫_K σ(u_p − u_p−1) : ∇(z_p − z_p−1) dV

(Becker and Rannacher, "An optimal control approach to a posteriori error estimation in finite
element methods"). Unlike their sum, the sizes |η_K| cannot cancel by luck.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fem.analysis.solution import balanced_stress
from fem.arrays import Flags, Floats, Integers
from fem.elements.mapping import gradient_transposed
from fem.results.measures import TENSORS
from fem.results.nodal import nodal_rows
from fem.results.readings import Probe, Reading
from fem.results.zones import at_the_edge, overshoot
from verification.convergence.levels import GoalTerm, SolvedLevel, duals_of

_FIT_PER_SCATTER = 3.0  # a fit may be off by as much at every degree, so no step would show it
_KEPT_LOAD_CASES = 6  # whose element forces stay in memory
_NEIGHBOURS = 1.5  # mean spacings of the nodes


@dataclass(frozen=True, eq=False)
class Indicators:
    """The η_K of the `cells`, and the `rest` of the step: that of geometry and stress recovery.

    Arrays have an entry for each cell, in the quantity's unit. `work` is the like split of the
    whole quantity, and `energy` that of the solution's step, in N·mm. `competition` says how far
    a stress would be off if those near it changed by half as much again. For a maximum, `behind`
    is how far each cell stays below it.
    """

    cells: Floats
    rest: float
    work: Floats
    competition: Floats
    energy: Floats
    behind: Floats

    @property
    def total(self) -> float:
        """The step itself."""
        return float(self.cells.sum() + self.rest)


def with_modes(
    terms: Sequence[GoalTerm], values: Sequence[float], steps: Sequence[Indicators]
) -> tuple[list[float], list[Indicators]]:
    """A series and its last steps, had each mode that it reads now been followed by its shape."""
    followed, last = np.array(values), list(steps[-2:])
    modes = [(t.weight, t.reading.mode.history) for t in terms if t.reading.mode and t.weight]
    for weight, history in modes:
        known = min(len(history.offsets), len(values) - 1)
        followed[-1 - known : -1] += weight * np.array(
            history.offsets[len(history.offsets) - known :]
        )
        for back in range(1, min(len(last), len(history.indicators)) + 1):
            last[-back] = replace(
                last[-back], cells=last[-back].cells + weight * history.indicators[-back]
            )
        competition = last[-1].competition + abs(weight) * history.competition
        last[-1] = replace(
            last[-1], work=last[-1].work + weight * history.work, competition=competition
        )
    rises = np.diff(followed)[-len(last) :]
    last = [replace(s, rest=rise - s.cells.sum()) for s, rise in zip(last, rises, strict=True)]
    return followed.tolist(), last


@dataclass(frozen=True, eq=False)
class _ElementForces:
    """∫_K σ : ∇N dV, (cells, nodes, 3), of the `whole` stress and of its `step`.

    `step_before` is for the earlier level's functions N, and `energy` is ∫_K Δσ : ∇Δu dV.
    """

    whole: Floats
    step: Floats
    step_before: Floats
    energy: Floats


def _relative(local: Floats) -> Floats:
    """A cell's shift does no work, and would cost digits."""
    return np.asarray(local - local[:, :1])


class Enrichment:
    """From one level to the next on the same mesh."""

    def __init__(self, before: SolvedLevel, after: SolvedLevel) -> None:
        self._before, self._after = before, after
        self._known: dict[Hashable, tuple[Indicators, float]] = {}
        self._known_forces: dict[str, _ElementForces] = {}

    def indicators(self, name: str) -> Indicators:
        """Of one quantity."""
        old, new = self._before.goals[name], self._after.goals[name]
        key, factor = new.pattern
        if key not in self._known:
            self._known[key] = self._split(name), factor
        found, size = self._known[key][0], factor / self._known[key][1]
        return Indicators(
            cells=size * found.cells,
            rest=new.value - old.value - size * found.cells.sum(),
            work=size * found.work,
            competition=abs(size) * found.competition,
            energy=found.energy,
            behind=abs(size) * found.behind,
        )

    def _split(self, name: str) -> Indicators:
        new = self._after.goals[name]
        cells, whole, competition, energy = np.zeros((4, len(self._after.body.cells)))
        stresses = [t for t in new.terms if t.weight and t.reading.kind in TENSORS]
        for load_case, dual in new.duals.items():
            forces, earlier = self._forces(load_case), self._earlier_dual(name, load_case)
            local = _relative(dual[self._after.body.cells])
            energy += forces.energy
            whole += np.einsum("cni,cni->c", forces.whole, local)
            cells += np.einsum("cni,cni->c", forces.step, local)
            if earlier is not None:
                local = _relative(earlier[self._before.body.cells])
                cells -= np.einsum("cni,cni->c", forces.step_before, local)
        competitors = np.full(len(cells), np.inf)
        for term in stresses:
            own, behind = self._competition(term)
            competition += abs(term.weight) * own
            competitors = np.minimum(competitors, abs(term.weight) * behind)
        return Indicators(cells, 0.0, whole, competition, energy, competitors)

    def _earlier_dual(self, name: str, load_case: str) -> Floats | None:
        """That of a maximum is found again, for the place where the peak is now."""
        before, after = self._before, self._after
        peaks = [t for t in after.goals[name].terms if t.is_peak and t.load_case == load_case]
        if not peaks or load_case not in before.systems:
            return before.goals[name].duals.get(load_case)
        terms = [t for t in before.goals[name].static_terms(load_case) if not t.is_peak]
        for term in peaks:
            assert term.reading.search is not None
            there = term.reading.search.winner.reading(
                before.solutions[load_case], term.reading.entities
            )
            terms.append(replace(term, reading=there))
        return duals_of(before.systems[load_case], before.solutions[load_case], [terms])[0]

    def _forces(self, load_case: str) -> _ElementForces:
        """They are found once, so that each further quantity costs only a scalar product."""
        if load_case not in self._known_forces:
            old, new = self._before.solutions[load_case], self._after.solutions[load_case]
            whole, steps = np.empty((2, *new.body.cells.shape, 3))
            found = _ElementForces(
                whole, steps, np.empty((*old.body.cells.shape, 3)), np.empty(len(whole))
            )
            for before, after in zip(old.body.chunks_in(new.body), new.body.chunks, strict=True):
                earlier, later = before.gradient(old.displacement), after.gradient(new.displacement)
                stress = balanced_stress(new, after, later) * after.volumes
                step = stress - balanced_stress(new, after, earlier) * after.volumes
                found.whole[after.cells] = gradient_transposed(after.gauss, after.inverse, stress)
                found.step[after.cells] = gradient_transposed(after.gauss, after.inverse, step)
                found.step_before[after.cells] = gradient_transposed(
                    before.gauss, before.inverse, step
                )
                found.energy[after.cells] = np.abs(np.einsum("ijcq,ijcq->c", step, later - earlier))
            self._known_forces[load_case] = found
            if len(self._known_forces) > _KEPT_LOAD_CASES:
                del self._known_forces[next(iter(self._known_forces))]
        return self._known_forces[load_case]

    def _competition(self, term: GoalTerm) -> tuple[Floats, Floats]:
        """These are the nodes round the point, and for a maximum any in its region."""
        reading, body = term.reading, self._after.body
        competition, behind = np.zeros(len(body.cells)), np.full(len(body.cells), np.inf)
        if reading.scalar is None:
            return competition, behind
        old, new = self._before.solutions[term.load_case], self._after.solutions[term.load_case]
        numbers, near = nodal_rows(new, "stress"), self._neighbours(reading)
        round_it = Probe(
            reading.scalar, reading.kind, np.full(len(near), reading.cell), body.cell.nodes[near]
        )
        source = reading.search or round_it
        places, which = replace(round_it, cells=source.cells, places=source.places).distinct
        closest = np.linalg.norm(places[:, None] - body.cell.nodes, axis=2).argmin(axis=1)
        nodes = numbers[source.cells, closest[which]]
        now, earlier = source.values(new), source.values(old)
        changes = np.abs(now - earlier) / 2
        if reading.search is not None:
            if new.contact and reading.kind == "stress":
                # Where a zone ends, the stress rises steeply to a cusp, and only overshoots that.
                overshoots, crossed = np.full(numbers.max() + 1, -1.0), at_the_edge(new)
                np.maximum.at(overshoots, numbers[crossed], overshoot(new.contact)[crossed, None])
                changes = np.where(overshoots[nodes] < 0, changes, overshoots[nodes])
            changes = np.maximum(changes, reading.search.unresolved * np.abs(now))
            gaps, excess = np.full(numbers.max() + 1, np.inf), np.zeros(numbers.max() + 1)
            np.minimum.at(gaps, nodes, reading.value - now)
            np.maximum.at(excess, nodes, changes - (reading.value - now))
            competition, behind = excess[numbers].max(axis=1), gaps[numbers].min(axis=1)
        misfit = _FIT_PER_SCATTER * reading.search.scatter if reading.search else 0.0
        beside = changes[np.isin(nodes, numbers[reading.cell, near])]
        competition[reading.cell] = max(competition[reading.cell], beside.max(initial=0), misfit)
        return competition, behind

    def _neighbours(self, reading: Reading) -> Integers:
        """Which nodes of its cell are close to a reading, and on the surface if it is."""
        body = self._after.body
        assert reading.place is not None
        nearest = np.linalg.norm(body.cell.nodes - reading.place, axis=1).argmin()
        distances = np.linalg.norm(body.cell.nodes - body.cell.nodes[nearest], axis=1)
        near = distances < _NEIGHBOURS / body.cell.degree
        on_surface = self._is_on_surface[body.cells[reading.cell]]
        return np.flatnonzero(near & on_surface if on_surface[nearest] else near)

    @cached_property
    def _is_on_surface(self) -> Flags:
        body, found = self._after.body, np.zeros(len(self._after.body.points), dtype=bool)
        for group in body.facet_groups(body.mesh.boundary):
            found[group.nodes[:, group.side.nodes]] = True
        return found
