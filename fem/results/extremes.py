"""The highest value of a scalar in a region."""

import numpy as np

from fem.analysis.solution import Solution
from fem.arrays import Floats, Integers
from fem.mesh.body import Region
from fem.model.distributed import LoadedFacets
from fem.results import rim
from fem.results.images import Extreme, sought
from fem.results.measures import TENSORS, Measure, Scalar
from fem.results.nodal import Kind, nodal_points, nodal_rows, nodal_values
from fem.results.patches import following, patches
from fem.results.readings import Probe, Reading, Search
from fem.results.recovery import zones_of

_NEAR_THE_PEAK = 0.2  # of the largest size: a facet whose nodes stay further below is not searched
_WORTH_FITTING = 0.06  # the like fraction, which is well above the scatter
_SEARCHED_CELLS = 30  # those with the highest nodes, inside which a peak may hide
_ZOOMS = 6, 18, 54  # divisions of a cell's edge, in one lattice after the other


def extreme(
    solution: Solution,
    measure: Measure,
    name: str | None,
    within: str | None,
    which: Extreme,
    away: float | None,
) -> list[Reading]:
    """The highest value of the `sought` scalar. It is sought between the nodes too.

    What is nearer than `away` to a singular edge is left out.
    """
    body, kind = solution.body, measure.kind
    scalar = sought(measure, which, solution.case.mirrors)
    region, numbers = body.region(name, within), nodal_rows(solution, kind)
    owners, local = _own_nodes(solution, region, kind)
    facets, entities = region.facets, np.unique(body.mesh.origin[region.members])
    beside, fractions = Probe(scalar, kind, owners[:0], np.empty((0, 3))), np.empty(0)
    if zone := rim.zone_of(solution, away):
        outside = zone.distances(body.points[body.cells[owners, local]]) >= zone.distance
        owners, local, entities = (
            owners[outside],
            local[outside],
            np.setdiff1d(entities, zone.entities),
        )
        facets = facets[~rim.reached(zone, body.mesh)[facets // len(body.cell.sides)]]
        beside, fractions = rim.best_beside(zone, solution, (name, within), scalar, kind)
    rows, sizes = numbers[owners, local], np.full(numbers.max() + 1, np.nan)
    sizes[rows] = scalar(nodal_values(solution, kind)[rows], nodal_points(solution, kind)[rows])
    at_rim = beside.values(solution)
    known = np.append(sizes[rows], at_rim)
    if len(region.cells):
        facets = np.intersect1d(facets, body.mesh.boundary)
    cells, sides = np.divmod(facets, len(body.cell.sides))
    on_facets = numbers[cells[:, None], np.array([side.nodes for side in body.cell.sides])[sides]]
    behind = (known.max() - sizes[on_facets].max(axis=1)) / (np.abs(known).max() or 1)
    outer = np.isin(facets, body.mesh.boundary) & np.isfinite(behind) & (kind in TENSORS)
    zones = _smooth_zones(solution) if kind in TENSORS else np.zeros(len(numbers), dtype=np.intp)
    fits = patches(body.mesh, facets[outer & (behind <= _WORTH_FITTING)], facets[outer], zones)
    sampled = Probe(scalar, kind, fits.owners, fits.places)
    samples, degree = sampled.values(solution), body.cell.degree
    fitted, residuals = fits.fit(samples, degree)
    kept = following(residuals, samples, degree)
    fits, fitted, residuals = fits[kept], fitted[kept], residuals[kept]
    is_fitted = np.isin(facets, fits.facets)
    plain = ~np.isin(rows, on_facets[is_fitted])
    places, raw = (
        np.vstack([beside.places, body.cell.nodes[local[plain]]]),
        np.append(at_rim, sizes[rows[plain]]),
    )
    unfitted = Probe(scalar, kind, np.append(beside.cells, owners[plain]), places)

    def on_patches(other: Solution) -> Floats:
        return fits.fit(sampled.values(other), other.body.cell.degree)[0]

    own = np.append(raw, fitted)

    def values(other: Solution) -> Floats:
        if other.body.cell.degree == degree:
            return own
        return np.append(unfitted.values(other), on_patches(other))

    found = [(raw.max(initial=-np.inf), unfitted.best(raw))]
    found += _between_nodes(solution, scalar, kind, facets[(behind <= _NEAR_THE_PEAK) & ~is_fitted])
    if len(region.cells):
        raw_only = np.where(np.isin(np.arange(len(sizes)), on_facets[is_fitted]), np.nan, sizes)
        peaks = raw_only[numbers[region.cells]].max(axis=1)
        if zone:
            peaks[rim.reached(zone, body.mesh)[region.cells]] = np.nan
        highest = np.argsort(-peaks, kind="stable")[
            : min(_SEARCHED_CELLS, np.isfinite(peaks).sum())
        ]
        found += _inside_cells(solution, scalar, kind, region.cells[highest])
    value, winner = max(found, key=lambda each: each[0])
    scatter = 0.0
    if len(fits.facets) and fitted.max() > value:
        index, point = np.unravel_index(fitted.argmax(), fitted.shape)
        scatter = float(residuals[index])
        weights = fits.weights(int(index), int(point), degree)
        members, cell, place = fits.members[index], fits.cells[index], fits.grid[index, point]
        winner = Probe(scalar, kind, fits.owners[members], fits.places[members], weights)
    else:
        cell, place = winner.cells[0], winner.places[0]
    searched = np.append(unfitted.cells, np.repeat(fits.cells, fits.grid.shape[1]))
    places = np.vstack([places, *fits.grid])
    levelled = np.repeat(fits.levelled(samples, fitted), fits.grid.shape[1])
    unresolved = np.concatenate([fractions, np.zeros(len(raw) - len(at_rim)), levelled])
    search = Search((name, within), searched, places, values, winner, scatter, unresolved, zone)
    return [winner.reading(solution, entities, (int(cell), place), search)]


def _between_nodes(
    solution: Solution, scalar: Scalar, kind: Kind, facets: Integers
) -> list[tuple[float, Probe]]:
    """The best of a grid over the facets, and then of a finer one round that."""
    body, found = solution.body, []
    for group in body.facet_groups(facets):
        side = group.side
        nodes, grid = nodal_rows(solution, kind)[group.cells][:, side.nodes], side.grid
        fields = (nodal_values(solution, kind)[nodes], nodal_points(solution, kind)[nodes])
        coarse = scalar(*(np.tensordot(grid.values[:, side.nodes], f, (1, 1)) for f in fields))
        point, best = np.unravel_index(coarse.argmax(), coarse.shape)
        window = np.mgrid[-1:1:7j, -1:1:7j].reshape(2, -1).T @ side.spans / 16
        places = body.cell.clip(grid.points[point] + window)
        shapes = body.cell.element.values(places)[:, side.nodes]
        fine = scalar(*(np.tensordot(shapes, f[best], 1) for f in fields))
        cells = np.full(len(places), group.cells[best])
        found.append((float(fine.max()), Probe(scalar, kind, cells, places).best(fine)))
    return found


def _inside_cells(
    solution: Solution, scalar: Scalar, kind: Kind, cells: Integers
) -> list[tuple[float, Probe]]:
    """The best of a lattice in these cells, and then of finer ones round that.

    A peak under the surface, as beneath a contact, would otherwise be too low at every degree.
    """
    cell, rows, centre = solution.body.cell, nodal_rows(solution, kind), np.full(3, 0.5)
    lattice = np.mgrid[-3:4, -3:4, -3:4].reshape(3, -1).T
    for divisions in _ZOOMS if len(cells) else ():
        places = np.unique(cell.clip(centre + lattice / divisions), axis=0)
        fields = (each(solution, kind)[rows[cells]] for each in (nodal_values, nodal_points))
        values = scalar(*(np.tensordot(cell.element.values(places), f, (1, 1)) for f in fields))
        point, best = np.unravel_index(values.argmax(), values.shape)
        cells, centre = cells[[best]], places[point]
    return [(float(values.max()), Probe(scalar, kind, cells, centre[None]))] if len(cells) else []


def _own_nodes(solution: Solution, region: Region, kind: Kind) -> tuple[Integers, Integers]:
    """Each of a region's values once, as a cell and a node of it; none from across an interface."""
    cell, members = solution.body.cell, region.members
    if kind in TENSORS and zones_of(solution).any() and len(region.facets):
        largest = slice(-1, None) if len(region.cells) else cell.face_entities
        members = members[:, largest] @ cell.contains[largest]
    owners, local = np.nonzero(members[:, cell.element.entity_of_node])
    first = np.unique(nodal_rows(solution, kind)[owners, local], return_index=True)[1]
    return owners[first], local[first]


def _smooth_zones(solution: Solution) -> Integers:
    """Labels of cells that one fit may span: it crosses no interface, nor the end of a load."""
    body, zones = solution.body, zones_of(solution)
    for load in solution.loads:
        if isinstance(load, LoadedFacets) and load.beyond is not None:
            zones = 2 * zones
            for group in body.facet_groups(load.facets):
                centres = body.points[group.nodes[:, group.side.nodes]].mean(axis=1)
                zones[group.cells] |= load.beyond.heights(centres) > 0
    return zones
