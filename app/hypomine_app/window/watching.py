"""Notice what becomes of the open project: another program's edits, or a share that fails."""

import threading
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from queue import SimpleQueue

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication, QLineEdit

from hypomine.errors import HypomineError
from hypomine.project.backups import back_up_daily
from hypomine.project.storage.place import Lookout, Sighting, folder_warnings
from hypomine_app.state.preferences import recall, remember
from hypomine_app.state.session import Session

# Both in ticks of a second. A clock would take a laptop's sleep for a stall.
_PATIENCE, _BETWEEN_BACKUPS = 5, 3600


def _keep_looking(
    folder: Path, asks: SimpleQueue[bool], answers: SimpleQueue[Sighting], notes: SimpleQueue[str]
) -> None:
    for warning in folder_warnings(folder):
        if warning not in (warned := recall("warned", [])):
            remember("warned", [*warned, warning][-20:])
            notes.put(warning)
    with closing(Lookout(folder)) as lookout:
        answers.put(lookout.look())
        while asks.get():
            answers.put(lookout.look())


def _back_up(folder: Path, notes: SimpleQueue[str]) -> None:
    try:
        back_up_daily(folder)
    except HypomineError as error:
        notes.put(f"Today's backup failed. {error}")


def _aside(work: Callable[..., None], *arguments: object) -> None:
    """Unlike a worker's, this thread does not hold up the exit while it waits on a share."""
    threading.Thread(target=work, args=arguments, name="Watch", daemon=True).start()


class Watch(QTimer):
    """It lives as long as `parent`, and never interrupts a drag, a dialog, or typing."""

    def __init__(
        self,
        parent: QObject,
        session: Session,
        idle: Callable[[], bool],
        tell: Callable[[str], None],
    ) -> None:
        super().__init__(parent, interval=1000)
        self._session, self._idle, self._tell = session, idle, tell
        self._asks = asks = SimpleQueue[bool]()
        self._answers, self._notes = SimpleQueue[Sighting](), SimpleQueue[str]()
        self._last, self._waited, self._looks = Sighting(), 0, 0
        self._shown: int | None = None
        _aside(_keep_looking, session.project.folder, asks, self._answers, self._notes)
        parent.destroyed.connect(lambda: asks.put(False))
        self.timeout.connect(self._tick)
        self.start()

    @property
    def answered(self) -> bool:
        return not self._answers.empty()

    def _tick(self) -> None:
        project = self._session.project
        if self.answered:
            seen, self._waited = self._answers.get(), 0
            self._asks.put(True)
            project.suspend(None)
            self._report(seen)
            if not seen.lost:
                self._follow(seen)
            return
        self._waited += 1
        if self._waited == _PATIENCE:
            stalled = (
                f"The drive of {project.folder} does not answer. Nothing can be read or saved."
            )
            project.suspend(stalled)
            self._report(self._last._replace(lost=stalled))

    def _report(self, seen: Sighting) -> None:
        last, self._last = self._last, seen
        news = [each for each in seen.conflicts if each not in last.conflicts]
        if seen.lost != last.lost:
            news.insert(0, seen.lost or "The project can be reached again.")
        while not self._notes.empty():
            news.append(self._notes.get())
        if news:
            self._session.history.failed.emit("\n".join(news))

    def _follow(self, seen: Sighting) -> None:
        """The window's own thread reads the project only when something has been saved."""
        session = self._session
        due = self._looks % _BETWEEN_BACKUPS == 0
        if due and session.project.writable and not session.simulated:
            _aside(_back_up, session.project.folder, self._notes)
        self._looks += 1
        if seen.stamp not in (None, self._shown):
            if changed := self.show_changes():
                self._tell("Another program changed the project. Its changes are now shown.")
            self._shown = self._shown if changed is None else seen.stamp

    def show_changes(self) -> bool | None:
        """Whether there were any, or None if they must wait for a later tick."""
        field = QApplication.focusWidget()
        if (
            QApplication.mouseButtons() != Qt.MouseButton.NoButton
            or QApplication.activeModalWidget()
            or (isinstance(field, QLineEdit) and field.isModified())
            or not self._idle()
        ):
            return None
        try:
            return self._session.catch_up()
        except HypomineError as error:
            self._session.history.failed.emit(str(error))
            return None
