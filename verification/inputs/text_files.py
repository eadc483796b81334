"""A user's file as bytes or as text, with errors that name it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from geometry.text import encoding_of, text_of
from verification.errors import InputError
from verification.inputs import limits

_log = logging.getLogger("beamproof")


def read_bytes(path: Path, limit: int) -> bytes:
    """A file's content, unless it is missing, unreadable or larger than the limit."""
    try:
        with path.open("rb") as file:
            content = b"" if (large := path.stat().st_size > limit) else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"cannot read {str(path)!r}: {error}") from None
    if large or len(content) > limit:
        raise InputError(f"{path} is larger than the limit of {limit // 2**20} MB")
    return content


def decode(content: bytes, path: Path, encoding: str | None = None) -> str:
    """The text of a file. A code page that had to be guessed gets a notice."""
    is_guess, encoding = not encoding, encoding or encoding_of(content)
    if is_guess:
        tell_of_code_page(path, encoding)
    try:
        text = text_of(content, encoding)
    except LookupError:
        raise InputError(
            f"unknown encoding {encoding!r}; try cp1251, cp1252, cp936 or cp949"
        ) from None
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise InputError(
            f"{path}, row {line}: this is not {encoding} text; save the file as UTF-8"
        ) from None
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    return text


def tell_of_code_page(path: Path, guess: str) -> None:
    """A notice, unless the file is in Unicode."""
    if not _is_unicode(guess):
        way_out = "if a name looks wrong, save it as UTF-8"
        _log.warning("%s is not UTF-8; it was read as %s, and %s", path, guess, way_out)


def _is_unicode(encoding: str) -> bool:
    return encoding.lower().startswith(("ascii", "utf"))


@contextmanager
def doubting_the_encoding(table: object, encoding: str | None) -> Iterator[None]:
    """An error in a table whose code page was guessed may come from that guess."""
    try:
        yield
    except InputError as error:
        if encoding or not (isinstance(table, Path) and table.is_file()) or str(error).isascii():
            raise
        if _is_unicode(guess := encoding_of(read_bytes(table, limits.TABLE_BYTES))):
            raise
        hint = f"the file was read as {guess}, so if its letters look wrong, set encoding"
        raise InputError(f"{error}; {hint}") from None
