"""Curves, strains, compliances and turning pivots, against theory and against NGSolve."""

import math
import re

import numpy as np
import pytest
from scipy.integrate import solve_bvp

import beamproof

E = 210000
PLANAR = {"youngs_modulus": E, "poisson_ratio": 0}
LEAF = "Box(1) = {0, -0.5, -2.5, 100, 1, 5};"
RIGIDITY = E * 5 / 12
CLAMPED = {
    "material": PLANAR,
    "regions": {"root": {"plane": "x = 0"}, "tip": {"plane": "x = 100"}},
    "supports": [{"region": "root"}],
}
TURNING = [{"region": "root"}, {"region": "tip", "rigid": True, "components": ""}]


def assert_follows(quantity, true, slack=1e-6):
    """Each station holds its true value, give or take `slack` times the largest."""
    curve, peak = quantity.curve, max(abs(each) for each in true if each is not None)
    assert quantity.accuracy_reached
    for value, bar, right in zip(curve.values, curve.uncertainties, true, strict=True):
        assert (value is None) == (right is None)
        assert value is None or abs(value - right) <= bar + slack * peak


def assert_holds(quantity, true, slack=1e-6):
    assert quantity.accuracy_reached
    assert abs(quantity.value - true) <= quantity.uncertainty + slack * abs(true)


def test_the_built_in_leaf_takes_a_studys_curves_in_the_whole_parts_axes(tmp_path):
    """NGSolve, order 5. Half of the depths lie in a mirror image of the mesh."""
    given = beamproof.Study(
        "cantilever",
        along={"s": {"from": 0, "to": "0.9 * length", "count": 4}, "d": [-1, -1 / 3, 0, 2 / 3]},
        quantities={
            "sag": {"displacement": "z", "at": ["s", 0, 0]},
            "bending": {"stress": "xx", "at": ["s", 0, "-thickness / 2"]},
            "shear": {"stress": "xz", "at": ["length / 2", 0, "d"]},
        },
        formulas={"bending": {"beam": "-6*force*(length - s)/((10 - 4*s/length)*thickness^2)"}},
    )
    found = beamproof.run([given], out=tmp_path, report=False)[0].quantities
    assert_follows(found["sag"], [0, -0.03689963, -0.1366956, -0.2782115], 3e-5)
    assert_follows(found["bending"], [None, -59.61251, -39.46817, -11.71161], 2e-4)
    assert_follows(found["shear"], [0, -0.490091, -0.5515999, -0.3059097], 2e-4)
    beam = found["bending"].formulas["beam"]
    assert (beam.verdict, beam.holds) == ("pass", ((15, 45),))


def test_regions_of_a_built_in_case_are_those_of_the_whole_part(tmp_path):
    given = beamproof.Study(
        "cantilever",
        along={"s": [10, 20, 40]},
        regions={"cut": {"section": "x = s"}, "below": {"plane": "z = -thickness / 2"}},
        quantities={
            "moment": {"reaction_moment": "y", "region": "cut"},
            "held": {"reaction": "z", "region": "root"},
            "underside": {"stress": "xx", "mean": "below"},
            "give": {"compliance": "z", "region": "tip"},
        },
        accuracy=1,
    )
    found = beamproof.run([given], out=tmp_path, report=False)[0].quantities
    assert_follows(found["moment"], [400, 300, 100], 1e-5)
    assert_holds(found["held"], 10)
    assert_holds(found["underside"], -6 * 10 * 50**2 / 2 / 2**2 / (8 * 50), 0.01)
    assert found["give"].value == pytest.approx(found["tip_deflection"].value / 10, rel=1e-6)


@pytest.mark.parametrize("is_large", [False, True])
def test_a_point_of_the_stack_is_read_in_its_own_plate(tmp_path, is_large):
    """Each grip moves rigidly; and at midspan a plate's faces have Gδφ/L, with opposite signs."""
    points = {"near": [0, -4, -1.2], "far": [120, 3, 0.8]}
    quantities = {f"{n}_{a}": {"displacement": a, "at": p} for n, p in points.items() for a in "yz"}
    quantities |= {
        n: {"stress": "xy", "at": [60, 0, z]} for n, z in (("up", 0.49), ("down", -0.49))
    }
    given = beamproof.Study(
        "torsion-stack",
        parameters={"plates": 3, "twist": 2},
        large_deflection=is_large,
        quantities=quantities,
        accuracy=1,
        fields="none",
    )
    found = beamproof.run([given], out=tmp_path, report=False)[0].quantities
    for name, angle in (("near", -1 * is_large), ("far", 2 - is_large)):
        _, y, z = points[name]
        moved = [found[f"{name}_{axis}"].value for axis in "yz"]
        assert moved == pytest.approx(math.radians(angle) * np.array([-z, y]), abs=1e-3)
    twisting = 120 - 2 * 12 / math.sqrt(48 / 2.6)  # Vlasov: the grips stop the warping over 1/λ
    shear = 0.98 * E / 2.6 * math.radians(2) / twisting
    assert [found["up"].value, found["down"].value] == pytest.approx([-shear, shear], rel=0.01)


def test_the_wall_of_a_pipe_has_lames_stresses_and_strains(study):
    at = ["-0.6 * r", "0.8 * r", 1]
    found = study(
        "Cylinder(1) = {0, 0, 0, 0, 0, 2, 20, Pi/2}; Cylinder(2) = {0, 0, 0, 0, 0, 2, 10, Pi/2};"
        "BooleanDifference{Volume{1}; Delete;}{Volume{2}; Delete;}",
        material={"youngs_modulus": E, "poisson_ratio": 0.3},
        mirrors=[{"plane": f"{axis} = 0"} for axis in "xyz"],
        regions={"top": {"plane": "z = 2"}, "wet": {"cylinder": {"axis": "z", "radius": 10}}},
        supports=[{"region": "top", "components": "z"}],
        loads=[{"region": "wet", "pressure": 60}],
        along={"r": {"from": 10, "to": 20, "count": 3}},
        quantities={
            "tresca": {"stress": "tresca", "at": at},
            "shear": {"stress": "max_shear", "at": at},
            "hoop": {"strain": "hoop", "axis": "z", "at": at},
            "across": {"strain": "xy", "at": at},
            "largest": {"strain": "von_mises", "max": "all"},
        },
    ).quantities
    wave = 20 * 400 / np.array([10, 15, 20]) ** 2
    hoop, radial = (1.3 * (0.4 * 20 + way * wave) / E for way in (1, -1))
    assert_follows(found["tresca"], 2 * wave)
    assert_follows(found["shear"], wave)
    assert_follows(found["hoop"], hoop)
    assert_follows(found["across"], -0.48 * (radial - hoop))
    strains = np.array([hoop[0], radial[0], 0])
    assert_holds(found["largest"], math.sqrt(2 / 3) * np.linalg.norm(strains - strains.mean()))


def test_a_strain_includes_the_thermal_one(study):
    found = study(
        LEAF,
        **CLAMPED
        | {
            "material": PLANAR | {"expansion": 1e-5},
            "supports": [
                {"region": "root", "components": "x"},
                {"region": "tip", "components": "x", "displacement": [2, 0, 0]},
            ],
        },
        loads=[{"temperature_change": 100}],
        quantities={
            "along": {"strain": "xx", "mean": "all"},
            "across": {"strain": "yy", "at": [9, 0, 0]},
        },
    ).quantities
    assert_holds(found["along"], 0.02)
    assert_holds(found["across"], 1e-3)


@pytest.mark.parametrize("is_large", [False, True])
def test_a_strain_is_greens_under_large_deflection(study, is_large):
    pulled = [{"region": "root"}, {"region": "tip", "displacement": [2, 0, 0]}]
    quantities = {"most": {"strain": "max_principal", "at": [50, 0.5, 0]}}
    found = study(
        LEAF, **CLAMPED | {"supports": pulled}, large_deflection=is_large, quantities=quantities
    )
    assert_holds(found.quantities["most"], 0.02 + is_large * 0.02**2 / 2)


def test_a_strain_at_a_clamp_is_singular(study):
    found = study(
        "Box(1) = {0, -5, -5, 100, 10, 10};",
        **CLAMPED | {"material": {"youngs_modulus": E, "poisson_ratio": 0.3}},
        loads=[{"region": "tip", "force": [0, 1, 0]}],
        quantities={"peak": {"strain": "xx", "max": "all"}},
    )
    assert found.quantities["peak"].convergence == "singular"


@pytest.mark.parametrize("mirrors", ["", "yz"])
def test_a_compliance_matrix_is_that_of_the_whole_part(study, mirrors):
    """With ν = 0 these entries of beam theory are exact."""
    script = "Box(1) = {0, 0, 0, 30, 1, 1};" if mirrors else "Box(1) = {0, -1, -1, 30, 2, 2};"
    pairs = {
        "axial": "x",
        "turning": "rz",
        "arm": ["y", "rz"],
        "back": ["rz", "y"],
        "none": ["x", "y"],
    }
    found = study(
        script,
        **CLAMPED | {"regions": {"root": {"plane": "x = 0"}, "tip": {"plane": "x = 30"}}},
        mirrors=[{"plane": f"{axis} = 0"} for axis in mirrors],
        quantities={
            n: {"compliance": x, "region": "tip", "about": [40, 0, 0]} for n, x in pairs.items()
        },
    )
    rigidity, coupling = E * 2**4 / 12, 30**2 / 2 + 10 * 30
    true = {
        "axial": 30 / (4 * E),
        "turning": 30 / rigidity,
        "arm": coupling / rigidity,
        "back": coupling / rigidity,
    }
    for name, value in true.items():
        assert_holds(found.quantities[name], value)
    assert found.quantities["none"].value == 0
    assert [found.quantities[name].unit for name in true] == [
        "mm/N",
        "rad/(N·mm)",
        "mm/(N·mm)",
        "rad/N",
    ]
    assert not found.warnings


def test_a_leaf_follows_the_elastica_through_zero(study):
    """NGSolve in the plane, order 5."""
    found = study(
        LEAF,
        **CLAMPED,
        large_deflection=True,
        along={"force": [-5, 0, 10, 40]},
        loads=[{"region": "tip", "force": [0, "-force", 0]}],
        quantities={"sag": {"displacement": "y", "mean": "tip"}},
        formulas={"sag": {"linear": f"-force * 100^3 / (3 * {RIGIDITY})"}},
    ).quantities["sag"]
    assert_follows(found, [18.38372, 0, -33.60282, -69.71125], 3e-5)
    assert (found.formulas["linear"].verdict, found.formulas["linear"].holds) == (
        "fail",
        ((-5, 0),),
    )


def test_a_frequency_goes_along_its_preload(study):
    """NGSolve in the plane, order 4."""
    found = study(
        "Box(1) = {0, -0.5, -3, 80, 1, 6};",
        **CLAMPED
        | {
            "material": PLANAR | {"density": 7850},
            "regions": {"root": {"plane": "x = 0"}, "tip": {"plane": "x = 80"}},
        },
        along={"pull": [-25, 0, 100]},
        loads=[{"load_case": "pulled", "region": "tip", "force": ["pull", 0, 0]}],
        quantities={
            "tuned": {"frequency": 1, "load_case": "pulled"},
            "slack": {"frequency": 1},
            "ratio": {"expression": "tuned / slack"},
        },
    ).quantities
    assert_follows(found["tuned"], [82.69273, 130.536, 227.0722], 3e-5)
    assert_follows(found["ratio"], np.array([82.69273, 130.536, 227.0722]) / 130.536, 6e-5)
    assert found["slack"].curve is None


def test_the_stations_before_a_loss_of_stability_keep_their_values(study):
    euler = math.pi**2 * RIGIDITY / 200**2
    found = study(
        LEAF,
        **CLAMPED,
        large_deflection=True,
        along={"push": [10, 20, 30, 40]},
        loads=[{"region": "tip", "force": ["-push", 0, 0]}],
        quantities={"shortening": {"displacement": "x", "mean": "tip"}},
        formulas={"shortening": {"rod": f"-push * 100 / (5 * {E})"}},
    )
    curve = found.quantities["shortening"].curve
    assert curve.values[:2] == pytest.approx([-1000 / (5 * E), -2000 / (5 * E)], rel=1e-4)
    assert curve.values[2:] == (None, None)
    assert f"lost at push = {euler:.2f}"[:-2] in curve.gaps[0].cause
    assert found.quantities["shortening"].formulas["rod"].verdict == "undecided"
    assert not found.passed


@pytest.mark.parametrize("turns", ["", "xy"])
def test_a_moment_rolls_up_a_leaf_by_its_rigid_tip(study, turns):
    found = study(
        LEAF,
        **CLAMPED | {"supports": [TURNING[0], TURNING[1] | {"turns": turns}]},
        large_deflection=True,
        along={"angle": [1, 2, 4]},
        loads=[{"region": "tip", "moment": [0, 0, f"angle * {RIGIDITY} / 100"], "follows": False}],
        quantities={
            "turn": {"rotation": "z", "mean": "tip"},
            "rise": {"displacement": "y", "mean": "tip"},
        },
    ).quantities
    angles = np.array([1, 2, 4])
    beyond_the_beam = 3 * 0.02**2  # of the order of the fibres' strain, squared
    assert_follows(found["turn"], np.degrees(angles), beyond_the_beam)
    arcs = np.radians(found["turn"].curve.values)
    assert_follows(found["rise"], 100 * (1 - np.cos(arcs)) / arcs, beyond_the_beam)


def test_a_force_on_a_lever_turns_a_free_rigid_face(study):
    """The elastica, with the moment of the arm as that has turned."""
    force, arm = 10, 30

    def ends(root, tip):
        return [root[0], tip[1] - force * arm * np.cos(tip[0]) / RIGIDITY]

    x = np.linspace(0, 100, 50)
    bent = solve_bvp(
        lambda _, y: [y[1], -force / RIGIDITY * np.cos(y[0])], ends, x, np.zeros((2, 50)), tol=1e-8
    )
    found = study(
        "Box(1) = {0, -0.5, 0, 100, 1, 2.5};",
        **CLAMPED | {"supports": TURNING},
        mirrors=[{"plane": "z = 0"}],
        large_deflection=True,
        loads=[{"region": "tip", "force": [0, force / 2, 0], "at": [100 + arm, 0, 0]}],
        quantities={"turn": {"rotation": "z", "mean": "tip"}},
    )
    assert_holds(found.quantities["turn"], math.degrees(bent.y[0, -1]), 2e-4)


def test_a_column_between_hinges_loses_its_stability_at_eulers_load(study):
    hinge = {"rigid": True, "turns": "xy"}
    hinges = [{"region": "root", **hinge}, {"region": "tip", "components": "yz", **hinge}]
    euler = math.pi**2 * RIGIDITY / 100**2
    found = study(
        LEAF,
        **CLAMPED | {"supports": hinges, "material": PLANAR | {"density": 7850}},
        large_deflection=True,
        along={"share": [0.75, 1.2]},
        loads=[{"load_case": "pushed", "region": "tip", "force": [f"-share * {euler}", 0, 0]}],
        quantities={"pitch": {"frequency": 1, "load_case": "pushed"}},
    ).quantities["pitch"]
    slack = math.pi / 2 / 100**2 * math.sqrt(RIGIDITY / (5 * 7850e-12))
    assert found.curve.values == (pytest.approx(slack / 2, rel=1e-3), None)
    lost = re.search(r"lost at share = ([\d.]+)", found.curve.gaps[0].cause)
    assert float(lost[1]) == pytest.approx(1, abs=0.01)
