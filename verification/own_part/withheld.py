"""What stands for a study's `geometry` where its code must not run."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class _Withheld:
    path: Path

    def __fspath__(self) -> str:
        return str(self.path)


class Untrusted(_Withheld):
    """A Python file that a campaign file names, and that nobody has agreed to run."""


@dataclass(frozen=True)
class Kept(_Withheld):
    """The solid that was stored with a run. What made it had this `name`, and took these values."""

    name: str
    takes: frozenset[str]
