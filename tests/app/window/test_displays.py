import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from hypomine_app.widgets.theme import theme
from hypomine_app.window import startup

linux = pytest.mark.skipif(sys.platform != "linux", reason="Wayland is Linux's")

# Opens a project as the command does, visits each workspace, and tells what the 3D view says.
TOUR = """
import sys
from pathlib import Path
from hypomine_app.window import startup

def tour(window, path, save=startup._save_screenshot):
    for index in (2, 1, 0):
        window.workspaces.setCurrentIndex(index)
        save(window, path)
    bench = window.bench
    assert bench.maps.after and bench.locating.origin and not window.banner.isVisible()
    assert window.desk.scene.canvas is None
    print(window.desk.scene.glass.hint)

startup._save_screenshot = tour
startup.run(Path(sys.argv[1]), screenshot=Path(sys.argv[2]))
"""


def tour(demo, folder, env):
    command = [sys.executable, "-c", TOUR, demo, folder / "window.png"]
    done = subprocess.run(
        command, env=env, capture_output=True, text=True, timeout=300, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.skipif(not shutil.which("Xvfb"), reason="needs Xvfb, which draws with Mesa")
def test_an_old_opengl_counts_as_none(demo, tmp_path):
    own = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    env = {name: value for name, value in os.environ.items() if name not in own}
    assert "needs OpenGL 3.2" in tour(demo, tmp_path, env | {"MESA_GL_VERSION_OVERRIDE": "2.1"})


@linux
@pytest.mark.parametrize(
    ("display", "asked", "used"),
    [
        (":0", "", "xcb;wayland"),
        (":0", "wayland", "xcb;wayland"),
        (":0", "wayland;xcb", "xcb;wayland"),
        (":0", "offscreen", "offscreen"),
        ("", "", ""),
    ],
)
def test_xwayland_is_preferred_where_there_is_one(monkeypatch, display, asked, used):
    monkeypatch.setenv("WAYLAND_DISPLAY", "wayland-0")
    monkeypatch.setenv("DISPLAY", display)
    monkeypatch.setenv("QT_QPA_PLATFORM", asked)
    with startup._display():
        assert os.environ["QT_QPA_PLATFORM"] == used


@pytest.mark.skipif(not shutil.which("weston"), reason="needs the Weston compositor")
def test_on_wayland_alone_the_3d_view_says_what_it_needs(qtbot, demo, tmp_path):
    # A socket's path must be short.
    with tempfile.TemporaryDirectory() as sockets:
        env = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "QT_QPA_PLATFORM")}
        env["XDG_RUNTIME_DIR"] = sockets
        command = ["weston", "--backend=headless-backend.so", "--use-pixman", "--socket=own"]
        with subprocess.Popen(command, env=env, stderr=subprocess.DEVNULL) as weston:
            try:
                qtbot.waitUntil(Path(sockets, "own").exists, timeout=30_000)
                said = tour(demo, tmp_path, env | {"WAYLAND_DISPLAY": "own"})
            finally:
                weston.terminate()
    assert "needs XWayland" in said
    assert "geometry" not in (tmp_path / "home" / "preferences.json").read_text()


def test_without_opengl_sensors_are_planned_and_clusters_relocated(blank, demo, monkeypatch):
    monkeypatch.setattr("hypomine_app.scene.view.has_opengl", lambda: False)
    ui = blank.open(demo, "Network design")
    plan, space = ui.window.desk.plan, ui.window.desk.catalogue
    ui.click(plan.tools["Triaxial"])
    ui.click(plan.map)
    assert ui.maps.after.mean("depth") < ui.maps.before.mean("depth")
    ui.press("Ctrl+2")
    page = ui.turn_to(space.pages, "Cluster")
    ui.catalogue.select(range(5))
    ui.click(page.form.start)
    assert ui.painted(page.plan, theme().hypocentre).any()
    for name in ("Nearby", "Mine"):
        ui.click(ui.scene.framings[name])
    assert ui.scene.isVisible()
    assert "needs OpenGL" in ui.scene.glass.hint
