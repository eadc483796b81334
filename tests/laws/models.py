"""Draws the keys of a study on one of the `solids`."""

import copy
from dataclasses import dataclass, replace

import numpy as np

from tests.laws.solids import BORE, HALF_HEIGHT, LENGTH, RADIUS

AXES = "xyz"
ANALYSES = ("statics", "large", "frequency", "buckling")
FACE_LOADS = ("force", "force_at", "moment", "pressure", "traction", "bearing")
BODY_LOADS = ("gravity", "spin", "temperature_change")
INVARIANTS = ("von_mises", "max_principal", "min_principal", "abs_principal", "tresca", "max_shear")
CARTESIAN = ("xx", "yy", "zz", "xy", "yz", "xz")
CYLINDRICAL = ("hoop", "radial", "axial")
IN_MATERIAL_AXES = ("11", "22", "33", "12", "13", "23")
FREEDOMS = (*AXES, "rx", "ry", "rz")
SIZES = (1.0, -1.0, 0.4, -0.7, 0.0)
MODULUS = 2000.0
# Even or odd in y and z, and about 1 in size. The names stand for the plain model's coordinates.
SHAPES = ("{x} / 20", "1 + {z}^2 / 4", "{z} / 2", "{y} * {x} / 40", "{y} * {z} / 3", "abs({y}) / 2")


@dataclass(frozen=True)
class Model:
    """Study `keys` in mm, N and MPa. Those that are `frame_free` name no axis by its letter."""

    shape: str
    keys: dict
    tetrahedra: bool = False
    frame_free: bool = False

    @property
    def cut(self):
        """The axes that have a mirror."""
        return "".join(AXES[np.argmax(each["plane"]["normal"])] for each in self.keys["mirrors"])

    def changed(self, **keys):
        return replace(self, keys=copy.deepcopy(self.keys | keys))


def vector_signs(mirror):
    """What a mirror does to a force. It does the opposite to a moment."""
    signs = 1 - 2 * np.array(mirror["plane"]["normal"])
    return -signs if mirror["antisymmetric"] else signs


class _Drawing:
    """Most of what it draws suits the mirrors. The rest has to be refused, or be right."""

    def __init__(self, random, shape, mirrors, frame_free, large):
        self.random, self.shape, self.mirrors = random, shape, mirrors
        self.frame_free, self.large = frame_free, large

    def pick(self, *choices):
        return self.random.choice(choices)

    def sometimes(self, one_in=2):
        return self.pick(*[False] * (one_in - 1), True)

    def vector(self, size, *, axial=False):
        found = size * np.array([self.pick(*SIZES) for _ in AXES])
        for mirror in () if self.sometimes(12) else self.mirrors:
            found *= (vector_signs(mirror) > 0) != axial
        return (found + 0.0).tolist()

    def point(self):
        found = np.array([self.pick(LENGTH, 26.0), self.pick(0.0, 3.0), self.pick(0.0, 5.0, -1.0)])
        for mirror in () if self.sometimes(3) else self.mirrors:
            found *= np.array(mirror["plane"]["normal"]) == 0
        return (found + 0.0).tolist()

    def direction(self):
        return self.pick([1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 2, -2])

    def letters(self, *choices):
        return self.pick(
            *(each for each in choices if not self.frame_free or len(each) not in (1, 2))
        )

    def material(self):
        common = {"density": 8000.0, "expansion": 1e-5}
        if not self.sometimes(4):
            found = {"youngs_modulus": self.pick(MODULUS, 3 * MODULUS), **common}
            found["poisson_ratio"] = self.pick(0.3, 0.0, -0.2, 0.45, 0.4995)
            if self.sometimes(4):
                found["law"] = self.pick("neo-hookean", "saint-venant-kirchhoff")
            return found
        turned = [[[1, 0, 0], [0, 1, 0]], [[0, 0, 1], [1, 0, 0]], [[3, 4, 0], [-4, 3, 0]]]
        return {
            "youngs_moduli": [4 * MODULUS, MODULUS, 0.8 * MODULUS],
            "poisson_ratios": [0.3, 0.25, 0.4],
            "shear_moduli": [0.5 * MODULUS, 0.4 * MODULUS, 0.3 * MODULUS],
            "axes": self.pick(*turned, {"axis": [1, 0, 0], "through": [0, 0, 0]}),
            **common,
            "expansion": self.pick(1e-5, [0.0, 2e-5, 3e-5]),
        }

    def motion(self, support):
        held = [axis in support.get("components", AXES) for axis in AXES]
        turns = [axis in support.get("turns", AXES) for axis in AXES]
        size = 10 if self.large else 1
        if any(held) and self.sometimes(3):
            support["displacement"] = (np.multiply(self.vector(0.01 * size), held) + 0.0).tolist()
        if any(turns) and self.sometimes(3):
            turn = self.vector(0.5 * size, axial=True)
            support["rotation"] = (np.multiply(turn, turns) + 0.0).tolist()
        if support.keys() & {"rigid", "rotation"} and self.sometimes():
            support["about"] = self.point()
        return support

    def supports(self, rigid_tip, edges):
        root = self.pick({}, {}, {}, {"bedding": 500.0}, {"rigid": True, "turns": AXES})
        found = [{"region": "root", **root}]
        kind = (
            "rigid" if rigid_tip else self.pick("", "", "tip", "rigid", "side", *["edge"] * edges)
        )
        if kind == "rigid":
            turns = self.letters("", AXES, "xz", "y")
            held = {"components": self.letters("", "", AXES, "z", "yz"), "turns": turns}
            found.append(self.motion({"region": "tip", "rigid": True, **held}))
        elif kind == "side":
            held = self.pick({"components": "normal"}, {"components": "normal", "bedding": 5.0})
            found.append({"region": "side", **held})
        elif kind:
            held = {"components": self.letters(AXES, "z", "yz", "x")}
            found.append(self.motion({"region": kind, **held}))
        return found

    def varying(self, size):
        size *= self.pick(1, -1)
        return f"{size!r} * ({self.pick(*SHAPES)})" if self.sometimes() else size

    def load(self, kind):
        size = 4.0 if self.large else 0.4
        face = {"region": self.pick("tip", "tip", "side")}
        volume = self.pick({}, {"region": "far"})
        follows = {"follows": False} if self.sometimes(3) else {}
        match kind:
            case "force":
                return {**face, "force": self.vector(size)}
            case "force_at":
                return {"region": "tip", "force": self.vector(size), "at": self.point()}
            case "moment":
                return {**face, "moment": self.vector(10 * size, axial=True), **follows}
            case "pressure":
                return {**face, "pressure": self.varying(size / 20), **follows}
            case "traction":
                along = self.varying(size / 20)
                sizes = self.vector(1) if isinstance(along, float) else self.direction()
                return {**face, "traction": [f"{x!r} * ({along})" for x in sizes]}
            case "bearing":
                return {"region": "bore", "bearing": [0.0, *self.vector(size)[1:]]}
            case "gravity":
                return {**volume, "gravity": self.vector(500 * size)}
            case "spin":
                axis = {"axis": self.direction(), "through": self.pick([0, 0, 0], [-5, 0, 0])}
                return {**volume, "spin": 3000 * size**0.5, **axis}
        return {**volume, "temperature_change": self.varying(50.0)}

    def field(self, kind):
        names = (*INVARIANTS, *CYLINDRICAL, *(() if self.frame_free else CARTESIAN))
        if kind == "displacement":
            names = ("magnitude", *CYLINDRICAL, *(() if self.frame_free else AXES))
        elif (kind == "strain" or not self.large) and not self.frame_free:
            names += IN_MATERIAL_AXES
        found = {kind: self.pick(*names)}
        if found[kind] in CYLINDRICAL:
            found |= {"axis": self.direction(), "through": [-3.0, self.pick(-7.0, 0.0), -9.0]}
        place = self.pick("at", "mean", "max", "highest", "lowest")
        if place == "at":
            height = HALF_HEIGHT / 3 if self.shape == "bar" else (BORE + RADIUS) / 2
            return found | {"at": [self.pick(7.0, 13.0), 0.7, self.pick(height, -height)]}
        found[place] = self.pick("all", "side", "far", "tip", "cut")
        if kind != "displacement" and found[place] == "all" and self.sometimes(4):
            found["region"] = "near"
        if place != "mean" and self.sometimes(8):
            found["away"] = 1.0
        return found

    def static_quantity(self):
        kinds = ["stress", "stress", "strain", "displacement", "rotation", "reaction"]
        kinds += ["reaction_moment", *["nominal"] * (not self.large)]
        kind = self.pick(*kinds, *["compliance"] * (not self.frame_free))
        if kind in ("stress", "strain", "displacement"):
            return self.field(kind)
        if kind == "compliance":
            entry = self.pick(self.pick(*FREEDOMS), [self.pick(*FREEDOMS), self.pick(*FREEDOMS)])
            return {kind: entry, "region": "tip"} | self.pick({}, {"about": self.point()})
        if kind == "nominal":
            return {"stress": "nominal", self.pick("max", "highest", "lowest"): "cut"}
        found = {kind: self.pick("magnitude", self.direction(), *(() if self.frame_free else AXES))}
        if kind == "rotation":
            return found | {"mean": self.pick("tip", "far", "cut")}
        found["region"] = self.pick("root", "cut")
        if kind == "reaction_moment" and (found["region"] == "root" or self.sometimes()):
            found["about"] = self.point()
        return found


def _with_contact(keys, drawing):
    """The far half may press on something; or on the near half, from which the tip is held."""
    side_has_an_image = drawing.shape == "bar" and any(
        x["plane"]["normal"][2] for x in drawing.mirrors
    )
    way = "between" if side_has_an_image else drawing.pick("between", "obstacle", "bedding")
    keys["supports"], keys["mirrors"] = (
        keys["supports"][:1],
        [x | {"antisymmetric": False} for x in drawing.mirrors],
    )
    keys["loads"] = [
        x | {"region": "tip"} if x.get("region") == "side" else x for x in keys["loads"]
    ]
    region, gap = "side", drawing.pick(0.0, 0.002, -0.002, "0.001 * {y}^2 - 0.002")
    if way == "between":
        keys["supports"].append({"region": "tip", "components": "normal", "bedding": 50.0})
        keys["supports"].append({"region": "side", "bedding": 1.0})
        keys["contacts"], region = [{"between": ["near", "far"], "gap": gap}], "near"
    elif way == "bedding":
        keys["supports"].append({"region": "side", "bedding": 5.0, "pulls": False})
    elif drawing.shape == "ring":
        sleeve = {"axis": [1, 0, 0], "through": [0, 0, 0], "radius": RADIUS}
        keys["contacts"] = [{"region": "side", "cylinder": sleeve, "gap": gap}]
    else:
        plane = {"plane": {"through": [0, 0, HALF_HEIGHT], "normal": [0, 0, 1]}}
        ball = {"sphere": {"centre": [15.0, 0, HALF_HEIGHT + 900], "radius": 900.0}}
        keys["contacts"] = [{"region": "side", "gap": gap, **drawing.pick(plane, ball)}]
    read = [{"contact": "pressure", place: region} for place in ("mean", "highest")]
    return drawing.pick(*read, {"contact": "area", "region": region})


def model_of(
    random, analyses=ANALYSES, *, mirrored=None, loads=None, hexahedra=False, edges=1, contact=False
):
    """With at least one mirror if `mirrored`, and none if that is False. It may get a `contact`."""
    analysis, shape = random.choice(analyses), random.choice(["bar", "ring"])
    choices = {True: ["y", "z", "yz"], False: [""], None: ["", "", "y", "z", "yz"]}[mirrored]
    may_be_odd = [False, analysis in ("statics", "buckling")]
    mirrors = [
        {
            "plane": {"through": [0, 0, 0], "normal": [int(axis == each) for each in AXES]},
            "antisymmetric": random.choice(may_be_odd),
        }
        for axis in random.choice(choices)
    ]
    frame_free = not mirrors and random.choice([False, True])
    drawing = _Drawing(random, shape, mirrors, frame_free, analysis == "large")
    kinds = [x for x in loads or FACE_LOADS + BODY_LOADS if x != "bearing" or shape == "ring"]
    kinds = random.choices(kinds, k=random.choice([1, 2]))
    keys = {
        "material": drawing.material(),
        "mirrors": mirrors,
        "regions": {"cut": {"section": {"through": [6.0, 0, 0], "normal": [1, 0, 0]}}},
        "supports": drawing.supports("force_at" in kinds and analysis != "statics", edges),
        "loads": [drawing.load(kind) | {"load_case": "one"} for kind in kinds],
        "large_deflection": analysis == "large",
    }
    if drawing.sometimes(4):
        keys["materials"] = {"far": drawing.material()}
    if drawing.sometimes(3):
        keys["masses"] = [{"region": drawing.pick("tip", "far"), "mass": 0.002}]
    quantities = {f"q{number}": drawing.static_quantity() for number in range(4)}
    if analysis in ("frequency", "buckling"):
        quantities["q0"] = {analysis: drawing.pick(1, 2, 3)}
        if drawing.sometimes():
            quantities["q0"]["load_case"] = "one"
    if contact and analysis == "statics" and drawing.sometimes():
        quantities |= {
            n: drawing.field("stress") for n, q in quantities.items() if "compliance" in q
        }
        quantities["q0"] = _with_contact(keys, drawing)
    if all("compliance" in each for each in quantities.values()):
        quantities["q3"] = drawing.field("displacement")
    if drawing.sometimes(4):
        unsafe = drawing.pick("high", "low")
        quantities["twice"] = {"expression": "2 * q1", "unit": "", "unsafe": unsafe}
        quantities["q1"]["hidden"] = drawing.sometimes()
    tetrahedra = not hexahedra and drawing.sometimes(4)
    return Model(shape, keys | {"quantities": quantities}, tetrahedra, frame_free)
