"""A scalar on a curved face, fitted over patches of facets.

On tetrahedra the surface stress scatters from facet to facet, and the highest of many values picks
the scatter out. A polynomial that is fitted to a facet and its neighbours keeps the peak and loses
most of that (Zienkiewicz and Zhu, "The superconvergent patch recovery and a posteriori error
estimates"). Cells that were swept round an axis scatter little, and a patch of theirs is a thin arc
that no polynomial in a plane follows, so they are not fitted.
"""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from fem.arrays import Floats, Integers
from fem.elements.mapping import cofactors
from fem.elements.quadrature import gauss_rule
from fem.mesh.mesh import Mesh
from fem.mesh.surface import face_numbers, unit

_GAUSS_POINTS = 6
_FLAT = math.cos(math.radians(1))
_WIDEST = math.cos(math.radians(60))  # between a facet's normal and a neighbour's
_MOST_SCATTER = 0.08  # of the peak, at degree 2; it halves with each degree
_FEWEST = 5  # facets, for a fit to gain anything


@dataclass(frozen=True, eq=False)
class Patches:
    """The `facets` that can be fitted, with their `cells` and a `grid` of places in each.

    The fits use values at `places` in `owners`; each has its `members` among those, as rows,
    and those on its `own` facet.
    """

    facets: Integers
    cells: Integers
    grid: Floats
    owners: Integers
    places: Floats
    members: list[Integers]
    own: Integers
    _local: list[tuple[Floats, Floats, Floats]]

    def _equations(self, index: int, degree: int) -> tuple[Floats, Floats, Floats]:
        """The powers on a patch's grid, and the two sides of its normal equations."""
        given, weights, wanted = self._local[index]
        i, j = _exponents(degree)
        raised = np.ones((degree + 1, 2, len(given) + len(wanted)))
        raised[1:] = np.vstack([given, wanted]).T
        raised.cumprod(axis=0, out=raised)
        powers, on_grid = np.split(raised[i, 0] * raised[j, 1], [len(given)], axis=1)
        return on_grid.T, (powers * weights) @ powers.T, powers * weights

    def weights(self, index: int, point: int, degree: int) -> Floats:
        """What each of a patch's values adds to the fit at one point of its grid."""
        on_grid, gram, right = self._equations(index, degree)
        return np.asarray(np.linalg.solve(gram, on_grid[point]) @ right, dtype=float)

    def fit(self, values: Floats, degree: int) -> tuple[Floats, Floats]:
        """To the values at `places`: the fits on each grid, and each one's r.m.s. residual."""
        fitted, scatter = np.empty(self.grid.shape[:2]), np.empty(len(self.members))
        for index, members in enumerate(self.members):
            (on_grid, gram, right), weights = self._equations(index, degree), self._local[index][1]
            coefficients = np.linalg.solve(gram, right @ values[members])
            left = values[members] - coefficients @ right / weights
            fitted[index] = on_grid @ coefficients
            scatter[index] = math.sqrt(weights @ left**2 / weights.sum())
        return fitted, scatter

    def __getitem__(self, kept: Integers) -> "Patches":
        return replace(
            self,
            facets=self.facets[kept],
            cells=self.cells[kept],
            grid=self.grid[kept],
            members=[self.members[i] for i in kept],
            own=self.own[kept],
            _local=[self._local[i] for i in kept],
        )

    def levelled(self, values: Floats, fitted: Floats) -> Floats:
        """The fraction by which each facet's highest value exceeds its fit.

        That may be scatter, or a true peak which is narrower than the patch.
        """
        tops = fitted.max(axis=1)
        return np.asarray((values[self.own].max(axis=1) - tops).clip(0) / np.abs(tops).clip(1e-300))


def following(scatter: Floats, values: Floats, degree: int) -> Integers:
    """The patches whose fit leaves no more than scatter could. The others are too wide to fit."""
    most = _MOST_SCATTER / 2 ** (degree - 2) * np.abs(values).max(initial=0)
    return np.flatnonzero(scatter <= most)


@cache
def _exponents(degree: int) -> Integers:
    return np.array([(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]).T


def patches(mesh: Mesh, chosen: Integers, among: Integers, zones: Integers) -> Patches:
    """For the chosen facets of the surface, each with those `among` its face that touch it."""
    cell, (local, weights) = mesh.cell, gauss_rule(2, _GAUSS_POINTS, True)
    if not cell.is_simplex or mesh.surfaces is None or mesh.is_swept:
        chosen = among = chosen[:0]
    owners, sides = np.divmod(among, len(cell.sides))
    corners = mesh.entities[owners[:, None], np.array(cell.element.refdom.facets)[sides]]
    near = np.isin(corners, corners[np.isin(among, chosen)]).any(axis=1)
    among, owners, sides, corners = among[near], owners[near], sides[near], corners[near]
    places = np.array([side.origin + local @ side.spans for side in cell.sides])
    grids = np.array([side.grid.points for side in cell.sides])
    points, normals = np.empty((len(among), len(local), 3)), np.empty((len(among), 3))
    targets = np.empty((len(among), grids.shape[1], 3))
    for index in np.unique(sides):
        side, shape = cell.sides[index], mesh.shape[owners[sides == index]]
        sample = cell.tabulate(places[index])
        points[sides == index], targets[sides == index] = (
            s.values @ shape for s in (sample, side.grid)
        )
        normals[sides == index] = unit(weights @ (cofactors(sample, shape)[1] @ side.normal))
    kept, members, coordinates = [], [], []
    for row in np.flatnonzero(np.isin(among, chosen)):
        rows = np.flatnonzero((corners[..., None] == corners[row]).any(axis=(1, 2)))
        rows = rows[face_numbers(mesh, among[rows]) == face_numbers(mesh, among[row])]
        rows = rows[zones[owners[rows]] == zones[owners[row]]]
        if len(rows) >= _FEWEST and _WIDEST < (normals[rows] @ normals[row]).min() < _FLAT:
            centre, across = points[row].mean(axis=0), np.linalg.svd(normals[[row]])[2][1:]
            flat = (points[rows].reshape(-1, 3) - centre) @ across.T
            scaling = np.linalg.inv(np.linalg.cholesky(flat.T @ flat / len(flat))).T
            areas = np.tile(weights, len(rows))
            kept.append(row)
            members.append((rows[:, None] * len(local) + np.arange(len(local))).ravel())
            coordinates.append(
                (flat @ scaling, areas, (targets[row] - centre) @ across.T @ scaling)
            )
    used = slice(None if kept else 0)
    return Patches(
        facets=among[kept],
        cells=owners[kept],
        grid=grids[sides[kept]],
        owners=np.repeat(owners, len(local))[used],
        places=places[sides].reshape(-1, 3)[used],
        members=members,
        own=np.array(kept, dtype=np.intp)[:, None] * len(local) + np.arange(len(local)),
        _local=coordinates,
    )
