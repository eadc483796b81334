"""The unit in which to hold a parameter of the user's own, when no key says what it measures.

Pint knows hundreds of units, many of them by names that engineers use for something else. So only
a list of them is accepted here, and what a unit measures is looked up in a second list.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

from verification.errors import InputError
from verification.inputs.units.conversion import (
    factor,
    meanings,
    mismatch,
    pint_name,
    registry,
    root,
)
from verification.inputs.units.spelling import factors, readings

# Where a compound has two readings the earlier wins, which makes lb/in^3 a density.
WORKING_UNITS = (
    "mm", "mm^2", "mm^3", "mm^4", "N", "MPa", "deg", "N·mm", "N/mm", "mm/N", "N·mm/deg", "kg",
    "kg/m^3", "N/mm^3", "K", "1/K", "Hz", "rpm", "m/s^2", "",
)  # fmt: skip
_PREFIXES = ("", "nano", "micro", "milli", "centi", "deci", "deca", "hecto", "kilo", "mega", "giga")
_WITH_PREFIXES = """
    meter inch liter radian degree newton force_gram force_pound pascal bar torr
    pound_force_per_square_inch joule gram second hertz revolutions_per_minute kelvin strain
"""
_WITHOUT_PREFIX = """
    micron angstrom thou foot yard mile nautical_mile square_inch square_foot square_yard
    circular_mil cubic_centimeter cubic_inch cubic_foot arcminute arcsecond grade turn dyne
    force_kilogram force_metric_ton force_ounce force_short_ton force_long_ton kip poundal
    standard_atmosphere technical_atmosphere millimeter_Hg inch_Hg kip_per_square_inch erg
    foot_pound metric_ton short_ton long_ton pound kilopound ounce slug slinch minute
    revolutions_per_second standard_gravity meter_per_second_squared delta_degree_Celsius
    delta_degree_Fahrenheit degree_Rankine percent permille ppm inH2O ftH2O mmH2O cmH2O mH2O
"""
# Alone, each of these is in common use for two things that the list holds.
_TWO_WAYS = {
    "gram": "grams or a multiple of gravity; write gram or gn",
    "pound": "a force or a mass; write lbf or lbm",
    "kilopound": "a force or a mass; write kip, or use lbm",
    "ounce": "a force or a mass; write ozf, or use gram",
    "inch": "inches or seconds of arc; write in or arcsec",
    "foot": "feet or minutes of arc; write ft or arcmin",
    "kelvin": "kelvins, kips or thousands; write K, kip or the whole number",
}
# A key may hold a multiple of another kind of value, as in force = "5 * width", but not of these.
_MISTAKEN = {"kg": "N", "Hz": "rpm"}


@cache
def _accepted() -> frozenset[str]:
    prefixed = (prefix + name for prefix in _PREFIXES for name in _WITH_PREFIXES.split())
    return frozenset(map(registry().get_name, [*prefixed, *_WITHOUT_PREFIX.split()]))


@cache
def _by_root() -> dict[Any, str]:
    return {root(meanings(unit)[0]): unit for unit in WORKING_UNITS}


def _require_listed(unit: str) -> None:
    words = factors(unit) or ()
    for word, _ in words:
        if not {pint_name(name) for name in readings(word)} & _accepted():
            raise InputError(
                f"{word!r} is not among the units that a parameter of your own may have; use a "
                "common metric or inch unit, or give a plain number"
            )
    if len(words) == 1 and words[0][1] == 1:
        word, names = words[0][0], readings(words[0][0])
        if (len(names) > 1 or word == "k") and names[0] in _TWO_WAYS:
            raise InputError(f"{word!r} is ambiguous here: it may be {_TWO_WAYS[names[0]]}")
        if pint_name(names[0]) == "turn":
            raise InputError(
                f"{word!r} is ambiguous here: give a count as a plain number, and an angle in deg"
            )
    if words != factors(unit, left_to_right=True):
        raise InputError(f"{unit!r} is ambiguous here: put the whole denominator in brackets")


def working_unit(unit: str, measures: Sequence[str] = ()) -> str:
    """The working unit for a value written in `unit`.

    `measures` has the units of the keys whose values the parameter gives. They settle a word such
    as g or lb.
    """
    unit = unit.strip()
    if unit in ("", "-", "1"):
        return ""
    mistaken = {wrong: right for wrong, right in _MISTAKEN.items() if right in measures}
    if unit in WORKING_UNITS and unit not in mistaken:
        return unit
    if not meanings(unit):
        raise InputError(f"{unit!r} is not a known unit")
    for wanted in measures:
        if factor(unit, wanted):
            return wanted
    _require_listed(unit)
    found = [_by_root().get(root(meaning)) for meaning in meanings(unit)]
    working = next((each for each in WORKING_UNITS if each in found), None)
    if working is None:
        listed = ", ".join(filter(None, WORKING_UNITS))
        raise InputError(f"{unit!r} converts to none of {listed}; give a plain number instead")
    if working in mistaken:
        raise mismatch(unit, mistaken[working])
    return working
