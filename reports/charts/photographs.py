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
from verification.records import State
from verification.store.folder import Folder

_log = logging.getLogger("beamproof")
_SIZE, _UPRIGHT = (1500, 1100), (1500, 1900)  # pixels; the latter has a close-up below
_NO_ERROR_BAR = " The colours are this mesh's values, which have no error bar."
_DIVIDED = " Elements above degree 2 are drawn subdivided, as their field is stored."
_PEAK = " The ring marks its peak. At the rim of a pressed face, that may grow without limit."


def _paint(png: bytes, axes: Axes) -> None:
    axes.imshow(imread(io.BytesIO(png)), interpolation="none")
    axes.set_axis_off()


def _views(wording: Wording, state: State, place: str | None) -> dict[str, tuple[View, str, str]]:
    """Each with what it shows, and further sentences. `place` names a stress to look closely at."""
    whole = View(size=_SIZE, zoom=1, in_print=True, marks=False)
    with_close_up = replace(whole, size=_UPRIGHT, zoom=None)
    mesh, field, ring = replace(whole, field=None), whole, Prose()
    if place:
        mesh, field = replace(mesh, zoom=None, focus=place), with_close_up
        ring = Prose(" The ring, dashed if hidden, is where ", wording.short(place), " is read.")
    shown = f"the shape of {state.name}" if state.kind == "mode" else "the von Mises stress"
    if state.has_contact:  # magnified motions would open a tight fit, and close a clearance
        field = replace(field, scale=0)
    else:
        shown += " on the deformed part"
    views: dict[str, tuple[View, str, str]] = {
        "part": (
            replace(whole, field=None, edges=False, marks=True),
            "the modelled body with any mirror images, and what acts on it",
            "",
        ),
        "mesh": (mesh, "the surface of the final mesh", Prose(ring, _DIVIDED)),
        "field": (field, shown, Prose(ring, _NO_ERROR_BAR)),
    }
    if state.has_contact:
        views["contact"] = (
            replace(with_close_up, field="contact_pressure"),
            "the pressure on the faces that may touch",
            _PEAK + _NO_ERROR_BAR,
        )
    return views


def photographs(folder: Folder, renderer: Callable[[], Renderer], study: StudyRuns) -> list[Chart]:
    """Of the first run that has a field."""
    run = next((each for each in study.finished if each.field_file), None)
    if run is None or not (folder.path / str(run.field_file)).is_file():
        return []
    wording, state, subject = Wording(study), states_of(run)[0], subject_of(folder.path, run, "")
    place = next((name for name in subject.labels if name in state.stress_points), None)
    views = _views(wording, state, place)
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
