"""The axis of a cylindrically orthotropic material, such as the pith of a log.

Near it the displacement is a sum of terms r^λ cos nθ, whose stress goes as r^(λ − 1) (Lekhnitskii,
"Theory of elasticity of an anisotropic body"). Each uniform strain across the axis belongs to one
n: a dilatation to 0, a shear along the axis to 1, and a shear across it to 2. Its λ is 1 only in a
material that is isotropic in that respect. With less, its stress is infinite on the axis. With
more it vanishes there, though so slowly that no polynomial shows it. Where λ = 1 for n = 0, a
strain that stresses the radial and the hoop direction unequally gives a stress like log r.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fem.arrays import Flags, Floats, Integers
from fem.mesh.mesh import Mesh
from fem.model import Cylindrical, Orthotropic, direction
from fem.model.axes import frames
from fem.model.composition import Composition

_REGULAR = 2e-3  # an exponent so near to 1 changes the stress by 2 % over four decades
_ON_THE_AXIS = 1e-6  # of the body's size
LOGARITHMIC = 0.99
"""The exponent that stands for a logarithm, which grows more slowly than any power."""


@dataclass(frozen=True, eq=False)
class Pith:
    """That of a `material`, which fills the marked `cells`."""

    name: str
    material: Orthotropic
    axis: Cylindrical
    cells: Flags

    @cached_property
    def exponents(self) -> Floats:
        """The least λ for n = 0, for n = 1 along the axis, for n = 2, and for n = 1 across it.

        Across the axis, equilibrium asks C₁₁G λ⁴ − B λ² + C₂₂G (n² − 1)² = 0, with G = G₁₂ and
        B = C₁₁(G + n²C₂₂) + G(C₂₂ + n²G) − n²(C₁₂ + G)². For n = 1, λ = 0 is a rigid shift.
        """
        normal, shear = self.material.moduli
        radial, hoop, both, g = normal[0, 0], normal[1, 1], normal[0, 1], shear[0, 1]

        def roots(n: int) -> Floats:
            middle = radial * (g + n**2 * hoop) + g * (hoop + n**2 * g) - n**2 * (both + g) ** 2
            squares = np.roots([radial * g, -middle, hoop * g * (n**2 - 1) ** 2])
            return np.asarray(np.sqrt(squares.astype(complex)).real)

        simple = np.sqrt([hoop / radial, shear[1, 2] / shear[0, 2]])
        found = np.array([*simple, roots(2).min(), roots(1).max()])
        return np.where(np.abs(found - 1) < _REGULAR, 1.0, found)

    def is_logarithmic(self, is_heated: bool) -> bool:
        """Whether a strain along the axis, or heat, can make the stress go as log r."""
        normal = self.material.moduli[0]
        thermal = normal @ np.broadcast_to(self.material.expansion or 0.0, 3)
        pairs = [normal[:2, 2], *([thermal[:2]] if is_heated else [])]
        is_unequal = any(abs(radial - hoop) > _REGULAR * abs(hoop) for radial, hoop in pairs)
        return bool(self.exponents[0] == 1) and is_unequal

    @cached_property
    def _along(self) -> Floats:
        return direction(self.axis.axis)

    def holds(self, points: Floats, size: float) -> Flags:
        """Whether points (..., 3) lie on the axis."""
        radii = np.linalg.norm(np.cross(self._along, points - self.axis.through), axis=-1)
        return np.asarray(radii <= _ON_THE_AXIS * size)

    def entities(self, mesh: Mesh) -> Integers:
        """The original corners and edges that lie on it."""
        on = self.holds(mesh.vertices, mesh.size)[mesh.corners] & self.cells[:, None]
        return np.unique(mesh.origin[~(~on @ mesh.cell.entity_corners.T)])

    def crossed(self, mesh: Mesh) -> Flags:
        """The cells that it passes through, or along a face of, where they have no edge on it."""
        across = frames(self.axis, np.array(self.axis.through, dtype=float))[:2]
        seen = (mesh.vertices[mesh.corners] - self.axis.through) @ across.T
        on = self.holds(mesh.vertices, mesh.size)[mesh.corners]
        # Seen along the axis, the corners off it surround it if they leave no gap of over 180°.
        angles = np.arctan2(seen[..., 1], seen[..., 0])
        angles = np.sort(np.where(on, angles[np.arange(len(on)), on.argmin(axis=1), None], angles))
        widest = np.diff(angles, append=angles[:, :1] + 2 * np.pi).max(axis=1)
        return np.asarray(self.cells & (widest < np.pi + _ON_THE_AXIS) & (on.sum(axis=1) < 2))

    @cached_property
    def projector(self) -> Floats:
        """Π[i, j, k, l], which takes a strain to its limit on the axis, if that is finite.

        That is the strain along the axis, the terms of λ = 1, and else the dilatation that makes
        the radial and the hoop stress equal.
        """
        along, normal = np.outer(self._along, self._along), self.material.moduli[0]
        across = np.eye(3) - along
        dilatation = np.multiply.outer(across, across) / 2
        kept = [
            dilatation,
            np.einsum("ik,jl->ijkl", along, across) + np.einsum("ik,jl->ijkl", across, along),
            np.einsum("ik,jl->ijkl", across, across) - dilatation,
        ]
        found = np.multiply.outer(along, along) + np.tensordot(self.exponents[:3] == 1, kept, 1)
        return np.asarray(
            found + self._widening(normal[1, 2] - normal[0, 2]) * np.multiply.outer(across, along)
        )

    @cached_property
    def per_kelvin(self) -> Floats:
        """What a change of temperature adds to that limit."""
        stress = self.material.moduli[0] @ np.broadcast_to(self.material.expansion or 0.0, 3)
        across = np.eye(3) - np.outer(self._along, self._along)
        return np.asarray(self._widening(stress[0] - stress[1]) * across)

    def _widening(self, difference: float) -> float:
        """The strain across the axis that adds so much more to the radial stress than the hoop."""
        normal = self.material.moduli[0]
        return 0.0 if self.exponents[0] == 1 else float(difference / (normal[0, 0] - normal[1, 1]))


def piths(composition: Composition) -> Iterator[Pith]:
    """Of the materials whose axis is not like any other line; it may lie outside them."""
    for kind, material in enumerate(composition.materials):
        if isinstance(material, Orthotropic) and isinstance(material.axes, Cylindrical):
            name = composition.names[kind] or "the material"
            pith = Pith(name, material, material.axes, composition.kinds == kind)
            if (pith.exponents[:3] != 1).any() or pith.is_logarithmic(is_heated=True):
                yield pith
