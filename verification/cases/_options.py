"""What the built-in cases share, such as the parameters that go beyond linear statics."""

from collections.abc import Callable
from functools import cache
from importlib.resources import files

import numpy as np

from fem.model.materials import LAW_NAMES, Material
from verification.along import Along
from verification.inputs import limits
from verification.inputs.parameters import Parameter, Part

LARGE_DEFLECTION = Parameter(
    "large_deflection",
    description="solve for equilibrium on the deformed part",
    choices=("true", "false"),
    optional=True,
)
DENSITY = Parameter(
    "density", None, "kg/m^3", "adds first_frequency", symbol="ρ", optional=True, at_least=30
)
STATIONS = Parameter(
    "stations",
    description="of the curves along a linear part; 0 leaves them out, and verify takes 11",
    integer=True,
    optional=True,
    at_least=0,
    at_most=limits.STATIONS,
)
_SMALL = "Displacements are small."
GRADED = "It is graded towards clamps, notches and loads."


def is_large(p: Part) -> bool:
    """Whether the part is solved under large deflection."""
    return p.get(LARGE_DEFLECTION.name) == "true"


@cache
def drawing(name: str) -> str:
    """The SVG of a case."""
    return (files(__package__) / "drawings" / f"{name}.svg").read_text("utf-8")


def elasticity(p: Part) -> str:
    """The last sentence of a solid's `model`."""
    constants = "Young's modulus {youngs_modulus} and Poisson's ratio {poisson_ratio}"
    if is_large(p):
        law = LAW_NAMES[Material(p.youngs_modulus, p.poisson_ratio).is_neo_hookean]
        return (
            f"Equilibrium is taken on the deformed body, of an isotropic {law} material with "
            f"{constants}."
        )
    return f"The material is isotropic and linearly elastic, with {constants}. {_SMALL}"


def has_curves(p: Part) -> bool:
    """Whether stations are asked for. The curves' theories are linear."""
    return bool(p.get(STATIONS.name)) and not is_large(p)


def position(words: str, ends: Callable[[Part], tuple[float, float]]) -> Along:
    """The variable x of a case's own curves."""
    return Along(
        "position", lambda p: np.linspace(*ends(p), p.stations).tolist(), "mm", words, symbol="x"
    )


def has_mass(p: Part) -> bool:
    """Whether a density is given."""
    return DENSITY.name in p
