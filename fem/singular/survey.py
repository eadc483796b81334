"""Where the stress has no limit, from the shape, the supports and the materials alone."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import polar

from fem.arrays import Flags, Floats, Integers
from fem.mesh.body import Body
from fem.mesh.surface import (
    FEATURE_ANGLE,
    SurfaceEdges,
    chains,
    conical_hollows,
    course,
    spot,
    surface_edges,
)
from fem.model import LoadCase, Material
from fem.model.axes import frames
from fem.model.composition import Composition, heated, zones
from fem.model.contact import facets_of
from fem.model.distributed import loaded_facets
from fem.model.holding import held_facets
from fem.singular.interfaces import Fan, fans
from fem.singular.pith import LOGARITHMIC, piths
from fem.singular.wedge import REGULAR, Directions, Sector, bonded_exponent, sector

Words = NDArray[np.object_]
_TANGENT = math.radians(0.1)  # exporters leave faces that are meant to be tangent this far off
SLOPE_PER_MISFIT = 10
"""How far a surface tilts for its misfit, which swings through a few waves across a cell."""
_LEAST_JUMP = 0.02  # of the largest traction; less may come from an inexact normal
_GRAIN = 0.04  # radians, to which a material's axes are rounded at an edge
_MOST_RATIO = 0.4999  # of Poisson; beyond it, an exponent changes by less than its round-off
_CRACK = 0.5
_MILD = 0.9  # stands in where growth is logarithmic, or has no exponent from Williams


@dataclass(frozen=True, eq=False)
class Singularity:
    """Original `entities` of the mesh, near which stress grows as distance^(exponent − 1).

    `support` names an edge or point that is held. If it carries load, it sinks in without limit.
    On a pith, a stress that the load does not make infinite has a known limit instead.
    The rim of a contact is singular only `if_pressed`.
    """

    name: str
    entities: Integers
    exponent: float
    support: str | None = None
    is_pith: bool = False
    if_pressed: bool = False


@dataclass(frozen=True, eq=False)
class Survey:
    """The singularities, and for each original entity the angle of any kink between facets.

    `rims` are the original entities of the sharp edges between two free faces, and
    `unfollowed` those of the cells that a pith runs through, where no stress can be read.
    """

    singularities: list[Singularity]
    kinks: Floats
    rims: Integers
    unfollowed: Integers


def survey(body: Body, composition: Composition, case: LoadCase) -> Survey:
    """Examine every edge of the surface. The mesh must be the one that was read, not cut."""
    mesh, edges = body.mesh, surface_edges(body.mesh)
    held, holders = held_facets(body, case)[edges.facets], _holders(body, case)[edges.facets]
    slack = np.full(len(edges.angles), FEATURE_ANGLE)
    if mesh.surfaces is not None:
        owners = edges.facets // len(body.cell.sides)
        slack = _TANGENT + SLOPE_PER_MISFIT * mesh.misfit[owners].max(axis=1)
        slack = np.where(edges.smooth, np.pi / 4, slack.clip(max=FEATURE_ANGLE))
    square = np.round(edges.angles / (np.pi / 2)).clip(1) * np.pi / 2
    meant = np.where(np.abs(edges.angles - square) <= slack, square, edges.angles)
    alike, free = (held[:, 0] == held[:, 1]).all(axis=1), ~held.any(axis=(1, 2))

    heat, cells = heated(body, case), edges.facets[:, 0] // len(body.cell.sides)
    bonded = fans(mesh, zones(body, composition, case), edges)
    plain = ~np.isin(edges.entities, [fan.entity for fan in bonded])

    def faces(row: int) -> tuple[Directions, Directions]:
        first, second = (_free_directions(edges, row, s, held[row, s], slack[row]) for s in (0, 1))
        return first, second

    exponents = np.full(len(meant), REGULAR)
    for row in np.flatnonzero(plain & ~(alike & (meant == np.pi)) & ~(free & (meant < np.pi))):
        first, second = faces(int(row))
        angle = round(float(meant[row]), 7) if _is_slanted(second) else _rounded(meant[row])
        filled = _sectors(composition, [angle], cells[[row]], edges.middles[row], edges.frames[row])
        exponents[row] = bonded_exponent(filled, (first, second))
    # Even without lateral contraction, a square clamp keeps a warmed body from widening.
    clamps = (held[..., :3].sum(axis=2).max(axis=1) == 3) & (held.sum(axis=2).min(axis=1) == 0)
    exponents[clamps & (meant == np.pi / 2) & heat[cells] & (exponents == REGULAR)] = _MILD
    sheared = (meant == np.pi) & (exponents == REGULAR) & _shear_jumps(body, case, edges, held)
    exponents[sheared] = _MILD
    found = _sharp_edges(body, edges, exponents, holders, np.where(sheared, np.nan, meant))
    at_interfaces = [
        _interface_exponent(
            body, fan, composition, heat, None if fan.row is None else faces(fan.row)
        )
        for fan in bonded
    ]
    found += _interfaces(body, composition, bonded, np.array(at_interfaces))
    mirrored = np.zeros((len(mesh.faces), 3), dtype=bool)
    for mirror in case.mirrors:
        mirrored[:, mirror.normal] |= body.facets_on(mirror)
    for entity, point in conical_hollows(mesh, edges, mirrored):
        name = f"the tip of the conical hollow at {spot(mesh, point)}"
        found.append(Singularity(name, np.array([entity]), _MILD))
    kinks = np.zeros(mesh.origin.max() + 1)
    if mesh.surfaces is None:
        # Beside a plane of symmetry, the kink is with the mirror image and twice as large.
        doubled = (meant == np.pi / 2) & ~free
        sizes = np.abs(edges.angles - meant) * np.where(meant == np.pi, 1, 2 * doubled)
        for entities in (edges.entities, *edges.end_entities.T):
            np.maximum.at(kinks, entities, sizes * (exponents == REGULAR))
    sharp = free & (np.abs(edges.angles - np.pi) > FEATURE_ANGLE)
    rims = np.union1d(edges.entities[sharp], edges.end_entities[sharp])
    crossed = np.zeros(len(mesh.corners), dtype=bool)
    for pith in piths(composition):
        name, on = f"the axis of {pith.name}", pith.entities(mesh)
        is_logarithmic = pith.is_logarithmic(bool(heated(body, case)[pith.cells].any()))
        if is_logarithmic or (pith.exponents[:3] != 1).any():
            crossed |= pith.crossed(mesh)
        if (exponent := float(pith.exponents.min())) < REGULAR and len(on):
            found.append(Singularity(name, on, exponent, is_pith=True))
        if is_logarithmic and len(on):
            found.append(Singularity(name, on, LOGARITHMIC))
    if case.unilateral:
        found += _contact_rims(body, composition, case, edges, meant, slack)
    found += [*_inner_supports(body, case), *_thin_supports(body, case)]
    return Survey(found, kinks, rims, np.unique(mesh.origin[crossed, mesh.cell.corners :]))


def survey_uncut(body: Body, composition: Composition, case: LoadCase) -> Survey:
    """The `survey` of the mesh that a body's cells were cut from."""
    if (uncut := body.mesh.uncut) is None:
        return survey(body if body.cell.degree == 2 else Body(body.mesh), composition, case)
    kinds = np.zeros(uncut.origin.max() + 1, dtype=np.intp)
    kinds[body.mesh.origin[:, -1]] = composition.kinds
    return survey(Body(uncut), replace(composition, kinds=kinds[uncut.origin[:, -1]]), case)


def _sharp_edges(
    body: Body, edges: SurfaceEdges, exponents: Floats, holders: Words, angles: Floats
) -> list[Singularity]:
    """One for each chain of singular edges that lie between the same two faces."""
    mesh, groups, found = body.mesh, defaultdict(list), []
    for row in np.flatnonzero(exponents < REGULAR):
        faces = () if mesh.surfaces is None else mesh.surfaces[mesh.faces[edges.facets[row]]]
        groups[frozenset(holders[row]), frozenset(faces)].append(row)
    for rows in groups.values():
        for chain in (np.array(rows)[each] for each in chains(edges.ends[rows])):
            worst = chain[exponents[chain].argmin()]
            cause = _meeting(sorted(holders[worst]), angles[worst])
            name = f"the edge {course(mesh, edges.ends[chain])}, where {cause}"
            entities = np.union1d(edges.entities[chain], edges.end_entities[chain])
            found.append(Singularity(name, entities, float(exponents[worst])))
    return found


def _contact_rims(
    body: Body,
    composition: Composition,
    case: LoadCase,
    edges: SurfaceEdges,
    angles: Floats,
    slack: Floats,
) -> Iterator[Singularity]:
    """The edges of the contacts' faces, where those slide on a rigid base or on the other body."""
    mesh, held = body.mesh, held_facets(body, case)
    cells = edges.facets[:, 0] // len(body.cell.sides)
    angles = np.array([_rounded(angle) for angle in angles])
    for contact in case.contacts:
        own, exponents = (
            np.isin(edges.facets, facets_of(body, contact)),
            np.full(len(cells), REGULAR),
        )
        sliding = held[edges.facets] | (own[..., None] & (np.arange(4) == 3))
        twins = np.full(len(cells), -1)
        for row in np.flatnonzero(
            own.any(axis=1) & ~(own.all(axis=1) & (angles == np.pi))
        ).tolist():
            frame, pair = edges.frames[row], [row]
            faces = [_free_directions(edges, row, s, sliding[row, s], slack[row]) for s in (0, 1)]
            if contact.between and not own[row].all():
                side = int(own[row].argmax())
                across = edges.facets == mesh.twins[edges.facets[row, side]]
                alike = (np.sort(edges.ends) == np.sort(edges.ends[row])).all(axis=1)
                twins[row], inner = np.argwhere(across & alike[:, None])[0]
                outer = held[edges.facets[twins[row], 1 - inner]]
                faces[side] = _free_directions(
                    edges, twins[row], 1 - inner, outer, slack[row], frame
                )
                pair.insert(side, twins[row])
            filled = _sectors(
                composition, list(angles[pair]), cells[pair], edges.middles[row], frame
            )
            start = 0.0 if pair[0] == row else -float(angles[pair[0]])
            exponents[row] = bonded_exponent(
                filled, (faces[0], faces[1]), start, slides=len(pair) > 1
            )
        rows = np.flatnonzero(exponents < REGULAR)
        for chain in (rows[each] for each in (chains(edges.ends[rows]) if len(rows) else ())):
            both = np.append(chain, twins[chain][twins[chain] >= 0])
            name = f"the edge {course(mesh, edges.ends[chain])}, where {contact} ends"
            entities = np.union1d(edges.entities[both], edges.end_entities[both])
            yield Singularity(name, entities, float(exponents[chain].min()), if_pressed=True)


def _sectors(
    composition: Composition, angles: list[float], cells: Integers, point: Floats, frame: Floats
) -> tuple[Sector, ...]:
    """With the materials of these cells, seen at a point from an edge's frame.

    Their axes are rounded, so that those which nearly follow the edge do, and like edges share
    their exponent.
    """
    kinds, found = composition.kinds[cells], []
    for angle, material in zip(angles, (composition.materials[k] for k in kinds), strict=True):
        axes = np.eye(3)
        if isinstance(material, Material):
            material = replace(material, poisson_ratio=min(material.poisson_ratio, _MOST_RATIO))
        else:
            axes = polar(_GRAIN * np.round(frames(material.axes, point) @ frame.T / _GRAIN))[0]
        found.append(sector(angle, material, axes, composition.moduli[..., kinds].max()))
    return tuple(found)


def _interface_exponent(
    body: Body,
    fan: Fan,
    composition: Composition,
    heat: Flags,
    faces: tuple[Directions, Directions] | None,
) -> float:
    slack = FEATURE_ANGLE
    if body.mesh.surfaces is not None:
        slack = min(_TANGENT + SLOPE_PER_MISFIT * body.mesh.misfit[fan.cells].max(), slack)
    quarters = np.round(fan.angles / (np.pi / 2)).clip(1)
    is_square = np.abs(fan.angles - quarters * np.pi / 2).max() <= slack
    if faces is None and (fan.is_smooth or (is_square and quarters.tolist() == [2, 2])):
        return REGULAR
    angles = np.radians(np.degrees(fan.angles).round().clip(1))
    if is_square:
        angles = quarters * np.pi / 2
    elif faces is not None and _is_slanted(faces[1]):
        angles = fan.angles.round(7)
    if faces is None:
        angles *= 2 * np.pi / angles.sum()
    middle = body.mesh.vertices[fan.ends].mean(axis=0)
    filled = _sectors(composition, angles.tolist(), fan.cells, middle, fan.frame)
    exponent = bonded_exponent(filled, faces)
    # An interface that meets a plane of symmetry squarely goes on smoothly in the mirror image.
    sliding = ((1.0, 0.0, 0.0), (0.0, 0.0, 1.0))
    goes_on = is_square and quarters.tolist() == [1, 1] and faces == (sliding, sliding)
    return _MILD if exponent == REGULAR and heat[fan.cells].any() and not goes_on else exponent


def _interfaces(
    body: Body, composition: Composition, bonded: list[Fan], exponents: Floats
) -> Iterator[Singularity]:
    """One for each chain of singular edges of the same materials."""
    groups = defaultdict(list)
    for row in np.flatnonzero(exponents < REGULAR):
        names = {
            composition.names[kind] or "the rest" for kind in composition.kinds[bonded[row].cells]
        }
        groups[" meets ".join(sorted(names)) if len(names) > 1 else "the temperature jumps"].append(
            row
        )
    for cause, rows in groups.items():
        ends = np.array([bonded[row].ends for row in rows])
        for chain in chains(ends):
            own = np.array(rows)[chain]
            entities = np.unique([[bonded[row].entity, *bonded[row].end_entities] for row in own])
            name = f"the edge {course(body.mesh, ends[chain])}, where {cause}"
            yield Singularity(name, entities, float(exponents[own].min()))


def _holders(body: Body, case: LoadCase) -> Words:
    """Words for what holds each facet."""
    holders = np.full(len(body.mesh.faces), "a free face", dtype=object)
    for mirror in case.mirrors:
        holders[body.facets_on(mirror)] = f"the mirror {mirror.axis} = {mirror.position:g}"
    for support in (support for support in case.supports if not support.bedding):
        on = body.region(support.region).members[:, body.cell.face_entities].ravel()
        holders[on] = f"the support on {support.region}"
    return holders


def _free_directions(
    edges: SurfaceEdges, row: int, side: int, held: Flags, slack: float, frame: Floats | None = None
) -> Directions:
    """In the edge's axes or another `frame`. Those that nearly agree with them are made to."""
    free = np.eye(3)[~held[:3]]
    if held[3] and np.linalg.norm(across := free @ edges.normals[row, side]) > math.sin(slack):
        free = np.linalg.svd(across[None])[2][1:] @ free
    directions = free @ (edges.frames[row] if frame is None else frame).T
    squares = (directions**2).sum(axis=0)
    if np.abs(squares - squares.round()).max() <= math.sin(slack) ** 2:
        directions = np.eye(3)[squares > 0.5]
    return tuple(map(tuple, directions.round(6).tolist()))


def _is_slanted(directions: Directions) -> bool:
    """Such a face's angle must not be rounded, or it would no longer slide along itself."""
    return not np.isin(np.reshape(directions, -1), (0, 1)).all()


def _rounded(angle: float) -> float:
    """To three digits of its distance from flat, so that like edges share their exponent."""
    return math.radians(180 + float(f"{math.degrees(angle) - 180:.3g}"))


def _shear_jumps(body: Body, case: LoadCase, edges: SurfaceEdges, held: Flags) -> Flags:
    """Where a traction along the surface changes suddenly, the stress grows as a logarithm."""
    tractions = np.zeros(edges.normals.shape)
    for load in case.surface_loads:
        loaded = loaded_facets(body, load, case)
        rows, sides = np.nonzero(np.isin(edges.facets, loaded.facets))
        if len(rows):
            tractions[rows, sides] += loaded.traction(edges.middles[rows], edges.normals[rows, 0])
    jumps = np.cross((tractions[:, 0] - tractions[:, 1]) * ~held[:, 0, :3], edges.normals[:, 0])
    found = np.linalg.norm(jumps, axis=1) > _LEAST_JUMP * np.abs(tractions).max(initial=0)
    for support in (support for support in case.beddings if not support.slides):
        ends = np.isin(edges.facets, body.region(support.region).facets).sum(axis=1) == 1
        found |= ends & (np.abs(edges.normals[:, 0, support.axes]).min(axis=1) < 1 - _LEAST_JUMP**2)
    return np.asarray(found)


def _inner_supports(body: Body, case: LoadCase) -> Iterator[Singularity]:
    """The outlines of held faces within the body, which are at worst as sharp as a crack."""
    mesh, cell = body.mesh, body.cell
    sides = cell.contains[cell.face_entities, cell.edge_entities]
    for name in dict.fromkeys(support.region for support in case.supports):
        members = body.region(name).members
        facets = np.flatnonzero(members[:, cell.face_entities] & ~members[:, -1:])
        facets = np.setdiff1d(facets, mesh.boundary)
        facets = facets[np.unique(mesh.faces[facets], return_index=True)[1]]
        owners, side = np.divmod(facets, len(sides))
        rows, local = np.nonzero(sides[side])
        edges = mesh.entities[:, cell.edge_entities][owners[rows], local]
        faces = 0 * facets if mesh.surfaces is None else mesh.surfaces[mesh.faces[facets]]
        pairs, uses = np.unique(np.column_stack([edges, faces[rows]]), axis=0, return_counts=True)
        if len(outline := pairs[uses == 1, 0]):
            entities = mesh.entities[np.isin(mesh.entities, outline) @ cell.contains]
            words = f"the border of the support on {name}, inside the body"
            yield Singularity(words, np.unique(entities), _CRACK)


def _thin_supports(body: Body, case: LoadCase) -> Iterator[Singularity]:
    for name in dict.fromkeys(support.region for support in case.supports):
        members = body.region(name).members
        faces = members[:, body.cell.face_entities] @ body.cell.contains[body.cell.face_entities]
        bare = np.setdiff1d(body.mesh.origin[members], body.mesh.origin[faces])
        if len(bare) and not members[:, -1].any():
            yield Singularity(f"the support on {name}, an edge or a point", bare, 0.0, name)


def _meeting(holders: list[str], angle: float) -> str:
    """An edge without an angle is singular for its load alone."""
    if math.isnan(angle):
        return "a shear load ends"
    first, second = holders
    degrees = f"{math.degrees(angle):.4g}°"
    if first == second == "a free face":
        return f"two free faces meet at {degrees}"
    return f"{second} meets {'itself' if first == second else first} at {degrees}"
