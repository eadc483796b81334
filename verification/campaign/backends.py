"""Where runs are solved: in this process, in local workers, or on a Dask cluster.

Each backend takes runs and yields them with their outcomes, in the order they finish. Only a few
are under way at a time, so memory does not grow with the campaign.
"""

import itertools
import logging
import math
import queue
import sys
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from typing import Any
from uuid import uuid4

import cloudpickle

from verification.campaign.task import Outcome, attempt
from verification.campaign.workers import Workers
from verification.comparison import Failure
from verification.errors import InputError, explain
from verification.run import METHOD_REVISION, Run
from verification.store.fingerprint import modules_by_value, without_formulas

Outcomes = Generator[tuple[Run, Outcome], None, None]
Backend = Callable[[Sequence[Run]], Outcomes]
_log = logging.getLogger("beamproof")
_CONNECT_SECONDS = 10
_WORKERLESS_SECONDS = 30  # time enough for Dask to restart a worker that crashed
_PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
_DASK_WORKERS = Workers(1)  # used only inside a Dask worker, and starts nothing until then


def in_process(runs: Sequence[Run], progress: Callable[[str], None]) -> Outcomes:
    """Solve one run after another, right here."""
    for run in runs:
        yield run, attempt(run, lambda text: progress(f"{run.case.name}: {text}"))  # noqa: B023


def pack(run: Run, function: Callable[[Run], object] = attempt) -> bytes:
    """A run as a job that needs none of the user's files or modules where it is solved."""
    case = without_formulas(run.case)
    with modules_by_value(case):
        try:
            return bytes(cloudpickle.dumps(partial(function, replace(run, case=case))))
        except Exception as error:
            cause = explain(error)
            raise InputError(f"case {case.name!r} cannot be sent to a worker: {cause}") from None


def in_workers(runs: Sequence[Run], jobs: int, timeout: float | None) -> Outcomes:
    """Solve in child processes that use `jobs` cores between them."""
    count = min(jobs, len(runs))
    workers, threads, waiting = Workers(jobs // count), ThreadPoolExecutor(count), iter(runs)
    under_way: dict[Future[Outcome], Run] = {}
    try:
        while True:
            for run in itertools.islice(waiting, 2 * count - len(under_way)):
                under_way[threads.submit(workers.solve, pack(run), timeout)] = run
            if not under_way:
                return
            for future in wait(under_way, timeout=1, return_when=FIRST_COMPLETED).done:
                yield under_way.pop(future), future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        workers.close()


def _other_python(worker: str, theirs: str, ours: str) -> str:
    return f"{worker} runs Python {theirs}; pickled work needs the same {ours} at both ends"


def _on_dask_worker(job: bytes, timeout: float | None, revision: int, python: str) -> Outcome:
    """The threads of a Dask worker share our children, which give timeouts and crashes a reason.

    Dask cannot interrupt a task. It only marks it as cancelled once its client has gone, whether
    by Ctrl-C or by a kill, so the child is stopped on that mark.
    """
    import distributed

    if revision != METHOD_REVISION:
        return Failure("the Dask worker has another release of beamproof; install the same one")
    if python != _PYTHON:  # it joined after the check
        return Failure(_other_python("a Dask worker", _PYTHON, python))
    worker = distributed.get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    return _DASK_WORKERS.solve(job, timeout, lambda: task is None or task.state == "cancelled")


def on_cluster(runs: Sequence[Run], address: str, timeout: float | None) -> Outcomes:
    """Solve on the workers of a Dask scheduler. Everything travels over the connection."""
    with _connected(address) as client:
        for worker, versions in client.get_versions()["workers"].items():
            theirs = ".".join(versions["host"]["python"].split(".")[:2])
            if theirs != _PYTHON:
                raise InputError(_other_python(f"the Dask worker {worker}", theirs, _PYTHON))
        waiting, under_way = iter(runs), dict[Any, Run]()
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        for threads in _worker_threads(client, address):
            for run in itertools.islice(waiting, max(0, 2 * threads + 2 - len(under_way))):
                arguments = pack(run), timeout, METHOD_REVISION, _PYTHON
                future = client.submit(_on_dask_worker, *arguments, key=f"beamproof-{uuid4().hex}")
                future.add_done_callback(finished.put)
                under_way[future] = run
            if not under_way:
                return
            try:
                future = finished.get(timeout=1)
                outcome = future.result()
            except queue.Empty:
                continue
            except Exception as error:  # a lost worker, or one without beamproof
                outcome = Failure(f"the cluster could not solve it: {explain(error)}")
            yield under_way.pop(future), outcome


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    """A client. Its own log is held back, which tells of a lost scheduler in tracebacks."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--scheduler needs Dask: run pip install ".[dask]" in the checkout'
        ) from None
    with ExitStack() as cleanup:
        chatter = logging.getLogger("distributed")
        cleanup.callback(chatter.setLevel, chatter.level)
        chatter.setLevel(logging.CRITICAL + 1)
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            cause = explain(error)
            raise InputError(f"cannot reach a Dask scheduler at {address}: {cause}") from None
        yield cleanup.enter_context(client)


def _worker_threads(client: Any, address: str) -> Iterator[int]:
    """The cluster's number of threads, whenever asked. Raises once the cluster is lost.

    A cluster that has no workers yet may be waiting in a batch queue, and is given any time.
    """
    last_seen, before = math.inf, None
    while True:
        try:
            threads = sum(client.nthreads().values()) if client.status == "running" else None
        except OSError:
            threads = None
        if threads is None:
            raise ConnectionError(f"lost the Dask scheduler at {address}")
        lost = f"the scheduler at {address} has lost all its workers"
        if threads:
            last_seen = time.monotonic()
        elif before is None:
            _log.warning("the scheduler at %s has no workers yet; waiting for one", address)
        elif before:
            last_seen = time.monotonic()
            _log.warning("%s; waiting %g s for a new one", lost, _WORKERLESS_SECONDS)
        elif time.monotonic() - last_seen > _WORKERLESS_SECONDS:
            raise ConnectionError(lost)
        before = threads
        yield threads
