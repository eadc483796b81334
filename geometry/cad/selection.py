"""The faces of a solid that a selection stands for."""

from typing import Any

import numpy as np

from geometry.cad.lattice import lattice
from geometry.cad.projection import Carriers, middles
from geometry.cad.sizing import longest_edges
from geometry.cell_order import Floats, Indices
from geometry.extraction import Entity, ModelMesh
from geometry.kernel import MeshError
from geometry.regions import (
    TYPED,
    Box,
    Cylinder,
    FaceNumbers,
    FacesAt,
    Selection,
    Slanted,
    extent,
    no_cylinder,
    off_the_surface,
)

_MARGIN = 0.02  # of the body's size: how far a box may reach into the body past what it selects
_NEAR = 1e-3  # of the body's size: how far a point may be from the face that it names
_SAG = 1.0  # of a facet's length: how far its face may be from it, if one facet spans a groove
_SAMPLES = lattice(8, 3) / 8


def select(gmsh: Any, pilot: ModelMesh, unit: float, name: str, chosen: Selection) -> list[Entity]:
    """The pilot mesh need only cover the surface. It is in the model's `unit`, the rest in mm."""
    points = unit * pilot.points
    size = float(np.linalg.norm(np.ptp(points[pilot.skin], axis=0)))
    if isinstance(chosen, FaceNumbers):
        chosen.require_among(name, [tag for _, tag in pilot.facets])
        return [(2, number) for number in dict.fromkeys(chosen.numbers)]
    if isinstance(chosen, FacesAt):
        through = (_through(gmsh, pilot, unit, name, each, size) for each in chosen.points)
        return list(dict.fromkeys(face for faces in through for face in faces))
    if isinstance(chosen, Cylinder):
        faces = [face for face in pilot.facets if gmsh.model.getType(*face) != "Plane"]
        faces = [f for f in faces if chosen.holds(points[pilot.facets[f]], size).all()]
        if not faces:
            raise no_cylinder(name, chosen, points[pilot.skin])
        return faces
    assert isinstance(chosen, Box | Slanted)
    return _within(gmsh, pilot, points, name, chosen, size)


def _through(
    gmsh: Any, pilot: ModelMesh, unit: float, name: str, given: tuple[float, ...], size: float
) -> list[Entity]:
    """The nearest face; or all that meet there, if the point is on an edge."""
    point, distances, outside = np.array(given) / unit, {}, {}
    for face, facets in pilot.facets.items():
        corners = pilot.points[facets]
        halves = corners[:, :3]
        if facets.shape[1] > 3:
            halves = np.concatenate([halves, corners[:, [0, 2, 3]]])
        apart = np.linalg.norm(halves - point, axis=2)
        spans = np.linalg.norm(halves[:, 1:] - halves[:, :1], axis=2).max(axis=1)
        rough, may_be = apart[:, 0].copy(), apart[:, 0] - spans <= apart.min()
        rough[may_be] = np.linalg.norm(_SAMPLES @ halves[may_be] - point, axis=2).min(axis=1)
        nearest = rough.argmin() % len(facets)
        distances[face], outside[face] = unit * rough.min(), True
        if rough.min() < _SAG * longest_edges(corners[[nearest]])[0]:
            carrier = Carriers.of(gmsh, face, 1)
            foot = carrier.nearest(point[None], middles(gmsh, pilot, {face: facets[[nearest], :3]}))
            distances[face] = unit * np.linalg.norm(carrier.at(foot) - point)
            outside[face] = not gmsh.model.isInside(*face, foot[0], parametric=True)
    near = [face for face in distances if distances[face] <= _NEAR * size and not outside[face]]
    if not near:
        best = min(distances, key=lambda face: (outside[face], distances[face]))
        raise off_the_surface(name, given, best[1], distances[best])
    least = min(distances[face] for face in near)
    return [face for face in near if distances[face] <= least + TYPED * size / 50]


def _within(
    gmsh: Any, pilot: ModelMesh, points: Floats, name: str, box: Box | Slanted, size: float
) -> list[Entity]:
    """The volumes that lie wholly in a box; failing those its faces, its edges or its corners."""
    inside = box.holds(points, size)
    for dim in (3, 2, 1, 0):
        nodes = {entity: _nodes(gmsh, pilot, entity) for entity in gmsh.model.getEntities(dim)}
        if found := [entity for entity, own in nodes.items() if own.size and inside[own].all()]:
            if isinstance(box, Box) and np.isfinite(box.low).all():
                chosen = points[np.concatenate([nodes[entity] for entity in found])]
                corners = points[np.vstack([own[:, :3] for own in pilot.facets.values()])]
                _require_nothing_more(name, box, corners, Box(chosen.min(0), chosen.max(0)), size)
            return found
    return []


def _nodes(gmsh: Any, pilot: ModelMesh, entity: Entity) -> Indices:
    """An entity's nodes, or none if it is not part of the solid."""
    if entity[0] == 3:
        faces = gmsh.model.getBoundary([entity], oriented=False)
        return np.concatenate([pilot.elements((2, abs(tag))).ravel() for _, tag in faces])
    nodes = pilot.elements(entity).ravel()
    volumes = gmsh.model.getEntities(3)
    embedded = any(entity in gmsh.model.mesh.getEmbedded(*volume) for volume in volumes)
    return nodes if embedded or np.isin(nodes, pilot.skin).all() else nodes[:0]


def _require_nothing_more(name: str, box: Box, corners: Floats, taken: Box, size: float) -> None:
    """A box that cuts through the body means more than the whole faces in it."""
    ends = np.triu_indices(corners.shape[1], 1)
    start, span = corners[:, ends[0]], corners[:, ends[1]] - corners[:, ends[0]]
    along = (start + share * span for share in np.linspace(0, 1, 9))
    held = np.vstack([points[box.holds(points, size)] for points in along])
    if np.maximum(taken.low - held, held - taken.high).max() > _MARGIN * size:
        raise MeshError(
            f"the box of region {name!r} cuts through the body, and the only whole faces, edges "
            f"or corners in it span {extent(np.array([taken.low, taken.high]))}. Draw the box "
            "closely round those, or split the solid in the geometry where the region ends"
        )
