"""Whether a quantity has no limit. The geometry says where it can; the series, whether it does."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fem.analysis.solution import Solution
from fem.analysis.strains import Strains
from fem.arrays import Flags, Floats, Integers
from fem.errors import CrushedError, ModelError
from fem.forms.assembly import Assembler
from fem.forms.operators import linear_stiffness
from fem.results.measures import TENSORS
from fem.results.nodal import nodal_points, nodal_rows, nodal_scale, nodal_values
from fem.results.recovery import recovery_of
from fem.results.zones import pressed_entities
from fem.singular.remedies import remedies
from fem.singular.survey import Singularity, Survey
from verification.convergence.levels import SolvedLevel

# Steps in the stress at an edge, as fractions of what its exponent predicts if it is excited.
_EXCITED = 0.3
_AT_REST = 0.03
_NEGLIGIBLE = 1e-3  # of a reading, or of the load: an edge with less plays no part
_ROUND_OFF = 1e-9  # of the largest stress


@dataclass(frozen=True)
class SingularityFinding:
    """Why a quantity is singular. Until it is `confirmed`, more levels may yet clear it."""

    reason: str
    exponent: float
    confirmed: bool
    remedy: str = ""


@dataclass(frozen=True, eq=False)
class EdgeStress:
    """Each cell's own stress where a reading touches a singularity, and the least that counts.

    A level resolves distances from the edge down to 1 / `resolution`: cell size over degree².
    """

    singularity: Singularity
    resolution: float
    cells: Integers
    stress: Floats
    floor: float


EdgeStresses = Mapping[tuple[int, int], EdgeStress]
"""By the number of the reading and of the singularity."""


def edge_stresses(level: SolvedLevel, name: str, surveys: Mapping[str, Survey]) -> EdgeStresses:
    """The singularities that a quantity's point or largest stresses touch."""
    found, body = {}, level.body
    for number, term in enumerate(level.goals[name].terms):
        reading, solution = term.reading, level.solutions[term.load_case]
        if reading.kind not in TENSORS or not reading.pointwise:
            continue
        if np.isin(reading.entities, surveys[term.load_case].unfollowed).any():
            raise ModelError(
                f"{name} is read in cells that the axis of a cylindrically orthotropic material "
                "runs through, where the stress is infinite or zero; make that axis an edge of the "
                "mesh, as by cutting the solid into quarters, or read further from it"
            )
        floor = _NEGLIGIBLE * abs(reading.value) + _ROUND_OFF * nodal_scale(solution, reading.kind)
        for which, singularity in enumerate(surveys[term.load_case].singularities):
            if len(touched := np.intersect1d(reading.entities, excited(singularity, solution))):
                on = np.isin(body.mesh.origin, touched) @ body.cell.contains
                places = cells, corners = np.nonzero(on[:, : body.cell.corners])
                stress = recovery_of(solution).unaveraged(
                    cells, corners, reading.kind, excess=singularity.is_pith
                )
                if reading.search is not None and reading.scalar is not None:
                    # A stress that falls without limit leaves the highest value finite.
                    signs = reading.scalar(stress, body.points[body.cells[places]])
                    stress *= signs.max() > floor
                resolution = body.cell.degree**2 / level.size
                found[number, which] = EdgeStress(singularity, resolution, cells, stress, floor)
    return found


def excited(singularity: Singularity, solution: Solution) -> Integers:
    """Its entities; of a contact's rim, only those that press."""
    if singularity.if_pressed:
        return np.intersect1d(singularity.entities, pressed_entities(solution))
    return singularity.entities


def pooled(seen: EdgeStresses) -> EdgeStresses:
    """Only the highest stress of all, which can be compared from one mesh to another."""
    if not seen:
        return seen
    top = max(seen.values(), key=lambda each: np.abs(each.stress).max())
    return {(0, 0): replace(top, stress=np.abs(top.stress).max(keepdims=True))}


def singular_stress(history: Sequence[EdgeStresses]) -> SingularityFinding | None:
    """A stress on a singular edge is singular, unless that edge's own stress comes to rest."""
    found = []
    for key, last in history[-1].items():
        seen = [each[key] for each in history[-3:] if key in each]
        growth = [_growth(*pair) for pair in pairwise(seen)]
        if np.abs(last.stress).max() <= last.floor:
            continue
        if len(growth) == 2 and growth[1] < _AT_REST and growth[0] < _EXCITED:
            continue
        confirmed = len(growth) == 2 and growth[1] > max(_EXCITED, growth[0] / 2)
        edge = last.singularity
        found.append(SingularityFinding(f"it touches {edge.name}", edge.exponent, confirmed))
    return max(found, key=lambda each: (each.confirmed, -each.exponent), default=None)


def remedy(level: SolvedLevel, name: str, surveys: Mapping[str, Survey]) -> str:
    """What would give a number in place of a singular extreme stress, in a study's keys."""
    for number, _ in edge_stresses(level, name, surveys):
        term = level.goals[name].terms[number]
        if (search := term.reading.search) is not None:
            solution = level.solutions[term.load_case]
            fields = (each(solution, term.reading.kind) for each in (nodal_values, nodal_points))
            stress = search.winner.scalar(*fields)[nodal_rows(solution, "stress")]
            return remedies(
                level.body, solution.case, surveys[term.load_case], search.scope, stress
            )
    return ""


def unresolved_stress(level: SolvedLevel, name: str) -> float:
    """How far a quantity may be off, if the rim of an exclusion zone lies in a singular cell."""
    total = 0.0
    for term in level.goals[name].terms:
        if term.is_peak and (search := term.reading.search) and search.zone:
            values = search.values(level.solutions[term.load_case])
            highest = (values + search.unresolved * np.abs(values)).max()
            total += abs(term.weight) * max(highest - term.reading.value, 0)
    return total


def require_uncrushed(level: SolvedLevel, surveys: Mapping[str, Survey]) -> None:
    """Fail a level whose path ended only because the cells at a singular edge gave way.

    Their strain grows without limit as they shrink, so some level always would. That is no limit
    point of the part, and the levels before it stand.
    """
    for name, solution in level.solutions.items():
        if solution.failure and (cell := Strains.of(solution).crushed_cell) is not None:
            for each in surveys[name].singularities:
                if level.body.mesh.touching(each.entities)[cell]:
                    raise CrushedError(
                        f"short of {name or 'the full load'}, the strain crushes the cells at "
                        f"{each.name}; that is no loss of stability of the part"
                    )


def _growth(before: EdgeStress, after: EdgeStress) -> float:
    """The largest change, as a fraction of what a wholly singular stress would make."""
    if before.stress.shape != after.stress.shape:
        return math.inf
    expected = 1 - (before.resolution / after.resolution) ** (1 - after.singularity.exponent)
    if after.singularity.is_pith:  # what does not grow there dies away
        ratio = np.linalg.norm(before.stress) / (np.linalg.norm(after.stress) or 1.0)
        return float((1 - ratio) / expected)
    largest = np.abs(after.stress).max() or 1.0
    return float(np.abs(after.stress - before.stress).max() / (expected * largest))


def singular_displacement(
    level: SolvedLevel, name: str, surveys: Mapping[str, Survey]
) -> SingularityFinding | None:
    """A displacement is finite unless it includes how far a loaded edge or point sinks in.

    By Betti's theorem it does if its dual solution loads that support in the same direction. A
    mode that loads one has an eigenvalue that falls without limit.
    """
    goal = level.goals[name]
    for term in (term for term in goal.terms if term.weight and term.reading.mode):
        assert term.reading.mode is not None
        for part in term.reading.mode.parts(level.solutions[term.load_case]):
            for singularity in sinking(part, surveys[term.load_case]):
                return _sinks(singularity)
    for load_case, dual in goal.duals.items():
        solution = level.solutions[load_case]
        terms = [term for term in goal.terms if term.load_case == load_case and term.weight]
        thin = [each for each in surveys[load_case].singularities if each.support]
        if not thin or any(term.reading.kind != "displacement" for term in terms):
            continue
        load = np.zeros_like(dual)
        for term in terms:
            load[term.reading.nodes] += term.weight * term.reading.slopes()
        reactions = (
            linear_stiffness(Assembler(solution.body), solution.composition, solution.case).batched(
                dual
            )
            - load
        )
        twin = replace(solution, forces=load, reactions=solution.body.on_space(reactions))
        for singularity in thin:
            if (_is_loaded(solution, singularity) & _is_loaded(twin, singularity)).any():
                return _sinks(singularity)
    return None


def _sinks(singularity: Singularity) -> SingularityFinding:
    reason = f"it includes the sinking of {singularity.name}"
    return SingularityFinding(reason, 1.0, confirmed=True, remedy="hold a face instead")


def sinking(solution: Solution, survey: Survey) -> list[Singularity]:
    """The held edges and points that carry load."""
    return [x for x in survey.singularities if x.support and _is_loaded(solution, x).any()]


def _is_loaded(solution: Solution, singularity: Singularity) -> Flags:
    """Along which axes a held edge or point does more than stop rigid motion."""
    body, supports = solution.body, solution.case.supports
    nodes = body.nodes_of(np.isin(body.mesh.origin, singularity.entities))
    held = [s.axes for s in supports if s.region == singularity.support]
    reactions = np.abs(solution.reactions[nodes]) * np.isin(range(3), np.concatenate(held))
    for mirror in solution.case.mirrors:  # what its whole plane holds does not sink in
        reactions[body.on_plane(mirror)[nodes]] *= mirror.vector_signs > 0
    carried = reactions.sum(axis=0)
    everything = np.abs(solution.reactions).sum() + np.abs(solution.forces).sum()
    return np.asarray(carried > _NEGLIGIBLE * everything)
