import numpy as np
import pytest
import skfem
from scipy.sparse.linalg import spsolve
from skfem.helpers import dot, grad
from skfem.models.elasticity import lame_parameters, linear_elasticity

from fem.assembly import Stiffness
from fem.body import Body
from fem.cholesky import Cholesky
from fem.loads import Material


@pytest.mark.parametrize("poisson_ratio", [0, 0.3, 0.45])
def test_batched_assembly_equals_the_stock_form(cube, poisson_ratio):
    body = Body(cube(2, shake=0.05))
    basis = skfem.Basis(body.mesh, skfem.ElementVector(body.cell.element), intorder=5)
    stock = linear_elasticity(*lame_parameters(7.0, poisson_ratio)).assemble(basis)
    ours = Stiffness(body, Material(7.0, poisson_ratio)).matrix()
    assert abs(ours - stock).max() < 1e-12 * abs(stock).max()


def test_geometric_stiffness_equals_its_form(cube):
    body, material = Body(cube(1)), Material(7.0, 0.3)
    basis = skfem.Basis(body.mesh, skfem.ElementVector(body.cell.element), intorder=5)
    stock = skfem.BilinearForm(lambda u, v, _: 3 * dot(grad(u)[:, 0], grad(v)[:, 0])).assemble(
        basis
    )
    ours = Stiffness(body, material, 3.0).matrix() - Stiffness(body, material).matrix()
    assert abs(ours - stock).max() < 1e-12


def test_operator_equals_the_matrix(cube):
    stiffness = Stiffness(Body(cube(2, shake=0.05)), Material(7.0, 0.3), 2.0)
    u = np.random.default_rng(0).normal(size=stiffness.body.points.shape)
    assert stiffness.internal_forces(u).ravel() == pytest.approx(stiffness.matrix() @ u.ravel())


def test_cholesky_equals_superlu(cube):
    stiffness, rng = (
        Stiffness(Body(cube(5, shake=0.05)), Material(7.0, 0.3)),
        np.random.default_rng(0),
    )
    points = stiffness.body.points
    fixed = (rng.random(points.shape) < 0.05) | (points[:, :1] < 0.45)  # some fronts are empty
    forces, free = rng.normal(size=points.shape), np.flatnonzero(~fixed)
    expected = np.zeros(points.size)
    expected[free] = spsolve(
        stiffness.matrix().tocsr()[free][:, free].tocsc(), forces.ravel()[free]
    )
    assert Cholesky(stiffness, fixed).solve(forces).ravel() == pytest.approx(expected, abs=1e-9)
