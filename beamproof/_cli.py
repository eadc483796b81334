"""The commands and their flags. Each imports what it needs when it is called."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from cyclopts import App, Parameter

from beamproof import __version__
from verification.errors import InputError
from verification.inputs.limits import DEFAULT_UNKNOWNS

app = App(
    name="beamproof",
    version=__version__,
    help="How wrong is this hand formula for this part? Finite-element answers with error bars.",
    default_parameter=Parameter(negative=()),
)
_NUMBERS_OF = {"--camera": 2, "--focus": 3, "--range": 2, "--size": 2}
_OUT = Path("beamproof-out")
Json = Annotated[bool, Parameter(help="Print one JSON document and nothing else.")]
Trust = Annotated[bool, Parameter(help="Run the Python files that the campaign names as geometry.")]
Out = Annotated[Path, Parameter(help="The folder for results.")]
NoReport = Annotated[bool, Parameter(help="Store numbers and fields only, without report.html.")]


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class _Flags:
    tolerance: Annotated[
        float | None, Parameter(help="The error in percent at which a formula fails. Default 5.")
    ] = None
    accuracy: Annotated[
        float | None,
        Parameter(
            help="The error bar in percent to refine to. Default 0.1; point stresses get 10×."
        ),
    ] = None
    max_unknowns: Annotated[
        int | None, Parameter(help=f"The size of the largest mesh. Default {DEFAULT_UNKNOWNS}.")
    ] = None
    out: Out = _OUT
    no_report: NoReport = False
    strict: Annotated[
        bool,
        Parameter(
            help="Exit 1 if any run does not pass: by a formula, a test or its model's range."
        ),
    ] = False
    verbose: Annotated[bool, Parameter(help="Print every formula of every run.")] = False
    json: Json = False


_DEFAULTS = _Flags()


def _settings(flags: _Flags) -> dict[str, Any]:
    names = ("tolerance", "accuracy", "max_unknowns")
    return {name: value for name in names if (value := getattr(flags, name)) is not None}


def with_joined_numbers(words: Sequence[str]) -> list[str]:
    """`--range 0 80` as `--range 0,80`, for the flags of `view` that take several numbers."""
    joined, room = list[str](), 0
    for word in words:
        if room and re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?,?", word, re.IGNORECASE):
            room -= 1
            if joined[-1] not in _NUMBERS_OF:
                word = f"{joined.pop().rstrip(',')},{word}"
        else:
            room = _NUMBERS_OF.get(word, 0)
        joined.append(word)
    return joined


def _assignments(words: tuple[str, ...]) -> dict[str, str]:
    values: dict[str, str] = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not (equals and name.strip()):
            raise InputError(
                f'expected name=value, not {word!r}; quote a unit, as in length="5 cm"'
            )
        if name.strip() in values:
            raise InputError(f"{name} is given twice")
        values[name.strip()] = value
    return values


@app.command(sort_key=1)
def cases(case: str | None = None, /, *, json: Json = False) -> None:
    """List the cases, or one case's parameters, units, defaults and formulas.

    Parameters
    ----------
    case
        The case to describe.
    """
    from beamproof._printing import print_cases

    print_cases(case, json)


@app.command(sort_key=0)
def verify(case: str | None = None, /, *values: str, flags: _Flags = _DEFAULTS) -> int:
    """Compare a part's hand formulas with the converged solid.

    Example: `beamproof verify cantilever tip_width=4 youngs_modulus="200 GPa"`

    Parameters
    ----------
    case
        One of `beamproof cases`. Without it, every case is verified at its defaults.
    values
        Parameters as name=value, in mm, N, MPa and degrees unless a unit is given.
    """
    from beamproof import _parts
    from beamproof._printing import print_verification
    from verification.cases import find_case
    from verification.run import Settings

    if case is not None and "=" in case:
        raise InputError(f"name the case first, as in: beamproof verify cantilever {case}")
    chosen = _parts.cases().values() if case is None else [find_case(case)]
    settings = Settings(**_settings(flags))
    runs = [_parts.make_run(each, _assignments(values), settings) for each in chosen]
    results = _parts.verify_runs(runs, flags.out, not flags.no_report, progress=True)
    return print_verification(
        results, flags.json, flags.strict, campaign=False, verbose=flags.verbose
    )


@app.command(sort_key=2)
def run(
    campaign: Path,
    /,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    dry_run: bool = False,
    format: tuple[str, ...] = (),
    trust: Trust = False,
    flags: _Flags = _DEFAULTS,
) -> int:
    """Run a campaign of many parts, solving only what is not stored yet.

    Parameters
    ----------
    campaign
        The campaign's TOML file.
    jobs
        The number of cores to use. Default: all.
    scheduler
        The address of a Dask scheduler to solve on.
    timeout
        Seconds after which a run counts as failed. Default 3600.
    dry_run
        Check everything and count the runs, but store nothing.
    format
        Also write these reports, as the report command does: paper, docx and others.
    """
    from beamproof import _campaigns, _results
    from beamproof._printing import print_files, print_plan, print_verification
    from reports.exports import FORMATS, read_formats

    formats = read_formats(format, FORMATS) if format else []
    if dry_run:
        print_plan(
            _campaigns.dry_run(campaign, out=flags.out, trust=trust, **_settings(flags)), flags.json
        )
        return 0
    results = _campaigns.run(
        campaign,
        jobs=jobs,
        scheduler=scheduler,
        timeout=timeout,
        trust=trust,
        out=flags.out,
        report=not flags.no_report,
        progress=True,
        **_settings(flags),
    )
    files = _results.report(flags.out, formats) if formats else []
    code = print_verification(
        results, flags.json, flags.strict, campaign=True, verbose=flags.verbose
    )
    if not flags.json:
        print_files(files, as_json=False)
    return code


@app.command(sort_key=2.5)
def inspect(
    file: Path,
    /,
    *,
    unit: str | None = None,
    screenshot: Path | None = None,
    trust: Trust = False,
    json: Json = False,
) -> None:
    """Show what is read from a geometry file, a mesh or a campaign, without solving.

    Parameters
    ----------
    file
        A .geo or CAD file, a ready mesh, a campaign's TOML file, or a .py file, which is run.
    unit
        The length unit of a script or a mesh, as mesh.unit in a campaign. Default mm.
    screenshot
        Write this PNG file instead of opening a window. It needs no display.
    """
    from beamproof import _inspecting
    from beamproof._printing import print_inspections
    from beamproof._progress import Ticker

    with Ticker(enabled=True, step="reading"):
        seen = _inspecting.inspect(file, unit, trust)
    pictures = _inspecting.photograph(seen, screenshot) if screenshot else []
    print_inspections([each.found for each in seen], pictures, json)
    if not (screenshot or json):
        _inspecting.show(seen)


@app.command(sort_key=3)
def report(
    folder: Path = _OUT,
    /,
    *,
    format: tuple[str, ...] = ("html,md,csv",),
    run: tuple[str, ...] = (),
    json: Json = False,
) -> None:
    """Write reports from stored results.

    Parameters
    ----------
    folder
        The folder that holds results.json.
    format
        Any of paper (LaTeX), docx, html, md, csv, tex, xlsx, svg, png and pdf, with commas; or all.
    run
        A run to show in detail: its name, id, or values as in tip_width=2. May be repeated.
    """
    from beamproof import _results
    from beamproof._printing import print_files

    print_files(_results.report(folder, format, runs=run), json)


@app.command(sort_key=3.5)
def compare(
    old: Path, new: Path, /, *, strict: bool = False, verbose: bool = False, json: Json = False
) -> int:
    """List what changed between two result folders: inputs, values, verdicts, ranges and runs.

    Parameters
    ----------
    old
        The folder that holds the earlier results.json.
    new
        The folder that holds the later one.
    strict
        Exit 1 if a value, verdict or range has changed, or only one side has a run.
    verbose
        List every change, however many.
    """
    from beamproof import _comparing
    from beamproof._printing import print_changes

    found = _comparing.compare(old, new)
    print_changes(found, json, verbose)
    return int(strict and not found.passed)


@app.command(sort_key=4)
def view(
    folder: Path = _OUT,
    /,
    *,
    run: str | None = None,
    field: str = "von_mises",
    state: str | None = None,
    screenshot: Path | None = None,
    html: Path | None = None,
    compare: bool = False,
    camera: Annotated[str | None, Parameter(allow_leading_hyphen=True)] = None,
    focus: Annotated[str | None, Parameter(allow_leading_hyphen=True)] = None,
    zoom: float | None = None,
    clip: str | None = None,
    range: Annotated[str | None, Parameter(allow_leading_hyphen=True)] = None,
    scale: float | None = None,
    size: str | None = None,
    json: Json = False,
) -> None:
    """Show a stored run's deformed part and fields. One whose field was not kept is solved again.

    Parameters
    ----------
    folder
        The folder that holds results.json.
    run
        A run's name, id or case, or values as in tip_width=2. With several and none named, you
        are asked.
    field
        von_mises, displacement, displacement_x (y, z), stress_xx (yy, zz, xy, yz, xz) or
        principal_1 (2, 3); with a hand theory also theory and difference, and with a contact
        contact_pressure. A mode shows its displacement.
    state
        The load case or mode to show, by name or number. Default: the first.
    screenshot
        Write this PNG file instead of opening a window. It needs no display.
    html
        Write this HTML file instead: a 3D view to turn in any browser, with no network.
    compare
        Set the solid, its hand theory and their difference side by side in the screenshot.
    camera
        Look from x, -x, y, -y, z, -z or iso; or from an azimuth and an elevation, as in 30,20.
    focus
        Look closely at the field's peak, at a stress quantity, or at a point such as 25,0,1.
    zoom
        How many times larger than the whole part; 1 shows that, without a close-up.
    clip
        Cut at a plane, as in "x = 25"; or say which side stays, as in "x < 25".
    range
        LOW HIGH: the ends of the colour bar.
    scale
        The factor on the deformation; 0 for none, 1 for true scale.
    size
        In pixels, as in 2400x1500.
    """
    from beamproof._printing import choose_run, print_files
    from beamproof._results import load

    results = load(folder)
    chosen = choose_run(results) if run is None else results[run]
    chosen.plot(
        field,
        state=state,
        screenshot=screenshot,
        html=html,
        compare=compare,
        camera=camera,
        focus=focus,
        zoom=zoom,
        clip=clip,
        range=range,
        scale=scale,
        size=size,
    )
    print_files([path for path in (screenshot, html) if path], json)


@app.command(sort_key=5)
def design(
    case: str, /, *values: str, out: Out = _OUT, no_report: NoReport = False, json: Json = False
) -> None:
    """Size a part by formula, then correct it until the solid meets the requirement.

    Parameters
    ----------
    case
        cantilever, slotted-facet or torsion-stack.
    values
        Requirements as name=value; `beamproof cases CASE` lists them.
    """
    from beamproof import _parts
    from beamproof._printing import print_design

    sheet = _parts.design(case, _assignments(values), out=out, report=not no_report, progress=True)
    print_design(sheet, out, json)


@app.command(sort_key=6)
def gci(
    table: Path,
    /,
    *,
    dimension: int | None = None,
    target: float = 1,
    least_squares: bool = False,
    column: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    ignore: tuple[str, ...] = (),
    format: tuple[str, ...] = ("md,csv,png",),
    out: Out = _OUT,
    json: Json = False,
) -> None:
    """Study the grid convergence of results from any solver.

    Parameters
    ----------
    table
        CSV, TSV or xlsx, with a column h or cells and one column for each quantity.
    dimension
        1, 2 or 3; needed with a column of cells.
    target
        The GCI in percent for which to estimate the mesh size.
    least_squares
        Fit four or more unstructured grids, instead of using the three finest.
    column
        The column of cell sizes; or with --dimension, of counts.
    encoding
        Of the file, if it cannot be told: cp1251, say.
    decimal
        The decimal mark, if it cannot be told.
    sheet
        Of a workbook with several.
    ignore
        A column to skip. May be repeated.
    format
        Any of md, csv, tex, xlsx, svg, png and pdf, with commas; or all.
    """
    from beamproof import _parts
    from beamproof._printing import print_grid_study

    study = _parts.gci(
        table,
        dimension=dimension,
        target=target,
        least_squares=least_squares,
        column=column,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
        ignore=ignore,
        out=out,
        formats=format,
    )
    print_grid_study(study, out, json)
