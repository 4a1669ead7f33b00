"""The building of travel-time tables, which any of the workers may set off."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from PySide6.QtCore import QObject, Signal

from hypomine._progress import Progress, duration_text
from hypomine.traveltimes import watching
from hypomine.traveltimes.watching import Cost, size_text


class TableBuilds(QObject):
    """To a bar it is like a worker. Its signals come from the thread that builds."""

    progressed = Signal(int, int)
    busy_changed = Signal()
    started = Signal(str)
    noted = Signal(str)
    warned = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.busy, self._watching = False, ExitStack()
        self._watching.enter_context(watching.watched_by(self))

    @contextmanager
    def building(self, cost: Cost) -> Iterator[Progress]:
        self.started.emit(
            f"Building travel-time tables: about {duration_text(cost.seconds)}, "
            f"{size_text(cost.size)}"
        )
        self.busy = True
        self.busy_changed.emit()
        try:
            yield self.progressed.emit
        finally:
            self.busy = False
            self.busy_changed.emit()

    def checked(self, note: str, warning: str) -> None:
        if note:
            self.noted.emit(note)
        if warning:
            self.warned.emit(warning)

    def cancel(self) -> None:
        watching.cancel()

    def close(self) -> None:
        self.cancel()
        self._watching.close()
