from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from fem.analysis.static import System
from fem.errors import ModelError, SolveError
from fem.linalg.cholesky import Cholesky
from fem.mesh.body import Body
from fem.mesh.mesh import read_mesh
from fem.model import Force, LoadCase, Material, Mirror, Pressure, Support, Traction
from geometry.solids.blocks import Blocks
from geometry.solids.spacing import Focus, Spacing
from tests.solving import Opened, solve

STEEL = Material(200.0, 0.3)


@pytest.mark.parametrize(
    ("degree", "nu"),
    [(2, 0), (2, 0.3), (2, 0.45), (3, 0.3), (4, 0.3), (5, 0.3), (6, 0.3), (7, 0.3)],
)
def test_patch_of_curved_cells_holds_a_uniform_stress(cube, degree, nu):
    gradient = np.array([[1.0, 2, 3], [-1, 0.5, 2], [0.3, -2, 1.5]]) / 1000
    strain, body = (gradient + gradient.T) / 2, Body(cube(3 if degree < 5 else 2, 0.06), degree)
    stress = 200 / (1 + nu) * (strain + nu / (1 - 2 * nu) * np.trace(strain) * np.eye(3))
    case = LoadCase(supports=[Support("skin", displacement=lambda x: x @ gradient.T)])
    solution = solve(body, Material(200, nu), case)
    assert np.abs(solution.displacement - body.points @ gradient.T).max() < 1e-13
    assert np.abs(solution.stress - stress).max() < 1e-10


def manufactured_errors(body_force, mesh, degree):
    """u = a sin(k·x), for which −div σ = (μ|k|²a + (λ + μ)(k·a)k) sin(k·x), on a bent cube."""
    a, k = np.array([1.0, -0.5, 0.7]), np.array([1.3, 2.1, -1.7])
    lame, mu = 200 * 0.3 / (1.3 * 0.4), 200 / 2.6
    force = mu * (k @ k) * a + (lame + mu) * (k @ a) * k
    amplitude = lame * (k @ a) * np.eye(3) + mu * (np.outer(a, k) + np.outer(k, a))
    case = LoadCase(
        supports=[Support("skin", displacement=lambda x: np.outer(np.sin(x @ k), a))],
        loads=[body_force(lambda x: np.outer(np.sin(x @ k), force))],
    )
    mesh.points += 0.15 * mesh.points[:, [1, 2, 0]] ** 2
    body = Body(mesh, degree)
    solution, shapes = (
        solve(body, replace(STEEL, density=1e9), case),
        body.cell.quadrature[0].values,
    )
    phase = shapes @ body.points[body.cells] @ k
    moved = shapes @ solution.displacement[body.cells] - np.sin(phase)[..., None] * a
    stressed = STEEL.stress(body.gradient(solution.displacement).transpose(2, 3, 0, 1))
    stressed -= np.cos(phase)[..., None, None] * amplitude
    recovered = solution.stress - np.cos(body.points @ k)[:, None, None] * amplitude
    squares = [(moved**2).sum(axis=2), (stressed**2).sum(axis=(2, 3))]
    return *(np.sqrt((each * body.volumes).sum()) for each in squares), np.abs(recovered).max()


@pytest.mark.parametrize(
    ("degree", "cells"), [(2, (3, 6)), (3, (2, 4)), (4, (2, 4)), (5, (2, 3)), (6, (2, 3))]
)
def test_manufactured_solution_converges_at_the_theoretical_rates(body_force, cube, degree, cells):
    errors = [manufactured_errors(body_force, cube(n), degree) for n in cells]
    displacement, stress, nodal_stress = np.log(np.divide(*errors)) / np.log(cells[1] / cells[0])
    assert (displacement, stress) == pytest.approx((degree + 1, degree), abs=0.4)
    assert nodal_stress > degree - 0.6


def test_manufactured_solution_converges_exponentially_in_the_degree(body_force, cube):
    errors = [manufactured_errors(body_force, cube(1), degree)[1] for degree in range(2, 8)]
    assert all(after < before / 2 for before, after in pairwise(errors))


@pytest.mark.parametrize("load", [Force("x1", (-6, 0, 0)), Pressure("x1", 6)])
def test_force_and_pressure_compress_a_bar(cube, load):
    case = LoadCase(supports=[Support("x0", "x")], loads=[load], mirrors=[Mirror("y"), Mirror("z")])
    solution = solve(Body(cube(2, shake=0.05)), STEEL, case)
    assert solution.reaction("x0") == pytest.approx([6, 0, 0])
    assert solution.reaction_moment("x0") == pytest.approx([0, 3, -3])
    assert solution.mean("x", "x1") == pytest.approx(-6 / 200)
    assert solution.at("y", (0.3, 0.7, 0.2)) == pytest.approx(0.3 * 6 / 200 * 0.7)
    assert solution.maximum("von_mises") == pytest.approx(6)


def test_a_force_is_a_total_whatever_the_area():
    blocks = Blocks()
    blocks.prism([(0, 0), (9, 0), (9, 5), (0, 5)], (0, 3), (2, 1, 1), u0="root", u1="tip")
    case = LoadCase(supports=[Support("root")], loads=[Force("tip", (1, 2, 3))])
    assert solve(Body(blocks.mesh(1)), STEEL, case).reaction("root") == pytest.approx([-1, -2, -3])


def test_tiny_cells_at_the_tip_of_a_slender_beam_cost_no_digits():
    """At ν = 0 an end moment bends the solid into a parabola, which the cells hold exactly."""
    blocks, along = Blocks(), Spacing(24, 275, None, Focus(1, 2.5), 1)
    blocks.prism([(0, 0), (275, 0), (275, 1), (0, 1)], (-0.5, 0.5), (along, 2, 2), u0="a", u1="b")
    bend = Traction("b", lambda x, _: np.outer(x[:, 2], (-1, 0, 0)))
    case = LoadCase(supports=[Support("a")], loads=[bend])
    solution = solve(Body(blocks.mesh(1)), Material(1000, 0), case)
    assert solution.mean("z", "b") == pytest.approx(275**2 / 2 / 1000, rel=1e-8)


@pytest.mark.parametrize(
    ("supports", "message"),
    [
        ([], "it has no support"),
        ([Support("x0", "y")], r"slide along x, .* resultant is \(-1, 0, 0\) N"),
        ([Support("root")], "'root' does not exist; the regions are: skin, x0, x1"),
        ([Support("x0"), Support("skin", "x", (1, 0, 0))], "different displacements"),
    ],
)
def test_bad_supports_are_named(cube, supports, message):
    with pytest.raises(ModelError, match=message):
        solve(Body(cube(1)), STEEL, LoadCase(supports=supports, loads=[Pressure("x1", 1)]))


def test_an_empty_region_is_refused(cube):
    mesh = cube(1)
    mesh.cell_sets["x1"] = [chosen[:0] for chosen in mesh.cell_sets["x1"]]
    with pytest.raises(ModelError, match="'x1' is empty"):
        Body(mesh).region("x1")


def test_inverted_cells_are_refused(cube):
    mesh = cube(1)
    mesh.points[:, 0] *= -1
    with pytest.raises(ModelError, match="inside out"):
        solve(Body(mesh), STEEL, LoadCase(supports=[Support("x0")], loads=[Pressure("x1", 1)]))


def test_a_solve_that_does_not_balance_is_refused(cube, monkeypatch):
    monkeypatch.setattr(Cholesky, "forward", lambda own, _: np.zeros(own.size))
    with pytest.raises(SolveError, match="imbalance"):
        solve(Body(cube(2)), STEEL, LoadCase(supports=[Support("x0")], loads=[Pressure("x1", 1)]))


def test_a_factor_in_single_precision_solves_a_stout_part_in_full(cube, monkeypatch):
    body, case = (
        Body(cube(2), 3),
        LoadCase(supports=[Support("x0")], loads=[Force("x1", (1, 2, 3))]),
    )
    exact = solve(body, STEEL, case).displacement
    monkeypatch.setattr("fem.linalg.cholesky._ROUNDED_FROM", 0)
    system = System(body, STEEL, case)
    assert system.solve(case).displacement == pytest.approx(exact, abs=1e-9)
    assert system.solver.exact_factor is None


def test_a_beam_too_slender_for_a_rounded_factor_gets_an_exact_one(monkeypatch):
    blocks = Blocks()
    blocks.prism([(0, 0), (1e3, 0), (1e3, 1), (0, 1)], (0, 1), (60, 1, 1), u0="root", u1="tip")
    case = LoadCase(supports=[Support("root")], loads=[Force("tip", (0, 0, 1e-9))])
    monkeypatch.setattr("fem.linalg.cholesky._ROUNDED_FROM", 0)
    mesh = read_mesh(blocks.mesh(1))
    with monkeypatch.context() as exact:
        exact.setattr("fem.linalg.cholesky._ROUNDED_FROM", np.inf)
        System(Body(mesh, 2), Material(200, 0), case).solve(case)
    system = System(Body(mesh, 3), Material(200, 0), case)
    assert Opened(system.solve(case)).mean("z", "tip") == pytest.approx(4 / 200, rel=1e-5)
    assert not system.solver.factor.is_rounded


def test_a_rounded_factor_still_solves_a_slender_beam_and_its_dual(monkeypatch):
    blocks = Blocks()
    blocks.prism([(0, 0), (300, 0), (300, 1), (0, 1)], (0, 1), (6, 1, 1), u0="root", u1="tip")
    case = LoadCase(supports=[Support("root")], loads=[Force("tip", (0, 0, 1e-6))])
    monkeypatch.setattr("fem.linalg.cholesky._ROUNDED_FROM", 0)
    system = System(Body(blocks.mesh(1), 3), Material(200, 0), case)
    solution, beam = Opened(system.solve(case)), 4e-6 * 300**3 / 200
    assert system.solver.factor.is_rounded
    assert solution.mean("z", "tip") == pytest.approx(beam, rel=1e-5)
    dual = system.duals([(solution.forces, 0 * solution.forces)])[0]
    assert np.abs(dual - solution.displacement).max() < 1e-5 * beam
