import gc
import os
import shutil
import subprocess
import sys
import threading
import zipfile

import pytest
from PySide6.QtWidgets import QFileDialog

from hypomine import Event
from hypomine.project.backups import backups_of
from hypomine.project.storage.place import Lookout
from hypomine.project.store import Project
from hypomine_app.state.worker import collecting_on_this_thread
from hypomine_app.window.log import log_path
from hypomine_app.window.watching import Watch
from support import ROCK, cloud


@pytest.fixture
def folder(tmp_path):
    with Project.create(tmp_path / "OneDrive" / "mine", cloud(), ROCK) as project:
        project.events.add(Event("E1"))
    return project.folder


def said(ui):
    return ui.window.banner.message.text() if ui.window.banner.isVisible() else ""


def test_a_synchronised_project_is_warned_of_backed_up_and_packed(blank, folder, monkeypatch):
    ui = blank.open(folder)
    ui.look()
    assert "OneDrive synchronises" in said(ui)
    ui.qtbot.waitUntil(lambda: len(backups_of(folder)) == 1)
    ui.open(folder).look()
    assert said(ui) == ""
    shutil.copy(backups_of(folder)[0], folder / "project-LAPTOP.sqlite")
    ui.look()
    assert "project-LAPTOP.sqlite looks like a conflict copy" in said(ui)

    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(folder.parent / "a"), ""))
    for name in ("backup", "pack"):
        ui.window.commands[name].trigger()
        ui.settle()
    assert len(backups_of(folder)) == 2
    with zipfile.ZipFile(folder.parent / "a.zip") as archive:
        assert archive.namelist() == ["mine/project.sqlite"]


@pytest.mark.skipif(os.name != "posix", reason="moves an open file")
def test_a_lost_or_stalled_share_is_told_and_never_waited_for(blank, folder, monkeypatch):
    with Project.open(folder) as project:
        # So that no backup is under way.
        project.set_property("simulated", True)
    ui = blank.open(folder)
    ui.look()
    away = folder.rename(folder.with_name("away"))
    ui.look()
    assert "cannot be reached" in said(ui)
    away.rename(folder)
    ui.look()
    assert "can be reached again" in said(ui)

    statements, back, look = [], threading.Event(), Lookout.look
    ui.session.project._database._connection.set_trace_callback(statements.append)
    monkeypatch.setattr(Lookout, "look", lambda self: back.wait(60) and look(self))
    for _ in range(7):
        ui.window.findChild(Watch).timeout.emit()
    assert "does not answer" in said(ui)
    assert not ui.session.change_review("type", comment="too early")
    assert statements == []
    back.set()
    ui.look()
    assert ui.session.change_review("type", comment="saved")


def test_cycles_are_freed_on_the_windows_thread(qtbot):
    freed_on = []

    class Cycle:
        def __del__(self):
            freed_on.append(threading.current_thread())

    def work():
        cycle = Cycle()
        cycle.own = cycle
        del cycle
        kept.extend([] for _ in range(3 * gc.get_threshold()[0]))

    with collecting_on_this_thread():
        kept, thread = [], threading.Thread(target=work)
        thread.start()
        thread.join()
        qtbot.waitUntil(lambda: bool(freed_on))
    assert (freed_on, gc.isenabled()) == ([threading.current_thread()], True)


def test_a_crash_in_compiled_code_is_logged_by_the_next_start():
    start = "from hypomine_app.window.log import *; report_errors(print, print)\n"
    crash = "import os\ndef planted(): os.abort()\nprint(log_crashes(), flush=True); planted()"
    printed = [
        subprocess.run(
            [sys.executable, "-c", start + code], capture_output=True, cwd=log_path().parents[1]
        ).stdout.split()
        for code in (crash, "print(log_crashes(), log_crashes())")
    ]
    assert printed == [[b"False"], [b"True", b"False"]]
    assert "in planted" in log_path().read_text()
