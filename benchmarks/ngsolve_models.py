"""The built-in solids in NGSolve, as a peer and as an independent reference."""

import math
from collections.abc import Mapping
from typing import Any

import meshio
import netgen.meshing
import ngsolve as ng
import numpy as np
from netgen import occ

from geometry.cell_order import faces_of

Planes = Mapping[str, tuple[int, float]]


def from_hexahedra(mesh: meshio.Mesh, planes: Planes) -> Any:
    """The same straight-sided cells, with a boundary for each named plane (axis, position)."""
    used, cells = np.unique(mesh.cells[0].data[:, :8], return_inverse=True)
    points, cells, made = mesh.points[used], cells.reshape(-1, 8), netgen.meshing.Mesh(dim=3)
    made.AddPoints(points)
    made.AddElements(3, made.AddRegion("solid", 3), cells.astype(np.int32), base=0)
    faces = faces_of("hexahedron27", cells)
    for name, (axis, position) in planes.items():
        chosen = faces[(np.abs(points[faces, axis] - position) < 1e-9).all(axis=1)]
        across = np.delete(points[chosen] - points[chosen].mean(axis=1, keepdims=True), axis, 2)
        ring = np.take_along_axis(chosen, np.arctan2(across[..., 1], across[..., 0]).argsort(), 1)
        made.AddElements(2, made.AddRegion(name, 2), np.ascontiguousarray(ring, np.int32), base=0)
    return ng.Mesh(made)


class Elastic:
    """A solved problem. `held` names the boundaries that hold x, y and z."""

    def __init__(
        self,
        mesh: Any,
        order: int,
        part: Mapping[str, Any],
        held: tuple[str, str, str],
        force: tuple[str, tuple[float, float, float]] | None = None,
        moved: tuple[str, Any] | None = None,
        prestress: float = 0.0,
    ) -> None:
        modulus, nu = part["youngs_modulus"], part["poisson_ratio"]
        shear, lame = modulus / (2 + 2 * nu), modulus * nu / (1 + nu) / (1 - 2 * nu)

        def stress(w: Any) -> Any:
            return 2 * shear * ng.Sym(ng.Grad(w)) + lame * ng.div(w) * ng.Id(3)

        with ng.TaskManager():
            dirichlet = {f"dirichlet{axis}": names for axis, names in zip("xyz", held, strict=True)}
            space = ng.VectorH1(mesh, order=order, **dirichlet)
            (u, v), self.u, self.mesh = space.TnT(), ng.GridFunction(space), mesh
            energy = ng.InnerProduct(stress(u), ng.Grad(v))
            if prestress:
                energy += prestress * ng.InnerProduct(ng.Grad(u)[:, 0], ng.Grad(v)[:, 0])
            form = ng.BilinearForm(energy.Compile() * ng.dx, symmetric=True).Assemble()
            load = ng.LinearForm(space)
            if force:
                area = ng.Integrate(1, mesh, definedon=mesh.Boundaries(force[0]))
                load += ng.CF(force[1]) * v / area * ng.ds(force[0])
            load.Assemble()
            if moved:
                self.u.Set(moved[1], definedon=mesh.Boundaries(moved[0]))
            inverse = form.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")
            self.u.vec.data += inverse * (load.vec - form.mat * self.u.vec).Evaluate()
            self.work = ng.InnerProduct(form.mat * self.u.vec, self.u.vec)
        self.stress, self.unknowns = stress(self.u), space.ndof


def cantilever(mesh: meshio.Mesh, p: Mapping[str, Any], order: int) -> Elastic:
    """A quarter of the trapezoid. Its tip deflection is 4 × work / force."""
    planes = {"root": (0, 0), "tip": (0, p["length"]), "y0": (1, 0), "z0": (2, 0)}
    held, force = ("root|z0", "root|y0|z0", "root"), ("tip", (0, 0, -p["force"] / 4))
    return Elastic(from_hexahedra(mesh, planes), order, p, held, force)


def cantilever_values(mesh: meshio.Mesh, p: Mapping[str, Any], order: int) -> dict[str, float]:
    """The quantities of the trapezoid cantilever."""
    found = cantilever(mesh, p, order)
    sides = [found.mesh(p["length"] * x, 0, p["thickness"] / 2) for x in (0.499999, 0.500001)]
    stress = sum(found.stress(point)[0] for point in sides) / 2
    return {"tip_deflection": 4 * found.work / p["force"], "midspan_stress": stress}


def butt_values(mesh: meshio.Mesh, p: Mapping[str, Any], order: int) -> dict[str, float]:
    """The stiffness and the bending of the butt."""
    made = from_hexahedra(mesh, {"r": (0, 0), "e": (0, p["length"]), "y": (1, 0), "z": (2, 0)})
    turn, share = ("e", ng.CF((0, -ng.z, ng.y))), p["force"] / 4
    twist = Elastic(made, order, p, ("r|y|z", "r|e|z", "r|e|y"), moved=turn)
    flat = Elastic(made, order, p, ("r|z", "r|y|z", "r"), ("e", (0, 0, share)))
    edge = Elastic(made, order, p, ("r|y", "r", "r|y|z"), ("e", (0, share, 0)))
    return {
        "torsional_stiffness": 4 * twist.work,
        "bending_deflection_x": flat.work / share,
        "bending_deflection_y": edge.work / share,
    }


def stack_values(mesh: meshio.Mesh, p: Mapping[str, Any], order: int) -> dict[str, float]:
    """The torque of the stack, from the work done on an eighth of a plate."""
    planes = {"r": (0, 0), "m": (0, p["length"] / 2), "z": (2, 0)}
    made = from_hexahedra(mesh, planes | ({} if p["slot_width"] else {"y": (1, 0)}))
    thickness, plates = p["plate_thickness"], p["plates"]
    tension = p["axial_force"] / (plates * (p["plate_width"] - p["slot_width"]) * thickness)
    turn, shift = ("r", ng.CF((0, -ng.z, ng.y))), ("r", ng.CF((0, 1, 0)))
    twist = Elastic(made, order, p, ("r|y|z", "r|m|z", "r|m|y"), moved=turn, prestress=tension)
    sway = Elastic(made, order, p, ("r|y", "r|m", "r|m|y|z"), moved=shift, prestress=tension)
    offsets = sum(((i - (plates - 1) / 2) * thickness) ** 2 for i in range(plates))
    return {"torque": 2 * math.radians(p["twist"]) * (plates * twist.work + offsets * sway.work)}


def facet_values(_: meshio.Mesh, p: Mapping[str, Any], order: int) -> dict[str, float]:
    """The cam from NGSolve's own CAD kernel, on curved tetrahedra; it shares nothing with ours."""
    length, h, r, m = p["length"], p["height"], p["slot_width"] / 2, p["margin"]
    start, end = (p["load_position"] * length + side * p["load_width"] / 2 for side in (-1, 1))
    back = -h - 2 * r - p["back_depth"]
    far = back - (length + 2 * m) * math.tan(math.radians(p["wedge_angle"]))
    outline = occ.WorkPlane().MoveTo(-m, back).LineTo(length + m, far, "back")
    outline.LineTo(length + m, 0).LineTo(end, 0).LineTo(start, 0, "strip").LineTo(-m, 0).Close()
    slot = occ.WorkPlane().MoveTo(r, -h - 2 * r).Line(length - 2 * r).Arc(r, 180)
    slot = slot.Line(length - 2 * r).Arc(r, 180).Face()
    solid = (outline.Face() - slot).Extrude(p["width"] / 2 * occ.Z)
    solid.faces.Min(occ.Z).name = "middle"
    for face in solid.faces:
        if face.name == "strip":
            face.maxh = max(p["load_width"], h / 4)
        elif -h - 2 * r - 1e-6 < face.center.y < -h + 1e-6 and -1e-6 < face.center.x < length:
            face.maxh = 1.2 * h
    made = occ.OCCGeometry(solid).GenerateMesh(maxh=4 * h, curvaturesafety=1.5, grading=0.6)
    force = ("strip", (0, -p["force"] / 2, 0))
    found = Elastic(ng.Mesh(made).Curve(order), order, p, ("back", "back", "back|middle"), force)
    return {"load_deflection": 2 * found.work / p["force"]}


MODELS = {
    "cantilever": cantilever_values,
    "needle-butt": butt_values,
    "torsion-stack": stack_values,
    "slotted-facet": facet_values,
}
