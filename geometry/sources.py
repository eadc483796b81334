"""A user's file and those that it includes, held in memory so that they can travel."""

import hashlib
import re
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from geometry.cad.script_guard import code_of


@dataclass(frozen=True)
class Source:
    """`name` is the main file among `files`, whose keys are relative paths.

    Those that are `included` are Gmsh scripts, whatever their names.
    """

    name: str
    files: dict[str, bytes]
    included: frozenset[str] = frozenset()

    @property
    def suffix(self) -> str:
        """The main file's ending, in lower case."""
        return Path(self.name).suffix.lower()

    @property
    def digest(self) -> str:
        """A hash of the contents."""
        contents = sorted(hashlib.sha256(each).digest() for each in self.files.values())
        return hashlib.sha256(b"".join(contents)).hexdigest()[:20]

    @property
    def scripts(self) -> dict[str, str]:
        """The text of each Gmsh script."""
        return {
            name: content.decode(errors="replace")
            for name, content in self.files.items()
            if name in self.included or name.lower().endswith(".geo")
        }

    def mentions(self, word: str) -> bool:
        """Whether a script uses a variable or a command."""
        pattern = re.compile(rf"(?<!\w){re.escape(word)}(?!\w)")
        return any(pattern.search(code_of(text)) for text in self.scripts.values())

    @contextmanager
    def unpacked(self) -> Iterator[Path]:
        """The main file, in a scratch folder with the others.

        No name can be another's alias by way of `..`. A solid's or a mesh's ending is in lower
        case, since Gmsh knows `.step` and `.STEP`, but would run `.Step` as a script.
        """
        depth = max(Path(name).parts.count("..") for name in self.files)
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch, *[uuid.uuid4().hex[:8]] * depth)
            for name, content in self.files.items():
                if not Path(name).is_absolute():
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
                    (folder / name).write_bytes(content)
            main = folder / self.name
            yield main if self.suffix == ".geo" else main.replace(main.with_suffix(self.suffix))
