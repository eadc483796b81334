"""Rubber and wood, against closed forms."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

from beamproof import InputError
from fem.analysis.tangent import Tangent
from fem.forms import equations
from fem.forms.assembly import Assembler
from fem.forms.operators import constitution, internal_forces
from fem.mesh.body import Body
from fem.model import LoadCase, Material, Orthotropic, TemperatureChange
from fem.model.composition import composition_of
from geometry.solids.blocks import Blocks

RUBBER = {"youngs_modulus": 1.4, "poisson_ratio": 0.4995}
SHEAR = 1.4 / 2.999
MIRRORS = [{"plane": f"{axis} = 0"} for axis in "xyz"]
RING = """Cylinder(1) = {0, 0, 0, 0, 0, 10, 40, %s}; Cylinder(2) = {0, 0, 0, 0, 0, 10, 20};
    BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};"""
ROUND = {
    "hub": {"cylinder": {"axis": "z", "radius": 20}},
    "rim": {"cylinder": {"axis": "z", "radius": 40}},
    "a": {"plane": "z = 0"},
    "b": {"plane": "z = 10"},
}


def assert_holds(quantity, true):
    assert quantity.accuracy_reached
    assert abs(quantity.value - true) <= quantity.uncertainty


def bush(study, angle=1, large=True, **material):
    turned = {"region": "hub", "rotation": [0, 0, angle]}
    return study(
        RING % "2 * Pi",
        material=RUBBER | material,
        large_deflection=large,
        regions=ROUND,
        supports=[{"region": "rim"}, turned, *({"region": x, "components": "z"} for x in "ab")],
        quantities={"m": {"reaction_moment": "z", "region": "hub"}},
    )


def test_a_rubber_bush_has_the_closed_forms_torque(study):
    """4πGLθa²b²/(b² − a²) is exact for a neo-Hookean solid (Rivlin), so linear theory holds too."""
    true = 4 * math.pi * SHEAR * 10 * math.radians(1) * 400 * 1600 / 1200
    large, linear = bush(study), bush(study, large=False)
    for result in (large, linear):
        assert_holds(result.quantities["m"], true)
        assert not result.quantities["m"].out_of_range
    assert "neo-Hookean material" in large.model


@pytest.mark.parametrize("large", [True, False])
def test_the_other_law_puts_that_bush_out_of_range(study, large):
    result = bush(study, large=large, law="saint-venant-kirchhoff")
    assert result.quantities["m"].out_of_range


def pulled(study, stretch, material):
    return study(
        "Box(1) = {0, 0, 0, 1, 1, 1};",
        material=material,
        large_deflection=True,
        mirrors=MIRRORS,
        regions={"end": {"plane": "x = 1"}},
        supports=[{"region": "end", "components": "x", "displacement": [stretch - 1, 0, 0]}],
        quantities={
            "force": {"reaction": "x", "region": "end"},
            "stress": {"stress": "xx", "at": [0.5, 0.5, 0.5]},
        },
    ).quantities


@pytest.mark.parametrize("stretch", [0.8, 1.4, 2])
def test_neo_hookean_tension(study, stretch):
    """With no lateral stress, μ(t² − 1) + λ ln J = 0 for the lateral stretch t and J = s t²."""
    lame = 999 * SHEAR
    across = brentq(
        lambda t: SHEAR * (t**2 - 1) + lame * math.log(stretch * t**2), 0.1, 2, xtol=1e-15
    )
    force, found = SHEAR * (stretch**2 - across**2) / stretch, pulled(study, stretch, RUBBER)
    assert found["force"].value == pytest.approx(force, rel=1e-6)
    assert found["stress"].value == pytest.approx(force / across**2, rel=1e-6)
    assert bool(found["force"].out_of_range) == (stretch > 1.5)


@pytest.mark.parametrize(("stretch", "is_beyond"), [(1.03, False), (1.1, True), (0.9, True)])
def test_steel_is_out_of_range_beyond_a_small_strain(study, stretch, is_beyond):
    force = pulled(study, stretch, {"youngs_modulus": 2e5, "poisson_ratio": 0.3})["force"]
    assert force.value == pytest.approx(2e5 * stretch * (stretch**2 - 1) / 2, rel=1e-6)
    assert bool(force.out_of_range) == is_beyond


def test_the_tangent_is_the_derivative_of_the_stress_in_a_body_of_both_laws():
    blocks = Blocks()
    blocks.prism([(0, 0), (2, 0), (2, 1), (0, 1)], (0, 1), (2, 1, 1))
    mesh = blocks.coarse_mesh(10**6)
    mesh.cell_sets["soft"] = [np.array([0]), *[np.empty(0, dtype=int)] * (len(mesh.cells) - 1)]
    wood = Orthotropic((9, 3, 2), (0.3, 0.2, 0.4), (1, 2, 1), expansion=(0, 1e-3, 2e-3))
    body, case = Body(mesh), LoadCase(loads=[TemperatureChange(20)])
    filling = composition_of(body, {None: wood, "soft": Material(3, 0.49, expansion=1e-3)})
    u, change = 0.02 * np.random.default_rng(0).normal(size=(2, *body.points.shape))
    assembler, w = Assembler(body), constitution(body, filling, case)
    tangent = Tangent(assembler, filling, case, u, 1.0, equations.second_piola(body.gradient(u), w))
    there, back = (internal_forces(assembler, w, u + way * change) for way in (1e-5, -1e-5))
    assert tangent.symmetric(change) == pytest.approx((there - back) / 2e-5, abs=1e-7)


def test_a_pressure_all_round_does_not_change_the_frequency_of_rubber(study):
    """Held at its sides, the block bears half its shear modulus as pressure, and hardly strains."""
    sides = {
        name: {"plane": name.replace("_", " = ")}
        for name in ("x_0", "x_9", "y_0", "y_4", "z_0", "z_5")
    }
    supports = [{"region": name, "components": name[0]} for name in sides]
    supports[-1]["displacement"] = [0, 0, -5 * 0.5 / 1001]
    found = study(
        "Box(1) = {0, 0, 0, 9, 4, 5};",
        material=RUBBER | {"density": 1000},
        regions=sides,
        supports=supports,
        loads=[{"gravity": [0, 0, 0], "load_case": "pressed"}],
        quantities={"f": {"frequency": 1, "load_case": "pressed"}},
        accuracy=0.5,
    ).quantities["f"]
    shear_wave = math.sqrt(SHEAR / 1e-9) / 2 * math.hypot(1 / 9, 1 / 5)
    assert found.value == pytest.approx(shear_wave, rel=0.005)


@pytest.mark.parametrize("ratio", [0.495, 0.4999])
def test_the_bars_hold_where_the_material_is_nearly_incompressible(study, ratio):
    """Lamé's pipe in plane strain."""
    found = study(
        RING % "Pi / 2",
        material={"youngs_modulus": 3, "poisson_ratio": ratio},
        mirrors=MIRRORS,
        regions=ROUND,
        supports=[{"region": "b", "components": "z"}],
        loads=[{"region": "hub", "pressure": 1e-3}],
        quantities={
            "u": {"displacement": "radial", "axis": "z", "mean": "hub"},
            "s": {"stress": "hoop", "axis": "z", "highest": "hub"},
        },
    ).quantities
    assert_holds(found["u"], 1e-3 * (1 + ratio) / 9 * ((1 - 2 * ratio) * 20 + 80))
    assert_holds(found["s"], 1e-3 * 5 / 3)


def log(study, moduli, angle="Pi / 2", mirrors=MIRRORS, ratios=(0.25, 0, 0), **keys):
    material = {"youngs_moduli": [*moduli, 10285], "poisson_ratios": list(ratios)}
    material |= {"shear_moduli": [25, 571, 536], "axes": {"axis": "z"}}
    keys = {"loads": [{"region": "bark", "pressure": 1}]} | keys
    return study(
        f"Cylinder(1) = {{0, 0, 0, 0, 0, 20, 50, {angle}}};",
        material=material | keys.pop("material", {}),
        mirrors=mirrors,
        regions={"bark": {"cylinder": {"axis": "z", "radius": 50}}, "end": {"plane": "z = 20"}},
        quantities={
            "pith": {"stress": "xx", "at": [0, 0, 10]},
            "highest": {"stress": "radial", "axis": "z", "highest": "all"},
        },
        **keys,
    )


@pytest.mark.parametrize(("angle", "cut"), [("Pi / 2", 0), ("Pi", 1), ("2 * Pi", 2)])
def test_the_pith_of_a_log_under_pressure(study, angle, cut):
    """Lekhnitskii's σ_r = −p (r/R)^(k − 1), with k² = E_hoop/E_r, is infinite or 0 at r = 0."""
    stiff_rays, stiff_rings = (
        log(study, moduli, angle, MIRRORS[cut:]).quantities for moduli in ((635, 369), (369, 635))
    )
    assert stiff_rays["pith"].convergence == "singular"
    assert "the axis of the material" in stiff_rays["pith"].reason
    assert_holds(stiff_rays["highest"], -1)
    for zero in stiff_rings.values():
        assert (zero.value, zero.accuracy_reached) == (0, True)


def test_the_pith_of_a_log_that_is_stretched_and_warmed_has_a_uniform_stress(study):
    """σ_r = σ_hoop there, with ε_r = ε_hoop and the given ε_z."""
    moduli, ratios, expansions = (369, 635, 10285), (0.25, 0.02, 0.01), np.array([3, 5, 0.5]) * 1e-5
    compliance = np.diag(np.reciprocal(moduli, dtype=float))
    for (i, j), ratio in zip([(0, 1), (0, 2), (1, 2)], ratios, strict=True):
        compliance[i, j] = compliance[j, i] = -ratio / moduli[i]
    rows = np.array([[1, -1, 0], compliance[0] - compliance[1], compliance[2]])
    true = np.linalg.solve(
        rows, [0, 10 * (expansions[1] - expansions[0]), 1e-3 - 10 * expansions[2]]
    )[0]
    found = log(
        study,
        moduli[:2],
        ratios=ratios,
        material={"expansion": expansions.tolist()},
        loads=[{"temperature_change": 10}],
        supports=[{"region": "end", "components": "z", "displacement": [0, 0, 0.02]}],
    )
    assert found.quantities["pith"].value == pytest.approx(true, rel=1e-3)


def test_a_log_that_swells_unequally_has_a_logarithmic_stress_at_its_pith(study):
    """With E_r = E_hoop, σ_r is a multiple of E Δα ΔT ln(R/r)."""
    heated = {"material": {"expansion": [3e-5, 6e-5, 0]}, "loads": [{"temperature_change": 100}]}
    found = log(study, (500, 500), **heated, max_unknowns=20000)
    assert found.quantities["pith"].convergence == "singular"


def test_a_pith_inside_hexahedra_is_refused_where_a_stress_is_read(study):
    cells = "Transfinite Curve{:} = 4; Transfinite Surface{:}; Recombine Surface{:};"
    with pytest.raises(InputError, match="make that axis an edge of the mesh"):
        study(
            f"Box(1) = {{-3, -3, 0, 6, 6, 6}}; {cells} Transfinite Volume{{:}};",
            material={
                "youngs_moduli": [635, 369, 10285],
                "poisson_ratios": [0.45, 0, 0],
                "shear_moduli": [25, 571, 536],
                "axes": {"axis": "z"},
            },
            regions={"root": {"plane": "z = 0"}, "top": {"faces": [6]}},
            supports=[{"region": "root"}],
            loads=[{"region": "top", "force": [1, 0, 0]}],
            quantities={"s": {"stress": "xz", "at": [0, 0, 3]}},
        )
