"""A stored field, made ready for drawing: its surface, its lines, and each state's arrays."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyvista as pv

from fem.arrays import Floats, Integers
from fem.mesh.surface import evenly, unit
from reports.scenes.grid import key_of
from reports.scenes.linear_cells import subdivided, surface_edges

_COLOURED_AREA = 0.995  # the share of the surface that the colour range must cover
_BONDED = 1e-5  # of the largest motion: twin nodes that part by more belong to separate bodies
_PLACE_DIGITS = 4  # of the part's size
_ON_A_CUT = 1e-6  # of the part's size


class StoredPart:
    """`outer` are the nodes of the `surface`; `edges` are its cells' ends, middles and ends."""

    def __init__(self, grid: Any) -> None:
        self.grid = grid
        self.points: Floats = np.asarray(self.grid.points, dtype=float)
        self.size = float(self.grid.length)
        self.extent: tuple[Floats, Floats] = self.points.min(axis=0), self.points.max(axis=0)
        self.solid = subdivided(self.grid)
        self.solid.point_data["node"] = np.arange(self.grid.n_points)
        self.surface = self.solid.extract_surface(algorithm="geometry")
        self.outer: Integers = np.array(self.surface["node"])
        self.edges: Integers = surface_edges(self.grid, self.outer)

    def array(self, name: str, state: int) -> Floats:
        """One of a state's arrays; zeros for an optional one that is not there."""
        key = key_of(name, state)
        if key not in self.grid.point_data:
            return np.zeros(len(self.points))
        return np.asarray(self.grid[key], dtype=float)

    def spread(self, chosen: Integers, spacing: float) -> Integers:
        """Some of the nodes, which do not crowd where the mesh does."""
        picked = evenly(self.points[chosen], spacing * self.size, self.normals[chosen])
        return np.asarray(chosen[picked])

    def rounded(self, point: Floats) -> Floats:
        """To the digits that the part's size warrants."""
        return np.round(point, _PLACE_DIGITS - int(np.ceil(np.log10(self.size)))) + 0.0

    def place(self, point: Floats) -> str:
        """A point in words."""
        return f"({', '.join(f'{x:g}' for x in self.rounded(point))}) mm"

    def nearest_node(self, point: Floats) -> int:
        """On the unloaded part."""
        return int(np.linalg.norm(self.points - point, axis=1).argmin())

    def common_size(self, values: Floats) -> float:
        """What the values stay under on nearly all of the surface on which they are numbers."""
        corners = self.outer[self.surface.regular_faces]
        points, sizes = self.points[corners], np.abs(values[corners]).mean(axis=1)
        across = np.cross(points[:, 2] - points[:, 0], points[:, -1] - points[:, 1])
        order = sizes.argsort()[: np.isfinite(sizes).sum()]
        if not len(order):
            return np.inf
        areas = np.linalg.norm(across, axis=1)[order].cumsum()
        return float(sizes[order[np.searchsorted(areas, _COLOURED_AREA * areas[-1])]])

    @cached_property
    def _faces(self) -> tuple[Integers, Integers]:
        """The faces that lie in the open, and those between bonded materials, as nodes.

        Of twin nodes on such a border, the latter name the first only.
        """
        faces = self.outer[self.surface.regular_faces]
        places = np.round(self.points[self.outer] / self.size, 9) + 0.0
        _, first, group = np.unique(places, axis=0, return_index=True, return_inverse=True)
        twin = np.arange(len(self.points))
        twin[self.outer] = self.outer[first[group.ravel()]]
        motion = self.array("displacement", 0)
        if np.abs(motion - motion[twin]).max() > _BONDED * np.abs(motion).max():
            return faces, faces[:0]
        _, first, group, counts = np.unique(
            np.sort(twin[faces]), axis=0, return_index=True, return_inverse=True, return_counts=True
        )
        return faces[counts[group.ravel()] == 1], twin[faces[first[counts > 1]]]

    @cached_property
    def border(self) -> Integers:
        """The pairs of nodes along which the border between materials meets the surface."""
        faces = self._faces[1]
        sides = np.stack([faces, np.roll(faces, 1, axis=1)], axis=2).reshape(-1, 2)
        sides, counts = np.unique(np.sort(sides), axis=0, return_counts=True)
        return np.asarray(sides[counts == 1])

    @cached_property
    def normals(self) -> Floats:
        """Outward at each node that lies in the open; zero at the others."""
        faces, normals = self._faces[0], np.zeros(self.points.shape)
        corners = self.points[faces]
        across = np.cross(corners[:, 2] - corners[:, 0], corners[:, -1] - corners[:, 1])
        np.add.at(normals, faces, unit(across)[:, None])
        return unit(normals)

    def lines_through(self, paths: Sequence[Sequence[Sequence[float]]], motion: Floats) -> Any:
        """Through the points of each path on the undeformed part, with their `motion`."""
        solid = self.solid.copy(deep=False)
        solid.clear_data()
        solid.point_data["motion"] = motion
        lines = pv.merge([pv.lines_from_points(each) for each in paths], merge_points=False)
        return lines.sample(solid, snap_to_closest_point=True)

    def cuts(self, motion: Floats) -> list[Any]:
        """The line of each named section on the undeformed surface, with its `motion`."""
        lines = []
        for name in self.grid.point_data:
            if name.startswith("section_"):
                surface = pv.PolyData.from_regular_faces(self.points, self._faces[0])
                surface.point_data["motion"], heights = motion, self.array(name, 0)
                # A cut along cells' edges is at zero but for round-off, which would fray it.
                heights[np.abs(heights) < _ON_A_CUT * self.size] = 0
                if heights.min() == 0:  # it bounds the part, and a contour needs a lower side
                    heights = -heights
                surface.point_data["height"] = heights
                lines.append(surface.contour([0.0], scalars="height"))
        return [line for line in lines if line.n_cells]
