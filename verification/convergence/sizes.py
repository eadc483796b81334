"""Solve a series of ever finer meshes at degree 2: the user's own, or those of a script."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from fem.errors import SolveError
from fem.mesh.body import Body
from fem.model.contact import named
from fem.singular.survey import Survey
from geometry.kernel import MeshError
from verification.case import MeshFamily, Quantity
from verification.convergence import stops
from verification.convergence.findings import (
    Findings,
    Progress,
    is_settled,
    measurements,
    singular,
)
from verification.convergence.levels import (
    CHECKED,
    SolvedLevel,
    level_record,
    solve_level,
)
from verification.convergence.problem import Problem
from verification.convergence.seats import loaded_seats, of_seats, seat_entities
from verification.convergence.singular import (
    EdgeStresses,
    edge_stresses,
    pooled,
    require_uncrushed,
    singular_displacement,
    singular_stress,
    unresolved_stress,
)
from verification.convergence.unseen import Unseen, unseen_errors, with_unseen, work_by_cell
from verification.errors import InputError
from verification.extrapolation.estimate import Estimate
from verification.extrapolation.scattered import estimate_scattered
from verification.extrapolation.similar import estimate_similar
from verification.records import Level
from verification.run import Run

_MORE_MESHES = "try more meshes over a wider range of sizes, or a higher --max-unknowns"
_MESHES = 4  # two observed orders, so that each checks the other


def shrink_cells(
    problem: Problem, run: Run, family: MeshFamily, progress: Progress, trial: bool
) -> Findings:
    """A `trial` solves the first mesh only."""
    for load in problem.load_cases.values():
        for contact in load.unilateral:
            raise InputError(
                f"a series of given meshes cannot be combined with {named(contact)}, whose zone "
                "has to be refined for; give the solid, or one mesh"
            )
    limit, count = run.settings.max_unknowns, 0
    found = Findings(stop=stops.at_the_limit(limit, "mesh"))
    levels: dict[str, list[Level]] = {name: [] for name in problem.stations}
    seen: dict[str, list[EdgeStresses]] = {name: [] for name in levels}
    try:
        for count, (size, mesh) in enumerate(family.meshes(limit), start=1):
            body = Body(mesh)
            progress(f"mesh {count}, {body.unknowns:,} unknowns")
            found.surveys = surveys = problem.surveys(body)
            level = solve_level(problem, body, size, levels)
            require_uncrushed(level, surveys)
            found.level = level
            level.systems.clear()
            whole, refinable = _estimates(level, levels, seen, surveys, family.similar)
            found.quantities = measurements(run, level, levels, whole)
            is_done = all(map(is_settled, measurements(run, level, levels, refinable).values()))
            if trial or (count >= CHECKED and is_done):
                found.stop = None
                return found
    except (MemoryError, SolveError, MeshError) as error:
        if found.level is None:
            raise
        found.stop = stops.failed(error, "mesh")
    if found.level is None:
        raise InputError(
            f"even the coarsest mesh exceeds max_unknowns ({limit:,}); raise that limit"
        )
    if found.stop and count < _MESHES:
        text = f"{found.stop.text}; an error bar takes four meshes, and there are {count}"
        found.stop = replace(found.stop, text=text, remedy=_MORE_MESHES)
    return found


def _estimates(
    level: SolvedLevel,
    levels: dict[str, list[Level]],
    seen: dict[str, list[EdgeStresses]],
    surveys: Mapping[str, Survey],
    similar: bool,
) -> tuple[dict[str, Estimate], dict[str, Estimate]]:
    """Add a level to each series. The second estimates lack what no finer mesh would lessen."""
    whole = dict[str, Estimate]()
    for name, goal in level.goals.items():
        if goal.absent:
            levels[name], seen[name], whole[name] = [], [], goal.absent
            continue
        levels[name].append(level_record(level, name))
        seen[name].append(pooled(edge_stresses(level, name, surveys)))
        if found := singular_displacement(level, name, surveys) or singular_stress(seen[name]):
            whole[name] = singular(found)
    finite = {name: goal for name, goal in level.goals.items() if name not in whole}
    refinable, peaks = dict(whole), level.problem.peaks({n: x.value for n, x in finite.items()})
    for name, goal in finite.items():
        quantity = level.problem.stations[name].quantity
        estimate = _estimate(quantity, levels[name], level.round_off, similar)
        unseen = [Unseen(unresolved_stress(level, name) * np.ones(1), "")]
        unseen += _unseen(level, name, levels[name], surveys)
        whole[name], refinable[name] = (
            with_unseen(estimate, errors, goal.scale, peaks[name])
            for errors in (unseen, [each for each in unseen if not each.lasts])
        )
    return whole, refinable


def _unseen(
    level: SolvedLevel,
    name: str,
    levels: list[Level],
    surveys: Mapping[str, Survey],
) -> Iterator[Unseen]:
    """A series has no steps by cell, so all of the last one is put down to any seats."""
    yield from unseen_errors(level, name, surveys, work_by_cell(level, name))
    if (seats := loaded_seats(level, surveys)) and len(levels) > 1:
        on = level.body.mesh.touching(seat_entities(seats))
        steps = (levels[-1].value - levels[-2].value) * on / on.sum()
        yield of_seats(level, seats, steps, levels[-2].size / level.size)


def _estimate(quantity: Quantity, levels: list[Level], round_off: float, similar: bool) -> Estimate:
    sizes, values = [each.size for each in levels], [each.value for each in levels]
    if similar:
        flags = {"pointwise": quantity.pointwise, "point_stress": quantity.point_stress}
        found = estimate_similar(sizes, values, round_off, **flags)
    else:
        found = estimate_scattered(sizes, values, round_off, point_stress=quantity.point_stress)
    if found.convergence in ("singular", "divergent"):  # but it touches nothing singular
        found = Estimate(
            "undecided", values[-1], reason="the meshes are too coarse for it to settle"
        )
    return replace(found, remedy=_MORE_MESHES) if found.reason else found
