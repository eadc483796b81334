"""A PyVista scene of one stored field: the deformed part, its colours, edges and marks."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules.vtkFiltersHybrid import vtkPolyDataSilhouette

from fem.arrays import Flags, Floats, Integers
from reports.scenes.colours import ColourScale, colour_scale, number
from reports.scenes.fields import OF_A_CONTACT, OF_THE_THEORY, SOLID, Scalar, find_scalar
from reports.scenes.grid import DEPTH, read_grid
from reports.scenes.magnification import magnification
from reports.scenes.marks import load_arrows, mount_marks
from reports.scenes.part import StoredPart
from reports.scenes.subject import Subject
from reports.scenes.view import View
from verification.errors import InputError

Plane = tuple[Floats, Floats]
"""A normal that points to the side that is cut away, and a point; on the unloaded part."""

_PEAKED = 3  # times the median pressure of a contact: more is taken for a singular rim
KEY = {
    "supports": ("black", "#222222"),
    "bedding": ("blue", "#3d8bff"),
    "rigid faces": ("slate", "#5d6d7e"),
    "masses": ("pink", "#ff5fc8"),
    "contacts": ("orange", "#ff8a00"),
    "fibres": ("olive", "#6b7a00"),
    "loads": ("green", "#009e4f"),
    "sections": ("teal", "#00a5b5"),
    "curves": ("cyan", "#00d5ff"),
    "between materials": ("brown", "#8b4513"),
    "no theory": ("grey", "#c4c4c4"),
}
_INK = "#101010"
_SHARP = 40  # degrees between facets, from which their edge is drawn
_NO_HEAT = 1e-6  # of the largest change of temperature: anything less is round-off
_OFF_THE_NODES = 1e-6  # of the part's size: a cut through nodes would fray
_IN_FRONT = -66000  # units of depth: more than the whole range
_QUIETLY = {"render": False, "reset_camera": False}


class Scene:
    """Call `choose`, set any attributes, then call `draw`.

    Colours are not lit, so each is exactly that of the colour bar. Outlines show the shape instead.
    """

    def __init__(self, plotter: Any, subject: Subject) -> None:
        self.plotter, self.subject, self.part = plotter, subject, StoredPart(read_grid(subject))
        self.edges, self.marks = False, True
        self.plane: Plane | None = None
        self.span = self.part.size  # of what the picture shows, which sizes the marks
        self.line_width = 1.0
        self.shown: Any = None  # the coloured mesh, with `value` and `motion` at its points
        self.rest: Floats = np.empty((0, 3))  # where those lie on the unloaded part
        self.key: list[str] = []
        self._moving: dict[str, tuple[Any, Floats]] = {}
        self._natural_scales: dict[int, float] = {}
        self.view = View()
        plotter.set_background("white")

    def choose(self, view: View) -> None:
        """Take a field, a state, the limits of the colours and the scale of the deformation."""
        self.field, self.state, self.limits = view.field, view.state, view.limits
        self.view = view
        if view.field in OF_A_CONTACT and "contact" not in self.part.grid.point_data:
            raise InputError(f"this part has no contact, and so no field {view.field}")
        state = self.subject.states[view.state]
        motion, self.is_mode = self.part.array("displacement", view.state), state.kind == "mode"
        if self.is_mode and view.compare:
            raise InputError(f"the hand theory is of the loaded part, and not of {state.name}")
        self.motion: Floats = (
            motion / np.linalg.norm(motion, axis=1).max() if self.is_mode else motion
        )
        self.scale = view.scale or 0.0
        if view.field and view.scale is None and not self.shows_contact:
            self.scale = self.natural_scale

    @property
    def shows_contact(self) -> bool:
        """Then only the contacts' faces are drawn, which the rest of the part would hide."""
        return self.field in OF_A_CONTACT

    @property
    def natural_scale(self) -> float:
        """A large deflection is true to scale."""
        if self.subject.states[self.state].kind == "large":
            return 1.0
        if self.state not in self._natural_scales:
            found = magnification(self.part, self.motion, is_mode=self.is_mode)
            self._natural_scales[self.state] = found
        return self._natural_scales[self.state]

    @property
    def scalar(self) -> Scalar:
        """A mode has no size, so it shows its motion over the largest, whatever is asked."""
        name = self.field or "von_mises"
        scalar = Scalar(SOLID, None, "solid", "MPa") if name == SOLID else find_scalar(name)
        if self.is_mode:
            scalar = scalar if scalar.array == "displacement" else find_scalar("displacement")
            return replace(scalar, title=f"relative {scalar.title}", unit="")
        if name in (SOLID, *OF_THE_THEORY) and (theory := self.subject.theory):
            own = find_scalar(theory.field)
            return replace(scalar, title=f"{own.title}, {scalar.title}", unit=own.unit)
        return scalar

    @property
    def _has_gaps(self) -> bool:
        """Whether the field exists in only some of the part."""
        return self.scalar.array in OF_THE_THEORY and DEPTH in self.part.grid.point_data

    def _everywhere(self) -> Floats:
        scalar = self.scalar
        return scalar.of(self.motion if self.is_mode else self.part.array(scalar.array, self.state))

    def values(self) -> Floats:
        """The chosen scalar at every node; NaN where it does not exist."""
        values = self._everywhere()
        return np.where(self.part.grid[DEPTH] < 0, np.nan, values) if self._has_gaps else values

    def colours(self) -> ColourScale:
        """They take in the values, less any stress peak too small in area to be real."""
        values, scalar, cap = self.values(), self.scalar, np.inf
        if self.shows_contact and values.any():
            cap = max(_PEAKED * float(np.median(values[values > 0])), self.subject.true_peak)
        elif scalar.unit == "MPa" and scalar.array != "theory" and not self.limits:
            known = self.subject.true_peak
            if scalar.array == "difference":  # its peaks are what it is for
                known = float(np.nanmax(np.abs(values))) / 2
            cap = max(self.part.common_size(values), known) or np.inf
        numbers = values[np.isfinite(values)]
        return colour_scale(numbers, signed=scalar.signed, cap=cap, limits=self.limits)

    def heights(self, points: Floats) -> Floats:
        """Of unloaded points over the clipping plane; negative for those that stay."""
        if self.plane is None:
            return np.full(len(points), -1.0)
        return np.asarray((points - self.plane[1]) @ self.plane[0])

    @property
    def kept(self) -> Flags:
        """The nodes that are not cut away."""
        return self.heights(self.part.points) <= _OFF_THE_NODES * self.part.size

    def skin(self) -> Any:
        """The unloaded surface of what is not cut away, with `motion` and `value`."""
        part, data = self.part, {"motion": self.motion, "value": self._everywhere()}
        if self._has_gaps:
            data[DEPTH] = part.array(DEPTH, 0)
        skin = pv.PolyData(part.points[part.outer], part.surface.faces)
        skin.point_data.update({name: array[part.outer] for name, array in data.items()})
        if self.shows_contact:
            return self._clipped(skin.remove_points(part.grid["contact"][part.outer] == 0)[0])
        if self.plane is None:
            return skin
        solid = part.solid.copy(deep=False)
        solid.clear_data()
        solid.point_data.update(data | {"height": self._cutting(part.points)})
        pieces = [self._clipped(skin), solid.contour([0.0], scalars="height")]
        pieces = [piece for piece in pieces if piece.n_cells]
        return pv.merge(pieces, merge_points=False) if pieces else pv.PolyData()

    def glyphs(self) -> dict[str, Any]:
        """The marks of mounts and fibres, and the arrows of the loads. A mode has no loads."""
        part, kept = self.part, self.kept & (not self.shows_contact)
        moved = part.points if self.is_mode else part.points + self.scale * self.motion
        found = mount_marks(part, moved, kept, self.span)
        if not self.is_mode:
            found["loads"] = load_arrows(part, self.state, moved, kept, self.span)
        return {name: glyphs for name, glyphs in found.items() if glyphs is not None}

    def draw(self, colours: ColourScale | None = None) -> None:
        """Replace everything that depends on the attributes."""
        for name in ("part", "outline", "silhouette", "edges", *KEY):
            self.plotter.remove_actor(name, render=False)
        self._moving, self.key = {}, []
        self.shown = skin = self.skin()
        if not skin.n_cells:
            return
        line = {"color": _INK, "line_width": self.line_width, "lighting": False}
        outline = skin.extract_feature_edges(_SHARP, non_manifold_edges=False, manifold_edges=False)
        self._add("outline", outline, **line)
        if self._has_gaps:
            beyond, self.shown = (
                skin.clip_scalar(scalars=DEPTH, invert=way) for way in (True, False)
            )
            beyond.point_data.pop("value", None)
            self._add("no theory", beyond, lighting=False)
        self.rest = np.array(self.shown.points)
        if self.field:
            self._add("part", self.shown, **_painted(colours or self.colours()))
        else:
            self._add("part", self.shown, color="#dde3ea", ambient=0.45, diffuse=0.6)
        if self.edges:
            self._add("edges", self._clipped(self._lines(self.part.edges)), **line)
        if self.marks:
            self._draw_marks()

    def add_silhouette(self) -> None:
        """The outline of curved faces. It follows the camera, which a web page cannot."""
        if "part" in self._moving:
            lines = vtkPolyDataSilhouette()
            lines.SetInputData(self.shown)
            lines.SetCamera(self.plotter.camera)
            lines.SetEnableFeatureAngle(False)
            look = {"color": _INK, "line_width": self.line_width, "lighting": False}
            self.plotter.add_mesh(lines, name="silhouette", **look, **_QUIETLY)

    def pose(self, phase: float) -> None:
        """Show this share of the deformation, without drawing anew."""
        for mesh, rest in self._moving.values():
            mesh.points = rest + phase * self.scale * mesh.point_data["motion"]

    def words(self) -> list[str]:
        """What the picture shows, apart from its colours and marks."""
        state = self.subject.states[self.state]
        words, heat = [state.name], self.part.array("temperature_change", self.state)
        if heat.any():
            heat = np.where(np.abs(heat) > _NO_HEAT * np.abs(heat).max(), heat, 0)
            ends = dict.fromkeys(f"{end:+.4g}" for end in (heat.min(), heat.max()))
            words.append(f"temperature change {' to '.join(ends)} K")
        if self.field and not self.is_mode:
            times = f"{self.scale:,.0f}" if self.scale >= 1000 else number(self.scale, 3)
            plainly = {0.0: "undeformed", 1.0: "true scale"}
            words.append(plainly.get(self.scale, f"deformation × {times}"))
        if state.kind == "large" and self.scalar.array in (SOLID, *OF_THE_THEORY):
            words += ["axes turn with the material"] if self.scalar.unit == "MPa" else []
        return [line for line in words if line]

    def _cutting(self, points: Floats) -> Floats:
        return self.heights(points) + _OFF_THE_NODES * self.part.size

    def _clipped(self, mesh: Any) -> Any:
        if self.plane is None:
            return mesh
        mesh.point_data["height"] = self._cutting(mesh.points)
        return mesh.clip_scalar(scalars="height")

    def _lines(self, nodes: Integers) -> Any:
        cells = np.column_stack([np.full(len(nodes), nodes.shape[1]), nodes]).ravel()
        lines = pv.PolyData(self.part.points.copy(), lines=cells)
        lines.point_data["motion"] = self.motion
        return lines

    def _add(self, name: str, mesh: Any, **look: object) -> None:
        """Draw a mesh, deformed if it has a `motion`."""
        if not mesh.n_cells:
            return
        if "motion" in mesh.point_data:
            self._moving[name] = mesh, np.array(mesh.points)
            mesh.points = mesh.points + self.scale * mesh.point_data["motion"]
        if name in KEY:
            self.key.append(name)
            look["color"] = KEY[name][1]
        mapper = self.plotter.add_mesh(mesh, name=name, **_QUIETLY, **look).mapper
        if name == "curves":  # also where they run inside the part
            mapper.SetRelativeCoincidentTopologyLineOffsetParameters(0, _IN_FRONT)
        if name in ("part", "no theory"):  # lines stay in front
            mapper.SetResolveCoincidentTopologyToPolygonOffset()
            mapper.SetRelativeCoincidentTopologyPolygonOffsetParameters(self.line_width, 2)

    def _draw_marks(self) -> None:
        for name, glyphs in self.glyphs().items():
            self._add(name, glyphs, ambient=0.3)
        if self.is_mode:
            return
        part = self.part
        line = {"line_width": 2.5 * self.line_width, "lighting": False}
        if cuts := part.cuts(self.motion):
            self._add("sections", self._clipped(pv.merge(cuts, merge_points=False)), **line)
        paths = list(self.subject.states[self.state].paths.values())
        if paths and not self.view.compare:  # there it could be taken for a difference
            self._add("curves", self._clipped(part.lines_through(paths, self.motion)), **line)
        if len(part.border):
            self._add("between materials", self._clipped(self._lines(part.border)), **line)


def _painted(colours: ColourScale) -> dict[str, object]:
    return {
        "scalars": "value",
        "cmap": colours.colormap,
        "n_colors": colours.colormap.N,
        "clim": (colours.low, colours.high),
        "above_color": colours.above,
        "below_color": colours.below,
        "lighting": False,
        "show_scalar_bar": False,
    }
