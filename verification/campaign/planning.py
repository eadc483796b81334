"""List the runs of a campaign's studies."""

import itertools
import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from verification.campaign.declared import (
    DeclaredStudy,
    declared,
    read_judge,
    read_sources,
    read_symbols,
)
from verification.campaign.search_space import search_space
from verification.campaign.study import Fields, Study
from verification.campaign.sweeps import Sample, axis_length, axis_values, count_runs
from verification.case import Declaration
from verification.errors import InputError, unknown_name, within
from verification.inputs.parameters import Parameter, Part
from verification.inputs.spans import read_axis
from verification.inputs.tables.grids import table_source
from verification.inputs.tables.parts import Entry, read_parts
from verification.inputs.tables.table import TableOptions
from verification.inputs.text_files import doubting_the_encoding
from verification.inputs.uncertain import Uncertain, read_uncertain
from verification.measurements.tested import neighbours_of, tested
from verification.run import Run, Settings
from verification.store.fingerprint import fingerprint

_log = logging.getLogger("beamproof")
_FIRST_FIELDS = 5


def plan(studies: Sequence[Study], settings: Settings, fields: Fields | None = None) -> list[Run]:
    """Check every study and list its runs."""
    if not studies:
        raise InputError("the campaign has no [[study]]")
    runs: list[Run] = []
    for number, each in enumerate(declared(studies), start=1):
        with within(f"study {studies[number - 1].name or number}"):
            made = _runs(each, settings, len(runs))
            runs += _choose_fields(made, fields if each.study.fields is None else each.study.fields)
    count_runs([len(neighbours_of(runs))], len(runs))
    _require_known_runs([fields, *(study.fields for study in studies)], runs)
    return runs


def _runs(each: DeclaredStudy, settings: Settings, already: int) -> list[Run]:
    study, case = each.study, each.case
    own = {key: getattr(study, key) for key in ("tolerance", "accuracy", "max_unknowns")}
    settings = replace(settings, **{key: x for key, x in own.items() if x is not None})
    with within("judge"):
        judge = read_judge(each, settings.tolerance)
    with within("symbols"):
        symbols = read_symbols(each)
    with within("sources"):
        sources = read_sources(each)
    like = partial(
        Run,
        case=case,
        fingerprint=fingerprint(case),
        settings=settings,
        study=study.name,
        variables=each.variables,
        judge=judge,
        symbols=symbols,
        description=str(study.description),
        sources=sources,
    )
    runs = [
        tested(like(part=part, own=values, name=entry.name), entry)
        for entry, part, values in _parts(each, already)
    ]
    if not runs:
        raise InputError("none of its parts is possible")
    _require_use(judge, runs)
    if study.locate is False:
        return runs
    sweep = {name: read_axis(name, given) for name, given in study.sweep.items()}
    sample = None if study.sample is None else Sample.read(study.sample)
    search = search_space(runs, study.locate, sweep, sample)
    return [replace(run, search=search) for run in runs]


def _require_use(judge: Mapping[str, Mapping[str, float]], runs: Sequence[Run]) -> None:
    """A formula that is never compared would pass `--strict` untried."""
    for quantity in runs[0].case.quantities:
        for formula in (f for f in quantity.formulas if f.name in judge.get(quantity.name, ())):
            conditions = [each.applies for each in (quantity, formula) if each.applies]
            if not any(all(applies(run.values) for applies in conditions) for run in runs):
                raise InputError(
                    f"judge: {formula.name} for {quantity.name} applies to none of the parts"
                )


def _names_of(run: Run) -> tuple[str, ...]:
    return run.name, run.id, run.id[:8]


def _require_known_runs(choices: list[Fields | None], runs: list[Run]) -> None:
    listed = [word for choice in choices if isinstance(choice, list | tuple) for word in choice]
    known = {name for run in runs for name in _names_of(run)} if listed else set()
    for word in listed:
        if word not in known:
            raise InputError(f"fields: no run has the name or id {word!r}")


def _choose_fields(runs: list[Run], fields: Fields | None) -> Iterator[Run]:
    if fields is None:
        runs, fields = [replace(run, keep_if_worst=True) for run in runs], _FIRST_FIELDS
    count = {"all": len(runs), "none": 0}.get(fields) if isinstance(fields, str) else fields
    if count is None or isinstance(count, bool) or (isinstance(count, int) and count < 0):
        raise InputError(
            'fields must be "all", "none", a number of runs, or a list of names or ids'
        )
    for index, run in enumerate(runs):
        if isinstance(count, int):
            yield replace(run, keep_field=index < count)
        else:
            wanted = any(word in _names_of(run) for word in count)
            yield replace(run, keep_field=wanted)


def _measurable(case: Declaration) -> dict[str, Parameter]:
    return {
        q.name: Parameter(f"measured {q.name}", unit=q.unit, above=None) for q in case.quantities
    }


def _measured(study: Study, case: Declaration, rows: Sequence[Entry]) -> dict[str, Uncertain]:
    """The measurements that a study gives for all its runs."""
    readers, found = _measurable(case), {}
    for name, given in study.measured.items():
        if name not in readers:
            raise InputError(f"measured: {unknown_name('quantity', name, readers)}")
        if any(name in row.measured for row in rows):
            raise InputError(f"{name} is measured both in the study and in the table")
        found[name] = read_uncertain(readers[name], given)
    return found


def _parts(each: DeclaredStudy, already: int) -> Iterator[tuple[Entry, Part, Part]]:
    """Each part's inputs as they were given, its values for the case, and its own variables."""
    study, case, variables = each.study, each.case, each.variables
    parameters = {parameter.name: parameter for parameter in (*case.parameters, *variables.own)}
    axes = {name: read_axis(name, given) for name, given in study.sweep.items()}
    with within("sample"):
        sample = None if study.sample is None else Sample.read(study.sample)
    rows = [Entry({})]
    for key in study.table_options.keys() - TableOptions.__dataclass_fields__.keys():
        raise unknown_name("table option", key, TableOptions.__dataclass_fields__)
    if study.table is not None:
        options = TableOptions(**study.table_options)
        with doubting_the_encoding(table := table_source(study.table), options.encoding):
            rows = read_parts(
                table, [*parameters.values()], options, _measurable(case), study.solvers
            )
    elif study.solvers:
        raise InputError("solvers needs a table, whose columns have their results")
    measured = _measured(study, case, rows)
    held = {*measured, *(n for row in rows for n in (*row.measured, *(q for q, _ in row.computed)))}
    for quantity in (q for q in case.quantities if q.along and q.name in held):
        raise InputError(f"{quantity.name} is a curve; to hold it against a test, read one station")

    sources = {
        "parameters": study.parameters,
        "sweep": axes,
        "sample": sample.ranges if sample else {},
        "the table": rows[0].values,
    }
    origin: dict[str, str] = {}
    for source, names in sources.items():
        for name in names:
            if name not in parameters:
                raise unknown_name("parameter", name, parameters)
            if origin.setdefault(name, source) != source:
                raise InputError(f"{name} is set both in {origin[name]} and in {source}")
    lengths = [len(rows), sample.count if sample else 1, *map(axis_length, axes.values())]
    total, skipped = count_runs(lengths, already), 0

    fixed = {
        name: read_uncertain(parameters[name], value)
        for name, value in study.parameters.items()
        if name not in variables.derived
    }
    grid = [axis_values(parameters[name], axis) for name, axis in axes.items()]
    samples = sample.parts(parameters) if sample else [{}]
    for row, drawn, point in itertools.product(rows, samples, itertools.product(*grid)):
        varied = {name: Uncertain(value) for name, value in drawn.items()}
        varied |= dict(zip(axes, point, strict=True))
        entry = replace(row, inputs=fixed | row.inputs | varied, measured=measured | row.measured)
        try:
            yield entry, *variables.resolve(case, entry.values)
        except InputError as error:
            if not study.skip_impossible:
                hint = "; skip_impossible = true leaves such parts out" * bool(varied)
                raise InputError(f"{row.origin}: {error}{hint}".removeprefix(": ")) from None
            skipped += 1
    if skipped:
        _log.warning("%s of %s parts of %s are impossible and left out", skipped, total, case.name)
