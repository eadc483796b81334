"""The sets and surfaces of an Abaqus deck, worked out once all nodes and elements are known."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

from geometry.kernel import MeshError
from geometry.meshes.abaqus_cards import KeywordCard, label_of
from geometry.meshes.content import SIDE_CORNERS, Element, Gathered, Label, shown
from geometry.meshes.deck_text import whole

MOST_MEMBERS = 20_000_000  # of all sets together, however they are nested or generated
_Key = tuple[str, str]
"""NSET, ELSET or SURFACE, and a full name in capitals."""


@dataclass(eq=False)
class _Definition:
    """What one card adds to a set: labels, or for a surface the frozen sets of faces' corners.

    `position` is -1 on *NODE and *ELEMENT cards, which count before all others.
    """

    key: _Key
    card: KeywordCard
    scope: str
    position: int
    members: list[Any] = field(default_factory=list)
    is_understood: bool = True


class DeckSets:
    """A set that another lists stands for its members so far, or for all if it only comes later."""

    def __init__(self, found: Gathered) -> None:
        self._found, self._spent, self._position = found, 0, 0
        self._definitions: dict[_Key, list[_Definition]] = defaultdict(list)
        self._spellings: dict[str, str] = {}
        self._short: dict[str, str] = {}

    def add_labels(self, kind: str, card: KeywordCard, scope: str, labels: list[Label]) -> None:
        """Those of a *NODE or *ELEMENT card, if it names a set."""
        if name := card.options.get(kind):
            self._define(kind, name, card, scope, -1).members = labels

    def add_card(self, card: KeywordCard, scope: str) -> None:
        """A *NSET, *ELSET or *SURFACE."""
        self._position += 1
        name = card.need("NAME" if card.keyword == "SURFACE" else card.keyword)
        self._define(card.keyword, name, card, scope, self._position)

    def _define(
        self, kind: str, name: str, card: KeywordCard, scope: str, position: int
    ) -> _Definition:
        full = f"{scope}.{name}" if scope else name
        self._spellings.setdefault(full.upper(), full)
        if scope:
            self._short.setdefault(full.upper(), name)
        definition = _Definition((kind, full.upper()), card, scope, position)
        self._definitions[definition.key].append(definition)
        return definition

    def elements_of(self, name: str, scope: str) -> list[Element]:
        """After `hand_over`."""
        own = self._definitions.get(("ELSET", f"{scope}.{name}".lstrip(".").upper()), [])
        labels = (label for each in own for label in each.members)
        return [self._found.elements[label] for label in labels if label in self._found.elements]

    def nodes_of(self, kind: str, word: str, scope: str) -> list[Label]:
        """After `hand_over`: those of a set or a surface, or the node that a label names."""
        name, found = f"{scope}.{word}".lstrip(".").upper(), list[Label]()
        if kind == "ELSET":
            return [node for element in self.elements_of(word, scope) for node in element.nodes]
        for each in self._definitions.get((kind, name), []):
            for member in each.members:
                found += member if isinstance(member, frozenset) else [member]
        is_label = kind == "NSET" and re.fullmatch(r"(.+\.)?[0-9]+", word)
        return [label_of(word, "", scope)] if is_label and not found else found

    def hand_over(self) -> None:
        """An instance's set is called `instance.set`, and also `set` if that is unique."""
        listed = [each for own in self._definitions.values() for each in own if each.position >= 0]
        needs = {e: [d for ask in self._asks(e) for d in self._meant(e, *ask)] for e in listed}
        try:
            order = list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            card = error.args[1][0].card
            raise MeshError(f"{card.place}: this set contains itself, through others") from None
        for each in (each for each in order if each.position >= 0):
            each.members = self._surface(each) if each.key[0] == "SURFACE" else self._set(each)
        users = Counter(short.upper() for short in self._short.values())
        for (kind, name), own in self._definitions.items():
            short = self._short.get(name, "")
            is_unique = users[short.upper()] == 1 and short.upper() not in self._spellings
            for spelled in [self._spellings[name], short][: 1 + is_unique]:
                self._hand_over(kind, spelled, own)

    def _hand_over(self, kind: str, name: str, own: list[_Definition]) -> None:
        found, members = self._found, [member for each in own for member in each.members]
        if not all(each.is_understood for each in own):
            found.remarks.note(f"Surface {name} is not listed by faces or nodes, so is no region.")
        elif kind != "SURFACE":
            (found.node_sets if kind == "NSET" else found.element_sets)[name] = members
        elif all(isinstance(member, frozenset) for member in members):
            found.face_sets[name] = [self._corners[face] for face in members]
        elif any(isinstance(member, frozenset) for member in members):
            raise MeshError(f"{own[-1].card.place}: surface {name} mixes faces and nodes")
        else:
            if ("NSET", name.upper()) in self._definitions:
                found.remarks.note(
                    f"Two sets are called {name}; that of the surface is {name}.surface here."
                )
                name += ".surface"
            found.node_sets[name] = members

    def _asks(self, own: _Definition) -> Iterator[tuple[str, str, str]]:
        """The kind of set, the word and its place, for each entry that may name a set."""
        card, kind = own.card, own.key[0]
        if kind == "NSET" and card.options.get("ELSET"):
            yield "ELSET", card.options["ELSET"], card.place
        if kind == "SURFACE" and "COMBINE" not in card.options:
            kind = {"NODE": "NSET", "ELEMENT": "ELSET"}.get(_type_of(card), "")
        if kind and "GENERATE" not in card.options:
            for place, words in card.rows():
                # On a surface, a side or an area follows the element or the node.
                for word in filter(None, words if kind == own.key[0] else words[:1]):
                    yield kind, word, place

    def _meant(self, asking: _Definition, kind: str, word: str, place: str) -> list[_Definition]:
        """The definitions that a word stands for, or none if it is a label."""
        if word.isdecimal():
            return []
        name = f"{_scope_of(asking)}.{word}".lstrip(".").replace('"', "").upper()
        every = [each for each in self._definitions.get((kind, name), []) if each is not asking]
        if not every and not re.fullmatch(r"(.+\.)?\+?[0-9]+", word):
            raise MeshError(f"{place}: the set {word!r} has not been defined")
        self._spend(len(every), place)
        earlier = [each for each in every if each.position < asking.position]
        if not earlier or (asking.key[0] == "SURFACE" and kind != "SURFACE"):
            return every
        if len(earlier) < len(every) and (kind, name) != asking.key:
            self._found.remarks.warn(
                f"{place}: set {self._spellings[asking.key[1]]} takes {word} as it is there, "
                "without the members that it gets later"
            )
        return earlier

    def _members(self, asking: _Definition, kind: str, word: str, place: str) -> list[Any]:
        if not (meant := self._meant(asking, kind, word, place)):
            return [label_of(word, place, _scope_of(asking))]
        asking.is_understood &= all(each.is_understood for each in meant)
        self._spend(sum(len(each.members) for each in meant), place)
        return [member for each in meant for member in each.members]

    def _spend(self, count: int, place: str) -> None:
        self._spent += count
        if self._spent > MOST_MEMBERS:
            raise MeshError(f"{place}: the sets pass the limit of {MOST_MEMBERS:,} members")

    def _set(self, own: _Definition) -> list[Label]:
        found, members = self._found, list[Label]()
        for kind, word, place in self._asks(own):
            labels = self._members(own, kind, word, place)
            if kind != own.key[0]:
                elements = filter(None, map(found.elements.get, labels))
                labels = [node for each in elements for node in each.nodes]
            members += labels
        defined = found.nodes.keys() if own.key[0] == "NSET" else found.elements.keys()
        for place, words in own.card.rows() if "GENERATE" in own.card.options else ():
            first, last, step = (whole(word, place) for word in [*words, "1", "1"][:3])
            if len(words) not in (2, 3) or not step or last < first:
                raise MeshError(f"{place}: GENERATE takes a first label, a last one and a step")
            self._spend((last - first) // step, place)
            scope = _scope_of(own).upper()
            members += [(scope, n) for n in range(first, last + 1, step) if (scope, n) in defined]
        return members

    def _surface(self, own: _Definition) -> list[Any]:
        card, kind = own.card, _type_of(own.card)
        if "COMBINE" in card.options or kind == "NODE":
            parts = [self._members(own, *ask) for ask in self._asks(own)]
            return _combined(card, parts)
        own.is_understood = kind == "ELEMENT"
        faces = []
        for place, words in card.rows() if own.is_understood else ():
            side = [*words, ""][1].upper()
            everyone = (label for label, each in self._found.elements.items() if each.is_solid)
            for label in self._members(own, "ELSET", words[0], place) if words[0] else everyone:
                if label not in self._found.elements:
                    raise MeshError(f"{place}: element {shown(label)} is not defined")
                sides = self._sides(self._found.elements[label], side, place)
                own.is_understood &= sides is not None
                faces += sides or []
        return faces

    def _sides(self, element: Element, side: str, place: str) -> list[frozenset[Label]] | None:
        """With no side named, a solid cell gives its free faces. None if it is no solid's face."""
        if not element.is_solid:
            face = frozenset(element.corners)
            is_face = element.kind in SIDE_CORNERS and face in self._corners
            return [face] if is_face and side in ("", "SPOS", "SNEG", "SP", "SN") else None
        faces = [frozenset(face) for face in element.faces]
        if side in ("", "INTERIOR"):
            return [face for face in faces if (self._users[face] > 1) == bool(side)]
        if not re.fullmatch(f"S[1-{len(faces)}]", side):
            raise MeshError(f"{place}: give a solid element and its face, S1 to S{len(faces)}")
        return [faces[int(side[1]) - 1]]

    @cached_property
    def _users(self) -> Counter[frozenset[Label]]:
        """How many cells have each face. A cell that is given twice counts once."""
        cells = {frozenset(e.corners): e for e in self._found.elements.values() if e.is_solid}
        return Counter(frozenset(face) for each in cells.values() for face in each.faces)

    @cached_property
    def _corners(self) -> dict[frozenset[Label], list[Label]]:
        solids = (each for each in self._found.elements.values() if each.is_solid)
        return {frozenset(face): face for each in solids for face in each.faces}


def _scope_of(own: _Definition) -> str:
    return own.card.options.get("INSTANCE") or own.scope


def _type_of(surface: KeywordCard) -> str:
    return "CROP" if "CROP" in surface.options else surface.options.get("TYPE", "ELEMENT").upper()


def _combined(card: KeywordCard, parts: list[list[Any]]) -> list[Any]:
    operation = card.options.get("COMBINE", "UNION").upper()
    if operation == "UNION":
        return [member for part in parts for member in part]
    if operation not in ("INTERSECTION", "DIFFERENCE") or len(parts) != 2:
        raise MeshError(
            f"{card.place}: COMBINE takes a UNION, or the INTERSECTION or DIFFERENCE of two"
        )
    second = set(parts[1])
    return [member for member in parts[0] if (member in second) == (operation == "INTERSECTION")]
