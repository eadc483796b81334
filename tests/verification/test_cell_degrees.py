"""A degree for each cell: fewer unknowns, and bars that stay true."""

import math
from dataclasses import replace

import numpy as np
import pytest

from beamproof import Blocks, Case, Force, LoadCase, Material, Quantity, Support
from fem.mesh.body import Body
from verification.convergence import loop, marking, unseen
from verification.convergence.levels import solve_level
from verification.run import Run, Settings
from verification.solving.solve import solve_run


def block(_):
    blocks = Blocks()
    blocks.prism([(0, -1), (24, -1), (24, 1), (0, 1)], (-1, 1), (10, 2, 1), u0="root", u1="tip")
    return blocks


def case_of(read, large=False):
    return Case(
        name="bar",
        parameters=[],
        geometry=block,
        materials=lambda _: Material(1000, 0.3, density=1000),
        loads=lambda _: LoadCase(
            supports=[Support("root")], loads=[Force("tip", (-0.5, 0, 0.5))], large_deflection=large
        ),
        quantities=[Quantity("value", "", lambda _, solution: read(solution))],
    )


def solved(case, **settings):
    run = Run(case=case, fingerprint="", part=case.part({}), keep_field=False)
    return solve_run(replace(run, settings=Settings(**settings)))[0].quantities["value"]


@pytest.mark.parametrize(
    "case",
    [
        case_of(lambda s: s.mean("z", "tip")),
        case_of(lambda s: s.at("xx", (12, 0, 1))),
        case_of(lambda s: s.frequency()),
        case_of(lambda s: s.buckling()),
        case_of(lambda s: s.mean("z", "tip"), large=True),
    ],
    ids=["deflection", "stress", "frequency", "buckling", "large"],
)
def test_cells_that_stay_behind_save_unknowns_and_widen_the_bar(case, monkeypatch):
    whole = solved(case, accuracy=0.5)
    monkeypatch.setattr(marking, "_WORTH_CHOOSING", 0)
    some = solved(case, accuracy=0.5)
    assert some.accuracy_reached
    assert some.levels[2].unknowns < 0.8 * whole.levels[2].unknowns
    # What the unraised cells would have added is well within what they keep in the bar.
    missed = abs(some.levels[2].value - whole.levels[2].value)
    assert abs(some.value - whole.value) <= some.uncertainty
    assert missed < some.uncertainty / 2


def test_a_clamp_is_still_found_singular(monkeypatch):
    monkeypatch.setattr(marking, "_WORTH_CHOOSING", 0)
    assert solved(case_of(lambda s: s.maximum("von_mises")), accuracy=5).convergence == "singular"


def test_the_cheapest_cells_stay_behind_within_every_budget(monkeypatch):
    monkeypatch.setattr(marking, "_WORTH_CHOOSING", 0)
    body = Body(block(None).mesh(1), 3)
    along = body.points[body.cells, 0].mean(axis=1)
    prices = np.array([np.where(along < 12, 0.01, 0.1), np.where(along < 2.4, math.inf, 0.0)])
    chosen = marking.p_marked(body, prices, 0.09)
    assert (chosen == np.where((along > 2.4) & (along < 12), 3, 4)).all()


def test_a_peak_that_is_narrower_than_a_patch_of_facets_is_not_levelled_off(part):
    """Under a pressure, the lowest principal stress is no higher than minus that pressure."""
    keys = """accuracy = 5
    max_unknowns = 25000
    regions.root.plane = "z = 0"
    regions.side.cylinder = { axis = "z", radius = 5 }
    supports = [{ region = "root" }]
    loads = [{ region = "side", pressure = "exp(-((x - 5)**2 + y**2 + (z - 6)**2) / 0.6)" }]
    quantities.peak = { stress = "min_principal", lowest = "side", away = 2 }"""
    peak = part("Cylinder(1) = {0, 0, 0, 0, 0, 9, 5};", keys).quantities["peak"]
    assert peak.value - (peak.uncertainty or 0) < -0.97


def test_the_asked_accuracy_steers_which_cells_keep_their_degree(monkeypatch):
    monkeypatch.setattr(marking, "_WORTH_CHOOSING", 0)
    case = case_of(lambda s: s.mean("z", "tip"))
    loose, strict = (solved(case, accuracy=each) for each in (2, 0.3))
    assert loose.accuracy_reached
    assert strict.accuracy_reached
    assert loose.levels[2].unknowns < strict.levels[2].unknowns


def test_a_mesh_that_fails_before_it_is_checked_leaves_the_last_checked_bar(monkeypatch):
    case, meshes = case_of(lambda s: s.mean("z", "tip")), []

    def failing(problem, body, **keywords):
        meshes.append(body.mesh)
        if body.mesh is not meshes[0] and body.cell.degree == 4:
            raise MemoryError
        return solve_level(problem, body, **keywords)

    monkeypatch.setattr(loop, "solve_level", failing)
    found = solved(case, accuracy=0.005)
    assert meshes[-1] is not meshes[0]
    assert [(level.degree, level.cells) for level in found.levels[:3]] == [
        (2, 20),
        (3, 20),
        (4, 20),
    ]
    assert found.uncertainty > 0
    assert not found.accuracy_reached


def test_the_fewest_cells_of_the_largest_uncertainty_are_split():
    """A split takes off three quarters, and the sum has to come down to 0.6."""
    excess = marking.Excess(np.array([0.1, 4.0, 0.02, 0.3]), kept=0, fall=0.5, rates=np.full(4, 5))
    assert marking.h_marked([excess], effort=1).tolist() == [0, 2, 0, 1]
    assert marking.h_marked([excess], effort=0.5).tolist() == [0, 1, 0, 0]


def test_a_bar_too_wide_to_report_ends_no_run_however_loose(monkeypatch):
    case = case_of(lambda s: s.mean("z", "tip"))
    first = solved(case, accuracy=50)
    monkeypatch.setattr(unseen, "SMALL", 0)
    for module in (unseen, marking):
        monkeypatch.setattr(module, "WIDEST", 0.9 * first.uncertainty / first.value)
    assert solved(case, accuracy=50).uncertainty < first.uncertainty


@pytest.mark.slow
def test_the_cusp_at_the_end_of_a_pins_pressure(part):
    """NGSolve at order 5 gives 40.745 ± 0.04 MPa."""
    script = """Box(1) = {-60, -15, 0, 60, 30, 7}; Cylinder(2) = {0, 0, 0, 0, 0, 7, 15};
    BooleanUnion(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
    Cylinder(4) = {0, 0, -1, 0, 0, 9, 5.5};
    BooleanDifference(5) = { Volume{3}; Delete; }{ Volume{4}; Delete; };"""
    keys = """regions.root.plane = "x = -60"
    regions.bore.cylinder = { axis = "z", radius = 5.5 }
    mirrors = [{ plane = "z = 0" }]
    supports = [{ region = "root" }]
    loads = [{ region = "bore", bearing = [1500, 0, 0] }]
    quantities.peak = { stress = "max_principal", highest = "bore" }"""
    peak = part(script, keys).quantities["peak"]
    assert abs(peak.value - 40.745) < peak.uncertainty / 2 + 0.04
