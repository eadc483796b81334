"""The design methods, by the name of their case."""

from verification.design import cantilever, slotted_facet, torsion_stack
from verification.design.sheet import Method
from verification.errors import unknown_name

METHODS = {
    "cantilever": cantilever.METHOD,
    "slotted-facet": slotted_facet.METHOD,
    "torsion-stack": torsion_stack.METHOD,
}


def find_method(case: str) -> Method:
    """The method for a case."""
    if case not in METHODS:
        raise unknown_name("design method", case, METHODS)
    return METHODS[case]
