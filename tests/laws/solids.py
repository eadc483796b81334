"""Gmsh scripts of a small bar or ring along x, cut into blocks by x = L/2, y = 0 and z = 0.

Each block is one hexahedron, so a mirrored or turned solid has the very cells of the plain one.
"""

import itertools
from dataclasses import dataclass

import numpy as np

LENGTH, HALF_WIDTH, HALF_HEIGHT, BORE, RADIUS = 20.0, 2.0, 1.5, 2.0, 3.0
# At degree 2 a quarter circle is a parabola, which encloses (4√2 − 1)/6 of the radius squared.
SECTION_AREAS = {
    "bar": 4 * HALF_WIDTH * HALF_HEIGHT,
    "ring": 4 * (4 * 2**0.5 - 1) / 6 * (RADIUS**2 - BORE**2),
}
_SPOKES = [(1, 0), (0, 1), (-1, 0), (0, -1)]
_QUADRANTS = [(1, 1), (-1, 1), (-1, -1), (1, -1)]


@dataclass(frozen=True)
class Frame:
    """Takes the point p of the plain model to `turn` p + `shift`."""

    turn: tuple = ((1, 0, 0), (0, 1, 0), (0, 0, 1))
    shift: tuple = (0, 0, 0)

    def vector(self, given):
        return (np.array(self.turn, dtype=float) @ given + 0.0).tolist()

    def point(self, given):
        return np.add(self.vector(given), self.shift).tolist()


def _corners(shape, quadrant):
    """Of a quadrant's section, in order round it."""
    if shape == "bar":
        y, z = np.multiply(_QUADRANTS[quadrant], (HALF_WIDTH, HALF_HEIGHT)).tolist()
        return [(0, 0), (y, 0), (y, z), (0, z)]
    first, second = np.array(_SPOKES[quadrant]), np.array(_SPOKES[(quadrant + 1) % 4])
    return [
        tuple(x.tolist()) for x in (BORE * first, RADIUS * first, RADIUS * second, BORE * second)
    ]


def script(shape, *, cut="", own="", frame=Frame(), unit=1.0, tetrahedra=False):
    """Of the positive side of the planes across the axes `cut`, in a `unit` of so many mm.

    It has the regions `root`, `tip`, `near` and `far`; `side`, the far half's top or outside;
    `edge`, the rim of the tip that `side` has; and a ring's `bore`, in the far half. On a bar the
    last two have images, such as `side_image`. Each NAME has a NAME_own, its part on the positive
    side of the axes `own`, and a NAME_all that includes its image. `length` may be set.
    """
    text, numbers, groups = [f"DefineConstant[ length = {LENGTH / unit!r} ];"], {}, {}

    def entity(key, statement):
        if key not in numbers:
            numbers[key] = len(numbers) + 1
            text.append(statement.replace("#", str(numbers[key])))
        return numbers[key]

    def point(place):
        along, across = frame.vector([place[0], 0, 0]), frame.point([0, *place[1:]])
        where = ", ".join(
            f"{a!r} * length + {b / unit!r}" for a, b in zip(along, across, strict=True)
        )
        return entity(place, f"Point(#) = {{{where}}};")

    def curve(start, end):
        if start > end:
            return -curve(end, start)
        ends = [point(start), point(end)]
        if shape == "ring" and start[0] == end[0] and np.dot(start[1:], end[1:]) == 0:
            ends.insert(1, point((start[0], 0, 0)))
        kind = "Circle" if len(ends) == 3 else "Line"
        return entity((start, end), f"{kind}(#) = {{{_listed(ends)}}};")

    def face(corners):
        loop = _listed(curve(a, b) for a, b in itertools.pairwise([*corners, corners[0]]))
        kind = "Plane Surface" if np.ptp(corners, axis=0).min() == 0 else "Surface"
        return entity(frozenset(corners), f"Curve Loop(#) = {{{loop}}}; {kind}(#) = {{#}};")

    for quadrant, start in itertools.product(range(4), (0, 0.5)):
        signs = dict(zip("yz", _QUADRANTS[quadrant], strict=True))
        if any(signs[axis] < 0 for axis in cut):
            continue
        low, high = ([(x, *c) for c in _corners(shape, quadrant)] for x in (start, start + 0.5))
        walls = [face([low[i - 1], low[i], high[i], high[i - 1]]) for i in range(4)]
        ends = face(low), face(high)
        volume = entity(
            (quadrant, start),
            f"Surface Loop(#) = {{{_listed([*walls, *ends])}}}; Volume(#) = {{#}};",
        )
        found = {("Volume", "near"): volume, ("Surface", "root"): ends[0]}
        if start:
            outer = 3 if shape == "bar" else 2
            image = "_image" if shape == "bar" and signs["z"] < 0 else ""
            found = {("Volume", "far"): volume, ("Surface", "tip"): ends[1]}
            found["Surface", f"side{image}"] = walls[outer]
            found["Curve", f"edge{image}"] = abs(curve(high[outer - 1], high[outer]))
            if shape == "ring":
                found["Surface", "bore"] = walls[0]
        is_own = all(signs[axis] > 0 for axis in own)
        for (kind, name), number in found.items():
            names = [
                name,
                f"{name.removesuffix('_image')}_all",
                *([f"{name}_own"] if is_own else []),
            ]
            for each in names:
                groups.setdefault((kind, each), []).append(number)
        if is_own:
            groups.setdefault(("Volume", "all_own"), []).append(volume)
    text += [f'Physical {kind}("{name}") = {{{_listed(x)}}};' for (kind, name), x in groups.items()]
    if not tetrahedra:
        text.append("Transfinite Curve{:} = 2; Transfinite Surface{:}; Recombine Surface{:};")
        text.append("Transfinite Volume{:};")
    return "\n".join(text) + "\n"


def _listed(numbers):
    return ", ".join(map(str, numbers))
