"""Families on soft mounts: a Winkler foundation, and at times a rigid face under the load."""

import random

from benchmarks.audit.built_in import spread
from benchmarks.audit.materials import random_material
from benchmarks.audit.sections import Edge, Section
from benchmarks.audit.shapes import Shape
from benchmarks.audit.solids import extruded, revolved


def _post(rng: random.Random, half: float, t: float) -> list[Edge]:
    """From the top of a flange `t` thick, through a fillet, up the side x = `half` to the tip."""
    f = spread(rng, 0.8, 3)
    fillet = Edge((half + f, t), "notch", (half + f, t + f))
    return [fillet, Edge((half, t + f)), Edge((half, t + f + rng.uniform(1, 2.5) * half), "tip")]


def bedded_foot(rng: random.Random) -> Shape:
    """A round post and its flange, on anything from rubber to a bed nearly as stiff as itself."""
    t, load = spread(rng, 2, 6), rng.choice(["axial", "axial", "bending"])
    post = _post(rng, rng.uniform(4, 8), t)
    loop = [Edge((0, 0), "root"), Edge((20, 0)), Edge((20, t)), *post, Edge((0, post[-1].start[1]))]
    reads = {
        "tip": ("axial" if load == "axial" else "rotation", "tip"),
        "peak": ("peak", "notch"),
        "flange": ("stress", (rng.uniform(12, 15), t)),
    }
    section = Section(
        [loop], [random_material(rng)], load, 1 if load == "axial" else -1, reads,
        slides=load == "axial" and rng.random() < 0.5, bedding=spread(rng, 1, 2e4),
        has_rigid_tip=rng.random() < 0.3,
    )  # fmt: skip
    return revolved(rng, section)


def bedded_rail(rng: random.Random) -> Shape:
    """An L that is lifted or tipped by its upright, which ends freely or in a rigid plate."""
    t, length = spread(rng, 2, 5), rng.uniform(25, 60)
    post = _post(rng, rng.uniform(3, 6), t)
    loop = [Edge((0, 0), "root"), Edge((length, 0)), Edge((length, t)), *post]
    loop.append(Edge((0, post[-1].start[1])))
    material, is_rigid = random_material(rng), rng.random() < 0.5
    if is_rigid:  # its flat faces are then free, and share no edge with another support
        material["poisson_ratio"] = 0
    reads = {
        "tip": ("radial", "tip"),
        "turn": ("rotation", "tip"),
        "peak": ("peak", "notch"),
        "flange": ("stress", (rng.uniform(11, 15), t)),
    }
    section = Section(
        [loop], [material], rng.choice(["transverse", "bending"]), -1, reads,
        bedding=spread(rng, 1, 2e4), has_rigid_tip=is_rigid, depth=spread(rng, 3, 10),
    )  # fmt: skip
    return extruded(section)


def mounted_bush(rng: random.Random) -> Shape:
    """The frequencies of a short tube that rocks and bounces on its bedding."""
    bore, length = 10 - spread(rng, 1.5, 5), spread(rng, 8, 30)
    loop = [Edge((bore, 0), "root"), Edge((10, 0)), Edge((10, length)), Edge((bore, length))]
    reads = {f"mode_{n}": ("frequency", n) for n in (1, 4, 7)}
    section = Section(
        [loop], [random_material(rng)], "none", 1, reads, bedding=spread(rng, 100, 1e5)
    )
    return revolved(rng, section)
