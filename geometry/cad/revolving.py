"""Tetrahedra for a solid of revolution, by turning the triangles of its section about the axis.

A fillet that runs round an axis needs small cells across it, and none along it. Each triangle
sweeps a prism in each sector, and that is cut into three tetrahedra which are linear in the
triangle's coordinates and in θ. Their shape is the exact map (r(ξ), z(ξ), θ(ξ)).
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from geometry.cad.curving import misfit_of, shaped_mesh
from geometry.cad.lattice import FACES, basis, blending, lattice
from geometry.cad.meridian_section import MeridianMesh, SectionSizes, Segment, meridian_mesh
from geometry.cad.revolution import (
    NotRevolvedError,
    Revolution,
    nearest,
    recognised,
    require,
)
from geometry.cad.untangling import SOUND, soundness
from geometry.cell_order import SHAPE_DEGREE, Floats, Indices, make_quadratic
from geometry.extraction import Entity, ModelMesh
from geometry.regions import Members

if TYPE_CHECKING:
    import meshio

_SLENDER = 3.0  # a fillet's distance from the axis over its radius, from which revolving pays
_SECTOR = math.radians(45)
_THIN = 60  # a triangle's distance from the axis over its size, beyond which sectors get narrower
_UNKNOWNS_PER_CELL = 36  # at degree 4
_CLOSE = 1e-2  # the largest misfit
_SAME_VOLUME = 1e-4
_WHOLE = lattice(SHAPE_DEGREE)
# A prism's tetrahedra: which corners of the triangle they have, and on which side of the sector.
_SLOTS = np.array([[0, 1, 2, 2], [0, 1, 1, 2], [0, 0, 1, 2]])
_SIDES = np.array([[0, 0, 0, 1], [0, 0, 1, 1], [0, 1, 1, 1]])


def revolved_mesh(
    gmsh: Any,
    pilot: ModelMesh,
    regions: Mapping[str, list[Entity]],
    stressed: Collection[Entity],
    probes: Floats,
    largest: float,
    most_unknowns: float,
) -> meshio.Mesh | None:
    """Nothing, unless the solid is revolved and a stress is read in a slender fillet of it."""
    most_cells = int(most_unknowns / _UNKNOWNS_PER_CELL)
    try:
        require(len(stressed) or len(probes))
        require(all(own.shape[1] == 3 for own in pilot.facets.values()))
        require(all(e[0] == 3 or e in pilot.facets for own in regions.values() for e in own))
        solid = recognised(gmsh, pilot)
        faces = {tag for _, tag in stressed}
        sizes = SectionSizes(solid, faces, solid.axis.cylindrical(probes)[0], largest)
        require(sizes.slenderness >= _SLENDER)
        section = meridian_mesh(gmsh, solid, sizes, most_cells // len(_SLOTS))
        # Degrees 2 and 3 miss a circle by its radius times the sector's angle to the fourth power.
        sweep = _Sweep(solid, section, _SECTOR * min(1, _THIN / sizes.thinness) ** 0.25)
        require(len(sweep.cells) <= most_cells)
        for volume in np.unique(section.volumes).tolist():
            true = abs(gmsh.model.occ.getMass(3, volume))
            require(math.isclose(sweep.volume(volume), true, rel_tol=_SAME_VOLUME))
        return sweep.mesh(regions)
    except NotRevolvedError:
        return None
    except Exception as error:
        if type(error) is not Exception:  # Gmsh raises nothing more specific
            raise
        return None


class _Sweep:
    """The `cells`, whose corners are numbered by station and then by the section's point.

    A point on the axis is the same corner at every station, so a prism there has fewer cells.
    Since a triangle's corners rise, neighbouring prisms cut their common side alike.
    """

    def __init__(self, solid: Revolution, section: MeridianMesh, widest: float) -> None:
        self._solid, self._section, count = solid, section, len(section.points)
        sectors = np.ceil(np.diff(solid.angles) / widest - 1e-3).clip(1).astype(np.intp)
        self._last = int(sectors.sum())
        angles = np.interp(range(self._last + 1), np.append(0, sectors.cumsum()), solid.angles)
        sector, triangle, kind = np.indices((self._last, len(section.triangles), 3)).reshape(3, -1)
        slots, stations = _SLOTS[kind], sector[:, None] + _SIDES[kind]
        points = section.triangles[triangle[:, None], slots]
        off_axis = section.points.real > 0
        numbered = stations if solid.cuts else stations % self._last
        cells = points + count * numbered * off_axis[points]
        self._vertices = solid.axis.cartesian(
            np.tile(section.points, len(angles)), angles.repeat(count)
        )
        kept = np.diff(np.sort(cells)).all(axis=1)
        spans = self._vertices[cells[:, 1:]] - self._vertices[cells[:, :1]]
        order = np.where(np.linalg.det(spans)[:, None] < 0, [0, 2, 1, 3], [0, 1, 2, 3])
        self.cells, self._points, self._slots, self._stations = (
            np.take_along_axis(each, order, axis=1)[kept]
            for each in (cells, points, slots, stations)
        )
        self._off_axis, self._angles = off_axis[self._points], angles[self._stations]
        self._triangles = triangle[kept]
        self._spans = np.repeat(range(len(sectors)), sectors)[sector[kept]]

    def volume(self, volume: int) -> float:
        """By Pappus' theorem, with ∫ r dA = ∮ r²/2 dz round each triangle."""
        fractions = np.linspace(0, 1, 201)[:, None]
        corners = np.eye(3)
        path = np.vstack(
            [(1 - fractions) * corners[n - 1] + fractions * corners[n] for n in range(3)]
        )
        places = self._section.shape[self._section.volumes == volume] @ basis(SHAPE_DEGREE, path).T
        moments = ((places[:, 1:] + places[:, :-1]).real ** 2 / 8 * np.diff(places).imag).sum(1)
        return float(np.abs(moments).sum() * np.ptp(self._solid.angles))

    def mesh(self, regions: Mapping[str, list[Entity]]) -> meshio.Mesh:
        """Raises `NotRevolvedError` if a cell is unsound."""
        facets, exact = self._facets(), self._exact()
        entries = self._entries(exact)
        gaps = np.zeros(len(self.cells))
        for cell, side, _, segment in facets:
            if segment is not None:
                gap = segment.gap
                if not self._off_axis[cell, FACES[side]].all():
                    gap += self._lay_onto(segment, entries[cell], side)
                gaps[cell] = max(gaps[cell], gap)
        shape = blending(4) @ entries
        plain = self._off_axis.all(axis=1)
        shape[plain] = exact[plain]
        misfit = misfit_of(shape, gaps)
        require(soundness(shape).min() >= SOUND and misfit.max() <= _CLOSE)

        rows = np.array([[*self.cells[cell, FACES[side]], face] for cell, side, face, _ in facets])
        surfaces = rows[np.unique(np.sort(rows[:, :3]), axis=0, return_index=True)[1]]
        volumes, members = self._section.volumes[self._triangles], {}
        for name, entities in regions.items():
            faces, solids = ([tag for dim, tag in entities if dim == n] for n in (2, 3))
            members[name] = Members(
                faces=surfaces[np.isin(surfaces[:, 3], faces), :3] if faces else None,
                cells=np.flatnonzero(np.isin(volumes, solids)) if solids else None,
            )
        cells = make_quadratic("tetra", self._vertices, self.cells)[1]
        mesh = shaped_mesh(cells, shape, members, surfaces, misfit)
        mesh.field_data["unrolled"] = self._unrolled()
        return mesh

    def _unrolled(self) -> Floats:
        """The corners as r, z and an angle, scaled so that each prism is as long as it is wide."""
        places, corners = self._section.points[self._points], self._section.shape[:, :3]
        widths = np.abs(corners - np.roll(corners, 1, axis=1)).mean(axis=1)[self._triangles, None]
        stations = self._stations - self._stations.min(axis=1, keepdims=True)
        along = np.where(self._off_axis, stations, 0.5) * widths
        return np.stack([places.real, places.imag, along], axis=2)

    def _exact(self) -> Floats:
        """Each cell's lattice points. Corners on the axis have no say in the angle."""
        own = _in_triangle()[*(_WHOLE @ np.eye(3, dtype=np.intp)[self._slots][..., :2]).T].T
        weights = self._off_axis @ _WHOLE.T
        angles = (self._off_axis * self._angles) @ _WHOLE.T / weights.clip(1)
        places = self._section.shape[self._triangles[:, None], own]
        return self._solid.axis.cartesian(places, angles)

    def _entries(self, exact: Floats) -> Floats:
        """The corners and bows for `blending`.

        The exact map is not smooth on the axis, so a face that fans out from there is only blended.
        """
        count = blending(4).shape[1]
        entries = np.linalg.inv(blending(4)[:count]) @ exact[:, :count]
        for side, corners in enumerate(FACES):
            off_axis, stations = self._off_axis[:, corners], self._stations[:, corners]
            lowest = np.where(off_axis, stations, self._last).min(axis=1)
            fans = ~off_axis.all(axis=1) & ((stations * off_axis).max(axis=1) > lowest)
            entries[np.ix_(fans, _within(side))] = 0
        return np.asarray(entries)

    def _lay_onto(self, segment: Segment, entries: Floats, side: int) -> float:
        """Bow such a face of one cell onto the surface, and return the gap that is left."""

        def misses(points: Floats) -> Floats:
            places, angles = self._solid.axis.cylindrical(points)
            feet = segment.at(nearest(segment.at, places))
            return self._solid.axis.cartesian(feet, angles) - points

        entries[_within(side)] += misses(blending(4)[_within(side)] @ entries)
        probes = np.zeros((len(fractions := (lattice(3, 3) + 0.2) / 3.6), 4))
        probes[:, FACES[side]] = fractions
        left = misses(basis(SHAPE_DEGREE, probes) @ blending(4) @ entries)
        return float(np.linalg.norm(left, axis=1).max())

    def _facets(self) -> list[tuple[int, int, int, Segment | None]]:
        """Those on the solid's faces: a cell, its side, the face, and the segment that swept it."""
        found: list[tuple[int, int, int, Segment | None]] = []
        volumes = self._section.volumes[self._triangles].tolist()
        for side, corners in enumerate(FACES):
            for cell, points in enumerate(self._points[:, corners].tolist()):
                if len(set(points)) == 2:
                    if segment := self._section.segments.get((min(points), max(points))):
                        found.append(
                            (cell, side, segment.meridian.faces[self._spans[cell]], segment)
                        )
                elif cuts := self._solid.cuts.get(volumes[cell]):
                    stations = self._stations[cell, corners][self._off_axis[cell, corners]]
                    for face, station in zip(cuts, (0, self._last), strict=True):
                        if (stations == station).all():
                            found.append((cell, side, face, None))
        return found


@cache
def _in_triangle() -> Indices:
    """The number of a point of a triangle's lattice, by its first two coordinates."""
    whole = lattice(SHAPE_DEGREE, 3)
    numbers = np.zeros((SHAPE_DEGREE + 1,) * 2, dtype=np.intp)
    numbers[whole[:, 0], whole[:, 1]] = np.arange(len(whole))
    return numbers


def _within(side: int) -> Indices:
    """The lattice points inside a face of a cell."""
    return np.flatnonzero(((_WHOLE > 0) == np.isin(range(4), FACES[side])).all(axis=1))
