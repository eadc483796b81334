"""Seeded random parts across wide ranges of each solid's proportions."""

import math
import random
from collections.abc import Callable

Values = dict[str, float | int | str]


def spread(rng: random.Random, low: float, high: float) -> float:
    """Uniform in the logarithm."""
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def cantilever(rng: random.Random) -> Values:
    """Stubby to very slender, narrow to wide and thin, tapered either way, in all profiles."""
    thickness = 50 / spread(rng, 2, 300)
    width = min(thickness * spread(rng, 0.5, 40), 75)
    profile = rng.choices(["trapezoid", "parabolic", "constant-area"], [4, 1, 1])[0]
    values: Values = {
        "thickness": thickness,
        "root_width": width,
        "tip_width": width * spread(rng, 0.1, 3),
        "profile": profile,
        "tip_thickness": thickness * rng.uniform(0.2, 0.8),
    }
    kind = rng.choice(["static", "static", "frequency", "large"])
    if kind == "large" and thickness < 5:  # linear theory would give 0.1 to 0.8 of the length
        force = rng.uniform(0.1, 0.8) * 210000 * width * thickness**3 / (4 * 50**2)
        return {**values, "large_deflection": "true", "force": force}
    return {**values, "density": 7850} if kind == "frequency" else values


def slotted_facet(rng: random.Random) -> Values:
    """Facets from 6 to 60 heights long, with narrow and wide slots and wedges to 50°."""
    length = spread(rng, 6, 60)
    return {
        "length": length,
        "width": spread(rng, 1, 12),
        "slot_width": spread(rng, 0.3, 3),
        "margin": spread(rng, 1, 10),
        "back_depth": spread(rng, 2, 12),
        "wedge_angle": rng.choice([0, rng.uniform(0, 50), rng.uniform(0, 50)]),
        "load_position": rng.uniform(0.12, 0.88),
        "load_width": spread(rng, 0.1, 1.4),
    }


def torsion_stack(rng: random.Random) -> Values:
    """1 to 30 plates, 2 to 30 widths long, solid or slotted, slack or under up to 400 MPa."""
    width, plates = spread(rng, 3, 40), round(spread(rng, 1, 30))
    slot = rng.choice([0, width * rng.uniform(0.1, 0.6)])
    return {
        "length": width * spread(rng, 2, 30),
        "plate_width": width,
        "plates": plates,
        "slot_width": slot,
        "axial_force": rng.choice([0, rng.uniform(0, 400)]) * plates * (width - slot),
    }


def needle_butt(rng: random.Random) -> Values:
    """Square to thin sections, from much shorter than wide to four widths long."""
    return {"length": 3 * spread(rng, 0.3, 4), "thickness": 3 / spread(rng, 1, 12)}


GENERATORS: dict[str, Callable[[random.Random], Values]] = {
    "cantilever": cantilever,
    "slotted-facet": slotted_facet,
    "torsion-stack": torsion_stack,
    "needle-butt": needle_butt,
}


def random_values(case: str, rng: random.Random) -> Values:
    """The parameters of one part."""
    return {**GENERATORS[case](rng), "poisson_ratio": rng.uniform(0.02, 0.45)}
