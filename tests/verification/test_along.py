"""What a study may say with `along`, and how a formula is judged against a curve."""

import math

import numpy as np
import pytest

import beamproof
from beamproof import InputError, Study
from verification.campaign.planning import plan
from verification.inputs.expression import parse_expression
from verification.inputs.parameters import Parameter
from verification.inputs.typesetting import as_latex
from verification.records import Curve, Measurement, MissingStation
from verification.run import Settings
from verification.verdicts import judge_curve

SAG = {"displacement": "z", "at": ["s", 0, 0]}
BAR = {
    "parameters": {"length": "2 cm"},
    "material": {"youngs_modulus": 1000, "poisson_ratio": 0},
    "regions": {"root": {"plane": "x = 0"}, "tip": {"plane": "x = length"}},
    "supports": [{"region": "root"}],
    "loads": [{"region": "tip", "force": [0, 0, 1]}],
    "along": {"s": {"from": 0, "to": "length", "count": 3}},
    "quantities": {"sag": SAG},
}


@pytest.fixture
def planned(tmp_path):
    script = 'SetFactory("OpenCASCADE"); length = 1; h = 2; Box(1) = {0, -1, -1, length, 2, h};'
    (tmp_path / "bar.geo").write_text(script)
    return lambda **keys: plan([Study(geometry=tmp_path / "bar.geo", **BAR | keys)], Settings())


def stations(run, name="sag"):
    return next(q for q in run.case.quantities if q.name == name).along.values(run.part)


def test_the_stations_follow_each_part_of_a_sweep(planned):
    runs = planned(parameters={}, sweep={"length": [10, 30]})
    assert list(map(stations, runs)) == [[0, 5, 10], [0, 15, 30]]


def test_stations_take_units_and_expressions(planned):
    (run,) = planned(along={"s": [1, "0.5 cm", "length / 2"]})
    assert stations(run) == [1, 5, 10]
    (run,) = planned(along={"s": {"from": "0.1 cm", "to": 16, "count": 3, "scale": "log"}})
    assert stations(run) == [1, 4, 16]


def test_other_stations_are_another_run_and_another_formula_is_not(planned):
    first = planned()[0].id
    assert planned(along={"s": [0, 11, 20]})[0].id != planned(along={"s": [0, 10, 20]})[0].id
    assert planned(formulas={"sag": {"mine": "s"}}, theory={"displacement_z": "x"})[0].id == first


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"along": {"s": [1, 3, 2]}}, "must all rise, or all fall"),
        ({"along": {"s": []}}, "along.s: expected a list"),
        ({"along": {"s": {"from": 0, "to": 1, "count": 999}}}, "from 1 to 201 stations"),
        ({"along": {"s": [1, "2 kg"]}}, "kg"),
        ({"along": {"s": [1, "lenght"]}}, "did you mean 'length'"),
        ({"along": {"s": [1], "t": [2]}}, "along.t: no quantity depends on it"),
        ({"along": {"s": [1], "h": [2]}}, "along.h: bar.geo has h too"),
        (
            {"along": {"s": [1], "poisson_ratio": [0.1]}, "material": {"youngs_modulus": 1}},
            "sweep it",
        ),
        ({"material": {"youngs_modulus": "1 + s", "poisson_ratio": 0}}, "the material"),
        ({"mirrors": [{"plane": "y = s"}]}, "the mirrors cannot change"),
        ({"regions": {"root": {"plane": "x = 0"}, "tip": {"plane": "x = s"}}}, "only a section"),
        ({"sweep": {"s": [1, 2]}}, "s is set both in along"),
        (
            {"along": {"s": [1], "F": [1]}, "loads": [{"region": "tip", "force": [0, 0, "F"]}]},
            "quantities.sag: it depends on both s and F",
        ),
        (
            {
                "quantities": {"sag": SAG, "tip": {"displacement": "z", "mean": "tip"}},
                "formulas": {"tip": {"mine": "2 * s"}},
            },
            "it uses s, but tip does not depend on that",
        ),
        ({"measured": {"sag": 1}}, "sag is a curve"),
        (
            {"quantities": {"sag": SAG | {"hidden": True}}, "formulas": {"sag": {"f": "1"}}},
            "hidden",
        ),
        ({"theory": {"stress_xxx": "x"}}, "unknown field 'stress_xxx'"),
        ({"loads": [{"region": "tip", "pressure": "integral(t, t, 0, z)"}]}, "integral"),
    ],
)
def test_a_fault_is_named(planned, keys, words):
    with pytest.raises(InputError, match=words):
        planned(**keys)


def test_a_direction_is_not_taken_for_a_variable_of_that_name(planned):
    quantities = {
        "line": {"displacement": "z", "at": ["x", 0, 0]},
        "end": {"displacement": "x", "mean": "tip"},
    }
    (run,) = planned(along={"x": [1, 2]}, quantities=quantities)
    assert [bool(each.along) for each in run.case.quantities] == [True, False]


def test_a_derived_name_follows_the_station(study):
    found = study(
        "Box(1) = {0, 0, 0, 20, 2, 2};",
        **BAR
        | {
            "parameters": {"length": 20, "place": "share * length", "rest": "length - place"},
            "along": {"share": [0.25, 0.5]},
            "loads": [{"region": "tip", "force": [4, 0, 0]}],
            "quantities": {"stretch": {"displacement": "x", "at": ["place", 1, 1]}},
            "formulas": {"stretch": {"rod": "(length - rest) / youngs_modulus"}},
        },
    )
    stretch = found.quantities["stretch"]
    assert stretch.curve.values == pytest.approx([0.005, 0.01])
    assert stretch.formulas["rod"].curve.values == pytest.approx([0.005, 0.01])
    assert not found.parameters.keys() & {"share", "place", "rest"}
    assert found.mesh().n_points  # it is solved again, as the same run


@pytest.mark.parametrize(
    ("case", "keys", "words"),
    [
        ("slotted-facet", {"along": {"load_position": [0.2, 0.4]}}, "the solid depends on it"),
        ("cantilever", {"along": {"youngs_modulus": [1e5, 2e5]}}, "the material depends on it"),
        ("cantilever", {"along": {"force": [0, 1]}}, "must be greater than 0"),
        ("needle-impact", {"quantities": {"sag": SAG}}, "is no solid"),
        (
            "torsion-stack",
            {"quantities": {"q": {"reaction": "x", "region": "root"}}},
            "only at points",
        ),
        ("cantilever", {"regions": {"r": {"faces": [1]}}}, "a plane, a cylinder or a section"),
    ],
)
def test_what_a_built_in_case_cannot_take_is_named(tmp_path, case, keys, words):
    with pytest.raises(InputError, match=words):
        beamproof.run([Study(case, **keys)], out=tmp_path, report=False)


def test_a_built_in_load_makes_curves_of_the_cases_own_quantities(tmp_path):
    given = Study("cantilever", along={"force": [2, 4]}, accuracy=1, fields="none")
    run = beamproof.run([given], out=tmp_path, report=False)[0]
    found = run.quantities["tip_deflection"]
    assert found.curve.values[1] == pytest.approx(2 * found.curve.values[0])
    assert found.formulas["exact"].curve.values[1] == pytest.approx(found.value, rel=0.02)
    assert np.abs(run.mesh()["displacement_z"]).max() == pytest.approx(found.value, rel=0.01)


def solid(values, bar=0.1, gaps=()):
    bars = [None if each is None else bar for each in values]
    curve = Curve(
        variable="s",
        stations=tuple(range(len(values))),
        values=values,
        uncertainties=bars,
        gaps=gaps,
    )
    peak = max(filter(lambda x: x is not None, values), key=abs)
    known = {"accuracy_reached": True, "field_scale": 100.0, "convergence": "monotonic"}
    return Measurement(unit="mm", value=peak, uncertainty=bar, curve=curve, **known)


def test_errors_are_in_percent_of_the_peak_so_a_curve_may_cross_zero():
    found = judge_curve([9, 1, -21.6, -50.5], solid([10, 0, -20, -50]), 3)
    assert found.curve.errors_percent == pytest.approx([2, -2, 3.2, 1])
    assert found.curve.verdicts == ("pass", "pass", "undecided", "pass")
    assert (found.verdict, found.holds, found.value) == ("undecided", ((0, 1), (3, 3)), -50.5)
    assert found.error_percent == pytest.approx(3.2)
    assert judge_curve([9, 1, -23, -50.5], solid([10, 0, -20, -50]), 3).verdict == "fail"


@pytest.mark.parametrize(("gap", "verdict"), [("singular", "pass"), ("undecided", "undecided")])
def test_only_a_singular_station_is_left_out_of_the_verdict(gap, verdict):
    assert (
        judge_curve([None, 5, 10], solid([None, 5, 10], gaps=[MissingStation(0, gap)]), 5).verdict
        == verdict
    )


def test_a_curve_that_is_zero_throughout_counts_as_a_zero_value():
    assert judge_curve([0, 0], solid([0, 0], 1e-4), 5).verdict == "not-comparable"
    found = judge_curve([0, 3], solid([0, 0], 1e-4), 5)
    assert (found.verdict, found.error_percent) == ("fail", None)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("integral(t^2, t, 0, a)", 9),
        ("integral(abs(a - 1), a, 0, a)", 2.5),
        ("integral(sin(t), t, -pi, pi)", 0),
        ("integral(1 / sqrt(t), t, 0, a)", 2 * math.sqrt(3)),
        ("integral(integral(a, u, 0, t), t, 0, 2)", 6),
        ("integral(t, t, a, a)", 0),
    ],
)
def test_an_integral(text, value):
    expression = parse_expression(text, [Parameter("a")])
    assert expression({"a": 3}) == pytest.approx(value, abs=1e-7)
    assert expression.on_arrays({"a": np.array([3.0, 3.0])}) == pytest.approx(value, abs=1e-3)
    assert not expression.names & {"t", "u"}


@pytest.mark.parametrize("text", ["integral(1 / t, t, 0, 1)", "integral(1 / t^2, t, 0, 1)"])
def test_an_integral_that_diverges_has_no_value(text):
    with pytest.raises(ValueError, match="does not converge"):
        parse_expression(text, [])({})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("integral(t, 0, 1)", r"integral\(EXPRESSION, t, LOW, HIGH\)"),
        ("integral(t, t, 0, t)", "unknown parameter 't'"),
        ("integral(integral(integral(1, a, 0, 1), b, 0, 1), c, 0, 1)", "nest 2 deep"),
    ],
)
def test_a_faulty_integral_is_named(text, words):
    with pytest.raises(InputError, match=words):
        parse_expression(text, [])


def test_an_integral_is_typeset():
    tree = parse_expression("integral(a + t, t, 0, a)", [Parameter("a")]).tree
    assert as_latex(tree, symbols={"a": "a"}) == r"\int_{0}^{a}\left(a+t\right)\,\mathrm{d}t"
