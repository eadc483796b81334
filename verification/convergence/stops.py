"""Why a series ends short of the asked accuracy, each with what the user can do about it."""

from fem.errors import CrushedError
from verification.diagnostics import Diagnostic
from verification.errors import explain
from verification.inputs.limits import UNKNOWNS

_MORE_UNKNOWNS = 3  # times the limit: about one more level
_FINER_START = "try a finer mesh to start from, or accept this bar with a larger --accuracy"


def more_unknowns(limit: int) -> str:
    """The remedy for a size limit."""
    if limit >= UNKNOWNS:
        return "try a mirror plane or a simpler part, which need fewer unknowns"
    return f"try --max-unknowns {min(_MORE_UNKNOWNS * limit, UNKNOWNS)}"


def at_the_limit(limit: int, step: str = "level") -> Diagnostic:
    """The next `step` would be too large."""
    text = f"there is no finer {step} within the limit of {limit:,} unknowns"
    return Diagnostic(text, more_unknowns(limit), "shortfall")


def stuck(text: str) -> Diagnostic:
    """This mesh cannot be improved, whatever the limit."""
    return Diagnostic(text, _FINER_START, "shortfall")


def failed(error: Exception, step: str = "level") -> Diagnostic:
    """The next `step` could not be solved."""
    text = f"the next {step} failed: {explain(error)}"
    if isinstance(error, MemoryError):
        return Diagnostic(text, "try fewer jobs, or a machine with more memory", "memory")
    is_final = isinstance(error, CrushedError)
    return Diagnostic(text, "no finer mesh would help" if is_final else _FINER_START, "failed")


AT_THE_FLOOR = stuck("what is left is round-off, or the mesh's distance from the true surface")
