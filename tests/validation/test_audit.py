"""A small seeded sample of the audit in benchmarks/audit, and its bookkeeping."""

from collections import Counter

import pytest

from benchmarks.audit.families import COUNTS, draws
from benchmarks.audit.parts import random_part
from benchmarks.audit.summary import summarise, targets

# NGSolve's values and their uncertainties, as `random_part(family, 1).truths()` gives them.
NGSOLVE = {
    "sharp_step": {"tip": (1.3019289e-05, 1e-11), "plain": (0.0075931795, 2e-09)},
    "thin_plate": {"sag": (-0.0008828369, 7e-10), "under": (0.49601394, 3e-07)},
    "bimetal": {"lift": (-0.0033046977, 1e-07), "top": (5.4834357, 3e-04)},
    "groove": {
        "tip": (4.4800688e-07, 7e-12),
        "peak": (0.008615996, 5e-08),
        "plain": (0.0032098124, 1e-07),
    },
    "bush": {
        "mode_1": (53837.161, 2e-01),
        "mode_3": (55482.789, 1e-01),
        "mode_5": (82094.524, 1e-02),
    },
    "bedded_rail": {
        "tip": (-0.00068741744, 1e-10),
        "turn": (-0.0040182265, 5e-10),
        "peak": (2.3462153, 6e-05),
        "flange": (0.77389556, 1e-06),
    },
    "bedded_foot": {
        "tip": (0.00014500102, 2e-11),
        "peak": (0.098437384, 8e-07),
        "flange": (0.019243834, 6e-08),
    },
    "lug": {
        "pull": (2.9879033e-06, 4e-13),
        "peak": (0.07496537, 1e-06),
        "side": (0.023250095, 5e-07),
    },
    "column": {"first": (1.8584098, 8e-06), "second": (4.156873, 1e-05)},
}


@pytest.mark.parametrize("family", [*NGSOLVE, "hollow_ball", "wound_ring", "torsion-stack"])
def test_bars_hold_and_only_singular_stresses_are_called_so(family):
    made = random_part(family, 1)
    truths = NGSOLVE.get(family) or made.truths()
    for row in made.values():
        assert row["called_singular"] == row["is_singular"]
        if not row["is_singular"]:
            truth, uncertainty = truths[row["quantity"]]
            assert row["reached"]
            assert abs(row["value"] - truth) <= row["bar"] + uncertainty


@pytest.mark.slow
def test_the_error_of_a_prestress_may_go_against_that_of_its_buckling_mode():
    """NGSolve's factors, in the meridian plane, are good to one part in a million."""
    truths = {"first": 537.9947, "second": 932.3218}
    for row in random_part("heated_washer", 15000).values():
        assert abs(row["value"] - truths[row["quantity"]]) <= row["bar"]


def test_half_an_audit_has_half_of_each_family():
    jobs = draws(COUNTS, 0)
    assert len(set(jobs)) == sum(COUNTS.values())
    drawn = Counter(family for family, _ in jobs[: len(jobs) // 2])
    assert all(abs(drawn[family] - count / 2) <= 1 for family, count in COUNTS.items())


GOOD = {
    "family": "any", "seed": 0, "quantity": "any", "kind": "buckling factor", "source": "exact",
    "value": 1, "bar": 1e-3, "asked": 1e-3, "truth": 1.0005, "truth_uncertainty": 0,
    "reached": True, "is_singular": False, "called_singular": False,
}  # fmt: skip


@pytest.mark.parametrize(
    ("change", "missed"),
    [
        ({}, []),
        ({"truth": 1.002}, ["hold the truth"]),
        ({"truth": 1.0002}, ["median"]),
        ({"reached": False}, ["reach the accuracy"]),
        ({"is_singular": True}, ["misjudged"]),
        ({"called_singular": True}, ["misjudged"]),
        ({"source": "finer"}, ["NGSolve's", "buckling"]),
        ({"kind": "frequency"}, ["buckling"]),
    ],
)
def test_each_target_can_be_missed(change, missed):
    rows = [GOOD | change]
    found = [target for target, (_, is_met) in targets(rows).items() if not is_met]
    assert len(found) == len(missed)
    assert all(words in target for words, target in zip(missed, found, strict=True))
    assert summarise(rows) == (not missed)


def test_values_without_a_truth_and_failed_parts_are_counted(capsys):
    bare = {key: value for key, value in GOOD.items() if not key.startswith("truth")}
    rows = [GOOD, bare | {"seed": 1}, GOOD | {"seed": 2, "truth_uncertainty": 1e-3}]
    assert summarise(rows)
    assert not summarise([*rows, {"family": "any", "seed": 3, "failure": "no mesh"}])
    printed = capsys.readouterr().out
    assert "with no truth at all: 1; any 1 any" in printed
    assert "with a truth too uncertain for the bar: 1" in printed
    assert "failed: any 3: no mesh" in printed
    assert "3 of 4, 75.0 %" in printed
