"""Arrays from Gmsh's current model. meshio's reader loses partial groups, so the API is used."""

from typing import Any

import numpy as np

from geometry.cell_order import RAISED, Floats, Indices, order_from
from geometry.kernel import MeshError
from geometry.regions import Members

Entity = tuple[int, int]
_SOLIDS = {4: "tetra", 11: "tetra10", 5: "hexahedron", 17: "hexahedron20", 12: "hexahedron27"}


class ModelMesh:
    """The nodes and solid cells that Gmsh holds now, with cells in VTK's node order."""

    def __init__(self, gmsh: Any) -> None:
        self._model = gmsh.model
        mesh = gmsh.model.mesh
        types = [int(code) for code in mesh.getElementTypes(3)]
        if not types:
            raise MeshError("there are only surfaces and no solid cells; a volume is needed")
        if len(types) > 1 or types[0] not in _SOLIDS:
            found = ", ".join(mesh.getElementProperties(code)[0] for code in types)
            raise MeshError(f"the cells must be all tetrahedra or all hexahedra, not: {found}")
        tags, coordinates, _ = mesh.getNodes(returnParametricCoord=False)
        self.points: Floats = coordinates.reshape(-1, 3)
        self._numbers = np.zeros(int(tags.max()) + 1, dtype=np.intp)
        self._numbers[tags] = np.arange(len(tags))

        self.kind = _SOLIDS[types[0]]
        local = mesh.getElementProperties(types[0])[4].reshape(-1, 3)
        order = order_from(RAISED[self.kind], local if local.min() == 0 else (local + 1) / 2)
        self.cell_tags, nodes = mesh.getElementsByType(types[0])
        self.cells: Indices = self._numbers[nodes].reshape(len(self.cell_tags), -1)[:, order]

    def groups(self) -> dict[str, list[Entity]]:
        """The physical groups, by name or else by number."""
        found: dict[str, list[Entity]] = {}
        for dim, tag in self._model.getPhysicalGroups():
            name = self._model.getPhysicalName(dim, tag) or str(tag)
            members = self._model.getEntitiesForPhysicalGroup(dim, tag)
            found.setdefault(name, []).extend((dim, abs(int(member))) for member in members)
        return found

    def elements(self, entity: Entity, *, corners_only: bool = False) -> Indices:
        """The nodes of the elements on an entity."""
        types, tags, nodes = self._model.mesh.getElements(*entity)
        if not len(types):
            return np.empty((0, 1), dtype=np.intp)
        corners = self._model.mesh.getElementProperties(types[0])[5] if corners_only else None
        return np.asarray(self._numbers[nodes[0]].reshape(len(tags[0]), -1)[:, :corners])

    def members(self, entities: list[Entity]) -> Members:
        """The region that the entities of the highest dimension make up."""
        meshed = [entity for entity in entities if len(self.elements(entity))]
        top = max((dim for dim, _ in meshed), default=0)
        chosen = [entity for entity in meshed if entity[0] == top]
        if top == 3:
            tags = np.concatenate([self._model.mesh.getElements(*each)[1][0] for each in chosen])
            return Members(cells=np.flatnonzero(np.isin(self.cell_tags, tags)))
        if top == 2:
            return Members(faces=np.vstack([self.elements(e, corners_only=True) for e in chosen]))
        nodes = [node for entity in chosen for node in self.elements(entity).ravel()]
        return Members(nodes=np.unique(np.array(nodes, dtype=np.intp)))
