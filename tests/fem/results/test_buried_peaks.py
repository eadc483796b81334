import numpy as np
import pytest

from beamproof import Blocks, LoadCase, Material, Support
from fem.mesh.body import Body
from geometry.regions import with_whole_body
from tests.solving import solve


def test_a_peak_between_the_nodes_inside_a_cell_is_found():
    def hill(points):
        return np.outer(1 - ((points - [0.27, 0.71, 0.33]) ** 2).sum(axis=1), [1, 0, 0])

    blocks = Blocks()
    blocks.prism([(0, 0), (1, 0), (1, 1), (0, 1)], (0, 1), (1, 1, 1))
    case = LoadCase(supports=[Support("all", displacement=hill)])
    found = solve(Body(with_whole_body(blocks.mesh(1))), Material(1, 0.3), case)
    assert found.highest("x") == pytest.approx(1, abs=3 / 108**2)  # the best node has 0.87
