"""The forms define the answer, and the batched matrices only precondition."""

import math

import numpy as np
import pytest
import skfem
from skfem.helpers import ddot, grad, sym_grad

from fem.analysis import static
from fem.analysis.static import System
from fem.errors import SolveError
from fem.forms import equations
from fem.forms.assembly import Assembler
from fem.forms.batched import ElementMatrices
from fem.forms.operators import Operator
from fem.mesh.body import Body
from fem.model import Force, LoadCase, Material, Support, TemperatureChange
from geometry.solids.blocks import Blocks
from tests.solving import Opened, solve

STEEL = Material(200.0, 0.3, density=8000, expansion=1e-5)


def held(*loads, **keys):
    return LoadCase(supports=[Support("x0")], loads=loads, **keys)


def bar():
    blocks = Blocks()
    blocks.prism([(0, 0), (20, 0), (20, 2), (0, 2)], (0, 1), (3, 1, 1), u0="x0", u1="x1")
    return Body(blocks.mesh(1), 3)


def answers(body):
    linear = solve(body, STEEL, held(Force("x1", (-0.01, 0, 0.002))))
    large = solve(body, STEEL, held(Force("x1", (0, 0, 0.05)), large_deflection=True))
    return np.array(
        [linear.mean("z", "x1"), linear.frequency(), linear.buckling(), large.mean("x", "x1")]
    )


def test_without_lames_first_term_a_bar_has_no_poisson_effect(cube, monkeypatch):
    """σ = 2με is the material with E = 2μ and ν = 0."""
    form = skfem.BilinearForm(lambda u, v, w: 2 * w.shear * ddot(sym_grad(u), sym_grad(v)))
    monkeypatch.setattr(equations, "elasticity", form)
    solution = solve(Body(cube(2, shake=0.05), 3), STEEL, held(Force("x1", (6, 0, 0))))
    stretch = solution.body.points * (6 / (200 / 1.3), 0, 0)
    assert solution.displacement == pytest.approx(stretch, abs=1e-10)


@pytest.mark.parametrize(
    ("name", "factors"),
    [("load", [2, 1, 0.5]), ("mass", [1, math.sqrt(0.5), 1]), ("stress_stiffness", [1, 1, 0.5])],
)
def test_a_doubled_form_moves_what_theory_says(monkeypatch, name, factors):
    def three():
        linear = solve(bar(), STEEL, held(Force("x1", (-0.01, 0, 0.002))))
        return np.array([linear.mean("z", "x1"), linear.frequency(), linear.buckling()])

    before, form = three(), getattr(equations, name)
    monkeypatch.setattr(equations, name, type(form)(lambda *given: 2 * form.form(*given)))
    if name == "load":  # which then no longer balances the load as it was declared
        with pytest.raises(SolveError, match="imbalance"):
            three()
        monkeypatch.setattr(static, "checked_imbalance", lambda *_: 0.0)
    assert three() / before == pytest.approx(factors)


def test_heat_with_only_its_x_term_expands_along_x_alone(cube, monkeypatch):
    form = skfem.LinearForm(lambda v, w: 200 * w.thermal_strain[0, 0] * grad(v)[0, 0])
    monkeypatch.setattr(equations, "heat", form)
    case = LoadCase(supports=[Support("x0")], loads=[TemperatureChange(100)])
    solution = solve(Body(cube(1)), Material(200, 0, expansion=1e-5), case)
    assert solution.displacement == pytest.approx(solution.body.points * (1e-3, 0, 0), abs=1e-12)


def test_more_internal_work_under_finite_strain_is_as_less_load(monkeypatch):
    def tip(force):
        case = held(Force("x1", (0, 0, force)), large_deflection=True)
        return solve(bar(), STEEL, case).mean("x", "x1")

    expected, form = tip(0.05 / 1.1), equations.finite_strain
    monkeypatch.setattr(equations, "finite_strain", type(form)(lambda v, w: 1.1 * form.form(v, w)))
    assert tip(0.05) == pytest.approx(expected, rel=1e-5)


def test_scikit_fem_weighs_every_volume(monkeypatch):
    """If it finds 2 % more volume under the same tractions, the part is 2 % stiffer."""
    case, build = held(Force("x1", (0, 0, 0.002))), skfem.CellBasis.__init__

    def heavier(basis, *given, **options):
        build(basis, *given, **options)
        basis.dx = 1.02 * basis.dx

    before = solve(bar(), STEEL, case).mean("z", "x1")
    monkeypatch.setattr(skfem.CellBasis, "__init__", heavier)
    assert solve(bar(), STEEL, case).mean("z", "x1") == pytest.approx(before / 1.02)


def test_spoilt_matrices_change_no_answer(monkeypatch):
    expected, matrices = answers(bar()), ElementMatrices.__call__

    def spoilt(own, cells, kind):
        return matrices(own, cells, kind) * (1 + 0.05 * np.cos(3 * cells))[:, None, None]

    monkeypatch.setattr(ElementMatrices, "__call__", spoilt)
    assert answers(bar()) == pytest.approx(expected, rel=1e-6)
    case = held(Force("x1", (0, 0, 0.002)))
    system = System(bar(), STEEL, case)
    solution = Opened(system.solve(case))
    rough = system.solver.factor.solve([solution.forces])[0]
    assert np.abs(rough - solution.displacement).max() > 0.01 * solution.mean("z", "x1")
    dual = system.duals([(solution.forces, 0 * solution.forces)])[0]
    assert np.abs(dual - solution.displacement).max() < 1e-4 * solution.mean("z", "x1")


def test_spoilt_products_change_no_answer(monkeypatch):
    expected, batched = answers(bar()), Operator.batched
    monkeypatch.setattr(Operator, "batched", lambda own, u: 1.03 * batched(own, u))
    assert answers(bar()) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("degree", [2, 4])
def test_one_residual_confirms_a_stout_part(cube, monkeypatch, degree):
    residuals, apply = [], Operator.__call__
    monkeypatch.setattr(Operator, "__call__", lambda own, u: residuals.append(1) or apply(own, u))
    case = held(Force("x1", (1, 2, 3)))
    system = System(Body(cube(2, shake=0.05), degree), STEEL, case)
    forces = system.solve(case).forces
    system.duals([(forces, 0 * forces)])[0]
    assert len(residuals) == 1


def test_one_residual_confirms_a_leaf_too(monkeypatch):
    residuals, apply = [], Operator.__call__
    monkeypatch.setattr(Operator, "__call__", lambda own, u: residuals.append(1) or apply(own, u))
    assert solve(bar(), STEEL, held(Force("x1", (0, 0, 1)))).round_off < 1e-9
    assert len(residuals) == 1


def test_small_chunks_of_cells_give_the_same_forces(cube, monkeypatch):
    mesh = cube(2, shake=0.05)
    stiffness = System(Body(mesh, 3), STEEL, held()).stiffness
    expected = stiffness.batched(u := np.sin(stiffness.assembler.body.points))
    monkeypatch.setattr("fem.mesh.blocks._CHUNK", 200)
    chunked = Operator(Assembler(Body(mesh, 3), 3e5), stiffness.integrals)
    assert len(chunked.assembler.body.chunks) > 2
    assert [chunked(u), chunked(u)] == [pytest.approx(expected)] * 2
