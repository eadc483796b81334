"""Where the `corrected` formulas were fitted, by the campaigns in examples/fit; see docs/fit.md.

Each range is given in ratios, so it holds for a part of any size.
"""

from collections.abc import Mapping

from verification.diagnostics import Diagnostic

Ranges = Mapping[str, tuple[float, float]]

FACET_RANGES: Ranges = {
    "length/margin": (3, 9),
    "height/margin": (0.12, 0.4),
    "width/margin": (0.4, 1.2),
    "slot_width/margin": (0.1, 0.4),
    "back_depth/margin": (1.2, 1.2),
    "load_width/margin": (0.1, 0.1),
    "load_position": (0.25, 0.25),
    "wedge_angle": (0, 0),
    "poisson_ratio": (0.3, 0.3),
}
CANTILEVER_RANGES: Ranges = {
    "length/root_width": (2, 10),
    "tip_width/root_width": (0.1, 1),
    "thickness/root_width": (0.1, 0.4),
    "poisson_ratio": (0.25, 0.35),
}


def outside(ranges: Ranges, part: Mapping[str, float]) -> Diagnostic | None:
    """A caution that names the first range which a part leaves."""
    for name, (low, high) in ranges.items():
        above, _, below = name.partition("/")
        value = part[above] / (part[below] if below else 1)
        if not low - 1e-9 <= value <= high + 1e-9:
            span = f"{name} = {low:g}" if low == high else f"{low:g} ≤ {name} ≤ {high:g}"
            return Diagnostic(f"fitted for {span}", figures=f"not {value:.3g}")
    return None
