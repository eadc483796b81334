"""The built-in cases. Every public module here declares one, as `CASE`."""

import importlib
import pkgutil
from functools import cache

from verification.case import Declaration
from verification.cases._options import STATIONS as STATIONS
from verification.errors import unknown_name
from verification.records import Record


@cache
def built_in() -> dict[str, Declaration]:
    """All built-in cases by name."""
    names = (module.name for module in pkgutil.iter_modules(__path__))
    modules = (f"{__name__}.{name}" for name in names if not name.startswith("_"))
    cases: list[Declaration] = [importlib.import_module(module).CASE for module in modules]
    return {case.name: case for case in cases}


def find_case(case: str | Declaration) -> Declaration:
    """The built-in case of that name; a declaration stands for itself."""
    if isinstance(case, Declaration):
        return case
    if case not in built_in():
        raise unknown_name("case", str(case), built_in())
    return built_in()[case]


def case_of(run: Record) -> Declaration | None:
    """The built-in case that a run is of. A user's may bear its name, but not its source too."""
    case = built_in().get(run.case)
    return case if case is not None and case.source == run.source else None
