"""The audit's NGSolve models against closed forms and handbook values."""

import math
import random

import pytest

from benchmarks.audit.notched import notch
from benchmarks.audit.orthotropic import wound_ring_section
from benchmarks.audit.sections import Edge, Exclusion, Hole, Section

pytest.importorskip("ngsolve")

from benchmarks.audit.hexahedral import column_truths
from benchmarks.audit.planar import truths

pytestmark = pytest.mark.slow  # together they take half a minute, and test none of beamproof

E = 200000
UNCOUPLED = {"youngs_modulus": E, "poisson_ratio": 0, "density": 7850, "expansion": 1e-5}
STEEL = UNCOUPLED | {"poisson_ratio": 0.3}
# With ν₁₃ = ν₂₃ = 0, plane strain is plane stress.
LAMINA = {
    "youngs_moduli": [40000, 10000, 10000],
    "poisson_ratios": [0.3, 0, 0],
    "shear_moduli": [4000] * 3,
}


def rectangle(left, right, length):
    bottom = [Edge((left, 0), "root"), Edge((right, 0))]
    return [*bottom, Edge((right, length), "tip"), Edge((left, length))]


def solved(loop, material, load, size, *reads, **keys):
    section = Section([loop], [material], load, size, dict(enumerate(reads)), **keys)
    return [value for value, _ in truths(section).values()]


def test_a_wound_ring_lies_within_its_uncertainty_of_the_exact_solution():
    section, exact = wound_ring_section(random.Random(1))
    for name, (value, uncertainty) in truths(section).items():
        assert abs(value - exact[name]) <= uncertainty < 1e-4 * abs(value)


def test_a_small_semicircular_notch_has_the_stress_concentration_of_a_half_plane():
    loop = rectangle(0, 10, 30)
    loop[2:2] = notch(10, 9.99, 15, 0.01, math.radians(1))
    (peak,) = solved(loop, STEEL, "axial", 10, ("peak", "notch"), depth=1)
    assert peak == pytest.approx(3.065, rel=1e-3)


def test_the_stress_away_from_a_sharp_notch_grows_with_williams_exponent():
    loop = rectangle(0, 10, 30)
    loop[2:2] = notch(10, 7, 15, 0, math.radians(45))
    reads = [("away", Exclusion([(7, 15)], distance)) for distance in (0.002, 0.001)]
    far, near = solved(loop, UNCOUPLED, "axial", 1, *reads, depth=1)
    assert 1 - math.log2(near / far) == pytest.approx(0.5445, abs=1e-3)


def test_a_hole_in_an_orthotropic_plate_has_lekhnitskiis_stress_concentration():
    found = solved(
        rectangle(-50, 50, 600), LAMINA, "axial", 100, ("peak", "hole"), ("fibre", "hole"),
        depth=1, holes=[Hole((0, 400), 1, "hole")], fibre_angle=math.pi / 2,
    )  # fmt: skip
    assert found == pytest.approx([1 + math.sqrt(2 * (math.sqrt(4) - 0.3) + 10)] * 2, rel=2e-3)


def test_turned_fibres_give_the_off_axis_modulus():
    (lift,) = solved(
        rectangle(-1, 1, 200), LAMINA, "axial", 2, ("axial", "tip"),
        depth=1, fibre_angle=math.radians(60),
    )  # fmt: skip
    along, across = 3 / 4, 1 / 4  # cos² and sin² of the angle to the load
    compliance = along**2 / 4e4 + along * across * (1 / 4000 - 0.6 / 4e4) + across**2 / 1e4
    assert lift == pytest.approx(200 * compliance, rel=2e-3)


def test_a_pin_in_a_wide_plate_has_the_hoop_stress_of_the_series_solution():
    # Where the pressure ends, σθθ is twice its mean round the bore: 4 P / (π² a t).
    (hoop,) = solved(
        rectangle(-1000, 1000, 2000), UNCOUPLED, "bearing", 3, ("stress", (1, 1000)),
        depth=3, holes=[Hole((0, 1000), 1, "bore")], load_angle=math.pi / 2,
    )  # fmt: skip
    assert hoop == pytest.approx(4 / math.pi**2, rel=5e-3)


@pytest.mark.parametrize("is_rigid", [False, True])
@pytest.mark.parametrize(
    ("left", "depth", "area", "inertia"), [(0, 0, math.pi, math.pi / 4), (-1, 3, 6, 2)]
)
def test_a_bar_on_a_bedding_is_two_springs_in_series(left, depth, area, inertia, is_rigid):
    loop, keys = rectangle(left, 1, 4), {"bedding": 5e4, "depth": depth, "has_rigid_tip": is_rigid}
    compliance = 4 / E + 1 / 5e4
    (lift,) = solved(loop, UNCOUPLED, "axial", 1, ("axial", "tip"), **keys)
    (turn,) = solved(loop, UNCOUPLED, "bending", 1, ("rotation", "tip"), **keys)
    assert lift == pytest.approx(compliance / area, rel=1e-6)
    assert math.radians(turn) == pytest.approx(compliance / inertia, rel=1e-6)


def test_a_stiff_ring_bounces_on_its_bedding_as_a_point_mass():
    (hertz,) = solved(
        rectangle(5, 10, 4), STEEL, "none", 1, ("frequency", 1), bedding=1, harmonics=(0,)
    )
    assert 2 * math.pi * hertz == pytest.approx((7850e-12 * 4) ** -0.5, rel=1e-4)


@pytest.mark.parametrize(("depth", "inertia"), [(0, math.pi * 15 / 4), (3, 3 / 12)])
def test_a_tube_and_a_strip_buckle_at_eulers_load(depth, inertia):
    (factor,) = solved(
        rectangle(1, 2, 100), UNCOUPLED, "axial", -1, ("buckling", 1), depth=depth, harmonics=(1,)
    )
    assert factor == pytest.approx(math.pi**2 * E * inertia / 4 / 100**2, rel=3e-3)


def test_a_heated_clamped_disc_buckles_at_bryans_load():
    loop = [Edge((0, 0)), Edge((50, 0), "root"), Edge((50, 1)), Edge((0, 1))]
    (warming,) = solved(loop, UNCOUPLED, "heat", 1, ("buckling", 1), harmonics=(0,))
    assert 1e-5 * warming == pytest.approx(14.682 / 12 / 50**2, rel=5e-3)


def test_a_rectangular_column_buckles_at_eulers_load_in_both_planes():
    found = column_truths((60, 1.5, 1), UNCOUPLED, (-1, 0, 0))
    euler = math.pi**2 * E * 1.5 / 12 / 4 / 60**2
    assert [value for value, _ in found.values()] == pytest.approx([euler, 2.25 * euler], rel=1e-3)
