"""Whether a contact slides too far for the gaps and normals of the undeformed part."""

from collections.abc import Iterator

import numpy as np

from fem.analysis.solution import Solution
from fem.model.contact import named
from fem.results.contact import linear_fits


def far_slides(solution: Solution, notable: float) -> Iterator[str]:
    """Each such contact, in words. What is neglected is `notable` from that fraction on.

    A slide s along a curved partner changes the gap by κs²/2, which does work against the
    pressure. A slide along another body also moves the forces on that, by a fraction of its face.
    """
    if (state := solution.contact) is None or not state.active.any():
        return
    points, u = state.pressing.points, solution.displacement
    slides, forces = points.jumps(u), points.areas * state.pressure
    slides -= points.true * (slides * points.true).sum(axis=2, keepdims=True)
    curvatures = linear_fits(points.points, points.true)[2]
    works = forces * np.abs((slides @ curvatures * slides).sum(axis=2)) / 2
    for index, face in enumerate(points.faces):
        if not (own := forces[points.which == index]).any():
            continue
        rows = points.which == index
        lengths = np.linalg.norm(slides[rows], axis=2)
        is_far = works[rows].sum() > notable * state.energy
        if (points.twins[rows] >= 0).any():
            way = np.linalg.eigh(np.einsum("fq,fqi,fqj->ij", own, slides[rows], slides[rows]))[1]
            extent = np.ptp(points.points[rows] @ way[:, -1])
            is_far |= np.average(lengths, weights=own) > notable * extent
        if is_far:
            yield f"{named(face.contact)} slides by up to {lengths[own > 0].max():.2g} mm"
