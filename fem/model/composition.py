"""Which material each cell is of, and how much it would expand if it were free to."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from fem.arrays import Flags, Floats, Integers
from fem.errors import ModelError
from fem.mesh.body import Body
from fem.model.axes import frames
from fem.model.loads import LoadCase, TemperatureChange, values_at
from fem.model.materials import AnyMaterial, Material

Materials = AnyMaterial | Mapping[str | None, AnyMaterial]
"""One material, or one for each of some volumes. That of `None` fills the rest."""

_TONNES_PER_CUBIC_MM = 1e-12  # in a kg/m³; with it, N, mm and s agree


@dataclass(frozen=True, eq=False)
class Composition:
    """`kinds` has each cell's place among the `materials` and their `names`."""

    names: tuple[str | None, ...]
    materials: tuple[AnyMaterial, ...]
    kinds: Integers

    @cached_property
    def is_isotropic(self) -> bool:
        """Whether all materials are."""
        return all(isinstance(material, Material) for material in self.materials)

    @cached_property
    def moduli(self) -> Floats:
        """N and G of each material, as (2, 3, 3, materials)."""
        return np.stack([material.moduli for material in self.materials], axis=-1)

    @cached_property
    def is_neo_hookean(self) -> Flags:
        """Of each material."""
        return np.array([each.is_neo_hookean for each in self.materials])

    @cached_property
    def shear(self) -> Floats:
        """Each cell's lowest shear modulus."""
        return np.asarray(self.moduli[1, [0, 0, 1], [1, 2, 2]].min(axis=0)[self.kinds])

    def frames(self, cells: Integers | slice, points: Floats) -> Floats:
        """Entry [i, j, c, q] is component j of axis i, at points (c, q, 3) in some cells.

        Where the axes do not change from cell to cell or point to point, that length is 1.
        """
        found = [frames(material.axes, points) for material in self.materials]
        found = [each if each.ndim > 2 else each[None, None] for each in found]
        if len(found) > 1:
            found = [
                np.select(
                    [self.kinds[cells, None, None, None] == k for k in range(len(found))], found
                )
            ]
        return np.ascontiguousarray(found[0].transpose(2, 3, 0, 1))

    def densities(self, purpose: str, chosen: Flags) -> Floats:
        """Of the chosen cells in t/mm³, and 0 for the others."""
        return np.asarray(_TONNES_PER_CUBIC_MM * self._constant("density", purpose, chosen)[0])

    def expansions(self, chosen: Flags) -> Floats:
        """Along each axis (3, cells), of the chosen cells."""
        return self._constant("expansion", "temperature_change", chosen)

    def _constant(
        self, name: Literal["density", "expansion"], purpose: str, chosen: Flags
    ) -> Floats:
        values = np.zeros((3, len(self.materials)))
        for kind in np.unique(self.kinds[chosen]):
            value, owner = getattr(self.materials[kind], name), self.names[kind]
            key = f"material.{name}" if owner is None else f"materials.{owner}.{name}"
            if value is None:
                raise ModelError(f"{purpose} needs the material's {name}; give {key}")
            if name == "density" and not value > 0:
                raise ModelError(f"{key} must be positive")
            values[:, kind] = value
        return np.asarray(values[:, self.kinds] * chosen)


def composition_of(body: Body, given: Materials | Composition) -> Composition:
    """Fill the cells. A volume that lies wholly within another keeps its own material."""
    if isinstance(given, Composition):
        return given
    if isinstance(given, AnyMaterial):
        return Composition((None,), (given,), np.zeros(len(body.cells), dtype=np.intp))
    volumes = {name: body.volume(name) for name in given}
    names = sorted(given, key=lambda name: (name is not None, -volumes[name].sum()))
    kinds = np.full(len(body.cells), -1)
    for kind, name in enumerate(names):
        for other in filter(None, names[:kind]):
            shared = (volumes[name] & volumes[other]).sum()
            if shared and not shared == volumes[name].sum() < volumes[other].sum():
                raise ModelError(f"the materials of {other!r} and {name!r} overlap")
        kinds[volumes[name]] = kind
    if (kinds < 0).any():
        where = ", ".join(f"{x:.4g}" for x in body.points[body.cells[kinds < 0][0]].mean(axis=0))
        raise ModelError(
            f"the body has no material at ({where}); name that volume in materials, or give a "
            "material for the rest"
        )
    used, kinds = np.unique(kinds, return_inverse=True)
    return Composition(tuple(names[i] for i in used), tuple(given[names[i]] for i in used), kinds)


def _temperatures(case: LoadCase) -> list[TemperatureChange]:
    return [load for load in case.loads if isinstance(load, TemperatureChange) and load.change]


def warming(body: Body, case: LoadCase, cells: Integers | slice, points: Floats) -> Floats:
    """The change of temperature at points (c, q, 3) in some cells; lengths of 1 where uniform."""
    total = np.zeros((1, 1))
    for load in _temperatures(case):
        inside = body.volume(load.region)[cells]
        values = values_at(load.change, points[inside], "temperature_change")
        own = np.zeros((len(inside), values.shape[1]))
        own[inside] = values
        total = total + own
    return total


def heated(body: Body, case: LoadCase) -> Flags:
    """Mark the cells whose temperature changes."""
    changes = warming(body, case, slice(None), body.gauss_points)
    return np.broadcast_to(changes.any(axis=1), len(body.cells))


def zones(body: Body, composition: Composition, case: LoadCase) -> Integers:
    """Labels of cells, which differ where material or temperature, and so the stress, may jump."""
    steps, varying = np.zeros(len(body.cells)), []
    for load in _temperatures(case):
        if callable(load.change):
            varying.append(body.volume(load.region))
        else:
            steps += load.change * body.volume(load.region)
    labels = np.unique(composition.kinds + 1j * steps, return_inverse=True)[1]
    for inside in varying:
        labels = np.unique(2 * labels + inside, return_inverse=True)[1]
    return labels


def thermal_strain(
    body: Body, composition: Composition, case: LoadCase, cells: Integers | slice, points: Floats
) -> Floats:
    """ΔT Σ αₖ eₖ ⊗ eₖ over the material's axes, as [i, j, c, q] at those points."""
    if not _temperatures(case):
        return np.zeros((3, 3, 1, 1))
    expansions, axes = composition.expansions(heated(body, case)), composition.frames(cells, points)
    strain = np.einsum("k...,ki...,kj...->ij...", expansions[:, cells, None], axes, axes)
    return np.asarray(strain * warming(body, case, cells, points))
