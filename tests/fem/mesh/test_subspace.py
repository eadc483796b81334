"""A degree for each cell."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fem.analysis.static import System
from fem.mesh.body import Body
from fem.mesh.mesh import read_mesh
from fem.model import Force, LoadCase, Material, Mirror, Pressure, Support
from fem.results import readings
from tests.solving import solve

STEEL = Material(200.0, 0.3, density=8000)


def mixed(mesh, degrees=(2, 2, 3, 4)):
    return np.random.default_rng(3).choice(degrees, len(mesh.corners))


def test_the_space_lies_between_those_of_its_lowest_and_highest_degree(cube):
    mesh = read_mesh(cube(3))
    degrees = mixed(mesh)
    body, before = Body(mesh, degrees), Body(mesh, degrees.clip(max=3))
    assert mesh.unknowns(2) < before.unknowns < body.unknowns == mesh.unknowns(degrees)
    assert body.unknowns < mesh.unknowns(4)
    rng = np.random.default_rng(0)
    earlier = body.interpolated(before, before.in_space(rng.normal(size=before.points.shape)))
    assert body.in_space(earlier) == pytest.approx(earlier, abs=1e-10)
    rough, forces = rng.normal(size=(2, *body.points.shape))
    smooth = body.in_space(rough)
    assert body.in_space(smooth) == pytest.approx(smooth, abs=1e-10)
    assert smooth[body.cells[degrees == 4]] == pytest.approx(rough[body.cells[degrees == 4]])
    assert np.vdot(body.on_space(forces), rough) == pytest.approx(np.vdot(forces, smooth))


def test_curved_cells_of_unequal_degree_pass_the_patch_test(cube):
    gradient = np.array([[1.0, 2, 3], [-1, 0.5, 2], [0.3, -2, 1.5]]) / 1000
    mesh = read_mesh(cube(3, shake=0.06))
    case = LoadCase(supports=[Support("skin", displacement=lambda x: x @ gradient.T)])
    solution = solve(body := Body(mesh, mixed(mesh)), STEEL, case)
    assert solution.displacement == pytest.approx(body.points @ gradient.T, abs=1e-12)


def test_raising_some_cells_makes_a_part_softer_in_every_analysis(cube):
    mesh = read_mesh(cube(2))
    loads = [Force("x1", (-1, 0, 2))]

    def compliances(degrees):
        body = Body(mesh, degrees)
        linear, large = (
            solve(body, STEEL, LoadCase(supports=[Support("x0")], loads=loads, large_deflection=x))
            for x in (False, True)
        )
        for each in (linear, large):
            assert each.reaction("x0") == pytest.approx([1, 0, -2], abs=1e-6)
        assert linear.reaction_moment("x0") == pytest.approx([-1, 2.5, -0.5])
        works = [np.vdot(each.forces, each.displacement) for each in (linear, large)]
        return [*works, 1 / linear.frequency()]

    low, some, high = map(compliances, (2, mixed(mesh, (2, 2, 3)), 3))
    assert (np.diff([low, some, high], axis=0) > 0).all()


def test_the_dual_of_a_reaction_gives_it_with_unequal_degrees(body_force, cube):
    mesh = read_mesh(cube(2))
    case = LoadCase(
        supports=[Support("x0"), Support("x1", "z")], loads=[body_force(lambda x: x**2)]
    )
    system = System(Body(mesh, mixed(mesh)), replace(STEEL, density=1e9), case)
    solution = system.solve(case)
    reading = readings.reaction(solution, "x1", (0.0, 0.0, 0.0))[1]
    weights = np.zeros_like(solution.forces)
    weights[reading.nodes] = reading.slopes()
    assert np.vdot(system.duals([(0 * weights, weights)])[0], solution.forces) == pytest.approx(
        reading.value
    )


@pytest.mark.parametrize(
    "case",
    [
        LoadCase(loads=[Pressure("x0", 2), Pressure("x1", 2)]),
        LoadCase(loads=[Pressure("x1", 2)], mirrors=[Mirror("x"), Mirror("y")]),
        LoadCase(loads=[Pressure("x1", 2)], supports=[Support("x0", "normal")]),
        LoadCase(loads=[Pressure("x1", 2)], supports=[Support("x0", "x", rigid=True)]),
    ],
    ids=["free", "mirrored", "sliding", "rigid"],
)
def test_unequal_degrees_go_with_every_kind_of_constraint(cube, case):
    mesh = read_mesh(cube(3))
    degrees = np.where(mesh.vertices[mesh.corners][..., 0].min(axis=1) < 0.01, 4, mixed(mesh))
    solution = solve(Body(mesh, degrees), Material(200, 0), case)
    assert np.abs(solution.stress - np.diag([-2, 0, 0])).max() < 1e-8


def test_a_flat_face_that_slides_needs_no_higher_degree(cube):
    given, turn = cube(3), Rotation.from_rotvec([0.3, -0.5, 0.4])
    given.points = turn.apply(given.points)
    mesh = read_mesh(given)
    case = LoadCase(loads=[Pressure("x1", 2)], supports=[Support("x0", "normal")])
    solution, along = solve(Body(mesh, mixed(mesh)), STEEL, case), turn.apply([1, 0, 0])
    assert np.abs(solution.stress + 2 * np.outer(along, along)).max() < 1e-8
    assert solution.reaction("x0") == pytest.approx(2 * along)


def test_the_factor_of_unequal_degrees_is_that_of_the_forms(body_force, cube):
    mesh = read_mesh(cube(3, shake=0.05))
    case = LoadCase(supports=[Support("x0", bedding=50)], loads=[body_force(lambda x: x**2)])
    system = System(
        body := Body(mesh, mixed(mesh, (2,) * 12 + (3, 4))), replace(STEEL, density=1e9), case
    )
    solution = system.solve(case)
    assert [len(block.cell.quadrature[1]) for block in body.blocks.values()] == [
        (degree + (not mesh.cell.is_simplex)) ** 3 for degree in body.blocks
    ]
    assert len(body.blocks) > 1
    direct = system.solver.factor.solve([solution.forces])[0]
    assert direct == pytest.approx(solution.displacement, abs=1e-10)
