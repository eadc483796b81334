"""The keys for fibres, mounts, masses and loads that vary, short of solving."""

import math
import pickle

import numpy as np
import pytest

import beamproof
from beamproof import Cylindrical, InputError, Mass, Orthotropic
from reports.scenes.sketch import sketch_of
from reports.tables.inspection_tables import inspection_tables
from verification.campaign.planning import plan
from verification.inputs.expression import _ARGUMENTS, _FUNCTIONS, parse_expression
from verification.inputs.parameters import Parameter
from verification.own_part.inspection import inspect_run
from verification.run import Settings

STEEL = {"youngs_modulus": 200000, "poisson_ratio": 0.3, "density": 8000, "expansion": 1e-5}
GLASS = {
    "youngs_moduli": [40000, 9000, 9000],
    "poisson_ratios": [0.28, 0.28, 0.4],
    "shear_moduli": [3800, 3800, 3200],
}
ROOT = {"region": "root"}
GUIDED = {"region": "tip", "rigid": True, "components": "", "turns": "xyz"}
HALF = {"mirrors": [{"plane": "y = 0"}]}


@pytest.fixture
def runs(tmp_path):
    """Of a bar of 4 × 2 × 1 mm."""
    (tmp_path / "p.geo").write_text('SetFactory("OpenCASCADE");\nBox(1) = {0, 0, 0, 4, 2, 1};\n')

    def make(**keys):
        planes = {"root": "x = 0", "tip": "x = 4", "under": "z = 0", "top": "z = 1"}
        defaults = {
            "geometry": tmp_path / "p.geo",
            "material": STEEL,
            "regions": {name: {"plane": plane} for name, plane in planes.items()},
            "supports": [ROOT],
            "loads": [{"region": "tip", "force": (0, 0, 2)}],
            "quantities": {"q": {"displacement": "z", "mean": "tip"}},
        }
        return plan([beamproof.Study(**defaults | keys)], Settings())

    return make


def material_of(run):
    return run.case.filling(run.part)[None]


def case_of(run):
    return run.case.loads(run.part)[""]


def on_top(**load):
    return {"loads": [{"region": "top", **load}]}


def told(run):
    return " ".join(inspection_tables(inspect_run(run).found)[-1].notes)


def test_orthotropic_constants_take_units_arrays_and_swept_parameters(runs):
    material = {
        "youngs_moduli": ("along", "9 GPa", 9000),
        "poisson_ratios": np.array([0.28, 0.28, 0.4]),
        "shear_moduli": ["along / 10", 3800, 3200],
        "axes": [["cos(radians(angle))", "sin(radians(angle))", 0], "z"],
        "expansion": ["7 ppm/K", 2e-5, 2e-5],
        "density": "2 g/cm^3",
    }
    first, second = runs(
        material=material,
        parameters={"angle": "30 deg"},
        sweep={"along": ["40 GPa", "50 GPa"]},
        formulas={"q": {"mine": "density / along"}},
    )
    found = material_of(second)
    assert (found.youngs_moduli, found.shear_moduli) == ((50000, 9000, 9000), (5000, 3800, 3200))
    assert np.allclose(found.axes, [(math.sqrt(3) / 2, 0.5, 0), (0, 0, 1)])
    assert (*found.expansion, found.density) == pytest.approx((7e-6, 2e-5, 2e-5, 2000))
    assert first.case.quantities[0].formulas[0].function(first.part) == pytest.approx(0.05)
    assert "youngs_modulus" not in first.part
    assert first.case.converted["material.youngs_moduli.2"] == (9000, "MPa")


def test_one_of_several_materials_may_be_wound(runs):
    wound = {**GLASS, "axes": {"axis": "y", "through": ["1 cm", 0, 0]}}
    (run,) = runs(materials={"all": wound})
    axes = Cylindrical("y", (10, 0, 0))
    assert run.case.filling(run.part)["all"] == Orthotropic(**GLASS, axes=axes)


def test_mounts_and_masses_take_units_and_expressions(runs):
    (run,) = runs(
        parameters={"m": "50 g", "k": "20 MN/m^3"},
        supports=[{"region": "under", "bedding": "k"}, GUIDED | {"turns": "XZ"}],
        masses=[{"region": "tip", "mass": "m / 2"}, {"region": "all", "mass": "1 lb"}],
        loads=[{"region": "tip", "force": [0, 0, 1], "at": ["1 in", 0, 0]}],
    )
    case = case_of(run)
    assert (case.supports[0].bedding, case.supports[1].turns) == (pytest.approx(0.02), "xz")
    assert [each.mass for each in case.masses] == pytest.approx([0.025, 0.45359237])
    assert case.loads[0].at == pytest.approx((25.4, 0, 0))


@pytest.mark.parametrize("name", _FUNCTIONS)
def test_every_function_gives_on_arrays_what_it_gives_on_numbers(name):
    fewest, most = _ARGUMENTS.get(name, (1, 1))
    arguments = ", ".join(["x", "0.4", "x^2"][: min(most, fewest + 1)])
    if name == "integral":
        arguments = "x * t, t, 0.4, x^2"
    expression = parse_expression(f"-{name}({arguments}) / 2 + pi", [Parameter("x")])
    x = np.array([0.1, 0.6, 0.9])
    assert expression.on_arrays({"x": x}) == pytest.approx([expression({"x": each}) for each in x])


def test_a_load_has_coordinates_and_parameters_but_no_name_that_is_both(runs):
    points = np.array([[1.0, 2, 3], [4, 5, 6]])
    (run,) = runs(parameters={"k": 10}, **on_top(pressure="x * k + 2/z"))
    pressure = pickle.loads(pickle.dumps(case_of(run).loads[0].value))
    assert pressure(points) == pytest.approx([10 + 2 / 3, 40 + 2 / 6])
    with pytest.raises(InputError, match=r"'y' in pressure .* is ambiguous"):
        runs(parameters={"y": 10}, **on_top(pressure="2 * y"))
    (run,) = runs(**on_top(traction=["1 bar", "2/x", "z"]))
    assert np.allclose(case_of(run).loads[0].function(points, points), [[0.1, 2, 3], [0.1, 0.5, 6]])


def test_every_new_key_is_part_of_a_runs_identity(runs):
    spun = {"axis": "z", "through": [-1, 0, 0]}
    changes = [
        {},
        *({"material": GLASS | more} for more in ({}, {"axes": ["y", "z"]}, {"axes": spun})),
        {"material": GLASS | {"axes": {"axis": "z"}}},
        *({"material": GLASS | {key: [x / 2 for x in GLASS[key]]}} for key in GLASS),
        *({"material": GLASS | {"expansion": [0, 0, x]}} for x in (1e-5, 2e-5)),
        *({"supports": [ROOT | more]} for more in ({"bedding": 1}, {"bedding": 2})),
        *({"supports": [ROOT | {"rigid": True, "turns": turns}]} for turns in ("", "x")),
        *({"masses": [{"region": r, "mass": m}]} for r in ("tip", "top") for m in (1, 2)),
        *(on_top(force=[0, 0, 1], at=at) for at in (None, [0, 0, 0], [9, 0, 0])),
        *(on_top(traction=[0, 0, each]) for each in (1, "x", "y")),
    ]
    assert len({runs(**change)[0].id for change in changes}) == len(changes)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"material": STEEL | GLASS}, "youngs_modulus goes only with an isotropic material"),
        ({"material": GLASS | {"shear_moduli": None}}, "shear_moduli is missing"),
        ({"material": GLASS | {"shear_moduli": [1, 2]}}, "material.shear_moduli: .* at least 3"),
        ({"material": GLASS | {"shear_moduli": [1, 0, 1]}}, r"shear_moduli \(0 MPa\) must be"),
        ({"material": GLASS | {"poisson_ratios": [0.3, 0.3, 1.1]}}, "positive definite: ν23"),
        ({"material": GLASS | {"youngs_moduli": ["4 ± 1", 1, 1]}}, "as a parameter"),
        ({"material": GLASS | {"axes": ["x", [1, 1, 0]]}}, "square to each other"),
        ({"material": GLASS | {"axes": {"axes": "z"}}}, "material.axes: unknown key 'axes'"),
        ({"material": GLASS | {"expansion": [1e-5, 0]}}, "one for each of the three axes"),
        ({"material": GLASS, "sweep": {"youngs_modulus": [1, 2]}}, "youngs_modulus"),
        ({"material": STEEL | {"axes": ["x", "y"]}}, "axes goes only with an orthotropic"),
        ({"material": STEEL | {"expansion": [0, 0, 1e-5]}}, "expansion is one value"),
        ({"supports": [ROOT | {"turns": "x"}]}, "turns goes only with rigid"),
        ({"supports": [ROOT | {"components": ""}]}, "components must be letters"),
        ({"supports": [ROOT | {"bedding": "5 N/mm"}]}, "N/mm"),
        ({"supports": [ROOT, GUIDED | {"displacement": [0, 0, 1]}]}, "not held"),
        ({"masses": [{"region": "tip", "mass": -1}]}, "masses: .* cannot be -1 kg"),
        (on_top(pressure=1, at=[0, 0, 0]), "at goes only with force"),
        (on_top(force=[0, 0, "2 * x"]), "only pressure, traction, .* and gap may vary"),
        (on_top(pressure="x * peak"), "unknown parameter 'peak'"),
        (on_top(pressure="erf(x)"), "unknown function 'erf'"),
        (
            {"parameters": {"g": "9.81 m/s^2"}} | on_top(pressure="density * g * z"),
            "multiply it by 1e-09",
        ),
    ],
)
def test_faulty_keys_are_refused_before_meshing(runs, keys, words):
    with pytest.raises(InputError, match=words):
        runs(**keys)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (on_top(pressure="1 / x"), r"pressure = '1 / x' is infinite at \(0, "),
        (on_top(traction=[0, 0, "sqrt(2 - x)"]), r"has no value at \([23].*max\(0"),
        ({"loads": [{"temperature_change": "ln(z - 0.5)"}]}, "temperature_change = 'ln"),
        ({"supports": [{"region": "all", "bedding": 1}]}, "a bedding needs faces"),
        ({"supports": [ROOT, GUIDED | {"region": "all"}]}, "a rigid support needs faces"),
        ({"masses": [{"region": "tipp", "mass": 1}]}, "tipp"),
        ({"supports": []}, r"do not balance: their resultant is \(0, 0, 2\) N"),
        (HALF | on_top(force=[0, 0, 1], at=[9, 1, 0]), "it acts at y = 1, off that plane"),
        (HALF | on_top(pressure="sqrt(y)"), "breaks the symmetry"),
        (HALF | on_top(traction=[0, 1, 0]), "breaks the symmetry"),
        (HALF | {"material": GLASS | {"axes": [[1, 1, 0], "z"]}}, "break the symmetry"),
    ],
)
def test_a_dry_run_refuses_what_needs_the_mesh_to_tell(runs, keys, words):
    (run,) = runs(**keys)
    with pytest.raises(Exception, match=words) as caught:
        inspect_run(run)
    assert caught.type.__name__ in ("InputError", "ModelError")


def test_an_odd_pressure_fits_an_antisymmetric_mirror(runs):
    (run,) = runs(mirrors=[{"plane": "y = 0", "antisymmetric": True}], **on_top(pressure="3 * y"))
    (load,) = inspect_run(run).found.loads
    assert (*load.force, *load.span) == pytest.approx((0, 0, -24, 0, 6), abs=1e-9)


def test_doubtful_constants_and_idle_masses_get_warnings(runs):
    material = GLASS | {"shear_moduli": [3.8, 3.8, 3.2], "expansion": [7, 20, 20], "density": 2000}
    words = told(*runs(material=material, masses=[{"region": "tip", "mass": 1}]))
    assert "shear_moduli (up to 3.8 MPa) are very low, as if given in GPa" in words
    assert "expansion (20 /K) is huge" in words
    assert "the masses have no effect" in words


@pytest.fixture
def everything(runs):
    material = GLASS | {"axes": [[3, 4, 0], "z"], "density": 1e6, "expansion": [1e-5, 0, 0]}
    (run,) = runs(
        material=material,
        supports=[{"region": "under", "bedding": 20}, GUIDED],
        masses=[{"region": "tip", "mass": 0.002}],
        loads=[
            {"gravity": [0, 0, -10]},
            {"region": "tip", "force": [0, 0, 2], "at": [10, 1, 0.5]},
            {"region": "top", "pressure": "3 * x"},
            {"temperature_change": "10 * y^2"},
        ],
    )
    return run


def test_inspect_tells_each_of_them(everything):
    words = told(everything)
    for expected in (
        "axis 1 is along (0.6, 0.8, 0) and 2 along (0, 0, 1)",
        "Mass on tip: 0.002 kg",
        "Support on under: a bedding of 20 N/mm³ along x, y, z",
        "a rigid face, which holds no shift and the turn about x, y, z",
        "(0, 0, -0.1) N, and (-0.1, 0.24, 0) N·mm about the origin (gravity)",  # 8 g and 2 g
        "(2, -20, 0) N·mm about the origin (force at (10, 1, 0.5))",
        "(0, 0, -48) N, and (-48, 128, 0) N·mm about the origin",
        "(pressure, varying from 0 to 12 MPa)",
        "13.33 K on average (temperature change, varying from 0 to 40 K)",
    ):
        assert expected in words


def test_the_papers_account_tells_each_of_them(everything, runs):
    for expected in (
        "({E_1}, {E_2}, {E_3}) = (40000, 9000, 9000) MPa",
        "Its axes 1 and 2 lie along (3, 4, 0) and {z}",
        "thermal expansion (1e−05, 0, 0) 1/K",
        "A mass of 0.002 kg",
        "a Winkler foundation of modulus 20 N/mm³",
        "a rigid body, which is free to translate; it cannot turn about {x}, {y} and {z}",
        "a force of (0, 0, 2) N that acts at (10, 1, 0.5) mm",
        "a pressure of 3·{x} (in MPa, with the undeformed position in mm)",
    ):
        assert expected in everything.case.model_of(everything.part)
    (wound,) = runs(material=GLASS | {"axes": {"axis": "z"}}, supports=[])
    assert (
        "circumferential and parallel to the line along {z} through the origin"
        in wound.case.model_of(wound.part)
    )
    assert "has no supports" in wound.case.model_of(wound.part)


def test_the_sketch_draws_each_of_them(everything):
    seen = inspect_run(everything)
    sketch = sketch_of(seen)
    assert seen.found.masses == (Mass("tip", 0.002),)
    assert {"under (bedded)", "tip (rigid, kept from turning, loaded, mass)"} <= {*sketch.regions}
    fibres, springs, _, arm, dots = sketch.markings
    on_top = fibres.lines[np.isclose(fibres.lines[..., 2], 1).all(axis=1)]
    assert len(on_top) > 20
    assert np.allclose(np.cross(on_top[:, 1] - on_top[:, 0], [3, 4, 0]), 0)
    assert np.allclose(springs.lines[:, 0, 2], 0) and (springs.lines[:, 1:, 2] < 0).all()
    assert np.allclose(arm.lines, [[(4, 1, 0.5), (10, 1, 0.5)]])
    assert dots.warmth == pytest.approx((dots.lines[:, 0, 1] / 2) ** 2, abs=0.02)
    _, force, pressure, _ = sketch.arrows
    assert np.allclose(force.points, [(10, 1, 0.5)])
    assert -pressure.vectors[:, 2] == pytest.approx(pressure.points[:, 0] / 4, abs=0.02)
