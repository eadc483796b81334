"""Find the cell that holds a point."""

import numpy as np

from fem.arrays import Flags, Floats, Integers
from fem.errors import ModelError
from fem.mesh.body import Body
from fem.mesh.mesh import Mesh

# A point on a curved surface can lie just outside the cells that approximate it.
_REACH = 0.02  # in sizes of the nearest cell
_SWEPT_REACH = 0.002  # of a swept cell's length: twice what a parabola misses of a 45° arc


def locate(body: Body, points: Floats, among: Flags | None = None) -> tuple[Integers, Floats]:
    """For each point, its cell `among` those marked, and its reference coordinates there."""
    low, high = _boxes(body.mesh)
    near = ((low <= points[:, None]) & (points[:, None] <= high)).all(axis=2)
    owners, cells = np.nonzero(near if among is None else near & among)
    nodes = body.points[body.cells[cells]] - points[owners, None]

    reference = body.cell.nodes[np.linalg.norm(nodes, axis=2).argmin(axis=1)]
    reference = 0.99 * reference + 0.01 * body.cell.nodes.mean(axis=0)  # a corner may be flat
    gaps, moving = np.empty((len(cells), 3)), np.arange(len(cells))
    for _ in range(12):
        sample = body.cell.tabulate(reference[moving])
        gaps[moving] = (sample.values[:, None] @ nodes[moving])[:, 0]
        jacobians = sample.gradients @ nodes[moving]
        step = (gaps[moving, None] @ np.linalg.pinv(jacobians))[:, 0]
        if body.mesh.is_swept:
            step += _back_inside(reference[moving] - step, jacobians)
        moved = body.cell.clip(reference[moving] - step)
        unsettled = np.abs(moved - reference[moving]).max(axis=1) > 1e-11
        reference[moving] = moved
        if not len(moving := moving[unsettled]):
            break
    distances = np.linalg.norm(gaps, axis=1)

    best = []
    for index, point in enumerate(points):
        mine = np.flatnonzero(owners == index)
        choice = mine[distances[mine].argmin()] if len(mine) else None
        if choice is None or distances[choice] > _reach(body, nodes[choice]):
            spanned = body.points[body.cells if among is None else body.cells[among]]
            ends = zip("xyz", spanned.min(axis=(0, 1)), spanned.max(axis=(0, 1)), strict=True)
            box = ", ".join(f"{axis} {a:.6g} to {b:.6g}" for axis, a, b in ends)
            where, name = ", ".join(f"{x:g}" for x in point), "body" if among is None else "region"
            raise ModelError(f"the point ({where}) is outside the {name}, which spans {box}")
        best.append(choice)
    return cells[best], reference[best]


def _boxes(mesh: Mesh) -> Floats:
    """The lowest and highest corners of a box round each cell, with a margin for its bulges."""
    if "boxes" not in mesh.memo:
        low, high = mesh.shape.min(axis=1), mesh.shape.max(axis=1)
        mesh.memo["boxes"] = np.array([low - 0.1 * (high - low), high + 0.1 * (high - low)])
    return np.asarray(mesh.memo["boxes"])


def _back_inside(places: Floats, jacobians: Floats) -> Floats:
    """What to take off places outside a tetrahedron, to reach its faces by the shortest way.

    Clipping the coordinates instead would move a point far along a long, thin cell.
    """
    slopes = np.vstack([-np.ones(3), np.eye(3)])
    beyond = (places @ slopes.T + [1, 0, 0, 0]).clip(max=0)
    inverse = np.linalg.pinv(jacobians)
    normals = inverse @ slopes.T * (beyond < 0)[:, None]
    return np.asarray((beyond[:, None] @ np.linalg.pinv(normals) @ inverse)[:, 0])


def _reach(body: Body, nodes: Floats) -> float:
    spans = np.ptp(nodes, axis=0)
    return float(_REACH * spans.min() + (_SWEPT_REACH * spans.max() if body.mesh.is_swept else 0))
