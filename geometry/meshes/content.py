"""What a mesh file holds, gathered by the labels that it uses. Every format passes through here.

Labels are looked up only when all is read, so anything may refer to what comes later.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from geometry.cell_order import CORNERS, FACES, RAISED, Floats, Indices, in_vtk_order
from geometry.kernel import MeshError
from geometry.meshes.remarks import ReaderRemarks, some_of
from geometry.regions import Members

Label = Hashable
NODES = {"tetra": 4, "tetra10": 10, "hexahedron": 8, "hexahedron20": 20, "hexahedron27": 27}
SIDE_CORNERS = {"vertex": 1, "line": 2, "triangle": 3, "quad": 4}
DISCRETE = "discrete"
"""The kind of masses, springs, rigid links and the like, which mark nothing."""
ROLES = ("point", "line", "surface", "solid")
"""By dimension: how the names of groups begin that have only a number."""


@dataclass(frozen=True)
class Link:
    """A constraint, rigid element or spring that is left out, as the file calls it, and its nodes.

    One that only averages the motion of the others at a `reference` node stiffens nothing, unless
    that node is tied to something else. A tie joins them `onto` those of another face. Glue whose
    faces are not read has no nodes.
    """

    name: str
    nodes: Sequence[Any] = ()
    reference: Label | None = None
    onto: Sequence[Any] = ()


@dataclass(frozen=True, eq=False)
class Content:
    """Cells in VTK's node order, and their regions. `unit` is in mm, if the file states one.

    The nodes of its `links` are numbers of points.
    """

    points: Floats
    kind: str
    cells: Indices
    regions: dict[str, Members]
    remarks: ReaderRemarks
    unit: float | None = None
    links: Sequence[Link] = ()


@dataclass(frozen=True)
class Element:
    """A solid cell, one of `SIDE_CORNERS` that marks a part of the solid, or a `DISCRETE` one.

    The corners come first, and go round a face. The other nodes may follow in any order.
    """

    kind: str
    nodes: Sequence[Label]
    place: str

    @property
    def is_solid(self) -> bool:
        """Whether it fills a volume, be it of a kind that can be solved or not."""
        return self.kind not in SIDE_CORNERS and self.kind != DISCRETE

    @property
    def corners(self) -> Sequence[Label]:
        """Each once: a triangle may be written as a quadrilateral."""
        count = CORNERS[RAISED[self.kind]] if self.kind in RAISED else SIDE_CORNERS.get(self.kind)
        return list(dict.fromkeys(self.nodes[:count]))

    @property
    def faces(self) -> list[list[Label]]:
        """The corners of a solid cell's faces, numbered as in Abaqus."""
        return [[self.nodes[n] for n in face] for face in FACES[RAISED[self.kind]]]


def kind_of(dimension: int, corners: int, nodes: int, otherwise: str = "") -> str:
    """`otherwise` is what to call a solid cell that is none of `NODES`."""
    if dimension < 3:
        return next((kind for kind, n in SIDE_CORNERS.items() if n == corners), DISCRETE)
    kinds = (k for k in NODES if (CORNERS[RAISED[k]], NODES[k]) == (corners, nodes))
    return next(kinds, otherwise or f"cells of {nodes} nodes")


class Gathered:
    """Sets of nodes, of elements and of faces may share a name.

    In a `deck` every element is meant to count, and a shared name goes to the nodes. In other
    files a cell may stand once for each of its groups, and a shared name goes to the elements.
    """

    def __init__(self, *, deck: bool = False) -> None:
        self.deck, self.remarks = deck, ReaderRemarks()
        self.unit: float | None = None
        self.nodes: dict[Label, Floats] = {}
        self.elements: dict[Label, Element] = {}
        self.links: list[Link] = []
        self.node_sets: dict[str, list[Label]] = defaultdict(list)
        self.element_sets: dict[str, list[Label]] = defaultdict(list)
        self.face_sets: dict[str, list[Sequence[Label]]] = defaultdict(list)

    def add_node(self, label: Label, position: Floats, place: str) -> None:
        """A label may be given again only for the same position."""
        known = self.nodes.setdefault(label, position)
        if known is not position and not np.array_equal(known, position):
            raise MeshError(f"{place}: node {shown(label)} is defined twice, in different places")

    def add(self, label: Label, element: Element) -> None:
        """A label may be given again only for the same nodes."""
        known = self.elements.setdefault(label, element)
        if known is not element and set(known.nodes) != set(element.nodes):
            raise MeshError(f"{element.place}: element {shown(label)} is defined twice")

    def extend(self, kind: str, rows: Iterable[Sequence[Label]], place: str) -> list[Label]:
        """Add elements that have no labels, and count them from 1."""
        first = len(self.elements) + 1
        self.elements.update(enumerate((Element(kind, row, place) for row in rows), start=first))
        return list(range(first, len(self.elements) + 1))

    def content(self) -> Content:
        """Check it all, and number it."""
        if not self.elements:
            raise MeshError("it has no elements")
        solids = {label: each for label, each in self.elements.items() if each.is_solid}
        kind = require_one_kind({each.kind for each in solids.values()})
        for label, each in self.elements.items():
            for node in (node for node in each.nodes if node not in self.nodes):
                raise MeshError(
                    f"{each.place}: node {shown(node)} of element {shown(label)} is not defined"
                )
            if label in solids and len(set(each.nodes)) < len(each.nodes):
                raise MeshError(
                    f"{each.place}: element {shown(label)} is collapsed; it repeats a node"
                )
        points = np.array(list(self.nodes.values()), dtype=float)
        if not np.isfinite(points).all():
            raise MeshError("a node has a coordinate that is not a finite number")
        numbered = _Numbered(self, solids)
        cells = in_vtk_order(kind, points, numbered.cells)
        regions, links = numbered.regions(), numbered.links()
        return Content(points, kind, cells, regions, self.remarks, self.unit, links)


class _Numbered:
    """The distinct solid cells, the elements that lie on them, and the regions that sets make."""

    def __init__(self, found: Gathered, solids: dict[Label, Element]) -> None:
        self._found, self._remarks = found, found.remarks
        self._node = {label: number for number, label in enumerate(found.nodes)}
        distinct = self._distinct(solids)
        self._cell = {label: n for n, labels in enumerate(distinct) for label in labels}
        kept = [solids[labels[0]] for labels in distinct]
        self.cells = self._rows([each.nodes for each in kept])
        self._used = {node for each in kept for node in each.nodes}
        self._corners = {node for each in kept for node in each.corners}
        self._markers = self._on_the_solid(kept)

    def _rows(self, rows: Sequence[Sequence[Label]]) -> Indices:
        return np.array([[self._node[node] for node in row] for row in rows], dtype=np.intp)

    def _distinct(self, solids: dict[Label, Element]) -> list[list[Label]]:
        """The labels of each cell, which is known by its corners, in whatever order."""
        labels = defaultdict(list)
        for label, each in solids.items():
            labels[frozenset(each.corners)].append(label)
        twins = [own for own in labels.values() if len(own) > 1]
        if twins and self._found.deck:
            self._remarks.warn(
                "cells that are given twice count once: elements "
                + some_of(" = ".join(map(shown, own)) for own in twins)
            )
        return list(labels.values())

    def _on_the_solid(self, cells: list[Element]) -> dict[Label, Sequence[Label]]:
        """The corners of the elements that are a node, an edge or a face of a cell."""
        given = {k: e.corners for k, e in self._found.elements.items() if e.kind in SIDE_CORNERS}
        touched = {node for corners in given.values() for node in corners}
        near = (each for each in cells if not touched.isdisjoint(each.nodes))
        entities = {frozenset([node]) for node in self._used & touched}
        for face in (face for each in near for face in each.faces):
            entities.add(frozenset(face))
            entities.update(map(frozenset, zip(face, [*face[1:], face[0]], strict=True)))
        on = {label: corners for label, corners in given.items() if frozenset(corners) in entities}
        if on and self._found.deck:
            self._remarks.note("Surface and line elements only mark regions, and add no stiffness.")
        off = [k for k, corners in given.items() if k not in on and len(corners) > 1]
        counts = Counter("line (beam)" if len(given[k]) == 2 else "surface (shell)" for k in off)
        for what, count in counts.items():
            self._remarks.warn(
                f"left out: {count} of its {what} elements, which are not part of the solid"
            )
        return on

    def links(self) -> list[Link]:
        found = []
        for link in self._found.links:
            nodes = [self._node[label] for label in link.nodes if label in self._node]
            onto = [self._node[label] for label in link.onto if label in self._node]
            if nodes or not link.nodes:
                found.append(Link(link.name, nodes, self._node.get(link.reference), onto))
        return found

    def regions(self) -> dict[str, Members]:
        found, regions = self._found, dict[str, Members]()
        for name in {**found.node_sets, **found.face_sets, **found.element_sets}:
            sets = {}
            if name in found.face_sets:
                sets["surface"] = self._members(found.face_sets[name], [])
            if name in found.element_sets:
                sets["elements"] = self._of_elements(name)
            if name in found.node_sets and not self._repeats(name, sets):
                nodes = {"nodes": self._of_nodes(name)}
                sets = nodes | sets if found.deck else sets | nodes
            filled = [kind for kind, members in sets.items() if not members.is_empty]
            first, *others = filled or list(sets)[:1]
            regions[name] = sets[first]
            for kind in others:
                regions[f"{name}.{kind}"] = sets[kind]
                self._remarks.note(
                    f"Two sets are called {name}; that of the {kind} is {name}.{kind} here."
                )
        return regions

    def _repeats(self, name: str, sets: dict[str, Members]) -> bool:
        """Whether a set of nodes has just the corners of the faces or elements of its name."""
        if not sets:
            return False
        members, own = next(iter(sets.values())), self._corners & {*self._found.node_sets[name]}
        cells = None if members.cells is None else self.cells[members.cells]
        parts = (members.faces, members.edges, members.nodes, cells)
        labels = list(self._node)
        spanned = {labels[n] for part in parts if part is not None for n in np.unique(part)}
        return bool(own) and own == spanned & self._corners

    def _of_nodes(self, name: str) -> Members:
        labels = set(self._found.node_sets[name])
        self._remark_on_undefined(name, labels, self._found.nodes.keys() & labels, "nodes")
        if outside := (self._found.nodes.keys() & labels) - self._used:
            self._remarks.note(f"Set {name} lists {len(outside)} nodes that no solid cell has.")
        return Members(nodes=np.sort(self._rows([list(labels & self._used)])[0]))

    def _of_elements(self, name: str) -> Members:
        labels = dict.fromkeys(self._found.element_sets[name]).keys()
        defined = self._found.elements.keys() & labels
        self._remark_on_undefined(name, set(labels), defined, "elements")
        cells = [self._cell[label] for label in labels if label in self._cell]
        sides = [self._markers[label] for label in labels if label in self._markers]
        if 0 < len(cells) + len(sides) < len(defined):
            self._remarks.note(f"Set {name} keeps only its elements that are part of the solid.")
        return self._members(sides, cells)

    def _members(self, sides: Sequence[Sequence[Label]], cells: list[int]) -> Members:
        nodes, edges, faces = ([s for s in sides if min(len(s), 3) == n] for n in (1, 2, 3))
        return Members(
            cells=np.unique(np.array(cells, dtype=np.intp)) if cells or not sides else None,
            faces=self._rows(faces) if faces else None,
            edges=self._rows(edges) if edges else None,
            nodes=self._rows(nodes).ravel() if nodes else None,
        )

    def _remark_on_undefined(
        self, name: str, labels: set[Label], defined: set[Label], what: str
    ) -> None:
        """A set that is left empty needs no warning, since it is refused where it is used."""
        if missing := sorted(map(shown, labels - defined), key=lambda word: (len(word), word)):
            words = f"{name} lists {what} that are not defined: {some_of(missing)}"
            if defined:
                self._remarks.warn(f"set {words}")
            else:
                self._remarks.note(f"Set {words}.")


def shown(label: Label) -> str:
    """A label as its file has it."""
    return ".".join(filter(None, map(str, label))) if isinstance(label, tuple) else str(label)


def require_one_kind(kinds: set[str]) -> str:
    """The kind of the solid cells."""
    if not kinds:
        raise MeshError("there are only surfaces and no solid cells; a volume is needed")
    if len(kinds) > 1 or not kinds <= RAISED.keys():
        found = ", ".join(sorted(kinds))
        raise MeshError(
            f"the cells must be all tetrahedra or all hexahedra of one order, not: {found}"
        )
    return next(iter(kinds))
