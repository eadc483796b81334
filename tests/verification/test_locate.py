"""Ranges of made-up errors, whose crossings are known. The tolerance is 5 %."""

import math

import numpy as np
import pytest

from benchmarks.locate_trials import campaign, inside
from verification.errors import InputError
from verification.ranges.wording import ranges_text, where_within

ELEVEN = {"u": {"from": 0, "to": 1, "count": 11}}
SQUARE = {"u": [0, 0.5, 1], "v": [0, 0.5, 1]}
SHAPES = {"length": [10, 40, 100], "depth": [1, 4, 10]}


def stretches(error, name="u", sweep=ELEVEN, **keys):
    return [each.bounds[name] for each in campaign(error, sweep=sweep, **keys)[1]]


def assert_located(found, expected):
    """Each bound is within 1 % of the span of its crossing, on the side that passes."""
    assert len(found) == len(expected), found
    for (low, high), (start, end) in zip(found, expected, strict=True):
        assert start <= low <= start + 0.01 and end - 0.01 <= high <= end, found


def scattered(**spans):
    random = np.random.default_rng(1)
    return {name: random.uniform(*ends, 20_000) for name, ends in spans.items()}


def share_held(error, ranges, parts):
    """Of the parts that pass; none that is held may fail."""
    good, held = np.abs(error(parts)) <= 5, inside(ranges, parts)
    assert good[held].all()
    return held.sum() / good.sum()


def test_a_crossing_is_found_in_few_runs_and_checked_on_fresh_ones():
    records, (found,) = campaign(lambda p: 12 * math.exp(-2 * p["u"]), sweep=ELEVEN)
    assert_located([found.bounds["u"]], [(math.log(12 / 5) / 2, 1)])
    assert [run.located for run in records] == sorted(run.located for run in records)
    added = [run.parameters["u"] for run in records if run.located]
    assert 3 <= found.checked < len(added) <= 12
    assert ranges_text([found], {}).endswith(f"≤ u ≤ 1 (checked on {found.checked} fresh parts)")


@pytest.mark.parametrize("centre", [0.53, 0.55, 0.568, 0.04])
def test_two_crossings_between_neighbouring_runs_give_two_stretches(centre):
    reach = 0.02 * math.sqrt(math.log(2))
    found = stretches(lambda p: 1 + 8 * math.exp(-(((p["u"] - centre) / 0.02) ** 2)))
    assert_located(found, [(0, centre - reach), (centre + reach, 1)])


def test_a_spike_of_the_formula_is_found_however_far_from_any_run():
    def formula(p):
        return (1 + p["u"]) * (1 + 0.1 * math.exp(-(((p["u"] - 0.325) / 0.002) ** 2)))

    found = stretches(lambda p: 100 * (formula(p) / (1 + p["u"]) - 1), formula=formula)
    assert_located(found, [(0, 0.3233), (0.3267, 1)])


def test_a_stretch_between_two_failing_runs_is_found():
    assert_located(
        stretches(lambda p: 80 * (p["u"] - 0.3), sweep={"u": [0, 1]}), [(0.2375, 0.3625)]
    )


def test_a_jump_is_bracketed():
    assert_located(stretches(lambda p: 4.5 if p["u"] < 0.777 else 60), [(0, 0.777)])


def test_no_range_holds_a_run_that_failed():
    found = stretches(lambda p: None if 0.58 < p["u"] < 0.63 else 1)
    assert_located(found, [(0, 0.58), (0.63, 1)])


def test_a_crossing_that_the_bars_cannot_decide_ends_at_the_last_sure_pass():
    """With a bar of 1 % of the solid, an error of 3.95 % may be 5 %."""
    records, (found,) = campaign(lambda p: 10 * p["u"], bar=lambda _: 1, sweep=ELEVEN)
    assert_located([found.bounds["u"]], [(0, 0.395)])
    assert len(records) < 11 + 12
    records, ranges = campaign(lambda p: 5, bar=lambda _: 1, sweep=ELEVEN)
    assert not ranges
    assert where_within(records, "y", "f", ranges) == "within 5 % in no run (of 11, 11 undecided)"


def test_whole_numbers_choices_and_logarithms_keep_their_kind():
    _, ranges = campaign(
        lambda p: p["plates"] * {"flat": 0.3, "round": 4}[p["shape"]],
        sweep={"plates": [1, 10, 30], "shape": ["flat", "round"]},
    )
    assert [each.bounds for each in ranges] == [
        {"plates": (1, 16), "shape": ("flat", "flat")},
        {"plates": (1, 1), "shape": ("round", "round")},
    ]
    sweep = {"length": {"from": 1e-3, "to": 1e3, "count": 4, "scale": "log"}}
    ((low, high),) = stretches(lambda p: 0.1 / p["length"], "length", sweep)
    assert 0.02 < low < 0.022 and high == 1000


def test_a_sample_is_closed_by_its_own_ends():
    sample = {"count": 4, "ranges": {"u": {"from": 0.2, "to": 0.9}}}
    assert stretches(lambda p: 1, sweep={}, sample=sample) == [(0.2, 0.9)]


def test_a_slanted_boundary_gets_nearly_the_largest_box():
    """Under u + v = 1.2 lie 68 % of the square, and the best box has 36 %."""

    def error(p):
        return 5 * (p["u"] + p["v"]) / 1.2

    records, (found,) = campaign(error, sweep=SQUARE)
    assert share_held(error, [found], scattered(u=(0, 1), v=(0, 1))) > 0.5
    solved = {(run.parameters["u"], run.parameters["v"]) for run in records if run.passed}
    assert {(u, v) for u in found.bounds["u"] for v in found.bounds["v"]} <= solved
    assert found.checked >= 10


def test_a_boundary_along_a_ratio_is_stated_as_one():
    def error(p):
        return 500 * (p["depth"] / p["length"]) ** 2

    _, (found,) = campaign(error, sweep=SHAPES)
    assert list(found.bounds) == ["length", "depth", "length/depth"]
    assert 10 < found.bounds["length/depth"][0] < 11
    assert share_held(error, [found], scattered(length=(10, 100), depth=(1, 10))) > 0.85


def test_separate_regions_get_a_box_each():
    def error(p):
        return 9 * np.exp(-(((p["u"] - 0.5) / 0.2) ** 2)) + 0.5 * p["v"]

    _, ranges = campaign(error, sweep=SQUARE)
    assert len(ranges) == 2
    assert share_held(error, ranges, scattered(u=(0, 1), v=(0, 1))) > 0.85


def test_a_box_avoids_a_ridge_of_the_formula():
    def error(p):
        return 20 * np.exp(-(((p["u"] - 0.8) / 0.01) ** 2))

    _, ranges = campaign(error, formula=lambda p: 1 + error(p) / 100, sweep=SQUARE)
    assert share_held(error, ranges, scattered(u=(0, 1), v=(0, 1))) > 0.7


@pytest.mark.parametrize("impossible", [False, True])
def test_a_box_avoids_parts_that_fail_or_are_impossible(impossible):
    def check(p):
        if impossible and p["u"] + p["v"] > 1.5:
            raise InputError("it does not fit")

    _, ranges = campaign(
        lambda p: None if p["u"] + p["v"] > 1.5 else p["u"],
        check=check,
        sweep=SQUARE,
        skip_impossible=True,
    )
    parts = scattered(u=(0, 1), v=(0, 1))
    assert share_held(lambda p: 9 * (p["u"] + p["v"] > 1.5), ranges, parts) > 0.5


def test_a_box_may_bound_a_whole_number():
    def error(p):
        return 0.6 * p["plates"] + 0.7 * p["u"]

    _, (found,) = campaign(error, sweep={"plates": [1, 30], "u": [0, 1]})
    assert found.bounds == {"u": (0, 1), "plates": (1, 7)}


def test_the_limit_holds_and_leaves_nothing_false(caplog):
    def error(p):
        return 6 * np.sin(40 * p["u"])

    records, ranges = campaign(error, sweep=ELEVEN, locate=15)
    assert len(records) <= 11 + 15
    assert "limit of 15 runs" in caplog.text
    share_held(error, ranges, scattered(u=(0, 1)))
    records, ranges = campaign(lambda p: 1, sweep=SQUARE, locate=5)
    assert (len(records) <= 9 + 5, ranges) == (True, [])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "needs a number that varies"),
        ({"sweep": {"shape": ["flat", "round"]}}, "needs a number that varies"),
        ({"sweep": {name: [0.1, 1] for name in [*"uvwxyz", "depth"]}}, "up to 6 variables"),
        ({"sweep": ELEVEN, "locate": 0}, "must be greater than 0"),
        ({"sweep": ELEVEN, "locate": "yes"}, "true, false or the most runs"),
    ],
)
def test_what_cannot_be_located_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        campaign(lambda p: 1, **keys)


def test_without_locate_a_stretch_ends_at_passing_runs():
    def error(p):
        return {0: 9, 4: None, 6: 9}.get(round(10 * p["u"]), 1)

    records, ranges = campaign(error, sweep=ELEVEN, locate=False)
    assert [(each.bounds["u"], each.checked) for each in ranges] == [((0.1, 0.3), 0), ((0.7, 1), 0)]
    assert len(records) == 11


def test_without_locate_a_box_needs_a_passing_run_at_each_corner():
    def error(p):
        return 30 * p["depth"] / p["length"]

    records, (found,) = campaign(error, sweep=SHAPES, locate=False)
    assert found.bounds == {"length": (40, 100), "depth": (1, 4)}
    assert found.checked == 0
    records, ranges = campaign(lambda p: 2 * error(p), sweep=SHAPES, locate=False)
    words = where_within(records, "y", "f", ranges)
    assert not ranges
    assert words.startswith("within 5 % in 3 of 9 runs: at length = 40, depth = 1; length = 100")


@pytest.mark.parametrize("seed", range(4))
def test_without_locate_a_sample_encloses_nothing_that_fails(seed):
    def error(p):
        return 4 * (p["u"] + p["v"] ** 2)

    ranges = {name: {"from": 0, "to": 1} for name in "uv"}
    _, found = campaign(error, sample={"count": 64, "seed": seed, "ranges": ranges}, locate=False)
    assert share_held(error, found, scattered(u=(0, 1), v=(0, 1))) > 0.25


def test_without_locate_only_separate_regions_get_a_box_each():
    sweep = {"u": ELEVEN["u"], "v": ELEVEN["u"]}
    _, found = campaign(lambda p: 9 * (0.35 < p["u"] < 0.55), sweep=sweep, locate=False)
    assert [each.bounds["u"] for each in found] == [(0.6, 1), (0, 0.3)]
    _, (found,) = campaign(lambda p: 4.9 * (p["u"] + p["v"]), sweep=sweep, locate=False)
    assert found.bounds == {"u": (0, 0.5), "v": (0, 0.5)}
