"""Turn a study's keys into a case like the built-in ones."""

import difflib
import hashlib
import logging
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from geometry.cad.script_text import variables
from geometry.cad.solid_file import REFINEMENT, SUFFIXES, WITH_A_UNIT
from geometry.sources import Source
from verification.along import Along
from verification.case import Case, FileCase
from verification.diagnostics import Diagnostic
from verification.errors import InputError, within
from verification.inputs.expression import parse_unchecked
from verification.inputs.own_parameters import measured_by, own_parameter
from verification.inputs.parameters import Part
from verification.inputs.units.temperature import require_one_scale
from verification.own_part import key_units, script_inputs
from verification.own_part.files import read_source
from verification.own_part.materials import OF_THE_MATERIAL, material_parameters
from verification.own_part.model import OwnPart
from verification.own_part.quantities import Quantities
from verification.own_part.schema import NOT_SOLVED, PartSchema, read_keys
from verification.own_part.stations import declared_variables, needed_by
from verification.own_part.varying import COLUMN, FileName, Placeholder, VaryingSolid
from verification.theory import Theory
from verification.variables import read_variables

_log = logging.getLogger("beamproof")
_AS_MESHED = (
    "The error bars are for the shape as meshed. They do not cover how far the cells are from "
    "the true surface of the part."
)


def declare_case(
    study: Mapping[str, object],
    given: Mapping[str, object],
    formulas: Mapping[str, object],
    spare: Collection[str],
    derived: Mapping[str, str],
    varying: VaryingSolid | None = None,
) -> Case:
    """The parameters are the names that the study sets or sweeps (`given`) or has `units` for.

    Those among `spare` that neither the geometry nor the keys use are left to the study.
    `derived` has the expressions of those that follow from others. A `varying` solid takes the
    place of the files.
    """
    keys = read_keys(study)
    if not keys.quantities:
        raise InputError("there is nothing to measure; add quantities")
    sources = [varying.placeholder] if varying else _sources(keys)
    if varying and keys.mesh.unit:
        raise InputError("mesh.unit is for one script or mesh; these solids must be in mm")
    settings = keys.model_dump_json(exclude=NOT_SOLVED, exclude_defaults=True)
    named = {*given, *keys.units}
    texts = _texts([keys, keys.theory])
    used = {n for n in named if sources[0].mentions(n) or re.search(_word(n), texts)}
    used |= named & needed_by(keys.along, derived)
    constants = material_parameters(keys, given, used)
    fixed = {**keys.units, **{constant.name: constant.unit for constant in constants}}
    uses = [*key_units.uses(keys), *((name, fixed[name]) for name in derived if name in fixed)]
    measures = measured_by(uses, given, keys.units, derived)
    readers, cautions = [], list[Diagnostic]()
    left = {name for name in spare if name not in used}
    for name in dict.fromkeys([*given, *keys.units]):
        if name not in (constant.name for constant in constants):
            if not name.isidentifier() or (name == REFINEMENT and name not in left):
                raise InputError(f"{name!r} cannot be the name of a parameter")
            if name not in used | left:
                cautions += _of_an_unused(name, sources[0], given, formulas)
            with within(name):
                declared, used_as = keys.units.get(name, ""), measures.get(name, [])
                value = None if name in derived else given.get(name)
                readers.append(own_parameter(name, value, declared, used_as))
    own_names = read_variables(constants, readers, derived, keys.units)
    script_inputs.check(sources[0], keys, own_names, constants)
    script_inputs.require_plain_e(
        sources[0], keys, named, [*derived.values(), *_each_text(formulas)]
    )
    # A derived value that a key takes alone is in that key's unit, whatever it was derived from.
    taken = {text.strip(" -+()"): unit for text, unit in uses}
    parameters = [
        replace(each, unit="")
        if each.name in derived.keys() - fixed.keys()
        and taken.get(each.name, each.unit) != each.unit
        and not sources[0].mentions(each.name)
        else each
        for each in own_names.own
        if each.name not in left
    ]
    parameters += constants
    parameters += [FileName(COLUMN)] if varying and varying.placeholder.mentions(COLUMN) else []
    alongs = declared_variables(keys.along, parameters, own_names, measures)
    _require_fixed_solid(keys, sources[0], alongs)
    stationed = {name for along in alongs for name in along.names}
    parameters = [replace(p, optional=True) if p.name in stationed else p for p in parameters]
    settings += "".join(derived[name] for along in alongs for name in along.derived)
    digest = hashlib.sha256(settings.encode() + str(keys.mesh.unit).encode())
    if keys.mesh.unit:  # then a parameter's unit decides what a script is handed
        digest.update(repr(sorted((p.name, p.unit) for p in parameters)).encode())
    for source in sources:
        for content in source.files.values():
            digest.update(hashlib.sha256(content).digest())
    quantities = Quantities(keys, parameters, alongs)
    quantities.require_use()
    own = OwnPart(keys, sources, parameters, quantities, stationed)
    return FileCase(
        name=re.sub(r"[-_ ]*\{\w+\}", "", Path(sources[0].name).stem) or "part",
        title=", ".join(source.name for source in sources),
        model=own.account,
        revision=digest.hexdigest(),
        parameters=parameters,
        check=_checked(own, formulas, varying),
        notes=None if varying or sources[0].suffix in SUFFIXES else lambda _: [_AS_MESHED],
        geometry=own.geometry,
        loads=own.loads,
        materials=own.materials,
        examine=own.examine,
        probes=quantities.probes,
        extremes=quantities.extremes,
        cautions=tuple(cautions),
        converted=key_units.converted(keys),
        unit=keys.mesh.unit,
        varies=varying,
        is_listed=bool(varying and varying.is_listed),
        quantities=quantities.declared(),
        theory=[Theory("hand theory", *each) for each in keys.theory.items()],
    )


def _require_fixed_solid(keys: PartSchema, source: Source, alongs: Sequence[Along]) -> None:
    """All the stations of a run are solved on one mesh, of one material."""
    declared = set(_variables_of(source))
    fixed = keys.model_dump(include={"material", "materials", "mesh", "mirrors"})
    for along in alongs:
        if along.names & declared:
            raise InputError(
                f"along.{along.name}: {source.name} has {min(along.names & declared)} too, and the "
                "solid cannot change within a run; sweep it, or give it another name"
            )
        if along.names & OF_THE_MATERIAL or key_units.words(fixed, along.names):
            raise InputError(
                f"along.{along.name}: the material, the mesh and the mirrors cannot change within "
                "a run; sweep it instead"
            )


def _of_an_unused(
    name: str, source: Source, given: Mapping[str, object], formulas: Mapping[str, object]
) -> list[Diagnostic]:
    """Refuse a parameter that is surely meant for the solid but misses it; or warn that it may."""
    nearest, values = _nearest_variable(name, source, given), given.get(name)
    hint = f"did you mean {nearest!r}?" if nearest else "check its spelling"
    if not re.search(_word(name), _texts(formulas)):
        raise InputError(
            f"parameter {name!r} is used neither in {source.name} nor in the study; {hint}"
        )
    is_twin = nearest.lower() == name.lower()
    if is_twin and isinstance(values, list | Mapping) and len(values) > 1:
        raise InputError(
            f"parameter {name!r} varies, but only formulas use it, so every run would have the "
            f"same solid; {hint} If not, give it another name"
        )
    if not (is_twin or name not in given or isinstance(values, list | Mapping)):
        return []
    caution = Diagnostic(
        f"parameter {name!r} is used only by formulas, so it does not change the solid of "
        f"{source.name}",
        hint,
    )
    _log.warning("%s", caution)
    return [caution]


def _word(name: str) -> str:
    return rf"(?<!\w){re.escape(name)}(?!\w)"


def _checked(
    own: OwnPart, formulas: Mapping[str, object], varying: VaryingSolid | None
) -> Callable[[Part], None]:
    """Also refuse mixed temperature scales in what is evaluated only during or after solving."""
    names = [parameter.name for parameter in own.parameters]
    in_script = [name for name in names if own.sources[0].mentions(name)]
    texts = [*_each_text(formulas), *(q.expression or "" for q in own.keys.quantities.values())]
    expressions = [each for each in map(parse_unchecked, texts) if each is not None]

    def check(part: Part) -> None:
        with within(own.sources[0].name):
            require_one_scale(in_script, part)
        for expression in expressions:
            with within(expression.text):
                expression.check_scales(part)
        own.check(part, varying(part) if varying else None)

    return check


def _sources(keys: PartSchema) -> list[Source]:
    names = [keys.geometry] if isinstance(keys.geometry, str) else keys.geometry or []
    sources = [read_source(Path(name).expanduser()) for name in names]
    solids = [source for source in sources if source.suffix in SUFFIXES]
    if not sources or (solids and len(sources) > 1):
        raise InputError("geometry is one script, CAD file or function, or a list of meshes")
    if sources[0].suffix in WITH_A_UNIT and keys.mesh.unit:
        raise InputError(
            "mesh.unit is for scripts and ready meshes; a STEP file states its own, as does IGES"
        )
    if not solids and keys.mesh.size:
        raise InputError("mesh.size is for a .geo or STEP file; ready meshes are used as they are")
    return sources


def _variables_of(source: Source) -> list[str]:
    if isinstance(source, Placeholder):
        return sorted(source.takes)
    return [name for text in source.scripts.values() for name in variables(text)]


def _nearest_variable(name: str, source: Source, given: Mapping[str, object]) -> str:
    """The script's likeliest name among those that the study does not set, if there is one."""
    unset = {
        each.lower(): each
        for each in _variables_of(source)
        if each not in given and each != REFINEMENT
    }
    close = difflib.get_close_matches(name.lower(), unset, n=1, cutoff=0)
    return unset[close[0]] if close else ""


def _each_text(value: object) -> Iterator[str]:
    """All the text values in nested tables, but not their keys."""
    if isinstance(value, PartSchema):
        value = value.model_dump(exclude=NOT_SOLVED)
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list):
        for each in value:
            yield from _each_text(each)
    elif isinstance(value, str):
        yield value


def _texts(value: object) -> str:
    return " ".join(_each_text(value))
