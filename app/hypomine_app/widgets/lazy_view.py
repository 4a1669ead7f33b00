"""A view that does no work while it is hidden."""

from abc import abstractmethod
from collections.abc import Callable

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QWidget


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
