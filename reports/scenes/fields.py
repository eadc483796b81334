"""The scalars that can be shown of a stored field."""

from dataclasses import dataclass

from verification.errors import unknown_name
from verification.records import COMPONENTS

"""The columns of a stored stress."""


@dataclass(frozen=True)
class Scalar:
    """A column of a VTU array, or with no column the array itself or its magnitude."""

    array: str
    column: int | None
    title: str
    unit: str
    signed: bool = True


SCALARS = {
    "von_mises": Scalar("von_mises", None, "von Mises stress", "MPa", signed=False),
    "displacement": Scalar("displacement", None, "displacement", "mm", signed=False),
    **{
        f"displacement_{axis}": Scalar("displacement", index, f"displacement {axis}", "mm")
        for index, axis in enumerate("xyz")
    },
    **{
        f"stress_{axes}": Scalar("stress", index, f"stress {axes}", "MPa")
        for index, axes in enumerate(COMPONENTS)
    },
    **{
        f"principal_{n}": Scalar("principal_stress", n - 1, f"principal stress {n}", "MPa")
        for n in (1, 2, 3)
    },
}
OF_THE_THEORY = {
    "theory": Scalar("theory", None, "hand theory", "MPa"),
    "difference": Scalar("difference", None, "solid less theory", "MPa"),
}
"""Only the built-in solids have these."""
SOLID = "solid"
"""The array of the solid's stress that `theory` stands for."""


def find_scalar(name: str) -> Scalar:
    """The scalar of that name."""
    known = SCALARS | OF_THE_THEORY
    if name not in known:
        raise unknown_name("field", name, known)
    return known[name]
