"""The command `inspect`."""

import logging
import sys
from collections.abc import Sequence
from pathlib import Path

from beamproof._campaigns import prepare
from fem.errors import ModelError
from geometry.kernel import MeshError
from reports.scenes.pictures import NoOpenGLError, Renderer, has_display
from reports.scenes.sketch import sketch_of
from verification.campaign.preflight import first_runs
from verification.case import FileCase
from verification.errors import InputError
from verification.inspected import Inspected
from verification.own_part.inspection import inspect_file, inspect_run

_log = logging.getLogger("beamproof")


def inspect(path: Path, unit: str | None, trust: bool = False) -> list[Inspected]:
    """A geometry file; or the first part of each of a campaign's studies on such files."""
    place, seen = "", []
    try:
        if path.suffix.lower() != ".toml":
            return [inspect_file(path, unit)]
        if unit is not None:
            raise InputError("a campaign gives the unit itself, as mesh.unit")
        for run in first_runs(prepare(path, trust)[1]):
            if isinstance(run.case, FileCase):
                place = f"study {run.study}: "
                seen.append(inspect_run(run))
    except (MeshError, ModelError) as error:
        raise InputError(f"{place}{error}") from None
    if not seen:
        raise InputError(f"{path} has only built-in cases; `beamproof cases` describes those")
    return seen


def photograph(seen: Sequence[Inspected], path: Path) -> list[Path]:
    """The pictures of later studies get their numbers: `part.png`, `part-2.png`."""
    if path.suffix.lower() != ".png":
        raise InputError(f"the screenshot is a PNG file, so {path} must end in .png")
    paths = [path, *(path.with_stem(f"{path.stem}-{n + 1}") for n in range(1, len(seen)))]
    with Renderer() as renderer:
        for each, target in zip(seen, paths, strict=True):
            picture = renderer.sketch_still(sketch_of(each))
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                target.write_bytes(picture)
            except OSError as error:
                raise InputError(f"cannot write {target}: {error.strerror}") from None
    return paths


def show(seen: Sequence[Inspected]) -> None:
    """Open a window on each in turn, if someone is there to close it."""
    if not (has_display() and sys.stdout.isatty()):
        _log.warning("for a picture with the faces' numbers, add --screenshot FILE.png")
        return
    try:
        with Renderer() as renderer:
            for each in seen:
                renderer.sketch_window(sketch_of(each))
    except NoOpenGLError as error:
        _log.warning("%s", error)
