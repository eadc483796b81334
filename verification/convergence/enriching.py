"""Which cells go on to the next degree: Dörfler's marking, for several quantities at once."""

import numpy as np

from fem.arrays import Floats, Integers
from fem.mesh.body import Body

WORTH_CHOOSING = 40_000
"""A problem with fewer unknowns is quicker to raise as a whole."""
_LEAST_SAVING = 0.15  # of the unknowns
_FEWEST = 0.05  # of the cells: so many are raised in any case, to check the step before


def next_degrees(body: Body, prices: Floats, budget: float) -> Integers:
    """Raise the cells of the highest degree, but for the cheapest.

    Each row of `prices` has what a cell adds to a quantity's bar if it stays behind; and what it
    has added, if it did so earlier. Those sum to the `budget` at most.
    """
    degree, mesh = body.cell.degree, body.mesh
    is_top = body.degrees == degree
    raised: Integers = body.degrees + is_top
    if mesh.unknowns(raised) < WORTH_CHOOSING:
        return raised
    candidates = np.flatnonzero(is_top)
    order = candidates[prices[:, candidates].sum(axis=0).argsort(kind="stable")]
    spent = prices[:, ~is_top].sum(axis=1, keepdims=True) + prices[:, order].cumsum(axis=1)
    count = min((spent <= budget).all(axis=0).sum(), int((1 - _FEWEST) * len(order)))
    chosen = raised.copy()
    chosen[order[:count]] = degree
    is_worth = mesh.unknowns(chosen) < (1 - _LEAST_SAVING) * mesh.unknowns(raised)
    return chosen if is_worth else raised
