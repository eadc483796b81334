"""Scalars of a displacement, a stress or a strain."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from fem.arrays import Floats, Vector
from fem.errors import ModelError
from fem.model import AXES, Cylindrical, Mirror
from fem.model.axes import MaterialAxes, frames

Scalar = Callable[[Floats, Floats], Floats]
"""Takes vectors (..., 3) or tensors (..., 3, 3), and the points (..., 3) that they are at."""

FieldKind = Literal["displacement", "stress", "strain"]
TENSORS = ("stress", "strain")
CONTACT_PRESSURE = "contact_pressure"
CYLINDRICAL = ("radial", "hoop", "axial")
IN_MATERIAL_AXES = ("11", "22", "33", "12", "13", "23")


def von_mises(stress: Floats) -> Floats:
    """The equivalent stress of tensors of shape (..., 3, 3)."""
    mean = np.trace(stress, axis1=-2, axis2=-1)[..., None, None] / 3
    return np.asarray(np.sqrt(1.5 * ((stress - mean * np.eye(3)) ** 2).sum(axis=(-2, -1))))


def principal(stress: Floats) -> Floats:
    """The principal stresses, largest first."""
    return np.asarray(np.linalg.eigvalsh(stress)[..., ::-1], dtype=np.float64)


def _component(name: str) -> Scalar:
    first, last = AXES.index(name[0]), AXES.index(name[-1])
    return lambda values, _: values[..., first] if len(name) == 1 else values[..., first, last]


_DISPLACEMENTS: dict[str, Scalar] = {
    **{name: _component(name) for name in AXES},
    "magnitude": lambda vectors, _: np.linalg.norm(vectors, axis=-1),
}
_STRESSES: dict[str, Scalar] = {
    **{name: _component(name) for name in ("xx", "yy", "zz", "xy", "yz", "xz")},
    "von_mises": lambda stress, _: von_mises(stress),
    "max_principal": lambda stress, _: principal(stress)[..., 0],
    "min_principal": lambda stress, _: principal(stress)[..., 2],
    "abs_principal": lambda stress, _: np.abs(principal(stress)).max(axis=-1),
    "tresca": lambda stress, _: np.ptp(principal(stress), axis=-1),
    "max_shear": lambda stress, _: np.ptp(principal(stress), axis=-1) / 2,
}


@dataclass(frozen=True)
class Measure:
    """A scalar by name. Those such as `hoop_stress` and `11` are components in some `axes`.

    The axes of a material that does not reach a mirror are `mirrored_by` it, along with the part.
    One that `is_strain` has the name of the like stress.
    """

    name: str
    axes: MaterialAxes | None = None
    mirrored_by: tuple[Mirror, ...] = ()
    is_strain: bool = False

    @classmethod
    def named(
        cls, name: str, axis: str | Vector | None = None, through: Vector = (0, 0, 0)
    ) -> "Measure":
        """Check the name, and that it has the axis that it needs."""
        round_ones = [f"{way}_{kind}" for kind in get_args(FieldKind) for way in CYLINDRICAL]
        stresses = [*_STRESSES, *IN_MATERIAL_AXES]
        known = [*_DISPLACEMENTS, *stresses, *(f"{x}_strain" for x in stresses), *round_ones]
        if name not in known:
            raise ModelError(f"unknown measure {name!r}; choose from {', '.join(known)}")
        if (name in round_ones) != (axis is not None):
            raise ModelError(f"{name} takes {'an' if axis is None else 'no'} axis")
        like = name.replace("_strain", "_stress" if name in round_ones else "")
        return cls(like, None if axis is None else Cylindrical(axis, through), (), like != name)

    @property
    def kind(self) -> FieldKind:
        """The field that it is of."""
        is_stress = self.name in (*_STRESSES, *IN_MATERIAL_AXES) or self.name.endswith("_stress")
        return "strain" if self.is_strain else "stress" if is_stress else "displacement"

    def __call__(self, values: Floats, points: Floats) -> Floats:
        if self.is_strain and self.name == "von_mises":  # √(⅔ ε′ : ε′), conjugate to the stress
            return 2 / 3 * von_mises(values)
        if self.axes is None:
            return (_DISPLACEMENTS | _STRESSES)[self.name](values, points)
        if self.name in IN_MATERIAL_AXES:
            first, second = (int(digit) - 1 for digit in self.name)
        else:
            first = second = CYLINDRICAL.index(self.name.partition("_")[0])
        units = frames(self.axes, points)
        if self.kind in TENSORS:
            values = (values * units[..., None, second, :]).sum(axis=-1)
        return np.asarray((values * units[..., first, :]).sum(axis=-1))


def slopes(scalar: Scalar, values: Floats, points: Floats) -> Floats:
    """The derivatives of a scalar by vectors or symmetric tensors, by central differences."""
    shape = values.shape[1:]
    units = np.eye(values[0].size).reshape(-1, *shape)
    step = 1e-6 * np.abs(values).max() or 1.0
    nudges = step * ((units + units.swapaxes(1, 2)) / 2 if len(shape) == 2 else units)
    above, below = (scalar(values[:, None] + way * nudges, points[:, None]) for way in (1, -1))
    return (above - below).reshape(values.shape) / (2 * step)


def as_traction(scalar: Scalar, points: Floats, normals: Floats) -> Floats | None:
    """The direction a at each point, if a scalar of the stress is a·σ·n there."""
    trial = np.tile([[1.0, 0.3, -0.7], [0.3, -0.2, 0.5], [-0.7, 0.5, 0.9]], (len(points), 1, 1))
    found, opposite = slopes(scalar, trial, points), slopes(scalar, -trial, points)
    pushed = np.einsum("nij,nj->ni", found, normals)
    along = 2 * pushed - (pushed * normals).sum(axis=1, keepdims=True) * normals
    dyad = along[:, :, None] * normals[:, None]
    misses = np.abs([(dyad + dyad.swapaxes(1, 2)) / 2 - found, opposite - found])
    return along if misses.max() < 1e-6 else None
