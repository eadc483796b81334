"""How to show a run: a user's options, checked before anything is solved or rendered."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from reports.scenes.fields import OF_THE_THEORY, find_scalar
from reports.scenes.subject import states_of
from verification.errors import InputError, explain, unknown_name
from verification.inputs.expression import parse_expression
from verification.inputs.parameters import Parameter
from verification.records import Record

Point = tuple[float, float, float]
Numbers = str | Iterable[float]
PEAK = "peak"

_CAMERAS = {
    "x": (0.0, 0.0),
    "-x": (180.0, 0.0),
    "y": (90.0, 0.0),
    "-y": (-90.0, 0.0),
    "z": (-90.0, 90.0),
    "-z": (90.0, -90.0),
    "iso": (45.0, math.degrees(math.atan(0.5**0.5))),
}
_ZOOM = Parameter("zoom", at_least=0.1, at_most=10_000)
_SCALE = Parameter("scale", at_least=0)
_PIXELS = Parameter("size", integer=True, at_least=200, at_most=8000)
_MOST_OBLONG = 4  # beyond this ratio of its sides, a picture has no room for its colour bar


@dataclass(frozen=True)
class Clip:
    """A plane across an axis of the unloaded part.

    The `side` that stays is −1 below it and 1 above it; with 0, the one away from the camera.
    """

    axis: int
    position: float
    side: int = 0

    def __str__(self) -> str:
        return f"{'xyz'[self.axis]} = {self.position:.4g} mm"


@dataclass(frozen=True)
class View:
    """A field, or with `None` the undeformed mesh; and a state, counted from 0.

    `camera` is an azimuth and an elevation in degrees, and `focus` a point, a quantity or `PEAK`.
    `limits` are those of the colours, and `size` is in pixels. What is `None` is chosen to suit.
    The undeformed part may go without its `edges`, and any without its `marks`, such as loads.
    A picture `in_print` has lettering for the width of a column.
    """

    field: str | None = "von_mises"
    state: int = 0
    compare: bool = False
    camera: tuple[float, float] | None = None
    focus: str | Point | None = None
    zoom: float | None = None
    clip: Clip | None = None
    limits: tuple[float, float] | None = None
    scale: float | None = None
    size: tuple[int, int] | None = None
    edges: bool = True
    marks: bool = True
    in_print: bool = False


def read_view(
    run: Record,
    field: str,
    *,
    compare: bool = False,
    camera: Numbers | None = None,
    focus: Numbers | None = None,
    zoom: float | None = None,
    clip: str | None = None,
    limits: Numbers | None = None,
    scale: float | None = None,
    size: Numbers | None = None,
) -> View:
    """Everything but the state, which is known only once the run has a field."""
    find_scalar(field)
    if (compare or field in OF_THE_THEORY) and not run.theories:
        raise InputError(
            f"{'compare' if compare else field} needs a hand theory of a field at every point; "
            f"give {run.case} one, such as theory.stress_xx"
        )
    given = [each.field for each in run.theories]
    if compare and field not in ("von_mises", *given, *OF_THE_THEORY):
        raise InputError(f"compare shows what the theory gives, {' or '.join(given)}; not {field}")
    return View(
        field=field,
        compare=compare,
        camera=None if camera is None else _camera(camera),
        focus=None if focus is None else _focus(run, focus),
        zoom=None if zoom is None else float(_ZOOM.read(zoom)),
        clip=None if clip is None else _clip(run, clip),
        limits=None if limits is None else _limits(limits),
        scale=None if scale is None else float(_SCALE.read(scale)),
        size=None if size is None else _size(size),
    )


def find_state(run: Record, state: str | int | None) -> int:
    """A state goes by its name, by its name up to the comma (`mode 2`), or by its number."""
    if state is None:
        return 0
    names, key = [each.name for each in states_of(run)], str(state).strip()
    short = [name.partition(",")[0] for name in names]
    numbers = [str(number) for number in range(1, len(names) + 1)]
    for known in (numbers,) if isinstance(state, int) else (names, short, numbers):
        if key in known:
            return known.index(key)
    if len(names) == 1:
        raise InputError(f"there is no state {key!r}: this run has only one, so leave it out")
    if key.lstrip("-").isdecimal():
        raise InputError(f"there is no state {key}; choose from 1 to {len(names)}")
    raise unknown_name("state", key, filter(None, short))


def _numbers(given: Numbers, count: int, wanted: str) -> list[float]:
    """From a sequence, or from text with commas or spaces."""
    try:
        if isinstance(given, str):
            words = re.split(r"\s*,\s*|\s+", given.replace("−", "-").strip("()[] "))
            numbers = [float(word) for word in words]
        else:
            numbers = [float(each) for each in given]
    except (TypeError, ValueError):
        numbers = []
    if len(numbers) != count or not all(map(math.isfinite, numbers)):
        raise InputError(f"{wanted}, not {given!r}")
    return numbers


def _camera(given: Numbers) -> tuple[float, float]:
    if isinstance(given, str) and (name := given.strip(" +").lower()) in _CAMERAS:
        return _CAMERAS[name]
    wanted = f"camera is {', '.join(_CAMERAS)}, or azimuth and elevation in degrees, as in 30,20"
    azimuth, elevation = _numbers(given, 2, wanted)
    if abs(elevation) > 90:
        raise InputError(f"the camera's elevation ({elevation:g} deg) must be from -90 to 90")
    return azimuth, elevation


def _focus(run: Record, given: Numbers) -> str | Point:
    if isinstance(given, str) and (given == PEAK or given in run.quantities):
        return given
    x, y, z = _numbers(given, 3, "focus is peak, a stress quantity, or a point in mm as in 25,0,1")
    return x, y, z


def _clip(run: Record, given: str) -> Clip:
    found = re.fullmatch(r"\s*([xyzXYZ])\s*(<|>|=)=?\s*(\S.*)", str(given))
    if not found:
        raise InputError(
            f'clip is a plane such as "x = 25", or the side that stays, "x < 25"; not {given!r}'
        )
    axis, relation, text = found.groups()
    if re.fullmatch(r"[-+−.\d][-+.\deE]*\s*[^\W\d]*\s*", text):
        position = float(Parameter("clip", unit="mm", above=None).read(text))
    else:
        values = {name: x for name, x in run.parameters.items() if not isinstance(x, str)}
        known = (Parameter(name, unit=run.units.get(name, "")) for name in values)
        try:
            position = parse_expression(text, known)(values)
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"clip: {explain(error)}") from None
    return Clip("xyz".index(axis.lower()), position, "<=>".index(relation) - 1)


def _limits(given: Numbers) -> tuple[float, float]:
    low, high = _numbers(given, 2, "range is two numbers, the ends of the colour bar")
    if low >= high:
        raise InputError(f"the range's low end ({low:g}) must be less than its high end ({high:g})")
    return low, high


def _size(given: Numbers) -> tuple[int, int]:
    wanted = "size is a width and a height in pixels, as in 2400x1500"
    pair = re.sub(r"(?<=\d)\s*[xX×]\s*(?=\d)", ",", given) if isinstance(given, str) else given
    width, height = (int(_PIXELS.read(each)) for each in _numbers(pair, 2, wanted))
    if max(width, height) > _MOST_OBLONG * min(width, height):
        raise InputError(
            f"size ({width}x{height}) must have no side over {_MOST_OBLONG} times the other"
        )
    return width, height
