"""Fits of made-up runs, whose law is known."""

from dataclasses import replace

import numpy as np
import pytest

from verification.errors import InputError
from verification.fitting.fit import fit_runs
from verification.inputs.expression import parse_expression
from verification.inputs.parameters import Parameter
from verification.records import Comparison, Measurement, Record
from verification.verdicts import judge

UNITS = {"length": "mm", "depth": "mm", "width": "mm", "force": "N", "youngs_modulus": "MPa"}
FIXED = {"width": 4.0, "force": 10.0, "youngs_modulus": 2e5}
BEAM = "4*force*length^3/(youngs_modulus*width*depth^3)"


def value_of(text, part):
    return parse_expression(text, [Parameter(name) for name in part])(part)


def sample(count, seed=0, **ranges):
    random = np.random.default_rng(seed)
    ranges = ranges or {"length": (10, 40), "depth": (1, 4)}
    return [
        FIXED | {name: float(random.uniform(*ends)) for name, ends in ranges.items()}
        for _ in range(count)
    ]


def made_up(parts, law, noise=0.0, bar=1e-4, formula=BEAM, units=UNITS, unit="mm", seed=1):
    random, runs = np.random.default_rng(seed), []
    for number, part in enumerate(parts):
        value = value_of(law, part) * (1 + noise * random.uniform(-1, 1))
        solid = Measurement(
            unit=unit, value=value, uncertainty=bar * abs(value), convergence="monotonic"
        )
        own = value_of(formula, part)
        error, _, verdict = judge(own, solid, 5)
        beam = Comparison(
            value=own, error_percent=error, verdict=verdict, description=formula, text=formula
        )
        runs.append(
            Record(
                id=f"{number:020x}",
                case="made-up",
                status="ok",
                parameters=part,
                units=units,
                tolerance=5,
                accuracy=0.1,
                max_unknowns=1,
                quantities={"y": replace(solid, formulas={"beam": beam})},
            )
        )
    return runs


def fit(runs, formula=None, terms=None, safe=None):
    return fit_runs(runs, "y", formula, terms, safe).fit


def errors(found, law, parts):
    return np.array([100 * (value_of(found.expression, p) / value_of(law, p) - 1) for p in parts])


def altered(run, name, **changes):
    return replace(run, name=name, quantities={"y": replace(run.quantities["y"], **changes)})


@pytest.mark.parametrize(
    ("factor", "terms"),
    [
        ("1 + 3*(depth/length)^2", 1),
        ("0.9 + 12*(depth/length)^2 - 0.25*sqrt(width/length)", 3),
        ("1.7*(depth/length)^0.35", 2),
    ],
)
def test_a_known_correction_is_recovered_and_holds_far_outside_the_runs(factor, terms):
    law = f"{BEAM}*({factor})"
    found = fit(made_up(sample(24), law))
    assert (found.gain, found.terms) == (True, terms)
    assert abs(errors(found, law, sample(20, length=(1, 400), depth=(0.1, 40)))).max() < 1e-6


def test_a_formula_from_nothing_has_the_right_powers_of_fixed_parameters_too():
    law = f"{BEAM}*(1 + 0.75*(depth/length)^2)"
    found = fit(made_up(sample(24), law), "none")
    others = sample(9, length=(5, 90), depth=(1, 9), width=(1, 9), force=(1, 99))
    assert found.terms == 2
    assert abs(errors(found, law, [p | {"youngs_modulus": 7e4} for p in others])).max() < 1e-6


def test_a_frequency_from_nothing_takes_the_root_of_modulus_over_density():
    law = "1e6*depth/length^2*sqrt(youngs_modulus/density)"
    parts = [part | {"density": 7850.0} for part in sample(12)]
    parts = [{k: x for k, x in part.items() if k not in ("force", "width")} for part in parts]
    runs = made_up(parts, law, formula="1", units=UNITS | {"density": "kg/m^3"}, unit="Hz")
    found = fit(runs, "none")
    assert abs(errors(found, law, [parts[0] | {"density": 2700, "youngs_modulus": 7e4}])) < 1e-6


def test_parameters_without_units_are_fitted_with_a_note():
    law = f"{BEAM}*(1 + 2*depth/length)"
    found = fit(made_up(sample(18), law, units={}))
    assert found.factor == "(1 + 2*(depth/length))"
    assert "no unit for length, depth" in " ".join(found.notes)


def test_a_range_through_zero_gets_no_pole():
    parts = [FIXED | {"length": 20.0, "depth": 2.0, "tilt": float(x)} for x in range(-20, 21, 3)]
    law = f"{BEAM}/cos(radians(2*tilt))"
    found = fit(made_up(parts, law, units=UNITS | {"tilt": "deg"}))
    between = [parts[0] | {"tilt": x} for x in np.linspace(-20, 19, 79)]
    assert abs(errors(found, law, between)).max() < 0.5


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("formula", "law"), [("beam", BEAM), ("none", "2")])
def test_pure_noise_is_no_gain(seed, formula, law):
    found = fit(made_up(sample(14, seed), law, noise=0.1, seed=seed), formula)
    assert (found.gain, found.terms) == (False, 0)
    assert found.expression == (BEAM if formula == "beam" else None)
    assert "About 48 runs would do" in found.warnings[0]


def test_a_formula_within_the_bars_is_left_alone():
    found = fit(made_up(sample(12), f"{BEAM}*1.001", bar=0.002))
    assert not found.gain
    assert "already within the error bar" in found.warnings[0]


def test_the_stated_error_is_held_out_and_the_same_input_gives_the_same_fit():
    runs = made_up(sample(24), f"{BEAM}*(1 + 3*depth/length)", noise=0.002)
    solid = runs[5].quantities["y"]
    runs[5] = altered(runs[5], "odd", value=solid.value / 1.03)
    found = fit(runs)
    assert found.held_out_worst_percent == pytest.approx(3, abs=0.5)
    assert found == fit(runs)


def test_twins_in_a_sweep_over_the_load_are_held_out_together():
    shapes = sample(9, length=(10, 40))
    parts = [p | {"depth": 2.0, "force": force} for p in shapes for force in (1.0, 2.0, 3.0, 4.0)]
    law = f"{BEAM}*(1 + 0.2*sin(1000*length))"  # scatter from one shape to the next
    assert not fit(made_up(parts, law)).gain


@pytest.mark.parametrize(("side", "sign"), [("over", 1), ("under", -1)])
def test_a_safe_formula_errs_on_one_side(side, sign):
    law = f"{BEAM}*exp(2*depth/length)*(1 + 0.1*ln(length/width))"
    found = fit(made_up(sample(24), law), terms=2, safe=side)
    fresh = errors(found, law, sample(200, 5, **found.ranges))
    assert found.terms <= 2
    assert (sign * fresh).min() > 0
    assert abs(fresh).max() < 2 * found.held_out_worst_percent


def test_bad_runs_are_left_out_by_name_and_wide_bars_weigh_little():
    law = f"{BEAM}*(1 + 3*depth/length)"
    runs = made_up(sample(24), law)
    rough = runs[2].quantities["y"].value
    runs[0] = altered(runs[0], "sharp", value=None, uncertainty=None, convergence="singular")
    runs[1] = replace(runs[1], name="lost", status="failed", reason="no mesh", quantities={})
    runs[2] = altered(runs[2], "rough", value=1.2 * rough, uncertainty=0.4 * rough)
    found = fit(runs)
    assert found.left_out == {"sharp": "singular", "lost": "failed: no mesh"}
    assert abs(errors(found, law, sample(20, 3))).max() < 0.02
    assert found.held_out_worst_percent < 0.02


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        (sample(5), "too few runs: 5 usable.*at least 9; about 48"),
        (sample(1), "too few runs: 1 usable"),
        (sample(1) * 10, "nothing varies.*at least 6"),
    ],
)
def test_too_little_to_fit_says_how_many_runs_would_do(parts, words):
    with pytest.raises(InputError, match=words):
        fit(made_up(parts, BEAM))
