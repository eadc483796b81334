"""Errors that no step between degrees shows must be in the bar, or the value must be withheld."""

import math

import numpy as np
import pytest

BAR = "Box(1) = {0, -5, -5, 100, 10, 10};"
STEEL = {"youngs_modulus": 200000, "poisson_ratio": 0, "expansion": 1e-5}
ENDS = {"root": {"plane": "x = 0"}, "tip": {"plane": "x = 100"}, "top": {"plane": "z = 5"}}
PULL = {"region": "tip", "force": [1000, 0, 0]}
CLAMPED = {"material": STEEL, "regions": ENDS, "supports": [{"region": "root"}]}
HEXAHEDRA = "Transfinite Surface{:}; Recombine Surface{:}; Transfinite Volume{:};"


def assert_holds(quantity, true, slack=0):
    assert abs(quantity.value - true) <= quantity.uncertainty + slack


@pytest.mark.parametrize(
    ("temperature", "integral"),
    [
        ("3 * max(0, x - 37.3)", 100 * 1.5 * 62.7**2),
        ("100 * tanh(2 * (x - 37.3))", 100 * 100 * (62.7 - 37.3)),
        ("300 * exp(-((x - 37)^2 + (y - 1)^2 + (z - 2)^2) / 0.6^2)", 300 * math.pi**1.5 * 0.6**3),
        ("300 * exp((z - 5) / 0.3)", 300 * 0.3 * 1000),
    ],
)
def test_a_bar_grows_by_the_integral_of_its_temperature(study, temperature, integral):
    """By Betti's theorem, the mean growth is α ∫ ΔT dV / A."""
    found = study(
        BAR,
        **CLAMPED,
        loads=[{"temperature_change": temperature}],
        quantities={"growth": {"displacement": "x", "mean": "tip"}},
        accuracy=2,
        max_unknowns=25000,
    )
    assert_holds(found.quantities["growth"], 1e-5 * integral / 100)


@pytest.mark.parametrize(
    ("load", "word"),
    [
        (
            {"temperature_change": "300 * max(0, 1 - hypot(x - 37, y - 1, z - 5) / 0.5)"},
            "temperature",
        ),
        (
            {"temperature_change": "max(0, x - 20) + 300 * exp(-(hypot(x - 37, y, z) / 0.003)^2)"},
            "temperature",
        ),
        (
            {"region": "top", "pressure": "300 * exp(-((x - 37)^2 + (y - 1)^2) / 0.003^2)"},
            "pressure",
        ),
        (
            {"region": "top", "traction": [0, 0, "-300 * exp(-((x - 37)^2 + y^2) / 1e-5)"]},
            "traction",
        ),
    ],
)
def test_a_spot_that_the_cells_cannot_resolve_withholds_the_peak(study, load, word):
    """Each gives over 250 MPa. Missing it would give the 10 MPa of the pull."""
    peak = {"stress": "von_mises", "max": "all"}
    found = study(BAR, **CLAMPED, loads=[PULL, load], quantities={"peak": peak}, max_unknowns=6000)
    assert found.quantities["peak"].uncertainty is None
    assert word in found.quantities["peak"].reason


@pytest.mark.slow
def test_a_hot_spot_is_refined_for(study):
    """Half-space theory gives 272 MPa at its rim, whatever its size."""
    spot = {"temperature_change": "300 * max(0, 1 - hypot(x - 37, y - 1, z - 5) / 0.5)"}
    peak = {"stress": "von_mises", "max": "all"}
    found = study(BAR, **CLAMPED, loads=[PULL, spot], quantities={"peak": peak}, accuracy=2)
    assert_holds(found.quantities["peak"], 272)


def test_a_slight_imbalance_is_judged_for_each_quantity(study):
    """Nothing carries the side force, on which the deflection alone depends."""
    found = study(
        BAR,
        material=STEEL,
        regions=ENDS | {"cut": {"section": "x = 50"}},
        loads=[
            {"region": "tip", "force": [20000, 0, 3]},
            {"region": "root", "force": [-20000, 0, 0]},
        ],
        quantities={
            "deflection": {"displacement": "z", "mean": "tip"},
            "stretch": {"displacement": "x", "mean": "tip"},
            "shear": {"reaction": "z", "region": "cut"},
        },
    )
    deflection, stretch, shear = found.quantities.values()
    assert deflection.uncertainty is None
    assert "out of balance by 3 N" in deflection.reason
    assert stretch.accuracy_reached
    assert_holds(stretch, 200 / 200000 * 50)
    assert shear.uncertainty is None or all(
        abs(shear.value - x) <= shear.uncertainty for x in (0, 3)
    )


def pressed(study, script, top, **keys):
    """A quarter of a stubby beam, whose middle is pushed down."""
    return study(
        f"Box(1) = {{0, 0, 0, 6, 2, 2}}; {script}",
        material={"youngs_modulus": 200000, "poisson_ratio": 0.3},
        mirrors=[{"plane": "x = 0"}, {"plane": "y = 0"}],
        regions={"end": {"plane": "x = 6"}, "top": {"box": [[0, 0, 2], [top / 2, 2, 2]]}},
        supports=[
            {"region": "end", "components": "z"},
            {"region": "top", "components": "z", "displacement": [0, 0, -0.001]},
        ],
        quantities={"force": {"reaction": "z", "region": "end"}},
        **keys,
    ).quantities["force"]


def test_the_bar_on_a_held_edge_covers_the_seats_that_it_stands_for(study):
    """Seats of 0.1 and 0.01 thicknesses are solved. By Flamant, each decade adds as much again."""
    face = (
        "Rectangle(9) = {0, 0, 2, %g, 2}; BooleanFragments{Volume{1}; Delete;}{Surface{9}; Delete;}"
    )
    wide, narrow = (pressed(study, face % (a / 2), a, accuracy=0.5).value for a in (0.2, 0.02))
    for script in ("", f"Transfinite Curve{{:}} = 3; {HEXAHEDRA}"):
        edge = pressed(study, script, 0)
        for force in (wide, 1 / (2 / narrow - 1 / wide)):
            assert_holds(edge, force)
        assert edge.uncertainty < 2 * (wide - narrow)
        assert "seat on top" in edge.reason


DISC_SPRING = """De = 40; Di = 20.4; t = 1; h0 = 1.3; phi = 0.1;
For k In {1:30}
  L = ((De - Di) / 2 - t * Sin(phi)) / Cos(phi); phi = Asin((h0 + t - t * Cos(phi)) / L);
EndFor
Point(1) = {Di / 2, 0, L * Sin(phi)}; Point(2) = {Di / 2 + L * Cos(phi), 0, 0};
Point(3) = {De / 2, 0, t * Cos(phi)}; Point(4) = {Di / 2 + t * Sin(phi), 0, h0 + t};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Extrude{{0, 0, 1}, {0, 0, 0}, Pi / 2}{Surface{1};}"""


def test_a_probe_does_not_make_a_disc_spring_unstable(study):
    """Its force is 132.3 ± 0.7 N on a quarter, as it is without the probe."""
    found = study(
        DISC_SPRING,
        material={"youngs_modulus": 206000, "poisson_ratio": 0.3},
        large_deflection=True,
        mirrors=[{"plane": "x = 0"}, {"plane": "y = 0"}],
        regions={"seat": {"plane": "z = 0"}, "top": {"plane": "z = 2.3"}},
        supports=[
            {"region": "seat", "components": "z"},
            {"region": "top", "components": "z", "displacement": [0, 0, -0.325]},
        ],
        quantities={
            "force": {"reaction": "z", "region": "seat"},
            "probe": {"stress": "hoop", "axis": "z", "at": [10.2, 0, 1.3]},
        },
        accuracy=0.5,
        max_unknowns=40000,
    )
    assert_holds(found.quantities["force"], 132.3, slack=0.7)
    assert found.quantities["probe"].uncertainty is not None


def test_cells_that_are_crushed_at_a_clamp_end_the_refinement_and_keep_the_value(study):
    """A stout block has no limit point at 6 %, but the strain at its bonded edge has no limit."""
    found = study(
        f"Box(1) = {{0, 0, 0, 2, 1, 2}}; Transfinite Curve{{:}} = 2; {HEXAHEDRA}",
        material={"youngs_modulus": 1000, "poisson_ratio": 0.4},
        large_deflection=True,
        mirrors=[{"plane": f"{axis} = 0"} for axis in "xyz"],
        regions={"top": {"plane": "z = 2"}, "back": {"plane": "y = 1"}},
        supports=[
            {"region": "top", "displacement": [0, 0, -0.12]},
            {"region": "back", "components": "y"},
        ],
        quantities={"force": {"reaction": "z", "region": "top"}},
        accuracy=0.001,
    )
    assert found.quantities["force"].uncertainty is not None
    assert "crushes the cells" in " ".join(found.warnings)


@pytest.mark.parametrize(
    ("cells", "limit"),
    [
        (f"Transfinite Curve{{:}} = 2; Transfinite Curve{{9:12}} = 5; {HEXAHEDRA}", 2000),
        (f"Transfinite Curve{{:}} = 2; Transfinite Curve{{9:12}} = 5; {HEXAHEDRA}", 40000),
        ("", 15000),
    ],
)
def test_a_coarse_mesh_does_not_hide_the_boundary_layer_of_a_strip(study, cells, limit):
    """Saint-Venant's constant is bt³/3 · (1 − 0.63 t/b). The ends are free to warp."""
    found = study(
        f"Box(1) = {{0, -50, -0.2, 400, 100, 0.4}}; {cells}",
        material={"youngs_modulus": 200000, "poisson_ratio": 0},
        regions={"root": {"plane": "x = 0"}, "tip": {"plane": "x = 400"}},
        supports=[
            {"region": "root", "components": "yz"},
            {"region": "tip", "components": "yz", "rotation": [1e-3, 0, 0]},
        ],
        quantities={"torque": {"reaction_moment": "x", "region": "tip"}},
        max_unknowns=limit,
    )
    constant = 100 * 0.4**3 / 3 * (1 - 0.63025 * 0.4 / 100)
    assert_holds(found.quantities["torque"], 100000 * constant * np.radians(1e-3) / 400)


def test_a_value_within_its_bar_of_zero_is_zero(study):
    """By symmetry, though no mirror says so and the mesh has none."""
    found = study(
        BAR,
        **CLAMPED | {"material": STEEL | {"poisson_ratio": 0.3}},
        loads=[{"region": "tip", "force": [0, 0, 10]}],
        quantities={
            "sideways": {"displacement": "y", "mean": "tip"},
            "neutral": {"stress": "xx", "at": [50, 1, 0]},
        },
        formulas={"neutral": {"beam": "0"}},
        accuracy=1,
    )
    for zero in found.quantities.values():
        assert (zero.value, zero.convergence, zero.accuracy_reached) == (0, "converged", True)
        assert 0 < zero.uncertainty < 0.01 * zero.field_scale
    assert found.passed


@pytest.mark.parametrize("expression", ["100 / sideways", "atan(sag / sideways)", "1 / abs(axis)"])
def test_what_divides_by_a_zero_has_no_value(study, expression):
    found = study(
        BAR,
        **CLAMPED,
        loads=[{"region": "tip", "force": [0, 0, 100]}],
        quantities={
            "sag": {"displacement": "z", "mean": "tip"},
            "sideways": {"displacement": "y", "mean": "tip"},
            "axis": {"stress": "xx", "at": [50, 0, 0]},
            "ratio": {"expression": expression},
        },
        max_unknowns=10000,
    )
    assert found.quantities["ratio"].value is None
    assert found.quantities["sag"].value == pytest.approx(0.2012, rel=1e-3)  # Timoshenko's beam
