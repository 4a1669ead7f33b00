"""A panel that can leave the main window for one of its own, as on a second screen."""

from PySide6.QtCore import QByteArray, QEvent, QSize, Qt, Signal
from PySide6.QtGui import QCloseEvent, QGuiApplication, QKeyEvent
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QLineEdit, QMainWindow, QWidget

from hypomine_app.widgets.controls import row


class _Frame(QWidget):
    closed = Signal()

    def closeEvent(self, event: QCloseEvent) -> None:
        event.ignore()
        self.closed.emit()

    def event(self, event: QEvent) -> bool:
        """Return ends the typing in a field, and must not also confirm the event."""
        if (
            isinstance(event, QKeyEvent)
            and event.type() == QEvent.Type.ShortcutOverride
            and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
            and isinstance(QApplication.focusWidget(), QLineEdit | QAbstractSpinBox)
        ):
            event.accept()
            return True
        return super().event(event)


class Movable(QWidget):
    """This widget keeps the panel's place. Closing the panel's own window puts it back there."""

    moved = Signal()

    def __init__(self, title: str, panel: QWidget) -> None:
        super().__init__()
        self.frame, self._geometry = _Frame(), ""
        self.frame.setWindowTitle(f"{title} – Hypomine")
        self.frame.setLayout(row(panel))
        self.frame.closed.connect(self.switch)
        self._place = row(self.frame)
        self.setLayout(self._place)

    @property
    def apart(self) -> bool:
        return self.frame.isWindow()

    @property
    def state(self) -> tuple[bool, str]:
        """Whether it is apart, and where its window last was."""
        if self.apart:
            self._geometry = bytes(self.frame.saveGeometry().data()).hex()
        return self.apart, self._geometry

    def restore(self, apart: bool, geometry: str) -> None:
        self._geometry = geometry
        if apart != self.apart:
            self.switch()

    def switch(self) -> None:
        was_apart, geometry = self.state
        if was_apart:
            self.frame.setWindowFlags(Qt.WindowType.Widget)
            self._place.addWidget(self.frame)
        else:
            self._place.removeWidget(self.frame)
            self.frame.setWindowFlags(Qt.WindowType.Window)
            if isinstance(main := self.window(), QMainWindow):
                # So the keys work here too.
                self.frame.addActions(main.menuBar().actions())
            if not self.frame.restoreGeometry(QByteArray.fromHex(geometry.encode())):
                self._place_first()
        self.frame.show()
        self.moved.emit()

    def _place_first(self) -> None:
        own = self.screen()
        room = next((s for s in QGuiApplication.screens() if s != own), own).availableGeometry()
        self.frame.resize(
            self.size().expandedTo(QSize(0, room.height() // 2)).boundedTo(room.size())
        )
        self.frame.move(room.center() - self.frame.rect().center())
