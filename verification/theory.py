"""What a hand theory says of a field at every point, for `view --compare`."""

import dataclasses
from collections.abc import Callable, Set
from dataclasses import KW_ONLY, dataclass

from verification.errors import InputError, unknown_name, within
from verification.formulas.text import Abbreviations, written_out
from verification.inputs.expression import parse_expression
from verification.inputs.parameters import Parameter, Part
from verification.records import FIELDS, FieldTheory


@dataclass(frozen=True)
class Theory:
    """One `field` of the views, such as `stress_xx`, by a hand theory with this `name`.

    Its `value` is an expression in x, y, z, the parameters and the abbreviations of `where`; or a
    function that returns the part's expression. If the theory speaks of only some of the part,
    `depth` is the distance into that, and negative outside.
    """

    name: str
    field: str
    value: str | Callable[[Part], str]
    _: KW_ONLY
    depth: str = ""
    where: Abbreviations = dataclasses.field(default_factory=dict, hash=False)

    def of(self, part: Part, inserted: Set[str] = frozenset()) -> FieldTheory:
        """Checked, and written out in the parameters, with the numbers of those `inserted`."""
        if clashes := set("xyz") & (part.keys() - inserted):
            raise InputError(f"theory: {min(clashes)} is a coordinate, so rename that parameter")
        value = self.value if isinstance(self.value, str) else self.value(part)
        if not (isinstance(value, str) and value.strip() and isinstance(self.depth, str)):
            raise InputError("theory: its value and its depth must be expressions, as text")
        where = {n: repr(float(part[n])) for n in part.keys() & inserted - {*"xyz"}} | {
            **self.where
        }
        with within("theory"):
            if self.field not in FIELDS:
                raise unknown_name("field", self.field, FIELDS)
            texts = [text and written_out(text, where).text for text in (value, self.depth)]
            for text in filter(None, texts):
                parse_expression(text, map(Parameter, [*part, *"xyz"]))
        return FieldTheory(self.name, self.field, *texts)
