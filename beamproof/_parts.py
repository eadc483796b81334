"""Commands on single parts: `cases`, `verify`, `design` and `gci`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from beamproof._publication import Output, output
from beamproof._results import PathLike, Result, Results
from reports.exports import FIGURE_FORMATS, TABLE_FORMATS, read_formats
from reports.publishing import write_design, write_grid_study
from verification.campaign.backends import in_process
from verification.campaign.own_formulas import OwnFormulas, with_formulas
from verification.case import Declaration
from verification.cases import STATIONS, built_in, find_case
from verification.design.methods import find_method
from verification.design.sheet import Sheet
from verification.errors import InputError
from verification.extrapolation.table import GridStudy, study_table
from verification.inputs.arguments import checked
from verification.inputs.limits import DEFAULT_UNKNOWNS
from verification.inputs.parameters import read_part
from verification.inputs.tables.grids import GivenTable, table_source
from verification.inputs.tables.parts import Entry
from verification.inputs.tables.table import TableOptions
from verification.inputs.text_files import doubting_the_encoding
from verification.inputs.uncertain import read_uncertain
from verification.measurements.tested import tested
from verification.records import Record
from verification.run import Run, Settings
from verification.store.fingerprint import fingerprint, without_formulas
from verification.store.folder import Folder

_LONE_STATIONS = 11


@checked
def cases() -> dict[str, Declaration]:
    """The built-in cases by name, with their parameters, quantities and formulas."""
    return dict(built_in())


def make_run(
    case: Declaration, values: Mapping[str, object], settings: Settings, *, curves: bool = True
) -> Run:
    """A checked run of one part, whose values may carry a ±. It has the case's own `curves`."""
    if curves and STATIONS in case.parameters:
        values = {STATIONS.name: _LONE_STATIONS, **values}
    inputs = {
        p.name: read_uncertain(p, values[p.name]) for p in case.parameters if p.name in values
    }
    part = case.part({**values, **{name: each.value for name, each in inputs.items()}})
    run = Run(case=case, fingerprint=fingerprint(case), part=part, settings=settings)
    named = built_in().get(case.name)
    by_name = named is not None and without_formulas(named) == without_formulas(case)
    return tested(replace(run, by_name=by_name), Entry(inputs, measured={}))


def _solve(place: Output, runs: Sequence[Run]) -> list[Record]:
    return place.solve(runs, partial(in_process, progress=place.ticker.say))


def _raise_failure(record: Record) -> None:
    if record.status == "failed":
        raise (InputError if record.bad_input else RuntimeError)(record.reason)


def verify_runs(runs: Sequence[Run], out: PathLike, report: bool, progress: bool) -> Results:
    """Solve here and now. A lone part that turns out to be bad input replaces no results."""
    with output(out, report, progress) as place:
        records = _solve(place, runs)
        if len(records) == 1 and records[0].bad_input:
            _raise_failure(records[0])
        return place.publish(records)


@checked
def verify(
    case: str | Declaration,
    values: Mapping[str, object] | None = None,
    /,
    *,
    formulas: OwnFormulas | None = None,
    tolerance: float = 5,
    accuracy: float = 0.1,
    max_unknowns: int = DEFAULT_UNKNOWNS,
    out: PathLike = "beamproof-out",
    report: bool = True,
    progress: bool = False,
    **parameters: object,
) -> Result:
    """Verify one part, given by keywords or a dict of numbers or text such as `"200 GPa"`.

    Raises `InputError` for bad input, and `RuntimeError` if the run fails.
    """
    settings = Settings(tolerance=tolerance, accuracy=accuracy, max_unknowns=max_unknowns)
    declared = with_formulas(find_case(case), formulas or {})
    run = make_run(declared, {**(values or {}), **parameters}, settings)
    result = verify_runs([run], out, report, progress)[0]
    _raise_failure(result)
    return result


@checked
def verify_all(
    *,
    tolerance: float = 5,
    accuracy: float = 0.1,
    max_unknowns: int = DEFAULT_UNKNOWNS,
    out: PathLike = "beamproof-out",
    report: bool = True,
    progress: bool = False,
) -> Results:
    """Verify every built-in case at its defaults."""
    settings = Settings(tolerance=tolerance, accuracy=accuracy, max_unknowns=max_unknowns)
    runs = [make_run(case, {}, settings) for case in built_in().values()]
    return verify_runs(runs, out, report, progress)


@checked
def design(
    case: str,
    values: Mapping[str, object] | None = None,
    /,
    *,
    out: PathLike = "beamproof-out",
    report: bool = True,
    progress: bool = False,
    **requirements: object,
) -> Sheet:
    """Size a part by formula, correct it on the solid, and store the calculation sheet.

    A requirement that cannot be met raises `InputError`, naming the constraint that blocks it.
    """
    method = find_method(case)
    wanted = read_part(method.parameters, {**(values or {}), **requirements})
    with output(out, report, progress, "design.json", "design.md") as place:

        def solve(parameters: Mapping[str, object]) -> Record:
            record = _solve(
                place, [make_run(find_case(case), parameters, Settings(), curves=False)]
            )[0]
            _raise_failure(record)
            return record

        sheet = method.size(wanted, solve)
        write_design(place.folder, sheet)
        place.publish([sheet.verification], title=f"Designed {case}")
    return sheet


@checked
def gci(
    table: GivenTable,
    *,
    dimension: int | None = None,
    target: float = 1,
    least_squares: bool = False,
    column: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    ignore: Iterable[str] = (),
    out: PathLike | None = None,
    formats: str | Iterable[str] = "md,csv,png",
) -> GridStudy:
    """Study the convergence of a table from any solver. Files are written if `out` is given."""
    wanted = read_formats(formats, (*TABLE_FORMATS, *FIGURE_FORMATS))
    options = TableOptions(encoding=encoding, decimal=decimal, sheet=sheet, ignore=list(ignore))
    with doubting_the_encoding(source := table_source(table), encoding):
        study = study_table(source, dimension, target, least_squares, options, column)
    if out is not None:
        folder = Folder(out)
        folder.claim(f"gci.{kind}" for kind in ("json", *wanted))
        write_grid_study(folder, study, wanted)
    return study
