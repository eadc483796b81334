"""Which families the audit draws, and how often."""

import random
from collections.abc import Callable, Iterable

from benchmarks.audit import buckling, detailed, drawn, mounted, notched, orthotropic, revolved
from benchmarks.audit.shapes import Shape

# A truth from our own finer run takes up to a minute, and one from NGSolve a few seconds. So the
# built-in solids and the first four of `drawn` come seldom, as do those that we solve slowly.
BUILT_IN = {"cantilever": 6, "slotted-facet": 4, "torsion-stack": 4, "needle-butt": 3}
_OWN = {
    drawn.holed_plate: 3,
    drawn.hinge: 3,
    drawn.bracket: 3,
    drawn.leaf: 3,
    drawn.column: 4,
    revolved.shoulder: 6,
    revolved.groove: 6,
    revolved.sharp_step: 6,
    revolved.thin_plate: 6,
    revolved.bimetal: 6,
    revolved.flywheel: 6,
    revolved.bush: 6,
    revolved.diaphragm: 3,
    revolved.hollow_ball: 6,
    notched.sharp_groove: 5,
    notched.notched_bar: 5,
    notched.vee_groove: 3,
    notched.vee_bar: 5,
    orthotropic.wound_ring: 6,
    orthotropic.grooved_tube: 6,
    orthotropic.off_axis_plate: 4,
    mounted.bedded_foot: 6,
    mounted.bedded_rail: 6,
    mounted.mounted_bush: 4,
    detailed.perforated_plate: 5,
    detailed.slotted_rack: 4,
    detailed.ribbed_shaft: 5,
    detailed.lug: 8,
    buckling.tube_column: 4,
    buckling.heated_washer: 3,
    buckling.portal_frame: 4,
}
OWN: dict[str, Callable[[random.Random], Shape]] = {family.__name__: family for family in _OWN}
COUNTS = BUILT_IN | {family.__name__: count for family, count in _OWN.items()}


def draws(families: Iterable[str], first: int, scale: float = 1) -> list[tuple[str, int]]:
    """Families and seeds, so ordered that any first stretch has each family in its proportion."""
    counts = {name: max(1, round(scale * COUNTS[name])) for name in families}
    found = []
    for name, count in counts.items():
        offset = random.Random(f"order {name} {first}").random()
        found += [((n + offset) / count, name, first + n) for n in range(count)]
    return [(name, seed) for _, name, seed in sorted(found)]
