"""Salome's MED files. Gmsh drops their nodes' groups, and meshio does not know all their cells."""

import io
from typing import Any

import numpy as np

from geometry.kernel import MeshError
from geometry.meshes.content import Content, Gathered, Label
from geometry.meshes.deck_text import deck_text

# The kind and the number of nodes of each type of cell.
_TYPES = {
    "PO1": ("vertex", 1),
    **{f"SE{n}": ("line", n) for n in (2, 3, 4)},
    **{f"TR{n}": ("triangle", n) for n in (3, 6, 7)},
    **{f"QU{n}": ("quad", n) for n in (4, 8, 9)},
    "TE4": ("tetra", 4),
    "T10": ("tetra10", 10),
    "HE8": ("hexahedron", 8),
    "H20": ("hexahedron20", 20),
    "H27": ("hexahedron27", 27),
}
_OTHER_SOLIDS = {
    **dict.fromkeys(["PE6", "P15", "P18"], "wedges"),
    **dict.fromkeys(["PY5", "P13"], "pyramids"),
    **dict.fromkeys(["O12", "POE"], "polyhedra"),
}
_ENTITIES = ("MAI", "FAC", "ARE")  # cells, and the faces and edges that older files keep apart
_UNITS = {"m": 1000, "cm": 10, "mm": 1, "um": 0.001, "in": 25.4, "inch": 25.4, "ft": 304.8}
_NAME_BYTES = 80
_UNIT_BYTES = 16


def read_med(content: bytes) -> Content:
    """Each node and cell is in one family, and each family in any number of groups."""
    import h5py

    try:
        with h5py.File(io.BytesIO(content)) as file:
            return _gathered(file).content()
    except MeshError:
        raise
    except (OSError, ValueError, TypeError, LookupError, AttributeError, RuntimeError):
        raise MeshError("it is damaged, or not a MED file with nodes and cells") from None


def _steps(mesh: Any) -> list[Any]:
    """The mesh at each time. Before MED 3 there was only one, with no level of its own."""
    return [mesh] if "NOE" in mesh else [step for step in mesh.values() if "NOE" in step]


def _has_solids(mesh: Any) -> bool:
    types = (name for step in _steps(mesh) for name in step.get("MAI", ()))
    return any(
        name in _OTHER_SOLIDS or name in ("TE4", "T10", "HE8", "H20", "H27") for name in types
    )


def _gathered(file: Any) -> Gathered:
    found, meshes = Gathered(), file["ENS_MAA"]
    name, *others = [name for name in meshes if _has_solids(meshes[name])] or list(meshes)[:1]
    if others:
        raise MeshError(f"it holds several meshes ({', '.join([name, *others])}); export one")
    mesh, left_out = meshes[name], [f"mesh {other}" for other in meshes if other != name]
    if mesh.attrs.get("TYP", 0):
        raise MeshError("it is a structured grid; export it as an unstructured mesh")
    step, *later = _steps(mesh)
    if later:
        found.remarks.warn("its mesh changes with time, and only the first is read")
    stated = {**step["NOE/COO"].attrs, **mesh.attrs}
    if stated.get("REP", 0):
        raise MeshError("its coordinates are cylindrical or spherical; export Cartesian ones")
    found.unit = _UNITS.get(_text(bytes(stated.get("UNI") or b"")[:_UNIT_BYTES]).lower())
    if stated.get("ESP", stated.get("DIM")) != 3:
        raise MeshError("there are only surfaces and no solid cells; a volume is needed")
    found.nodes.update(enumerate(step["NOE/COO"][()].reshape(3, -1).T, start=1))
    families = mesh["FAS"] if "FAS" in mesh else file.get(f"FAS/{name}", {})
    _add_groups(found.node_sets, list(found.nodes), step["NOE"], families.get("NOEUD", {}))
    for kind, block in (item for entity in _ENTITIES for item in step.get(entity, {}).items()):
        if kind in _OTHER_SOLIDS:
            raise MeshError(f"it has {_OTHER_SOLIDS[kind]}; all must be tetrahedra or hexahedra")
        if kind not in _TYPES:
            left_out.append("polygons" if kind.startswith("PO") else f"{kind} elements")
        elif "NOD" not in block:
            raise MeshError("its cells are given by their faces; export them by their nodes")
        else:
            rows = block["NOD"][()].reshape(_TYPES[kind][1], -1).T.tolist()
            labels = found.extend(_TYPES[kind][0], rows, f"the {kind} cells")
            _add_groups(found.element_sets, labels, block, families.get("ELEME", {}))
    left_out += [f"{name} elements" for name in step.get("STR", ())]
    found.remarks.leave_out(left_out)
    return found


def _add_groups(
    sets: dict[str, list[Label]], labels: list[Label], block: Any, families: Any
) -> None:
    numbers = block["FAM"][()] if "FAM" in block else np.zeros(len(labels))
    for family in families.values():
        own = [labels[n] for n in np.flatnonzero(numbers == family.attrs["NUM"])]
        if own and "GRO" in family:
            names = family["GRO/NOM"][()].tobytes()
            for start in range(0, len(names), _NAME_BYTES):
                if name := _text(names[start : start + _NAME_BYTES]):
                    sets[name] += own


def _text(padded: bytes) -> str:
    return deck_text(padded.partition(b"\0")[0]).strip()
