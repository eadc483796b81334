"""Everything pictorial about stored results: which runs to show, their charts and pictures."""

import logging
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property

from reports.charts.canvas import Chart
from reports.charts.curve_charts import curve_charts
from reports.charts.measured_charts import measured_charts
from reports.charts.overview import overview_chart
from reports.charts.run_charts import run_charts
from reports.charts.study_charts import study_charts
from reports.findings.studies import StudyRuns, by_study
from reports.scenes.pictures import NoOpenGLError, Renderer
from reports.scenes.subject import states_of, subject_of
from reports.scenes.view import View
from verification.child import ChildError
from verification.errors import InputError
from verification.records import Record
from verification.store.folder import Folder
from verification.store.runs import load_run

_log = logging.getLogger("beamproof")


@dataclass(frozen=True)
class Picture:
    """`name` goes into its file's name."""

    name: str
    caption: str
    png: bytes = b""


def _wanted(run: Record) -> dict[View, Picture]:
    """The mesh, each state, and the hand theory if there is one."""
    wanted = {View(None): Picture("mesh", "The mesh, with supports and loads.")}
    for index, state in enumerate(states_of(run)):
        ending = f"-{index + 1}" if index else ""
        if state.kind == "mode":
            name, words = "mode", f"The shape of {state.name}; its amplitude is arbitrary."
        else:
            under = f" ({state.name})" if state.name else ""
            scale = ", at true scale" if state.kind == "large" else ""
            name, words = "stress", f"Stress on the deformed part{under}{scale}."
        wanted[View(state=index)] = Picture(name + ending, words)
    if run.theories and states_of(run)[0].kind != "mode":
        words = "Where the hand theory is wrong: the solid, the theory and their difference."
        wanted[View(compare=True)] = Picture("theory", words)
    return wanted


def _worst_error(run: Record) -> float:
    errors = (f.error_percent for name in run.quantities for f in run.judged(name).values())
    return max((abs(error) for error in errors if error is not None), default=0.0)


class Illustrations:
    """Pictures are rendered in the background while the caller draws the charts.

    A study is shown by the `chosen` runs, or else by its worst run that has a field.
    """

    def __init__(
        self, folder: Folder, runs: Sequence[Record], renderer: Renderer, chosen: Sequence[Record]
    ) -> None:
        self.studies, self.messages = by_study(runs), list[str]()
        self._folder, self._renderer, self._chosen = folder, renderer, {run.id for run in chosen}
        background = ThreadPoolExecutor(1)
        self._rendering = background.submit(self._render)
        background.shutdown(wait=False)

    def detailed(self, study: StudyRuns) -> list[Record]:
        """The runs of a study that are shown one by one."""
        ranked = sorted(study.finished, key=lambda run: (not run.field_file, -_worst_error(run)))
        return [run for run in study.finished if run.id in self._chosen] or ranked[:1]

    def charts(self, subject: StudyRuns | Record) -> list[Chart]:
        """The charts of a study or of a run."""
        if isinstance(subject, StudyRuns):
            return [*curve_charts(subject), *measured_charts(subject), *study_charts(subject)]
        stored = load_run(self._folder, subject.id)
        return list(run_charts(subject, stored[0].curves if stored else ()))

    @cached_property
    def overview(self) -> Chart | None:
        """The chart of all formulas."""
        return overview_chart(self.studies)

    @cached_property
    def pictures(self) -> dict[str, list[Picture]]:
        """The PNGs of each detailed run, by its id. What kept any from being made is said once."""
        pictures = self._rendering.result()
        for message in self.messages:
            _log.warning("%s", message)
        return pictures

    def _render(self) -> dict[str, list[Picture]]:
        pictures = {}
        runs = ((s, run) for s in self.studies for run in self.detailed(s) if run.field_file)
        for study, run in runs:
            wanted = _wanted(run)
            try:
                subject = subject_of(self._folder.path, run, study.label(run))
                stills = self._renderer.stills(subject, list(wanted))
            except NoOpenGLError as error:
                self.messages.append(str(error))
                break
            except (ChildError, InputError) as error:
                self.messages.append(str(error))
            else:
                pairs = zip(wanted.values(), stills, strict=True)
                pictures[run.id] = [replace(picture, png=png) for picture, png in pairs]
        return pictures
