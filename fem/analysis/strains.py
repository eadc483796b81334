"""Whether the strains of a large deflection are within the range of its material laws."""

from dataclasses import dataclass

import numpy as np
from skfem.helpers import ddot, trace

from fem.analysis.solution import Solution
from fem.arrays import Flags, Floats
from fem.forms.equations import elastic_stress, green_strain
from fem.model.materials import LAW_NAMES

# Each pair is for Saint Venant and Kirchhoff's law and for the neo-Hookean one, as logarithmic
# strains. The first law is 8 % off Hooke's at its limit. The second is then at a stretch of 1.5,
# beyond which rubber is softer than it says.
_MOST_STRAIN = 0.05, 0.4
_CRUSHING = 0.15, 0.4  # about there, a compressed free surface of either begins to wrinkle
_MOST_FALSE_ENERGY = 0.02


@dataclass(frozen=True, eq=False)
class Strains:
    """Elastic strains at the Gauss points of a solution, as arrays (cells, points).

    `principal` has the three logarithmic ones, lowest first, and `energy` is E : S dV.
    `false_energy` is the part of that which λ takes from tr(E²) in Saint Venant and Kirchhoff's
    law, though it is no change of volume.
    """

    principal: Floats
    energy: Floats
    false_energy: Floats
    is_neo_hookean: Flags

    @classmethod
    def of(cls, solution: Solution) -> "Strains":
        """Under large deflection."""
        body, composition, w = solution.body, solution.composition, solution.constitution
        strain = green_strain(body.gradient(solution.displacement)) - w.thermal_strain
        squares = 1 + 2 * np.linalg.eigvalsh(np.moveaxis(strain, (0, 1), (2, 3)))
        principal = np.log(squares.clip(np.finfo(float).tiny)) / 2
        is_neo_hookean = composition.is_neo_hookean[composition.kinds, None]
        lame = composition.moduli[0, 0, 1, composition.kinds, None].clip(0) * ~is_neo_hookean
        false = lame * (trace(strain) - principal.sum(axis=2)) ** 2
        energy = np.abs(ddot(strain, elastic_stress(strain, w)))
        return cls(principal, energy * body.volumes, false * body.volumes, is_neo_hookean)

    def beyond_the_law(self, cell: int | None = None) -> str:
        """What is too large in one cell, or else where the strain energy is; or nothing."""
        sizes = np.abs(self.principal).max(axis=2)
        fractions = sizes / np.where(self.is_neo_hookean, *_MOST_STRAIN[::-1])
        weights = self.energy / (self.energy.sum() or 1.0)
        if cell is not None:
            weights = np.zeros(sizes.shape)
            weights[cell, sizes[cell].argmax()] = 1
        if np.vdot(weights, fractions) > 1:
            is_neo_hookean = self.is_neo_hookean[(weights * fractions).sum(axis=1).argmax(), 0]
            law = LAW_NAMES[bool(is_neo_hookean)]
            return f"a strain of {np.vdot(weights, sizes):.0%} is too large for the {law} law"
        if self.false_energy.sum() > _MOST_FALSE_ENERGY * self.energy.sum():
            return (
                "the strain is too large for the Saint Venant–Kirchhoff law at this poisson_ratio, "
                'and needs law = "neo-hookean"'
            )
        return ""

    @property
    def crushed_cell(self) -> int | None:
        """The most compressed one, if its material is near the end of its own stability."""
        fractions = -self.principal[..., 0] / np.where(self.is_neo_hookean, *_CRUSHING[::-1])
        return int(fractions.max(axis=1).argmax()) if fractions.max() > 1 else None
