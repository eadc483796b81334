"""The scale of an expression is judged in one way, however its value reaches the model."""

import math

import numpy as np
import pytest

import beamproof
from verification.campaign.planning import plan
from verification.errors import InputError
from verification.run import Settings

STEEL = {"rho": "7850 kg/m^3", "V": "1000 mm^3"}
WATER = {"rho": "1000 kg/m^3", "a": "9.81 m/s^2", "level": "5 mm"}
SPRING = {"F": "800 N", "S": "10 MPa", "b": "10 mm"}


@pytest.fixture
def runs(tmp_path):
    """Those of a bar whose script gets `t`, and has `script` in it."""

    def make(parameters, script="", **keys):
        (tmp_path / "bar.geo").write_text(
            f'SetFactory("OpenCASCADE");\nDefineConstant[ t = 1 ];\n{script}\n'
            "Box(1) = {0, 0, 0, 10, 1, t};\n"
        )
        defaults = {
            "geometry": tmp_path / "bar.geo",
            "material": {"youngs_modulus": 2e5, "poisson_ratio": 0, "density": 8000},
            "regions": {"root": {"plane": "x = 0"}, "tip": {"plane": "x = 10"}},
            "supports": [{"region": "root"}],
            "loads": [{"region": "tip", "force": [1, 0, 0]}],
            "quantities": {"q": {"displacement": "x", "mean": "tip"}},
        }
        return plan([beamproof.Study(**defaults | keys, parameters=parameters)], Settings())

    return make


def mass(text):
    return {"masses": [{"region": "tip", "mass": text}]}


def load(**keys):
    return {"loads": [{"region": "tip", **keys}]}


def turn(text):
    return {"supports": [{"region": "root", "rotation": [text, 0, 0]}]}


def load_case(run):
    return run.case.loads(run.part)[""]


@pytest.mark.parametrize(
    ("derived", "text"),
    [
        ({}, "rho * V * 1e-9"),
        ({"m": "rho * V"}, "m * 1e-9"),
        ({"m": "rho * V / 10^9"}, "m"),
        ({"m": "rho * v", "v": "V / 1000^3"}, "m"),
        ({"m": "rho * V", "k": 1e-9}, "k * m"),
        ({"m": "rho * V", "k": 0.5e-9}, "2 * k * m"),
        ({"m": "rho * V", "k": "10^-3"}, "k^3 * m"),
        ({"m": "rho * V * 1e-9", "other": "1 kg"}, "m + other - 1"),
    ],
)
def test_the_factor_may_stand_anywhere(runs, derived, text):
    (run,) = runs(STEEL | derived, **mass(text))
    assert load_case(run).masses[0].mass == pytest.approx(7.85e-3)


@pytest.mark.parametrize(
    ("parameters", "keys", "message"),
    [
        (STEEL | {"m": "rho * V"}, mass("m"), "by 1e-09"),
        (STEEL | {"m": "rho * V", "n": "m / 12"}, mass("0.9 * n"), "by 1e-09"),
        (STEEL | {"n": 40}, mass("n * rho * V"), "by 1e-09"),
        (STEEL, mass("n * rho * V") | {"sweep": {"n": np.arange(1, 3)}}, "by 1e-09"),
        (STEEL | {"m": "2 kg"}, mass("m + rho * V"), "a term of .* by 1e-09"),
        (STEEL, mass("1e-9 * rho * V + rho * V"), "by 1e-09"),
        (STEEL | {"m": "rho * V"}, mass("m") | {"units": {"m": "kg"}}, "parameters.m: .*1e-09"),
        (WATER, load(pressure="rho * a * max(0, level - z)"), "by 1e-09"),
        (WATER, load(pressure="rho * 9.81 * (level - z) + 0 * a"), "by 1e-09"),
        (WATER | {"w": "rho * a"}, load(traction=["w * level * (1 - z / level)", 0, 0]), "1e-09"),
        ({"m": "2 kg", "w": "m / 10"}, load(force=["w", 0, 0]), "write kgf"),
        (STEEL | {"m": "rho * V * 1e-9"}, load(force=["m", 0, 0]), "write kgf"),
        ({"m": "2 kg"}, load(force=["6 * m", 0, 0]), "write kgf"),
        ({"m": "2 kg", "n": "50 rpm", "r": "3 mm"}, load(force=["m * n^2 * r", 0, 0]), "1.0966"),
        ({"w": "1 mm", "b": "50 mm"}, turn("w / b"), "by 57.29"),
        ({"w": "1 mm", "b": "50 mm"}, turn("32 * w / (pi * b)"), "by 57.29"),
        ({"k": "2 N/mm", "m": "2 kg"}, load(spin="sqrt(k / m) * 30 / pi", axis="z"), "by 301.97"),
        ({"w": 1, "slope": "atan(w / 50)"}, turn("slope"), r"degrees\(slope\)"),
        (
            {"m": "1 gram", "rho": "1 g/cm^3", "A": "1 cm^2", "t": "m / rho / A"},
            {},
            "by 1000000000",
        ),
        ({"r": "5 mm", "a": "10 deg", "t": "r * a"}, {}, "parameters.t: .*by 0.01745"),
        ({}, {"sweep": {"T": [1, 2]}, "formulas": {"q": {"mine": "T"}}}, "did you mean 't'"),
        ({"z": 2}, load(pressure="3 * z"), "'z' .* is ambiguous"),
        ({}, load(force=[1, 0, 0], at=[10, 0, "e"]) | {"script": "e = 5;"}, "Euler"),
        ({"t": "e / 2"}, {"script": "e = 5;"}, "Euler"),
        ({}, {"script": "e = 5;", "formulas": {"q": {"mine": "2 * e"}}}, "Euler"),
        ({}, {"mesh": {"unit": "cm"}, "sweep": {"t": ["8 mm", 0.5]}}, "every value its unit"),
        (
            {"t": "2 * h"},
            {"mesh": {"unit": "in"}, "sweep": {"h": {"from": "8 mm", "to": 1, "count": 2}}},
            "h: .* every value its unit",
        ),
        (SPRING | {"t": "b + F / 800 + 0 * S"}, {"mesh": {"unit": "cm"}}, 'units.t = "mm"'),
    ],
)
def test_a_wrong_scale_or_an_ambiguous_name_is_refused(runs, parameters, keys, message):
    with pytest.raises(InputError, match=message):
        runs(parameters, **keys)


def test_values_from_a_table_or_a_sample_are_judged_alike(runs, tmp_path):
    (tmp_path / "t.csv").write_text("V (cm^3)\n1\n")
    table = {"table": tmp_path / "t.csv", "units": {"V": "mm^3"}}
    sample = {"sample": {"count": 2, "ranges": {"V": {"from": "1 cm^3", "to": "2 cm^3"}}}}
    for keys in (table, sample):
        with pytest.raises(InputError, match="by 1e-09"):
            runs({"rho": "7850 kg/m^3", "m": "rho * V"}, **keys, **mass("m"))


@pytest.mark.parametrize(
    ("parameters", "text", "newtons"),
    [
        ({"m": "2 kg"}, "m * 9.81 / 4", 4.905),
        ({"m": "2 kg", "a": 3}, "m * a", 6),
        ({"m": "2 kg", "f": "5 Hz", "r": "1 m"}, "m * (2 * pi * f)^2 * r / 1000", 200 * math.pi**2),
        ({"m": "2 kg", "n": "30 rpm", "r": "1 m"}, "m * (n*pi/30)^2 * r / 1000", 2 * math.pi**2),
        ({"h": "5 mm", "P": "0.2 * h"}, "P", 1),
        ({"P": "8 N", "a": "10 deg", "most": 40}, "P * a / most", 2),
        ({"e": 5}, "2 * e", 10),
        ({}, "2 * e", 2 * math.e),
        ({"x": 5}, "2 * x", 10),
    ],
)
def test_a_right_expression_keeps_its_value(runs, parameters, text, newtons):
    (run,) = runs(parameters, **load(force=[text, 0, 0]))
    assert load_case(run).loads[0].total[0] == pytest.approx(newtons)


@pytest.mark.parametrize(
    ("parameters", "keys", "centimetres"),
    [
        (SPRING | {"t": "F / (S * b)"}, {}, 0.8),
        (SPRING | {"A": "F / S", "t": "sqrt(A + 20) - b / 2"}, {}, 0.5),
        ({"r": "10 mm", "a": "0.5 rad", "t": "r * radians(a)"}, {}, 0.5),
        ({"h": 0.25, "t": "2 * h"}, {}, 0.5),
        ({}, {"sweep": {"t": [0.8, 0.5]}}, 0.5),
        ({}, {"sweep": {"t": ["8 mm", 5]}, "units": {"t": "mm"}}, 0.5),
    ],
)
def test_a_length_reaches_a_script_in_its_own_unit(runs, parameters, keys, centimetres):
    run = runs(parameters, mesh={"unit": "cm"}, **keys)[-1]
    assert run.case.geometry(run.part).solid.parameters["t"] == pytest.approx(centimetres)


def test_a_value_that_reaches_a_built_in_case():
    def grams(text, **given):
        study = beamproof.Study("needle-impact", parameters={**given, "needle_mass": text})
        return plan([study], Settings())[0].part.needle_mass

    assert grams("1000 * total / 10", total="6 gram") == pytest.approx(0.6)
    assert grams("1000 * total / 50", total="30 gram") == pytest.approx(0.6)
    assert grams("m / 1e6", **STEEL, m="rho * V") == pytest.approx(7.85)
    for text, given in [("total / 10", {"total": "6 gram"}), ("1e-9 * rho * V", STEEL)]:
        with pytest.raises(InputError, match=r"not in g; multiply it by 1000$"):
            grams(text, **given)


def test_the_water_on_a_wall_and_an_eccentricity_named_e(tmp_path):
    """The resultant is ρ g h² b / 2, and the slope F e L / EI."""
    (tmp_path / "bar.geo").write_text(
        'SetFactory("OpenCASCADE");\nDefineConstant[ e = 1 ];\nBox(1) = {0, -5, -5, 100, 10, 10};'
    )
    study = beamproof.Study(
        geometry=tmp_path / "bar.geo",
        material={"youngs_modulus": 2e5, "poisson_ratio": 0},
        parameters=WATER | {"e": 5},
        regions={
            "root": {"plane": "x = 0"},
            "tip": {"plane": "x = 100"},
            "wet": {"plane": "y = 5"},
        },
        supports=[{"region": "root"}],
        loads=[
            {"region": "wet", "pressure": "1e-9 * rho * a * max(0, level - z)", "load_case": "a"},
            {"region": "tip", "force": [10, 0, 0], "at": [100, 0, "e"], "load_case": "b"},
        ],
        quantities={
            "r": {"reaction": "y", "region": "root", "load_case": "a"},
            "slope": {"rotation": "y", "mean": "tip", "load_case": "b"},
        },
        fields="none",
    )
    (result,) = beamproof.run(study, out=tmp_path / "out", report=False, jobs=1)
    assert {name: q.value for name, q in result.quantities.items()} == pytest.approx(
        {"r": 0.04905, "slope": math.degrees(10 * 5 * 100 * 12 / (2e5 * 10**4))}
    )


@pytest.mark.parametrize(
    ("name", "value", "unit", "load"),
    [
        ("density", 7.85, "kg/m^3", {"gravity": [0, 0, 9.81]}),
        ("expansion", 12, "1/K", {"temperature_change": 1}),
    ],
)
def test_a_constant_that_no_solid_has_needs_its_unit(runs, name, value, unit, load):
    steel = {"youngs_modulus": 2e5, "poisson_ratio": 0.3}
    with pytest.raises(InputError, match=r"no solid .* unit"):
        runs({}, material=steel | {name: value}, loads=[load])
    (run,) = runs({}, material=steel | {name: f"{value} {unit}"}, loads=[load])
    assert run.part[name] == value
