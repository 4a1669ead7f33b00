"""Find a display, and start Qt."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from hypomine.errors import HypomineError, InputError
from hypomine_app.state.preferences import recall

if TYPE_CHECKING:
    from hypomine_app.window.main import MainWindow

_SCREENSHOT_SIZE = 1600, 900
_CRASHED = "Hypomine crashed when it last ran. Your edits are saved. See Help ▸ Log of faults."


def has_display() -> bool:
    return not sys.platform.startswith("linux") or any(
        os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY")
    )


def run(
    project: Path | None = None, demo: Path | None = None, screenshot: Path | None = None
) -> None:
    if screenshot is None and not has_display():
        if demo is None:
            raise InputError("There is no display. `open PROJECT --screenshot PNG` needs none.")
        print("There is no display, so the demo is drawn into a picture.", file=sys.stderr)
        screenshot = Path("hypomine-demo.png").absolute()
    with _display(), ExitStack() as ending:
        from PySide6.QtWidgets import QApplication

        from hypomine_app.state.worker import collecting_on_this_thread
        from hypomine_app.widgets.theme import apply_theme
        from hypomine_app.window.log import log_crashes, report_errors
        from hypomine_app.window.main import MainWindow

        application = QApplication(["hypomine"])
        application.setApplicationName("Hypomine")
        ending.callback(application.shutdown)
        ending.enter_context(collecting_on_this_thread())
        apply_theme(recall("theme", "light"))
        window = MainWindow()
        report_errors(window.banner.say, window.close)
        ending.callback(window.close)
        if log_crashes():
            _when_idle(window, lambda: window.banner.say(_CRASHED))
        window.keeps_geometry = screenshot is None
        window.resize(*_SCREENSHOT_SIZE)
        window.show() if screenshot or window.restore_geometry() else window.showMaximized()
        application.processEvents()
        if demo is not None:
            window.files.open_demo(demo)
        elif project is not None:
            window.open_project(project)
        if not screenshot:
            _when_idle(window, window.compiling.compile_the_rest)
        _save_screenshot(window, screenshot) if screenshot else application.exec()


def _when_idle(window: "MainWindow", act: Callable[[], None]) -> None:
    from PySide6.QtCore import QTimer

    QTimer.singleShot(2000, window, lambda: _when_idle(window, act) if window.busy else act())


@contextmanager
def _display() -> Iterator[None]:
    """With no display, a private Xvfb serves. Without that too, all but the 3D view is drawn."""
    server = None
    if not has_display() and shutil.which("Xvfb"):
        command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1920x1080x24", "-nolisten", "tcp"]
        server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        if server.stdout and (number := server.stdout.readline().decode().strip()):
            os.environ["DISPLAY"] = f":{number}"
    asked = os.environ.get("QT_QPA_PLATFORM") or "wayland"
    if not has_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    elif sys.platform == "linux" and os.environ.get("DISPLAY") and asked.startswith("wayland"):
        # VTK needs XWayland, even on a desktop that asks every Qt program for Wayland.
        os.environ["QT_QPA_PLATFORM"] = "xcb;wayland"
    try:
        yield
    finally:
        if server is not None:
            server.terminate()
            server.communicate()


def _save_screenshot(window: "MainWindow", path: Path) -> None:
    from PySide6.QtWidgets import QApplication

    quiet = 0
    while quiet < 5:
        QApplication.processEvents()
        quiet = 0 if window.busy else quiet + 1
        time.sleep(0.02)
    if not window.has_project:
        raise HypomineError(window.banner.message.text())
    if not window.grab().save(str(path), "PNG"):
        raise InputError(f"{path} cannot be written.")
    print(f"Saved a picture of the window in {path}")
