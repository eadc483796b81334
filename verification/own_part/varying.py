"""Solids that are made or chosen for each part: by a Python function, or from a family of files.

Each becomes a `Source` before anything is solved. That identifies the run and is stored with it,
so workers and later views need neither the code nor its libraries.
"""

import ast
import inspect
import os
import re
import runpy
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from geometry.cad.drawing import drawn
from geometry.cad.solid_file import SUFFIXES
from geometry.kernel import MeshError
from geometry.sources import Source
from verification.errors import InputError, unknown_name
from verification.inputs import limits
from verification.inputs.parameters import Parameter, Part, Value
from verification.inputs.text_files import read_bytes
from verification.own_part.files import read_source
from verification.own_part.gmsh_process import apart
from verification.own_part.withheld import Kept, Untrusted
from verification.store.fingerprint import modules_by_value

COLUMN = "geometry"
"""The column of a parts table that names each part's file."""
_FIELD = re.compile(r"\{(\w+)\}")


@dataclass(frozen=True)
class Placeholder(Source):
    """Stands for all of a study's solids while it is declared. They depend on what it `takes`."""

    takes: frozenset[str] = frozenset()

    def mentions(self, word: str) -> bool:
        """As a script would."""
        return word in self.takes


@dataclass(frozen=True, eq=False)
class VaryingSolid:
    """`make` gets the values of the names that the `placeholder` takes, as keywords.

    One that `is_listed` exists only for the values that there are files for.
    """

    placeholder: Placeholder
    make: Callable[..., Source]
    is_listed: bool = False
    _made: dict[object, Source] = field(default_factory=dict)

    def __call__(self, part: Part) -> Source:
        """A part's solid, which is made once."""
        values = {name: part[name] for name in sorted(self.placeholder.takes) if name in part}
        if (key := tuple(values.items())) not in self._made:
            self._made[key] = self.make(**values)
        return self._made[key]


@dataclass(frozen=True, kw_only=True)
class FileName(Parameter):
    """Any text."""

    choices: tuple[str, ...] = ("the name of a file",)

    def read(self, given: object) -> Value:
        """As it is, since file names keep their letter case."""
        if not (name := str(given).strip()):
            raise InputError(f"{self.name} is empty; name the part's file")
        return name


def varying_solid(geometry: object, table: object, names: Collection[str]) -> VaryingSolid | None:
    """What a study's `geometry` stands for, given the parameters' names; nothing for files."""
    if isinstance(geometry, Kept):
        return VaryingSolid(
            _taking(geometry.name, geometry.takes), lambda **_: _read(geometry.path)
        )
    if isinstance(geometry, Untrusted):
        raise InputError(
            f"it would run the Python code in {geometry.path}, which can do all that you can; "
            "if you trust that file, add --trust, or trust=True"
        )
    if callable(geometry):
        return _of_a_function(geometry, names)
    if geometry is None:
        folder = Path(table).expanduser().parent if isinstance(table, str | os.PathLike) else Path()
        return VaryingSolid(_taking("part", [COLUMN]), partial(_named, folder), is_listed=True)
    if not isinstance(geometry, str | os.PathLike):
        return None
    path = Path(geometry).expanduser()
    if path.suffix.lower() == ".py":
        return _of_a_file(path, names)
    if path.exists() or not (fields := _FIELD.findall(path.name) or _known(path, names)):
        return None
    for name in (name for name in fields if name not in names):
        raise InputError(f"{path.name}: {unknown_name('parameter', name, names)}")
    taken = _taking(path.name, _known(path, names))
    return VaryingSolid(taken, partial(_member, str(path)), is_listed=True)


def drawn_by_default(path: Path) -> Source:
    """The solid of a Python file whose function needs no values."""
    return _of_a_file(path, ())(Part({}))


def _taking(name: str, takes: Iterable[str]) -> Placeholder:
    return Placeholder(name, {}, takes=frozenset(takes))


def _known(path: Path, names: Collection[str]) -> list[str]:
    return [name for name in _FIELD.findall(str(path)) if name in names]


def _read(path: Path) -> Source:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path.name} must be a solid, ending in one of {', '.join(SUFFIXES)}")
    source = read_source(path)
    if any(Path(name).is_absolute() or ".." in Path(name).parts for name in source.files):
        raise InputError(f"{path.name} reads files outside its folder, so it cannot be stored")
    return source


def _named(folder: Path, geometry: str) -> Source:
    return _read(folder / Path(geometry.replace("\\", "/")).expanduser())


def _member(pattern: str, /, **values: Value) -> Source:
    """Each value is written as briefly as it can be."""

    def written(found: re.Match[str]) -> str:
        value = values.get(found[1], found[0])
        is_text = isinstance(value, str)
        return (
            str(value) if is_text else np.format_float_positional(float(f"{value:.12g}"), trim="-")
        )

    return _read(Path(_FIELD.sub(written, pattern)))


def _of_a_function(function: Callable[..., object], names: Collection[str]) -> VaryingSolid:
    given = inspect.signature(function).parameters.values()
    named = [each for each in given if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    defaults = {each.name: each.default is not each.empty for each in named}
    is_open = any(each.kind == each.VAR_KEYWORD for each in given)
    name = re.sub(r"\W", "", getattr(function, "__name__", "")) or "part"
    taken = _taken(name, defaults, is_open, names)
    return VaryingSolid(taken, partial(_draw, function, Path.cwd(), taken))


def _of_a_file(path: Path, names: Collection[str]) -> VaryingSolid:
    try:
        body = ast.parse(read_bytes(path, limits.CAMPAIGN_BYTES)).body
    except (SyntaxError, ValueError) as error:
        line = getattr(error, "lineno", None) or 1
        raise InputError(f"{path.name}, line {line}: {getattr(error, 'msg', error)}") from None
    found = [x.args for x in body if isinstance(x, ast.FunctionDef) and x.name == "part"]
    if not found:
        raise InputError(f"{path.name} must define a function part(...), which makes the solid")
    given = found[-1]
    needed = len(given.args) - len(given.defaults)
    defaults = {each.arg: place >= needed for place, each in enumerate(given.args)}
    defaults |= {x.arg: bool(y) for x, y in zip(given.kwonlyargs, given.kw_defaults, strict=True)}
    taken, path = _taken(path.name, defaults, bool(given.kwarg), names), path.resolve()
    return VaryingSolid(taken, partial(_draw, partial(_run, str(path)), path.parent, taken))


def _run(path: str, /, **values: object) -> object:
    return runpy.run_path(path, run_name="__beamproof__")["part"](**values)


def _taken(
    name: str, defaults: dict[str, bool], is_open: bool, names: Collection[str]
) -> Placeholder:
    """`defaults` says of each argument whether it has one. An open function takes any name."""
    for missing in (each for each, has_one in defaults.items() if not (has_one or each in names)):
        raise InputError(f"{name} needs {missing}; give it a value in parameters, or sweep it")
    return _taking(name, {*defaults, *(names if is_open else ())})


def _draw(
    function: Callable[..., object], folder: Path, taken: Source, /, **values: Value
) -> Source:
    """Whole numbers are handed on as such, so that a function can count with them."""
    plain = {n: int(x) if x == round(float(x)) else float(x) for n, x in values.items()}
    try:
        with modules_by_value(function):
            made = apart(partial(drawn, partial(function, **plain), folder, taken.name), taken)
    except MeshError as error:
        given = ", ".join(f"{name} = {x:g}" for name, x in plain.items())
        raise InputError(f"{error} (for {given})" if given else str(error)) from None
    if isinstance(made, Path):
        return _read(made)
    with made.unpacked() as path:  # so that it is just what its stored copy will be read as
        return _read(path)
