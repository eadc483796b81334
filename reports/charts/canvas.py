"""Matplotlib figures in the house style, without pyplot or any global change."""

import io
import itertools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from string import ascii_lowercase
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from reports.charts.lettering import lettered, with_all_glyphs
from reports.tables.columns import input_text
from reports.tables.prose import Prose
from verification.ranges.axes import is_logarithmic

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^Dvp*XP<>h"
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
BAND: dict[str, Any] = {"color": "#009E73", "alpha": 0.13, "lw": 0}  # of the tolerance
CROWD = 300  # runs from which points are embedded as an image, to keep the file small
COLUMN = 84 / 25.4
"""The width of a figure for print, in inches: a column of a journal."""
_STYLE = {
    "font.size": 9,
    "font.family": ["sans-serif"],
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "legend.frameon": False,
    "lines.markersize": 4,
    "lines.linewidth": 1.3,
    "svg.fonttype": "none",
    "svg.hashsalt": "beamproof",
    "text.parse_math": True,  # `lettered` keeps a user's $ from starting any
    "text.usetex": False,
}
_IN_PRINT = {
    "font.family": ["STIXGeneral", "serif"],  # a Times that comes with Matplotlib
    "mathtext.fontset": "stix",
    "axes.titlesize": 9,
    "lines.linewidth": 1,
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "savefig.bbox": None,
}
_NO_DATES = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}
_LEGEND_ROW = 0.2  # inches
_LEGEND_WIDTH, _KEY_WIDTH = 215, 34  # points: of a row, and of a line's sample with its spaces
_MOST_TICKS = 6
_DECADE = 10
_TALLEST = 6.3  # inches of panels, which leaves a page room for the legend and the caption
Tile = tuple[float, float, float, float]


class Tiled(Figure):
    """A figure whose pieces a narrow page may set one below the other."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__((width, height))
        self.tiles: list[Tile] = []

    def box(self, left: float, top: float, width: float, height: float) -> Tile:
        """Inches from the top left corner, as Matplotlib's shares from the bottom left."""
        across, up = self.get_size_inches()
        return left / across, 1 - (top + height) / up, width / across, height / up

    def add_tile(self, left: float, top: float, width: float, height: float) -> None:
        """Name a piece, in inches from the top left corner."""
        self.tiles.append(self.box(left, top, width, height))


@dataclass(frozen=True)
class Panel:
    """One pair of axes, and its height in print, in inches. What it labels goes into the legend."""

    paint: Callable[[Axes], None]
    height: float = 2.05


@dataclass(frozen=True)
class Chart:
    """A figure that is drawn when it is needed.

    `draw` lays it out for a screen. In print its `panels` stand one below the other, under a
    legend whose title is `key`.
    """

    name: str
    caption: str
    draw: Callable[[], Figure]
    panels: Sequence[Panel] = ()
    key: str = ""
    is_printed: bool = False

    def printed(self) -> list["Chart"]:
        """Figures of a column's width, each of which fits a page."""
        count = math.ceil(sum(panel.height for panel in self.panels) / _TALLEST)
        while True:
            ends = [math.ceil(len(self.panels) * part / count) for part in range(count + 1)]
            groups = [self.panels[low:high] for low, high in itertools.pairwise(ends)]
            if all(len(x) < 2 or sum(panel.height for panel in x) <= _TALLEST for x in groups):
                break
            count += 1
        groups = list(filter(None, groups))
        return [
            Chart(
                self.name + (f"-{number}" if number > 1 else ""),
                Prose(self.caption, f" Part {number} of {len(groups)}." if groups[1:] else ""),
                partial(stacked, group, self.key),
                is_printed=True,
            )
            for number, group in enumerate(groups, start=1)
        ]

    def render(self, kind: str) -> bytes:
        """The figure as `svg`, `png` or `pdf`."""
        return self.render_tiled(kind)[0]

    def render_tiled(self, kind: str) -> tuple[bytes, list[Tile]]:
        """The figure, and its pieces if it has any."""

        def saved() -> tuple[bytes, list[Tile]]:
            content, figure = io.BytesIO(), self.draw()
            dpi = 600 if self.is_printed else 200
            figure.savefig(content, format=kind, dpi=dpi, metadata=_NO_DATES.get(kind))
            return content.getvalue(), figure.tiles if isinstance(figure, Tiled) else []

        style = _STYLE | _IN_PRINT if self.is_printed else _STYLE
        with matplotlib.rc_context(style):  # type: ignore[arg-type]
            return with_all_glyphs(saved, f"{self.name}.{kind}", is_text=kind == "svg")


def panel_chart(name: str, caption: str, panels: Sequence[Panel], key: str = "") -> Chart:
    """On a screen, these stand side by side."""
    return Chart(name, caption, partial(_tiled, panels, key), panels, key)


def looks() -> Iterator[dict[str, Any]]:
    """Of one series after another. They differ in marker and dashes too, for print in grey."""
    for colour, marker, dashes in zip(
        *map(itertools.cycle, (COLOURS, MARKERS, DASHES)), strict=False
    ):
        yield {"color": colour, "marker": marker, "ls": dashes, "mfc": "none"}


def label_axes(axes: Axes, x: str, y: str, title: str = "") -> None:
    """Each is broken into lines that fit the narrowest panel."""
    axes.set(xlabel=lettered(x, 190), ylabel=lettered(y, 120), title=lettered(title, 190))


def _legend(grid: Sequence[Axes], key: str) -> tuple[dict[str, Artist], int, float]:
    """The entries of all panels, how many fit side by side, and their height in inches."""
    entries: dict[str, Any] = {}
    for axes in (each for frame in grid for each in frame.findobj(Axes)):
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    if not entries:
        return {}, 1, 0
    lines = [line for label in entries for line in label.split("\n")]
    widest = max(5 * len(re.sub(r"\\[a-zA-Z]+|[${}_^]", "", line)) for line in lines)
    across = min(max(_LEGEND_WIDTH // (widest + _KEY_WIDTH), 1), len(entries))
    rows = math.ceil(len(lines) / across) + (lettered(key).count("\n") + 1 if key else 0)
    return entries, across, _LEGEND_ROW * rows


def _tiled(panels: Sequence[Panel], key: str) -> Figure:
    """A grid with fixed margins, which draws much faster than an automatic layout."""
    figure = Tiled(1, 1)
    grid = [figure.add_axes((0, 0, 1, 1)) for _ in panels]
    for axes, panel in zip(grid, panels, strict=True):
        panel.paint(axes)
    entries, across, top = _legend(grid, key)
    top += _LEGEND_ROW / 2 if entries else 0
    columns = 2 if len(grid) == 4 else min(len(grid), 3)
    width, height = {1: 5.2, 2: 4.6}.get(columns, 3.4), 1.5 * max(x.height for x in panels)
    figure.set_size_inches(columns * width, math.ceil(len(grid) / columns) * height + top)
    if entries:
        figure.add_tile(0, 0, width, top)
        add_legend(figure, list(entries.values()), list(entries), across, lettered(key))
    for index, axes in enumerate(grid):
        row, column = divmod(index, columns)
        x, y, right = (
            column * width,
            top + row * height,
            0.8 if axes.child_axes and axes.axison else 0.15,
        )
        figure.add_tile(x, y, width, height)
        axes.set_position(figure.box(x + 0.9, y + 0.45, width - 0.9 - right, height - 1.05))
    return figure


def stacked(panels: Sequence[Panel], key: str = "", width: float = COLUMN) -> Figure:
    """One below the other, with margins that grow until nothing is clipped."""
    heights = [panel.height for panel in panels]
    figure = Figure((width, sum(heights)), layout="constrained")
    ratios = [height - 0.5 for height in heights]  # less a title and an axis
    grid = list(figure.subplots(len(panels), squeeze=False, height_ratios=ratios).flat)
    for axes, panel, letter in zip(grid, panels, itertools.cycle(ascii_lowercase), strict=False):
        panel.paint(axes)
        if len(panels) > 1:
            axes.set_title(f"({letter}) {axes.get_title()}".strip())
    entries, across, height = _legend(grid, key)
    if entries:
        figure.set_figheight(sum(heights) + height)
        place = "outside upper center"
        add_legend(figure, list(entries.values()), list(entries), across, lettered(key), place)
    return figure


def add_legend(
    figure: Figure,
    keys: Sequence[Artist],
    labels: Sequence[str],
    columns: int,
    title: str = "",
    place: Any = "upper left",
) -> None:
    """Above the panels."""
    figure.legend(
        keys,
        labels,
        loc=place,
        ncols=columns,
        title=title or None,
        alignment="left",
        handlelength=2.2,
        handletextpad=0.4,
        columnspacing=1,
    )


def is_spread_by_ratio(values: Sequence[float | str]) -> bool:
    """Whether they call for a logarithmic axis. A short series such as 5, 10, 20 does not."""
    return is_logarithmic(values) and max(map(float, values)) > _DECADE * min(map(float, values))


def scale_for(axes: Axes, which: str, values: Sequence[float], swept: Sequence[float] = ()) -> None:
    """An axis for a varied input, logarithmic if it was `swept` so. Few values are its ticks."""
    axis, distinct = axes.xaxis if which == "x" else axes.yaxis, sorted(set(swept or values))
    if is_spread_by_ratio(distinct):
        log_scale(axes, which, min(values), max(values))
        places = np.log(distinct)
    else:
        axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
        places = np.array(distinct)
    if 1 < len(distinct) <= _MOST_TICKS and np.diff(places).min() >= np.ptp(places) / 7:
        axis.set_ticks(distinct, [input_text(each, 4) for each in distinct])
        axis.set_minor_locator(NullLocator())


def log_scale(axes: Axes, which: str, low: float, high: float) -> None:
    """A logarithmic axis with plain numbers."""
    (axes.set_xscale if which == "x" else axes.set_yscale)("log")
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_locator(
        LogLocator(subs=(1,) if high > 150 * low else (1, 3) if high > 20 * low else (1, 2, 5))
    )
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


@cache
def typeset(latex: str) -> str:
    """A formula as inline SVG outlines, which need no fonts and no scripts. Empty if it fails."""
    style = {"mathtext.fontset": "cm", "text.usetex": False}
    try:
        with matplotlib.rc_context(style):  # type: ignore[arg-type]
            path = TextPath((0, 0), "$" + latex.replace(r"\frac", r"\dfrac") + "$", size=160)
    except (ValueError, RecursionError):
        return ""
    letters = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C"}
    steps, xs, ys = [], [], []
    for points, code in path.iter_segments(simplify=False):
        if code == Path.CLOSEPOLY:
            steps.append("Z")
            continue
        xs += points[::2].tolist()
        ys += points[1::2].tolist()
        steps.append(letters[code] + " ".join(f"{value:.0f}" for value in points))
    if not xs:
        return ""
    width, height = max(xs) - min(xs) + 20, max(ys) - min(ys) + 20
    return (
        f'<svg role="img" width="{width / 10:.0f}" height="{height / 10:.0f}" '
        f'viewBox="{min(xs) - 10:.0f} {-max(ys) - 10:.0f} {width:.0f} {height:.0f}">'
        f'<path transform="scale(1 -1)" d="{"".join(steps)}"/></svg>'
    )
