"""The child process in which users' files meet Gmsh.

Gmsh changes the signals, locale and environment of its process, and may crash or hang it.
"""

import atexit
import os
import tempfile
import threading
from collections.abc import Callable
from contextlib import chdir
from functools import cache, partial
from typing import TypeVar

import cloudpickle

from geometry.cad.solid_file import SUFFIXES
from geometry.kernel import GmshUnavailableError, MesherError, MeshError
from geometry.sources import Source
from verification.child import Child, ChildError, blas_threads
from verification.own_part.mesh_progress import MeshingWatch
from verification.own_part.mesh_sharing import shared

T = TypeVar("T")
_SECONDS = 900  # for one job; only a Gmsh that is going round in circles takes so long
_LOCK = threading.Lock()
# Gmsh's parser keeps these, and the blocks that a script leaves open, until its process ends.
_LASTING = ("Macro", "Function", "Struct", "Abort", "Exit", "OCCTargetUnit")


def apart(job: Callable[[], T], source: Source, key: object = None) -> T:
    """Do a job on a file in the child. Jobs with an equal `key` on equal files are done once."""
    if key is None:
        result = _outcome(job, source)
    else:
        files = source.name, sorted(source.files.items()), sorted(source.included)
        result = shared((files, key), partial(_outcome, job, source))
    if isinstance(result, Exception):
        raise result
    return result


def _outcome(job: Callable[[], T], source: Source) -> T | MeshError:
    """An error is returned if it lies in the file. The child is kept unless that left its mark."""
    with _LOCK:
        child, is_clean = _child(os.getpid()), False
        watch = MeshingWatch(child, source.name)
        try:
            packed = cloudpickle.dumps(partial(_attempt, job))
            result: T | MeshError | GmshUnavailableError = child.call(packed, _SECONDS, watch)
            # After an error, the parser would take the rest of that line for the next script's.
            failed = isinstance(result, Exception)
            is_clean = not failed and not any(map(source.mentions, _LASTING))
        except ChildError as error:
            if watch.stalled:
                return MeshError(f"{source.name}: {watch.stalled}")
            if not source.files:
                return MeshError(f"{source.name} has not made a solid: {error}")
            is_solid = source.suffix in SUFFIXES
            failure = "Gmsh cannot mesh it" if is_solid else "it cannot be read, and may be damaged"
            raise MesherError(f"{source.name}: {failure}: {error}") from None
        finally:
            watch.close()
            if not is_clean:  # as after Ctrl-C, when it is in the middle of the job
                child.close()
                _child.cache_clear()
    if isinstance(result, GmshUnavailableError):
        raise result
    return result


@cache
def _child(process: int) -> Child:
    """One for each process of ours, since a forked one must not share its parent's pipes."""
    child = Child(blas_threads(1))

    @atexit.register
    def close() -> None:
        if os.getpid() == process:
            child.close()

    return child


def _attempt(job: Callable[[], T]) -> T | Exception:
    """In a scratch folder, since some of Gmsh's meshers leave files where they work."""
    try:
        with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
            return job()
    except (MeshError, GmshUnavailableError) as error:
        return error
