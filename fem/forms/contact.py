"""Frictionless contact by Nitsche's method, which has a penalty's form but not its error.

At a point of a contact, let g(u) be the gap, and λ(u) the pressure that the cell's own stress
implies. For any k > 0, the conditions g ≥ 0, λ ≥ 0 and gλ = 0 say that λ = [λ − kg]₊. So the exact
solution minimises the elastic energy plus

    ∫ (p² − λ²) / 2k dA,    p = [λ − kg]₊

(Chouly, Hild and Renard, "Symmetric and non-symmetric variants of Nitsche's method for contact
problems in elasticity"). That is convex once k is a few times the cell's stiffness. Without λ, and
with a foundation's own modulus for k, it is the energy of a bedding that only pushes.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array, vstack

from fem.arrays import Flags, Floats, Integers
from fem.elements.mapping import jacobians
from fem.forms.equations import hooke, sym
from fem.forms.operators import PointForm, constitution, moduli
from fem.linalg.cholesky import Links
from fem.mesh.surface import unit
from fem.model import LoadCase, Support
from fem.model.composition import Composition
from fem.model.constraints import Constraints
from fem.model.contact import ContactPoints

_MARGIN = 3.0  # times the least k that keeps the energy of a straight cell convex
_LEAST_JACOBIAN = 0.05  # of a cell's mean; k is raised for a curved cell, but no further
_STILL = 1e-4  # of a free motion's largest value: where it slides less, no normal is corrected


class ContactForm:
    """The rows that take flat nodal displacements to λ and g at the points, and their `moduli` k.

    They are the same for all load cases on one set of supports and contacts.
    """

    def __init__(self, composition: Composition, constraints: Constraints) -> None:
        self.composition, points = composition, constraints.contact
        body, (count, each) = points.body, points.areas.shape
        self.directions = _sliding_freely(points, constraints.rigid_motions)
        own = points.shapes[..., None] * self.directions[:, :, None]
        across = -own * (points.twins >= 0)[:, None, None, None]
        self.gap = _rows(points.nodes, own, body.points.size)
        self.gap += _rows(points.twin_nodes, across, body.points.size)
        beddings = [
            x.contact.bedding if isinstance(x.contact, Support) else 0 for x in points.faces
        ]
        given = np.array(beddings, dtype=float)[points.which]
        # λ = n·σ·n_face = (C : sym(n ⊗ n_face)) : ε
        self.dyads = sym(np.einsum("fqi,fqj->ijfq", self.directions, points.normals)) * (
            given[:, None] == 0
        )
        weights = hooke(self.dyads, moduli(composition, points.points, points.cells))
        slopes = np.einsum("ijfq,fqja->fqai", weights, _gradients(points))
        self.traction = _rows(body.cells[points.cells], slopes, body.points.size)
        least = (weights * self.dyads).sum(axis=(0, 1)).max(axis=1) * _trace_constants(points)
        self.moduli: Floats = np.repeat(np.where(given > 0, given, _MARGIN * least), each)
        self.pressure = csr_array(self.traction - diags_array(self.moduli) @ self.gap)
        self._both = csr_array(vstack([self.pressure, self.traction]))
        cells = np.tile(np.repeat(points.cells, each), 2)
        self._links = Links.of(constraints.of_unknowns(self._both), cells)
        self.shape = count, each

    def tangent(self, weights: Floats, active: Flags | Floats) -> PointForm:
        """∫ (dp dp − dλ dλ) / k dA, with the `weights` dA / k, and dp = 0 where the gap is open."""
        return PointForm(
            self._both, replace(self._links, weights=np.append(active * weights, -weights))
        )


@dataclass(frozen=True, eq=False)
class Pressing:
    """The contacts of one load case. λ − kg is `trial`, at a displacement and each point.

    `offset` is its value at rest, and `thermal` that of λ.
    """

    form: ContactForm
    points: ContactPoints
    offset: Floats
    thermal: Floats

    @classmethod
    def of(cls, form: ContactForm, points: ContactPoints, case: LoadCase) -> "Pressing":
        """With that case's gaps and temperatures."""
        at = points.cells, points.shapes @ points.body.points[points.nodes]
        w = constitution(points.body, form.composition, case, at=at)
        thermal = -(hooke(w.thermal_strain, w) * form.dyads).sum(axis=(0, 1)).ravel()
        return cls(form, points, thermal - form.moduli * points.gaps.ravel(), thermal)

    @cached_property
    def weights(self) -> Floats:
        """dA / k."""
        return self.points.areas.ravel() / self.form.moduli

    def trial(self, displacement: Floats) -> Floats:
        """The pressure where it is positive."""
        return np.asarray(self.form.pressure @ displacement.ravel() + self.offset)

    def traction(self, displacement: Floats) -> Floats:
        """λ."""
        return np.asarray(self.form.traction @ displacement.ravel() + self.thermal)

    def resistance(self, displacement: Floats, pressure: Floats) -> Floats:
        """The gradient of the contact's energy, ∫ (p dp − λ dλ) / k dA, as nodal forces."""
        form, traction = self.form, self.traction(displacement)
        flat = (self.weights * pressure) @ form.pressure - (self.weights * traction) @ form.traction
        return np.reshape(flat, displacement.shape)

    def forces(self, pressure: Floats) -> Floats:
        """The nodal forces of a pressure alone, which have the resultant of those, reversed."""
        return np.reshape((self.points.areas.ravel() * pressure) @ self.form.gap, (-1, 3))


def _rows(nodes: Integers, entries: Floats, size: int) -> csr_array:
    """One for each point, from entries (f, q, a, 3) at each facet's nodes (f, a)."""
    columns = np.broadcast_to(3 * nodes[:, None, :, None] + np.arange(3), entries.shape)
    starts = np.arange(0, entries.size + 1, 3 * nodes.shape[1])
    rows = csr_array((entries.ravel(), columns.ravel(), starts), shape=(len(starts) - 1, size))
    rows.eliminate_zeros()
    return rows


def _gradients(points: ContactPoints) -> Floats:
    """Entry [f, q, j, a] is ∂Nₐ/∂xⱼ, for all the nodes of a facet's cell."""
    body, sides = points.body, points.facets % len(points.body.cell.sides)
    found = np.empty((*points.areas.shape, 3, body.cells.shape[1]))
    for index in np.unique(sides):
        gauss, cells = body.cell.sides[index].quadrature[0], points.cells[sides == index]
        determinant, adjugate = jacobians(gauss, body.points[body.cells[cells]])
        least = _LEAST_JACOBIAN**2 * determinant.max(axis=1, keepdims=True)
        inverse = adjugate / determinant.clip(least)
        found[sides == index] = inverse.transpose(2, 3, 1, 0) @ gauss.gradients
    return found


def _trace_constants(points: ContactPoints) -> Floats:
    """For each facet, a bound on ∫ s² dA over its cell's contacts, for strains with ∫ s² dV = 1.

    Those of straight cells are Warburton and Hesthaven's, "On the constants in hp-finite element
    trace inverse inequalities".
    """
    body, cells = points.body, points.cells
    degrees, areas = body.cell_degrees[cells], np.bincount(cells, points.areas.sum(axis=1))[cells]
    straight = degrees * (degrees + 2) / 3 if body.cell.is_simplex else (degrees + 1) ** 2
    pinch = body.at_nodes[1][cells].min(axis=1).clip(_LEAST_JACOBIAN)
    return np.asarray(straight * areas / body.volumes[cells].sum(axis=1) / pinch)


def _sliding_freely(points: ContactPoints, free_motions: Floats) -> Floats:
    """The directions, made square to each free motion, such as a hub's turn on its shaft.

    The cells of a round face are not quite round, and would hold that motion a little.
    """
    if not len(free_motions):
        return points.directions
    slides = np.stack([points.jumps(each) / np.abs(each).max() for each in free_motions], axis=3)
    resisting = np.eye(3) + slides @ slides.swapaxes(2, 3) / _STILL**2
    return unit(np.linalg.solve(resisting, points.directions[..., None])[..., 0])
