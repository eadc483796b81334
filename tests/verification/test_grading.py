"""Cuts that a mesh needs for its own sake, and what must not depend on cuts."""

import numpy as np
import pytest

from beamproof import Blocks
from fem.analysis.modal import _mean_strains
from fem.analysis.static import solve
from fem.analysis.tangent import tangent_of
from fem.elements.reference import reference_cell
from fem.forms.assembly import Assembler
from fem.mesh.body import Body
from fem.mesh.mesh import Mesh, read_mesh
from fem.mesh.splitting import layered
from fem.model import LoadCase, Material, Support, TemperatureChange
from verification.convergence.grading import unfolded


def test_a_cell_that_folds_only_at_a_low_degree_is_halved():
    """x = ξ⁵ + ξ/10 rises throughout, but a parabola through three of its points does not."""
    cell = reference_cell("tetra10", 6)
    shape = cell.nodes.copy()
    shape[:, 0] = 4 * (shape[:, 0] ** 5 + shape[:, 0] / 10)
    none, corners = np.zeros(1), np.arange(4)[None]
    origin, unrolled = np.arange(15)[None], np.empty((1, 4, 0))
    mesh = Mesh(cell, corners, shape[None], origin, {}, None, none, none.astype(int), unrolled)
    assert Body(mesh, 6).is_sound
    assert not Body(mesh, 2).is_sound
    halved = unfolded(Body(mesh, 2))
    assert Body(halved, 2).is_sound
    assert Body(halved, 6).volumes.sum() == pytest.approx(Body(mesh, 6).volumes.sum())


@pytest.fixture
def box():
    blocks = Blocks()
    blocks.prism([(0, 0), (2, 0), (2, 1), (0, 1)], (0, 1), (2, 1, 1), u0="root")
    return blocks.mesh(1)


def test_layers_at_a_clamp_do_not_lower_the_limit_of_buckling_factors(box):
    mesh = read_mesh(box)
    case = LoadCase(supports=[Support("root")], loads=[TemperatureChange(1)])

    def largest(mesh):
        solution = solve(body := Body(mesh, 3), Material(1, 0.3, expansion=1), case)
        return _mean_strains(tangent_of(solution, Assembler(body))).max()

    cut = mesh
    for _ in range(3):
        cut = layered(cut, np.flatnonzero(cut.vertices[:, 0] < 1e-9))
    assert largest(cut) == pytest.approx(largest(mesh), rel=0.2)
