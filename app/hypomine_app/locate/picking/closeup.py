"""One sensor's components at the onset, with the window of the line fit."""

import math

from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QColor, QPainter

from hypomine.events.observations import Phase
from hypomine.instants import after
from hypomine.location.clocks import recorder_title
from hypomine_app.locate.picking import readings
from hypomine_app.locate.picking.lanes import Lane
from hypomine_app.locate.picking.pick_view import GRIP, Drag, PickView
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.drawing import LEFT, RIGHT, pen, polyline, small, ticks
from hypomine_app.widgets.theme import theme, tint

_PERIODS_IN_VIEW = 6.0


class CloseUp(PickView):
    """A click places a pick. The fit window is dragged by its edges, or by the grips above them."""

    view_key = "close-up"
    gutter, header = 84, 34
    shared_scale, reach = True, 0.47

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._motion = bench.motion
        self._scale_end: int | None = None
        self._largest = 0.0
        # The zoom is set once for each event, and then kept from sensor to sensor.
        self._framed = ""
        self.picker.sensor_selected.connect(self._frame_new_sensor)
        self.picker.framing_wanted.connect(self.frame_onset)
        self.picker.phase_changed.connect(self._follow_pick)
        bench.session.event_edited.connect(self._follow_pick)
        self._motion.changed.connect(self.update)
        self.refresh()
        self._frame_new_sensor()

    def refresh(self) -> None:
        name = self.picker.sensor
        traces = self.picker.shown(name or "")
        if traces != tuple(lane.traces[0] for lane in self.lanes):
            self._largest = readings.peak_of(traces)
        self.lanes = [Lane(t.sensor, t.channel, (t,)) for t in traces]
        self.lanes_in_view = max(len(self.lanes), 1)
        session = self.bench.session
        sensor, separate = session.sensor(name), session.settings.clocks == "separate"
        own = sensor and separate and sensor.recorder != session.network.recorders[0]
        self.remark = f"by the clock of {recorder_title(sensor.recorder)}" if sensor and own else ""
        self.hint = f"There is no record of {name}." if name in self.picker.order else ""
        super().refresh()

    def _subject(self) -> str:
        return f"{super()._subject()} {self.picker.sensor}"

    def _frame_new_sensor(self) -> None:
        if self.lanes:
            event = super()._subject()
            if not self.restore_range():
                self._centre(self.span) if event == self._framed else self.frame_onset()
            self._framed = event

    def frame_onset(self) -> None:
        name = self.picker.sensor
        if name in self.picker.signals:
            self._centre(_PERIODS_IN_VIEW * self.picker.signals[name].period)

    def set_range(self, start: float, span: float) -> None:
        super().set_range(start, span)
        first = after(self.zero, self.start)
        self.picker.close_up = first, after(first, self.span)
        self.picker.close_up_moved.emit()

    def magnify(self, factor: float) -> None:
        if self.lanes:
            self._centre(self.span / factor)

    def _centre(self, span: float) -> None:
        name = self.picker.sensor or ""
        onset = self.picker.onset_at(name, self.picker.phase) or self.picker.onset_at(name)
        if onset is not None:
            self.look_at(after(onset, -0.35 * span), span)

    def _follow_pick(self) -> None:
        """Keep the current phase's onset in view, unless the mouse is holding the view."""
        onset = self.picker.onset_at(self.picker.sensor or "", self.picker.phase)
        hidden = onset is not None and not self.area.left() <= self.x_of(onset) <= self.area.right()
        if self.lanes and hidden and self._pressed is None and not self.underMouse():
            self._centre(self.span)

    def scaled_until(self) -> float:
        """While P is being picked, a far larger S must not flatten it."""
        name = self.lanes[0].sensor
        onset = self.picker.onset_at(name)
        if self._pressed is None:
            self._scale_end = None
            if self.picker.phase == "P" and onset is not None:
                self._scale_end = after(onset, 1.5 * self.picker.signals[name].period)
        end = None if self._scale_end is None else self.x_of(self._scale_end)
        return end if end is not None and end > self.area.center().x() else math.inf

    def bands(self) -> list[tuple[str, QRectF]]:
        return [(self.lanes[0].sensor, self.area)]

    def clicked(self, sensor: str, instant: int, phase: Phase) -> None:
        self.picker.place(sensor, phase, instant)

    def window_edges(self) -> tuple[float, float] | None:
        """Half a sample outside the first and last fitted, so that just those lie in the shade."""
        window = self._motion.window
        if window is None or not self.lanes:
            return None
        half = 0.5 / self.lanes[0].traces[0].rate
        return self.x_of(after(window[0], -half)), self.x_of(after(window[1], half))

    def draw_under(self, painter: QPainter) -> None:
        area, colours = self.area, theme()
        painter.setPen(pen(colours.rule))
        for _, box in self.shown_lanes():
            painter.drawLine(QLineF(box.left(), box.center().y(), box.right(), box.center().y()))
        if edges := self.window_edges():
            shade = QRectF(edges[0], area.top(), edges[1] - edges[0], area.height())
            painter.fillRect(shade & area, tint(colours.direction, 0.22))

    def facts(self) -> list[str]:
        """About the record, the first being the last to give way in a narrow view."""
        trace, solution = self.lanes[0].traces[0], self.bench.locating.solution
        peak = readings.amplitude(self._largest, self.picker.unit_of(trace.sensor))
        facts = [f"Peak {peak}", readings.band_text(self.picker.band), f"{trace.rate:g} samples/s"]
        if solution and trace.sensor in solution.distances:
            facts.append(
                f"{self.bench.session.precision.length(solution.distances[trace.sensor])} m"
            )
        return facts

    def draw_labels(self, painter: QPainter) -> None:
        self._draw_heading(painter)
        size, colours, left = self.peak, theme(), self.area.left()
        factor, unit = readings.prefixed(size, self.picker.unit_of(self.lanes[0].sensor))
        painter.setPen(QColor(colours.muted))
        painter.drawText(QRectF(0, self.header - 15, left - 6, 14), RIGHT, unit)
        for lane, box in self.shown_lanes():
            reach, top = self.reach * box.height(), size * factor
            # The outermost labels stay clear of those of the next lane.
            most = top * (1 - 5 / reach)
            marks = ticks(-most, most, max(box.height() / 24, 5)) if most > 0 else []
            for value, _ in marks:
                y = box.center().y() - reach * value / top
                painter.drawLine(QLineF(left - 3, y, left, y))
                text = readings.number(value)
                painter.drawText(QRectF(0, y - 7, left - 6, 14), RIGHT, text)
            painter.drawLine(QLineF(left, box.center().y() - reach, left, box.center().y() + reach))
            painter.setPen(QColor(colours.ink))
            painter.drawText(QRectF(5, box.top(), left - 24, box.height()), LEFT, lane.label)
            painter.setPen(QColor(colours.muted))

    def _draw_heading(self, painter: QPainter) -> None:
        line, colours = QRectF(5, 2, self.area.right() - 5, 16), theme()
        pick = self.picker.pick
        shade = colours.phase(pick.phase) if pick and not pick.rejected else colours.muted
        for text, colour, bold in (
            (self.lanes[0].sensor, colours.ink, True),
            (readings.pick_text(self.bench), shade, False),
        ):
            painter.setFont(small(self.font(), bold))
            painter.setPen(QColor(colour))
            painter.drawText(line, LEFT, text)
            line.adjust(painter.fontMetrics().horizontalAdvance(text) + 12, 0, 0, 0)
        facts = self.facts()
        while facts and painter.fontMetrics().horizontalAdvance(" · ".join(facts)) > line.width():
            facts.pop()
        painter.setPen(QColor(colours.muted))
        painter.drawText(line, RIGHT, " · ".join(facts))
        if self.hover is not None:
            corner = QRectF(0, self.area.bottom() + 16, self.area.right(), 14)
            painter.drawText(
                corner, RIGHT, readings.time_of_day(self.bench, self.instant_at(self.hover))
            )

    def draw_over(self, painter: QPainter) -> None:
        super().draw_over(painter)
        top = self.area.top()
        if edges := self.window_edges():
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(pen(theme().direction))
            painter.setBrush(QColor(theme().direction))
            for x, outward in zip(edges, (-8, 8), strict=True):
                painter.drawPolygon(polyline([x, x, x + outward], [top, top - 11, top - 11]))
                painter.drawLine(QLineF(x, top, x, self.area.bottom()))

    def grip_at(self, point: QPointF) -> Drag | None:
        window, edges = self._motion.window, self.window_edges()
        if (pick := super().grip_at(point)) or window is None or edges is None:
            return pick
        end = int(point.x() > (edges[0] + edges[1]) / 2)
        if abs(point.x() - edges[end]) > (2 * GRIP if point.y() < self.area.top() else GRIP):
            return None
        clock, gesture = self.picker.signals[self.lanes[0].sensor].traces[0], object()

        def drag(shift: int) -> None:
            first, last = (round(clock.index_of(instant)) for instant in window)
            moved = min(max(round(clock.index_of(window[end] + shift)), 0), len(clock.samples) - 1)
            first, last = (first, max(moved, first + 2)) if end else (min(moved, last - 2), last)
            self._motion.set_window((clock.instant_of(first), clock.instant_of(last)), gesture)

        return drag
