import math
import shutil
from itertools import product

import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QFileDialog, QSplitter

from hypomine_app.catalogue.clusters.page import ClusterPage
from hypomine_app.setup.mine.editor import MineEditor
from hypomine_app.setup.new_project import NewProjectDialog
from hypomine_app.widgets.theme import theme
from hypomine_app.window import files
from hypomine_app.window.catalogue_workspace import CatalogueWorkspace
from hypomine_app.window.locate_workspace import LocateWorkspace
from support import outside_data


@pytest.mark.opengl
def test_the_welcome_page_opens_the_demo_and_then_lists_it(blank, built_demo):
    # The check of the wheel has the window build the demo. Here the window finds it built.
    shutil.copytree(built_demo, files.demo_folder())
    blank.click(blank.window.page.demo)
    assert "simulated" in blank.window.windowTitle()
    assert blank.locating.origin is not None
    blank.build_every_page()
    assert blank.window.minimumSizeHint().width() <= 1366
    blank.press("Ctrl+W")
    blank.click(blank.window.page.recent[0])
    assert len(blank.session.summaries) == 36


def test_a_folder_that_is_no_project_is_explained(blank, tmp_path):
    blank.open(tmp_path)
    assert "is not a Hypomine project" in blank.window.banner.message.text()


def test_a_missing_record_is_named_and_the_picks_still_open(blank, demo):
    (demo / "waveforms" / "E001.mseed").unlink()
    ui = blank.open(demo)
    assert "E001.mseed cannot be read" in ui.problems.text()
    assert len(ui.section.lanes) == len(ui.locating.origin.arrivals) == 27


@pytest.mark.opengl
def test_elk_creek_through_the_window_alone(blank, tmp_path, monkeypatch):
    ui, data = blank, outside_data("data", "elk-creek")
    ui.click(ui.window.page.new)
    dialog = ui.window.findChild(NewProjectDialog)
    QTest.keyClicks(dialog.fields["Sensors"], str(data / "station_list.csv"))
    QTest.keyClicks(dialog.fields["Folder"], str(tmp_path / "elk"))
    ui.click(dialog.go)
    assert dialog.problem.text() == "Choose a table of the velocity model."
    QTest.keyClicks(dialog.fields["Model"], str(data / "model.csv"))
    ui.click(dialog.go)
    assert "no events yet" in ui.section.hint

    chosen = [str(data / "burst_events.qml"), str(data / "event_1.mseed")]
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (chosen, ""))
    ui.press("Ctrl+I")
    ui.confirm_import()
    ui.choose(ui.origin.method, "times")
    ui.choose(ui.origin.phases, "P only")
    assert {lane.traces[0].rate for lane in ui.section.lanes} == {1000, 5000}
    first = ui.locating.origin
    assert math.dist(first.position, (11471, 5589, 1591)) < 150
    assert ui.motion.fit is not None
    assert ui.painted(ui.scene.glass, theme().hypocentre, 60)[40:].any()

    ui.press("Down", "F", "+")
    pick, view = ui.session.current.pick(ui.picker.sensor, "P"), ui.closeup
    ui.drag(view, view.x_of(pick.time), view.area.center().y(), 25)
    ui.drag(ui.scene.glass, 100, 100, 30)
    ui.wheel(ui.section, 300, 100, 1)
    ui.press("A")
    assert math.dist(ui.locating.origin.position, first.position) > 1

    def seen():
        views = [(each.zero, each.start, each.span) for each in (ui.section, ui.closeup)]
        picker = ui.picker.sensor, ui.picker.band, ui.picker.gain
        return (
            ui.session.current,
            ui.session.settings,
            ui.locating.origin,
            ui.scene.camera,
            views,
            picker,
        )

    before = seen()
    ui.press("Ctrl+W")
    ui.click(ui.window.page.recent[0])
    assert seen() == before


@pytest.mark.parametrize("dark", [False, True])
@pytest.mark.opengl
def test_each_workspace_fits_the_screen_with_nothing_blank_or_cut(ui, dark):
    if dark:
        ui.window.commands["theme"].trigger()
    for size, key in product([(1366, 700), (1920, 1020)], ["Ctrl+1", "Ctrl+2"]):
        ui.window.resize(*size)
        ui.press(key)
        ui.build_every_page()
        assert ui.window.size().toTuple() == size
        for name, view in ui.window.desk.pictures().items():
            assert (~ui.painted(view, theme().paper)).mean() > 0.01, name
        for control in ui.window.findChildren(QAbstractButton):
            if control.isVisible() and control.text():
                assert control.width() >= control.fontMetrics().horizontalAdvance(control.text())


def test_a_workspace_is_built_on_first_use_with_its_panes_as_they_were_left(ui):
    ui.press("Ctrl+3")
    assert ui.window.findChild(CatalogueWorkspace) is None
    panes = ui.window.desk.plan.findChild(QSplitter)
    usual = panes.sizes()
    ui.drag(panes.handle(1), 0, 100, 60)
    left = panes.sizes()
    assert left[0] > usual[0] + 30
    ui.press("Ctrl+2", "Ctrl+W")
    ui.click(ui.window.page.recent[0])
    ui.press("Ctrl+3")
    assert ui.window.desk.plan.findChild(QSplitter).sizes() == pytest.approx(left, abs=5)


def test_a_project_left_in_the_catalogue_builds_only_what_is_shown(blank, demo):
    ui = blank.open(demo, "Catalogue")
    desk = ui.window.desk
    assert not any(map(desk.findChild, (LocateWorkspace, ClusterPage)))
    assert not ui.picker.suggested
    for title in ("Density", "Cluster"):
        page = ui.turn_to(desk.catalogue.pages, title)
        assert title in desk.pictures()
    panes = page.findChild(QSplitter)
    ui.drag(panes.handle(1), 100, 0, 0, -60)
    left = panes.sizes()
    ui.press("Ctrl+1")
    assert ui.picker.suggested
    assert ui.painted(ui.section, theme().p).any()
    page = ui.turn_to(ui.open(demo, "Catalogue").window.desk.catalogue.pages, "Cluster")
    assert page.findChild(QSplitter).sizes() == pytest.approx(left, abs=5)


def test_the_editor_opens_from_the_menu(ui):
    ui.window.commands["mine"].trigger()
    assert ui.window.findChild(MineEditor).isVisible()
