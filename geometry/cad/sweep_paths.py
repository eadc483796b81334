"""The two motions that sweep a section into a solid: along a line, and round an axis.

Each gives a point two coordinates. Its *place* in the section's plane is a complex number, which
the motion leaves alone. Its *station* says how far the motion has gone.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from geometry.cell_order import Floats

Places = NDArray[np.complex128]
_MOST_AXES, _MOST_LINES = 4, 3


@dataclass(frozen=True, eq=False)
class SweepPath(ABC):
    """An `origin`, and a `frame` whose last row points along the line or the axis."""

    origin: Floats
    frame: Floats
    period: ClassVar[float]
    """The stations after which the motion repeats."""

    @abstractmethod
    def split(self, points: Floats) -> tuple[Places, Floats]:
        """The places and stations of points."""

    @abstractmethod
    def join(self, places: Places, stations: Floats) -> Floats:
        """The reverse of that."""

    @abstractmethod
    def speeds(self, places: Places) -> Floats:
        """How far places move for a unit of the station."""

    @abstractmethod
    def velocities(self, points: Floats) -> Floats:
        """How points move for a unit of the station."""

    @abstractmethod
    def is_section(self, points: Floats, slack: float) -> bool:
        """Whether points lie in one plane across the motion."""


@dataclass(frozen=True, eq=False)
class Extrusion(SweepPath):
    """Stations count in units of the section's `width`, so that they compare with angles."""

    width: float
    period = math.inf

    def split(self, points: Floats) -> tuple[Places, Floats]:
        """As x + iy, and z."""
        x, y, z = np.moveaxis((points - self.origin) @ self.frame.T, -1, 0)
        return x + 1j * y, z / self.width

    def join(self, places: Places, stations: Floats) -> Floats:
        """The reverse of that."""
        local = np.broadcast_arrays(places.real, places.imag, stations * self.width)
        return np.asarray(self.origin + np.stack(local, axis=-1) @ self.frame)

    def speeds(self, places: Places) -> Floats:
        """The same everywhere."""
        return np.full(np.shape(places), self.width)

    def velocities(self, points: Floats) -> Floats:
        """The same everywhere."""
        return np.broadcast_to(self.width * self.frame[2], points.shape)

    def is_section(self, points: Floats, slack: float) -> bool:
        """Square to the line."""
        return bool(np.ptp(points @ self.frame[2]) < slack)


@dataclass(frozen=True, eq=False)
class Revolution(SweepPath):
    """The first two rows of the frame point to θ = 0 and to θ = 90°."""

    period = 2 * math.pi

    def split(self, points: Floats) -> tuple[Places, Floats]:
        """As r + iz, and θ."""
        x, y, z = np.moveaxis((points - self.origin) @ self.frame.T, -1, 0)
        return np.hypot(x, y) + 1j * z, np.arctan2(y, x)

    def join(self, places: Places, stations: Floats) -> Floats:
        """The reverse of that."""
        local = [places.real * np.cos(stations), places.real * np.sin(stations), places.imag]
        return np.asarray(self.origin + np.stack(np.broadcast_arrays(*local), -1) @ self.frame)

    def speeds(self, places: Places) -> Floats:
        """The distances from the axis."""
        return np.asarray(np.real(places))

    def velocities(self, points: Floats) -> Floats:
        """Round the axis."""
        return np.asarray(np.cross(self.frame[2], points - self.origin))

    def is_section(self, points: Floats, slack: float) -> bool:
        """A plane through the axis."""
        flat = (points - self.origin) @ self.frame[:2].T
        across = np.linalg.svd(flat, full_matrices=False)[2][1]
        return bool(np.abs(flat @ across).max() < slack)


def candidate_paths(curves: list[Floats], slack: float) -> Iterator[SweepPath]:
    """Round the widest circles among a solid's edges, and along its longest straight ones.

    The edges come as points, since a file may write either kind as a spline.
    """
    circles, lines, everything = [], [], np.vstack(curves)
    for points in curves:
        mean = points.mean(axis=0)
        _, spreads, frame = np.linalg.svd(points - mean, full_matrices=False)
        if spreads[1] < 10 * slack < spreads[0]:
            lines.append((spreads[0], frame[0]))
        elif spreads[2] < 10 * slack and spreads[1] > 100 * slack:
            flat = (points - mean) @ frame[:2].T
            terms = np.column_stack([2 * flat, np.ones(len(flat))])
            centre = np.linalg.lstsq(terms, (flat**2).sum(axis=1))[0][:2]
            if np.ptp(np.linalg.norm(flat - centre, axis=1)) < slack:
                circles.append((spreads[1], mean + centre @ frame[:2], frame[2]))
    axes: list[Revolution] = []
    for _, centre, along in sorted(circles, key=lambda circle: -circle[0]):
        line = centre + np.outer([0, np.ptp(everything, axis=0).max()], along)
        if all(axis.split(line)[0].real.max() > slack for axis in axes):
            axes.append(Revolution(centre, _frame(along)))
    yield from axes[:_MOST_AXES]
    frames: list[Floats] = []
    for _, along in sorted(lines, key=lambda line: -round(line[0] / slack)):
        if not any(np.allclose(np.cross(along, frame[2]), 0, atol=1e-6) for frame in frames):
            frames.append(_frame(along))
    for frame in frames[:_MOST_LINES]:
        width = float(np.linalg.norm(np.ptp(everything @ frame[:2].T, axis=0)))
        yield Extrusion(everything.mean(axis=0), frame, width)


def _frame(along: Floats) -> Floats:
    """The same for either sign of the direction."""
    along = along * np.sign(along @ [0.3, 0.5, 0.8])
    second = np.cross(along, np.eye(3)[np.abs(along).round(6).argmin()])
    second /= np.linalg.norm(second)
    return np.array([np.cross(second, along), second, along])
