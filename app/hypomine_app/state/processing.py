"""Process a folder of records, or watch it, while the analyst goes on working."""

import threading
from pathlib import Path
from queue import SimpleQueue

from PySide6.QtCore import QObject, QTimer, Signal

from hypomine.errors import HypomineError
from hypomine.project.store import Project
from hypomine.workflows.processing.folder import Processing, Step
from hypomine_app.state.preferences import recall, remember
from hypomine_app.state.session import Session

_MOST_WARNINGS = 500
# A step, why the work failed, or None once it has ended.
_News = SimpleQueue[Step | str | None]


def _work(project: Path, folder: Path, watch: bool, news: _News, stop: threading.Event) -> None:
    try:
        with Project.open(project) as own:
            processing = Processing(own, folder)
            for step in processing.watch() if watch else processing.once():
                news.put(step)
                if stop.is_set():
                    break
    except HypomineError as error:
        news.put(str(error))
    finally:
        news.put(None)


class FolderProcessing(QObject):
    """`step` is the latest, and `events` and `warnings` are of the whole run.

    It is no edit: what it stores is not undone.
    """

    changed = Signal()
    stored = Signal()
    failed = Signal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._project = session.project.folder
        self.folder: Path | None = None
        self.watching = False
        self.step, self.events, self.warnings = Step({}), set[str](), list[str]()
        self._news, self._stop = _News(), threading.Event()
        # A burst of events is shown in one go.
        self._timer = QTimer(self, interval=250)
        self._timer.timeout.connect(self._read)

    @property
    def running(self) -> bool:
        return self._timer.isActive()

    def start(self, folder: Path, watch: bool = False) -> None:
        if self.running:
            self.failed.emit(f"{self.folder} is still being processed. Stop that, and try again.")
            return
        self.folder, self.watching = folder, watch
        self.step, self.events, self.warnings = Step({}), set(), []
        self._stop.clear()
        self._remember(folder if watch else None)
        # A daemon, since it may be waiting on a share at the exit, and loses nothing by a kill.
        given = self._project, folder, watch, self._news, self._stop
        threading.Thread(target=_work, args=given, name="Processing", daemon=True).start()
        self._timer.start()
        self.changed.emit()

    def resume(self) -> None:
        """Go on with a watch that was running when the project was last closed."""
        if folder := recall("watched", {}).get(str(self._project)):
            self.start(Path(folder), watch=True)

    def stop(self) -> None:
        self._stop.set()
        self._remember(None)

    def close(self) -> None:
        self._stop.set()
        self._timer.stop()

    def _remember(self, folder: Path | None) -> None:
        watched = recall("watched", {}) | {str(self._project): folder and str(folder.absolute())}
        remember("watched", {project: each for project, each in watched.items() if each})

    def _read(self) -> None:
        shown, stored = self.step, False
        while not self._news.empty():
            news = self._news.get()
            if isinstance(news, Step):
                if news.problem and not self.step.problem:
                    self.failed.emit(f"{news.problem} The watch keeps trying.")
                self.step, self.warnings = news, [*self.warnings, *news.warnings][-_MOST_WARNINGS:]
                self.events |= {news.outcome.event.name} if news.outcome else set()
                stored |= news.outcome is not None
            elif news:
                self.step = self.step._replace(problem=news)
                self.failed.emit(news)
            else:
                self._timer.stop()
        if stored or not self.running:
            self.stored.emit()
        if stored or self.step != shown or not self.running:
            self.changed.emit()
