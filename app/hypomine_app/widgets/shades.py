"""The colour scales for maps, which colour-blind readers can follow."""

from functools import cache

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtGui import QColor

from hypomine_app.widgets.theme import theme


@cache
def _table() -> NDArray[np.uint8]:
    # Without its two ends, which vanish on dark and on light paper.
    return pg.colormap.get("viridis").getLookupTable(0.15, 0.92, 256, alpha=False)


def colours_of(shades: NDArray[np.float64]) -> NDArray[np.uint8]:
    """Red, green and blue for values from 0 to 1."""
    return _table()[(shades * 255).astype(np.uint8)]


def packed(shades: NDArray[np.float64]) -> NDArray[np.uint32]:
    """The same as opaque 32-bit pixels."""
    red, green, blue = _table().astype(np.uint32).T
    return (0xFF000000 | red << 16 | green << 8 | blue)[(shades * 255).astype(np.uint8)]


@cache
def _diverging() -> NDArray[np.uint8]:
    """Blue for better and orange for worse, from the Okabe-Ito set."""
    stops = np.array([(0, 90, 160), (86, 180, 233), (240, 240, 240), (240, 170, 60), (190, 70, 0)])
    steps = np.linspace(0, len(stops) - 1, 256)
    mixed = [np.interp(steps, np.arange(len(stops)), part) for part in stops.T]
    return np.column_stack(mixed).astype(np.uint8)


def error_colours(shades: NDArray[np.float64], signed: bool) -> NDArray[np.uint8]:
    """Small errors are light. All are mixed with the paper, so that lines over them can be read."""
    table = _diverging() if signed else _table()[::-1]
    paper = QColor(theme().paper)
    share = 0.72 if paper.lightness() > 128 else 0.55
    mixed = share * table + (1 - share) * np.array([paper.red(), paper.green(), paper.blue()])
    return mixed.astype(np.uint8)[(shades * 255).astype(np.uint8)]
