"""Data oscillation: the part of a varying load that the cells' Gauss points do not see.

In each cell or facet the load is fitted by the polynomial that its own Gauss points determine.
The residual is then sampled much more finely. Every degree may miss a narrow peak alike, so no
step between degrees would show this error.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from fem.arrays import Floats, Integers
from fem.elements.mapping import cofactors
from fem.elements.quadrature import gauss_rule
from fem.elements.reference import reference_cell
from fem.mesh.body import Body
from fem.mesh.surface import unit
from fem.model.loads import Load, LoadCase, Pressure, TemperatureChange, Traction, varies

_POINTS = 3e5  # of the fine rule, over all cells or facets of a load
_FINER = 1.5, 8  # the least and the most that it has along an edge, for each of the load's own
_RIM = 10  # over the square of that count: the fraction of a cell that lies outside those points
_SMOOTH = 3  # a polynomial is up to so many times larger on the rim than at those points
_HIDDEN = 0.01  # of a load's range: a box that may hide so much more than its samples is split
_MOST_SPLIT, _MOST_HALVINGS = 500, 24


@runtime_checkable
class Enclosed(Protocol):
    """A load's function whose values can be bounded. Any other is only sampled."""

    def at(self, points: Floats) -> Floats:
        """At points (n, 3), as (n,) or (n, 3). A value need not be finite."""

    def bounds(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The like for all that lies in the boxes between these corners."""


@dataclass(frozen=True, eq=False)
class Oscillation:
    """Of one `load`, for each cell of the body.

    `largest` is the size of the residual in K or MPa, and `integral` that of its integral over the
    cell or its loaded facets. `gross` is the integral of the load's own size over all of them.
    """

    load: Load
    largest: Floats
    integral: Floats
    gross: float


@dataclass(frozen=True, eq=False)
class _Domain:
    """Whole `cells`, or one side of each: `origin` plus multiples of the `spans` (d, 3).

    The load is integrated with `count` points along an edge, and resolved to a `degree`.
    """

    body: Body
    cells: Integers
    sizes: Floats
    origin: Floats
    spans: Floats
    count: int
    degree: int

    def rule(self, count: int) -> tuple[Floats, Floats]:
        points, weights = gauss_rule(len(self.spans), count, self.body.cell.is_simplex)
        return points, weights / weights.sum()

    def powers(self, local: Floats) -> Floats:
        every = itertools.product(range(self.degree + 1), repeat=len(self.spans))
        exponents = np.array([each for each in every if sum(each) <= self.degree]).T
        raised = (local.T[..., None] - 0.4) ** np.arange(self.degree + 1)
        return np.asarray(
            np.prod([x[:, n] for x, n in zip(raised, exponents, strict=True)], axis=0)
        )

    def from_cube(self, points: Floats) -> Floats:
        """Local coordinates (..., d) for those of the unit cube, which a simplex collapses."""
        if not self.body.cell.is_simplex:
            return points
        room = np.cumprod(np.insert(1 - points[..., :-1], 0, 1, axis=-1), axis=-1)
        return np.asarray(points * room)

    def sampled(self, load: Load, local: Floats) -> Floats:
        """(cells, points, components), at the same local points in each."""
        basis = self.body.cell.tabulate(self.origin + local @ self.spans)
        nodes, function = self.body.points[self.body.cells[self.cells]], _function(load)
        points = (basis.values @ nodes).reshape(-1, 3)
        with np.errstate(all="ignore"):
            if isinstance(function, Enclosed):
                values = function.at(points)
            elif isinstance(load, Traction):
                side = next(x for x in self.body.cell.sides if x.spans is self.spans)
                normals = unit(cofactors(basis, nodes)[1] @ side.normal)
                values = function(points, normals.reshape(-1, 3))
            else:
                values = np.broadcast_to(function(points), len(points))
        return values.reshape(len(nodes), len(local), -1)


def oscillations(body: Body, case: LoadCase) -> Iterator[Oscillation]:
    """Of each load that varies."""
    for load in filter(varies, case.loads):
        (largest, integral), gross = np.zeros((2, len(body.cells))), 0.0
        domains = list(_domains(body, load))
        each_way = (_POINTS / sum(len(x.cells) for x in domains)) ** (1 / len(domains[0].spans))
        for domain in domains:
            finer = round(np.clip(each_way, *np.multiply(_FINER, domain.count)))
            peaks, means, sizes = _residuals(domain, load, finer)
            np.maximum.at(largest, domain.cells, peaks)
            np.add.at(integral, domain.cells, means * domain.sizes)
            gross += float(sizes @ domain.sizes)
        yield Oscillation(load, largest, integral, gross + integral.sum())


def _function(load: Load) -> Callable[..., Floats]:
    assert isinstance(load, Pressure | Traction | TemperatureChange)
    if isinstance(load, Traction):
        return load.function
    given = load.value if isinstance(load, Pressure) else load.change
    assert callable(given)
    return given


def _domains(body: Body, load: Load) -> Iterator[_Domain]:
    if isinstance(load, TemperatureChange):
        for degree, block in body.blocks.items():
            if (own := body.volume(load.region)[block.cells]).any():
                count = degree + (not body.cell.is_simplex)
                cells, volumes = block.cells[own], block.volumes[own].sum(axis=1)
                yield _Domain(body, cells, volumes, np.zeros(3), np.eye(3), count, count - 1)
        return
    for group in body.facet_groups(body.region(load.region).facets):
        areas, side = np.linalg.norm(body.area_vectors(group), axis=2).sum(axis=1), group.side
        resolution = side.fine_count, body.cell.degree
        yield _Domain(body, group.cells, areas, side.origin, side.spans, *resolution)


def _residuals(domain: _Domain, load: Load, finer: int) -> tuple[Floats, Floats, Floats]:
    """In each cell: the residual's largest size, the size of its mean, and the load's mean size."""
    own, weights = domain.rule(domain.count)
    seen, roots = domain.sampled(load, own), np.sqrt(weights)[:, None]
    fits = np.linalg.pinv(roots * domain.powers(own)) @ (roots * seen)

    def residual(local: Floats) -> Floats:
        found = domain.sampled(load, local) - domain.powers(local) @ fits
        return np.where(np.isfinite(found), found, 0.0)

    fine, fine_weights = domain.rule(finer)
    inside, lattice = residual(fine), _lattice(len(domain.spans), finer // 2 + 1)
    is_rim = ((lattice == 0) | (lattice == 1)).any(axis=1)
    inner = np.abs(inside).max(axis=(1, 2))
    peaks = np.abs(residual(domain.from_cube(lattice[is_rim]))).max(axis=(1, 2))
    if isinstance(function := _function(load), Enclosed):
        rows, local, values = _hidden_values(domain, function, float(np.ptp(seen)))
        fitted = np.einsum("nm,nmk->nk", domain.powers(local), fits[rows])
        np.maximum.at(peaks, rows, np.abs(values - fitted).max(axis=1))
    missed = _RIM / finer**2 * (peaks - _SMOOTH * inner).clip(0)
    means = np.linalg.norm(fine_weights @ inside, axis=1) + missed
    return np.maximum(peaks, inner), means, np.linalg.norm(seen, axis=2) @ weights


def _lattice(dimension: int, count: int) -> Floats:
    return np.array(list(itertools.product(np.linspace(0, 1, count), repeat=dimension)))


def _hidden_values(
    domain: _Domain, function: Enclosed, span: float
) -> tuple[Integers, Floats, Floats]:
    """Rows of cells, local points and values, at any peak that is too narrow for all samples.

    This is branch and bound: a piece is halved each way for as long as the bounds in its box
    reach further than the values at that box's corners and centre.
    """
    mesh, dimension = domain.body.mesh, len(domain.spans)
    quadratic = reference_cell(mesh.cell.name, 2)
    shapes = mesh.cell.element.values(quadratic.nodes) @ mesh.shape[domain.cells]
    lattice, halves = _lattice(dimension, 3), _lattice(dimension, 2)
    in_box = np.vstack([_lattice(3, 2), [0.5] * 3])
    rows, starts, found = np.arange(len(shapes)), np.zeros((len(shapes), dimension)), []

    def values_at(points: Floats) -> Floats:
        values = function.at(points.reshape(-1, 3)).reshape(*points.shape[:2], -1)
        return np.where(np.isfinite(values), values, np.nan)

    for halvings in range(_MOST_HALVINGS):
        local = domain.from_cube(starts[:, None] + lattice / 2**halvings)
        basis = quadratic.element.values(
            domain.origin + local.reshape(-1, dimension) @ domain.spans
        )
        points = basis.reshape(*local.shape[:2], -1) @ shapes[rows]
        low, high, values = points.min(axis=1), points.max(axis=1), values_at(points)
        oddest = np.nan_to_num(np.abs(values - values[:, :1]).max(axis=2), nan=-1).argmax(axis=1)
        found.append((rows, *(x[np.arange(len(rows)), oddest] for x in (local, values))))
        corners = np.hstack([values_at(low[:, None] + in_box * (high - low)[:, None]), values])
        least, most = np.fmin.reduce(corners, axis=1), np.fmax.reduce(corners, axis=1)
        below, above = (x.reshape(least.shape) for x in function.bounds(low, high))
        hidden = np.nan_to_num(np.maximum(above - most, least - below).max(axis=1), nan=np.inf)
        span = max(span, float(np.nan_to_num(np.fmax.reduce(np.ptp(values, axis=1), axis=None))))
        worst = np.argsort(-hidden, kind="stable")[:_MOST_SPLIT]
        if not len(worst := worst[hidden[worst] > _HIDDEN * span + 1e-12 * np.abs(most[worst, 0])]):
            break
        rows = np.repeat(rows[worst], len(halves))
        starts = (starts[worst, None] + halves / 2 ** (halvings + 1)).reshape(-1, dimension)
    rows, local, values = map(np.concatenate, zip(*found, strict=True))
    is_finite = np.isfinite(values).all(axis=1)
    return rows[is_finite], local[is_finite], values[is_finite]
