"""pyqtgraph plots in the window's colours."""

import html
from typing import Any

import pyqtgraph as pg

from hypomine_app.widgets.drawing import small
from hypomine_app.widgets.theme import theme


def new_plot(across: str, upward: str) -> Any:
    """It follows its data: there is nothing to zoom or to get lost in."""
    plot = pg.PlotWidget(background=theme().paper, enableMenu=False)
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


def dots(x: Any, y: Any, colour: str, size: float = 5) -> Any:
    return pg.ScatterPlotItem(x, y, size=size, pen=None, brush=pg.mkBrush(colour))
