"""Abaqus and CalculiX decks: nodes and elements, in parts or not."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from geometry.cell_order import Floats
from geometry.kernel import MeshError
from geometry.meshes.abaqus_cards import KeywordCard, account_for, cards_of, label_of
from geometry.meshes.abaqus_sets import DeckSets
from geometry.meshes.content import DISCRETE, NODES, Content, Element, Gathered, Label, Link, shown
from geometry.meshes.deck_text import deck_lines, real
from geometry.meshes.frames import GLOBAL, Frame, cylindrical, turn, unit
from geometry.meshes.remarks import some_of

_SOLIDS = {count: kind for kind, count in NODES.items()}
_SIDES = {3: "triangle", 6: "triangle", 4: "quad", 8: "quad", 9: "quad"}
_BEAMS = re.compile(r"(?:B|PIPE)3([123])[A-Z]*")
_WITHOUT_STIFFNESS = re.compile("MASS|ROTARYI|HEATCAP|DASHPOT[12A]|DCOUP3D")


def read_abaqus(files: Mapping[str, bytes], main: str) -> Content:
    """Parts, sets and surfaces may be named before they are defined."""
    deck, cards = _Deck(), iter(cards_of(deck_lines(files, main, ".inp")))
    parts: dict[str, list[KeywordCard]] = {}
    outside: list[tuple[KeywordCard, list[KeywordCard]]] = []
    for card in cards:
        if card.keyword == "PART":
            parts[card.need("NAME").upper()] = _until("ENDPART", card, cards)
        else:
            own = _until("ENDINSTANCE", card, cards) if card.keyword == "INSTANCE" else []
            outside.append((card, own))
    unplaced = dict(parts)
    for card, own in outside:
        if card.keyword != "INSTANCE":
            deck.read([card])
        elif (part := card.need("PART").upper()) in parts:
            deck.read([card, *parts[part], *own], card)
            unplaced.pop(part, None)
        else:
            raise MeshError(f"{card.place}: there is no part {card.options['PART']!r}")
    if not deck.found.elements:  # parts that no assembly places stand as they are
        for name, own in unplaced.items():
            deck.read(own, KeywordCard("INSTANCE", "", options={"NAME": name}))
    elif unplaced:
        deck.found.remarks.note(f"No instance places, so none uses, part {some_of(unplaced)}.")
    return deck.content()


def _until(end: str, start: KeywordCard, cards: Iterator[KeywordCard]) -> list[KeywordCard]:
    found: list[KeywordCard] = []
    for card in cards:
        if card.keyword == end:
            return found
        found.append(card)
    raise MeshError(f"{start.place}: this *{start.keyword} never ends")


class _Deck:
    def __init__(self) -> None:
        self.found, self._scope, self._system, self._placed = (
            Gathered(deck=True),
            "",
            GLOBAL,
            GLOBAL,
        )
        self._sets = DeckSets(self.found)
        self._cards: list[tuple[KeywordCard, str]] = []
        self._left_out: list[str] = []
        self._moved: list[Label] = []

    def read(self, cards: list[KeywordCard], instance: KeywordCard | None = None) -> None:
        """Cards at the top, or those of one instance."""
        if instance:
            self._scope, self._placed = instance.need("NAME"), _placement(instance)
            self._system = GLOBAL
        handlers = {"NODE": self._nodes, "ELEMENT": self._elements, "SYSTEM": self._set_system}
        for card in cards:
            self._cards.append((card, self._scope))
            if card.keyword in handlers:
                handlers[card.keyword](card)
            elif card.keyword in ("NSET", "ELSET", "SURFACE"):
                self._sets.add_card(card, self._scope)
        if instance:
            self._scope, self._system, self._placed = "", GLOBAL, GLOBAL

    def content(self) -> Content:
        remarks = self.found.remarks
        self._left_out += account_for([card for card, _ in self._cards], remarks)
        self._sets.hand_over()
        for card, scope in (pair for pair in self._cards if pair[0].keyword == "SOLIDSECTION"):
            name = card.options.get("ELSET", "")
            if others := [e for e in self._sets.elements_of(name, scope) if not e.is_solid]:
                self._left_out.append(f"the truss or plane elements of {card.spelled} on {name}")
                self.found.links += [Link(self._left_out[-1], each.nodes) for each in others]
        following = [*(card.keyword for card, _ in self._cards), ""][1:]
        for (card, scope), after in zip(self._cards, following, strict=True):
            self.found.links += self._links(card, scope, after)
            if card.keyword == "MODELCHANGE" and "REMOVE" in card.options:
                remarks.doubts.append(
                    f"{card.place}: {card.spelled} removes a part of the model, which would be "
                    "solved whole; delete either that part or the card"
                )
        remarks.leave_out(self._left_out)
        if self._moved:
            moved = some_of(map(shown, self._moved))
            remarks.warn(f"nodes that are defined twice take their last position: {moved}")
        return self.found.content()

    def _links(self, card: KeywordCard, scope: str, following: str) -> Iterator[Link]:
        """What a card joins. The keyword `following` a *COUPLING says of which kind that is."""

        def nodes(words: Iterable[str], kind: str = "NSET") -> list[Label]:
            return [node for word in words for node in self._sets.nodes_of(kind, word, scope)]

        def named(option: str, kind: str = "NSET") -> list[Label]:
            return nodes([card.options[option]] if card.options.get(option) else [], kind)

        rows, groups = [words for _, words in card.rows()], list[list[Label]]()
        reference = named("REFNODE")
        match card.keyword:
            case "CONTACTPAIR" if "TIED" not in card.options:
                pass
            case "TIE" | "CONTACTPAIR":
                for words in rows:
                    first, second = nodes(words[:1], "SURFACE"), nodes(words[1:2], "SURFACE")
                    yield Link(card.spelled, first if second else (), onto=second)
            case "EQUATION":  # a line with the number of its terms begins each
                for words in rows:
                    if len(words) == 1 or not groups:
                        groups.append([])
                    groups[-1] += nodes(words[::3] if len(words) > 1 else [])
            case "MPC":
                groups = [nodes(words[1:]) for words in rows]
            case "KINEMATICCOUPLING":
                groups = [reference + nodes(words[0] for words in rows)]
            case "RIGIDBODY":
                sets = [node for key in ("NSET", "PINNSET", "TIENSET") for node in named(key)]
                groups = [reference + sets + named("ELSET", "ELSET")]
            case "COUPLING" if reference:
                averaged = reference[0] if following == "DISTRIBUTING" else None
                yield Link(card.spelled, reference + named("SURFACE", "SURFACE"), averaged)
        yield from (Link(card.spelled, group) for group in groups if group)

    def _set_system(self, card: KeywordCard) -> None:
        given = [real(word, place) for place, words in card.rows() for word in words]
        a, b, c = np.reshape([*given, *[0.0] * 9][:9], (3, 3))
        if len(given) <= 3:
            self._system = Frame(a, np.eye(3))
            return
        x = unit((b - a) * ([1, 1, 0] if len(given) <= 6 else 1), card.place)
        z = np.eye(3)[2] if len(given) <= 6 else unit(np.cross(x, c - a), card.place)
        self._system = Frame(a, np.array([x, np.cross(z, x), z]))

    def _nodes(self, card: KeywordCard) -> None:
        system, labels = card.options.get("SYSTEM", "R").upper(), []
        for place, words in card.rows():
            local: Floats = np.array([real(word, place) for word in [*words[1:], "", "", ""][:3]])
            if system == "C":
                local = cylindrical(*local)
            elif system == "S":
                flat, height, _ = cylindrical(local[0], local[2], 0)
                local = cylindrical(flat, local[1], height)
            elif system != "R":
                raise MeshError(f"{card.place}: SYSTEM={system} is none of R, C and S")
            labels.append(label := label_of(words[0], place, self._scope))
            position = self._placed(self._system(local))
            if label in self.found.nodes and (self.found.nodes[label] != position).any():
                self._moved.append(label)
            self.found.nodes[label] = position
        self._sets.add_labels("NSET", card, self._scope, labels)

    def _elements(self, card: KeywordCard) -> None:
        name, labels = card.need("TYPE").upper(), []
        kind, count = _element_kind(name, card.place)
        if kind == DISCRETE:
            self._left_out.append(f"{name} elements")
        pending: list[str] = []
        for place, words in card.rows():
            if not pending and len(words) > count + 1:  # CalculiX reads no further either
                words = words[: count + 1]
                if kind != DISCRETE:
                    self.found.remarks.note(
                        f"Entries past the {count} nodes of an element are not used."
                    )
            pending += words
            if len(pending) > count + 1:
                raise MeshError(f"{place}: a {name} has {count} nodes")
            if len(pending) == count + 1:
                label, *nodes = (label_of(word, place, self._scope) for word in pending)
                if kind == "line":  # its middle node stands between its ends
                    nodes = [nodes[0], nodes[-1], *nodes[1:-1]]
                self.found.add(label, Element(kind, nodes, place))
                labels.append(label)
                pending = []
        if pending:
            raise MeshError(f"{card.lines[-1][0]}: element {pending[0]} lacks some of its nodes")
        self._sets.add_labels("ELSET", card, self._scope, labels)


def _element_kind(name: str, place: str) -> tuple[str, int]:
    """And the number of nodes that are read."""
    if (solid := re.fullmatch(r"D?C3D(4|8|10|20|27)[A-Z]*", name)) is not None:
        return _SOLIDS[int(solid[1])], int(solid[1])
    if name == "STRI65":
        return "triangle", 6
    if side := re.fullmatch(r"(?:CPS|CPE|CAX|D?S|M3D|SFM3D|R3D|STRI)([34689])[A-Z5]*", name):
        return _SIDES[int(side[1])], int(side[1])
    if truss := re.fullmatch(r"T3D([23])[A-Z]*", name):
        return "line", int(truss[1])
    if beam := _BEAMS.fullmatch(name):
        return "line", 3 if beam[1] == "2" else 2
    if _WITHOUT_STIFFNESS.fullmatch(name):
        return DISCRETE, 0
    raise MeshError(f"{place}: {name} elements are not supported; use C3D4, C3D10, C3D8 or C3D20")


def _placement(card: KeywordCard) -> Frame:
    """A shift, and then a turn about the axis through two points."""
    rows = [[real(word, place) for word in words] for place, words in card.rows()]
    if [len(row) for row in rows] not in ([], [3], [3, 7]):
        raise MeshError(f"{card.place}: an instance takes a line of 3 numbers and one of 7")
    placed = replace(GLOBAL, origin=np.array(rows[0])) if rows else GLOBAL
    if len(rows) < 2:
        return placed
    a, b = np.reshape(rows[1][:6], (2, 3))
    axes = turn(unit(b - a, card.place), rows[1][6])
    return Frame(a + (placed.origin - a) @ axes, axes)
