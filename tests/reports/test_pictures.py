"""Screenshots, judged by their pixels."""

import io

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import beamproof
from reports.scenes.colours import colour_scale
from reports.scenes.pictures import Renderer
from reports.scenes.subject import subject_of
from reports.scenes.view import read_view

BAR_ROW = -50  # of a picture of the usual size


@pytest.fixture(scope="module")
def shoot():
    with Renderer() as renderer:

        def picture(result, field="von_mises", **options):
            subject = subject_of(result.folder, result, "")
            (png,) = renderer.stills(subject, [read_view(result, field, **options)])
            return np.asarray(Image.open(io.BytesIO(png)), dtype=int)

        yield picture


@pytest.fixture(scope="module")
def facet(tmp_path_factory):
    out = tmp_path_factory.mktemp("facet")
    return beamproof.verify("slotted-facet", out=out, report=False, accuracy=0.5)


def read_off(picture, low, high):
    """Each pixel's value by the picture's own colour bar; NaN where it has no colour of the bar."""
    row = picture[BAR_ROW, 170:]
    painted = np.flatnonzero(row.min(axis=1) < 255)
    bar = row[painted[0] : painted[-1]]
    bar = bar[bar.max(axis=1) > 100][1:-1]  # without the dark points at its ends
    colours, pixels = np.unique(
        picture[:-150].reshape(-1, 3) @ [65536, 256, 1], return_inverse=True
    )
    colours = colours[:, None] >> [16, 8, 0] & 255
    misses = np.abs(colours[:, None] - bar).max(axis=2)
    values = np.linspace(low, high, len(bar))[misses.argmin(axis=1)]
    values = np.where(misses.min(axis=1) <= 2, values, np.nan)[pixels].reshape(-1, picture.shape[1])
    return np.where(ndimage.binary_opening(np.isfinite(values), np.ones((3, 3))), values, np.nan)


def extent(values):
    """Of the coloured part: top, bottom, left and right."""
    rows, columns = np.nonzero(np.isfinite(values))
    return rows.min(), rows.max(), columns.min(), columns.max()


def beam_stress(x):
    return 10 * (50 - x) * 1.5 / (10 - 0.08 * x)


@pytest.mark.parametrize(("camera", "sign"), [("z", 1), ("-z", -1), ((-90, 35), 1)])
def test_colours_read_against_the_bar_give_the_stress(shoot, cantilever, camera, sign):
    """From any side, so no light falsifies them."""
    options = {"camera": camera, "scale": 0, "zoom": 1, "limits": (-120, 120)}
    values = read_off(shoot(cantilever, "stress_xx", **options), -120, 120)
    top, bottom, left, right = extent(values)
    for x in (15, 30, 40):
        share = x / 50 if sign > 0 else 1 - x / 50
        seen = values[(top + bottom) // 2 - 40, round(left + share * (right - left))]
        assert seen == pytest.approx(sign * beam_stress(x), abs=2.5)


def test_a_clip_shows_the_section(shoot, cantilever):
    options = {"clip": "x = length / 2", "camera": "x", "scale": 0, "limits": "-120,120"}
    values = read_off(shoot(cantilever, "stress_xx", **options), -120, 120)
    top, bottom, left, right = extent(values)
    column = values[:, (left + right) // 2 + 60]
    quarter = (bottom - top) // 4
    assert column[[top + quarter, bottom - quarter]] == pytest.approx([23.4, -23.4], abs=2)
    other = read_off(shoot(cantilever, "stress_xx", **options | {"clip": "x > 2.5 cm"}), -120, 120)
    assert np.nanmedian(np.abs(other)) < 5  # the tip hides the cut


def test_zoom_focus_and_scale(shoot, cantilever):
    def side(**options):
        picture = shoot(cantilever, "displacement", camera="-y", limits=(0, 0.4), **options)
        return read_off(picture, 0, 0.4)

    top, bottom, left, right = extent(side(scale=0))
    per_mm = (right - left) / 50
    assert bottom - top == pytest.approx(2 * per_mm, abs=4)
    top, bottom, *_ = extent(side(scale=30))
    assert bottom - top == pytest.approx((2 + 30 * 0.3298) * per_mm, rel=0.04)
    near = side(scale=0, zoom=3, focus=(50, 0, 0))
    top, bottom, _, right = extent(near)
    assert bottom - top == pytest.approx(6 * per_mm, rel=0.05)
    assert right == pytest.approx(600, abs=4)


def test_the_facets_peak_is_large_in_the_close_up_and_its_slot_stays_open(shoot, facet):
    values = read_off(shoot(facet), 0, 250)
    assert (values[:, 800:] > 200).sum() > 1500
    assert np.nanmax(values) == pytest.approx(facet.mesh()["von_mises"].max(), rel=0.03)
    assert np.nanmedian(values[:, :800]) < 15
    focused = read_off(shoot(facet, focus="peak"), 0, 250)
    top, bottom, *_ = extent(focused)
    assert np.nanmax(focused[(top + bottom) // 2 + np.arange(-9, 10), 595:605]) > 220

    front = shoot(facet, "displacement", camera="z")[:-150]
    air, _ = ndimage.label((front == 255).all(axis=2))
    slot = air == np.argsort(np.bincount(air.ravel())[1:])[-2] + 1
    widths = slot.sum(axis=0)[slot.any(axis=0)]
    assert len(widths) > 750
    assert 0.55 < widths[30:-30].min() / widths.max() < 0.9


def test_the_comparison_shows_that_beam_theory_fails_only_at_the_clamp(shoot, cantilever):
    picture = shoot(cantilever, compare=True, camera="z", zoom=1, scale=0)
    assert picture.shape == (900, 1500, 3)
    solid, theory, difference = np.split(picture[100:-160], 3, axis=1)
    middle = slice(300, 340), slice(150, 350)
    assert np.ptp(solid[middle], axis=2).min() > 30  # red
    assert np.abs(solid[middle].mean(axis=(0, 1)) - theory[middle].mean(axis=(0, 1))).max() < 4
    assert difference[middle].min() > 225
    assert (np.ptp(difference[:, :70], axis=2) > 60).sum() > 100


@pytest.mark.slow
def test_an_own_part_is_seen_closely_where_its_stress_was_read(shoot, examples, tmp_path):
    study = (examples / "strip-with-hole.toml").read_text().replace('"4 mm", "8 mm", ', "")
    geometry = (examples / "strip-with-hole.geo").as_posix()
    (tmp_path / "c.toml").write_text(study.replace("strip-with-hole.geo", geometry))
    (result,) = beamproof.run(tmp_path / "c.toml", out=tmp_path, report=False, accuracy=2)
    peak = result.quantities["peak"].value
    values = read_off(shoot(result, focus="peak", camera="z", limits=(0, 300)), 0, 300)
    assert result.states[0].stress_points["peak"] == pytest.approx((0, 6, 0), abs=1e-3)
    assert np.nanmax(values[315:345, 595:610]) == pytest.approx(peak, rel=0.06)
    with pytest.raises(beamproof.InputError, match="only the built-in solids"):
        result.plot("theory", screenshot=tmp_path / "a.png")


def test_the_command_takes_every_option_with_spaces_or_commas(cli, cantilever, tmp_path):
    common = "view", cantilever.folder, "--zoom", 2, "--clip", "x = 30", "--scale", 5
    spaced = "--camera -30 20 --focus 25 -1 1 --range -5 60 --size 901 603 --screenshot a.png"
    assert cli(*common, *spaced.split()).code == 0
    options = {"camera": (-30, 20), "focus": (25, -1, 1), "range": (-5, 60), "size": "901x603"}
    cantilever.plot(screenshot="b.png", zoom=2, clip="x = 30", scale=5, **options)
    assert Image.open(tmp_path / "a.png").size == (901, 603)
    assert (tmp_path / "a.png").read_bytes() == (tmp_path / "b.png").read_bytes()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--camera top", "iso, or azimuth and elevation"),
        ("--camera 0 100", "from -90 to 90"),
        ("--focus 1,2", "a point in mm"),
        ("--focus 500,0,0", "lies off the part, which goes from (0, -5, -1) mm"),
        ("--focus peak_stress", "use peak, midspan_stress or a point"),
        ("--zoom 0", "zoom (0) must be"),
        ("--clip w=3", 'such as "x = 25"'),
        ("--clip x=50", "misses the part, which goes from 0 to 50 mm"),
        ("--clip x=lenght/2", "did you mean 'length'"),
        ("--range 5 5", "must be less than"),
        ("--range nan,1", "two numbers"),
        ("--scale -1", "at least 0"),
        ("--size 99999x100", "at most 8000"),
        ("--compare --html a.html", "still picture"),
        ("--compare --field stress_yy", "gives, stress_xx; not stress_yy"),
    ],
)
def test_a_bad_option_is_named(refused, cantilever, tmp_path, words, message):
    assert message in refused("view", cantilever.folder, *words.split(), "--screenshot", "a.png")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("values", "signed", "ticks"),
    [
        ([0.131, 71.5], False, [0, 20, 40, 60, 80]),
        ([-31, 187], True, [-200, -100, 0, 100, 200]),
        ([-0.3298, 1e-5], True, [-0.4, -0.3, -0.2, -0.1, 0]),
        ([100 - 1e-5, 100], False, [0, 20, 40, 60, 80, 100]),
        ([91, 99], False, [90, 92, 94, 96, 98, 100]),
        ([-2.9e-17, 1e-17], True, [-3e-17, -2e-17, -1e-17, 0, 1e-17, 2e-17, 3e-17]),
        ([0, 0], True, [-1, -0.5, 0, 0.5, 1]),
    ],
)
def test_the_colour_bar_has_round_numbers(values, signed, ticks):
    colours = colour_scale(np.array(values, dtype=float), signed=signed)
    assert colours.ticks == ticks
    assert (colours.low, colours.high, colours.below, colours.above) == (
        *ticks[:: len(ticks) - 1],
        None,
        None,
    )


@pytest.mark.parametrize("limits", [(-50, 50), (-20, 80), (-3, 0), (0, 7)])
def test_zero_is_white_in_any_range_of_a_signed_field(limits):
    colormap = colour_scale(np.array(limits), signed=True, limits=limits).colormap
    zero = -limits[0] / (limits[1] - limits[0])
    assert min(colormap(zero)) > 0.93
    assert zero == 0 or colormap(0.0)[2] > colormap(0.0)[0]
    assert zero == 1 or colormap(1.0)[0] > colormap(1.0)[2]
