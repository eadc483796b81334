"""The shapes that stand for supports, masses and loads, in results and in sketches alike."""

from typing import Any, Literal

import numpy as np
import pyvista as pv

from fem.arrays import Floats

# Lengths are fractions of the `span`, which is the size of what is shown.
_BALL, _ARROW, _TUBE = 1 / 170, 1 / 16, 1 / 680
_PULLS = 0.3  # the cosine to the outward normal from which an arrow starts at the surface

GlyphShape = Literal["ball", "cube", "diamond"]


def spots(points: Floats, shape: GlyphShape, span: float, colours: Floats | None = None) -> Any:
    """One small solid at each point, perhaps with its own red, green and blue."""
    size, centres = _BALL * span, pv.PolyData(points)
    solids = {
        "ball": lambda: pv.Sphere(radius=size, theta_resolution=10, phi_resolution=8),
        "cube": lambda: pv.Cube().scale(2 * size),
        "diamond": lambda: pv.Octahedron(radius=2 * size),
    }
    if colours is not None:
        centres["colours"] = colours.astype(np.uint8)
    return centres.glyph(geom=solids[shape](), scale=False, orient=False)


def lines(polylines: Floats) -> Any:
    """From an array (lines, points, 3)."""
    count, length = polylines.shape[:2]
    numbers = np.arange(count * length).reshape(count, length)
    rows = np.column_stack([np.full(count, length), numbers])
    return pv.PolyData(polylines.reshape(-1, 3), lines=rows.ravel())


def tubes(polylines: Floats, span: float) -> Any:
    """Lines with some thickness, which do not vanish in an inner corner."""
    return lines(polylines).tube(radius=_TUBE * span, n_sides=6)


def arrows(points: Floats, vectors: Floats, normals: Floats, span: float) -> Any:
    """Of vectors up to 1 long, outside a surface with these outward normals."""
    outward = (vectors * normals).sum(axis=1) / np.linalg.norm(vectors, axis=1).clip(1e-300)
    whole = vectors * _ARROW * span
    starts = points - np.where(outward[:, None] > _PULLS, 0, whole)
    lift = np.where(np.abs(outward) > _PULLS, 0, _BALL * span)  # or it would lie in the face
    tails = pv.PolyData(starts + lift[:, None] * normals)
    tails["arrows"] = whole
    return tails.glyph(orient="arrows", scale="arrows", geom=pv.Arrow(shaft_radius=0.035))
