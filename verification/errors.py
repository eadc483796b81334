"""Errors whose messages are written for the user."""

import difflib
import errno
import os
import re
import sysconfig
import tempfile
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

OUT_OF_MEMORY = "out of memory"
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_CLASS_NAME = re.compile(r"\b(?:\w+\.)*_?[A-Z]\w*(?:Error|Exception|Warning)\b(?:: |(?=\())")
_PICKLED = "<dynamic-code>"  # what cloudpickle leaves of a file's name
_PACKAGES = ("beamproof", "fem", "geometry", "reports", "verification")


class InputError(ValueError):
    """Bad input. The message names the input, what is wrong with it and the way out."""


class UnboundedError(ArithmeticError):
    """A lumped model has no finite answer for this part. That is a finding, not a failure."""

    def __init__(self, finding: str, remedy: str = "") -> None:
        super().__init__(finding)
        self.remedy = remedy


class WriteError(OSError):
    """A file could not be written. `filename` is the one that the user knows."""

    def __str__(self) -> str:
        return f"cannot write {self.filename}: {self.strerror}"


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Name this path in any failure, since the system names a temporary file or none."""
    try:
        yield
    except WriteError:
        raise
    except OSError as error:
        cause = error.strerror or str(error)
        if isinstance(error, PermissionError) and path.is_file():
            cause += "; if it is open in Excel or another program, close it"
        raise WriteError(error.errno, cause, str(path)) from None


def explain(error: BaseException) -> str:
    """Any exception in a user's words, with the line of their own Python that led to it."""
    ours = [Path(__file__).parents[1] / package for package in _PACKAGES]
    libraries = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib", "scripts")]
    known = ("<", *(f"{folder}{os.sep}" for folder in (*ours, *libraries)))
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [f for f in frames if f.filename == _PICKLED or not f.filename.startswith(known)]
    place = ""
    if theirs:
        file = "your Python" if theirs[-1].filename == _PICKLED else Path(theirs[-1].filename).name
        place = f" ({file}, line {theirs[-1].lineno})"
    return without_class_names(_cause(error)) + place


def without_class_names(text: str) -> str:
    """Text from a library or a crashed process, less the names of Python's exceptions."""
    return _CLASS_NAME.sub("", text)


def _cause(error: BaseException) -> str:
    text = str(error).strip()
    match error:
        case MemoryError():
            return f"{OUT_OF_MEMORY}: {text}" if text else OUT_OF_MEMORY
        case ZeroDivisionError():
            return "division by zero"
        case OverflowError():
            return "a number is too large"
        case ValueError() if "math domain" in text:
            return "a root, logarithm, power or inverse function has no real value"
        case TypeError() if "'complex'" in text:
            return "a fractional power of a negative number has no real value"
        case RecursionError():
            return "functions call each other without end"
        case KeyError() if text:
            return f"there is no entry {text}"
        case AssertionError() if not text:
            return "an assertion does not hold"
        case WriteError():
            return text
        case OSError(strerror=str(cause)) if error.filename:
            return f"{error.filename}: {cause}"
        case OSError(strerror=str(cause)) if error.errno in _DISK_FULL:  # `writing` names the rest
            return f"cannot write a temporary file in {tempfile.gettempdir()}: {cause}"
        case OSError(strerror=str(cause)):
            return cause
    return text or "it stopped without giving a reason"


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, with the likeliest one that does."""
    names = list(known)
    close = difflib.get_close_matches(name.lower(), names, n=1)
    if close:
        return InputError(f"unknown {kind} {name!r}; did you mean {close[0]!r}?")
    return InputError(f"unknown {kind} {name!r}; choose from: {', '.join(names) or 'none'}")


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put a place in front of any input error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
