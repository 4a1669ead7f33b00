"""The mine seen in plan or from the side, with its layers, workings and sensors."""

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from hypomine.seismicity.sections import edges_at, places_between
from hypomine.seismicity.wording import own_axis
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.drawing import LEFT, Ticks, draw_plans, polyline, ticks
from hypomine_app.widgets.scatter import Pairs, Scatter
from hypomine_app.widgets.strata import fill_layers, name_layers
from hypomine_app.widgets.theme import theme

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

    def section_through(self) -> Pairs:
        """A place on the section whose layers are drawn: the middle of the events shown."""
        columns, shown = self.catalogue.columns, np.flatnonzero(self.catalogue.is_shown)
        rows = shown[:: 1 + len(shown) // 1000]
        places = np.column_stack([columns[key][rows] for key in _KEYS[:2]])
        places = places[np.isfinite(places[:, 0])]
        sensors = [sensor.position[:2] for sensor in self.bench.session.network]
        return np.median(places if len(places) else sensors, axis=0)

    def _draw_layers(self, painter: QPainter) -> None:
        model, across, area = self.bench.session.model, self._axes[0], self.area
        ends = np.tile(self.section_through()[:2], (2, 1))
        ends[:, across] = self.in_view[:, 0]
        places = places_between(model, *ends)
        edges = edges_at(model, places, *self.in_view[:, 1])
        flat = np.stack(np.broadcast_arrays(places[:, across], edges), axis=-1)
        x, y = np.moveaxis(self.pixels(flat, self.in_view), -1, 0)
        fill_layers(painter, x[0], y, 0.25)
        painter.setPen(QColor(theme().muted))
        name_layers(painter, model, area, y)
        if len(places) > 2:
            name, sign = own_axis(self.bench.session.axes, 1 - across)
            where = self.bench.session.precision.length(sign * ends[0, 1 - across])
            foot = QRectF(area.left() + 3, area.bottom() - 15, area.width(), 14)
            painter.drawText(foot, LEFT, f"Layers at {name} {where} m")
