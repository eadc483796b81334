"""A study's case, in the study's own terms: its variables, formulas, judges and symbols."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from verification.campaign.own_formulas import names_used, with_formulas
from verification.campaign.study import Study
from verification.case import Declaration
from verification.cases import find_case
from verification.errors import InputError, unknown_name, within
from verification.inputs.bibtex import bib_entry
from verification.inputs.own_parameters import measured_by, own_parameter
from verification.inputs.parameters import MATERIAL
from verification.inputs.uncertain import nominal
from verification.own_part import extending
from verification.own_part.schema import PartSchema, read_keys
from verification.own_part.stations import stand_in
from verification.run import TOLERANCE
from verification.symbols import read_symbol
from verification.variables import (
    Variables,
    feeding,
    is_derived,
    names_in,
    read_variables,
)

_log = logging.getLogger("beamproof")


@dataclass(frozen=True)
class DeclaredStudy:
    """A study with a name of its own, and its case with the user's formulas."""

    study: Study
    case: Declaration
    variables: Variables


def declared(studies: Sequence[Study]) -> Iterator[DeclaredStudy]:
    """Check what each study says of its case, short of listing its parts."""
    names: set[str] = set()
    for number, given in enumerate(studies, start=1):
        with within(f"study {given.name or number}"):
            if (given.case is None) == (given.geometry is None) and (
                given.case or given.table is None
            ):
                raise InputError("give either case (a built-in one) or geometry (your own file)")
            study = _with_stand_ins(given)
            case, study = _own_part(study) if given.case is None else _named_case(given.case, study)
            variables = _variables(study, case)
            case = with_formulas(case, study.formulas, variables.own)
        name = study.name or case.name
        name = f"{name} {number}" if name in names else name
        names.add(name)
        yield DeclaredStudy(replace(study, name=name), case, variables)


def _with_stand_ins(study: Study) -> Study:
    """Each variable of a curve is a parameter too, so that it is read and checked as one."""
    along = read_keys({"along": study.along or {}}).along
    if not along:
        return study
    known = [
        *_given(study),
        *along,
        *(p.name for p in (find_case(study.case).parameters if study.case else MATERIAL)),
    ]
    for name in along.keys() & _given(study).keys():
        raise InputError(f"{name} is set both in along and among the parameters")
    stand_ins = {name: stand_in(name, given, known) for name, given in along.items()}
    return replace(study, parameters={**study.parameters, **stand_ins})


def _part_keys(study: Study) -> dict[str, Any]:
    keys = {key: x for key in PartSchema.model_fields if (x := getattr(study, key)) is not None}
    return keys | ({"geometry": "a Python function"} if callable(study.geometry) else {})


def _given(study: Study) -> dict[str, object]:
    """Every name that the study sets, sweeps or samples, with its values less their ±."""
    ranges = (study.sample or {}).get("ranges")
    given = {**study.parameters, **study.sweep, **(ranges if isinstance(ranges, dict) else {})}
    for name, value in given.items():
        with within(name):
            is_text = isinstance(value, str) and names_in(value) & given.keys() - {name}
            given[name] = value if is_text and is_derived(value, given) else nominal(value)
    return given


def _texts(study: Study, case: Declaration | None) -> dict[str, str]:
    """The expressions among the study's parameters."""
    parameters = case.parameters if case else MATERIAL
    names = {*_given(study), *(study.units or {}), *(each.name for each in parameters)}
    choices = {each.name for each in parameters if each.choices}
    return {
        name: str(value)
        for name, value in study.parameters.items()
        if name not in choices and is_derived(value, names)
    }


def _named_case(named: str | Declaration, study: Study) -> tuple[Declaration, Study]:
    keys, case = _part_keys(study), find_case(named)
    if stray := sorted(keys.keys() - {"large_deflection", "units", *extending.KEYS}):
        raise InputError(f"{stray[0]} belongs with geometry; a built-in case has its own")
    units = keys.pop("units", {})
    for name in (each.name for each in case.parameters if each.name in units):
        raise InputError(f"units.{name}: the case has its own; write the unit after the value")
    added = {key: keys.pop(key) for key in extending.KEYS if key in keys}
    study = replace(study, parameters={**study.parameters, **keys})
    if any(added.values()):
        texts = _texts(study, case)
        given = _given(study) | dict.fromkeys(texts, 1.0)
        case = extending.extended(case, read_keys({**added, "units": units}), given, texts)
    return case, study


def _own_part(study: Study) -> tuple[Declaration, Study]:
    from verification.own_part.declare import declare_case
    from verification.own_part.varying import varying_solid

    keys, texts = _part_keys(study), _texts(study, None)
    varying = varying_solid(study.geometry, study.table, [*_given(study), *(study.units or {})])
    material = study.material if isinstance(study.material, Mapping) else {}
    with within("material"):
        texts_in = {name: x for name, x in material.items() if isinstance(x, str)}
        if spread := {name: x for name, x in texts_in.items() if nominal(x) != x}:
            keys["material"] = {**material, **{name: nominal(x) for name, x in spread.items()}}
    given = _given(study) | dict.fromkeys(texts, 1.0)
    study = replace(study, parameters={**study.parameters, **spread})
    read = {name for text in texts.values() for name in names_in(text)}
    spare = read | (texts.keys() & names_used(study.formulas))
    return declare_case(keys, given, study.formulas, spare, texts, varying), study


def _variables(study: Study, case: Declaration) -> Variables:
    """The names that the case lacks. One that nothing uses is taken for a misspelling."""
    known, given = [each.name for each in case.parameters], _given(study)
    texts, stated = _texts(study, case), study.units or {}
    own = [name for name in dict.fromkeys([*given, *stated]) if name not in known]
    shaping = feeding(known, texts)
    used = shaping | feeding(names_used(study.formulas), texts)
    # One that another uses is named last: it is only unused because that one is misspelled.
    read = {word for text in texts.values() for word in names_in(text)}
    for name in sorted((name for name in own if name not in used), key=read.__contains__):
        _require_known_words(case, own, {n: text for n, text in texts.items() if n in used})
        error = unknown_name("parameter", name, [*known, *(n for n in own if n in used)])
        raise InputError(f"{error} (a variable of your own must be used by an expression)")
    uses = [(each.name, each.unit) for each in case.parameters if each.name in texts and each.unit]
    if study.case is None:
        from verification.own_part import key_units

        uses += key_units.uses(read_keys(_part_keys(study)))
    measures, readers = measured_by(uses, given, stated, texts), []
    for name in own:
        with within(name):
            values = None if name in texts else given.get(name)
            readers.append(
                own_parameter(name, values, stated.get(name, ""), measures.get(name, ()))
            )
    variables = read_variables(case.parameters, readers, texts, stated)
    for name in own:
        if name not in shaping and name not in study.parameters:
            _log.warning("%r is used only by formulas, so it does not change the solid", name)
    return variables


def _require_known_words(case: Declaration, own: Sequence[str], texts: Mapping[str, str]) -> None:
    """A variable may be unused only because an expression misspells it; then that is the fault."""
    read_variables(
        case.parameters, [own_parameter(n, None) for n in own if n.isidentifier()], texts
    )


def read_judge(declared: DeclaredStudy, tolerance: float) -> dict[str, dict[str, float]]:
    """By quantity and formula, the tolerance of each formula that is on trial."""
    quantities, found = {q.name: q for q in declared.case.quantities}, {}
    for quantity, formulas in declared.study.judge.items():
        if quantity not in quantities:
            raise unknown_name("quantity", quantity, quantities)
        known = [formula.name for formula in quantities[quantity].formulas]
        if not isinstance(formulas, Mapping):
            example = known[0] if known else "mine"
            raise InputError(f"name the formula: judge.{quantity}.{example} = true")
        for name in formulas.keys() - set(known):
            raise InputError(f"{quantity}: {unknown_name('formula', name, known)}")
        with within(quantity):
            found[quantity] = {
                name: tolerance if x is True else float(replace(TOLERANCE, name=name).read(x))
                for name, x in formulas.items()
                if x is not False
            }
    if found and not any(found.values()):
        raise InputError("it names no formula; leave it out to judge them all")
    return {quantity: formulas for quantity, formulas in found.items() if formulas}


def read_sources(declared: DeclaredStudy) -> dict[str, str]:
    """The publication of each formula that the user gives one for."""
    known = dict.fromkeys(
        f.name for quantity in declared.case.quantities for f in quantity.formulas
    )
    for name, source in declared.study.sources.items():
        if name not in known:
            raise unknown_name("formula", name, known)
        if not isinstance(source, str):
            raise InputError(f"""{name}: expected text, such as 'A. Author, "Title", 1999'""")
        with within(name):
            bib_entry(source)
    return dict(declared.study.sources)


def read_symbols(declared: DeclaredStudy) -> dict[str, str]:
    """The user's symbols, which are text and never LaTeX."""
    case = declared.case
    known = [each.name for each in (*case.parameters, *declared.variables.own)]
    known += [along.name for along in case.alongs]
    known += [quantity.name for quantity in case.quantities]
    known += [formula.name for quantity in case.quantities for formula in quantity.formulas]
    symbols = {}
    for name, symbol in declared.study.symbols.items():
        if name not in known:
            raise unknown_name("name", name, dict.fromkeys(known))
        with within(name):
            symbols[name] = read_symbol(symbol)
    return symbols
