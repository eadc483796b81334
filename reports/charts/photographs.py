"""Pictures of a part, its mesh and its field, as figures of a paper."""

import io
import logging
from collections.abc import Callable
from dataclasses import replace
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
_SIZE, _UPRIGHT = (1500, 1100), (1500, 1900)  # pixels; the latter has a close-up below
_NO_ERROR_BAR = " The colours are this mesh's values, which have no error bar."
_DIVIDED = " Elements above degree 2 are drawn subdivided, as their field is stored."
_PEAK = " The ring marks its peak. At the rim of a pressed face, that may grow without limit."


def _paint(png: bytes, axes: Axes) -> None:
    axes.imshow(imread(io.BytesIO(png)), interpolation="none")
    axes.set_axis_off()


def photographs(folder: Folder, renderer: Callable[[], Renderer], study: StudyRuns) -> list[Chart]:
    """Of the first run that has a field."""
    run = next((each for each in study.finished if each.field_file), None)
    if run is None or not (folder.path / str(run.field_file)).is_file():
        return []
    wording, state = Wording(study), states_of(run)[0]
    view = partial(View, size=_SIZE, zoom=1, in_print=True)
    subject, read = subject_of(folder.path, run, ""), state.stress_points
    place = next((name for name in subject.labels if name in read), None)
    close = partial(view, marks=False, **({"size": _UPRIGHT, "zoom": None} if place else {}))
    ring = Prose()
    if place:
        ring = Prose(" The ring, dashed if hidden, is where ", wording.short(place), " is read.")
    field = f"the shape of {state.name}" if state.kind == "mode" else "the von Mises stress"
    views: dict[str, tuple[View, str, str]] = {
        "part": (
            view(None, edges=False),
            "the modelled body with any mirror images, and what acts on it",
            "",
        ),
        "mesh": (view(None, marks=False), "the surface of the final mesh", _DIVIDED),
        "field": (close(), f"{field} on the deformed part", Prose(ring, _NO_ERROR_BAR)),
    }
    if place:
        near = view(None, marks=False, zoom=None, focus=place)
        views["mesh"] = near, "the surface of the final mesh", Prose(ring, _DIVIDED)
    if state.has_contact:
        # Magnified motions would open a tight fit, and close a clearance.
        views["field"] = close(scale=0), field, views["field"][2]
        pressure, faces = close("contact_pressure", size=_UPRIGHT, zoom=None), "that may touch"
        views["contact"] = pressure, f"the pressure on the faces {faces}", _PEAK + _NO_ERROR_BAR
    # Their values are in the tables, under the paper's own symbols.
    subject = replace(subject, labels=dict.fromkeys(subject.labels, ""))
    try:
        stills = renderer().stills(subject, [each for each, *_ in views.values()])
    except (NoOpenGLError, ChildError, InputError) as error:
        _log.warning("the paper has no pictures of %s: %s", study.name, error)
        return []
    which = Prose(", for ", wording.run(run)) if wording.run(run) else ""
    return [
        panel_chart(
            f"{study.name}-{name}",
            Prose(wording.subject, ": ", words, which, ".", more),
            [Panel(partial(_paint, png), COLUMN * size[1] / size[0])],
        )
        for (name, (shown, words, more)), png in zip(views.items(), stills, strict=True)
        for size in [shown.size or _SIZE]
    ]
