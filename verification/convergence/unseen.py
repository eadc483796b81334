"""Errors that every level of a series shares, so that no step between two levels shows them.

Each is estimated from its cause, and weighed by the quantity's dual solution z.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fem.analysis.balance import resultant_of
from fem.analysis.solution import Solution, balanced_stress
from fem.arrays import Floats
from fem.forms.equations import hooke, sym
from fem.forms.operators import moduli
from fem.mesh.surface import spot
from fem.model import TemperatureChange
from fem.model.loads import kind_of
from fem.model.oscillation import Oscillation
from fem.results.measures import TENSORS
from fem.results.nodal import nodal_points, nodal_rows, nodal_scale, nodal_values
from fem.results.zones import at_the_edge, blurred_area, edge_work, misfit_work, narrow_zones
from fem.singular.survey import SLOPE_PER_MISFIT, Survey
from verification.convergence.grading import unresolved_at_rims
from verification.convergence.levels import Goal, GoalTerm, SolvedLevel
from verification.extrapolation.estimate import SMALL, WIDEST, Estimate

_NOTABLE, _NEGLIGIBLE = 0.3, 1e-4  # of the bar and of the value: a cause of more than both is named
_SAFETY = 2.0  # on an estimate from means over cells
_STRESS_PER_KINK = 2.0  # of the stress for each radian: about what degree 4 resolves of its growth
_NOTABLE_KINK = math.radians(0.1)
_WORK_PER_KINK = 0.25  # times its square: twice the fraction of the radius that a chord cuts off
_MODE_PER_IMBALANCE = 10  # a mode has no dual, so its own fraction is taken as so many times that


@dataclass(frozen=True, eq=False)
class Unseen:
    """An uncertainty by cell if finer cells would lessen it, or else one number; and its cause.

    If it `misleads`, a value that it swamps is an artefact, and is not to be read as zero.
    """

    size: Floats | float
    cause: str
    remedy: str = ""
    misleads: bool = False

    @property
    def lasts(self) -> bool:
        """Whether no finer level lessens it."""
        return not np.ndim(self.size)

    @property
    def total(self) -> float:
        """In the quantity's unit."""
        return float(np.sum(self.size))


def unseen_errors(
    level: SolvedLevel, name: str, surveys: Mapping[str, Survey], work: Floats
) -> Iterator[Unseen]:
    """Of one quantity, whose value is split by cell as ∫ σ(u) : ∇z in `work`."""
    goal, mesh = level.goals[name], level.body.mesh
    for load_case, solution in level.solutions.items():
        if terms := [term for term in goal.terms if term.load_case == load_case and term.weight]:
            dual = goal.duals.get(load_case)
            for oscillation in level.oscillations[load_case]:
                yield _of_oscillation(oscillation, solution, terms, dual)
            if np.any(solution.relief):
                yield _of_imbalance(solution, terms, dual)
            if solution.contact:
                yield from _of_contact(level, solution, terms, dual)
    yield from _of_shape(level, goal, surveys, np.abs(work))
    rims = np.concatenate([survey.rims for survey in surveys.values()])
    yield Unseen(
        float(unresolved_at_rims(mesh, rims) @ np.abs(work)),
        "the cells are too flat for the boundary layer at a thin wall's free edge, and thinner "
        "ones do not fit the size limit",
    )


def work_by_cell(level: SolvedLevel, name: str) -> Floats:
    """That split, where no error indicators have given it."""
    found = np.zeros(len(level.body.cells))
    for load_case, dual in level.goals[name].duals.items():
        solution = level.solutions[load_case]
        for chunk in level.body.chunks:
            stress = balanced_stress(solution, chunk, chunk.gradient(solution.displacement))
            found[chunk.cells] += ((stress * chunk.gradient(dual)).sum((0, 1)) * chunk.volumes).sum(
                1
            )
    return found


def with_unseen(found: Estimate, errors: Sequence[Unseen], scale: float, peak: float) -> Estimate:
    """With those errors in its bar, the cause of one that is most of that, and no bar too wide.

    `scale` is the size of the quantity's field, and `peak` that of its curve.
    """
    if found.value is None or found.uncertainty is None:
        return found
    size, bar = max(abs(found.value), peak), found.uncertainty + sum(each.total for each in errors)
    worst = max(errors, key=lambda each: each.total)
    least = min(_NOTABLE * bar, max(WIDEST * size, SMALL * scale))  # the latter alone withholds it
    is_notable = worst.total > max(least, _NEGLIGIBLE * max(size, SMALL * scale))
    reason, remedy = (worst.cause, worst.remedy) if is_notable else ("", "")
    is_artefact = is_notable and worst.misleads and worst.total > WIDEST * size
    if is_artefact or bar > max(WIDEST * size, SMALL * scale):
        return Estimate("undecided", found.value, reason=reason, remedy=remedy)
    return replace(found, uncertainty=bar, reason=reason or found.reason, remedy=remedy)


def _of_shape(
    level: SolvedLevel, goal: Goal, surveys: Mapping[str, Survey], work: Floats
) -> Iterator[Unseen]:
    """A cell's misfit changes its part of the quantity in proportion, and tilts its face."""
    mesh = level.body.mesh
    terms = [term for term in goal.terms if term.weight]
    size = mesh.misfit @ work + sum(abs(term.weight) * term.reading.uncertainty for term in terms)
    for term in terms:
        if term.reading.kind in TENSORS and (cell := term.reading.cell) is not None:
            stress = abs(term.weight * term.reading.value)
            kink = surveys[term.load_case].kinks[mesh.origin[cell]].max()
            size += stress * SLOPE_PER_MISFIT * mesh.misfit[cell]
            words = (
                f"it is read beside a kink of {math.degrees(kink):.2g}°, and facets of a curved "
                "face leave a stress in doubt"
            )
            cause = (words, "give the CAD file or curved cells, or read a mean over a region")
            cause = cause if kink > _NOTABLE_KINK else ("", "")
            yield Unseen(stress * _STRESS_PER_KINK * kink, *cause)
    yield Unseen(float(size), "")
    for name, solution in level.solutions.items():
        for support in (each for each in solution.case.supports if each.slides):
            cells = np.unique(level.body.region(support.region).facets // len(mesh.cell.sides))
            kinks = surveys[name].kinks[mesh.origin[cells]].max(axis=1)
            words = (
                f"the support on {support.region} slides on facets of a curved face, whose normals "
                "are estimated"
            )
            yield Unseen(float(_WORK_PER_KINK * kinks**2 @ work[cells]), words, "give the CAD file")


def _of_oscillation(
    found: Oscillation, solution: Solution, terms: list[GoalTerm], dual: Floats | None
) -> Unseen:
    """What the Gauss points miss of a load does work on z, and may be a peak of stress itself."""
    body, response = solution.body, np.zeros(len(solution.body.cells))
    is_heat, stress = isinstance(found.load, TemperatureChange), found.largest
    if is_heat:
        composition = solution.composition
        expansions = np.abs(composition.expansions(body.volume(found.load.region))).max(axis=0)
        stress = stress * expansions * _thermal_moduli(solution)
        if dual is not None:
            stresses = hooke(sym(body.gradient(dual)), moduli(composition, body.gauss_points))
            response += expansions * np.abs(np.diagonal(stresses)).sum(axis=2).max(axis=1)
    elif dual is not None:
        response += np.linalg.norm(dual, axis=1)[body.cells].max(axis=1)
    peaks = np.zeros(len(body.cells))
    for term in terms:
        if term.reading.mode:
            response += abs(term.weight * term.reading.value) / (found.gross or 1)
        elif term.reading.kind == "reaction" and not is_heat:  # a section's sums the loads
            response += abs(term.weight) * term.reading.length
        elif term.reading.kind in TENSORS and term.reading.cell is not None:
            modulus = 2 * solution.composition.shear if term.reading.kind == "strain" else 1
            excess = (stress / modulus - _below_the_reading(solution, term)).clip(0)
            peaks += abs(term.weight) * excess * excess.max() / (excess.sum() or 1)
    sizes = _SAFETY * response * found.integral + peaks
    where = spot(body.mesh, body.points[body.cells[sizes.argmax()]].mean(axis=0))
    return Unseen(sizes, f"the {kind_of(found.load)} varies too sharply for the cells near {where}")


def _thermal_moduli(solution: Solution) -> Floats:
    """For each cell, the stress of a unit strain that is held in a plane, such as E/(1 − ν)."""
    normal = np.moveaxis(solution.composition.moduli[0], 2, 0)
    free = normal - normal[:, :, 2:] * normal[:, 2:] / normal[:, 2:, 2:]
    return np.asarray(np.abs(free).sum(axis=2).max(axis=1)[solution.composition.kinds])


def _below_the_reading(solution: Solution, term: GoalTerm) -> Floats:
    """How far each cell's stress stays below it; infinitely far if that cell is not read."""
    reading, mesh = term.reading, solution.body.mesh
    gaps = np.full(len(mesh.corners), np.inf)
    if reading.search is not None and reading.scalar is not None:
        values = reading.scalar(*(x(solution, reading.kind) for x in (nodal_values, nodal_points)))
        faces = np.isin(mesh.origin[:, mesh.cell.face_entities], reading.entities).any(axis=1)
        cells = np.union1d(np.flatnonzero(faces), reading.search.cells)
        highest = values[nodal_rows(solution, "stress")[cells]].max(axis=1)
        gaps[cells] = (reading.value - highest).clip(0)
    gaps[reading.cell] = 0
    return gaps


def _of_contact(
    level: SolvedLevel, solution: Solution, terms: list[GoalTerm], dual: Floats | None
) -> Iterator[Unseen]:
    """A zone that no cells could resolve, the edge of an area, and the misfit of a gap."""
    assert solution.contact is not None
    blurred = "the cells blur the edge of the contact's zone"
    if level.narrow.any() and (narrow := narrow_zones(solution)).any():
        where = spot(level.body.mesh, level.body.points[level.body.cells[narrow][0]].mean(axis=0))
        cause = f"a contact's zone near {where} is narrower than any cells that fit the size limit"
        sizes = sum(
            abs(term.weight)
            * (
                abs(term.reading.value)
                + term.reading.length * nodal_scale(solution, term.reading.kind)
            )
            for term in terms
        )
        yield Unseen(float(sizes), cause, misleads=True)
    for term in terms:
        if (rows := term.reading.zone) is not None:
            yield Unseen(abs(term.weight) * blurred_area(solution.contact, rows), blurred)
    if dual is not None:
        near = level.body.mesh.corners[at_the_edge(solution)]
        read = [term.reading.cell for term in terms if term.reading.kind in TENSORS]
        # A stress that is read right there shows that edge in its own steps.
        if not any(np.isin(level.body.mesh.corners[x], near).any() for x in read if x is not None):
            yield Unseen(_SAFETY * edge_work(solution.contact, dual), blurred)
        cause = "the cells of a contact's face stray from its true shape"
        yield Unseen(misfit_work(solution.contact, dual), cause, "set a smaller mesh.size")


def _of_imbalance(solution: Solution, terms: list[GoalTerm], dual: Floats | None) -> Unseen:
    """What a free body's loads leave over is spread over it, but may be carried anywhere.

    A support at x would do the work F·z + M·ω on the dual, with the imbalance F, its moment M about
    x, and the dual's rotation ω. Those are taken as means over each cell of the uncut mesh.
    """
    body, relief = solution.body, np.asarray(solution.relief)
    (force, moment), size = resultant_of(relief, body.points), 0.0
    if dual is not None:
        slopes, arms = body.gradient(dual), moment - np.cross(body.gauss_points, force)
        turns = (slopes - slopes.swapaxes(0, 1))[[2, 0, 1], [1, 2, 0]] / 2
        works = np.tensordot(force, body.values(dual), 1) + np.einsum("icq,cqi->cq", turns, arms)
        size = _SAFETY * np.abs(body.uncut_means(works)).max()
    fraction = np.abs(relief).sum() / np.abs(solution.forces - relief).sum()
    for term in terms:
        if (mode := term.reading.mode) and mode.is_loaded:
            size += _MODE_PER_IMBALANCE * fraction * abs(term.weight * term.reading.value)
    about_centre = moment - np.cross(body.points.mean(axis=0), force)
    return Unseen(
        float(size),
        f"the loads are out of balance by {np.linalg.norm(force):.3g} N and "
        f"{np.linalg.norm(about_centre):.3g} N·mm, which nothing carries",
        "add a support, or balance them",
        misleads=True,
    )
