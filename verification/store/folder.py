"""An output folder: writes are atomic, and only files that we wrote are ever replaced."""

import hashlib
import itertools
import json
import logging
import os
import time
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from filelock import FileLock

from verification.errors import InputError, WriteError, writing
from verification.records import FORMAT

_log = logging.getLogger("beamproof")
_ABANDONED_SECONDS = 3600


def checksum(path: Path) -> str:
    """The SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def refuse_newer(data: object, path: Path) -> None:
    """Raise if parsed JSON says that it comes from a later release."""
    found = data.get("format") if isinstance(data, dict) else None
    if isinstance(found, int) and found > FORMAT:
        raise InputError(
            f"{path} has format {found}, and this beamproof reads up to format {FORMAT}; "
            "upgrade beamproof, or use another folder"
        )


def require_replaceable(path: Path) -> None:
    """Raise if another program holds a file open, as Excel does on Windows and on shared drives.

    Elsewhere the file can be replaced, and only a marker beside it tells that it is open.
    """
    if not path.is_file():
        return
    try:
        with writing(path):
            path.replace(path)  # changes nothing, but fails where a real replacement would
            if os.access(path, os.W_OK):
                path.open("r+b").close()
    except WriteError as error:
        raise InputError(str(error)) from None
    markers = f"~${path.name}", f"~${path.name[2:]}", f".~lock.{path.name}#"
    if any(path.with_name(marker).exists() for marker in markers):
        _log.warning("%s seems to be open in another program; reopen it to see new results", path)


class Folder:
    """`.beamproof/files.json` lists the checksums of the files that we published here."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).expanduser()
        self._own = self.path / ".beamproof"
        self.lock = FileLock(self._own / "lock")

    def holds(self, name: str) -> bool:
        """Whether a name stays in the folder. In one from someone else, a link may lead out."""
        return Path(os.path.realpath(self.path / name)).is_relative_to(os.path.realpath(self.path))

    def inside(self, name: str) -> Path:
        """The path of a file, which must be in the folder."""
        if not self.holds(name):
            raise InputError(
                f"{self.path / name} leads out of {self.path}, and is not followed; remove the link"
            )
        return self.path / name

    def claim(self, names: Iterable[str]) -> None:
        """Make sure, before any work is done, that these files can be published."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file, not a folder; choose another with --out")
        for name in (".beamproof", ".beamproof/lock", "runs", "fields"):
            self.inside(name)
        self._manifest()  # refuses a newer format
        results = self.path / "results.json"
        if results.is_file() and not self.is_intact(results.name):
            with suppress(json.JSONDecodeError, UnicodeDecodeError):
                refuse_newer(json.loads(results.read_bytes()), results)
        for name in names:
            self._require_ours(name)
            require_replaceable(self.path / name)
        try:
            self._own.mkdir(parents=True, exist_ok=True)
            self._stage([]).unlink()
        except OSError as error:
            raise InputError(f"cannot write to {self.path}: {error.strerror}") from None
        for leftover in self._own.glob("*.partial"):
            with suppress(OSError):
                if time.time() - leftover.stat().st_mtime > _ABANDONED_SECONDS:
                    leftover.unlink()

    def write(self, name: str, content: bytes) -> None:
        """Write a file whose name is a hash, and so can be no one else's."""
        with writing(self.inside(name)):
            staged = self._stage([content])
            try:
                self._move(staged, name)
            finally:
                staged.unlink(missing_ok=True)

    def publish(self, name: str, content: str | bytes | Iterable[str]) -> Path:
        """Write a file for the user. One of ours that they have edited is kept beside it."""
        pieces = [content] if isinstance(content, str | bytes) else content
        target = self.inside(name)
        with writing(target):
            staged = self._stage(pieces)
        try:
            with writing(target), self.lock:
                self._require_ours(name)
                ours = self._manifest()
                previous = [checksum(target)] if target.exists() else []
                if previous and previous[0] not in ours.get(name, []):
                    self._set_aside(target)
                    previous = []
                # Both versions count as ours, in case we are stopped between the two writes.
                ours[name] = [*previous, checksum(staged)]
                manifest = json.dumps({"format": FORMAT, "files": ours}, indent=1)
                self.write(".beamproof/files.json", manifest.encode())
                self._move(staged, name)
        finally:
            staged.unlink(missing_ok=True)
        return target

    def withdraw(self, pattern: str, keep: Iterable[str] = ()) -> None:
        """Delete unedited files of ours that describe earlier results."""
        with self.lock:
            for target in list(self.path.glob(pattern)):
                name = target.relative_to(self.path).as_posix()
                if name not in keep and self.is_intact(name):
                    with writing(target):
                        target.unlink()

    def published(self, pattern: str) -> list[str]:
        """The names of our files that match, edited or not."""
        found = (path.relative_to(self.path).as_posix() for path in self.path.glob(pattern))
        return sorted(self._manifest().keys() & found)

    def is_intact(self, name: str) -> bool:
        """Whether a file is there just as we published it."""
        target = self.path / name
        is_there = self.holds(name) and target.is_file()
        return is_there and checksum(target) in self._manifest().get(name, [])

    def _require_ours(self, name: str) -> None:
        target = self.inside(name)
        # In this order, because another command lists a file before it writes it.
        if target.is_dir() or (target.exists() and not self._manifest().keys() & {name, "*"}):
            raise InputError(
                f"{target} was not written by beamproof and will not be overwritten; "
                "move it, or choose another folder with --out"
            )

    def _manifest(self) -> dict[str, list[str]]:
        """If the list is damaged, "*" stands in: nothing is refused, and nothing is lost."""
        path = self._own / "files.json"
        try:
            data = json.loads(path.read_bytes())
        except (FileNotFoundError, NotADirectoryError):
            return {}
        except ValueError:
            data = None
        refuse_newer(data, path)
        files = data.get("files") if isinstance(data, dict) else None
        is_whole = isinstance(files, dict) and all(isinstance(x, list) for x in files.values())
        return dict(files or {}) if is_whole else {"*": []}

    def _set_aside(self, target: Path) -> None:
        names = (target.with_stem(f"{target.stem}.edited-{n}") for n in itertools.count(1))
        spare = next(name for name in names if not name.exists())
        target.rename(spare)
        _log.warning("%s had been changed; that version is kept as %s", target, spare.name)

    def _stage(self, pieces: Iterable[str | bytes]) -> Path:
        path = self.inside(f".beamproof/{uuid.uuid4().hex}.partial")
        try:
            with path.open("xb") as file:
                for piece in pieces:
                    file.write(piece.encode() if isinstance(piece, str) else piece)
                file.flush()
                os.fsync(file.fileno())
        except BaseException:
            path.unlink(missing_ok=True)
            raise
        return path

    def _move(self, staged: Path, name: str) -> None:
        target = self.path / name
        target.parent.mkdir(parents=True, exist_ok=True)
        staged.replace(target)
