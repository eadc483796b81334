"""What the keys of a study on the user's own part measure."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress

from verification.errors import InputError
from verification.inputs.units import Written, read_quantity
from verification.own_part.numbers import is_expression
from verification.own_part.schema import PartSchema
from verification.variables import names_in

_KEYS = {
    "mm": "size bond_within plane section box face_at through centre radius displacement about at "
    "away gap",
    "N": "force bearing",
    "MPa": "pressure traction youngs_modulus youngs_moduli shear_moduli",
    "N·mm": "moment",
    "N/mm^3": "bedding",
    "deg": "rotation",
    "kg": "mass",
    "kg/m^3": "density",
    "m/s^2": "gravity",
    "rpm": "spin",
    "K": "temperature_change",
    "1/K": "expansion",
    "": "axis axes normal reaction reaction_moment poisson_ratio poisson_ratios",
}
# Where these keys hold text and no list, it is a word such as "x".
_DIRECTIONS = ("axis", "normal", "displacement", "rotation", "reaction", "reaction_moment")
_UNITS = {key: unit for unit, keys in _KEYS.items() for key in keys.split()}


def _texts(
    value: object, place: str = "", unit: str | None = None
) -> Iterator[tuple[str, str, str]]:
    """Each text in a key of numbers: its place (`loads.1.force.3`), itself and the key's unit."""
    if isinstance(value, PartSchema):
        value = value.model_dump(exclude={"geometry", "units", "along"})
    if isinstance(value, Mapping):
        for key, each in value.items():
            yield from _texts(each, f"{place}.{key}".lstrip("."), _UNITS.get(key))
    elif isinstance(value, list):
        for number, each in enumerate(value, start=1):
            yield from _texts(each, f"{place}.{number}", unit)
    elif isinstance(value, str) and unit is not None:
        yield place, value.rpartition("=")[2], unit


def uses(keys: PartSchema) -> list[tuple[str, str]]:
    """Each expression in the keys, with the unit that it has to come out in."""
    return [(text, unit) for _, text, unit in _texts(keys) if is_expression(text)]


def words(table: object, names: Collection[str]) -> set[str]:
    """Those of the `names` that the numbers in some plain keys use."""
    texts = (text for place, text, _ in _texts(table) if not place.endswith(_DIRECTIONS))
    used = (names_in(text) for text in texts if is_expression(text, names))
    return {word for each in used for word in each if word in names}


def converted(keys: PartSchema) -> dict[str, tuple[Written, str]]:
    """By place, the values that are written in another unit than their key's, and that unit."""
    found = {}
    for place, text, unit in _texts(keys):
        if place.rpartition(".")[0] == "material" or is_expression(text):  # of parameters
            continue
        with suppress(InputError):  # as above
            if isinstance(value := read_quantity(text, unit), Written) and value.text:
                found[place] = value, unit
    return found
