"""Symmetry classes, and a region together with its images in the mirrors that it touches."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from fem.arrays import Floats
from fem.mesh.body import Body
from fem.mesh.integration import Quadrature, moments
from fem.model.loads import LoadCase
from fem.model.supports import Mirror

Symmetry = tuple[bool, ...]
"""A symmetry class: for each mirror, whether the motion is antisymmetric."""


def symmetry_of(case: LoadCase) -> Symmetry:
    """That of the load."""
    return tuple(mirror.antisymmetric for mirror in case.mirrors)


def symmetries(case: LoadCase) -> Iterator[Symmetry]:
    """All that the part can move in, the symmetric one first."""
    return itertools.product((False, True), repeat=len(case.mirrors))


def combined(first: Symmetry, second: Symmetry) -> Symmetry:
    """The class of a product of two fields."""
    return tuple(one != other for one, other in zip(first, second, strict=True))


def with_symmetry(case: LoadCase, symmetry: Symmetry) -> LoadCase:
    """The case's supports, at rest, and its mirrors in another class."""
    supports = [replace(s, displacement=(0, 0, 0), rotation=(0, 0, 0)) for s in case.supports]
    mirrors = [replace(m, antisymmetric=odd) for m, odd in zip(case.mirrors, symmetry, strict=True)]
    return LoadCase(
        supports=supports, mirrors=mirrors, initial_stress=case.initial_stress, masses=case.masses
    )


def touched(body: Body, region: str | None, mirrors: Sequence[Mirror]) -> list[Mirror]:
    """The mirrors in which a region goes on."""
    return [each for each in mirrors if body.on_plane(each)[body.region(region).nodes].any()]


def on_mirrors(point: Floats, mirrors: Sequence[Mirror]) -> Floats:
    """From the centre of a meshed part to that of the whole."""
    moved = np.array(point, dtype=float)
    for mirror in mirrors:
        moved[mirror.normal] = mirror.position
    return moved


def centre_of(body: Body, region: str, mirrors: Sequence[Mirror]) -> Floats:
    """The centroid of a region and its images."""
    weights = body.weights(body.region(region))
    return on_mirrors(weights @ body.points / weights.sum(), touched(body, region, mirrors))


@dataclass(frozen=True, eq=False)
class Turning:
    """The field a × (x − centre) has the moment M on the meshed part if a = `compliance` @ M.

    Moments that the symmetry rules out give no field.
    """

    centre: Floats
    compliance: Floats

    def field(self, moment: Floats, points: Floats) -> Floats:
        """At points of shape (..., 3)."""
        return np.asarray(np.cross(self.compliance @ moment, points - self.centre))


def turning(rules: Sequence[Quadrature], mirrors: Sequence[Mirror]) -> Turning:
    """For the region that these rules integrate over, and the mirrors that it touches."""
    found = moments(rules, on_mirrors(moments(rules).centre, mirrors))
    allowed = np.ones(3, dtype=bool)
    for mirror in mirrors:
        allowed &= mirror.vector_signs < 0
    inertia, block = np.trace(found.spread) * np.eye(3) - found.spread, np.ix_(allowed, allowed)
    compliance = np.zeros((3, 3))
    compliance[block] = np.linalg.inv(inertia[block])
    return Turning(found.centre, compliance)


def finite_rotation(
    rules: Sequence[Quadrature], body: Body, now: Body, mirrors: Sequence[Mirror], near: Floats
) -> Floats:
    """The rotation vector that best takes a region to where it is now, with whole turns `near`.

    R minimises ∫ |r − R r₀|² over the region and its images, for the arms from their centroid
    (Kabsch, "A solution for the best rotation to relate two sets of vectors").
    """
    sizes = np.concatenate([rule.sizes.ravel() for rule in rules])
    arms = []
    for state in (now, body):
        points = np.concatenate([rule.within(state).reshape(-1, 3) for rule in rules])
        arms.append(points - on_mirrors(sizes @ points / sizes.sum(), mirrors))
    spread = arms[0].T * sizes @ arms[1]
    for mirror in mirrors:
        spread *= mirror.tensor_signs > 0
    turn = Rotation.align_vectors(spread.T, np.eye(3))[0].as_rotvec()
    axis = turn if np.linalg.norm(turn) > 1e-6 else near
    axis = axis / (np.linalg.norm(axis) or 1)
    return np.asarray(turn + 2 * np.pi * np.round((near - turn) @ axis / (2 * np.pi)) * axis)
