"""The mine seen in plan or from the side, with its layers, workings and sensors."""

from itertools import pairwise

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from hypomine.seismicity.wording import own_axis
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.drawing import RIGHT, Ticks, draw_plans, polyline, ticks
from hypomine_app.widgets.scatter import Pairs, Scatter
from hypomine_app.widgets.theme import theme, tint

_KEYS = ("east", "north", "up")


class Projection(Scatter):
    """Two of east, north and up, labelled with the mine's own axes."""

    def __init__(self, bench: Workbench, across: int, upward: int) -> None:
        super().__init__(bench)
        axes, self._axes = bench.session.axes, [across, upward]
        (x, x_sign), (y, y_sign) = own_axis(axes, across), own_axis(axes, upward)
        self.titles, self._signs = (f"{x} (m)", f"{y} (m)"), (x_sign, y_sign)
        self.least_spans = (bench.session.precision.scaled(self.least_spans[0]),) * 2

    def gather(self) -> Pairs:
        return np.column_stack([self.catalogue.columns[_KEYS[axis]] for axis in self._axes])

    def _sensors(self) -> Pairs:
        return np.array([sensor.position for sensor in self.bench.session.network])[:, self._axes]

    def context(self) -> Pairs:
        """The nearest sensors, so that far ones do not shrink the events to a spot."""
        sensors, events = self._sensors(), self.values()
        events = events[np.flatnonzero(np.isfinite(events[:, 0]))[:1000]]
        if not len(events):
            return sensors
        return sensors[np.linalg.norm(sensors - events.mean(axis=0), axis=1).argsort()[:4]]

    def tick_marks(self, axis: int, low: float, high: float, most: float) -> Ticks:
        sign = self._signs[axis]
        low, high = sorted((sign * low, sign * high))
        return [(sign * value, text) for value, text in ticks(low, high, most)]

    def draw_ground(self, painter: QPainter) -> None:
        """What lies behind the workings and the sensors."""
        if self._axes[1] == 2:
            self._draw_layers(painter)

    def draw_workings(self, painter: QPainter) -> None:
        plans = self.bench.workings.drawn
        draw_plans(painter, plans, lambda line: self.pixels(line[:, self._axes], self.in_view))

    def draw_under(self, painter: QPainter) -> None:
        self.draw_ground(painter)
        self.draw_workings(painter)
        painter.setPen(Qt.PenStyle.NoPen)
        places = self.pixels(self._sensors(), self.in_view).tolist()
        for sensor, (x, y) in zip(self.bench.session.network, places, strict=True):
            painter.setBrush(QColor(theme().muted))
            if sensor.triaxial:
                painter.drawRect(QRectF(x - 3.5, y - 3.5, 7, 7))
            else:
                painter.drawPolygon(polyline([x - 4, x + 4, x], [y + 3, y + 3, y - 4]))

    def _draw_layers(self, painter: QPainter) -> None:
        model, area = self.bench.session.model, self.area
        ups = np.array([1e9, *model.boundaries, -1e9])
        edges = self.pixels(np.column_stack([ups, ups]), self.in_view)[:, 1]
        painter.setPen(QColor(theme().muted))
        for index, (top, bottom) in enumerate(pairwise(edges)):
            band = QRectF(area.left(), top, area.width(), bottom - top) & area
            painter.fillRect(band, tint(theme().layer(index), 0.25))
            if band.height() > 13:
                line = QRectF(band.left(), band.top(), band.width() - 3, 14)
                painter.drawText(line, RIGHT, model.label(index))
