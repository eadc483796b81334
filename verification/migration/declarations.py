"""Give runs that an earlier release stored what their declarations now add to a record."""

import re
import tomllib
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

from verification.case import Declaration
from verification.cases import case_of
from verification.cases.cantilever import section_at
from verification.cases.torsion_stack import stack_of
from verification.comparison import as_declared, with_declaration
from verification.errors import InputError
from verification.inputs.expression import parse_expression
from verification.inputs.parameters import MATERIAL, Parameter, Part
from verification.own_part.account import account
from verification.records import Comparison, Document, Measurement, Record, State


def with_declarations(document: Document) -> Document:
    """Nothing that was stored changes."""
    model_of = cache(partial(_model_in, document.campaign))
    runs = (run if run.symbols or run.model else _record(run, model_of) for run in document.results)
    return replace(document, results=tuple(map(_for_reports, runs)))


def _for_reports(run: Record) -> Record:
    """What reports took from the case itself, or from descriptions, up to release 0.1."""
    if (case := case_of(run)) is None:
        return replace(
            run,
            from_file=bool(re.search(r"\.[A-Za-z]\w{1,4}$", run.title)),
            described=not run.model.startswith("The geometry is read from"),
            quantities={name: _with_its_side(run, q) for name, q in run.quantities.items()},
        )
    sides, quantities = {q.name: q.unsafe for q in case.quantities}, {}
    for name, found in run.quantities.items():
        formulas = {
            key: replace(stored, from_study=not case.formula(name, key))
            for key, stored in found.formulas.items()
        }
        levels = [replace(x, element="hexahedra") if x.unknowns else x for x in found.levels]
        side = found.unsafe or sides.get(name)
        quantities[name] = replace(found, formulas=formulas, levels=tuple(levels), unsafe=side)
    whole = {p.name: p.default for p in case.parameters if p.default is not None} | run.parameters
    record = with_declaration(replace(run, parameters=whole, quantities=quantities), case)
    states = _states(run, Part(whole))
    return replace(record, parameters=run.parameters, states=states, by_name=not run.study)


def _with_its_side(run: Record, found: Measurement) -> Measurement:
    if found.unsafe or found.unit:
        return found
    if re.search(r"\bbuckling \d", found.description):
        return replace(found, unsafe="high")
    scaled = re.search(r"\bexpression (?:abs\()?(\w+)\)? *[*/]", found.description)
    source = run.quantities.get(scaled[1]) if scaled else None
    return replace(found, unsafe="low") if source and source.unit == "MPa" else found


def _states(run: Record, p: Part) -> tuple[State, ...]:
    """The first two releases stored no stress points, and a linear stack without its tension."""
    if not run.field_file:
        return run.states
    first, *others = run.states or [State("", "static")]
    points, prestress = {}, 0.0
    if run.case == "cantilever":
        points = {"midspan_stress": (p.length / 2, 0.0, section_at(p, p.length / 2)[1] / 2)}
    elif run.case == "torsion-stack":
        stack = stack_of(p)
        points = {"midspan_shear": (p.length / 2, stack.strip_centre, stack.height / 2)}
        prestress = p.axial_force / stack.area if first.kind == "static" else 0.0
    if first.kind != "mode":
        first = replace(first, stress_points=first.stress_points or points, prestress=prestress)
    return first, *others


def _model_in(campaign: str, study: str, case: str, parameters: tuple[str, ...]) -> str:
    """A user's own part, by the keys of its study, if the campaign's text leaves no doubt which."""
    with suppress(ValueError, LookupError, TypeError, AttributeError):
        own = [keys for keys in tomllib.loads(campaign)["study"] if "geometry" in keys]
        named = [keys for keys in own if keys.get("name") == study]
        unnamed = (keys for keys in own if "name" not in keys)
        (keys,) = named or [keys for keys in unnamed if f"{case}." in str(keys["geometry"])]
        return account(keys, parameters)
    return ""


def _record(run: Record, model_of: Callable[..., str]) -> Record:
    case, part = case_of(run), Part(run.parameters)
    if case and any(p.default is not None and p.name not in part for p in case.parameters):
        case = None
    parameters = case.parameters if case else MATERIAL
    return replace(
        run,
        model=case.model_of(part) if case else model_of(run.study, run.case, tuple(part)),
        symbols={p.name: p.symbol for p in parameters if p.symbol and p.name in part},
        quantities={name: _quantity(case, name, q, part) for name, q in run.quantities.items()},
    )


def _quantity(case: Declaration | None, name: str, found: Measurement, part: Part) -> Measurement:
    declared = next((q for q in case.quantities if q.name == name), None) if case else None
    exact = next((f.exact for f in declared.formulas if f.exact), "") if declared else ""
    formulas = {}
    for key, stored in found.formulas.items():
        if case and (formula := case.formula(name, key)):
            formulas[key] = replace(as_declared(stored, formula, case, part), latex=stored.latex)
        else:
            own = _with_its_text(stored, [*part, *found.formulas])
            formulas[key] = replace(own, exact=stored.exact or exact or "")
    if declared:
        found = replace(found, symbol=declared.symbol)
    return replace(found, formulas=formulas)


def _with_its_text(stored: Comparison, names: Iterable[str]) -> Comparison:
    """A campaign's own formula was stored with its text as its description, and that typeset."""
    try:
        parse_expression(stored.description, [Parameter(name) for name in names])
    except InputError:
        return stored
    return replace(stored, text=stored.description) if stored.latex else stored
