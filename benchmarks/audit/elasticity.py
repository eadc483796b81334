"""Hooke's law and eigenvalues in NGSolve, for the truths in 2D and 3D."""

from collections.abc import Mapping, Sequence
from typing import Any

import ngsolve as ng
import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from benchmarks.audit.materials import normal_stiffness
from benchmarks.audit.shapes import Truths

_ROUND_OFF = 1e-7  # relative; two levels that agree better than this may do so by luck


def with_uncertainties(rough: Mapping[str, float], fine: Mapping[str, float]) -> Truths:
    """The finer level's values, each uncertain by its whole change from the rougher level."""
    return {n: (x, max(abs(x - rough[n]), _ROUND_OFF * abs(x))) for n, x in fine.items()}


def matrix(rows: Sequence[Sequence[Any]]) -> Any:
    """A 3 × 3 coefficient function."""
    return ng.CF(tuple(entry for row in rows for entry in row), dims=(3, 3))


def hooke(material: Mapping[str, Any], strain: Any, axes: np.ndarray | None = None) -> Any:
    """The stress of a strain. The rows of `axes` are those of an orthotropic material."""
    if "youngs_modulus" in material:
        nu = material["poisson_ratio"]
        shear = material["youngs_modulus"] / (2 + 2 * nu)
        return 2 * shear * (strain + nu / (1 - 2 * nu) * ng.Trace(strain) * ng.Id(3))
    turn = matrix((np.eye(3) if axes is None else axes).tolist())
    own, moduli = turn * strain * turn.trans, normal_stiffness(material).tolist()
    s11, s22, s33 = (sum(row[j] * own[j, j] for j in range(3)) for row in moduli)
    pairs = zip(material["shear_moduli"], ((0, 1), (0, 2), (1, 2)), strict=True)
    s12, s13, s23 = (2 * modulus * own[pair] for modulus, pair in pairs)
    return turn.trans * matrix([(s11, s12, s13), (s12, s22, s23), (s13, s23, s33)]) * turn


def eigenvalues(stiffness: Any, inverse: Any, other: Any, free: Any, count: int) -> list:
    """The lowest positive Λ of K φ = Λ B φ on the `free` unknowns. B is the mass, or −K_σ.

    Lanczos' method finds the largest eigenvalues 1/Λ of K⁻¹ B. Their error is about the square
    of its tolerance.
    """
    chosen = np.flatnonzero(list(free))
    given, taken = stiffness.CreateColVector(), stiffness.CreateColVector()

    def operator(assembled: Any) -> LinearOperator:
        def apply(vector: np.ndarray) -> np.ndarray:
            given[:] = 0
            given.FV().NumPy()[chosen] = vector
            taken.data = assembled * given
            return taken.FV().NumPy()[chosen]

        return LinearOperator((len(chosen),) * 2, apply, dtype=float)

    start = np.random.default_rng(0).standard_normal(len(chosen))
    found = eigsh(
        operator(other), count, operator(stiffness), Minv=operator(inverse), which="LA",
        v0=start, ncv=12, tol=1e-5, return_eigenvectors=False,
    )  # fmt: skip
    return sorted(1 / found[found > 0])
