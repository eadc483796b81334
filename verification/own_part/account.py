"""A study's keys in sentences, for the reader of a paper.

It reads plain tables, so that it serves the campaign text of an earlier release too. A key that
has no wording here is given with its value, and never left out.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from fem.model.materials import LAW_NAMES

Keys = Mapping[str, Any]
_FRACTIONS = {1: "Half", 2: "A quarter", 3: "An eighth"}  # of a body with so many mirrors
_UNITS = {
    **dict.fromkeys(("at", "about", "through", "displacement", "radius", "away"), "mm"),
    **dict.fromkeys(("centre", "gap"), "mm"),
    **dict.fromkeys(("pressure", "traction", "youngs_modulus", "youngs_moduli"), "MPa"),
    **dict.fromkeys(("force", "bearing"), "N"),
    "shear_moduli": "MPa", "moment": "N·mm", "gravity": "m/s²", "spin": "rpm", "rotation": "deg",
    "temperature_change": "K", "density": "kg/m³", "expansion": "1/K", "bedding": "N/mm³",
    "mass": "kg",
}  # fmt: skip
_LOADS = {
    "force": "a uniform traction with the resultant",
    "pressure": "a pressure of",
    "traction": "a traction of",
    "moment": "a moment of",
    "bearing": "a pin's force, spread as a cosine, of",
    "gravity": "gravity of",
    "spin": "a spin of",
    "temperature_change": "a change of temperature of",
}
_PHRASES = {
    "at": "at {}",
    "about": "about {}",
    "through": "through {}",
    "axis": "about the axis {}",
    "normal": "with the normal {}",
    "radius": "of radius {}",
    "centre": "centred at {}",
    "load_case": "in the load case “{}”",
    "youngs_modulus": "Young's modulus {}",
    "poisson_ratio": "Poisson's ratio {}",
    "youngs_moduli": "Young's moduli ({{E_1}}, {{E_2}}, {{E_3}}) = {}",
    "poisson_ratios": "Poisson's ratios ({{ν_12}}, {{ν_13}}, {{ν_23}}) = {}",
    "shear_moduli": "shear moduli ({{G_12}}, {{G_13}}, {{G_23}}) = {}",
    "expansion": "thermal expansion {}",
    "away": "leaving out what lies within {} of a singular edge",
}
_SWITCHES = {
    ("follows", False): "which keeps its direction",
    ("follows", True): "which follows the surface",
}
_PLACES = {
    "mean": "mean",
    "max": "largest absolute",
    "highest": "highest",
    "lowest": "lowest",
}
_STRESSES = {
    "von_mises": "von Mises stress",
    "max_principal": "first principal stress",
    "min_principal": "third principal stress",
    "abs_principal": "principal stress of the largest size",
    "tresca": "Tresca stress",
    "max_shear": "largest shear stress",
    "nominal": "nominal beam stress",
}
_MULTIPLE = re.compile(r" *(-?[\d.]+) *\* *(\w+) *")
_MOTIONS = {"displacement": "along", "rotation": "about"}
_PLAIN_CONSTANTS = ("youngs_modulus", "poisson_ratio", "density", "expansion")


def _listed(texts: Collection[str]) -> str:
    *others, last = texts
    return f"{', '.join(others)} and {last}" if others else last


class _Account:
    def __init__(self, keys: Keys, parameters: Collection[str]) -> None:
        self._keys, self._names = keys, {*parameters, *keys.get("quantities", {}), *"xyz"}
        self._placed: set[str] = set()
        self._coordinates = set("xyz").difference(parameters)

    def value(self, value: object, unit: str = "") -> str:
        """An expression's names are in braces, for their symbols. A bare number gets the unit."""
        if isinstance(value, Mapping):
            return f"({self.rest(value).strip(', ')})"
        if isinstance(value, list):
            has_numbers = any(isinstance(each, int | float) and each for each in value)
            is_plain = not any(isinstance(each, str) for each in value)
            inner = ", ".join(self.value(each, "" if is_plain else unit) for each in value)
            return f"({inner}) {unit if is_plain and has_numbers else ''}".rstrip()
        if isinstance(value, int | float):
            return f"{value:g} {unit if value else ''}".rstrip().replace("-", "−")
        text = re.sub(r" ?\* ?", "·", re.sub(r" ?/ ?", "/", str(value)).replace("**", "^"))
        text = re.sub(r"\bpi\b", "π", re.sub(r"(?<![\d.]e)-", "−", text))
        return re.sub(r"\w+", lambda x: f"{{{x[0]}}}" if x[0] in self._names else x[0], text)

    def rest(self, table: Keys, *told: str) -> str:
        """The other keys, each after a comma."""
        texts = []
        for key, value in table.items():
            if key in told or value in (None, ""):
                continue
            if isinstance(value, bool):
                texts.append(_SWITCHES.get((key, value), f"{'' if value else 'not '}{key}"))
            else:
                text = value if key == "load_case" else self.value(value, _UNITS.get(key, ""))
                texts.append(_PHRASES.get(key, key.replace("_", " ") + " {}").format(text))
        return "".join(f", {text}" for text in texts)

    def _plane(self, plane: object) -> str:
        return self.rest(plane).strip(", ") if isinstance(plane, Mapping) else self.value(plane)

    def region(self, name: str) -> str:
        """The first time with its place, if the study gives one."""
        if name == "all" and name not in self._keys.get("regions", {}):
            return "the whole body"
        keys = None if name in self._placed else self._keys.get("regions", {}).get(name)
        self._placed.add(name)
        match keys:
            case {"plane": plane}:
                place = f"in the plane {self._plane(plane)}"
            case {"section": plane}:
                place = f"the section {self._plane(plane)}"
            case {"box": [low, high]}:
                place = f"in the box from {self.value(low, 'mm')} to {self.value(high, 'mm')}"
            case {"face_at": points}:
                place = f"the face through {self.value(points, 'mm')}"
            case {"cylinder": cylinder}:
                place = f"on the cylinder {self.rest(cylinder).strip(', ')}"
            case _:
                return f"the region “{name}”"
        return f"the region “{name}” ({place})"

    def body(self, laws: Mapping[str | None, str]) -> Iterator[str]:
        keys = self._keys
        planes: dict[str, list[str]] = {}
        for mirror in keys.get("mirrors", ()):
            kind = "antisymmetry" if mirror.get("antisymmetric") else "symmetry"
            planes.setdefault(kind, []).append(self._plane(mirror["plane"]))
        if planes:
            cuts = _listed([f"{kind} on {_listed(each)}" for kind, each in planes.items()])
            fraction = _FRACTIONS.get(len(keys["mirrors"]), "A part")
            loads = "; loads act on that portion" if keys.get("loads") else ""
            yield f"{fraction} of the body is modelled, with {cuts}{loads}."
        if keys.get("large_deflection"):
            if len(set(laws.values())) > 1:
                places = {name: f"in {self.region(name)}" if name else "elsewhere" for name in laws}
                order = sorted(laws, key=lambda name: name is None)
                made = _listed([f"{laws[name]} material {places[name]}" for name in order])
            else:
                made = f"{next(iter(laws.values()))} material"
            yield f"Equilibrium is taken on the deformed body, of {made}."
        else:
            yield "The material is linearly elastic, and displacements are small."
        for name, material in keys.get("materials", {}).items():
            yield from self._material(f"In {self.region(name)}, the material", material)
        rest = {
            key: value
            for key, value in keys.get("material", {}).items()
            if isinstance(value, list) or key not in self._names & set(_PLAIN_CONSTANTS)
        }
        yield from self._material("Elsewhere it" if keys.get("materials") else "It", rest)
        for mass in keys.get("masses", ()):
            text = self.value(mass["mass"], "kg")
            yield f"A mass of {text} is spread over {self.region(mass['region'])}."

    def _material(self, subject: str, material: Keys) -> Iterator[str]:
        constants = self.rest(material, "axes", "law").strip(", ")
        if "youngs_moduli" not in material:
            yield from [f"{subject} has {constants}."] if constants else []
            return
        yield f"{subject} is orthotropic, with {constants}."
        if isinstance(axes := material.get("axes", ["x", "y"]), Mapping):
            through = self.value(axes["through"], "mm") if "through" in axes else "the origin"
            line = f"the line along {self.value(axes['axis'])} through {through}"
            where = f"Its axes 1, 2 and 3 are radial, circumferential and parallel to {line}"
        else:
            where = f"Its axes 1 and 2 lie along {_listed([self.value(each) for each in axes])}"
        yield f"{where}; {{ν_ij}} is the contraction along {{j}} under a stress along {{i}}."

    def supports(self) -> Iterator[str]:
        if not (self._keys.get("supports") or self._keys.get("contacts")):
            yield "The body has no supports; displacements leave out its mean rigid motion."
        for support in self._keys.get("supports", ()):
            rest = self.rest(
                support, "region", "components", "bedding", "pulls", "rigid", "turns", *_MOTIONS
            )
            yield f"T{self.region(support['region'])[1:]} {self._mount(support)}{rest}."

    def contacts(self) -> Iterator[str]:
        for contact in self._keys.get("contacts", ()):
            if "between" in contact:
                first, second = map(self.region, contact["between"])
                text = f"T{first[1:]} and {second} are not bonded, and may press on each other"
            else:
                shape = next(key for key in ("plane", "cylinder", "sphere") if key in contact)
                obstacle = f"a fixed, rigid {shape} ({self._plane(contact[shape])})"
                text = f"T{self.region(contact['region'])[1:]} may press on {obstacle}"
            if "gap" in contact:
                gap = self.value(contact["gap"], "mm")
                if re.fullmatch("−[^−+]*", gap):
                    text += f", with an interference of {gap[1:]} along the normal"
                else:
                    text += f", across a further gap of {gap}"
            yield f"{text}."
        if self._keys.get("contacts"):
            yield "Contact is frictionless, with the gaps and normals of the undeformed body."

    def _mount(self, support: Keys) -> str:
        held = support.get("components", "xyz").lower()
        held = held if support.get("pulls", True) or "components" in support else "normal"
        along = "its normal" if held == "normal" else held and self.value(_listed(held))
        given = [
            f"a {key} of {self.value(support[key], _UNITS[key])}"
            for key in _MOTIONS
            if key in support
        ]
        if "bedding" in support:
            modulus = self.value(support["bedding"], _UNITS["bedding"])
            text = f"rests on a Winkler foundation of modulus {modulus}, which acts along {along}"
            text += "" if support.get("pulls", True) else " in compression only"
            return text + (f" and whose ground has {_listed(given)}" if given else "")
        if support.get("rigid"):
            axes = {"displacement": held, "rotation": support.get("turns", "").lower()}
            shifting, turning = (self._imposed(support, *each) for each in axes.items())
            if not any(axes.values()):
                return "moves as a rigid body, which is free to translate and to turn"
            return f"moves as a rigid body, which {shifting}; it {turning}"
        if held == "normal" or "rotation" in support:
            start = "slides without friction" if held == "normal" else f"is held in {along}"
            return start + (f" on a base that has {_listed(given)}" if given else "")
        is_fixed = held == "xyz" and not given
        return "is fixed" if is_fixed else self._imposed(support, "displacement", held)

    def _imposed(self, support: Keys, key: str, held: str) -> str:
        """What a support does about the axes that it holds, for one kind of motion."""
        is_turn = key == "rotation"
        if not held:
            return f"is free to {'turn' if is_turn else 'translate'}"
        values = dict(zip("xyz", support.get(key) or (0, 0, 0), strict=False))
        moved = [
            f"{self.value(values[x], _UNITS[key])} {_MOTIONS[key]} {self.value(x)}"
            for x in held
            if values.get(x)
        ]
        clauses = [f"is {'turned' if is_turn else 'moved'} by {_listed(moved)}"] if moved else []
        if still := [x for x in held if not values.get(x)]:
            clauses.append(
                f"{'cannot turn about' if is_turn else 'is held in'} {self.value(_listed(still))}"
            )
        return " and ".join(clauses)

    def loads(self) -> Iterator[str]:
        for load in self._keys.get("loads", ()):
            kind = next((key for key in _LOADS if key in load), "")
            what = f"{_LOADS[kind]} {self.value(load[kind], _UNITS[kind])}" if kind else "a load"
            where = self.region(load.get("region", "all"))
            if "at" in load:
                what = f"a force of {self.value(load[kind], 'N')}"
                what += f" that acts at {self.value(load['at'], 'mm')}, and reaches the region as "
                what += "an even traction and a linear one for its moment"
            if self._coordinates.intersection(re.findall(r"\w+", str(load.get(kind)))):
                what += f" (in {_UNITS[kind]}, with the undeformed position in mm)"
            yield f"T{where[1:]} is loaded by {what}{self.rest(load, kind, 'region', 'at')}."

    def _read(self, quantity: Keys) -> tuple[str, str]:
        """The key that says what is read, and its words."""
        for key in ("displacement", "rotation", "reaction", "reaction_moment"):
            if (along := quantity.get(key)) is not None:
                noun = {"reaction": "reaction force"}.get(key, key.replace("_", " "))
                if along == "magnitude":
                    return key, f"magnitude of the {noun}"
                if along in ("hoop", "radial", "axial"):
                    return key, f"{along} {noun}"
                word = "about" if key in ("rotation", "reaction_moment") else "along"
                return key, f"{noun} {word} {self.value(along)}"
        match quantity:
            case {"stress": name} | {"strain": name}:
                kind, letter = ("stress", "σ") if "stress" in quantity else ("strain", "ε")
                is_word = name.isalpha() and len(name) > 2
                other = f"{name} stress" if is_word else f"stress {{{letter}_{name}}}"
                other += " in the material's axes" if name.isdigit() else ""
                return kind, _STRESSES.get(name, other).replace("stress", kind)
            case {"compliance": given}:
                motion, load = (given, given) if isinstance(given, str) else given
                moves = "displacement along" if len(motion) == 1 else "rotation about"
                acts = "force along" if len(load) == 1 else "moment about"
                axes = self.value(motion[-1]), self.value(load[-1])
                return "compliance", f"{moves} {axes[0]} for each unit of a {acts} {axes[1]}"
            case {"contact": "pressure"}:
                return "contact", "contact pressure"
            case {"contact": "area"}:
                return "contact", "area of the zone of contact"
            case {"frequency": mode}:
                return "frequency", f"natural frequency of mode {mode}"
            case {"buckling": mode}:
                return "buckling", f"buckling factor of mode {mode}"
        return "", "value"

    def quantities(self) -> Iterator[str]:
        for name, given in self._keys.get("along", {}).items():
            if isinstance(given, Mapping):
                ends = f"from {self.value(given['from'])} to {self.value(given['to'])}"
                yield f"The variable {{{name}}} takes {given['count']} values {ends}."
            else:
                values = _listed([self.value(each) for each in given])
                yield f"The variable {{{name}}} takes the values {values}."
        quantities = self._keys.get("quantities", {})
        multiples = {
            name: found
            for name, each in quantities.items()
            if (found := _MULTIPLE.fullmatch(each.get("expression", "")))
            and quantities.get(found[2], {}).get("hidden")
        }
        others = " ".join(
            x.get("expression", "") for n, x in quantities.items() if n not in multiples
        )
        for name, quantity in quantities.items():
            if found := multiples.get(name):  # of a helper, which then needs no name
                helper = self._meant(quantities[found[2]])
                yield f"Let {{{name}}} be {self.value(found[1])} times {helper}."
            elif not quantity.get("hidden") or name in re.findall(r"\w+", others):
                yield f"Let {{{name}}} be {self._meant(quantity)}."

    def _meant(self, quantity: Keys) -> str:
        if "expression" in quantity:
            return self.value(quantity["expression"])
        kind, words = self._read(quantity)
        place = next((key for key in _PLACES if key in quantity), "")
        if place == "max" and quantity[kind] in ("von_mises", "magnitude", "pressure"):
            words = f"largest {words} over {self.region(quantity[place])}"
        elif place:
            words = f"{_PLACES[place]} {words} over {self.region(quantity[place])}"
        if "region" in quantity:
            word = "in" if kind in ("stress", "strain", "displacement") else "on"
            words += f" {word} {self.region(quantity['region'])}"
        rest = self.rest(quantity, kind, place, "region", "unit", "unsafe", "hidden")
        return f"the {words}{rest.replace(', at ', ' at ', 1)}"


def quantities_told(keys: Keys, parameters: Collection[str]) -> str:
    """Only the variables and the quantities, for a case that tells its own model."""
    return " ".join(_Account(keys, parameters).quantities())


def account(
    keys: Keys, parameters: Collection[str], laws: Mapping[str | None, str] | None = None
) -> str:
    """The body, supports, loads and quantities, as a case's `model`.

    `laws` names that of each volume under large deflection; by default Saint Venant–Kirchhoff's.
    """
    told = _Account(keys, parameters)
    body = told.body(laws or {None: LAW_NAMES[False]})
    return " ".join([*body, *told.supports(), *told.contacts(), *told.loads(), *told.quantities()])
