"""A built-in case, or one from Python, with a study's own quantities, regions and variables.

They are of the whole part, whatever portion of it the case has meshed.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from fem.arrays import Floats, Vector
from fem.model import LoadCase
from geometry.regions import Selection, with_sections, with_whole_body
from verification.along import Along
from verification.case import Case, CoarseMeshed, Declaration, Quantity
from verification.errors import InputError, within
from verification.inputs.own_parameters import measured_by, own_parameter
from verification.inputs.parameters import Part
from verification.own_part import key_units
from verification.own_part.account import quantities_told
from verification.own_part.materials import OF_THE_MATERIAL
from verification.own_part.quantities import Quantities
from verification.own_part.schema import MODES, NOT_SOLVED, PartSchema
from verification.own_part.stations import declared_variables, needed_by, variable_in
from verification.store.fingerprint import fingerprint
from verification.theory import Theory
from verification.variables import names_in, read_variables

if TYPE_CHECKING:
    import meshio

    from fem.results.postprocessor import PostProcessor

KEYS = ("quantities", "regions", "along", "theory")


def extended(
    case: Declaration, keys: PartSchema, given: Mapping[str, object], derived: Mapping[str, str]
) -> Case:
    """The names among those `given` or `derived` that the keys use become its parameters too."""
    if not isinstance(case, Case):
        raise InputError(f"{case.name} is no solid, and takes no {', '.join(KEYS[:-1])} or theory")
    base = {each.name: each for each in case.parameters}
    words = key_units.words(keys.model_dump(), given) | needed_by(keys.along, derived)
    words = words.union(*(names_in(x.expression or "") for x in keys.quantities.values()))
    words = words.union(*map(names_in, keys.theory.values()))
    measures = measured_by(key_units.uses(keys), given, keys.units, derived)
    readers = []
    for name in (each for each in dict.fromkeys([*given, *keys.units]) if each not in base):
        with within(name):
            values = None if name in derived else given.get(name)
            readers.append(
                own_parameter(name, values, keys.units.get(name, ""), measures.get(name, ()))
            )
    variables = read_variables(case.parameters, readers, derived, keys.units)
    parameters = [*case.parameters, *(each for each in variables.own if each.name in words)]
    alongs = declared_variables(keys.along, parameters, variables, measures)
    for along in (each for each in alongs if each.names & OF_THE_MATERIAL):
        raise InputError(f"along.{along.name}: the material depends on it; sweep it instead")
    with within("the case's load"):
        loading = variable_in(base, alongs)
    own = Quantities(keys, parameters, alongs, loading)
    own.require_use(loading)
    extension = _Extension(case, keys, own, loading and replace(loading, loads=True))
    text = keys.model_dump_json(exclude=NOT_SOLVED, exclude_defaults=True)
    texts = sorted((name, derived[name]) for along in alongs for name in along.derived)
    stationed = {name for along in alongs for name in along.names}
    return replace(
        case,
        revision=hashlib.sha256(repr((fingerprint(case), text, texts)).encode()).hexdigest(),
        parameters=[replace(p, optional=True) if p.name in stationed else p for p in parameters],
        quantities=extension.quantities(),
        theory=[Theory("hand theory", *each) for each in keys.theory.items()] or case.theory,
        model=extension.model,
        check=extension.check,
        geometry=extension.geometry,
        loads=extension.loads,
        materials=extension.materials,
        field=case.field and extension.handed(case.field),
    )


@dataclass(frozen=True)
class _Extension:
    """Its methods are the functions of the new case. `loading` changes the old one's loads."""

    case: Case
    keys: PartSchema
    own: Quantities
    loading: Along | None

    @property
    def _of_regions(self) -> list[str]:
        """The quantities that cannot be had from mirror images of the mesh."""
        return [name for name, q in self.own.read.items() if not q.at and q.kind not in MODES]

    def quantities(self) -> list[Quantity]:
        found = []
        for each in self.case.quantities:
            if self.loading and each.along:  # it would have two variables
                continue
            hot_spots = each.hot_spots and self.handed(each.hot_spots)
            wrapped = replace(each, measure=self.handed(each.measure), hot_spots=hot_spots)
            read = ("",) if self.own.compliances else ()
            found.append(replace(wrapped, along=each.along or self.loading, load_cases=read))
        for each in self.own.declared():
            wrapped = replace(each, measure=partial(self._measure, each.measure))
            found.append(replace(wrapped, load_cases=()) if self.case.at else wrapped)
        return found

    def handed(self, function: Callable[[Part, Any], Any]) -> Callable[[Part, Any], Any]:
        """One of the old case's functions, which may expect a lone load case."""
        return lambda part, solved: function(part, solved.get("", solved))

    def _measure(
        self, measure: Callable[[Part, Any], float], part: Part, solved: Mapping[str, PostProcessor]
    ) -> float:
        return measure(part, {"": _Superposed(self.case, part, solved)} if self.case.at else solved)

    def model(self, part: Part) -> str:
        told = quantities_told(self.keys.model_dump(exclude_defaults=True), [*part])
        whole = "For the study's own quantities, the whole body is meshed instead."
        return " ".join(
            filter(None, [self.case.model_of(part), whole if self._is_whole else "", told])
        )

    @property
    def _is_whole(self) -> bool:
        return bool(self._of_regions and self.case.whole)

    def check(self, part: Part) -> None:
        if self.case.check:
            self.case.check(part)
        loads = self.loads(part)
        self.own.check(
            part, [support.region for each in loads.values() for support in each.supports]
        )
        for name, region in self.keys.regions.items():
            if region.box or region.faces or region.face_at:
                raise InputError(
                    f"regions.{name}: on a case, give a plane, a cylinder or a section"
                )

    def loads(self, part: Part) -> dict[str, LoadCase]:
        case = self.case
        given = case.whole[1](part) if case.whole and self._is_whole else case.loads(part)
        if isinstance(given, LoadCase):
            unread = self._of_regions if given.mirrors else []
        else:
            unread = [
                name for name, q in self.own.read.items() if q.region or not (q.at and case.at)
            ]
        if unread:
            raise InputError(
                f"quantities.{unread[0]}: {case.name} is put together from mirror images or load "
                f"cases, so a study can read it {'only at points' if case.at else 'no further'}; "
                "draw the part to read more"
            )
        if isinstance(given, LoadCase):
            return {"": given, **self.own.unit_cases(given, part)}
        return dict(given)

    def _solid(self, function: Callable[[Part], Any], part: Part) -> Any:
        """It gets no variable of a curve, so that it cannot depend on one."""
        varying = self.loading.names if self.loading else set()
        try:
            return function(Part({name: x for name, x in part.items() if name not in varying}))
        except (AttributeError, KeyError) as error:
            if not (self.loading and varying & names_in(str(error))):
                raise
            raise InputError(
                f"along.{self.loading.name}: the solid depends on it; sweep it instead"
            ) from None

    def materials(self, part: Part) -> Any:
        return self._solid(self.case.filling, part)

    def geometry(self, part: Part) -> Any:
        case = self.case
        solid = self._solid(case.whole[0] if case.whole and self._is_whole else case.geometry, part)
        if isinstance(solid, CoarseMeshed):
            return _WithRegions(solid, self.own.selections(part))
        if self.keys.regions:
            raise InputError(
                f"{case.name} has a series of meshes, to which no regions can be added"
            )
        return solid


@dataclass(frozen=True)
class _WithRegions:
    solid: CoarseMeshed
    selections: Mapping[str, Selection]

    def coarse_mesh(self, max_unknowns: int) -> meshio.Mesh:
        from verification.own_part.mesh_faces import add_faces

        mesh = self.solid.coarse_mesh(max_unknowns)
        for name in self.selections.keys() & mesh.cell_sets.keys():
            raise InputError(f"regions.{name}: the case has a region of that name; choose another")
        add_faces(mesh, self.selections, is_series=False, planes=True)
        sections = mesh.field_data.get("sections", {})
        mesh = with_sections(with_whole_body(mesh), self.selections)
        mesh.field_data["sections"] |= sections
        return mesh


@dataclass(frozen=True)
class _Superposed:
    """Stands for a post-processor of the whole part, as far as a point is read."""

    case: Case
    part: Part
    solved: Mapping[str, PostProcessor]

    @property
    def body(self) -> Any:
        return next(iter(self.solved.values())).body

    def scale(self, kind: str) -> float:
        return 0.0

    def at(self, name: str, point: Vector, within: None = None, **cylinder: Any) -> float:
        from fem.results.measures import IN_MATERIAL_AXES, Measure

        measure, where = Measure.named(name, **cylinder), np.array(point, dtype=float)
        assert self.case.at is not None
        if measure.name in IN_MATERIAL_AXES:
            raise InputError(f"{self.case.name} has no material axes; read xx, yy and so on")
        found: Floats = self.case.at(self.part, self.solved, measure.kind, where)
        if measure.kind == "stress" and any(each.is_large for each in self.solved.values()):
            where = where + self.case.at(self.part, self.solved, "displacement", where)
        return float(measure(found[None], where[None])[0])
