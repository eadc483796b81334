"""The built-in cases. Every module here declares one, as `CASE`."""

import importlib
import pkgutil
from functools import cache

from verification.case import Declaration
from verification.errors import unknown_name


@cache
def built_in() -> dict[str, Declaration]:
    """All built-in cases by name."""
    modules = (f"{__name__}.{module.name}" for module in pkgutil.iter_modules(__path__))
    cases: list[Declaration] = [importlib.import_module(module).CASE for module in modules]
    return {case.name: case for case in cases}


def find_case(case: str | Declaration) -> Declaration:
    """The built-in case of that name; a declaration stands for itself."""
    if isinstance(case, Declaration):
        return case
    if case not in built_in():
        raise unknown_name("case", str(case), built_in())
    return built_in()[case]
