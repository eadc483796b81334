"""What a mirror hides, and what a lever adds, against beam theory."""

import math

import pytest

from beamproof import InputError

BAR = "Box(1) = {0, -5, 0, 100, 10, 5};"
ENDS = 'regions = { root.plane = "x = 0", tip.plane = "x = 100", cut.section = "x = 50" }\n'
HALF = ENDS + 'mirrors = [{ plane = "z = 0", antisymmetric = true }]\n'


def holds(quantity, true):
    return abs(quantity.value - true) <= quantity.uncertainty + 1e-9 * abs(true)


@pytest.mark.parametrize("sign", [1, -1])
def test_an_extreme_may_lie_in_the_half_that_is_not_meshed(part, sign):
    """The whole bar is 10 × 10 and carries 1000 N·mm, so M/W = 6 MPa."""
    keys = f"""{HALF}supports = [{{ region = "root" }}]
        loads = [{{ region = "tip", moment = [0, {500 * sign}, 0] }}]
        quantities.peak = {{ stress = "max_principal", max = "all" }}
        quantities.low = {{ stress = "xx", lowest = "cut" }}
        quantities.nominal = {{ stress = "nominal", highest = "cut" }}
        quantities.out = {{ displacement = "x", highest = "tip" }}
    """
    found = part(BAR, keys, nu=0).quantities
    true = {"peak": 6, "low": -6, "nominal": 6, "out": 6 / 200000 * 100}
    assert all(holds(found[name], value) for name, value in true.items())


def test_the_place_of_such_an_extreme_is_marked_in_the_image(study):
    result = study(
        BAR,
        fields="all",
        material={"youngs_modulus": 200000, "poisson_ratio": 0},
        regions={"root": {"plane": "x = 0"}, "tip": {"plane": "x = 100"}},
        mirrors=[{"plane": "z = 0", "antisymmetric": True}],
        supports=[{"region": "root"}],
        loads=[{"region": "tip", "moment": [0, -500, 0]}],
        quantities={"peak": {"stress": "max_principal", "max": "all"}},
    )
    assert result.states[0].stress_points["peak"][2] == pytest.approx(-5)


@pytest.mark.parametrize(
    ("support", "load", "quantity", "message"),
    [
        ('components = ""', ", at = [100, 0, 20]", "buckling = 1", "lever .* breaks the symmetry"),
        ("about = [100, 0, 3]", "", 'reaction = "z", region = "root"', "`about` z = 3, off that"),
    ],
)
def test_a_point_off_the_plane_is_not_moved_into_it(part, support, load, quantity, message):
    keys = f"""{HALF}
        supports = [{{ region = "root" }}, {{ region = "tip", rigid = true, {support} }}]
        loads = [{{ region = "tip", force = [0, 0, -2.5]{load} }}]
        quantities.q = {{ {quantity} }}
    """
    with pytest.raises(InputError, match=message):
        part(BAR, keys)


def test_a_turn_about_a_line_in_the_mirror_must_be_its_own_image(part):
    """The nodes in the plane stay where they are, but the image would turn the other way."""
    keys = f"""{ENDS}mirrors = [{{ plane = "z = 0" }}]
        supports = [{{ region = "root" }}, {{ region = "tip", rotation = [0, 1, 0] }}]
        quantities.q = {{ reaction_moment = "y", region = "root" }}
    """
    with pytest.raises(InputError, match="the motion of 'tip' breaks the symmetry"):
        part(BAR, keys)


def test_an_arm_along_its_force_turns_with_the_face(part):
    """The end's turn θ is held, so the arm changes only the reaction, by P × arm × sin θ."""

    def moment(arm):
        keys = f"""large_deflection = true
            regions = {{ root.plane = "x = 0", tip.plane = "x = 40" }}
            supports = [{{ region = "root" }}, {{ region = "tip", rigid = true, components = "", turns = "xyz", rotation = [0, 20, 0] }}]
            loads = [{{ region = "tip", force = [2, 0, 0], at = [{40 + arm}, 0, 0] }}]
            quantities.m = {{ reaction_moment = "y", region = "tip" }}
        """  # noqa: E501
        return part("Box(1) = {0, -1, -0.25, 40, 2, 0.5};", keys, nu=0).quantities["m"].value

    assert moment(20) - moment(0) == pytest.approx(2 * 20 * math.sin(math.radians(20)), rel=1e-5)


@pytest.mark.parametrize(("arm", "is_linear"), [(0, True), (20000, False)])
def test_linear_theory_ends_sooner_on_a_long_lever(part, arm, is_linear):
    """The push is 0.02 % of Euler's load, but its arm takes P a L / EI = 10 % of the stiffness."""
    keys = f"""{ENDS}supports = [{{ region = "root" }}]
        loads = [{{ region = "tip", force = [-1, 0, 0], at = [{100 + arm}, 0, 2.5] }}, {{ region = "tip", moment = [0, 50, 0] }}]
        quantities.q = {{ rotation = "y", mean = "tip" }}
    """  # noqa: E501
    assert (not part(BAR, keys, nu=0).quantities["q"].out_of_range) == is_linear
