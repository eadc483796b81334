"""The common end of `verify`, `run` and `design`: solve what is missing, store it and report."""

import os
import platform
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from beamproof import __version__
from beamproof._progress import Ticker
from beamproof._results import PathLike, Results, attach
from beamproof._solving_again import remember
from reports.exports import PAGE, report_files
from reports.publishing import page_is_current, refresh_exports, write_report
from reports.scenes.pictures import Renderer
from verification.campaign.backends import Backend, Outcomes
from verification.campaign.execution import execute
from verification.campaign.repeat import run_like, worst_runs
from verification.campaign.task import Success
from verification.case import Case
from verification.measurements.tested import neighbours_of
from verification.measurements.validation import validated
from verification.records import Document, Record, ValidRange
from verification.run import Run
from verification.store.folder import Folder
from verification.store.runs import RESULTS, add_field, save_document

_LIBRARIES = ("scikit-fem", "gmsh", "numpy", "scipy", "meshio")


class Output:
    """One command's use of an output folder."""

    def __init__(self, folder: Folder, report: bool, ticker: Ticker, cleanup: ExitStack) -> None:
        self.folder, self.ticker = folder, ticker
        self._report, self._cleanup = report, cleanup
        self._renderer: Renderer | None = None
        self._solved_in: set[str] = set()  # the studies of which a run was not stored yet

    def solve(self, runs: Sequence[Run], backend: Backend) -> list[Record]:
        """The records of these runs, from the store where possible."""
        wanted = [*runs, *neighbours_of(runs)]
        remember(run.case for run in runs)

        def announced(missing: Sequence[Run]) -> Outcomes:
            self._solved_in.update(run.study for run in missing)
            if runs[0].located:
                self.ticker.say(f"locating the ranges: solving {len(missing):,} more")
            elif len(wanted) > 1:
                self.ticker.say(f"solving {len(missing):,} of {len(wanted):,} runs")
            if self._report and self._renderer is None and any(r.keep_field for r in missing):
                self._renderer = self._cleanup.enter_context(Renderer())
            return backend(missing)

        return validated(runs, execute(wanted, self.folder, announced, self.ticker.count))

    def keep_worst_fields(
        self, runs: Sequence[Run], records: Sequence[Record], backend: Backend
    ) -> list[Record]:
        """The records, once the worst runs of each study that asks for it are solved for fields.

        A study that was all stored is left alone, so that a new formula still solves nothing.
        """
        cases = {r.study: r.case for r in runs if r.keep_if_worst and isinstance(r.case, Case)}
        again = {
            record.id: run_like(record, cases[study])
            for study in sorted(cases.keys() & self._solved_in)
            for record in worst_runs([each for each in records if each.study == study])
            if not record.field_file
        }
        kept: dict[str, dict[str, Any]] = {}
        if again:
            self.ticker.say(f"solving the {len(again)} worst again, for their fields")
            with closing(backend(list(again.values()))) as outcomes:
                for run, outcome in outcomes:  # if one fails now, its numbers still stand
                    if isinstance(outcome, Success) and outcome.field:
                        file = add_field(self.folder, run.id, outcome.solved, outcome.field)
                        kept[run.id] = {"field_file": file, "states": outcome.solved.states}
        return [replace(each, **kept[each.id]) if each.id in kept else each for each in records]

    def publish(
        self,
        records: Sequence[Record],
        title: str = "",
        campaign: str = "",
        file: Path | None = None,
        ranges: Sequence[ValidRange] = (),
    ) -> Results:
        """Write `results.json`, the error tables and the page, as one step among commands."""
        versions = {"beamproof": __version__, "Python": platform.python_version()}
        versions |= {name: version(name) for name in _LIBRARIES}
        document = Document(
            title=title,
            versions=versions,
            campaign=campaign,
            campaign_file=self._way_to(file),
            ranges=tuple(ranges),
            results=tuple(records),
        )
        with self.folder.lock:
            save_document(self.folder, document)
            formats = ["md", "csv"]
            if page_is_current(self.folder):  # it is written last, so the tables are current too
                formats = [f for f in formats if not self.folder.is_intact(*report_files([f]))]
            else:
                self.folder.withdraw(PAGE)
                if self._report:
                    self.ticker.say("writing the report")
                    formats.append("html")
            write_report(self.folder, document, formats, renderer=self._renderer)
            refresh_exports(self.folder, document, rewrite=self._report)
        return attach(document, self.folder)

    def _way_to(self, file: Path | None) -> str:
        """Relative, so that it survives a move of both and names no one's home folder."""
        if file is None:
            return ""
        target = file.expanduser().parent.resolve() / file.name
        try:
            return Path(os.path.relpath(target, self.folder.path.resolve())).as_posix()
        except ValueError:  # on another drive
            return target.as_posix()


@contextmanager
def output(out: PathLike, report: bool, progress: bool, *more_files: str) -> Iterator[Output]:
    """Claim the folder before anything is solved."""
    folder = Folder(out)
    folder.claim([RESULTS, *report_files(["md", "csv", *["html"] * report]), *more_files])
    with ExitStack() as cleanup:
        yield Output(folder, report, cleanup.enter_context(Ticker(progress)), cleanup)
