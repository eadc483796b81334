"""Still pictures. These run in a child process; see `pictures`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyvista as pv
from PIL import Image

from reports.scenes.camera import Camera
from reports.scenes.colours import ColourScale, colour_scale
from reports.scenes.fields import SCALARS, SOLID
from reports.scenes.framing import Shot, drawn_at, is_in_sight, plan_shots, take
from reports.scenes.scene import KEY, Scene
from reports.scenes.sheet import LINE, ImageSheet, Slot, plain_style, wrapped
from reports.scenes.subject import Subject
from reports.scenes.view import View

_IN_PRINT = 640, 470  # units, in which the lettering is then 8 pt in a column
_SIZE, _COMPARISON_SIZE = (1200, 760), (1500, 900)
_EDGE, _FOOT, _TRIAD = 14, 124, 130  # a sheet's margin, and the room of the colour bar and triad
_INSET = 44  # from a close-up's corner to its own triad
_CLOSE_UP = 0.32  # of the sheet's width
_SMOOTHED = 1.75  # pixels to a unit, below which a panel is rendered at twice its size
_MOST_WORDS = 3  # lines above the panels


def warm_up() -> None:
    """Load OpenGL and the fonts, so that the first real picture is quick."""
    plotter = pv.Plotter(off_screen=True, window_size=[32, 32])
    plotter.add_mesh(pv.Cube())
    plotter.screenshot()
    plotter.close()
    plain_style()
    ImageSheet((32, 32), (32, 32)).write(0, 0, "x")


def stills(subject: Subject, views: Sequence[View]) -> list[bytes]:
    """A PNG for each view."""
    plotter = pv.Plotter(off_screen=True)
    plotter.disable_anti_aliasing()
    try:
        scene = Scene(plotter, subject)
        return [(_comparison if view.compare else _single)(scene, view) for view in views]
    finally:
        plotter.close()


def _single(scene: Scene, view: View) -> bytes:
    """The part, and beside it the close-up; on an upright sheet, below it."""
    scene.choose(view)
    sheet = ImageSheet(view.size or _SIZE, _IN_PRINT if view.in_print else _SIZE)
    shot, close = plan_shots(scene, view)
    colours = scene.colours() if view.field else None
    room = main = _heading(sheet, scene, shot, labelled=close is None)
    turned = _is_turned(close, shot)
    if close and sheet.width > sheet.height:
        width = min(_CLOSE_UP * sheet.width, 1.2 * room.height)
        main = replace(room, width=room.width - width - _EDGE)
        height = min(room.height, width + 4 * LINE)
        top = room.top + (room.height - height) / 2
        beside = Slot(_EDGE + room.width - width, top, width, height)
        _close_up(sheet, scene, close, beside, colours, turned=turned)
    elif close:
        main = replace(room, height=0.55 * room.height)
        below = replace(room, top=main.top + main.height, height=room.height - main.height)
        _close_up(sheet, scene, close, below, colours, turned=turned)
    camera = _panel(sheet, scene, shot, main, colours)
    _furnish(sheet, scene.key, camera)
    if colours:
        width = min(sheet.width - _TRIAD - 100, 720)
        foot = Slot(max(_TRIAD + 40, (sheet.width - width) / 2), 0, width, sheet.height - _EDGE / 2)
        sheet.colour_bar(foot, colours, colours.title(scene.scalar.title, scene.scalar.unit))
    return sheet.png()


def _comparison(scene: Scene, view: View) -> bytes:
    """Solid, theory and difference, each over its close-up of where they differ most."""
    scene.choose(replace(view, field="difference", limits=None))
    sheet = ImageSheet(view.size or _COMPARISON_SIZE, _COMPARISON_SIZE)
    theory, (shot, close) = scene.subject.theory, plan_shots(scene, view)
    assert theory is not None
    room, apart = _heading(sheet, scene, shot, labelled=True), scene.colours()
    shared, key = _shared_colours(scene, view), dict[str, None]()
    width = (room.width - 2 * _EDGE) / 3
    turned = _is_turned(close, shot)
    panels = {
        SOLID: ("(a) solid", shared),
        "theory": (f"(b) {theory.name}", shared),
        "difference": ("(c) difference", apart),
    }
    for column, (field, (title, colours)) in enumerate(panels.items()):
        scene.field = field
        box = Slot(_EDGE + column * (width + _EDGE), room.top + LINE, width, room.height - LINE)
        sheet.write(box.left + width / 2, room.top + LINE / 2, title, "center", weight="bold")
        if close:
            box = replace(box, height=box.height / 2)
            below = replace(box, top=box.top + box.height)
            unlabelled = replace(close, spot=close.spot and replace(close.spot, words=()))
            _close_up(sheet, scene, unlabelled, below, colours, turned=turned)
        camera = _panel(sheet, scene, shot, box, colours)
        key |= dict.fromkeys(scene.key)
    _furnish(sheet, list(key), camera)
    own = SCALARS[theory.field]
    foot = Slot(_TRIAD + 40, 0, 2 * width - _TRIAD - 90, sheet.height - _EDGE / 2)
    sheet.colour_bar(foot, shared, shared.title(own.title, own.unit))
    foot = replace(foot, left=box.left + 30, width=width - 60)
    sheet.colour_bar(foot, apart, apart.title("solid less theory", own.unit))
    return sheet.png()


def _is_turned(close: Shot | None, whole: Shot) -> bool:
    return close is not None and not np.allclose(close.camera.eye, whole.camera.eye)


def _shared_colours(scene: Scene, view: View) -> ColourScale:
    """The solid's, widened where the theory needs it."""
    scene.field = "theory"
    theory = scene.values()[np.isfinite(scene.values())]
    scene.field = SOLID
    own = scene.colours()
    cap = max(-own.low, own.high, float(np.abs(theory).max()))
    return colour_scale(np.append(scene.values(), theory), signed=True, cap=cap, limits=view.limits)


def _heading(sheet: ImageSheet, scene: Scene, shot: Shot, *, labelled: bool) -> Slot:
    """Write what the picture shows below the row of the key, and return the room for panels."""
    words = [*scene.words(), *([f"cut at {shot.clip}"] if shot.clip else [])]
    lines = wrapped(["; ".join(words)], sheet.width - 2 * _EDGE)[:_MOST_WORDS]
    if labelled and shot.spot and shot.spot.words:
        lines += wrapped([f"○ {shot.spot}"], sheet.width - 2 * _EDGE)
    for row, line in enumerate(lines):
        sheet.write(_EDGE, _EDGE + (row + 0.5) * LINE, line.replace(" -", " −"))
    top = _EDGE + max(len(lines), 1) * LINE + _EDGE / 2
    return Slot(_EDGE, top, sheet.width - 2 * _EDGE, sheet.height - top - _FOOT - LINE)


def _furnish(sheet: ImageSheet, key: list[str], camera: Camera) -> None:
    entries = [(name, colour) for name, (_, colour) in KEY.items() if name in key]
    sheet.key(sheet.width - _EDGE, sheet.height - _FOOT - LINE / 2 + 4, entries)
    sheet.triad(_TRIAD / 2 + 4, sheet.height - _TRIAD / 2 - 4, camera)


def _close_up(
    sheet: ImageSheet,
    scene: Scene,
    shot: Shot,
    box: Slot,
    colours: ColourScale | None,
    *,
    turned: bool,
) -> None:
    """Its words go above it and its cut below. If it is `turned`, it has a triad of its own."""
    lines = wrapped(shot.spot.words if shot.spot else (), box.width)
    for row, line in enumerate(lines):
        sheet.write(box.left + box.width / 2, box.top + (row + 0.5) * LINE, line, "center")
    above = len(lines) * LINE + 4
    box = replace(box, top=box.top + above, height=max(box.height - above - LINE, LINE))
    camera = _panel(sheet, scene, shot, box, colours)
    if turned:
        sheet.triad(box.left + _INSET, box.top + box.height - _INSET, camera, inset=True)
    across = f"{2 * camera.half_height * box.width / box.height:.2g}"
    words = f"{float(across):g} mm wide" + (f", cut at {shot.clip}" if shot.clip else "")
    sheet.write(
        box.left + box.width / 2, box.top + box.height + LINE / 2 + 2, words, "center", size=17
    )


def _panel(
    sheet: ImageSheet, scene: Scene, shot: Shot, box: Slot, colours: ColourScale | None
) -> Camera:
    """Render a shot into a box, and ring its mark."""
    plotter, factor = scene.plotter, 2 if sheet.pixels_per_unit < _SMOOTHED else 1
    camera = take(scene, shot, box.width / box.height)
    scene.edges = scene.field is None and scene.view.edges
    scene.line_width = max(factor * sheet.pixels_per_unit, 1)
    scene.marks = scene.view.marks and not shot.is_close  # they would cover what it is for
    plotter.window_size = [factor * side for side in sheet.pixels(box)]
    scene.draw(colours)
    scene.add_silhouette()
    camera.apply(plotter, 3 * scene.part.size)
    plotter.render()
    sheet.paste(box, Image.fromarray(plotter.screenshot()).reduce(factor))
    if shot.is_close or shot.is_centred or shot.zoom > 1:
        sheet.frame(box)
    if shot.is_close and scene.shows_contact:  # a ring would pass for the zone's edge
        return camera
    if shot.spot and (place := box.locate(camera, drawn_at(scene, shot.spot.point))):
        sheet.ring(place, hidden=not is_in_sight(scene, shot.spot.point, camera))
    return camera
