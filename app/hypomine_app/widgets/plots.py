"""pyqtgraph plots in the window's colours."""

import html
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent

from hypomine_app.widgets.drawing import date_ticks, draw_hint, small
from hypomine_app.widgets.theme import theme


class _Plot(pg.PlotWidget):
    hint: str | None = None

    def show_hint(self, hint: str | None) -> None:
        """Words take the place of the plot and its axes, until None is given."""
        self.hint = hint
        self.viewport().update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.hint is None:
            super().paintEvent(event)
            return
        with QPainter(self.viewport()) as painter:
            painter.fillRect(self.rect(), QColor(theme().paper))
            draw_hint(painter, QRectF(self.rect()), self.hint)


class DateAxis(pg.AxisItem):
    """For seconds since 1970."""

    def __init__(self, plot: Any) -> None:
        super().__init__("bottom", pen=theme().rule, textPen=theme().muted)
        self._names: dict[float, str] = {}
        self.setStyle(tickFont=small(plot.font()))
        self.enableAutoSIPrefix(False)
        self.setLabel("Time (UTC)", color=theme().muted)

    def tickValues(self, low: float, high: float, pixels: float) -> list[tuple[float, list[float]]]:
        self._names = dict(date_ticks(low, high, pixels))
        return [(high - low, list(self._names))]

    def tickStrings(self, values: list[float], *_: float) -> list[str]:
        return [self._names[value] for value in values]


def new_plot(across: str, upward: str) -> Any:
    """It follows its data: there is nothing to zoom or to get lost in."""
    plot = _Plot(background=theme().paper, enableMenu=False)
    plot.setMouseEnabled(False, False)
    plot.hideButtons()
    plot.setAntialiasing(True)
    for side, text in (("bottom", across), ("left", upward)):
        axis = plot.getAxis(side)
        axis.setPen(theme().rule)
        axis.setTextPen(theme().muted)
        axis.setStyle(tickFont=small(plot.font()))
        axis.enableAutoSIPrefix(False)
        if text:
            axis.setLabel(html.escape(text), color=theme().muted)
    return plot


def name_ticks(plot: Any, side: str, names: list[str]) -> None:
    plot.getAxis(side).setTicks([list(enumerate(names)), []])


def dots(x: Any, y: Any, colour: str, size: float = 5, symbol: str = "o") -> Any:
    return pg.ScatterPlotItem(x, y, size=size, symbol=symbol, pen=None, brush=pg.mkBrush(colour))
