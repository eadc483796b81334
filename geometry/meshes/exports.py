"""The formats that Gmsh writes and cannot read back, as it writes them."""

import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from geometry.kernel import MeshError
from geometry.meshes.content import NODES, Content, Gathered, Label
from geometry.meshes.deck_text import deck_text, real, whole

_Row = tuple[str, list[str]]
_KINDS = {
    "point": {1: "vertex"},
    "line": {2: "line", 3: "line"},
    "surface": {3: "triangle", 6: "triangle", 4: "quad", 8: "quad", 9: "quad"},
    "solid": {count: kind for kind, count in NODES.items()},
}
_KEYWORDS = {
    **dict.fromkeys(["*ELEMENT_SOLID", "/BRICK", "/TETRA4"], "solid"),
    **dict.fromkeys(["*ELEMENT_SHELL", "/SHELL", "/SH3N"], "surface"),
    **dict.fromkeys(["*ELEMENT_BEAM", "/TRUSS"], "line"),
    **dict.fromkeys(["*NODE", "/NODE"], "nodes"),
    **dict.fromkeys(["*SET_NODE_LIST", "/GRNOD"], "set"),
    **dict.fromkeys(["*KEYWORD", "*TITLE", "*END", "/BEGIN", "/END"], ""),
}
_MATLAB = {"TETS": "solid", "HEXAS": "solid", "TRIANGLES": "surface", "QUADS": "surface"}
_MATLAB |= {"LINES": "line", "PNT": "point", "POS": "nodes"}
# The role and the number of nodes, by VTK's number for the type of cell.
_SU2 = {
    **{code: ("surface", n) for code, n in {5: 3, 9: 4, 22: 6, 23: 8, 28: 9}.items()},
    **{code: ("solid", n) for code, n in {10: 4, 12: 8, 24: 10, 25: 20, 29: 27}.items()},
}
_GAMBIT_FACES = {
    4: ((1, 0, 2), (0, 1, 3), (1, 2, 3), (2, 0, 3)),
    8: ((0, 1, 5, 4), (1, 3, 7, 5), (3, 2, 6, 7), (2, 0, 4, 6), (1, 0, 2, 3), (4, 5, 7, 6)),
}


class _Found(Gathered):
    def node(self, place: str, label: str, words: Sequence[str]) -> None:
        if len(words) != 3:
            raise MeshError(f"{place}: a node has a number and three coordinates")
        self.add_node(whole(label, place), np.array([real(word, place) for word in words]), place)

    def cell(self, place: str, role: str, words: Sequence[str], group: str = "") -> Label:
        """A tetrahedron may be written as a brick that repeats a node."""
        nodes = list(dict.fromkeys(whole(word, place) for word in words))
        if len(nodes) not in _KINDS[role]:
            raise MeshError(f"{place}: the cells must be all tetrahedra or all hexahedra")
        (label,) = self.extend(_KINDS[role][len(nodes)], [nodes], place)
        if group:
            self.element_sets[f"{role}_{group}"].append(label)
        return label


def _require_linear(place: str, nodes: Sequence[str]) -> None:
    if len(nodes) not in (4, 8):
        raise MeshError(f"{place}: only linear tetrahedra and hexahedra are read in this format")


def _keywords(rows: Iterator[_Row], found: _Found) -> None:
    role, group = "", ""
    for place, words in rows:
        if words[0][0] in "*/":
            keyword, _, group = words[0].upper()[1:].partition("/")
            keyword = words[0][0] + keyword
            if keyword not in _KEYWORDS or (keyword == "/GRNOD" and not group.startswith("NODE/")):
                raise MeshError(f"{place}: {words[0]} is not supported; export a linear mesh alone")
            role = _KEYWORDS[keyword]
            if keyword in ("*TITLE", "/BEGIN"):
                next(rows)  # the title may be a path
            elif role == "set":
                group = _set_name(rows, keyword)
        elif words[0][0] in "$#" or not role:
            continue
        elif role == "nodes":
            found.node(place, words[0], words[1:])
        elif role == "set":
            found.node_sets[group] += filter(None, (whole(word, place) for word in words))
        else:
            nodes = words[1 if group else 2 :]
            if role == "solid":
                _require_linear(place, nodes)
            found.cell(place, role, nodes, group or words[1])


def _set_name(rows: Iterator[_Row], keyword: str) -> str:
    """Radioss has a title. LS-DYNA has a number, and Gmsh puts the name in a remark before it."""
    name, words = "", next(rows)[1]
    while words[0][0] in "$#":
        name, words = " ".join(words[1:]), next(rows)[1]
    if keyword == "/GRNOD":
        return " ".join(words)
    return name if name and not name.lower().startswith("sid") else f"set_{words[0]}"


def _matlab(rows: Iterator[_Row], found: _Found) -> None:
    role = ""
    for place, words in rows:
        if words[-1].endswith("["):
            name = re.fullmatch(r"msh\.([A-Z]+)(3|6|8|9|10|20|27)?", words[0])
            if not name or not (role := _MATLAB.get(name[1], "")):
                raise MeshError(f"{place}: {words[0]} is not supported; use tetrahedra or bricks")
        elif words[0] == "]":
            role = ""
        elif role == "nodes":
            found.node(place, str(len(found.nodes) + 1), words)
        elif role:
            found.cell(place, role, words[:-1], words[-1])


def _tochnog(rows: Iterator[_Row], found: _Found) -> None:
    """Gmsh writes each group as a remark that ends in its name, and lines of numbers."""
    numbered: dict[int, Label] = {}
    groups: list[tuple[str, str, list[int]]] = []
    members: list[int] = []
    for place, words in rows:
        if words[0].isdecimal():
            members += [whole(word, place) for word in words]
            continue
        members = []
        if words[0] == "node":
            found.node(place, words[1], words[2:])
        elif words[0] == "element":
            role = {"-tet": "solid", "-hex": "solid", "-bar": "line"}.get(words[2][:4], "surface")
            numbered[whole(words[1], place)] = found.cell(place, role, words[3:])
        elif group := re.fullmatch(r"\((Node|Element) sets ===>.* =(.+)\)", " ".join(words)):
            groups.append((group[1], group[2], members))
    for kind, name, members in groups:
        if kind == "Node":
            found.node_sets[name] += members
        elif all(number in numbered for number in members):  # Gmsh leaves the faces out
            found.element_sets[name] += [numbered[number] for number in members]


def _su2(rows: Iterator[_Row], found: _Found) -> None:
    section, marker = "", ""
    for place, words in rows:
        key, equals, value = " ".join(words).partition("%")[0].partition("=")
        if equals:
            section = key.strip()
            marker = value.strip() if section == "MARKER_TAG" else marker
            if section == "NZONE" and value.strip() != "1":
                raise MeshError(f"{place}: it has several zones; export one")
            if section == "NDIME" and value.strip() != "3":
                raise MeshError("there are only surfaces and no solid cells; a volume is needed")
        elif (words := key.split()) and section == "NPOIN":
            found.node(place, str(len(found.nodes)), words[:3])
        elif words and section in ("NELEM", "MARKER_ELEMS"):
            if (code := whole(words[0], place)) not in _SU2:
                raise MeshError(f"{place}: the cells must be all tetrahedra or all hexahedra")
            role, count = _SU2[code]
            label = found.cell(place, role, [words[n + 1] for n in range(count)])
            if section == "MARKER_ELEMS":
                found.element_sets[marker].append(label)


def _iridium(rows: Iterator[_Row], found: _Found) -> None:
    _, (start, counts), *rest = rows
    nodes, faces, cells = (whole(word, start) for word in counts)
    if len(rest) != nodes + faces + cells:
        raise MeshError(f"{start}: these counts are not those of the lines that follow")
    for index, (place, words) in enumerate(rest):
        if index < nodes:
            found.node(place, words[0], words[1:])
        else:
            found.cell(place, "surface" if index < nodes + faces else "solid", words[3:], words[1])


def _diffpack(rows: Iterator[_Row], found: _Found) -> None:
    for place, words in rows:
        if words[1:2] == ["("]:
            found.node(place, words[0], words[2:5])
            for group in words[7:]:
                found.node_sets[f"surface_{group}"].append(whole(words[0], place))
        elif len(words) > 3 and words[1].startswith("Elm"):
            _require_linear(place, nodes := words[3:])
            if len(nodes) == 8:
                nodes = [nodes[n] for n in (0, 1, 2, 3, 5, 4, 7, 6)]
            found.cell(place, "solid", nodes, words[2])


def _gambit(rows: Iterator[_Row], found: _Found) -> None:
    sections: list[list[_Row]] = [[]]
    for row in rows:
        if row[1] == ["ENDOFSECTION"]:
            sections.append([])
        else:
            sections[-1].append(row)
    cells: dict[str, tuple[list[str], Label]] = {}
    for (_, title), *lines in filter(None, sections):
        if title[0] == "NODAL":
            for place, words in lines:
                found.node(place, words[0], words[1:])
        elif title[0] == "ELEMENTS/CELLS":
            remaining = iter(lines)
            for place, (number, _, count, *nodes) in remaining:
                while len(nodes) < whole(count, place):
                    nodes += next(remaining)[1]
                _require_linear(place, nodes)
                order = (0, 1, 3, 2, 4, 5, 7, 6) if len(nodes) == 8 else range(len(nodes))
                cells[number] = nodes, found.cell(place, "solid", [nodes[n] for n in order])
        elif title[0] == "ELEMENT":
            members = [cells[word][1] for _, words in lines[3:] for word in words]
            found.element_sets[" ".join(lines[1][1])] += members
        elif title[0] == "BOUNDARY":
            name = " ".join(lines[0][1][:-4])
            if lines[0][1][-4] == "0":  # of nodes, not of faces
                found.node_sets[name] += [whole(words[0], place) for place, words in lines[1:]]
                continue
            for _, (number, _, side) in lines[1:]:
                nodes = cells[number][0]
                corners = _GAMBIT_FACES[len(nodes)][int(side) - 1]
                found.face_sets[name].append([int(nodes[n]) for n in corners])


EXPORTS: dict[str, Callable[[Iterator[_Row], _Found], None]] = {
    ".key": _keywords,
    ".rad": _keywords,
    ".m": _matlab,
    ".dat": _tochnog,
    ".su2": _su2,
    ".ir3": _iridium,
    ".diff": _diffpack,
    ".neu": _gambit,
}


def read_export(suffix: str, content: bytes) -> Content:
    """Groups without names are `solid_N`, `surface_N` and `line_N`."""
    found, place = _Found(), "line 1"

    def rows() -> Iterator[_Row]:
        nonlocal place
        for number, line in enumerate(deck_text(content).split("\n"), start=1):
            if words := re.findall(r"[^\s,;]+", line):
                place = f"line {number}"
                yield place, words

    try:
        EXPORTS[suffix](rows(), found)
    except MeshError:
        raise
    except (LookupError, ValueError, StopIteration):
        raise MeshError(f"up to {place}, this is not a {suffix} file as Gmsh writes it") from None
    return found.content()
