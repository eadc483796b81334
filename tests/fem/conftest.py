import numpy as np
import pytest

from fem.model import Gravity
from geometry.cell_order import faces_of, make_quadratic
from geometry.regions import Members, assemble_mesh
from geometry.solids.blocks import Blocks

SIX_TETRAHEDRA = [
    [0, 1, 2, 6],
    [0, 2, 3, 6],
    [0, 3, 7, 6],
    [0, 7, 4, 6],
    [0, 4, 5, 6],
    [0, 5, 1, 6],
]


@pytest.fixture(params=["hexahedron27", "tetra10"])
def cube(request):
    """Makes a unit cube with regions `skin`, `x0` and `x1`, its nodes in a random order.

    `shake` moves every inner node, which curves the cells.
    """

    def make(cells, shake=0.0):
        blocks, rng = Blocks(), np.random.default_rng(1)
        blocks.prism([(0, 0), (1, 0), (1, 1), (0, 1)], (0, 1), (1, 1, 1))
        mesh = blocks.mesh(cells)
        points, solid = mesh.points, mesh.cells[0].data
        if request.param == "tetra10":
            points, solid = make_quadratic("tetra", points, solid[:, SIX_TETRAHEDRA].reshape(-1, 4))
        inner = (np.abs(points - 0.5) < 0.499).all(axis=1, keepdims=True)
        points = points + inner * rng.uniform(-shake, shake, points.shape) / cells
        order = rng.permutation(len(points))
        points, solid = points[order], order.argsort()[solid]
        skin = faces_of(request.param, solid)
        ends = {f"x{x}": skin[np.isclose(points[skin, 0], x).all(axis=1)] for x in (0, 1)}
        regions = {name: Members(faces=faces) for name, faces in {"skin": skin, **ends}.items()}
        return assemble_mesh(points, request.param, solid, regions)

    return make


@pytest.fixture
def body_force():
    """Makes a load of N/mm³ by a function of points, for a material whose density is 10⁹ kg/m³."""

    class Varying(Gravity):
        def at(self, points):
            return self.acceleration(points)

    return Varying
