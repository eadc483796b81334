"""Families with sharp notches: a small root radius, or none."""

import math
import random
from dataclasses import replace

from benchmarks.audit.built_in import spread
from benchmarks.audit.materials import random_material
from benchmarks.audit.revolved import shaft
from benchmarks.audit.sections import Edge, Exclusion, Section
from benchmarks.audit.shapes import Shape
from benchmarks.audit.solids import extruded, revolved


def notch(side: float, root: float, z: float, radius: float, flank: float) -> list[Edge]:
    """The edges from the face x = `side` in to x = `root` and out again, towards higher z.

    Each flank leans by `flank` radians from x. The arc is named `notch`; without a radius, the
    flanks are.
    """
    x, half = root + radius * (1 - math.sin(flank)), radius * math.cos(flank)
    mouth = half + (side - x) * math.tan(flank)
    if not radius:
        return [Edge((side, z - mouth), "notch"), Edge((root, z), "notch"), Edge((side, z + mouth))]
    arc = Edge((x, z - half), "notch", (root + radius, z))
    return [Edge((side, z - mouth)), arc, Edge((x, z + half)), Edge((side, z + mouth))]


def _flank(rng: random.Random) -> float:
    """Nearly a U, or a V that opens by 30° to 90°."""
    return math.radians(rng.choice([rng.uniform(1, 5), rng.uniform(15, 45)]))


def _grooved(rng: random.Random, neck: float, radius: float, flank: float) -> Section:
    z = rng.uniform(12, 20)
    outline = [Edge((10, 0)), *notch(10, neck, z, radius, flank), Edge((10, 2 * z), "tip")]
    return shaft(rng, outline, 2 * z, (neck / 2, z))


def _bar(rng: random.Random, neck: float, radius: float, flank: float) -> Section:
    """Ten wide, notched on one side, and pulled or bent so that the notch opens."""
    z, load = rng.uniform(10, 18), rng.choice(["axial", "bending", "transverse"])
    loop = [Edge((0, 0), "root"), Edge((10, 0)), *notch(10, neck, z, radius, flank)]
    loop += [Edge((10, 2 * z), "tip"), Edge((0, 2 * z))]
    reads = {
        "tip": ({"axial": "axial", "bending": "rotation", "transverse": "radial"}[load], "tip"),
        "peak": ("peak", "notch"),
        "plain": ("stress", (0.8 * neck, z)),
    }
    size = 1 if load == "axial" else -1
    return Section([loop], [random_material(rng)], load, size, reads, depth=spread(rng, 1, 4))


def _with_away(rng: random.Random, section: Section, tip: int) -> Section:
    """The loop's corner number `tip` is singular, and so are those of the clamp off the axis."""
    clamp = [(0, 0), (10, 0)] if section.depth else [(10, 0)]
    distance = spread(rng, 0.3, 1.2) if section.depth else spread(rng, 0.8, 1.5)
    zone = Exclusion([section.loops[0][tip].start, *clamp], distance)
    return replace(section, reads={**section.reads, "beyond": ("away", zone)})


def sharp_groove(rng: random.Random) -> Shape:
    """A U or V groove whose root radius is 0.01 to 0.06 of the neck's diameter."""
    neck = rng.uniform(6, 8.5)
    return revolved(rng, _grooved(rng, neck, 2 * neck * spread(rng, 0.01, 0.06), _flank(rng)))


def notched_bar(rng: random.Random) -> Shape:
    """A U or V notch whose root radius is 0.01 to 0.1 of the neck."""
    neck = rng.uniform(5, 8.5)
    return extruded(_bar(rng, neck, neck * spread(rng, 0.01, 0.1), _flank(rng)))


def vee_groove(rng: random.Random) -> Shape:
    """A sharp V that opens by 40° to 120°, and the largest stress at a distance from it."""
    section = _grooved(rng, rng.uniform(6, 8.5), 0, math.radians(rng.uniform(20, 60)))
    return revolved(rng, _with_away(rng, section, 3), ("peak",))


def vee_bar(rng: random.Random) -> Shape:
    """The same in a flat bar."""
    section = _bar(rng, rng.uniform(5, 8.5), 0, math.radians(rng.uniform(20, 60)))
    return extruded(_with_away(rng, section, 3), ("peak",))
