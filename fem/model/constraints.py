"""The algebra of constraints: what is held, what is left as unknowns, and the reactions."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.linalg import qr
from scipy.sparse import csc_array, csr_array, eye_array, hstack, kron

from fem.arrays import Floats, Integers
from fem.errors import ModelError
from fem.mesh.body import Body
from fem.mesh.surface import FEATURE_ANGLE
from fem.model.contact import ContactPoints, contact_points
from fem.model.holding import Constraint, held_directions, motion_of, of_highest_degree
from fem.model.loads import LoadCase
from fem.model.rigid_faces import rigid_faces

_MOTIONS = [f"{verb} {axis}" for verb in ("slide along", "turn about") for axis in "xyz"]
_ALIKE = math.radians(2)  # normals of a CAD model that differ by less hold one direction
_EXACT, _ROUND_OFF = 1e-11, 1e-13
_TYPED = 1e-6  # a motion that breaks a constraint by less is meant to keep it


class Constraints:
    """What the supports and mirrors of a load case hold, whatever values they hold it at.

    `projectors` (nodes, 3, 3) take a vector to its held part. All nodes of a rigid face count as
    held, and its free motions are unknowns of their own. A moving constraint counts only at a
    `load_factor`. Under large deflection those motions depend on the `displacement`.
    """

    def __init__(
        self,
        body: Body,
        case: LoadCase,
        load_factor: float | None = None,
        displacement: Floats | None = None,
    ) -> None:
        assert (
            not body.subspace
            or (body.degrees[of_highest_degree(body, case)] == body.cell.degree).all()
        )
        self._body, self._case, self._supports = body, case, case.supports
        self._rigid = list(rigid_faces(body, case, displacement, load_factor))
        self._placed = [x for x in self._rigid if displacement is not None and x.free[3:].any()]
        self._constraints, self._beddings = list[Constraint](), list[Constraint]()
        for each in held_directions(body, case):
            if each.support is None or not case.supports[each.support].bedding:
                self._constraints.append(each)
            elif case.supports[each.support].pulls:
                self._beddings.append(each)
        if case.constraint and load_factor is not None:
            nodes = np.flatnonzero(case.constraint.chooses(body.points))
            normals, heights = case.constraint.planes(body.points[nodes], load_factor)
            gaps = heights - (normals * body.points[nodes]).sum(axis=1)
            self._constraints.append(
                Constraint(None, nodes, normals, displacement=gaps[:, None] * normals)
            )
        self._alike = math.sin(FEATURE_ANGLE if body.mesh.surfaces is None else _ALIKE)
        self.projectors = np.zeros((len(body.points), 3, 3))
        self._gains = [
            self._extend(self.projectors, constraint) for constraint in self._constraints
        ]

    def _extend(self, projectors: Floats, constraint: Constraint) -> Floats:
        """Add one. Returns the motion that changes its direction by 1, and no earlier one."""
        new = constraint.directions - np.einsum(
            "nij,nj->ni", projectors[constraint.nodes], constraint.directions
        )
        squares = (new**2).sum(axis=1, keepdims=True)
        gain = new / np.where(squares > self._alike**2, squares, np.inf)
        projectors[constraint.nodes] += gain[:, :, None] * new[:, None]
        return np.asarray(gain)

    def prolonged(self, unknowns: Floats) -> Floats:
        """The nodal displacements (nodes, 3) for values of the unknowns."""
        found, subspace = (self._free @ unknowns).reshape(-1, 3), self._body.subspace
        return np.asarray(subspace.basis @ found if subspace else found)

    def restricted(self, forces: Floats) -> Floats:
        """The transpose of that: the work of nodal forces on each unknown."""
        subspace = self._body.subspace
        return np.asarray(
            self._free_transposed @ (subspace.basis.T @ forces if subspace else forces).ravel()
        )

    def feels(self, forces: Floats) -> bool:
        """Whether nodal forces move the body at all, or the supports take them directly."""
        return bool(np.abs(self.restricted(forces)).sum() > _ROUND_OFF * np.abs(forces).sum())

    def of_unknowns(self, rows: csr_array) -> csr_array:
        """Linear functions of the flat nodal displacements, as functions of the unknowns."""
        if subspace := self._body.subspace:
            rows = rows @ kron(subspace.basis, eye_array(3), format="csr")
        return csr_array(rows @ self._free)

    @cached_property
    def _free_transposed(self) -> csc_array:
        return self._free.T

    @cached_property
    def _free(self) -> csr_array:
        """Takes the unknowns to three for each function. Its columns are the free directions.

        Rigid motions that nothing holds are pinned, by as many more constraints and no more.
        """
        is_held = self.projectors.diagonal(axis1=1, axis2=2) > 0.5
        slanted = np.abs(self.projectors - is_held[:, None] * np.eye(3)).max(axis=(1, 2)) > _EXACT
        frames = np.tile(np.eye(3), (len(is_held), 1, 1))
        values, vectors = np.linalg.eigh(self.projectors[slanted])
        is_held[slanted], frames[slanted] = values > 0.5, vectors.swapaxes(1, 2)
        body, subspace = self._body, self._body.subspace
        if len(self.free_motions):
            motions = np.einsum("nki,mni->mnk", frames, self.rigid_motions) * ~is_held
            if subspace:  # only a corner's unknowns are sure to be its displacement
                motions[:, np.unique(body.cells[:, body.cell.corners :])] = 0
            pins = qr(motions.reshape(len(motions), -1), mode="r", pivoting=True)[1]
            is_held.flat[pins[: len(motions)]] = True
        if subspace:
            is_held[np.setdiff1d(np.arange(len(is_held)), subspace.owners)] = True
        nodes, directions = np.nonzero(~is_held)[0], frames[~is_held]
        columns, axes = np.nonzero(directions)
        layout = directions[columns, axes], (3 * nodes[columns] + axes, columns)
        nodal = csr_array(layout, shape=(is_held.size, len(nodes)))
        if self._rigid:
            nodal = csr_array(hstack([nodal, self._rigid_unknowns.T]))
        if subspace is None:
            return nodal
        return csr_array(nodal[(3 * subspace.owners[:, None] + np.arange(3)).ravel()])

    @cached_property
    def _rigid_unknowns(self) -> csr_array:
        """Orthonormal rows of flat nodal displacements: what is left free to the rigid faces."""
        found = []
        for face in self._rigid:
            lengths = np.linalg.norm(face.motions, axis=(1, 2), keepdims=True)
            motions, rows = np.zeros((face.free.sum(), *self._body.points.shape)), []
            motions[:, face.nodes] = (face.motions / lengths)[face.free] * len(face.nodes) ** 0.5
            for other in (each for each in self._constraints if not self._is_rigid(each)):
                on = np.isin(other.nodes, face.nodes)
                works = np.einsum("mni,ni->nm", motions[:, other.nodes[on]], other.directions[on])
                rows.append(works / max(other.uncertainty, _TYPED))
            flat = motions.reshape(len(motions), self._body.points.size)
            free, own = _null_space(rows, len(motions)) @ flat, flat.any(axis=0)
            free[:, own] = np.linalg.qr(free[:, own].T)[0].T
            found.append(free)
        return csr_array(np.vstack(found))

    def _is_rigid(self, constraint: Constraint) -> bool:
        return constraint.support is not None and self._supports[constraint.support].rigid

    @cached_property
    def join(self) -> csr_array:
        """Takes the unknowns to those of each cell: P in K = Pᵀ diag(Kₑ) P."""
        return csr_array((self._body.subspace or self._body).join @ self._free)

    def reactions(self, residual: Floats) -> Floats:
        """The nodal forces of the constraints, from Ku − f."""
        return self.held(self._body.on_space(residual))

    def lifted(self, vectors: Floats) -> Floats:
        """A displacement of the body's space that has the held part of a vector at each node."""
        return self._body.in_space(self.held(vectors))

    def held(self, vectors: Floats) -> Floats:
        """The held part of a vector at each node."""
        held = np.einsum("nij,nj->ni", self.projectors, vectors)
        if self._rigid:
            held -= (self._rigid_unknowns @ vectors.ravel() @ self._rigid_unknowns).reshape(-1, 3)
        return np.asarray(held)

    def prescribed(
        self, case: LoadCase, load_factor: float = 1.0, *, second_order: bool = False
    ) -> Floats:
        """The held displacements of a load case with these supports, at a load factor.

        Of `second_order` is what exact rotations add to linear ones.
        """
        values = np.zeros(self._body.points.shape)
        motions = [motion_of(self._body, support, case, load_factor) for support in case.supports]
        if second_order:
            exact = replace(case, large_deflection=True)
            ways = (
                [motion_of(self._body, s, exact, way * load_factor) for way in (1, -1)]
                for s in case.supports
            )
            motions = [(there + back) / 2 for there, back in ways]
        for face in self._placed:
            placed = face.centre + face.arms - self._body.points[face.nodes]
            motions[self._supports.index(face.support)][face.nodes] = placed
        largest = max((np.abs(motion).max() for motion in motions), default=0)
        for constraint, gain in zip(self._constraints, self._gains, strict=True):
            wanted = (
                constraint.displacement
                if constraint.support is None
                else motions[constraint.support][constraint.nodes]
            )
            missing = ((wanted - values[constraint.nodes]) * constraint.directions).sum(axis=1)
            values[constraint.nodes] += missing[:, None] * gain
            if constraint.support is None:
                continue
            slack = 2 * self._alike if case.supports[constraint.support].slides else 1e-9
            if (np.abs(missing[~gain.any(axis=1)]) > slack * largest).any():
                raise ModelError(
                    f"the support on {case.supports[constraint.support].region!r} and an earlier "
                    "one hold shared nodes at different displacements"
                )
        return self._body.in_space(values)

    def reaction_split(self, region: str) -> Floats:
        """Matrices that take the reactions at a region's nodes to those of its own supports."""
        for face in self._rigid:
            for other in (x for x in self._supports if not (x.rigid or x.bedding)):
                is_asked = region in (other.region, face.support.region)
                if is_asked and np.isin(self._body.region(other.region).nodes, face.nodes).any():
                    raise ModelError(
                        f"the rigid face {face.support.region!r} touches the support on "
                        f"{other.region!r}, so their reactions cannot be told apart"
                    )
        own, others = np.zeros((2, *self.projectors.shape))
        mine = [
            h.support is not None and self._supports[h.support].region == region
            for h in self._constraints
        ]
        for constraint, is_mine in zip(self._constraints, mine, strict=True):
            if is_mine:
                self._extend(own, constraint)
        spanned = own.copy()
        for constraint, is_mine in zip(self._constraints, mine, strict=True):
            if not is_mine:
                new = constraint.directions * self._extend(spanned, constraint).any(
                    axis=1, keepdims=True
                )
                others[constraint.nodes] += new[:, :, None] * new[:, None]
        nodes = self._body.region(region).nodes
        return np.asarray(own[nodes] @ np.linalg.pinv((own + others)[nodes], 1e-9, hermitian=True))

    @cached_property
    def contact(self) -> ContactPoints:
        """Where the load case may press on something."""
        return contact_points(self._body, self._case)

    @cached_property
    def _bodies(self) -> Integers:
        """For each node, which of the bodies it is on. A rigid face joins those that it spans."""
        body, found = self._body, np.zeros(len(self._body.points), dtype=np.intp)
        if body.mesh.copies is None:
            return found
        found[body.cells] = body.mesh.bodies[:, None]
        for face in self._rigid:
            found[np.isin(found, found[face.nodes])] = found[face.nodes[0]]
        return np.unique(found, return_inverse=True)[1]

    def _works(self, nodes: Integers, arms: Floats, directions: Floats) -> Floats:
        """Of unit forces on the bodies of these nodes, on each body's three shifts and turns."""
        return self._placed_on(nodes, np.hstack([directions, np.cross(arms, directions)]))

    def _placed_on(self, nodes: Integers, rows: Floats) -> Floats:
        found = np.zeros((len(rows), self._bodies.max() + 1, 6))
        found[np.arange(len(rows)), self._bodies[nodes]] = rows
        return found.reshape(len(rows), 6 * found.shape[1])

    @cached_property
    def _unsupported(self) -> Floats:
        """The rigid motions that no support holds, as rows of a shift and a turn for each body."""
        rows = []
        for each in (x for x in (*self._constraints, *self._beddings) if not self._is_rigid(x)):
            works = self._works(each.nodes, self._arms[each.nodes], each.directions)
            rows.append(works / max(each.uncertainty, _EXACT))
        for face in self._rigid:
            shifts = np.hstack([np.eye(3), np.cross(self._arm(face.centre), np.eye(3))])
            held = np.vstack([shifts, np.eye(6)[3:]])[face.held]
            rows.append(self._placed_on(face.nodes[:1], held) / _EXACT)
        return _null_space(rows, 6 * (self._bodies.max() + 1))

    @cached_property
    def free_motions(self) -> Floats:
        """Those of them that no contact could hold either."""
        if not (self._case.unilateral and len(self._unsupported)):
            return self._unsupported
        contact, count = self.contact, self.contact.areas.shape[1]
        arms, directions = (x.reshape(-1, 3) for x in (self._arm(contact.points), contact.true))
        own, other = (
            self._works(np.repeat(nodes[:, 0], count), arms, directions)
            for nodes in (contact.nodes, contact.twin_nodes)
        )
        works = own - other * np.repeat(contact.twins >= 0, count)[:, None]
        works /= np.repeat(contact.uncertainties.clip(_TYPED), count)[:, None]
        free = _null_space([works @ self._unsupported.T], len(self._unsupported))
        return free @ self._unsupported

    @property
    def seated_motions(self) -> Floats:
        """The nodal displacements of the rigid motions that only contacts hold."""
        free = self.free_motions @ self._unsupported.T
        return self._moved(_null_space([free / _TYPED], free.shape[1]) @ self._unsupported)

    def _arm(self, points: Floats) -> Floats:
        held = self.projectors.any(axis=(1, 2))
        centre = self._body.points[held if held.any() else slice(None)].mean(axis=0)
        return np.asarray((points - centre) / self._body.size)

    @cached_property
    def _arms(self) -> Floats:
        return self._arm(self._body.points)

    @property
    def rigid_motions(self) -> Floats:
        """The nodal displacements (motions, nodes, 3) of the `free_motions`."""
        return self._moved(self.free_motions)

    def _moved(self, rows: Floats) -> Floats:
        motions = rows.reshape(len(rows), self._bodies.max() + 1, 6)[:, self._bodies]
        return np.asarray(motions[..., :3] + np.cross(motions[..., 3:], self._arms))

    @property
    def freedom(self) -> str:
        """The `free_motions` in words, if there are any."""
        if not len(free := self.free_motions):
            return ""
        if len(free) == free.shape[1]:
            return "the body is free to move: it has no support"
        likeliest = np.sort(np.argsort(-(free**2).sum(axis=0))[: len(free)])
        ways = ", ".join(dict.fromkeys(_MOTIONS[i % 6] for i in likeliest))
        return f"{'a' if self._bodies.any() else 'the'} body is free to move: it can {ways}"


def _null_space(rows: list[Floats], size: int) -> Floats:
    """The unit vectors for which rows, each divided by its uncertainty, give less than 1."""
    matrix = np.vstack([np.zeros((size, size)), *rows])
    _, strengths, vectors = np.linalg.svd(matrix, full_matrices=False)
    return np.asarray(vectors[strengths <= math.sqrt(len(matrix) - size)])
