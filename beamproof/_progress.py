"""Progress on standard error: a live bar in a terminal, and a few plain lines in a log."""

import sys
import time
from typing import Self

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)

_LOG_SECONDS = 10


class Ticker:
    """Says which mesh is being solved, or how many runs are done and how long is left."""

    def __init__(self, enabled: bool) -> None:
        console = Console(stderr=True)
        self._plain = enabled and not console.is_terminal
        self._bar = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            MofNCompleteColumn(),
            TimeElapsedColumn(),
            TimeRemainingColumn(),
            console=console,
            transient=True,
            redirect_stdout=False,
            speed_estimate_period=600,
            disable=not (enabled and console.is_terminal),
        )
        self._task = self._bar.add_task("solving", total=None)
        self._start = self._logged = time.monotonic()

    def __enter__(self) -> Self:
        if not self._bar.disable:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def say(self, text: str) -> None:
        """Name the present step."""
        self._bar.update(self._task, description=text)
        if self._plain:
            print(text, file=sys.stderr)

    def count(self, done: int, total: int) -> None:
        """Advance the bar."""
        self._bar.update(self._task, completed=done, total=total)
        now = time.monotonic()
        if self._plain and done and now - self._logged > _LOG_SECONDS:
            left, self._logged = (now - self._start) / done * (total - done), now
            print(f"{done} of {total} solved, about {left:.0f} s remaining", file=sys.stderr)
