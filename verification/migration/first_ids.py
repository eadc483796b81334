"""The ids that the first release gave to runs of a user's own part.

An id is the only proof that a file outside a result folder is the one that a run was solved from.
That release hashed its keys with their defaults, and scripts with their includes as written.
"""

import hashlib
import json
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic_core import to_json

from verification.campaign.study import Study
from verification.inputs import limits
from verification.inputs.text_files import decode, read_bytes
from verification.own_part.files import read_source
from verification.records import Record

_COMMENT_OR_TEXT = re.compile(r'("[^"\n]*")|//[^\n]*|/\*.*?\*/', re.DOTALL)
_INCLUDE = re.compile(r'\b(?:Include|Merge|ShapeFromFile\s*\()\s*"([^"\n]+)"')
_MESH = dict.fromkeys(["size", "unit"])
_REGION = dict.fromkeys(["plane", "box"])
_SUPPORT = {"region": None, "components": "xyz", "displacement": [0, 0, 0]}
_LOAD = dict.fromkeys(["region", "force", "pressure"])
_QUANTITY = dict.fromkeys(["displacement", "stress", "reaction", "at", "mean", "max", "region"])


def first_id(run: Record, study: Study) -> str:
    """What the run's id was, if it was solved from the study's keys and files as they are now."""
    mesh = _filled(study.mesh or {}, _MESH)
    keys = {
        "mesh": mesh,
        "regions": {name: _filled(x, _REGION) for name, x in (study.regions or {}).items()},
        "supports": [_filled(each, _SUPPORT) for each in study.supports or ()],
        "loads": [_filled(each, _LOAD) for each in study.loads or ()],
        "quantities": {name: _filled(x, _QUANTITY) for name, x in (study.quantities or {}).items()},
    }
    revision = hashlib.sha256(to_json(keys) + str(mesh["unit"]).encode())
    files: Any = study.geometry if isinstance(study.geometry, list) else [study.geometry]
    for content in (content for file in files for content in _contents(Path(file))):
        revision.update(hashlib.sha256(content).digest())
    case = hashlib.sha256(repr((run.case, revision.hexdigest())).encode()).hexdigest()
    determinants = [1, case, sorted(run.parameters.items()), run.accuracy, run.max_unknowns]
    return hashlib.sha256(json.dumps(determinants).encode()).hexdigest()[:20]


def _filled(table: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """With every key, and every number as a float."""
    whole = {key: table.get(key, default) for key, default in defaults.items()}
    return dict(json.loads(json.dumps(whole), parse_int=float))


def _contents(main: Path) -> Iterator[bytes]:
    waiting, seen = [main], set()
    while waiting:
        if (path := waiting.pop()) in seen:
            continue
        seen.add(path)
        if path.suffix.lower() == ".geo":
            text = decode(read_bytes(path, limits.GEOMETRY_BYTES), path)
            text = _COMMENT_OR_TEXT.sub(lambda found: found[1] or "\n" * found[0].count("\n"), text)
            yield (text.replace("\N{NO-BREAK SPACE}", " ").rstrip() + "\n").encode()
            waiting += [Path(os.path.normpath(path.parent / x)) for x in _INCLUDE.findall(text)]
        else:
            yield from read_source(path).files.values()
