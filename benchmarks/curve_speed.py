"""What further stations cost: `python -m benchmarks.curve_speed`.

Each row is the ratio of two runs' processor time, solved in this process and with their meshes at
hand. The few stations are the first, the hardest and the last of the many.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from beamproof import Study
from verification.campaign.planning import plan
from verification.convergence.levels import RECENT
from verification.run import Settings
from verification.solving.solve import solve_run

STEEL = {"youngs_modulus": 210000, "poisson_ratio": 0.3, "density": 7850}
BAR = "Box(1) = {0, -5, -1, 50, 10, 2};"
HOLED = "Box(1) = {0, -10, -2, 50, 20, 4}; Cylinder(2) = {25, 0, -2, 0, 0, 4, 4};"
HOLED += "BooleanDifference{Volume{1}; Delete;}{Volume{2}; Delete;}"
LEAF = "Box(1) = {0, -2.5, -0.5, 50, 5, 1};"
PUSH = [{"region": "tip", "force": [0, 0, "-v"]}]
BENT = {"loads": [{"region": "tip", "force": [0, 0, -10]}]}
SAG = {"q": {"displacement": "z", "mean": "tip"}}
ROWS = {
    "stress along a bar": (
        BAR,
        BENT | {"quantities": {"q": {"stress": "xx", "at": ["v", 0, 1]}}},
        np.linspace(2, 48, 41),
    ),
    "deflection and stress beside a hole": (
        HOLED,
        BENT
        | {
            "quantities": {
                "q": {"stress": "von_mises", "at": ["v", 4.5, 2]},
                "r": {"displacement": "z", "at": ["v", 8, 0]},
            }
        },
        np.linspace(5, 45, 41),
    ),
    "moment on sections": (
        BAR,
        BENT
        | {
            "regions": {"cut": {"section": "x = v"}},
            "quantities": {"q": {"rotation": "y", "mean": "cut"}},
        },
        np.linspace(2, 48, 41),
    ),
    "a linear load": (HOLED, {"loads": PUSH, "quantities": SAG}, np.linspace(1, 10, 10)),
    "a frequency under its preload": (
        BAR,
        {
            "loads": [{"load_case": "pull", "region": "tip", "force": ["v", 0, 0]}],
            "quantities": {"q": {"frequency": 1, "load_case": "pull"}},
        },
        np.linspace(100, 1000, 10),
    ),
    "a large deflection": (
        LEAF,
        {"loads": PUSH, "quantities": SAG, "large_deflection": True},
        np.linspace(5, 50, 10),
    ),
}


def seconds(script: Path, keys: dict, stations: list[float]) -> float:
    """Of one run."""
    regions = {"root": {"plane": "x = 0"}, "tip": {"plane": "x = 50"}} | keys.get("regions", {})
    given = keys | {"regions": regions, "supports": [{"region": "root"}], "along": {"v": stations}}
    (run,) = plan([Study(geometry=script, material=STEEL, fields="none", **given)], Settings())
    run.case.geometry(run.part).coarse_mesh(run.settings.max_unknowns)
    RECENT.clear()
    start = time.process_time()
    solve_run(run)
    return time.process_time() - start


def main() -> None:
    """Print the rows whose names hold any word of the command line, or all."""
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "part.geo")
        for name, (solid, keys, stations) in ROWS.items():
            if sys.argv[1:] and not any(word in name for word in sys.argv[1:]):
                continue
            script.write_text(f'SetFactory("OpenCASCADE"); {solid}\n')
            many = stations.tolist()
            few = many[:: (len(many) - 1) // (2 if len(many) > 10 else 1)]
            times = [seconds(script, keys, each) for each in (few, many)]
            print(
                f"{name:38} {len(few)} stations {times[0]:5.1f} s, {len(many)} stations "
                f"{times[1]:5.1f} s: {times[1] / times[0]:.1f} times",
                flush=True,
            )


if __name__ == "__main__":
    main()
