"""I-DEAS universal files. Gmsh drops their nodes' groups, and takes a material for a group."""

import re
from collections.abc import Iterator

import numpy as np

from geometry.kernel import MeshError
from geometry.meshes.content import (
    DISCRETE,
    SIDE_CORNERS,
    Content,
    Element,
    Gathered,
    Link,
    kind_of,
)
from geometry.meshes.deck_text import Line, deck_text, real, whole

# For each dataset of elements: the fields of a record, and which of them is the element's type.
_ELEMENTS = {2412: (6, 1), 780: (8, 1), 71: (7, 2)}
# For each dataset of groups: the fields of an entry.
_GROUPS = {
    **dict.fromkeys([752, 2417, 2429, 2430, 2432], 2),
    **dict.fromkeys([2435, 2452, 2467, 2477], 4),
}
_NODE, _ELEMENT = 7, 8  # the codes of a group's entries
_BEAMS = (11, 21, 22, 23, 24, 25, 31, 32)
_SURFACES = range(41, 97)
_CORNERS = {111: 4, 118: 4, 104: 8, 105: 8, 115: 8, 116: 8}
_OTHER_SOLIDS = {**dict.fromkeys([101, 102, 103, 112, 113], "wedge"), 106: "cubic brick"}
_OTHER_SOLIDS |= {114: "cubic wedge or pyramid", 117: "cubic brick", 119: "pyramid", 312: "pyramid"}
_DISCRETE = {
    12: "rigid",
    13: "spring",
    14: "damper",
    15: "gap",
    16: "lumped mass",
    18: "constraint",
}
"""By the tens of the element's type."""
# Quadratic elements go round their faces, corners and mid-side nodes in turn.
_CORNER_COLUMNS = {
    (2, 3): [0, 2],
    (3, 6): [0, 2, 4],
    (3, 7): [0, 2, 4],
    (4, 8): [0, 2, 4, 6],
    (4, 9): [0, 2, 4, 6],
    (4, 10): [0, 2, 4, 9],
    (8, 20): [0, 2, 4, 6, 12, 14, 16, 18],
}
_IDLE = {18, 55, 56, 57, 58, 82, 151, 2400, 2414, 2420, 2431}  # headers, systems, results, traces
_OF_THE_ANALYSIS = {755, 756, 757, 773, 782, 790, 791, 792, 1710, 1714, 1716}
_PROPERTIES = {772, 775, 776, 778, 789, 2437, 2448, 2470}
_NAMES = {754: "constraint equations"}


def read_universal(content: bytes) -> Content:
    """A group may hold nodes, and elements of any dimension."""
    found, datasets = Gathered(), list(_datasets(deck_text(content)))
    systems, left_out = set[int](), list[str]()
    for number, lines in datasets:
        try:
            if number in (15, 781, 2411):
                systems |= _nodes(number, iter(lines), found)
            elif number in _ELEMENTS:
                left_out += _elements(number, iter(lines), found)
            elif number in _GROUPS:
                _groups(number, iter(lines), found)
            elif number == 164:
                found.unit = _unit(lines)
        except (StopIteration, IndexError):
            raise MeshError(f"{lines[-1][0]}: a record of dataset {number} is cut short") from None
    numbers = {number for number, _ in datasets} - {15, 164, 781, 2411, *_ELEMENTS, *_GROUPS}
    if numbers & _OF_THE_ANALYSIS:
        found.remarks.pass_over_analysis(0)
    if numbers & _PROPERTIES and not all(each.is_solid for each in found.elements.values()):
        left_out.append("the properties of shell, beam and other elements")
        sides = (each for each in found.elements.values() if each.kind in SIDE_CORNERS)
        found.links += [Link(left_out[-1], each.nodes) for each in sides]
    found.remarks.stiffened([name for number, name in _NAMES.items() if number in numbers])
    for number in sorted(numbers - _IDLE - _OF_THE_ANALYSIS - _PROPERTIES):
        left_out.append(
            f"{_NAMES[number]} (dataset {number})" if number in _NAMES else f"dataset {number}"
        )
    found.remarks.leave_out(left_out)
    for lines in (lines for number, lines in datasets if number == 2420):
        for system in sorted(systems.intersection(_local_systems(lines))):
            found.remarks.doubts.append(
                f"nodes name the local coordinate system {system}, and programs differ on whether "
                "their coordinates are in it; export them in the global one"
            )
    return found.content()


def _datasets(text: str) -> Iterator[tuple[int, list[Line]]]:
    """Each stands between two lines of -1, and begins with its number."""
    lines: list[Line] | None = None
    for index, line in enumerate(text.split("\n"), start=1):
        if line.strip() != "-1":
            if lines is not None and (lines or line.strip()):
                lines.append((f"line {index}", line))
        elif lines:
            place, head = lines[0]
            if lines[1:]:
                yield whole(head.split()[0].removesuffix("b"), place), lines[1:]
            lines = None
        else:
            lines = []
    if lines:
        raise MeshError(f"{lines[0][0]}: this dataset never ends; the file is cut short")


def _integers(line: Line, count: int = 0) -> list[int]:
    """Some writers end a line with a remark after %, and some fields may be negative."""
    place, text = line
    words = text.partition("%")[0].split()
    if len(words) < count:
        raise MeshError(f"{place}: this record needs {count} whole numbers")
    return [whole(word.removeprefix("-"), place) for word in words]


def _run(lines: Iterator[Line], count: int) -> list[int]:
    """So many numbers, on as many lines as they take."""
    numbers: list[int] = []
    while len(numbers) < count:
        numbers += _integers(next(lines))
    return numbers[:count]


def _filled(lines: Iterator[Line]) -> Iterator[Line]:
    return (line for line in lines if line[1].strip())


def _reals(line: Line) -> list[float]:
    """A minus sign may be all that parts two fields."""
    words = re.sub(r"([DdEe][+-]?\d+)-", r"\1 -", line[1].partition("%")[0]).split()
    return [real(word, line[0]) for word in words]


def _nodes(dataset: int, lines: Iterator[Line], found: Gathered) -> set[int]:
    """Returns the coordinate systems that they name."""
    systems, filled = set(), _filled(lines)
    for place, text in filled:
        words = text.split(maxsplit=4)
        label, system, *_ = _integers((place, " ".join(words[:4])), 4)
        position = _reals((place, words[4]) if dataset == 15 else next(filled))
        if len(position) != 3:
            raise MeshError(f"{place}: node {label} needs three coordinates")
        found.add_node(label, np.array(position), place)
        systems.add(system)
    return systems


def _elements(dataset: int, lines: Iterator[Line], found: Gathered) -> list[str]:
    """Returns what is left out."""
    (fields, at), left_out, filled = _ELEMENTS[dataset], [], _filled(lines)
    for line in filled:
        record = _integers(line, fields)
        code, count = record[at], record[fields - 1]
        if code in _BEAMS and dataset != 71:
            next(filled)  # its orientation and cross-sections
        nodes = _run(filled, count)
        if code in _CORNERS:
            dimension, corners = 3, _CORNERS[code]
        elif code in _SURFACES and count in (3, 4, 6, 7, 8, 9):
            dimension, corners = 2, 4 if count in (4, 8, 9) and code % 10 != 3 else 3
        elif code in _BEAMS and count in (2, 3):
            dimension, corners = 1, 2
        else:
            if code not in _OTHER_SOLIDS:
                left_out.append(f"{_DISCRETE.get(code // 10, 'unknown')} elements (type {code})")
                if nodes and _DISCRETE.get(code // 10) not in ("damper", "lumped mass"):
                    found.links.append(Link(left_out[-1], nodes))
            found.add(record[0], Element(_OTHER_SOLIDS.get(code, DISCRETE), nodes, line[0]))
            continue
        columns = _CORNER_COLUMNS.get((corners, count), [])
        nodes = [nodes[n] for n in columns] + [x for n, x in enumerate(nodes) if n not in columns]
        found.add(record[0], Element(kind_of(dimension, corners, count), nodes, line[0]))
    return left_out


def _groups(dataset: int, lines: Iterator[Line], found: Gathered) -> None:
    width = _GROUPS[dataset]
    for line in _filled(lines):
        number, *_, count = _integers(line, 6)
        name = next(lines)[1].strip() or str(number)
        entries = _run(lines, width * count)
        for code, label in zip(entries[::width], entries[1::width], strict=True):
            if code in (_NODE, _ELEMENT):
                (found.node_sets if code == _NODE else found.element_sets)[name].append(label)
            else:
                found.remarks.note(f"Group {name} keeps only its nodes and elements.")


def _unit(lines: list[Line]) -> float:
    """The dataset gives the number of its lengths in a metre."""
    factors = list(_filled(iter(lines)))[1]
    if not (per_metre := _reals(factors)[0]) > 0:
        raise MeshError(f"{factors[0]}: the factor of length must be positive")
    return 1000 / per_metre


def _local_systems(lines: list[Line]) -> Iterator[int]:
    """After two lines on the part, each has its label and type, its name, and four rows."""
    for start in range(2, len(lines) - 5, 6):
        label, kind, *_ = _integers(lines[start], 2)
        rows = [number for line in lines[start + 2 : start + 6] for number in _reals(line)]
        if kind or len(rows) != 12 or not np.allclose(rows, np.eye(4, 3).ravel()):
            yield label
