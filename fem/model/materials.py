"""Materials. Moduli are in MPa."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal, get_args

import numpy as np

from fem.arrays import Floats, Vector
from fem.errors import ModelError
from fem.model.axes import CARTESIAN, Cylindrical, MaterialAxes, frames

Law = Literal["saint-venant-kirchhoff", "neo-hookean"]
"""How the stress follows from a finite strain. For a small one both are Hooke's law."""
LAWS: tuple[Law, ...] = get_args(Law)
LAW_NAMES = "Saint Venant–Kirchhoff", "neo-Hookean"
"""In sentences, by whether a material `is_neo_hookean`."""
# From this Poisson's ratio on, λ ≥ 9μ. Saint Venant and Kirchhoff let it act on all of tr E, whose
# quadratic part is no change of volume, and so stiffen even a moderate shear.
_NEARLY_INCOMPRESSIBLE = 0.45
_PAIRS = ((0, 1), (0, 2), (1, 2))


@dataclass(frozen=True)
class Material:
    """An isotropic, elastic material. `density` is in kg/m³ and `expansion` in 1/K.

    Its `law` under large deflection is by default neo-Hookean from a Poisson's ratio of 0.45 on.
    """

    youngs_modulus: float
    poisson_ratio: float
    _: KW_ONLY
    density: float | None = None
    expansion: float | None = None
    law: Law | None = None

    def __post_init__(self) -> None:
        if not (self.youngs_modulus > 0 and -1 < self.poisson_ratio < 0.5):
            raise ModelError("youngs_modulus must be positive and poisson_ratio in (-1, 0.5)")
        if self.law not in (None, *LAWS):
            raise ModelError(f"law is {' or '.join(map(repr, LAWS))}, not {self.law!r}")

    @property
    def is_neo_hookean(self) -> bool:
        """Or else of Saint Venant and Kirchhoff's law."""
        if self.law is None:
            return self.poisson_ratio >= _NEARLY_INCOMPRESSIBLE
        return self.law == "neo-hookean"

    @property
    def shear_modulus(self) -> float:
        """G, which is also Lamé's second constant."""
        return self.youngs_modulus / (2 * (1 + self.poisson_ratio))

    @property
    def lame(self) -> float:
        """Lamé's first constant."""
        return 2 * self.shear_modulus * self.poisson_ratio / (1 - 2 * self.poisson_ratio)

    @property
    def axes(self) -> MaterialAxes:
        """x and y, for stresses that are asked for in the material's axes."""
        return CARTESIAN

    @property
    def moduli(self) -> tuple[Floats, Floats]:
        """As an orthotropic material has them."""
        shear = self.shear_modulus
        return self.lame + 2 * shear * np.eye(3), shear * (1 - np.eye(3))

    def stress(self, gradient: Floats) -> Floats:
        """Hooke's law for displacement gradients of shape (..., 3, 3)."""
        from skfem.models.elasticity import linear_stress

        strain = np.moveaxis(gradient + gradient.swapaxes(-1, -2), (-2, -1), (0, 1)) / 2
        stress = linear_stress(self.lame, self.shear_modulus)(strain)
        return np.asarray(np.moveaxis(stress, (0, 1), (-2, -1)))


@dataclass(frozen=True)
class Orthotropic:
    """E₁ E₂ E₃; ν₁₂ ν₁₃ ν₂₃, with ν_ij = −ε_j/ε_i under σ_i; and G₁₂ G₁₃ G₂₃.

    `axes` are the directions 1 and 2, or `Cylindrical`. `density` is in kg/m³, and `expansion` in
    1/K, as one number or one for each axis.
    """

    youngs_moduli: Vector
    poisson_ratios: Vector
    shear_moduli: Vector
    _: KW_ONLY
    axes: MaterialAxes = CARTESIAN
    density: float | None = None
    expansion: float | Vector | None = None

    def __post_init__(self) -> None:
        triples = ["youngs_moduli", "poisson_ratios", "shear_moduli"]
        if self.expansion is not None and np.ndim(self.expansion):
            triples.append("expansion")
        for name in triples:
            values = np.asarray(getattr(self, name), dtype=float)
            if values.shape != (3,) or not np.isfinite(values).all():
                raise ModelError(f"{name} takes three finite numbers")
            if name.endswith("moduli") and not values.min() > 0:
                raise ModelError(f"{name} must be positive")
            object.__setattr__(self, name, tuple(values.tolist()))
        if not isinstance(self.axes, Cylindrical):
            object.__setattr__(self, "axes", tuple(map(tuple, frames(self.axes, np.empty(0))[:2])))
        self._require_positive_definite()

    def _require_positive_definite(self) -> None:
        """Lempriere, "Poisson's ratio in orthotropic materials"."""
        e = self.youngs_moduli
        limits = np.sqrt([e[i] / e[j] for i, j in _PAIRS])
        worst = int(np.argmax(np.abs(self.poisson_ratios) / limits))
        (i, j), ratio = np.add(_PAIRS[worst], 1), self.poisson_ratios[worst]
        if not abs(ratio) < limits[worst]:
            raise ModelError(
                f"the material is not positive definite: ν{i}{j} = {ratio:g} of poisson_ratios "
                f"must be less in size than √(E{i}/E{j}) = {limits[worst]:.4g}. ν{i}{j} is "
                f"−ε{j}/ε{i} under σ{i}, which is ν{j}{i} · E{i}/E{j}"
            )
        if not np.linalg.det(self._compliance) * np.prod(e) > 1e-9:
            raise ModelError(
                "the material is not positive definite: its three poisson_ratios are too large "
                f"together, most of all ν{i}{j} = {ratio:g} with E{i} and E{j}"
            )

    @property
    def is_neo_hookean(self) -> bool:
        """Its law is always Saint Venant and Kirchhoff's."""
        return False

    @property
    def _compliance(self) -> Floats:
        compliance = np.diag(1 / np.array(self.youngs_moduli))
        for (i, j), ratio in zip(_PAIRS, self.poisson_ratios, strict=True):
            compliance[i, j] = compliance[j, i] = -ratio / self.youngs_moduli[i]
        return compliance

    @property
    def moduli(self) -> tuple[Floats, Floats]:
        """N and G, both (3, 3). In its own axes σ_ii = Σ N_ij ε_jj, and σ_ij = 2 G_ij ε_ij."""
        shear = np.zeros((3, 3))
        for (i, j), modulus in zip(_PAIRS, self.shear_moduli, strict=True):
            shear[i, j] = shear[j, i] = modulus
        return np.asarray(np.linalg.inv(self._compliance), dtype=float), shear


AnyMaterial = Material | Orthotropic


def elasticity_tensor(material: AnyMaterial, frame: Floats) -> Floats:
    """C_ijkl, in coordinates in which the material's axes are the rows of a frame."""
    (normal, shear), unit = material.moduli, np.eye(3)
    own = np.einsum("ik,ij,kl->ijkl", normal, unit, unit)
    own += np.einsum("ij,ik,jl->ijkl", shear, unit, unit) + np.einsum(
        "ij,il,jk->ijkl", shear, unit, unit
    )
    for _ in range(4):
        own = np.tensordot(own, frame, (0, 0))
    return np.asarray(own)
