"""A solved load case, and the numbers that can be read from it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fem.body import Body
from fem.errors import ModelError
from fem.field import Field
from fem.loads import AXES, Floats, LoadCase, Material, Vector
from fem.locate import locate
from fem.mapping import reference_gradient
from fem.stress import STRESS_MEASURES, recover_stress

DISPLACEMENT_MEASURES: dict[str, Callable[[Floats], Floats]] = {
    "x": lambda vectors: vectors[..., 0],
    "y": lambda vectors: vectors[..., 1],
    "z": lambda vectors: vectors[..., 2],
    "magnitude": lambda vectors: np.linalg.norm(vectors, axis=-1),
}


@dataclass(frozen=True, eq=False)
class Solution:
    """Nodal results on the meshed part.

    A `measure` names a scalar: x, y, z or magnitude of the displacement; xx, yy, zz, xy, yz, xz,
    von_mises, max_principal, min_principal or abs_principal of the stress.
    """

    body: Body
    material: Material
    case: LoadCase
    displacement: Floats
    forces: Floats
    reactions: Floats
    round_off: float

    @cached_property
    def stress(self) -> Floats:
        """The recovered stress tensor at each node."""
        return recover_stress(self.body, self.material, self.case, self.displacement)

    def at(self, measure: str, point: Vector) -> float:
        """The value at a point."""
        return float(self.along(measure, [point])[0])

    def along(self, measure: str, points: Sequence[Vector] | Floats) -> Floats:
        """The values at several points."""
        nodal, scalar = self._lookup(measure)
        nodes, shapes = locate(self.body, np.asarray(points, dtype=float))
        return scalar(np.einsum("pn,pn...->p...", shapes, nodal[nodes]))

    def mean(self, measure: str, region: str | None = None) -> float:
        """The average over a region's volume or area, or over the whole body."""
        nodal, scalar = self._lookup(measure)
        weights = self.body.weights(region)
        return float(weights @ scalar(nodal) / weights.sum())

    def maximum(self, measure: str, region: str | None = None) -> float:
        """The largest absolute value in a region, or anywhere. It may lie between nodes."""
        nodal, scalar = self._lookup(measure)
        body, sizes = self.body, np.zeros(len(nodal))
        found = None if region is None else body.region(region)
        nodes = np.arange(len(nodal)) if found is None else found.nodes
        sizes[nodes] = np.abs(scalar(nodal[nodes]))
        if found is None:
            facets = body.boundary
        else:
            outer = np.intersect1d(body.mesh.t2f[:, found.cells], body.boundary)
            facets = np.union1d(found.facets, outer)
        largest = float(sizes.max())
        for patch in body.patches(facets):
            side = patch.side
            values = nodal[patch.nodes[sizes[patch.nodes[:, side.nodes]].max(1) > 0.9 * largest]]
            coarse = np.abs(scalar(np.einsum("pn,cn...->cp...", side.on_grid.values, values)))
            for best in np.argsort(-coarse.max(axis=1))[:2]:
                window = (side.grid - side.grid.mean(axis=0)) / 6
                shapes = body.cell.sample(body.cell.clip(side.grid[coarse[best].argmax()] + window))
                fine = np.abs(scalar(np.einsum("pn,n...->p...", shapes.values, values[best])))
                largest = max(largest, float(coarse[best].max()), float(fine.max()))
        return largest

    def reaction(self, region: str) -> Floats:
        """The total force that the supports on a region exert on the body."""
        return np.asarray(self._support_forces(region).sum(axis=0))

    def reaction_moment(self, region: str, about: Vector = (0, 0, 0)) -> Floats:
        """The moment of those forces about a point."""
        arms = self.body.points[self.body.region(region).nodes] - about
        return np.asarray(np.cross(arms, self._support_forces(region)).sum(axis=0))

    def largest_rotation(self) -> float:
        """The largest mean rotation of any cell, in radians."""
        body = self.body
        gauss = body.cell.quadrature[0]
        gradient = body.inverse_jacobians @ reference_gradient(gauss, self.displacement[body.cells])
        mean = gradient.mean(axis=1)
        return float(np.linalg.norm(mean - mean.swapaxes(1, 2), axis=(1, 2)).max() / 8**0.5)

    def whole(self) -> Field:
        """The field on the whole part, with every mirror unfolded."""
        body = self.body
        held = np.zeros(body.points.shape, dtype=bool)
        moved = np.zeros(body.points.shape)
        for support in self.case.supports:
            where = np.ix_(body.region(support.region).nodes, support.axes)
            held[where] = True
            if callable(support.displacement) or any(support.displacement):
                moved[where] = self.displacement[where]
        field = Field(
            cell_type=body.cell.name,
            points=body.points,
            cells=body.cells[:, np.argsort(body.cell.from_vtk)],
            displacement=self.displacement,
            stress=self.stress,
            held=np.asarray(held.any(axis=1)),
            load=self.forces,
            driven=moved,
        )
        for mirror in self.case.mirrors:
            field = field.unfolded(mirror)
        return field

    def _support_forces(self, region: str) -> Floats:
        nodes = self.body.region(region).nodes
        held = "".join(s.components for s in self.case.supports if s.region == region)
        if not held:
            supported = ", ".join(sorted({support.region for support in self.case.supports}))
            raise ModelError(f"region {region!r} has no reaction; supports are on: {supported}")
        return np.asarray(self.reactions[nodes] * [axis in held for axis in AXES])

    def _lookup(self, measure: str) -> tuple[Floats, Callable[[Floats], Floats]]:
        if measure in DISPLACEMENT_MEASURES:
            return self.displacement, DISPLACEMENT_MEASURES[measure]
        if measure in STRESS_MEASURES:
            return self.stress, STRESS_MEASURES[measure]
        known = ", ".join([*DISPLACEMENT_MEASURES, *STRESS_MEASURES])
        raise ModelError(f"unknown measure {measure!r}; choose from {known}")
