"""The processor time and memory of whole runs, for each campaign in some folders.

    python -m benchmarks.run_speed FOLDER... [--against CHECKOUT]

Every process of a run counts, Gmsh's too, which outlives its parent. With another checkout of the
project, the two take turns. A lone run gets a thread for each core, and their waiting counts too;
so run this on an idle machine, or on one core (`taskset -c 0`).
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

_HERE = Path(__file__).parents[1]


def measure(campaign: Path, checkout: Path) -> tuple[float, str]:
    """The seconds, and those with the peak memory and the outcome in words."""
    with tempfile.TemporaryDirectory() as scratch, open(Path(scratch, "out"), "w+") as out:
        command = [sys.executable, "-m", "beamproof", "run", campaign, "--json", "--no-report"]
        environment = os.environ | {"PYTHONPATH": str(checkout)}
        root = psutil.Popen(
            command, cwd=scratch, env=environment, stdout=out, stderr=subprocess.DEVNULL
        )
        seconds, memory = {root: 0.0}, 0
        while root.poll() is None:
            total = 0
            with suppress(psutil.Error):
                seconds = dict.fromkeys(root.children(recursive=True), 0.0) | seconds
            for process in seconds:
                with suppress(psutil.Error):
                    seconds[process] = sum(process.cpu_times()[:2])
                    total += process.memory_info().rss
            memory = max(memory, total)
            time.sleep(0.05)
        out.seek(0)
        runs = json.loads(out.read() or "{}").get("results", [])
    found = [each for run in runs for each in run["quantities"].values()]
    unknowns = max((level["unknowns"] or 0 for q in found for level in q["levels"]), default=0)
    short = sum(not q["accuracy_reached"] and q["convergence"] != "singular" for q in found)
    outcome = f"exit {root.returncode}" if root.returncode else f"{short} short of the accuracy"
    spent = sum(seconds.values())
    return spent, f"{spent:6.1f} s {memory / 1e9:4.1f} GB {unknowns:8,} unknowns, {outcome}"


def main() -> None:
    """Print a line for each campaign, and the sums."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--against", type=Path)
    options = parser.parse_args()
    totals = dict.fromkeys(filter(None, [_HERE, options.against]), 0.0)
    for campaign in sorted(x for f in options.folders for x in f.resolve().rglob("campaign.toml")):
        found = {checkout: measure(campaign, checkout.resolve()) for checkout in totals}
        totals = {checkout: total + found[checkout][0] for checkout, total in totals.items()}
        print(f"{campaign.parent.name:22}", " | ".join(x for _, x in found.values()), flush=True)
    print(f"{'all':22}", " | ".join(f"{total:6.1f} s" for total in totals.values()))


if __name__ == "__main__":
    main()
