"""Where in a stored field to mark supports, masses, fibres and loads."""

from typing import Any

import numpy as np

from fem.arrays import Flags, Floats, Integers
from fem.results.field import MOUNTS
from reports.scenes import glyphs
from reports.scenes.part import StoredPart

# Spacings, as fractions of the part's size; and a fibre's length, of the size of what is shown.
_BALL_SPACING, _ARROW_SPACING, _FIBRE_SPACING = 1 / 28, 1 / 28, 1 / 14
_FIBRE = 1 / 30
_MOST_ARROWS = 36
_WEAKEST = 1e-5  # of the strongest nodal force: anything less is round-off
_POINT_LOAD = 20  # times the force on the nodes around it


def mount_marks(part: StoredPart, moved: Floats, kept: Flags, span: float) -> dict[str, Any]:
    """By their names in the key, on nodes among those `kept`. The picture shows a `span`."""
    data, found = part.grid.point_data, {}
    bedding, rigid, mass, contact = (np.asarray(data.get(name, 0)) > 0 for name in MOUNTS)
    kinds: list[tuple[str, Flags, glyphs.GlyphShape]] = [
        ("supports", data["support"].astype(bool) & ~bedding & ~rigid, "ball"),
        ("bedding", bedding, "ball"),
        ("rigid faces", rigid, "cube"),
        ("masses", mass, "diamond"),
        ("contacts", contact & ~bedding, "diamond"),
    ]
    for name, marked, shape in kinds:
        if len(nodes := np.flatnonzero(marked & kept)):
            found[name] = glyphs.spots(moved[part.spread(nodes, _BALL_SPACING)], shape, span)
    if "fibres" in data and len(nodes := np.flatnonzero(data["fibres"].any(axis=1) & kept)):
        nodes = part.spread(nodes, _FIBRE_SPACING)
        half = _FIBRE * span / 2 * np.asarray(data["fibres"])[nodes]
        found["fibres"] = glyphs.tubes(
            np.stack([moved[nodes] - half, moved[nodes] + half], 1), span
        )
    return found


def loaded_nodes(part: StoredPart, pushes: Floats) -> Integers:
    """A few nodes in the open whose forces point as the load does.

    A spread load gives the corners of quadratic cells little force, or one against it, so a corner
    counts only if it bears far more than the middles of its edges.
    """
    strength, beside = np.linalg.norm(pushes, axis=1), np.zeros(len(pushes))
    np.maximum.at(beside, part.edges[:, ::2], strength[part.edges[:, 1:2]])
    telling = (strength > _WEAKEST * strength.max()) & (strength > _POINT_LOAD * beside)
    nodes = np.flatnonzero(telling & part.normals.any(axis=1))
    if not len(nodes):
        return nodes
    spacing = _ARROW_SPACING
    while len(spread := part.spread(nodes, spacing)) > _MOST_ARROWS:
        spacing *= 1.25
    return spread


def load_arrows(
    part: StoredPart, state: int, moved: Floats, kept: Flags, span: float
) -> Any | None:
    """Along the loads, or without any along the prescribed motion; all of one length."""
    pushes = part.array("load", state)
    if not pushes.any():
        pushes = part.array("prescribed_displacement", state)
    if not pushes.any() or not len(nodes := loaded_nodes(part, pushes * kept[:, None])):
        return None
    directions = pushes[nodes] / np.linalg.norm(pushes[nodes], axis=1, keepdims=True)
    return glyphs.arrows(moved[nodes], directions, part.normals[nodes], span)
