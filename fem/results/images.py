"""Scalars of the whole part, from the field on the meshed side of its mirrors."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from fem.arrays import Floats
from fem.mesh.body import Body
from fem.model import Mirror
from fem.results.measures import TENSORS, Measure

Extreme = Literal["max", "highest", "lowest"]
Reflection = tuple[Mirror, ...]
"""One image: that in each of these mirrors in turn. The meshed side has none."""


@dataclass(frozen=True)
class Sought:
    """A measure's size, value or negative, at whichever of a point's `images` that is highest."""

    measure: Measure
    which: Extreme
    images: tuple[Reflection, ...]

    def __call__(self, values: Floats, points: Floats) -> Floats:
        return np.asarray(self._by_image(values, points).max(axis=0))

    def place(self, value: Floats, point: Floats) -> Floats:
        """That image of one point, given the vector or the tensor there."""
        for mirror in self.images[int(self._by_image(value[None], point[None]).argmax())]:
            point = mirror.image(point)
        return point

    def _by_image(self, values: Floats, points: Floats) -> Floats:
        found = np.array([self._at_image(each, values, points) for each in self.images])
        if self.which == "max":
            return np.asarray(np.abs(found))
        return found if self.which == "highest" else -found

    def _at_image(self, reflection: Reflection, values: Floats, points: Floats) -> Floats:
        for mirror in reflection:
            if mirror in self.measure.mirrored_by:  # the axes have an image too
                values = -values if mirror.antisymmetric else values
            else:
                is_tensor = self.measure.kind in TENSORS
                values = values * (mirror.tensor_signs if is_tensor else mirror.vector_signs)
                points = mirror.image(points)
        return self.measure(values, points)


def on_the_mesh(
    body: Body, mirrors: Sequence[Mirror], points: Floats
) -> tuple[Floats, list[Reflection]]:
    """The meshed twins of points (n, 3) of the whole part, and the images that they came from."""
    twins, reflections, inside = points.copy(), [Reflection()] * len(points), body.mesh.shape[0]
    for mirror in mirrors:
        side = np.sign(inside[:, mirror.normal].mean() - mirror.position)
        is_beyond = side * (points[:, mirror.normal] - mirror.position) < 0
        twins[is_beyond] = mirror.image(twins[is_beyond])
        reflections = [
            (*x, mirror) if far else x for x, far in zip(reflections, is_beyond, strict=True)
        ]
    return twins, reflections


def sought(measure: Measure, which: Extreme, mirrors: Sequence[Mirror]) -> Sought:
    """With one of each set of images that always agree, as all do on a von Mises stress."""
    return _sought(measure, which, tuple(mirrors))


@lru_cache(256)
def _sought(measure: Measure, which: Extreme, mirrors: tuple[Mirror, ...]) -> Sought:
    every = [
        each for count in range(len(mirrors) + 1) for each in itertools.combinations(mirrors, count)
    ]
    tensors = np.random.default_rng(0).normal(size=(8, 3, 3))
    values = tensors + tensors.swapaxes(1, 2) if measure.kind in TENSORS else tensors[:, 1]
    trials = Sought(measure, which, tuple(every))._by_image(values, tensors[:, 0])
    firsts = np.isclose(trials[:, None], trials, rtol=1e-9).all(axis=2).argmax(axis=1)
    return Sought(measure, which, tuple(every[index] for index in np.unique(firsts)))
