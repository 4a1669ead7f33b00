"""Text whose length must not push its neighbours about."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget


class Scrolled(QScrollArea):
    """As tall as its content, between two numbers of lines. What is longer scrolls."""

    def __init__(self, content: QWidget, least: float, most: float) -> None:
        super().__init__()
        self._content, self._lines = content, (least, most)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setWidget(content)
        self._fit()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.LayoutRequest, QEvent.Type.Resize):
            self._fit()
        return super().eventFilter(watched, event)

    def _fit(self) -> None:
        least, most = (round(count * self.fontMetrics().lineSpacing()) for count in self._lines)
        self.setFixedHeight(min(max(self._content.heightForWidth(self.width()), least), most))
