"""The same model in other words: as a whole part, in another frame, or with other units."""

import copy
import itertools
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from tests.laws.models import AXES, CARTESIAN, INVARIANTS, vector_signs
from tests.laws.solids import BORE, LENGTH, RADIUS, Frame, script

POINTS = ("at", "about", "through", "centre")
VECTORS = (
    *("force", "moment", "bearing", "gravity", "traction", "displacement", "rotation"),
    *("axis", "normal", "reaction", "reaction_moment"),
)
UNITS = {  # of each key: its own, and another with its size in that
    "force": ("N", "lbf", 4.4482216152605),
    "bearing": ("N", "kN", 1000),
    "moment": ("N*mm", "N*m", 1000),
    "pressure": ("MPa", "bar", 0.1),
    "youngs_modulus": ("MPa", "GPa", 1000),
    "youngs_moduli": ("MPa", "GPa", 1000),
    "shear_moduli": ("MPa", "kPa", 0.001),
    "density": ("kg/m^3", "g/cm^3", 1000),
    "mass": ("kg", "gram", 0.001),
    "gravity": ("m/s^2", "ft/s^2", 0.3048),
    "spin": ("rpm", "rad/s", 30 / np.pi),
    "bedding": ("N/mm^3", "MN/m^3", 0.001),
    "temperature_change": ("K", "delta_degF", 5 / 9),
    "rotation": ("deg", "rad", 180 / np.pi),
    **dict.fromkeys(("displacement", "away", "gap", "radius", *POINTS), ("mm", "in", 25.4)),
}


def study_of(model, frame=Frame(), **solid):  # noqa: B008
    """Its keys in a frame, with the text of its script as `geometry`."""
    solid = {"cut": model.cut, "tetrahedra": model.tetrahedra} | solid
    keys = _in_frame(copy.deepcopy(model.keys), frame)
    if model.tetrahedra:
        keys["mesh"] = {"size": 8.0}
    return keys | {"geometry": script(model.shape, frame=frame, **solid)}


def frame_for(random, model):
    """Any turn if the model allows that; or else x to y, y to z and z to x, once or twice."""
    turn = np.roll(np.eye(3), random.randint(0, 2), axis=0)
    if model.frame_free:
        turn = Rotation.from_rotvec(random.choice([(1, 2, 3), (0, 0.01, 0)])).as_matrix()
    shift = random.choice([(3.0, -4.0, 5.0), (-700.0, 200.0, 0.0)])
    return Frame(tuple(map(tuple, turn.tolist())), shift)


def _in_frame(value, frame, key=""):
    turn = np.array(frame.turn)

    def letters(given):
        return "".join(sorted(AXES[turn[:, AXES.index(each)].argmax()] for each in given))

    if isinstance(value, dict):
        if key.startswith("material") and "youngs_modulus" in value:
            return value
        return {name: _in_frame(each, frame, name) for name, each in value.items()}
    if key == "compliance":
        entry = [each[:-1] + letters(each[-1]) for each in np.ravel(value).tolist()]
        return entry if entry[1:] else entry[0]
    if key in (*POINTS, *VECTORS) and isinstance(value, list) and str in map(type, value):
        parts = [_in_frame(each, frame) for each in value]
        return [
            " + ".join(f"{x!r} * ({p})" for x, p in zip(row, parts, strict=True) if x)
            + (f" + {shift!r}" if key in POINTS else "")
            for row, shift in zip(turn.tolist(), frame.shift, strict=True)
        ]
    if isinstance(value, list) and key in POINTS:
        return frame.point(value)
    if isinstance(value, list) and key in VECTORS:
        return frame.vector(value)
    if isinstance(value, list):
        return [_in_frame(each, frame, "axis" if key == "axes" else "") for each in value]
    if isinstance(value, str) and "{" in value:
        plain = (
            " + ".join(
                f"{c!r} * ({a} - {s!r})"
                for c, a, s in zip(column, AXES, frame.shift, strict=True)
                if c
            )
            for column in turn.T.tolist()
        )
        return value.format(**{axis: f"({each})" for axis, each in zip(AXES, plain, strict=True)})
    is_lettered = key in ("components", "turns", "stress", "strain", *VECTORS) and set(
        str(value)
    ) <= {*AXES}
    return letters(value) if is_lettered and value != AXES else value


def with_regions(study, model, frame, way):
    """With `root`, and a ring's `bore`, chosen by keys in some `way` instead of by groups."""
    along, start = frame.vector([1, 0, 0]), frame.point([0, 0, 0])
    spots = [
        (y, z) for y in (1, -1)[: 2 - ("y" in model.cut)] for z in (1, -1)[: 2 - ("z" in model.cut)]
    ]
    reach = 0.5 if model.shape == "bar" else (BORE + RADIUS) / 8**0.5
    corners = np.array([frame.point([x, y, y]) for x, y in ((-1, -9), (1, 9))])
    root = {
        "plane": {"through": start, "normal": along},
        "face_at": [frame.point([0, reach * y, reach * z]) for y, z in spots],
        "box": corners.tolist(),
    }
    way = "plane" if way == "box" and model.frame_free else way
    regions = {"root": {way: root[way]}}
    if model.shape == "ring":
        regions["hole"] = {"cylinder": {"axis": along, "through": start, "radius": BORE}}
    return study | {"regions": study["regions"] | regions}


def unfolded(model):
    """The whole part's study, and by quantity the factor that leads to the mirrored model's value.

    Loads, masses, means and reactions are those of the meshed side. A reaction that the images
    cancel cannot be read from the whole part, and has no factor.
    """
    keys, factors = copy.deepcopy(model.keys), {}
    for mirror in keys.pop("mirrors"):
        is_beside = model.shape == "bar" and mirror["plane"]["normal"][2]
        for name in ("loads", "masses", "supports"):
            keys[name] = [
                each
                for given in keys.get(name, [])
                for each in (
                    [given, _image(given, mirror)]
                    if is_beside and given.get("region") in ("side", "edge")
                    else [_doubled(given)]
                )
            ]
    for name, quantity in keys["quantities"].items():
        factors[name] = 0.5 ** len(model.cut) if quantity.get("contact") == "area" else 1
        if quantity.get("mean") == "cut" and "rotation" not in quantity:
            # A part of the traction follows from statics, unless a volume is named.
            quantity["region"] = "all_own"
            factors[name] = quantity.get("stress") in INVARIANTS or "strain" in quantity or None
        elif "mean" in quantity and "rotation" not in quantity:
            quantity["mean"] += "_own"
        for place in ("max", "highest", "lowest"):
            if quantity.get(place) == "side" and "z" in model.cut:
                quantity[place] = "side_all"
        for kind in quantity.keys() & {"reaction", "reaction_moment"}:
            factors[name] = _reaction_factor(quantity, kind, model.keys["mirrors"])
        if "displacement" in quantity:
            quantity.pop("region", None)
    factors["twice"] = factors["q1"]
    whole = replace(model, keys=keys | {"mirrors": []})
    return study_of(whole, own=model.cut), factors


def _reaction_factor(quantity, kind, mirrors):
    along = quantity[kind]
    along = (
        np.ones(3)
        if along == "magnitude"
        else [x == along for x in AXES]
        if isinstance(along, str)
        else along
    )
    for mirror in mirrors:
        signs = vector_signs(mirror) * (-1 if kind == "reaction_moment" else 1)
        if np.any(np.multiply(along, signs < 0)) or np.dot(
            quantity.get("about", [0] * 3), mirror["plane"]["normal"]
        ):
            return None
    return 0.5 ** len(mirrors)


def _doubled(given):
    totals = given.keys() & {"force", "moment", "bearing", "mass"}
    return given | {key: np.multiply(2, given[key]).tolist() for key in totals}


def _image(given, mirror):
    """Of a load or a support, across z = 0."""
    signs, found = vector_signs(mirror), given | {"region": f"{given['region']}_image"}

    def scaled(factor, value):
        if isinstance(value, str):
            return f"{factor} * ({value.replace('{z}', '(-{z})')})"
        return factor * value

    factors = dict.fromkeys(("force", "traction", "displacement"), signs)
    factors |= {"moment": -signs, "rotation": -signs, "about": np.array([1, 1, -1])}
    for key in given.keys() & factors.keys():
        found[key] = list(
            itertools.starmap(scaled, zip(factors[key].tolist(), given[key], strict=True))
        )
    if "pressure" in given:
        found["pressure"] = scaled(-1 if mirror["antisymmetric"] else 1, given["pressure"])
    return found


def numbers_in(value, key=""):
    """Each plain number with a unit: what holds it, its index there, and its key."""
    for index, each in value.items() if isinstance(value, dict) else enumerate(value):
        if index == "rotation" and "mean" in value:  # a quantity's is a direction
            continue
        own = index if isinstance(index, str) else key
        if isinstance(each, dict | list):
            yield from numbers_in(each, own)
        elif isinstance(each, float) and each and own in UNITS:
            yield value, index, own


def in_other_units(study):
    study = copy.deepcopy(study)
    for holder, index, key in numbers_in(study):
        _, unit, size = UNITS[key]
        holder[index] = f"{holder[index] / size!r} {unit}"
    return study


STATIONS = [0.4, 1.0, 1.3]
WAYS = ("parameter", "declared", "derived", "product", "swept", "table")
_PRODUCTS = {  # two factors with their units, whose product is 1 in the key's unit
    "mass": ("1000 kg/m^3", "1 litre"),
    "force": ("1 bar", "10 mm^2"),
    "moment": ("0.01 N", "10 cm"),
    "pressure": ("100 N", "0.01 mm^-2"),
}


def as_parameter(study, which, way):
    """With one of its numbers, or the script's `length`, given another way in its last run."""
    study = copy.deepcopy(study)
    found = list(numbers_in(study))
    holder, index, key = found[which % len(found)] if which >= 0 else ({0: LENGTH}, 0, "at")
    name, value, (own, unit, size) = "v" if which >= 0 else "length", holder[index], UNITS[key]
    holder[index], written = name, f"{value / size!r} {unit}"
    if way == "product" and key in _PRODUCTS:
        first, second = _PRODUCTS[key]
        return study | {"parameters": {"p": first, "r": second, name: f"{value!r} * p * r"}}
    if way in ("derived", "product"):
        return study | {"parameters": {"p": written, name: "(p + p) / 2"}}
    if way == "declared":
        return study | {"parameters": {name: value}, "units": {name: own}}
    if way == "swept":
        return study | {"sweep": {name: [f"{1.01 * value!r} {own}", written]}}
    if way == "table":
        return study | {"table": f"{name} ({unit})\n{value / size:.15e}\n", "units": {name: own}}
    return study | {"parameters": {name: written}}


def scaled(model, factor, only_the_first=False):
    """With so many times its loads and its supports' motions. The factor may be a name."""
    keys = copy.deepcopy(model.keys)

    def times(value, power):
        if isinstance(value, list):
            return [times(each, power) for each in value]
        return f"({factor})^{power} * ({value})"

    linear = {"force", "moment", "pressure", "traction", "bearing", "gravity", "temperature_change"}
    for each in (*keys["loads"][: 1 if only_the_first else None], *keys["supports"]):
        for key in each.keys() & {*linear, "displacement", "rotation", "spin"}:
            each[key] = times(each[key], 0.5 if key == "spin" else 1)
    return replace(model, keys=keys)


def with_stations(model, way, value=None):
    """With a variable v in its loads, or in its points and section: along it, or at a `value`."""
    keys = copy.deepcopy(model.keys)
    if way == "load":
        keys = scaled(model, "v", only_the_first=True).keys
    else:
        keys["regions"]["cut"]["section"]["through"][0] = "6 * v"
        for quantity in (each for each in keys["quantities"].values() if "at" in each):
            quantity["at"][0] = f"{quantity['at'][0]} * v"
    keys["theory"] = {"stress_xx": "v * x"}
    given = {"along": {"v": STATIONS}} if value is None else {"parameters": {"v": value}}
    return study_of(replace(model, keys=keys)) | given


def is_linear(quantity):
    """Whether it is a linear function of the load."""
    what = next(iter(quantity.values()))
    is_component = isinstance(what, list) or what in (*AXES, *CARTESIAN, "hoop", "radial", "axial")
    return (
        is_component
        and "compliance" not in quantity
        and not quantity.keys() & {"max", "highest", "lowest"}
    )
