"""Faults of the program's own: they are logged, and the window carries on."""

import atexit
import faulthandler
import logging
import os
import platform
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QObject, QUrl, Signal
from PySide6.QtGui import QDesktopServices, QFontDatabase, QTextCursor
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from hypomine.errors import HypomineError
from hypomine_app.state.preferences import home
from hypomine_app.widgets.controls import STRETCH, button, column, label, row
from hypomine_app.widgets.dialogs import Dialog

_log = logging.getLogger("hypomine_app")


def log_path() -> Path:
    return home() / "hypomine.log"


class _Relay(QObject):
    """Compiled code may report a fault from any thread, and only one may touch the window."""

    said = Signal(str)
    stopped = Signal()


def report_errors(say: Callable[[str], None], stop: Callable[[], object]) -> None:
    """`say` and `stop` are methods of widgets."""
    relay = _Relay()
    relay.said.connect(say)
    relay.stopped.connect(stop)
    _log.handlers = [logging.StreamHandler()]
    with suppress(OSError):
        home().mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_path(), "a", 1_000_000, 1, "utf-8", delay=True)
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        _log.addHandler(handler)

    def report(kind: type[BaseException], error: BaseException, _: TracebackType | None) -> None:
        if isinstance(error, KeyboardInterrupt):
            relay.stopped.emit()
        elif isinstance(error, HypomineError):
            relay.said.emit(str(error))
        else:
            _record(error)
            relay.said.emit(
                "Hypomine met a fault of its own. Your edits are saved. See Help ▸ Log of faults."
            )

    sys.excepthook = report
    threading.excepthook = lambda fault: _record(fault.exc_value)


def log_crashes() -> bool:
    """Note where a crash in compiled code happens. Tells whether the last run ended in one.

    A dying program can write only to a file that is open already, so the next start logs it.
    """
    try:
        path = home() / "crash.log"
        handle = os.open(path, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o666)
        if trace := path.read_text("utf-8", "replace"):
            _record(None, f": an earlier run crashed.\n{trace}")
            os.ftruncate(handle, 0)
    except OSError:
        return False
    faulthandler.enable(handle)
    if sys.platform == "win32":
        # There it also notes exceptions that Windows goes on to handle.
        atexit.register(os.ftruncate, handle, 0)
    return bool(trace)


def _record(error: BaseException | None, more: str = "") -> None:
    from importlib.metadata import version

    release, system = version("hypomine"), platform.platform()
    _log.error("Fault in Hypomine %s on %s%s", release, system, more, exc_info=error)


class LogDialog(Dialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "Log of faults")
        self.text = QPlainTextEdit(readOnly=True, placeholderText="No fault has been logged.")
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        with suppress(OSError):
            self.text.setPlainText(log_path().read_text("utf-8", "replace"))
        self.text.moveCursor(QTextCursor.MoveOperation.End)
        folder = QUrl.fromLocalFile(str(home()))
        show = button("Open its folder", lambda: QDesktopServices.openUrl(folder))
        foot = row(label(str(log_path()), "muted"), STRETCH, show, button("Close", self.reject))
        self.setLayout(column(self.text, foot, margin=10, spacing=8))
        self.resize(860, 520)
