import shutil

from hypomine.project.store import Project
from hypomine.synthetic.shift import write_shift
from hypomine.workflows.processing import inbox
from hypomine_app.setup.processing import ProcessingDialog


def test_the_analyst_picks_while_a_watched_folder_fills(blank, qtbot, tmp_path, monkeypatch):
    ui, share, shift = blank, tmp_path / "share", write_shift(tmp_path / "all", 3, 2, empty=True)
    monkeypatch.setattr(inbox, "QUIET", 0.05)
    monkeypatch.setattr("hypomine_app.window.files.ask_folder", lambda *_: share)
    Project.create(tmp_path / "mine", shift.network, shift.model).close()
    share.mkdir()
    first, second = (each.files["wide"] for each in shift.happenings)
    for path in (first, shift.empty):
        shutil.copy(path, share)
    ui.open(tmp_path / "mine")
    bar = ui.window.processing_bar

    def wait_for(text):
        qtbot.waitUntil(lambda: bar.status.text() == text, timeout=180_000)
        ui.settle()

    ui.window.commands["process"].trigger()
    wait_for("share: 1 event")
    assert ui.locating.origin is not None
    ui.click(bar.details)
    dialog = ui.window.findChild(ProcessingDialog)
    assert (bar.details.text(), dialog.skipped.toPlainText()) == (
        "1 set aside",
        "wide_empty.mseed: It is empty.",
    )
    dialog.close()

    ui.window.commands["watch"].trigger()
    before, record = ui.session.current, ui.picker.record
    shutil.copy(second, share)
    ui.press("Right")
    edited = ui.session.current
    wait_for("Watching share: 1 event")
    assert len(ui.session.summaries) == 2
    assert (ui.session.current, ui.picker.record is record) == (edited, True)
    assert edited != before
    ui.press("Ctrl+Z")
    assert ui.session.current == before

    ui.open(tmp_path / "mine")
    wait_for("Watching share: 0 events")
    ui.click(bar.stop)
    wait_for("share: 0 events")
    ui.open(tmp_path / "mine")
    assert not bar.isVisible()
    assert not ui.window.banner.isVisible()
