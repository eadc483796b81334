from dataclasses import replace

import numpy as np
import pytest

from fem.analysis.static import System
from fem.errors import ModelError
from fem.mesh.body import Body
from fem.model import Force, LoadCase, Material, Mirror, Support
from fem.results import readings
from fem.results.recovery import Recovery
from tests.solving import solve

STEEL = Material(200.0, 0.3)


def test_stress_recovery_has_its_adjoint(cube):
    case = LoadCase(supports=[Support("x0")], loads=[Force("x1", (1, 2, 0))], mirrors=[Mirror("z")])
    solution = solve(Body(cube(2, shake=0.05), 3), STEEL, case).solution
    rng, nodes = np.random.default_rng(0), 7**3
    moved, weights = rng.normal(size=(nodes, 3)), rng.normal(size=(nodes, 3, 3))
    recovery, rest = (Recovery(replace(solution, displacement=u)) for u in (moved, 0 * moved))
    change = recovery.stress - rest.stress
    assert (recovery.adjoint(weights) * moved).sum() == pytest.approx((weights * change).sum())


def test_a_pinched_corner_does_not_spoil_the_stress_at_its_node(cube):
    """A node near its edge's quarter point leaves the cells there next to no Jacobian."""
    mesh = cube(2)
    mesh.points[np.isclose(mesh.points, (0.75, 0.5, 0.5)).all(axis=1), 0] = 0.627
    body, case = Body(mesh), LoadCase(supports=[Support("x0")], loads=[Force("x1", (1, 0, 0))])
    solution = solve(body, Material(1.0, 0.0), case).solution
    stress = Recovery(replace(solution, displacement=body.points**2 * (1, 0, 0))).stress
    assert stress[np.isclose(body.points, 0.5).all(axis=1), 0, 0] == pytest.approx([1.0])


def test_the_dual_of_a_reaction_gives_it_by_bettis_theorem(body_force, cube):
    case = LoadCase(
        supports=[Support("x0"), Support("x1", "z")], loads=[body_force(lambda x: x[:, ::-1] ** 2)]
    )
    system = System(Body(cube(2), 3), replace(STEEL, density=1e9), case)
    solution = system.solve(case)
    reading = readings.reaction(solution, "x1", (0.0, 0.0, 0.0))[1]
    weights = np.zeros_like(solution.forces)
    weights[reading.nodes] = reading.slopes()
    dual = system.duals([(0 * weights, weights)])[0]
    assert (dual * solution.forces).sum() == pytest.approx(reading.value)


@pytest.mark.parametrize("degree", [2, 3, 5])
def test_a_mean_along_an_edge_is_by_length(cube, degree):
    mesh = cube(2)
    mesh.point_sets["edge"] = np.flatnonzero(np.abs(mesh.points[:, 1:]).max(axis=1) < 1e-9)
    case = LoadCase(supports=[Support("skin", displacement=lambda x: x**2)])
    assert solve(Body(mesh, degree), STEEL, case).mean("x", "edge") == pytest.approx(1 / 3)


def test_a_maximum_is_found_between_nodes(cube):
    def hump(x):
        return np.outer(1 - (x[:, 1] - 0.37) ** 2 - (x[:, 2] - 0.59) ** 2, (1, 0, 0))

    solution = solve(Body(cube(1), 3), STEEL, LoadCase(supports=[Support("x1", "xyz", hump)]))
    assert solution.maximum("x", "x1") == pytest.approx(1, abs=3e-4)


def test_a_lone_mid_side_node_is_refused_above_degree_two(cube):
    mesh = cube(1)
    mesh.point_sets["node"] = np.flatnonzero(np.abs(mesh.points - (0.5, 0, 0)).max(axis=1) < 1e-9)
    assert len(Body(mesh).region("node").nodes) == 1
    with pytest.raises(ModelError, match="mid-side nodes without the corners"):
        Body(mesh, 3).region("node")


def test_a_stored_field_is_quadratic_and_follows_the_solution(cube):
    case = LoadCase(supports=[Support("x0")], loads=[Force("x1", (0, 0, 3))])
    solution = solve(Body(cube(1, shake=0.03), 5), STEEL, case)
    field = solution.whole()
    assert field.cells.shape == (27 * len(solution.body.cells), int(field.cell_type[-2:]))
    assert len(field.points) == 7**3
    assert field.displacement[:, 2] == pytest.approx(solution.along("z", field.points), abs=1e-10)
    assert field.load.sum(axis=0) == pytest.approx([0, 0, 3])
    assert (field.held == (field.points[:, 0] < 1e-9)).all()
