"""The geometry, materials and loads of the user's part, for one set of parameter values."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from fem.model import AnyMaterial, Cylindrical, LoadCase, Orthotropic, direction
from fem.model.materials import LAW_NAMES
from geometry.cad.sizing import Interest
from geometry.cad.solid_file import SUFFIXES, SolidFile
from geometry.meshes.ready_meshes import ReadyMeshes
from geometry.regions import WHOLE_BODY
from geometry.sources import Source
from verification.case import CoarseMeshed, MeshFamily
from verification.diagnostics import Diagnostic, diagnosed
from verification.errors import InputError, within
from verification.inputs.parameters import Parameter, Part
from verification.inputs.units import has_unit, length_power
from verification.own_part.account import account
from verification.own_part.files import length_unit
from verification.own_part.loading import load_cases
from verification.own_part.materials import implausible, materials
from verification.own_part.meshing import meshed, ready
from verification.own_part.numbers import Numbers
from verification.own_part.quantities import Quantities
from verification.own_part.schema import IN_VOLUMES, PartSchema
from verification.own_part.selections import selections

if TYPE_CHECKING:
    from fem.mesh.mesh import Mesh

_FASTEST_SOUND = 20  # √(E/ρ) in km/s, from MPa and kg/m³; that of diamond is 18
_MOST_EXPANDING = 1e-2  # 1/K; a rubber has a thirtieth of it


@dataclass(frozen=True)
class OwnPart:
    """A study's keys and files. Its methods are the functions of a case."""

    keys: PartSchema
    sources: Sequence[Source]
    parameters: Sequence[Parameter]
    quantities: Quantities
    stationed: Collection[str] = ()

    @property
    def _feels_mass(self) -> bool:
        vibrates = any(quantity.frequency for quantity in self.keys.quantities.values())
        return vibrates or any(load.kind in ("gravity", "spin") for load in self.keys.loads)

    def geometry(self, part: Part, own: Source | None = None) -> CoarseMeshed | MeshFamily:
        """One coarse mesh, or a series. A part may have a solid of its `own`."""
        source = own or self.sources[0]
        keys, numbers = self.keys, Numbers(self.parameters, part)
        chosen = self.quantities.selections(part)
        stresses = [q for q in self.quantities.read.values() if q.stress or q.is_tensor]
        with within("mesh.unit"):
            unit = length_unit(keys.mesh.unit or None)
        with within("mesh.bond_within"):
            given = keys.mesh.bond_within
            bond_within = None if given is None else numbers.number(given, "mm")
            if bond_within is not None and bond_within < 0:
                raise InputError("it must not be negative")
        if source.suffix not in SUFFIXES:
            loaded = (load.region for load in keys.loads if load.kind in IN_VOLUMES)
            within_one = (q.region for q in self.quantities.read.values() if q.displacement)
            volumes = {
                *keys.materials,
                *filter(None, [*loaded, *(q.region for q in stresses), *within_one]),
            }
            volumes |= {name for each in keys.contacts for name in each.between or ()}
            lacks_masses = self._feels_mass and not keys.masses
            return ready(
                ReadyMeshes(
                    sources=self.sources,
                    selections=chosen,
                    volumes=volumes,
                    unit=unit,
                    bond_within=bond_within,
                    needs=("stiffness", "mass") if lacks_masses else ("stiffness",),
                )
            )
        with within("mesh.size"):
            size = None if keys.mesh.size is None else numbers.number(keys.mesh.size, "mm")
            if size is not None and size <= 0:
                raise InputError("it must be positive")
        buckling = any(q.buckling for q in self.quantities.read.values())
        solid = SolidFile(
            source=source,
            parameters={name: x for name, x in part.items() if name not in self.stationed},
            selections=chosen,
            size=size,
            bond_within=bond_within,
            interest=Interest(
                points=tuple(self.quantities.probes(part, tensors=True)),
                regions=tuple(q.extreme for q in stresses if q.extreme),
                everywhere=any(q.extreme == WHOLE_BODY for q in stresses),
                lines=self._piths(part) if any(q.at or q.extreme for q in stresses) else (),
                stability=keys.large_deflection or buckling,
                buckling=buckling,
            ),
        )
        lengths = {p.name: power for p in self.parameters if (power := length_power(p.unit))}
        return meshed(solid.drawn_in(unit, lengths))

    def _piths(self, part: Part) -> tuple[tuple[tuple[float, ...], tuple[float, ...]], ...]:
        axes = (each.axes for each in self.materials(part).values())
        found = (
            (tuple(x.through), tuple(direction(x.axis).tolist()))
            for x in axes
            if isinstance(x, Cylindrical)
        )
        return tuple(dict.fromkeys(found))

    def account(self, part: Part) -> str:
        """The model in sentences."""
        filling = self.materials(part).items() if self.keys.large_deflection else ()
        laws = {name: LAW_NAMES[material.is_neo_hookean] for name, material in filling}
        keys = self.keys.model_dump(exclude_defaults=True)
        return account(keys, [parameter.name for parameter in self.parameters], laws)

    def materials(self, part: Part) -> dict[str | None, AnyMaterial]:
        """By volume."""
        return materials(self.keys, Numbers(self.parameters, part))

    def loads(self, part: Part) -> dict[str, LoadCase]:
        """The load cases that are read."""
        names = list(dict.fromkeys(self.quantities.load_case.values()))
        found = load_cases(self.keys, names, Numbers(self.parameters, part))
        return found | self.quantities.unit_cases(found[names[0]], part)

    def examine(self, part: Part, mesh: Mesh) -> list[Diagnostic]:
        """A line on each region that the study names, and warnings. A wrong region raises."""
        from verification.own_part import region_checks
        from verification.own_part.measuring import caught

        keys, notes = self.keys, []
        warnings = list[str | Diagnostic](implausible(self.materials(part)))
        quantities, cases = self.quantities.read.values(), list(self.loads(part).values())
        named = [
            *keys.materials,
            *(s.region for s in keys.supports),
            *keys.pressing,
            *(x.region for x in keys.loads),
            *(x.region for x in keys.masses),
        ]
        named += [name for q in quantities for name in (q.mean, q.extreme, q.region)]
        used = list(filter(None, named))
        for name in dict.fromkeys([*keys.regions, *used]):
            if name not in mesh.sections:
                mesh.members(name)
            notes.append(f"Region {name}: {caught(mesh, name).description}.")
        if WHOLE_BODY in used and not mesh.members(WHOLE_BODY)[:, -1].all():
            warnings.append(f"region {WHOLE_BODY} is defined by name, and is not the whole body")
        for name, chosen in selections(keys.regions, Numbers(self.parameters, part)).items():
            warnings += region_checks.check_plane(mesh, name, chosen)
        for mirror in cases[0].mirrors:
            region_checks.check_mirror(mesh, mirror)
        for support in cases[0].supports:
            warnings += region_checks.check_support(mesh, support)
        for load in (load for case in cases for load in case.loads):
            region_checks.check_distribution(mesh, load)
        if keys.masses and not self._feels_mass:
            text = (
                "the masses have no effect: they count only under gravity or spin, and in a "
                "frequency"
            )
            warnings.append(Diagnostic(text, "for their weight, add a load with gravity"))
        for name in (q.mean for q in quantities if q.is_tensor and q.mean):
            warnings += region_checks.check_mean_stress(mesh, name)
        return [*diagnosed(notes, "region", is_warning=False), *diagnosed(warnings)]

    def check(self, part: Part, own: Source | None = None) -> None:
        """Evaluate every number in the keys, so that a bad one is found before any meshing."""
        keys = self.keys
        moved = any(any(s.displacement) or any(s.rotation or ()) for s in keys.supports)
        if self.quantities.needs_load and not (keys.loads or moved or keys.contacts):
            raise InputError("nothing loads the body; add loads, or a support with a displacement")
        self.quantities.check(part, (support.region for support in keys.supports))
        self.geometry(part, own)
        self.loads(part)
        filling = self.materials(part).values()
        vibrates = any(quantity.frequency for quantity in keys.quantities.values())
        if vibrates and any(each.density is None for each in filling):
            raise InputError(
                "a frequency needs the density of every material; give material.density"
            )
        for load in keys.loads:
            needed = "expansion" if load.kind == "temperature_change" else "density"
            if load.kind in IN_VOLUMES and all(getattr(each, needed) is None for each in filling):
                raise InputError(
                    f"{load.kind} needs the material's {needed}; give material.{needed}"
                )
        self._require_units(list(filling))

    def _require_units(self, filling: Sequence[AnyMaterial]) -> None:
        """Refuse a plain constant that counts and that no solid has: its unit was left out."""
        keys = self.keys

        def is_plain(name: str) -> bool:
            tables = (keys.material, *keys.materials.values())
            values = (x for table in tables for x in np.ravel([getattr(table, name)]).tolist())
            return not any(has_unit(str(value)) for value in values)

        def speed(each: AnyMaterial) -> float:
            moduli = each.youngs_moduli if isinstance(each, Orthotropic) else [each.youngs_modulus]
            return math.sqrt(max(moduli) / (each.density or math.inf))

        # A body that carries masses, or another body, may be meant to have next to none itself.
        counts = self._feels_mass and not keys.masses and is_plain("density")
        if counts and min(map(speed, filling)) > _FASTEST_SOUND:
            raise InputError(
                f"no solid is so stiff and so light as {filling[0].density:g} kg/m³; write the "
                'units of the modulus and the density in material, as in "7.85 g/cm^3"'
            )
        most = max(np.abs(each.expansion or 0).max() for each in filling)
        is_heated = any(load.kind == "temperature_change" for load in keys.loads)
        if is_heated and most > _MOST_EXPANDING and is_plain("expansion"):
            raise InputError(
                f"no solid has an expansion of {most:g} /K; write its unit in material, as in "
                '"12 ppm/K"'
            )
