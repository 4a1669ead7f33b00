"""Notice what other programs save in the open project."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication, QLineEdit

from hypomine.errors import HypomineError
from hypomine_app.state.session import Session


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
        self.timeout.connect(self._look)
        self.start()

    def _look(self) -> None:
        field = QApplication.focusWidget()
        if (
            QApplication.mouseButtons() != Qt.MouseButton.NoButton
            or QApplication.activeModalWidget()
            or (isinstance(field, QLineEdit) and field.isModified())
            or not self._idle()
        ):
            return
        try:
            if self._session.catch_up():
                self._tell("Another program changed the project. Its changes are now shown.")
        except HypomineError as error:
            self._session.history.failed.emit(str(error))
