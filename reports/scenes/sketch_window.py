"""An inspected part with its faces numbered. This runs in a child process; see `pictures`."""

import io
from typing import Any

import numpy as np
import pyvista as pv
from scipy import ndimage

from reports.scenes import glyphs
from reports.scenes.sketch import Sketch

_PLAIN, _SINGULAR = "#d9dde2", "#d00000"
_COLOURS = ("#56B4E9", "#E69F00", "#009E73", "#CC79A7", "#0072B2", "#a89f00", "#b08968")
_SECTION, _LOADS = "#5b2a86", ("#d62728", "#7f3b08", "#01665e", "#1a237e")
_MARKINGS = ("#202020", "#00707a", "#6b4f00")
_VIEW = (900, 760)  # pixels, of each of the two views
_DIRECTIONS = ((1.0, -1.3, 0.9), (-1.0, 1.3, -0.9))  # from opposite sides, to see most faces
_LEAST_PIXELS = 12  # of a face that gets a label
_LABEL = (26, 16)  # pixels that a label keeps to itself
_LIFT = 0.004  # of the body's size, so that a label is not hidden by its own face
_COLD, _WARM = (20, 70, 255), (255, 30, 0)
_MOST_IN_LEGEND = 12
_QUIETLY = {"reset_camera": False, "render": False}


def sketch_still(sketch: Sketch) -> bytes:
    """A PNG of two views, in which each face that shows has its number."""
    from PIL import Image

    surface, views = _surface(sketch), list[Any]()
    for direction in _DIRECTIONS:
        plotter = pv.Plotter(off_screen=True, window_size=list(_VIEW))
        plotter.disable_anti_aliasing()
        places = _label_places(plotter, surface, sketch, direction)
        _draw(plotter, surface, sketch, legend=not views)
        for number, (x, y) in places.items():
            label = plotter.add_text(
                str(number), position=(x, y), font_size=8, color="black", render=False
            )
            label.prop.justification_horizontal = "center"
            label.prop.justification_vertical = "center"
        plotter.render()
        views.append(plotter.screenshot())
        plotter.close()
    content = io.BytesIO()
    Image.fromarray(np.hstack(views)).save(content, "png", compress_level=3)
    return content.getvalue()


def sketch_window(sketch: Sketch) -> None:
    """Show the part until the user closes the window."""
    title = f"beamproof: {sketch.title}"
    plotter = pv.Plotter(off_screen=False, notebook=False, window_size=[1280, 800], title=title)
    surface = _surface(sketch)
    _draw(plotter, surface, sketch, legend=True)
    middles, places, labels = sketch.triangles.mean(axis=1), [], []
    normals = np.cross(*(sketch.triangles[:, 1:] - sketch.triangles[:, :1]).swapaxes(0, 1))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)
    for number in np.unique(sketch.numbers):
        own = np.flatnonzero(sketch.numbers == number)
        central = own[np.linalg.norm(middles[own] - middles[own].mean(axis=0), axis=1).argmin()]
        lift = _LIFT * surface.length * normals[central]
        places += [middles[central] + lift, middles[central] - lift]  # the inner one is hidden
        labels += [str(number)] * 2
    plotter.add_point_labels(
        np.array(places), labels, show_points=False, shape_color="white", font_size=14
    )
    plotter.view_vector(_DIRECTIONS[0], viewup=(0, 0, 1))
    plotter.show()


def _surface(sketch: Sketch) -> Any:
    corners = np.arange(3 * len(sketch.triangles)).reshape(-1, 3)
    return pv.PolyData.from_regular_faces(sketch.triangles.reshape(-1, 3), corners)


def _label_places(
    plotter: Any, surface: Any, sketch: Sketch, direction: tuple[float, ...]
) -> dict[int, tuple[int, int]]:
    """Aim the camera, paint each face in its number, and find the pixel deepest inside each."""
    codes = (sketch.numbers[:, None] >> [0, 8, 16] & 255).astype(np.uint8)
    plotter.set_background("black")
    actor = plotter.add_mesh(surface.copy(), scalars=codes, rgb=True, lighting=False)
    plotter.enable_parallel_projection()
    plotter.view_vector(direction, viewup=(0, 0, 1))
    if sketch.markings:  # an arm may reach far beyond the part
        points = np.vstack([surface.points, *(m.lines.reshape(-1, 3) for m in sketch.markings)])
        plotter.reset_camera(bounds=pv.PolyData(points).bounds, render=False)
    plotter.camera.zoom(0.85 if sketch.arrows else 0.95)
    shown = plotter.screenshot()[::-1, :, :3].astype(int) @ [1, 1 << 8, 1 << 16]
    plotter.remove_actor(actor, **_QUIETLY)
    depth = ndimage.distance_transform_edt(ndimage.morphological_gradient(shown, size=3) == 0)
    numbers, counts = np.unique(shown[np.isin(shown, sketch.numbers)], return_counts=True)
    places, free = {}, np.ones(shown.shape, dtype=bool)
    for count, number in sorted(zip(counts.tolist(), numbers.tolist(), strict=True)):
        rows, columns = np.nonzero((shown == number) & free)
        if count >= _LEAST_PIXELS and len(rows):
            deepest = depth[rows, columns].argmax()
            x, y = places[number] = int(columns[deepest]), int(rows[deepest])
            free[max(y - _LABEL[1], 0) : y + _LABEL[1], max(x - _LABEL[0], 0) : x + _LABEL[0]] = (
                False
            )
    return places


def _colour(shade: int) -> str:
    return _COLOURS[(shade - 1) % len(_COLOURS)] if shade else _PLAIN


def _draw(plotter: Any, surface: Any, sketch: Sketch, *, legend: bool) -> None:
    plotter.set_background("white")
    span = surface.length
    colours: Any
    palette = [pv.Color(_colour(shade)).int_rgb for shade in range(len(sketch.regions) + 1)]
    colours = np.array(palette, dtype=np.uint8)[sketch.shades]
    plotter.add_mesh(
        surface, scalars=colours, rgb=True, ambient=0.35, diffuse=0.7, reset_camera=False
    )
    if len(borders := _borders(sketch.triangles, sketch.numbers)):
        plotter.add_mesh(glyphs.lines(borders), color="#333333", line_width=1.5, **_QUIETLY)
    entries = [(name, _colour(shade)) for shade, name in enumerate(sketch.regions, start=1)]
    for shade, dots in sketch.dots.items():
        if len(dots):
            plotter.add_points(dots, color=_colour(shade), point_size=8, **_QUIETLY)
    if len(sketch.singular):
        tubes = glyphs.tubes(sketch.singular, span)
        plotter.add_mesh(tubes, color=_SINGULAR, lighting=False, **_QUIETLY)
        entries.append(("singular edges", _SINGULAR))
    for name, triangles in sketch.sections.items():
        rim = _borders(triangles, np.zeros(len(triangles), dtype=np.intp))
        tubes = glyphs.tubes(rim, 2 * span)
        plotter.add_mesh(tubes, color=_SECTION, lighting=False, **_QUIETLY)
        entries.append((f"{name} (section)", _SECTION))
    for number, marking in enumerate(sketch.markings):
        colour = _MARKINGS[number % len(_MARKINGS)]
        entries.append((marking.label, colour))
        if marking.warmth is not None:
            colours = np.outer(marking.warmth, _WARM) + np.outer(1 - marking.warmth, _COLD)
            balls = glyphs.spots(marking.lines[:, 0], "ball", span, colours)
            plotter.add_mesh(balls, scalars="colours", rgb=True, lighting=False, **_QUIETLY)
        elif len(marking.lines):
            tubes = glyphs.tubes(marking.lines, span)
            plotter.add_mesh(tubes, color=colour, lighting=False, **_QUIETLY)
    for number, arrows in enumerate(sketch.arrows):
        colour = _LOADS[number % len(_LOADS)]
        entries.append((arrows.label, colour))
        if len(arrows.points):
            shapes = glyphs.arrows(arrows.points, arrows.vectors, arrows.normals, span)
            plotter.add_mesh(shapes, color=colour, **_QUIETLY)
    plotter.add_axes(color="black")
    if legend:
        rows = [(sketch.title, "black"), *entries[::-1][:_MOST_IN_LEGEND]]
        for row, (words, colour) in enumerate(rows, start=1):
            plain = words.replace("$", r"\$").replace("|", r"\|")  # VTK would typeset those
            place = (12, plotter.window_size[1] - 26 * row - 6)
            plotter.add_text(plain, position=place, font_size=10, color=colour, render=False)


def _borders(triangles: Any, numbers: Any) -> Any:
    """The triangles' sides that their face has only once."""
    points = triangles.reshape(-1, 3)
    steps = np.round((points - points.min(axis=0)) / np.ptp(points) * 1e6 + 0.123).astype(np.int64)
    _, first, nodes = np.unique(
        steps @ [1, 1 << 21, 1 << 42], return_index=True, return_inverse=True
    )
    sides = np.sort(nodes.reshape(-1, 3)[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2))
    keys = (sides @ [len(first), 1]) * (numbers.max() + 1) + np.repeat(numbers, 3)
    _, index, counts = np.unique(keys, return_index=True, return_counts=True)
    return points[first][sides[index[counts % 2 == 1]]]
