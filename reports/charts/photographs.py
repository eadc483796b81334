"""Pictures of a part, its mesh and its field, as figures of a paper."""

import io
import logging
from collections.abc import Callable
from functools import partial

from matplotlib.axes import Axes
from matplotlib.image import imread

from reports.charts.canvas import COLUMN, Chart, Panel, panel_chart
from reports.findings.studies import StudyRuns
from reports.papers.wording import Wording
from reports.scenes.pictures import NoOpenGLError, Renderer
from reports.scenes.subject import states_of, subject_of
from reports.scenes.view import View
from reports.tables.prose import Prose
from verification.child import ChildError
from verification.errors import InputError
from verification.store.folder import Folder

_log = logging.getLogger("beamproof")
_SIZE = 1500, 1100  # pixels


def _paint(png: bytes, axes: Axes) -> None:
    axes.imshow(imread(io.BytesIO(png)), interpolation="none")
    axes.set_axis_off()


def photographs(folder: Folder, renderer: Callable[[], Renderer], study: StudyRuns) -> list[Chart]:
    """Of the first run that has a field."""
    run = next((each for each in study.finished if each.field_file), None)
    if run is None:
        return []
    wording, state = Wording(study), states_of(run)[0]
    field = f"the shape of {state.name}" if state.kind == "mode" else "the von Mises stress"
    view = partial(View, size=_SIZE, zoom=1, in_print=True)
    views = {
        "part": (view(None, edges=False), "the part, with its supports and loads"),
        "mesh": (view(None, marks=False), "the final mesh"),
        "field": (view(marks=False), f"{field} on the deformed part"),
    }
    if state.has_contact:
        pressure = view("contact_pressure", marks=False, zoom=None)
        views["contact"] = pressure, "the pressure on the faces that may be in contact"
    try:
        subject = subject_of(folder.path, run, "")
        stills = renderer().stills(subject, [each for each, _ in views.values()])
    except (NoOpenGLError, ChildError, InputError) as error:
        _log.warning("the paper has no pictures of %s: %s", study.name, error)
        return []
    which = Prose(", for ", wording.run(run)) if wording.run(run) else ""
    return [
        panel_chart(
            f"{study.name}-{name}",
            Prose(wording.subject, ": ", words, which, "."),
            [Panel(partial(_paint, png), COLUMN * _SIZE[1] / _SIZE[0])],
        )
        for (name, (_, words)), png in zip(views.items(), stills, strict=True)
    ]
