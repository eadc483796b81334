"""Limited-life fatigue of a facet, after Berezin's paper on the slotted cam."""

import math


def part_limit(
    endurance: float, reduction: float, knee: float, cycles: float, exponent: float
) -> float:
    """σ₋₁/K, raised by (N_G/N)^(1/m) for a life N short of the knee N_G; eq. 5."""
    return float(endurance / reduction * max(knee / cycles, 1) ** (1 / exponent))


def survival_quantile(safety_factor: float, strength_scatter: float, load_scatter: float) -> float:
    """u = (n − 1)/√(n²v₁² + v_a²), for normally distributed strength and stress."""
    return (safety_factor - 1) / math.hypot(safety_factor * strength_scatter, load_scatter)


def survival_probability(
    safety_factor: float, strength_scatter: float, load_scatter: float
) -> float:
    """Φ(u): the chance that the strength exceeds the stress."""
    return math.erfc(-survival_quantile(safety_factor, strength_scatter, load_scatter) / 2**0.5) / 2
