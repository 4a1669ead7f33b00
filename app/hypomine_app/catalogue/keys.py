"""The colour and the size of the dots: how they are chosen, and the key to each."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSlider, QWidget

from hypomine.instants import clock_text
from hypomine_app.state.catalogue.dots import COLOURINGS, SIZINGS
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import STRETCH, choice, label, row
from hypomine_app.widgets.drawing import LEFT, pen, small
from hypomine_app.widgets.lazy_view import LazyView
from hypomine_app.widgets.shades import colours_of
from hypomine_app.widgets.theme import theme


class DotBar(LazyView):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._catalogue = catalogue = bench.catalogue
        self.colouring = choice(COLOURINGS, catalogue.colour_by)
        self.sizing = choice(SIZINGS, catalogue.size_by)
        self.scale = QSlider(Qt.Orientation.Horizontal)
        self.scale.setRange(3, 15)
        self.scale.setPageStep(2)
        self.scale.setToolTip("Smaller or larger dots")
        self.scale.setFixedWidth(60)
        self.scale.setValue(round(10 * catalogue.dot_scale))
        self.scale.valueChanged.connect(lambda tenths: catalogue.scale_dots(tenths / 10))
        self.colour_key, self.size_key = ColourKey(bench), SizeKey(bench)
        colours = label("Colour", "muted"), self.colouring, self.colour_key
        sizes = label("Size", "muted"), self.sizing, self.scale, self.size_key
        self.setLayout(row(*colours, STRETCH, *sizes, margin=3))
        catalogue.changed.connect(self.refresh)
        catalogue.restyled.connect(self.refresh)

    def _fill(self) -> None:
        self.colouring.setCurrentText(self._catalogue.colouring)
        self.sizing.setCurrentText(self._catalogue.sizing)
        self.update()


class _Key(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._session, self._catalogue = bench.session, bench.catalogue
        self.setFixedSize(190, 26)

    def paintEvent(self, event: QPaintEvent) -> None:
        if len(self._catalogue.dots.rows):
            with QPainter(self) as painter:
                painter.setFont(small(self.font()))
                self.draw(painter)

    def draw(self, painter: QPainter) -> None:
        """For a subclass."""

    def write(self, painter: QPainter, x: float, text: str) -> float:
        """Returns where the next thing may begin."""
        painter.setPen(QColor(theme().ink))
        painter.drawText(QRectF(x, 0, self.width(), self.height()), LEFT, text)
        return x + painter.fontMetrics().horizontalAdvance(text) + 4


class ColourKey(_Key):
    def _word(self, value: float, span: float) -> str:
        if self._catalogue.colouring == "Time":
            return clock_text(int(value))[slice(10) if span > 2e14 else slice(5, 16)]
        if self._catalogue.colouring == "Magnitude":
            return f"{value:z.1f}".replace("-", "−")
        return f"{self._session.precision.shown(value)} m"

    def draw(self, painter: QPainter) -> None:
        low, high = self._catalogue.dots.ends
        x = self.write(painter, 2, self._word(low, high - low))
        for step, colour in enumerate(colours_of(np.linspace(0, 1, 40)).tolist()):
            painter.fillRect(QRectF(x + step, 8, 1, 10), QColor(*colour))
        self.write(painter, x + 44, self._word(high, high - low))


class SizeKey(_Key):
    def entries(self) -> list[tuple[str, float]]:
        """Each dot's words, and its radius."""
        key, by_energy = self._catalogue.dots.key, self._catalogue.sizing == "Energy"
        words = [
            f"{10**v:.0e}".replace("e+0", "e").replace("+", "") if by_energy else f"{v:z.1f}"
            for v, _ in key
        ]
        if words:
            words[0], words[-1] = f"≤{words[0]}", words[-1] + " J" * by_energy
        return [
            (word.replace("-", "−"), radius) for word, (_, radius) in zip(words, key, strict=True)
        ]

    def draw(self, painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        x = 2.0
        for word, radius in self.entries():
            painter.setPen(pen(theme().muted))
            painter.drawEllipse(QPointF(x + radius, self.height() / 2), radius, radius)
            x = self.write(painter, x + 2 * radius + 2, word) + 2
