"""Target sizes for the coarse mesh at points, from which sizes grow with distance."""

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from geometry.cad.lattice import FACES, lattice
from geometry.cell_order import Floats
from geometry.extraction import Entity, ModelMesh

_GROWTH = 0.8  # of the cell size with distance
_STEP = 1.25  # targets within this ratio of one another share a field of Gmsh's
_TURN = math.radians(50)  # that a cell may make along a curved face
_TURN_UNDER_STRESS = math.radians(20)  # where a stress is read
_TURN_AT_MOST = math.radians(80)  # however many cells that costs
_WIDEST_TURN = math.radians(100)  # beyond which a facet no longer lies well on its face
_SMALLEST_UNREAD = 0.25  # of the largest size, on a curved face where no stress is read
_WALLS = 8  # thicknesses that a cell may be long, before degree 4 misses a wall's edge effects
_BENDING_LENGTHS = 1.0  # that a cell may be long in a curved wall or neck
_OPPOSITE = math.cos(math.radians(145))  # between the normals on the two sides of a wall
_SPLINE_SAMPLES = 400
# What each kind of target may cost. Cells that turn out to matter are cut later.
_MOST_STRESSED_FACETS = 400
_MOST_CURVED_FACETS = 800
_MOST_WALL_FACETS = 1200


@dataclass(frozen=True)
class Interest:
    """Where stresses are read: at `points`, in `regions`, or `everywhere`.

    Edges of the mesh are to run along the `lines`, each a point and a direction. `stability` says
    that walls may buckle, in waves which the cells must be short enough to show; `buckling` that
    such modes are asked for.
    """

    points: tuple[tuple[float, ...], ...] = ()
    regions: tuple[str, ...] = ()
    everywhere: bool = False
    lines: tuple[tuple[tuple[float, ...], tuple[float, ...]], ...] = ()
    stability: bool = False
    buckling: bool = False


def targets_at(points: Floats, sizes: Floats | float) -> Floats:
    """Rows of x, y, z and the size asked for there."""
    return np.column_stack([points, np.broadcast_to(sizes, len(points))])


def curvature_targets(
    gmsh: Any,
    pilot: ModelMesh,
    stressed: Collection[Entity],
    probes: Floats,
    fineness: float,
    largest: float,
) -> Floats:
    """Sizes that follow curved faces. Away from stresses, the smallest are raised to save cells."""
    found = []
    for face, facets in pilot.facets.items():
        corners, radii = pilot.points[facets[:, :3]], radii_of(gmsh, pilot, face)
        if np.isinf(radii).all():
            continue
        apart = np.linalg.norm(corners.mean(axis=1)[:, None] - probes, axis=2)
        read = (apart.min(axis=1, initial=np.inf) < longest_edges(corners)) | (face in stressed)
        # A long cell can span a fillet, but not a face that turns further across its width.
        wide = _width(gmsh, pilot, face) > _WIDEST_TURN * radii
        found.append((corners, radii, read, np.where(wide, _TURN_AT_MOST * radii, np.inf)))
    if not found:
        return np.empty((0, 4))
    corners, radii, read, caps = map(np.concatenate, zip(*found, strict=True))
    sizes = np.where(read, _TURN_UNDER_STRESS, _TURN) * radii / fineness
    sizes[~read] = sizes[~read].clip(_SMALLEST_UNREAD * largest)
    for chosen, most in ((read, _MOST_STRESSED_FACETS), (~read, _MOST_CURVED_FACETS)):
        sizes[chosen] = _affordable(corners[chosen], sizes[chosen], most * fineness**2)
    return spread_over(corners, np.minimum(sizes, caps))


def spline_targets(gmsh: Any, pilot: ModelMesh) -> Floats:
    """Sizes for the tight bends of free-form curves, which a pilot mesh steps over."""
    found = [np.empty((0, 4))]
    for curve in gmsh.model.getEntities(1):
        if gmsh.model.getType(*curve) in ("Line", "Circle") or not len(pilot.elements(curve)):
            continue
        (start,), (end,) = gmsh.model.getParametrizationBounds(*curve)
        points = gmsh.model.getValue(*curve, np.linspace(start, end, _SPLINE_SAMPLES)).reshape(
            -1, 3
        )
        chords = np.diff(points, axis=0)
        lengths = np.linalg.norm(chords, axis=1).clip(1e-300)
        turns = np.linalg.norm(np.diff(chords / lengths[:, None], axis=0), axis=1)
        if turns.sum() > _WIDEST_TURN:
            # The length over which the curve turns by so much, about each point.
            turned, along = np.cumsum(turns), np.cumsum(lengths[:-1])
            reach = [np.interp(turned + way * _TURN_AT_MOST / 2, turned, along) for way in (-1, 1)]
            inner = (turned > _TURN_AT_MOST / 2) & (turned[-1] - turned > _TURN_AT_MOST / 2)
            found.append(targets_at(points[1:-1], reach[1] - reach[0])[inner])
    return np.vstack(found)


def radii_of(gmsh: Any, mesh: ModelMesh, face: Entity) -> Floats:
    """The face's least radius of curvature at each of its facets."""
    tags, _, parameters = gmsh.model.mesh.getNodes(*face, includeBoundary=True)
    if gmsh.model.getType(*face) == "Plane" or len(parameters) != 2 * len(tags):
        return np.full(len(mesh.facets[face]), np.inf)
    curvatures = np.zeros(len(mesh.points))
    curvatures[mesh.numbers[tags]] = np.nan_to_num(gmsh.model.getCurvature(*face, parameters))
    # The median passes over the tip of a cone, which is endlessly curved.
    return np.asarray(1 / np.median(np.abs(curvatures[mesh.facets[face]]), axis=1).clip(1e-30))


def _width(gmsh: Any, pilot: ModelMesh, face: Entity) -> float:
    """Twice the area over the perimeter, which is the width of a long strip."""
    curves = {(1, abs(tag)) for _, tag in gmsh.model.getBoundary([face], combined=False)}
    segments = [pilot.points[pilot.elements(curve)] for curve in curves]
    perimeter = sum(longest_edges(each).sum() for each in segments)
    return float(2 * areas(pilot.points[pilot.facets[face]]).sum() / (perimeter or 1e-30))


def _affordable(corners: Floats, sizes: Floats, most: float) -> Floats:
    """Raise the smallest sizes until these triangles are covered by so many facets."""
    covered = areas(corners) / (math.sqrt(3) / 4)
    while (covered / sizes**2).sum() > most:
        sizes = sizes.clip(1.1 * sizes.min())
    return sizes


def wall_targets(gmsh: Any, mesh: ModelMesh) -> Floats:
    """Sizes for walls and necks that single cells span, from one face to one that looks away.

    In a curved wall or a notched neck, bending dies away within about √(radius × thickness).
    """
    given = np.vstack(list(mesh.facets.values()))
    radii = np.concatenate([radii_of(gmsh, mesh, face) for face in mesh.facets])
    sides = np.sort(np.vstack([given, mesh.cells[:, FACES].reshape(-1, 3)]))
    keys = np.ravel_multi_index(tuple(sides.T), (len(mesh.points),) * 3)
    _, numbers, users = np.unique(keys, return_inverse=True, return_counts=True)
    opposite = np.zeros(len(users), dtype=np.intp)
    opposite[numbers[len(given) :]] = mesh.cells[:, ::-1].ravel()
    outer = users[numbers[: len(given)]] == 2
    facets, apexes, radii = given[outer], opposite[numbers[: len(given)]][outer], radii[outer]

    corners = mesh.points[facets]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    depths = ((corners[:, 0] - mesh.points[apexes]) * normals).sum(axis=1)
    normals, depths = normals * np.sign(depths)[:, None], np.abs(depths)
    sizes = np.minimum(_WALLS * depths, _BENDING_LENGTHS * np.sqrt(radii * depths))
    lengths = longest_edges(corners)
    walls = np.flatnonzero((lengths > sizes / 2) & (depths < radii / 2))
    # Pair each of those with the facets round its apex.
    order = np.argsort(facets, axis=None)
    first, last = (np.searchsorted(facets.ravel()[order], apexes[walls] + n) for n in (0, 1))
    own = np.repeat(walls, last - first)
    beyond = (
        order[np.arange(len(own)) + np.repeat(last - np.cumsum(last - first), last - first)] // 3
    )
    walls = np.unique(own[(normals[own] * normals[beyond]).sum(axis=1) < _OPPOSITE])
    sizes = _affordable(corners[walls], sizes[walls], _MOST_WALL_FACETS)
    if not (lengths[walls] > 2 * sizes).any():
        return np.empty((0, 4))
    return spread_over(corners[walls], sizes)


def areas(corners: Floats) -> Floats:
    """Of triangles given by their corners."""
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    return np.asarray(np.linalg.norm(normals, axis=1) / 2)


def longest_edges(simplices: Floats) -> Floats:
    """Of triangles or tetrahedra given by their corners."""
    return np.asarray(
        np.linalg.norm(simplices[:, None] - simplices[:, :, None], axis=3).max((1, 2), initial=0)
    )


def spread_over(simplices: Floats, sizes: Floats) -> Floats:
    """Targets all over triangles or tetrahedra, about as far apart as the sizes."""
    counts = np.ceil(1.5 * longest_edges(simplices) / sizes).clip(1, 24).astype(int)
    found = [np.empty((0, 4))]
    for count in np.unique(counts).tolist():
        fractions, chosen = lattice(count, simplices.shape[1]) / count, counts == count
        places = (fractions @ simplices[chosen]).reshape(-1, 3)
        found.append(targets_at(places, np.repeat(sizes[chosen], len(fractions))))
    return np.vstack(found)


@contextmanager
def size_fields(gmsh: Any, targets: Floats, largest: float, own: Sequence[float]) -> Iterator[None]:
    """Hand the targets to Gmsh as distance fields, which unlike a callback are fast.

    `own` are the numbers of any fields that the script has set, which keep their say.
    """
    targets, field = targets[targets[:, 3] < largest], gmsh.model.mesh.field
    theirs, points = set(field.list()), list[Entity]()
    # Left to choose a number itself, Gmsh would search all points for each new one.
    first = 1 + max((tag for _, tag in gmsh.model.getEntities(0)), default=0)
    grades, laws = np.round(np.log(targets[:, 3] / largest) / math.log(_STEP)), []
    for grade in np.unique(grades):
        size, places = largest * _STEP**grade, targets[grades == grade, :3]
        places = places[np.unique(np.floor(3 * places / size), axis=0, return_index=True)[1]]
        tags = list(range(first + len(points), first + len(points) + len(places)))
        points += [(0, tag) for tag in tags]
        for tag, place in zip(tags, places.tolist(), strict=True):
            gmsh.model.addDiscreteEntity(0, tag)
            gmsh.model.setCoordinates(tag, *place)
        distance, law = field.add("Distance"), field.add("Threshold")
        field.setNumbers(distance, "PointsList", tags)
        ramp = {"DistMin": size / 3, "DistMax": size / 3 + largest / _GROWTH}
        for name, value in {"InField": distance, "SizeMin": size, **ramp}.items():
            field.setNumber(law, name, value)
        field.setNumber(law, "SizeMax", size + largest)
        laws.append(law)
    if laws:
        least = field.add("Min")
        field.setNumbers(least, "FieldsList", [*laws, *own])
        field.setAsBackgroundMesh(least)
    try:
        yield
    finally:
        for tag in set(field.list()) - theirs:
            field.remove(tag)
        field.setAsBackgroundMesh(int(own[0]) if len(own) else 0)
        if points:
            gmsh.model.removeEntities(points)
