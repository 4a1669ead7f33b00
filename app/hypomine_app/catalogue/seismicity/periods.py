"""Every period as a small plan, on one scale."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPixmap

from hypomine._compiled import Floats
from hypomine.mine.plan_roles import SURFACE
from hypomine.seismicity.density import DensityMaps
from hypomine.seismicity.wording import figure, own_axis, slab_of
from hypomine_app.catalogue.seismicity.cells import box_between, draw_cells
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.drawing import CENTRE, LEFT, draw_hint, draw_plans, pen
from hypomine_app.widgets.paper import Paper
from hypomine_app.widgets.theme import theme

_MOST, _LINE = 36, 16


class Periods(Paper):
    """Of many periods, the slider turns the pages. A click opens a map."""

    opened = Signal()

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench, self._state = bench, bench.seismicity
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self._state.moved.connect(self.update)
        bench.workings.changed.connect(self.update)

    def frames(self) -> dict[int, QRectF]:
        """Where each period on this page is drawn, in the columns that make the maps largest."""
        if (maps := self._state.maps) is None:
            return {}
        count, first = min(len(maps.periods), _MOST), self._state.index // _MOST * _MOST
        east, north, _ = maps.cubes.shape.tolist()

        def room(columns: int) -> tuple[float, float]:
            return self.width() / columns, (self.height() - _LINE - 4) / math.ceil(count / columns)

        columns = max(
            range(1, min(count, max(self.width() // 120, 1)) + 1),
            key=lambda n: min(room(n)[0] / east, (room(n)[1] - _LINE) / north),
        )
        wide, tall = room(columns)
        return {
            first + k: QRectF(k % columns * wide, _LINE + k // columns * tall, wide, tall).adjusted(
                3, _LINE, -3, 0
            )
            for k in range(min(count, len(maps.periods) - first))
        }

    def draw(self, painter: QPainter) -> None:
        if (maps := self._state.maps) is None:
            draw_hint(painter, QRectF(self.rect()), self._state.problem)
        else:
            self._draw(painter, maps)

    def _draw(self, painter: QPainter, maps: DensityMaps) -> None:
        frames, corners, through = self.frames(), maps.cubes.corners[:, :2], self._state.through
        size = next(iter(frames.values())).size()
        sides = np.maximum(size.toTuple(), 1)
        metres = 1.06 * (np.ptp(corners, axis=0) / sides).max()

        def pixels(points: Floats) -> Floats:
            return (sides / 2 + (points - corners.mean(axis=0)) * [1, -1] / metres).clip(-1e5, 1e5)

        # Drawn once for all the maps, because a large plan is slow.
        workings = QPixmap(size.toSize() * self.devicePixelRatioF())
        workings.setDevicePixelRatio(self.devicePixelRatioF())
        workings.fill(Qt.GlobalColor.transparent)
        if not workings.isNull():
            with QPainter(workings) as lines:
                plans = (each for each in self._bench.workings.drawn if each.role != SURFACE)
                draw_plans(lines, plans, lambda line: pixels(line[:, :2]))
        painter.setPen(QColor(theme().muted))
        caption = self._caption(maps, corners.mean(axis=0) + np.outer([-0.5, 0.5], sides * metres))
        painter.drawText(QRectF(4, 0, self.width(), _LINE), LEFT, caption)
        for index, frame in frames.items():
            period = maps.periods[index]
            cut = maps.cut(period, 2, through)
            box = box_between(pixels(corners)).translated(frame.topLeft())
            draw_cells(painter, maps.scale.shades(cut), box)
            painter.drawPixmap(frame.topLeft(), workings)
            painter.setPen(pen(theme().accent if index == self._state.index else theme().rule))
            painter.drawRect(frame)
            painter.setPen(QColor(theme().ink))
            head = frame.topLeft() - QPointF(0, _LINE)
            painter.drawText(QRectF(head, frame.topRight()), LEFT, period.title)
            painter.drawText(frame, CENTRE | Qt.TextFlag.TextWordWrap, maps.why_blank(period, cut))

    def _caption(self, maps: DensityMaps, limits: Floats) -> str:
        axes, spans = self._bench.session.axes, []
        decimals = self._bench.session.precision.decimals(0)
        for axis in (0, 1):
            name, sign = own_axis(axes, axis)
            low, high = sorted((sign * limits[:, axis]).round(decimals).tolist())
            spans.append(f"{name} {figure(low)} to {figure(high)} m")
        return f"{slab_of(maps, 2, self._state.through, axes)}.   {', '.join(spans)}."

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for index, frame in self.frames().items():
            if frame.contains(event.position()):
                self._state.show_period(index)
                self.opened.emit()
