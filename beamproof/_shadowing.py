"""Our packages have common names, so a user's `geometry.py` can hide one."""

import sys
from importlib.util import find_spec
from pathlib import Path


def refuse_shadowed_packages() -> None:
    """Raise an `ImportError` that names the file in the way."""
    home = Path(__file__).resolve().parent.parent
    for name in ("fem", "geometry", "verification", "reports"):
        spec = (
            getattr(sys.modules[name], "__spec__", None) if name in sys.modules else find_spec(name)
        )
        if spec and spec.origin and Path(spec.origin).resolve().parent.parent != home:
            raise ImportError(
                f"{spec.origin} hides beamproof's own package {name!r}; rename it or move it away"
            )
