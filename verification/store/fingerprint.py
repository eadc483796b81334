"""A hash of what a case computes, so that editing a case retires its stored runs."""

import dataclasses
import dis
import functools
import hashlib
import os
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import cloudpickle

from verification.case import Case, Declaration, FileCase
from verification.store.folder import checksum

_OUR_PACKAGES = {"beamproof", "reports", "verification", "geometry", "fem"}
# From Python 3.14 these compute a class's annotations, from a namespace that differs by process.
_ANNOTATIONS = ("__annotate__", "__annotate_func__")


def without_formulas(case: Declaration) -> Declaration:
    """The part of a case that solving needs."""
    quantities = tuple(
        dataclasses.replace(q, formulas=(), symbol="", unsafe=None) for q in case.quantities
    )
    shown: dict[str, Any] = {
        "model": "",
        "drawing": "",
        "catalogue": False,
        "notes": None,
        "check": None,
    }
    shown |= {"theory": (), "meshing": ""} if isinstance(case, Case) else {}
    shown |= {"varies": None} if isinstance(case, FileCase) else {}
    return dataclasses.replace(case, quantities=quantities, **shown)


def fingerprint(case: Declaration) -> str:
    """From the case's revision if it has one; else from its code and the data that code uses."""
    digest = hashlib.sha256(repr((case.name, case.revision)).encode())
    if case.revision is None:
        bare = dataclasses.replace(
            without_formulas(case),
            title="",
            source="",
            parameters=[dataclasses.replace(p, symbol="") for p in case.parameters],
        )
        for piece in _Walk().pieces(bare):
            digest.update(piece + b"\0")
    return digest.hexdigest()


@contextmanager
def modules_by_value(value: object) -> Iterator[None]:
    """Pickle the user's own modules that a value needs; other processes may not find them."""
    walk = _Walk()
    list(walk.pieces(value))
    modules = [
        sys.modules[name] for name in sorted(walk.modules & sys.modules.keys() - {"__main__"})
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


@functools.cache
def is_library(module: str | None) -> bool:
    """Whether a module, by its name, is ours, Python's or an installed one, and not the user's."""
    if module is None or module == "__main__":
        return False
    if module.partition(".")[0] in {*_OUR_PACKAGES, *sys.stdlib_module_names}:
        return True
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    return "site-packages" in Path(file).parts or file.startswith(sysconfig.get_path("purelib"))


class _Walk:
    """Follows values, and the user's functions into their constants, closures and globals."""

    def __init__(self) -> None:
        self.modules: set[str] = set()
        self._seen: set[object] = set()

    def pieces(self, value: object) -> Iterator[bytes]:
        if isinstance(value, str | bytes | int | float | complex | None):
            yield repr(value).encode()
        elif isinstance(value, FunctionType):
            yield from self._function(value)
        elif isinstance(value, type | ModuleType):
            yield from self._namespace(value)
        elif (parts := self._parts(value)) is not None:
            yield f"{type(value).__name__} {len(parts)}".encode()
            for part in parts:
                yield from self.pieces(part)
        else:
            try:
                yield cloudpickle.dumps(value)
            except Exception:  # an open file or a lock: its kind is all that can be told
                yield type(value).__name__.encode()

    def _parts(self, value: object) -> list[object] | None:
        if isinstance(value, Mapping):
            return list(value.items())
        if isinstance(value, list | tuple):
            return list(value)
        if isinstance(value, set | frozenset):
            return sorted(value, key=repr)
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names]
        if isinstance(value, functools.partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, property):
            return [value.fget]
        if wrapped := getattr(value, "__wrapped__", None):
            return [wrapped]
        if dataclasses.is_dataclass(value):
            return [type(value), *(getattr(value, f.name) for f in dataclasses.fields(value))]
        if not is_library(type(value).__module__) and id(value) not in self._seen:
            self._seen.add(id(value))
            return [type(value), getattr(value, "__dict__", None)]
        return None

    def _namespace(self, value: type | ModuleType) -> Iterator[bytes]:
        yield value.__name__.encode()
        module = value.__module__ if isinstance(value, type) else value.__name__
        if not is_library(module) and value not in self._seen:
            self._seen.add(value)
            self.modules.add(module)
            if isinstance(value, type):
                members = {
                    name: member
                    for name, member in vars(value).items()
                    if not name.startswith(("__", "_abc"))
                    or (isinstance(member, FunctionType) and name not in _ANNOTATIONS)
                }
                yield from self.pieces([members, value.__bases__])

    def _function(self, function: FunctionType) -> Iterator[bytes]:
        if function in self._seen:
            return
        self._seen.add(function)
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        if is_library(function.__module__):
            yield function.__qualname__.encode()
            yield from self.pieces(cells)
            return
        self.modules.add(function.__module__)
        codes = list(_nested(function.__code__))
        names = sorted({name for code in codes for name in code.co_names})
        used = [function.__globals__[name] for name in names if name in function.__globals__]
        used += [*cells, *(m for code in codes for m in _imports(code, function.__globals__))]
        opened = set()
        for value in used:  # the list grows, so that `package.module.value` is followed
            if isinstance(value, ModuleType) and not is_library(value.__name__):
                if value not in opened:
                    used += [vars(value)[name] for name in names if name in vars(value)]
                opened.add(value)
        defaults = function.__defaults__, function.__kwdefaults__
        yield from self.pieces([function.__code__, defaults, used])
        constants = [constant for code in codes for constant in code.co_consts]
        folders = [Path(), Path(function.__code__.co_filename).parent]
        yield from _named_files([*constants, *(defaults[0] or ()), *used], folders)


def _named_files(values: list[object], folders: list[Path]) -> Iterator[bytes]:
    """The checksums of the data files that values name.

    Libraries such as Gmsh and HDF5 open them without Python's knowing, so `opened_files` cannot.
    """
    for name in (value for value in values if isinstance(value, str | Path)):
        for path in dict.fromkeys(os.path.abspath(folder / name) for folder in folders):
            if not path.endswith(".py") and os.path.isfile(path):
                with suppress(OSError):
                    yield checksum(Path(path)).encode()


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _imports(code: CodeType, namespace: dict[str, Any]) -> Iterator[ModuleType]:
    """The modules that import statements inside a function bind."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, wanted, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            with suppress(ImportError, OSError):  # then solving says so
                yield __import__(step.argval, namespace, None, wanted.argval or (), level.argval)
