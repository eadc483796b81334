"""A formula's error over two parameters, with the tolerance's contour where the runs support it."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke
from matplotlib.tri import Triangulation

from fem.arrays import Floats
from reports.charts.canvas import (
    CROWD,
    Chart,
    Panel,
    is_spread_by_ratio,
    label_axes,
    panel_chart,
    scale_for,
)
from reports.findings.ratings import Rating
from reports.findings.studies import StudyRuns
from reports.papers.wording import Wording
from reports.tables.prose import Prose
from verification.records import Comparison, Record

_OFF_SCALE = 1e9  # percent: the colour of an error against a zero
_MARKERS = {
    "passes": "o",
    "too high": "^",
    "too low": "v",
    "undecided": "s",
    "no value": "x",
    "near zero": ".",
}
_LONGEST_STEP = 0.4  # of an axis: between runs further apart, nothing is interpolated
_HEIGHT = 2.7  # inches, in print
_STEPS = (0, 0.5, 1, 2, 4, 8)  # of the colours, in tolerances
_COLOURS = colormaps["YlOrBr"](np.linspace(0.02, 0.9, len(_STEPS)))  # they darken in grey too


def _coordinates(study: StudyRuns, runs: Sequence[Record]) -> tuple[Floats, Floats]:
    """The two parameters, also scaled to a unit square, in which triangles are well shaped."""
    points = np.array(
        [[run.parameters[name] for name in study.varied] for run in runs], dtype=float
    )
    swept = ([run.parameters[name] for run in study.swept.runs] for name in study.varied)
    logs = [is_spread_by_ratio(column) for column in swept]
    even = np.where(logs, np.log(np.where(logs, points, 1)), points)
    return points, (even - even.min(axis=0)) / np.maximum(np.ptp(even, axis=0), 1e-300)


def spans_an_area(rating: Rating) -> bool:
    """Whether a formula has errors over two numeric parameters, and not only along a line."""
    study, runs = rating.study, [run for run, _ in rating.rated]
    values = (run.parameters.get(name) for run in study.runs for name in study.varied)
    if (
        len(study.varied) != 2
        or len(runs) < 4
        or not all(isinstance(x, int | float) for x in values)
    ):
        return False
    square = _coordinates(study, runs)[1]
    return bool(np.linalg.matrix_rank(square - square.mean(axis=0), tol=1e-6) == 2)


def _formulas(rating: Rating) -> list[Comparison | None]:
    """In every run; nothing where it has no error, as where the run failed."""
    rated = {id(run): formula for run, formula in rating.rated}
    return [rated.get(id(run)) for run in rating.study.runs]


def _kinds(rating: Rating) -> list[str]:
    """Of every run."""
    zeros = {id(run): "near zero" for run in rating.negligible}
    zeros |= {id(run): "too high" for run, _ in rating.against_zero}
    pairs = zip(rating.study.runs, _formulas(rating), strict=True)
    return [zeros.get(id(run)) or _kind(formula) for run, formula in pairs]


def _kind(formula: Comparison | None) -> str:
    if formula is None:
        return "no value"
    if formula.verdict == "fail":
        return "too low" if (formula.error_percent or 0) < 0 else "too high"
    return "passes" if formula.verdict == "pass" else "undecided"


def _supported(rating: Rating) -> tuple[Triangulation | None, Floats]:
    """The triangles in which the error may be interpolated, and the error in each run.

    Their corners are near each other, have errors with narrow bars from a model that holds, and
    do not fail on opposite sides: between those, no run has shown that the formula passes.
    """
    study, formulas = rating.study, _formulas(rating)
    points, square = _coordinates(study, study.runs)
    errors = np.array([(each.error_percent or 0) if each else 0 for each in formulas], dtype=float)
    is_known = np.array(
        [
            each is not None
            and (each.error_uncertainty_percent or 0) <= rating.tolerance / 2
            and not run.quantities[rating.quantity].out_of_range
            for run, each in zip(study.runs, formulas, strict=True)
        ]
    )
    corners = Triangulation(*square.T).triangles
    highest, lowest = errors[corners].max(axis=1), errors[corners].min(axis=1)
    is_good = is_known[corners].all(axis=1) & (
        np.ptp(square[corners], axis=1) <= _LONGEST_STEP
    ).all(1)
    is_good &= (highest <= rating.tolerance) | (lowest >= -rating.tolerance)
    if not is_good.any():
        return None, errors
    return Triangulation(points[:, 0], points[:, 1], corners[is_good]), errors


def _contours(rating: Rating) -> list[float]:
    """The signed tolerances that the error crosses in a supported triangle."""
    mesh, errors = _supported(rating)
    found = errors[mesh.triangles] if mesh else np.zeros((0, 3))
    levels = -rating.tolerance, rating.tolerance
    return [x for x in levels if ((found.min(axis=1) < x) & (x < found.max(axis=1))).any()]


def _boxes(rating: Rating) -> list[tuple[float, ...]]:
    """The stated ranges that are rectangles on the map."""
    names = rating.study.varied
    plain = (each.bounds for each in rating.ranges if set(each.bounds) == set(names))
    return [tuple(float(end) for name in names for end in bounds[name]) for bounds in plain]


def _map(wording: Wording, rating: Rating, colours: ScalarMappable, axes: Axes) -> None:
    study, (mesh, errors) = rating.study, _supported(rating)
    against_zero = {id(run) for run, _ in rating.against_zero}
    sizes = np.where([id(run) in against_zero for run in study.runs], _OFF_SCALE, np.abs(errors))
    points, square = _coordinates(study, study.runs)
    halo = [withStroke(linewidth=2.2, foreground="white")]
    if mesh:
        low, size = points.min(axis=0), np.ptp(points, axis=0)
        gaps = Rectangle(low, *size, fill=False, hatch="////", ec="0.7", lw=0, zorder=0)
        sides = np.diff(square[mesh.triangles], axis=1)
        if not np.isclose(np.abs(np.linalg.det(sides)).sum() / 2, 1):  # the square's area
            gaps.set_label("error unknown")
        axes.add_patch(gaps)
        steps = np.asarray(colours.norm.boundaries)  # type: ignore[attr-defined]
        levels, fills = [*-steps[:0:-1], *steps[1:]], [*_COLOURS[:0:-1], *_COLOURS]
        axes.tricontourf(mesh, errors, levels, colors=fills, extend="both")
    if mesh and (crossed := _contours(rating)):
        axes.tricontour(mesh, errors, crossed, colors="black", linestyles="solid", linewidths=1.2)
        axes.plot([], [], color="black", lw=1.2, label="tolerance")
    for left, right, bottom, top in _boxes(rating):
        box = Rectangle((left, bottom), right - left, top - bottom, fill=False, path_effects=halo)
        box.set(ls="--", ec="#0072B2", lw=1.3, zorder=4, label="range found")
        axes.add_patch(box)
    kinds, crowded = np.array(_kinds(rating)), len(points) > CROWD
    for kind, marker in _MARKERS.items():
        if (chosen := kinds == kind).any():
            fill = "black" if marker in "x." else colours.to_rgba(sizes[chosen])
            edge = {} if marker in "x." else {"edgecolors": "black", "path_effects": halo}
            size = 5 if crowded else 16
            style = {"marker": marker, "lw": 0.6, "zorder": 3, "rasterized": crowded, **edge}
            axes.scatter(*points[chosen].T, size, fill, **style)  # type: ignore[arg-type,call-arg]
            axes.plot([], [], marker, mfc="white", mec="black", mew=0.6, label=kind)
    axes.use_sticky_edges = False
    for which, name, column in zip("xy", study.varied, points.T, strict=True):
        swept = [float(run.parameters[name]) for run in study.swept.runs]
        scale_for(axes, which, column.tolist(), swept)
    axes.autoscale_view()
    x, y = map(wording.axis, study.varied)
    label_axes(axes, x, y, wording.rated(rating))
    strip = axes.inset_axes((1.04, 0, 0.05, 1))
    axes.figure.colorbar(colours, strip, format="%g", label="size of the error (%)")


def validity_map(wording: Wording, found: Sequence[Rating], name: str) -> Chart:
    """A panel for each formula, on one scale of colours."""
    steps = [step * max(rating.tolerance for rating in found) for step in _STEPS]
    norm = BoundaryNorm(steps, len(_COLOURS), extend="max")
    colours = ScalarMappable(norm, ListedColormap(_COLOURS))
    between = "The runs are too far apart to interpolate between them."
    if any(_supported(rating)[0] for rating in found):
        between = "The error is interpolated only between neighbouring runs; the rest is hatched."
    caption = Prose(
        *(wording.subject, ": validity map for ", wording.full(found[0].quantity), ", "),
        f"against {wording.reference_in_full}. Each mark is a run. {between}",
    )
    panels = [Panel(partial(_map, wording, rating, colours), _HEIGHT) for rating in found]
    return panel_chart(name, caption, panels)
