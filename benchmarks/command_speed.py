"""Whole commands, timed as a user runs them: single parts, campaigns and reports.

    python -m benchmarks.command_speed [parts] [campaigns] [released]

`released` needs the git history, from which it takes the latest release.
"""

import io
import json
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

RELEASED = "0159b4c"


def timed(title: str, folder: Path, *words: object) -> float:
    """Print a command's time, its peak memory alone and with its children, and return the time."""
    command = [sys.executable, "-m", "beamproof", *map(str, words)]
    start, own, total = time.perf_counter(), 0, 0
    process = psutil.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    while process.poll() is None:
        with suppress(psutil.Error):
            sizes = [each.memory_info().rss for each in (process, *process.children())]
            own, total = max(own, sizes[0]), max(total, sum(sizes))
        with suppress(psutil.TimeoutExpired):
            if process.wait(0.05):
                raise SystemExit(f"{title} failed")
    seconds = time.perf_counter() - start
    print(
        f"{title:44} {seconds:7.2f} s {own / 1e6:6.0f} MB, {total / 1e6:6.0f} MB in all", flush=True
    )
    return seconds


def solving(folder: Path) -> None:
    """Print the time that the stored runs spent solving."""
    results = json.loads((folder / "results.json").read_text())["results"]
    print(
        f"{'  of which solving, summed over runs':44} {sum(r['seconds'] for r in results):7.2f} s"
    )


def parts(folder: Path) -> None:
    """Start-up, the default parts, and what their report adds."""
    timed("--help", folder, "--help")
    timed("cases", folder, "cases")
    stacks = [["torsion-stack", f"plates={plates}"] for plates in (1, 7, 30)]
    for index, words in enumerate([["cantilever"], [], *stacks]):
        title = " ".join(["verify", *words])
        timed(f"{title} --no-report", folder, "verify", *words, "--no-report", "--out", index)
        solving(folder / str(index))
        if len(words) < 2:
            timed(title, folder, "verify", *words, "--out", f"report{index}")


def _write_campaign(folder: Path, count: int) -> None:
    """Cantilevers over a sample of tapers and thicknesses."""
    (folder / f"{count}.toml").write_text(
        f'[[study]]\ncase = "cantilever"\n[study.sample]\ncount = {count}\n'
        "ranges.tip_width = { from = 4, to = 10 }\nranges.thickness = { from = 1.8, to = 3 }\n"
    )


def released(folder: Path) -> None:
    """The same 1,000 runs from two folders. `python -m` prefers the packages where it starts."""
    archive = subprocess.check_output(["git", "archive", RELEASED], cwd=Path(__file__).parents[1])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / "old", filter="data")
    _write_campaign(folder, 1000)
    words = "run", folder / "1000.toml", "--no-report"
    now, then = timed("1,000 runs", folder, *words), timed("as released", folder / "old", *words)
    print(f"{now / then:.2f} times the release's time")


def campaigns(folder: Path) -> None:
    """More workers, more runs, and a second time."""
    for count in (100, 200, 1000):
        _write_campaign(folder, count)

    def run(title: str, count: int, out: str, *flags: object) -> float:
        return timed(title, folder, "run", f"{count}.toml", "--out", out, *flags)

    one = run("100 runs, one worker", 100, "a", "--jobs", 1, "--no-report")
    two = run("100 runs, two workers", 100, "b", "--jobs", 2, "--no-report")
    many = run("1,000 runs, two workers", 1000, "c", "--jobs", 2, "--no-report")
    timed("the report of 1,000 runs", folder, "report", "c")
    first, again = (run(f"200 runs with report, {when}", 200, "d") for when in ("first", "again"))
    print(f"two workers: {one / two:.2f} times as fast; 1,000 runs: {many / two:.1f} times as long")
    print(f"rerun: {100 * again / first:.1f} % of the first time")
    print(f"page of 1,000 runs: {(folder / 'c/report.html').stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    for chosen in sys.argv[1:] or ("parts", "campaigns", "released"):
        with tempfile.TemporaryDirectory() as scratch:
            {"parts": parts, "campaigns": campaigns, "released": released}[chosen](Path(scratch))
