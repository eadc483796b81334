"""Families that buckle, with NGSolve's truth in 2D."""

import random

from benchmarks.audit.built_in import spread
from benchmarks.audit.materials import random_material
from benchmarks.audit.sections import Edge, Section
from benchmarks.audit.shapes import Shape
from benchmarks.audit.solids import extruded, revolved


def tube_column(rng: random.Random) -> Shape:
    """A thick tube of 10 to 16 diameters, clamped or on a stiff bedding. Its factors are double.

    It bows, or at worst turns oval, long before any other harmonic buckles.
    """
    bore, length = rng.uniform(2, 3.5), 10 * spread(rng, 10, 16)
    loop = [Edge((bore, 0), "root"), Edge((5, 0)), Edge((5, length), "tip"), Edge((bore, length))]
    reads = {"first": ("buckling", 1), "third": ("buckling", 3)}
    section = Section(
        [loop], [random_material(rng)], "axial", -1, reads,
        bedding=rng.choice([0, spread(rng, 1e3, 1e5)]), harmonics=(1, 2),
    )  # fmt: skip
    return revolved(rng, section)


def heated_washer(rng: random.Random) -> Shape:
    """Clamped at its rim, with a radius of 8 to 20 thicknesses, and warmed until it bulges."""
    bore, t = rng.uniform(3, 9), 20 / spread(rng, 8, 20)
    loop = [Edge((bore, 0)), Edge((20, 0), "root"), Edge((20, t)), Edge((bore, t))]
    reads = {"first": ("buckling", 1), "second": ("buckling", 2)}
    return revolved(rng, Section([loop], [random_material(rng)], "heat", 1, reads))


def portal_frame(rng: random.Random) -> Shape:
    """Two clamped posts and a loaded beam, with sharp corners. It sways, or else bows."""
    span, post, beam = rng.uniform(20, 50), spread(rng, 1, 2), spread(rng, 1.5, 4)
    loop = [Edge((0, 0), "root"), Edge((post, 0)), Edge((post, 40)), Edge((span - post, 40))]
    loop += [Edge((span - post, 0), "root"), Edge((span, 0)), Edge((span, 40 + beam), "tip")]
    loop.append(Edge((0, 40 + beam)))
    reads = {"first": ("buckling", 1), "second": ("buckling", 2)}
    depth = spread(rng, 1, 3)
    return extruded(Section([loop], [random_material(rng)], "axial", -1, reads, depth=depth))
