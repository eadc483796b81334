"""How many threads the dense arithmetic gets: one, but for the large fronts of a factor.

Between small calls, BLAS's other threads only spin. That doubles the processor time of a solve,
and triples its duration on a busy machine.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache

from threadpoolctl import ThreadpoolController

_THREADED_FROM = 1e9  # floating-point operations
_ALLOWED = ContextVar("allowed", default=1)  # what there were before `one_blas_thread`


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Round a whole solve."""
    counts = (library["num_threads"] for library in _libraries().info())
    token = _ALLOWED.set(max(_ALLOWED.get(), min(counts, default=1)))
    try:
        with _libraries().limit(limits=1):
            yield
    finally:
        _ALLOWED.reset(token)


def threads_for(operations: float) -> AbstractContextManager[object]:
    """Within that, gives the threads back for work of such a size."""
    if operations < _THREADED_FROM or _ALLOWED.get() == 1:
        return nullcontext()
    limit: AbstractContextManager[object] = _libraries().limit(limits=_ALLOWED.get())
    return limit
