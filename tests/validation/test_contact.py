"""Contact, against Hertz, Lamé, beam theory and NGSolve."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

import beamproof
from fem.model import Material
from fem.singular.wedge import bonded_exponent, sector

STEEL = {"youngs_modulus": 210000, "poisson_ratio": 0.3}
PLANE_STRAIN = 210000 / 0.91
SLIDING = [{"region": name, "components": "z"} for name in ("back", "front")]
CUT = "BooleanDifference{ Volume{1}; Delete; }{ Volume{2}; Delete; }"
COMMON = "BooleanIntersection{ Volume{1}; Delete; }{ Volume{2}; Delete; }"
BOTH = """BooleanFragments{ Volume{1, 2}; Delete; }{}
Physical Volume("upper") = {1}; Physical Volume("lower") = {2};"""
BLOCKS = "Box(1) = {0, 0, 0, 4, 3, 2}; Box(2) = {0, -5, 0, 4, 5, 2};" + BOTH
BLOCK = "Box(1) = {0, 0, 0, 4, 3, 2};"
FACES = {"top": {"plane": "y = 3"}, "joint": {"plane": "y = 0"}}
ON_A_PLANE = {
    "regions": FACES,
    "contacts": [{"region": "joint", "plane": "y = 0"}],
    "loads": [{"region": "top", "pressure": 10}],
    "quantities": {"sinking": {"displacement": "y", "mean": "top"}},
}
STACKED = ON_A_PLANE | {
    "regions": FACES | {"base": {"plane": "y = -5"}},
    "supports": [{"region": "base", "components": "y"}],
    "contacts": [{"between": ["upper", "lower"]}],
}


@pytest.fixture
def run(tmp_path):
    def call(script, **keys):
        (tmp_path / "part.geo").write_text(f'SetFactory("OpenCASCADE");\n{script}\n')
        study = beamproof.Study(geometry=tmp_path / "part.geo", **{"material": STEEL} | keys)
        (result,) = beamproof.run(study, out=tmp_path / "out", jobs=1, report=False)
        return result

    return call


def flats(depth):
    return {"back": {"plane": "z = 0"}, "front": {"plane": f"z = {depth}"}}


def assert_holds(found, truth, slack=0.0):
    assert found.accuracy_reached
    assert abs(found.value - truth) <= found.uncertainty + (slack + 1e-9) * abs(truth)


def test_a_lug_on_a_rigid_pin(run):
    """In plane strain, NGSolve at order 3 gives −0.0167869(13) mm and 271.56(17) MPa."""
    pin = {"axis": "z", "radius": 5}
    found = run(
        "Box(3) = {-40, 0, 0, 40, 10, 2}; Cylinder(4) = {0, 0, 0, 0, 0, 2, 10, Pi / 2};"
        "BooleanUnion(1) = { Volume{3}; Delete; }{ Volume{4}; Delete; };"
        "Cylinder(2) = {0, 0, -1, 0, 0, 4, 5};" + CUT,
        accuracy=0.3,
        regions=flats(2) | {"end": {"plane": "x = -40"}, "bore": {"cylinder": pin}},
        mirrors=[{"plane": "y = 0"}],
        supports=SLIDING,
        contacts=[{"region": "bore", "cylinder": pin}],
        loads=[{"region": "end", "pressure": -50}],
        quantities={
            "travel": {"displacement": "x", "mean": "end"},
            "peak": {"stress": "max_principal", "highest": "bore"},
            "force": {"reaction": "x", "region": "bore"},
        },
    ).quantities
    assert_holds(found["travel"], -0.0167869, 8e-5)
    assert_holds(found["peak"], 271.56, 6e-4)
    assert_holds(found["force"], 1000)


def test_a_ball_whose_zone_is_far_narrower_than_a_cell(run):
    """Hertz, to within about a/R. Nothing touches at any Gauss point of the first mesh."""
    radius, travel = 10, 2.5e-4
    half_width = math.sqrt(radius * travel)
    force = 4 / 3 * PLANE_STRAIN * half_width**3 / radius
    found = run(
        "Sphere(1) = {0, 10, 0, 10}; Box(2) = {0, -1, 0, 20, 11, 20};" + COMMON,
        accuracy=1,
        regions={"top": {"plane": "y = 10"}, "skin": {"face_at": [20 / 3] * 3}},
        mirrors=[{"plane": "x = 0"}, {"plane": "z = 0"}],
        supports=[{"region": "top", "components": "y", "displacement": [0, -travel, 0]}],
        contacts=[{"region": "skin", "plane": "y = 0"}],
        quantities={
            "force": {"reaction": "y", "region": "top"},
            "pressure": {"contact": "pressure", "max": "skin"},
            "area": {"contact": "area", "region": "skin"},
        },
    ).quantities
    assert_holds(found["force"], -force / 4, 0.007)
    assert_holds(found["pressure"], 1.5 * force / (math.pi * half_width**2), 0.005)
    assert_holds(found["area"], math.pi * half_width**2 / 4, 0.005)


@pytest.mark.parametrize("heated", [False, True])
def test_a_whole_shrink_fit_that_is_free_to_turn_and_slide(run, heated):
    """Lamé's rings with open ends. The shaft is too large by its gap, or by its warmth."""
    rings = (
        "Cylinder(3) = {0, 0, 0, 0, 0, 10, 35}; Cylinder(4) = {0, 0, 0, 0, 0, 10, 20};"
        "Cylinder(5) = {0, 0, -1, 0, 0, 12, 10};"
        "BooleanDifference(1) = { Volume{3}; Delete; }{ Volume{4}; };"
        "BooleanDifference(2) = { Volume{4}; Delete; }{ Volume{5}; Delete; };"
    )
    found = run(
        rings + BOTH,
        accuracy=0.5,
        material=STEEL | {"expansion": 1e-5},
        contacts=[{"between": ["upper", "lower"], "gap": 0.02 if heated else -0.02}],
        loads=[{"region": "lower", "temperature_change": 200 * heated}],
        quantities={
            "pressure": {"contact": "pressure", "mean": "upper"},
            "hoop": {"stress": "hoop", "axis": "z", "at": [12, 16, 5], "region": "upper"},
        },
    ).quantities
    assert_holds(found["pressure"], 57.75)
    assert_holds(found["hoop"], 57.75 * (35**2 + 20**2) / (35**2 - 20**2))


def test_a_strip_lifts_off_its_bedding(run):
    """Weitsman, "On foundations that react in compression only": it touches over π/β.

    His beam carries a point force, and has no shear.
    """
    beta = (5 * 3 / (PLANE_STRAIN * 2**3)) ** 0.25
    found = run(
        "Box(1) = {0, 0, 0, 1, 2, 2}; Box(2) = {1, 0, 0, 79, 2, 2};" + BOTH,
        regions=flats(2)
        | {
            "base": {"plane": "y = 0"},
            "pad": {"face_at": [0.5, 2, 1]},
            "cut": {"section": "x = 50"},
        },
        mirrors=[{"plane": "x = 0"}],
        supports=[*SLIDING, {"region": "base", "bedding": 5, "pulls": False}],
        loads=[{"region": "pad", "force": [0, -10, 0]}],
        quantities={
            "area": {"contact": "area", "region": "base"},
            "peak": {"contact": "pressure", "max": "base"},
            "beyond": {"reaction": "y", "region": "cut"},
        },
    ).quantities
    assert_holds(found["area"], 2 * math.pi / (2 * beta), 0.003)
    assert_holds(found["peak"], 10 * beta / 2 / math.tanh(math.pi / 2), 0.003)
    assert found["beyond"].value == 0


def test_force_against_travel_is_zero_until_the_gap_closes(run):
    orthotropic = {
        "youngs_moduli": [9000, 40000, 9000],
        "poisson_ratios": [0.06, 0.4, 0.28],
        "shear_moduli": [3800, 3200, 3800],
    }
    found = run(
        BLOCK,
        **ON_A_PLANE
        | {
            "material": orthotropic,
            "along": {"travel": [0, 0.001, 0.002, 0.003, 0.005]},
            "contacts": [{"region": "joint", "plane": "y = -0.002"}],
            "supports": [{"region": "top", "components": "y", "displacement": [0, "-travel", 0]}],
            "loads": [],
            "quantities": {"force": {"reaction": "y", "region": "joint"}},
        },
    ).quantities["force"]
    assert found.curve.values == pytest.approx(
        40000 * 8 / 3 * np.array([0, 0, 0, 1e-3, 3e-3]), abs=1e-3
    )


def test_load_cases_do_not_superpose(run):
    """A block that is clamped on top is pushed down onto a plane, or pulled off it."""
    loads = [
        {"gravity": [0, sign * 1e4, 0], "load_case": name}
        for name, sign in (("down", -1), ("up", 1))
    ]
    read = {x: {"reaction": "y", "region": "joint", "load_case": x} for x in ("down", "up")}
    material = {"youngs_modulus": 1000, "poisson_ratio": 0, "density": 1000}
    keys = {"supports": [{"region": "top"}], "loads": loads, "quantities": read}
    found = run(BLOCK, **ON_A_PLANE | keys, material=material).quantities
    assert_holds(found["down"], 24e-6 * 1e4 / 2)
    assert found["up"].value == 0


def test_a_section_and_each_side_of_a_joint_carry_the_load(run):
    regions = STACKED["regions"] | {"cut": {"section": "y = -2"}, "across": {"section": "x = 1.3"}}
    read = {name: {"reaction": "y", "region": name} for name in ("cut", "upper", "lower", "across")}
    found = run(BLOCKS, **STACKED | {"regions": regions, "quantities": read}).quantities
    for name, force in {"cut": -80, "upper": 80, "lower": -80}.items():
        assert_holds(found[name], force)
    assert abs(found["across"].value) <= found["across"].uncertainty < 0.1


def test_the_rim_of_a_punch_is_singular_and_a_flush_one_is_not(run):
    peak = {"quantities": {"peak": {"contact": "pressure", "max": "upper"}}, "accuracy": 1}
    assert_holds(run(BLOCKS, **STACKED | peak).quantities["peak"], 10)
    wider = BLOCKS.replace("{0, -5, 0, 4, 5, 2}", "{-3, -5, 0, 10, 5, 2}")
    found = run(wider, **STACKED | peak).quantities["peak"]
    assert found.convergence == "singular"
    assert "where the contact between 'upper' and 'lower' ends" in found.cause.text


def test_the_exponent_of_a_square_block_on_a_half_plane():
    """Dundurs and Lee, "Stress concentration at a sharp edge in contact problems"."""
    free = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
    wedges = tuple(sector(x, Material(1, 0.3), np.eye(3), 1) for x in (math.pi / 2, math.pi))

    def characteristic(power):
        wedge = math.sin(power * math.pi / 2) ** 2 - power**2
        return math.cos(power * math.pi) * wedge + math.sin(power * math.pi) ** 2 / 2

    truth = brentq(characteristic, 0.5, 0.95)
    assert bonded_exponent(wedges, (free, free), slides=True) == pytest.approx(truth, abs=1e-4)


def test_too_long_a_slide_is_out_of_range(run):
    held = [{"region": "base"}, {"region": "top", "components": "x", "displacement": [0.5, 0, 0]}]
    result = run(BLOCKS, **STACKED | {"supports": held, "accuracy": 5})
    assert result.quantities["sinking"].out_of_range == "slides or turns too far for a contact"
    assert any("slides by up to 0.5 mm" in each for each in result.warnings)


def _asking(**quantity):
    return {"quantities": {"q": quantity}}


@pytest.mark.parametrize(
    ("script", "keys", "words"),
    [
        (BLOCK, {"loads": [{"region": "top", "pressure": -10}]}, "lift a body off"),
        (
            BLOCK,
            {"loads": [{"region": "top", "force": [0, -1, 0], "at": [9, 3, 1]}]},
            "tip it over",
        ),
        (BLOCK, {"loads": [{"region": "top", "force": [1, -9, 0]}]}, "free to move"),
        (BLOCK, {"loads": [{"region": "joint", "pressure": 1}]}, "a load acts on faces of"),
        (BLOCK, {"large_deflection": True}, "large deflection cannot be combined with the contact"),
        (BLOCK, _asking(buckling=1), "buckling cannot be combined"),
        (BLOCK, {"loads": []} | _asking(frequency=1), "a frequency cannot be combined"),
        (BLOCK, {"loads": []} | _asking(compliance="y", region="top"), "a compliance cannot"),
        (BLOCK, _asking(contact="pressure", at=[1, 1, 1]), "on no face of a contact"),
        (BLOCK, _asking(contact="area", region="top"), "has no face of a contact"),
        (BLOCK, {"contacts": [{"region": "joint", "plane": "x = -1"}]}, "looks at"),
        (BLOCK, {"contacts": [{"region": "all", "plane": "y = 0"}]}, "needs faces of the surface"),
        (
            BLOCK,
            {
                "mirrors": [{"plane": "x = 0"}],
                "contacts": [{"region": "joint", "plane": "y = 0", "gap": "x / 999"}],
            },
            "breaks the symmetry",
        ),
        (
            BLOCK,
            {"material": STEEL | {"expansion": 1e-5}, "loads": [{"temperature_change": 50}]},
            "nothing presses a body",
        ),
        (BLOCKS, STACKED | _asking(displacement="y", at=[1, 0, 1]), "has two values"),
        (BLOCKS, STACKED | {"contacts": [{"between": ["upper", "all"]}]}, "neither is part"),
    ],
)
def test_what_cannot_be_right_is_refused_by_name(run, script, keys, words):
    try:
        reason = run(script, **ON_A_PLANE | keys).reason
    except beamproof.InputError as error:
        reason = str(error)
    assert words in reason
