"""The keys for handbook problems, from a study to its result."""

import math
from dataclasses import replace

import gmsh
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import beamproof
from beamproof._campaigns import prepare
from fem.linalg.cholesky import Cholesky
from verification.campaign.planning import plan
from verification.inputs.units import read_quantity
from verification.run import Settings
from verification.solving.solve import solve_run

LUG = """Box(1) = {-4, -2, 0, 6, 4, 1}; Cylinder(2) = {0, 0, -1, 0, 0, 3, 1};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };"""
BAR = "Box(1) = {0, 0, 0, 4, 1, 1};"


@pytest.fixture
def study(tmp_path):
    def make(script=BAR, **keys):
        (tmp_path / "p.geo").write_text(f'SetFactory("OpenCASCADE");\n{script}\n')
        defaults = {
            "geometry": tmp_path / "p.geo",
            "material": {"youngs_modulus": 1000, "poisson_ratio": 0},
            "regions": {"root": {"plane": "x = 0"}, "tip": {"plane": "x = 4"}},
            "supports": [{"region": "root"}],
            "loads": [{"region": "tip", "force": (2, 0, 0)}],
            "quantities": {"q": {"displacement": "x", "mean": "tip"}},
        }
        return beamproof.Study(**defaults | keys, fields="none")

    return make


def solved(study):
    return solve_run(plan([study], Settings())[0])[0].quantities


def test_a_part_turned_to_a_random_orientation_gives_the_same_answers(study):
    def answers(rotation):
        (x, y, z), turn = rotation.as_matrix().T, rotation.as_rotvec()
        angle, axis = np.linalg.norm(turn), ", ".join(map(str, turn + 1e-30))
        found = solved(
            replace(
                study(
                    f"{LUG}\nRotate{{{{{axis}}}, {{0, 0, 0}}, {angle}}}{{ Volume{{3}}; }}",
                    material={"youngs_modulus": 1000, "poisson_ratio": 0.3, "density": 8000},
                    regions={
                        "root": {"plane": {"through": -4 * x, "normal": x}},
                        "floor": {"face_at": -3 * x},
                        "bore": {"cylinder": {"axis": z, "radius": 1}},
                        "net": {"section": {"normal": x}},
                    },
                    supports=[{"region": "root"}, {"region": "floor", "components": "normal"}],
                    loads=[
                        {"region": "bore", "bearing": 3 * x},
                        {"region": "bore", "moment": z},
                        {"spin": 1000, "axis": z},
                        {"gravity": 1000 * y},
                    ],
                    quantities={
                        "peak": {"stress": "hoop", "axis": z, "highest": "bore"},
                        "turn": {"rotation": z, "mean": "bore"},
                        "net": {"reaction": x, "region": "net"},
                    },
                ),
                accuracy=0.5,
            )
        )
        return np.array([(q.value, q.uncertainty) for q in found.values()]).T

    (upright, bars), (turned, others) = (
        answers(Rotation.identity()),
        answers(Rotation.random(rng=3)),
    )
    assert (np.abs(turned - upright) <= bars + others).all()
    assert (bars + others < [0.1, 0.01, 0.01] * np.abs(upright)).all()


def test_load_cases_share_a_factor_and_expressions_get_their_own_bar(study, monkeypatch):
    factored, original = [], Cholesky.__init__
    monkeypatch.setattr(
        Cholesky, "__init__", lambda *a, **options: factored.append(1) or original(*a, **options)
    )
    found = solved(
        study(
            parameters={"pull": "2 N"},
            loads=[
                {"load_case": "pull", "region": "tip", "force": ["pull", 0, 0]},
                {"load_case": "bend", "region": "tip", "moment": [0, 0, "0.001 N*m"]},
            ],
            quantities={
                "rate": {"expression": "pull / stretch"},
                "stretch": {"load_case": "pull", "displacement": "x", "mean": "tip"},
                "angle": {"load_case": "bend", "rotation": "z", "mean": "tip"},
                "low": {"load_case": "bend", "stress": "xx", "lowest": "all"},
                "held": {"load_case": "bend", "reaction_moment": "z", "region": "root"},
            },
        )
    )
    assert {name: (pytest.approx(q.value), q.unit) for name, q in found.items()} == {
        "rate": (250, "N/mm"),
        "stretch": (0.008, "mm"),
        "angle": (math.degrees(48 / 1000), "deg"),
        "low": (-6, "MPa"),
        "held": (-1, "N·mm"),
    }
    assert found["rate"].accuracy_reached
    assert len(factored) == len(found["rate"].levels)


def test_a_step_assembly_is_bonded(study, tmp_path):
    gmsh.initialize(interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1)
        gmsh.model.occ.addBox(1, 0, 0, 3, 1, 1)
        gmsh.model.occ.synchronize()
        gmsh.write(str(tmp_path / "two.step"))
    finally:
        gmsh.finalize()
    soft = {"solid_1": {"youngs_modulus": "0.1 GPa", "poisson_ratio": 0}}
    found = solved(study(geometry=tmp_path / "two.step", materials=soft))
    assert found["q"].value == pytest.approx(2 / 100 + 6 / 1000)


def test_the_free_edge_of_a_border_is_singular_and_free_expansion_is_stress_free(study):
    halves = "Box(1) = {0, 0, 0, 2, 1, 1}; Box(2) = {2, 0, 0, 2, 1, 1}; Coherence;"

    def peak(modulus, expansion):
        return solved(
            study(
                f'{halves} Physical Volume("a") = {{1}};',
                material={"youngs_modulus": 1000, "poisson_ratio": 0.3, "expansion": "10 ppm/K"},
                materials={
                    "a": {"youngs_modulus": modulus, "poisson_ratio": 0.3, "expansion": expansion}
                },
                supports=[],
                mirrors=[{"plane": f"{axis} = 0"} for axis in "xyz"],
                loads=[{"temperature_change": "90 °F"}],
                quantities={
                    "peak": {"stress": "von_mises", "max": "all"},
                    "end": {"displacement": "x", "mean": "tip"},
                },
            )
        )

    alike = peak(100, 1e-5)
    assert (alike["peak"].value, alike["end"].value) == (0, pytest.approx(4 * 50e-5))
    assert "where a meets the rest" in peak(100, 3e-5)["peak"].reason


def test_faces_of_a_ready_mesh_by_point_and_by_number(study, tmp_path):
    blocks = beamproof.Blocks()
    blocks.prism([(0, 0), (4, 0), (4, 1), (0, 1)], (0, 1), (2, 1, 1))
    blocks.mesh(1).write(tmp_path / "bar.vtu")
    regions = {"root": {"face_at": [0, 0.3, 0.4]}, "tip": {"face_at": [[4, 0.5, 0.5]]}}
    regions |= {"near": {"box": [[0, 0, 0], [2, 1, 1]]}}
    stiff = {"near": {"youngs_modulus": 2000, "poisson_ratio": 0}}
    found = solved(study(geometry=tmp_path / "bar.vtu", regions=regions, materials=stiff))
    assert found["q"].value == pytest.approx(0.006)
    with pytest.raises(beamproof.InputError, match="there is no face 9"):
        beamproof.dry_run(study(geometry=tmp_path / "bar.vtu", regions={"root": {"faces": [9]}}))


def test_a_formula_of_the_other_sign_is_warned_of(study, tmp_path):
    pushed = study(
        loads=[{"region": "tip", "force": [-2, 0, 0]}],
        quantities={"q": {"stress": "xx", "max": "tip"}},
        formulas={"q": {"mine": "-2.1", "right": "2"}},
    )
    (result,) = beamproof.run(pushed, out=tmp_path / "o", report=False)
    assert result.quantities["q"].description == "stress xx, largest absolute value on tip"
    assert [w.partition(";")[0] for w in result.warnings] == [
        "mine matches q in size but not in sign"
    ]


MIRROR = {"mirrors": [{"plane": "z = 0"}]}
DENSE = {"material": {"youngs_modulus": 1000, "poisson_ratio": 0, "density": 1000}}
STRETCH = {"displacement": "x", "mean": "tip"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"loads": [{"gravity": [0, 0, -9.8]}]}, "gravity needs the material's density"),
        ({"loads": [{"temperature_change": 5}]}, "needs the material's expansion"),
        ({"loads": [{"spin": 5}]}, "axis is missing"),
        ({"loads": [{"region": "tip", "bearing": [0, 1, 0]}]}, "'tip' is flat"),
        ({**MIRROR, "loads": [{"region": "tip", "force": [0, 0, 1]}]}, "symmetry .* along z"),
        ({**MIRROR, "loads": [{"region": "tip", "moment": [1, 0, 0]}]}, "symmetry .* about x"),
        ({**MIRROR, **DENSE, "loads": [{"gravity": [0, 0, 1]}]}, "gravity breaks the symmetry"),
        ({**MIRROR, **DENSE, "loads": [{"spin": 9, "axis": [1, 0, 1]}]}, "spin breaks the sym"),
        ({"mirrors": [{"plane": "z = 0.5"}]}, "cuts through the body"),
        ({"quantities": {"q": {**STRETCH, "load_case": "a"}}}, "unknown load case 'a'"),
        ({"quantities": {"a": {"expression": "2 * b"}, "b": {"expression": "a"}}}, "in a circle"),
        ({"quantities": {"q": {"stress": "hoop", "max": "tip"}}}, "hoop needs an axis"),
        ({"regions": {"root": {"face_at": [0.3, 0.5, 0.5]}}}, "no face goes through"),
        ({"regions": {"root": {"cylinder": {"axis": "x", "radius": 3}}}}, "no face is on that"),
        ({"regions": {"root": {"section": "x = 9"}}}, "does not cut the body"),
        ({"regions": {"root": {"section": "x = 1"}, "tip": {"faces": [2]}}}, "is a section"),
        ({"materials": {"tip": {"youngs_modulus": 1, "poisson_ratio": 0}}}, "not a volume"),
    ],
    ids=range(17),
)
def test_nonsense_is_refused_by_name(study, keys, message):
    with pytest.raises(beamproof.InputError, match=message):
        beamproof.dry_run(study(**keys))


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("50 °C", "K", 50),
        ("90 degF", "K", 50),
        ("12e-6 1/K", "1/K", 12e-6),
        ("12e-6 /°C", "1/K", 12e-6),
        ("12 µm/(m·K)", "1/K", 12e-6),
        ("12e-6 K^-1", "1/K", 12e-6),
        ("2 g", "m/s^2", 19.6133),
        ("50 Hz", "rpm", 3000),
        ("3000 1/min", "rpm", 3000),
        ("3.14159265 rad/s", "rpm", 30),
        ("7.85 g/cm³", "kg/m^3", 7850),
    ],
)
def test_units_of_heat_weight_and_spin(text, unit, value):
    assert read_quantity(text, unit) == pytest.approx(value)


def test_every_handbook_campaign_is_in_order(examples):
    files = sorted((examples / "handbook").glob("*.toml"))
    assert len(files) == 20
    for file in [*files, examples / "glass-cantilever.toml"]:
        for run in prepare(file)[1]:
            formulas = [f for q in run.case.quantities for f in q.formulas]
            assert formulas and all(math.isfinite(f.function(run.values)) for f in formulas)
