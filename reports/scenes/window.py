"""The interactive window. It runs in a child process; see `pictures`."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyvista as pv

from reports.scenes.fields import OF_A_CONTACT, OF_THE_THEORY, SCALARS
from reports.scenes.framing import plan_shots
from reports.scenes.live import furnish, start
from reports.scenes.reading import read_at
from reports.scenes.scene import Scene
from reports.scenes.subject import Subject
from reports.scenes.view import View

_SIZE = (1280, 800)
_ROW = 28  # pixels between the buttons
_STATE_WIDTH, _STATES_Y = 240, 200  # of a column of their buttons, and of the lowest
_STATE_ROWS = 20  # more go into further columns
_BUTTON = {"size": 20, "border_size": 2, "color_on": "#0072B2", "color_off": "#dddddd"}
_STILL = 3  # pixels: a press and a release that are further apart turned the part
_PERIOD, _FRAME = 1.6, 40  # of an animated mode, in seconds and milliseconds


class _Window:
    """A scene with its buttons."""

    def __init__(self, subject: Subject, view: View) -> None:
        title = f"beamproof: {subject.title}"
        size = view.size or _SIZE
        self._plotter = pv.Plotter(off_screen=False, notebook=False, window_size=size, title=title)
        self._scene, self._view = Scene(self._plotter, subject), view
        self._shot = start(self._scene, view)
        self._animated, self._pressed = True, (0, 0)

    def show(self) -> None:
        plotter, scene = self._plotter, self._scene
        plotter.add_text(
            scene.subject.title, position=(0.02, 0.84), font_size=10, color="black", viewport=True
        )
        self._add_buttons()
        self._add_slider()  # which draws the scene
        plotter.iren.add_observer("LeftButtonPressEvent", self._press)
        plotter.iren.add_observer("LeftButtonReleaseEvent", self._release)
        if any(state.kind == "mode" for state in scene.subject.states):
            plotter.iren.initialize()
            plotter.iren.add_observer("TimerEvent", self._swing)
            plotter.iren.create_timer(_FRAME)
        plotter.show()

    def _label(self, text: str, place: tuple[int, int]) -> None:
        position = (place[0] + _ROW, place[1])
        self._plotter.add_text(text, position=position, font_size=9, color="black", render=False)

    def _switch(
        self, text: str, place: tuple[int, int], action: Callable[..., None], on: bool
    ) -> None:
        self._plotter.add_checkbox_button_widget(action, value=on, position=place, **_BUTTON)
        self._label(text, place)

    def _add_buttons(self) -> None:
        scene, radio = self._scene, partial(self._plotter.add_radio_button_widget, **_BUTTON)
        fields = SCALARS | OF_THE_THEORY if scene.subject.theory else SCALARS
        fields = fields | OF_A_CONTACT if "contact" in scene.part.grid.point_data else fields
        places = [(12, 12 + _ROW * row) for row in range(len(fields) + 4)]
        self._switch("mesh edges", places[0], partial(self._change, "edges"), scene.edges)
        self._switch("supports and loads", places[1], partial(self._change, "marks"), scene.marks)
        self._switch("clipping plane", places[2], self._cut, scene.plane is not None)
        for name, place in zip(reversed(fields), places[4:], strict=True):
            choose = partial(self._show, name)
            radio(choose, "field", value=name == scene.field, position=place)
            self._label(fields[name].title, place)
        states, x, y = scene.subject.states, self._plotter.window_size[0] - _STATE_WIDTH, _STATES_Y
        if any(state.kind == "mode" for state in states):
            self._switch("animate modes", (x, y - _ROW), self._animate, True)
        for index, state in enumerate(states if len(states) > 1 else ()):
            column, row = divmod(len(states) - 1 - index, _STATE_ROWS)
            place = (x - _STATE_WIDTH * column, y + _ROW * row)
            radio(partial(self._go_to, index), "state", value=index == scene.state, position=place)
            self._label(state.name or "load", place)

    def _add_slider(self) -> None:
        self._plotter.add_slider_widget(
            partial(self._change, "scale"),
            (0, 3 * max(self._scene.natural_scale, self._scene.scale)),
            value=self._scene.scale,
            title="deformation scale",
            pointa=(0.03, 0.93),
            pointb=(0.3, 0.93),
            color="black",
            fmt="%.3g",
            title_height=0.02,
            slider_width=0.02,
            tube_width=0.004,
        )

    def _change(self, name: str, value: Any) -> None:
        setattr(self._scene, name, value)
        self._scene.draw()
        self._scene.add_silhouette()
        words = "\n".join(furnish(self._scene, self._shot))
        look = {"font_size": 11, "color": "black", "render": False}
        self._plotter.add_text(words, position="upper_right", name="words", **look)
        self._say("click the part to read a value")
        self._plotter.reset_camera_clipping_range()
        self._plotter.render()

    def _show(self, field: str) -> None:
        """A range that was given is that of the first field and state."""
        scene, view = self._scene, self._view
        given = (field, scene.state) == (view.field, view.state)
        scene.field, scene.limits = field, view.limits if given else None
        self._mark_anew()
        self._change("field", field)

    def _mark_anew(self) -> None:
        scene, plane = self._scene, self._scene.plane
        self._shot = plan_shots(scene, View(scene.field, scene.state))[0]
        scene.plane = plane

    def _go_to(self, state: int) -> None:
        given = (self._scene.field, state) == (self._view.field, self._view.state)
        self._scene.choose(self._view if given else View(self._scene.field, state))
        self._mark_anew()
        self._plotter.clear_slider_widgets()
        self._add_slider()

    def _cut(self, wanted: bool) -> None:
        self._plotter.clear_plane_widgets()
        if not wanted:
            self._change("plane", None)
            return
        self._plotter.add_plane_widget(
            lambda normal, origin: self._change("plane", (np.array(normal), np.array(origin))),
            origin=list(self._scene.part.grid.center),
            bounds=self._scene.part.grid.bounds,
            color="#555555",
        )

    def _animate(self, wanted: bool) -> None:
        self._animated = wanted
        self._scene.pose(1)
        self._plotter.render()

    def _swing(self, *_: object) -> None:
        if self._animated and self._scene.is_mode:
            self._scene.pose(math.sin(2 * math.pi * time.monotonic() / _PERIOD))
            self._plotter.reset_camera_clipping_range()
            self._plotter.render()

    def _say(self, words: str) -> None:
        self._plotter.remove_actor("spot", render=False)
        look = {"font_size": 11, "color": "black", "render": False}
        self._plotter.add_text(words, position=(0.22, 0.17), viewport=True, name="reading", **look)

    def _press(self, *_: object) -> None:
        self._pressed = self._plotter.iren.get_event_position()

    def _release(self, *_: object) -> None:
        position = self._plotter.iren.get_event_position()
        if math.dist(position, self._pressed) > _STILL:
            return
        if reading := read_at(self._scene, *position):
            self._say(reading.words)
            if not (self._animated and self._scene.is_mode):
                ball = pv.Sphere(radius=self._scene.part.size / 200, center=reading.spot)
                self._plotter.add_mesh(ball, name="spot", color="#ff0000", reset_camera=False)
            self._plotter.render()


def open_window(subject: Subject, view: View) -> None:
    """Show a run until the user closes the window."""
    _Window(subject, view).show()
