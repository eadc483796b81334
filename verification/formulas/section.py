"""Properties of a rectangular section, and the stiffness of bars made of it."""

import math

SHEAR_FACTOR = 5 / 6
"""Timoshenko's shear coefficient of a rectangle."""


def shear_modulus(youngs_modulus: float, poisson_ratio: float) -> float:
    """G = E / 2(1 + ν)."""
    return youngs_modulus / (2 * (1 + poisson_ratio))


def bending_stress(moment: float, width: float, height: float) -> float:
    """σ = M/W with W = bh²/6."""
    return 6 * moment / (width * height**2)


def thin_torsion_constant(width: float, thickness: float) -> float:
    """J = bδ³/3, for b/δ > 10 (Koshel et al., eq. 20)."""
    return width * thickness**3 / 3


def finite_width_torsion_constant(width: float, thickness: float) -> float:
    """J = δ⁴(b/δ − 0.63)/3, for b/δ ≥ 4. Koshel et al., eq. 19, misprint 0.63 as 0.063."""
    return thickness**4 * (width / thickness - 0.63) / 3


def torsion_constant(width: float, thickness: float) -> float:
    """Saint-Venant's series J = ab³/3 · (1 − 192b/(π⁵a) Σ tanh(nπa/2b)/n⁵), n odd, a ≥ b."""
    a, b = max(width, thickness), min(width, thickness)
    series = sum(math.tanh(n * math.pi * a / (2 * b)) / n**5 for n in range(1, 200, 2))
    return a * b**3 / 3 * (1 - 192 * b / (math.pi**5 * a) * series)


def restrained_torsional_stiffness(
    length: float, width: float, thickness: float, youngs: float, shear: float, stress: float = 0
) -> float:
    """Torque per radian of a bar that cannot warp at one end, under an axial stress σ.

    k = (GJ + σI_p)/(l − κ tanh(λl)/λ), with λ² = κ(GJ + σI_p)/(EC_w). This is Vlasov's theory
    with the shear strain of warping kept, κ = 1 − J/I_p, and with the warping function taken as
    a multiple of yz, C_w = (bδ)³/144 · κ. It is good from thin strips to squares.
    """
    constant = torsion_constant(width, thickness)
    polar = width * thickness * (width**2 + thickness**2) / 12
    rigidity = shear * constant + stress * polar
    decay = math.sqrt(144 * rigidity / (youngs * (width * thickness) ** 3))
    return rigidity / (length - (1 - constant / polar) * math.tanh(decay * length) / decay)


def sway_stiffness(
    length: float, width: float, height: float, youngs: float, shear: float, stress: float = 0
) -> float:
    """Force per sideways shift of a bar whose ends cannot turn; it bends along `height`.

    Without axial stress k = 1/(L³/12EI + L/κGA). A tension N turns the bending part into
    N/(L − 2 tanh(uL/2)/u), with u² = N/EI.
    """
    area, rigidity = width * height, youngs * width * height**3 / 12
    half = length / 2 * math.sqrt(stress * area / rigidity)
    relief = 3 * (half - math.tanh(half)) / half**3 if half > 1e-2 else 1 - 0.4 * half**2
    sliding = length / (SHEAR_FACTOR * shear * area)
    return 1 / (relief * length**3 / (12 * rigidity) + relief**2 * sliding)
