import json
from itertools import pairwise

import numpy as np
import pytest

import beamproof
from fem.errors import SolveError
from fem.mesh.body import Body
from fem.mesh.mesh import read_mesh
from verification.cases import find_case
from verification.convergence import loop, sizes
from verification.convergence.indicators import Enrichment, Indicators
from verification.convergence.levels import solve_level
from verification.convergence.problem import problem_of
from verification.convergence.remainder import SMOOTH_RATE, remainder

NGSOLVE_TIP = 0.3297668, 2e-5  # the default cantilever, at order 5


def fail_after(monkeypatch, module, count, error):
    calls = []

    def failing(*arguments, **keywords):
        calls.append(arguments)
        if len(calls) > count:
            raise error
        return solve_level(*arguments, **keywords)

    monkeypatch.setattr(module, "solve_level", failing)


@pytest.mark.parametrize("count", [2, 3, 4])
@pytest.mark.parametrize("error", [SolveError("round-off spoils it"), MemoryError("9 GB needed")])
def test_a_finer_level_that_fails_leaves_the_others(cli, monkeypatch, count, error):
    fail_after(monkeypatch, loop, count, error)
    done = cli("verify", "cantilever", "--no-report", "--json", "--accuracy", 1e-4)
    (result,) = done.json["results"]
    tip = result["quantities"]["tip_deflection"]
    assert (done.code, len(tip["levels"]), tip["accuracy_reached"]) == (0, min(count, 3), False)
    assert abs(tip["value"] - NGSOLVE_TIP[0]) <= tip["uncertainty"] + NGSOLVE_TIP[1]
    assert any(str(error) in warning for warning in result["warnings"])


class Family:
    """A user's own series of meshes."""

    similar = True

    def __init__(self, part):
        self.blocks = find_case("cantilever").geometry(part)

    def meshes(self, _):
        return ((1 / scale, self.blocks.mesh(scale)) for scale in range(1, 7))


def test_a_series_of_meshes_is_refined_by_size_and_keeps_its_levels(tmp_path, monkeypatch):
    built_in = find_case("cantilever")
    own = {name: getattr(built_in, name) for name in ("parameters", "quantities", "loads")}
    case = beamproof.Case(name="family", revision="1", geometry=Family, **own)
    fail_after(monkeypatch, sizes, 4, SolveError("round-off spoils it"))
    result = beamproof.verify(case, out=tmp_path, report=False, accuracy=1e-4)
    tip = result.quantities["tip_deflection"]
    assert [(level.degree, round(1 / level.size)) for level in tip.levels] == [
        (2, n) for n in (1, 2, 3, 4)
    ]
    assert abs(tip.value - NGSOLVE_TIP[0]) <= tip.uncertainty + NGSOLVE_TIP[1]
    assert "round-off spoils it" in result.warnings[0]
    assert "root meets a free face" in result.quantities["peak_stress"].reason


def test_a_tight_accuracy_is_reached_by_layers_at_the_clamp(solve):
    tip = solve("cantilever", accuracy=0.005, stations=0)["tip_deflection"]
    assert abs(tip.value - NGSOLVE_TIP[0]) <= tip.uncertainty + NGSOLVE_TIP[1]
    assert tip.accuracy_reached
    assert tip.levels[-1].unknowns < 40_000


def test_levels_are_stored_with_their_degree(cli, tmp_path):
    cli("verify", "cantilever", "stations=0", "--no-report")
    (stored,) = json.loads((tmp_path / "beamproof-out/results.json").read_text())["results"]
    levels = stored["quantities"]["tip_deflection"]["levels"]
    assert [level["degree"] for level in levels] == [2, 3, 4]
    assert levels[0]["value"] < levels[1]["value"] < levels[2]["value"] < NGSOLVE_TIP[0]


@pytest.mark.parametrize(
    ("name", "quantity"), [("cantilever", "tip_deflection"), ("torsion-stack", "torque")]
)
def test_the_indicators_of_the_cells_add_up_to_the_step(name, quantity):
    """The spaces are nested on straight cells, for displacements and reactions alike."""
    case = find_case(name)
    values = case.part({"axial_force": 900} if name == "torsion-stack" else {"tip_width": 10})
    mesh = read_mesh(case.geometry(values).mesh(1))
    steps = [solve_level(problem_of(case, values), Body(mesh, p), duals=[quantity]) for p in (2, 3)]
    indicators = Enrichment(*steps).indicators(quantity)
    assert abs(indicators.rest) < 1e-5 * abs(indicators.cells.sum())
    assert (indicators.cells * indicators.cells.sum() > 0).all()


def indicators_of(*cells):
    cells = np.array(cells)
    return Indicators(cells, 0.0, cells, 0 * cells, cells**2, np.full(len(cells), np.inf))


@pytest.mark.parametrize("exponent", [0.5, 0.7, 0.9])
@pytest.mark.parametrize("smooth", [0, 1, -1, 30])
def test_a_slow_cell_is_not_hidden_by_a_fast_one(exponent, smooth):
    errors = [np.array([p ** (-4 * exponent), smooth * 10.0**-p]) for p in (2, 3, 4)]
    steps = [indicators_of(*(before - after)) for before, after in pairwise(errors)]
    found = remainder(4, steps, np.array([4 * exponent, SMOOTH_RATE]), None, oscillates=False)
    assert (
        abs(found.correction - errors[-1].sum())
        <= found.uncertainty
        < 1.5 * np.abs(errors[0]).sum()
    )


def test_indicators_that_cancel_do_not_pass_for_convergence():
    steps = [indicators_of(1, 0.5), indicators_of(0.2, -0.2)]
    for oscillates in (True, False):
        assert remainder(4, steps, np.full(2, SMOOTH_RATE), 0, oscillates).uncertainty > 0.1


def test_steps_that_do_not_shrink_are_not_extrapolated():
    found = remainder(
        4, [indicators_of(1.0), indicators_of(1.1)], np.full(1, SMOOTH_RATE), None, oscillates=False
    )
    assert (found.correction, found.uncertainty) == (0, pytest.approx(11))


def test_a_stress_that_drifts_one_way_gets_the_tail_of_its_steps():
    errors = np.array([2.0, 3, 4]) ** -2
    first, second = -np.diff(errors)
    steps = [indicators_of(first), indicators_of(second)]
    assert remainder(4, steps, np.full(1, SMOOTH_RATE), 0, oscillates=True).uncertainty > errors[-1]
