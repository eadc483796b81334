import io
import os
import re
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pytest
import pyvista as pv
from PIL import Image, ImageGrab

import beamproof
from reports.scenes.linear_cells import subdivided
from reports.scenes.marks import loaded_nodes
from reports.scenes.part import StoredPart
from reports.scenes.scene import Scene
from reports.scenes.subject import Subject
from reports.scenes.view import View, find_state
from verification.records import State

# All at once, since the viewer takes a move after a pause for a new start, and does not turn.
DRAG = """for (let y = 345; y < 500; y += 10) document.querySelector("canvas").dispatchEvent(
    new PointerEvent("pointermove", {clientX: 640, clientY: y, buttons: 1, bubbles: true}))"""


def coloured_share(image):
    pixels = np.asarray(image.convert("RGB"), dtype=int)
    return (np.ptp(pixels, axis=2) > 40).mean()


def scene_of(result, *states):
    subject = Subject(result.folder / result.field_file, states=states or result.states)
    scene = Scene(pv.Plotter(off_screen=True), subject)
    scene.choose(View())
    return scene


def test_the_vtu_is_the_whole_part_in_vtks_node_order(cantilever):
    grid = cantilever.mesh()
    volumes = grid.compute_cell_sizes()["Volume"]
    assert volumes.min() > 0
    assert volumes.sum() == pytest.approx(800)
    assert subdivided(grid).extract_surface(algorithm="geometry").area == pytest.approx(
        1032.16, abs=0.01
    )
    cell = grid.get_cell(7)
    places = np.reshape(cell.GetParametricCoords(), (-1, 3))
    blend = (1 - np.abs(places[:, None] - places[:8])).prod(axis=2)
    assert cell.points == pytest.approx(blend @ cell.points[:8])

    top, bottom = (grid.find_closest_point((25, 0, z)) for z in (1, -1))
    assert grid["stress"][[top, bottom], 0] == pytest.approx([46.87, -46.87], rel=0.01)
    assert grid["von_mises"][top] == pytest.approx(46.87, rel=0.02)
    assert grid["principal_stress"][top, 0] == pytest.approx(46.87, rel=0.01)
    assert grid["displacement"][:, 2].min() == pytest.approx(-0.32977, rel=1e-3)
    assert grid["load"].sum(axis=0) == pytest.approx([0, 0, -10], abs=1e-4)
    assert (grid["support"] == (grid.points[:, 0] == 0)).all()


def test_a_singular_peak_does_not_wash_out_the_colours(cantilever):
    scene = scene_of(cantilever)
    assert scene.values().max() > 1.25 * 75
    assert scene.colours().high == pytest.approx(75, rel=0.1)


def test_screenshots_need_no_display_and_are_not_blank(cli, cantilever, tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    for field in ("von_mises", "displacement_z"):
        assert (
            cli("view", cantilever.folder, "--field", field, "--screenshot", f"{field}.png").code
            == 0
        )
    first, second = (Image.open(path) for path in tmp_path.glob("*.png"))
    assert min(coloured_share(first), coloured_share(second)) > 0.06
    assert first.tobytes() != second.tobytes()


def test_view_says_what_is_wrong(refused, cli, cantilever, named, tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    assert "use --screenshot" in refused("view", cantilever.folder)
    assert "did you mean 'von_mises'" in refused("view", cantilever.folder, "--field", "vonmises")
    assert "no stored field" in refused("view", named)
    assert "no run has" in refused("view", named, "--run", "nobody")
    assert "holds no results.json" in refused("view", "nowhere")
    two = beamproof.run(beamproof.Study("cantilever", sweep={"force": [1, 2]}), report=False)
    done = cli("view")
    assert done.code == 2
    assert all(words in done.err for words in ("force = 1", "force = 2", two[1].id[:8]))
    assert cli("view", "--run", "force=2", "--screenshot", "a.png").code == 0
    assert "only one" in refused("view", cantilever.folder, "--state", 2)
    assert "must be a .html" in refused("view", cantilever.folder, "--html", "part.png")


def test_a_state_goes_by_its_name_or_number(bar):
    run = replace(bar, states=(*bar.states, State("mode 1, 784.4 Hz", "mode")))
    keys = [None, "weight", "heat", 2, "2", "mode 1", "mode 1, 784.4 Hz"]
    assert [find_state(run, key) for key in keys] == [0, 0, 1, 1, 1, 2, 2]
    for key, message in [(0, "from 1 to 3"), ("4", "from 1 to 3"), ("haet", "did you mean 'heat'")]:
        with pytest.raises(beamproof.InputError, match=message):
            find_state(run, key)


def test_each_state_has_its_own_values_and_words(bar):
    scene = scene_of(bar)
    for state, name in enumerate(["sag", "lift"]):
        scene.choose(View("displacement_z", state))
        tip = scene.values()[scene.part.points[:, 0] == 12].mean()
        assert tip == pytest.approx(bar.quantities[name].value, rel=0.05)
        assert ("temperature change +50 K" in scene.words()) == (name == "lift")


def test_a_mode_has_no_unit_and_a_large_state_no_magnification(bar):
    scene = scene_of(bar, State("", "large"), State("mode 1, 5 Hz", "mode"))
    assert (scene.scale, scene.words()) == (1, ["true scale"])
    scene.choose(View("von_mises", 1))
    assert (scene.scalar.title, scene.scalar.unit) == ("relative displacement", "")
    assert (scene.colours().low, scene.colours().high) == (0, 1)


def test_weight_arrows_lie_on_the_surface_and_point_down(bar):
    part = StoredPart(bar.mesh())
    forces = part.array("load", 0)
    nodes = loaded_nodes(part, forces)
    assert (forces[:, 2] > 0).any()  # the corners of quadratic cells are pushed up
    assert len(nodes) > 10
    assert (forces[nodes, 2] < 0).all()
    assert np.isclose(np.abs(part.points[nodes] / (6, 2, 2) - 1).max(axis=1), 1).all()
    outward = (part.points - (6, 2, 2)) * part.normals
    assert (outward[nodes].sum(axis=1) > 0).all()


def test_sections_and_borders_run_once_round_the_part(bar):
    part = StoredPart(bar.mesh())
    ends = part.points[part.border]
    assert ends[..., 2] == pytest.approx(2)
    assert np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).sum() == pytest.approx(2 * (12 + 4))
    (cut,) = part.cuts(part.array("displacement", 0))
    assert cut.points[:, 0] == pytest.approx(5)
    assert cut.compute_cell_sizes()["Length"].sum() == pytest.approx(16)


def test_the_3d_page_turns_and_reads_values_with_no_network(
    cli, cantilever, browser_page, tmp_path
):
    assert cli("view", cantilever.folder, "--field", "stress_xx", "--html", "a.html").code == 0
    page = browser_page
    page.goto((tmp_path / "a.html").as_uri())
    assert "deformation ×" in page.locator("#words").inner_text()
    page.mouse.click(640, 345)
    check_reading(page.locator("#reading").inner_text())
    before = page.screenshot()
    page.mouse.down()
    page.evaluate(DRAG)
    page.mouse.up()
    pictures = [Image.open(io.BytesIO(png)) for png in (before, page.screenshot())]
    assert min(map(coloured_share, pictures)) > 0.03
    assert np.any(np.asarray(pictures[0]) != np.asarray(pictures[1]), axis=2).mean() > 0.03


def check_reading(words):
    """Against My/I of the default cantilever."""
    found = re.fullmatch(r"stress xx (\S+) MPa at \((.*)\) mm", words)
    x, _, z = map(float, found[2].split(","))
    assert 15 < x < 35
    assert float(found[1]) == pytest.approx(10 * (50 - x) * z * 1.5 / (10 - 0.08 * x), abs=1.5)


def test_a_click_reads_the_value_there(cantilever):
    code = (
        "import sys, pathlib, pyvista;"
        "from reports.scenes import live, reading, scene, subject, view;"
        "s = scene.Scene(pyvista.Plotter(off_screen=True, window_size=[400, 300]),"
        " subject.Subject(pathlib.Path(sys.argv[1])));"
        "live.start(s, view.View('stress_xx')); s.plotter.screenshot();"
        "print(reading.read_at(s, 200, 156).words, reading.read_at(s, 5, 5), sep='|')"
    )
    command = [sys.executable, "-c", code, cantilever.folder / cantilever.field_file]
    on, beside = subprocess.check_output(command, text=True).strip().split("|")
    check_reading(on)
    assert beside == "None"


def test_without_opengl_the_rest_of_the_report_is_written(cli, tmp_path, monkeypatch):
    """The stand-in does what VTK does then: it aborts its process."""
    (tmp_path / "pyvista.py").write_text("import os; os.abort()")
    monkeypatch.syspath_prepend(tmp_path)
    done = cli("verify", "cantilever")
    page = (tmp_path / "beamproof-out/report.html").read_text()
    assert (done.code, done.err.count("apt-get install")) == (0, 1)
    assert (page.count("data:image/svg"), page.count("data:image/png")) == (5, 0)


@pytest.fixture
def display(tool):
    reader, writer = os.pipe()
    command = [tool("Xvfb"), "-displayfd", str(writer), "-screen", "0", "1280x800x24", "-noreset"]
    server = subprocess.Popen(command, pass_fds=[writer], stderr=subprocess.DEVNULL)
    os.close(writer)
    with os.fdopen(reader) as pipe:
        yield f":{pipe.readline().strip()}"
    server.terminate()
    server.wait()


@pytest.mark.slow
def test_every_control_of_the_window_changes_the_picture(display, tool, spawn, cantilever):
    environment = {
        **os.environ,
        "DISPLAY": display,
        "PYTHONWARNINGS": "error:::reports.scenes.window,error:::reports.scenes.scene",
    }
    viewer = spawn("view", cantilever.folder, env=environment)

    def xdotool(*words):
        subprocess.run([tool("xdotool"), *map(str, words)], env=environment, check=True)

    def changed_from(before):
        last = None
        for _ in range(240):
            now = ImageGrab.grab(xdisplay=display).crop((300, 150, 1280, 650))
            if coloured_share(now) > 0.01 and now.tobytes() != before and now.tobytes() == last:
                return last
            assert viewer.poll() is None, viewer.communicate()
            last = now.tobytes()
            time.sleep(0.25)
        pytest.fail("the picture did not change")

    picture = changed_from(None)
    xdotool("mousemove", 640, 350, "sleep", 0.2, "click", 1)  # marks the spot that is read
    picture = changed_from(picture)
    for row in (0, 1, 18, 2):  # edges, marks, another field, the clipping plane
        xdotool("mousemove", 22, 778 - 28 * row, "sleep", 0.2, "click", 1)
        picture = changed_from(picture)
    xdotool(
        "mousemove",
        153,
        56,
        "mousedown",
        1,
        "sleep",
        0.2,
        "mousemove",
        360,
        56,
        "sleep",
        0.2,
        "mouseup",
        1,
    )
    changed_from(picture)
    xdotool("mousemove", 1200, 400, "key", "q")
    assert viewer.wait(60) == 0


@pytest.mark.slow
def test_the_window_goes_to_a_mode_and_animates_it(display, tool, spawn, bar, stored):
    folder = stored(replace(bar, states=(bar.states[0], State("mode 1, 5 Hz", "mode"))))
    (folder / "fields").symlink_to(bar.folder / "fields")
    environment = {**os.environ, "DISPLAY": display}
    viewer = spawn("view", folder, env=environment)

    def wait_for_pictures(count):
        seen = set()
        for _ in range(600):
            now = ImageGrab.grab(xdisplay=display).crop((300, 150, 1000, 600))
            if coloured_share(now) > 0.01:
                seen.add(now.tobytes())
            if len(seen) == count:
                return
            assert viewer.poll() is None, viewer.communicate()
            time.sleep(0.1)
        pytest.fail(f"only {len(seen)} different pictures")

    wait_for_pictures(1)
    click = "mousemove 1050 590 sleep 0.5 click 1"
    subprocess.run([tool("xdotool"), *click.split()], env=environment, check=True)
    wait_for_pictures(6)
    subprocess.run([tool("xdotool"), "key", "q"], env=environment, check=True)
    assert viewer.wait(60) == 0
