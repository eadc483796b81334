"""What `inspect` finds in a part without solving it, as frozen values."""

from dataclasses import dataclass, field

import numpy as np

from fem.arrays import Floats, Integers
from fem.mesh.mesh import Mesh
from fem.model import Mass, Orthotropic

_NEGLIGIBLE = 1e-5  # of the body's size, in a coordinate


@dataclass(frozen=True, kw_only=True)
class Selected:
    """What a region holds. `edges` and `points` count those that lie on none of its faces."""

    faces: tuple[int, ...] = ()
    area: float
    volume: float = 0.0
    edges: int = 0
    points: int = 0
    centre: tuple[float, ...] | None
    description: str


@dataclass(frozen=True)
class Held:
    """A support's components, and where it holds them. The rotation is in degrees.

    `about` is the point that it turns about, which a rigid face always has.
    """

    region: str
    components: str
    displacement: tuple[float, ...]
    rotation: tuple[float, ...]
    about: tuple[float, ...] | None
    bedding: float | None = None
    rigid: bool = False
    turns: str = ""
    pulls: bool = True


@dataclass(frozen=True)
class Touching:
    """A contact of one region with an `obstacle` of some shape, or between two volumes.

    `area` is that of its faces, and `gaps` are the least and the largest on them, undeformed.
    """

    regions: tuple[str, ...]
    obstacle: str | None
    area: float
    gaps: tuple[float, float]


@dataclass(frozen=True)
class Resultant:
    """A load's total force in N, and its moment about the origin in N·mm.

    `gross` is the integral of the traction's size, in which nothing cancels. A load that varies
    has the `span` from its lowest value to its highest, of a traction those of its size; its
    `temperature_change` is the mean. `at` is where a force acts, if that is given.
    """

    region: str
    force: tuple[float, ...]
    moment: tuple[float, ...]
    gross: float
    kind: str
    load_case: str
    temperature_change: float | None = None
    span: tuple[float, float] | None = None
    at: tuple[float, ...] | None = None


@dataclass(frozen=True, eq=False)
class Arrows:
    """Vectors up to 1 long at points of the surface, which has these `normals` there."""

    label: str
    points: Floats
    vectors: Floats
    normals: Floats


@dataclass(frozen=True, eq=False)
class Marking:
    """Polylines (n, points, 3); or with `warmth`, from 0 to 1, single points to be coloured.

    One without any lines is only an entry in the legend.
    """

    label: str
    lines: Floats
    warmth: Floats | None = None


@dataclass(frozen=True)
class Face:
    """A face of the CAD model, or a part of a mesh's surface between sharp edges."""

    number: int
    kind: str
    area: float
    centre: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """Lengths are in mm, whatever `unit` the file is in. `solids` counts separate bodies.

    `orthotropic` has such materials by volume, and by "" the one that fills the rest. `freedom`
    says how the body can move, if the supports leave it free to.
    """

    file: str
    study: str = ""
    unit: str
    bounds: tuple[tuple[float, ...], ...]
    size: tuple[float, ...]
    volume: float
    solids: int
    faces: tuple[Face, ...]
    regions: dict[str, Selected]
    materials: tuple[str, ...] = ()
    orthotropic: dict[str, Orthotropic] = field(default_factory=dict)
    masses: tuple[Mass, ...] = ()
    mirrors: tuple[str, ...] = ()
    supports: tuple[Held, ...] = ()
    contacts: tuple[Touching, ...] = ()
    freedom: str = ""
    loads: tuple[Resultant, ...] = ()
    singular_edges: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Inspected:
    """The findings, and what a picture needs: the mesh, and its `facets` with their `numbers`."""

    found: Inspection
    mesh: Mesh
    facets: Integers
    numbers: Integers
    singular: Integers = field(default_factory=lambda: np.empty(0, dtype=np.intp))
    arrows: tuple[Arrows, ...] = ()
    markings: tuple[Marking, ...] = ()
    mirrored: tuple[Integers, ...] = ()
    """The facets on each mirror."""


def figure(value: float) -> str:
    """Four digits. Rounding twice keeps round-off from deciding a tie."""
    settled = float(f"{value:.6g}")
    rounded = float(f"{settled:.4g}")
    return f"{rounded + 0:g}"


def place(point: Floats | tuple[float, ...], size: float) -> str:
    """A point or vector, without what is negligible beside `size`."""
    return f"({', '.join(figure(x if abs(x) > _NEGLIGIBLE * size else 0) for x in point)})"
