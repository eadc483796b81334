"""Solved runs and `results.json` in an output folder. docs/stored-format.md describes them."""

import hashlib
import json
import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

from verification.errors import InputError
from verification.records import FORMAT, Document, Solved
from verification.run import Run
from verification.store.folder import Folder, checksum, refuse_newer
from verification.store.opened_files import content_of
from verification.store.received import require_own_files
from verification.store.serial import document_json, from_plain, to_json, to_plain

RESULTS = "results.json"
_log = logging.getLogger("beamproof")


def _seal(run_id: str, solved: Any) -> str:
    return hashlib.sha256(json.dumps([run_id, solved], sort_keys=True).encode()).hexdigest()


def save_run(
    folder: Folder,
    run_id: str,
    solved: Solved,
    field: bytes | None,
    opened: Mapping[str, str] | None = None,
) -> str | None:
    """Store a run and return its field's file. The entry goes last, so it vouches for both.

    `opened` has the checksum of each file that the run's case has read.
    """
    plain, field_file = to_plain(solved), None
    entry = {"format": FORMAT, "checksum": _seal(run_id, plain), "solved": plain}
    if opened:
        entry["opened"] = dict(opened)
    if field is not None:
        field_file = f"fields/{run_id}.vtu"
        folder.write(field_file, field)
        entry["field_checksum"] = hashlib.sha256(field).hexdigest()
    folder.write(f"runs/{run_id}.json", to_json(entry).encode())
    return field_file


def save_solid(folder: Folder, run: Run) -> None:
    """Store the solid that was made or chosen for a run, unless it is there and intact."""
    for name, content in run.solid.files.items() if run.solid else ():
        place = f"{PurePosixPath(run.solid_file).parent}/{name}"
        if not folder.inside(place).is_file() or folder.inside(place).read_bytes() != content:
            folder.write(place, content)


def add_field(folder: Folder, run_id: str, solved: Solved, field: bytes) -> str | None:
    """Store the field of a run that was solved again. The numbers of its first solve stay."""
    if stored := load_run(folder, run_id):
        solved = replace(stored[0], states=solved.states)
    return save_run(folder, run_id, solved, field, _opened(folder, run_id))


def _opened(folder: Folder, run_id: str) -> dict[str, str]:
    try:
        return dict(json.loads((folder.path / "runs" / f"{run_id}.json").read_bytes())["opened"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def is_stale(folder: Folder, run_id: str) -> bool:
    """Whether a file that a stored run's case has read is changed or gone."""
    return any(content_of(name) != then for name, then in _opened(folder, run_id).items())


def with_later_fields(folder: Folder, document: Document) -> Document:
    """Runs that were solved again for a view have a field of which `results.json` knows nothing."""
    present, runs = {path.stem for path in folder.path.glob("fields/*.vtu")}, []
    for run in document.results:
        is_new = run.id in present and run.status == "ok" and not run.field_file
        if is_new and (stored := load_run(folder, run.id)) and stored[1]:
            run = replace(run, field_file=stored[1], states=stored[0].states)
        runs.append(run)
    return replace(document, results=tuple(runs))


def load_run(folder: Folder, run_id: str) -> tuple[Solved, str | None] | None:
    """A stored run and its field's file, if that is intact. Anything damaged is named."""
    path = folder.path / "runs" / f"{run_id}.json"
    try:
        entry = json.loads(path.read_bytes())
        refuse_newer(entry, path)
        if entry["checksum"] != _seal(run_id, entry["solved"]):
            raise ValueError("wrong checksum")
        solved = from_plain(Solved, entry["solved"])
    except FileNotFoundError:
        return None
    except InputError:
        raise
    except (ValueError, KeyError, TypeError):
        _log.warning("%s is damaged; its run counts as not solved", path)
        return None
    field_file = f"fields/{run_id}.vtu"
    if not (folder.path / field_file).is_file() or "field_checksum" not in entry:
        return solved, None
    if checksum(folder.path / field_file) != entry["field_checksum"]:
        _log.warning("%s is damaged; it counts as missing", folder.path / field_file)
        return solved, None
    return solved, field_file


def save_document(folder: Folder, document: Document) -> None:
    """Write `results.json`."""
    folder.publish(RESULTS, document_json(document))


def read_document(folder: Folder) -> Document:
    """`results.json` as it is stored."""
    path = folder.path / RESULTS
    if not path.is_file():
        raise InputError(
            f"{folder.path} holds no {RESULTS}; give the --out folder of a finished verify or run"
        )
    try:
        data = json.loads(path.read_bytes())
        refuse_newer(data, path)
        document = from_plain(Document, data)
        if "format" not in data or not document.results:
            raise ValueError("no results")
    except InputError:
        raise
    except ValueError:
        raise InputError(
            f"{path} is damaged or is not ours; repeat the command that wrote it, "
            "which reuses the stored runs"
        ) from None
    require_own_files(document, path)
    return document if "revision" in data else replace(document, revision=0)
