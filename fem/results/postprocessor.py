"""What a case's `measure` is handed: a solution, with the readings as its methods."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np

from fem.analysis.solution import Solution
from fem.arrays import Floats, Vector
from fem.errors import ModelError, NoValueError
from fem.mesh.body import Body
from fem.mesh.mesh import IN_CONTACT
from fem.mesh.sections import section_of
from fem.model import AXES, LoadCase, Orthotropic
from fem.model.contact import regions_of
from fem.results import contact, extremes, readings, sections
from fem.results.field import Field, field_of
from fem.results.images import Extreme, on_the_mesh
from fem.results.measures import CONTACT_PRESSURE, IN_MATERIAL_AXES, FieldKind, Measure
from fem.results.nodal import Kind, nodal_scale
from fem.results.readings import Reading
from fem.results.recovery import zones_of
from fem.results.tracking import Spectra, TrackedMode

Listener = Callable[[Reading], float]
_LOWER_LOAD = "try a load below that"
NOMINAL = "nominal"
"""The normal stress of beam theory on a section, N/A + My/I, from what the section carries."""


@dataclass(frozen=True, eq=False)
class PostProcessor:
    """Reads numbers from the `solution` of the load case with this `name`.

    A `measure` names a scalar: x, y, z or magnitude of the displacement; xx, yy, zz, xy, yz, xz,
    von_mises, tresca, max_shear, max_principal, min_principal or abs_principal of the stress; or,
    with the keywords `axis` and `through`, one such as hoop_stress or radial_displacement.
    11, 22, 33, 12, 13 and 23 are stresses in the material's axes. Strains are named like
    xx_strain and hoop_strain. contact_pressure is read on the faces of contacts.
    `within` names a volume, which settles the side of a material interface or a contact.
    A point may lie in a mirror image, and an extreme is that of the region and its images. A mean
    is that of the meshed side.
    `away`, on an extreme, leaves out what is nearer than that many mm to a singular edge.
    """

    solution: Solution
    name: str = ""
    spectra: Spectra = field(default_factory=Spectra)
    divisions: int | None = None
    """Quadratic cells along each edge of a cell in `whole`; by default, enough for the degree."""
    _readings: dict[Hashable, Any] = field(default_factory=dict)
    _listeners: list[Listener] = field(default_factory=lambda: [lambda reading: reading.value])

    @property
    def body(self) -> Body:
        """The mesh at the degree that was solved."""
        return self.solution.body

    @property
    def case(self) -> LoadCase:
        """The supports and loads."""
        return self.solution.case

    @property
    def is_large(self) -> bool:
        """Whether equilibrium holds on the deformed body."""
        return self.solution.is_large

    def scale(self, kind: Kind) -> float:
        """The largest displacement, stress or reaction, or what cancels in it."""
        return nodal_scale(self.solution, kind)

    def at(self, measure: str, point: Vector, **options: Any) -> float:
        """The value at a point."""
        return float(self.along(measure, [point], **options)[0])

    def along(
        self,
        measure: str,
        points: Sequence[Vector] | Floats,
        *,
        within: str | None = None,
        **cylinder: Any,
    ) -> Floats:
        """The values at several points."""
        scalar = self._measure(measure, cylinder, within, points=np.array(points, dtype=float))
        given = scalar, tuple(map(tuple, points)), within
        if measure == CONTACT_PRESSURE:
            contact.require_on_a_contact(self.solution, self._once(readings.along, *given))
        return self._read(readings.along, *given)

    def field_at(self, kind: FieldKind, point: Vector | Floats) -> Floats:
        """The whole displacement (3,), or stress or strain (3, 3), at a point."""
        point = tuple(point)
        if kind == "displacement":
            return np.array([self.at(axis, point) for axis in AXES])
        ending = "_strain" if kind == "strain" else ""
        return np.array([[self.at(min(a + b, b + a) + ending, point) for b in AXES] for a in AXES])

    def mean(
        self, measure: str, region: str | None = None, *, within: str | None = None, **cylinder: Any
    ) -> float:
        """The average over a region's volume, area or length, or over the whole body."""
        if measure == CONTACT_PRESSURE:
            return float(self._read(contact.mean_pressure, region)[0])
        scalar = self._measure(measure, cylinder, within, region)
        if region is None or region not in self.body.mesh.sections:
            return float(self._read(readings.mean, scalar, region, within)[0])
        weights = (
            self._once(sections.force_weights, scalar, region)
            if within is None and not self.is_large
            else None
        )
        if weights is not None:
            return float(weights @ self.reaction(region))
        return float(self._read(sections.mean, scalar, region, within)[0])

    def maximum(self, measure: str, region: str | None = None, **options: Any) -> float:
        """The largest absolute value in a region, or anywhere. It may lie between nodes."""
        return self._extreme("max", measure, region, **options)

    def highest(self, measure: str, region: str | None = None, **options: Any) -> float:
        """The highest value, with its sign."""
        return self._extreme("highest", measure, region, **options)

    def lowest(self, measure: str, region: str | None = None, **options: Any) -> float:
        """The lowest value, with its sign."""
        return -self._extreme("lowest", measure, region, **options)

    def _extreme(
        self,
        which: Extreme,
        measure: str,
        region: str | None,
        *,
        within: str | None = None,
        away: float | None = None,
        **cylinder: Any,
    ) -> float:
        if away is not None and not (isinstance(away, Real) and 0 < away < math.inf):
            raise ModelError(f"away must be a positive distance in mm, not {away!r}")
        is_section = region is not None and region in self.body.mesh.sections
        if measure == NOMINAL:
            if away is not None:
                raise ModelError("a nominal stress is never singular, and takes no away")
            if region is None or not is_section:
                raise ModelError(f"a nominal stress is read on a section, which {region!r} is not")
            if self.is_large:
                raise ModelError(
                    "a nominal stress is of linear theory; use an expression of reactions"
                )
            section = section_of(self.body.mesh, region)
            carried = self.reaction(region), self.reaction_moment(region)
            stress = sections.nominal_stress(section, self.case, *carried)
            return float({"max": np.abs(stress), "highest": stress, "lowest": -stress}[which].max())
        reader = sections.extreme if is_section else extremes.extreme
        scalar = self._measure(measure, cylinder, within, region)
        within = IN_CONTACT if measure == CONTACT_PRESSURE else within
        return float(self._read(reader, scalar, region, within, which, away)[0])

    def _measure(
        self,
        name: str,
        cylinder: dict[str, Any],
        within: str | None,
        region: str | None = None,
        points: Floats | None = None,
    ) -> Measure:
        if name == CONTACT_PRESSURE and points is not None:
            return contact.ContactPressure.at(self.solution, points)
        if name == CONTACT_PRESSURE:
            return contact.ContactPressure.on(
                self.solution, contact.facets_in(self.solution, region)[0]
            )
        measure = Measure.named(name, **cylinder)
        if measure.name not in IN_MATERIAL_AXES:
            return measure
        if self.is_large and not measure.is_strain:
            raise ModelError(
                "a stress in the material's axes cannot be read under large deflection, where "
                "those axes turn"
            )
        body, composition = self.body, self.solution.composition
        cells = np.flatnonzero(body.volume(within))
        if points is not None:
            cells = readings.located(body, on_the_mesh(body, self.case.mirrors, points)[0], within)[
                0
            ]
        elif region in body.mesh.sections:
            cells = np.intersect1d(cells, section_of(body.mesh, str(region)).pieces.cells)
        elif len((found := body.region(region, within)).facets):
            cells = found.cells if len(found.cells) else found.facets // len(body.cell.sides)
        kinds = np.unique(composition.kinds[cells])
        axes = {composition.materials[kind].axes for kind in kinds}
        if len(axes) != 1:
            raise ModelError(
                f"the {measure.kind} {measure.name} is read in materials with different axes; "
                "name one volume as region"
            )
        fibrous = [kind for kind in kinds if isinstance(composition.materials[kind], Orthotropic)]
        nodes = body.cells[np.isin(composition.kinds, fibrous)]
        beside = (x for x in self.case.mirrors if fibrous and not body.on_plane(x)[nodes].any())
        return replace(measure, axes=axes.pop(), mirrored_by=tuple(beside))

    def rotation(self, region: str | None = None) -> Floats:
        """The mean rotation of a region in degrees: the work conjugate of a moment on it."""
        is_section = region in self.body.mesh.sections
        return np.degrees(
            self._read(sections.rotation if is_section else readings.rotation, region)
        )

    def reaction(self, region: str) -> Floats:
        """The total force that the supports and contacts on a region exert on the body.

        On a section, that which the side beyond it exerts on the side behind.
        """
        return self._carried(region, None)

    def reaction_moment(self, region: str, about: Vector | None = None) -> Floats:
        """The moment of those forces about a point: the origin, or a section's centre.

        About that centre, the components that the section's mirror images cancel are left out.
        """
        if about is not None or region not in self.body.mesh.sections:
            return self._carried(region, (0, 0, 0) if about is None else tuple(about))
        section = section_of(self.body.mesh, region)
        moment = self._carried(region, self._once(sections.centre_of, region))
        for mirror in section.touched(self.case.mirrors):
            moment *= mirror.vector_signs < 0
        return moment

    def _carried(self, region: str, about: tuple[float, ...] | None) -> Floats:
        held = {each.region for each in self.case.supports if each.pulls}
        pressed = {name for each in self.case.unilateral for name in regions_of(each)}
        readers: list[Callable[..., list[Reading]]] = [readings.reaction] if region in held else []
        readers += [contact.reaction] if region in pressed else []
        if region in self.body.mesh.sections:
            readers = [sections.carried]
        elif not readers:
            self.body.region(region)
            names = ", ".join(sorted(held | pressed))
            raise ModelError(f"region {region!r} has no reaction; supports are on: {names}")
        parts = np.concatenate([self._read(reader, region, about) for reader in readers])
        return np.asarray(parts.reshape(-1, 3).sum(axis=0))

    def contact_area(self, region: str | None = None) -> float:
        """Of the zone in which a region's faces press, on the meshed side of any mirrors."""
        return float(self._read(contact.area, region)[0])

    def frequency(self, number: int = 1, *, loaded: bool = False) -> float:
        """The nth natural frequency of the whole part in Hz; if `loaded`, under this load."""
        if loaded and self.solution.failure:
            raise NoValueError(self.solution.failure, _LOWER_LOAD)
        return self._of_mode(self.spectra.frequency, number, loaded)

    def buckling(self, number: int = 1) -> float:
        """The nth positive factor on this load at which the whole part buckles."""
        return self._of_mode(self.spectra.buckling, number)

    def _of_mode(self, finder: Callable[..., TrackedMode], *arguments: Hashable) -> float:
        return self._listeners[-1](self._once(_mode_reading, finder, self.name, *arguments))

    def constraint_work(self) -> float:
        """The work of a moving constraint's forces, for each unit that the load factor grows by."""
        is_active = self.is_large and self.case.constraint
        return float(self._read(readings.constraint_work)[0]) if is_active else 0.0

    @contextmanager
    def listening(self, listener: Listener) -> Iterator[None]:
        """Pass every reading to a listener, whose answer the reader gets in place of its value."""
        self._listeners.append(listener)
        try:
            yield
        finally:
            self._listeners.pop()

    def _once(self, function: Callable[..., Any], *arguments: Hashable) -> Any:
        if (key := (function, arguments)) not in self._readings:
            self._readings[key] = function(self.solution, *arguments)
        return self._readings[key]

    def _read(self, reader: Callable[..., list[Reading]], *arguments: Hashable) -> Floats:
        if self.solution.failure:
            raise NoValueError(self.solution.failure, _LOWER_LOAD)
        return np.array([self._listeners[-1](each) for each in self._once(reader, *arguments)])

    def whole(self) -> Field:
        """The field on quadratic cells of the whole part, with every mirror unfolded."""
        return field_of(self.solution, zones_of(self.solution), self.divisions)


def _mode_reading(solution: Solution, finder: Callable[..., TrackedMode], *given: Any) -> Reading:
    return readings.of_mode(finder(solution, *given))
