"""Do the default error bars contain the truth, and how wide are they?

    python -m benchmarks.audit [--first SEED] [--family NAME ...] [--scale FACTOR] [--stored]

It needs NGSolve: pip install ".[benchmarks]". Each part's values and truths are stored as they
come, so a stopped audit goes on. The families are interleaved, so what it has by then is a fair
sample. After a change of the method, take fresh seeds. The exit status is 1 if a target is missed.
"""

import argparse
import json
import os
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from benchmarks.audit.families import COUNTS, draws
from benchmarks.audit.parts import random_part
from benchmarks.audit.summary import Row, plot, summarise
from fem.machine import usable_cores


def _file(folder: Path, what: str, job: tuple[str, int]) -> Path:
    return folder / "{}-{}-{}.json".format(what, *job)


def _stored(file: Path, make: Callable[[], Any]) -> dict[str, Any]:
    """What was `found`, or a `failure`, and the processor `seconds`, with those of children."""
    if not file.exists():
        start = sum(os.times()[:4])
        try:
            with threadpool_limits(1):
                outcome = {"found": make()}
        except Exception as error:  # any failure is a finding, and must not end the audit
            outcome = {"failure": f"{type(error).__name__}: {error}"}
        outcome["seconds"] = sum(os.times()[:4]) - start
        file.with_suffix(".new").write_text(json.dumps(outcome))
        file.with_suffix(".new").replace(file)
        print(f"{file.stem}: {outcome['seconds']:.1f} s", file=sys.stderr, flush=True)
    return json.loads(file.read_text())


def audit(job: tuple[str, int], folder: Path) -> list[Row]:
    """The values of one part beside their truths, or why it failed."""
    made = cache(partial(random_part, *job))
    values = _stored(_file(folder, "values", job), lambda: made().values())
    part = {"family": job[0], "seed": job[1], "seconds": values["seconds"]}
    if "failure" in values:
        return [part | {"failure": values["failure"]}]
    truths = _stored(_file(folder, "truths", job), lambda: made().truths())
    part["truth_seconds"] = truths["seconds"]
    if "failure" in truths:
        part["truth_failure"] = truths["failure"]
    rows = [part | row for row in values["found"]]
    for row in rows:
        if truth := truths.get("found", {}).get(row["quantity"]):
            row["truth"], row["truth_uncertainty"] = truth
    return rows


def _is_stored(job: tuple[str, int], folder: Path) -> bool:
    values = _file(folder, "values", job)
    if not values.exists():
        return False
    return "failure" in json.loads(values.read_text()) or _file(folder, "truths", job).exists()


def main() -> int:
    """Audit consecutive seeds of each family."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--first", type=int, default=17000, help="each family's first seed")
    parser.add_argument("--family", nargs="+", choices=COUNTS, default=COUNTS, metavar="NAME")
    parser.add_argument("--scale", type=float, default=1, help="multiplies each family's count")
    parser.add_argument("--stored", action="store_true", help="solve nothing; sum up what is done")
    parser.add_argument("--jobs", type=int, default=usable_cores())
    parser.add_argument("--cache", type=Path, default=Path("beamproof-out/audit"))
    options = parser.parse_args()
    options.cache.mkdir(parents=True, exist_ok=True)
    jobs = draws(options.family, options.first, options.scale)
    if options.stored and not (jobs := [job for job in jobs if _is_stored(job, options.cache)]):
        parser.error(f"{options.cache} holds no part from seed {options.first} on")
    # Open CASCADE prints as it writes STEP; that goes to stderr, and stdout keeps the summary.
    with ProcessPoolExecutor(options.jobs, initializer=os.dup2, initargs=(2, 1)) as pool:
        rows = [
            row for part in pool.map(partial(audit, folder=options.cache), jobs) for row in part
        ]
    plot(rows, options.cache / "audit.png")
    return int(not summarise(rows))


if __name__ == "__main__":
    sys.exit(main())
