"""The grids, elements and sets of Nastran bulk data."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from itertools import pairwise

import numpy as np

from geometry.cell_order import Floats
from geometry.kernel import MeshError
from geometry.meshes.content import (
    DISCRETE,
    ROLES,
    Content,
    Element,
    Gathered,
    Label,
    Link,
    kind_of,
)
from geometry.meshes.deck_text import deck_lines, whole
from geometry.meshes.frames import GLOBAL, Frame, cylindrical, unit
from geometry.meshes.nastran_cards import BulkCard, account_for, cards_of

MOST_SYSTEM_DEPTH = 50
_SOLIDS = {"CTETRA": (4, 10), "CHEXA": (8, 20, 27)}
# The dimension and the corners of each element that is read.
_SHAPES = {
    **{name: (3, counts[0]) for name, counts in _SOLIDS.items()},
    **dict.fromkeys(("CTRIA3", "CTRIA6", "CTRIAR"), (2, 3)),
    **dict.fromkeys(("CQUAD4", "CQUAD8", "CQUAD9", "CQUADR", "CQUAD"), (2, 4)),
    "CBAR": (1, 2),
}
_READ = re.compile("|".join([*_SHAPES, "GRID", "GRDSET", "CORD[12][RCS]", "SET[13]?"]))
_DISCRETE = re.compile("C(ONM|MASS|DAMP|VISC)|R")
_SKIN = re.compile("PSHELL|PCOMP")  # properties that make a surface element more than a marker


def read_nastran(files: Mapping[str, bytes], main: str) -> Content:
    """Regions are `solid_N`, `surface_N` and `line_N` by property, and `set_N` for a set."""
    found = Gathered(deck=True)
    cards = cards_of(deck_lines(files, main, ".bdf"), found.remarks)
    left_out = account_for([c for c in cards if not _READ.fullmatch(c.name)], found.remarks)
    if any(card.name in ("GRID", "GRDSET") and card[6].strip("0") for card in cards):
        found.remarks.pass_over_analysis(0)  # a permanent support
    grids = _Grids(cards)
    found.nodes.update({label: grids.position(label, 0) for label in grids.cards})
    by_property: dict[Label, list[Label]] = defaultdict(list)
    for card in (card for card in cards if card.name in _SHAPES):
        label, number = whole(card[0], card.place), whole(card[1] or card[0], card.place)
        found.add(label, _element(card))
        found.element_sets[f"{ROLES[_SHAPES[card.name][0]]}_{number}"].append(label)
        by_property[number].append(label)
    for card in (card for card in left_out if _DISCRETE.match(card.name) and card[0].isdecimal()):
        found.elements.setdefault(whole(card[0], card.place), Element(DISCRETE, [], card.place))
    for card in (card for card in cards if card.name in ("SET", "SET1", "SET3")):
        _add_set(card, found, by_property)
    found.remarks.leave_out([card.name for card in left_out])
    found.links += filter(None, map(_link, left_out))
    shells = {card[1] or card[0] for card in cards if _SHAPES.get(card.name, (0,))[0] == 2}
    found.remarks.stiffened([c.name for c in left_out if _SKIN.match(c.name) and c[0] in shells])
    return found.content()


def _link(card: BulkCard) -> Link | None:
    """What a card joins, if it is a rigid element, a constraint equation or glue."""
    words, reference = card.fields, None
    if card.name in ("BGSET", "TIE", "BGPAIR") or (card.name == "CONTACT" and "FREEZE" in words):
        return Link(card.name) if any(words[1:]) else None
    if card.name == "MPC":
        words = [word for index, word in enumerate(words) if index % 8 in (1, 4)]
    elif card.name == "RBE2":
        words = [card[1], *words[3:]]
    elif card.name == "RBE3":  # a weight, which is no whole number, is followed by components
        filled = [word for word in words[4:] if word]
        words = [card[2], *(word for before, word in pairwise(filled) if "." not in before)]
        reference = whole(card[2], card.place)
    elif re.fullmatch("RBAR1?|RROD|RJOINT", card.name):
        words = words[1:3]
    elif re.fullmatch("RBE1|RBE2GS|RTRPLT1?|RSPLINE|RSSCON", card.name):
        words = words[1:]
    else:
        return None
    grids = [int(word) for word in words if word.isdecimal()]
    return Link(card.name, grids, reference) if grids else None


def _element(card: BulkCard) -> Element:
    dimension, corners = _SHAPES[card.name]
    if card.name not in _SOLIDS:
        nodes = [whole(card[2 + n], card.place) for n in range(corners)]
        return Element(kind_of(dimension, corners, corners), nodes, card.place)
    nodes = [whole(word or "0", card.place) for word in card.fields[2:]]
    while nodes and not nodes[-1]:
        nodes.pop()
    if len(nodes) not in _SOLIDS[card.name] or not all(nodes):
        counts = " or ".join(map(str, _SOLIDS[card.name][:2]))
        raise MeshError(f"{card.place}: a {card.name} needs {counts} grids, with none left out")
    return Element(kind_of(dimension, corners, len(nodes)), nodes, card.place)


def _add_set(card: BulkCard, found: Gathered, by_property: dict[Label, list[Label]]) -> None:
    """A SET1 does not say whether it lists grids or elements, so it is whichever it can be."""
    name, words = f"set_{card[0]}", card.fields[{"SET1": 1, "SET3": 2, "SET": 8}[card.name] :]
    kinds = ["GRID", "ELEM"] if card.name == "SET1" else [card[1]]
    known: dict[str, Collection[Label]] = {
        "GRID": found.nodes,
        "ELEM": found.elements,
        "PROP": by_property,
    }
    listed = {}
    if card.name != "SET" or card[2] in ("", "LIST"):
        with suppress(MeshError, KeyError):
            listed = {kind: _listed(words, known[kind], card.place) for kind in kinds}
    if card.name == "SET1":
        listed = {k: own for k, own in listed.items() if own and all(n in known[k] for n in own)}
    if not listed:
        found.remarks.note(
            f"{card.name} {card[0]} is no list of the deck's grids or elements, so is no region."
        )
    for kind, labels in listed.items():
        if kind == "PROP":
            labels = [label for number in labels for label in by_property.get(number, [])]
        (found.node_sets if kind == "GRID" else found.element_sets)[name] += labels


def _listed(fields: list[str], known: Collection[Label], place: str) -> list[Label]:
    """A range is `A THRU B`, perhaps with `BY step` or `EXCEPT ...`, and may have gaps."""
    words, found = [word for word in reversed(fields) if word], list[Label]()

    def follows(word: str) -> bool:
        return words[-1:] == [word] and bool(words.pop())

    def number() -> int:
        return whole(words.pop() if words else "", place)

    while words:
        low = number()
        if not follows("THRU"):
            found.append(low)
            continue
        low, high = sorted([low, number()])
        span, excepted = range(low, high + 1, max(number(), 1) if follows("BY") else 1), set()
        if follows("EXCEPT"):
            while words and words[-1].isdecimal() and low <= whole(words[-1], place) <= high:
                excepted.add(number())
        follows("ENDTHRU")
        found += [label for label in known if label in span and label not in excepted]
    return found


class _Grids:
    """Grids lie in systems, which rest on other systems or on grids."""

    def __init__(self, cards: list[BulkCard]) -> None:
        self.cards: dict[int, BulkCard] = {}
        self._systems: dict[int, BulkCard] = {}
        self._frames: dict[int, Frame] = {}
        self._default = next((card[1] for card in cards if card.name == "GRDSET"), "")
        for card in cards:
            if card.name == "GRID":
                known = self.cards.setdefault(whole(card[0], card.place), card)
                if known is not card and _placing(known) != _placing(card):
                    raise MeshError(f"{card.place}: grid {card[0]} is defined twice")
            elif re.fullmatch("CORD[12][RCS]", card.name):
                self._add_system(card)
                if card.name[4] == "1" and card[4]:
                    self._add_system(BulkCard(card.name, card.fields[4:], card.place))

    def _add_system(self, card: BulkCard) -> None:
        known = self._systems.setdefault(whole(card[0], card.place), card)
        if (known.name, known.fields) != (card.name, card.fields):
            raise MeshError(f"{card.place}: the coordinate system {card[0]} is defined twice")

    def position(self, label: int, depth: int) -> Floats:
        card = self.cards[label]
        return self._global(card[1] or self._default, card.point(2), card.place, depth)

    def _global(self, system: str, local: Floats, place: str, depth: int) -> Floats:
        if not (number := whole(system or "0", place)):
            return GLOBAL(local)
        if number not in self._systems:
            raise MeshError(f"{place}: the coordinate system {number} is not defined")
        card = self._systems[number]
        if card.name.endswith("C"):
            local = cylindrical(*local)
        elif card.name.endswith("S"):
            height, flat, _ = cylindrical(local[0], local[1], 0)
            local = cylindrical(flat, local[2], height)
        if number not in self._frames:
            self._frames[number] = self._frame(card, depth + 1)
        return self._frames[number](local)

    def _frame(self, card: BulkCard, depth: int) -> Frame:
        """From its origin, a point on its z axis, and one in its xz plane."""
        if depth > MOST_SYSTEM_DEPTH:
            raise MeshError(f"{card.place}: the coordinate system {card[0]} rests on itself")
        if card.name[4] == "2":
            a, b, c = (self._global(card[1], card.point(n), card.place, depth) for n in (2, 5, 8))
        else:
            labels = [whole(card[n], card.place) for n in (1, 2, 3)]
            if not set(labels) <= self.cards.keys():
                raise MeshError(f"{card.place}: a grid of this system is not defined")
            a, b, c = (self.position(label, depth) for label in labels)
        z = unit(b - a, card.place)
        y = unit(np.cross(z, c - a), card.place)
        return Frame(a, np.array([np.cross(y, z), y, z]))


def _placing(grid: BulkCard) -> tuple[str, list[float]]:
    return grid[1].lstrip("0"), grid.point(2).tolist()
