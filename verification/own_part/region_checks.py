"""Regions that are likely to be something else than the user meant."""

from collections.abc import Iterator

import numpy as np

from fem.errors import ModelError
from fem.mesh.body import Body
from fem.mesh.mesh import Mesh
from fem.model import AXES, Load, Mirror, Support
from fem.model.mirroring import misplaced, require_one_side
from geometry.regions import TYPED, WHOLE_BODY, Box, Selection, Slanted
from verification.own_part.distributions import distributions_of

_ON_PLANE = 1e-6  # of the body's size, as when a region is chosen


def check_plane(mesh: Mesh, name: str, chosen: Selection) -> Iterator[str]:
    """Refuse a plane through the body that takes stray pieces, and warn if it takes faces."""
    cell, corners = mesh.cell, mesh.shape[:, : mesh.cell.corners]
    if isinstance(chosen, Slanted):
        plane = "the plane"
        heights = (corners - chosen.through) @ np.array(chosen.normal) / (TYPED * mesh.size)
    elif isinstance(chosen, Box) and not np.isfinite(chosen.low).all():
        axis = int(np.isfinite(chosen.low).argmax())
        plane = f"the plane {AXES[axis]} = {chosen.low[axis]:g}"
        heights = (corners[..., axis] - chosen.low[axis]) / (_ON_PLANE * mesh.size)
    else:
        return
    members = mesh.members(name)
    straddling = (heights.min(axis=1) < -1) & (heights.max(axis=1) > 1)
    off_plane = (np.abs(heights) > 1) @ cell.contains[cell.face_entities, : cell.corners].T
    passed = np.setdiff1d(
        np.flatnonzero(~off_plane & ~members[:, cell.face_entities]), mesh.boundary
    )
    if not straddling.any() and not len(passed):
        return
    facets = mesh.facets_of(members)
    cuts = f"{plane} of region {name!r} cuts the body"
    is_ragged = mesh.surfaces is None and not np.isin(facets, mesh.boundary).all()
    if not len(facets) or is_ragged:
        raise ModelError(
            f"{cuts}, and would take stray edges, points or cell faces instead of the section. "
            "To read a cut, use `section`; to act on it, split the solid there in the geometry"
        )
    yield f"{cuts}; it takes only the faces that lie in it, and not the section"


def check_support(mesh: Mesh, support: Support) -> Iterator[str]:
    """Refuse a support that leaves nothing to deform, and warn of one that holds all round."""
    members, name = mesh.members(support.region), support.region
    if support.bedding or support.rigid:
        if members[:, -1].any() or not len(mesh.facets_of(members)):
            kind = "a rigid support" if support.rigid else "a bedding"
            what = "a volume" if members[:, -1].any() else "only edges or points"
            raise ModelError(f"{kind} needs faces, and region {name!r} holds {what}")
        return
    if members[:, -1].all() and len(support.axes) == len(AXES):
        raise ModelError(
            f"the support on {name!r} holds the whole body, so nothing can deform. A box takes "
            "every volume that lies in it; name the faces with a plane or a physical group"
        )
    if name != WHOLE_BODY and members[:, mesh.cell.face_entities].ravel()[mesh.boundary].all():
        yield f"the support on {name} holds the whole body, or all of its surface"


def check_mirror(mesh: Mesh, mirror: Mirror) -> None:
    """Refuse one that the body does not end on."""
    require_one_side(body := Body(mesh), mirror)
    if not body.facets_on(mirror).any():
        raise misplaced(body, mirror, "holds no face of the body")


def check_distribution(mesh: Mesh, load: Load) -> None:
    """Refuse a load that is infinite on its region's rim, where no Gauss point would find that."""
    for distribution in distributions_of(load):
        corners = mesh.corners
        if load.region:
            corners = corners[mesh.members(load.region)[:, : mesh.cell.corners]]
        distribution.require_bounded(mesh.vertices[np.unique(corners)])


def check_mean_stress(mesh: Mesh, name: str) -> Iterator[str]:
    """A flat box through the body takes edges, where a section was meant."""
    if name not in mesh.sections and not len(mesh.facets_of(mesh.members(name))):
        yield f"region {name} has only edges or points, so its mean stress is not that of a section"
