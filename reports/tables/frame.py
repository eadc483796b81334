"""Results as a pandas table."""

import importlib
from collections.abc import Sequence
from typing import Any

from reports.tables.error_tables import tidy_rows
from verification.records import Record

_TEXT = (
    "study case id name status quantity unit convergence formula verdict remark out_of_range unsafe"
)
_NUMBERS = (
    "value uncertainty order formula_value error_percent error_uncertainty_percent "
    "method_error_percent tolerance_percent"
)


def data_frame(runs: Sequence[Record], captions: Sequence[str]) -> Any:
    """The CSV's rows and columns, and before them `run`, which names each run by what varies.

    Parameters go by their bare names wherever that is unambiguous, with their units in `attrs`.
    """
    try:
        pandas = importlib.import_module("pandas")
    except ImportError:
        raise ImportError("to_dataframe() needs pandas; run: pip install pandas") from None
    head, *rows = tidy_rows(runs)
    keys = list(dict.fromkeys((n, run.units.get(n, "")) for run in runs for n in run.parameters))
    columns, units = list(map(str, head)), {}
    start = columns.index("status") + 1
    taken = ["run", *columns[:start], *columns[start + len(keys) :], *(name for name, _ in keys)]
    for index, (name, unit) in enumerate(keys, start):
        if taken.count(name) == 1:
            columns[index] = name
        elif not unit:
            columns[index] = f"{name} (parameter)"
        units[columns[index]] = unit
    frame = pandas.DataFrame(rows, columns=columns)
    frame[_TEXT.split()] = frame[_TEXT.split()].fillna("").astype(str)
    frame[_NUMBERS.split()] = frame[_NUMBERS.split()].astype(float)
    frame["accuracy_reached"] = frame["accuracy_reached"] == "yes"
    counts = [sum(len(run.judged(name)) or 1 for name in run.shown) or 1 for run in runs]
    frame.insert(0, "run", pandas.Series(captions, dtype=str).repeat(counts).to_numpy())
    frame.attrs["units"] = units
    return frame
