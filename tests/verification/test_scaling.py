"""Dimensional analysis, which the whole chain from parameters to estimate must obey."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from verification.cases import find_case
from verification.run import Run
from verification.solving.solve import solve_run

CASE = find_case("cantilever")


def solved(**values):
    run = Run(case=CASE, fingerprint="", part=CASE.part(values), keep_field=False)
    return solve_run(run)[0].quantities


@pytest.fixture(scope="module")
def default():
    return solved()


@settings(max_examples=6)
@given(*[st.floats(-3, 3).map(lambda power: 10**power)] * 3)
def test_load_size_and_modulus_scale_out(default, load, size, modulus):
    lengths = {"length": 50, "root_width": 10, "tip_width": 6, "thickness": 2}
    scaled = {name: size * value for name, value in lengths.items()}
    found = solved(force=10 * load, youngs_modulus=210000 * modulus, **scaled)
    factors = {"tip_deflection": load / size / modulus, "midspan_stress": load / size**2}
    for name, factor in {**factors, "shape_coefficient": 1}.items():
        assert found[name].value == pytest.approx(factor * default[name].value, rel=1e-7)
        assert found[name].uncertainty == pytest.approx(
            factor * default[name].uncertainty, rel=1e-3
        )
    assert found["peak_stress"].convergence == "singular"


@given(
    st.floats(1e-3, 1e3),
    st.sampled_from([("cm", 10), ("m", 1000), ("in", 25.4), ("мм", 1), ("µm", 1e-3)]),
)
def test_a_change_of_length_unit(value, unit):
    assert CASE.part({"length": f"{value!r} {unit[0]}"}).length == pytest.approx(
        value * unit[1], rel=1e-12
    )


@pytest.mark.parametrize(
    "text", ["200 GPa", "2e11Pa", "200000 N/mm^2", "200 kN/mm²", "2e5 N/mm2", "200 ГПа"]
)
def test_other_units_give_the_same_run(text):
    runs = [
        Run(case=CASE, fingerprint="", part=CASE.part({"youngs_modulus": x}))
        for x in (text, 200000)
    ]
    assert runs[0].id == runs[1].id
