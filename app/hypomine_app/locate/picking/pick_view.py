"""Lanes that show picks and predictions, and take the mouse."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QContextMenuEvent, QMouseEvent, QPainter, QWheelEvent
from PySide6.QtWidgets import QMenu

from hypomine.events.observations import PHASES, Phase, Pick
from hypomine.instants import SECOND, after, seconds_between
from hypomine_app.locate.picking.lanes import LaneView
from hypomine_app.state.locate.display import has_samples
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.drawing import LEFT, pen, polyline, small
from hypomine_app.widgets.theme import theme, tint

Drag = Callable[[int], None]
GRIP = 5
_CLICK_SLACK = 3


class PickView(LaneView):
    """Drag a pick sideways to move it, and up or down for its uncertainty. The wheel zooms."""

    view_key = ""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self.bench, self.picker = bench, bench.picker
        self._pressed: QPointF | None = None
        self._last_x, self._moved = 0.0, False
        self._drag: Drag | None = None
        self._widening: object | None = None
        self.hover: float | None = None
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        picker = self.picker
        for signal in (picker.display_changed, picker.sensor_selected, bench.locating.changed):
            signal.connect(self.refresh)
        bench.session.event_edited.connect(self.refresh)
        self.picker.phase_changed.connect(self.update)

    def refresh(self) -> None:
        self.gain = self.picker.gain
        self.update()

    def set_range(self, start: float, span: float) -> None:
        super().set_range(start, span)
        self.bench.session.view[self.view_key] = [self._subject(), self.zero, self.start, self.span]

    def look_at(self, first: int, seconds: float) -> None:
        # Both views count from the same second.
        self.zero = (self.bench.session.instant or first) // SECOND * SECOND
        self.set_range(seconds_between(self.zero, first), seconds)

    def restore_range(self) -> bool:
        """Look where the analyst last did, if that was at this same thing."""
        subject, *place = self.bench.session.view.get(self.view_key, [None])
        if subject == self._subject():
            self.zero = place[0]
            self.set_range(*place[1:])
        return subject == self._subject()

    def _subject(self) -> str:
        event = self.bench.session.current
        return event.name if event else ""

    def bands(self) -> list[tuple[str, QRectF]]:
        """The box across which each sensor's marks are drawn."""
        return [(lane.sensor, box) for lane, box in self.shown_lanes()]

    def picks_of(self, sensor: str) -> list[Pick]:
        event = self.bench.session.current
        return [pick for phase in PHASES if event and (pick := event.pick(sensor, phase))]

    def draw_over(self, painter: QPainter) -> None:
        solution = self.bench.locating.solution
        for sensor, box in self.bands():
            for phase in PHASES:
                if solution and (instant := solution.predicted.get((sensor, phase))) is not None:
                    x = self.x_of(instant, sensor)
                    painter.setPen(pen(tint(theme().phase(phase), 0.9), 1, Qt.PenStyle.DotLine))
                    painter.drawLine(QLineF(x, box.top(), x, box.bottom()))
                suggestion = self.picker.suggested.get((sensor, phase))
                if suggestion and all(pick.phase != phase for pick in self.picks_of(sensor)):
                    self._draw_suggestion(painter, suggestion, box)
            for pick in self.picks_of(sensor):
                self._draw_pick(painter, pick, box)
        if self.hover is not None and self._pressed is None:
            painter.setPen(pen(tint(theme().muted, 0.5)))
            painter.drawLine(QLineF(self.hover, self.area.top(), self.hover, self.area.bottom()))

    def _draw_suggestion(self, painter: QPainter, pick: Pick, box: QRectF) -> None:
        """A hollow diamond on a bar as long as its uncertainty."""
        x, y = self.x_of(pick.time, pick.sensor), box.top() + min(box.height() / 4, 10)
        reach = self.x_of(after(pick.time, pick.uncertainty or 0), pick.sensor) - x
        painter.setPen(pen(theme().phase(pick.phase), 1.3))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawPolygon(polyline([x - 3.5, x, x + 3.5, x], [y, y - 4, y, y + 4]))
        painter.drawLine(QLineF(x - reach, y, x + reach, y))
        if box.height() > 40:
            painter.setPen(pen(theme().phase(pick.phase), 1, Qt.PenStyle.DashLine))
            painter.drawLine(QLineF(x, y + 5, x, box.bottom()))

    def _draw_pick(self, painter: QPainter, pick: Pick, box: QRectF) -> None:
        colour = theme().muted if pick.rejected else theme().phase(pick.phase)
        sigma = pick.uncertainty or self.bench.session.pick_error
        x, edge = self.x_of(pick.time, pick.sensor), self.x_of(after(pick.time, sigma), pick.sensor)
        band = QRectF(2 * x - edge, box.top(), 2 * (edge - x), box.height())
        painter.fillRect(band, tint(colour, 0.1))
        solution = self.bench.locating.solution
        outlier = solution is not None and (pick.sensor, pick.phase) in solution.outliers
        painter.setPen(pen(colour, 2))
        if outlier:
            y = box.top() + min(box.height() / 2, 9)
            painter.drawLines(
                [QLineF(x - 5, y - 4, x + 5, y + 4), QLineF(x - 5, y + 4, x + 5, y - 4)]
            )
        painter.setPen(pen(colour, 2, Qt.PenStyle.DotLine) if pick.automatic else pen(colour, 2))
        painter.drawLine(QLineF(x, box.top(), x, box.bottom()))
        if box.height() > 40:
            active = (pick.sensor, pick.phase) == (self.picker.sensor, self.picker.phase)
            painter.setFont(small(self.font(), active))
            note = " (off)" if pick.rejected else " (outlier)" if outlier else ""
            note += " (outside the record)" * self.picker.lies_outside(pick)
            text = pick.phase + {1: " ↑", -1: " ↓", 0: ""}[pick.polarity] + note
            painter.drawText(QRectF(x + 4, box.bottom() - 16, 220, 16), LEFT, text)

    def pick_at(self, point: QPointF) -> Pick | None:
        lane = self.lane_at(point.y())
        picks = self.picks_of(lane.sensor) if lane else []
        gaps = {pick: abs(self.x_of(pick.time, pick.sensor) - point.x()) for pick in picks}
        return min((p for p in picks if gaps[p] <= GRIP), key=gaps.__getitem__, default=None)

    def grip_at(self, point: QPointF) -> Drag | None:
        """What a drag from here would move. It is told how far, in nanoseconds."""
        pick, gesture = self.pick_at(point), object()
        if pick is None:
            return None
        return lambda shift: self.picker.place(pick.sensor, pick.phase, pick.time + shift, gesture)

    def clicked(self, sensor: str, instant: int, phase: Phase) -> None:
        """For a subclass: a click on no pick, without a drag."""

    def phase_for(self, event: QMouseEvent) -> Phase:
        """Shift gives the phase that is not the current one."""
        shifted = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        return PHASES[PHASES.index(self.picker.phase) ^ shifted]

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.RightButton or not self.lanes:
            return
        point = event.position()
        self._pressed, self._last_x, self._moved, self._drag = point, point.x(), False, None
        if event.button() == Qt.MouseButton.LeftButton:
            self._drag = self.grip_at(point)
            if pick := self.pick_at(point):
                self.picker.select(pick.sensor)
                self.picker.set_phase(pick.phase)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = event.position()
        if self._pressed is None:
            self._point_at(point)
            return
        across, down = (abs(part) for part in (point - self._pressed).toTuple())
        # A drag keeps the sense that it starts in, so that widening never moves a pick.
        if not self._moved and down > max(across, _CLICK_SLACK):
            self._widening = self._start_widening(self._pressed, event)
            self._moved = self._widening is not None
        self._moved |= across > max(down, 1 if self._drag else _CLICK_SLACK)
        if self._widening is not None:
            self.picker.set_uncertainty(down * self.span / self.area.width(), self._widening)
        elif self._moved and self._drag:
            self._drag(self.instant_at(point.x()) - self.instant_at(self._pressed.x()))
        elif self._moved:
            self.pan(point.x() - self._last_x)
            self._last_x = point.x()

    def _start_widening(self, point: QPointF, event: QMouseEvent) -> object | None:
        """Returns the gesture, in which a pick is first placed if none was pressed on."""
        gesture, lane = object(), self.lane_at(point.y())
        if self.pick_at(point) is None:
            if lane is None or self._drag or not self.shared_scale:
                return None
            instant = self.instant_at(point.x(), lane.sensor)
            self.picker.place(lane.sensor, self.phase_for(event), instant, gesture)
            if not has_samples(self.picker.shown(lane.sensor), instant):
                return None
        return gesture

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        point, self._pressed, self._widening = self._pressed, None, None
        if point is None:
            return
        lane = self.lane_at(point.y())
        if lane and not (self._moved or self._drag) and event.button() == Qt.MouseButton.LeftButton:
            self.picker.select(lane.sensor)
            if self.area.contains(point):
                self.clicked(
                    lane.sensor, self.instant_at(point.x(), lane.sensor), self.phase_for(event)
                )
        self._point_at(event.position())

    def _point_at(self, point: QPointF) -> None:
        lane = self.lane_at(point.y()) if self.area.contains(point) else None
        self.picker.pointer = (
            (lane.sensor, self.instant_at(point.x(), lane.sensor)) if lane else None
        )
        self.hover = point.x() if lane else None
        shape = Qt.CursorShape
        blank = lane and not has_samples(lane.traces, self.instant_at(point.x(), lane.sensor))
        usual = shape.ForbiddenCursor if blank and self.shared_scale else shape.ArrowCursor
        self.setCursor(shape.SizeHorCursor if self.grip_at(point) else usual)
        self.update()

    def leaveEvent(self, event: QEvent) -> None:
        self.picker.pointer = self.hover = None
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = event.angleDelta()
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.picker.scale_gain(2 ** (turn.y() / 240))
        else:
            self.zoom(1.3 ** (turn.y() / 120), event.position().x())
            self.pan(turn.x() / 2)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        lane = self.lane_at(event.pos().y())
        if lane is None:
            return
        instant = self.instant_at(event.pos().x(), lane.sensor)
        menu, picker, name = QMenu(self), self.picker, lane.sensor
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for phase in PHASES:
            entry = menu.addAction(
                f"Pick {phase} here", partial(picker.place, name, phase, instant)
            )
            entry.setEnabled(has_samples(picker.shown(name), instant))
        for pick in self.picks_of(name):
            menu.addAction(
                f"Delete the {pick.phase} pick", partial(picker.remove, name, pick.phase)
            )
        menu.popup(event.globalPos())
