"""A user's file and those that it includes, held in memory so that they can travel."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Source:
    """`name` is the main file among `files`, whose keys are relative paths."""

    name: str
    files: dict[str, bytes]

    @property
    def suffix(self) -> str:
        """The main file's ending, in lower case."""
        return Path(self.name).suffix.lower()

    def mentions(self, word: str) -> bool:
        """Whether a script uses a variable."""
        pattern = re.compile(rb"(?<!\w)" + re.escape(word.encode()) + rb"(?!\w)")
        scripts = (data for name, data in self.files.items() if name.lower().endswith(".geo"))
        return any(pattern.search(re.sub(rb'"[^"\n]*"', b"", script)) for script in scripts)

    @contextmanager
    def unpacked(self) -> Iterator[Path]:
        """The main file, in a scratch folder with the others."""
        depth = max(Path(name).parts.count("..") for name in self.files)
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch, *"d" * depth)
            for name, content in self.files.items():
                if not Path(name).is_absolute():
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
                    (folder / name).write_bytes(content)
            yield folder / self.name
