"""Views that do no work while they are hidden."""

from abc import abstractmethod
from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget


class LazyView(QWidget):
    """Connect the state's signals to `refresh`. The view catches up when it is shown."""

    def __init__(self, want: Callable[[bool], None] = lambda shown: None) -> None:
        """`want` is told when the view is shown or hidden, for a state that rests meanwhile."""
        super().__init__()
        self._want = want

    def showEvent(self, event: QShowEvent) -> None:
        self._want(True)
        self.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self._want(False)

    def refresh(self) -> None:
        if self.isVisible():
            self._fill()

    @abstractmethod
    def _fill(self) -> None: ...


class LazyPage(QWidget):
    """A tab's page, whose view is built when it is first shown: plots are slow to make."""

    built = Signal(QWidget)

    def __init__(self, build: Callable[[], QWidget]) -> None:
        super().__init__()
        self._build, self._box = build, QVBoxLayout(self)
        self._box.setContentsMargins(0, 0, 0, 0)

    def fill(self) -> None:
        if not self._box.count():
            self._box.addWidget(view := self._build())
            self.built.emit(view)
            view.show()

    def setVisible(self, visible: bool) -> None:
        if visible:
            self.fill()
        super().setVisible(visible)
