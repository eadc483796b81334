"""Families of round parts, whose truth is NGSolve's in the meridian plane, or exact."""

import math
import random

from benchmarks.audit.built_in import spread
from benchmarks.audit.materials import random_material
from benchmarks.audit.sections import Edge, Place, Section
from benchmarks.audit.shapes import Shape, with_exact
from benchmarks.audit.solids import revolved


def shaft(rng: random.Random, outline: list[Edge], length: float, plain: Place) -> Section:
    """`outline` leads from the root's rim to the tip's, and has a `notch`."""
    load = rng.choice(["axial", "axial", "bending", "torsion"])
    loop = [Edge((0, 0), "root"), *outline, Edge((0, length))]
    reads = {
        "tip": ("axial" if load == "axial" else "rotation", "tip"),
        "peak": ("peak", "notch"),
        "plain": ("stress", plain),
    }
    return Section([loop], [random_material(rng)], load, -1 if load == "bending" else 1, reads)


def shoulder(rng: random.Random) -> Shape:
    """A fillet of 0.1 to 0.5 of the smaller radius."""
    a, z = rng.uniform(4, 7), rng.uniform(8, 20)
    f = min(a * spread(rng, 0.1, 0.5), 0.9 * (10 - a))
    end = z + f + rng.uniform(1.5, 3) * a
    outline = [Edge((10, 0)), Edge((10, z)), Edge((a + f, z), "notch", (a + f, z + f))]
    outline += [Edge((a, z + f)), Edge((a, end), "tip")]
    return revolved(rng, shaft(rng, outline, end, (a, (z + f + end) / 2)))


def groove(rng: random.Random) -> Shape:
    """A neck of 0.5 to 0.9 of the radius, cut by an arc."""
    depth, z = rng.uniform(1, 5), rng.uniform(12, 20)
    r = depth * rng.uniform(1.1, 3)
    half = math.sqrt(r**2 - (r - depth) ** 2)
    outline = [Edge((10, 0)), Edge((10, z - half), "notch", (10 - depth + r, z))]
    outline += [Edge((10, z + half)), Edge((10, 2 * z), "tip")]
    return revolved(rng, shaft(rng, outline, 2 * z, (5 - depth / 2, z)))


def sharp_step(rng: random.Random) -> Shape:
    """A shoulder without a fillet."""
    a, z = rng.uniform(4, 8), rng.uniform(8, 20)
    end = z + rng.uniform(2, 4) * a
    outline = [Edge((10, 0)), Edge((10, z), "notch"), Edge((a, z)), Edge((a, end), "tip")]
    return revolved(rng, shaft(rng, outline, end, (a, (z + end) / 2)), ("peak",))


def thin_plate(rng: random.Random) -> Shape:
    """Clamped and under pressure, with a radius of 8 to 80 thicknesses."""
    t = 40 / spread(rng, 8, 80)
    loop = [Edge((0, 0)), Edge((40, 0), "root"), Edge((40, t), "face"), Edge((0, t))]
    reads = {
        "sag": ("axial", "face"),
        "peak": ("peak", "face"),
        "under": ("stress", (rng.uniform(4, 30), 0)),
    }
    return revolved(
        rng, Section([loop], [random_material(rng)], "pressure", 1e-3, reads), ("peak",)
    )


def bimetal(rng: random.Random) -> Shape:
    """A warmed washer of two metals, held at the bore of one."""
    bore, lower, upper = rng.uniform(3, 8), spread(rng, 0.8, 3), spread(rng, 0.8, 3)
    below = [Edge((bore, -lower)), Edge((20, -lower)), Edge((20, 0)), Edge((bore, 0), "root")]
    above = [Edge((bore, 0)), Edge((20, 0), "tip"), Edge((20, upper)), Edge((bore, upper))]
    other = {"youngs_modulus": spread(rng, 4e4, 2e5), "expansion": rng.uniform(18e-6, 25e-6)}
    materials = [random_material(rng), random_material(rng) | other]
    reads = {"lift": ("axial", "tip"), "top": ("stress", (rng.uniform(11, 16), upper))}
    return revolved(rng, Section([below, above], materials, "heat", 10, reads))


def flywheel(rng: random.Random) -> Shape:
    """A spinning hub and web with a fillet between them."""
    bore, hub, t = rng.uniform(3, 8), rng.uniform(12, 18), spread(rng, 1, 4)
    f, top = spread(rng, 1, 4), rng.uniform(9, 14)
    loop = [Edge((bore, 0), "root"), Edge((40, 0), "tip"), Edge((40, t))]
    loop += [Edge((hub + f, t), "notch", (hub + f, t + f)), Edge((hub, t + f)), Edge((hub, top))]
    loop.append(Edge((bore, top), "bore"))
    reads = {"growth": ("radial", "tip"), "peak": ("peak", "notch"), "hole": ("peak", "bore")}
    return revolved(rng, Section([loop], [random_material(rng)], "spin", 1e4, reads, slides=True))


def bush(rng: random.Random) -> Shape:
    """The frequencies of a short tube, most of which are double."""
    bore, length = 10 - spread(rng, 1.5, 5), spread(rng, 8, 30)
    loop = [Edge((bore, 0), "root"), Edge((10, 0)), Edge((10, length)), Edge((bore, length))]
    reads = {f"mode_{n}": ("frequency", n) for n in (1, 3, 5)}
    return revolved(rng, Section([loop], [random_material(rng)], "none", reads=reads))


def diaphragm(rng: random.Random) -> Shape:
    """A clamped washer whose bore is pushed by about its thickness, so that it stretches."""
    bore, t = rng.uniform(4, 9), spread(rng, 0.8, 2)
    loop = [Edge((bore, 0)), Edge((20, 0), "root"), Edge((20, t)), Edge((bore, t), "tip")]
    force = rng.uniform(0.5, 2.5) * 200000 * t**4 / (0.15 * 20**2)
    reads = {"lift": ("axial", "tip"), "top": ("stress", (rng.uniform(10, 16), t))}
    return revolved(
        rng, Section([loop], [random_material(rng)], "axial", force, reads, is_large=True)
    )


def hollow_ball(rng: random.Random) -> Shape:
    """Lamé's sphere under a pressure of 1 MPa within, from thin-walled to a small cavity."""
    a = 10 / spread(rng, 1.05, 5)
    loop = [
        Edge((a, 0), "root"),
        Edge((10, 0), "", (0, 0)),
        Edge((0, 10)),
        Edge((0, a), "face", (0, 0)),
    ]
    material, r = random_material(rng), rng.uniform(a, 10)
    reads = {
        "peak": ("peak", "face"),
        "wall": ("stress", (0.8 * r, 0.6 * r)),
        "lift": ("axial", "face"),
    }
    mean, nu = a**3 / (1000 - a**3), material["poisson_ratio"]
    hoop = mean * (1 + 500 / a**3)
    exact = {
        "peak": hoop,
        "wall": 1500 * mean / r**3,
        "lift": a * ((1 - nu) * hoop + nu) / material["youngs_modulus"] / 2,
    }
    shape = revolved(rng, Section([loop], [material], "pressure", 1, reads, slides=True))
    return with_exact(shape, exact)
