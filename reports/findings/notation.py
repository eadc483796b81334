"""The symbols and equation numbers that runs were stored with."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from verification.records import Record


@dataclass(frozen=True)
class Paper:
    """`equations`, `labels` and `headlines` go by quantity, then by formula.

    The headlines are the paper's main results, which summaries lead with.
    """

    symbols: Mapping[str, str] = field(default_factory=dict)
    equations: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    headlines: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def symbol(self, name: str) -> str:
        """Of a parameter or a quantity; empty if the paper has none."""
        return self.symbols.get(name, "")

    def equation(self, quantity: str, formula: str) -> str:
        """`eq. 7`; empty if the formula is not the paper's."""
        number = self.equations.get(quantity, {}).get(formula, "")
        return number and f"{'eqs.' if re.search('[,–]', number) else 'eq.'} {number}"

    def aside(self, quantity: str, formula: str) -> str:
        """What figures call a formula, where that is not its name."""
        label = self.labels.get(quantity, {}).get(formula, "")
        return self.equation(quantity, formula) if label.lower() in ("", formula) else label

    def cite(self, quantity: str, formula: str) -> str:
        """`transverse (eq. 7)`."""
        equation = self.equation(quantity, formula)
        return f"{formula} ({equation})" if equation else formula


def paper_of(*runs: Record) -> Paper:
    """The notation of some runs of one study."""
    symbols: dict[str, str] = {}
    equations: dict[str, dict[str, str]] = {}
    labels: dict[str, dict[str, str]] = {}
    headlines: dict[str, dict[str, None]] = {}
    for run in runs:
        for name, quantity in run.quantities.items():
            if quantity.symbol:
                symbols[name] = quantity.symbol
            if quantity.curve and quantity.curve.symbol:
                symbols[quantity.curve.variable] = quantity.curve.symbol
            for key, formula in quantity.formulas.items():
                if formula.equation:
                    equations.setdefault(name, {})[key] = formula.equation
                if label := formula.symbol or formula.label:
                    labels.setdefault(name, {})[key] = label
                if formula.headline:
                    headlines.setdefault(name, {})[key] = None
        symbols |= run.symbols
    return Paper(
        symbols, equations, {name: tuple(keys) for name, keys in headlines.items()}, labels
    )
