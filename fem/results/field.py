"""Nodal fields for display: they can be mirrored, superposed and put side by side."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import meshio
import numpy as np

from fem.analysis.solution import Solution
from fem.arrays import Flags, Floats, Integers, Vector
from fem.elements.reference import reference_cell
from fem.forms.assembly import Assembler
from fem.forms.operators import external_forces
from fem.mesh.body import Body
from fem.mesh.mesh import IN_CONTACT
from fem.mesh.splitting import divided
from fem.model import LoadCase, Mirror, Orthotropic, direction
from fem.model.composition import warming
from fem.model.constraints import Constraints
from fem.model.contact import regions_of
from fem.model.distributed import resolved
from fem.results.contact import ContactPressure, state_of
from fem.results.measures import principal, von_mises
from fem.results.nodal import nodal_rows, nodal_values
from fem.results.recovery import split_nodes

_MOST_SECTIONS = 12  # that are drawn, of the many stations of a curve
_LINEAR = ("displacement", "stress", "load", "driven", "warming", "pressure")
MOUNTS = ("bedding", "rigid", "mass", "contact")
_NODAL = ("points", "held", "mounts", "fibres", "sections", *_LINEAR)


@dataclass(frozen=True, eq=False)
class Field:
    """Results on cells in VTK's node order.

    `held` marks supported nodes, `load` is the nodal force and `driven` the prescribed motion.
    `warming` is the change of temperature, and `sections` has a column of heights over each.
    `mounts` has a column of flags for each of `MOUNTS`, and `fibres` is an orthotropic axis 1.
    `pressure` is that of the contacts, and zero off their faces.
    """

    cell_type: str
    points: Floats
    cells: Integers
    displacement: Floats
    stress: Floats
    held: Flags
    mounts: Flags
    fibres: Floats
    load: Floats
    driven: Floats
    warming: Floats
    pressure: Floats
    sections: Floats

    def __add__(self, other: Field) -> Field:
        """Superpose two fields on the same mesh."""
        sums = {name: getattr(self, name) + getattr(other, name) for name in _LINEAR}
        return replace(self, held=self.held | other.held, **sums)

    def __rmul__(self, factor: float) -> Field:
        return replace(self, **{name: factor * getattr(self, name) for name in _LINEAR})

    def shifted(self, offset: Vector) -> Field:
        """The same field at another place."""
        return replace(self, points=self.points + offset)

    def half_turned(self, axis: str, through: Vector) -> Field:
        """The same field after half a turn about an axis."""
        signs = 2 * direction(axis) - 1
        vectors = {
            name: signs * getattr(self, name)
            for name in ("displacement", "load", "driven", "fibres")
        }
        points, stress = (
            (self.points - through) * signs + through,
            self.stress * np.outer(signs, signs),
        )
        return replace(self, points=points, stress=stress, **vectors)

    def unfolded(self, mirror: Mirror) -> Field:
        """This field and its mirror image, joined at the nodes on the plane."""
        distance = self.points[:, mirror.normal] - mirror.position
        shared = np.abs(distance) <= 1e-9 * np.abs(distance).max()
        points = mirror.image(self.points)
        image = replace(
            self,
            points=points,
            cells=self.cells[:, reference_cell(self.cell_type, 2).reflection],
            stress=self.stress * mirror.tensor_signs,
            displacement=self.displacement * mirror.vector_signs,
            fibres=self.fibres * mirror.vector_signs,
            load=self.load * mirror.vector_signs,
            driven=self.driven * mirror.vector_signs,
            warming=-self.warming if mirror.antisymmetric else self.warming,
        )
        both, count = side_by_side([self, image]), len(points)
        both.load[:count][shared] += image.load[shared]
        keep = np.concatenate([np.ones(count, dtype=bool), ~shared])
        numbers = np.cumsum(keep) - 1
        numbers[count:][shared] = np.flatnonzero(shared)
        kept = {name: getattr(both, name)[keep] for name in _NODAL}
        return replace(both, cells=numbers[both.cells], **kept)

    def arrays(self) -> dict[str, Floats]:
        """For a VTU file. The stress is in VTK's order: xx, yy, zz, xy, yz, xz."""
        arrays = {
            "displacement": self.displacement,
            "stress": self.stress[:, [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]],
            "von_mises": von_mises(self.stress),
            "principal_stress": principal(self.stress),
            "load": self.load,
            "prescribed_displacement": self.driven,
        }
        optional = {"temperature_change": self.warming, "contact_pressure": self.pressure}
        return arrays | {name: array for name, array in optional.items() if array.any()}


def to_meshio(states: Sequence[Field]) -> meshio.Mesh:
    """Fields on one mesh. The arrays of those after the first end in .2, .3 and so on."""
    first, data = states[0], dict[str, Any]()
    for number, state in enumerate(states, start=1):
        ending = f".{number}" if number > 1 else ""
        data |= {name + ending: array.astype(np.float32) for name, array in state.arrays().items()}
    for number, heights in enumerate(first.sections.T, start=1):
        data[f"section_{number}"] = heights.astype(np.float32)
    marks = {**dict(zip(MOUNTS, first.mounts.T, strict=True)), "fibres": first.fibres}
    data |= {name: array.astype(np.float32) for name, array in marks.items() if array.any()}
    cells = [(first.cell_type, first.cells.astype(np.int32))]
    return meshio.Mesh(first.points, cells, {**data, "support": first.held.astype(np.uint8)})


def field_of(solution: Solution, zones: Integers, divisions: int | None = None) -> Field:
    """On quadratic cells of the whole part. Nodes are doubled between `zones`.

    Each edge of a cell is cut into so many `divisions`; by default, enough for the degree.
    """
    solved, case, cell = solution.body, solution.case, solution.body.cell
    mesh, places = divided(solved.mesh, divisions or math.ceil(cell.degree / 2))
    body, shapes = Body(mesh), cell.element.values(places.reshape(-1, 3))
    zones = np.tile(zones, len(places))
    numbers, nodes = split_nodes(body, zones)
    order = numbers.reshape(len(places), -1, places.shape[1]).swapaxes(1, 2)

    def sampled(by_cell: Floats) -> Floats:
        result = np.empty((len(nodes), *by_cell.shape[2:]))
        result[order.reshape(len(shapes), -1)] = np.tensordot(shapes, by_cell, (1, 1))
        return result

    displacement = sampled(solution.displacement[solved.cells])
    held = np.zeros(len(nodes), dtype=bool)
    for support in (support for support in case.supports if support.pulls):
        held |= np.isin(nodes, body.region(support.region).nodes)
    movers = [support for support in case.supports if support.moves]
    driven = Constraints(body, replace(case, supports=movers, mirrors=())).projectors[nodes]
    composition = solution.composition
    composition = replace(composition, kinds=np.tile(composition.kinds, len(places)))
    load, heat = np.zeros(displacement.shape), np.zeros(len(nodes))
    load[: len(body.points)] = external_forces(Assembler(body), resolved(body, composition, case))
    heat[numbers] = warming(body, case, slice(None), body.points[body.cells])
    fibres = np.zeros(displacement.shape)
    if not composition.is_isotropic:
        axes = composition.frames(slice(None), body.points[body.cells])[0]
        has_fibres = np.array([isinstance(x, Orthotropic) for x in composition.materials])
        fibres[numbers] = np.moveaxis(axes, 0, 2) * has_fibres[composition.kinds, None, None]
    planes = list(mesh.sections.values())
    heights = [
        plane.heights(body.points[nodes]) for plane in planes[:: len(planes) // _MOST_SECTIONS + 1]
    ]
    stress = sampled(nodal_values(solution, "stress")[nodal_rows(solution, "stress")])
    mounts, pressure = _mounts(body, case)[nodes], np.zeros(len(nodes))
    for index, contact in enumerate(case.unilateral if solution.contact else ()):
        measure = ContactPressure.on(solution, state_of(solution).pressing.points.which == index)
        own = body.region(regions_of(contact)[0], IN_CONTACT).nodes
        on, field = np.isin(nodes, own), stress if measure.kind == "stress" else displacement
        pressure[on] = measure(field[on], body.points[nodes[on]])
    whole = Field(
        cell_type=cell.name,
        points=body.points[nodes],
        cells=numbers[:, np.argsort(cell.from_vtk)],
        displacement=displacement,
        stress=stress,
        held=held,
        mounts=mounts,
        pressure=pressure,
        fibres=fibres,
        load=load,
        driven=np.einsum("nij,nj->ni", driven, displacement),
        warming=heat,
        sections=np.reshape(heights, (-1, len(nodes))).T,
    )
    for mirror in case.mirrors:
        whole = whole.unfolded(mirror)
    return whole


def _mounts(body: Body, case: LoadCase) -> Flags:
    marked = np.zeros((len(body.points), len(MOUNTS)), dtype=bool)
    for support in case.supports:
        marked[body.region(support.region).nodes, :2] |= [bool(support.bedding), support.rigid]
    for added in case.masses:
        marked[body.region(added.region).nodes, 2] = True
    for contact in case.unilateral:  # one side only, as the other would be drawn over it
        marked[body.region(regions_of(contact)[0], IN_CONTACT).nodes, 3] = True
    return marked


def side_by_side(fields: Sequence[Field]) -> Field:
    """Several fields as one, each keeping its own nodes."""
    starts = np.cumsum([0, *(len(field.points) for field in fields[:-1])])
    cells = np.vstack([field.cells + start for field, start in zip(fields, starts, strict=True)])
    joined = {name: np.concatenate([getattr(f, name) for f in fields]) for name in _NODAL}
    return Field(cell_type=fields[0].cell_type, cells=cells, **joined)
