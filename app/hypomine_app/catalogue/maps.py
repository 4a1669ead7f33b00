"""The plan, the sections and the timeline."""

from datetime import UTC, datetime

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter

from hypomine_app.catalogue.scatter import Pairs, Scatter
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.drawing import RIGHT, pen, polyline, ticks
from hypomine_app.widgets.theme import theme, tint

_KEYS = ("east", "north", "up")
_DAY = 86_400.0
_TIME_STEPS = (1, 10, 60, 600, 3600, 6 * 3600, _DAY, 2 * _DAY, 7 * _DAY, 14 * _DAY)


class Projection(Scatter):
    """Two of east, north and up, labelled with the mine's own axes."""

    def __init__(self, bench: Workbench, across: int, upward: int) -> None:
        super().__init__(bench)
        axes, self._axes = bench.session.axes, [across, upward]
        own = {
            axis: (name, sign) for name, (axis, sign) in zip(axes.labels, axes.senses, strict=True)
        }
        self.titles = f"{own[across][0]} (m)", f"{own[upward][0]} (m)"
        self._signs = own[across][1], own[upward][1]

    def gather(self) -> Pairs:
        return np.column_stack([self.catalogue.columns[_KEYS[axis]] for axis in self._axes])

    def _sensors(self) -> Pairs:
        return np.array([sensor.position for sensor in self.bench.session.network])[:, self._axes]

    def context(self) -> Pairs:
        """The nearest sensors, so that far ones do not shrink the events to a spot."""
        sensors, events = self._sensors(), self.values()
        events = events[np.isfinite(events[:, 0])][:1000]
        if not len(events):
            return sensors
        return sensors[np.linalg.norm(sensors - events.mean(axis=0), axis=1).argsort()[:4]]

    def tick_marks(
        self, axis: int, low: float, high: float, most: float
    ) -> list[tuple[float, str]]:
        sign = self._signs[axis]
        return [
            (sign * value, text)
            for value, text in ticks(
                min(sign * low, sign * high), max(sign * low, sign * high), most
            )
        ]

    def draw_under(self, painter: QPainter) -> None:
        if self._axes[1] == 2:
            self._draw_layers(painter)
        painter.setPen(pen(tint(theme().muted, 0.6), 0))
        for line in self.bench.workings.lines:
            self.draw_line(painter, line[:, self._axes])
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
        for index in range(len(model.layers)):
            band = (
                QRectF(area.left(), edges[index], area.width(), edges[index + 1] - edges[index])
                & area
            )
            painter.fillRect(band, tint(theme().layer(index), 0.25))
            if band.height() > 13:
                painter.drawText(
                    QRectF(band.left(), band.top(), band.width() - 3, 14), RIGHT, model.label(index)
                )


class Plan(Projection):
    """With a `tool`, the mouse draws the filter's outline. A double click closes a polygon."""

    outlined = Signal()

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench, 0, 1)
        self.tool: str | None = None
        self._corners: list[tuple[float, float]] = []

    def use_tool(self, tool: str | None) -> None:
        self.tool, self._corners = tool, []
        self.setCursor(Qt.CursorShape.CrossCursor if tool else Qt.CursorShape.ArrowCursor)
        self.update()

    def draw_under(self, painter: QPainter) -> None:
        super().draw_under(painter)
        outline = self.catalogue.filter.outline
        painter.setPen(pen(theme().accent, 1.5))
        if corners := self._corners or [*outline, *outline[:1]]:
            self.draw_line(painter, np.array(corners))
        for corner in self._corners:
            painter.drawEllipse(QPointF(*self.pixels(np.array(corner), self.in_view)), 2, 2)

    def clicked(self, point: QPointF) -> None:
        if self.tool == "Polygon":
            east, north = self.value_at(point).tolist()
            self._corners.append((east, north))
        else:
            super().clicked(point)

    def boxed(self, corners: tuple[tuple[float, float], ...]) -> None:
        self._finish(corners) if self.tool else super().boxed(corners)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.tool != "Polygon":
            super().mouseDoubleClickEvent(event)
        elif len(self._corners) >= 3:
            self._finish(tuple(self._corners))

    def _finish(self, outline: tuple[tuple[float, float], ...]) -> None:
        self.use_tool(None)
        self.catalogue.set_filter(outline=outline)
        self.outlined.emit()


class Timeline(Scatter):
    """Energy against time, or elevation while no event has an energy. Unknowns lie lowest."""

    same_scale = False
    least_spans = (600.0, 4.0)
    _unknown = 0.0

    def gather(self) -> Pairs:
        columns = self.catalogue.columns
        heights = np.log10(columns["energy"])
        self.titles = "Time (UTC)", "log₁₀ energy (J)"
        if np.isnan(heights).all():
            heights, self.titles = columns["up"], ("Time (UTC)", "Up (m)")
        known = heights[np.isfinite(heights)]
        floor = self._unknown = known.min() - 0.3 * max(np.ptp(known), 1) if len(known) else 0.0
        return np.column_stack([columns["time"] / 1e9, np.nan_to_num(heights, nan=floor)])

    def tick_marks(
        self, axis: int, low: float, high: float, most: float
    ) -> list[tuple[float, str]]:
        if axis:
            clear = self._unknown + (high - low) / max(2 * most, 1)
            named = [(self._unknown, "none")] if self._unknown >= low else []
            return [tick for tick in ticks(low, high, most) if tick[0] > clear] + named
        rough = 1.5 * (high - low) / most
        step = next((each for each in _TIME_STEPS if each >= rough), _DAY * np.ceil(rough / _DAY))
        form = "%Y-%m-%d" if step >= _DAY else "%m-%d %H:%M" if step >= 60 else "%H:%M:%S"
        moments = np.arange(np.ceil(max(low, 0) / step), min(high, 8e9) / step) * step
        return [
            (each, datetime.fromtimestamp(each, UTC).strftime(form)) for each in moments.tolist()
        ]
