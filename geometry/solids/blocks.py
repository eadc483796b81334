"""Solids made of transfinite blocks, and their meshes of curved hexahedra."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import TYPE_CHECKING, Self

import numpy as np

from geometry.cell_order import LAYOUTS, SHAPE_DEGREE, Floats, Indices
from geometry.kernel import MeshError
from geometry.regions import Members, assemble_mesh
from geometry.solids.spacing import Spacing

if TYPE_CHECKING:
    import meshio

Point = Sequence[float]
Curve = Callable[[float], Point]

# Corners run round the bottom face, anticlockwise from above, and then round the top face.
_BY_UVW = np.array([[[0, 4], [3, 7]], [[1, 5], [2, 6]]])
_FACES = ("u0", "u1", "v0", "v1", "w0", "w1")


@dataclass(frozen=True, eq=False)
class _MappedBlock:
    """The numbers of the `corners` are an array [u, v, w]."""

    corners: Indices
    spacings: tuple[Spacing, ...]
    regions: Mapping[str, str]


class Blocks:
    """A solid put together from six-sided blocks that meet face to face."""

    def __init__(self) -> None:
        self._points: list[Floats] = []
        self._blocks: list[_MappedBlock] = []
        self._arcs: dict[frozenset[int], int] = {}
        self._curves: dict[tuple[int, int], Curve] = {}

    def add(
        self, corners: Sequence[Point], spacings: Sequence[Spacing | int], **regions: str
    ) -> None:
        """Add a block from its eight corners and its spacing along u, v and w.

        The corners go anticlockwise round the bottom face, then round the top one: u runs from
        the first to the second, v to the fourth and w to the fifth. Keywords `u0` to `w1` put
        a face into a named region.
        """
        if len(corners) != 8 or len(spacings) != 3 or regions.keys() - set(_FACES):
            raise MeshError(f"a block has 8 corners, 3 spacings and faces {', '.join(_FACES)}")
        spread = tuple(Spacing(s) if isinstance(s, int) else s for s in spacings)
        numbers = np.array([self._number(corner) for corner in corners])
        self._blocks.append(_MappedBlock(numbers[_BY_UVW], spread, regions))

    def prism(
        self,
        outline: Sequence[Point],
        heights: tuple[float, float],
        spacings: Sequence[Spacing | int],
        **regions: str,
    ) -> None:
        """Add a block from four anticlockwise points (x, y), extruded between two values of z."""
        self.add([(x, y, z) for z in heights for x, y in outline], spacings, **regions)

    def arc(self, start: Point, end: Point, centre: Point) -> None:
        """Make the edge between two corners a circular arc of less than half a turn."""
        self._arcs[frozenset(map(self._number, (start, end)))] = self._number(centre)

    def curve(self, function: Curve) -> None:
        """Make the edge from function(0) to function(1) follow the function."""
        self._curves[self._number(function(0)), self._number(function(1))] = function

    def mirror(self, axis: str) -> Self:
        """Add the image of everything in the plane `axis` = 0, with the same regions."""
        signs = np.where([each == axis for each in "xyz"], -1.0, 1.0)
        images = np.array([self._number(tuple(signs * each)) for each in list(self._points)])
        for block in list(self._blocks):  # u runs backwards, which keeps the corners anticlockwise
            u, *others = block.spacings
            regions = {
                {"u0": "u1", "u1": "u0"}.get(x, x): name for x, name in block.regions.items()
            }
            self._blocks.append(
                _MappedBlock(images[block.corners[::-1]], (u.backwards(), *others), regions)
            )
        for ends, centre in list(self._arcs.items()):
            self._arcs[frozenset(images[list(ends)].tolist())] = int(images[centre])
        for function in list(self._curves.values()):
            self.curve(partial(_image, signs, function))
        return self

    def mesh(self, scale: int) -> meshio.Mesh:
        """27-node cells, `scale` times as many along every edge as the spacings say."""
        if not self._blocks:
            raise MeshError("the geometry has no blocks")
        fractions = cache(lambda spacing: spacing.fractions(scale))
        self._require_like_spacings(fractions)
        lattices = _number_nodes(self._blocks, scale)
        points = np.empty((max(lattice.max() for lattice in lattices) + 1, 3))
        solid, surfaces, faces = [], list[Indices](), dict[str, list[Indices]]()
        for block, lattice in zip(self._blocks, lattices, strict=True):
            points[lattice] = self._map(block, [fractions(each) for each in block.spacings])
            solid.append(_quadratic_cells(lattice, "hexahedron27"))
            for face in _FACES:
                sheet = np.moveaxis(lattice, "uvw".index(face[0]), 0)[-int(face[1])]
                corners = _quadratic_cells(sheet, "quad9")[:, :4]
                surfaces.append(np.column_stack([corners, np.full(len(corners), len(surfaces))]))
                if face in block.regions:
                    faces.setdefault(block.regions[face], []).append(corners)
        regions = {name: Members(faces=np.vstack(parts)) for name, parts in faces.items()}
        return assemble_mesh(points, "hexahedron27", np.vstack(solid), regions, np.vstack(surfaces))

    def coarse_mesh(self, max_unknowns: int) -> meshio.Mesh:
        """The mesh that the spacings describe, with the full shape of its curved cells."""
        mesh = self.mesh(1)
        if self._arcs or self._curves:
            nodes = (1 - np.cos(np.linspace(0, np.pi, SHAPE_DEGREE + 1))) / 2
            shapes, misfits = zip(*(self._shapes(b, nodes) for b in self._blocks), strict=True)
            mesh.field_data |= {
                "shape": np.vstack(shapes),
                "shape_points": np.array(list(itertools.product(nodes, repeat=3))),
                "misfit": np.concatenate(misfits),
            }
        return mesh

    def _shapes(self, block: _MappedBlock, nodes: Floats) -> tuple[Floats, Floats]:
        """Each cell's points at these nodes, and how far the polynomial through them is off."""
        ends = [spacing.fractions(1)[::2] for spacing in block.spacings]

        def sampled(places: Floats) -> Floats:
            spread = [(e[:-1, None] + np.outer(np.diff(e), places)).ravel() for e in ends]
            sizes = [size for e in ends for size in (len(e) - 1, len(places))]
            grid = self._map(block, spread).reshape(*sizes, 3).transpose(0, 2, 4, 1, 3, 5, 6)
            return grid.reshape(-1, *grid.shape[3:])

        shape, between = sampled(nodes), np.array([0, 0.15, 0.375, 0.625, 0.85, 1])
        fitted = shape - shape[:, :1, :1, :1]
        interpolate = np.vander(between, len(nodes)) @ np.linalg.inv(np.vander(nodes))
        for axis in (1, 2, 3):
            fitted = np.moveaxis(np.tensordot(interpolate, fitted, (1, axis)), 0, axis)
        gaps = np.abs(fitted + shape[:, :1, :1, :1] - sampled(between)).max(axis=(1, 2, 3, 4))
        spans = [shape.take(-1, axis) - shape.take(0, axis) for axis in (1, 2, 3)]
        thickness = np.linalg.norm(spans, axis=-1).mean(axis=(2, 3)).min(axis=0)
        return shape.reshape(len(shape), -1, 3), gaps / thickness

    def _number(self, point: Point) -> int:
        new = np.array(point, dtype=float)
        if self._points:
            gaps = np.abs(np.array(self._points) - new).max(axis=1)
            if gaps.min() <= 1e-12 * gaps.max():
                return int(gaps.argmin())
        self._points.append(new)
        return len(self._points) - 1

    def _require_like_spacings(self, fractions: Callable[[Spacing], Floats]) -> None:
        known: dict[tuple[int, int], Floats] = {}
        for block in self._blocks:
            for axis, spacing in enumerate(block.spacings):
                for a, b in np.moveaxis(block.corners, axis, -1).reshape(4, 2).tolist():
                    wanted = fractions(spacing) if a < b else 1 - fractions(spacing)[::-1]
                    first = known.setdefault((min(a, b), max(a, b)), wanted)
                    if len(first) != len(wanted) or np.abs(first - wanted).max() > 1e-6:
                        raise MeshError(
                            f"blocks share the edge from {self._points[a]} to {self._points[b]} "
                            "but space it differently"
                        )

    def _map(self, block: _MappedBlock, places: list[Floats]) -> Floats:
        """Gordon and Hall's blend of the twelve edges, on a grid of fractions along u, v and w."""
        blends = [np.column_stack([1 - along, along]) for along in places]
        corners = np.array([self._points[number] for number in block.corners.flat])
        grid = _blended(corners.reshape(2, 2, 2, 3), blends, (0, 1, 2))
        for axis, along in enumerate(places):
            ends = np.moveaxis(block.corners, axis, -1).reshape(4, 2).tolist()
            bows = np.array([self._bow(a, b, along) for a, b in ends]).reshape(2, 2, -1, 3)
            if bows.any():
                grid += _blended(np.moveaxis(bows, 2, axis), blends, {0, 1, 2} - {axis})
        return grid

    def _bow(self, a: int, b: int, along: Floats) -> Floats:
        """How far an edge is from straight, at fractions of the way from corner a to b."""
        start, end = self._points[a], self._points[b]
        if (number := self._arcs.get(frozenset((a, b)))) is not None:
            points = _arc(start, end, self._points[number], along)
        elif (a, b) in self._curves:
            points = np.array([self._curves[a, b](t) for t in along.tolist()])
        elif (b, a) in self._curves:
            points = np.array([self._curves[b, a](1 - t) for t in along.tolist()])
        else:
            return np.zeros((len(along), 3))
        return np.asarray(points - start - np.outer(along, end - start))


def _image(signs: Floats, function: Curve, along: float) -> Point:
    return tuple(signs * function(along))


def _blended(values: Floats, blends: list[Floats], axes: Iterable[int]) -> Floats:
    for axis in axes:
        values = np.moveaxis(np.tensordot(blends[axis], values, (1, axis)), 0, axis)
    return values


def _arc(start: Floats, end: Floats, centre: Floats, along: Floats) -> Floats:
    first, second = start - centre, end - centre
    radii = np.linalg.norm([first, second], axis=1)
    angle = np.arctan2(np.linalg.norm(np.cross(first, second)), first @ second)
    if np.ptp(radii) > 1e-5 * radii.max() or not 0 < angle < np.pi - 1e-9:
        raise MeshError(f"no arc of less than half a turn about {centre} joins {start} and {end}")
    turned = np.outer(np.sin(angle * (1 - along)), first) + np.outer(np.sin(angle * along), second)
    return np.asarray(centre + turned / np.sin(angle))


def _number_nodes(blocks: list[_MappedBlock], scale: int) -> list[Indices]:
    """The nodes of each block as an array [u, v, w], the same wherever blocks meet."""
    shared: dict[frozenset[int], Indices] = {}
    lattices, count = [], 0
    pieces = (([0], slice(1)), ([1], slice(-1, None)), ([0, 1], slice(1, -1)))
    for block in blocks:
        lattice = np.empty([2 * scale * each.cells + 1 for each in block.spacings], dtype=np.intp)
        for piece in itertools.product(pieces, repeat=3):  # corners, edges, faces and the inside
            ends, inside = zip(*piece, strict=True)
            corners, nodes = block.corners[np.ix_(*ends)], lattice[inside]
            # Turn it so that its lowest corner comes first, and that one's neighbours in order.
            lowest = np.unravel_index(corners.argmin(), corners.shape)
            flips = tuple(slice(None, None, -1 if at else 1) for at in lowest)
            corners, nodes = corners[flips], nodes[flips]
            nodes = nodes.transpose(
                np.argsort([corners[-1, 0, 0], corners[0, -1, 0], corners[0, 0, -1]])
            )
            if (key := frozenset(corners.flat)) not in shared:
                shared[key] = count + np.arange(nodes.size).reshape(nodes.shape)
                count += nodes.size
            nodes[...] = shared[key]
        lattices.append(lattice)
    return lattices


def _quadratic_cells(lattice: Indices, kind: str) -> Indices:
    columns = []
    for place in LAYOUTS[kind].split():
        pairs = zip(map(int, place), lattice.shape, strict=True)
        columns.append(lattice[tuple(slice(d, n - 2 + d, 2) for d, n in pairs)].ravel())
    return np.column_stack(columns)
