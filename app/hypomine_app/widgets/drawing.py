"""Helpers for the views that paint themselves."""

import math
from collections.abc import Callable, Iterable
from datetime import UTC, datetime

import numpy as np
from numpy.typing import ArrayLike
from pyqtgraph.functions import create_qpolygonf, ndarray_from_qpolygonf
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPen, QPolygonF

from hypomine.mine.plan import Line, Linework
from hypomine_app.widgets.theme import theme, tint

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter
Ticks = list[tuple[float, str]]
_DAY = 86_400
_MONTH = 30.44 * _DAY
_SECONDS = (1, 10, 60, 300, 600, 1800, 3600, 3 * 3600, 6 * 3600, 12 * 3600)
_DAYS = (1, 2, 4, 7, 14)
_MONTHS = (1, 2, 3, 4, 6, 12, 24, 60, 120, 600)


def pen(
    colour: str | QColor, width: float = 1.0, style: Qt.PenStyle = Qt.PenStyle.SolidLine
) -> QPen:
    return QPen(QColor(colour), width, style, Qt.PenCapStyle.FlatCap, Qt.PenJoinStyle.RoundJoin)


def polyline(x: ArrayLike, y: ArrayLike) -> QPolygonF:
    polygon = create_qpolygonf(np.size(x))
    points = ndarray_from_qpolygonf(polygon)
    points[:, 0], points[:, 1] = x, y
    return polygon


def small(font: QFont, bold: bool = False) -> QFont:
    result = QFont(font)
    result.setPointSizeF(font.pointSizeF() * 0.88)
    result.setBold(bold)
    return result


def ticks(low: float, high: float, most: float) -> Ticks:
    """Round values between two limits, with their labels."""
    rough = (high - low) / max(most, 1.0)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    decimals = max(-math.floor(math.log10(step) + 1e-9), 0)
    values = [i * step for i in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return [(value, f"{value:z.{decimals}f}".replace("-", "−")) for value in values]


def date_ticks(low: float, high: float, pixels: float) -> Ticks:
    """Round moments, in seconds since 1970, whose labels fit along so many pixels."""
    pace = (high - low) / max(pixels, 1.0)
    low, high = max(low, 0), min(high, 8e9)
    steps = (*_SECONDS, *(days * _DAY for days in _DAYS))
    if step := next((each for each in steps if each >= 85 * pace), None):
        form = "%Y-%m-%d" if step >= _DAY else "%m-%d %H:%M" if step >= 60 else "%H:%M:%S"
        moments = np.arange(math.ceil(low / step), math.floor(high / step) + 1) * step
    else:
        step = next((each for each in _MONTHS if each * _MONTH >= 60 * pace), _MONTHS[-1])
        form = "%Y" if step >= 12 else "%Y-%m"
        months = np.arange(0, int(high / _MONTH) + 2, step).astype("datetime64[M]")
        moments = months.astype("datetime64[s]").astype(np.int64)
    return [
        (float(each), datetime.fromtimestamp(each, UTC).strftime(form))
        for each in moments.tolist()
        if low <= each <= high
    ]


def draw_plans(
    painter: QPainter, plans: Iterable[Linework], pixels: Callable[[Line], Line]
) -> None:
    """In hairlines. `pixels` takes rows of east, north and up."""
    for drawn in plans:
        painter.setPen(pen(tint(drawn.colour, drawn.opacity), 0))
        for line in drawn.lines:
            painter.drawPolyline(polyline(*pixels(line).T))


def draw_hint(painter: QPainter, area: QRectF, text: str) -> None:
    """What an empty view says."""
    painter.setPen(QColor(theme().muted))
    painter.drawText(area.adjusted(14, 6, -14, -6), CENTRE | Qt.TextFlag.TextWordWrap, text)
