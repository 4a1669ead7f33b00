"""All sensors' traces, ordered by distance."""

from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QMouseEvent, QPainter, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QScrollBar

from hypomine.events.observations import PHASES
from hypomine.instants import after, seconds_between
from hypomine_app.locate.picking.lanes import Lane
from hypomine_app.locate.picking.pick_view import PickView
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.drawing import small
from hypomine_app.widgets.theme import theme, tint

_LOWEST_LANE = 12


class Section(PickView):
    """A click selects a sensor, and a double click places a pick."""

    view_key = "section"

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.scroll_bar = QScrollBar(Qt.Orientation.Vertical)
        self.scroll_bar.valueChanged.connect(self._scroll)
        self.picker.record_loaded.connect(self._frame_new_record)
        self.picker.sensor_selected.connect(self._reveal)
        self.picker.framing_wanted.connect(self.frame_event)
        self.picker.close_up_moved.connect(self.update)
        self._aligned_for: object = None
        self.refresh()
        if self.lanes:
            self._frame_new_record()

    def refresh(self) -> None:
        picker, solution = self.picker, self.bench.locating.solution
        self.lanes, length = [], self.bench.session.precision.length
        for name in picker.order:
            traces, fault = picker.shown(name), picker.fault_of(name)
            if any(map(picker.lies_outside, self.picks_of(name))):
                fault = "outside"
            distance = solution.distances.get(name) if solution else None
            note = "" if distance is None else f"{length(distance)} m"
            if self.bench.session.sensor(name) is None:
                note = "unused"
            self.lanes.append(
                Lane(name, name, traces, fault or note, picker.is_triaxial(name), bool(fault))
            )
        if self.bench.session.current is None:
            self.hint = "There are no events yet. Add records and picks with File ▸ Import."
        elif picker.record is None:
            self.hint = "Reading the record…"
        else:
            self.hint = "This event has no record and no picks. Add them with File ▸ Import."
        metrics = QFontMetrics(small(self.font(), bold=True))
        longest = max((metrics.horizontalAdvance(name) for name in picker.order), default=0)
        self.gutter = min(longest, 110) + metrics.horizontalAdvance("0000 m") + 16
        # An aligned trace follows its pick only once the mouse has left.
        subject = id(picker.record), picker.layout["align"], self.bench.session.settings.clocks
        if subject != self._aligned_for or not (
            self._pressed or (self.underMouse() and (self.marks or self.late))
        ):
            self._aligned_for = subject
            self._align()
        self._fit_lanes()
        super().refresh()

    def _align(self) -> None:
        picker, origin = self.picker, self.bench.locating.origin
        on, was = picker.layout["align"].removeprefix("On "), self.aligned_on
        clocks, marks = picker.alignment(), dict[str, int | None]()
        self.late = picker.late(clocks)
        self.remark = "" if on in PHASES else clocks.text(self.bench.session.precision)
        if origin and origin.time is not None and on == "origin":
            time = after(origin.time, -clocks.offsets.get(clocks.timing, 0))
            marks = {name: time + self.late.get(name, 0) for name in picker.order}
        if on in PHASES:
            marks = {
                name: picker.onset_at(name, "P" if on == "P" else "S") for name in picker.order
            }
        known = [mark - self.late.get(name, 0) for name, mark in marks.items() if mark is not None]
        self.marks = {
            name: mark or min(known) + self.late.get(name, 0)
            for name, mark in marks.items()
            if known
        }
        self.aligned_on = on.replace("origin", "the origin") if known else ""
        if self.aligned_on != was and picker.record is not None:
            self.frame_event()

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self.refresh()

    def _fit_lanes(self) -> None:
        room = max(int(self.area.height() // _LOWEST_LANE), 1)
        self.lanes_in_view = max(min(len(self.lanes), room), 1)
        self.scroll_bar.setRange(0, max(len(self.lanes) - room, 0))
        self.scroll_bar.setPageStep(room)
        if self.scroll_bar.parent() is not None:
            self.scroll_bar.setVisible(len(self.lanes) > room)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_lanes()

    def _scroll(self, first: int) -> None:
        self.first_lane = first
        self.update()

    def _reveal(self) -> None:
        if self.picker.sensor in self.picker.order:
            place = self.picker.order.index(self.picker.sensor)
            self.scroll_bar.setValue(
                min(max(self.first_lane, place + 1 - self.lanes_in_view), place)
            )

    def _frame_new_record(self) -> None:
        self.refresh()
        if not self.restore_range():
            self.frame_event()

    def frame_event(self) -> None:
        """From just before the first onset to well after the last, where S is expected."""
        picker, event = self.picker, self.bench.session.current
        heard = [(p.sensor, p.time) for p in event.picks if not p.rejected] if event else []
        if len(heard) < 4:
            heard += [(n, t) for n in picker.order for p in PHASES if (t := picker.onset_at(n, p))]
        if onsets := [time - self.late.get(name, 0) for name, time in heard]:
            usual = self.bench.session.precision.scaled(0.01)
            period = max((signal.period for signal in picker.signals.values()), default=usual)
            length = max(seconds_between(min(onsets), max(onsets)), 4 * period)
            self.look_at(after(min(onsets), -0.22 * length), 2.3 * length)
            if self.marks:
                self.set_range((-1.1 if self.aligned_on == "S" else -0.22) * length, self.span)

    def draw_under(self, painter: QPainter) -> None:
        for lane, box in self.shown_lanes():
            if lane.sensor == self.picker.sensor:
                row = QRectF(0, box.top(), self.width(), box.height())
                painter.fillRect(row, QColor(theme().selection))
                if lane.traces and self.picker.close_up:
                    left, right = (self.x_of(end, lane.sensor) for end in self.picker.close_up)
                    seen = QRectF(left, box.top(), right - left, box.height()) & box
                    painter.fillRect(seen, tint(theme().accent, 0.2))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        point = event.position()
        if self.area.contains(point) and (lane := self.lane_at(point.y())):
            self.picker.place(
                lane.sensor, self.phase_for(event), self.instant_at(point.x(), lane.sensor)
            )

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.position().x() < self.gutter:
            self.scroll_bar.setValue(self.first_lane - event.angleDelta().y() // 40)
        else:
            super().wheelEvent(event)
