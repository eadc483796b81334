"""A case's drawing as a figure for print, lettered with the study's symbols.

Of SVG, this knows paths, circles and text alone, with arrowheads and one hatching.
"""

import logging
import re
from collections.abc import Collection
from functools import partial
from typing import Any
from xml.etree import ElementTree

from fontTools.pens.basePen import BasePen
from fontTools.svgLib.path import parse_path
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from reports.charts.canvas import Chart, Panel, panel_chart
from reports.charts.lettering import lettered
from reports.papers.wording import Wording
from reports.tables.prose import Prose

_log = logging.getLogger("beamproof")
_KNOWN = ("defs", "title", "rect", "path", "circle", "text")
_SIDES = {"start": "left", "middle": "center", "end": "right"}
_LINE = 0.5  # points for a pixel of a line's width
_HEADS = 10, 20  # pixels: the arrowheads of a thin line, such as a dimension, and of a thick one
_HEIGHT = 1.8  # inches
_RISE = 5  # pixels from a text's baseline to its middle


class _PathPen(BasePen):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.steps: list[tuple[Any, Any]] = []

    def _moveTo(self, point: Any) -> None:
        self.steps.append((point, Path.MOVETO))

    def _lineTo(self, point: Any) -> None:
        self.steps.append((point, Path.LINETO))

    def _curveToOne(self, *points: Any) -> None:
        self.steps += [(point, Path.CURVE4) for point in points]

    def _closePath(self) -> None:
        self.steps.append(((0, 0), Path.CLOSEPOLY))


def _arrowhead(axes: Axes, tip: Any, behind: Any, keys: dict[str, str]) -> None:
    along = complex(*behind) - complex(*tip)
    size = _HEADS[float(keys.get("stroke-width", 1)) > 1]
    corners = [complex(*tip) + size * along / abs(along) * x for x in (0, 1 + 0.3j, 1 - 0.3j)]
    axes.fill([z.real for z in corners], [z.imag for z in corners], color=keys["stroke"], lw=0)


def _path(axes: Axes, keys: dict[str, str]) -> None:
    parse_path(keys["d"], pen := _PathPen())
    points, codes = zip(*pen.steps, strict=True)
    fill, stroke = keys.get("fill", "none"), keys.get("stroke", "none")
    style: dict[str, Any] = {
        "fc": fill,
        "ec": stroke,
        "lw": _LINE * float(keys.get("stroke-width", 1)),
    }
    if fill.startswith("url"):
        style = {"fill": False, "ec": "0.3", "hatch": "//////", "lw": 0}
    axes.add_patch(PathPatch(Path(points, codes), **style))
    if fill != "none" and codes.count(Path.MOVETO) > 1 and "fill-rule" in keys:  # a hole
        start = codes.index(Path.MOVETO, 1)
        axes.add_patch(PathPatch(Path(points[start:], codes[start:]), **style | {"fc": "white"}))
    if "marker-start" in keys:
        _arrowhead(axes, points[0], points[1], keys)
    if "marker-end" in keys:
        _arrowhead(axes, points[-1], points[-2], keys)


def _paint(root: Any, wording: Wording, quantities: Collection[str], axes: Axes) -> None:
    """A dot belongs to the text after it, which names the quantity that is read there."""
    dot = None
    for element in root:
        kind, keys = element.tag.rpartition("}")[2], element.attrib
        is_shape = kind == "rect" and "x" in keys  # and not the background
        if is_shape or kind not in _KNOWN or keys.keys() & {"transform", "style", "class"}:
            raise ValueError(f"its <{kind}> is no plain path, circle or text")
        if kind == "path":
            _path(axes, keys)
        elif kind == "circle":
            dot = float(keys["cx"]), float(keys["cy"])
        elif kind == "text" and element.text:
            keys = {"text-anchor": "start", "fill": "black", **keys}
            names = re.findall(r"\w+_\w+", element.text)
            if all(name in quantities or name in wording.first.parameters for name in names):
                place = float(keys["x"]), float(keys["y"]) - _RISE
                side, text = _SIDES[keys["text-anchor"]], lettered(wording.in_symbols(element.text))
                axes.text(*place, text, ha=side, va="center", color=keys["fill"])
                axes.update_datalim([place])
                if dot:
                    axes.plot(*dot, "o", color=keys["fill"], ms=3)
            dot = None
    axes.margins(0.03)
    axes.autoscale_view()
    axes.invert_yaxis()
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()


def drawing_chart(wording: Wording, quantities: Collection[str]) -> Chart | None:
    """With a dot where each of these quantities is read. Nothing if the part has no drawing."""
    if not (wording.study.drawing and wording.is_solid):
        return None
    try:
        root = ElementTree.fromstring(wording.study.drawing)
        _paint(root, wording, quantities, Figure().add_subplot())
    except (ElementTree.ParseError, ArithmeticError, LookupError, ValueError) as error:
        _log.warning("the drawing of %s is left out of the paper: %s", wording.study.name, error)
        return None
    caption = Prose(wording.subject, ": dimensions and loads, not to scale. Hatched: fixed.")
    panel = Panel(partial(_paint, root, wording, quantities), _HEIGHT)
    return panel_chart(f"{wording.study.name}-drawing", caption, [panel])
