"""Frozen values to and from JSON."""

import json
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar, cast

from pydantic import TypeAdapter

from verification.records import Document, Record

T = TypeVar("T")


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def to_plain(value: object, kind: type | None = None) -> Any:
    """A dataclass as dicts and lists, with only the fields of `kind` if that is given."""
    return _adapter(kind or type(value)).dump_python(value, mode="json")


def from_plain(kind: type[T], data: object) -> T:
    """The reverse, with every type checked. Raises `ValueError`."""
    value: T = _adapter(cast(type, kind)).validate_python(data)
    return value


def to_json(data: object, indent: int | None = None) -> str:
    """Strict JSON: ASCII, so that any console takes it, and never NaN."""
    return json.dumps(data, allow_nan=False, indent=indent)


def document_json(document: Document) -> Iterator[str]:
    """The document in pieces, one line a run, so that a large one is never held twice."""
    head = to_plain(replace(document, results=()), Document)
    del head["results"]
    drawings: dict[str, set[str]] = {}
    for record in document.results:
        drawings.setdefault(record.study or record.case, set()).add(record.drawing)
    head["drawings"] = {
        name: min(own) for name, own in drawings.items() if len(own) == 1 and all(own)
    }
    yield to_json(head).removesuffix("}") + ', "results": ['
    for index, record in enumerate(document.results):
        plain = _adapter(Record).dump_python(record, mode="json", exclude={"ranges", "drawing"})
        for quantity in plain["quantities"].values():
            if quantity["measured"] is None:  # only a measured quantity has the key
                del quantity["measured"]
        yield (",\n" if index else "\n") + to_json(plain)
    yield "\n]}\n"
