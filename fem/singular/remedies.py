"""What would give a number, where the extreme stress of a region is singular."""

import math

import numpy as np

from fem.arrays import Floats, Integers
from fem.mesh.body import Body
from fem.mesh.mesh import Mesh
from fem.mesh.sections import section_of
from fem.mesh.surface import numbered_facets
from fem.model import LoadCase
from fem.singular.exclusion import LEAST_DISTANCE, ExclusionZone, rounded_down
from fem.singular.survey import Singularity, Survey

Scope = tuple[str | None, str | None]
"""A region or a section, and the volume that it is read within."""

_MOST_FACES = 4


def touched_by(body: Body, survey: Survey, scope: Scope) -> list[Singularity]:
    """The singularities that lie in a scope."""
    entities = _extent(body, scope)[0]
    return [each for each in survey.singularities if np.isin(each.entities, entities).any()]


def remedies(
    body: Body, case: LoadCase, survey: Survey, scope: Scope, stress: Floats | None = None
) -> str:
    """A distance that leaves a part of the scope, and its faces that touch no singular edge.

    Those go by their `stress` (cells, nodes of a cell), if that is known. The distance is at most
    half the mean thickness.
    """
    mesh, (entities, points) = body.mesh.uncut or body.mesh, _extent(body, scope)
    real, thickness = _true_surface(body, case), mean_thickness(body, case)
    least = 2.5 * LEAST_DISTANCE * mesh.size
    zone, found = ExclusionZone(mesh, survey.singularities, max(thickness, least)), []
    if (furthest := zone.distances(points).max()) > 2 * least:
        distance = rounded_down(max(min(thickness, furthest) / 2, least))
        found.append(f'away = "{distance:g} mm", which leaves out what is nearer to such an edge')
    if scope[0] not in mesh.sections:
        peaks = np.full(mesh.origin.max() + 1, -math.inf)
        for group in body.facet_groups(real):
            own = 0 if stress is None else stress[group.cells][:, group.side.nodes].max(axis=1)
            origins = body.mesh.origin[:, body.cell.face_entities].ravel()[group.facets]
            np.maximum.at(peaks, origins, own)
        peaks[np.setdiff1d(np.arange(len(peaks)), entities)] = -math.inf
        if faces := _clear_faces(mesh, zone.entities, peaks):
            rank = "first" if stress is None else "most stressed"
            which = f"the {rank} of {len(faces)} that touch" if faces[_MOST_FACES:] else ""
            which = which or ("which touch" if faces[1:] else "which touches")
            found.append(f"a region with faces = {faces[:_MOST_FACES]}, {which} none")
    return f"use {', or '.join(found)}" if found else ""


def mean_thickness(body: Body, case: LoadCase) -> float:
    """Twice the volume over the surface."""
    groups = body.facet_groups(_true_surface(body, case))
    area = sum(np.linalg.norm(body.area_vectors(group), axis=2).sum() for group in groups)
    return float(2 * body.volumes.sum() / area)


def _true_surface(body: Body, case: LoadCase) -> Integers:
    real = body.mesh.boundary
    for mirror in case.mirrors:
        real = real[~body.facets_on(mirror)[real]]
    return real


def _extent(body: Body, scope: Scope) -> tuple[Integers, Floats]:
    """The original entities of a scope, and points all over it."""
    name, within = scope
    if name is not None and name in body.mesh.sections:
        section = section_of(body.mesh, name)
        chosen = body.volume(within)[section.pieces.cells]
        return section.entities(chosen), section.outline[chosen].reshape(-1, 3)
    region = body.region(name, within)
    return np.unique(body.mesh.origin[region.members]), body.points[region.nodes]


def _clear_faces(mesh: Mesh, singular: Integers, peaks: Floats) -> list[int]:
    """The faces that have `peaks`, by entity, and nothing singular; the highest first."""
    facets, numbers = numbered_facets(mesh)
    touches = np.isin(mesh.origin, singular) @ mesh.cell.contains[mesh.cell.face_entities].T
    highest = np.full(numbers.max() + 1, -math.inf)
    np.maximum.at(highest, numbers, peaks[mesh.faces[facets]])
    highest[numbers[touches.ravel()[facets]]] = -math.inf
    order = np.argsort(-highest, kind="stable")
    return [int(number) for number in order if np.isfinite(highest[number])]
