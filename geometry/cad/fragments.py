"""Solids of OpenCASCADE cut by each other or by a line, so that their mesh follows that."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from geometry.extraction import Entity

_OFF = 1e-6  # of the model's size


def fragment(model: Any, tools: Sequence[Entity] = ()) -> dict[Entity, list[Entity]]:
    """The pieces of each solid and tool. Physical groups keep their members."""
    groups = {
        (dim, tag, model.getPhysicalName(dim, tag)): model.getEntitiesForPhysicalGroup(dim, tag)
        for dim, tag in model.getPhysicalGroups()
    }
    solids: list[Entity] = model.getEntities(3)
    marked = {(dim, int(tag)) for (dim, *_), own in groups.items() for tag in own if dim < 3}
    others = [*sorted(marked), *tools]
    model.removePhysicalGroups()
    pieces = dict(zip([*solids, *others], model.occ.fragment(solids, others)[1], strict=True))
    model.occ.synchronize()
    for (dim, number, name), own in groups.items():
        members = {tag for old in own for _, tag in pieces[dim, old]}
        model.removePhysicalName(name)
        model.addPhysicalGroup(dim, sorted(members), number, name)
    return pieces


def embed_line(model: Any, through: Sequence[float], direction: Sequence[float]) -> None:
    """Unless an edge runs along it already, or the solids are not OpenCASCADE's."""
    low, high = np.reshape(model.getBoundingBox(-1, -1), (2, 3))
    size, way = float(np.linalg.norm(high - low)), np.array(direction)
    middle = through + ((low + high) / 2 - through) @ way * way

    def runs_along(curve: Entity) -> bool:
        start, end = model.getParametrizationBounds(*curve)
        points = np.reshape(model.getValue(*curve, np.linspace(start, end, 3).ravel()), (3, 3))
        is_long = np.ptp(points @ way) > _OFF * size
        return bool(is_long and np.abs(np.cross(way, points - middle)).max() < _OFF * size)

    is_own = set(model.getEntities(3)) <= set(model.occ.getEntities(3))
    if not is_own or any(map(runs_along, model.getEntities(1))):
        return
    line = 1, model.occ.addLine(*(model.occ.addPoint(*(middle + x * way)) for x in (-size, size)))
    pieces, holders = fragment(model, [line])[line], model.getEntities(2) + model.getEntities(3)
    embedded = {each for holder in holders for each in model.mesh.getEmbedded(*holder)}
    outside = [x for x in pieces if x not in embedded and not len(model.getAdjacencies(*x)[0])]
    model.occ.remove(outside, recursive=True)
    model.occ.synchronize()
