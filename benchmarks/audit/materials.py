"""Random materials, as the keys of a study."""

import random
from collections.abc import Mapping
from typing import Any

import numpy as np

from benchmarks.audit.built_in import spread

_PAIRS = ((0, 1), (0, 2), (1, 2))


def random_material(rng: random.Random) -> dict[str, float]:
    """Isotropic, with any usual Poisson's ratio."""
    return {
        "youngs_modulus": 200000,
        "poisson_ratio": rng.uniform(0.1, 0.45),
        "density": 7850,
        "expansion": 12e-6,
    }


def random_composite(rng: random.Random, fibres: int) -> dict[str, Any]:
    """Orthotropic, and 2 to 15 times stiffer along the axis `fibres`, which counts from 0."""
    along = spread(rng, 2e4, 1.5e5)
    across = along / spread(rng, 2, 15)
    moduli = [along if axis == fibres else across * rng.uniform(0.8, 1) for axis in range(3)]
    ratios = [rng.uniform(0.2, 0.35) * min(1, moduli[i] / moduli[j]) for i, j in _PAIRS]
    return {
        "youngs_moduli": moduli,
        "poisson_ratios": ratios,
        "shear_moduli": [across * rng.uniform(0.25, 0.55) for _ in _PAIRS],
        "density": 1600,
    }


def normal_stiffness(material: Mapping[str, Any]) -> np.ndarray:
    """The orthotropic 3 × 3 inverse of the compliance S_ii = 1/E_i, S_ij = −ν_ij/E_i."""
    compliance = np.diag(1 / np.array(material["youngs_moduli"], dtype=float))
    for (i, j), ratio in zip(_PAIRS, material["poisson_ratios"], strict=True):
        compliance[i, j] = compliance[j, i] = -ratio * compliance[i, i]
    return np.linalg.inv(compliance)
