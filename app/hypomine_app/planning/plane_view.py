"""An error map drawn flat, in plan or in section, with the workings and the sensors."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QSizePolicy, QWidget

from hypomine.mine.plan_roles import SURFACE
from hypomine.mine.sensors import Sensor
from hypomine.planning.layout import Layout
from hypomine_app.state.planning.plane import Floats, MapPlane, filled_in
from hypomine_app.state.planning.targets import corners_of
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets import map_marks
from hypomine_app.widgets.drawing import CENTRE, draw_plans, pen, polyline, small
from hypomine_app.widgets.shades import error_colours
from hypomine_app.widgets.theme import theme, tint

# A view narrower than this, in pixels, leaves out the detail.
_ROOMY = 200


class PlaneView(QWidget):
    """By itself, a small picture of the whole target under a title."""

    def __init__(self, bench: Workbench, title: str = "") -> None:
        super().__init__()
        self.bench, self.planning, self.title = bench, bench.planning, title
        self.plane: MapPlane | None = None
        self._shown = Layout()
        self._workings: tuple[object, QPixmap] | None = None
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(80, 90)
        self.lay_out()

    def show_plane(self, plane: MapPlane | None, layout: Layout) -> None:
        if plane is None or (plane, layout) != (self.plane, self._shown):
            self.plane, self._shown = plane, layout
            self.update()

    @property
    def upright(self) -> bool:
        return self.planning.target.section

    @property
    def area(self) -> QRectF:
        return QRectF(self.rect()).adjusted(2, 17, -2, -2)

    def window_on_mine(self, whole: Floats) -> Floats:
        """The corners to be shown, given those of the whole target."""
        return whole

    def lay_out(self) -> None:
        """Work out which plane is seen, and which part of it."""
        target, area = self.planning.target, self.area
        start, end = np.array(corners_of(target))
        self.origin, self.frame = np.zeros(3), np.eye(3)[:2]
        if self.upright:
            along = (end - start) / np.linalg.norm(end - start)
            self.origin, self.frame = np.append(start, 0), np.array([[*along, 0], [0, 0, 1]])
        ends = np.array([[*start, target.up.first], [*end, target.up.last]])
        corners = self.window_on_mine(np.sort((ends - self.origin) @ self.frame.T, axis=0))
        size = np.maximum(area.size().toTuple(), 1)
        self.metres = float((np.ptp(corners, axis=0) / size).max())
        self.limits = corners.mean(axis=0) + np.outer([-0.5, 0.5], size * self.metres)
        self._corner = np.array([area.left(), area.bottom()])

    def pixels(self, flat: Floats) -> Floats:
        return (self._corner + (flat - self.limits[0]) * [1, -1] / self.metres).clip(-1e5, 1e5)

    def project(self, places: Floats) -> Floats:
        return self.pixels((places - self.origin) @ self.frame.T)

    def value_at(self, point: QPointF) -> Floats:
        return self.limits[0] + (point.toTuple() - self._corner) * [1, -1] * self.metres

    def draw_line(self, painter: QPainter, places: Floats) -> None:
        painter.drawPolyline(polyline(*self.project(places).T))

    def paintEvent(self, event: QPaintEvent) -> None:
        self.lay_out()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme().paper))
            painter.setFont(small(self.font()))
            self.draw(painter)

    def draw(self, painter: QPainter) -> None:
        painter.setPen(QColor(theme().ink))
        painter.drawText(QRectF(0, 0, self.width(), 17), CENTRE, self.title)
        painter.setClipRect(self.area)
        roomy = self.area.width() > _ROOMY
        self.draw_plane(painter, contours=roomy)
        sensors = self._shown.after(self.bench.session.network, self.planning.now)
        self.draw_sensors(painter, sensors, self._shown, 4 if roomy else 2)
        if roomy and self.plane is not None:
            map_marks.label_contours(painter, self.plane, self.project, self.area, [])

    def draw_plane(self, painter: QPainter, contours: bool = True) -> None:
        plane = self.plane
        if plane is not None and plane.target.section == self.upright:
            painter.save()
            if outline := plane.target.outline:
                rim = np.array([(*corner, 0) for corner in outline])
                inside = map_marks.path_of([rim], self.project)
                painter.setClipPath(inside, Qt.ClipOperation.IntersectClip)
            self._draw_colours(painter, plane)
            map_marks.draw_patterns(painter, plane, self.project, contours)
            painter.restore()
        else:
            contours = False
        painter.drawPixmap(0, 0, self._workings_picture())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(pen(tint(theme().ink, 0.7), 0))
        for _, line in plane.contours if plane and contours else ():
            self.draw_line(painter, line)

    def _draw_colours(self, painter: QPainter, plane: MapPlane) -> None:
        values = filled_in(plane.values, ~np.isfinite(plane.values))[::-1]
        colours = error_colours(plane.scale.shades(values), plane.scale.signed)
        rows, columns = values.shape
        image = QImage(colours.data, columns, rows, 3 * columns, QImage.Format.Format_RGB888)
        first, last = self.project(plane.places[[-1, 0], [0, -1]]).tolist()
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        # From the middle of the first node's pixel to that of the last.
        nodes = QRectF(0.5, 0.5, columns - 1, rows - 1)
        painter.drawImage(QRectF(QPointF(*first), QPointF(*last)), image, nodes)

    def _workings_picture(self) -> QPixmap:
        """Kept, because a large plan takes far longer to draw than a step of a drag may."""
        plans, ratio = self.bench.workings.drawn, self.devicePixelRatioF()
        view = (self.limits.tolist(), self.frame.tolist(), self.origin.tolist(), self.size(), ratio)
        key = id(plans), len(plans), view
        if self._workings is None or self._workings[0] != key:
            picture = QPixmap(self.size() * ratio)
            picture.setDevicePixelRatio(ratio)
            picture.fill(Qt.GlobalColor.transparent)
            with QPainter(picture) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                # In the paper's colour first, which shows on the map, then a hairline for off it.
                roomy = self.area.width() > _ROOMY
                painter.setPen(pen(tint(theme().paper, 0.7), 2.5))
                for line in self.bench.workings.lines if roomy else ():
                    self.draw_line(painter, line)
                draw_plans(painter, (x for x in plans if roomy or x.role != SURFACE), self.project)
            self._workings = key, picture
        return self._workings[1]

    def draw_sensors(
        self, painter: QPainter, sensors: Sequence[Sensor], layout: Layout, size: float
    ) -> None:
        colours, planned = theme(), {each.name for each in layout.planned}
        places = self.project(np.array([each.position for each in sensors]).reshape(-1, 3))
        for sensor, (x, y) in zip(sensors, places.tolist(), strict=True):
            new = sensor.name in planned
            painter.setPen(pen(colours.paper) if size > 2 else Qt.PenStyle.NoPen)
            painter.setBrush(QColor(colours.hypocentre if new else colours.ink))
            map_marks.draw_sensor(painter, x, y, sensor.triaxial, size * (1.5 if new else 1))
            if size > 2 and (sensor.name in layout.off or sensor.name in layout.upgraded):
                map_marks.draw_changes(painter, x, y, sensor.name, layout)
