"""A view that does no work while it is hidden."""

from abc import abstractmethod

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget


class LazyView(QWidget):
    """Connect the state's signals to `refresh`. The view catches up when it is shown."""

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        if self.isVisible():
            self._fill()

    @abstractmethod
    def _fill(self) -> None: ...
