"""Regions of a ready mesh that are chosen by its faces: the patches between its sharp edges."""

from collections.abc import Mapping

import meshio
import numpy as np

from fem.arrays import Flags, Floats, Integers
from fem.mesh.mesh import Mesh, read_mesh
from fem.mesh.surface import numbered_facets
from geometry.kernel import MeshError
from geometry.regions import (
    Box,
    Cylinder,
    FacesAt,
    SectionPlane,
    Selection,
    Slanted,
    empty_region,
    no_cylinder,
    off_the_surface,
)

_SAG = 0.15  # of a facet's length: how far the true face, and so a point on it, may be from it


def add_faces(
    given: meshio.Mesh,
    selections: Mapping[str, Selection],
    *,
    is_series: bool,
    planes: bool = False,
) -> None:
    """Add a block of surface cells for each such selection, and with `planes` for those too."""
    wanted = {
        name: each
        for name, each in selections.items()
        if not isinstance(each, SectionPlane) and (planes or not isinstance(each, Box | Slanted))
    }
    if not wanted:
        return
    mesh = read_mesh(given)
    (facets, numbers), cell = numbered_facets(mesh), mesh.cell
    owners, sides = np.divmod(facets, len(cell.sides))
    corners = mesh.corners[owners[:, None], np.array(cell.element.refdom.facets)[sides]]
    for name, chosen in wanted.items():
        if isinstance(chosen, Box | Slanted):
            taken = chosen.holds(mesh.vertices[corners], mesh.size).all(axis=1)
            if not taken.any():
                raise empty_region(name, mesh.vertices[mesh.corners.ravel()], mesh.regions)
        elif isinstance(chosen, Cylinder):
            taken = chosen.holds(mesh.vertices[corners], mesh.size)
            if not taken.any():
                raise no_cylinder(name, chosen, mesh.vertices[corners])
        elif isinstance(chosen, FacesAt):
            taken = np.any(
                [_through(mesh, facets, numbers, name, p) for p in chosen.points], axis=0
            )
        elif is_series:
            raise MeshError(f"region {name!r}: each mesh numbers its faces anew; use face_at")
        else:
            chosen.require_among(name, np.unique(numbers).tolist())
            taken = np.isin(numbers, chosen.numbers)
        given.cells.append(
            meshio.CellBlock("triangle" if cell.is_simplex else "quad", corners[taken])
        )
        none = np.empty(0, dtype=np.intp)
        for members in given.cell_sets.values():
            members.append(none)
        given.cell_sets[name] = [*[none] * (len(given.cells) - 1), np.arange(taken.sum())]


def _through(
    mesh: Mesh, facets: Integers, numbers: Integers, name: str, point: tuple[float, ...]
) -> Flags:
    """The facets of the face that is nearest to a point."""
    owners, sides = np.divmod(facets, len(mesh.cell.sides))
    gaps, lengths = np.zeros((2, len(facets)))
    for index, side in enumerate(mesh.cell.sides):
        grid: Floats = side.grid.values @ mesh.shape[owners[sides == index]]
        nearest = np.linalg.norm(grid - point, axis=2).argmin(axis=1)
        tangents = side.spans @ side.grid.gradients[nearest] @ mesh.shape[owners[sides == index]]
        offsets = point - grid[np.arange(len(grid)), nearest]
        # One step along the facet, of at most the grid's spacing, reaches the foot of the point.
        steps = (offsets[:, None] @ np.linalg.pinv(tangents)).clip(-1 / 12, 1 / 12)
        gaps[sides == index] = np.linalg.norm(offsets - (steps @ tangents)[:, 0], axis=1)
        lengths[sides == index] = np.linalg.norm(np.ptp(grid, axis=1), axis=1)
    best = gaps.argmin()
    if gaps[best] > _SAG * lengths[best]:
        raise off_the_surface(name, point, int(numbers[best]), float(gaps[best]))
    return np.asarray(numbers == numbers[best])
