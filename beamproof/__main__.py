"""The `beamproof` command: every failure becomes one message and an exit code."""

import codecs
import io
import logging
import os
import sys
import traceback
import unicodedata
import warnings
from collections.abc import Sequence
from pathlib import Path

from cyclopts import CycloptsError

from beamproof import _fit_command  # noqa: F401  (it adds its command to the app)
from beamproof._cli import app, with_joined_numbers
from verification.errors import InputError, explain

_IN_ASCII = {"≤": "<=", "≥": ">=", "−": "-", "±": "+/-", "×": "x", "·": "*", "…": "...", "–": "-"}


def _spelled(error: UnicodeError) -> tuple[str, int]:
    """For a character that the output's encoding lacks: `<=`, `sigma`, or else its code."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    name = unicodedata.name(character, "").split()
    other = name[-1].lower() if "GREEK" in name else ascii(character)[1:-1]
    return _IN_ASCII.get(character, other), error.start + 1


codecs.register_error("spelled", _spelled)


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit 0: finished. 1: a run failed, or under --strict a verdict did. 2: bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would write a file or a pipe in its code page, which has no ≤ and no σ.
            is_chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if is_chosen else "utf-8", errors="spelled")
    log, handler = logging.getLogger("beamproof"), logging.StreamHandler()
    handler.setFormatter(logging.Formatter("beamproof: %(message)s"))
    log.addHandler(handler)
    try:
        words = with_joined_numbers(sys.argv[1:] if arguments is None else arguments)
        command, bound, _ = app.parse_args(words, exit_on_error=False, print_error=False)
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: log.warning("%s", message)
            code = int(command(*bound.args, **bound.kwargs) or 0)
        sys.stdout.flush()
        return code
    except (InputError, CycloptsError) as error:
        log.error("error: %s", str(error).strip())
        return 2
    except KeyboardInterrupt:
        log.error("interrupted; finished runs are stored, and the same command goes on from there")
        return 130
    except BrokenPipeError:
        _drop_output()
        return 1
    except OSError as error:
        cause = explain(error)
        if _arose_in_printing(error):
            _drop_output()
            cause = f"cannot write to standard output: {error.strerror}"
        log.error("error: %s; finished runs are stored, and are not solved again", cause)
        return 1
    except (RuntimeError, ArithmeticError, MemoryError) as error:
        log.error("error: %s", explain(error))
        return 1
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        log.error(
            "error: %s. This is a fault in beamproof; PYTHONDEVMODE=1 shows where", explain(error)
        )
        return 1
    finally:
        log.removeHandler(handler)


def _arose_in_printing(error: OSError) -> bool:
    files = [Path(frame.filename).stem for frame in traceback.extract_tb(error.__traceback__)]
    return not error.filename and (len(files) == 1 or "_printing" in files)


def _drop_output() -> None:
    """Or Python would fail once more, when it flushes standard output at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


if __name__ == "__main__":
    sys.exit(main())
