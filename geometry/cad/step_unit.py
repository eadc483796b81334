"""The length unit and the accuracy that a STEP file states. OpenCASCADE converts the shapes."""

import re

_RECORD = re.compile(rb"=\s*\(([^;]*?LENGTH_UNIT[^;]*);", re.IGNORECASE)
_NAMED = re.compile(r"CONVERSION_BASED_UNIT\s*\(\s*'([^']*)'")
_METRIC = re.compile(r"SI_UNIT\s*\(\s*(?:\.(\w+)\.|\$)")
_PREFIXES = {None: "m", "MILLI": "mm", "CENTI": "cm", "MICRO": "µm", "KILO": "km"}
_SYMBOLS = {"metre": "m", "millimetre": "mm", "centimetre": "cm"}
_MILLIMETRES = {None: 1e3, "MILLI": 1.0, "CENTI": 10.0, "MICRO": 1e-3, "KILO": 1e6}
_MEASURE = r"LENGTH_MEASURE\s*\(\s*(\d+\.?\d*(?:E[+-]?\d+)?)\s*\)\s*,\s*#(\d+)"
_ACCURACY = re.compile(rf"UNCERTAINTY_MEASURE_WITH_UNIT\s*\(\s*(?:POSITIVE_)?{_MEASURE}")
_MOST_CONVERSIONS = 4  # a foot may be given in inches, and those in centimetres


def step_unit(content: bytes) -> str:
    """A unit such as the inch is defined by a metric one, which is then left out."""
    records = [record.decode("latin-1").upper() for record in _RECORD.findall(content)]
    named = [found[1].lower() for record in records if (found := _NAMED.search(record))]
    named = [_SYMBOLS.get(name, name) for name in named]
    prefixes = [found[1] for record in records if (found := _METRIC.search(record))]
    metric = [_PREFIXES.get(prefix) or f"{prefix.lower()}metre" for prefix in prefixes]
    return ", ".join(dict.fromkeys(named or metric)) or "mm"


def step_accuracy(content: bytes) -> float | None:
    """In mm, the distance within which its writer takes two points for one; the largest of them."""
    text = re.sub(r"[\r\n]", "", content.decode("latin-1").upper())
    units = dict(re.findall(r"#(\d+)\s*=([^;]*?LENGTH_(?:UNIT|MEASURE_WITH_UNIT)[^;]*);", text))

    def millimetres(number: str, depth: int = 0) -> float:
        """Of a unit, or of the measure that defines one; 0 if it is not understood."""
        record = units.get(number, "") if depth < 2 * _MOST_CONVERSIONS else ""
        if metric := _METRIC.search(record):
            return _MILLIMETRES.get(metric[1], 0)
        if measure := re.search(_MEASURE, record):
            return float(measure[1]) * millimetres(measure[2], depth + 1)
        named = re.search(rf"{_NAMED.pattern}\s*,\s*#(\d+)", record)
        return millimetres(named[2], depth + 1) if named else 0

    stated = (float(size) * millimetres(unit) for size, unit in _ACCURACY.findall(text))
    return float(f"{max(stated, default=0):.6g}") or None
