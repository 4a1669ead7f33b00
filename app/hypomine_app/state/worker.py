"""Slow work, off the GUI thread."""

import gc
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from hypomine._progress import Progress
from hypomine.errors import HypomineError

# Qt takes the GIL anew for every call that it makes into Python. At the usual 5 ms a turn, one
# busy worker would make painting crawl.
sys.setswitchinterval(0.0005)

_Result = TypeVar("_Result")


@contextmanager
def collecting_on_this_thread() -> Iterator[None]:
    """Left to itself, Python frees cycles on any thread, and Qt's objects may crash on another."""
    from pyqtgraph.util.garbage_collector import GarbageCollector

    collector = GarbageCollector(interval=0.5)
    try:
        yield
    finally:
        collector.timer.stop()
        gc.enable()


class _SupersededError(Exception):
    """Raised inside a job, from its progress report, once nobody wants its result."""


class Worker(QObject):
    """One thread, on which a new job replaces the last: an outdated result is never delivered.

    A job must use only frozen values, and never the state or a widget.
    """

    progressed = Signal(int, int)
    busy_changed = Signal()
    failed = Signal(str)
    _ended = Signal(int, object)

    def __init__(self) -> None:
        super().__init__()
        self._thread = ThreadPoolExecutor(1)
        self._ticket = 0
        self._deliver: Callable[[Any], None] | None = None
        self._ended.connect(self._finish, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return self._deliver is not None

    def submit(
        self,
        job: Callable[[Progress], _Result],
        deliver: Callable[[_Result], None],
        grace: float = 0,
    ) -> None:
        """A job that ends within `grace` seconds is delivered before the window next paints."""
        self._ticket = ticket = self._ticket + 1
        self._deliver = deliver

        def progress(done: int, total: int) -> None:
            if ticket != self._ticket:
                raise _SupersededError
            self.progressed.emit(done, total)

        future = self._thread.submit(lambda: job(progress) if ticket == self._ticket else None)
        future.add_done_callback(lambda ended: self._report(ticket, ended))
        self.busy_changed.emit()
        if grace:
            wait([future], grace)

    def cancel(self) -> None:
        self._ticket += 1
        self._deliver = None
        self.busy_changed.emit()

    def close(self) -> None:
        self.cancel()
        self._thread.shutdown(wait=False)

    def _report(self, ticket: int, future: Future[Any]) -> None:
        if ticket == self._ticket:
            self._ended.emit(ticket, future)

    def _finish(self, ticket: int, future: Future[Any]) -> None:
        if ticket != self._ticket or self._deliver is None:
            return
        deliver, self._deliver = self._deliver, None
        try:
            deliver(future.result())
        except HypomineError as error:
            self.failed.emit(str(error))
        finally:
            self.busy_changed.emit()
