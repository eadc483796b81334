"""A form with its coefficients, and what multiplies the test function in it.

Every integrand is linear in v: it is f·v, or P:∇v. Calling it on unit test functions gives f or P
at all points at once, which spares a stress from being worked out again for each shape function.
Calling it on unit trial functions too gives the moduli of the element matrices.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from skfem import BilinearForm, DiscreteField
from skfem.assembly.form.form import FormExtraParams

from fem.arrays import Floats
from fem.forms.basis import SideBasis
from fem.mesh.blocks import CellBlock

VALUE, GRADIENT = 0, 1
"""What a form takes from a function: the order of its derivative."""


@dataclass(frozen=True, eq=False)
class Integral:
    """A `factor` times a form, over all cells or some `facets`.

    `test` and `trial` say what it takes from v and u; a linear form has no `trial`. Coefficients
    have the shape (..., cells, points), where either may be 1.
    """

    form: Any
    coefficients: Mapping[str, Floats]
    test: int
    trial: int | None = None
    facets: SideBasis | None = None
    factor: float = 1.0

    @property
    def is_uniform(self) -> bool:
        """Whether the coefficients are constant within each cell."""
        return all(each.shape[-1] == 1 for each in self.coefficients.values())

    def transposed(self) -> "Integral":
        """With u and v exchanged."""
        assert self.trial is not None
        form = BilinearForm(lambda u, v, w: self.form.form(v, u, w))
        return replace(self, form=form, test=self.trial, trial=self.test)

    def flux(self, u: Floats | None = None, block: CellBlock | None = None) -> Floats:
        """f as [i, 0, c, q], or P as [i, k, c, q], given the values or gradients of u alike."""
        trial = [] if u is None else [_field(u[:, :, None, None])]
        return self._evaluated(trial, block)[:, :, 0]

    def moduli(self, block: CellBlock | None = None) -> Floats:
        """D as [i, k, j, l, c, q], with which the integrand is ∂ₖvᵢ D ∂ₗuⱼ."""
        assert self.trial is not None
        found = self._evaluated([_units(self.trial, is_test=False)], block)
        return found.reshape(*found.shape[:2], 3, -1, *found.shape[3:])

    def _evaluated(self, trial: Sequence[DiscreteField], block: CellBlock | None) -> Floats:
        """Two more axes before the cells count the unit functions of v and of u."""
        own = self.coefficients if block is None else block.parts(self.coefficients)
        w = FormExtraParams((name, each[..., None, None, :, :]) for name, each in own.items())
        found = np.asarray(self.form.form(*trial, _units(self.test, is_test=True), w))
        found = found.reshape(3, -1, *found.shape[1:])
        return found if self.factor == 1 else self.factor * found


def _field(array: Floats) -> DiscreteField:
    """From [i, 0, ...] or [i, k, ...]. A form that takes the other gets no number."""
    if array.shape[1] == 1:
        return DiscreteField(array[:, 0])
    return DiscreteField(np.broadcast_to(np.nan, array[:, 0].shape), grad=array)


@cache
def _units(order: int, is_test: bool) -> DiscreteField:
    count = 3 ** (1 + order)
    return _field(np.eye(count).reshape(3, -1, *((count, 1) if is_test else (1, count)), 1, 1))
