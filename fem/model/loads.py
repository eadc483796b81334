"""Loads and load cases. Units are mm, N and MPa, unless stated."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from fem.arrays import Floats, ScalarField, Vector
from fem.errors import ModelError
from fem.model.supports import Contact, Mirror, MovingConstraint, Support


@dataclass(frozen=True)
class Force:
    """A `total` force, spread evenly over the meshed faces of a region.

    If it acts `at` a point, its moment about their centroid is added, spread as a `Moment` is.
    """

    region: str
    total: Vector
    _: KW_ONLY
    at: Vector | None = None


@dataclass(frozen=True)
class Pressure:
    """A pressure on faces, perhaps a function of the undeformed points. It pushes if positive.

    Unless it `follows` the faces as they move, it keeps its direction and its total.
    """

    region: str
    value: float | ScalarField
    _: KW_ONLY
    follows: bool = True


@dataclass(frozen=True)
class Traction:
    """A force per area on faces, as a function of the points and their outward normals."""

    region: str
    function: Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class Moment:
    """A `total` moment in N·mm on faces, as the traction a × (x − centroid).

    Its axis turns with the faces if it `follows` them, and otherwise keeps its direction.
    """

    region: str
    total: Vector
    _: KW_ONLY
    follows: bool = True


@dataclass(frozen=True)
class Bearing:
    """A pin's `total` force in a bore: pressure as the cosine, on the half that it pushes."""

    region: str
    total: Vector


@dataclass(frozen=True)
class Gravity:
    """An `acceleration` in m/s², on a volume or the whole body."""

    acceleration: Vector
    _: KW_ONLY
    region: str | None = None

    def at(self, points: Floats) -> Floats:
        """The acceleration at points (n, 3)."""
        return np.tile(np.asarray(self.acceleration, dtype=float), (len(points), 1))


@dataclass(frozen=True)
class Spin:
    """The centrifugal force of a `speed` in rpm, on a volume or the whole body."""

    speed: float
    axis: str | Vector
    _: KW_ONLY
    through: Vector = (0.0, 0.0, 0.0)
    region: str | None = None


@dataclass(frozen=True)
class TemperatureChange:
    """A `change` in K, or a function of the points, of a volume or the whole body."""

    change: float | ScalarField
    _: KW_ONLY
    region: str | None = None


@dataclass(frozen=True)
class Mass:
    """A `mass` in kg, spread evenly over the meshed faces or volume of a region."""

    region: str
    mass: float

    def __post_init__(self) -> None:
        if not 0 <= self.mass < math.inf:
            raise ModelError(f"the mass on {self.region!r} cannot be {self.mass:g} kg")


def values_at(given: float | ScalarField, points: Floats, what: str) -> Floats:
    """Of a load at points (c, q, 3), as (c, q); or as (1, 1) if it is uniform."""
    if not callable(given):
        return np.full((1, 1), float(given))
    flat = points.reshape(-1, 3)
    values = np.broadcast_to(given(flat), len(flat))
    if not np.isfinite(values).all():
        where = ", ".join(f"{x:.5g}" for x in flat[np.isfinite(values).argmin()])
        raise ModelError(f"the {what} is not a finite number at ({where})")
    return values.reshape(points.shape[:-1])


SurfaceLoad = Force | Pressure | Traction | Moment | Bearing
MassLoad = Gravity | Spin
Load = SurfaceLoad | MassLoad | TemperatureChange


def kind_of(load: Load) -> str:
    """The load's key in a campaign, in words."""
    is_heat = isinstance(load, TemperatureChange)
    return "temperature change" if is_heat else type(load).__name__.lower()


def varies(load: Load) -> bool:
    """Whether it is a function of the position."""
    if isinstance(load, Pressure | TemperatureChange):
        return callable(load.value if isinstance(load, Pressure) else load.change)
    return isinstance(load, Traction)


@dataclass(frozen=True, kw_only=True)
class LoadCase:
    """One set of supports and loads.

    `initial_stress` is a uniform tensor (3, 3) that acts only through its geometric stiffness.
    Under `large_deflection`, spin follows the body, as pressures and moments do by default.
    """

    supports: Sequence[Support] = ()
    loads: Sequence[Load] = ()
    mirrors: Sequence[Mirror] = ()
    initial_stress: Sequence[Vector] | None = None
    large_deflection: bool = False
    constraint: MovingConstraint | None = None
    masses: Sequence[Mass] = ()
    contacts: Sequence[Contact] = ()
    is_unit: bool = False
    """Whether its size is arbitrary, and so cannot be too large for a linear model."""

    @property
    def surface_loads(self) -> list[SurfaceLoad]:
        """The loads on faces."""
        return [load for load in self.loads if isinstance(load, SurfaceLoad)]

    @property
    def prestress(self) -> Floats:
        """The initial stress, or zeros."""
        return np.zeros((3, 3)) if self.initial_stress is None else np.array(self.initial_stress)

    @property
    def beddings(self) -> list[Support]:
        """The supports that are elastic, and both push and pull."""
        return [support for support in self.supports if support.bedding and support.pulls]

    @property
    def unilateral(self) -> list[Contact | Support]:
        """What can only push: the contacts, and the beddings that let go."""
        return [*self.contacts, *(support for support in self.supports if not support.pulls)]

    @property
    def is_loaded(self) -> bool:
        """Whether anything deforms the body."""
        return bool(self.loads or self.contacts or any(s.moves for s in self.supports))
