"""The syntax of Nastran bulk data, in small, large or free fields, and what each card means."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from geometry.cell_order import Floats
from geometry.kernel import MeshError
from geometry.meshes.deck_text import Line, real
from geometry.meshes.remarks import ReaderRemarks

# Any other element with a stiffness, and cards that make, move or copy grids and cells. Gmsh marks
# its lines with CBAR, which has a stiffness only through its property. Elements begin with C, but
# so do cards of sets, contact, coordinate systems, Campbell diagrams, heat flow and aerodynamics.
_NO_ELEMENT = r"C(SET|ONT|ONV|ORD|REEP|AMPB|AERO|HBDY|MSMETH|LRSPC|NTSTB|LOAD|YSYM)"
_REFUSED = re.compile(
    rf"(?!{_NO_ELEMENT})C(?!ONM|MASS|DAMP|VISC)\w+"
    r"|PBARL?|GENEL|EGRID|GRID[A-Z]|SE(LOC|MPLN|BULK)|INSTNCE|RELOC"
)
_MATERIAL = re.compile(r"MAT(1|2|3|8|9|9OR|9ORT|11|12|HE|HP|G)")
# A study has its own materials, loads, supports and output. Whatever is not listed gets a warning.
_OF_THE_ANALYSIS = re.compile(
    r"MAT\w*|CREEP|PL?SOLID|SPC\w*|SUPORT1?|(FORCE|MOMENT|PLOAD|RFORCE|ACCEL|TEMP)\w*|GRAV"
    r"|[CDSRT]?LOAD\w*|LSEQ|DAREA|DELAY|DPHASE|TIC|TAB\w+|EIG\w+|FREQ\d?|TSTEP\w*|NL\w+|RAND\w+"
)
_IDLE = re.compile(
    r"PARAM|MDLPRM|PLOTEL\d?|[SE]POINT|[ABCQU]SET1?|OMIT1?|SEQGP|DTI|ECHO(ON|OFF)|BAROR|BEAMOR"
    r"|DESVAR|DRESP\d|DCON\w+|DOPTPRM|DV[PM]REL\d|DTPL|DTABLE"
)
_BEGIN_BULK = re.compile(r"\s*BEGIN\s+BULK\s*")
_LAST_COLUMN = 72


@dataclass(frozen=True, eq=False)
class BulkCard:
    """An entry with its continuations. Fields count from the one after the name."""

    name: str
    fields: list[str]
    place: str

    def __getitem__(self, index: int) -> str:
        return self.fields[index] if index < len(self.fields) else ""

    def point(self, start: int) -> Floats:
        """Three numbers."""
        return np.array([real(self[start + n], self.place) for n in range(3)])


@dataclass(eq=False)
class _BulkLine:
    """`mark` is the last field, by which the `head` of the continuation is known."""

    place: str
    head: str
    fields: list[str]
    mark: str
    continued: list["_BulkLine"] = field(default_factory=list)

    @property
    def is_continuation(self) -> bool:
        return not self.head or self.head[0] in "+*"


def cards_of(lines: list[Line], remarks: ReaderRemarks) -> list[BulkCard]:
    """A continuation follows its line, unless its mark says that it belongs elsewhere."""
    bulk = [_parsed(*line) for line in _without_equations(_bulk_data(lines, remarks))]
    uses = Counter(line.mark for line in bulk)
    marked = {line.mark: line for line in bulk if line.mark and uses[line.mark] == 1}
    for before, line in zip([None, *bulk], bulk, strict=False):
        if line.is_continuation:
            if (parent := marked.get(line.head[1:].strip(), before)) is None:
                raise MeshError(f"{line.place}: this continues no card")
            if parent.continued:
                raise MeshError(f"{line.place}: this continues {parent.place} a second time")
            parent.continued.append(line)
    cards = []
    for line in (line for line in bulk if not line.is_continuation):
        name = line.head.rstrip("* ")
        if not re.fullmatch(r"[A-Z]\w*", name):
            raise MeshError(
                f"{line.place}: {line.head!r} is not the name of a card; fields take 8 or 16 "
                "columns each, or have commas between them"
            )
        cards.append(BulkCard(name, list(line.fields), line.place))
        while line.continued:
            line = line.continued[0]
            cards[-1].fields.extend(line.fields)
    return cards


def _bulk_data(lines: list[Line], remarks: ReaderRemarks) -> list[Line]:
    """Without remarks, and without the sections before it, which an included file lacks."""
    bare = ((place, re.split(r"\$|^\s*(?:#|//)", text)[0].upper()) for place, text in lines)
    kept = [(place, text.expandtabs(8)) for place, text in bare if text.strip()]
    starts = (n + 1 for n, (_, text) in enumerate(kept) if _BEGIN_BULK.fullmatch(text))
    start, bulk = next(starts, 0), list[Line]()
    if not any(re.match(r"GRID\b", text) for _, text in kept[:start]):
        kept = kept[start:]
    for index, (place, text) in enumerate(kept):
        if text.strip().startswith("ENDDATA"):
            if later := [own for own, rest in kept[index:] if not rest.strip().startswith("END")]:
                remarks.warn(f"ENDDATA ({place}) ends the deck, so {later[0]} onwards is not read")
            break
        if _BEGIN_BULK.fullmatch(text):
            continue
        if re.match(r"\s*BEGIN\b", text):
            raise MeshError(f"{place}: {text.strip()} is not supported; export a single model")
        bulk.append((place, text))
    return bulk


def _without_equations(bulk: list[Line]) -> Iterator[Line]:
    """Equations and labels for optimising are free text, whose commas and signs part no fields."""
    is_equation = False
    for place, text in bulk:
        is_continuation = not text[:8].strip() or text.lstrip()[0] in "+*,"
        is_first = text.lstrip().startswith(("DEQATN", "DRESP", "DESVAR"))
        is_equation = is_first or (is_equation and is_continuation)
        if not is_equation:
            yield place, text


def _parsed(place: str, text: str) -> _BulkLine:
    is_free = "," in text[:_LAST_COLUMN]
    head, *fields = map(str.strip, text.split(",")) if is_free else (text[:8].strip(),)
    count, mark = 4 if "*" in head else 8, ""
    if not is_free:
        fields = [text[at : at + 64 // count].strip() for at in range(8, _LAST_COLUMN, 64 // count)]
        mark = text[_LAST_COLUMN:80].strip()
    elif len(fields) == count + 1 and not re.match(r"[-0-9.]", fields[-1]):
        mark = fields.pop()
    if head.startswith("=") or any(word.startswith(("=", "*(")) for word in fields):
        raise MeshError(f"{place}: replicated cards are not supported; write them out")
    fields += [""] * (-len(fields) % count)
    return _BulkLine(place, head, fields, mark.lstrip("+* "))


def account_for(unread: list[BulkCard], remarks: ReaderRemarks) -> list[BulkCard]:
    """Refuse what would change the solid, and return the cards that are left out."""
    for card in unread:
        if _REFUSED.fullmatch(card.name):
            raise MeshError(
                f"{card.place}: {card.name} is not supported; use CTETRA or CHEXA alone"
            )
        if card.name == "PSOLID" and card[6] in ("PFLUID", "FFLUID", "PORO"):
            raise MeshError(f"{card.place}: these cells are a fluid ({card[6]}); export the solid")
    kept = [card for card in unread if not _IDLE.fullmatch(card.name)]
    left_out = [card for card in kept if not _OF_THE_ANALYSIS.fullmatch(card.name)]
    if len(left_out) < len(kept):
        remarks.pass_over_analysis(len({c[0] for c in kept if _MATERIAL.fullmatch(c.name)}))
    return left_out
