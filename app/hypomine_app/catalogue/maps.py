"""The plan and the timeline."""

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter

from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.drawing import Ticks, date_ticks, pen, ticks
from hypomine_app.widgets.projection import Projection
from hypomine_app.widgets.scatter import Pairs, Scatter
from hypomine_app.widgets.theme import theme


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
    _unknown = 0.0

    def gather(self) -> Pairs:
        columns = self.catalogue.columns
        heights = np.log10(columns["energy"])
        self.titles = "Time (UTC)", "log₁₀ energy (J)"
        unit = 1.0
        if np.isnan(heights).all():
            heights, self.titles = columns["up"], ("Time (UTC)", "Up (m)")
            unit = self.bench.session.precision.scaled(1)
        self.least_spans = 600.0, 4 * unit
        known = heights[np.isfinite(heights)]
        floor = self._unknown = known.min() - 0.3 * max(np.ptp(known), unit) if len(known) else 0.0
        return np.column_stack([columns["time"] / 1e9, np.nan_to_num(heights, nan=floor)])

    def tick_marks(self, axis: int, low: float, high: float, most: float) -> Ticks:
        if axis:
            clear = self._unknown + (high - low) / max(2 * most, 1)
            named = [(self._unknown, "none")] if self._unknown >= low else []
            return [tick for tick in ticks(low, high, 1.8 * most) if tick[0] > clear] + named
        return date_ticks(low, high, self.area.width())
