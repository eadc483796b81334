"""Find runs by what a user calls them."""

import math
from collections.abc import Sequence

from verification.records import Record
from verification.store.naming import study_name

_SHORTEST_ID = 4
_AS_SHOWN = 5e-4  # relative: a value that was copied from a table with four digits


def matching(runs: Sequence[Record], captions: Sequence[str], key: str) -> list[int]:
    """The positions of the runs with this name, caption, case, study or id, or these values."""
    places = range(len(runs))
    return (
        [i for i in places if runs[i].name == key]
        or [i for i in places if captions[i] == key]
        or [i for i in places if key in (runs[i].case, runs[i].study)]
        or [i for i in places if len(key) >= _SHORTEST_ID and runs[i].id.startswith(key)]
        or [i for i in places if _is_described(runs[i], key, 0)]
        or [i for i in places if _is_described(runs[i], key, _AS_SHOWN)]
    )


def _is_described(run: Record, key: str, slack: float) -> bool:
    """By `tip_width=2, thickness=1`, perhaps after `study:` or `name,`."""
    words = key.removeprefix(f"{study_name(run)}:").strip()
    if run.name:
        words = words.removeprefix(f"{run.name},")
    for setting in words.split(","):
        name, equals, text = (part.strip() for part in setting.partition("="))
        if not (equals and _is_value(run.parameters.get(name), text, slack)):
            return False
    return True


def _is_value(value: float | str | None, text: str, slack: float) -> bool:
    if value is None or isinstance(value, str):
        return value == text
    try:
        return math.isclose(value, float(text), rel_tol=slack)
    except ValueError:
        return False
