"""Errors whose messages are written for the user."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the input, what is wrong with it and the way out."""


class UnboundedError(ArithmeticError):
    """A lumped model has no finite answer for this part. That is a finding, not a failure."""


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, with the likeliest one that does."""
    names = list(known)
    close = difflib.get_close_matches(name.lower(), names, n=1)
    if close:
        return InputError(f"unknown {kind} {name!r}; did you mean {close[0]!r}?")
    return InputError(f"unknown {kind} {name!r}; choose from: {', '.join(names) or 'none'}")
