"""The keys of a study on the user's own geometry. docs/keys.md describes them."""

import os
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from fem.model.materials import Law
from verification.inputs.schema import Schema

Number = float | str
"""A number, text with a unit, or an expression in the parameters."""
Triple = Annotated[list[Number], Field(min_length=3, max_length=3)]
Axis = Literal["x", "y", "z"] | Triple
Component = Literal["x", "y", "z", "magnitude"] | Triple


def _only_with(table: Schema, allowed: bool, owners: str, *keys: str) -> None:
    for key in keys:
        if not allowed and getattr(table, key) is not None:
            raise ValueError(f"{key} goes only with {owners}")


def _exactly_one(table: Schema, *keys: str) -> None:
    if sum(getattr(table, key) is not None for key in keys) != 1:
        raise ValueError(f"give exactly one of {', '.join(keys)}")


class CylindricalSchema(Schema):
    """Material axes that are radial, hoop and axial."""

    axis: Axis
    through: Triple = Field(default=[0.0, 0.0, 0.0])


MaterialAxes = Annotated[
    Annotated[list[Axis], Field(min_length=2, max_length=2), Tag("[list]")]
    | Annotated[CylindricalSchema, Tag("[table]")],
    Discriminator(lambda value: "[table]" if isinstance(value, Mapping | Schema) else "[list]"),
]
ORTHOTROPIC = ("youngs_moduli", "poisson_ratios", "shear_moduli")


class MaterialSchema(Schema):
    """In `material`, a single constant may be left to `parameters` or a sweep instead."""

    youngs_modulus: Any = None
    poisson_ratio: Any = None
    density: Any = None
    expansion: Any = None
    youngs_moduli: Triple | None = None
    poisson_ratios: Triple | None = None
    shear_moduli: Triple | None = None
    axes: MaterialAxes | None = None
    law: Law | None = None

    @property
    def is_orthotropic(self) -> bool:
        """Whether it has three constants of each kind."""
        return any(getattr(self, key) is not None for key in ORTHOTROPIC)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        all_three = f"an orthotropic material, which has {', '.join(ORTHOTROPIC)}"
        _only_with(self, self.is_orthotropic, all_three, "axes")
        for key in ("youngs_modulus", "poisson_ratio"):
            if isinstance(getattr(self, key), list):
                raise ValueError(f"{key} is one value; sweep it, or give {all_three}")
            _only_with(self, not self.is_orthotropic, "an isotropic material", key)
        if self.is_orthotropic and self.law == "neo-hookean":
            raise ValueError('the law "neo-hookean" goes only with an isotropic material')
        if self.is_orthotropic:
            for key in (key for key in ORTHOTROPIC if getattr(self, key) is None):
                raise ValueError(f"{key} is missing from {all_three}")
        if isinstance(self.density, list):
            raise ValueError("density is one value")
        if isinstance(self.expansion, list):
            if not self.is_orthotropic:
                raise ValueError(f"expansion is one value, except in {all_three}")
            if len(self.expansion) != 3:
                raise ValueError("expansion is one value, or one for each of the three axes")
        return self


class MeshSchema(Schema):
    """The coarsest cell size for a solid, and the length unit of a script or of ready meshes.

    Faces of an assembly that are closer than `bond_within` are bonded.
    """

    size: Number | None = None
    unit: str | None = None
    bond_within: Number | None = None


class PlaneSchema(Schema):
    """A slanted plane."""

    through: Triple = Field(default=[0.0, 0.0, 0.0])
    normal: Axis


class CylinderSchema(Schema):
    """The surface at a radius from an axis."""

    axis: Axis
    through: Triple = Field(default=[0.0, 0.0, 0.0])
    radius: Number


def _shape_of(value: object) -> str:
    return "[text]" if isinstance(value, str) else "[table]"


Plane = Annotated[
    Annotated[str, Tag("[text]")] | Annotated[PlaneSchema, Tag("[table]")], Discriminator(_shape_of)
]


class RegionSchema(Schema):
    """One way of choosing a region."""

    plane: Plane | None = None
    box: Annotated[list[Triple], Field(min_length=2, max_length=2)] | None = None
    face_at: Triple | Annotated[list[Triple], Field(min_length=1)] | None = None
    faces: Annotated[list[int], Field(min_length=1)] | None = None
    cylinder: CylinderSchema | None = None
    section: Plane | None = None

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        _exactly_one(self, *type(self).model_fields)
        return self


class MirrorSchema(Schema):
    """A plane of symmetry."""

    plane: Plane
    antisymmetric: bool = False


class SupportSchema(Schema):
    """Held components of a region."""

    region: str
    components: str = "xyz"
    displacement: Triple = Field(default=[0.0, 0.0, 0.0])
    rotation: Triple | None = None
    about: Triple | None = None
    bedding: Number | None = None
    pulls: bool = True
    rigid: bool = False
    turns: str = ""

    @model_validator(mode="after")
    def _turned(self) -> Self:
        _only_with(self, self.rotation is not None or self.rigid, "rotation or rigid", "about")
        return self


class SphereSchema(Schema):
    """The surface at a radius from a point."""

    centre: Triple
    radius: Number


class ContactSchema(Schema):
    """A region's faces against a rigid obstacle, or two volumes against each other."""

    region: str | None = None
    plane: Plane | None = None
    cylinder: CylinderSchema | None = None
    sphere: SphereSchema | None = None
    between: Annotated[list[str], Field(min_length=2, max_length=2)] | None = None
    gap: Number = 0.0

    @model_validator(mode="after")
    def _one_partner(self) -> Self:
        _exactly_one(self, "plane", "cylinder", "sphere", "between")
        _only_with(self, self.between is None, "an obstacle, and not with between", "region")
        if self.between is None and self.region is None:
            raise ValueError("region is missing: an obstacle presses on faces")
        return self


class MassSchema(Schema):
    """A mass that is spread over faces or a volume."""

    region: str
    mass: Number


ON_FACES = ("force", "pressure", "traction", "moment", "bearing")
IN_VOLUMES = ("gravity", "spin", "temperature_change")


class LoadSchema(Schema):
    """One kind of load."""

    region: str | None = None
    load_case: str = ""
    force: Triple | None = None
    pressure: Number | None = None
    moment: Triple | None = None
    bearing: Triple | None = None
    gravity: Triple | None = None
    spin: Number | None = None
    axis: Axis | None = None
    through: Triple | None = None
    temperature_change: Number | None = None
    traction: Triple | None = None
    at: Triple | None = None
    follows: bool | None = None

    @property
    def kind(self) -> str:
        """The key that it has."""
        return next(key for key in (*ON_FACES, *IN_VOLUMES) if getattr(self, key) is not None)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        _exactly_one(self, *ON_FACES, *IN_VOLUMES)
        _only_with(self, self.kind == "spin", "spin", "axis", "through")
        _only_with(self, self.kind == "force", "force", "at")
        _only_with(self, self.kind in ("pressure", "moment"), "a pressure or a moment", "follows")
        if self.kind in ON_FACES and self.region is None:
            raise ValueError(f"region is missing: a {self.kind} acts on faces")
        if self.kind == "spin" and self.axis is None:
            raise ValueError('axis is missing: a spin needs one, such as "z"')
        return self


MODES = ("frequency", "buckling")
_MOST_MODES = 100
FIELDS = ("displacement", "stress", "strain", "contact")
_KINDS = (*FIELDS, "rotation", "reaction", "reaction_moment", "compliance", "expression", *MODES)
_PLACES = ("at", "mean", "max", "highest", "lowest")


TensorMeasure = Literal[
    "xx", "yy", "zz", "xy", "yz", "xz", "hoop", "radial", "axial",
    "von_mises", "tresca", "max_shear", "max_principal", "min_principal", "abs_principal",
    "11", "22", "33", "12", "13", "23",
]  # fmt: skip
Freedom = Literal["x", "y", "z", "rx", "ry", "rz"]


class QuantitySchema(Schema):
    """What to read, and where."""

    displacement: Literal["x", "y", "z", "magnitude", "hoop", "radial", "axial"] | None = None
    stress: Literal[TensorMeasure, "nominal"] | None = None
    strain: TensorMeasure | None = None
    contact: Literal["pressure", "area"] | None = None
    compliance: Freedom | Annotated[list[Freedom], Field(min_length=2, max_length=2)] | None = None
    rotation: Component | None = None
    reaction: Component | None = None
    reaction_moment: Component | None = None
    expression: str | None = None
    frequency: int | None = Field(default=None, ge=1, le=_MOST_MODES)
    buckling: int | None = Field(default=None, ge=1, le=_MOST_MODES)
    axis: Axis | None = None
    through: Triple | None = None
    at: Triple | None = None
    mean: str | None = None
    max: str | None = None
    highest: str | None = None
    lowest: str | None = None
    away: Number | None = None
    region: str | None = None
    about: Triple | None = None
    load_case: str | None = None
    unit: str | None = None
    unsafe: Literal["high", "low"] | None = None
    hidden: bool = False

    @property
    def kind(self) -> str:
        """The key that says what is read."""
        return next(key for key in _KINDS if getattr(self, key) is not None)

    @property
    def is_tensor(self) -> bool:
        """Whether it is a stress or a strain of the field, and so may be singular."""
        is_stress = self.stress not in (None, "nominal") or self.contact == "pressure"
        return self.strain is not None or is_stress

    @property
    def extreme(self) -> str | None:
        """The region in which an extreme is sought, if one is."""
        return self.max or self.highest or self.lowest

    @model_validator(mode="after")
    def _one_kind_and_place(self) -> Self:
        _exactly_one(self, *_KINDS)
        kind, is_round = self.kind, getattr(self, self.kind) in ("hoop", "radial", "axial")
        has_region = kind.startswith("reaction") or kind == "compliance" or self.contact == "area"
        is_field = kind in FIELDS and not has_region
        noun = f"contact {self.contact}" if self.contact else kind.partition("_")[0]
        is_placed = any(getattr(self, key) is not None for key in _PLACES)
        if has_region and (is_placed or self.region is None):
            raise ValueError(f"a {noun} takes region")
        if is_field and not is_placed:
            raise ValueError(f"a {noun} takes at, mean, max, highest or lowest")
        if is_field:
            _exactly_one(self, *_PLACES)
        if kind == "rotation" and self.mean is None:
            raise ValueError("a rotation takes mean")
        if is_round and self.axis is None:
            raise ValueError(f'{getattr(self, kind)} needs an axis, such as "z"')
        if self.stress == "nominal" and not self.extreme:
            raise ValueError("a nominal stress takes max, highest or lowest, on a section")
        _only_with(
            self, is_field, "a displacement, stress or strain", "at", "max", "highest", "lowest"
        )
        _only_with(
            self,
            is_field or kind == "rotation",
            "a displacement, stress, strain or rotation",
            "mean",
        )
        owners = "a reaction, compliance, contact area, displacement, stress or strain"
        _only_with(self, has_region or (is_field and not self.contact), owners, "region")
        _only_with(self, self.extreme is not None, "max, highest or lowest", "away")
        if self.stress == "nominal" and self.away is not None:
            raise ValueError("a nominal stress is never singular, and takes no away")
        _only_with(self, is_round, "hoop, radial or axial", "axis", "through")
        _only_with(
            self,
            kind in ("reaction_moment", "compliance"),
            "reaction_moment or compliance",
            "about",
        )
        _only_with(self, kind == "expression", "expression", "unit")
        _only_with(self, kind != "expression", "what an expression refers to", "load_case")
        if kind == "compliance" and self.load_case is not None:
            raise ValueError("a compliance brings its own load case, so leave out load_case")
        return self


class PartSchema(Schema):
    """The keys that stand in for a built-in case."""

    geometry: str | list[str] | None = None
    material: MaterialSchema = MaterialSchema()
    materials: dict[str, MaterialSchema] = Field(default_factory=dict)
    mesh: MeshSchema = MeshSchema()
    regions: dict[str, RegionSchema] = Field(default_factory=dict)
    mirrors: list[MirrorSchema] = Field(default_factory=list)
    supports: list[SupportSchema] = Field(default_factory=list)
    contacts: list[ContactSchema] = Field(default_factory=list)
    loads: list[LoadSchema] = Field(default_factory=list)
    masses: list[MassSchema] = Field(default_factory=list)
    quantities: dict[str, QuantitySchema] = Field(default_factory=dict)
    large_deflection: bool = False
    units: dict[str, str] = Field(default_factory=dict)
    along: dict[str, Any] = Field(default_factory=dict)
    theory: dict[str, str] = Field(default_factory=dict)

    @property
    def pressing(self) -> list[str]:
        """The regions and volumes of the contacts, and of the beddings that let go."""
        own = [name for each in self.contacts for name in each.between or [str(each.region)]]
        return own + [each.region for each in self.supports if not each.pulls]


NOT_SOLVED: dict[str, Any] = {
    "geometry": True,
    "units": True,
    "theory": True,
    "quantities": {"__all__": {"unsafe", "hidden"}},
}
"""The keys that a run's identity leaves out. The geometry enters by its content instead."""


def read_keys(given: Mapping[str, object]) -> PartSchema:
    """Check keys from Python, which may hold tuples, arrays and paths where a file has none."""
    return PartSchema.read(_plain(given))


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return list(map(_plain, value))
    if isinstance(value, np.generic):
        return value.item()
    return os.fspath(value) if isinstance(value, os.PathLike) else value
