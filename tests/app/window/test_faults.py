import logging
import sys
import threading

import pytest

from hypomine.errors import InputError
from hypomine.project.store import Project
from hypomine_app.window.log import LogDialog, log_path, report_errors

pytestmark = pytest.mark.qt_no_exception_capture


@pytest.fixture
def ui(blank, demo, monkeypatch):
    """With the hooks of the real program, which are put back afterwards."""
    log = logging.getLogger("hypomine_app")
    for owner, name in ((sys, "excepthook"), (threading, "excepthook"), (log, "handlers")):
        monkeypatch.setattr(owner, name, getattr(owner, name))
    report_errors(blank.window.banner.say, blank.window.close)
    yield blank.open(demo)
    for handler in log.handlers:
        handler.close()


def fail(*_):
    raise ZeroDivisionError("a planted fault")


def logged(ui):
    ui.window.commands["log"].trigger()
    dialog = ui.window.findChildren(LogDialog)[-1]
    text = dialog.text.toPlainText()
    dialog.reject()
    return text


@pytest.mark.parametrize(
    "where",
    ["hypomine_app.state.locate.locating.solve", "hypomine_app.locate.origins.panel.sentence"],
)
def test_a_fault_is_shown_and_logged_and_the_edit_survives(ui, demo, monkeypatch, where):
    assert logged(ui) == ""
    before = ui.session.current
    with monkeypatch.context() as patch:
        patch.setattr(where, fail)
        ui.press("Right")
    assert ui.window.banner.isVisible()
    assert "Help ▸ Log of faults" in ui.window.banner.message.text()
    text = logged(ui)
    assert "Traceback" in text
    assert "ZeroDivisionError: a planted fault" in text
    with Project.open(demo) as project:
        assert project.events.get(before.name) == ui.session.current != before
    ui.press("Right")
    assert ui.locating.stored.basis.event == ui.session.current
    ui.press("Ctrl+Z", "Ctrl+Z")
    assert ui.session.current == before


def test_a_fault_in_another_thread_is_logged(ui):
    thread = threading.Thread(target=fail)
    thread.start()
    thread.join()
    assert "a planted fault" in logged(ui)


def test_bad_input_is_explained_and_is_no_fault(ui):
    sys.excepthook(InputError, InputError("There is no such sensor."), None)
    assert ui.window.banner.message.text() == "There is no such sensor."
    assert not log_path().exists()


def test_a_fault_reported_by_another_thread_reaches_the_window_through_its_own(ui):
    fault = ZeroDivisionError("from compiled code")
    thread = threading.Thread(target=sys.excepthook, args=(type(fault), fault, None))
    thread.start()
    thread.join()
    assert not ui.window.banner.isVisible()
    ui.settle()
    assert "fault of its own" in ui.window.banner.message.text()
