"""A map's cells as a picture, and the key to their colours."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from hypomine._compiled import Floats
from hypomine.seismicity.wording import key_of
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.drawing import CENTRE, RIGHT, small
from hypomine_app.widgets.shades import packed
from hypomine_app.widgets.theme import theme


def draw_cells(painter: QPainter, shades: Floats, box: QRectF) -> None:
    """Rows run from the bottom up. The most tremors take the brightest colour."""
    colours = packed(np.nan_to_num(shades[::-1]))
    pixels = np.ascontiguousarray(colours * np.isfinite(shades[::-1]))
    rows, columns = pixels.shape
    painter.drawImage(
        box, QImage(pixels.data, columns, rows, QImage.Format.Format_ARGB32_Premultiplied)
    )


def box_between(corners: Floats) -> QRectF:
    return QRectF(*(QPointF(*corner) for corner in corners.tolist())).normalized()


class Key(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.setFixedSize(430, 30)
        bench.seismicity.changed.connect(self.update)

    def paintEvent(self, event: QPaintEvent) -> None:
        if (maps := self._bench.seismicity.maps) is None:
            return
        (name, ticks), bar = key_of(maps, self._bench.session.axes), QRectF(200, 4, 212, 10)
        if not ticks:
            return
        with QPainter(self) as painter:
            painter.setFont(small(self.font()))
            draw_cells(painter, np.linspace(0, 1, 128)[None], bar)
            painter.setPen(QColor(theme().ink))
            painter.drawText(QRectF(0, 0, bar.left() - 8, 18), RIGHT, name)
            for share, text in ticks:
                x = bar.left() + share * bar.width()
                painter.drawLine(QPointF(x, 12), QPointF(x, 16))
                painter.drawText(QRectF(x - 30, 16, 60, 14), CENTRE, text)
