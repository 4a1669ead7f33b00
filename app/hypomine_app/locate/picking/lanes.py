"""Lanes of traces along one time axis, with zoom and pan."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPixmap

from hypomine.instants import after, clock_text, seconds_between
from hypomine.signals.records import Trace
from hypomine_app.locate.picking.envelope import Samples, envelope, unbroken_runs
from hypomine_app.widgets.drawing import CENTRE, LEFT, RIGHT, draw_hint, pen, polyline, small, ticks
from hypomine_app.widgets.paper import Paper
from hypomine_app.widgets.theme import theme, tint

_SHORTEST, _LONGEST = 2e-6, 3600.0
_MARGIN = 6


@dataclass(frozen=True)
class Lane:
    sensor: str
    label: str
    traces: tuple[Trace, ...]
    note: str = ""
    bold: bool = False
    alarm: bool = False


class LaneView(Paper):
    """Draws the traces. `start` and `width` are seconds, counted from the instant `zero`."""

    range_changed = Signal()
    gutter, header, footer = 92, 4, 32
    # One scale for all lanes, so that their sizes can be compared.
    shared_scale = False
    # How far the largest swing reaches from the middle of its lane, in lanes.
    reach = 0.62

    def __init__(self) -> None:
        super().__init__(260, 150)
        self.lanes: list[Lane] = []
        self.zero, self.start, self.span = 0, 0.0, 1.0
        self.gain, self.hint = 1.0, ""
        self.first_lane, self.lanes_in_view = 0, 1
        self.peak = 0.0
        # Where the traces are aligned: the instant that stands in for `zero` in each lane.
        self.marks: dict[str, int] = {}
        self.aligned_on = ""
        # Otherwise: the nanoseconds by which each sensor's clock is late, and a word on that.
        self.late: dict[str, int] = {}
        self.remark = ""
        self._drawn: tuple[object, QPixmap] | None = None

    @property
    def area(self) -> QRectF:
        return QRectF(self.rect()).adjusted(self.gutter, self.header, -_MARGIN, -self.footer)

    def _zero_of(self, sensor: str) -> int:
        return self.marks.get(sensor, self.zero + self.late.get(sensor, 0))

    def x_of(self, instant: int, sensor: str = "") -> float:
        share = (seconds_between(self._zero_of(sensor), instant) - self.start) / self.span
        return self.gutter + min(max(share, -10.0), 10.0) * (self.width() - self.gutter - _MARGIN)

    def instant_at(self, x: float, sensor: str = "") -> int:
        share = (x - self.area.left()) / self.area.width()
        return after(self._zero_of(sensor), self.start + share * self.span)

    def lane_box(self, index: int) -> QRectF:
        area = self.area
        height = area.height() / self.lanes_in_view
        top = area.top() + (index - self.first_lane) * height
        return QRectF(area.left(), top, area.width(), height)

    def shown_lanes(self) -> list[tuple[Lane, QRectF]]:
        last = min(self.first_lane + self.lanes_in_view, len(self.lanes))
        return [(self.lanes[i], self.lane_box(i)) for i in range(self.first_lane, last)]

    def lane_at(self, y: float) -> Lane | None:
        return next(
            (lane for lane, box in self.shown_lanes() if box.top() <= y < box.bottom()), None
        )

    def set_range(self, start: float, span: float) -> None:
        self.start, self.span = start, min(max(span, _SHORTEST), _LONGEST)
        self.update()
        self.range_changed.emit()

    def zoom(self, factor: float, x: float) -> None:
        """Magnify, keeping the instant at `x` where it is."""
        share = (x - self.area.left()) / self.area.width()
        span = min(max(self.span / factor, _SHORTEST), _LONGEST)
        self.set_range(self.start + share * (self.span - span), span)

    def pan(self, pixels: float) -> None:
        self.set_range(self.start - pixels / self.area.width() * self.span, self.span)

    def draw(self, painter: QPainter) -> None:
        if not self.lanes:
            painter.setFont(self.font())
            draw_hint(painter, QRectF(self.rect()), self.hint)
            return
        self._draw_axis(painter)
        self.draw_under(painter)
        painter.drawPixmap(0, 0, self._trace_layer())
        self.draw_labels(painter)
        painter.setClipRect(self.area.adjusted(0, -self.header, 0, 0))
        self.draw_over(painter)

    def draw_under(self, painter: QPainter) -> None:
        """For a subclass: shading behind the traces."""

    def draw_over(self, painter: QPainter) -> None:
        """For a subclass: marks on top of the traces."""

    def scaled_until(self) -> float:
        """What lies to the right of this pixel may be clipped, and does not set the scale."""
        return np.inf

    def _draw_axis(self, painter: QPainter) -> None:
        area, colours = self.area, theme()
        for seconds, text in ticks(self.start, self.start + self.span, area.width() / 48):
            x = self.x_of(after(self.zero, seconds))
            painter.setPen(pen(tint(colours.rule, 0.5)))
            painter.drawLine(QLineF(x, area.top(), x, area.bottom() + 3))
            painter.setPen(QColor(colours.muted))
            if x < self.width() - 3.5 * len(text):
                painter.drawText(QRectF(x - 40, area.bottom() + 2, 80, 14), CENTRE, text)
        title = f"Seconds after {self.aligned_on or clock_text(self.zero) + ' UTC'}"
        title = " · ".join(filter(None, (title, self.remark)))
        title = painter.fontMetrics().elidedText(
            title, Qt.TextElideMode.ElideLeft, int(area.width())
        )
        painter.drawText(QRectF(area.left(), area.bottom() + 16, area.width(), 14), CENTRE, title)

    def draw_labels(self, painter: QPainter) -> None:
        for lane, box in self.shown_lanes():
            room = QRectF(5, box.center().y() - 9, self.gutter - 10, 18)
            painter.setFont(small(self.font()))
            painter.setPen(QColor(theme().warning if lane.alarm else theme().muted))
            painter.drawText(room, RIGHT, lane.note)
            left = room.width() - painter.fontMetrics().horizontalAdvance(lane.note) - 2
            painter.setFont(small(self.font(), lane.bold))
            metrics = painter.fontMetrics()
            name = metrics.elidedText(lane.label, Qt.TextElideMode.ElideMiddle, int(left))
            painter.setPen(QColor(theme().ink))
            painter.drawText(room, LEFT, name)
        painter.setFont(small(self.font()))

    def _trace_layer(self) -> QPixmap:
        """Kept between frames, so that dragging a pick does not draw the traces again."""
        ratio, lanes = self.devicePixelRatioF(), self.shown_lanes()
        key = [(lane.traces, box) for lane, box in lanes], self.zero, self.start, self.span
        scale = self.marks.copy(), self.late.copy(), self.gain, ratio, self.scaled_until()
        if self._drawn is None or self._drawn[0] != (key, scale):
            layer = QPixmap(self.size() * ratio)
            layer.setDevicePixelRatio(ratio)
            layer.fill(Qt.GlobalColor.transparent)
            with QPainter(layer) as painter:
                self._draw_traces(painter, lanes)
            self._drawn = (key, scale), layer
        return self._drawn[1]

    def _draw_traces(self, painter: QPainter, lanes: list[tuple[Lane, QRectF]]) -> None:
        area, colours = self.area, theme()
        curves = [[self._curve(trace, area) for trace in lane.traces] for lane, _ in lanes]
        until = self.scaled_until()
        peaks = [max((_peak(y[x <= until]) for x, y in group), default=0.0) for group in curves]
        self.peak = max(peaks) / self.gain
        painter.setClipRect(area)
        for (lane, box), group, peak in zip(lanes, curves, peaks, strict=True):
            size = self.peak if self.shared_scale else peak / self.gain
            # On a pixel's centre, or a quiet stretch would be smeared over two and look faint.
            reach, level = box.height() * self.reach, int(box.center().y()) + 0.5
            self._shade_blanks(painter, box, group, "no data" if lane.traces else "no record")
            for rank, (x, values) in enumerate(group):
                line = pen(tint(colours.ink, 0.9 if rank == len(group) - 1 else 0.42), 0)
                y = level - reach * np.clip(values / (size or 1.0), -1.05, 1.05)
                sparse = len(x) > 1 and x[1] - x[0] > 0.6
                painter.setRenderHint(QPainter.RenderHint.Antialiasing, bool(sparse))
                for run in unbroken_runs(y):
                    points = polyline(x[run], y[run])
                    painter.setPen(line)
                    painter.drawPolyline(points)
                    if self.shared_scale and sparse and x[1] - x[0] > 5:
                        painter.setBrush(line.color())
                        for point in zip(x[run].tolist(), y[run].tolist(), strict=True):
                            painter.drawEllipse(QPointF(*point), 1.2, 1.2)

    def _shade_blanks(
        self, painter: QPainter, box: QRectF, curves: list[tuple[Samples, Samples]], text: str
    ) -> None:
        """Wherever none of the lane's traces has samples."""
        drawn = sorted((x[run][0], x[run][-1]) for x, y in curves for run in unbroken_runs(y))
        left = box.left()
        painter.setFont(small(self.font()))
        painter.setPen(QColor(theme().muted))
        for start, end in (*drawn, (box.right(), box.right())):
            blank = QRectF(left, box.top(), min(start, box.right()) - left, box.height())
            if blank.width() > 1.5:
                painter.fillRect(blank, tint(theme().muted, 0.16))
            if blank.width() > 70:
                painter.drawText(blank.adjusted(0, -4, 0, 4), CENTRE, text)
            left = max(left, end)

    def _curve(self, trace: Trace, area: QRectF) -> tuple[Samples, Samples]:
        """Pixels across and values about the offset, for the part in view."""
        first = trace.index_of(self._zero_of(trace.sensor)) + self.start * trace.rate
        count = self.span * trace.rate
        positions, values = envelope(trace.samples, first, first + count, int(area.width()))
        return area.left() + (positions - first) / count * area.width(), values - trace.offset


def _peak(values: Samples) -> float:
    return float(np.fmax.reduce(np.abs(values), initial=0.0))
