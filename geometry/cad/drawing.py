"""A solid from a Python function: a build123d or CadQuery shape, a file, or Gmsh's current model.

Those libraries bring their own OpenCASCADE, so shapes reach Gmsh only as BREP files. Gmsh numbers
the faces of such a file anew, and the members of a region are found again by their measures.
"""

import os
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import chdir
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from geometry.cell_order import Floats
from geometry.kernel import MeshError, gmsh_model
from geometry.sources import Source

_SAME = 1e-6  # of the solid's size
_GROUPS = "Point", "Curve", "Surface", "Volume"
_RETURNS = (
    "it must return a build123d or CadQuery shape, that and {region: faces}, the path of a file, "
    "or nothing once it has built Gmsh's current model"
)
Marks = dict[str, list[tuple[int, Floats]]]
"""By region, the dimension and the `_measures` of each member."""


def drawn(function: Callable[[], object], folder: Path, name: str) -> Source | Path:
    """Call a function in its own folder. Files are written to the current one, which is scratch."""
    with gmsh_model({}) as gmsh:
        made = _called(function, folder, name)
        if not gmsh.isInitialized():
            gmsh.initialize([], readConfigFiles=False, interruptible=False)
            if made is None:
                raise MeshError(f"{name} calls gmsh.finalize(), which throws its model away")
        if isinstance(made, str | os.PathLike):
            return folder / made
        if made is not None:
            shape, regions = made, dict[object, object]()
            if isinstance(made, tuple) and len(made) == 2 and isinstance(made[1], Mapping):
                shape, regions = made[0], dict(made[1])
            marks = {str(region): _marks(gmsh, own, name) for region, own in regions.items()}
            _write(_some(shape, name), "part.brep")
        elif gmsh.model.occ.getEntities():
            marks = _of_the_model(gmsh, name)
        else:
            gmsh.model.geo.synchronize()
            if not gmsh.model.getEntities():
                raise MeshError(f"{name} has built nothing; {_RETURNS}")
            gmsh.write("part.geo_unrolled")
            return Source("part.geo", {"part.geo": Path("part.geo_unrolled").read_bytes()})
        return _with_groups(gmsh, marks, name)


def _called(function: Callable[[], object], folder: Path, name: str) -> object:
    """Modules beside it can be imported, and are read anew each time."""
    known = set(sys.modules)
    sys.path.insert(0, str(folder))
    try:
        with chdir(folder):
            return function()
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        places = [(x.filename, x.lineno) for x in frames if _is_the_users(x.filename)]
        file, line = places[-1] if places else (name, None)
        where = f"{Path(file).name}, line {line}" if line else name
        raise MeshError(f"{where}: {type(error).__name__}: {error}".removesuffix(": ")) from None
    finally:
        sys.path.remove(str(folder))
        for module in set(sys.modules) - known:
            file = getattr(sys.modules[module], "__file__", None) or ""
            if _is_the_users(file) and Path(file).is_relative_to(folder):
                del sys.modules[module]


def _is_the_users(file: str) -> bool:
    ours = Path(__file__).parents[2]
    libraries = Path(sys.base_prefix), ours / "geometry", ours / "verification"
    is_installed = "site-packages" in Path(file).parts or file.startswith("<frozen")
    return not (is_installed or any(map(Path(file).is_relative_to, libraries)))


def _shapes(given: Any, name: str) -> Iterator[Any]:
    """OpenCASCADE's own, out of shapes, builders, workplanes and lists of those."""
    if getattr(given, "wrapped", None) is not None:
        yield given.wrapped
    elif callable(getattr(given, "vals", None)):
        yield from _shapes(given.vals(), name)
    elif getattr(given, "part", None) is not None:
        yield from _shapes(given.part, name)
    elif isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping):
        for each in given:
            yield from _shapes(each, name)
    else:
        raise MeshError(f"{name} gives a {type(given).__name__} where a shape belongs; {_RETURNS}")


def _some(given: object, name: str) -> list[Any]:
    if not (shapes := list(_shapes(given, name))):
        raise MeshError(f"{name} gives an empty list where shapes or faces belong")
    return shapes


def _write(shapes: list[Any], file: str) -> None:
    builder, whole = (
        import_module("OCP.BRep").BRep_Builder(),
        import_module("OCP.TopoDS").TopoDS_Compound(),
    )
    builder.MakeCompound(whole)
    for shape in shapes:
        builder.Add(whole, shape)
    tools = import_module("OCP.BRepTools").BRepTools
    tools.Clean_s(whole)  # of the triangles that a viewer has left
    tools.Write_s(whole, file)


def _measures(gmsh: Any, dimension: int, tag: int) -> Floats:
    """Lengths that tell an entity from the others: its size, centre and the box round it."""
    occ = gmsh.model.occ
    box = occ.getBoundingBox(dimension, tag)
    if not dimension:
        return np.array(box)
    size = abs(occ.getMass(dimension, tag)) ** (1 / dimension)
    return np.array([size, *occ.getCenterOfMass(dimension, tag), *box])


def _imported(gmsh: Any, file: str) -> list[tuple[int, int]]:
    gmsh.model.remove()
    gmsh.model.add("drawn")
    gmsh.model.occ.importShapes(file, highestDimOnly=False)
    return list(gmsh.model.occ.getEntities())


def _marks(gmsh: Any, members: object, name: str) -> list[tuple[int, Floats]]:
    found = []
    for shape in _some(members, name):
        _write([shape], "region.brep")
        entities = _imported(gmsh, "region.brep")
        highest = max(entities)[0]
        found += [(dim, _measures(gmsh, dim, tag)) for dim, tag in entities if dim == highest]
    return found


def _of_the_model(gmsh: Any, name: str) -> Marks:
    model, marks = gmsh.model, Marks()
    model.occ.synchronize()
    if not set(model.getEntities()) <= set(model.occ.getEntities()):
        raise MeshError(f"{name} mixes gmsh.model.occ with another kernel; build it with one")
    if any(model.mesh.getEmbedded(*entity) for entity in model.getEntities() if entity[0] > 1):
        raise MeshError(f"{name} embeds entities in the mesh; use gmsh.model.occ.fragment instead")
    for dimension, group in model.getPhysicalGroups():
        tags = model.getEntitiesForPhysicalGroup(dimension, group)
        own = marks.setdefault(model.getPhysicalName(dimension, group) or str(group), [])
        own += [(dimension, _measures(gmsh, dimension, abs(tag))) for tag in tags]
    gmsh.write("part.brep")
    return marks


def _with_groups(gmsh: Any, marks: Marks, name: str) -> Source:
    """The BREP file, and if there are regions a script that reads it and names them."""
    files, lines = {"part.brep": Path("part.brep").read_bytes()}, ['Merge "part.brep";']
    if not marks:
        return Source("part.brep", files)
    entities = _imported(gmsh, "part.brep")
    wanted = {dimension for own in marks.values() for dimension, _ in own}
    measures = {entity: _measures(gmsh, *entity) for entity in entities if entity[0] in wanted}
    slack = _SAME * max((np.abs(each).max() for each in measures.values()), default=0)
    for region, own in marks.items():
        if set(region) & set('"\\\n'):
            raise MeshError(f"{name}: a region's name may hold no quote or backslash: {region!r}")
        members: dict[int, set[int]] = {}
        for dimension, mark in own:
            alike = (e for e in measures if e[0] == dimension)
            if not (tags := [e[1] for e in alike if np.abs(measures[e] - mark).max() <= slack]):
                raise MeshError(
                    f"{name}: the region {region!r} has a {_GROUPS[dimension].lower()} that is not "
                    "one of the solid's own; choose it from the finished solid"
                )
            members.setdefault(dimension, set()).update(tags)
        for dimension, numbers in members.items():
            listed = ", ".join(map(str, sorted(numbers)))
            lines.append(f'Physical {_GROUPS[dimension]}("{region}") = {{{listed}}};')
    script = "\n".join(['SetFactory("OpenCASCADE");', *lines, ""])
    return Source("part.geo", {"part.geo": script.encode(), **files})
