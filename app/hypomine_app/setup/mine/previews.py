"""Pictures of the sensors and of one sensor's channels, drawn as they are typed."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from hypomine.mine.grid import Axes, Point
from hypomine.mine.plan import Line, Linework
from hypomine.mine.plan_roles import SURFACE
from hypomine.mine.precision import Precision
from hypomine.mine.sensors import Channel, Sensor
from hypomine.seismicity.wording import own_axis
from hypomine.workflows.revision import LEAST_VOLUME
from hypomine_app.widgets.drawing import (
    CENTRE,
    LEFT,
    RIGHT,
    draw_hint,
    draw_plans,
    pen,
    ticks,
)
from hypomine_app.widgets.map_marks import draw_sensor
from hypomine_app.widgets.paper import Paper
from hypomine_app.widgets.theme import theme

# Degrees off a right angle that rounding in a survey can explain.
_SQUARE_WITHIN = 1.0
_MOST_DOTS = 2000
_LEAST_SIZE = 340, 260
Span = tuple[float, float]


def write(painter: QPainter, x: float, y: float, text: str, align: Qt.AlignmentFlag) -> QRectF:
    box = _text_box(painter, x, y, text, align)
    painter.drawText(box, align, text)
    return box


def _text_box(painter: QPainter, x: float, y: float, text: str, align: Qt.AlignmentFlag) -> QRectF:
    metrics = painter.fontMetrics()
    width, height = metrics.horizontalAdvance(text) + 2, metrics.height()
    share = 0 if align == LEFT else 1 if align == RIGHT else 0.5
    return QRectF(x - share * width, y - height / 2, width, height)


def marker(painter: QPainter, at: QPointF, triaxial: bool) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(theme().direction if triaxial else theme().muted))
    draw_sensor(painter, at.x(), at.y(), triaxial, 5)
    painter.setBrush(Qt.BrushStyle.NoBrush)


class Frame:
    """Two scales on a rectangle. Each span runs from the left, or from the bottom."""

    def __init__(self, box: QRectF, across: Span, upward: Span) -> None:
        self.box, self._across, self._upward = box, across, upward

    def x(self, value: Any) -> Any:
        low, high = self._across
        return self.box.left() + (value - low) / (high - low) * self.box.width()

    def y(self, value: Any) -> Any:
        low, high = self._upward
        return self.box.bottom() - (value - low) / (high - low) * self.box.height()

    def draw(self, painter: QPainter, across: str, upward: str) -> None:
        box = self.box
        painter.setPen(pen(theme().rule))
        painter.drawRect(box)
        painter.setPen(pen(theme().muted))
        for value, text in ticks(min(self._across), max(self._across), box.width() / 65):
            x = self.x(value)
            painter.drawLine(QLineF(x, box.bottom(), x, box.bottom() + 4))
            write(painter, x, box.bottom() + 13, text, CENTRE)
        for value, text in ticks(min(self._upward), max(self._upward), box.height() / 45):
            y = self.y(value)
            painter.drawLine(QLineF(box.left() - 4, y, box.left(), y))
            write(painter, box.left() - 7, y, text, RIGHT)
        write(painter, box.center().x(), box.bottom() + 30, across, CENTRE)
        write(painter, 8, box.top() - 15, upward, LEFT)


class SensorMap(Paper):
    """North is up and the scales are equal, whichever way the mine's axes run."""

    def __init__(self, axes: Axes) -> None:
        super().__init__(*_LEAST_SIZE)
        self._axes = axes
        self._sensors: Mapping[int, Sensor] = {}
        self._current = -1
        self._events = np.empty((0, 2))
        self._plans: Sequence[Linework] = ()

    def display(
        self,
        sensors: Mapping[int, Sensor],
        current: int,
        axes: Axes | None = None,
        events: Sequence[Point] = (),
        plans: Sequence[Linework] = (),
    ) -> None:
        self._plans = plans
        self._sensors, self._current, self._axes = sensors, current, axes or self._axes
        self._events = np.reshape(events[:: 1 + len(events) // _MOST_DOTS], (-1, 3))[:, :2]
        self.update()

    def draw(self, painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        area = QRectF(self.rect())
        if not self._sensors:
            draw_hint(painter, area, "Sensors appear here once they can be read.")
            return
        box, axes = area.adjusted(66, 30, -22, -42), self._axes
        places = np.vstack([[each.position[:2] for each in self._sensors.values()], self._events])
        # A plan is framed with the sensors, so that one in another grid is seen to lie apart.
        framed = [each for each in self._plans if each.role != SURFACE] or self._plans
        places = np.vstack([places, *(line[:, :2] for each in framed for line in each.lines)])
        size = np.array([box.width(), box.height()])
        spans = np.ptp(places, axis=0)
        half = size * 0.62 * (np.maximum(spans, Precision.of(spans.max()).scaled(50)) / size).max()
        middle = (places.min(axis=0) + places.max(axis=0)) / 2
        (across, east), (upward, north) = own_axis(axes, 0), own_axis(axes, 1)
        low, high = (middle - half) * (east, north), (middle + half) * (east, north)
        frame = Frame(box, (low[0], high[0]), (low[1], high[1]))
        frame.draw(painter, f"{across}, m", f"{upward}, m")

        def pixels(line: Line) -> Line:
            return np.column_stack([frame.x(east * line[:, 0]), frame.y(north * line[:, 1])])

        painter.setClipRect(box)
        draw_plans(painter, self._plans, pixels)
        painter.setClipping(False)
        for text, offset, triaxial in (("Triaxial", 140, True), ("Other", 50, False)):
            marker(painter, QPointF(box.right() - offset, 15), triaxial)
            painter.setPen(pen(theme().muted))
            write(painter, box.right() - offset + 10, 15, text, LEFT)
        painter.setPen(pen(theme().hypocentre, 4))
        for x, y in self._events * (east, north):
            painter.drawPoint(QPointF(frame.x(x), frame.y(y)))
        if len(self._events):
            painter.drawPoint(QPointF(box.right() - 210, 15))
            painter.setPen(pen(theme().muted))
            write(painter, box.right() - 202, 15, "Origin", LEFT)
        taken: list[QRectF] = []
        # The current sensor is named first, and a name that would cover another is left out.
        for row in sorted(self._sensors, key=lambda row: row != self._current):
            sensor, current = self._sensors[row], row == self._current
            at = QPointF(frame.x(east * sensor.east), frame.y(north * sensor.north))
            marker(painter, at, sensor.triaxial)
            painter.setPen(pen(theme().accent if current else theme().ink, 2))
            if current:
                painter.drawEllipse(at, 11, 11)
            name = at.x(), at.y() - (20 if current else 14), sensor.name, CENTRE
            if not any(map(_text_box(painter, *name).intersects, taken)):
                taken.append(write(painter, *name))


def channel_faults(channels: Sequence[Channel]) -> list[str]:
    faults = []
    if any(each.gain in (1, -1) for each in channels):
        faults.append("A gain of 1 is right only for records in m/s.")
    for one, other in combinations(channels, 2):
        angle = math.degrees(math.acos(np.clip(np.dot(one.axis, other.axis), -1, 1)))
        if abs(angle - 90) > _SQUARE_WITHIN:
            faults.append(f"{one.code} and {other.code} are not at right angles: {angle:.1f}°.")
    if len(channels) == 3:
        # By code, so that the order of the rows does not decide it: E, N, Z or X, Y, Z.
        ordered = sorted(channels, key=lambda each: each.code.upper())
        volume = np.linalg.det([each.axis for each in ordered])
        if abs(volume) < LEAST_VOLUME:
            faults.append("They lie nearly in one plane, so no direction can be fitted.")
        elif volume < 0:
            faults.append(f"{', '.join(each.code for each in ordered)} are left-handed.")
        if len({each.gain is None for each in channels}) > 1:
            faults.append("Only some have a gain, so no direction can be fitted.")
    return faults


class ChannelAxes(Paper):
    def __init__(self) -> None:
        super().__init__(*_LEAST_SIZE)
        self._channels: Sequence[Channel] = ()
        self._current = ""

    def display(self, channels: Sequence[Channel], current: str) -> None:
        self._channels, self._current = channels, current
        self.update()

    def draw(self, painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        area = QRectF(self.rect())
        if not self._channels:
            draw_hint(painter, area, "Choose a row to see which way that sensor's channels point.")
            return
        views = (("Plan", 1, "North"), ("Section, looking north", 2, "Up"))
        height = area.height() / 2
        radius = min(height / 2 - 34, area.width() / 2 - 70)
        for place, (title, upward, name) in enumerate(views):
            centre = QPointF(area.center().x(), (place + 0.5) * height + 8)
            x, y = centre.x(), centre.y()
            painter.setPen(pen(theme().rule))
            painter.drawEllipse(centre, radius, radius)
            painter.drawLine(QLineF(x - radius, y, x + radius, y))
            painter.drawLine(QLineF(x, y - radius, x, y + radius))
            painter.setPen(pen(theme().muted))
            write(painter, 8, place * height + 14, title, LEFT)
            write(painter, x, y - radius - 23, name, CENTRE)
            write(painter, x + radius + 32, y, "East", LEFT)
            for channel in self._channels:
                axis = channel.axis
                self._arrow(painter, centre, QPointF(axis[0], -axis[upward]) * radius, channel.code)

    def _arrow(self, painter: QPainter, centre: QPointF, reach: QPointF, code: str) -> None:
        current, length = code == self._current, math.hypot(reach.x(), reach.y())
        painter.setPen(pen(theme().accent if current else theme().ink, 2.5 if current else 1.5))
        if length < 6:
            # Seen end on.
            painter.drawEllipse(centre, 4, 4)
            write(painter, centre.x() - 7, centre.y() + 12, code, RIGHT)
            return
        tip, along = centre + reach, reach / length
        side = QPointF(-along.y(), along.x()) * 4
        for start in (centre, tip - along * 9 + side, tip - along * 9 - side):
            painter.drawLine(QLineF(start, tip))
        write(painter, tip.x() + 16 * along.x(), tip.y() + 10 * along.y(), code, CENTRE)
