"""An inspected part as plain arrays, which can be sent to the process that draws."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import Delaunay

from fem.arrays import Floats, Integers
from fem.mesh.mesh import Mesh
from fem.mesh.sections import section_of
from verification.inspected import Arrows, Inspected, Inspection, Marking

_EDGE_POINTS = 7


@dataclass(frozen=True, eq=False)
class Sketch:
    """Triangles by their corners, with the numbers of their faces and of their `regions`.

    A shade of 0 is in no region, and 1 in the first. `singular` holds polylines, and each of the
    `sections` triangles.
    """

    title: str
    triangles: Floats
    numbers: Integers
    shades: Integers
    regions: list[str]
    dots: dict[int, Floats]
    singular: Floats
    sections: dict[str, Floats]
    arrows: tuple[Arrows, ...]
    markings: tuple[Marking, ...] = ()


def sketch_of(seen: Inspected) -> Sketch:
    """Smaller regions are painted over larger ones. A study shows those that it holds or loads."""
    mesh, found = seen.mesh, seen.found
    roles: dict[str, dict[str, None]] = {}
    for name, role in _roles(found):
        roles.setdefault(mesh.spelling(name), {})[role] = None
    whole = {name for name, each in found.regions.items() if each.volume >= 0.999 * found.volume}
    names = [name for name in found.regions if name not in {*whole, *mesh.sections}]
    names.sort(
        key=lambda name: (not found.regions[name].volume, name in roles, -len(mesh.regions[name]))
    )
    shades, dots = np.zeros(len(seen.facets), dtype=np.intp), {}
    for shade, name in enumerate(names, start=1):
        members = np.isin(mesh.origin, mesh.regions[name])
        shades[members[:, mesh.cell.face_entities].ravel()[seen.facets]] = shade
        if found.regions[name].edges or found.regions[name].points:
            dots[shade] = mesh.shape[:, : mesh.cell.corners][members[:, : mesh.cell.corners]]
    for shade, facets in enumerate(seen.mirrored, start=len(names) + 1):
        shades[np.isin(seen.facets, facets)] = shade
    triangles, owners = _triangles(mesh, seen.facets)
    return Sketch(
        title=found.study or found.file,
        triangles=triangles,
        numbers=seen.numbers[owners],
        shades=shades[owners],
        regions=[
            *(f"{n} ({', '.join(roles[n])})" if n in roles else n for n in names),
            *found.mirrors,
        ],
        dots=dots,
        singular=_edges(mesh, seen.singular),
        sections={name: section_of(mesh, name).outline[:, :3] for name in mesh.sections},
        arrows=seen.arrows,
        markings=seen.markings,
    )


def _roles(found: Inspection) -> Iterator[tuple[str, str]]:
    """Each region that a study uses, with a word for the use."""
    for each in found.supports:
        if each.rigid:
            yield each.region, "rigid"
        if each.bedding:
            yield each.region, "bedded"
        elif each.components:
            yield each.region, "sliding" if each.components == "normal" else "held"
        elif each.turns:
            yield each.region, "kept from turning"
    yield from ((name, "in contact") for each in found.contacts for name in each.regions)
    yield from ((load.region, "loaded") for load in found.loads)
    yield from ((each.region, "mass") for each in found.masses)
    yield from ((name, "material") for name in found.materials)


def _triangles(mesh: Mesh, facets: Integers) -> tuple[Floats, Integers]:
    """Each facet cut up between the nodes of its shape, and the facet that each piece is of."""
    cells, sides = np.divmod(facets, len(mesh.cell.sides))
    triangles, owners = [], []
    for index, side in enumerate(mesh.cell.sides):
        places = mesh.cell.nodes[side.nodes]
        flat = np.delete(places, np.ptp(places, axis=0).argmin(), axis=1)
        pieces = side.nodes[Delaunay(flat).simplices]
        chosen = np.flatnonzero(sides == index)
        triangles.append(mesh.shape[cells[chosen]][:, pieces].reshape(-1, 3, 3))
        owners.append(np.repeat(chosen, len(pieces)))
    return np.concatenate(triangles), np.concatenate(owners)


def _edges(mesh: Mesh, entities: Integers) -> Floats:
    cell, along = mesh.cell, np.linspace(0, 1, _EDGE_POINTS)
    chosen, lines = np.isin(mesh.origin[:, cell.edge_entities], entities), []
    for edge, (start, end) in enumerate(cell.nodes[cell.edges]):
        values = cell.tabulate(start + np.outer(along, end - start)).values
        lines.append(values @ mesh.shape[chosen[:, edge]])
    return np.concatenate(lines)
