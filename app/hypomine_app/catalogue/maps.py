"""The plan, the section along a line, and the timeline."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter

from hypomine_app.state.catalogue.dots import SIZINGS
from hypomine_app.state.catalogue.section import Section
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.drawing import CENTRE, Ticks, date_ticks, pen, polyline, ticks
from hypomine_app.widgets.projection import Projection
from hypomine_app.widgets.scatter import Pairs, Scatter
from hypomine_app.widgets.theme import theme, tint

_SIZE_TITLES = {"magnitude": "Magnitude (Mw)", "log_energy": "log₁₀ energy (J)"}


class Plan(Projection):
    """With a `tool`, the mouse draws the filter's outline or the line of a section."""

    outlined = Signal()

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench, 0, 1)
        self.tool: str | None = None
        self._corners: list[tuple[float, float]] = []
        self.catalogue.section_changed.connect(self.update)

    def use_tool(self, tool: str | None) -> None:
        self.tool, self._corners = tool, []
        self.setCursor(Qt.CursorShape.CrossCursor if tool else Qt.CursorShape.ArrowCursor)
        self.update()

    def draw_events(self, painter: QPainter) -> None:
        super().draw_events(painter)
        outline = self.catalogue.filter.outline
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(pen(theme().accent, 1.5))
        if corners := self._corners or [*outline, *outline[:1]]:
            self.draw_line(painter, np.array(corners))
        for corner in self._corners:
            painter.drawEllipse(QPointF(*self.pixels(np.array(corner), self.in_view)), 2, 2)
        if section := self.catalogue.section:
            painter.setPen(pen(theme().ink, 1, Qt.PenStyle.DashLine))
            painter.drawPolygon(polyline(*self.pixels(section.corners, self.in_view).T))
            _draw_ends(painter, self.pixels(np.array(section[:2]), self.in_view), line=True)

    def draw_drag(self, painter: QPainter, start: QPointF, end: QPointF) -> None:
        if self.tool == "Section":
            _draw_ends(painter, np.array([start.toTuple(), end.toTuple()]), line=True)
        else:
            super().draw_drag(painter, start, end)

    def clicked(self, point: QPointF) -> None:
        if self.tool in ("Polygon", "Section"):
            east, north = self.value_at(point).tolist()
            self._corners.append((east, north))
            if self.tool == "Section" and self._corners[0] != self._corners[-1]:
                self._cut(self._corners[0], self._corners[-1])
        else:
            super().clicked(point)

    def boxed(self, corners: tuple[tuple[float, float], ...]) -> None:
        if self.tool == "Section":
            self._cut(corners[0], corners[2])
        else:
            self._finish(corners) if self.tool else super().boxed(corners)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.tool != "Polygon":
            super().mouseDoubleClickEvent(event)
        elif len(self._corners) >= 3:
            self._finish(tuple(self._corners))

    def _cut(self, start: tuple[float, float], end: tuple[float, float]) -> None:
        self.use_tool(None)
        last, usual = self.catalogue.section, float(f"{Section(start, end, 0).length / 5:.1g}")
        self.catalogue.cut(Section(start, end, last.width if last else usual))

    def _finish(self, outline: tuple[tuple[float, float], ...]) -> None:
        self.use_tool(None)
        self.catalogue.set_filter(outline=outline)
        self.outlined.emit()


def _draw_ends(painter: QPainter, ends: Pairs, line: bool) -> None:
    painter.setPen(pen(theme().ink, 1.5))
    if line:
        painter.drawLine(QLineF(*ends.ravel().tolist()))
    for name, (x, y) in zip("AB", ends.tolist(), strict=True):
        box = QRectF(x - 7, y - 7, 14, 14)
        painter.fillRect(box, tint(theme().paper, 0.9))
        painter.drawText(box, CENTRE, name)


class LineSection(Projection):
    """What lies along the catalogue's section, with its start on the left."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench, 0, 2)
        self.titles, self._signs = ("Distance from A to B (m)", self.titles[1]), (1, self._signs[1])
        self.catalogue.section_changed.connect(self._recut)

    def _recut(self) -> None:
        self._forget()
        self.fit()

    def _seen(self, places: Pairs) -> Pairs:
        section = self.catalogue.section
        return section.seen(places) if section else np.full((len(places), 2), np.nan)

    def gather(self) -> Pairs:
        columns = self.catalogue.columns
        return self._seen(np.column_stack([columns["east"], columns["north"], columns["up"]]))

    def _sensors(self) -> Pairs:
        places = np.array([sensor.position for sensor in self.bench.session.network])
        return np.nan_to_num(self._seen(places), nan=-1e9)

    def context(self) -> Pairs:
        section, ups = self.catalogue.section, self.values()[:, 1]
        ups = ups[np.isfinite(ups)]
        up = np.median(ups) if len(ups) else np.median([s.up for s in self.bench.session.network])
        return np.array([(0, up), (section.length if section else 0, up)])

    def draw_workings(self, painter: QPainter) -> None:
        if section := self.catalogue.section:
            for drawn in self.bench.workings.drawn:
                pieces = self.pixels(section.pieces(list(drawn.lines)), self.in_view)
                painter.setPen(pen(tint(drawn.colour, drawn.opacity), 0))
                painter.drawLines([QLineF(*each) for each in pieces.reshape(-1, 4).tolist()])

    def draw_events(self, painter: QPainter) -> None:
        super().draw_events(painter)
        ends, area = self.pixels(self.context(), self.in_view), self.area
        painter.setPen(pen(theme().muted, 1, Qt.PenStyle.DashLine))
        painter.drawLines([QLineF(x, area.top(), x, area.bottom()) for x in ends[:, 0].tolist()])
        ends[:, 1] = area.bottom() - 8
        _draw_ends(painter, ends, line=False)


class Timeline(Scatter):
    """Size against time, or elevation while no event has a size. Unknowns lie lowest."""

    same_scale = False
    _unknown = 0.0

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._dates = self.catalogue.filter.time
        self.catalogue.changed.connect(self._follow_dates)
        self.catalogue.restyled.connect(self._forget)

    def _follow_dates(self) -> None:
        if self._dates != self.catalogue.filter.time:
            self._dates, self._home = self.catalogue.filter.time, None
            self.fit()

    def gather(self) -> Pairs:
        columns, key = self.catalogue.columns, SIZINGS[self.catalogue.sizing]
        heights, self.titles = self.catalogue.column(key), ("Time (UTC)", _SIZE_TITLES[key])
        unit = 1.0
        if np.isnan(heights).all():
            heights, self.titles = columns["up"], ("Time (UTC)", "Elevation (m)")
            unit = self.bench.session.precision.scaled(1)
        self.least_spans = 600.0, 4 * unit
        known = heights[np.isfinite(heights)]
        floor = self._unknown = known.min() - 0.3 * max(np.ptp(known), unit) if len(known) else 0.0
        return np.column_stack([columns["time"] / 1e9, np.nan_to_num(heights, nan=floor)])

    def extent(self, points: Pairs) -> Pairs:
        """No event is a stray here. The filter's dates stand for the first and the last."""
        ends = np.array([[column.min(), column.max()] for column in points.T]).T
        dates = np.array(self._dates) / 1e9
        ends[:, 0] = np.where(np.isfinite(dates), dates, ends[:, 0].clip(*dates))
        return np.sort(ends, axis=0)

    def tick_marks(self, axis: int, low: float, high: float, most: float) -> Ticks:
        if axis:
            clear = self._unknown + (high - low) / max(2 * most, 1)
            named = [(self._unknown, "none")] if self._unknown >= low else []
            return [tick for tick in ticks(low, high, 1.8 * most) if tick[0] > clear] + named
        return date_ticks(low, high, self.area.width())
