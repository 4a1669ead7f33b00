"""A plan or a vertical section through the cubes."""

import numpy as np
from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent

from hypomine.seismicity.density import QUANTITIES, SEEN
from hypomine.seismicity.wording import figure, own_axis, slab_of
from hypomine_app.catalogue.seismicity.cells import box_between, draw_cells
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.drawing import CENTRE, RIGHT, pen, small
from hypomine_app.widgets.projection import Projection
from hypomine_app.widgets.scatter import Pairs
from hypomine_app.widgets.theme import theme, tint

_REACH = 7


class CutView(Projection):
    """A drag moves the other two sections, or only the one whose line was grasped."""

    # What the cell under the mouse holds, or nothing.
    pointed = Signal(str)

    def __init__(self, bench: Workbench, axis: int) -> None:
        super().__init__(bench, *SEEN[axis])
        self._state, self._axis = bench.seismicity, axis
        self._held: list[int] = []
        self.setMouseTracking(True)
        self._state.changed.connect(self._forget)
        self._state.moved.connect(self.update)

    def gather(self) -> Pairs:
        maps = self._state.maps
        if maps is None or not any(period.events for period in maps.periods):
            return self._sensors()
        return maps.cubes.corners[:, self._axes]

    def context(self) -> Pairs:
        return np.zeros((0, 2))

    def section_through(self) -> Pairs:
        return self._state.through if self._cutting else super().section_through()

    @property
    def _cutting(self) -> bool:
        return self._state.maps is not None and self._state.maps.in_cubes

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        state = self._state
        if state.maps is not None:
            with QPainter(self) as painter:
                painter.setFont(small(self.font()))
                painter.setPen(QColor(theme().muted))
                caption = slab_of(state.maps, self._axis, state.through, self.bench.session.axes)
                painter.drawText(QRectF(0, 0, self.width() - 8, 15), RIGHT, caption)

    def draw_ground(self, painter: QPainter) -> None:
        super().draw_ground(painter)
        maps, period = self._state.maps, self._state.period
        self.hint = self._state.problem or "Working out the map…"
        if maps is not None and period is not None:
            cut = maps.cut(period, self._axis, self._state.through)
            box = box_between(self.pixels(maps.cubes.corners[:, self._axes], self.in_view))
            draw_cells(painter, maps.scale.shades(cut), box)
            self.hint = maps.why_blank(period, cut)

    def draw_events(self, painter: QPainter) -> None:
        area = self.area
        if self._cutting:
            x, y = self.pixels(self._state.through[self._axes], self.in_view).tolist()
            painter.setPen(pen(theme().hypocentre, 1.2, Qt.PenStyle.DashLine))
            painter.drawLines(
                [QLineF(x, area.top(), x, area.bottom()), QLineF(area.left(), y, area.right(), y)]
            )
        if self.hint:
            flags = CENTRE | Qt.TextFlag.TextWordWrap
            box = painter.boundingRect(area.adjusted(14, 0, -14, 0), flags, self.hint)
            painter.fillRect(box.adjusted(-5, -3, 5, 3), tint(theme().paper, 0.9))
            painter.setPen(QColor(theme().ink))
            painter.drawText(box, flags, self.hint)

    def _lines_at(self, point: QPointF) -> list[int]:
        gaps = np.abs(self.pixels(self._state.through[self._axes]) - point.toTuple())
        return np.flatnonzero((gaps < _REACH) & self._cutting).tolist()

    def _under(self, point: QPointF, parts: list[int]) -> Pairs:
        place = self._state.through.copy()
        place[np.array(self._axes)[parts]] = self.value_at(point)[parts]
        return place

    def _reading(self, point: QPointF) -> str:
        maps, period = self._state.maps, self._state.period
        if maps is None or period is None:
            return ""
        place, (low, high) = self._under(point, [0, 1]), maps.cubes.corners
        parts = 2 + maps.in_cubes
        own = (period.cells[:, :parts] == maps.cubes.index_of(place)[:parts]).all(axis=1)
        if not (own.any() and ((low <= place) & (place < high)).all()):
            return ""
        count, value = int(period.counts[own][0]), float(period.values[own][0])
        text = f"Here: {count:,} event{'s' * (count != 1)}"
        if maps.quantity == "count" or np.isnan(value):
            return text
        if maps.quantity == "height":
            session = self.bench.session
        up = round(own_axis(session.axes, 2)[1] * value, session.precision.decimals(0))
        return f"{text}, {figure(up)} m"
        return (
            f"{text}, {figure(float(f'{value:.3g}'))} {QUANTITIES[maps.quantity].unit or 'per ha'}"
        )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._now = event.position()
        if event.button() == Qt.MouseButton.LeftButton and self._cutting:
            self._held = self._lines_at(self._now) or [0, 1]
            self._state.cut_at(self._under(self._now, self._held))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point, shapes = event.position(), Qt.CursorShape
        if self._held:
            self._state.cut_at(self._under(point, self._held))
        elif event.buttons():
            super().mouseMoveEvent(event)
        else:
            cursors = shapes.ArrowCursor, shapes.SplitHCursor, shapes.SplitVCursor
            which = sum(1 + line for line in self._lines_at(point))
            self.setCursor((*cursors, shapes.SizeAllCursor)[which])
        self.pointed.emit(self._reading(point))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._held = []

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def leaveEvent(self, event: QEvent) -> None:
        self.pointed.emit("")
