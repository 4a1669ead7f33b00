"""The large map, on which sensors are placed and dragged, and targets are drawn."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QWheelEvent

from hypomine.mine.sensors import Sensor
from hypomine.planning.layout import Layout
from hypomine.planning.target import Outline, Target
from hypomine.seismicity.sections import edges_at, places_between
from hypomine.seismicity.wording import axis_titles
from hypomine_app.planning.plane_view import PlaneView
from hypomine_app.state.planning import targets
from hypomine_app.state.planning.layouts import PLACING
from hypomine_app.state.planning.plane import Floats
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets import map_marks
from hypomine_app.widgets.drawing import CENTRE, LEFT, RIGHT, draw_hint, pen, polyline, ticks
from hypomine_app.widgets.strata import name_layers
from hypomine_app.widgets.theme import theme, tint

HINTS = {
    "Uniaxial": "Click where the uniaxial geophone goes.",
    "Triaxial": "Click where the triaxial geophone goes.",
    "Box": "Drag a box round the target.",
    "Line": "Drag along the section.",
    "Polygon": "Click the target's corners, and double-click the last.",
    "Panel": "Click inside a closed line of the mine plan.",
    "Area": "Click the corners of the candidates' area, and double-click the last.",
}
_STILL = 4


class MapView(PlaneView):
    """A drag on the bare map pans it, and the wheel zooms. Escape drops the tool or the drag."""

    # The error under the mouse, or nothing.
    pointed = Signal(str)

    def __init__(self, bench: Workbench) -> None:
        self.in_plan = False
        self._moved_to: tuple[object, Floats] | None = None
        super().__init__(bench)
        self._pressed: QPointF | None = None
        self._now = QPointF()
        self._held: Sensor | None = None
        self._corners: list[tuple[float, float]] = []
        self.setMinimumSize(300, 200)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        for signal in (self.planning.changed, bench.advice.changed, bench.workings.changed):
            signal.connect(self.update)
        bench.maps.changed.connect(self._renew)
        bench.maps.pause.timeout.connect(self.update)
        self.planning.selection_changed.connect(self._take_tool)
        self._renew()

    def _renew(self) -> None:
        self.show_plane(self.bench.maps.plane(), self.planning.layout)

    def _take_tool(self) -> None:
        self._corners = []
        self._point(self._now)
        self.update()

    @property
    def upright(self) -> bool:
        outlining = self.planning.tool not in (None, *PLACING)
        return self.planning.target.section and not (self.in_plan or outlining)

    @property
    def area(self) -> QRectF:
        return QRectF(self.rect()).adjusted(54, 18, -8, -31)

    @property
    def _subject(self) -> object:
        return targets.corners_of(self.planning.target), self.upright

    def window_on_mine(self, whole: Floats) -> Floats:
        if self._moved_to is not None and self._moved_to[0] == self._subject:
            return self._moved_to[1]
        if self.planning.target.section and not self.upright:
            whole = np.array(self.planning.network_corners())
        return whole + np.outer([-0.04, 0.04], np.ptp(whole, axis=0))

    def _look(self, limits: Floats | None) -> None:
        self._moved_to = None if limits is None else (self._subject, limits)
        self.lay_out()
        self.update()

    def fit(self) -> None:
        self._look(None)

    def fit_network(self) -> None:
        places = [each.position for each in (*self.bench.session.network, *self.planning.sensors)]
        flat = (np.array(places) - self.origin) @ self.frame.T
        margin = 200 * self.planning.unit
        self._look(np.array([flat.min(axis=0) - margin, flat.max(axis=0) + margin]))

    def show_plan(self, in_plan: bool) -> None:
        self.in_plan = in_plan
        self.fit()

    def draw(self, painter: QPainter) -> None:
        planning, advice, area = self.planning, self.bench.advice, self.area
        self._draw_axes(painter)
        painter.setClipRect(area)
        self.draw_plane(painter)
        self._draw_layers(painter) if self.upright else self._draw_outlines(painter)
        sensors, layout = self._in_view(planning.sensors), planning.layout
        if self.bench.maps.stage == "Before":
            painter.setOpacity(0.35)
            self.draw_sensors(painter, layout.planned, layout, 5)
            painter.setOpacity(1)
            self.draw_sensors(painter, self._in_view(planning.before), Layout(), 5)
        else:
            self.draw_sensors(painter, sensors, layout, 5)
        chosen = advice.choice.sites if advice.choice else ()
        map_marks.draw_sites(painter, advice.candidates, chosen, self.project)
        taken = self._name_sensors(painter, sensors)
        if self.plane is None:
            draw_hint(painter, area, self.bench.maps.problem or "Working out the map…")
        elif self.plane.target.section == self.upright and not self.bench.maps.moving:
            map_marks.label_contours(painter, self.plane, self.project, area, taken)

    def _in_view(self, sensors: Sequence[Sensor]) -> list[Sensor]:
        """The frame must not cut a mark in two, or leave a name without its mark."""
        places = self.project(np.array([each.position for each in sensors]).reshape(-1, 3))
        inner = self.area.adjusted(4, 4, -4, -4)
        return [s for s, at in zip(sensors, places.tolist(), strict=True) if inner.contains(*at)]

    def _draw_axes(self, painter: QPainter) -> None:
        area, axes = self.area, self.bench.session.axes
        own = {
            axis: (n, sign) for n, (axis, sign) in zip(axis_titles(axes), axes.senses, strict=True)
        }
        names = [("Along the section", 1.0), own[2]] if self.upright else [own[0], own[1]]
        painter.setPen(QColor(theme().muted))
        for axis, most in enumerate((area.width() / 75, area.height() / 36)):
            sign = names[axis][1]
            low, high = sorted(sign * self.limits[:, axis])
            for value, text in ticks(low, high, most):
                x, y = self.pixels(np.full(2, sign * value)).tolist()
                if axis:
                    painter.drawText(QRectF(0, y - 8, area.left() - 5, 16), RIGHT, text)
                    painter.drawLine(QLineF(area.left() - 3, y, area.left(), y))
                elif x < self.width() - 3.5 * len(text):
                    painter.drawText(QRectF(x - 50, area.bottom() + 3, 100, 14), CENTRE, text)
                    painter.drawLine(QLineF(x, area.bottom(), x, area.bottom() + 3))
        painter.setPen(QColor(theme().rule))
        painter.drawRect(area)
        painter.setPen(QColor(theme().ink))
        foot = QRectF(area.left(), area.bottom() + 16, area.width(), 14)
        painter.drawText(foot, CENTRE, f"{names[0][0]} (m)")
        head = QRectF(4, 1, self.width() - 12, 15)
        painter.drawText(head, LEFT, f"{names[1][0]} (m)")
        if self.planning.tool:
            painter.setPen(QColor(theme().accent))
        painter.drawText(head, RIGHT, HINTS.get(self.planning.tool or "", self.title))

    def _draw_layers(self, painter: QPainter) -> None:
        model, area = self.bench.session.model, self.area
        painter.setPen(pen(theme().muted, 1, Qt.PenStyle.DotLine))
        places = places_between(model, *(self.origin + np.outer(self.limits[:, 0], self.frame[0])))
        # Just beyond the frame, where no line shows.
        bottom, top = self.limits[:, 1] + 2 * self.metres * np.array([-1, 1])
        edges = edges_at(model, places, bottom, top)
        edges[0] = model.layers[0].top_at(places).clip(edges[1], top)
        x = np.linspace(area.left(), area.right(), len(places))
        y = self.pixels(np.stack([edges, edges], axis=-1))[..., 1]
        for line in () if model.is_grid else y[:-1]:
            painter.drawPolyline(polyline(x, line))
        name_layers(painter, model, area, y.clip(area.top(), area.bottom()))

    def _draw_outlines(self, painter: QPainter) -> None:
        def draw(corners: Outline | list[tuple[float, float]]) -> None:
            if corners:
                painter.drawPolyline(polyline(*self.pixels(np.array(corners)).T))

        target, area, tool = self.planning.target, self.bench.advice.area, self.planning.tool
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(pen(theme().hypocentre, 1.2, Qt.PenStyle.DashLine))
        draw((*area, *area[:1]))
        painter.setPen(pen(theme().accent, 1.8))
        draw(targets.corners_of(target) if target.section else target.outline + target.outline[:1])
        draw([*self._corners, self._corner_at(self._now)])
        if self._pressed is not None and tool == "Line":
            painter.drawLine(self._pressed, self._now)
        elif self._pressed is not None and tool == "Box":
            painter.drawRect(QRectF(self._pressed, self._now))

    def _name_sensors(self, painter: QPainter, sensors: list[Sensor]) -> list[QRectF]:
        planning, metrics, taken = self.planning, painter.fontMetrics(), list[QRectF]()
        planned = {each.name for each in planning.layout.planned}
        places = self.project(np.array([each.position for each in sensors]).reshape(-1, 3))
        for sensor, (x, y) in reversed(list(zip(sensors, places.tolist(), strict=True))):
            chosen, new = sensor.name == planning.selected, sensor.name in planned
            if chosen:
                painter.setPen(pen(theme().accent, 2))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawEllipse(QPointF(x, y), 11, 11)
            width = metrics.horizontalAdvance(sensor.name) + 4
            rise, area = 26 if chosen or new else 19, self.area
            left = min(max(x - width / 2, area.left()), area.right() - width)
            box = QRectF(left, y - rise if y - rise > area.top() else y + rise - 13, width, 13)
            if chosen or new or not any(map(box.intersects, taken)):
                if new:
                    painter.fillRect(box, tint(theme().paper, 0.85))
                painter.setPen(QColor(theme().hypocentre if new else theme().ink))
                painter.drawText(box.adjusted(0, -2, 0, 2), CENTRE, sensor.name)
                taken.append(box)
            taken.append(QRectF(x - 5, y - 5, 10, 10))
        return taken

    def _corner_at(self, point: QPointF) -> tuple[float, float]:
        east, north = self.value_at(point).round(1).tolist()
        return east, north

    def _sensor_at(self, point: QPointF) -> Sensor | None:
        return map_marks.sensor_at(point, self.planning.sensors, self.planning.layout, self.project)

    def _point(self, point: QPointF) -> None:
        sensor, shapes = self._sensor_at(point), Qt.CursorShape
        if self.planning.tool:
            self.setCursor(shapes.CrossCursor)
        elif sensor is not None and self.planning.is_planned(sensor.name):
            self.setCursor(shapes.SizeAllCursor)
        else:
            self.setCursor(shapes.PointingHandCursor if sensor else shapes.ArrowCursor)

    def _reading(self, point: QPointF) -> str:
        if (plane := self.plane) is None or plane.target.section != self.upright:
            return ""
        first, last = self.project(plane.places[[0, -1], [0, -1]])
        shares = (point.toTuple() - first) / (last - first)
        if not ((shares >= 0) & (shares <= 1)).all():
            return ""
        node = tuple((shares[::-1] * np.subtract(plane.values.shape, 1)).round().astype(int))
        if np.isfinite(error := plane.values[node]):
            return f"Here: {self.planning.precision.length(error, 1)} m".replace("-", "−")
        return "Here: blank" if plane.blank[node] else ""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.lay_out()
        self._now = event.position()
        self._pressed = self._now if event.button() == Qt.MouseButton.LeftButton else None
        if self._pressed is not None and not self.planning.tool:
            sensor = self._sensor_at(self._now)
            if sensor is not None:
                self.planning.select(sensor.name)
            self._held = sensor if sensor and self.planning.is_planned(sensor.name) else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point, last, self._now = event.position(), self._now, event.position()
        if self._held is not None and self._pressed is not None:
            if self.planning.dragging or (point - self._pressed).manhattanLength() >= _STILL:
                shift = (self.value_at(point) - self.value_at(self._pressed)) @ self.frame
                self.planning.drag(self._held.name, (self._held.position + shift).tolist())
        elif event.buttons() and not (self.planning.tool and self._pressed is not None):
            self._look(self.limits + self.value_at(last) - self.value_at(point))
        elif self.planning.tool:
            self.update()
        else:
            self._point(point)
        self.pointed.emit(self._reading(point))

    def leaveEvent(self, event: QEvent) -> None:
        self.pointed.emit("")

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        start, end, tool = self._pressed, event.position(), self.planning.tool
        self._pressed = self._held = None
        self.planning.drop()
        if start is None or tool is None:
            return
        if tool in PLACING:
            place = self.origin + self.value_at(end) @ self.frame
            self.planning.place([*place[:2], place[2] if self.upright else self.planning.level])
        elif tool in ("Polygon", "Area"):
            self._corners.append(self._corner_at(end))
        elif tool == "Panel" or (end - start).manhattanLength() >= _STILL:
            self._set_target(tool, (self._corner_at(start), self._corner_at(end)))
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        tool, corners = self.planning.tool, tuple(self._corners)
        if tool not in ("Polygon", "Area"):
            self.mousePressEvent(event)
        elif len(corners) >= 3 and tool == "Area":
            self.planning.use_tool(None)
            self.bench.advice.set_area(corners)
        elif len(corners) >= 3:
            self._set_target("Polygon", corners)

    def _set_target(self, tool: str, corners: Outline) -> None:
        def make(old: Target) -> Target:
            nodes = targets.nodes_across(old)
            if tool == "Line":
                return targets.section(corners[0], corners[1], old.up, nodes)
            own = corners
            if tool == "Panel":
                own = targets.panel_at(self.bench.workings.lines, corners[1], self.planning.unit)
            return targets.area(own, old.up, nodes, () if tool == "Box" else own)

        self.planning.use_tool(None)
        self.planning.set_target(make)

    def wheelEvent(self, event: QWheelEvent) -> None:
        centre = self.value_at(event.position())
        limits = centre + (self.limits - centre) / 1.3 ** (event.angleDelta().y() / 120)
        if 1 < np.ptp(limits, axis=0).max() / self.planning.unit < 1e6 and self._held is None:
            self._look(limits)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._pressed = self._held = None
            self.planning.drop(keep=False)
            self.planning.use_tool(None)
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.planning.remove(self.planning.selected)
        else:
            super().keyPressEvent(event)
