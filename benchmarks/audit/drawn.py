"""Families of parts along x, clamped at x = 0, with no solution in 2D.

The column's truth is NGSolve's in 3D, and that of the others is our own finer solution.
"""

import math
import random
from collections.abc import Sequence
from typing import Any

from benchmarks.audit.built_in import spread
from benchmarks.audit.materials import random_material
from benchmarks.audit.shapes import Shape, Truths, listed

Point = Sequence[float]


def _solid(kind: str, number: int, *values: float) -> str:
    return f"{kind}({number}) = {listed(*values)};\n"


def _cut(last: int) -> str:
    return f"BooleanDifference{{ Volume{{1}}; Delete; }}{{ Volume{{2:{last}}}; Delete; }}\n"


def _keys(
    rng: random.Random, root: Point, tip: Point, force: Point, notch: Point | None = None
) -> dict[str, Any]:
    """With the tip's deflection along the force, and the largest stress on any notch."""
    along = {"displacement": "axial", "axis": force, "through": (0, 0, 0), "mean": "tip"}
    keys: dict[str, Any] = {
        "material": random_material(rng),
        "regions": {"root": {"face_at": root}, "tip": {"face_at": tip}},
        "supports": [{"region": "root"}],
        "loads": [{"region": "tip", "force": force}],
        "quantities": {"deflection": along},
    }
    if notch:
        keys["regions"]["notch"] = {"face_at": notch}
        keys["quantities"]["peak"] = {"stress": "von_mises", "max": "notch"}
    return keys


def _any_way(rng: random.Random) -> Point:
    return rng.choice([(1, 0, 0), (0, 1, 0), (0, 0, 1)])


def holed_plate(rng: random.Random) -> Shape:
    """Thin to thick, with a hole of up to 0.7 widths."""
    t, r, x = spread(rng, 1, 8), rng.uniform(1.5, 7), rng.uniform(15, 30)
    script = _solid("Box", 1, 0, -10, 0, 2 * x, 20, t) + _solid(
        "Cylinder", 2, x, 0, -1, 0, 0, 20, r
    )
    keys = _keys(rng, (0, 0, t / 2), (2 * x, 0, t / 2), _any_way(rng), (x, r, t / 2))
    return Shape(script + _cut(2), keys)


def hinge(rng: random.Random) -> Shape:
    """A circular notch hinge, whose neck is 0.04 to 0.5 radii thick."""
    half, w = 4 + 2 * spread(rng, 0.04, 0.5), spread(rng, 2, 10)
    script = _solid("Box", 1, 0, -half, 0, 20, 2 * half, w)
    for number, y in ((2, half), (3, -half)):
        script += _solid("Cylinder", number, 10, y, -1, 0, 0, 20, 4)
    keys = _keys(rng, (0, 0, w / 2), (20, 0, w / 2), _any_way(rng))
    keys["quantities"]["neck"] = {"stress": "von_mises", "at": (10, half - 4, w / 3)}
    return Shape(script + _cut(3), keys)


def bracket(rng: random.Random) -> Shape:
    """An L, with a sharp or a filleted corner."""
    x, w, f = spread(rng, 8, 36), spread(rng, 2.5, 12), rng.choice([0, spread(rng, 0.6, 3)])
    script = _solid("Box", 1, 0, 0, 0, x + 4, 4, w) + _solid("Box", 2, x, 0, 0, 4, 20, w)
    script += "BooleanUnion(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };\n"
    notch = (x, 12, w / 2)
    if f:
        box, inset = listed(x - 0.1, 3.9, -1, x + 0.1, 4.1, 30), f * (1 - math.sqrt(0.5))
        script += f"c() = Curve In BoundingBox{box}; Fillet{{3}}{{c()}}{{{f}}}\n"
        notch = (x - inset, 4 + inset, w / 2)
    keys = _keys(rng, (0, 2, w / 2), (x + 2, 20, w / 2), _any_way(rng), notch)
    keys["quantities"]["arm"] = {"stress": "von_mises", "at": (x / 2, 4, w / 2)}
    return Shape(script, keys, () if f else ("peak",))


def column(rng: random.Random) -> Shape:
    """Square to flat, pressed along its length or bent edgewise until it buckles."""
    t = spread(rng, 0.5, 4)
    w, force = t * spread(rng, 1, 10), (-1, 0, 0)
    if w > 4 * t and rng.random() < 0.5:
        force = (0, 1, 0)
    keys = _keys(rng, (0, w / 2, t / 2), (60, w / 2, t / 2), force)
    keys["quantities"] = {"first": {"buckling": 1}, "second": {"buckling": 2}}

    def truth() -> Truths:
        from benchmarks.audit.hexahedral import column_truths

        return column_truths((60, w, t), keys["material"], force)

    return Shape(_solid("Box", 1, 0, 0, 0, 60, w, t), keys, truth=truth, source="NGSolve")


def leaf(rng: random.Random) -> Shape:
    """A strip that linear theory would bend by 0.15 to 1 of its length."""
    t = spread(rng, 0.6, 2)
    w = t * spread(rng, 2, 8)
    force = rng.uniform(0.15, 1) * 200000 * w * t**3 / (4 * 40**2)
    keys = _keys(rng, (0, w / 2, t / 2), (40, w / 2, t / 2), (0, 0, force))
    keys["quantities"]["top"] = {"stress": "von_mises", "at": (15, w / 2, t)}
    return Shape(_solid("Box", 1, 0, 0, 0, 40, w, t), {**keys, "large_deflection": True})
