"""One run as a unit of work: from a run to bytes that can be stored or sent."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from fem.errors import ModelError, SolveError
from geometry.kernel import GmshUnavailableError, MeshError
from verification.comparison import Failure
from verification.errors import InputError, explain
from verification.records import Solved
from verification.run import Run
from verification.store.opened_files import opened_files
from verification.store.serial import to_json, to_plain


@dataclass(frozen=True)
class Success:
    """A solved run, and its field as the bytes of a VTU file."""

    solved: Solved
    field: bytes | None
    opened: dict[str, str] | None = None


Outcome = Success | Failure


def attempt(
    run: Run, progress: Callable[[str], None] = lambda _: None, trial: bool = False
) -> Outcome:
    """Solve a run in this process. Whatever goes wrong becomes its recorded reason."""
    from fem.results.field import to_meshio
    from verification.solving.solve import solve_run

    try:
        with opened_files(run.case, run.fingerprint) as opened:
            solved, fields = solve_run(run, progress, trial)
        to_json(to_plain(solved))  # what cannot be stored must fail this run, not the campaign
        if not fields:
            return Success(solved, None, opened)
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch, "field.vtu")
            to_meshio(fields).write(path)
            return Success(solved, path.read_bytes(), opened)
    except (InputError, ModelError, MeshError) as error:
        return Failure(str(error), bad_input=True)
    except (SolveError, GmshUnavailableError) as error:
        return Failure(str(error))
    except MemoryError as error:
        return Failure(f"{explain(error)}; lower max_unknowns", out_of_memory=True)
    except Exception as error:  # a user's case may raise anything
        return Failure(explain(error))
