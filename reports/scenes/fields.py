"""The scalars that can be shown of a stored field."""

from dataclasses import dataclass

from fem.arrays import Floats
from verification.errors import unknown_name
from verification.records import COMPONENTS


@dataclass(frozen=True)
class Scalar:
    """A column of a VTU array, or with no column the array itself or its magnitude."""

    array: str
    column: int | None
    title: str
    unit: str
    signed: bool = True

    def of(self, array: Floats) -> Floats:
        """At each node."""
        if self.column is not None:
            return array[:, self.column]
        return array if array.ndim == 1 else (array**2).sum(axis=1) ** 0.5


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
"""Only a run with a hand theory has these."""
OF_A_CONTACT = {
    "contact_pressure": Scalar("contact_pressure", None, "contact pressure", "MPa", signed=False)
}
SOLID = "solid"
"""The array of the solid's field that `theory` stands for."""


def find_scalar(name: str) -> Scalar:
    """The scalar of that name."""
    known = SCALARS | OF_THE_THEORY | OF_A_CONTACT
    if name not in known:
        raise unknown_name("field", name, known)
    return known[name]
