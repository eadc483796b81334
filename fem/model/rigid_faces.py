"""Faces that move as rigid bodies: u = t + θ × (x − centre), for some free t and θ."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from fem.arrays import Flags, Floats, Integers
from fem.errors import ModelError
from fem.mesh.body import Body
from fem.model.axes import AXES
from fem.model.loads import LoadCase
from fem.model.supports import Mirror, Support
from fem.model.symmetry import centre_of, on_mirrors, touched


@dataclass(frozen=True, eq=False)
class RigidFace:
    """That of a `support`, with the `arms` (nodes, 3) from its `centre` to its `nodes`.

    It is one body with its images in the `mirrors` that it touches.
    """

    support: Support
    nodes: Integers
    centre: Floats
    arms: Floats
    mirrors: list[Mirror]

    @property
    def held(self) -> Flags:
        """Which of the three shifts and three turns the support holds."""
        own = self.support.components, self.support.turns
        return np.array([axis in letters for letters in own for axis in AXES])

    @property
    def free(self) -> Flags:
        """Which of them both the support and the symmetry allow."""
        free = ~self.held
        for mirror in self.mirrors:
            free &= np.append(mirror.vector_signs, -mirror.vector_signs) > 0
        return free

    @property
    def motions(self) -> Floats:
        """The displacements (6, nodes, 3) of all six."""
        units = np.eye(3)[:, None]
        return np.vstack([units + 0 * self.arms, np.cross(units, self.arms)])

    def turn(self, displacement: Floats) -> Floats:
        """θ, from the displacements of all nodes of the body."""
        motions = self.motions.reshape(6, -1).T
        return np.asarray(np.linalg.lstsq(motions, displacement[self.nodes].ravel())[0][3:])

    def placed(self, displacement: Floats, load_factor: float | None) -> "RigidFace":
        """Shifted and turned finitely, as near to a displacement as its support allows at a load.

        Newton's method moves its nodes along tangents, which stretches the face a little. The next
        correction takes them back to here.
        """
        now, free = self.centre + self.arms + displacement[self.nodes], self.free
        if load_factor is None:
            free, load_factor = np.ones(6, dtype=bool), 0.0
        best = Rotation.align_vectors(now - now.mean(axis=0), self.arms - self.arms.mean(axis=0))[0]
        turn = np.where(free[3:], best.as_rotvec(), load_factor * np.radians(self.support.rotation))
        arms = Rotation.from_rotvec(turn).apply(self.arms)
        given = self.support.displacement
        shift = given(self.centre[None])[0] if callable(given) else np.array(given)
        held = self.centre + load_factor * shift * self.held[:3]
        return replace(self, arms=arms, centre=np.where(free[:3], (now - arms).mean(axis=0), held))


def rigid_faces(
    body: Body, case: LoadCase, displacement: Floats | None = None, load_factor: float | None = None
) -> Iterator[RigidFace]:
    """Those of a load case. Any that may turn are `placed` at a large `displacement`."""
    taken = np.zeros(len(body.points), dtype=bool)
    for support in (support for support in case.supports if support.rigid):
        region, mirrors = body.region(support.region), touched(body, support.region, case.mirrors)
        if len(region.cells) or not len(region.facets):
            raise ModelError(
                f"a rigid support needs faces, and {support.region!r} is not a surface"
            )
        if taken[region.nodes].any():
            raise ModelError(
                f"the rigid face {support.region!r} touches another; make them one region"
            )
        taken[region.nodes] = True
        given = centre_of(body, support.region, []) if support.about is None else support.about
        centre = on_mirrors(np.array(given), mirrors)
        face = RigidFace(support, region.nodes, centre, body.points[region.nodes] - centre, mirrors)
        if (
            displacement is not None
            and support.may_turn
            and (case.large_deflection or displacement.any())
        ):
            face = face.placed(displacement, load_factor)
        yield face
