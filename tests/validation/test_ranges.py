"""The method across each case's range, against theory that is exact in the limits tried."""

import math

import pytest
from scipy.integrate import quad


def settled(quantities):
    return all(q.accuracy_reached or q.convergence == "singular" for q in quantities.values())


@pytest.mark.parametrize("taper", [0.2, 1, 2.5])
def test_a_very_slender_cantilever_is_a_beam(solve, taper):
    found = solve(
        "cantilever", length=550, root_width=3, tip_width=3 * taper, poisson_ratio=0, accuracy=1
    )
    beam = 3 * quad(lambda x: x**2 / (taper + (1 - taper) * x), 0, 1)[0]
    shape = found["shape_coefficient"]
    assert abs(shape.value - beam) <= shape.uncertainty + 5e-5 * beam  # shear adds 1e-5
    assert shape.uncertainty < 1e-3 * beam


@pytest.mark.parametrize(("profile", "shape"), [("parabolic", 2 - 0.4**3), ("constant-area", 2.2)])
def test_slender_profiles_are_beams_of_equal_strength(solve, profile, shape):
    found = solve("cantilever", profile=profile, length=200, root_width=2)
    assert found["shape_coefficient"].value == pytest.approx(shape, rel=2e-3)
    assert found["shape_coefficient"].formulas["exact"].value == pytest.approx(shape)
    assert found["midspan_stress"].value == pytest.approx(6 * 10 * 200 / (2 * 4), rel=0.01)
    assert "transverse" not in found["shape_coefficient"].formulas


def test_a_wide_thin_cantilever_lies_between_beam_and_plate(solve):
    found = solve("cantilever", root_width=60, tip_width=60, thickness=1, poisson_ratio=0.45)
    assert 1 - 0.45**2 < found["shape_coefficient"].value < 0.93
    assert settled(found)


def test_a_stubby_cantilever_needs_timoshenko(solve):
    shape = solve(
        "cantilever", length=6, root_width=2, tip_width=2, poisson_ratio=0, max_unknowns=30000
    )["shape_coefficient"]
    assert shape.value == pytest.approx(1 + 0.6 / 9, rel=2e-3)
    assert (shape.formulas["exact"].verdict, shape.formulas["timoshenko"].verdict) == (
        "fail",
        "pass",
    )


@pytest.mark.parametrize(("plates", "slot", "tension"), [(1, 0, 0), (30, 0, 0), (30, 4, 60000)])
def test_extended_torque_is_within_two_percent_at_eight_widths(solve, plates, slot, tension):
    found = solve("torsion-stack", length=96, plates=plates, slot_width=slot, axial_force=tension)
    assert abs(found["torque"].formulas["extended"].error_percent) < 2
    assert settled(found)


def test_a_long_square_butt_twists_freely(solve):
    found = solve("needle-butt", length=40, width=1, thickness=1, force=0.1)
    assert found["torsional_stiffness"].value == pytest.approx(0.1406 * 210000 / 2.6 / 40, rel=2e-3)
    assert found["bending_deflection_x"].value == pytest.approx(
        found["bending_deflection_y"].value, rel=1e-3
    )


def test_a_short_butt_lies_between_free_warping_and_none(solve):
    found = solve("needle-butt", length=1)
    shear, polar = 210000 / 2.6, 3 * 0.5 * (3**2 + 0.5**2) / 12
    assert 2 * shear * 0.11187 < found["torsional_stiffness"].value < shear * polar
    assert settled(found)


def test_system_compliance_is_the_sum_of_its_parts(solve):
    q = solve(
        "needle-butt",
        crushing_compliance_x=1e-4,
        crushing_compliance_y=2e-4,
        groove_compliance=3e-4,
    )
    x = (q["twist_deflection"].value + q["bending_deflection_x"].value) / 20 + 4e-4
    y = q["bending_deflection_y"].value / 20 + 2e-4
    assert q["system_compliance"].value == pytest.approx(
        x * math.tan(math.radians(47.5)) + y, rel=1e-4
    )


def test_a_steep_wedge_with_the_load_at_the_far_end(solve):
    """The body is a hundred times stiffer than the facet, so the wedge hardly matters."""
    found = solve("slotted-facet", wedge_angle=50, load_position=0.75)
    assert found["load_deflection"].value == pytest.approx(0.028752, rel=0.02)
    assert found["slot_end_stress"].value == pytest.approx(254.7, rel=0.02)
    assert settled(found)
