"""The files that a case written in Python reads while it is solved.

Their names may be computed from the part, so only running the case shows them. Python reports
every file that is opened to an audit hook.
"""

import os
import sys
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import FrameType
from typing import Any

from verification.case import Declaration
from verification.store.fingerprint import is_library
from verification.store.folder import checksum

# What these open beneath a user's function is code, a library's own data, or the machine's state.
_NOT_INPUT = ("importlib", "_frozen_importlib", "linecache", "fem", "pint")
_watch = threading.local()
# By case. A function may keep what it has read, so a run also depends on what earlier ones opened.
_opened: dict[str, dict[str, str]] = defaultdict(dict)


def content_of(name: str) -> str:
    """The checksum of a file; empty if there is none to read."""
    try:
        return checksum(Path(name)) if os.path.isfile(name) else ""
    except OSError:
        return ""


@contextmanager
def opened_files(case: Declaration, fingerprint: str) -> Iterator[dict[str, str]]:
    """Once the block has ended, this holds the checksums of the files that the case has read.

    A name stays as the case gave it, so a relative one is later sought where the case would seek
    it. Scratch files, which the case has written or removed, are left out. A case with a
    `revision` says itself when it has changed.
    """
    found = dict[str, str]()
    if case.revision is not None:
        yield found
        return
    _install()
    known = _opened[fingerprint]
    _watch.known, _watch.written = known, set()
    try:
        yield found
    finally:
        _watch.known = None
    for name in [name for name, then in known.items() if then and not os.path.exists(name)]:
        del known[name]
    found.update(known)


@cache
def _install() -> None:
    sys.addaudithook(_on_event)


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or (known := getattr(_watch, "known", None)) is None:
        return
    path, _, flags = arguments
    if isinstance(path, int) or not _is_for_the_user(sys._getframe(1)):
        return
    name, _watch.known = os.fsdecode(path), None  # or reading it here would be an event too
    try:
        if flags & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL):
            _watch.written.add(name)
        elif name not in _watch.written and not os.path.isdir(name):
            known[name] = content_of(name)
    finally:
        _watch.known = known


def _is_for_the_user(frame: FrameType | None) -> bool:
    """Whether a user's function that the solver called has asked for what this frame does."""
    is_called = False
    while frame is not None:
        module = frame.f_globals.get("__name__") or "__main__"
        if not is_called and module.partition(".")[0] in _NOT_INPUT:
            return False
        if is_called and module.startswith("verification."):
            return True
        is_called |= not is_library(module)
        frame = frame.f_back
    return False
