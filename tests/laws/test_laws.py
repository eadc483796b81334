"""Laws that every model obeys, on generated ones. A model is refused by name, or obeys them all.

Most need no convergence: two models on one mesh at one degree agree to round-off.
"""

import typing
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, assume, given, note, settings
from hypothesis import strategies as st
from pydantic import BaseModel
from scipy.spatial.transform import Rotation

from fem.mesh.surface import numbered_facets
from tests.laws import rewriting
from tests.laws.models import AXES, Model, model_of
from tests.laws.rewriting import study_of
from tests.laws.solids import HALF_HEIGHT, LENGTH, SECTION_AREAS
from verification.own_part.schema import PartSchema

RANDOM = st.randoms(use_true_random=True)  # seeded by Hypothesis, whose own draws repeat too much
ROUND_OFF = 1e-5  # of a field; Newton's method stops at about a tenth of that
SEARCHED = 2e-3  # an extreme is sought on a grid, which need not be the same in both models


def law(quick, slow):
    """Runs a function of `random` and `solver` on so many models, the latter only with --slow."""

    def decorate(function):
        @pytest.mark.parametrize("count", [quick, pytest.param(slow, marks=pytest.mark.slow)])
        def test(solver, count):
            tolerated = [HealthCheck.too_slow, HealthCheck.filter_too_much]
            obeyed = []

            @settings(max_examples=count, suppress_health_check=tolerated, phases=[Phase.generate])
            @given(RANDOM)
            def obeys(random):
                function(random, solver)
                obeyed.append(True)

            obeys()
            assert len(obeyed) >= count

        test.function = function
        return test

    return decorate


def solved(solver, study, **options):
    """A model that is refused does not count."""
    found = solver.once(study, **options)
    assume(found)
    return found


def _has_a_pith(model):
    """On its axis a material has no radial direction, and the one that is taken turns with x."""
    materials = model.keys["material"], *model.keys.get("materials", {}).values()
    return model.shape == "bar" and any(isinstance(x.get("axes"), dict) for x in materials)


def assert_same(model, first, second, factors=None, tolerance=ROUND_OFF):
    """The `second` times its factor is the first, for each quantity that has one."""
    assert second, f"only one of the two is refused: {second}"
    for name, one in first.items():
        other, factor = second[name], (factors or {}).get(name, 1)
        quantity = model.keys["quantities"]["q1" if name == "twice" else name]
        note(f"{name} = {quantity}: {one} and {factor} × {other}")
        assert bool(one.absent) == bool(other.absent)
        if factor and not one.absent:
            is_sought = quantity.keys() & {"max", "highest", "lowest"} or _has_a_pith(model)
            bar = max(tolerance, SEARCHED if is_sought else 0) * max(one.scale, other.scale)
            assert abs(one.value - factor * other.value) <= bar + one.slack + other.slack + 1e-12


@law(30, 1000)
def test_loads_and_reactions_balance(random, solver):
    kinds = ("force", "force_at", "moment", "gravity", "temperature_change")
    model = model_of(random, ("statics", "large"), mirrored=False, loads=kinds)
    model = replace(model, tetrahedra=model.tetrahedra and model.shape == "bar")
    keys, is_large = model.keys, model.keys["large_deflection"]
    read = {}
    for axis in AXES:
        for name in (each["region"] for each in keys["supports"]):
            read[f"force_{name}_{axis}"] = {"reaction": axis, "region": name}
            read[f"moment_{name}_{axis}"] = {"reaction_moment": axis, "region": name}
        for name in ("tip", "side", "near", "far"):
            read[f"shift_{name}_{axis}"] = {"displacement": axis, "mean": name}
            read[f"turn_{name}_{axis}"] = {"rotation": axis, "mean": name}
    found = solved(solver, study_of(model.changed(quantities=read)), degree=2)
    assume(not any(each.absent for each in found.values()))

    def vector(name):
        return np.array([found[f"{name}_{axis}"].value for axis in AXES])

    def acting(force, region, at=None):
        top = 1.5 if region == "side" and model.shape == "bar" else 0
        centre = np.array([{"tip": 1, "near": 0.25}.get(region, 0.75) * LENGTH, 0, top])
        arm = np.zeros(3) if at is None else at - centre
        place = centre + is_large * vector(f"shift_{region}") + turn(region).apply(arm)
        return np.array([force, np.cross(place, force) / LENGTH])

    def turn(region):
        return Rotation.from_rotvec(is_large * vector(f"turn_{region}"), degrees=True)

    parts = []
    for name in (each["region"] for each in keys["supports"]):
        parts.append([vector(f"force_{name}"), vector(f"moment_{name}") / LENGTH])
    for load in keys["loads"]:
        region = load.get("region")
        if "force" in load:
            parts.append(acting(load["force"], region, load.get("at")))
        if "moment" in load:
            moment = (
                turn(region).apply(load["moment"]) if load.get("follows", True) else load["moment"]
            )
            parts.append([np.zeros(3), np.divide(moment, LENGTH)])
        if "gravity" in load:
            half = 8000e-9 * SECTION_AREAS[model.shape] * LENGTH / 2
            masses = [(half, name) for name in ([region] if region else ["near", "far"])]
            masses += [(each["mass"], each["region"]) for each in keys.get("masses", ())]
            parts += [acting(np.multiply(load["gravity"], kg), name) for kg, name in masses]
    scale = max(np.abs(parts).max(), 1e-3 * found["force_root_x"].scale)
    assert np.abs(np.sum(parts, axis=0)).max() <= 2e-4 * scale


@law(35, 2000)
def test_a_mirrored_model_equals_the_whole_one(random, solver):
    model = model_of(random, mirrored=True, hexahedra=True, contact=True)
    half, (whole, factors) = solved(solver, study_of(model)), rewriting.unfolded(model)
    found = solver.once(whole)
    assume(found or "finite turns" not in found.reason)  # of two free turns, a mirror holds one
    assert_same(model, half, found, factors)


def moved(random, model, solver=None):
    """In another frame and other units, and with regions that are chosen by keys."""
    frame, (unit, size) = (
        rewriting.frame_for(random, model),
        random.choice([("mm", 1), ("cm", 10), ("m", 1000)]),
    )
    study = study_of(model, frame, unit=size)
    study["mesh"] = study.get("mesh", {}) | {"unit": unit, "bond_within": 1e-4}
    way = random.choice(["plane", "face_at", "box", "faces"])
    if way == "faces":
        mesh = solver.mesh(study) if solver else None
        facets, numbers = numbered_facets(mesh) if mesh else ((), np.ones(1))
        own = numbers[np.isin(facets, mesh.facets_of(mesh.members("root")))] if mesh else numbers
        study["regions"]["root"] = {"faces": np.unique(own).astype(int).tolist()}
    else:
        study = rewriting.with_regions(study, model, frame, way)
    if random.choice([False, True]):
        study["parameters"] = {"length": f"{LENGTH / 25.4!r} in"}
    return rewriting.in_other_units(study)


@law(12, 600)
def test_neither_the_frame_nor_the_units_matter(random, solver):
    model = model_of(random, hexahedra=True, contact=True)
    plain = solved(solver, study_of(model))
    # An isotropic material's axes are x, y and z, wherever the part points.
    quantities = model.keys["quantities"]
    factors = {
        name: None
        for name, each in quantities.items()
        if str(next(iter(each.values()))).isdigit() and not each.keys() & {"frequency", "buckling"}
    }
    factors["twice"] = factors.get("q1", 1)
    assert_same(model, plain, solver.once(moved(random, model, solver)), factors)


@law(20, 1000)
def test_a_value_is_the_same_however_it_is_given(random, solver):
    model = model_of(random, ("statics", "frequency"), hexahedra=True, contact=True)
    study, way = study_of(model), random.choice(rewriting.WAYS)
    other = rewriting.as_parameter(study, random.randint(-1, 12), way)
    note(str(other))
    plain, found = solved(solver, study), solver.once(other)
    assume(found or way != "product")  # which may lack the factor between its units
    assert_same(model, plain, found)


@law(3, 50)
def test_a_plain_number_keeps_its_meaning_beside_a_unit(random, solver):
    model = model_of(random, ("statics",), hexahedra=True)
    unit, size = random.choice([("cm", 10), ("in", 25.4), ("mm", 1)])
    study = study_of(model, unit=size) | {"mesh": {"unit": unit}}
    alone = solved(solver, study | {"parameters": {"length": LENGTH / size}})
    beside = solver.once(study | {"sweep": {"length": ["21 mm", LENGTH / size]}})
    assume(beside)
    assert_same(model, alone, beside)


@law(2, 100)
def test_another_quantity_changes_nothing(random, solver):
    model = model_of(random, hexahedra=True, edges=3)
    study = study_of(model) | {"accuracy": 1, "max_unknowns": 8000}
    quantities = {name: study["quantities"][name] for name in ("q1", "q0", "q2")}
    both = solver.converged(study | {"quantities": quantities})
    assume(both)
    alone, beside = (
        solver.converged(study | {"quantities": {"q1": quantities["q1"]}})["q1"],
        both["q1"],
    )
    note(f"{alone}\n{beside}")
    assert (alone.value is None) == (beside.value is None)
    if alone.uncertainty is not None and beside.uncertainty is not None:
        assert abs(alone.value - beside.value) <= alone.uncertainty + beside.uncertainty


@law(6, 300)
def test_a_small_large_deflection_is_the_linear_one(random, solver):
    small = rewriting.scaled(model_of(random, ("large",)), 1e-6)
    linear = solved(solver, study_of(small.changed(large_deflection=False)))
    # Only a linear model takes the mean of a traction on a section from statics.
    means = {
        n: None
        for n, q in small.keys["quantities"].items()
        if q.get("mean") == "cut" and "stress" in q
    }
    means["twice"] = means.get("q1", 1)
    assert_same(small, linear, solved(solver, study_of(small)), means, tolerance=1e-3)


@law(6, 600)
def test_a_station_agrees_with_a_lone_run_at_its_value(random, solver):
    model, way = model_of(random, hexahedra=True, contact=True), random.choice(["load", "path"])
    curves, value = (
        solved(solver, rewriting.with_stations(model, way)),
        random.choice(rewriting.STATIONS),
    )
    lone = solved(solver, rewriting.with_stations(model, way, value))
    stations = {name: curves.get(f"{name} at v = {value:g}") or curves[name] for name in lone}
    assert_same(model, lone, stations)


@law(4, 20)
def test_a_shear_that_keeps_the_volume_is_linear_for_any_poisson_ratio(random, solver):
    """The tip is moved sideways, and nothing moves in any other direction."""
    ratio, shear = random.choice([0.4995, 0.45, 0.3]), random.choice([0.05, -0.02])
    keys = {
        "material": {"youngs_modulus": 2.0, "poisson_ratio": ratio},
        "mirrors": [],
        "supports": [
            {"region": "root"},
            {"region": "tip", "displacement": [0, shear * LENGTH, 0]},
            {"region": "all", "components": "xz"},
        ],
        "quantities": {"q1": {"reaction": "y", "region": "tip"}},
    }
    model = Model(random.choice(["bar", "ring"]), keys)
    linear = solved(solver, study_of(model), degree=3)
    large = solver.once(study_of(model.changed(large_deflection=True)), degree=3)
    assert large["q1"].value == pytest.approx(linear["q1"].value, rel=10 * shear**2)


@law(8, 400)
def test_reciprocity(random, solver):
    """Betti: a load does as much work on another's motion as that one does on its own."""
    model = model_of(random, ("statics",), loads=("force", "moment"))
    other = random.choice(model.keys["loads"])
    kind = "force" if "force" in other else "moment"
    loads = {"one": model.keys["loads"][0], "two": other | {"region": "side", "load_case": "two"}}
    if not model.keys["mirrors"]:
        loads["two"][kind] = np.roll(other[kind], 1).tolist()
    motions = {"force": "displacement", "moment": "rotation"}
    read = {
        f"{name}_{axis}": {motions[key]: axis, "mean": load["region"], "load_case": case}
        for (name, load), case in zip(loads.items(), ("two", "one"), strict=True)
        for key in load.keys() & motions.keys()
        for axis in AXES
    }
    resting = [
        {k: x for k, x in each.items() if k not in ("displacement", "rotation", "about")}
        for each in model.keys["supports"]
    ]
    found = solved(
        solver, study_of(model.changed(loads=[*loads.values()], quantities=read, supports=resting))
    )
    works, scales = [], []
    for name, load in loads.items():
        total = load.get("force") or np.radians(load["moment"])
        works.append(np.dot(total, [found[f"{name}_{axis}"].value for axis in AXES]))
        scales.append(np.abs(total).max() * max(found[f"{name}_{axis}"].scale for axis in AXES))
    assert abs(works[0] - works[1]) <= ROUND_OFF * max(scales)


@law(8, 400)
def test_load_cases_add_up(random, solver):
    """Each load case has the supports' motion, so the two alone have it once too often.

    Stresses are not averaged across the border of a heated volume. So that all cases recover them
    alike, each has such a load, if only with a billionth of its temperature.
    """
    model = model_of(random, ("statics",))
    read = {name: q for name, q in model.keys["quantities"].items() if rewriting.is_linear(q)}
    assume(read and len(model.keys["loads"]) == 2)
    first, second = model.keys["loads"]
    cases = {"a": [first], "b": [second], "both": [first, second], "none": [{"gravity": [0, 0, 0]}]}
    heated = [x for x in (first, second) if "temperature_change" in x]
    faint = [x | {"temperature_change": f"1e-9 * ({x['temperature_change']})"} for x in heated]
    loads = [load | {"load_case": name} for name, own in cases.items() for load in own + faint]
    quantities = {f"{n}_{case}": q | {"load_case": case} for n, q in read.items() for case in cases}
    found = solved(solver, study_of(model.changed(loads=loads, quantities=quantities)))
    for name in read:
        a, b, both, none = (found[f"{name}_{case}"] for case in cases)
        scale = max(a.scale, b.scale)
        assert abs(a.value + b.value - none.value - both.value) <= ROUND_OFF * scale


@law(3, 100)
def test_a_contact_neither_overlaps_nor_pulls_and_its_force_balances(random, solver):
    """The bar's top may press on a plane, and is read at a point of it."""
    model = model_of(random, ("statics",), mirrored=False, loads=("force", "moment"))
    gap, at = random.choice([0.0, 0.002, -0.002]), [random.choice([13.0, 18.0]), 0.7, HALF_HEIGHT]
    loads = [each | {"region": "tip"} for each in model.keys["loads"]]
    read = {
        "rise": {"displacement": "z", "at": at},
        "stress": {"stress": "zz", "at": at},
        **{name: {"reaction": "z", "region": name} for name in ("root", "side")},
    }
    contacts = [{"region": "side", "plane": f"z = {HALF_HEIGHT + gap}"}]
    keys = {"supports": [{"region": "root"}], "contacts": contacts, "loads": loads}
    model = replace(model, shape="bar").changed(**keys, quantities=read)
    found = solver.converged(study_of(model) | {"accuracy": 2, "max_unknowns": 6000})
    assume(found and all(each.uncertainty is not None for each in found.values()))
    rise, stress, root, side = (found[name] for name in read)
    assert rise.value <= gap + rise.uncertainty
    assert stress.value <= stress.uncertainty and side.value <= side.uncertainty
    assert gap - rise.value <= rise.uncertainty or -stress.value <= stress.uncertainty
    applied = sum(each.get("force", [0, 0, 0])[2] for each in loads)
    assert abs(root.value + side.value + applied) <= root.uncertainty + side.uncertainty + 1e-9


def _keys_of(annotation, place=""):
    """Every key of a schema as `loads.force`, and every word that one takes as `stress=xx`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield f"{annotation.__name__}.{name}"
            yield from _keys_of(field.annotation, name)
    elif typing.get_origin(annotation) is typing.Literal:
        is_axis = typing.get_args(annotation) == tuple(AXES)
        yield from () if is_axis else (f"{place}={word}" for word in typing.get_args(annotation))
    else:
        for each in typing.get_args(annotation):
            yield from _keys_of(each, place)


def _keys_in(value, place=""):
    if isinstance(value, BaseModel):
        for name in value.model_fields_set:
            yield f"{type(value).__name__}.{name}"
            yield from _keys_in(getattr(value, name), name)
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _keys_in(each, place)
    else:
        yield f"{place}={value}"


def test_every_key_of_the_schema_is_drawn():
    drawn = set()

    @settings(max_examples=600, suppress_health_check=list(HealthCheck))
    @given(RANDOM)
    def collect(random):
        model = model_of(random, contact=True)
        for study in (
            moved(random, model),
            rewriting.as_parameter(study_of(model), 0, "declared"),
            rewriting.with_stations(model, "load"),
        ):
            own = {key: study[key] for key in study.keys() & PartSchema.model_fields.keys()}
            drawn.update(_keys_in(PartSchema.model_validate(own)))

    collect()
    assert not set(_keys_of(PartSchema)) - drawn
