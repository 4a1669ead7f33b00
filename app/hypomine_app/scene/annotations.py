"""The words over the 3D view: axes, names and the legend."""

from itertools import pairwise, product

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from hypomine.events.verdict import percent
from hypomine.location.titles import method_title
from hypomine.mine.grid import Axes
from hypomine.seismicity.sections import edges_at, layer_names
from hypomine.seismicity.wording import axis_titles
from hypomine_app.scene.camera import Camera, Size, Vectors
from hypomine_app.scene.content import MOST_DOTS, Content, Draft
from hypomine_app.widgets import map_marks
from hypomine_app.widgets.drawing import CENTRE, LEFT, pen, polyline, ticks
from hypomine_app.widgets.strata import draw_velocity_key, void_look
from hypomine_app.widgets.theme import theme, tint


class Annotations:
    """Paints one frame. A text that would cover an earlier one is left out."""

    def __init__(self, painter: QPainter, content: Content, camera: Camera, size: Size) -> None:
        self._painter, self._content, self._camera, self._size = painter, content, camera, size
        self._taken: list[QRectF] = []
        self._block = camera.block(size)

    def paint(self, axes: Axes) -> None:
        if (draft := self._content.draft) is not None:
            self._draft(draft)
        for x, y in self._project(np.reshape(self._content.waiting, (-1, 3))).tolist():
            _draw_symbol(self._painter, "dot", theme().accent, QPointF(x, y))
        self._legend()
        for name, (axis, sign) in zip(axis_titles(axes), axes.senses, strict=True):
            self._axis(axis, sign, f"{name} (m)")
        self._other_origins()
        self._sensors(chosen=True)
        self._layers()
        if draft is not None and draft.plane is not None:
            whole = QRectF(0, 0, *self._size)
            map_marks.label_contours(self._painter, draft.plane, self._project, whole, self._taken)
        self._sensors(chosen=False)

    def _draft(self, draft: Draft) -> None:
        """Planned sensors are painted over the view, so that the map never hides one."""
        painter, colours, layout = self._painter, theme(), draft.layout
        if draft.plane is not None:
            map_marks.draw_patterns(painter, draft.plane, self._project)
        map_marks.draw_sites(painter, draft.candidates, draft.suggested, self._project)
        for sensor in self._content.sensors:
            if sensor in layout.planned or sensor.name in layout.off | layout.upgraded:
                x, y = self._project(sensor.position).tolist()
                if sensor in layout.planned:
                    painter.setPen(pen(colours.paper))
                    painter.setBrush(QColor(colours.hypocentre))
                    map_marks.draw_sensor(painter, x, y, sensor.triaxial, 6.5)
                map_marks.draw_changes(painter, x, y, sensor.name, layout)

    def _project(self, points: object) -> Vectors:
        return self._camera.project(np.asarray(points), self._size)

    def _write(self, text: str, anchor: Vectors, away: Vectors, colour: str) -> bool:
        """Beside `anchor`, on the side that `away` points to. Returns whether there was room."""
        metrics = self._painter.fontMetrics()
        half = np.array([metrics.horizontalAdvance(text) / 2 + 2, metrics.height() / 2 - 0.5])
        corner = anchor + away / np.abs(away).max() * half - half
        box = QRectF(*corner, *(2 * half))
        if QRectF(0, 0, *self._size).contains(box) and not any(map(box.intersects, self._taken)):
            self._taken.append(box)
            self._painter.setPen(QColor(colour))
            self._painter.drawText(box.adjusted(0, -2, 0, 2), CENTRE, text)
            return True
        return False

    def _other_origins(self) -> None:
        origin, colours = self._content.origin, theme()
        named = [
            (method_title(each.method), each.position, colours.accent)
            for each in self._content.compared
        ]
        for text, each in self._content.pair.items():
            shown = origin is not None and each.position == origin.position
            named.append((text, each.position, colours.hypocentre if shown else colours.accent))
        for mode in origin.alternatives if origin else ():
            named.append((f"or here, {percent(mode.probability)}", mode[:3], colours.hypocentre))
        for text, place, colour in named:
            point = self._project(place)
            for rise, side in product((0, -14, 14, -28, 28, -42, 42), (1.0, -1.0)):
                anchor = point + np.array([(10 + abs(rise) / 2) * side, rise])
                if self._write(text, anchor, np.array([side, 0]), colour):
                    self._painter.setPen(pen(tint(colour, 0.5)))
                    self._painter.drawLine(QLineF(*point, *anchor))
                    break

    def _edges(self, axis: int) -> Vectors:
        """The block's four edges along an axis, each as its two ends."""
        corners = np.array(list(product(*self._block.T))).reshape(2, 2, 2, 3)
        return np.moveaxis(corners, axis, 2).reshape(4, 2, 3)

    def _axis(self, axis: int, sign: float, title: str) -> None:
        edges = self._edges(axis)
        pixels = self._project(edges)
        along = pixels[0, 1] - pixels[0, 0]
        length = float(np.linalg.norm(along))
        if length < 40:
            return
        # The edge on the block's outline: below it, or else to its left.
        away = np.array([-along[1], along[0]]) / length
        away *= 1 if (away[1] if abs(away[1]) > 1e-6 else -away[0]) > 0 else -1
        chosen = int((pixels[:, 0] @ away).argmax())
        (start, end), (low, high) = pixels[chosen], self._block[:, axis]
        upright = abs(away[0]) > 0.9
        if upright:
            top = min(start, end, key=lambda point: point[1])
            self._write(title, top - np.array([8, 7]), np.array([0, -1.0]), theme().ink)
        else:
            self._write(title, (start + end) / 2 + 19 * away + (0, 2), away, theme().ink)
        least, most = sorted((sign * low, sign * high))
        for value, text in ticks(least, most, length / (30 if upright else 50)):
            point = start + (sign * value - low) / (high - low) * (end - start)
            self._painter.setPen(pen(theme().muted))
            self._painter.drawLine(QLineF(*point, *(point + 4 * away)))
            self._write(text, point + 4 * away, away, theme().muted)

    def _layers(self) -> None:
        if abs(self._camera.dip) > 75:
            return
        model, edges = self._content.model, self._edges(2)
        post = edges[self._project(edges[:, 0])[:, 0].argmax(), 0]
        bottom, top = self._block[:, 2]
        levels = edges_at(model, self._content.seen(self._camera, post[:2]), bottom, top)
        spans = sorted(
            zip(layer_names(model), pairwise(levels), strict=False),
            key=lambda each: each[1][1] - each[1][0],
        )
        # Outside the block, where an error map would lie under them.
        side = np.array([1.0 if self._content.draft else -1.0, 0])
        for name, (high, low) in spans:
            if high > low:
                anchor = self._project([*post[:2], (high + low) / 2])
                self._write(name, anchor + 2 * side, side, theme().ink)

    def _sensors(self, chosen: bool) -> None:
        for sensor in sorted(self._content.sensors, key=lambda each: not each.triaxial):
            if (sensor.name == self._content.selected) != chosen:
                continue
            point = self._project(sensor.position)
            if chosen:
                self._painter.setPen(pen(theme().accent, 2))
                self._painter.setBrush(Qt.BrushStyle.NoBrush)
                self._painter.drawEllipse(QPointF(*point), 9, 9)
            colour = theme().accent if chosen else theme().muted
            self._write(sensor.name, point - (0, 10 if chosen else 6), np.array([0, -1.0]), colour)

    def _legend(self) -> None:
        content, colours = self._content, theme()
        solution, origin, cloud = content.solution, content.origin, content.cloud
        ellipsoid = origin and origin.covariance
        phases = {phase for _, phase in content.good_rays}
        plain = [sensor.components for sensor in content.sensors if not sensor.triaxial]
        entries = [
            ("cone", colours.muted, "Uniaxial" if all(plain) else "Geophone", plain),
            ("cube", colours.direction, "Triaxial", any(s.triaxial for s in content.sensors)),
            ("cube", colours.hypocentre, "Planned", content.planned),
            ("line", colours.p, "P ray", "P" in phases),
            ("line", colours.s, "S ray, where no P", "S" in phases),
            ("line", colours.direction, "Direction", solution and solution.back_rays),
            ("ball", colours.hypocentre, "Hypocentre", origin and not origin.covariance),
            ("ball", colours.hypocentre, f"Hypocentre, {content.confidence:.0%}", ellipsoid),
            *(("line", each.colour, each.label, True) for each in content.workings[:6]),
            *(
                ("block", colour, kind, True)
                for kind, colour in sorted({*map(void_look, content.voids)})
            ),
            ("dashes", colours.ink, "Outlier", solution and solution.rays and solution.outliers),
            ("ball", colours.muted, f"Largest {MOST_DOTS:,} events", cloud and cloud.thinned),
            ("dot", colours.accent, "Selected", content.waiting),
            ("line", colours.muted, "Move", content.moves),
            ("dot", colours.hypocentre, "After", content.moves),
            ("dot", colours.warning, "Not moved", content.moves and content.moves.left),
            ("cross", colours.ink, "True", content.truth),
        ]
        painter, x, y = self._painter, 6.0, 10.0
        for symbol, colour, text, shown in entries:
            if not shown:
                continue
            width = 23 + painter.fontMetrics().horizontalAdvance(text)
            if x + width > self._size[0] + 6:
                x, y = 6.0, y + 15
            self._taken.append(QRectF(x - 3, y - 8, width, 15))
            painter.fillRect(self._taken[-1], tint(colours.paper, 0.85))
            _draw_symbol(painter, symbol, colour, QPointF(x + 5, y))
            painter.setPen(QColor(colours.ink))
            painter.drawText(QRectF(x + 14, y - 8, width, 16), LEFT, text)
            x += width
        if content.model.grid and not content.draft:
            self._taken.append(draw_velocity_key(painter, content.model, 4, y + 16))


def _draw_symbol(painter: QPainter, symbol: str, colour: str, at: QPointF) -> None:
    x, y = at.x(), at.y()
    painter.setPen(pen(colour, 1.5))
    painter.setBrush(QColor(colour))
    if symbol == "cone":
        painter.drawPolygon(polyline([x - 4, x + 4, x], [y + 4, y + 4, y - 4]))
    elif symbol == "cube":
        painter.drawRect(QRectF(x - 3.5, y - 3.5, 7, 7))
    elif symbol == "block":
        painter.setPen(pen(colour))
        painter.setBrush(tint(colour, 0.3))
        painter.drawRect(QRectF(x - 4.5, y - 3.5, 9, 7))
    elif symbol == "dashes":
        painter.drawLines([QLineF(x - 5, y, x - 2, y), QLineF(x + 2, y, x + 5, y)])
    elif symbol == "dot":
        painter.drawEllipse(at, 2.5, 2.5)
    elif symbol == "ball":
        painter.drawEllipse(at, 1.5, 1.5)
        painter.setBrush(tint(colour, 0.25))
        painter.drawEllipse(at, 4.5, 6)
    else:
        painter.drawLine(QLineF(x - 5, y, x + 5, y))
        if symbol == "cross":
            painter.drawLine(QLineF(x, y - 5, x, y + 5))
