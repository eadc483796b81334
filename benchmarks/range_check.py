"""Run a campaign, and try each of its ranges on fresh random parts.

python -m benchmarks.range_check CAMPAIGN.toml OUT [PARTS [JOBS]]
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import beamproof
from beamproof._campaigns import prepare
from benchmarks.locate_trials import inside
from verification.campaign.backends import in_workers
from verification.campaign.execution import execute
from verification.ranges.wording import bounds_text
from verification.records import Comparison, ValidRange
from verification.run import Run
from verification.store.folder import Folder


def random_runs(like: Run, found: ValidRange, count: int) -> list[Run]:
    """Evenly within the bounds, and drawn without anything that `locate` uses."""
    random, runs = np.random.default_rng(2718), list[Run]()
    while len(runs) < count:
        values = {}
        for name, (low, high) in found.bounds.items():
            if isinstance(low, str):
                values[name] = low
            elif isinstance(low, int):
                values[name] = int(random.integers(low, high, endpoint=True))
            elif "/" not in name:
                values[name] = float(f"{random.uniform(low, high):.6g}")
        if inside([found], {name: np.array([x]) for name, x in values.items()})[0]:
            runs.append(replace(like.changed(values), search=None))
    return runs


def checks(
    campaign: Path, out: Path, parts: int = 30, jobs: int = 1
) -> Iterator[tuple[ValidRange, list[Comparison | None]]]:
    """Each range, with its formula in each fresh part; None where the run failed."""
    _, runs, timeout = prepare(campaign)
    for found in beamproof.run(campaign, out=out, jobs=jobs, report=False).ranges:
        like = next(run for run in runs if run.study == found.study)
        backend = partial(in_workers, jobs=jobs, timeout=timeout)
        records = execute(random_runs(like, found, parts), Folder(out), backend)
        yield found, [record.judged(found.quantity).get(found.formula) for record in records]


def main(campaign: str, out: str, *counts: str) -> None:
    """Print a row for each range."""
    print("| Quantity | Formula | Range | Fresh parts that pass | Their worst error |")
    for found, tried in checks(Path(campaign), Path(out), *map(int, counts)):
        passes = sum(each is not None and each.verdict == "pass" for each in tried)
        worst = max((each.error_percent or 0 for each in tried if each), key=abs)
        row = found.quantity, found.formula, bounds_text(found, {}), f"{passes} of {len(tried)}"
        print("|", " | ".join(row), f"| {worst:+.2f} % |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
