"""The supports and loads of a study, as `inspect` tells and draws them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fem.arrays import Floats
from fem.mesh.body import Body
from fem.mesh.integration import over_cells
from fem.mesh.surface import evenly, on_facets
from fem.model import Force, Load, LoadCase, Pressure, TemperatureChange, Traction
from fem.model.composition import Composition
from fem.model.contact import contact_face, regions_of
from fem.model.distributed import Loaded, LoadedFacets, resolved, resultant
from fem.model.loads import kind_of
from fem.model.symmetry import centre_of
from geometry.regions import WHOLE_BODY
from verification.inspected import (
    Arrows,
    Held,
    Resultant,
    Touching,
    figure,
)
from verification.own_part import measuring
from verification.own_part.distributions import TractionField, distributions_of
from verification.own_part.markings import surface_points, surface_rules

_DEGREE = 4  # at which a resultant has its four digits
_ARROWS_ALONG = 5  # a loaded region, and three times as many if the load varies
_WEAKEST = 0.15  # of the longest arrow
_ROUND_OFF = 1e-6  # of a load's largest value


def held(body: Body, case: LoadCase) -> Iterator[Held]:
    """Each support."""
    for support in case.supports:
        assert not callable(support.displacement)
        about = support.about or centre_of(body, support.region, case.mirrors).tolist()
        yield Held(
            region=support.region,
            components=support.components,
            displacement=tuple(support.displacement),
            rotation=tuple(support.rotation),
            about=tuple(about) if any(support.rotation) or support.rigid else None,
            bedding=support.bedding,
            rigid=support.rigid,
            turns=support.turns,
            pulls=support.pulls,
        )


def touching(body: Body, case: LoadCase) -> Iterator[Touching]:
    """Each contact."""
    for contact in case.contacts:
        face = contact_face(body, case, contact)
        spread = body.cell.clip(np.mgrid[0:1:13j, 0:1:13j].reshape(2, -1).T)
        gaps = face.gaps(*on_facets(body.mesh, face.facets, spread)[1:])
        gaps = np.where(np.abs(gaps) > _ROUND_OFF * body.size, gaps, 0.0)
        area = float(measuring.integrals(body.mesh, face.facets).areas.sum())
        shape = contact.obstacle.kind if contact.obstacle else None
        yield Touching(regions_of(contact), shape, area, (float(gaps.min()), float(gaps.max())))


def applied(
    body: Body, composition: Composition, name: str, case: LoadCase
) -> Iterator[tuple[Resultant, Arrows]]:
    """Each load of a load case."""
    for load in case.loads:
        region, heat, span = load.region or WHOLE_BODY, None, _span(body, load)
        label = " ".join(filter(None, [f"{name}:" if name else "", kind_of(load), "on", region]))
        at = tuple(load.at) if isinstance(load, Force) and load.at is not None else None
        total, gross = np.zeros((2, 3)), 0.0
        if span:
            unit = "K" if isinstance(load, TemperatureChange) else "MPa"
            label += f", {' to '.join(map(figure, span))} {unit}"
        if isinstance(load, TemperatureChange):
            heat, none = _mean_change(body, load), np.empty((0, 3))
            label += "" if span else f", {heat:+g} K"
            arrows = Arrows(label, none, none, none)
        else:
            alone = replace(case, loads=[load])
            total, gross = _totals(body, composition, load, alone)
            if at is None:
                count = _ARROWS_ALONG * (3 if span else 1)
                arrows = _arrows(body, resolved(body, composition, alone)[0], label, count)
            else:
                along = total[:1] / (np.linalg.norm(total[0]) or 1)
                arrows = Arrows(label, np.array([at]), along, along)
        force, moment = (tuple((row + 0.0).tolist()) for row in total)
        yield Resultant(region, force, moment, gross, kind_of(load), name, heat, span, at), arrows


def _span(body: Body, load: Load) -> tuple[float, float] | None:
    """Among the region's nodes, and points spread finely over its surface."""
    if not (parts := distributions_of(load)):
        return None
    region = body.region(load.region)
    points = np.vstack([body.points[region.nodes], surface_points(body, region.facets)[0]])
    values = parts[0].at(points)
    if isinstance(load, Traction) and isinstance(load.function, TractionField):
        squares = (
            each.at(points) ** 2 if callable(each) else each**2 for each in load.function.components
        )
        values = np.sqrt(sum(squares))
    found = np.array([np.nanmin(values), np.nanmax(values)])
    low, high = np.where(np.abs(found) > _ROUND_OFF * np.abs(found).max(), found, 0.0).tolist()
    return low, high


def _mean_change(body: Body, load: TemperatureChange) -> float:
    if not callable(load.change):
        return load.change
    (rule,) = over_cells(body, np.flatnonzero(body.volume(load.region)))
    return float(np.average(load.change(rule.points.reshape(-1, 3)), weights=rule.sizes.ravel()))


def _totals(
    body: Body, composition: Composition, load: Load, alone: LoadCase
) -> tuple[Floats, float]:
    # These two are exact even where the rough mesh is folded.
    if isinstance(load, Pressure) and not callable(load.value):
        on = measuring.integrals(body.mesh, body.region(load.region).facets)
        total = -load.value * np.sum([on.normals, on.turning], axis=1)
        return total, abs(load.value) * float(on.areas.sum())
    if isinstance(load, Force):
        on = measuring.integrals(body.mesh, body.region(load.region).facets)
        point = on.moments.sum(axis=0) / on.areas.sum() if load.at is None else load.at
        total = np.array([load.total, np.cross(point, load.total)], dtype=float)
        return total, float(np.linalg.norm(load.total))
    finer = Body(body.mesh, min(_DEGREE, body.mesh.cell.degree))
    pieces = resolved(finer, composition, alone)
    rules = ((each, rule) for each in pieces for rule in each.rules(finer))
    gross = sum((np.linalg.norm(each.density(r), axis=2) * r.sizes).sum() for each, r in rules)
    return resultant(finer, pieces), float(gross)


def _arrows(body: Body, load: Loaded, label: str, count: int) -> Arrows:
    facets = load.facets if isinstance(load, LoadedFacets) else body.mesh.boundary
    rules = surface_rules(body, facets)
    points, normals, vectors = (
        np.concatenate([np.reshape(each, (-1, 3)) for each in arrays])
        for arrays in zip(*((r.points, r.normals, load.density(r)) for r in rules), strict=True)
    )
    sizes = np.linalg.norm(vectors, axis=1)
    shown = np.flatnonzero(sizes > _WEAKEST * sizes.max())
    shown = shown[evenly(points[shown], np.ptp(points, axis=0).max() / count)]
    vectors = vectors[shown] / (sizes.max() or 1)
    return Arrows(label, points[shown], vectors, normals[shown])
