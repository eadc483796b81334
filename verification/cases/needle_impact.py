"""The blow of a needle on a rigid or a sprung cam."""

import math
from collections.abc import Callable

import numpy as np

from fem.arrays import Floats
from verification.case import Formula, LumpedCase, Plot, Quantity
from verification.cases._options import drawing
from verification.errors import InputError, UnboundedError
from verification.formulas import impact
from verification.formulas.motion import Blow, integrate_blow
from verification.inputs.parameters import Parameter, Part


def _check(p: Part) -> None:
    if ("cam_mass" in p) != ("mount_stiffness" in p):
        raise InputError("a sprung cam needs both cam_mass and mount_stiffness")


def _strikes_again(p: Part) -> bool:
    return p.get("strikes") == "all" and "cam_mass" in p


def _model(p: Part) -> impact.OneMass | impact.TwoMasses:
    angle = math.radians(p.cam_angle)
    resistance = impact.resistance(
        angle, p.cam_friction, p.groove_friction, p.load_arm, p.groove_depth
    )
    if resistance <= 0:
        raise UnboundedError(
            f"the needle jams: K = {resistance:.3g} is not positive, so friction holds it however "
            "hard the cam pushes",
            "lower cam_angle, load_arm or the friction",
        )
    stiffness = impact.reduced_stiffness(p.stiffness_x, p.stiffness_y, angle)
    needle = impact.OneMass(
        mass=p.needle_mass,
        stiffness=impact.with_facet(stiffness, p.facet_compliance, angle, p.cam_friction),
        resistance=resistance,
        speed=p.speed * math.tan(angle),
        yarn_force=p.yarn_force,
    )
    if "cam_mass" not in p:
        return needle
    slope = math.tan(angle + math.atan(p.cam_friction))
    return impact.TwoMasses(
        needle=needle, slope=slope, cam_mass=p.cam_mass, mount_stiffness=p.mount_stiffness
    )


def _integrate(p: Part, tolerance: float) -> Blow:
    """Newton's law for each mass, eqs. 17 and 26. The cam starts at rest under its preload."""
    model = _model(p)
    if isinstance(model, impact.OneMass):
        needle, contact = model, np.array([model.stiffness])
    else:
        needle, contact = model.needle, model.needle.stiffness * np.array([1.0, -1.0])

    def acceleration(positions: Floats, is_touching: bool) -> list[float]:
        force = float(contact @ positions) if is_touching else 0.0
        found = [(needle.yarn_force - needle.resistance * force) / needle.mass]
        if isinstance(model, impact.TwoMasses):
            mount = model.mount_stiffness * positions[1]  # beyond the preload, which F₃ balances
            found.append((force / model.slope - mount) / model.cam_mass)
        return found

    speeds, again = [needle.speed, 0.0][: len(contact)], _strikes_again(p)
    periods = impact.STRIKING_PERIODS if again else impact.LONGEST_CONTACT
    return integrate_blow(
        acceleration, speeds, contact, model.frequencies, periods, tolerance, strikes_again=again
    )


def _quantity(name: str, factor: Callable[[Part], float], divisor: str, words: str) -> Quantity:
    one_mass = r"v\tan\alpha\sqrt{m_1C/K}+F_1/K"
    two_masses = r"(D_{11}+D_{12}+F_1/\psi)\tan(\alpha+\rho)"
    return Quantity(
        name,
        "N",
        lambda p, blow: factor(p) * blow.peak,
        [
            Formula(
                "engineering",
                lambda p: factor(p) * _model(p).engineering_peak(),
                description=f"the engineering estimate, on a sprung cam an upper bound{divisor}",
                equation="24 or 41",
                headline=not divisor,
                latex=rf"P={one_mass}\quad\mathrm{{or}}\quad {two_masses}",
                exact="exact",
            ),
            Formula(
                "exact",
                lambda p: factor(p) * _model(p).exact_peak(),
                description=f"the true peak of the closed form{divisor}",
                equation="21 or 32",
                label="exact",
                latex=r"P=\max_t\,\left(\sum_i A_i\cos\beta_i t+B_i\sin\beta_i t+F_1/K\right)",
                exact="exact",
            ),
        ],
        description=words,
        symbol="P_n" if divisor else "P",
    )


def _force_curve(p: Part, blow: Blow) -> tuple[Floats, Floats, Floats]:
    return blow.time, blow.force, np.maximum(_model(p).force(blow.time), 0)


def _notes(p: Part) -> list[str]:
    if "cam_mass" not in p or _strikes_again(p):
        return []
    return ["The peak is that of the first contact; a light cam may bounce and be struck again."]


_SPRUNG = (
    "The cam is a mass {cam_mass} on a spring of stiffness {mount_stiffness}, with the preload "
    "{cam_preload}."
)

CASE = LumpedCase(
    name="needle-impact",
    title="Needle striking the cam",
    source='S. Pleshko, "Dynamics of co-operation of working organs of mechanism of knitting of '
    'knittings machines"',
    model=lambda p: (
        "The needle, of mass {needle_mass}, meets a cam of angle {cam_angle} at the speed "
        "{speed}. The contact is a spring with the stiffnesses {stiffness_x} and {stiffness_y}. "
        "The coefficient of friction is {cam_friction} on the cam, and {groove_friction} in the "
        "groove, whose depth is {groove_depth}. The blow has the arm {load_arm}, and the yarn "
        "pulls with {yarn_force}. " + (_SPRUNG if "cam_mass" in p else "The cam is fixed.")
    ),
    revision="1",
    catalogue=True,
    drawing=drawing("needle-impact"),
    parameters=(
        Parameter("speed", 1, "m/s", "of the needle along the cam", symbol="v"),
        Parameter("cam_angle", 47.5, "deg", symbol="α", below=90),
        Parameter("needle_mass", 0.6, "g", symbol="m_1"),
        Parameter("stiffness_x", 900, "N/mm", "of the needle-cam system", symbol="C_x"),
        Parameter("stiffness_y", 1500, "N/mm", "of the needle-cam system", symbol="C_y"),
        Parameter("cam_friction", 0.12, "", "tan ρ, butt on cam", symbol="μ_1", at_least=0),
        Parameter("groove_friction", 0.08, "", "needle in its groove", symbol="μ_2", at_least=0),
        Parameter("load_arm", 1.5, "mm", "from the groove to the blow", symbol="a", at_least=0),
        Parameter("groove_depth", 3, "mm", symbol="b"),
        Parameter("yarn_force", 0.3, "N", symbol="F_1", at_least=0),
        Parameter(
            "facet_compliance", 0, "mm/N", "of a massless facet, along its normal", at_least=0
        ),
        Parameter("cam_mass", None, "g", "of a sprung cam", symbol="m_2", optional=True),
        Parameter("mount_stiffness", None, "N/mm", "of a sprung cam", symbol="C_2", optional=True),
        Parameter("cam_preload", 2, "N", "on a sprung cam", symbol="F_3", at_least=0),
        Parameter(
            "strikes",
            description="on a sprung cam that are followed; by default the first",
            choices=("first", "all"),
            optional=True,
        ),
    ),
    check=_check,
    integrate=_integrate,
    quantities=(
        _quantity("peak_force", lambda _: 1.0, "", "largest horizontal force"),
        _quantity(
            "peak_normal_force",
            lambda p: impact.normal_force(1, math.radians(p.cam_angle), p.cam_friction),
            ", over sin α + tan ρ cos α",
            "largest force normal to the working face",
        ),
        Quantity(
            "peak_mount_force",
            "N",
            lambda p, blow: p.mount_stiffness * blow.reach,
            description="largest vertical force in the cam's spring, without its preload",
            applies=_strikes_again,
        ),
    ),
    plots=(Plot("force", "time (ms)", "horizontal force (N)", _force_curve, "closed form"),),
    notes=_notes,
)
