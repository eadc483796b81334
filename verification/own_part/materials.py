"""A study's `material` and `materials`."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fem.errors import ModelError
from fem.model import AnyMaterial, Cylindrical, Material, Orthotropic
from verification.errors import InputError, within
from verification.inputs.parameters import MATERIAL, Parameter
from verification.own_part.numbers import Numbers, is_expression
from verification.own_part.schema import CylindricalSchema, MaterialSchema, PartSchema

_OPTIONAL = (
    Parameter("density", None, "kg/m^3", "ρ"),
    Parameter("expansion", None, "1/K", "α", above=None),
)
OF_THE_MATERIAL = {each.name for each in (*MATERIAL, *_OPTIONAL)}
_ORTHOTROPIC = (
    Parameter("youngs_moduli", unit="MPa"),
    Parameter("poisson_ratios", above=None),
    Parameter("shear_moduli", unit="MPa"),
)
_LIGHTEST, _MOST_EXPANDING = 30, 1e-2  # in kg/m³ and 1/K; beyond them a unit was left out
_SOFTEST, _STIFFEST = 500, 1.3e6  # in MPa, likewise
_GPA = 1000  # in MPa: shear moduli that are all so far below the fibres' were given in GPa


def _constants(table: MaterialSchema) -> tuple[Parameter, ...]:
    return (*(_ORTHOTROPIC if table.is_orthotropic else MATERIAL), *_OPTIONAL)


def material_parameters(
    keys: PartSchema, given: Mapping[str, object], used: Collection[str]
) -> list[Parameter]:
    """The single constants of `material` are parameters, so that sweeps and formulas can use them.

    A `density` or an `expansion` that the script or the keys have their own use for stays theirs.
    """
    found, named = [], {*given, *keys.units}
    for constant in _constants(keys.material):
        name, value = constant.name, getattr(keys.material, constant.name)
        if isinstance(value, list) or (is_expression(value) and value.strip() != name):
            continue
        if value is not None and not is_expression(value):
            if name in given:
                raise InputError(f"{name} is set both in material and among the parameters")
            found.append(replace(constant, default=value))
        elif constant in MATERIAL:
            if name in named or not keys.materials or keys.material != MaterialSchema():
                found.append(replace(constant, default=None))
        elif name in named and (value is not None or name not in used):
            found.append(constant)
    return found


def materials(keys: PartSchema, numbers: Numbers) -> dict[str | None, AnyMaterial]:
    """By volume; that of `None` fills the rest."""
    found: dict[str | None, AnyMaterial] = {}
    declared = {p.name: p.name for p in numbers.parameters if p.description}
    if not keys.materials or keys.material != MaterialSchema():
        with within("material"):
            found[None] = _material(keys.material.model_copy(update=declared), numbers)
    for name, table in keys.materials.items():
        with within(f"materials.{name}"):
            found[name] = _material(table, numbers)
    return found


def implausible(found: Mapping[str | None, AnyMaterial]) -> list[str]:
    """Warnings of constants that look as if they were given in other units."""
    warnings = []
    for material in found.values():
        if material.density is not None and material.density < _LIGHTEST:
            warnings.append(
                f"density ({material.density:g} kg/m³) is very low, as if given in g/cm³ or t/mm³"
            )
        expansion = max(np.ravel(material.expansion or 0), key=abs)
        if abs(expansion) > _MOST_EXPANDING:
            warnings.append(f"expansion ({expansion:g} /K) is huge, as if given in ppm/K")
        if isinstance(material, Orthotropic):
            stiffest = max(material.youngs_moduli)
            for name, low in (("youngs_moduli", _SOFTEST), ("shear_moduli", stiffest / _GPA)):
                largest = max(getattr(material, name))
                if not low <= largest <= _STIFFEST:
                    size, unit = ("very low", "GPa") if largest < _STIFFEST else ("huge", "Pa")
                    warnings.append(
                        f"{name} (up to {largest:g} MPa) are {size}, as if given in {unit}"
                    )
    return warnings


def _material(table: MaterialSchema, numbers: Numbers) -> AnyMaterial:
    values: dict[str, Any] = {}
    for constant in _constants(table):
        value = getattr(table, constant.name)
        if value is None and constant in MATERIAL:
            raise InputError(f"give a value for {constant.name}")
        if isinstance(value, list):
            values[constant.name] = [_read(constant, each, numbers) for each in value]
        elif value is not None:
            values[constant.name] = _read(constant, value, numbers)
    with within("axes"):
        if isinstance(axes := table.axes, CylindricalSchema):
            values["axes"] = Cylindrical(
                numbers.axis(axes.axis), numbers.vector(axes.through, "mm")
            )
        elif axes is not None:
            values["axes"] = [numbers.axis(each) for each in axes]
    try:
        return Orthotropic(**values) if table.is_orthotropic else Material(**values, law=table.law)
    except ModelError as error:
        raise InputError(str(error)) from None


def _read(constant: Parameter, value: object, numbers: Numbers) -> float:
    if isinstance(value, str):
        with within(constant.name):
            value = numbers.number(value, constant.unit)
    return float(constant.read(value))
