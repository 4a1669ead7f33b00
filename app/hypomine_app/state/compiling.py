"""The first start, on which the kernels are compiled for this computer."""

import os
import subprocess
import sys
from contextlib import suppress

from PySide6.QtCore import QObject, QTimer, Signal

from hypomine._compiled import cache_folder, is_warm, on_compiling

# Kernels are compiled one after another. The notice outlasts the gaps between them.
_LINGER = 1500
# Only Windows has this, and it has no setpriority.
_LOW_PRIORITY = getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0)


class Compiling(QObject):
    """Tells when this program is compiling, and has the rest compiled by another."""

    changed = Signal(bool)
    _heard = Signal(bool)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._linger = QTimer(self, singleShot=True, interval=_LINGER)
        self._linger.timeout.connect(lambda: self.changed.emit(False))
        self._heard.connect(self._note)
        self._stop_listening = on_compiling(self._heard.emit)
        self._process: subprocess.Popen[bytes] | None = None

    def _note(self, compiling: bool) -> None:
        if compiling:
            self._linger.stop()
            self.changed.emit(True)
        else:
            self._linger.start()

    def compile_the_rest(self) -> None:
        """In a process of its own: the compiler holds Python's lock, and keeps much memory."""
        if self._process is None and not is_warm() and os.access(cache_folder(), os.W_OK):
            program = [] if getattr(sys, "frozen", False) else ["-m", "hypomine_app"]
            quiet = subprocess.DEVNULL
            with suppress(OSError):
                command = [sys.executable, *program, "compile"]
                self._process = subprocess.Popen(
                    command, stdin=quiet, stdout=quiet, stderr=quiet, creationflags=_LOW_PRIORITY
                )
                if hasattr(os, "setpriority"):
                    os.setpriority(os.PRIO_PROCESS, self._process.pid, 10)

    def close(self) -> None:
        self._stop_listening()
        self._stop_listening = lambda: None
        if self._process is not None:
            # What it has compiled is kept, and the next start carries on.
            self._process.kill()
            self._process.wait()
