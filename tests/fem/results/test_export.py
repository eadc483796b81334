import runpy

import numpy as np
import pytest
from skfem import Functional
from skfem.helpers import div

import beamproof
from fem.mesh.body import Body
from fem.model import LoadCase, Material, Mirror, Support
from fem.results.export import to_skfem
from tests.solving import solve


def test_a_functional_sees_the_whole_curved_part(cube):
    """The skin moves by (y + 1)(x, y, z)/10, and the mirror image doubles the volume."""
    held = Support("skin", displacement=lambda x: x * (x[:, 1:2] + 1) / 10)
    case = LoadCase(supports=[held], mirrors=[Mirror("x")])
    field = solve(Body(cube(2, shake=0.05), 3), Material(200, 0.3), case).whole()
    basis, values = to_skfem(field.points, field.cells, field.displacement)
    assert Functional(lambda w: 1 + 0 * w.x[0]).assemble(basis) == pytest.approx(2)
    # By Gauss's theorem the change of volume depends on the skin alone: div u = (4y + 3)/10.
    assert Functional(lambda w: div(w.u)).assemble(basis, u=values) == pytest.approx(2 * 0.5)


def test_the_examples_strain_energy_is_half_the_work(examples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = runpy.run_path(str(examples / "strain_energy.py"))
    assert found["energy"] == pytest.approx(found["work"], rel=0.005)


def test_a_state_chooses_a_mode(tmp_path):
    result = beamproof.verify("cantilever", density=7850, out=tmp_path, report=False)
    assert np.abs(result.to_skfem("mode 1")[1]).max() == pytest.approx(1, abs=0.01)
    with pytest.raises(beamproof.InputError, match="state"):
        result.to_skfem("mode 9")


def test_a_bonded_interface_is_no_boundary(study):
    result = study(
        """Box(1) = {0, 0, 0, 10, 2, 1}; Box(2) = {0, 0, 1, 10, 2, 1};
        BooleanFragments{Volume{1, 2}; Delete;}{} Physical Volume("upper") = {2};""",
        material={"youngs_modulus": 200000, "poisson_ratio": 0.3},
        materials={"upper": {"youngs_modulus": 70000, "poisson_ratio": 0.3}},
        regions={"root": {"plane": "x = 0"}, "tip": {"plane": "x = 10"}},
        supports=[{"region": "root"}],
        loads=[{"region": "tip", "force": [0, 0, 1]}],
        quantities={"sag": {"displacement": "z", "mean": "tip"}},
        accuracy=5,
        fields="all",
    )
    area = Functional(lambda w: 1 + 0 * w.x[0]).assemble(result.to_skfem()[0].boundary())
    assert area == pytest.approx(2 * (10 * 2 + 10 * 2 + 2 * 2))


def test_the_boundary_of_a_revolved_mesh_encloses_its_volume(study):
    result = study(
        """Cylinder(1) = {0, 0, 0, 0, 0, 30, 20}; Torus(2) = {0, 0, 15, 20, 0.5};
        BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};""",
        material={"youngs_modulus": 200000, "poisson_ratio": 0.3},
        regions={
            "a": {"plane": "z = 0"},
            "b": {"plane": "z = 30"},
            "groove": {"face_at": [19.5, 0, 15]},
        },
        loads=[{"region": end, "pressure": -1} for end in "ab"],
        quantities={"peak": {"stress": "zz", "highest": "groove"}},
        accuracy=5,
        fields="all",
    )
    basis = result.to_skfem()[0]
    enclosed = Functional(lambda w: (w.x * w.n).sum(axis=0) / 3).assemble(basis.boundary())
    assert enclosed == pytest.approx(Functional(lambda w: 1 + 0 * w.x[0]).assemble(basis))
    assert enclosed == pytest.approx(np.pi * 400 * 30, rel=0.005)
