"""Helpers for the views that paint themselves."""

import math

import numpy as np
from numpy.typing import ArrayLike
from pyqtgraph.functions import create_qpolygonf, ndarray_from_qpolygonf
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPen, QPolygonF

from hypomine_app.widgets.theme import theme

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter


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


def ticks(low: float, high: float, most: float) -> list[tuple[float, str]]:
    """Round values between two limits, with their labels."""
    rough = (high - low) / max(most, 1.0)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    decimals = max(-math.floor(math.log10(step) + 1e-9), 0)
    values = [i * step for i in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return [(value, f"{value:z.{decimals}f}".replace("-", "−")) for value in values]


def draw_hint(painter: QPainter, area: QRectF, text: str) -> None:
    """What an empty view says."""
    painter.setPen(QColor(theme().muted))
    painter.drawText(area.adjusted(14, 6, -14, -6), CENTRE | Qt.TextFlag.TextWordWrap, text)
