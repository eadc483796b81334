"""The give of a needle's butt.

Equation numbers are those of S. Pleshko, "Визначення податливості систем голка (платина) – клин
механізму в'язання" (the compliance of needle-cam systems).
"""

import math


def twisting_moment(force: float, width: float, thickness: float, cam_angle: float) -> float:
    """M = ½P(h − Δ cot α), eq. 6."""
    return force * (width - thickness / math.tan(cam_angle)) / 2


def twist_deflection(moment: float, width: float, stiffness: float) -> float:
    """δ = ½hφ with φ = M/k, eqs. 4 and 5, which print α for the butt's length inside k."""
    return width * moment / (2 * stiffness)


def system_compliance(along_x: float, along_y: float, cam_angle: float) -> float:
    """δ = δx tan α + δy, eq. 1, per unit of force."""
    return along_x * math.tan(cam_angle) + along_y
