"""The child processes of one machine, which wait for each other when memory is short.

What a run will need is not known beforehand, since it refines until its bars are narrow. So:

- a run starts only if there is room for it and all others to grow as large as recent ones did;
- if they outgrow the room all the same, the youngest is stopped and goes back to the queue;
- a run that ran out of memory beside others is solved again, alone. Otherwise its failure, or
  its wider bar, would depend on what happened to run beside it.

The oldest run is never stopped, so the campaign always advances.
"""

import logging
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from fem.machine import available_memory
from verification.campaign.task import Outcome
from verification.child import Child, ChildError, blas_threads
from verification.comparison import Failure

_log = logging.getLogger("beamproof")
_USABLE = 0.85  # of the memory; the rest is for what the runs take between two looks at them
_REMEMBERED = 4  # finished runs whose peak memory predicts that of the next
_STOPPED, _DISPLACED = "it was stopped", "it made room for another run"


def call(
    child: Child, job: bytes, timeout: float | None, watch: Callable[[], str] = str
) -> Outcome:
    """The outcome of a packed run, or why the child could not deliver one."""
    try:
        outcome: Outcome = child.call(job, timeout, watch)
    except ChildError as error:
        return Failure(str(error), out_of_memory=error.was_killed)
    return outcome


@dataclass(eq=False)
class _Attempt:
    """One try at a run. `memory` and `peak` are in bytes."""

    is_cancelled: Callable[[], bool]
    needs_solitude: bool
    had_company: bool = False
    memory: int = 0
    peak: int = 0


class Workers:
    """Solves packed runs for any number of calling threads, each in a child with `cores` cores."""

    def __init__(self, cores: int) -> None:
        self._cores, self._changed = cores, threading.Condition()
        self._idle: list[Child] = []
        self._queue: list[_Attempt] = []
        self._running: list[_Attempt] = []  # the oldest first
        self._peaks: deque[int] = deque(maxlen=_REMEMBERED)
        self._is_closed = self._has_warned = False

    def solve(
        self, job: bytes, timeout: float | None, is_cancelled: Callable[[], bool] = bool
    ) -> Outcome:
        """Wait for room, then solve. The wait does not count towards the timeout."""
        attempt = _Attempt(is_cancelled, needs_solitude=False)
        while True:
            outcome = self._try(attempt, job, timeout)
            is_starved = attempt.had_company and _ran_out_of_memory(outcome)
            if not is_starved and outcome != Failure(_DISPLACED):
                return outcome
            attempt = _Attempt(is_cancelled, needs_solitude=is_starved)

    def close(self) -> None:
        """Stop every child, and wait until the runs under way have ended."""
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
            self._changed.wait_for(lambda: not self._running)
            self._close_idle()

    def _try(self, attempt: _Attempt, job: bytes, timeout: float | None) -> Outcome:
        if (child := self._admit(attempt)) is None:
            return Failure(_STOPPED)
        try:
            return call(child, job, timeout, lambda: self._watch(attempt, child))
        finally:
            with self._changed:
                self._running.remove(attempt)
                self._peaks.append(attempt.peak)
                self._idle.append(child)
                self._changed.notify_all()

    def _admit(self, attempt: _Attempt) -> Child | None:
        """A child to solve in, once it is this attempt's turn; none if it is no longer wanted."""
        with self._changed:
            self._queue.append(attempt)
            try:
                while not (self._is_closed or attempt.is_cancelled()):
                    if self._queue[0] is attempt and self._has_room_for(attempt):
                        child = self._idle.pop() if self._idle else Child(blas_threads(self._cores))
                        if attempt.needs_solitude:
                            self._close_idle()
                        self._running.append(attempt)
                        for each in self._running:
                            each.had_company |= len(self._running) > 1
                        return child
                    self._changed.wait(0.5)
                return None
            finally:
                self._queue.remove(attempt)
                self._changed.notify_all()

    def _has_room_for(self, attempt: _Attempt) -> bool:
        if not self._running:
            return True
        together = [*self._running, attempt]
        largest = max([*self._peaks, *(each.peak for each in self._running)])
        is_shared = not any(each.needs_solitude for each in together)
        if is_shared and len(together) * largest <= self._room():
            return True
        self._close_idle()
        if not self._has_warned:
            self._has_warned = True
            _log.warning("memory is short, so runs wait for each other")
        return False

    def _watch(self, attempt: _Attempt, child: Child) -> str:
        """Why a running attempt must stop now, if it must."""
        if self._is_closed or attempt.is_cancelled():
            return _STOPPED
        attempt.memory = child.memory()
        attempt.peak = max(attempt.peak, attempt.memory)
        with self._changed:
            is_youngest = len(self._running) > 1 and self._running[-1] is attempt
            return _DISPLACED if is_youngest and self._held() > self._room() else ""

    def _held(self) -> int:
        return sum(each.memory for each in self._running)

    def _room(self) -> float:
        """The bytes that the running attempts may hold between them."""
        return _USABLE * (self._held() + available_memory())

    def _close_idle(self) -> None:
        while self._idle:
            self._idle.pop().close()


def _ran_out_of_memory(outcome: Outcome) -> bool:
    """Whether a run failed for that reason, or stopped refining."""
    if isinstance(outcome, Failure):
        return outcome.out_of_memory
    return any(each.kind == "memory" for each in outcome.solved.diagnostics)
