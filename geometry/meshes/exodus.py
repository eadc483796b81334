"""Exodus II, in classic netCDF or HDF5. meshio misorders its bricks and drops its side sets."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from geometry.kernel import MeshError
from geometry.meshes.content import DISCRETE, NODES, Content, Gathered, Link, kind_of

# The dimension and the corners of an element, by the first letters of its type.
_SHAPES = {
    "tet": (3, 4),
    "hex": (3, 8),
    "tri": (2, 3),
    **dict.fromkeys(["qua", "she"], (2, 4)),
    **dict.fromkeys(["bar", "bea", "tru", "edg", "rod"], (1, 2)),
}
_POINTS = ("sph", "cir", "poi", "spr")
_SIDES = {
    "tet": ((0, 1, 3), (1, 2, 3), (0, 3, 2), (0, 2, 1)),
    "hex": ((0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (0, 4, 7, 3), (0, 3, 2, 1), (4, 5, 6, 7)),
}


def read_exodus(content: bytes) -> Content:
    """Without names, regions are `block_N`, `nodeset_N`, `sideset_N`, `elementset_N`."""
    try:
        return _gathered(*_arrays(content)).content()
    except MeshError:
        raise
    except (OSError, ValueError, TypeError, LookupError, AttributeError):
        raise MeshError("it is damaged, or not an Exodus II file with nodes and cells") from None


def _arrays(content: bytes) -> tuple[dict[str, Any], dict[str, Any]]:
    """Each variable, and the element type of each block."""
    if content.startswith(b"CDF"):
        from scipy.io import netcdf_file

        with netcdf_file(io.BytesIO(content)) as file:
            types = {name: getattr(v, "elem_type", b"") for name, v in file.variables.items()}
            return {name: np.array(v.data) for name, v in file.variables.items()}, types
    import h5py

    with h5py.File(io.BytesIO(content)) as file:
        names = [
            name for name in file if name.startswith(("coor", "conn", "node_", "e", "f", "s", "ns"))
        ]
        types = {name: file[name].attrs.get("elem_type", b"") for name in names}
        return {name: file[name][()] for name in names}, types


def _named(arrays: dict[str, Any], array: str, prefix: str, word: str) -> Iterator[tuple[int, str]]:
    last = max((int(n[len(array) :]) for n in arrays if n.startswith(array)), default=0)
    for n in filter(lambda n: f"{array}{n}" in arrays, range(1, last + 1)):
        name = (
            b"" if f"{prefix}_names" not in arrays else arrays[f"{prefix}_names"][n - 1].tobytes()
        )
        number = arrays[f"{prefix}_prop1"][n - 1] if f"{prefix}_prop1" in arrays else n
        yield n, name.partition(b"\0")[0].decode(errors="replace").strip() or f"{word}_{number}"


def _gathered(arrays: dict[str, Any], types: dict[str, Any]) -> Gathered:
    """Sets count the elements through all blocks, whatever their numbers in the maps."""
    found, left_out = Gathered(deck=True), []
    if any(name.startswith("facconn") for name in arrays):
        raise MeshError("it has polyhedra; all must be tetrahedra or hexahedra")
    points = arrays["coord"] if "coord" in arrays else [arrays[f"coord{axis}"] for axis in "xyz"]
    if len(points) != 3:
        raise MeshError("there are only surfaces and no solid cells; a volume is needed")
    found.nodes.update(enumerate(np.array(points, dtype=float).T, start=1))
    for n, name in _named(arrays, "connect", "eb", "block"):
        cells, given = arrays[f"connect{n}"], np.array(types[f"connect{n}"]).astype(str).item()
        start, count = given[:3].lower(), cells.shape[1]
        dimension, corners = (0, 0) if start in _POINTS else _SHAPES.get(start, (3, 0))
        kind = kind_of(dimension, min(corners, count), count, given) if dimension else DISCRETE
        found.element_sets[name] += found.extend(kind, cells.tolist(), name)
        if dimension < 3:  # faces are marked by side sets, so these are meant to count
            left_out.append(f"{name} ({given} elements)")
            found.links += [Link(left_out[-1], row) for row in cells.tolist()]
    found.remarks.leave_out(left_out)
    for n, name in _named(arrays, "node_ns", "ns", "nodeset"):
        found.node_sets[name] += arrays[f"node_ns{n}"].tolist()
    for n, name in _named(arrays, "elem_els", "els", "elementset"):
        found.element_sets[name] += arrays[f"elem_els{n}"].tolist()
    for n, name in _named(arrays, "elem_ss", "ss", "sideset"):
        for label, side in zip(arrays[f"elem_ss{n}"].tolist(), arrays[f"side_ss{n}"], strict=True):
            element = found.elements[label]
            if not element.is_solid:
                found.remarks.warn(f"side set {name} keeps only the sides of solid cells")
            elif element.kind in NODES:
                face = dict(enumerate(_SIDES[element.kind[:3]], start=1))[side]
                found.face_sets[name].append([element.nodes[corner] for corner in face])
    for array, prefix in (("edge_es", "es"), ("face_fs", "fs")):
        for _, name in _named(arrays, array, prefix, f"{array[:4]}set"):
            found.remarks.note(f"The {array[:4]} set {name} is no region; use a side or node set.")
    return found
