import numpy as np
import pytest

from verification.inputs import expression
from verification.inputs.intervals import bounds
from verification.inputs.parameters import Parameter

TWO = ("atan2", "pow", "hypot", "min", "max")
PLAIN = [name for name in expression._FUNCTIONS if name != "integral"]
TEXTS = [f"{name}(x, y)" if name in TWO else f"{name}(x)" for name in PLAIN]
TEXTS += ["x + y", "x - y", "x * y", "x / y", "-x", "+x", "x^2", "x^3", "x^-2", "x^0.5", "2^x"]


@pytest.mark.parametrize("text", TEXTS)
def test_the_bounds_hold_every_value_and_little_more(text):
    parsed = expression.parse_expression(text, [Parameter("x"), Parameter("y")])
    random = np.random.default_rng(0)
    starts, widths = random.uniform(-4, 4, (2, 300)), random.uniform(0, 2, (2, 300))
    ends = np.stack([starts, starts + widths], axis=1)
    low, high = bounds(parsed, dict(zip("xy", ends, strict=True)))
    points = starts[:, None] + np.mgrid[0:1:41j, 0:1:41j].reshape(2, -1, 1) * widths[:, None]
    values = parsed.on_arrays(dict(zip("xy", points, strict=True)))
    assert not ((values < low - 1e-12) | (values > high + 1e-12)).any()
    own = np.isfinite([low, high, *values]).all(axis=0)
    assert np.median(high[own] - low[own] - np.ptp(values[:, own], axis=0)) < 1e-3
