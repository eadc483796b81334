from dataclasses import replace

import pytest

from fem.analysis.reuse import RecentSolutions
from fem.analysis.static import System
from fem.mesh.body import Body
from fem.model import Force, LoadCase, Material, Support

STEEL = Material(200.0, 0.3)


def case_of(force, *supports):
    return LoadCase(supports=supports or [Support("x0")], loads=[Force("x1", force)])


@pytest.mark.parametrize(
    ("material", "case", "is_reused"),
    [
        (STEEL, case_of((-3, 0, -6)), True),
        (STEEL, case_of((1, 0, 2.000001)), False),
        (replace(STEEL, poisson_ratio=0.2), case_of((1, 0, 2)), False),
        (STEEL, case_of((1, 0, 2), Support("x0", bedding=90)), False),
        (STEEL, case_of((1, 0, 2), Support("x0", displacement=(1e-7, 0, 0))), False),
        (STEEL, case_of((1, 0, 2), Support("x0"), Support("x1", "y")), False),
    ],
)
def test_only_a_multiple_of_a_load_on_the_same_system_needs_no_factor(
    cube, material, case, is_reused
):
    recent, first = RecentSolutions(), case_of((1, 0, 2))
    System(Body(cube(2)), STEEL, first, recent).solve(first)
    system = System(Body(cube(2)), material, case, recent)
    found, fresh = system.solve(case), System(system.body, material, case).solve(case)
    assert ("factor" not in vars(system.solver)) == is_reused
    assert found.displacement == pytest.approx(fresh.displacement, abs=1e-12)
    assert found.reactions == pytest.approx(fresh.reactions, abs=1e-10)
