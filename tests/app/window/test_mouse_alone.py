"""A real burst, from the welcome page to its report, without touching a key."""

import math

import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QFileDialog

from hypomine.io.files import read_any
from hypomine_app.setup.mine.editor import MineEditor
from hypomine_app.setup.new_project import NewProjectDialog
from hypomine_app.window.report_preview import ReportPreview
from support import outside_data

PUBLISHED = 11471, 5589, 1591


def from_menu(ui, title, text):
    bar = ui.window.menuBar()
    (heading,) = (each for each in bar.actions() if each.text() == f"&{title}")
    ui.click(bar, *bar.actionGeometry(heading).center().toTuple())
    menu = heading.menu()
    (entry,) = (each for each in menu.actions() if each.text() == text)
    assert menu.isVisible()
    ui.click(menu, *menu.actionGeometry(entry).center().toTuple())


def buttons(view, text):
    return [x for x in view.findChildren(QAbstractButton) if x.text() == text and x.isVisible()]


def test_elk_creeks_first_burst(blank, tmp_path, monkeypatch):
    ui, data = blank, outside_data("data", "elk-creek")
    for name in ("keyClick", "keyClicks", "keySequence"):
        monkeypatch.setattr(QTest, name, lambda *_: pytest.fail("A key was needed."))

    def answer(dialog, reply):
        monkeypatch.setattr(QFileDialog, dialog, lambda *_: reply)

    ui.click(ui.window.page.new)
    form = ui.window.findChild(NewProjectDialog)
    sensors, model, _, _, folder = buttons(form, "Browse…")[:5]
    for browse, name in ((sensors, "station_list.csv"), (model, "model.csv")):
        answer("getOpenFileName", (str(data / name), ""))
        ui.click(browse)
    answer("getExistingDirectory", str(tmp_path / "elk"))
    ui.click(folder)
    ui.click(form.go)
    assert "File ▸ Import" in ui.section.hint
    answer("getOpenFileNames", ([str(data / "event_1.mseed")], ""))
    from_menu(ui, "File", "Import…")
    ui.confirm_import()
    assert "Pick the arrivals" in ui.origin.figures.text()

    published = read_any(data / "burst_events.qml", ui.session.project.conventions).events
    burst = min(published.values(), key=lambda event: event.first_onset)
    onsets = {pick.sensor: pick.time for pick in burst.picks if pick.phase == "P"}
    for lane, box in list(ui.section.shown_lanes()):
        if lane.sensor in onsets:
            ui.click(ui.section, ui.section.gutter / 2, box.center().y())
            view = ui.closeup
            ui.click(view, view.x_of(onsets[lane.sensor]), view.area.center().y() + 9)
    assert len(ui.session.current.picks) >= 8
    assert math.dist(ui.locating.origin.position, PUBLISHED) < 150

    size = ui.turn_to(ui.origin.tabs, "Source parameters")
    assert "gains" in size.reason.text()
    ui.click(size.channels)
    editor = ui.window.findChild(MineEditor)
    assert editor.grid is editor.channels
    assert editor.grid.horizontalScrollBar().maximum() == 0
    ui.click(*buttons(editor, "Cancel"))

    ui.click(ui.window.locate.review.confirm)
    assert ui.session.review.status == "reviewed"
    assert not ui.locating.stored.draft
    assert "gains" in ui.window.statusBar().currentMessage()

    from_menu(ui, "File", "Report on this tremor…")
    preview = ui.window.findChild(ReportPreview)
    ui.qtbot.waitUntil(preview.save.isEnabled, timeout=120_000)
    answer("getSaveFileName", (str(tmp_path / "burst.pdf"), ""))
    with ui.qtbot.waitSignal(preview.accepted, timeout=120_000):
        ui.click(preview.save)
    assert (tmp_path / "burst.pdf").read_bytes().startswith(b"%PDF")
