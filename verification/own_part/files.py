"""Read a geometry file, and the files that it includes, into memory."""

import os
import re
from pathlib import Path

from geometry.sources import Source
from verification import limits
from verification.errors import InputError
from verification.tables.decoding import decode, read_bytes

_INCLUDE = re.compile(r'\b(?:Include|Merge|ShapeFromFile\s*\()\s*("[^"\n]+"|\S)')
_COMMENT_OR_TEXT = re.compile(r'("[^"\n]*")|//[^\n]*|/\*.*?\*/', re.DOTALL)


def read_source(path: Path) -> Source:
    """Scripts become plain UTF-8 without comments, so that a new comment retires no runs."""
    files: dict[str, bytes] = {}
    waiting = [path.name]
    while waiting:
        name = waiting.pop()
        if name in files:
            continue
        files[name] = read_bytes(path.parent / name, limits.GEOMETRY_BYTES)
        if name.lower().endswith(".geo"):
            text = decode(files[name], path.parent / name)
            text = _COMMENT_OR_TEXT.sub(lambda m: m[1] or "\n" * m[0].count("\n"), text)
            files[name] = (text.replace("\N{NO-BREAK SPACE}", " ").rstrip() + "\n").encode()
            for included in _INCLUDE.findall(text):
                if len(included) == 1:
                    raise InputError(
                        f"{path.parent / name} computes the name of a file that it includes, so "
                        "changes to that file cannot be tracked; write the name in quotes"
                    )
                waiting.append(os.path.normpath(Path(name).parent / included.strip('"')))
        elif name.lower().endswith((".step", ".stp")):
            files[name] = files[name].removeprefix(b"\xef\xbb\xbf")
    return Source(path.name, files)
