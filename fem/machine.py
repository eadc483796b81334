"""The memory and cores that this process may use, which in a container are not the machine's."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

_GROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
# The limit, the usage, and how the entries of memory.stat begin. Cached files can be dropped,
# whether they were used lately or not.
_MEMORY_FILES = (
    ("memory.max", "memory.current", ""),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)


def available_memory() -> int:
    """In bytes."""
    room = [int(psutil.virtual_memory().available)]
    for group in _groups("memory"):
        for limit, usage, prefix in _MEMORY_FILES:
            with suppress(ValueError):  # no such file, or "max"
                words = _words(group / "memory.stat")
                sizes = dict(zip(words[::2], words[1::2], strict=False))
                spare = sum(int(sizes.get(f"{prefix}{x}_file", 0)) for x in ("active", "inactive"))
                (most,), (used,) = _words(group / limit), _words(group / usage)
                room.append(int(most) - int(used) + spare)
    return min(room)


def usable_cores() -> int:
    """The cores that this process may run on, or as many as its quota of time amounts to."""
    own = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    counts = [own or 1]
    for group in _groups("cpu"):
        older = _words(group / "cpu.cfs_quota_us") + _words(group / "cpu.cfs_period_us")
        with suppress(ValueError):
            quota, period = map(int, _words(group / "cpu.max") or older)
            if quota > 0:
                counts.append(math.ceil(quota / period))
    return min(counts)


def _groups(controller: str) -> Iterator[Path]:
    """This process's control group and those above it, in version 1 or 2."""
    for line in _words(_MEMBERSHIP):
        _, controllers, path = [*line.split(":", 2), "", ""][:3]
        if not controllers or controller in controllers.split(","):
            own = Path(path.lstrip("/"))
            yield from (_GROUPS / controllers / each for each in (own, *own.parents))


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []
