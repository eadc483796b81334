"""Families with many small features far from what is read, where a low degree is most tempting.

Cells on sliding faces are always raised to the highest degree. So the extruded parts here have
either free faces and no lateral contraction, or faces that are held in one component.
"""

import math
import random
from dataclasses import replace

from benchmarks.audit.built_in import spread
from benchmarks.audit.materials import random_material
from benchmarks.audit.notched import notch
from benchmarks.audit.revolved import shaft
from benchmarks.audit.sections import Edge, Hole, Section
from benchmarks.audit.shapes import Shape
from benchmarks.audit.solids import extruded, revolved


def _flat(rng: random.Random, section: Section) -> Shape:
    if rng.random() < 0.5:
        return extruded(section, is_upright=True)
    return extruded(replace(section, materials=[{**section.materials[0], "poisson_ratio": 0}]))


def _perforation(rng: random.Random, half: float, columns: int, rows: int) -> list[Hole]:
    """Holes of 0.3 to 0.6 pitches on a slightly irregular square grid, from z = half a pitch."""
    pitch, holes = 2 * half / columns, []
    for row in range(rows):
        for column in range(columns):
            x, z = (pitch * (n + rng.uniform(0.45, 0.55)) for n in (column, row + 0.5))
            holes.append(Hole((x - half, z), pitch * rng.uniform(0.15, 0.3)))
    return holes


def _slots(rng: random.Random, side: float, count: int, pitch: float) -> list[Edge]:
    """Square-cornered, into the face x = `side`, from z = `pitch` to (count + 1) pitches."""
    edges = []
    for n in range(1, count + 1):
        low, high = n * pitch, (n + rng.uniform(0.3, 0.6)) * pitch
        floor = side - rng.uniform(0.3, 0.8) * pitch
        edges += [Edge((side, low)), Edge((floor, low)), Edge((floor, high)), Edge((side, high))]
    return edges


def perforated_plate(rng: random.Random) -> Shape:
    """9 to 16 small holes near the clamp, and a large one well beyond them."""
    columns, rows = rng.choice([3, 4]), rng.randint(3, 4)
    z, load = 20 / columns * (rows + 1) + rng.uniform(12, 20), rng.choice(["axial", "transverse"])
    loop = [Edge((-10, 0), "root"), Edge((10, 0)), Edge((10, z + 20), "tip"), Edge((-10, z + 20))]
    holes = [Hole((0, z), rng.uniform(3, 6), "hole"), *_perforation(rng, 10, columns, rows)]
    reads = {"peak": ("peak", "hole"), "plain": ("stress", (10, z))}
    if rng.random() < 0.5:  # to which every hole adds a little
        reads["tip"] = ("axial" if load == "axial" else "radial", "tip")
    material, depth = random_material(rng), spread(rng, 2, 5)
    return _flat(rng, Section([loop], [material], load, 1, reads, depth=depth, holes=holes))


def slotted_rack(rng: random.Random) -> Shape:
    """A bar with 10 to 18 shallow slots, each with two singular edges, and then a round notch."""
    count, pitch = rng.randint(10, 18), rng.uniform(1.5, 3)
    z, load = (count + 1) * pitch + rng.uniform(12, 18), rng.choice(["axial", "bending"])
    loop = [Edge((0, 0), "root"), Edge((10, 0)), *_slots(rng, 10, count, pitch)]
    loop += notch(10, rng.uniform(5, 7), z, rng.uniform(1.5, 3), math.radians(20))
    loop += [Edge((10, z + 15), "tip"), Edge((0, z + 15))]
    reads = {"peak": ("peak", "notch"), "plain": ("stress", (0, z))}
    if rng.random() < 0.5:  # to which every slot adds a little
        reads["tip"] = ("axial" if load == "axial" else "rotation", "tip")
    size, depth = 1 if load == "axial" else -1, spread(rng, 2, 5)
    return _flat(rng, Section([loop], [random_material(rng)], load, size, reads, depth=depth))


def ribbed_shaft(rng: random.Random) -> Shape:
    """4 to 8 square grooves near the clamp, and a shoulder's fillet well beyond them."""
    count, pitch = rng.randint(4, 8), rng.uniform(2, 3.5)
    a, z = rng.uniform(5, 7), (count + 1) * pitch + rng.uniform(8, 14)
    f = a * spread(rng, 0.15, 0.35)
    end = z + f + 2 * a
    outline = [Edge((10, 0)), *_slots(rng, 10, count, pitch), Edge((10, z))]
    outline += [Edge((a + f, z), "notch", (a + f, z + f)), Edge((a, z + f)), Edge((a, end), "tip")]
    return revolved(rng, shaft(rng, outline, end, (a, z + f + a)))


def lug(rng: random.Random) -> Shape:
    """A pin pulls up to 60° off the shank, in a bore of 0.25 to 0.7 widths.

    The round head's centre lies up to 0.15 widths beyond the bore's, and the shank has up to
    twelve small holes.
    """
    rows, bore = rng.randint(0, 4), rng.uniform(2.5, 7)
    z = 20 / 3 * (rows + 1) + rng.uniform(14, 20)
    head = z + rng.choice([0, rng.uniform(0, 3)])
    loop = [Edge((-10, 0), "root"), Edge((10, 0)), Edge((10, head), "", (0, head))]
    loop += [Edge((0, head + 10), "", (0, head)), Edge((-10, head))]
    reads = {"pull": ("axial", "bore"), "peak": ("peak", "bore"), "side": ("stress", (-10, z - 8))}
    section = Section(
        [loop], [random_material(rng)], "bearing", 1, reads, depth=spread(rng, 2, 10),
        holes=[Hole((0, z), bore, "bore"), *_perforation(rng, 10, 3, rows)],
        load_angle=math.radians(rng.choice([90, rng.uniform(30, 90)])),
    )  # fmt: skip
    return _flat(rng, section)
