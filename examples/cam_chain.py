"""How much does a compliant facet lower the needle's blow, and will the facet last?

Finite-element compliances of butt and facet -> impact force -> slot-end stress -> survival.
docs/chain.md states the assumptions. The fatigue data are illustrative, not those of any steel.
"""

from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist

import beamproof

CAM_ANGLE = 47.5
ENDURANCE_LIMIT, REDUCTION, KNEE, CYCLES, EXPONENT = 650, 2.4, 2e6, 1e6, 9
STRENGTH_SCATTER, LOAD_SCATTER = 0.1, 0.15


@dataclass(frozen=True)
class Cam:
    """The blow on one cam, and for a facet its stress and its chance of survival."""

    name: str
    force: float
    stress: float | None = None
    survival: float | None = None


def value(result: beamproof.Result, quantity: str) -> float:
    """A quantity that must have converged."""
    found = result.quantities[quantity].value
    if found is None:
        raise RuntimeError(f"{quantity} has no value: {result.warnings}")
    return found


def survival(stress: float) -> float:
    """The paper's limited-life check, as `beamproof design slotted-facet` makes it."""
    n = ENDURANCE_LIMIT / REDUCTION * (KNEE / CYCLES) ** (1 / EXPONENT) / stress
    return NormalDist().cdf((n - 1) / ((n * STRENGTH_SCATTER) ** 2 + LOAD_SCATTER**2) ** 0.5)


def chain(out: Path, heights: tuple[float, ...] = (1.0, 0.7)) -> list[Cam]:
    """A rigid cam, and a compliant one for each height of facet."""
    quiet = {"out": out, "report": False}
    butt = beamproof.verify("needle-butt", cam_angle=CAM_ANGLE, **quiet)
    needle = {
        "cam_angle": CAM_ANGLE,
        "stiffness_x": 1 / value(butt, "compliance_x"),
        "stiffness_y": 1 / value(butt, "compliance_y"),
    }
    cams = [Cam("rigid", value(beamproof.verify("needle-impact", needle, **quiet), "peak_force"))]
    for height in heights:
        facet = beamproof.verify("slotted-facet", height=height, force=1, **quiet)  # per newton
        compliance = value(facet, "load_deflection")
        blow = beamproof.verify("needle-impact", needle, facet_compliance=compliance, **quiet)
        stress = value(facet, "slot_end_stress") * value(blow, "peak_normal_force")
        cams.append(
            Cam(f"facet {height:g} mm", value(blow, "peak_force"), stress, survival(stress))
        )
    return cams


if __name__ == "__main__":
    rigid, *compliant = chain(Path("beamproof-out"))
    print(f"{rigid.name:13} blow {rigid.force:4.1f} N")
    for cam in compliant:
        print(
            f"{cam.name:13} blow {cam.force:4.1f} N ({cam.force / rigid.force - 1:+.0%}), "
            f"slot end {cam.stress:.0f} MPa, survival {cam.survival:.0%}"
        )
