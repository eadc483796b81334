"""The other files that a ready mesh is made of."""

import os
import re
from pathlib import Path

from geometry.meshes.deck_text import NASTRAN_SUFFIXES, deck_text, included

_BESIDE = {".node": ".ele", ".ele": ".node"}
_HEAVY_DATA = re.compile(r">\s*([^<>:\n]+?):/[^<>]*</DataItem>")


def companions(main: Path, name: str, content: bytes) -> list[str]:
    """The files that this one needs. All names are relative to the folder of the `main` file."""

    def exists(other: str) -> bool:
        return (main.parent / other).is_file()

    suffix, found = main.suffix.lower(), []
    if suffix in _BESIDE:
        found = [main.with_suffix(_BESIDE[suffix]).name]
    elif suffix in (".xdmf", ".xmf") and name == main.name:
        given = _HEAVY_DATA.findall(deck_text(content))
        found = [os.path.normpath(Path(name).parent / each) for each in given]
    elif suffix in (".inp", ".dat", *NASTRAN_SUFFIXES):  # whose includes may have any name
        found = [other for _, other in included(name, deck_text(content), suffix, exists)]
    return list(filter(exists, found))
