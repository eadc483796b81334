"""Supports, contacts, mirrors and moving constraints: what holds a body."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

import numpy as np

from fem.arrays import Flags, Floats, Integers, ScalarField, Vector, VectorField
from fem.errors import ModelError
from fem.model.axes import AXES, direction

NORMAL = "normal"


@dataclass(frozen=True)
class Support:
    """Holds `components` of a region at `displacement`: a vector, or a function of points.

    With the components "normal" the region slides on its faces. `rotation` turns it rigidly, by a
    vector in degrees, `about` a point that is by default the region's centre.

    With a `bedding` in N/mm³ the faces rest on a Winkler foundation, whose base has that motion.
    Unless it `pulls`, they may lift off it.
    A `rigid` face moves as one body: `components` are then those of its centre, or of the point
    `about`, and it is held against the `turns` too. Either may be empty.
    """

    region: str
    components: str = "xyz"
    displacement: Vector | VectorField = (0.0, 0.0, 0.0)
    _: KW_ONLY
    rotation: Vector = (0.0, 0.0, 0.0)
    about: Vector | None = None
    bedding: float | None = None
    pulls: bool = True
    rigid: bool = False
    turns: str = ""

    def __post_init__(self) -> None:
        is_letters = set(self.components) <= set(AXES) and (self.components or self.rigid)
        if not (self.slides or is_letters):
            raise ModelError(
                f"components must be letters out of 'xyz', or 'normal', not {self.components!r}"
            )
        if self.bedding is not None and not 0 < self.bedding < np.inf:
            raise ModelError(f"the bedding of {self.region!r} must be positive")
        if not self.pulls and not (self.bedding and (self.slides or len(self.axes) == 1)):
            raise ModelError(
                "pulls = false goes only with a bedding, whose components are 'normal' or one "
                "axis: a face that may lift off has no friction"
            )
        if self.rigid and (self.bedding or self.slides):
            other = "a bedding" if self.bedding else "the components 'normal'"
            raise ModelError(f"the rigid support on {self.region!r} cannot have {other}")
        if self.turns and not self.rigid:
            raise ModelError("turns goes only with rigid = true")
        if set(self.turns) - set(AXES):
            raise ModelError(f"turns must be letters out of 'xyz', not {self.turns!r}")
        if self.rigid and any(
            x for x, a in zip(self.rotation, AXES, strict=True) if a not in self.turns
        ):
            raise ModelError(f"{self.region!r} is turned about an axis that is not among its turns")

    @property
    def slides(self) -> bool:
        """Whether only the motion along the normal is held."""
        return self.components == NORMAL

    @property
    def moves(self) -> bool:
        """Whether any motion is prescribed."""
        return callable(self.displacement) or any(self.displacement) or any(self.rotation)

    @property
    def may_turn(self) -> bool:
        """Whether this is a rigid face that is free to turn about some axis."""
        return self.rigid and set(self.turns) != set(AXES)

    @property
    def axes(self) -> Integers:
        """The held components as indices."""
        return np.flatnonzero([axis in self.components for axis in AXES])


@dataclass(frozen=True)
class Obstacle:
    """A rigid plane with a `normal`, a cylinder with an `axis` and a `radius`, or else a sphere.

    The plane or the axis goes `through` a point, which is a sphere's centre.
    """

    through: Vector = (0.0, 0.0, 0.0)
    _: KW_ONLY
    normal: str | Vector | None = None
    axis: str | Vector | None = None
    radius: float | None = None

    def __post_init__(self) -> None:
        if (self.normal is None) == (self.radius is None) or None not in (self.normal, self.axis):
            raise ModelError("an obstacle has a normal, or an axis and a radius, or a radius")
        if self.radius is not None and not 0 < self.radius < np.inf:
            raise ModelError("the radius of an obstacle must be positive")

    @property
    def kind(self) -> str:
        """The name of its shape."""
        return "plane" if self.radius is None else "sphere" if self.axis is None else "cylinder"

    def distances(self, points: Floats) -> tuple[Floats, Floats]:
        """How far points (..., 3) are beyond its surface, and the gradients of that."""
        arms = points - self.through
        if self.normal is not None:
            return arms @ direction(self.normal), direction(self.normal) + 0 * arms
        if self.axis is not None:
            arms = arms - (arms @ direction(self.axis))[..., None] * direction(self.axis)
        radii = np.linalg.norm(arms, axis=-1)
        return radii - self.radius, arms / radii.clip(1e-300)[..., None]


@dataclass(frozen=True)
class Contact:
    """Frictionless contact of a `region`'s faces with an `obstacle`, or `between` two volumes.

    Those are meshed touching, and are not bonded. `gap`, a number or a function of the points, is
    added to the distance as drawn; a negative one is an interference.
    """

    region: str | None = None
    obstacle: Obstacle | None = None
    _: KW_ONLY
    between: tuple[str, str] | None = None
    gap: float | ScalarField = 0.0

    def __post_init__(self) -> None:
        if [self.region, self.obstacle].count(None) != (2 if self.between else 0):
            raise ModelError("a contact has a region and an obstacle, or is between two volumes")
        if self.between and len(set(self.between)) != 2:
            raise ModelError("a contact is between two different volumes")

    def __str__(self) -> str:
        if self.between:
            return f"the contact between {self.between[0]!r} and {self.between[1]!r}"
        return f"the contact on {self.region!r}"


@dataclass(frozen=True)
class Mirror:
    """The mesh is one side of the plane `axis` = `position`; the other side mirrors it."""

    axis: str
    position: float = 0.0
    _: KW_ONLY
    antisymmetric: bool = False

    def __post_init__(self) -> None:
        if self.axis not in AXES:
            raise ModelError(f"a mirror's axis must be 'x', 'y' or 'z', not {self.axis!r}")

    def __str__(self) -> str:
        kind = "antisymmetric mirror" if self.antisymmetric else "mirror"
        return f"the {kind} {self.axis} = {self.position:g}"

    @property
    def normal(self) -> int:
        """The index of the axis."""
        return AXES.index(self.axis)

    def image(self, points: Floats) -> Floats:
        """Of points (..., 3)."""
        image = np.array(points, dtype=float)
        image[..., self.normal] = 2 * self.position - image[..., self.normal]
        return image

    @property
    def vector_signs(self) -> Floats:
        """Factors that carry a displacement or force to its image. A moment has the opposite."""
        signs = np.where(np.arange(3) == self.normal, -1.0, 1.0)
        return -signs if self.antisymmetric else signs

    @property
    def tensor_signs(self) -> Floats:
        """Factors that carry a stress tensor to its image."""
        signs = np.outer(self.vector_signs, self.vector_signs)
        return -signs if self.antisymmetric else signs


@dataclass(frozen=True)
class MovingConstraint:
    """Under large deflection, keeps the points that it `chooses` on planes that move with the load.

    `planes` takes those points and the load factor, and returns each n and h of n·x = h.
    """

    chooses: Callable[[Floats], Flags]
    planes: Callable[[Floats, float], tuple[Floats, Floats]]
