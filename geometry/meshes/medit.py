"""Medit's text files, of which meshio reads only those with linear cells."""

import re

import numpy as np

from geometry.kernel import MeshError
from geometry.meshes.content import ROLES, Content, Gathered, kind_of
from geometry.meshes.deck_text import deck_text, real, whole

# The dimension and the corners of each kind of element.
_SHAPES = {
    "edges": (1, 2),
    "triangles": (2, 3),
    "quadrilaterals": (2, 4),
    "tetrahedra": (3, 4),
    "hexahedra": (3, 8),
    "hexaedra": (3, 8),
    "prisms": (3, 6),
    "pentahedra": (3, 6),
    "pyramids": (3, 5),
}
_ELEMENTS = re.compile(f"({'|'.join(_SHAPES)})(?:[pq][1-4])?(ordering)?")
# Hints for a mesher, and solutions.
_IDLE = re.compile(
    "meshversionformatted|end|corners|ridges|(required|normal|tangent|sol|parallel|subdomain).*"
    "|(vert(ex|ices)|edges?|triangles?)on.*|identifier|geometry|boundingbox|angleofcornerbound"
)


def read_medit(content: bytes) -> Content:
    """References other than 0 are `solid_N`, `surface_N`, `line_N` and `nodes_N`."""
    found, left_out = Gathered(), []
    for place, keyword, words in _sections(deck_text(content)):
        shape = _ELEMENTS.fullmatch(keyword.lower())
        if keyword.lower() == "dimension":
            if words[:1] != ["3"]:
                raise MeshError("there are only surfaces and no solid cells; a volume is needed")
        elif keyword.lower() == "vertices":
            for row in _rows(place, keyword, words, 4, 4):
                label = len(found.nodes) + 1
                found.nodes[label] = np.array([real(word, place) for word in row[:3]])
                if row[3] != "0":
                    found.node_sets[f"nodes_{row[3]}"].append(label)
        elif shape and shape[2]:
            _require_corners_first(place, keyword, words, _SHAPES[shape[1]][1])
        elif shape:
            # Gmsh writes quadratic bricks under the keyword of linear ones, so count the nodes.
            dimension, corners = _SHAPES[shape[1]]
            for *row, reference in _rows(place, keyword, words, corners + 1):
                kind = kind_of(dimension, corners, len(row), keyword)
                labels = found.extend(kind, [[whole(word, place) for word in row]], place)
                if reference != "0":
                    found.element_sets[f"{ROLES[dimension]}_{reference}"] += labels
        elif keyword.lower().startswith("polyhedra"):
            raise MeshError(f"{place}: it has polyhedra; all must be tetrahedra or hexahedra")
        elif not _IDLE.fullmatch(keyword.lower()):
            left_out.append(keyword)
    found.remarks.leave_out(left_out)
    return found.content()


def _sections(text: str) -> list[tuple[str, str, list[str]]]:
    """Each keyword, with its place and the words that follow. Line ends mean nothing."""
    sections: list[tuple[str, str, list[str]]] = []
    for number, line in enumerate(text.split("\n"), start=1):
        for word in re.findall(r'"[^"]*"|\S+', line.partition("#")[0]):
            if word[0].isalpha():
                sections.append((f"line {number}", word, []))
            elif sections:
                sections[-1][2].append(word)
    if not sections or sections[0][1].lower() != "meshversionformatted":
        raise MeshError("it is not a Medit file, which begins with MeshVersionFormatted")
    return sections


def _rows(
    place: str, keyword: str, words: list[str], narrowest: int, widest: int = 126
) -> list[list[str]]:
    """A section has a count, and then so many rows."""
    count = whole(words[0] if words else "", place)
    width, rest = divmod(len(words) - 1, count) if count else (narrowest, len(words) - 1)
    if rest or not narrowest <= width <= widest:
        raise MeshError(f"{place}: {keyword} does not have the {count} rows that it announces")
    return [words[start : start + width] for start in range(1, len(words), width)]


def _require_corners_first(place: str, keyword: str, words: list[str], corners: int) -> None:
    """An ordering gives each node's whole reference coordinates."""
    rows = [[whole(word, place) for word in row] for row in _rows(place, keyword, words, 1)]
    ends = {0, max(map(max, rows), default=0)}
    first = np.array(rows[:corners])
    is_round = True
    if keyword.lower().startswith(("quad", "hex")) and len(first) == corners:
        steps = np.count_nonzero(np.diff(first, axis=0), axis=1).tolist()
        is_round = steps == [1, 1, 1, 2, 1, 1, 1][: corners - 1]
        is_round &= corners == 4 or bool(
            (np.count_nonzero(first[4:] - first[:4], axis=1) == 1).all()
        )
    if not is_round or not set(first.ravel().tolist()) <= ends:
        raise MeshError(f"{place}: {keyword} must list the corners first, in the usual order")
