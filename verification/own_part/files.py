"""Read a geometry file, and the files that it includes, into memory."""

import codecs
import os
from collections.abc import Mapping
from dataclasses import InitVar, dataclass, field
from pathlib import Path

from geometry.cad import script_text
from geometry.cad.sizing import Interest
from geometry.cad.solid_file import CAD_SUFFIXES, STEP_SUFFIXES, SUFFIXES, WITH_A_UNIT, SolidFile
from geometry.kernel import MeshError
from geometry.meshes.companions import companions
from geometry.meshes.deck_text import NASTRAN_SUFFIXES
from geometry.sources import Source
from geometry.text import EUROPEAN, encoding_of
from verification.errors import InputError
from verification.inputs import limits
from verification.inputs.arguments import checked
from verification.inputs.parameters import Parameter, Part
from verification.inputs.text_files import decode, read_bytes, tell_of_code_page
from verification.inputs.units import convert
from verification.own_part.meshing import CadSolid, ScriptedSeries, meshed
from verification.own_part.numbers import Numbers
from verification.own_part.schema import read_keys
from verification.own_part.selections import selections

MOST_FILES = 1000
MOST_NESTED = 20
_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_HEAD = 100  # bytes, among which text in UTF-16 has zeros
# Gmsh tells these by their endings, and its own formats by their first bytes. It hands the third
# kind to other programs, and runs any other file that is merged as a script.
_DATA_SUFFIXES = (
    *CAD_SUFFIXES, ".rle", ".xao", ".stl", ".vtk", ".unv", ".med",
    ".mesh", ".bdf", ".nas", ".ply", ".off", ".png", ".jpg", ".jpeg",
)  # fmt: skip
_DATA_HEADS = (b"$MeshFormat", b"$NOD", b"$Comments", b"$PostFormat", b"$View")
_PROGRAM_SUFFIXES = (".gz", ".py", ".m", ".exe", ".pro")


def read_source(path: Path) -> Source:
    """Scripts become plain UTF-8 without comments, so that a new comment retires no runs."""
    if path.suffix.lower() == ".geo":
        return _Script(path).source()
    files: dict[str, bytes] = {}
    waiting = [path.name]
    while waiting:
        name = waiting.pop()
        if name not in files:
            _require_room(files, path)
            files[name] = _content(path.parent / name)
            if path.suffix.lower() in (".inp", ".unv", *NASTRAN_SUFFIXES):
                tell_of_code_page(path.parent / name, encoding_of(files[name], EUROPEAN))
            waiting += companions(path, name, files[name])
    return Source(path.name, files)


def length_unit(unit: str | None) -> float | None:
    """In mm."""
    return None if unit is None else convert(1, unit, "mm")


def _content(path: Path) -> bytes:
    content = read_bytes(path, limits.GEOMETRY_BYTES)
    is_wide = content.startswith(_MARKS) or b"\0" in content[:_HEAD]
    if path.suffix.lower() in STEP_SUFFIXES and is_wide:
        return decode(content, path).encode()
    return content


def _require_room(files: dict[str, bytes], main: Path) -> None:
    if len(files) >= MOST_FILES:
        raise InputError(f"{main} reads more than the limit of {MOST_FILES} files")


def _script(path: Path) -> str:
    content = read_bytes(path, limits.GEOMETRY_BYTES)
    if b"\0" not in content:  # then the code page of the comments does not matter
        content = script_text.without_comments(content.decode("latin-1")).encode("latin-1")
    text = script_text.without_comments(decode(content, path))
    lines = text.replace("\N{NO-BREAK SPACE}", " ").rstrip().split("\n")
    return "".join(f"{line.rstrip()}\n" for line in lines)


def _is_data(name: str, content: bytes) -> bool:
    return Path(name).suffix.lower() in _DATA_SUFFIXES or content.startswith(_DATA_HEADS)


class _Script:
    """Follows a script into every file that it reads, and points it at their copies."""

    def __init__(self, main: Path) -> None:
        self._main = main
        self._files: dict[str, bytes] = {}
        self._scripts: set[str] = set()
        self._absent: set[str] = set()
        self._saved: set[str] = set()
        self._merged: set[str] = set()

    def source(self) -> Source:
        self._follow((self._main.name,))
        source = Source(self._main.name, self._files, frozenset(self._scripts))
        if stale := sorted(self._saved & self._files.keys()):
            raise InputError(
                f"{self._main} reads {stale[0]}, which it also saves; no file is written, "
                "so build the solid without that file"
            )
        for name in self._files.keys() - self._scripts:
            # After any file, Gmsh merges the one that has its name and ends in .opt.
            is_merged = name.lower() in self._merged or name.lower().endswith(".opt")
            if is_merged and self._files[name] and not _is_data(name, self._files[name]):
                raise InputError(f"{self._main} reads {name} as data, which Gmsh would run")
        return source

    def _follow(self, chain: tuple[str, ...]) -> None:
        name, path = chain[-1], self._main.parent / chain[-1]
        if name in chain[:-1]:
            raise InputError(f"{path} includes itself: {' > '.join(chain)}")
        if len(chain) > MOST_NESTED + 1:
            raise InputError(f"{self._main} nests includes deeper than the limit of {MOST_NESTED}")
        if name in self._scripts:
            return
        self._scripts.add(name)
        self._files[name] = b""
        text = _script(path)
        self._saved.update(self._key(name, saved) for saved in script_text.saved_files(text))
        try:
            text = script_text.with_files_renamed(text, lambda *read: self._track(chain, *read))
            script_text.runnable(text, "")  # so that it is refused before anything starts
        except MeshError as error:
            raise InputError(f"{path}: {error}") from None
        self._files[name] = text.encode()

    def _key(self, script: str, written: str) -> str:
        """A file's path from the main file's folder."""
        folder = self._main.parent
        path = (folder / script).parent / written.replace("\\", "/")
        if written.startswith(script_text.FOLDER):  # as in a script that was stored with a run
            path = folder / written.removeprefix(script_text.FOLDER)
        return Path(os.path.relpath(path, folder)).as_posix()

    def _track(self, chain: tuple[str, ...], command: str, written: str) -> str:
        name = self._key(chain[-1], written)
        path = self._main.parent / name
        if command == "FileExists" and not path.exists():
            self._absent.add(name)
        if name in self._absent:
            return f"{self._main.name}/absent"  # nothing can be there, among the copies either
        _require_room(self._files, self._main)
        is_merged = command.startswith("Merge")
        if is_merged and name.lower().endswith(_PROGRAM_SUFFIXES):
            raise MeshError(
                f"Gmsh would call another program to merge {written}; unpack or run it beforehand"
            )
        if command == "Include" or (is_merged and not _is_data(name, _content(path))):
            self._follow((*chain, name))
        elif command == "ListFromFile":
            self._keep(name, decode(_content(path), path).encode())
        elif command == "FileExists":
            self._files.setdefault(name, b"")
        else:
            name = Path(name).with_suffix(path.suffix.lower()).as_posix()
            self._keep(name, _content(path))
        if is_merged:
            self._merged.add(name.lower())
        return name

    def _keep(self, name: str, data: bytes) -> None:
        if name in self._scripts:
            raise MeshError(f"{name} is read both as a script and as data")
        self._files[name] = data


@checked
@dataclass
class GeometryFile:
    """A `.geo` or CAD file as the `geometry` of a case written in Python.

    The file is read at once, and gets the parameters that it mentions, as they are. `size` is the
    largest cell in mm, and the mesh is finer on the curved faces of the regions in `refine`.
    `unit` is the length unit of a script that is not in mm. `bond_within` and `regions` are those
    of a campaign.
    """

    path: InitVar[str | os.PathLike[str]]
    size: float | None = field(default=None, kw_only=True)
    refine: tuple[str, ...] = field(default=(), kw_only=True)
    unit: str | None = field(default=None, kw_only=True)
    bond_within: float | None = field(default=None, kw_only=True)
    regions: Mapping[str, Mapping[str, object]] | None = field(default=None, kw_only=True)
    _source: Source = field(init=False, repr=False)

    def __post_init__(self, path: str | os.PathLike[str]) -> None:
        self._source = read_source(Path(path))
        if self._source.suffix not in SUFFIXES:
            raise InputError(f"{path} must end in one of {', '.join(SUFFIXES)}")
        if length_unit(self.unit) and self._source.suffix in WITH_A_UNIT:
            raise InputError(f"{path} states its own unit")

    def __call__(self, part: Part) -> CadSolid | ScriptedSeries:
        interest = Interest(regions=tuple(self.refine), stability=True)  # for all that it knows
        numbers = Numbers([Parameter(name) for name in part], part)
        solid = SolidFile(
            source=self._source,
            parameters=part,
            selections=selections(read_keys({"regions": self.regions or {}}).regions, numbers),
            interest=interest,
            size=self.size,
            bond_within=self.bond_within,
        )
        return meshed(solid.drawn_in(length_unit(self.unit), {}))
