"""The lines of an Abaqus or Nastran deck, with those of the files that it includes."""

import math
import os
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from geometry.kernel import MeshError
from geometry.text import EUROPEAN, encoding_of, text_of

MOST_INCLUDE_DEPTH = 20
MOST_INCLUDES = 10_000
NASTRAN_SUFFIXES = (".bdf", ".nas", ".fem")
Line = tuple[str, str]
"""Its place, for messages, and its text."""
_ABAQUS = re.compile(
    r"(?im)^[ \t]*\*[ \t]*(include|node|element|nset|elset)[ \t]*,"
    r'(?:[^\n]*,)?\s*input\s*=\s*("[^"\n]+"|[^,\n]+)'
)
_NASTRAN = re.compile(r"""(?im)^[ \t]*(include)[ \t]+('[^']+'|"[^"]+"|\S+)""")


def deck_text(content: bytes) -> str:
    """Only a few names depend on the code page, which are too few to tell East Asian ones by."""
    text = text_of(content, encoding_of(content, EUROPEAN), "replace")
    return unicodedata.normalize("NFC", text).replace("\N{NO-BREAK SPACE}", " ")


def included(
    name: str, text: str, suffix: str, exists: Callable[[str], bool]
) -> Iterator[tuple[re.Match[str], str]]:
    """Each statement that reads a file, and that file: beside this one, or beside the main one.

    `suffix` is the ending of the main file.
    """
    for found in (_ABAQUS if suffix == ".inp" else _NASTRAN).finditer(text):
        given = re.sub(r"\s*\n\s*", "", found[2].strip().strip("'\"")).replace("\\", "/")
        places = [os.path.normpath(Path(name).parent / given), os.path.normpath(given)]
        yield found, next(filter(exists, places), places[0])


def deck_lines(files: Mapping[str, bytes], main: str, suffix: str) -> list[Line]:
    """All lines that are not blank, in reading order."""
    lines: list[Line] = []
    reads = 0

    def read(name: str, depth: int) -> None:
        nonlocal reads
        if (reads := reads + 1) > MOST_INCLUDES or depth > MOST_INCLUDE_DEPTH:
            raise MeshError(
                f"{name} includes itself, or is over {MOST_INCLUDE_DEPTH} includes deep"
            )
        text = deck_text(files[name])
        statements = {
            text.count("\n", 0, found.start(1)): (found, other)
            for found, other in included(name, text, suffix, files.__contains__)
        }
        resume = 0
        for index, line in enumerate(text.split("\n")):
            place = f"line {index + 1}" if name == main else f"{name}, line {index + 1}"
            if index in statements:
                found, other = statements[index]
                if other not in files:
                    raise MeshError(f"{place}: the file {other} does not exist")
                resume = index + 1 + found[0].count("\n")
                if found[1].lower() != "include":
                    lines.append((place, line))
                read(other, depth + 1)
            elif index >= resume and line.strip():
                lines.append((place, line.rstrip()))

    read(main, 0)
    return lines


def whole(word: str, place: str) -> int:
    """A label or a count."""
    if not re.fullmatch(r"\+?[0-9]{1,18}", word):
        raise MeshError(f"{place}: {word!r} is not a whole number")
    return int(word)


def real(word: str, place: str) -> float:
    """Blank is zero. As in Fortran, 1.5D3 and 1.5+3 are 1500."""
    text = re.sub(r"(?<=[0-9.])(?:[dD]|(?=[+-]))", "e", word.replace("\N{MINUS SIGN}", "-"))
    if not re.fullmatch(r"([+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?)?", text):
        raise MeshError(f"{place}: {word!r} is not a number")
    if not math.isfinite(value := float(text or 0)):
        raise MeshError(f"{place}: {word!r} is not a finite number")
    return value
