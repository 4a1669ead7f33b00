"""Layers and grids, for the views that paint a section themselves."""

from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter

from hypomine._compiled import Floats
from hypomine.seismicity.sections import layer_names
from hypomine.velocity.layered import LayeredModel
from hypomine.velocity.voids import Void
from hypomine_app.widgets.drawing import LEFT, RIGHT, polyline
from hypomine_app.widgets.shades import colours_of
from hypomine_app.widgets.theme import theme, tint

# Of 255: rays and sensors show through a slice.
_OPACITY = 120
_PIXELS, _KEY = 96, 70


def fill_layers(painter: QPainter, x: Floats, edges: Floats, opacity: float) -> None:
    """In pixels. Each row of `edges` holds one boundary's y at every `x`."""
    painter.save()
    painter.setPen(Qt.PenStyle.NoPen)
    for index, (top, bottom) in enumerate(pairwise(edges)):
        painter.setBrush(tint(theme().layer(index), opacity))
        painter.drawPolygon(polyline(np.append(x, x[::-1]), np.append(top, bottom[::-1])))
    painter.restore()


def name_layers(painter: QPainter, model: LayeredModel, area: QRectF, edges: Floats) -> None:
    """Each within its own band at the right of the area, if there is room for it there."""
    height = painter.fontMetrics().height()
    for name, (top, bottom) in zip(layer_names(model), pairwise(edges[:, -1]), strict=False):
        if bottom - top >= height - 2:
            painter.drawText(QRectF(area.left(), top - 1, area.width() - 3, height), RIGHT, name)


def void_look(void: Void) -> tuple[str, str]:
    """Its kind and its colour."""
    return ("Backfill", theme().warning) if void.vp else ("Open void", theme().ink)


@lru_cache(maxsize=4)
def velocity_range(model: LayeredModel) -> tuple[float, float]:
    """Of P within the model's grid."""
    assert model.grid is not None
    counts = np.minimum(model.grid.p.shape, 48)
    axes = map(np.linspace, model.grid.low, model.grid.high, counts)
    velocities = model.velocity_at(np.stack(np.meshgrid(*axes), axis=-1), "P")
    return float(velocities.min()), float(velocities.max())


def _pixels(shades: Floats) -> NDArray[np.uint8]:
    return np.dstack([colours_of(shades.clip(0, 1)), np.full(shades.shape, _OPACITY, np.uint8)])


def grid_slice(model: LayeredModel, corners: Floats) -> NDArray[np.uint8]:
    """A picture of P velocity on a rectangle, whose corners run anticlockwise from lower left."""
    first, second, third, fourth = corners
    left, right = np.linspace(fourth, first, _PIXELS), np.linspace(third, second, _PIXELS)
    places = np.linspace(left, right, _PIXELS, axis=1)
    low, high = velocity_range(model)
    return _pixels((model.velocity_at(places, "P") - low) / (high - low or 1.0))


def draw_pixels(painter: QPainter, box: QRectF, pixels: NDArray[np.uint8]) -> None:
    rows, columns, _ = pixels.shape
    data = pixels.tobytes()
    painter.drawImage(box, QImage(data, columns, rows, 4 * columns, QImage.Format.Format_RGBA8888))


def draw_velocity_key(painter: QPainter, model: LayeredModel, x: float, y: float) -> QRectF:
    """From `x` to the right, with its middle at `y`. Returns the room that it took."""
    low, high = velocity_range(model)
    before, after = f"Vp {low:.0f} ", f" {high:.0f} m/s"
    left, right = map(painter.fontMetrics().horizontalAdvance, (before, after))
    box = QRectF(x, y - 8, left + _KEY + right + 2, 16)
    painter.fillRect(box, QColor(theme().paper))
    draw_pixels(painter, QRectF(x + left, y - 5, _KEY, 10), _pixels(np.linspace([0], [1], _KEY).T))
    painter.setPen(QColor(theme().ink))
    painter.drawText(box, LEFT, before)
    painter.drawText(box, RIGHT, after)
    return box
