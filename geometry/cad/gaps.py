"""Where faces of two solids lie against each other without being shared, and how far apart.

Points of each face are projected on the faces of other solids nearby. Two faces lie against each
other where they are parallel at such a pair of points. Between the two there is then either no
solid, which is a gap, or both, which is an overlap.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from typing import Any

import numpy as np

from geometry.cell_order import Floats

TOUCHING = 2e-7
"""In the model's unit: OpenCASCADE's own tolerance, once for each of two faces."""
_PARALLEL = math.cos(math.radians(0.5))  # a shaft may lie off the centre of its bore by so much
_FRACTIONS = np.array([0.13, 0.47, 0.81])  # of a parameter's range; clear of seams and symmetry
_INSET = 0.5  # of area / perimeter, which is a quarter of the width of a strip


@dataclass(frozen=True)
class Gap:
    """Between two `solids`, by tag. Lengths are in the model's unit.

    `narrowest` and `widest` are zero where the faces touch. `area` is that of the smaller face,
    and `curvature` the largest of it that was met.
    """

    solids: tuple[int, int]
    narrowest: float
    widest: float
    is_overlap: bool
    area: float
    curvature: float


class _Face:
    def __init__(self, model: Any, tag: int) -> None:
        self._model, self.tag = model, tag
        self.box = np.reshape(model.getBoundingBox(2, tag), (2, 3))

    @cached_property
    def area(self) -> float:
        return abs(float(self._model.occ.getMass(2, self.tag)))

    @cached_property
    def plane(self) -> tuple[Floats, Floats] | None:
        """A point and the normal, if it is a plane."""
        if self._model.getType(2, self.tag) != "Plane":
            return None
        return self._model.getValue(2, self.tag, [0, 0]), self.normals(np.zeros((1, 2)))[0]

    @cached_property
    def samples(self) -> tuple[Floats, Floats]:
        """Points (n, 3) and parameters (n, 2), across it and on both sides of each edge.

        Those beside the edges find a face however narrow it is. Some lie outside it.
        """
        model = self._model
        low, high = model.getParametrizationBounds(2, self.tag)
        grid = low + np.array(list(product(_FRACTIONS, repeat=2))) * (high - low)
        found, edges = [grid], model.getAdjacencies(2, self.tag)[1]
        lengths = {edge: model.occ.getMass(1, edge) for edge in edges}
        inset = _INSET * self.area / (sum(lengths.values()) or math.inf)
        for edge in (edge for edge, length in lengths.items() if length > TOUCHING):
            (start,), (end,) = model.getParametrizationBounds(1, edge)
            along = start + _FRACTIONS * (end - start)
            places = model.reparametrizeOnSurface(1, edge, along, self.tag).reshape(-1, 2)
            jacobians = model.getDerivative(2, self.tag, places.ravel()).reshape(-1, 2, 3)
            tangents = model.getDerivative(1, edge, along).reshape(-1, 3)
            across = np.cross(self.normals(places), tangents)
            across *= inset / np.linalg.norm(across, axis=1, keepdims=True).clip(1e-300)
            steps = (np.nan_to_num(across)[:, None] @ np.linalg.pinv(jacobians))[:, 0]
            found += [places + steps, places - steps]
        places = np.vstack(found)
        places = places[((low < places) & (places < high)).all(axis=1)]
        return model.getValue(2, self.tag, places.ravel()).reshape(-1, 3), places

    def nearest(self, points: Floats) -> tuple[Floats, Floats]:
        """The feet of points on its surface, and their parameters; NaN where there is none."""
        found = np.full((len(points), 5), math.nan)
        for row in np.flatnonzero(np.isfinite(points).all(axis=1)):
            with suppress(Exception):  # Gmsh raises nothing more specific
                found[row] = np.concatenate(self._model.getClosestPoint(2, self.tag, points[row]))
        return found[:, :3], found[:, 3:]

    def normals(self, parameters: Floats) -> Floats:
        flat = np.nan_to_num(parameters).ravel()
        return np.reshape(self._model.getNormal(self.tag, flat) if len(flat) else [], (-1, 3))

    def holds(self, parameters: Floats) -> bool:
        return bool(self._model.isInside(2, self.tag, parameters, parametric=True))

    def curvature(self, parameters: Floats) -> float:
        return abs(float(self._model.getCurvature(2, self.tag, parameters)[0]))


def gaps_between(
    model: Any, solids: Sequence[int], reach: float, *, least: float = 0, thinnest: float = math.inf
) -> Iterator[Gap]:
    """One for each pair of faces that are from `least` to `reach` apart.

    No solid is thinner than `thinnest`, so faces that are closer are not the two sides of one.
    """
    free = {
        solid: [
            _Face(model, tag)
            for tag in model.getAdjacencies(3, solid)[1]
            if len(model.getAdjacencies(2, tag)[0]) == 1
        ]
        for solid in solids
    }
    boxes = {solid: np.reshape([face.box for face in free[solid]], (-1, 2, 3)) for solid in solids}
    hulls = {solid: np.reshape(model.getBoundingBox(3, solid), (2, 3)) for solid in solids}
    for pair in combinations(solids, 2):
        if not _meet(hulls[pair[0]], hulls[pair[1]], reach):
            continue
        near = _meet(boxes[pair[0]][:, None], boxes[pair[1]], reach)
        for face, other in ((free[pair[0]][i], free[pair[1]][j]) for i, j in np.argwhere(near)):
            ends = [*_facing(face, other, least, reach), *_facing(other, face, least, reach)]
            if not ends:
                continue
            widths = [float(np.linalg.norm(foot - point)) for point, foot, _ in ends]
            widths = [width if width > TOUCHING else 0.0 for width in widths]
            middle = np.mean(ends[int(np.argmax(widths))][:2], axis=0)
            around = (s for s in solids if _meet(hulls[s], np.array([middle, middle]), 0))
            filling = {s for s in around if max(widths) and model.isInside(3, s, middle)}
            if filling in (set(), set(pair)) or max(widths) < thinnest:
                area, curvature = min(face.area, other.area), max(end[2] for end in ends)
                yield Gap(pair, min(widths), max(widths), filling >= set(pair), area, curvature)


def _meet(boxes: Floats, others: Floats, reach: float) -> Any:
    """Whether boxes (..., 2, 3), each a low and a high corner, come within reach."""
    apart = np.maximum(boxes[..., 0, :] - others[..., 1, :], others[..., 0, :] - boxes[..., 1, :])
    return (apart <= reach).all(axis=-1)


def _facing(
    face: _Face, other: _Face, least: float, reach: float
) -> Iterator[tuple[Floats, Floats, float]]:
    """The nearest and the farthest point of a face at which another is parallel to it.

    Each comes with its foot on the other and the curvature. Projecting a point and asking whether
    it lies within a face are slow, so they come last.
    """
    if face.plane and other.plane:
        corners = np.array(list(product(*face.box.T)))
        feet = corners - np.outer((corners - face.plane[0]) @ face.plane[1], face.plane[1])
        farthest = np.abs((feet - other.plane[0]) @ other.plane[1]).max()
        if farthest < least or abs(face.plane[1] @ other.plane[1]) < _PARALLEL:
            return
    points, places = face.samples
    normals = face.normals(places)
    near = _meet(np.stack([points, points], axis=1), other.box, reach)
    if other.plane:
        near &= np.abs(normals @ other.plane[1]) > _PARALLEL
    elif face.plane and near.any():
        near &= (np.abs(other.normals(other.samples[1]) @ face.plane[1]) > _PARALLEL).any()
    points, places, normals = points[near], places[near], normals[near]
    feet, far_places = other.nearest(points)
    widths = np.linalg.norm(feet - points, axis=1)
    is_parallel = np.abs((normals * other.normals(far_places)).sum(axis=1)) > _PARALLEL
    is_across = np.abs((normals * (feet - points)).sum(axis=1)) > _PARALLEL * widths - TOUCHING
    rows = np.flatnonzero(is_parallel & is_across & (least <= widths) & (widths < reach))
    waiting = sorted(rows, key=widths.__getitem__)
    for end in (0, -1):
        while waiting:
            row = waiting.pop(end)
            if face.holds(places[row]) and other.holds(far_places[row]):
                yield points[row], feet[row], face.curvature(places[row])
                break
