"""A unit as people type it, to names that Pint knows and their powers. Pint is not needed here."""

import logging
import re
import unicodedata
from collections.abc import Collection
from functools import cache, lru_cache

NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
Factors = tuple[tuple[str, float], ...]

_WORD = r"[^\W\d]+"
# Powers have one digit, and Pint never sees the text: it would evaluate any arithmetic.
_FACTOR = re.compile(
    rf"(?P<operator>\s*[*/·]\s*|\s*)(?P<open>\(\s*)?(?P<word>{_WORD}|[°%‰\"'])"
    r"(?:(?:\s*\^\s*)?(?P<power>-?[1-9](?!\.\d)|(?<=\^)-?\d\.\d+))?(?P<close>\s*\))?"
)
_PER_UNIT = r"/\s*(?:[°º℃℉]|(?:min|(?:deg(?:rees?)?\s*)?[CFK])\s*$)"
_WITH_UNIT = re.compile(rf"\s*−?(?>{NUMBER})(?:\s*(?:[^\W\d]|[°º˚℃℉%‰\"'″]|{_PER_UNIT})|\s+1/)")
_MOST_FACTORS = 6
_LOOKALIKES = str.maketrans({"º": "°", "˚": "°", "″": '"', "”": '"', "′": "'", "⋅": "·", "∙": "·"})

# Headers come in any letter case, and nobody means megametres by "Length (Mm)".
_ANY_CASE = (
    "mm cm m um μm in inch inches ft yd thou N kN daN kgf gf tf lbf ozf kip kips Pa kPa MPa GPa "
    "bar psi ksi kpsi Mpsi deg rad mrad g kg tonne s min Hz kHz rpm rps ppm percent"
)
_SYNONYMS = {
    "mil": "thou", "mils": "thou", "msi": "Mpsi", "psig": "psi", "barg": "bar", "kp": "kgf",
    "lbs": "lb", "lb": "lb", "pound": "lb", "pounds": "lb", "lbm": "pound", "klb": "klb",
    "oz": "oz", "ozs": "oz", "ounce": "oz", "ounces": "oz", "gs": "g", "rev": "turn",
    "revs": "turn", "cps": "Hz", "pct": "percent", "%": "percent", "‰": "permille", "°": "deg",
    "мкм": "um", "мм": "mm", "см": "cm", "м": "m", "н": "N", "кн": "kN", "кгс": "kgf", "па": "Pa",
    "кпа": "kPa", "мпа": "MPa", "гпа": "GPa", "г": "gram", "кг": "kg", "с": "s", "град": "deg",
    "рад": "rad", "гц": "Hz", "об": "turn", "мин": "min", "хв": "min",
}  # fmt: skip
# A digit in a word is a power, so H2O is spelled out until Pint gets it.
_WATER = {f"{length}_water": f"{length}H2O" for length in ("in", "ft", "mm", "cm", "m")}
_NAMES = {name.lower(): name for name in _ANY_CASE.split()} | _SYNONYMS | _WATER
_CASE_MATTERS = ("mN", "MN", "nm", "t", "K", "J", "gn")

# Pint's plain names for °C and °F carry an offset, and a value here is always a difference.
SCALES = {"°C": "delta_degC", "°F": "delta_degF", "°R": "degR", "K": "K"}
_DEGREES = r"(?:°|(?<![^\W\d])deg(?:ree)?s?\.?)[\s_]*"
_PHRASES = {
    rf"Δ\s*{_DEGREES}(?-i:([CF]))\b|Δdeg(?-i:([CF]))\b": r"delta_deg\1\2",
    rf"{_DEGREES}[cс]\b|(?:{_DEGREES}|\b)(?:celsius|centigrade)\b": " °C",
    rf"{_DEGREES}f\b|(?:{_DEGREES}|\b)fahrenheit\b": " °F",
    rf"{_DEGREES}r\b|(?:{_DEGREES}|\b)rankine\b": " °R",
    rf"{_DEGREES}k\b|(?:{_DEGREES}|\b)kelvins?\b": " K",
    r"\b(pound|ounce|gram|kilogram)s?[ -]force\b": r"force_\1",
    r"\b(metric|short|long)[ -]tons?\b": r"\1_ton",
    r"\b(in|ft|[mc]?m)\.?\s*(?:H2O|w\.?[cgs]\.?|Aq|of water)(?!\w)": r"\1_water",
    r"\b[ru]/(?=min\b)": "turn/",
    r"\bper\b": "/",
    rf"\b(?:square|sq\.?)\s+({_WORD})": r"\1^2",
    rf"\b(?:cubic|cu\.?)\s+({_WORD})": r"\1^3",
    r"\s+squared\b": "^2",
    r"\s+cubed\b": "^3",
    r"^psf$": "lbf/ft^2",
    r"^ksf$": "kip/ft^2",
    r"^pci$": "lbf/in^3",
    r"\b(ft|in)(lb[fs]?|oz)\b": r"\1·\2",
    r"\b(lbf?|oz|kgf)(ft|in|cm)\b": r"\1·\2",
    r"\b(k?n|н)(mm|cm|мм)(?![^\W\d])": r"\1·\2",
    r"\b(kn|н)(m|м)(?![^\W\d])": r"\1·\2",
    r"(?-i:\b(m|M|c|da)?N[mM])(?![^\W\d])": r"\1N·m",  # but nm is the nanometre
}
_IN_PHRASES = {f"°{letter}": f"scale_{letter}" for letter in "CFR"}

# Words that stand for units of different dimensions. What the value measures picks the reading.
_READINGS = {
    "g": ("gram", "standard_gravity"),
    "lb": ("pound", "force_pound"),
    "klb": ("kilopound", "kip"),
    "oz": ("ounce", "force_ounce"),
    '"': ("inch", "arcsecond"),
    "'": ("foot", "arcminute"),
    "C": ("coulomb", "delta_degC"),
    "F": ("farad", "delta_degF"),
    "k": ("kelvin",),
    "gn": ("standard_gravity",),
}
# Words that stand for different amounts of the same thing, so that nothing can pick the reading.
_AMBIGUOUS = {
    r"(kilo|k|mega)?tons?|mt": "write tonne (1000 kg), short_ton or long_ton; as a force, tf",
    r"tons?_?f(orce)?|force_tons?|tsi": "write tf for the tonne-force, or use kN, kip or MPa",
    r"grads?": "it means degrees in some languages and gons in others; write deg or gon",
    r"grs?": "write gram or grain",
    r"(?-i:mn|Mn)": "write mN for millinewtons, or MN for meganewtons",
    r"(?-i:gals?)|gallons?|pts?|pints?|qts?|quarts?|floz": "US and imperial measures differ; "
    "use litres, cm^3 or in^3",
    r"cwt|hundredweights?": "US and imperial measures differ; use kg or lb",
    r"hp|horsepower": "mechanical and metric horsepower differ; use kW",
    r"psia|bara": "a load is the pressure above the ambient one; write that in psi or bar",
}


@cache
def warn_of_millipascals() -> None:
    """Once in a process."""
    logging.getLogger("beamproof").warning("mPa was read as MPa, not as millipascals; write MPa")


def _normalised(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit.translate(_LOOKALIKES))
    text = text.replace("−", "-").replace("**", "^").replace("''", '"')
    for phrase, replacement in _PHRASES.items():
        text = re.sub(phrase, replacement, text, flags=re.IGNORECASE)
    for symbol, word in _IN_PHRASES.items():
        text = text.replace(symbol, word)
    text = re.sub(r"(?<=[^\W\d])(?:\.?\s*-\s*|\.\s*)(?=[^\W\d])", "·", text)  # N.m, in.-lb
    return re.sub(r"(?<=[^\W\d])\.|^1\s*(?=/)", "", text.strip())


@lru_cache(maxsize=1024)
def factors(unit: str, left_to_right: bool = False) -> Factors | None:
    """The words of a unit and their powers, or None if the text is no product of powers.

    As in handbooks, a product after a slash is all in the denominator, unless it is written with *
    or read `left_to_right`. A temperature stays there in any case: µm/m*K is µm/(m·K).
    """
    text, found = _normalised(unit), list[tuple[str, float]]()
    position, sign, in_brackets = 0, 1, False
    while position < len(text):
        factor = _FACTOR.match(text, position)
        if factor is None or len(found) == _MOST_FACTORS:
            return None
        operator = factor["operator"].strip()
        if in_brackets and (operator == "/" or factor["open"]):
            return None
        word = factor["word"].replace("scale_", "°")
        if operator == "/":
            sign = -1
        elif (operator == "*" or left_to_right) and not (in_brackets or word in (*SCALES, *"CF")):
            sign = 1
        if (factor["close"] and not (in_brackets or factor["open"])) or (
            not found and operator in ("*", "·")
        ):
            return None
        in_brackets = (in_brackets or bool(factor["open"])) and not factor["close"]
        found.append((word, sign * float(factor["power"] or 1)))
        position = factor.end()
    return None if in_brackets else tuple(found)


def readings(word: str) -> tuple[str, ...]:
    """Pint's names for what a word may stand for. The first is its meaning in a declared unit."""
    if word == "mPa":
        warn_of_millipascals()
    if word in SCALES:
        return (SCALES[word],)
    name = _NAMES.get(word.lower(), word)
    return _READINGS.get(name, (name,))


def ambiguity(word: str) -> str:
    """Why a word is never accepted, and what to write instead; empty for any other word."""
    reasons = (why for words, why in _AMBIGUOUS.items() if re.fullmatch(words, word, re.IGNORECASE))
    return next(reasons, "")


def has_unit(text: str, names: Collection[str] = ()) -> bool:
    """Whether text is a number and a unit, and no expression. `2/K` is one if K is in `names`."""
    quotient = re.fullmatch(rf"\s*{NUMBER}\s*/\s*(\w+)\s*", text)
    return bool(_WITH_UNIT.match(text)) and not (quotient and quotient[1] in names)


def is_common_unit(text: str) -> bool:
    """Whether text is made of the units that tables usually have, or of ambiguous ones."""
    words = [word for word, _ in factors(text) or ()]
    return bool(words) and all(
        word.lower() in _NAMES or word in (*SCALES, *_CASE_MATTERS, '"') or ambiguity(word)
        for word in words
    )


def is_same_unit(first: str, second: str) -> bool:
    """Whether two texts are spellings of one unit."""

    def spelled(unit: str) -> object:
        found = factors(unit)
        return unit if found is None else sorted((readings(word), n) for word, n in found)

    return first == second or spelled(first) == spelled(second)
