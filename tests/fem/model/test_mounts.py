"""Beddings, rigid faces, masses, loads that vary and free bodies, against theory."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

from fem.analysis.nonlinearity import nonlinearity
from fem.analysis.static import System
from fem.errors import ModelError
from fem.mesh.body import Body
from fem.model import (
    Force,
    Gravity,
    LoadCase,
    Mass,
    Material,
    Mirror,
    Moment,
    Pressure,
    Spin,
    Support,
    TemperatureChange,
    Traction,
)
from fem.model.composition import composition_of
from fem.model.mirroring import require_mirrored
from fem.model.oscillation import oscillations
from fem.results import readings
from fem.results.measures import Measure
from geometry.solids.blocks import Blocks
from tests.solving import solve

PLASTIC, EI = Material(12000, 0, density=1000, expansion=1e-4), 2000
ROOT = Support("root")


def bar(half=False, cells=4, **sections):
    """100 × 2 × 1, or its half beyond y = 0."""
    blocks, y = Blocks(), 0 if half else -1
    names = {"u0": "root", "u1": "tip", "w0": "under", "w1": "top"}
    blocks.prism([(0, y), (100, y), (100, 1), (0, 1)], (-0.5, 0.5), (cells, 1, 1), **names)
    mesh = blocks.mesh(1)
    mesh.field_data["sections"] = sections
    return Body(mesh, 4)


@pytest.mark.parametrize("components", ["xyz", "x", "normal"])
def test_a_bedding_is_a_spring_in_series_whose_base_may_move(cube, components):
    bed = Support("x0", components, (0.25, 0, 0), bedding=12)
    case = LoadCase(supports=[bed], loads=[Pressure("x1", 6)])
    solution = solve(Body(cube(2, shake=0.05), 3), Material(200, 0), case)
    assert solution.mean("x", "x1") == pytest.approx(0.25 - 6 / 12 - 6 / 200)
    assert solution.at("xx", (0, 0.3, 0.4)) == pytest.approx(-6)
    assert solution.reaction("x0") == pytest.approx([6, 0, 0], abs=1e-9)
    assert solution.reaction_moment("x0") == pytest.approx([0, 3, -3], abs=1e-9)


def test_a_beam_on_a_foundation_agrees_with_hetenyi():
    """Under an end force, w = 2Fβ/k e^(−βx) cos βx and M = F/β e^(−βx) sin βx."""
    case = LoadCase(supports=[Support("under", "z", bedding=0.4)], loads=[Force("root", (0, 0, 1))])
    solution = solve(bar(cells=8, cut=((7, 0, 0), (1, 0, 0))), PLASTIC, case)
    beta = (0.8 / (4 * EI)) ** 0.25
    assert solution.mean("z", "root") == pytest.approx(2 * beta / 0.8, rel=0.005)
    moment = math.exp(-7 * beta) * math.sin(7 * beta) / beta
    assert abs(solution.reaction_moment("cut")[1]) == pytest.approx(moment, rel=0.005)


@pytest.mark.parametrize("half", [False, True])
def test_a_guided_leaf_is_four_times_as_stiff_as_a_cantilever(half):
    part, guide = 0.5 if half else 1, Support("tip", "", rigid=True, turns="xyz")
    mirrors = [Mirror("y")] if half else []
    case = LoadCase(supports=[ROOT, guide], loads=[Force("tip", (0, 0, part))], mirrors=mirrors)
    solution = solve(bar(half), PLASTIC, case)
    assert solution.mean("z", "tip") == pytest.approx(100**3 / (12 * EI), rel=1e-3)
    assert solution.reaction("tip")[[0, 2]] == pytest.approx([0, 0], abs=1e-6)
    assert solution.reaction_moment("tip", (100, 0, 0))[1] == pytest.approx(50 * part)


def test_a_rigid_face_stays_flat_and_keeps_the_symmetry_of_its_mirror(cube):
    loads = [Pressure("x1", lambda x: 3 * x[:, 1] ** 2)]
    supports = [Support("x0"), Support("x1", "", rigid=True)]
    case = LoadCase(supports=supports, loads=loads, mirrors=[Mirror("y")])
    solution = solve(Body(cube(2), 3), Material(100, 0), case)
    assert solution.displacement == pytest.approx(solution.body.points * (-0.01, 0, 0), abs=1e-10)


def test_rigid_ends_hinge_a_beam_and_its_turn_is_no_sign_of_nonlinearity():
    ends = [Support("root", rigid=True, turns="x"), Support("tip", "yz", rigid=True)]
    case = LoadCase(supports=ends, loads=[Pressure("top", 1e-3)])
    system = System(bar(), PLASTIC, case)
    assert solve(system.body, PLASTIC, case).at("z", (50, 0, 0)) == pytest.approx(
        -5 * 2e-3 * 100**4 / (384 * EI), rel=1e-3
    )
    assert nonlinearity(system.solve(case), system, 0) < 2e-3


@pytest.mark.parametrize("half", [False, True])
def test_a_column_that_is_loaded_through_a_rigid_lever_buckles_sooner(half):
    """With a lever a on a length l, kl tan kl = l/a."""
    root = brentq(lambda x: x * math.tan(x) - 2, 0.1, 1.5)
    case = LoadCase(
        supports=[ROOT, Support("tip", "", rigid=True)],
        loads=[Force("tip", (-0.5 if half else -1, 0, 0), at=(150, 0, 0))],
        mirrors=[Mirror("y")] if half else [],
    )
    assert solve(bar(half), PLASTIC, case).buckling() == pytest.approx(
        EI * (root / 100) ** 2, rel=1e-3
    )


def test_a_distant_force_reaches_its_face_as_a_force_and_a_moment(cube):
    body, force = Body(cube(2), 3), np.array([1.0, 2, 3])
    distant, near = (
        solve(body, PLASTIC, LoadCase(supports=[Support("x0")], loads=loads))
        for loads in (
            [Force("x1", force, at=(4, -2, 1))],
            [Force("x1", force), Moment("x1", np.cross((3, -2.5, 0.5), force))],
        )
    )
    assert distant.displacement == pytest.approx(near.displacement)
    assert distant.reaction_moment("x0", (4, -2, 1)) == pytest.approx([0, 0, 0], abs=1e-9)


def test_a_tip_mass_counts_in_weight_spin_and_frequency():
    """As much as the bar's own 0.2 g, for which βl = 1.2479 (Blevins' table of tip masses)."""

    def under(*loads):
        return solve(
            bar(), PLASTIC, LoadCase(supports=[ROOT], loads=loads, masses=[Mass("tip", 2e-4)])
        )

    assert under(Gravity((0, 0, -10))).reaction("root")[2] == pytest.approx(4e-3)
    pull = (600 * math.pi / 30) ** 2 * 2e-7 * (50 + 100)
    assert under(Spin(600, "z")).reaction("root")[0] == pytest.approx(-pull)
    expected = 1.2479**2 * math.sqrt(EI / 2e-9) / 100**2 / (2 * math.pi)
    assert under().frequency() == pytest.approx(expected, rel=3e-4)


def test_a_mass_in_a_volume_is_more_density(cube):
    mesh = cube(1)
    cells = np.arange(len(mesh.cells[0]))
    mesh.cell_sets["all"] = [cells, *[cells[:0]] * (len(mesh.cells) - 1)]
    light, heavy = (
        solve(Body(mesh), PLASTIC, LoadCase(supports=[Support("x0")], masses=masses)).frequency()
        for masses in ([], [Mass("all", 3e-6)])
    )
    assert heavy == pytest.approx(light / 2)


def test_a_triangular_load_and_a_narrow_one():
    def under(load):
        return solve(bar(), PLASTIC, LoadCase(supports=[ROOT], loads=[load]))

    triangle = under(Pressure("top", lambda x: 1e-3 * (1 - x[:, 0] / 100)))
    assert triangle.mean("z", "tip") == pytest.approx(-2e-3 * 100**4 / (30 * EI), rel=1e-3)
    peak = under(Traction("top", lambda x, n: n * np.exp(-((x[:, :1] - 41) ** 2) / 4)))
    assert peak.reaction("root")[2] == pytest.approx(-4 * math.pi**0.5, rel=1e-3)


def test_a_temperature_that_varies_through_a_free_bar():
    """Of T = 100z + 1200z², the linear part bends it, and the rest leaves σ = −Eα(T − mean)."""
    heat = TemperatureChange(lambda x: 100 * x[:, 2] + 1200 * x[:, 2] ** 2)
    solution = solve(bar(cells=8), PLASTIC, LoadCase(loads=[heat]))
    found = solution.along("xx", [(50, 0, 0), (50, 0, 0.5)])
    bent = np.subtract(*solution.along("z", [(50, 0, 0), (75, 0, 0)]))
    assert bent == pytest.approx(1e-2 * 25**2 / 2, rel=1e-4)
    assert found == pytest.approx([120, -240], rel=0.01)


@pytest.mark.parametrize(
    ("load", "mirror", "is_broken"),
    [
        (Pressure("x1", lambda x: 1 + x[:, 1]), Mirror("y"), True),
        (Pressure("x1", lambda x: x[:, 1] ** 0.5), Mirror("y"), True),
        (Pressure("x1", lambda x: 1 + x[:, 1]), Mirror("z"), False),
        (Pressure("x1", lambda x: x[:, 1]), Mirror("y", antisymmetric=True), False),
        (TemperatureChange(lambda x: x[:, 2]), Mirror("z"), True),
        (Traction("x1", lambda x, _: x * (0, 1, 0)), Mirror("y"), False),
        (Traction("x1", lambda x, _: x**0 * (0, 1, 0)), Mirror("y"), True),
    ],
)
def test_a_varying_load_must_be_its_own_image(cube, load, mirror, is_broken):
    body = Body(cube(1))
    try:
        require_mirrored(
            body, composition_of(body, PLASTIC), LoadCase(loads=[load], mirrors=[mirror])
        )
        said = ""
    except ModelError as error:
        said = str(error)
    assert ("breaks the symmetry" in said) == is_broken


def test_a_free_bar_bends_about_its_mean_position():
    loads = [Moment("root", (0, 1, 0)), Moment("tip", (0, -1, 0))]
    solution = solve(bar(), PLASTIC, LoadCase(loads=loads))
    sag = 100**2 / EI / 24
    assert solution.along("z", [(0, 0, 0), (50, 0, 0)]) == pytest.approx([2 * sag, -sag])
    assert solution.rotation() == pytest.approx([0, 0, 0], abs=1e-9)


def test_loads_that_miss_each_other_are_refused_with_their_resultant():
    loads = [Force("root", (0, 0, -2)), Force("tip", (0, 0, 2))]
    with pytest.raises(ModelError, match=r"\(0, 0, 0\) N, with a moment of \(0, -200, 0\) N·mm"):
        solve(bar(), PLASTIC, LoadCase(loads=loads))


@pytest.mark.parametrize(
    "supports",
    [[], [Support("root", bedding=50)], [ROOT, Support("tip", "y", rigid=True, turns="y")]],
    ids=["free", "bedded", "rigid"],
)
def test_the_dual_solution_gives_a_displacement_by_bettis_theorem(supports):
    case = LoadCase(
        supports=supports, loads=[Moment("root", (1, 1, 0)), Moment("tip", (-1, -1, 0))]
    )
    system = System(bar(), PLASTIC, case)
    solution = system.solve(case)
    (reading,) = readings.along(solution, Measure.named("z"), ((100, 1, 0),), None)
    weights = np.zeros_like(solution.forces)
    weights[reading.nodes] = reading.slopes()
    assert np.vdot(system.duals([(weights, 0 * weights)])[0], solution.forces) == pytest.approx(
        reading.value, rel=1e-4
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"bedding": -1}, "must be positive"),
        ({"bedding": 1, "rigid": True}, "cannot have a bedding"),
        ({"turns": "x"}, "only with rigid"),
        ({"rigid": True, "rotation": (0, 1, 0), "turns": "x"}, "not among its turns"),
        ({"components": ""}, "letters out of 'xyz'"),
    ],
)
def test_bad_mounts_are_named(keys, message):
    with pytest.raises(ModelError, match=message):
        Support("tip", **keys)


@pytest.mark.parametrize("width", [0.1, 0.4, 10])
def test_the_error_of_integrating_a_peak_is_known(width):
    peak = Pressure("top", lambda x: np.exp(-(((x[:, 0] - 58.3) / width) ** 2)))
    body, case = bar(), LoadCase(supports=[ROOT], loads=[peak])
    found = solve(body, PLASTIC, case).reaction("root")[2]
    error = abs(found / (2 * width * math.pi**0.5) - 1)
    (estimate,) = oscillations(body, case)
    assert estimate.integral.sum() / estimate.gross == pytest.approx(error, rel=0.3, abs=1e-7)
