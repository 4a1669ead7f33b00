import threading

import numpy as np
import pytest

from hypomine_app.setup.settings import SettingsDialog
from hypomine_app.state.locate import locating
from hypomine_app.widgets.theme import theme
from oracle.observing import scaled


def pixel_of(ui, point):
    x, y = ui.scene.camera.project(point, ui.scene.glass.extent).round().astype(int)
    return np.s_[y - 2 : y + 3, x - 2 : x + 3]


def test_the_origin_is_told_with_its_layer_and_every_residual(ui):
    origin, model = ui.locating.origin, ui.session.model
    assert model.label(model.index_at(origin.up)) in ui.origin.verdict.text()
    assert (
        f"North {origin.north:.0f} ±{origin.covariance[1][1] ** 0.5:.0f} m"
        in ui.origin.figures.text().replace("\xa0", " ")
    )
    assert len(ui.origin.residuals.texts()) == 27 + 3
    table = ui.turn_to(ui.origin.tabs, "Arrivals")
    ui.click(table.viewport(), *table.visualRect(table.model().index(4, 1)).center().toTuple())
    assert ui.picker.sensor == table.texts()[4][1] == ui.scene.content.selected
    offset = np.subtract(ui.session.sensor(ui.picker.sensor).position, origin.position)
    distance, azimuth = map(float, table.texts()[4][9:11])
    assert distance == round(np.linalg.norm(offset))
    assert azimuth == round(np.degrees(np.arctan2(*offset[:2]))) % 360
    assert not table.horizontalScrollBar().isVisible()


def test_the_demo_shows_directions_rescuing_the_depth(ui):
    def width():
        return np.ptp(ui.locating.origin.up_interval)

    sure = width()
    assert ui.locating.origin.up == pytest.approx(ui.locating.truth.up, abs=20)
    ui.choose(ui.origin.method, "times")
    assert ui.locating.origin.method == "times"
    assert width() > 3 * sure


@pytest.mark.opengl
def test_the_scene_draws_things_where_they_are(ui):
    for view in ("3D", "Top", "W–E", "S–N"):
        ui.click(ui.scene.views[view])
        ui.click(ui.scene.framings["Nearby"])
        glass, picture = ui.scene.glass, ui.pixels(ui.scene.glass)
        red, green, blue = picture[pixel_of(ui, ui.locating.origin.position)].reshape(-1, 3).T
        assert ((red > green + 40) & (blue > green + 20)).any(), view
        nearest = min(("T1", "T2", "T3"), key=ui.locating.solution.distances.get)
        red, green, _ = picture[pixel_of(ui, ui.session.sensor(nearest).position)].reshape(-1, 3).T
        assert (green > red + 60).any(), view
        assert (~ui.painted(glass, theme().paper, 8)).mean() > (0.03 if view == "Top" else 0.25), (
            view
        )


@pytest.mark.opengl
def test_the_ellipsoid_grows_with_its_confidence(ui):
    ui.click(ui.scene.views["Top"])
    ui.click(ui.scene.framings["Tremor"])

    def height():
        red, green, blue = np.moveaxis(ui.pixels(ui.scene.glass)[40:], 2, 0)
        return np.ptp(np.nonzero((red > green + 12) & (blue > green + 8))[0])

    tall = height()
    ui.choose(ui.scene.confidence, "68%")
    assert tall / height() == pytest.approx((7.815 / 3.506) ** 0.5, rel=0.07)


@pytest.mark.opengl
def test_only_the_analyst_moves_the_camera(ui):
    first = ui.scene.camera
    ui.drag(ui.scene.glass, 100, 100, 40, 10)
    ui.wheel(ui.scene.glass, 100, 100, -1)
    camera, lens = ui.scene.camera, ui.scene.canvas.widget.camera.position
    assert (camera.azimuth, camera.reach) != (first.azimuth, first.reach)
    picture = ui.pixels(ui.scene.glass)
    ui.press("Shift+Right", "PgDown")
    assert (ui.scene.camera, ui.scene.canvas.widget.camera.position) == (camera, lens)
    assert (ui.pixels(ui.scene.glass) != picture).any()


def test_the_window_answers_while_locating_and_drops_an_outdated_result(ui, monkeypatch):
    gate, solve, shown = threading.Event(), locating.solve, []
    monkeypatch.setattr(locating, "solve", lambda request: gate.wait(60) and solve(request))
    ui.locating.changed.connect(lambda: shown.append(ui.locating.solution.request.event))
    for _ in range(3):
        ui.picker.nudge(1)
        ui.qtbot.wait(10)
    assert not shown
    gate.set()
    ui.settle()
    assert shown == [ui.session.current]


def test_a_kept_origin_outlasts_later_edits(ui):
    def origins():
        return [each.draft for each in ui.session.project.origins.of("E001") if each.basis]

    ui.press("Right", "K", "Right")
    assert origins() == [False, False, True]
    ui.press("Ctrl+Z", "Ctrl+Z")
    assert origins() == [False, True]


def test_the_edge_of_the_volume_is_a_warning_on_screen(ui):
    ui.press("Ctrl+,")
    dialog = ui.window.findChild(SettingsDialog)
    dialog.limits[1].setValue(dialog.limits[0].value() - 1)
    ui.click(dialog.buttons.buttons()[0])
    assert "give the lower first" in dialog.problem.text()
    dialog.limits[1].setValue(ui.locating.origin.east - 50)
    ui.click(dialog.buttons.buttons()[0])
    assert ui.origin.warnings.isVisible()
    assert "edge of the search volume" in ui.origin.warnings.text()


def test_the_models_error_is_shown_and_follows_a_new_model(ui):
    before = ui.locating.origin.figures["model_error_sizes"]
    ui.session.use_model(scaled(ui.session.model, [-0.1] * 7), "Too slow")
    ui.settle()
    ui.press("Ctrl+,")
    dialog = ui.window.findChild(SettingsDialog)
    assert "estimated from 30 events" in dialog.basis.text()
    assert float(dict(dialog.sizes.texts())["All velocities together"][:-1]) > 4
    assert before["velocity"] < 0.02
    ui.click(dialog.estimated)
    ui.click(dialog.buttons.buttons()[0])
    assert ui.locating.origin.figures["model_error"] == 0.03
    assert "model_error_sizes" not in ui.locating.origin.figures
    ui.press("Ctrl+Z")
    assert ui.locating.origin.figures["model_error_sizes"]["events"] == 30

    # An undo brings back a committed origin, although it was made with the earlier model.
    ui.press("PgDown")
    kept = ui.locating.stored
    assert "Stale" in ui.origin.warnings.text()
    ui.press("Right", "PgDown", "Ctrl+Z")
    assert ui.locating.stored == kept == ui.session.project.origins.preferred("E002")
    ui.press("L")
    assert ui.locating.stored.basis.model_version == 2


def test_without_opengl_the_rest_still_works(blank, demo, monkeypatch):
    monkeypatch.setattr("hypomine_app.scene.view.has_opengl", lambda: False)
    ui = blank.open(demo)
    ui.press("Right")
    assert "needs OpenGL" in ui.scene.glass.hint
    assert ui.locating.stored.draft
