"""Contestants take turns, and each time is the median of its rounds."""

import statistics
import time
from collections.abc import Callable, Mapping

from verification.child import family_folder
from verification.convergence.levels import RECENT


def race(
    title: str, contestants: Mapping[str, Callable[[], object]], rounds: int = 5
) -> dict[str, float]:
    """Print each contestant's median time, its ratio to the first one's, and its answer."""
    answers, times = dict[str, object](), {name: list[float]() for name in contestants}
    for _ in range(rounds):
        for name, work in contestants.items():
            time.sleep(0.2)  # the last contestant's threads are still spinning
            RECENT.clear()  # or the rounds after the first would solve nothing,
            for mesh in family_folder().glob("*.mesh"):  # and mesh nothing
                mesh.unlink()
            start = time.perf_counter()
            answers[name] = work()
            times[name].append(time.perf_counter() - start)
    medians = {name: statistics.median(each) for name, each in times.items()}
    print(f"\n{title}")
    for name, median in medians.items():
        ratio = median / next(iter(medians.values()))
        print(f"  {name:38} {median:8.3f} s {ratio:7.2f} ×   {answers[name]}", flush=True)
    return medians
