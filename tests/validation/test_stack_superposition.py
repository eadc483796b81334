"""One eighth of one plate, superposed, against whole plates meshed where they lie in the stack.

Plates that slide freely share no nodes, so the stack's mesh falls apart into one body a plate.
Nothing here uses symmetry or superposition.
"""

import math

import numpy as np
import pytest
from scipy.spatial import KDTree

from fem.mesh.body import Body
from fem.model import LoadCase, Material, Mirror, Support
from fem.results.field import side_by_side
from geometry.regions import Members, assemble_mesh
from tests.solving import solve
from verification.cases import find_case
from verification.convergence.levels import solve_level
from verification.convergence.problem import problem_of


def whole_strip(field, offset):
    points, cells = field.points + np.array(offset), field.cells
    ends = {"fixed": points[:, 0] < 1e-9, "turned": points[:, 0] > 40 - 1e-9}
    regions = {name: Members(nodes=np.flatnonzero(on)) for name, on in ends.items()}
    return Body(assemble_mesh(points, field.cell_type, cells, regions))


@pytest.mark.parametrize(("slot", "tension"), [(0, 0), (0, 6000), (3, 6000)])
def test_superposition_equals_the_whole_stack(slot, tension):
    case = find_case("torsion-stack")
    part = case.part({"length": 40, "plates": 4, "slot_width": slot, "axial_force": tension})
    solved = solve_level(problem_of(case, part), Body(case.geometry(part).mesh(1))).readers
    ours = {each.name: each.measure(part, solved) for each in case.quantities if not each.along}

    bare = solved["twist"].body
    eighth = solve(bare, Material(1, 0), LoadCase(supports=[Support("root")])).whole()
    half = eighth.unfolded(Mirror("x", 20)).unfolded(Mirror("z"))
    strips = [half.unfolded(Mirror("y"))] if slot == 0 else [half, half]
    twist, prestress = math.radians(10), tension / (4 * (12 - slot))
    turn = Support("turned", displacement=lambda x: np.cross((twist, 0, 0), x))
    load = LoadCase(supports=[Support("fixed"), turn], initial_stress=np.diag([prestress, 0, 0]))
    solutions = [
        solve(whole_strip(strip, (0, y, z)), Material(210000, 0.3), load)
        for z in (-1.5, -0.5, 0.5, 1.5)
        for strip, y in zip(strips, (0, -(12 + slot) / 2), strict=False)
    ]
    assert ours["torque"] == pytest.approx(sum(s.reaction_moment("turned")[0] for s in solutions))

    outer, centre, width = solutions[0], (12 + slot) / 4 * bool(slot), 4.5 if slot else 12
    shear = max(abs(outer.at("xy", (20, centre, z))) for z in (-2, -1))
    moment = abs(outer.reaction_moment("fixed", (0, centre, 0))[2])
    assert ours["midspan_shear"] == pytest.approx(shear)
    assert ours["grip_stress"] == pytest.approx(prestress + 6 * moment / width**2)

    shown, direct = case.field(part, solved), side_by_side([s.whole() for s in solutions])
    assert len(shown.cells) == len(direct.cells)
    inner = np.abs(direct.points[:, 2] - np.round(direct.points[:, 2])) > 1e-6  # in one plate only
    twins = KDTree(shown.points).query(direct.points[inner])[1]
    assert np.abs(shown.displacement[twins] - direct.displacement[inner]).max() < 1e-8
