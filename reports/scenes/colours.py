"""The colours of a field: round limits, and a map in which zero is pale."""

from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from matplotlib.ticker import MaxNLocator

from fem.arrays import Floats

_SEQUENTIAL = "magma_r", 0.0, 0.73  # cream to purple; evenly darker, so it also prints in grey
_DIVERGING = "RdBu_r", 0.07, 0.93  # blue, white, red
_ABOVE, _BELOW, _PALE = "#1f0008", "#041a45", "#dcdcdc"
_CAP_SLACK = 1.1  # a peak within this of the cap is coloured too
_NEGLIGIBLE = 0.02  # of the largest size: a spread or an opposite sign too small to get colours
_TICKS = MaxNLocator(6, steps=[1, 2, 2.5, 5, 10])


@dataclass(frozen=True)
class ColourScale:
    """Colours from `low` to `high`, for values that go from `least` to `most`."""

    low: float
    high: float
    least: float
    most: float
    signed: bool

    @property
    def ticks(self) -> list[float]:
        """Round numbers within the limits."""
        slack = 1e-9 * (self.high - self.low)
        every = _round_steps(self.low, self.high)
        return [tick for tick in every if self.low - slack <= tick <= self.high + slack]

    @property
    def below(self) -> str | None:
        """The colour of the values under `low`, if there are any."""
        return (_BELOW if self.signed else _PALE) if self.least < self.low else None

    @property
    def above(self) -> str | None:
        """The colour of the values over `high`, if there are any."""
        return _ABOVE if self.most > self.high else None

    @property
    def colormap(self) -> ListedColormap:
        """A signed field is white at zero, and a size is equally strong in red and in blue."""
        name, first, last = _DIVERGING if self.signed else _SEQUENTIAL
        shares: Floats = np.linspace(0, 1, 255)
        if self.signed:
            nearest = np.clip(0, self.low, self.high)  # to zero
            values = self.low + shares * (self.high - self.low) - nearest
            shares = 0.5 + values / np.abs(values).max() / 2
        return ListedColormap(colormaps[name](first + shares * (last - first)))

    def title(self, name: str, unit: str) -> str:
        """With how far the values on this mesh go beyond the colours."""
        ends = (self.least, self.below), (self.most, self.above)
        beyond = " and ".join(number(end, 3) for end, colour in ends if colour)
        title = f"{name} ({unit})" if unit else name
        return f"{title}; this mesh reaches {beyond} {unit}".strip() if beyond else title


def number(value: float, digits: int = 6) -> str:
    """Without trailing zeros, and without an exponent up to a million."""
    return f"{float(f'{value:.{digits}g}') + 0:g}"


def colour_scale(
    values: Floats, *, signed: bool, cap: float = np.inf, limits: tuple[float, float] | None = None
) -> ColourScale:
    """Between the given limits; or else round ones that take in the values up to a size `cap`."""
    least, most = float(values.min()), float(values.max())
    if limits:
        return ColourScale(*limits, least, most, signed)
    low = least if least > -_CAP_SLACK * cap else -cap
    high = most if most < _CAP_SLACK * cap else cap
    size = max(abs(low), abs(high)) or 1.0
    if min(-low, high) > _NEGLIGIBLE * size or (signed and low == high == 0):
        high = _round_steps(-size, size)[-1]
        return ColourScale(-high, high, least, most, signed)
    if signed or high - low < _NEGLIGIBLE * size or low < high / 2:
        low, high = (0, size) if high >= -low else (-size, 0)
    low, *_, high = _round_steps(low, high)
    # A trace of the other sign has the colour of zero, and is not called out of range.
    return ColourScale(low, high, least if low else 0.0, most if high else 0.0, signed)


def _round_steps(low: float, high: float) -> list[float]:
    """They reach to both limits, or just beyond."""
    size = 10.0 ** np.floor(np.log10(max(abs(low), abs(high))))  # the locator balks at round-off
    steps = np.asarray(_TICKS.tick_values(low / size, high / size)).round(12) * size
    return [float(f"{step:.12g}") + 0 for step in steps]
