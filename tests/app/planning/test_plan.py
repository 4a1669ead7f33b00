import csv
import socket
import threading
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

from driver import LEFT, PLAIN
from hypomine.instants import parse_instant
from hypomine.io.files import read_network
from hypomine.mine.plan import PlanLayer
from hypomine.mine.sensors import Network
from hypomine.planning.layout import Layout
from hypomine.planning.linearised.maps import linearised_map
from hypomine.project.layouts import Study
from hypomine.project.store import Project
from hypomine.velocity.model_error import ModelError
from hypomine_app.planning.comparison import LayoutComparison
from hypomine_app.state.planning import simulation as planning_simulation
from hypomine_app.state.planning.targets import with_nodes
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.theme import theme
from support import ROCK, network_at

PANEL = [(26400, 9400), (27600, 9400), (27600, 10600), (27000, 10600), (26400, 10000)]
SITE = (27900, 10700)


@pytest.fixture
def ui(blank, demo):
    with Project.open(demo) as project:
        project.settings = replace(project.settings, clocks="shared")
        line = np.array([(*corner, 0.0) for corner in (*PANEL, PANEL[0])])
        project.plans.add([PlanLayer("seam", "panels", (line,), True)])
    bench = Workbench(Project.open(demo))
    bench.planning.set_target(lambda target: with_nodes(target, 17))
    bench.close()
    ui = blank.open(demo, "Network design")
    ui.plan = ui.window.desk.plan
    return ui


def pixel(ui, east, north, up=0):
    return ui.plan.map.project(np.array([east, north, up], float))


def add(ui, kind="Triaxial", site=SITE):
    ui.click(ui.plan.tools[kind])
    ui.click(ui.plan.map, *pixel(ui, *site))
    return ui.planning.layout.planned[-1]


def enter(ui, box, text):
    box.setFocus()
    box.selectAll()
    QTest.keyClicks(box, str(text))
    QTest.keyClick(box, Qt.Key.Key_Return)
    ui.settle()


def outline(ui, corners):
    for corner in corners:
        ui.click(ui.plan.map, *pixel(ui, *corner))
    QTest.mouseDClick(ui.plan.map, LEFT, PLAIN, QPoint(*map(round, pixel(ui, *corners[-1]))))
    ui.settle()


def tab(ui, panel):
    bar = ui.plan.tabs.tabBar()
    ui.click(bar, *bar.tabRect(ui.plan.tabs.indexOf(panel)).center().toTuple())
    return panel


def shows_its_layout(ui):
    expected = linearised_map(ui.planning.after, *ui.maps.conditions).hypocentre
    return np.allclose(ui.plan.map.plane.values, expected[0], equal_nan=True)


def test_the_map_assumes_the_projects_model_error_and_says_which(ui):
    form, bench = ui.plan.assumptions, ui.window.bench
    error = ModelError(0.08, 400, events=10_000)
    ui.session.keep_estimate(ui.session.versions[1], ui.session.settings.phases, error)
    bench.estimating.changed.emit()
    ui.settle()
    assert form.model_error.text() == "As estimated"
    assert "10,000 events" in ui.maps.after.notes[0]
    rough = ui.maps.after.mean("depth")
    ui.click(form.model_error, 8, form.model_error.height() // 2)
    assert ui.maps.after.mean("depth") < rough
    assert not form.numbers["heterogeneity"].isVisible()
    ui.click(form.more)
    enter(ui, form.numbers["heterogeneity"], 8)
    enter(ui, form.numbers["correlation_length"], 400)
    assert ui.maps.after.mean("depth") == pytest.approx(rough)
    ui.click(form.model_error, 8, form.model_error.height() // 2)
    stored = ui.session.project.layouts.study().assumptions
    assert (stored.heterogeneity, stored.model_error) == (0.08, error)


def test_a_laboratory_block_is_planned_in_fractions_of_a_metre(blank, tmp_path):
    corners = np.array(list(product((0, 0.2), (0, 0.2), (-0.1, 0))))
    Project.create(tmp_path / "block", network_at(corners), ROCK).close()
    ui = blank.open(tmp_path / "block", "Network design")
    ui.plan = ui.window.desk.plan
    enter(ui, ui.plan.target.one, "-0.045")
    assert ui.planning.target.up.first == -0.045
    assert ui.planning.target.size == pytest.approx(0.22)
    assert ui.plan.assumptions.numbers["pick_error"].text() == "2.0 µs"
    assert add(ui, site=(0.123, 0.077)).position[:2] == pytest.approx((0.123, 0.077), abs=0.002)
    shown = float(ui.plan.outcome.table.texts()[0][2].removesuffix(" m"))
    assert shown == pytest.approx(ui.maps.after.mean("epicentre"), rel=0.02)


def test_a_geophone_is_placed_and_the_map_follows_its_drag_as_one_step(ui):
    view, network, scale = ui.plan.map, ui.session.network, ui.maps.scale
    assert ui.maps.after.share_located == 1
    assert view.plane.contours
    assert not ui.painted(view, theme().hypocentre, 10).any()
    placed = add(ui)
    assert placed.position == pytest.approx((*SITE, ui.planning.level), abs=view.metres)
    assert placed.triaxial
    assert ui.maps.after.mean("depth") < ui.maps.before.mean("depth")
    start = QPoint(*map(round, pixel(ui, *placed.position)))
    QTest.mousePress(view, LEFT, PLAIN, start)
    QTest.mouseMove(view, start + QPoint(-150, 40))
    ui.settle()
    moved = ui.planning.layout.planned[0]
    assert moved.east == pytest.approx(placed.east - 150 * view.metres, abs=0.1)
    assert shows_its_layout(ui)
    assert view.plane.scale == scale
    assert ui.painted(view, theme().hypocentre, 10)[start.y() + 40, start.x() - 150]
    QTest.mouseMove(view, start + QPoint(-160, 40))
    QTest.mouseRelease(view, LEFT, PLAIN, start + QPoint(-160, 40))
    ui.settle()
    assert ui.session.project.layouts.all()[0].planned[0].east < moved.east
    ui.press("Ctrl+Z")
    assert ui.planning.layout.planned == (placed,)
    assert shows_its_layout(ui)
    ui.press("Del")
    assert not ui.planning.layout.planned
    assert ui.session.project.network() == network


def test_a_moving_sensor_is_mapped_coarsely_and_at_rest_as_if_it_never_moved(ui):
    ui.planning.set_target(lambda target: with_nodes(target, 50))
    name, maps, target = add(ui).name, ui.maps, ui.planning.target
    ui.settle()
    scale, before = maps.scale, maps.plane("Before")
    maps.pause.setInterval(600_000)
    ui.planning.drag(name, (27000, 10000, ui.planning.level))
    ui.qtbot.waitUntil(lambda: maps.current, timeout=60_000)
    whole = linearised_map(ui.planning.after, *maps.conditions)
    assert ui.plan.map.plane.values.size < 0.7 * len(target.nodes)
    assert maps.after.mean("depth") == pytest.approx(whole.mean("depth"), rel=0.05)
    assert maps.plane("Difference").values.shape == ui.plan.map.plane.values.shape
    assert (maps.scale, maps.plane("Before")) == (scale, before)
    maps.pause.setInterval(1)
    ui.settle()
    assert ui.planning.dragging
    np.testing.assert_array_equal(ui.plan.map.plane.values, whole.hypocentre[0])

    maps.pause.setInterval(600_000)
    ui.planning.drag(name, (27100, 10000, ui.planning.level))
    ui.planning.drop()
    ui.settle()
    assert shows_its_layout(ui)


@pytest.mark.opengl
def test_a_geophone_is_placed_and_dragged_in_3d(ui):
    ui.click(ui.plan.in_3d)
    scene, camera = ui.scene, ui.scene.camera

    def seen():
        return scene.camera.project(ui.planning.layout.planned[0].position, scene.glass.extent)

    ui.click(ui.plan.tools["Uniaxial"])
    aim = camera.project((*SITE, ui.planning.level), scene.glass.extent)
    ui.click(scene.glass, *aim)
    assert seen() == pytest.approx(aim, abs=1)
    ui.drag(scene.glass, *aim, -30, 10)
    assert seen() == pytest.approx(np.add(aim, (-30, 10)), abs=1)
    assert ui.planning.layout.planned[0].up == pytest.approx(ui.planning.level, abs=0.1)
    assert scene.camera == camera
    assert shows_its_layout(ui)
    ui.click(scene.views["W–E"])
    ui.drag(scene.glass, *seen(), 0, -12)
    assert ui.planning.layout.planned[0].up > ui.planning.level + 20
    ui.press("Ctrl+1")
    assert "New 1" not in [each.name for each in scene.content.sensors]


@pytest.mark.opengl
def test_the_3d_view_has_the_colours_of_the_flat_map_in_their_places(ui):
    ui.click(ui.plan.in_3d)
    ui.click(ui.scene.views["Top"])
    ui.click(ui.scene.framings["Target"])
    plane, picture = ui.plan.map.plane, ui.pixels(ui.scene.glass)
    x, y = ui.scene.camera.project(plane.places, ui.scene.glass.extent).round().astype(int).T
    yellowness = (picture[y, x, 1] - picture[y, x, 2]).T
    assert np.corrcoef(yellowness.ravel(), plane.scale.shades(plane.values).ravel())[0, 1] < -0.6


def test_real_sensors_are_upgraded_switched_off_and_read_for_p_alone(ui):
    panel, real = ui.plan.sensors, ui.planning.sensor("G20")
    ui.drag(ui.plan.map, *pixel(ui, *real.position), 20, 0)
    assert panel.name.text() == "G20"
    assert ui.planning.sensor("G20") == real
    ui.click(panel.triaxial, 8, 10)
    assert ui.maps.after.mean("depth") < ui.maps.before.mean("depth")
    ui.click(panel.on, 8, 10)
    assert ui.maps.after.mean("depth") > ui.maps.before.mean("depth")
    assert ["G20", "triaxial", "PS", "off, upgraded"] in panel.table.texts()
    before = ui.maps.before.mean("depth")
    ui.choose(panel.phases, "P")
    assert ui.maps.before.mean("depth") > before
    ui.click(ui.plan.outcome.thumbnails["Difference"])
    assert ui.plan.map.plane.scale.signed
    assert ui.plan.map.plane.values.min() > -1e-6
    add(ui, "Uniaxial")
    enter(ui, panel.position[2], -400)
    assert ui.planning.layout.planned[0].up == -400


def test_targets_are_drawn_or_taken_from_the_plan(ui):
    form, view = ui.plan.target, ui.plan.map
    ui.click(form.tools["Panel"])
    ui.click(view, *pixel(ui, 25800, 11000))
    assert "No closed line" in ui.window.banner.message.text()
    ui.click(form.tools["Panel"])
    ui.click(view, *pixel(ui, 27000, 10000))
    assert list(ui.planning.target.outline) == PANEL
    assert not view.plane.blank.any()
    ui.click(form.tools["Polygon"])
    corners = [(26500, 9500), (27500, 9500), (27000, 10400)]
    outline(ui, corners)
    assert np.allclose(ui.planning.target.outline, corners, atol=5)
    ui.click(form.tools["Box"])
    ui.drag(view, *pixel(ui, 26800, 9600), 80, -80)
    assert ui.planning.target.east.first == pytest.approx(26800, abs=5)
    ui.choose(form.kind, "Volume")
    ui.choose(ui.plan.slice, "-400 m")
    assert (view.plane.places[..., 2] == -400).all()
    ui.choose(form.kind, "Section")
    ui.click(form.tools["Line"])
    start, end = pixel(ui, 26000, 9000), pixel(ui, 28000, 11000)
    ui.drag(view, *start, *map(round, end - start))
    assert view.upright
    assert view.plane.places[-1, -1] == pytest.approx((28000, 11000, -400), abs=25)
    assert add(ui, site=(27000, 10000, -500)).position == pytest.approx(
        (27000, 10000, -500), abs=25
    )
    target = ui.planning.target
    enter(ui, form.nodes, 4000)
    assert "the limit is" in ui.window.banner.message.text()
    assert ui.planning.target == target
    assert form.nodes.value() == 17


def test_nodes_out_of_hearing_are_blank_and_unreliable_ones_are_hatched(ui):
    assert ui.plan.map.plane.unreliable.any()
    assert "may mislead" in ui.plan.trust.message.text()
    enter(ui, ui.plan.assumptions.numbers["hearing_range"], 600)
    plane, located = ui.plan.map.plane, ui.maps.after.share_located
    assert 0 < located < 1
    assert ui.plan.outcome.table.texts()[-1][2] == f"{located:.0%}"
    paper = ui.painted(ui.plan.map, theme().paper, 2)
    x, y = ui.plan.map.project(plane.places).round().astype(int).T
    assert paper[y, x].T[plane.blank].mean() > 0.6 > 0.1 > paper[y, x].T[~plane.blank].mean()
    ui.click(ui.plan.assumptions.reset)
    ui.choose(ui.plan.source, "Rudna's average")
    assert "Rudna" in ui.plan.map.title
    assert not shows_its_layout(ui)


def test_layouts_are_named_compared_and_kept(ui, demo):
    form = ui.plan.layouts
    add(ui)
    ui.click(form.copy)
    add(ui, site=(26000, 9000))
    enter(ui, form.name, "Two boreholes")
    enter(ui, form.name, "")
    enter(ui, ui.plan.outcome.required, 35)
    ui.click(ui.plan.compare)
    dialog = ui.window.findChild(LayoutComparison)
    ui.qtbot.waitUntil(lambda: not dialog.worker.busy, timeout=60_000)
    one, two = dialog.table.texts()
    assert one[:2] == ["Layout 1", "1"]
    assert two[:2] == ["Two boreholes", "2"]
    assert two[7] == f"{ui.maps.after.share_within('hypocentre', 35):.0%}" != one[7]
    dialog.accept()
    study = ui.planning.study
    ui.open(demo)
    assert ui.planning.study == study
    assert ui.planning.layout.name == "Two boreholes"
    ui.click(ui.window.desk.plan.layouts.delete)
    assert len(ui.planning.study.layouts) == 1
    ui.press("Ctrl+Z")
    assert ui.planning.study == study


def test_the_network_is_mapped_as_it_stood(ui):
    ui.session.change_settings("keep the clocks apart", clocks="separate")
    late = parse_instant("2024-02-01")
    sensors = [replace(s, start=late) if s.name == "T1" else s for s in ui.session.network]
    sensors = [replace(s, recorder="panel" if s.triaxial else "wide") for s in sensors]
    ui.session.project.add_network(Network(sensors), "T1 came later")
    ui.session.reload()
    ui.settle()
    today = ui.maps.before.mean("depth")
    enter(ui, ui.plan.layouts.date, "2024-01-15")
    assert ui.planning.sensor("T1") is None
    assert ui.maps.before.mean("depth") > today
    enter(ui, ui.plan.layouts.date, "last May")
    assert "is not a time" in ui.window.banner.message.text()
    assert ui.plan.layouts.date.text() == "2024-01-15"
    add(ui, "Uniaxial")
    assert ui.plan.sensors.recorder.currentText() == "panel"
    ui.choose(ui.plan.sensors.recorder, "wide")
    assert ui.session.project.layouts.all()[0].planned[0].recorder == "wide"
    apart = ui.maps.after.mean("depth")
    ui.session.change_settings("share a clock", clocks="shared")
    ui.settle()
    assert ui.maps.after.mean("depth") < apart


def test_another_programs_layouts_are_not_overwritten(ui, demo):
    with Project.open(demo) as other:
        other.layouts.change(Study(), Study((Layout("Theirs"),)))
    ui.click(ui.plan.layouts.new)
    assert "Another program" in ui.window.banner.message.text()
    assert ui.session.project.layouts.all() == (Layout("Theirs"),) == ui.planning.study.layouts


def test_sites_are_suggested_and_accepted(ui, tmp_path, monkeypatch):
    panel = tab(ui, ui.plan.sites)
    ui.click(panel.draw)
    outline(ui, [(25700, 8700), (26700, 8700), (26700, 9700), (25700, 9700)])
    enter(ui, panel.count, 99)
    ui.click(panel.suggest)
    assert "than candidates" in ui.window.banner.message.text()
    enter(ui, panel.count, 2)
    ui.choose(panel.criterion, "depth")
    ui.click(panel.suggest)
    promised = panel.table.texts()[-1][2]
    assert [row[0] for row in panel.table.texts()] == ["None", "+ 1", "+ 2"]
    ui.click(panel.accept)
    assert [(s.name, s.east < 26700) for s in ui.planning.layout.planned] == [
        ("New 1", True),
        ("New 2", True),
    ]
    assert ui.plan.outcome.table.texts()[1][2] == promised
    assert not panel.table.texts()
    ui.click(panel.clear)
    ui.choose(panel.place, "Along the workings")
    ui.click(panel.suggest)
    assert all(26400 <= site.east <= 27600 for site in ui.advice.choice.sites)
    table, (east, north, up) = tmp_path / "sites.csv", ui.planning.sensor("G21").position
    table.write_text(f"sensor,east,north,up\nShaft,28000,11000,-600\nG21,{east},{north},{up}\n")
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(table), ""))
    ui.choose(panel.place, "From a table")
    for button in (panel.open, panel.suggest, panel.accept):
        ui.click(button)
    assert ui.planning.is_planned("Shaft")
    assert ui.planning.layout.upgraded == {"G21"}


def test_the_sensor_missed_most_costs_what_the_table_says(ui):
    panel = tab(ui, ui.plan.losses)
    ui.click(panel.rank)
    name, mean = panel.table.texts()[0][:2]
    ui.click_row(panel.table, 0)
    ui.click(tab(ui, ui.plan.sensors).on, 8, 10)
    assert ui.planning.layout.off == {name}
    assert ui.plan.outcome.table.texts()[2][2] == mean


def simulation_form(ui):
    ui.choose(ui.plan.assumptions.method, "two-step")
    form = tab(ui, ui.plan.simulation)
    enter(ui, form.nodes, 6)
    enter(ui, form.draws, 10)
    return form


def test_a_simulation_is_shown_smoothed_and_given_up_after_an_edit(ui):
    form = simulation_form(ui)
    tab(ui, ui.plan.sensors)
    ui.click(ui.plan.trust.simulate)
    assert form.duration.isVisible()
    assert form.duration.text().startswith("About ")
    assert ui.maps.source == "Linearised"
    ui.click(form.run)
    assert "Done already" in form.duration.text()
    assert ui.maps.after.draws == 10
    assert "simulated" in ui.plan.map.title
    raw = ui.plan.map.plane.values
    ui.choose(form.smoothing, "bicubic")
    assert "bicubic smoothing" in ui.plan.map.title
    assert not np.array_equal(raw, ui.plan.map.plane.values)
    add(ui)
    assert "linearised" in ui.plan.map.title
    assert shows_its_layout(ui)
    assert "has not been simulated" in ui.plan.trust.message.text()


def test_a_simulated_map_is_saved_with_its_layout(ui):
    add(ui)
    ui.click(simulation_form(ui).run)
    made = ui.maps.before.depth, ui.maps.after.depth
    ui.open(ui.session.project.folder)
    ui.press("Ctrl+3")
    ui.maps.show(wanted="Simulated")
    assert ui.maps.source == "Simulated"
    np.testing.assert_array_equal((ui.maps.before.depth, ui.maps.after.depth), made)
    ui.planning.assume(pick_error=0.004)
    ui.settle()
    assert ui.maps.source == "Linearised"


def test_a_simulation_fills_in_and_can_be_cancelled(ui, monkeypatch):
    real, steps = planning_simulation.simulated_maps, threading.Semaphore(0)

    def halting(*arguments):
        whole, (progress, partial) = real(*arguments[:-1], None), arguments[-2:]
        numbers = np.arange(whole[0].depth.size).reshape(whole[0].depth.shape)
        for waits in (numbers > 1, numbers % 2 == 0):
            partial(
                [replace(m, depth=np.where(waits, np.nan, m.depth), pending=waits) for m in whole]
            )
            steps.acquire(timeout=30)
        progress(1, 2)
        return whole

    monkeypatch.setattr(planning_simulation, "simulated_maps", halting)
    add(ui)
    ui.click(ui.plan.outcome.thumbnails["Difference"])
    QTest.mouseClick(simulation_form(ui).run, LEFT)
    ui.qtbot.waitUntil(lambda: ui.maps.simulation.share_done > 0, timeout=120_000)
    assert ui.maps.source == "Linearised"
    assert ui.plan.map.plane.scale.signed
    steps.release()
    ui.qtbot.waitUntil(lambda: ui.maps.source == "Simulated")
    assert ui.plan.map.plane.blank.mean() < 0.2
    assert "unfinished" in ui.plan.outcome.source.text()
    assert "Simulating: 50%" in ui.plan.trust.message.text()
    ui.click(ui.plan.trust.cancel)
    steps.release()
    assert "Stopped at 50%" in ui.plan.trust.message.text()
    ui.plan.export.menu().actions()[0].trigger()
    assert "unfinished" in ui.window.banner.message.text()


def test_a_scheduler_that_does_not_answer_is_reported_and_the_layout_kept(ui, monkeypatch):
    monkeypatch.setattr("hypomine.planning.simulated.scheduler._PATIENCE", 0.5)
    placed, form = add(ui), simulation_form(ui)
    with socket.socket() as mute:
        mute.bind(("127.0.0.1", 0))
        form.scheduler.setText(f"tcp://127.0.0.1:{mute.getsockname()[1]}")
        ui.click(form.run)
    assert "scheduler" in ui.window.banner.message.text()
    assert ui.planning.layout.planned == (placed,)
    assert shows_its_layout(ui)


def test_maps_and_layouts_are_exported(ui, tmp_path, monkeypatch):
    placed = add(ui)
    monkeypatch.setattr(
        QFileDialog, "getSaveFileName", lambda _, __, name, ___: (str(tmp_path / name), "")
    )
    for action in ui.plan.export.menu().actions():
        action.trigger()
        ui.settle()
    assert (tmp_path / "Layout 1 maps.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "Layout 1 proposal.pdf").read_bytes().startswith(b"%PDF")
    assert read_network(tmp_path / "Layout 1 sensors.csv").at("New 1", None) == placed
    with (tmp_path / "Layout 1 maps.csv").open(encoding="utf-8-sig") as table:
        errors = [float(row["depth_error"]) for row in csv.DictReader(table)]
    assert np.mean(errors) == pytest.approx(ui.maps.after.mean("depth"), abs=0.01)


@pytest.mark.opengl
def test_the_workspace_fits_a_laptop_and_outlives_a_change_of_theme(ui):
    ui.choose(ui.plan.target.kind, "Volume")
    ui.window.switch_theme()
    ui.settle()
    ui.plan = ui.window.desk.plan
    add(ui)
    ui.press("Ctrl+1", "Ctrl+3")
    ui.build_every_page()
    assert ui.window.minimumSizeHint().width() <= 1366
    assert ui.window.height() == 730
    assert ui.painted(ui.plan.map, theme().hypocentre, 10).any()
