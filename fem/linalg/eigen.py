"""The highest eigenvalues of symmetric operators on flat vectors."""

import warnings
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh, lobpcg

from fem.arrays import Floats
from fem.linalg.krylov import Action

_TOLERANCE = 1e-5  # of a vector, which leaves its square in the value
_ROUGH = 0.02  # the like, in a search for a value that was missed
Effort = Literal["rough", "plain", "patient"]
_SPARE_VECTORS = {
    "rough": 14,
    "plain": 6,
    "patient": 24,
}  # of the Krylov space, beyond two for each value
_RESTARTS = 7  # values that stand apart need about three
_PATIENCE = 25  # times the restarts, where values may crowd
_MOST_REFINEMENTS = 40


@dataclass(frozen=True, eq=False)
class Eigenpairs:
    """Converged `values` (k,) and `vectors` (k, size).

    If they are not `complete`, more may lie above the floor. The highest are then `at_least` these.
    """

    values: Floats
    vectors: Floats
    complete: bool = True
    at_least: tuple[float, ...] = ()


def highest(
    operator: Action, size: int, count: int, floor: float, effort: Effort, present: int = 0
) -> Eigenpairs:
    """Up to `count` values above a `floor`, or a few more, by ARPACK's restarted Lanczos method.

    One starting vector finds only one of a repeated value, so the rest is searched again. ARPACK
    also fails on values that crowd; its Ritz values, which are lower bounds, then show that
    they exist. A `patient` search has a larger Krylov space, and more restarts. It first counts
    the values, unless all are known to be `present`. A `rough` one only gives those bounds.
    """
    patient, spare = effort == "patient", _SPARE_VECTORS[effort]

    def search(count: int, known: Floats, tolerance: float) -> Eigenpairs:
        """Apart from the rows of `known`. Adding the floor lets values near 0 converge too."""

        def times(vector: Floats) -> Floats:
            product = operator(vector.ravel() - known @ vector.ravel() @ known)
            return np.asarray(product - known @ product @ known + floor * vector.ravel())

        values, vectors = eigsh(
            LinearOperator((size, size), times, dtype=float),
            min(count, size - 1),
            which="LA",
            v0=times(np.random.default_rng(len(known)).normal(size=size)),
            ncv=min(2 * count + spare, size),
            tol=tolerance,
            maxiter=_RESTARTS * (_PATIENCE if patient else 1),
        )
        return Eigenpairs(values[values > 2 * floor] - floor, vectors.T[values > 2 * floor])

    def bounded(found: Eigenpairs) -> Eigenpairs:
        bounds = np.append(found.values, search(count, found.vectors, np.inf).values)
        return Eigenpairs(found.values, found.vectors, False, tuple(np.sort(bounds)[-count:]))

    found = Eigenpairs(np.empty(0), np.empty((0, size)))
    if effort == "rough":
        return bounded(found)
    try:
        # No restart is spent on the values that crowd at 0.
        if patient and present < count:
            present = len(search(count, found.vectors, np.inf).values)
        if present := present if patient else count:
            found = search(present, found.vectors, _TOLERANCE)
        while len(found.values):
            last = np.sort(found.values)[-count] if len(found.values) >= count else 0
            rough = search(1, found.vectors, np.inf if patient else _ROUGH)
            if not (rough.values > last * (1 + _ROUGH**2)).any():
                break
            more = search(1, found.vectors, _TOLERANCE)
            if not len(more.values):
                break
            vectors = np.vstack([found.vectors, more.vectors])
            found = Eigenpairs(np.append(found.values, more.values), vectors)
    except ArpackNoConvergence:
        return bounded(found)
    return found


def refined(a: Action, b: Action, vectors: Floats, tolerance: float) -> Floats:
    """The highest vectors (k, size) of Ay = μBy, from some near them, to an absolute residual.

    B is close to the identity, so SciPy's LOBPCG needs no preconditioner (Knyazev, "Toward the
    optimal preconditioned eigensolver: locally optimal block preconditioned conjugate gradient
    method"). The caller checks what was reached.
    """

    def by_column(operator: Action) -> Action:
        return lambda block: np.column_stack([operator(column) for column in block.T])

    with warnings.catch_warnings(action="ignore", category=UserWarning):
        found = lobpcg(
            by_column(a), vectors.T.copy(), by_column(b), tol=tolerance, maxiter=_MOST_REFINEMENTS
        )
    return np.asarray(found[1].T)
