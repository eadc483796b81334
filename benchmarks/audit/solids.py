"""A section as a solid for beamproof: a Gmsh script and the keys of a study."""

import math
import random
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from benchmarks.audit.sections import Place, Section
from benchmarks.audit.shapes import Shape, Truths, listed

_AXIS = {"axis": (0, 0, 1), "through": (0, 0, 0)}
_ACROSS = 0.37  # how far through the sector or the depth a point is taken

Point = tuple[float, float, float]
Lift = Callable[[Place], Point]


def revolved(rng: random.Random, section: Section, singular: tuple[str, ...] = ()) -> Shape:
    """Whole, or as a sector that slides on its cut faces where the load allows."""
    kinds = {kind for kind, _ in section.reads.values()}
    angle = math.pi if section.load == "bending" else math.radians(rng.uniform(30, 90))
    is_whole = section.load == "torsion" or section.has_rigid_tip
    if is_whole := is_whole or bool(kinds & {"frequency", "buckling"}):
        angle = 2 * math.pi

    def at(place: Place, turn: float = _ACROSS * angle) -> Point:
        return place[0] * math.cos(turn), place[0] * math.sin(turn), place[1]

    read_at = (lambda place: at(place, 0)) if section.load == "bending" else at
    keys = _keys(section, at, read_at, angle / (2 * math.pi), _AXIS)
    surfaces = f"Surface{{1:{len(section.loops)}}};"
    lines = [*_surfaces(section), f"Extrude{{{{0, 0, 1}}, {{0, 0, 0}}, {angle!r}}}{{ {surfaces} }}"]
    if is_whole:
        lines.append(f"Delete{{ {surfaces} }}")
    else:
        cuts = [
            at(section.inside(n), turn) for n in range(len(section.loops)) for turn in (0, angle)
        ]
        keys["regions"]["cuts"] = {"face_at": cuts}
        keys["supports"].append({"region": "cuts", "components": "normal"})
    return _shape(section, lines, keys, singular)


def extruded(
    section: Section, singular: tuple[str, ...] = (), *, is_upright: bool = False
) -> Shape:
    """In plane strain: its flat faces slide, or are held along y if it is to stay upright.

    Where Poisson's ratio is zero they are left free, since they then stay flat by themselves.
    """

    def at(place: Place, fraction: float = _ACROSS) -> Point:
        return place[0], fraction * section.depth, place[1]

    cos, sin = math.cos(section.fibre_angle), math.sin(section.fibre_angle)
    keys = _keys(section, at, at, 1, [(cos, 0, sin), (-sin, 0, cos)])
    if section.materials[0].get("poisson_ratio") != 0:
        keys["regions"]["flats"] = {"face_at": [at(section.inside(), side) for side in (0, 1)]}
        keys["supports"].append({"region": "flats", "components": "y" if is_upright else "normal"})
    lines = [*_surfaces(section), f"Extrude{listed(0, section.depth, 0)}{{ Surface{{1}}; }}"]
    for number, hole in enumerate(section.holes, start=2):
        sizes = listed(*at(hole.centre, -1), 0, 3 * section.depth, 0, hole.radius)
        lines.append(f"Cylinder({number}) = {sizes};")
    if section.holes:
        holes = f"Volume{{2:{len(section.holes) + 1}}}"
        lines.append(f"BooleanDifference{{ Volume{{1}}; Delete; }}{{ {holes}; Delete; }}")
    return replace(_shape(section, lines, keys, singular), is_upright=is_upright)


def _shape(section: Section, lines: list[str], keys: dict, singular: tuple[str, ...]) -> Shape:
    def truth() -> Truths:
        from benchmarks.audit.planar import truths

        reads = {name: read for name, read in section.reads.items() if name not in singular}
        return truths(replace(section, reads=reads))

    return Shape("\n".join(lines), keys, singular, truth, "NGSolve")


def _surfaces(section: Section) -> list[str]:
    lines, count = [], 0
    for surface, loop in enumerate(section.loops, start=1):
        numbers = [count + n for n in range(1, len(loop) + 1)]
        for number, edge in zip(numbers, loop, strict=True):
            lines.append(f"Point({number}) = {listed(edge.start[0], 0, edge.start[1])};")
        for number, end, edge in zip(numbers, [*numbers[1:], numbers[0]], loop, strict=True):
            if edge.centre:
                centre = 1000 + number
                lines.append(f"Point({centre}) = {listed(edge.centre[0], 0, edge.centre[1])};")
                lines.append(f"Circle({number}) = {{{number}, {centre}, {end}}};")
                lines.append(f"Delete{{ Point{{{centre}}}; }}")
            else:
                lines.append(f"Line({number}) = {{{number}, {end}}};")
        lines.append(f"Curve Loop({10 * surface}) = {{{numbers[0]}:{numbers[-1]}}};")
        lines.append(f"Plane Surface({surface}) = {{{10 * surface}}};")
        count += len(loop)
    return lines


def _keys(section: Section, at: Lift, read_at: Lift, fraction: float, axes: Any) -> dict[str, Any]:
    """`fraction` is the part of the whole solid that is modelled."""
    root = {"region": "root", "components": "normal" if section.slides else "xyz"}
    supports = [root | {"bedding": section.bedding} if section.bedding else root]
    if section.has_rigid_tip:
        supports.append({"region": "tip", "rigid": True, "components": ""})
    keys: dict[str, Any] = {
        "regions": {
            name: {"face_at": [at(edge.at(end, 0.4)) for edge, end in edges]}
            for name, edges in section.named().items()
        },
        "supports": supports,
        "loads": _loads(section, fraction),
        "quantities": {n: _quantity(section, *read, read_at) for n, read in section.reads.items()},
        "large_deflection": section.is_large,
    }
    materials = [m | {"axes": axes} if "youngs_moduli" in m else m for m in section.materials]
    if len(materials) == 1:
        return keys | {"material": materials[0]}
    return keys | {"materials": {f"solid_{n}": m for n, m in enumerate(materials, start=1)}}


def _loads(section: Section, fraction: float) -> list[dict[str, Any]]:
    size, total, angle = section.size, section.size * fraction, section.load_angle
    return {
        "axial": [{"region": "tip", "force": (0, 0, total)}],
        "transverse": [{"region": "tip", "force": (total, 0, 0)}],
        "bending": [{"region": "tip", "moment": (0, total, 0)}],
        "torsion": [{"region": "tip", "moment": (0, 0, total)}],
        "pressure": [{"region": "face", "pressure": size}],
        "bearing": [
            {"region": "bore", "bearing": (size * math.cos(angle), 0, size * math.sin(angle))}
        ],
        "spin": [{"spin": size, **_AXIS}],
        "heat": [{"temperature_change": size}],
        "none": [],
    }[section.load]


def _quantity(section: Section, kind: str, place: Any, at: Lift) -> dict[str, Any]:
    match kind:
        case "radial" if section.depth:
            return {"displacement": "axial", "mean": place, **_AXIS, "axis": (1, 0, 0)}
        case "axial" | "radial":
            return {"displacement": kind, "mean": place, **_AXIS}
        case "rotation":
            return {
                "rotation": [0, 0, 1] if section.load == "torsion" else [0, 1, 0],
                "mean": place,
            }
        case "peak":
            return {"stress": "max_principal", "highest": place}
        case "fibre":
            return {"stress": "11", "highest": place}
        case "stress":
            return {"stress": "von_mises", "at": at(place)}
        case "away":
            return {"stress": "von_mises", "max": "all", "away": place.distance}
    return {kind: place}
