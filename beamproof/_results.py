"""Stored results as Python objects, and the commands that need nothing but them."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, SupportsIndex, overload

from beamproof._solving_again import has_solid, require_solid, with_field
from reports.exports import FORMATS, read_formats, report_files
from reports.findings.studies import by_study, captions
from reports.headlines import findings
from reports.lookup import matching
from reports.publishing import write_report
from reports.scenes.notebook import is_in_notebook, show_in_place
from reports.scenes.pictures import Renderer, has_display
from reports.scenes.subject import subject_of
from reports.scenes.view import Numbers, find_state, read_view
from reports.tables.error_tables import part_table
from reports.tables.measured_tables import measured_tables
from reports.tables.summary_tables import study_summary, trouble_table
from reports.tables.table import Table
from reports.tables.text_formats import markdown
from verification.errors import InputError, writing
from verification.inputs.arguments import checked
from verification.migration import load_document
from verification.records import Document, Record
from verification.store.folder import Folder
from verification.store.runs import with_later_fields

PathLike = str | os.PathLike[str]
_MOST_TROUBLE = 12  # rows
_MOST_NAMED = 5  # runs in a message


def _html(runs: Sequence[Record], tables: Iterable[Table]) -> str:
    from reports.page.html import notebook_html

    return notebook_html([line for study in by_study(runs) for line in findings(study)], tables)


def _target(given: PathLike | None, what: str, suffixes: Sequence[str]) -> Path | None:
    path = None if given is None else Path(given).expanduser()
    if path and (path.suffix.lower() not in suffixes or path.is_dir() or not path.parent.is_dir()):
        raise InputError(f"the {what} ({path}) must be a {suffixes[0]} in a folder that exists")
    return path


def _named(runs: Sequence["Result"]) -> str:
    names = [repr(run.caption) for run in runs[:_MOST_NAMED]]
    return ", ".join(names if len(runs) <= _MOST_NAMED else [*names, "…"])


@dataclass(frozen=True, kw_only=True)
class Result(Record):
    """One run. It prints as a table, and shows as one in a notebook.

    `caption` names it among the runs of its command, by what varies between them.
    """

    folder: Path = field(compare=False)
    caption: str = field(default="", compare=False)

    @checked
    def mesh(self) -> Any:
        """The whole part as a `pyvista.UnstructuredGrid`, with an array under each field's name.

        A run whose field was not kept is solved again.
        """
        from reports.scenes.grid import users_grid

        return users_grid(subject_of(self.folder, self._with_field(), self.caption))

    @checked
    def to_skfem(self, state: str | int | None = None) -> tuple[Any, Any]:
        """A vector `skfem.CellBasis` on the whole part, and the displacement in mm as its values.

        This is the stored quadratic field, which interpolates the solution of higher degree. What
        you compute from it has no error bar. `state` is as in `plot`.
        """
        from fem.results.export import to_skfem
        from reports.scenes.grid import key_of, read_grid

        run = self._with_field()
        name = key_of("displacement", find_state(run, state))
        grid = read_grid(subject_of(self.folder, run, self.caption))
        return to_skfem(grid.points, grid.cell_connectivity.reshape(grid.n_cells, -1), grid[name])

    @checked
    def plot(
        self,
        field: str = "von_mises",
        *,
        state: str | int | None = None,
        screenshot: PathLike | None = None,
        html: PathLike | None = None,
        compare: bool = False,
        camera: Numbers | None = None,
        focus: Numbers | None = None,
        zoom: float | None = None,
        clip: str | None = None,
        range: Numbers | None = None,
        scale: float | None = None,
        size: Numbers | None = None,
    ) -> None:
        """Open the viewer, or write a PNG or a 3D page. In a notebook the view appears in place.

        `state` is a load case or a mode, by its name or its number from 1. `compare` sets the
        solid, the hand theory and their difference side by side. `camera` is an axis, `"iso"`, or
        azimuth and elevation in degrees. `focus` is `"peak"`, a stress quantity or a point, and
        `zoom` is 1 for the whole part. `clip` is a plane such as `"x = 25"`, `range` the ends of
        the colour bar, `scale` the factor on the deformation, and `size` is in pixels.
        """
        picture = _target(screenshot, "screenshot", [".png"])
        page = _target(html, "3D page", [".html", ".htm"])
        view = read_view(
            self,
            field,
            compare=compare,
            camera=camera,
            focus=focus,
            zoom=zoom,
            clip=clip,
            limits=range,
            scale=scale,
            size=size,
        )
        require_solid(self, self.caption)
        if self.field_file:
            find_state(self, state)
        if compare and (page or not (picture or is_in_notebook())):
            raise InputError(
                "compare makes a still picture, so it needs --screenshot FILE.png and no --html; "
                "for a part that turns, use --field difference"
            )
        if not (picture or page or is_in_notebook() or has_display()):
            raise InputError(
                "there is no display for a window; use --screenshot FILE.png or --html FILE.html"
            )
        with Renderer() as renderer:
            run = self._with_field()
            view = replace(view, state=find_state(run, state))
            subject = subject_of(
                self.folder, run, self.caption, None if field == "von_mises" else field
            )
            if picture:
                with writing(picture):
                    picture.write_bytes(renderer.stills(subject, [view])[0])
            if page:
                with writing(page):
                    page.write_text(renderer.web_page(subject, view), encoding="utf-8")
            if picture or page:
                return
            if is_in_notebook():
                show_in_place(renderer, subject, view)
            else:
                renderer.window(subject, view)

    def _with_field(self) -> Record:
        return with_field(Folder(self.folder), self, self.caption)

    def __str__(self) -> str:
        return "".join(markdown(self.title or self.case, self._tables()))

    def _repr_html_(self) -> str:
        return _html([self], self._tables())

    def _tables(self) -> list[Table]:
        label = self.caption.removeprefix(f"{self.study}: ")
        return [part_table(self, label), *measured_tables([self])]


@dataclass(frozen=True, kw_only=True, repr=False)
class Results(Document):
    """All runs of a command. Iterate over it, slice it, or index it.

    An index is a position, a name, an id, a case, or values such as `"tip_width = 2"`.
    """

    folder: Path = field(compare=False)
    results: tuple[Result, ...] = ()

    def __len__(self) -> int:
        return len(self.results)

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    @overload
    def __getitem__(self, key: int | str) -> Result: ...

    @overload
    def __getitem__(self, key: slice) -> "Results": ...

    def __getitem__(self, key: int | str | slice) -> "Result | Results":
        if isinstance(key, slice):
            return replace(self, results=self.results[key])
        if isinstance(key, SupportsIndex):
            return self.results[key]
        if not isinstance(key, str):
            raise InputError(f"a run goes by its position, name, id or values, not by {key!r}")
        places = matching(self.results, [run.caption for run in self], key)
        found = [self.results[place] for place in places]
        if not found:
            raise InputError(
                f"no run has the name, id or values {key!r}; try {_named(self.results)}"
            )
        if len({run.id for run in found}) > 1:
            raise InputError(f"several runs match {key!r}: {_named(found)}")
        return found[0]

    def to_dataframe(self) -> Any:
        """A `pandas.DataFrame` with a row for each run, quantity and formula, as in errors.csv."""
        from reports.tables.frame import data_frame

        return data_frame(self.results, [run.caption for run in self])

    def __repr__(self) -> str:
        return f"<Results: {len(self)} runs in {self.folder}>"

    def __str__(self) -> str:
        return "".join(markdown(self.title or "Results", summaries(self.results)))

    def _repr_html_(self) -> str:
        return _html(self.results, summaries(self.results))


def summaries(runs: Sequence[Record], *, full: bool = False) -> list[Table]:
    """A summary of each study, and what went wrong in those of several runs."""
    studies, tables = by_study(runs), []
    for study in studies:
        summary = study_summary(study)
        if full and len(study.runs) == 1:
            summary[0] = part_table(study.runs[0], full=True)
        tables += summary
    trouble = trouble_table([run for study in studies if len(study.runs) > 1 for run in study.runs])
    if len(trouble.rows) > _MOST_TROUBLE and not full:
        more = f"{len(trouble.rows) - _MOST_TROUBLE} more are shown by --verbose."
        trouble = replace(trouble, rows=trouble.rows[:_MOST_TROUBLE], notes=[more])
    return [*tables, trouble] if trouble.rows else tables


def attach(document: Document, folder: Folder) -> Results:
    """A stored document with the folder that holds its fields."""
    path, named = (
        folder.path.absolute(),
        zip(document.results, captions(document.results), strict=True),
    )
    runs = tuple(Result(**vars(record), folder=path, caption=name) for record, name in named)
    return Results(**{**vars(document), "results": runs}, folder=path)


@checked
def load(folder: PathLike = "beamproof-out") -> Results:
    """Read the results that `verify`, `run` or `design` stored."""
    place = Folder(folder)
    return attach(with_later_fields(place, load_document(place)), place)


@checked
def report(
    folder: PathLike = "beamproof-out",
    formats: str | Iterable[str] = "html,md,csv",
    *,
    runs: Iterable[str] = (),
) -> list[Path]:
    """Write reports from stored results, and return the files.

    The formats are html, md, csv, tex, xlsx, svg, png, pdf, paper, docx or all. `runs` are shown
    in detail.
    """
    wanted = read_formats(formats, FORMATS)
    place = Folder(folder)
    load_document(place)  # so that a wrong folder is left untouched
    place.claim(report_files(wanted))
    with place.lock:
        results = load(folder)
        return write_report(place, results, wanted, chosen=[results[key] for key in runs])


@checked
def view(
    folder: PathLike = "beamproof-out",
    *,
    run: str | None = None,
    field: str = "von_mises",
    state: str | int | None = None,
    screenshot: PathLike | None = None,
    html: PathLike | None = None,
    **options: Any,
) -> None:
    """Show a stored run in a window, or write a PNG or a 3D page of it.

    The further `options` are those of `Result.plot`.
    """
    results = load(folder)
    found = viewable(results) if run is None else [results[run]]
    if len(found) > 1:
        raise InputError(f"there are {len(found)} runs; choose one with run: {_named(found)}")
    found[0].plot(field, state=state, screenshot=screenshot, html=html, **options)


def viewable(results: Results) -> list[Result]:
    """The runs that have a field, or else a solid; or the first, whose error will say why."""
    solids = [run for run in results if has_solid(run)]
    runs = [run for run in solids if run.field_file] or solids or [results[0]]
    return list({run.id: run for run in runs}.values())
