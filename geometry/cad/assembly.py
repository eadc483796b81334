"""The solids of an assembly: bonded where they touch, and checked where they nearly do.

A gap that an exporter's round-off left would be solved as a crack, and a sliding fit that is
bonded as a weld. So a gap is closed only if it is both too narrow to be made and within the
accuracy that its file states.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from geometry.cad.fragments import fragment
from geometry.cad.gaps import TOUCHING, Gap, gaps_between
from geometry.kernel import MeshError

_HAIRLINE = 1e-3  # mm; the closest fits that are made are wider
_NOTED = 0.25  # mm, or:
_NOTED_FRACTION = 0.005  # of the model's size. A wider gap is plain to see in any drawing
_MOST_FACETS = (
    2200  # on one side of a curved gap; 1,900 took 370,000 unknowns, and 3,100 got no bar
)
_OF_A_LAYER = 0.1  # of the thinnest solid: what may be merged, so that a coating keeps its sides
_MOST_NOTES = 6


@dataclass(frozen=True, kw_only=True)
class Bonding:
    """What decides about the gaps of one model. Lengths are in mm, and `unit` is the model's.

    `accuracy` is the one that its STEP files state, and `within` is the user's `mesh.bond_within`.
    Solids that are `imported` always have faces of their own. A script that draws solids says
    itself which share theirs. Unless the model `is_solved`, it may be in pieces or in doubt.
    """

    unit: float = 1
    accuracy: float | None = None
    within: float | None = None
    imported: bool = True
    is_solved: bool = True

    @property
    def limit(self) -> float:
        """Faces that are closer are bonded."""
        if self.within is not None:
            return self.within * 1.001  # so that a width which was copied from a message does
        return min(_HAIRLINE, self.accuracy or 0)

    def closes(self, gap: Gap) -> bool:
        """Whether its faces are bonded."""
        return self.mm(gap.widest) < self.limit or (self.imported and not gap.widest)

    def is_ambiguous(self, gap: Gap) -> bool:
        """Whether one that is not closed may be either round-off or meant."""
        if self.within is not None:
            return False
        if self.accuracy is None:
            return self.mm(gap.widest) < _HAIRLINE
        return self.mm(gap.narrowest or gap.widest) <= self.accuracy

    def mm(self, width: float) -> float:
        """Rounded, so that a gap which was drawn as 1 µm is not a little less."""
        return float(f"{width * self.unit:.4g}")


def bonded(gmsh: Any, bonding: Bonding, *, as_regions: bool) -> Iterator[str]:
    """Make solids share the faces that are to be bonded, and yield notes on that and on gaps.

    With `as_regions`, each becomes the region `solid_N`, and also one with its name in the file if
    it has its own.
    """
    model = gmsh.model
    solids = [tag for _, tag in model.getEntities(3)]
    if not set(model.getEntities(3)) <= set(model.occ.getEntities(3)):
        return
    names = {solid: f"volume {solid}" for solid in solids}
    if as_regions:
        names = _add_regions(model, solids)
    size = math.dist(*np.reshape(model.getBoundingBox(-1, -1), (2, 3))) * bonding.unit
    reach = max(_NOTED, _NOTED_FRACTION * size, 2 * bonding.limit, 2 * (bonding.accuracy or 0))

    def words(gap: Gap) -> str:
        first, second = (names[solid] for solid in gap.solids)
        low, high = bonding.mm(gap.narrowest), bonding.mm(gap.widest)
        width = f"{high:g} mm" if math.isclose(low, high, rel_tol=0.05) else f"up to {high:g} mm"
        if gap.is_overlap:
            return f"{first} and {second} overlap by {width}"
        if not high:
            return f"{first} and {second} touch without sharing their faces"
        return f"{first} and {second} have a gap of {width} between them"

    thinnest = min(_mean_thickness(model, solid) for solid in solids) * bonding.unit
    negligible = min(_HAIRLINE, _OF_A_LAYER * thinnest)
    least = TOUCHING if as_regions else 0  # those solids are fragmented in any case
    found = gaps_between(
        model, solids, reach / bonding.unit, least=least, thinnest=negligible / bonding.unit
    )
    gaps = sorted(found, key=lambda gap: gap.widest)
    closed = [gap for gap in gaps if bonding.closes(gap)]
    left = [gap for gap in gaps if not bonding.closes(gap)]
    for gap in left:
        _require_solvable(gap, bonding, words(gap))
    pieces = {solid: {solid} for solid in solids}
    if closed or as_regions:
        # No wider than is needed, since features that are smaller than this collapse.
        needed = max([negligible, *(2 * bonding.mm(gap.widest) for gap in closed)])
        pieces = _fragmented(gmsh, min(bonding.limit, needed) / bonding.unit)
        _require_no_overlap(model, pieces, names, bonding.unit)
        yield f"The {len(solids)} solids of the assembly are bonded wherever they touch."
    if hairlines := [gap for gap in closed if gap.widest]:
        _require_closed(model, pieces, hairlines, bonding, words)
    if bonding.is_solved:
        _require_one_body(model, pieces, names, bonding.unit)
    yield from _some([f"{words(gap)}, and are bonded there." for gap in hairlines])
    yield from _some([f"{words(gap)}; no force passes there." for gap in left])


def _mean_thickness(model: Any, solid: int) -> float:
    """Twice its volume over its surface, which is the thickness of a sheet."""
    area = sum(model.occ.getMass(2, face) for face in model.getAdjacencies(3, solid)[1])
    return float(2 * abs(model.occ.getMass(3, solid) / area))


def _some(sentences: list[str]) -> Iterator[str]:
    distinct = [f"In the assembly, {each}" for each in dict.fromkeys(sentences)]
    yield from distinct[:_MOST_NOTES]
    if len(distinct) > _MOST_NOTES:
        yield f"So it is in {len(distinct) - _MOST_NOTES} more places, none of them narrower."


def _add_regions(model: Any, solids: list[int]) -> dict[int, str]:
    """Returns what to call each solid."""
    groups, names = defaultdict[str, list[int]](list), {}
    for number, solid in enumerate(solids, start=1):
        label = model.getEntityName(3, solid).rpartition("/")[2].strip()
        names[solid] = name = f"solid_{number}"
        groups[name].append(solid)
        if label not in ("", name) and not re.match(r"Open CASCADE|SOLID$|COMPOUND$", label):
            groups[label].append(solid)
            names[solid] += f" ({label})"
    for name, tags in sorted(groups.items()):
        model.addPhysicalGroup(3, tags, name=name)
    return names


def _to_bond(width: float) -> str:
    """The setting that closes a width in mm: the next of 1, 2 and 5 times a power of ten."""
    decade = 10.0 ** math.floor(math.log10(width := max(width, 1e-6)))
    return f"mesh.bond_within = {next(n * decade for n in (2, 5, 10, 20) if n * decade > width):g}"


def _require_solvable(gap: Gap, bonding: Bonding, words: str) -> None:
    """Of a gap that stays open."""
    setting = _to_bond(bonding.mm(gap.widest))
    if gap.is_overlap:
        raise MeshError(f"{words}; cut one from the other, or bond them with {setting}")
    if bonding.is_solved and bonding.is_ambiguous(gap):
        doubt = "which may or may not be meant"
        if bonding.accuracy is not None:
            doubt += f", as the file's accuracy is {bonding.accuracy:g} mm"
        raise MeshError(
            f"{words}, {doubt}; set {setting} to bond them, or a smaller one, such as 0, to "
            "leave them disconnected there"
        )
    # A chord of length h sags by h² κ / 8, so facets of about h² / 2 each must stay within the gap.
    if gap.area * gap.curvature > 4 * _MOST_FACETS * gap.widest + TOUCHING:
        raise MeshError(
            f"{words}, which is too narrow to mesh on a curved face; widen the gap, or bond them "
            f"with {setting}"
        )


def _fragmented(gmsh: Any, tolerance: float) -> dict[int, set[int]]:
    """Cut the solids by each other, and return the pieces of each."""
    gmsh.option.setNumber("Geometry.ToleranceBoolean", tolerance if tolerance > TOUCHING else 0)
    pieces = fragment(gmsh.model).items()
    return {solid: {tag for _, tag in own} for (dim, solid), own in pieces if dim == 3}


def _require_no_overlap(
    model: Any, pieces: dict[int, set[int]], names: dict[int, str], unit: float
) -> None:
    for first, second in combinations(pieces, 2):
        for common in pieces[first] & pieces[second]:
            box = np.ptp(np.reshape(model.getBoundingBox(3, common), (2, 3)), axis=0)
            fills_box = model.occ.getMass(3, common) > box.prod() / 2
            depth = box.min() if fills_box else _mean_thickness(model, common)
            raise MeshError(
                f"{names[first]} and {names[second]} overlap, in a piece that is about "
                f"{depth * unit:.3g} mm wide; cut one from the other, or fuse them"
            )


def _require_closed(
    model: Any,
    pieces: dict[int, set[int]],
    hairlines: list[Gap],
    bonding: Bonding,
    words: Callable[[Gap], str],
) -> None:
    """OpenCASCADE may fail to merge two faces, and says nothing then."""
    owners = {piece: solid for solid, own in pieces.items() for piece in own}
    by_solids = {frozenset(gap.solids): gap for gap in hairlines}
    failed = [gap for gap in hairlines if not all(pieces[solid] for solid in gap.solids)]
    if strays := {tag for _, tag in model.getEntities(3)} - owners.keys():
        failed = hairlines
    for gap in gaps_between(model, sorted(owners.keys() - strays), bonding.limit / bonding.unit):
        failed.append(
            by_solids.get(frozenset(owners[piece] for piece in gap.solids), hairlines[-1])
        )
    if failed:
        raise MeshError(
            f"{words(failed[-1])}, and their faces cannot be merged; make them touch in the "
            "program that made them"
        )


def _require_one_body(
    model: Any, pieces: dict[int, set[int]], names: dict[int, str], unit: float
) -> None:
    """Name the narrowest gap round the solids that hang together with the first."""
    from scipy.sparse.csgraph import connected_components

    faces = {
        solid: {face for piece in own for face in model.getAdjacencies(3, piece)[1]}
        for solid, own in pieces.items()
    }
    shares = [[bool(faces[solid] & faces[other]) for other in pieces] for solid in pieces]
    count, bodies = connected_components(np.array(shares))
    if count == 1:
        return
    joined = [solid for solid, body in zip(pieces, bodies, strict=True) if body == bodies[0]]
    pairs = [(first, second) for first in joined for second in pieces if second not in joined]
    boxes = {s: np.reshape(model.getBoundingBox(3, min(pieces[s])), (2, 3)) for s in pieces}
    first, second = min(
        pairs,
        key=lambda pair: max(
            (boxes[pair[0]][0] - boxes[pair[1]][1]).max(),
            (boxes[pair[1]][0] - boxes[pair[0]][1]).max(),
        ),
    )
    width = unit * model.occ.getDistance(3, min(pieces[first]), 3, min(pieces[second]))[0]
    how = "share no face, though they touch or overlap; fuse them"
    if width > TOUCHING * unit:
        how = (
            f"have a gap of {width:.4g} mm between them; make them touch, or bond them with "
            f"{_to_bond(width)}"
        )
    raise MeshError(f"it is {count} disconnected solids: {names[first]} and {names[second]} {how}")
