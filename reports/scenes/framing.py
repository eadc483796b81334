"""What a picture looks at: the camera, the cut, and the point that is marked."""

from dataclasses import dataclass, replace

import numpy as np

from fem.arrays import Floats
from reports.scenes.camera import Camera, natural_cameras
from reports.scenes.colours import number
from reports.scenes.fields import OF_THE_THEORY
from reports.scenes.rays import RayCaster
from reports.scenes.scene import Scene
from reports.scenes.view import PEAK, Clip, Point, View
from verification.errors import InputError

_MARGIN = 1.06
_POINT_ZOOM = 4
_TIE, _MOST_TIES = 1e-4, 32  # mirror images of a peak are equal but for round-off
_GRAZING = 0.2  # the least cosine between a face's normal and an eye that can read it
_HALF_WIDTHS = 4  # half a close-up's height, in distances over which the peak falls to half
_CLOSE = 1 / 500, 1 / 8  # the limits of that height; like the rest, of the part's size
_AROUND_A_DIFFERENCE = 1 / 16  # which is often singular, and so has no width of its own
_SAME_PLACE, _ON_THE_SURFACE, _LIFT = 1e-3, 2e-3, 2e-5
_WIDE_ZONE = 0.9  # of the nodes of a contact: such a zone needs no close-up
_MOST_LABELS = 2


@dataclass(frozen=True, eq=False)
class Spot:
    """A `point` of the unloaded part, and what to say of it."""

    point: Floats
    words: tuple[str, ...]

    def __str__(self) -> str:
        return "; ".join(self.words).replace("; at (", " at (")


@dataclass(frozen=True, eq=False)
class Shot:
    """One panel's camera, cut and marked point.

    If it `is_close`, the camera is already framed. Else it takes in the whole part, enlarged by
    `zoom` about the middle, or if it `is_centred` about its own centre.
    """

    camera: Camera
    clip: Clip | None
    spot: Spot | None
    is_close: bool = False
    is_centred: bool = False
    zoom: float = 1.0


def plan_shots(scene: Scene, view: View) -> tuple[Shot, Shot | None]:
    """The panel that was asked for, and without focus, zoom or clip, a close-up of its mark."""
    part, clip = scene.part, view.clip
    cameras = list(natural_cameras(part.points, scene.motion))
    if view.camera:
        cameras = [Camera.at_angles(*view.camera)]
    if clip:
        _require_cut(scene, clip)
        clip = clip if clip.side else _facing(clip, cameras[0])
        cameras = [each for each in cameras if each.eye[clip.axis] * clip.side < 0] or cameras
    cut(scene, clip)
    spots = _spots(scene, view)
    if not spots:
        return Shot(cameras[0], clip, None, zoom=view.zoom or 1), None
    if scene.shows_contact and not view.camera:  # a zone is often on the underside
        cameras += [replace(each, eye=-each.eye) for each in cameras]
    sight = _Sight(scene)
    seen = next(((c, s) for c in cameras for s in spots if sight.is_open(s.point, c)), None)
    camera, spot = seen or (cameras[0], max(spots, key=lambda s: s.point @ cameras[0].eye))
    if isinstance(view.focus, tuple):
        camera = replace(camera, centre=drawn_at(scene, spot.point))
        return Shot(camera, clip, spot, is_centred=True, zoom=view.zoom or _POINT_ZOOM), None
    close = Shot(camera, clip, spot, is_close=True)
    if scene.field is None and not seen:  # a cut would show no cells
        return Shot(cameras[0], clip, spot, zoom=view.zoom or 1), None
    is_pressed = _is_pressed(scene, spot)
    if scene.shows_contact or (is_pressed and scene.field is None):
        close = close if view.camera else replace(close, camera=_face_on(scene, spot, camera))
    elif not clip and (is_pressed or not seen):
        close = _cut_open(scene, spot, cameras)
    near = replace(close.camera, centre=drawn_at(scene, spot.point))
    close = replace(close, camera=replace(near, half_height=_half_height(scene, spot, near)))
    if view.focus:
        zoomed = replace(close, is_close=False, is_centred=True, zoom=view.zoom or 1)
        return zoomed if view.zoom else close, None
    # The whole part is best seen from above, even if that hides the mark.
    whole = Shot(camera if scene.shows_contact else cameras[0], clip, spot, zoom=view.zoom or 1)
    is_wide = scene.shows_contact and np.mean(scene.skin()["value"] > 0) > _WIDE_ZONE
    return whole, None if view.zoom or clip or is_wide else close


def take(scene: Scene, shot: Shot, aspect: float) -> Camera:
    """Cut the scene, size its marks, and frame the camera."""
    cut(scene, shot.clip)
    camera, part = shot.camera, scene.part
    if shot.is_close:
        scene.span = min(part.size, 6 * camera.half_height)
        return replace(camera, half_height=camera.half_height / min(aspect, 1))
    skin = scene.skin()
    points = skin.points + scene.scale * skin["motion"]
    scene.span = float(np.linalg.norm(np.ptp(points @ camera.axes.T, axis=0))) / max(shot.zoom, 1)
    points = np.vstack([points, *(mark.points for mark in scene.glyphs().values())])
    whole = camera.fitted(points, aspect, _MARGIN / shot.zoom)
    return replace(whole, centre=camera.centre) if shot.is_centred else whole


def cut(scene: Scene, clip: Clip | None) -> None:
    """Give the scene this clipping plane, or none."""
    scene.plane = None
    if clip:
        axis = np.eye(3)[clip.axis]
        scene.plane = -clip.side * axis, clip.position * axis


def drawn_at(scene: Scene, point: Floats) -> Floats:
    """Where a point of the unloaded part is in the scene."""
    return np.asarray(point + scene.scale * scene.motion[scene.part.nearest_node(point)])


def is_in_sight(scene: Scene, point: Floats, camera: Camera) -> bool:
    """Whether nothing of the part hides a point."""
    return _Sight(scene).is_open(point, camera, grazing=0)


class _Sight:
    """What hides what, in the scene as it is now cut and deformed."""

    def __init__(self, scene: Scene) -> None:
        skin, self._scene = scene.skin(), scene
        skin.points = skin.points + scene.scale * skin["motion"]
        self._walls = RayCaster(skin)

    def is_open(self, point: Floats, camera: Camera, grazing: float = _GRAZING) -> bool:
        scene, part = self._scene, self._scene.part
        drawn, normal = drawn_at(scene, point), part.normals[part.nearest_node(point)]
        if scene.plane and abs(scene.heights(point[None])[0]) < _LIFT * part.size:
            normal = scene.plane[0]
        elif not normal.any():
            return False
        start = self._walls.nearest(drawn)
        if np.linalg.norm(start - drawn) > _ON_THE_SURFACE * part.size:
            return False
        start += _LIFT * part.size * normal
        ways = camera.eye, camera.eye - grazing * normal
        return not any(self._walls.hit(start, start + 2 * part.size * way) for way in ways)


def _facing(clip: Clip, camera: Camera) -> Clip:
    return replace(clip, side=1 if camera.eye[clip.axis] < 0 else -1)


def _require_cut(scene: Scene, clip: Clip) -> None:
    along, slack = scene.part.points[:, clip.axis], _LIFT * scene.part.size
    if not along.min() + slack < clip.position < along.max() - slack:
        low, high = (number(round(end, 9), 4) for end in (along.min(), along.max()))
        raise InputError(f"clip ({clip}) misses the part, which goes from {low} to {high} mm")


def _is_pressed(scene: Scene, spot: Spot) -> bool:
    """Whether a contact presses on it. Then the largest stress lies beneath."""
    part = scene.part
    return bool(part.array("contact_pressure", scene.state)[part.nearest_node(spot.point)] > 0)


def _face_on(scene: Scene, spot: Spot, camera: Camera) -> Camera:
    """So that a zone has its true shape."""
    normal = scene.part.normals[scene.part.nearest_node(spot.point)]
    if not normal.any():
        return camera
    up = min(np.eye(3)[::-1], key=lambda axis: round(abs(axis @ normal), 1))
    return Camera.towards(np.copysign(1, normal @ camera.eye) * normal, up)


def _cut_open(scene: Scene, spot: Spot, cameras: list[Camera]) -> Shot:
    """Through a hidden point: across its face, and as squarely to the eye as that allows."""
    part = scene.part
    normal, (low, high) = part.normals[part.nearest_node(spot.point)], part.extent
    inside = np.minimum(spot.point - low, high - spot.point) > _LIFT * part.size
    inside &= np.abs(cameras[0].eye) > _GRAZING  # or the cut could not be seen
    if not inside.any():
        return Shot(cameras[0], None, spot, is_close=True)
    axis = int(np.where(inside, np.abs(cameras[0].eye) * (1.01 - np.abs(normal)), -1).argmax())
    spot = replace(spot, point=np.where(np.arange(3) == axis, part.rounded(spot.point), spot.point))
    clip = _facing(Clip(axis, float(spot.point[axis])), cameras[0])
    fronts = (each for each in cameras if each.eye[axis] * clip.side <= 0)
    return Shot(max(fronts, key=lambda each: each.eye @ normal), clip, spot, is_close=True)


def _spots(scene: Scene, view: View) -> list[Spot]:
    """The point to mark, and any that are as good."""
    if isinstance(view.focus, tuple):
        return [_given(scene, view.focus)]
    is_peaked = scene.field == "difference" or (scene.shows_contact and scene.values().any())
    points = _stress_points(scene)
    # A picture of the mesh has no field, so there `peak` may be a quantity's name.
    if (view.focus == PEAK and (scene.field or PEAK not in points)) or (
        view.focus is None and is_peaked
    ):
        return _peaks(scene)
    if view.focus and view.focus not in points:
        choices = ", ".join([PEAK, *points])
        raise InputError(
            f"focus: {view.focus} is no converged stress at a known point; use {choices} or a point"
        )
    if not view.focus and (scene.scalar.unit != "MPa" or scene.field in (None, *OF_THE_THEORY)):
        return []
    slack = _SAME_PLACE * scene.part.size
    points = {name: at for name, at in points.items() if scene.heights(at[None])[0] < slack}
    if view.focus and view.focus not in points:
        raise InputError(f"focus: {view.focus} is read in what the clip cuts away")
    if not points:
        return []
    point = points[view.focus] if view.focus else next(iter(points.values()))
    there = [name for name, at in points.items() if np.linalg.norm(at - point) < slack]
    return [Spot(point, tuple(filter(None, map(scene.subject.labels.get, there[:_MOST_LABELS]))))]


def _given(scene: Scene, focus: Point) -> Spot:
    point, (low, high) = np.array(focus), scene.part.extent
    if np.abs(point - point.clip(low, high)).max() > 0.05 * scene.part.size:
        raise InputError(
            f"focus {scene.part.place(point)} lies off the part, which goes from "
            f"{scene.part.place(low)} to {scene.part.place(high)}"
        )
    return Spot(point, ())


def _stress_points(scene: Scene) -> dict[str, Floats]:
    """Of the converged quantities in this state, those most worth a mark first."""
    subject = scene.subject
    points = subject.states[scene.state].stress_points
    return {name: np.array(points[name]) for name in subject.labels if name in points}


def _peaks(scene: Scene) -> list[Spot]:
    values, scalar = scene.values(), scene.scalar
    sizes = np.where(scene.kept, np.nan_to_num(np.abs(values), nan=-1), -1)
    if sizes.max() < 0:
        return []
    spots, what = [], "largest difference" if scalar.array == "difference" else "peak"
    for node in np.flatnonzero(sizes >= (1 - _TIE) * sizes.max())[:_MOST_TIES]:
        point, value = scene.part.points[node], f"{number(values[node], 3)} {scalar.unit}".strip()
        spots.append(
            Spot(point, (f"{what} on this mesh: {value}", f"at {scene.part.place(point)}"))
        )
    return spots


def _half_height(scene: Scene, spot: Spot, camera: Camera) -> float:
    """By how fast the peak falls along the surface."""
    part, node = scene.part, scene.part.nearest_node(spot.point)
    size = float(np.linalg.norm(np.ptp(part.points @ camera.axes.T, axis=0)))
    if scene.field in OF_THE_THEORY:
        return _AROUND_A_DIFFERENCE * size
    is_stress = scene.scalar.unit == "MPa" and not scene.shows_contact
    sizes = part.array("von_mises", scene.state) if is_stress else np.abs(scene.values())
    is_beside = part.normals @ part.normals[node] > -_GRAZING
    if part.normals[node].any():  # or any beam's would be as narrow as it is thin
        is_beside &= part.normals.any(axis=1)
    fallen = part.points[is_beside & (sizes < sizes[node] / 2)]
    half_width = np.linalg.norm(fallen - spot.point, axis=1).min(initial=np.inf)
    widths = _HALF_WIDTHS / (2 if _is_pressed(scene, spot) else 1)
    return float(size * np.clip(widths * half_width / size, *_CLOSE))
