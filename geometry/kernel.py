"""Orderly access to Gmsh, which is one global state for the whole process."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

SYSTEM_PACKAGES = "libglu1-mesa libgl1 libopengl0 libxcursor1 libxft2 libxinerama1 libgomp1"
STAGE = "Stage: "
"""What stands before the name of a stage of meshing, in Gmsh's log."""
_STEPS = 4  # the verbosity at which Gmsh names each curve and face that it meshes
_LOCK = threading.Lock()


class MeshError(ValueError):
    """The geometry could not be read or meshed."""


class MesherError(MeshError):
    """The geometry was read, but this way of meshing it failed. Another may succeed."""


class GmshUnavailableError(RuntimeError):
    """Gmsh cannot be loaded on this machine."""


@contextmanager
def gmsh_model(options: dict[str, float]) -> Iterator[Any]:
    """Yield the `gmsh` module with an empty model, and leave nothing behind.

    If the caller's own program has Gmsh open, its models and these options are kept.
    """
    try:
        import gmsh
    except OSError as error:
        raise GmshUnavailableError(
            f"Gmsh cannot load a system library ({error}). On Debian or Ubuntu run: "
            f"sudo apt-get install {SYSTEM_PACKAGES}"
        ) from None

    with _LOCK:
        borrowed = gmsh.isInitialized()
        if not borrowed:
            gmsh.initialize([], readConfigFiles=False, interruptible=False)
            gmsh.onelab.clear()  # the values of a script's named constants outlive `finalize`
        options = {
            "General.Terminal": 0,
            "General.Verbosity": 5,
            "General.NumThreads": 1,
            **options,
        }
        before = {name: gmsh.option.getNumber(name) for name in options}
        current = gmsh.model.getCurrent()
        try:
            for name, value in options.items():
                gmsh.option.setNumber(name, value)
            gmsh.model.add("beamproof")
            yield gmsh
        except Exception as error:
            if type(error) is Exception:  # Gmsh raises nothing more specific
                raise MeshError(f"Gmsh failed: {error}") from None
            raise
        finally:
            if borrowed:
                gmsh.model.remove()
                gmsh.model.setCurrent(current)
                for name, value in before.items():
                    gmsh.option.setNumber(name, value)
            else:
                gmsh.finalize()


def announce(gmsh: Any, stage: str) -> None:
    """Print the stage that begins, and let Gmsh print its steps: a parent process follows them."""
    gmsh.option.setNumber("General.Terminal", 1)
    gmsh.option.setNumber("General.Verbosity", _STEPS)
    gmsh.logger.write(STAGE + stage)


class GmshMessage(str):
    """A note or a warning that passes on Gmsh's own words."""

    __slots__ = ()
