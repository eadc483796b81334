"""A child process that runs functions for us, so that a crash or a hang stays its own.

Unlike a pool from the standard library, it can be killed alone, does not run the user's
script again, takes lambdas, and may be started by a Dask worker.
"""

import atexit
import math
import mmap
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import psutil

from verification.errors import OUT_OF_MEMORY, explain, without_class_names

_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "BLIS")
_WATCH_SECONDS = 0.1
_FOLDER_VARIABLE = "BEAMPROOF_FAMILY_FOLDER"
_FOLDER_LOCK = threading.Lock()
_START = "import sys; sys.path[:] = sys.argv[2:]; import verification.child as c; c.serve()"


class ChildError(RuntimeError):
    """The child crashed, ran out of time or raised. The system kills one for lack of memory."""

    def __init__(self, reason: str, *, was_killed: bool = False) -> None:
        super().__init__(reason)
        self.was_killed = was_killed


def blas_threads(count: int) -> dict[str, str]:
    """The environment that limits every BLAS to this many threads."""
    names = [f"{name}_NUM_THREADS" for name in _THREAD_VARIABLES]
    limits = dict.fromkeys([*names, "VECLIB_MAXIMUM_THREADS"], str(count))
    return limits | {"OPENBLAS_THREAD_TIMEOUT": "20"}  # an idle one sleeps after 2²⁰ cycles


def family_folder() -> Path:
    """A private folder for a process and all its children, which goes when that process ends."""
    with _FOLDER_LOCK:
        return Path(os.environ.get(_FOLDER_VARIABLE) or _own_folder())


@cache
def _own_folder() -> str:
    folder, owner = tempfile.mkdtemp(prefix="beamproof-"), os.getpid()

    @atexit.register
    def remove() -> None:
        if os.getpid() == owner:  # and not a fork of it
            shutil.rmtree(folder, ignore_errors=True)

    return folder


class Child:
    """Starts on first use, and again after a crash."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        self._environment = {**os.environ, **environment, _FOLDER_VARIABLE: str(family_folder())}
        self._process: subprocess.Popen[bytes] | None = None
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._closed = False

    def start(self) -> "subprocess.Popen[bytes]":
        """Make sure that the process is running."""
        if self._closed:
            raise ChildError("it was stopped")
        if self._process is None or self._process.poll() is not None:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _START, str(os.getpid()), *map(os.path.abspath, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env=self._environment,
            )
        return self._process

    def call(self, job: bytes, timeout: float | None = None, watch: Callable[[], str] = str) -> Any:
        """Run a pickled function without arguments, and return its result.

        `watch` is asked ten times a second, and ends the job by returning a reason.
        """
        process, done, reasons = self.start(), threading.Event(), list[str]()
        assert process.stdin and process.stdout
        self._log.seek(0)
        self._log.truncate()
        deadline = time.monotonic() + (timeout or math.inf)

        def supervise() -> None:
            while not (reasons or done.wait(_WATCH_SECONDS)):
                is_late = time.monotonic() > deadline
                if reason := f"timed out after {timeout:g} s" if is_late else watch():
                    reasons.append(reason)
                    _kill(process)

        supervisor = threading.Thread(target=supervise, daemon=True)
        supervisor.start()
        try:
            pickle.dump(job, process.stdin)
            process.stdin.flush()
            succeeded, result = pickle.load(process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            code = self._reap(process)
            if reasons:
                raise ChildError(reasons[0]) from None
            was_killed = code == -9 and not self._closed
            raise ChildError(self._death(code), was_killed=was_killed) from None
        finally:
            done.set()
            supervisor.join()
        if reasons:  # it answered just as it was killed
            self._reap(process)
        if not succeeded:
            raise ChildError(result)
        return result

    def memory(self) -> int:
        """The bytes that the process and its own children hold."""
        total = 0
        for member in _family(self._process):
            with suppress(psutil.Error):
                total += member.memory_info().rss
        return total

    def processor_time(self) -> float:
        """The seconds that it and its children have worked, which a busy machine does not stretch.

        On Windows a virtual environment's `python.exe` only launches the one that does the work.
        """
        total = 0.0
        for member in _family(self._process):
            with suppress(psutil.Error):
                total += sum(member.cpu_times()[:2])
        return total

    def log(self, start: int) -> bytes:
        """What it has printed during this call, from a position on."""
        try:  # reading would move the position at which the child writes
            with mmap.mmap(self._log.fileno(), 0, access=mmap.ACCESS_READ) as whole:
                return whole[start:]
        except (OSError, ValueError):  # it is empty
            return b""

    def close(self) -> None:
        """Stop the process for good, even in the middle of a call."""
        self._closed = True
        if self._process is not None:
            _kill(self._process)
            self._reap(self._process)
        self._log.close()

    def _reap(self, process: "subprocess.Popen[bytes]") -> int:
        with suppress(subprocess.TimeoutExpired):
            process.wait(2)
        process.kill()
        for pipe in (process.stdin, process.stdout):
            with suppress(OSError):
                assert pipe
                pipe.close()
        return process.wait()

    def _death(self, code: int) -> str:
        if self._closed:
            return "it was stopped"
        self._log.seek(0)
        last = self._log.read().decode(errors="replace").strip().splitlines()[-1:]
        cause = signal.strsignal(-code) if code < 0 else f"exit code {code}"
        words = [f"its process crashed ({cause})", *map(without_class_names, last)]
        if code == -9:
            words.append(f"perhaps it ran {OUT_OF_MEMORY}")
        return ": ".join(words)


def _family(process: "subprocess.Popen[bytes] | None") -> list[psutil.Process]:
    if process is None or process.poll() is not None:
        return []
    try:
        head = psutil.Process(process.pid)
        return [head, *head.children(recursive=True)]
    except psutil.Error:
        return []


def _kill(process: "subprocess.Popen[bytes]") -> None:
    """Its children go too: Gmsh's may be too busy to notice that its parent is gone."""
    for member in _family(process):
        with suppress(psutil.Error):
            member.kill()


def serve() -> None:
    """The child's side: answer jobs until the parent closes the pipe or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    jobs, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what libraries print must not land among the answers
    threading.Thread(target=_follow, args=(int(sys.argv[1]),), daemon=True).start()
    with suppress(EOFError, BrokenPipeError):
        while True:
            job = pickle.load(jobs)
            try:
                function: Callable[[], Any] = pickle.loads(job)
                answer = True, function()
            except Exception as error:
                answer = False, explain(error)
            pickle.dump(answer, answers)
            answers.flush()


def _follow(owner: int) -> None:
    """End with the process that wants the answers. A launcher may stand between, and outlive it."""
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(owner)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(1)
    os._exit(1)
