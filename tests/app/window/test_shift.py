"""The banner of a large event, and the shift's summary."""

import time

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

from hypomine import Event
from hypomine.events.review import Review
from hypomine.project.store import Project
from hypomine_app.setup.shifts import ShiftsDialog
from hypomine_app.window.summary_preview import SummaryPreview
from support import ROCK, cloud


def test_a_large_event_is_acknowledged_and_summed_up(blank, tmp_path, monkeypatch):
    Project.create(folder := tmp_path / "mine", cloud(), ROCK).close()
    ui, banner = blank.open(folder), blank.window.alarm
    ui.window.commands["shifts"].trigger()
    dialog = ui.window.findChild(ShiftsDialog)
    ui.click(dialog.wanted, 8, dialog.wanted.height() / 2)
    ui.click(dialog.buttons.buttons()[0])
    with Project.open(folder) as other:
        for name, energy in (("small", 1e5), ("large", 1e8), ("largest", 1e9)):
            other.events.add(Event(name), time.time_ns())
            other.events.set_review(name, Review(energy=energy, energy_source="measured"))
    assert not banner.isVisible()
    ui.look()
    assert "largest, magnitude 2.8" in banner.message.text()
    ui.click(banner.go)
    assert ui.session.current.name == "largest"
    ui.click(banner.acknowledge)
    ui.press("Ctrl+W")
    assert not banner.isVisible()
    ui.open(folder)
    assert "large, magnitude 2.1" in banner.message.text()
    ui.click(banner.acknowledge)
    assert not banner.isVisible()

    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "out"), ""))
    ui.press("Ctrl+Shift+P")
    preview = ui.window.findChild(SummaryPreview)
    assert preview.period.currentText() == "Last shift"
    QTest.keyClicks(preview.end, "x")
    ui.qtbot.waitUntil(preview.problem.isVisible, timeout=60_000)
    assert not preview.save.isEnabled()
    ui.choose(preview.period, "This event's day")
    ui.qtbot.waitUntil(preview.save.isEnabled, timeout=60_000)
    assert preview._contents.sheet.verdict.startswith("3 tremors released 1.1 × 10⁹ J.")
    ui.click(preview.save)
    ui.qtbot.waitUntil((tmp_path / "out.pdf").exists, timeout=60_000)
