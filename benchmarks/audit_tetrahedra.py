"""Do error bars hold on unstructured tetrahedra too?

    python benchmarks/audit_tetrahedra.py [PARTS]

Random cantilevers and cams are solved from a `.geo` file, as a user's own part would be. The
truth is the built-in case on hexahedra; its own error counts against the bar.
"""

import random
import statistics
import sys
import tempfile
from pathlib import Path

import beamproof

SHAPES = {
    "cantilever": """
Point(1) = {0, 0, -thickness / 2}; Point(2) = {length, 0, -thickness / 2};
Point(3) = {length, tip_width / 2, -thickness / 2}; Point(4) = {0, root_width / 2, -thickness / 2};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1}; Extrude{0, 0, thickness}{ Surface{1}; }
""",
    "slotted-facet": """
Rectangle(1) = {-5, -7 - slot_width, 0, length + 10, 7 + slot_width};
Rectangle(2) = {slot_width / 2, -1 - slot_width, 0, length - slot_width, slot_width};
Disk(3) = {slot_width / 2, -1 - slot_width / 2, 0, slot_width / 2};
Disk(4) = {length - slot_width / 2, -1 - slot_width / 2, 0, slot_width / 2};
BooleanDifference(5) = { Surface{1}; Delete; }{ Surface{2:4}; Delete; };
Extrude{0, 0, width / 2}{ Surface{5}; }
Rectangle(99) = {length / 4 - 0.25, 0, 0, 0.5, width / 2};
Rotate{{1, 0, 0}, {0, 0, 0}, Pi / 2}{ Surface{99}; }
BooleanFragments{ Volume{1}; Delete; }{ Surface{99}; Delete; }
""",
}
KEYS = {
    "cantilever": """
regions = { root.plane = "x = 0", tip.plane = "x = length", middle.plane = "y = 0" }
supports = [{ region = "root" }, { region = "middle", components = "y" }]
loads = [{ region = "tip", force = [0, 0, -5] }]
quantities.tip_deflection = { displacement = "z", mean = "tip" }
quantities.midspan_stress = { stress = "xx", at = ["length / 2", 0, "thickness / 2"] }
""",
    "slotted-facet": """
regions.back.plane = "y = -7 - slot_width"
regions.middle.plane = "z = 0"
regions.strip.box = [["length / 4 - 0.25", 0, 0], ["length / 4 + 0.25", 0, "width"]]
regions.end.box = [[0, -1, 0], ["slot_width / 2", "-1 - slot_width", "width"]]
supports = [{ region = "back" }, { region = "middle", components = "z" }]
loads = [{ region = "strip", force = [0, -15, 0] }]
quantities.load_deflection = { displacement = "y", mean = "strip" }
quantities.slot_end_stress = { stress = "abs_principal", max = "end" }
""",
}
RANGES = {
    "cantilever": {
        "length": (15, 80),
        "root_width": (4, 16),
        "tip_width": (2, 12),
        "thickness": (1.5, 5),
    },
    "slotted-facet": {"length": (10, 30), "slot_width": (0.6, 2), "width": (1.5, 4)},
}


def main(folder: Path, count: int) -> int:
    """Two cantilevers to every cam."""
    ratios, inside, short = [], [], 0
    for seed in range(count):
        rng, case = random.Random(seed), "slotted-facet" if seed % 3 == 2 else "cantilever"
        values = {name: round(rng.uniform(*span), 2) for name, span in RANGES[case].items()}
        values["poisson_ratio"] = round(rng.uniform(0.15, 0.45), 2)
        (folder / "part.geo").write_text('SetFactory("OpenCASCADE");' + SHAPES[case])
        given = "".join(f"parameters.{name} = {value}\n" for name, value in values.items())
        head = (
            '[[study]]\ngeometry = "part.geo"\nfields = "none"\nmaterial.youngs_modulus = 210000\n'
        )
        (folder / "part.toml").write_text(head + given + KEYS[case])
        quiet = {"out": folder / "out", "report": False}
        truth = beamproof.verify(case, values, **quiet).quantities
        found = beamproof.run(folder / "part.toml", **quiet)[0].quantities
        short += not all(quantity.accuracy_reached for quantity in found.values())
        for name, q in found.items():
            if q.uncertainty is not None:
                error = abs(abs(q.value) - truth[name].value)
                inside.append(error <= q.uncertainty)
                ratios.append(q.uncertainty / error)
                off, bar = (100 * x / abs(q.value) for x in (error, q.uncertainty))
                figures = f"error {off:.3f} %, bar {bar:.3f} %"
                print(f"{seed} {name}: {figures}, {q.levels[-1].unknowns:,} unknowns", flush=True)
    print(
        f"{sum(inside)} of {len(inside)} inside; median bar / error {statistics.median(ratios):.1f}"
    )
    print(f"{short} of {count} runs short of the accuracy")
    return int(not all(inside))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch), int(sys.argv[1]) if len(sys.argv) > 1 else 12))
