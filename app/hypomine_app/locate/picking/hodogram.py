"""Particle motion in three projections, with the fitted line."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from hypomine.signals.particle_motion import MotionFit
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.drawing import LEFT, RIGHT, draw_hint, pen, polyline
from hypomine_app.widgets.paper import Paper
from hypomine_app.widgets.theme import theme, tint

_PROJECTIONS = ((0, 1), (0, 2), (1, 2))
_AXES = ("E", "N", "Up")


class Hodogram(Paper):
    """The fourth square holds the numbers. All three projections share one scale."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(220, 170)
        self._bench = bench
        bench.motion.changed.connect(self.update)
        bench.locating.changed.connect(self.update)

    def square(self, index: int) -> QRectF:
        width, height = self.width() / 2, self.height() / 2
        return QRectF(index % 2 * width, index // 2 * height, width, height).adjusted(3, 3, -3, -3)

    def draw(self, painter: QPainter) -> None:
        fit = self._bench.motion.fit
        if fit is None:
            painter.setFont(self.font())
            draw_hint(painter, QRectF(self.rect()), self._bench.motion.reason)
            return
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._draw_numbers(painter, fit)
        for index, axes in enumerate(_PROJECTIONS):
            self._draw_projection(painter, fit, self.square(index), axes)

    def _draw_projection(
        self, painter: QPainter, fit: MotionFit, box: QRectF, axes: tuple[int, int]
    ) -> None:
        colours, centre = theme(), box.center()
        radius = 0.46 * min(box.width(), box.height())
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(pen(colours.rule))
        painter.drawRoundedRect(box, 3, 3)
        painter.drawLine(QLineF(box.left(), centre.y(), box.right(), centre.y()))
        painter.drawLine(QLineF(centre.x(), box.top(), centre.x(), box.bottom()))
        right = QRectF(centre.x(), centre.y(), box.width() / 2 - 3, 14)
        painter.setPen(QColor(colours.muted))
        painter.drawText(right, RIGHT, _AXES[axes[0]])
        painter.drawText(QRectF(centre.x() + 3, box.top(), 30, 14), LEFT, _AXES[axes[1]])

        solution = self._bench.locating.solution
        predicted = solution.predicted_lines.get(fit.direction.sensor) if solution else None
        for line, stroke in (
            (predicted, pen(colours.muted, 1, Qt.PenStyle.DotLine)),
            (fit.direction.line, pen(tint(colours.direction, 0.85), 2)),
        ):
            if line is not None:
                tip = QPointF(line[axes[0]], -line[axes[1]]) * radius
                painter.setPen(stroke)
                painter.drawLine(centre - tip, centre + tip)

        motion = fit.motion * (0.9 * radius / np.linalg.norm(fit.motion, axis=0).max())
        x, y = centre.x() + motion[axes[0]], centre.y() - motion[axes[1]]
        painter.setPen(pen(tint(colours.ink, 0.7)))
        painter.drawPolyline(polyline(x, y))
        painter.setBrush(QColor(colours.ink))
        if len(x) <= 60:
            for point in zip(x.tolist(), y.tolist(), strict=True):
                painter.drawEllipse(QPointF(*point), 1.4, 1.4)

    def _draw_numbers(self, painter: QPainter, fit: MotionFit) -> None:
        direction, box = fit.direction, self.square(3)
        rows = (
            ("Azimuth", f"{direction.azimuth:.1f}°"),
            ("Dip", f"{direction.dip:.1f}°"),
            ("Error", f"±{direction.uncertainty:.1f}°"),
            ("Linearity", f"{direction.linearity:.3f}"),
            ("Signal/noise", f"{min(fit.signal_to_noise, 9999):.0f}"),
            ("Samples", str(fit.motion.shape[1])),
        )
        height = min(box.height() / len(rows), 20)
        for place, (name, value) in enumerate(rows):
            line = QRectF(box.left() + 2, box.top() + place * height, box.width() - 4, height)
            painter.setPen(QColor(theme().muted))
            painter.drawText(line, LEFT, name)
            painter.setPen(QColor(theme().ink))
            painter.drawText(line, RIGHT, value)
