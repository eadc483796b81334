"""Nodal stresses and strains from nodal displacements."""

import math
from functools import cached_property, partial
from weakref import WeakKeyDictionary

import numpy as np
from skfem.assembly.form.form import FormExtraParams
from skfem.helpers import det, inv, mul, prod, transpose

from fem.analysis.solution import Solution
from fem.arrays import Flags, Floats, Integers
from fem.elements.mapping import gradient, gradient_transposed
from fem.forms import equations
from fem.forms.equations import hooke, matmul, sym
from fem.forms.operators import constitution
from fem.mesh.blocks import SLIGHT
from fem.mesh.body import Body
from fem.model.composition import warming, zones
from fem.model.distributed import LoadedFacets
from fem.model.holding import held_facets
from fem.singular.pith import Pith, piths

_PINCHED = 0.1  # of a cell's mean Jacobian


class Recovery:
    """The stress at every node, averaged over the cells of one material that meet there.

    A node on a material interface has a stress for each side. `numbers` (cells, nodes of a cell)
    says which each cell has, and `nodes` at which node each is. Those at the nodes' own numbers
    come first.

    Where the traction t on a face is known, only the strains along the face are taken from the
    cell. The derivatives across it, which are the least accurate, are changed by the vector
    a = Q⁻¹(t − σn), where Q_ik = C_ijkl n_j n_l is the acoustic tensor. Then σn = t, and surface
    stresses are the best ones rather than the worst. On a facet that presses on something, the
    traction is known only where the cell's own would pull: there it is zero.

    On the axis of a cylindrically orthotropic material, a strain that is finite is replaced by
    its limit.

    A sample is one node of one cell. Tensors at samples have the shape (3, 3, samples, 1).
    """

    def __init__(self, solution: Solution) -> None:
        body, case = solution.body, solution.case
        self._body, self._displacement = body, solution.displacement
        self._is_large = solution.is_large
        self._law = partial(constitution, body, solution.composition, case, solution.load_factor)
        self.numbers, self.nodes = split_nodes(body, zones_of(solution))
        self._mirrored = [(mirror, body.on_plane(mirror)[self.nodes]) for mirror in case.mirrors]
        self._inverse, sound = solution.now.at_nodes[0], _sound(body, self.numbers)
        self._warming, self._load_factor = partial(warming, body, case), solution.load_factor
        self._piths = [
            (pith, pith.holds(body.points, body.size)[body.cells] & pith.cells[:, None])
            for pith in piths(solution.composition)
        ]
        self._finite_piths = [each for each in self._piths if self._is_finite(*each)]
        fitted = sound & ~np.any([on for _, on in self._finite_piths], axis=0)
        # The samples on faces of known traction come first.
        places = np.arange(body.cells.size).reshape(body.cells.shape)
        free = body.mesh.boundary[~held_facets(body, case)[body.mesh.boundary].any(axis=1)]
        for support in case.beddings:
            free = np.setdiff1d(free, body.region(support.region).facets)
        samples, facets, references = [places[0, :0]], [places[0, :0]], [np.empty((0, 3))]
        for group in body.facet_groups(free):
            where = np.ix_(group.cells, group.side.nodes)
            samples.append(places[where][fitted[where]])
            facets.append(group.facets[np.nonzero(fitted[where])[0]])
            references.append(np.tile(group.side.normal, (len(samples[-1]), 1)))
        outer = np.concatenate(samples)
        cells, local = np.divmod(outer, body.cells.shape[1])
        self._normals = np.einsum(
            "nk,kjn->nj", np.vstack(references), self._inverse[:, :, cells, local]
        )
        self._normals /= np.linalg.norm(self._normals, axis=1, keepdims=True)
        self._tractions = np.zeros_like(self._normals)
        for load in (load for load in solution.loads if isinstance(load, LoadedFacets)):
            if (on := np.isin(np.concatenate(facets), load.facets)).any():
                self._tractions[on] += self._traction(load, on, cells[on], local[on])
        is_outer = np.zeros(len(self.nodes), dtype=bool)
        is_outer[self.numbers.flat[outer]] = True
        samples = [outer, places[sound & ~is_outer[self.numbers]]]
        self._cells, self._local = np.divmod(np.concatenate(samples), body.cells.shape[1])
        self._targets = self.numbers[self._cells, self._local]
        self._weights = 1 / np.bincount(self._targets)[self._targets, None]
        self._is_known = np.ones((len(outer), 1), dtype=bool)
        if (
            solution.contact
            and (on := np.isin(np.concatenate(facets), solution.contact.pressed)).any()
        ):
            stress, normals = self.unaveraged(cells[on], local[on]), self._normals[on]
            self._is_known[on, 0] = np.einsum("ni,nij,nj->n", normals, stress, normals) > 0

    @cached_property
    def stress(self) -> Floats:
        """Cauchy's, of shape (numbers, 3, 3)."""
        _, stress, jump = self._sampled()
        count = jump.shape[2]
        stress[:, :, :count] += hooke(jump, self._at(slice(count)))
        return self._averaged(stress)

    @cached_property
    def strain(self) -> Floats:
        """The total strain, and Green's under large deflection, likewise."""
        slopes, _, jump = self._sampled()
        strain, count = self._strain(slopes), jump.shape[2]
        if self._is_large:
            deformation = equations.deformation_gradient(slopes[:, :, :count])
            jump = matmul(transpose(deformation), matmul(jump, deformation))
        strain[:, :, :count] += jump
        return self._averaged(strain)

    def _sampled(self) -> tuple[Floats, Floats, Floats]:
        """The displacement gradient and the stress at all samples; sym(a ⊗ n) at the outer ones."""
        body, outer = self._body, slice(len(self._normals))
        slopes = gradient(body.cell.at_nodes, body.at_nodes[0], self._displacement[body.cells])
        slopes = self._limits(
            slopes[:, :, self._cells, self._local, None], self._cells, self._local
        )
        stress = self._cauchy(slopes, self._at(slice(None)))
        return slopes, stress, self._jump(stress[:, :, outer], outer, self._tractions)

    def _averaged(self, samples: Floats) -> Floats:
        return self._symmetric(_sums(self._targets, samples * self._weights, len(self.nodes)))

    def unaveraged(
        self, cells: Integers, nodes: Integers, kind: str = "stress", *, excess: bool = False
    ) -> Floats:
        """The stress or strain (samples, 3, 3) at one node of each cell, as that cell has it.

        Its `excess` is what that has beyond its limit on a pith.
        """
        slopes, w = self._gradient(cells, nodes), self._at_nodes(cells, nodes)
        tensor = partial(self._cauchy, w=w) if kind == "stress" else self._strain
        found = tensor(slopes)
        for pith, on in self._piths if excess else ():
            limit = tensor(slopes - self._excess(pith, slopes, cells, nodes))
            found -= on[cells, nodes, None] * limit
        return np.moveaxis(found[..., 0], 2, 0)

    def adjoint(self, weights: Floats, kind: str = "stress") -> Floats:
        """The nodal forces whose work is the change of Σ weights : `stress`, or : `strain`."""
        body, weights = self._body, self._symmetric(weights.copy())
        used = np.flatnonzero(np.abs(weights).sum(axis=(1, 2))[self._targets])
        local = np.moveaxis(weights[self._targets[used]], 0, 2)[..., None] * self._weights[used]
        if not len(used):
            return np.zeros(body.points.shape)
        local = hooke(sym(local), self._at(used)) if kind == "stress" else sym(local)
        if kind == "strain" and self._is_large:  # dE = Fᵀ dε F
            slopes = self._gradient(self._cells[used], self._local[used])
            deformation = equations.deformation_gradient(slopes)
            local = matmul(deformation, matmul(local, transpose(deformation)))
        for pith, on in self._finite_piths:
            own = on[self._cells[used], self._local[used]]
            local[:, :, own] = np.tensordot(pith.projector, local[:, :, own], ((0, 1), (0, 1)))
        outer = used[used < len(self._normals)]
        jump = self._jump(local[:, :, : len(outer)], outer, np.zeros((1, 3)))
        local[:, :, : len(outer)] += hooke(jump, self._at(outer))
        count = body.cells.shape[1]
        cells, rows = np.unique(self._cells[used], return_inverse=True)
        by_cell = _sums(rows * count + self._local[used], local, len(cells) * count)
        by_cell = by_cell.reshape(-1, count, 3, 3).transpose(2, 3, 0, 1)
        forces = gradient_transposed(body.cell.at_nodes, self._inverse[:, :, cells], by_cell)
        return _sums(
            body.cells[cells].ravel(), forces.reshape(-1, 3).T[..., None], len(body.points)
        )

    def _limits(self, slopes: Floats, cells: Integers, nodes: Integers) -> Floats:
        """Displacement gradients, with the strain of those on a finite pith replaced."""
        for pith, on in self._finite_piths:
            own = on[cells, nodes]
            slopes[:, :, own] -= self._excess(pith, slopes[:, :, own], cells[own], nodes[own])
        return slopes

    def _excess(self, pith: Pith, slopes: Floats, cells: Integers, nodes: Integers) -> Floats:
        """What displacement gradients have beyond the limit that their strain has on a pith."""
        points = self._body.points[self._body.cells[cells, nodes], None]
        strain = self._strain(slopes)
        excess = strain - np.tensordot(pith.projector, strain, 2)
        excess -= (
            pith.per_kelvin[..., None, None] * self._load_factor * self._warming(cells, points)
        )
        if self._is_large:  # dE = sym(Fᵀ dH)
            return np.asarray(
                matmul(transpose(inv(equations.deformation_gradient(slopes))), excess)
            )
        return np.asarray(excess)

    def _is_finite(self, pith: Pith, on: Flags) -> bool:
        """Unless the load excites an exponent below 1, the excess dies away towards the axis."""
        corners = on[:, : self._body.cell.corners]
        if not corners.any() or pith.exponents.min() >= 1:
            return bool(corners.any())
        at_axis, beside = (
            np.mean(self._excess(pith, self._gradient(*samples), *samples) ** 2)
            for samples in map(np.nonzero, (corners, ~corners & corners.any(axis=1, keepdims=True)))
        )
        return bool(at_axis < beside)

    def _at_nodes(self, cells: Integers, nodes: Integers) -> FormExtraParams:
        return self._law((cells, self._body.points[self._body.cells[cells, nodes], None]))

    @cached_property
    def _constitution(self) -> FormExtraParams:
        return self._at_nodes(self._cells, self._local)

    def _at(self, samples: Integers | slice) -> FormExtraParams:
        return FormExtraParams(
            (name, each if each.shape[-2] == 1 else each[..., samples, :])
            for name, each in self._constitution.items()
        )

    def _traction(self, load: LoadedFacets, on: Flags, cells: Integers, nodes: Integers) -> Floats:
        """Per area as that is now. A load that does not follow is given per area as it was."""
        points = (load.at or load.now or self._body).points[self._body.cells[cells, nodes]]
        if load.now is not None or not self._is_large:
            return load.traction(points, self._normals[on])
        deformation = equations.deformation_gradient(self._gradient(cells, nodes))[..., 0]
        was = mul(transpose(deformation), self._normals[on].T).T  # Nanson's formula
        lengths = np.linalg.norm(was, axis=1, keepdims=True)
        return np.asarray(
            load.traction(points, was / lengths) * lengths / det(deformation)[:, None]
        )

    def _gradient(self, cells: Integers, nodes: Integers) -> Floats:
        local = self._displacement[self._body.cells[cells]]
        slopes = self._body.cell.at_nodes.gradients[nodes] @ (local - local[:, :1])
        inverse = self._body.at_nodes[0][:, :, cells, nodes]
        return np.asarray(np.einsum("nki,kjn->ijn", slopes, inverse)[..., None])

    def _strain(self, slopes: Floats) -> Floats:
        return np.asarray(equations.green_strain(slopes) if self._is_large else sym(slopes))

    def _cauchy(self, slopes: Floats, w: FormExtraParams) -> Floats:
        """σ = FSFᵀ / det F under large deflection."""
        if not self._is_large:
            return np.asarray(equations.thermoelastic(sym(slopes), w))
        deformation = equations.deformation_gradient(slopes)
        kirchhoff = matmul(equations.first_piola(slopes, w), transpose(deformation))
        return np.asarray(kirchhoff / det(deformation))

    def _jump(self, stress: Floats, samples: Integers | slice, tractions: Floats) -> Floats:
        """The strain sym(a ⊗ n) that gives these stresses those tractions."""
        normals, w = self._normals[samples].T[..., None], self._at(samples)
        missing = (tractions.T[..., None] - mul(stress, normals)) * self._is_known[samples]
        if "lame" in w:
            along = (missing * normals).sum(axis=0) * normals
            jump = (missing - along) / w.shear + along / (w.lame + 2 * w.shear)
        else:
            units = np.eye(3)[..., None, None]
            acoustic = np.array([mul(hooke(sym(prod(e, normals)), w), normals) for e in units])
            jump = np.linalg.solve(acoustic[..., 0].T, missing.swapaxes(0, 1)).swapaxes(0, 1)
        return np.asarray(sym(prod(jump, normals)))

    def _symmetric(self, stress: Floats) -> Floats:
        for mirror, plane in self._mirrored:
            stress[plane] *= mirror.tensor_signs > 0
        return stress


_RECOVERIES = WeakKeyDictionary[Solution, Recovery]()


def recovery_of(solution: Solution) -> Recovery:
    """Made once for each solution."""
    if solution not in _RECOVERIES:
        _RECOVERIES[solution] = Recovery(solution)
    return _RECOVERIES[solution]


def _sound(body: Body, numbers: Integers) -> Flags:
    """The samples to average. A pinched one counts only at a node that has no other.

    Where a face tapers to nothing, a corner's Jacobian nearly vanishes, and its strain is noise.
    """
    ratios = body.at_nodes[1]
    has_other = np.bincount(numbers[ratios > _PINCHED], minlength=numbers.max() + 1) > 0
    return np.asarray(ratios > np.where(has_other[numbers], _PINCHED, SLIGHT))


def zones_of(solution: Solution) -> Integers:
    """Labels of cells, which differ where the stress may jump."""
    return zones(solution.body, solution.composition, solution.case)


def split_nodes(body: Body, labels: Integers) -> tuple[Integers, Integers]:
    """Numbers for the cells' nodes that differ from zone to zone, and the node of each number."""
    count = len(body.points)
    if not labels.any():
        return body.cells, np.arange(count)
    first = np.full(count, labels.max())
    np.minimum.at(first, body.cells, labels[:, None])
    keys = body.cells + count * (labels[:, None] - first[body.cells])
    unique, numbers = np.unique(keys, return_inverse=True)
    return numbers.reshape(keys.shape), unique % count


def _sums(groups: Integers, samples: Floats, count: int) -> Floats:
    """From (..., samples, 1) to (count, ...)."""
    shape = samples.shape[:-2]
    rows = samples.reshape(math.prod(shape), len(groups))
    totals = np.array([np.bincount(groups, row, count) for row in rows], dtype=float)
    return np.ascontiguousarray(totals.T).reshape(count, *shape)
