"""A study's supports, loads and masses, as load cases."""

import numpy as np

from fem.analysis.solvability import require_no_contact, require_symmetric
from fem.errors import ModelError
from fem.model import Contact, Load, LoadCase, Mass, Obstacle, Support, loads
from verification.errors import InputError, within
from verification.own_part.distributions import TractionField, distributed
from verification.own_part.numbers import Numbers
from verification.own_part.schema import (
    ContactSchema,
    LoadSchema,
    MassSchema,
    PartSchema,
    SupportSchema,
)
from verification.own_part.selections import mirrors, plane_of

_ORIGIN = (0.0, 0.0, 0.0)


def load_cases(keys: PartSchema, names: list[str], numbers: Numbers) -> dict[str, LoadCase]:
    """Those with these names. They share the masses and the supports, with any motion."""
    with within("supports"):
        supports = [_support(each, numbers) for each in keys.supports]
    with within("contacts"):
        contacts = [_contact(each, numbers) for each in keys.contacts]
    with within("loads"):
        found = [(each.load_case, _load(each, numbers)) for each in keys.loads]
    with within("masses"):
        masses = [_mass(each, numbers) for each in keys.masses]
    planes = mirrors(keys.mirrors, numbers)
    if keys.large_deflection:
        require_symmetric(planes)
    cases = {
        name: LoadCase(
            large_deflection=keys.large_deflection,
            supports=supports,
            mirrors=planes,
            masses=masses,
            contacts=contacts,
            loads=[load for own, load in found if own == name],
        )
        for name in names
    }
    analyses = {"frequency": "a frequency", "buckling": "buckling", "compliance": "a compliance"}
    asked = [analyses[q.kind] for q in keys.quantities.values() if q.kind in analyses]
    for analysis in asked + (["large deflection"] if keys.large_deflection else []):
        try:
            require_no_contact(cases[names[0]], analysis)
        except ModelError as error:
            raise InputError(str(error)) from None
    return cases


def _contact(given: ContactSchema, numbers: Numbers) -> Contact:
    gap = distributed("gap", given.gap, "mm", numbers)
    try:
        if given.between:
            return Contact(between=(given.between[0], given.between[1]), gap=gap)
        return Contact(given.region, _obstacle(given, numbers), gap=gap)
    except ModelError as error:
        raise InputError(str(error)) from None


def _obstacle(given: ContactSchema, numbers: Numbers) -> Obstacle:
    if ball := given.sphere:
        return Obstacle(numbers.vector(ball.centre, "mm"), radius=numbers.number(ball.radius, "mm"))
    if pin := given.cylinder:
        through, radius = numbers.vector(pin.through, "mm"), numbers.number(pin.radius, "mm")
        return Obstacle(through, axis=numbers.axis(pin.axis), radius=radius)
    plane = plane_of(given.plane or "", numbers)
    return Obstacle(plane.through, normal=plane.normal)


def _support(given: SupportSchema, numbers: Numbers) -> Support:
    displacement = numbers.vector(given.displacement, "mm")
    is_frictionless = not given.pulls and "components" not in given.model_fields_set
    try:
        support = Support(
            given.region,
            "normal" if is_frictionless else given.components.lower(),
            displacement,
            rotation=numbers.vector(given.rotation or _ORIGIN, "deg"),
            about=None if given.about is None else numbers.vector(given.about, "mm"),
            bedding=None if given.bedding is None else numbers.number(given.bedding, "N/mm^3"),
            pulls=given.pulls,
            rigid=given.rigid,
            turns=given.turns.lower(),
        )
    except ModelError as error:
        raise InputError(str(error)) from None
    if not support.slides and np.delete(np.array(displacement), support.axes).any():
        raise InputError(f"{support.region} is displaced in a component that is not held")
    return support


def _mass(given: MassSchema, numbers: Numbers) -> Mass:
    try:
        return Mass(given.region, numbers.number(given.mass, "kg"))
    except ModelError as error:
        raise InputError(str(error)) from None


def _load(given: LoadSchema, numbers: Numbers) -> Load:
    value, faces = getattr(given, given.kind), given.region or ""
    follows = given.follows is not False
    match given.kind:
        case "force":
            at = None if given.at is None else numbers.vector(given.at, "mm")
            return loads.Force(faces, numbers.vector(value, "N"), at=at)
        case "pressure":
            pressure = distributed(given.kind, value, "MPa", numbers)
            return loads.Pressure(faces, pressure, follows=follows)
        case "traction":
            components = (distributed(given.kind, each, "MPa", numbers) for each in value)
            return loads.Traction(faces, TractionField(tuple(components)))
        case "moment":
            return loads.Moment(faces, numbers.vector(value, "N·mm"), follows=follows)
        case "bearing":
            return loads.Bearing(faces, numbers.vector(value, "N"))
        case "gravity":
            return loads.Gravity(numbers.vector(value, "m/s^2"), region=given.region)
        case "spin":
            return loads.Spin(
                numbers.number(value, "rpm"),
                numbers.axis(given.axis or "z"),
                through=numbers.vector(given.through or _ORIGIN, "mm"),
                region=given.region,
            )
    change = distributed(given.kind, value, "K", numbers)
    return loads.TemperatureChange(change, region=given.region)
