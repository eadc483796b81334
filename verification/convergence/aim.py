"""The accuracy that refinement aims at, as a fraction, which is not the one that was asked for.

It follows from the bars alone, so every run of a part solves the same levels, and the asked
accuracy only says after which one to stop. A stricter run thus has all that a looser one found.
Aims are powers of ten where they can be, since those are most often asked for.
"""

import math

LOOSEST_AIM = 0.01
_BY_DEGREES = 2.5  # what higher degrees may well gain on a forecast, with no cut
_STRIDE = 3.0  # near the size limit, a longer one would spend that on what coarse indicators say


def first_aim(forecast: float) -> float:
    """For the first level that has a checked bar, from the accuracy that it should attain."""
    return min(10 * _power_below(forecast / _BY_DEGREES), LOOSEST_AIM) if forecast else LOOSEST_AIM


def next_aim(attained: float, room: float) -> float:
    """The size limit leaves `room` for so many times the present unknowns.

    With little room the steps are dear, so they are short, and stop at a five as well.
    """
    if attained > LOOSEST_AIM:
        return LOOSEST_AIM
    power = _power_below(attained)
    if attained / power <= room / 2:
        return power
    return 5 * power if attained > 5 * power else max(power, attained / _STRIDE)


def _power_below(number: float) -> float:
    return 10.0 ** (math.ceil(math.log10(number)) - 1)
