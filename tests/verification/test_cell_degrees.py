"""A degree for each cell: fewer unknowns, and bars that stay true."""

import math
from dataclasses import replace

import numpy as np
import pytest

from beamproof import Blocks, Case, Force, LoadCase, Material, Quantity, Support
from fem.mesh.body import Body
from verification.convergence import enriching, strategy, unseen
from verification.convergence.findings import Findings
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
    monkeypatch.setattr(strategy, "first_aim", lambda _: 0.005)
    whole = solved(case, accuracy=0.5)
    monkeypatch.setattr(enriching, "WORTH_CHOOSING", 0)
    some = solved(case, accuracy=0.5)
    assert some.accuracy_reached
    assert some.levels[2].unknowns < 0.8 * whole.levels[2].unknowns
    # What the unraised cells would have added is well within what they keep in the bar.
    missed = abs(some.levels[2].value - whole.levels[2].value)
    assert abs(some.value - whole.value) <= some.uncertainty
    assert missed < some.uncertainty / 2


def test_a_clamp_is_still_found_singular(monkeypatch):
    monkeypatch.setattr(enriching, "WORTH_CHOOSING", 0)
    assert solved(case_of(lambda s: s.maximum("von_mises")), accuracy=5).convergence == "singular"


def test_the_cheapest_cells_stay_behind_within_every_budget(monkeypatch):
    monkeypatch.setattr(enriching, "WORTH_CHOOSING", 0)
    body = Body(block(None).mesh(1), 3)
    along = body.points[body.cells, 0].mean(axis=1)
    prices = np.array([np.where(along < 12, 0.01, 0.1), np.where(along < 2.4, math.inf, 0.0)])
    chosen = enriching.next_degrees(body, prices, 0.09)
    assert (chosen == np.where((along > 2.4) & (along < 12), 3, 4)).all()


def test_a_dear_level_that_a_clamp_would_keep_short_is_not_solved(monkeypatch):
    case, levels = case_of(lambda s: s.mean("z", "tip")), []
    whole = solved(case)
    monkeypatch.setattr(strategy, "WORTH_CHOOSING", 0)
    monkeypatch.setattr(strategy, "LOOSEST_AIM", 2e-4)
    monkeypatch.setattr(strategy, "first_aim", lambda _: 2e-4)
    run = Run(case=case, fingerprint="", part=case.part({}), keep_field=False)
    early = solve_run(replace(run, settings=Settings(accuracy=0.02)), levels.append)[0]
    assert levels[2].startswith("mesh 2, degree 2")
    found = early.quantities["value"]
    assert found.accuracy_reached
    assert abs(found.value - whole.value) <= found.uncertainty + whole.uncertainty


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


def test_a_stricter_run_goes_on_from_a_looser_one_and_widens_no_bar(monkeypatch):
    monkeypatch.setattr(enriching, "WORTH_CHOOSING", 0)
    stress = Quantity("stress", "", lambda _, s: s.at("xx", (2, 0, 1)), point_stress=True)
    case = case_of(lambda s: s.mean("z", "tip"))
    case = replace(case, quantities=[*case.quantities, stress])
    run, paths, bars = Run(case=case, fingerprint="", part=case.part({}), keep_field=False), [], []
    for accuracy in (3, 0.1, 0.04, 1e-4):
        paths.append([])
        settings = Settings(accuracy=accuracy, max_unknowns=9000)
        found = solve_run(replace(run, settings=settings), paths[-1].append)[0].quantities
        bars.append([each.uncertainty for each in found.values()])
    assert len(paths[0]) < len(paths[-1])
    assert all(path == paths[-1][: len(path)] for path in paths)
    assert (np.diff(bars, axis=0) <= 1e-6 * np.array(bars[1:])).all()


def test_cells_that_a_looser_aim_left_behind_are_raised_on_a_second_pass(monkeypatch):
    monkeypatch.setattr(enriching, "WORTH_CHOOSING", 0)
    monkeypatch.setattr(strategy, "first_aim", lambda _: 0.01)
    case, levels = case_of(lambda s: s.at("xx", (12, 0, 1))), []
    run = Run(case=case, fingerprint="", part=case.part({}), keep_field=False)
    found = solve_run(run, levels.append)[0].quantities["value"]
    assert levels[3] == levels[0].replace("mesh 1", "mesh 2")
    assert found.accuracy_reached


@pytest.mark.parametrize(
    ("later", "reported"),
    [
        ([(100.5, 2)], 100),
        ([(100.5, 0.5)], 100.5),
        ([(103, 2)], 103),
        ([(100.5, 0.4), (99.6, 1.5)], 100),
        ([(None, None)], None),
        ([(None, None), (100.5, 2)], 100),
    ],
)
def test_the_narrowest_bar_that_no_later_value_contradicts_is_reported(later, reported):
    some, findings = solved(case_of(lambda s: s.mean("z", "tip")), accuracy=3), Findings()
    for value, bar in [(100, 1), *later]:
        findings.add("q", replace(some, value=value, uncertainty=bar))
    assert findings.quantities["q"].value == reported


def test_a_bar_too_wide_to_report_ends_no_run_however_loose(monkeypatch):
    case = case_of(lambda s: s.mean("z", "tip"))
    first = solved(case, accuracy=50)
    monkeypatch.setattr(unseen, "SMALL", 0)
    monkeypatch.setattr(unseen, "_WIDEST", 0.9 * first.uncertainty / first.value)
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
