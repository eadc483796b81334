"""The formats that Gmsh or meshio reads for us, and what each would drop in silence."""

import contextlib
import io
import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from geometry.kernel import GmshMessage, MeshError, gmsh_model
from geometry.meshes.content import ROLES, Content, Gathered, kind_of

# The arrays in which meshio hands over the number of each cell's group.
_TAGS = (
    "medit:ref", "CellEntityIds", "gmsh:physical", "netgen:index", "tetgen:ref", "ugrid:ref",
    "avsucd:material",
)  # fmt: skip
_CORNERS = {"vertex": 1, "line": 2, "curve": 2, "triangle": 3, "quad": 4, "tetra": 4, "hexa": 8}
# meshio keeps just one of these.
_PIECES = {".vtu": rb"<Piece\b", ".dat": rb"(?im)^\s*ZONE\b", ".tec": rb"(?im)^\s*ZONE\b"}


def read_by_gmsh(path: Path, *, is_tagged: bool = False) -> Content:
    """MSH and CGNS. If it `is_tagged`, as MSH 1 and 2 are, each element names its own group.

    Gmsh would give that group to the element's whole entity, so it is told to swap the two tags.
    """
    found = Gathered()
    with gmsh_model({"Mesh.SwitchElementTags": is_tagged}) as gmsh:
        gmsh.logger.start()
        try:
            gmsh.merge(str(path))
            log = gmsh.logger.get()
        finally:
            gmsh.logger.stop()
        model = gmsh.model
        tags, coordinates, _ = model.mesh.getNodes(returnParametricCoord=False)
        found.nodes.update(zip(tags.tolist(), coordinates.reshape(-1, 3), strict=True))
        entities = model.getEntities()
        groups = {e: [e[1]] if is_tagged else _physical_tags(model, e) for e in entities}
        names = _group_names(model, {(e[0], tag) for e in entities for tag in groups[e] if tag})
        for entity in entities:
            codes, _, blocks = model.mesh.getElements(*entity)
            for code, nodes in zip(codes, blocks, strict=True):
                name, dimension, _, count, _, corners = model.mesh.getElementProperties(code)
                rows = nodes.reshape(-1, count).tolist()
                labels = found.extend(kind_of(dimension, corners, count, name), rows, name)
                for tag in filter(None, groups[entity]):
                    found.element_sets[names[entity[0], tag]] += labels
    for line in (line for line in log if line.startswith("Warning")):
        found.remarks.warn(GmshMessage(f"Gmsh says: {line.partition(':')[2].strip().rstrip('.')}"))
    return found.content()


def _physical_tags(model: Any, entity: tuple[int, int]) -> list[int]:
    """The borders between partitions inherit groups that they are no part of."""
    if model.getParent(*entity)[0] > entity[0]:
        return []
    return [abs(int(tag)) for tag in model.getPhysicalGroupsForEntity(*entity)]


def _group_names(model: Any, groups: set[tuple[int, int]]) -> dict[tuple[int, int], str]:
    """Each dimension numbers its groups for itself, so a number alone may not tell them apart."""
    names = {group: model.getPhysicalName(*group).strip() for group in groups}
    users = Counter(tag for (_, tag), name in names.items() if not name)
    return {
        (dimension, tag): name or (str(tag) if users[tag] == 1 else f"{ROLES[dimension]}_{tag}")
        for (dimension, tag), name in names.items()
    }


def read_by_meshio(path: Path) -> Content:
    """Sets keep their names, and numbered groups are `solid_N`, `surface_N` and so on."""
    found, mesh = Gathered(), _whole_mesh(path)
    if np.shape(mesh.points)[1:] != (3,):
        raise MeshError("there are only surfaces and no solid cells; a volume is needed")
    found.nodes.update(enumerate(mesh.points))
    for name, nodes in mesh.point_sets.items():
        found.node_sets[name] += np.ravel(nodes).tolist()
    for index, block in enumerate(mesh.cells):
        if block.type.startswith("polyhedron"):
            raise MeshError("it has polyhedra; all must be tetrahedra or hexahedra")
        count, rows = block.data.shape[1], block.data.astype(np.intp).tolist()
        corners = next((n for word, n in _CORNERS.items() if word in block.type.lower()), count)
        labels = found.extend(kind_of(block.dim, corners, count, block.type), rows, block.type)
        for name, chosen in mesh.cell_sets.items():
            if index < len(chosen) and chosen[index] is not None:
                found.element_sets[name] += [labels[int(n)] for n in chosen[index]]
        for tags in [mesh.cell_data[key][index] for key in _TAGS if key in mesh.cell_data][:1]:
            for label, tag in zip(labels, np.ravel(tags).tolist(), strict=False):
                if tag > 0:
                    found.element_sets[f"{ROLES[block.dim]}_{tag:.0f}"].append(label)
    used = {node for each in found.elements.values() for node in each.nodes}
    if spare := len(found.nodes.keys() - used):
        found.remarks.warn(
            f"{spare} of its nodes belong to no cell that was read, so the solid may not be whole"
        )
    return found.content()


def _whole_mesh(path: Path) -> Any:
    import meshio

    pattern, said = _PIECES.get(path.suffix.lower()), io.StringIO()
    if pattern and (pieces := len(re.findall(pattern, path.read_bytes()))) > 1:
        raise MeshError(f"it is in {pieces} pieces or zones; merge them, and their nodes, into one")
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(said):
            mesh = meshio.read(path)
    except (Exception, SystemExit):  # meshio exits when no reader takes a file
        raise MeshError(
            f"it is not a mesh that meshio can read: it is damaged, lacks a file that belongs to "
            f"it, or {path.suffix} is not a supported format"
        ) from None
    words = " ".join(said.getvalue().split())
    if skipped := re.search(
        r"cannot handle \((type \d+)|doesn't know Gmf((?:Tet|Hex|Pri|Pyr)\w+)", words
    ):
        raise MeshError(
            f"it has cells that cannot be read in this format ({skipped[1] or skipped[2]}); save "
            "plain tetrahedra or hexahedra"
        )
    return mesh
