"""Modes and large deflections that once gave a confident wrong number, as campaigns."""

import math

import numpy as np
import pytest

from beamproof import Blocks, Force, LoadCase, Material, Mirror, Spin, Support
from fem.mesh.body import Body
from tests.solving import solve as solve_once

CLAMPED = """regions = {{ root.plane = "x = 0", tip.plane = "x = {}" }}
supports = [{{ region = "root" }}]
"""


@pytest.fixture
def bar(part):
    """Runs a study on a bar of bricks along x, which is centred unless it is an `eighth`."""

    def run(length, width, height, keys, cells=4, eighth=False, **settings):
        y, z = (0, 0) if eighth else (-width / 2, -height / 2)
        script = f"""SetFactory("Built-in"); Point(1) = {{0, {y}, {z}}};
        l[] = Extrude{{0, {width}, 0}}{{ Point{{1}}; Layers{{1}}; }};
        s[] = Extrude{{0, 0, {height}}}{{ Curve{{l[1]}}; Layers{{1}}; Recombine; }};
        Extrude{{{length}, 0, 0}}{{ Surface{{s[1]}}; Layers{{{cells}}}; Recombine; }}"""
        return part(script, f"parameters.density = 8000\n{keys}", nu=0, **settings)

    return run


def holds(quantity, value, uncertainty):
    return quantity.accuracy_reached and (
        abs(quantity.value - value) <= quantity.uncertainty + uncertainty
    )


def test_becks_column_has_no_factor_and_eulers_has(bar):
    """Euler's load less shear is 394.67 N, on 24 mm²."""
    result = bar(
        200, 6, 4,
        CLAMPED.format(200) + """loads = [
            { load_case = "beck", region = "tip", pressure = 1 },
            { load_case = "euler", region = "tip", pressure = 1, follows = false },
        ]
        quantities.beck = { buckling = 1, load_case = "beck" }
        quantities.euler = { buckling = 1, load_case = "euler" }""",
    )  # fmt: skip
    beck, euler = result.quantities.values()
    assert beck.value is None
    assert "set follows = false" in beck.reason
    assert holds(euler, 394.67 / 24, 1e-3)
    assert not euler.out_of_range


def test_only_a_pressure_or_a_moment_follows(bar):
    loads = 'loads = [{ region = "tip", force = [1, 0, 0], follows = false }]'
    with pytest.raises(ValueError, match="follows goes only with a pressure or a moment"):
        bar(200, 6, 4, CLAMPED.format(200) + loads + "\nquantities.f.buckling = 1")


def test_a_frequency_on_a_held_edge_is_singular(bar):
    keys = """regions.edge.box = [[39, -9, -3], [41, 9, -1.9]]
    mirrors = [{ plane = "x = 0" }]
    supports = [{ region = "edge", components = "yz" }]
    quantities.first.frequency = 1"""
    result = bar(40, 8, 4, keys)
    assert result.quantities["first"].convergence == "singular"
    assert "sinks in" in " ".join(result.warnings)


@pytest.mark.parametrize(("pressure", "is_linear"), [(0.0002, True), (0.01, False)])
def test_a_frequency_says_when_its_preload_is_beyond_linear_theory(bar, pressure, is_linear):
    """The clamped strip sags by 250 thicknesses for each MPa."""
    keys = f"""regions = {{ a.plane = "x = 0", b.plane = "x = 200", top.plane = "z = 0.5" }}
    supports = [{{ region = "a" }}, {{ region = "b" }}]
    loads = [{{ region = "top", pressure = {pressure}, load_case = "pressed" }}]
    quantities.loaded = {{ frequency = 1, load_case = "pressed" }}"""
    result = bar(200, 6, 1, keys)
    assert ("large_deflection" in result.quantities["loaded"].out_of_range) != is_linear
    assert ("large_deflection" in " ".join(result.warnings)) != is_linear


def test_a_shallow_arch_is_judged_at_its_critical_load(part):
    """However slight the load. Its rise is two thicknesses, so it flattens and snaps through."""
    script = """Cylinder(1) = {0, -624, 0, 0, 0, 2, 626.5};
    Cylinder(2) = {0, -624, 0, 0, 0, 2, 625.5};
    Box(3) = {0, -5, 0, 50, 10, 2};
    BooleanDifference(4) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
    BooleanIntersection(5) = { Volume{4}; Delete; }{ Volume{3}; Delete; };"""
    keys = """parameters.density = 8000
    regions.foot.plane = "x = 50"
    mirrors = [{ plane = "x = 0" }]
    supports = [{ region = "foot" }]
    loads = [{ gravity = [0, -1, 0] }]
    quantities.factor.buckling = 1"""
    result = part(script, keys, accuracy=5)
    assert result.quantities["factor"].out_of_range == "deforms too far before it buckles"
    assert not result.passed


def test_a_column_that_only_mirrors_hold_has_the_factors_of_a_hinged_one(bar):
    """Timoshenko's beam: one half-wave each way, and then two the weak way."""
    keys = """regions.end.plane = "x = 100"
    mirrors = [{ plane = "x = 0" }, { plane = "y = 0" }, { plane = "z = 0" }]
    loads = [{ region = "end", force = [-0.25, 0, 0] }]
    quantities = { a.buckling = 1, b.buckling = 2, c.buckling = 3 }"""
    result = bar(100, 3, 2, keys, eighth=True)
    expected = [(1577.37, 0.1), (3544.14, 0.2), (6288.4, 2)]
    assert all(holds(q, *x) for q, x in zip(result.quantities.values(), expected, strict=True))
    assert "free to turn" in " ".join(result.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("follows", ["true", "false"])
def test_a_strip_rolls_up_into_a_full_circle(bar, follows):
    """The moment is 2πEI/L. The material's law changes the tip's return by under 0.03."""
    moment = 2 * math.pi * 200000 * 0.1**3 / 12 / 12
    keys = f"""large_deflection = true
    loads = [{{ region = "tip", moment = [0, {moment}, 0], follows = {follows} }}]
    quantities.back = {{ displacement = "x", mean = "tip" }}"""
    result = bar(12, 1, 0.1, CLAMPED.format(12) + keys, cells=12)
    assert holds(result.quantities["back"], -12, 0.03)


def test_a_spinning_shaft_gets_no_frequency_that_nobody_would_see(bar):
    keys = """loads = [{ spin = 2400, axis = "x", load_case = "running" }]
    quantities.first = { frequency = 1, load_case = "running" }"""
    first = bar(200, 4, 4, CLAMPED.format(200) + keys).quantities["first"]
    assert first.value is None
    assert "Coriolis" in first.reason


def prism(length, y, z, cells, **names):
    blocks = Blocks()
    blocks.prism([(0, y[0]), (length, y[0]), (length, y[1]), (0, y[1])], z, (cells, 1, 1), **names)
    return blocks.mesh(1)


@pytest.mark.parametrize("mirrors", [[], [Mirror("y"), Mirror("z")]], ids=["whole", "quarter"])
def test_the_bar_of_a_slow_shaft_covers_its_whirl(mirrors):
    """Seen from a square shaft, the spin splits the first frequency into f ± Ω."""
    span, heard = (0 if mirrors else -2, 2), []
    case = LoadCase(supports=[Support("root")], loads=[Spin(30, "x")], mirrors=mirrors)
    body = Body(prism(200, span, span, 4, u0="root"), 4)
    solution = solve_once(body, Material(200000, 0, density=8000), case)
    with solution.listening(lambda reading: heard.append(reading) or reading.value):
        found = solution.frequency(loaded=True)
    assert 0.45 < abs(found - (solution.frequency() - 0.5)) < heard[0].uncertainty < 1.5


@pytest.mark.parametrize(("left", "coefficient"), [("z", 4), ("yz", 5.42)])
def test_the_clustered_factors_of_a_long_plate_are_found(left, coefficient):
    """σ = kπ²D/(b²t), from Timoshenko and Gere. A side that is held in y is clamped."""
    mesh = prism(300, (0, 10), (-0.025, 0.025), 30, u0="root", u1="end", v0="left", v1="right")
    held = {"root": "xyz", "end": "yz", "left": left, "right": "z"}
    case = LoadCase(
        supports=[Support(*each) for each in held.items()], loads=[Force("end", (-0.5, 0, 0))]
    )
    solution = solve_once(Body(mesh, 4), Material(210000, 0), case)
    factors = np.array([solution.buckling(n) for n in (3, 2, 1)])
    assert factors == pytest.approx(coefficient * math.pi**2 * 210000 / 12 / 200**2, rel=0.02)
    assert (np.diff(factors) < 0).all()


def test_slivers_at_a_corner_do_not_buckle_before_the_frame(study):
    """The layers at its corners get so thin that they wrinkle. The factor is NGSolve's."""
    a, b, c = 1.5022808168958808, 45.10438558844292, 42.179627246804806
    corners = [(0, 0), (a, 0), (a, 40), (b, 40), (b, 0), (a + b, 0), (a + b, c), (0, c)]
    script = "".join(f"Point({n}) = {{{x}, 0, {z}}};" for n, (x, z) in enumerate(corners, 1))
    script += "".join(f"Line({n}) = {{{n}, {n % 8 + 1}}};" for n in range(1, 9))
    script += "Curve Loop(1) = {1:8}; Plane Surface(1) = {1}; Extrude{0, 1.522372, 0}{Surface{1};}"
    found = study(
        script,
        material={"youngs_modulus": 200000, "poisson_ratio": 0.285142},
        regions={
            "root": {"plane": "z = 0"},
            "top": {"plane": f"z = {c}"},
            "flats": {"face_at": [[1, 0, 1], [1, 1.522372, 1]]},
        },
        supports=[{"region": "root"}, {"region": "flats", "components": "normal"}],
        loads=[{"region": "top", "force": [0, 0, -1]}],
        quantities={"first": {"buckling": 1}, "second": {"buckling": 2}},
    )
    assert holds(found.quantities["first"], 989.68, 0.03)
    assert found.quantities["second"].accuracy_reached
