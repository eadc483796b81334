"""Families of orthotropic parts: wound ones with cylindrical axes, and flat ones cut off-axis."""

import math
import random

import numpy as np

from benchmarks.audit.built_in import spread
from benchmarks.audit.materials import normal_stiffness, random_composite
from benchmarks.audit.notched import notch
from benchmarks.audit.sections import Edge, Hole, Section
from benchmarks.audit.shapes import Shape, with_exact
from benchmarks.audit.solids import extruded, revolved


def wound_ring_section(rng: random.Random) -> tuple[Section, dict[str, float]]:
    """A ring between sliding faces under a pressure of 1 MPa within, and its exact values.

    Equilibrium gives u = A r^k + B r^−k with k² = C₂₂/C₁₁. The radial stress is −1 at the bore
    and 0 at the rim.
    """
    bore, height, material = 10 / spread(rng, 1.15, 4), spread(rng, 2, 8), random_composite(rng, 1)
    r, moduli = bore + rng.uniform(0.1, 0.9) * (10 - bore), normal_stiffness(material)
    powers = math.sqrt(moduli[1, 1] / moduli[0, 0]) * np.array([1, -1])

    def stresses(radius: float) -> np.ndarray:
        """Radial, hoop and axial, for each of the two powers."""
        return moduli[:, :2] @ [powers, [1, 1]] * radius ** (powers - 1)

    amplitudes = np.linalg.solve([stresses(bore)[0], stresses(10)[0]], [-1, 0])
    exact = {
        "growth": amplitudes @ bore**powers,
        "peak": (stresses(bore) @ amplitudes).max(),
        "wall": 1.5**0.5 * 3**0.5 * (stresses(r) @ amplitudes).std(),
    }
    loop = [Edge((bore, 0), "root"), Edge((10, 0)), Edge((10, height), "root")]
    loop.append(Edge((bore, height), "face"))
    reads = {
        "growth": ("radial", "face"),
        "peak": ("peak", "face"),
        "wall": ("stress", (r, 0.4 * height)),
    }
    return Section([loop], [material], "pressure", 1, reads, slides=True), exact


def wound_ring(rng: random.Random) -> Shape:
    """Thin to thick, with its fibres round the hoop."""
    section, exact = wound_ring_section(rng)
    return with_exact(revolved(rng, section), exact)


def grooved_tube(rng: random.Random) -> Shape:
    """Clamped, with fibres round the hoop or along the axis; pulled, bent or twisted."""
    bore, z = rng.uniform(3, 6), rng.uniform(9, 15)
    depth = (10 - bore) * rng.uniform(0.25, 0.5)
    groove = notch(10, 10 - depth, z, depth * rng.uniform(0.6, 1.2), math.radians(30))
    loop = [Edge((bore, 0), "root"), Edge((10, 0)), *groove, Edge((10, 2 * z), "tip")]
    loop.append(Edge((bore, 2 * z)))
    load = rng.choice(["axial", "axial", "bending", "torsion"])
    reads = {
        "tip": ("axial" if load == "axial" else "rotation", "tip"),
        "peak": ("peak", "notch"),
        "plain": ("stress", (bore, z)),
    }
    material = random_composite(rng, rng.choice([1, 2]))
    return revolved(rng, Section([loop], [material], load, -1 if load == "bending" else 1, reads))


def off_axis_plate(rng: random.Random) -> Shape:
    """A clamped coupon with a hole, whose fibres lie at any angle to its length."""
    length, hole = rng.uniform(35, 60), rng.uniform(3, 6)
    loop = [Edge((-10, 0), "root"), Edge((10, 0)), Edge((10, length), "tip"), Edge((-10, length))]
    load = rng.choice(["axial", "axial", "transverse"])
    reads = {
        "tip": ("axial" if load == "axial" else "radial", "tip"),
        "peak": ("peak", "hole"),
        "fibre": ("fibre", "hole"),
        "plain": ("stress", (10, length / 4)),
    }
    section = Section(
        [loop], [random_composite(rng, 0)], load, 1, reads, depth=spread(rng, 1, 2),
        holes=[Hole((rng.uniform(-2, 2), length / 2), hole, "hole")],
        fibre_angle=math.radians(rng.uniform(0, 180)),
    )  # fmt: skip
    return extruded(section)
