"""A `results.json` may come from anyone, so the names in it must lead to no file but its own."""

import re
from pathlib import Path

from verification.errors import InputError
from verification.records import Document


def require_own_files(document: Document, path: Path) -> None:
    """Raise unless each run's id and field name a file directly in `runs` and in `fields`."""
    for run in document.results:
        if not re.fullmatch(r"[\w-]{1,64}", run.id, re.ASCII):
            raise InputError(f"{path} is not as beamproof wrote it: {run.id!r} is no id of a run")
        if run.field_file and not re.fullmatch(r"fields/[\w-]+\.vtu", run.field_file, re.ASCII):
            raise InputError(
                f"{path} is not as beamproof wrote it: {run.field_file!r} is no file in fields/"
            )
