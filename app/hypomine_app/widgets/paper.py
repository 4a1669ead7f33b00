"""The ground of the views that paint themselves."""

from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from hypomine_app.widgets.drawing import small
from hypomine_app.widgets.theme import theme


class Paper(QWidget):
    """A view that paints itself on the theme's paper, in small type, and takes the spare room."""

    def __init__(self, least_width: int = 0, least_height: int = 0) -> None:
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(least_width, least_height)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme().paper))
            painter.setFont(small(self.font()))
            self.draw(painter)

    def draw(self, painter: QPainter) -> None:
        """For a subclass: what lies on the paper."""
