"""What the flat map and the 3D view both draw over an error map."""

from collections.abc import Callable, Sequence

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPainterPath

from hypomine.mine.sensors import Sensor
from hypomine.planning.layout import Layout
from hypomine_app.state.planning.plane import Floats, MapPlane
from hypomine_app.widgets.drawing import CENTRE, pen, polyline
from hypomine_app.widgets.theme import theme, tint

# From positions in the mine to pixels.
Projector = Callable[[Floats], Floats]
_MOST_LABELS, _SHORTEST_LABELLED, _REACH = 30, 45, 11


def path_of(rims: Sequence[Floats], project: Projector) -> QPainterPath:
    path = QPainterPath()
    for rim in rims:
        path.addPolygon(polyline(*project(rim).T))
    return path


def draw_patterns(
    painter: QPainter, plane: MapPlane, project: Projector, hatch: bool = True
) -> None:
    """Dots on bare paper where nothing can be located, and hatching where the map may mislead."""
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    blank = path_of(plane.blank_rims, project)
    painter.fillPath(blank, QColor(theme().paper))
    painter.fillPath(blank, blank_brush())
    if hatch:
        painter.fillPath(path_of(plane.unreliable_rims, project), unreliable_brush())
    painter.restore()


def blank_brush() -> QBrush:
    return QBrush(QColor(theme().muted), Qt.BrushStyle.Dense7Pattern)


def unreliable_brush() -> QBrush:
    return QBrush(tint(theme().ink, 0.32), Qt.BrushStyle.BDiagPattern)


def label_contours(
    painter: QPainter, plane: MapPlane, project: Projector, area: QRectF, taken: list[QRectF]
) -> None:
    """One label a line, where it covers no other text."""
    metrics = painter.fontMetrics()
    painter.setPen(QColor(theme().ink))
    for text, line in plane.contours[:_MOST_LABELS]:
        x, y = project(line).T
        seen = np.flatnonzero(
            (x > area.left()) & (x < area.right()) & (y > area.top()) & (y < area.bottom())
        )
        if not len(seen) or np.ptp(x[seen]) + np.ptp(y[seen]) < _SHORTEST_LABELLED:
            continue
        box = QRectF(0, 0, metrics.horizontalAdvance(text) + 4, metrics.height() - 2)
        for share in (0.5, 0.3, 0.7, 0.15, 0.85):
            index = seen[int(share * len(seen))]
            box.moveCenter(QPointF(x[index], y[index]))
            if area.contains(box) and not any(map(box.intersects, taken)):
                taken.append(box.adjusted(-3, -2, 3, 2))
                painter.fillRect(box, tint(theme().paper, 0.75))
                painter.drawText(box.adjusted(0, -2, 0, 2), CENTRE, text)
                break


def draw_sensor(painter: QPainter, x: float, y: float, triaxial: bool, size: float) -> None:
    if triaxial:
        painter.drawRect(QRectF(x - 0.85 * size, y - 0.85 * size, 1.7 * size, 1.7 * size))
    else:
        low = y + 0.8 * size
        painter.drawPolygon(polyline([x - size, x + size, x], [low, low, y - size]))


def draw_changes(painter: QPainter, x: float, y: float, name: str, layout: Layout) -> None:
    """A frame round an upgraded sensor, and a cross over one that is switched off."""
    painter.setPen(pen(theme().hypocentre, 1.8))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    if name in layout.upgraded:
        draw_sensor(painter, x, y, True, 7.5)
    if name in layout.off:
        painter.drawLines([QLineF(x - 7, y - 7, x + 7, y + 7), QLineF(x - 7, y + 7, x + 7, y - 7)])


def draw_sites(
    painter: QPainter, candidates: Sequence[Sensor], chosen: Sequence[Sensor], project: Projector
) -> None:
    """A dot for each candidate, and a ring with its number for each suggested site."""
    if candidates:
        painter.setPen(pen(theme().hypocentre, 2.5))
        painter.drawPoints(polyline(*project(np.array([s.position for s in candidates])).T))
    painter.setBrush(QColor(theme().paper))
    for number, site in enumerate(chosen, 1):
        x, y = project(np.array(site.position)).tolist()
        painter.setPen(pen(theme().hypocentre, 1.8))
        painter.drawEllipse(QPointF(x, y), 8, 8)
        painter.drawText(QRectF(x - 9, y - 9, 18, 18), CENTRE, str(number))


def sensor_at(
    point: QPointF, sensors: Sequence[Sensor], layout: Layout, project: Projector
) -> Sensor | None:
    """The nearest within reach. A planned one comes first, since only it can be dragged."""
    for own in (layout.planned, sensors):
        if own:
            pixels = project(np.array([each.position for each in own]))
            gaps = np.linalg.norm(pixels - point.toTuple(), axis=1)
            if gaps.min() < _REACH:
                return own[int(gaps.argmin())]
    return None
