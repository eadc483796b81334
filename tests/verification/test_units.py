"""Units that could be misread. Expected values follow from the definitions in NIST SP 811."""

import math
import pickle

import pytest

import beamproof
from verification.campaign.planning import plan
from verification.errors import InputError
from verification.inputs.expression import parse_expression
from verification.inputs.own_parameters import own_parameter
from verification.inputs.parameters import Parameter
from verification.inputs.uncertain import read_uncertain
from verification.inputs.units import read_quantity
from verification.inputs.units.algebra import UnitForm, measure_of, require_unit, unit_of
from verification.run import Settings

INCH, POUND, GRAVITY = 25.4, 0.45359237, 9.80665
LBF = POUND * GRAVITY
PSI = LBF / INCH**2


def each(table):
    return [(word, *rest) for words, *rest in table for word in words.split("|")]


@pytest.mark.parametrize(
    ("written", "unit", "value"),
    each(
        [
            ("celsius|Celsius|degreeC|degree_Celsius|deg C|degrees C|deg. c|° C|℃|°С|C", "K", 1),
            ("degrees centigrade|Kelvin|°K|deg K|delta_degC|Δ°C", "K", 1),
            ("fahrenheit|degreeF|deg F|degrees Fahrenheit|℉|F|degR", "K", 5 / 9),
            ("1/°F|/°F|1/fahrenheit|°F⁻¹|in/in/degF|in/in-°F|per deg F|1/F", "1/K", 1.8),
            ("µm/m-°C|µm/m·K|µm/(m*K)|um/m*K|um/m K|ppm/celsius", "1/K", 1e-6),
            ("mil|mils|Mil|thou", "mm", INCH / 1000),
            ('in|in.|Inches|INCH|"|″', "mm", INCH),
            ("lb|lbs|LB|lbf|pounds|pound-force", "N", LBF),
            ("kip|kips|klb", "N", 1000 * LBF),
            ("oz|ozf", "N", LBF / 16),
            ("kgf|kp|кгс", "N", GRAVITY),
            ("lb|lbm", "g", 1000 * POUND),
            ("ft-lb|ft-lbs|lb-ft|ft·lbf|ftlb|foot-pounds|ft. lb.", "N·mm", 12 * INCH * LBF),
            ("in-lb|in.-lb|lb.in", "N·mm", INCH * LBF),
            ("mNm|Nmm", "N·mm", 1),
            ("psi|PSI|psig|lbf/sq in|pounds per square inch|lb/in2|lbf/in²", "MPa", PSI),
            ("Msi|msi|Mpsi|mpsi", "MPa", 1e6 * PSI),
            ("mpa|Mpa|MPA|N/mm2|N mm-2|Nmm⁻²|MN/m^2|N/mm**2", "MPa", 1),
            ("inH2O|in H₂O|in. w.c.|inWC|inAq", "MPa", INCH * GRAVITY * 1e-6),
            ("mmH2O|mm H2O|mmWS|mm of water", "MPa", GRAVITY * 1e-6),
            ("psf", "MPa", PSI / 144),
            ("pci", "N/mm^3", PSI / 25.4),
            ("kN/m m|kN/m*m", "N", 1000),
            ("kN/m m", "MPa", 0.001),
            ("meters per second squared", "m/s^2", 1),
            ("Bar|BAR|bar", "MPa", 0.1),
            ("hz|HZ|Hz|rev/s|rps", "rpm", 60),
            ("RPM|1/min|min^-1|r/min|U/min|об/мин", "rpm", 1),
            ("rad/s", "Hz", 1 / (2 * math.pi)),
            ("rpm|1/min", "Hz", 1 / 60),
            ("g|G|gn", "m/s^2", GRAVITY),
            ("t/mm3|tonne/mm^3|metric ton/mm³", "kg/m^3", 1e12),
            ("lb/in^3", "kg/m^3", POUND / 0.0254**3),
            ("lb*s^2/in^4|lbf-s²/in⁴", "kg/m^3", LBF / 0.0254**4),
        ]
    ),
)
def test_spellings_where_a_key_says_what_is_measured(written, unit, value):
    assert read_quantity(f"3 {written}", unit) == pytest.approx(3 * value, rel=1e-12)


@pytest.mark.parametrize(
    ("written", "unit", "message"),
    each(
        [
            ("ton/mm^3|Tons/m3|mt/m3", "kg/m^3", "ambiguous: write tonne"),
            ("ton|tonf|ton_force", "N", "ambiguous.* tf"),
            ("lb/gal|lb/pt", "kg/m^3", "US and imperial"),
            ("hp", "kW", "metric horsepower"),
            ("gr", "g", "gram or grain"),
            ("dB|octave", "", "logarithmic"),
            ("°F - 20 °C", "K", "on one scale"),
            ("µm/m·K", "K", "cannot be converted"),
            ("mn", "N", "millinewtons"),
            ("psia", "MPa", "ambient"),
            ("mil", "deg", "as an angle a mil is ambiguous"),
            ("min|%", "deg", "cannot be converted"),
            ("1/s", "rpm", "radians or turns"),
            ("kg", "N", "write kgf"),
            ("kg/cm2", "MPa", "write kgf/cm2"),
            ("m/s^2|N", "g", "cannot be converted"),
            ("K|°F", "°C", "different temperature scales"),
            ("mm^0|N/(mm|N//mm|mm)|mm^99|ft 2 in", "mm", "not a known unit"),
        ]
    ),
)
def test_ambiguous_units_are_refused_by_name(written, unit, message):
    with pytest.raises(InputError, match=message):
        read_quantity(f"3 {written}", unit)


@pytest.mark.parametrize(
    ("written", "unit", "value"),
    each(
        [
            ("mil", "mm", 0.0254),
            ("millimetres", "mm", 1),
            ("sq in|square inch", "mm^2", INCH**2),
            ("cm^4", "mm^4", 1e4),
            ("kg", "kg", 1),
            ("gram", "kg", 1e-3),
            ("lbm", "kg", POUND),
            ("gn", "m/s^2", GRAVITY),
            ("ft-lb", "N·mm", 12 * INCH * LBF),
            ("lb/in", "N/mm", LBF / INCH),
            ("lb/in^3", "kg/m^3", POUND / 0.0254**3),
            ("g/cm3", "kg/m^3", 1000),
            ("celsius|C", "K", 1),
            ("µin/in-°F", "1/K", 1.8e-6),
            ("hz", "Hz", 1),
            ("cmH2O", "MPa", GRAVITY * 1e-5),
            ("%", "", 0.01),
        ]
    ),
)
def test_a_parameter_of_ones_own_gets_a_working_unit(written, unit, value):
    parameter = own_parameter("p", f"1 {written}")
    assert (parameter.unit, parameter.read(f"1 {written}")) == (unit, pytest.approx(value))


@pytest.mark.parametrize(
    ("written", "message"),
    each(
        [
            ('g|G|lb|pounds|oz|k|turns|rev|"|kN/m m|ton|pt|hp', "ambiguous"),
            ("pc|pcs|ht|mat|a|b|e|c|pi|au|hand|point|cal|Gal|mph", "is not among the units"),
            ("min|s|m/s", "converts to none"),
            ("blorp", "not a known unit"),
        ]
    ),
)
def test_nothing_is_guessed_for_a_parameter_of_ones_own(written, message):
    with pytest.raises(InputError, match=message):
        own_parameter("p", f"2 {written}")


def test_a_plus_minus_is_a_difference_in_the_same_unit():
    found = read_uncertain(Parameter("rise", unit="K"), "90 ± 9 degrees F")
    assert (found.value, found.uncertainty) == (50, 5)
    assert pickle.loads(pickle.dumps(found.value)).scale == "°F"


def evaluate(text, **given):
    parameters = [own_parameter(name, value) for name, value in given.items()]
    return parse_expression(text, parameters)({p.name: p.read(given[p.name]) for p in parameters})


def test_one_scale_may_be_used_freely():
    assert evaluate("a - b", a="212 °F", b="68 deg F") == pytest.approx(80)
    assert evaluate("a - 20", a="100 celsius") == 80
    assert evaluate("a - b + 1", a="212 °F", b="68 °F") == pytest.approx(81)
    assert evaluate("a + b", a="20 °C", b="9 delta_degF") == 25
    assert evaluate("a * b", a="1e-5 /°F", b="10 K") == pytest.approx(1.8e-4)


@pytest.mark.parametrize(
    ("text", "a", "b"),
    [
        ("a - b", "212 °F", "20 °C"),
        ("a - b", "373 K", "20 celsius"),
        ("max(a, b) / 2", "672 degR", "68 F"),
        ("a / b", "373 kelvin", "20 C"),
        ("a - 68", "212 °F", 0),
        ("2 * (a - b)", "212 °F", 68),
    ],
)
def test_two_scales_in_one_expression_are_refused(text, a, b):
    with pytest.raises(InputError, match="temperature scales are mixed"):
        evaluate(text, a=a, b=b)


@pytest.fixture
def bar(tmp_path):
    """An eighth of a bar, 10 × 2 × `thickness`."""

    def make(script="", **keys):
        (tmp_path / "bar.geo").write_text(
            'SetFactory("OpenCASCADE");\nDefineConstant[ thickness = 1 ];\n'
            f"Box(1) = {{0, 0, 0, 10, 2, thickness}};\n{script}\n"
        )
        defaults = {
            "geometry": tmp_path / "bar.geo",
            "material": {"youngs_modulus": 2e5, "poisson_ratio": 0.3, "expansion": 1e-5}
            | {"density": "7.85e-9 t/mm^3"},
            "regions": {"end": {"plane": "x = 10"}},
            "mirrors": [{"plane": f"{axis} = 0"} for axis in "xyz"],
            "loads": pull(100),
            "quantities": {"q": {"displacement": "x", "mean": "end"}},
        }
        return beamproof.Study(**defaults | keys, fields="none")

    return make


def pull(force):
    return [{"region": "end", "force": [force, 0, 0]}]


def heat(change):
    return [{"temperature_change": change}]


def spin(speed):
    return [{"spin": speed, "axis": "z"}]


def test_converted_values_reach_the_solid_and_the_inputs_line(bar, tmp_path):
    loads = [*heat("100 celsius"), *pull("mass * 9.81")]
    loads = [{**load, "load_case": name} for load, name in zip(loads, "ab", strict=True)]
    study = bar(
        parameters={"thickness": "40 mil", "mass": "500 gram"},
        loads=[*loads, {"gravity": [1000, 0, 0], "load_case": "c"}],
        mirrors=[{"plane": "y = 0"}, {"plane": "z = 0"}],
        regions={"root": {"plane": "x = 0"}, "end": {"plane": "x = 10"}},
        supports=[{"region": "root", "components": "x"}],
        quantities={
            "growth": {"displacement": "x", "mean": "end", "load_case": "a"},
            "stress": {"stress": "xx", "mean": "all", "load_case": "b"},
            "weight": {"reaction": "magnitude", "region": "root", "load_case": "c"},
        },
    )
    beamproof.run(study, out=tmp_path / "out", report=False, jobs=1)
    (result,) = beamproof.load(tmp_path / "out")
    assert {name: q.value for name, q in result.quantities.items()} == pytest.approx(
        {"growth": 0.01, "stress": 0.5 * 9.81 / (2 * 1.016), "weight": 0.157 * 1.016}
    )
    shown = " ".join(str(result).split())
    assert "thickness = 1.016 mm (from 40 mil), mass = 0.5 kg (from 500 gram)" in shown
    assert "loads.1.temperature_change = 100 K (from 100 celsius)" in shown


@pytest.mark.parametrize(
    ("given", "keys", "value"),
    [
        ("2 g", {"loads": [{"gravity": ["-p", 0, 0]}]}, 2 * GRAVITY),
        ("2 g", {"loads": [{"gravity": ["1.2 * p * cos(0.1)", 0, 0]}]}, 2 * GRAVITY),
        ("2 g", {"loads": pull("p * 3.3"), "units": {"p": "m/s^2"}}, 2 * GRAVITY),
        ("500 g", {"loads": pull("p * 9.81"), "units": {"p": "kg"}}, 0.5),
        ("10 lb", {"loads": pull("-p / 4")}, 10 * LBF),
        ("50 hz", {"loads": spin("0.8 * p")}, 3000),
        ("50 Hz", {"loads": spin("p / n")}, 3000),
        ("50 Hz", {"loads": [*pull("2 * p"), *spin("max(p, 100)")]}, 3000),
        ("2 g", {"loads": [*pull("2 * p"), {"gravity": ["p / n", 0, 0]}]}, 2 * GRAVITY),
        ("50 1/min", {"loads": spin("p")}, 50),
        ("4 mm", {"loads": pull("5 * p")}, 4),
    ],
)
def test_a_key_settles_what_its_parameter_measures(bar, given, keys, value):
    parameters = {"p": given} | ({"n": 3} if "/ n" in str(keys) else {})
    (run,) = plan([bar(parameters=parameters, **keys)], Settings())
    assert run.part.p == pytest.approx(value)


SCALES = {"hot": "212 °F", "cold": "20 °C"}
GROWTH = {"q": {"displacement": "x", "mean": "end"}}


@pytest.mark.parametrize(
    ("parameters", "keys", "message"),
    [
        ({"m": "500 g"}, {"loads": pull("m * 9.81")}, "may be grams"),
        ({"m": "2 lb"}, {"loads": pull("m * 9.81")}, "lbf or lbm"),
        ({"m": "5 g"}, {"loads": [{"gravity": ["100 / m", 0, 0]}]}, "may be grams"),
        ({"m": "100 kg"}, {"loads": pull("m / 2")}, "write kgf"),
        (
            {"m": "100 kg", "a": "2 mm^2"},
            {"loads": [{"region": "end", "pressure": "m / a"}]},
            "weight of a mass",
        ),
        (
            {"m": "500 g", "own": "2 kg"},
            {"loads": [{"gravity": ["10 * m / own", 0, 0]}]},
            "may be grams",
        ),
        ({"n": "3 g"}, {"loads": [{"gravity": ["9.81 * n", 0, 0]}]}, r"to m/s\^2 already"),
        ({"p": "5 MPa"}, {"loads": pull("-p")}, "p: 'MPa' cannot be converted to N"),
        ({"f": "50 Hz"}, {"loads": spin("60 * f")}, "converted to rpm already"),
        ({"f": "50 1/s"}, {"loads": spin("f")}, "radians or turns"),
        (
            {"a": "1 gn", "h": "2 m"},
            {"loads": [{"region": "end", "pressure": "density * a * h / 2"}]},
            "not in MPa; multiply it by 1e-09",
        ),
        ({}, {"quantities": GROWTH | {"e": {"expression": "q", "unit": "µm"}}}, "by 1000"),
        (
            {"thickness": "1 mm"},
            {"quantities": GROWTH | {"e": {"expression": "q / thickness", "unit": "%"}}},
            "as a fraction, not in %",
        ),
        (SCALES, {"loads": heat("hot - cold")}, "cold in °C and hot in °F"),
        (SCALES, {"formulas": {"q": {"mine": "1e-4 * (hot - cold)"}}}, "scales are mixed"),
        (SCALES, {"script": "growth = hot - cold;"}, "bar.geo: temperature scales are mixed"),
        (
            SCALES,
            {"quantities": GROWTH | {"e": {"expression": "q / (hot - cold)"}}},
            "scales are mixed",
        ),
        (
            {"cold": "293 K"},
            {"loads": heat("hot - cold")}
            | {"sweep": {"hot": {"from": "50 °C", "to": "90 °C", "count": 2}}},
            "scales are mixed",
        ),
        (
            {"cold": "20 °C"},
            {"loads": heat("hot - cold"), "sweep": {"hot": ["50 °C", "350 K"]}},
            "scales are mixed",
        ),
        ({}, {"loads": heat("hot"), "sweep": {"hot": ["50 °F", 90]}}, "would be in K"),
        (
            {},
            {"loads": heat("hot"), "sweep": {"hot": {"from": "5 °C", "to": "350 K", "count": 2}}},
            "different temperature scales",
        ),
    ],
)
def test_a_study_that_would_be_misread_is_refused(bar, parameters, keys, message):
    with pytest.raises(InputError, match=message):
        plan([bar(parameters=parameters, **keys)], Settings())


def test_units_are_followed_through_derived_parameters(bar):
    def part(study):
        return plan([study], Settings())[0].part

    def beam(**given):
        return part(beamproof.Study("cantilever", parameters=given))

    assert part(bar(parameters={"f": "50 Hz", "n": "0.8 * f"}, loads=spin("n"))).n == 2400
    assert part(bar(parameters={"a": "212 ℉", "b": "68 ℉", "d": "a - b"}, loads=heat("d"))).d == 80
    assert beam(p="10 lb", force="p / 2").force == pytest.approx(5 * LBF)
    with pytest.raises(InputError, match="converted to rpm already"):
        part(bar(parameters={"f": "50 Hz", "n": "f"}, loads=spin("60 * n")))
    with pytest.raises(InputError, match="scales are mixed"):
        part(bar(parameters={**SCALES, "top": "max(hot, 0)"}, loads=heat("top - cold")))
    with pytest.raises(InputError, match="write kgf"):
        beam(m="10 kg", force="m")
    with pytest.raises(InputError, match="may be grams"):
        beam(m="500 g", force="9.81 * m")


def test_scales_in_the_headers_of_a_table_are_kept_apart(bar, tmp_path):
    def first_part(header):
        (tmp_path / "t.csv").write_text(f"{header}\n212,68\n")
        keys = {"table": tmp_path / "t.csv", "units": {"hot": "K", "cold": "K"}}
        return plan([bar(loads=heat("hot - cold"), **keys)], Settings())[0].part

    part = first_part("hot (°F),cold (deg F)")
    assert part.hot - part.cold == pytest.approx(80)
    with pytest.raises(InputError, match=r"row 2: .*scales are mixed"):
        first_part("hot (°F),cold (°C)")


@pytest.mark.parametrize(
    ("expression", "label", "unit"),
    [
        ("f / (w * w)", None, "N/mm^2"),
        ("f * w / a", None, "N·mm/deg"),
        ("max(q, w) / f / w^2", None, "1/mm/N"),
        ("sqrt(q * w) * (w^3)^(-1/3) * f", None, "N"),
        ("q / w", None, ""),
        ("1000 * q", None, ""),
        ("q - 1000 * w", None, ""),
        ("1000 * q", "µm", "µm"),
        ("2 * pi * n", "rad/s", "rad/s"),
        ("4 * f / (pi * w^2)", "MPa", "MPa"),
        ("f * q * n", "hp", "hp"),
    ],
)
def test_the_unit_of_an_expression(expression, label, unit):
    units = {"f": "N", "w": "mm", "q": "mm", "a": "deg", "n": "Hz"}
    tree = parse_expression(expression, [Parameter(name) for name in units]).tree
    names = {name: UnitForm.of_name(own) for name, own in units.items()}
    if label:
        require_unit(tree, names, label)
    assert (label or unit_of(measure_of(tree, names))) == unit
