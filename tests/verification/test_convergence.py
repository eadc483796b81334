import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import beamproof
from verification.extrapolation.richardson import three_grid
from verification.extrapolation.scattered import estimate_scattered
from verification.extrapolation.similar import estimate_similar
from verification.records import Measurement
from verification.verdicts import judge

SIZES = [1, 1 / 2, 1 / 3, 1 / 4]


# Celik et al. (2008) and NASA's tutorial. Tolerances are half the last published digit.
@pytest.mark.parametrize(
    ("file", "column", "kind", "figures"),
    [
        ("celik-1", "phi", "monotonic", "1.53 6.1685 2.2"),
        ("celik-2", "phi", "monotonic", "0.75 10.8801 1.1"),
        ("celik-2", "oscillating", "oscillatory", "1.51 6.0269 0.5"),
        ("nasa", "phi", "monotonic", "1.78617 0.97130 0.1031"),
        ("awkward", "second order", "monotonic", "2.000000 1.000000 62.50000"),
    ],
)
def test_gci_reproduces_published_rows(cli, examples, file, column, kind, figures):
    done = cli("gci", examples / f"gci/{file}.csv", "--dimension", 2, "--json", "--format", "md")
    found = done.json["quantities"][column]
    assert found["convergence"] == kind
    for key, text in zip(("order", "extrapolated", "gci_percent"), figures.split(), strict=True):
        assert found[key] == pytest.approx(float(text), abs=0.5 * 0.1 ** len(text.split(".")[1]))


@pytest.mark.parametrize(
    ("finest_first", "kind"),
    [
        ((4, 2, 1), "divergent"),
        ((3, 2, 1), "divergent"),
        ((1, 1.1, 1.1), "divergent"),
        ((1, 1.3, 1.2), "divergent"),
        ((1, 1.1, 0.9), "oscillatory"),
        ((1, 1, 1.1), "converged"),
        ((0, 0, 0), "converged"),
    ],
)
def test_awkward_series(finest_first, kind):
    found = three_grid([4, 2, 1], finest_first[::-1])
    assert found.convergence == kind
    assert (found.value is None) == (kind == "divergent")
    assert (found.order is None) == (kind != "oscillatory")


def test_a_count_of_cells_may_be_grouped(cli, tmp_path):
    (tmp_path / "t.csv").write_text('cells,a\n"1,000",17\n"8,000",5\n"64,000",2')
    found = cli("gci", "t.csv", "--dimension", 3, "--json", "--format", "md").json
    assert found["grids"] == [1000, 8000, 64000]


def test_with_a_dimension_a_column_h_is_a_result(cli, tmp_path):
    (tmp_path / "t.csv").write_text("cells,H (mm)\n1000,17\n8000,5\n64000,2")
    found = cli("gci", "t.csv", "--dimension", 3, "--json", "--format", "md").json
    assert found["quantities"]["H"]["extrapolated"] == pytest.approx(1)


def test_gci_classifies_the_awkward_example(cli, examples):
    found = cli("gci", examples / "gci/awkward.csv", "--json").json["quantities"]
    kinds = [found[name]["convergence"] for name in ("diverging", "oscillating", "stalled")]
    assert kinds == ["divergent", "oscillatory", "converged"]
    assert [found["diverging"][key] for key in ("order", "extrapolated", "gci_percent")] == [
        None
    ] * 3


def test_two_equal_values_do_not_claim_to_be_exact():
    assert three_grid([4, 2, 1], [1.1, 1, 1]).uncertainty > 0.001


def test_gci_gives_the_size_for_a_target_and_all_its_files(cli, tmp_path):
    (tmp_path / "t.csv").write_text("Run 7\n\nH (mm);Stress (MPa)\n0,4;1,16\n0,1;1,01\n0,2;1,04\n")
    found = cli("gci", "t.csv", "--json", "--target", 0.1, "--format", "all").json["quantities"]
    assert 1.25 * found["Stress"]["needed"] ** 2 / 1.01 == pytest.approx(0.001)
    kinds = {path.suffix for path in (tmp_path / "beamproof-out").glob("gci.*")}
    assert kinds == {".json", ".md", ".csv", ".tex", ".xlsx", ".svg", ".png", ".pdf"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cells,a\n1,1\n8,2\n64,3", "--dimension"),
        ("h,a\n1,1\n2,2", "at least 3"),
        ("h,a\n1,1\n2,2\n2,3", "row 3, column 1 (h): 2 appears twice"),
        ("h,a\n1,1\n0,2\n2,3", "0 is not positive"),
        ("h,a\n1,1\n2,nan\n4,3", "row 3, column 2 (a)"),
        ("h,a\n1,1 GPa\n2,1010 MPa\n4,1002", "row 4, column 2 (a): give a unit"),
        ("size,a\n1,1\n2,2\n4,3", "needs a column h or cells"),
    ],
)
def test_gci_refuses(refused, tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    assert message in refused("gci", "t.csv")


@given(st.floats(1.4, 4), st.floats(-0.2, 0.2), st.floats(-0.3, 0.3), st.booleans())
def test_a_similar_series_bar_holds_its_limit(order, first, ratio, stress):
    values = [1 + first * (h**order + ratio * h ** (order + 1)) for h in SIZES]
    found = estimate_similar(SIZES, values, point_stress=stress)
    assert abs(found.value - 1) <= found.uncertainty <= abs(first) / 4 + 0.01


@pytest.mark.parametrize(
    "grow", [lambda h: h**-0.3, lambda h: -(h**-1), lambda h: 1 - 1.001 * math.log(h) + 0.01 / h]
)
def test_unbounded_growth_gets_no_bar(grow):
    found = estimate_similar(SIZES, [grow(h) for h in SIZES], point_stress=True)
    assert (found.convergence, found.uncertainty) == ("undecided", None)


def test_a_plateau_is_not_taken_for_convergence():
    found = estimate_similar(SIZES, [0.99, 1.005, 1.0051, 1.00509], point_stress=True)
    assert found.uncertainty > 0.005


def test_three_levels_give_no_bar_unless_they_agree():
    assert estimate_similar(SIZES[:3], [2, 1.25, 1.11]).uncertainty is None
    assert estimate_similar(SIZES[:3], [2, 2, 2], 1e-5).uncertainty >= 2e-5


def test_scattered_series_are_covered_and_singular_ones_never_get_a_bar():
    rng, sizes = np.random.default_rng(0), 1.25 ** -np.arange(6.0)
    covered = singular = 0
    for _ in range(100):
        error = rng.uniform(-0.05, 0.05) * sizes ** rng.uniform(1, 3) * rng.normal(1, 0.15, 6)
        found = estimate_scattered(list(sizes), list(1 + error))
        covered += found.uncertainty is not None and abs(found.value - 1) <= found.uncertainty
        found = estimate_scattered(list(sizes), list(sizes**-0.6 * rng.normal(1, 0.03, 6)))
        singular += found.convergence == "singular"
        assert found.uncertainty is None or found.uncertainty > 0.1 * found.value
    assert covered >= 97
    assert singular >= 70


@pytest.mark.parametrize(
    ("formula", "bar", "verdict"),
    [
        (104, 0.5, "pass"),
        (104.9, 0.5, "undecided"),
        (105.1, 0.5, "undecided"),
        (106, 0.5, "fail"),
        (94, 0.5, "fail"),
        (100, 150, "undecided"),
        (100, None, "undecided"),
        (None, 0.5, "undecided"),
        (math.nan, 0.5, "fail"),
    ],
)
def test_a_verdict_needs_the_whole_bar(formula, bar, verdict):
    for sign in (1, -1):
        solid = Measurement(unit="", value=100 * sign, uncertainty=bar, convergence="monotonic")
        assert judge(formula and formula * sign, solid, 5)[2] == verdict


@pytest.mark.parametrize("least_squares", [False, True])
@pytest.mark.parametrize(
    "values",
    [
        [66.10, 70.89, 75.89, 79.07],
        [-10, -15, -19.8, -22],
        [0, 5, 10, 15, 18.2, 19.2],
        [60, 65, 70, 70],
    ],
)
def test_a_series_that_grew_by_equal_steps_supports_no_error_bar(values, least_squares):
    table = {"h": [5 / 2**n for n in range(len(values))], "stress": values}
    found = beamproof.gci(table, least_squares=least_squares).quantities["stress"]
    assert (found.uncertainty, found.extrapolated, found.gci_percent) == (None, None, None)


@pytest.mark.parametrize(("order", "first"), [(2, []), (0.3, []), (2, [-15.5])])
def test_a_series_that_converges_steadily_keeps_its_error_bar(order, first):
    values = [*first, *(1 - h**order for h in (4, 2, 1, 0.5))]
    table = {"h": [2.0**-n for n in range(len(values))], "u": values}
    found = beamproof.gci(table).quantities["u"]
    assert (found.order, found.extrapolated) == pytest.approx((order, 1))
