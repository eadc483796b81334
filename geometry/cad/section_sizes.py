"""Target sizes in the section of a swept solid: at its fillets, walls and concave corners."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geometry.cad.profile import Profile
from geometry.cad.sizing import Interest
from geometry.cad.sweep_paths import Places, Revolution
from geometry.cell_order import Floats

_GROWTH_UNDER_STRESS = 1.0  # of the triangles' size, with distance from a fillet that is read
_GROWTH = 1.4  # from anything else
_TURN_UNDER_STRESS = math.radians(23)  # that a triangle may make along a fillet that is read
_TURN = math.radians(50)  # along any other curve
_WALLS = 6  # thicknesses that a triangle may be long
_PARALLEL = math.cos(math.radians(35))  # between the two sides of a wall
_ON_THE_FILLET = 1.0  # of its radius: a point so near to it reads its stress
_AT_A_CORNER = 0.3  # of the shorter side of a concave one; layers are cut there later
_AT_A_JOINT = 0.08  # of the thinner wall, at such a corner
_AT_A_RIM = 0.35  # of a wall's thickness, where it ends
_DECAYS = 4  # sizes from any corner or probe, beyond which little changes along a wall
_RELAXATION = 0.5  # of the size, with the distance beyond that
_SHELL = (
    8  # a wall that goes round an axis is as sensitive to its shape as a fillet this much finer
)
_KINK = math.sin(math.radians(15))
_AT_A_PROBE = 0.6  # of the size that it would have otherwise
_BORE = 0.5  # of its radius, where a stress is read
_LEAST_BORE = 0.2  # of the largest size
_FILLET_FACET = 4  # facets of a wall, which bring as many cells as one on a fillet does
_STRAIGHT = 1e-7  # radians between samples
_SHELL_WAVE = 1.7  # a cylinder buckles in half waves of so many √(radius × thickness)
_SAMPLES = np.linspace(0, 1, 49)


@dataclass(frozen=True)
class _Arm:
    """A curve as it leaves a corner: its `way` and length, its normal `inwards`, and its `wall`."""

    way: complex
    inwards: complex
    wall: float


@dataclass(frozen=True, eq=False)
class _Samples:
    """Short pieces of a curve: their `places` and `lengths`, and the material behind them.

    `radii` are those of the curve, and `hoop_radii` those of its face round an axis; `bores` has
    the latter where that face is concave. `walls` are thicknesses. What is lacking is endless.
    """

    places: Places
    lengths: Floats
    radii: Floats
    hoop_radii: Floats
    bores: Floats
    walls: Floats
    is_fillet: NDArray[np.bool_]


def _surveyed(profile: Profile, arms: dict[tuple[int, int], list[_Arm]]) -> Iterator[_Samples]:
    """Each curve in turn. Its ends are added to the `arms`, by outline and corner."""
    lines = np.array([curve.at(_SAMPLES) for curve in profile.curves])
    outlines = [sorted(each) for each in dict.fromkeys(profile.outlines.values())]
    is_wall = profile.path.speeds(lines[:, 1:] + lines[:, :-1]) > 0
    for number, (curve, line) in enumerate(zip(profile.curves, lines, strict=True)):
        places, chords = (line[1:] + line[:-1]) / 2, np.diff(line)
        lengths, turns = np.abs(chords), np.gradient(np.unwrap(np.angle(chords)))
        tangents, (walls, bores, hoops) = chords / lengths, np.full((3, len(chords)), np.inf)
        if isinstance(profile.path, Revolution):
            hoops = places.real.clip(1e-30) / np.abs(tangents.imag).clip(1e-30)
        is_fillet = np.zeros(len(chords), dtype=bool)
        for index, outline in enumerate(outlines):
            if number in outline and any(curve.faces):
                rays = rays_from(places, tangents, lines[outline], is_wall[outline])
                is_fillet |= rays.side * turns < -_STRAIGHT
                walls, inwards = np.minimum(walls, rays.walls), 1j * rays.side * tangents
                bores = np.where(inwards.real > 0, hoops, bores)
                for corner, end, way in zip(curve.ends, (0, -1), (1, -1), strict=True):
                    arm = _Arm(way * lengths.sum() * tangents[end], inwards[end], rays.walls[end])
                    arms[index, corner].append(arm)
        radii = lengths / np.abs(turns).clip(1e-30)
        yield _Samples(places, lengths, radii, hoops, bores, walls, is_fillet)


class SectionSizes:
    """The size that is asked for at points of the profile, from which it grows with distance.

    A stress is read on the `stressed` faces and at the probes of the `interest`.

    `facets` is how many equilateral triangles the walls and the fillets that are read would need,
    were the solid not swept. `segments` is how many pieces they need in each span of the sweep,
    and `usual` the size that the widest of them start from. `thinness` is the greatest ratio of
    the path's speed to a size. `half_wave` is about that in which the most slender wall would
    buckle, which is its width if it is flat.
    """

    def __init__(
        self, profile: Profile, stressed: Collection[int], interest: Interest, largest: float
    ) -> None:
        path, found = profile.path, []
        probes = path.split(np.reshape(interest.points, (-1, 3)))[0]
        arms, waves = defaultdict[tuple[int, int], list[_Arm]](list), [(0.0, math.inf)]
        self.facets = self.thinness = self.usual = 0.0
        self.segments = np.zeros(len(profile.stations) - 1)
        for curve, own in zip(profile.curves, _surveyed(profile, arms), strict=True):
            is_stressed, speeds = any(f in stressed for f in curve.faces), path.speeds(own.places)
            apart = np.abs(own.places[:, None] - probes).min(axis=1, initial=np.inf)
            is_read = ((apart < _ON_THE_FILLET * own.radii) | is_stressed) & own.is_fillet
            turning = np.where(is_read, _TURN_UNDER_STRESS, _TURN) * own.radii
            # In a curved wall, bending dies away within about √(radius × thickness).
            along, across = np.sqrt(own.walls * [own.hoop_radii, own.radii])
            near = np.min([_WALLS * own.walls, along, across], axis=0)
            if is_stressed:  # round a bore, the stress changes over its radius
                near = np.minimum(near, (_BORE * own.bores).clip(_LEAST_BORE * largest))

            reach = speeds * (np.diff(profile.stations) @ np.sign(curve.faces))
            widths = reach.clip(max=own.lengths.sum())
            wave = np.minimum(widths, _SHELL_WAVE * np.minimum(along, across))
            waves.append((np.median(widths / own.walls), float(np.median(wave))))
            apart = np.minimum(apart, np.abs(own.places[:, None] - profile.corners).min(axis=1))
            relaxed = near + _RELAXATION * (apart - _DECAYS * near.clip(max=largest)).clip(0)
            if interest.stability:
                relaxed = np.minimum(relaxed, np.maximum(near, wave / 2))
            sizes = np.min([turning, across, relaxed], axis=0)
            found.append((own.places, sizes, is_read))

            unswept = np.minimum(near, np.where(is_read, turning, largest)).clip(max=largest)
            facets = own.lengths * reach / (math.sqrt(3) / 4 * unswept**2)
            self.facets += float(facets @ np.where(is_read, _FILLET_FACET, 1))
            pieces = max((own.lengths / sizes.clip(max=largest)).sum(), 1)
            self.segments += pieces * np.sign(curve.faces)
            self.usual = max(self.usual, min(sizes.min(), largest, own.lengths.sum()))
            shells = _SHELL * speeds**2 / (own.hoop_radii * own.walls)
            self.thinness = max(self.thinness, *shells, *speeds / np.minimum(near, turning))
        for (_, corner), pair in arms.items():
            size = np.array([_size_at_corner(pair[0], pair[-1])])
            found.append((profile.corners[[corner]], size, np.array([False])))
        self._sources, self._sizes, self._is_read = map(np.concatenate, zip(*found, strict=True))
        self._growths = np.where(self._is_read, _GROWTH_UNDER_STRESS, _GROWTH)
        self._largest, self.half_wave = largest, max(waves)[1]
        self._sizes = np.append(self._sizes, _AT_A_PROBE * self.at(probes))
        self._sources = np.append(self._sources, probes)
        self._growths = np.append(self._growths, np.full(len(probes), _GROWTH_UNDER_STRESS))

    def is_read(self, places: Places) -> NDArray[np.bool_]:
        """Which places of the profile are on a fillet whose stress is read."""
        apart = np.abs(places[:, None] - self._sources[: len(self._is_read)])
        closest = apart.argmin(axis=1)
        return np.asarray(self._is_read[closest] & (apart.min(axis=1) < self._sizes[closest] / 3))

    def at(self, places: Places) -> Floats:
        """The size at any places."""
        small = self._sizes < self._largest
        apart = np.abs(places[..., None] - self._sources[small])
        grown = self._sizes[small] + self._growths[small] * apart
        return np.asarray(grown.min(axis=-1, initial=self._largest))


def _size_at_corner(first: _Arm, second: _Arm) -> float:
    """A concave corner is singular. At a wall's end, twist and bending have a boundary layer."""
    short, long = sorted((first, second), key=lambda arm: abs(arm.way))
    turn = (second.way / abs(second.way) / first.inwards).real
    if turn < -_KINK:
        return min(_AT_A_CORNER * abs(short.way), _AT_A_JOINT * min(first.wall, second.wall))
    ends_a_wall = turn > _KINK and abs(short.way) < 2 * long.wall < abs(long.way)
    return _AT_A_RIM * long.wall if ends_a_wall else math.inf


@dataclass(frozen=True, eq=False)
class Rays:
    """The `side` of a curve that the material is on (1 for left), and its `depths` along normals.

    `walls` has those depths where a nearly parallel face ends them, and is endless elsewhere.
    """

    side: int
    depths: Floats
    walls: Floats


def crossings(places: Places, tangents: Places, outline: Places) -> Floats:
    """How far to the left of each place its normal meets each chord of an outline, or else NaN.

    The outline is rows of points. A normal meets a closed one an odd number of times on each side
    of a place within it.
    """
    local = (outline - places[:, None, None]) / tangents[:, None, None]
    start, chords = local[..., :-1], np.diff(local)
    crosses = (start.real > 0) != (local[..., 1:].real > 0)
    heights = start.imag - start.real * chords.imag / np.where(crosses, chords.real, 1)
    return np.where(crosses & (np.abs(heights) > 1e-6 * np.abs(chords)), heights, np.nan)


def rays_from(
    places: Places, tangents: Places, outline: Places, is_wall: NDArray[np.bool_] | bool = True
) -> Rays:
    """Into the material, from places on its outline. The axis of a revolution is no wall."""
    heights, chords = crossings(places, tangents, outline), np.diff(outline)
    side = 1 if ((heights > 0).sum(axis=(1, 2)) % 2).mean() > 0.5 else -1
    hits = np.where(side * heights > 0, side * heights, np.inf)
    is_parallel = np.abs((chords / tangents[:, None, None]).real) > _PARALLEL * np.abs(chords)
    depths = hits.min(axis=(1, 2))
    walls = np.where(is_parallel & is_wall, hits, np.inf).min(axis=(1, 2))
    return Rays(side, np.nan_to_num(depths, posinf=0), np.where(walls == depths, walls, np.inf))
