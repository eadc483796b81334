"""A part as a user would bring it: a script or a STEP file, turned and moved at random."""

import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from geometry.kernel import gmsh_model
from verification.campaign.study import Study

Truths = dict[str, tuple[float, float]]
"""A value and its own uncertainty, by quantity."""

_POINTS = ("at", "face_at", "through")
_VECTORS = ("force", "moment", "bearing", "axis")


@dataclass(frozen=True)
class Shape:
    """`keys` are a study's. Theory says that the quantities in `singular` have no limit.

    `truth` owes nothing to beamproof, and `source` says where it comes from. A part that
    `is_upright` is turned only about y, so that its supports can name that component.
    """

    script: str
    keys: Mapping[str, Any]
    singular: tuple[str, ...] = ()
    truth: Callable[[], Truths] | None = None
    source: str = "finer"
    is_upright: bool = False


def listed(*values: float) -> str:
    """Numbers in Gmsh's braces."""
    return "{" + ", ".join(repr(float(value)) for value in values) + "}"


def with_exact(shape: Shape, values: Mapping[str, float]) -> Shape:
    """The same part, with a closed form as its truth."""
    return replace(shape, truth=lambda: {n: (x, 0.0) for n, x in values.items()}, source="exact")


def _moved(given: Any, turn: Rotation, shift: np.ndarray, key: str = "") -> Any:
    if key in _POINTS:
        return (turn.apply(given) + shift).tolist()
    if key in _VECTORS or (key in ("rotation", "axes") and isinstance(given, list)):
        return turn.apply(given).tolist()
    if isinstance(given, Mapping):
        return {name: _moved(value, turn, shift, name) for name, value in given.items()}
    if isinstance(given, list):
        return [_moved(each, turn, shift) for each in given]
    return given


def placed(shape: Shape, rng: random.Random, folder: Path, *, as_step: bool) -> Study:
    """Write the geometry file, and return its study."""
    turn = Rotation.from_quat([rng.gauss(0, 1) for _ in range(4)])
    if shape.is_upright:
        turn = Rotation.from_rotvec([0, turn.magnitude(), 0])
    shift, axis = np.array([rng.uniform(-50, 50) for _ in range(3)]), turn.as_rotvec()
    lines = [
        'SetFactory("OpenCASCADE");',
        shape.script,
        f"Rotate{{{listed(*axis)}, {{0, 0, 0}}, {float(turn.magnitude())!r}}}{{ Volume{{:}}; }}",
        f"Translate{listed(*shift)}{{ Volume{{:}}; }}",
    ]
    if "materials" in shape.keys and not as_step:  # a STEP file's solids get these names
        lines += ["Coherence;", *(f'Physical Volume("solid_{n}") = {{{n}}};' for n in (1, 2))]
    file = folder / "part.geo"
    file.write_text("\n".join(lines) + "\n")
    if as_step:
        with gmsh_model({}) as gmsh:
            gmsh.merge(str(file))
            gmsh.write(str(file := folder / "part.step"))
    return Study(geometry=file, **_moved(shape.keys, turn, shift))
