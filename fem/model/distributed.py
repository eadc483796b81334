"""Loads as forces per area and per volume."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.spatial.transform import Rotation

from fem.arrays import Floats, Integers, VectorField
from fem.errors import ModelError
from fem.mesh.body import Body
from fem.mesh.integration import Quadrature, moments, over_cells, over_facets, sides_of
from fem.mesh.mesh import Plane
from fem.model.axes import direction
from fem.model.composition import Composition
from fem.model.inertia import inertia_of
from fem.model.loads import (
    Bearing,
    Force,
    Load,
    LoadCase,
    MassLoad,
    Moment,
    Pressure,
    Spin,
    SurfaceLoad,
    values_at,
)
from fem.model.supports import Support
from fem.model.symmetry import centre_of, finite_rotation, on_mirrors, touched, turning

_MM_PER_M = 1000
_OUT_OF_ROUND = 0.03  # of the radius: what a few flat facets, or a drafted bore, may be off
_ASKEW = 0.01  # of a pin's force, which may point along the bore or miss its direction


@dataclass(frozen=True, eq=False)
class LoadedFacets:
    """Facets and the traction on them, as a function of points and outward normals.

    The traction is zero behind the plane `beyond`, if there is one. A load that follows the
    body has the areas and normals that it has `now`. The points are those too, or else those of
    the body `at`. One that `varies` by a user's function is integrated with more points.
    It stands for the `declared` load, if that is one on faces.
    """

    facets: Integers
    traction: Callable[[Floats, Floats], Floats]
    beyond: Plane | None = None
    now: Body | None = None
    at: Body | None = None
    varies: bool = False
    declared: SurfaceLoad | None = None

    def density(self, rule: Quadrature) -> Floats:
        """The traction at a rule's points."""
        assert rule.normals is not None
        points = rule.points if self.at is None else rule.within(self.at)
        flat = self.traction(points.reshape(-1, 3), rule.normals.reshape(-1, 3))
        return flat.reshape(rule.points.shape)

    def rules(self, body: Body, plane: Plane | None = None) -> Iterator[Quadrature]:
        """Over all of it, or over what lies beyond a plane."""
        body, sides = self.now or body, np.ones_like(self.facets)
        if plane is not None:
            sides = sides_of(body.mesh, plane)[self.facets]
            yield from over_facets(body, self.facets[sides == 0], plane)
        yield from over_facets(body, self.facets[sides > 0], self.beyond, self.varies)


@dataclass(frozen=True, eq=False)
class LoadedCells:
    """The force per volume is a `field` of the points times each cell's factor.

    The points are those of the body as it is `now`, if that is given.
    """

    factors: Floats
    field: VectorField
    now: Body | None = None

    def density(self, rule: Quadrature) -> Floats:
        """That force at a rule's points."""
        points = rule.points if self.now is None else rule.within(self.now)
        flat = self.field(points.reshape(-1, 3))
        return np.asarray(self.factors[rule.cells, None, None] * flat.reshape(rule.points.shape))

    def rules(self, body: Body, plane: Plane | None = None) -> Iterator[Quadrature]:
        """Over all of it, or over what lies beyond a plane."""
        return over_cells(body, np.flatnonzero(self.factors), plane)


Loaded = LoadedFacets | LoadedCells


def _moves(load: Load) -> bool:
    if isinstance(load, Force):
        return load.at is not None
    return load.follows if isinstance(load, Pressure) else isinstance(load, Moment | Spin)


def following(case: LoadCase, wanted: bool) -> LoadCase:
    """With only the loads whose distribution moves with a large deflection, or only the others."""
    loads = [load for load in case.loads if _moves(load) == wanted]
    return replace(case, loads=loads)


def scaled(load: Loaded, load_factor: float) -> Loaded:
    """A multiple of a load."""
    if isinstance(load, LoadedCells):
        return replace(load, factors=load_factor * load.factors)
    return replace(
        load, traction=lambda points, normals: load_factor * load.traction(points, normals)
    )


def resolved(
    body: Body, composition: Composition, case: LoadCase, now: Body | None = None
) -> list[Loaded]:
    """All the loads of a case but changes of temperature; perhaps on the body as it is `now`."""
    found: list[Loaded] = []
    for declared in case.surface_loads:
        load = declared
        if now is not None and isinstance(load, Moment):
            load = replace(load, total=moment_on(body, load, case, now).tolist())
        if now is not None and isinstance(load, Force) and load.at is not None:
            load = replace(load, at=point_of(body, load, case, now).tolist())
        at = body if now is not None and isinstance(load, Pressure) else None
        found.append(
            replace(loaded_facets(now or body, load, case), now=now, at=at, declared=declared)
        )
    for on_mass in (load for load in case.loads if isinstance(load, MassLoad)):
        found += _on_mass(body, composition, case, on_mass, now)
    return found


def moment_on(body: Body, load: Moment, case: LoadCase, now: Body) -> Floats:
    """The vector of a moment on the body as it is `now`."""
    total = np.array(load.total, dtype=float)
    if now is body or not load.follows:
        return total
    return np.asarray(_turn(body, load.region, case, now).apply(total))


def point_of(body: Body, load: Force, case: LoadCase, now: Body) -> Floats:
    """Where a force acts on the body as it is `now`. Its lever turns with its faces."""
    weights, mirrors = body.weights(body.region(load.region)), case.mirrors
    centre = on_mirrors(weights @ now.points / weights.sum(), touched(body, load.region, mirrors))
    if load.at is None:
        return centre
    arm = load.at - centre_of(body, load.region, mirrors)
    turned = arm if now is body else _turn(body, load.region, case, now).apply(arm)
    return np.asarray(centre + turned)


def _turn(body: Body, region: str, case: LoadCase, now: Body) -> Rotation:
    rules = list(over_facets(body, body.region(region).facets))
    mirrors = touched(body, region, case.mirrors)
    return Rotation.from_rotvec(finite_rotation(rules, body, now, mirrors, np.zeros(3)))


def resultant(
    body: Body, loads: list[Loaded], beyond: Plane | None = None, now: Body | None = None
) -> Floats:
    """The force, and the moment about the origin of the body as it is `now`, as two rows."""
    total = np.zeros((2, 3))
    for load in loads:
        for rule in load.rules(body, beyond):
            forces = load.density(rule) * rule.sizes[..., None]
            total += np.sum([forces, np.cross(rule.within(now or body), forces)], axis=(1, 2))
    return total


def _on_mass(
    body: Body, composition: Composition, case: LoadCase, load: MassLoad, now: Body | None
) -> Iterator[Loaded]:
    """Weight or centrifugal force."""

    def acceleration(points: Floats) -> Floats:
        if isinstance(load, Spin):
            return np.asarray((points - load.through) @ centrifugal(load))
        return _MM_PER_M * load.at(points)

    def traction(density: float, points: Floats, _: Floats) -> Floats:
        return density * acceleration(points)

    inertia = inertia_of(body, composition, case, type(load).__name__.lower(), load.region)
    yield LoadedCells(inertia.in_cells, acceleration, now)
    for facets, density in inertia.on_facets:
        yield LoadedFacets(facets, partial(traction, density), at=now)


def angular_velocity(load: Spin) -> Floats:
    """In rad/s."""
    return load.speed * math.pi / 30 * direction(load.axis)


def centrifugal(load: Spin) -> Floats:
    """The matrix that takes a point's offset from the axis to its acceleration, ω²(I − aaᵀ)."""
    spin = angular_velocity(load)
    return np.asarray(spin @ spin * np.eye(3) - np.outer(spin, spin))


def loaded_facets(body: Body, load: SurfaceLoad, case: LoadCase) -> LoadedFacets:
    """Resolve any surface load into a traction."""
    region = body.region(load.region)
    if len(region.cells) or not len(region.facets):
        raise ModelError(f"a load needs faces, and region {load.region!r} is not a surface")
    if isinstance(load, Force):
        return _force(body, load, case)
    if isinstance(load, Moment):
        rules, total = list(over_facets(body, region.facets)), np.asarray(load.total, dtype=float)
        turn = turning(rules, touched(body, load.region, case.mirrors))
        return LoadedFacets(region.facets, lambda points, _: turn.field(total, points))
    if not np.isin(region.facets, body.mesh.boundary).all():
        raise ModelError(f"region {load.region!r} lies inside the body and has no outward side")
    if isinstance(load, Pressure):

        def pushing(points: Floats, normals: Floats) -> Floats:
            return -values_at(load.value, points[:, None], f"pressure on {load.region!r}") * normals

        return LoadedFacets(region.facets, pushing, varies=callable(load.value))
    if isinstance(load, Bearing):
        return _pin(body, load, case)
    return LoadedFacets(region.facets, load.function, varies=True)


def _force(body: Body, load: Force, case: LoadCase) -> LoadedFacets:
    region, total = body.region(load.region), np.asarray(load.total, dtype=float)
    weights = body.weights(region)
    uniform = total / weights.sum()
    if load.at is None:
        return LoadedFacets(region.facets, lambda points, _: np.tile(uniform, (len(points), 1)))
    moment = np.cross(load.at - weights @ body.points / weights.sum(), total)
    couple = loaded_facets(body, Moment(load.region, moment.tolist()), case).traction
    return LoadedFacets(region.facets, lambda points, normals: uniform + couple(points, normals))


def bedding_moduli(support: Support, rule: Quadrature) -> Floats:
    """The traction of a foundation for each displacement, (f, q, 3, 3) at a rule's points."""
    assert support.bedding is not None and rule.normals is not None
    if support.slides:
        return np.asarray(support.bedding * rule.normals[..., None] * rule.normals[..., None, :])
    return np.diag(np.where(np.isin(range(3), support.axes), support.bedding, 0.0))[None, None]


def _pin(body: Body, load: Bearing, case: LoadCase) -> LoadedFacets:
    facets, total = body.region(load.region).facets, np.asarray(load.total, dtype=float)
    axis, centre, inward = _cylinder(body, load.region)
    if not total.any():
        return LoadedFacets(facets, lambda points, _: 0 * points)
    if abs(total @ axis) > _ASKEW * np.linalg.norm(total):
        raise ModelError(
            f"the bearing load on {load.region!r} has a part along the bore's axis, which a pin "
            "cannot carry by pressure; give that part as a force"
        )
    along = direction((total - (total @ axis) * axis).tolist())
    half = Plane(tuple(centre.tolist()), tuple((inward * along).tolist()))

    def cosine(points: Floats, normals: Floats) -> Floats:
        radii = np.linalg.norm(np.cross(points - centre, axis), axis=1)
        return np.asarray(-(half.heights(points) / radii).clip(0)[:, None] * normals)

    force = resultant(body, [LoadedFacets(facets, cosine, half)])[0]
    for mirror in touched(body, load.region, case.mirrors):
        force[mirror.normal] = 0
    if not np.linalg.norm(np.cross(force, along)) < _ASKEW * (force @ along):
        raise ModelError(
            f"the bearing load on {load.region!r} needs the half of the bore that faces the force, "
            "and the region lacks some of it; `cylinder` takes all the faces of a bore"
        )
    peak = total @ along / (force @ along)
    return LoadedFacets(facets, lambda points, normals: peak * cosine(points, normals), half)


def _cylinder(body: Body, name: str) -> tuple[Floats, Floats, float]:
    """A region's axis and a point on it, and 1 if it is a bore or −1 if it is a journal."""
    mesh, rules = body.mesh, list(over_facets(body, body.region(name).facets))
    normals = np.concatenate([np.reshape(rule.normals, (-1, 3)) for rule in rules])  # type: ignore[arg-type]
    points = np.concatenate([rule.points.reshape(-1, 3) for rule in rules])
    areas = np.concatenate([rule.sizes.ravel() for rule in rules])
    spreads, axes = np.linalg.eigh(normals.T * areas @ normals / areas.sum())
    if spreads[1] < 1e-6:
        raise ModelError(f"a bearing load needs a round bore, and region {name!r} is flat")
    axis, across, middle = axes[:, 0], axes[:, 1:], moments(rules).centre
    # The corners lie on the true surface whatever the degree: |x|² = 2 c·x + r² − |c|².
    corners = mesh.shape[:, : mesh.cell.corners][body.region(name).members[:, : mesh.cell.corners]]
    flat = (corners - middle) @ across
    fit = np.linalg.lstsq(np.insert(2 * flat, 2, 1, axis=1), (flat**2).sum(axis=1))[0]
    radii, centre = np.linalg.norm(flat - fit[:2], axis=1), middle + across @ fit[:2]
    facing = (normals * ((points - centre) @ across @ across.T)).sum(axis=1) @ areas / areas.sum()
    is_round = (
        np.ptp(radii) < 2 * _OUT_OF_ROUND * radii.mean() and abs(facing) > 0.75 * radii.mean()
    )
    if spreads[0] > _OUT_OF_ROUND or not is_round:
        raise ModelError(f"a bearing load needs one round bore, and region {name!r} is not one")
    return axis, centre, -float(np.sign(facing))
