"""A child process that runs functions for us, so that a crash or a hang stays its own.

Unlike a pool from the standard library, it can be killed alone, does not run the user's
script again, takes lambdas, and may be started by a Dask worker.
"""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import psutil

_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "BLIS")
_START = "import sys; sys.path[:] = sys.argv[1:]; from verification.child import serve; serve()"


class ChildError(RuntimeError):
    """The child crashed, ran out of time or raised."""


def blas_threads(count: int) -> dict[str, str]:
    """The environment that limits every BLAS to this many threads."""
    names = [f"{name}_NUM_THREADS" for name in _THREAD_VARIABLES]
    return dict.fromkeys([*names, "VECLIB_MAXIMUM_THREADS"], str(count))


class Child:
    """Starts on first use, and again after a crash."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        self._environment = {**os.environ, **environment}
        self._process: subprocess.Popen[bytes] | None = None
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._closed = False

    def start(self) -> "subprocess.Popen[bytes]":
        """Make sure that the process is running."""
        if self._closed:
            raise ChildError("it was stopped")
        if self._process is None or self._process.poll() is not None:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _START, *map(os.path.abspath, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env=self._environment,
            )
        return self._process

    def call(self, job: bytes, timeout: float | None = None) -> Any:
        """Run a pickled function without arguments, and return its result."""
        process, expired = self.start(), threading.Event()
        assert process.stdin and process.stdout
        self._log.seek(0)
        self._log.truncate()

        def expire() -> None:
            expired.set()
            process.kill()

        timer = threading.Timer(timeout or threading.TIMEOUT_MAX, expire)
        timer.daemon = True
        timer.start()
        try:
            pickle.dump(job, process.stdin)
            process.stdin.flush()
            succeeded, result = pickle.load(process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            code = self._reap(process)
            reason = f"timed out after {timeout:g} s" if expired.is_set() else self._death(code)
            raise ChildError(reason) from None
        finally:
            timer.cancel()
        if not succeeded:
            raise ChildError(result)
        return result

    def close(self) -> None:
        """Stop the process for good, even in the middle of a call."""
        self._closed = True
        if self._process is not None:
            self._process.kill()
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
        hint = ["perhaps for lack of memory"] * (code == -9)
        return ": ".join([f"its process crashed ({cause})", *last, *hint])


def serve() -> None:
    """The child's side: answer jobs until the parent closes the pipe or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    jobs, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what libraries print must not land among the answers
    threading.Thread(target=_follow, args=(psutil.Process().parent(),), daemon=True).start()
    with suppress(EOFError, BrokenPipeError):
        while True:
            job = pickle.load(jobs)
            try:
                function: Callable[[], Any] = pickle.loads(job)
                answer = True, function()
            except Exception as error:
                answer = False, f"{type(error).__name__}: {error}"
            pickle.dump(answer, answers)
            answers.flush()


def _follow(parent: psutil.Process | None) -> None:
    with suppress(psutil.NoSuchProcess):
        while parent and parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(1)
    os._exit(1)
