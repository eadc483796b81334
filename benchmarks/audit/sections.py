"""A solid as a plane section in (x, z), with its loads and what is read.

The section is either revolved about z, so that x is the radius, or extruded along y.
"""

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

Place = tuple[float, float]
Load = Literal[
    "axial", "transverse", "bending", "torsion", "pressure", "bearing", "spin", "heat", "none"
]


@dataclass(frozen=True)
class Edge:
    """From `start` to the next edge's; with a `centre`, an arc of less than half a turn."""

    start: Place
    name: str = ""
    centre: Place | None = None

    def at(self, end: Place, fraction: float) -> Place:
        """The point so far along."""
        first, last = complex(*self.start), complex(*end)
        point = first + fraction * (last - first)
        if self.centre:
            centre = complex(*self.centre)
            point = centre + (first - centre) * ((last - centre) / (first - centre)) ** fraction
        return point.real, point.imag


Loop = Sequence[Edge]


def spans(loop: Loop) -> Iterator[tuple[Edge, Place]]:
    """Each edge with its end."""
    return zip(loop, [edge.start for edge in [*loop[1:], loop[0]]], strict=True)


@dataclass(frozen=True)
class Hole:
    """A round hole through an extruded section."""

    centre: Place
    radius: float
    name: str = ""

    def loop(self, angle: float) -> Loop:
        """Four anticlockwise arcs, of which the first starts at this angle from x."""
        rim = (cmath.rect(self.radius, angle + n * math.pi / 2) for n in range(4))
        x, z = self.centre
        return [Edge((x + each.real, z + each.imag), self.name, self.centre) for each in rim]


@dataclass(frozen=True)
class Exclusion:
    """What lies within `distance` of the singular `corners`, each between two straight edges."""

    corners: Sequence[Place]
    distance: float


@dataclass(frozen=True)
class Section:
    """Each anticlockwise loop has a material. With a `depth` it is extruded, and may have `holes`.

    The edges named `root` are held: along their normal z only if the root `slides`, and through a
    Winkler foundation of so many N/mm³ if it has a `bedding`.

    A force along z (`axial`) or x (`transverse`), a bending moment or a torque of `size` acts on
    the edge `tip`, which may be rigid. A pressure acts on `face`, and a pin's bearing load on the
    hole `bore`, at `load_angle` from x. The size of a spin is in rpm and of a heat in K.

    An orthotropic material's axes are r, θ and z in a revolved section. In an extruded one the
    first lies at `fibre_angle` from x, and the third along y. Angles are in radians, towards z.

    Each of `reads` is a kind and a place:

    | Kind | Place | Value |
    |---|---|---|
    | `axial`, `radial`, `rotation` | An edge | The mean displacement along z or x, or the turn |
    | `peak`, `fibre` | An edge | The highest principal stress, or that along the first axis |
    | `stress` | A point | The von Mises stress |
    | `away` | An `Exclusion` | The largest von Mises stress in the rest of the body |
    | `frequency`, `buckling` | A number | That eigenvalue, among those of the `harmonics` |
    """

    loops: Sequence[Loop]
    materials: Sequence[Mapping[str, Any]]
    load: Load
    size: float = 1.0
    reads: Mapping[str, tuple[str, Any]] = field(default_factory=dict)
    slides: bool = False
    is_large: bool = False
    bedding: float = 0.0
    has_rigid_tip: bool = False
    depth: float = 0.0
    holes: Sequence[Hole] = ()
    load_angle: float = 0.0
    fibre_angle: float = 0.0
    harmonics: Sequence[int] = range(6)

    def named(self) -> dict[str, list[tuple[Edge, Place]]]:
        """The edges of each name, with their ends."""
        found: dict[str, list[tuple[Edge, Place]]] = {}
        for loop in [*self.loops, *(hole.loop(self.load_angle) for hole in self.holes)]:
            for edge, end in spans(loop):
                if edge.name:
                    found.setdefault(edge.name, []).append((edge, end))
        return found

    def inside(self, loop: int = 0) -> Place:
        """A point of a loop's area, beside its first edge."""
        start, end = (complex(*edge.start) for edge in self.loops[loop][:2])
        point = (start + end) / 2 + 1e-3j * (end - start)
        return point.real, point.imag
