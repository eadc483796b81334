"""A run to its `Solved`: the converged quantities, with diagnostics, curves and fields."""
