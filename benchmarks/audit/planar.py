"""A section in NGSolve: in the meridian plane for one harmonic at a time, or in plane strain.

In the meridian plane the displacements are U cos nθ, V sin nθ and W cos nθ along r, θ and z.
Every corner gets geometric layers, so the error falls exponentially with the order.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import ngsolve as ng
import numpy as np
from netgen import occ
from ngsolve.solvers import Newton

from benchmarks.audit.elasticity import eigenvalues, hooke, matrix, with_uncertainties
from benchmarks.audit.sections import Exclusion, Loop, Place, Section, spans
from benchmarks.audit.shapes import Truths

_LEVELS = ((5, 4), (7, 6))  # orders and layers
# The stress at a singular corner would buckle a much smaller cell before the part does.
_BUCKLING_LEVELS = ((6, 1), (7, 2))
_ORTHOTROPIC_FINENESS = 3  # stresses gather in narrow bands along the fibres
_LOAD_STEPS = 8
_INSIDE = 1e-7  # how far within the section a point on its outline is read
_ALONG_A_SIDE = [(fraction,) for fraction in np.linspace(0, 1, 101)]
_IN_A_CELL = [(i / 8, j / 8) for i in range(9) for j in range(9 - i)]
X, Z = ng.x, ng.y


def truths(section: Section) -> Truths:
    """Each of its reads, which must have a limit."""
    buckles = any(kind == "buckling" for kind, _ in section.reads.values())
    levels = _BUCKLING_LEVELS if buckles else _LEVELS
    return with_uncertainties(*(_PlanarModel(section, *level).values() for level in levels))


def _face(loop: Loop) -> Any:
    edges = []
    for edge, end in spans(loop):
        points = [occ.Pnt(*edge.at(end, fraction), 0) for fraction in (0, 0.5, 1)]
        edges.append(occ.ArcOfCircle(*points) if edge.centre else occ.Segment(*points[::2]))
    return occ.Face(occ.Wire(edges))


def _mesh(section: Section, order: int, layers: int) -> Any:
    faces = [_face(loop) for loop in section.loops]
    for hole in section.holes:
        faces[0] -= _face(hole.loop(section.load_angle))
    for number, face in enumerate(faces):
        face.faces.name = f"m{number}"
    shape = occ.Glue(faces)
    for name, edges in section.named().items():
        for edge, end in edges:
            # The nearest centre of gravity, which for an arc lies off the edge, would mislead.
            middle = occ.Vertex(occ.Pnt(*edge.at(end, 0.5), 0))
            min(shape.edges, key=middle.Distance).name = name
    corners = [edge.start for loop in section.loops for edge in loop]
    if section.load == "bearing":  # where the pin's pressure ends
        corners += [edge.start for edge, _ in section.named()["bore"][1::2]]
    thickness = 2 * sum(face.mass for face in shape.faces) / sum(e.mass for e in shape.edges)
    is_orthotropic = "youngs_moduli" in section.materials[0]
    for corner in corners:
        vertex = shape.vertices.Nearest(occ.Pnt(*corner, 0))
        vertex.hpref = 1
        if is_orthotropic:  # layers alone would leave one cell across the corner's whole angle
            vertex.maxh = thickness / 100
    for kind, zone in section.reads.values():
        for corner in zone.corners if kind == "away" else ():
            shape.vertices.Nearest(occ.Pnt(*corner, 0)).maxh = zone.distance / 3
    fineness = _ORTHOTROPIC_FINENESS if is_orthotropic else 1
    sizes = {"maxh": thickness / fineness, "curvaturesafety": 4 * fineness}
    mesh = ng.Mesh(occ.OCCGeometry(shape, dim=2).GenerateMesh(**sizes))
    mesh.RefineHP(layers, factor=0.2)
    return mesh.Curve(order)


def _von_mises(stresses: np.ndarray) -> np.ndarray:
    mean = np.trace(stresses, axis1=-2, axis2=-1)[..., None, None] / 3
    return 1.5**0.5 * np.linalg.norm(stresses - mean * np.eye(3), axis=(-2, -1))


class _PlanarModel:
    """Vectors and tensors are in the order r, θ, z, or x, y, z."""

    def __init__(self, section: Section, order: int, layers: int) -> None:
        self.section, self.mesh = section, _mesh(section, order, layers)
        self.is_plane, self.dx = bool(section.depth), ng.dx(bonus_intorder=4)
        self.harmonic = int(section.load == "bending" and not self.is_plane)
        self.weight = ng.CF(section.depth) if self.is_plane else 2 * math.pi * X
        cos, sin = math.cos(section.fibre_angle), math.sin(section.fibre_angle)
        self.axes = np.array([(cos, 0, sin), (-sin, 0, cos), (0, -1, 0)]) if self.is_plane else None
        root = "" if section.bedding else "root"
        held = ["", ".*", root] if section.slides else [root] * 3
        held = held[::2] if self.is_plane else held
        self.space = ng.FESpace([ng.H1(self.mesh, order=order, dirichlet=each) for each in held])

    def _by_material(self, values: list) -> Any:
        if len(values) == 1:
            return values[0]
        return self.mesh.MaterialCF({f"m{n}": value for n, value in enumerate(values)})

    def _constant(self, key: str) -> Any:
        return self._by_material([each[key] for each in self.section.materials])

    def _hooke(self, strain: Any) -> Any:
        return self._by_material([hooke(m, strain, self.axes) for m in self.section.materials])

    def _vector(self, u: Any) -> Any:
        return ng.CF((u[0], 0, u[1]) if self.is_plane else tuple(u))

    def _gradient(self, u: Any, n: int = 0) -> Any:
        """The amplitudes of ∂u_i/∂x_j."""
        slopes = [ng.grad(component) for component in u]
        if self.is_plane:
            first, last = ((slope[0], 0, slope[1]) for slope in slopes)
            return matrix([first, (0, 0, 0), last])
        hoop = -(n * u[0] + u[1]) / X, (u[0] + n * u[1]) / X, -n * u[2] / X
        return matrix([(s[0], turned, s[1]) for s, turned in zip(slopes, hoop, strict=True)])

    def _on(self, edge: str) -> Any:
        return ng.ds(edge, bonus_intorder=4)

    def _integral(self, value: Any, edge: str) -> float:
        on = self.mesh.Boundaries(edge)
        return ng.Integrate(value * self.weight, self.mesh, definedon=on, order=18)

    def _assembled(self, density: Any, *more: Any) -> Any:
        form = ng.BilinearForm(self.space, symmetric=True)
        for term in ((density * self.weight).Compile() * self.dx, *more):
            form += term
        return form.Assemble().mat

    def _stiffness(self, n: int) -> Any:
        (u, v), section, springs = self.space.TnT(), self.section, []
        if section.bedding:
            sinking = u[-1] * v[-1] if section.slides else self._vector(u) * self._vector(v)
            springs.append(section.bedding * sinking * self.weight * self._on("root"))
        stress = self._hooke(ng.Sym(self._gradient(u, n)))
        return self._assembled(ng.InnerProduct(stress, self._gradient(v, n)), *springs)

    def _inverse(self, stiffness: Any, free: Any = None) -> Any:
        return stiffness.Inverse(free or self.space.FreeDofs(), "sparsecholesky")

    def _heat(self) -> Any:
        if self.section.load != "heat":
            return 0 * ng.Id(3)
        return self._hooke(self.section.size * self._constant("expansion") * ng.Id(3))

    @cached_property
    def _turn(self) -> Any:
        """The motion of the tip's points in a unit turn about z if twisted, and else about y."""
        if self.section.load == "torsion":
            return ng.CF((0, X, 0))
        centre = self._integral(X, "tip") / self._integral(1, "tip") if self.is_plane else 0
        return ng.CF((0, 0, centre - X))

    def _traction(self) -> tuple[Any, str]:
        """Of a unit load, and the edge that it acts on."""
        section, normal = self.section, ng.specialcf.normal(2)
        match section.load:
            case "axial":
                return ng.CF((0, 0, 1)) / self._integral(1, "tip"), "tip"
            case "transverse":
                return ng.CF((1, 0, 0)) / self._integral(1, "tip"), "tip"
            case "pressure":
                return -ng.CF((normal[0], 0, normal[1])), "face"
            case "bearing":
                (bore,) = (hole for hole in section.holes if hole.name == "bore")
                outward = ng.CF((X - bore.centre[0], 0, Z - bore.centre[1])) / bore.radius
                angle, area = section.load_angle, math.pi * bore.radius * section.depth / 2
                cosine = outward * ng.CF((math.cos(angle), 0, math.sin(angle)))
                return ng.IfPos(cosine, cosine, 0) / area * outward, "bore"
        mean_square = 0.5 if self.harmonic else 1  # of cos nθ
        return self._turn / (mean_square * self._integral(self._turn * self._turn, "tip")), "tip"

    def _work(self, v: Any) -> tuple[Any, Any]:
        """Of the load, as a density and where it acts."""
        size = self.section.size
        if self.section.load == "heat":
            return ng.InnerProduct(self._heat(), self._gradient(v)) * self.weight, self.dx
        if self.section.load == "spin":
            pull = 1e-12 * self._constant("density") * (size * math.pi / 30) ** 2 * X
            return pull * v[0] * self.weight, self.dx
        traction, edge = self._traction()
        return size * traction * self._vector(v) * self.weight, self._on(edge)

    def _rigid_motions(self) -> list:
        """Of a flat tip, as far as the load can excite them."""
        if self.is_plane:
            return [ng.CF((1, 0, 0)), ng.CF((0, 0, 1)), self._turn]
        if self.harmonic:
            return [ng.CF((1, -1, 0)), self._turn]
        return [self._turn if self.section.load == "torsion" else ng.CF((0, 0, 1))]

    def _with_rigid_tip(self, stiffness: Any, load: Any) -> np.ndarray:
        """Ritz's method on the tip's rigid motions, each continued into the body in equilibrium."""
        tip = self.mesh.Boundaries("tip")
        inverse = self._inverse(stiffness, self.space.FreeDofs() & ~self.space.GetDofs(tip))
        shapes, forces = [], []
        for motion in self._rigid_motions():
            shape, force = ng.GridFunction(self.space), load.CreateVector()
            axes = (0, 2) if self.is_plane else (0, 1, 2)
            for component, axis in zip(shape.components, axes, strict=True):
                component.Set(motion[axis], definedon=tip)
            force.data = stiffness * shape.vec
            shape.vec.data -= inverse * force
            force.data = stiffness * shape.vec
            shapes.append(np.array(shape.vec))
            forces.append(np.array(force))
        basis = np.array(shapes)
        return np.linalg.solve(basis @ np.transpose(forces), basis @ np.array(load)) @ basis

    def _linear(self) -> tuple[Any, Any]:
        density, where = self._work(self.space.TestFunction())
        load, found = ng.LinearForm(density * where).Assemble().vec, ng.GridFunction(self.space)
        stiffness = self._stiffness(self.harmonic)
        if self.section.has_rigid_tip:
            found.vec.FV().NumPy()[:] = self._with_rigid_tip(stiffness, load)
        else:
            found.vec.data = self._inverse(stiffness) * load
        strain = ng.Sym(self._gradient(found.components, self.harmonic))
        return self._vector(found.components), (self._hooke(strain) - self._heat()).Compile()

    def _large(self) -> tuple[Any, Any]:
        def state(u: Any) -> tuple[Any, Any]:
            stretch = ng.Id(3) + self._gradient(u)
            return stretch, self._hooke((stretch.trans * stretch - ng.Id(3)) / 2)

        (u, v), factor, found = self.space.TnT(), ng.Parameter(0), ng.GridFunction(self.space)
        (stretch, second), (density, where) = state(u), self._work(v)
        form = ng.BilinearForm(self.space)
        internal = ng.InnerProduct(stretch * second, self._gradient(v)) * self.weight
        form += internal.Compile() * self.dx
        form += -factor * density * where
        for step in range(1, _LOAD_STEPS + 1):
            factor.Set(step / _LOAD_STEPS)
            aim = 1e-7 if step == _LOAD_STEPS else 1e-1
            Newton(form, found, maxerr=aim, maxit=12, inverse="sparsecholesky", printing=False)
        stretch, second = state(found.components)
        return self._vector(found.components), stretch * second * stretch.trans / ng.Det(stretch)

    def _eigenvalues(self, density: Callable[[int], Any], count: int) -> np.ndarray:
        """The lowest of each harmonic. From n = 1 on, each has a twin that goes as sin nθ."""
        found = []
        for n in (0,) if self.is_plane else self.section.harmonics:
            stiffness, other = self._stiffness(n), self._assembled(density(n))
            inverse, free = self._inverse(stiffness), self.space.FreeDofs()
            found += eigenvalues(stiffness, inverse, other, free, count) * (2 if n else 1)
        return np.sort(found)

    def _frequencies(self) -> np.ndarray:
        u, v = map(self._vector, self.space.TnT())
        inertia = 1e-12 * self._constant("density") * u * v
        return np.sqrt(self._eigenvalues(lambda _: inertia, 4)) / (2 * math.pi)

    def _buckling_factors(self, stress: Any) -> np.ndarray:
        """With K_σ from ∫ (∇u σ) : ∇v."""
        u, v = self.space.TnT()
        return self._eigenvalues(
            lambda n: -ng.InnerProduct(self._gradient(u, n) * stress, self._gradient(v, n)), 2
        )

    def _round_the_axis(self, amplitudes: np.ndarray) -> np.ndarray:
        """Tensors by angle and point, from θ = 0 to π if they vary."""
        amplitudes = amplitudes.reshape(1, -1, 3, 3)
        if not self.harmonic:
            return amplitudes
        angles = np.linspace(0, math.pi, 13)[:, None, None, None]
        is_even = np.array([[1, 0, 1], [0, 1, 0], [1, 0, 1]], dtype=bool)
        return amplitudes * np.where(is_even, np.cos(angles), np.sin(angles))

    def _along(self, stress: Any, edge: str) -> np.ndarray:
        rule = ng.IntegrationRule(_ALONG_A_SIDE, [0] * len(_ALONG_A_SIDE))
        points = self.mesh.MapToAllElements({ng.SEGM: rule}, self.mesh.Boundaries(edge))
        points = points[np.abs(X(points)[:, 0]) > _INSIDE] if not self.is_plane else points
        return self._round_the_axis(ng.BoundaryFromVolumeCF(stress)(points))

    def _at(self, stress: Any, place: Place) -> np.ndarray:
        near = [complex(*place) + _INSIDE * way for way in (1, -1, 1j, -1j)]
        inner = next(each for each in near if self.mesh(each.real, each.imag).nr >= 0)
        return self._round_the_axis(np.array(stress(self.mesh(inner.real, inner.imag))))[0, 0]

    def _outside(self, stress: Any, zone: Exclusion) -> np.ndarray:
        """On the rim of the zone, and on a lattice in all cells beyond it."""
        rule = ng.IntegrationRule(_IN_A_CELL, [0] * len(_IN_A_CELL))
        lattice = self.mesh.MapToAllElements({ng.TRIG: rule, ng.QUAD: rule}, ng.VOL)
        places = (X(lattice) + 1j * Z(lattice))[:, 0]
        corners, rim = np.array([complex(*corner) for corner in zone.corners]), []
        is_kept = np.abs(places[:, None] - corners).min(axis=1) >= zone.distance
        if not self.is_plane:  # terms in 1/r are lost to round-off beside the axis
            is_kept &= places.real > zone.distance
        outline = np.array([complex(*edge.start) for edge in self.section.loops[0]])
        for corner in corners:
            index = np.abs(outline - corner).argmin()
            ahead, behind = np.roll(outline, -1)[index] - corner, outline[index - 1] - corner
            angles = np.linspace(_INSIDE, np.angle(behind / ahead) % (2 * math.pi) - _INSIDE, 1001)
            rim += [*(corner + zone.distance * ahead / abs(ahead) * np.exp(1j * angles))]
        on_the_rim = stress(self.mesh(np.real(rim), np.imag(rim)))
        return self._round_the_axis(np.vstack([on_the_rim, stress(lattice[is_kept])]))

    def _read(self, kind: str, place: Any, u: Any, stress: Any) -> float:
        match kind:
            case "axial" | "radial":
                along = u[2 if kind == "axial" else 0]
                return self._integral(along, place) / self._integral(1, place)
            case "rotation":
                work = self._integral(self._turn * u, place)
                return math.degrees(work / self._integral(self._turn * self._turn, place))
            case "peak":
                return np.linalg.eigvalsh(self._along(stress, place)).max()
            case "fibre":
                return (self._along(stress, place) @ self.axes[0] @ self.axes[0]).max()
            case "away":
                return _von_mises(self._outside(stress, place)).max()
        return _von_mises(self._at(stress, place))

    def values(self) -> dict[str, float]:
        section = self.section
        if section.load == "none":
            modes = self._frequencies()
        else:
            u, stress = self._large() if section.is_large else self._linear()
            if all(kind != "buckling" for kind, _ in section.reads.values()):
                return {n: float(self._read(*read, u, stress)) for n, read in section.reads.items()}
            modes = self._buckling_factors(stress)
        return {name: float(modes[number - 1]) for name, (_, number) in section.reads.items()}
