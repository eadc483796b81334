"""Try `locate` on made-up errors, where the truth is known everywhere and nothing is solved.

python -m benchmarks.locate_trials [TRIALS [SEED]]
"""

import sys
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from verification.campaign.locating import with_ranges
from verification.campaign.planning import plan
from verification.campaign.study import Study
from verification.case import Formula, LumpedCase, Quantity
from verification.comparison import Failure, make_record
from verification.inputs.parameters import Parameter
from verification.ranges.boxes import largest_box
from verification.records import Measurement, Record, Solved, ValidRange
from verification.run import Run, Settings

Law = Callable[[Mapping[str, Any]], Any]
TOLERANCE, BAR = 5, 0.03  # percent
PARAMETERS = (
    *(Parameter(name, 0.5, at_least=0) for name in "uvwxyz"),
    Parameter("length", 50, "mm"),
    Parameter("depth", 2, "mm"),
    Parameter("plates", 3, integer=True),
    Parameter("shape", "flat", choices=("flat", "round")),
)


def campaign(
    error: Law,
    formula: Law = lambda _: 1.0,
    bar: Law = lambda _: BAR,
    check: Callable[[Any], None] | None = None,
    **keys: Any,
) -> tuple[list[Record], list[ValidRange]]:
    """A study of a formula that has this error and bar, in percent. An error of None fails."""
    quantity = Quantity("y", "", lambda *_: 0.0, [Formula("f", formula)])
    case = LumpedCase(
        name="made-up",
        parameters=PARAMETERS,
        quantities=[quantity],
        integrate=lambda *_: None,
        check=check,
        revision="1",
    )

    def solved(run: Run) -> Record:
        if (percent := error(run.values)) is None:
            return make_record(run, Failure("no mesh"))
        value = float(formula(run.values) / (1 + percent / 100))
        solid = Measurement(
            unit="",
            value=value,
            uncertainty=abs(value) * bar(run.values) / 100,
            convergence="monotonic",
        )
        return make_record(run, Solved(quantities={"y": solid}))

    def solve(runs: Sequence[Run]) -> list[Record]:
        return list(map(solved, runs))

    runs = plan([Study(case, **{"locate": True, **keys})], Settings(tolerance=TOLERANCE))
    return with_ranges(runs, solve(runs), solve)


def inside(ranges: Sequence[ValidRange], columns: Mapping[str, Any]) -> Any:
    """Which of these parts lie in any of the ranges."""
    found = np.zeros(len(next(iter(columns.values()))), dtype=bool)
    for each in ranges:
        held = np.ones_like(found)
        for expression, (low, high) in each.bounds.items():
            above, _, below = expression.partition("/")
            values = columns[above] / columns[below] if below else columns[above]
            held &= (low <= values) & (values <= high)
        found |= held
    return found


def random_error(names: str, random: np.random.Generator) -> Law:
    """Slopes, couplings and a wave, scaled so that 20 to 80 % of the unit cube passes."""
    count = len(names)
    slopes, couplings = random.normal(size=count), 0.7 * random.normal(size=(count, count))
    wave, phase = random.normal(size=count) * 6 / count, random.uniform(0, 7)

    def shape(x: Any) -> Any:
        return x @ slopes + ((x @ couplings) * x).sum(axis=-1) + 0.3 * np.sin(x @ wave + phase)

    sizes = np.abs(shape(random.random((2000, count))))
    scale = TOLERANCE / np.quantile(sizes, random.uniform(0.2, 0.8))
    return lambda p: np.maximum(scale * shape(np.stack([p[n] for n in names], axis=-1)), -90)


def best_box(error: Law, names: str) -> float:
    """The volume of the largest passing box on a fine grid of the true error."""
    levels = np.linspace(0, 1, min(round(100_000 ** (1 / len(names))), 200))
    grid = np.stack(np.meshgrid(*[levels] * len(names)), axis=-1).reshape(-1, len(names))
    good = np.abs(error(dict(zip(names, grid.T, strict=True)))) <= TOLERANCE
    return float(np.ptp(grid[good][largest_box(grid[good], grid[~good])], axis=0).prod())


def main(trials: int = 20, seed: int = 0) -> None:
    """For each number of variables: the cost, how much is held, and how much of that is false."""
    print("| Variables | Trials with a range | Runs added: median, most | Share of the best box: "
          "median, least | Trials with a false part | Worst error inside | Seconds |")  # fmt: skip
    for count in range(1, 5):
        names, rows, start = "uvwxyz"[:count], [], time.process_time()
        for trial in range(trials):
            random = np.random.default_rng([seed, count, trial])
            error = random_error(names, random)
            ranges = {name: {"from": 0, "to": 1} for name in names}
            records, found = campaign(error, sample={"count": 8 * count, "ranges": ranges})
            points = random.random((20_000, count))
            columns = dict(zip(names, points.T, strict=True))
            errors, held = np.abs(error(columns)), inside(found, columns)
            added = sum(record.located for record in records)
            share = held.mean() / best_box(error, names)
            rows.append((bool(found), added, share, errors[held].max(initial=0)))
        stated, added, share, worst = np.array(rows).T
        print(
            f"| {count} | {stated.sum():.0f} of {trials} "
            f"| {np.median(added):.0f}, {added.max():.0f} "
            f"| {np.median(share):.0%}, {share.min():.0%} | {(worst > TOLERANCE).sum()} "
            f"| {worst.max():.2f} % | {(time.process_time() - start) / trials:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
