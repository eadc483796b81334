"""What a reader has to tell the user about a file."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

_MOST_NAMED = 20
_MASS = re.compile(r"(?i)MASS|^CONM\d|^NSM|ROTARY ?I|\((SPHERE|CIRCLE)")


@dataclass
class ReaderRemarks:
    """`notes` are sentences. `warnings` are clauses, on what can change a result.

    `doubts` are clauses on what makes the solid that was read differ from the one that is meant,
    each with the way out. `masses` names those that the file adds to the cells.
    """

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    masses: list[str] = field(default_factory=list)

    def note(self, sentence: str) -> None:
        """Each is kept once."""
        if sentence not in self.notes:
            self.notes.append(sentence)

    def warn(self, clause: str) -> None:
        """Each is kept once."""
        if clause not in self.warnings:
            self.warnings.append(clause)

    def leave_out(self, names: Collection[str]) -> None:
        """Parts of the model besides its solid cells, as the file calls them."""
        self.masses += filter(_MASS.search, names)
        if names:
            self.warn(
                f"left out: {', '.join(dict.fromkeys(names))}; only the solid cells are solved, "
                "without any mass, stiffness or constraint that the file adds to them"
            )

    def stiffened(self, names: Collection[str]) -> None:
        """What is left out, though the solid is stiffer or holds together with it."""
        if names:
            self.doubts.append(
                f"the solid would be solved without {some_of(names)}, by which the file joins or "
                "stiffens it; delete that if it is not needed. A support with rigid = true makes a "
                "face rigid, and mesh.bond_within merges nodes that coincide"
            )

    def pass_over_analysis(self, materials: int) -> None:
        """The file sets up an analysis of its own, with so many materials."""
        self.note("The deck's own materials, loads and supports are not used.")
        if materials > 1:
            self.warn(f"its {materials} materials are not used; the cells get the study's")


def some_of(names: Iterable[str]) -> str:
    """A list for a message."""
    listed = list(dict.fromkeys(names))
    more = f" and {len(listed) - _MOST_NAMED} more" if len(listed) > _MOST_NAMED else ""
    return ", ".join(listed[:_MOST_NAMED]) + more
