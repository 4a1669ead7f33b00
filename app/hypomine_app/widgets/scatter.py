"""Events as dots against two of their columns."""

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QWheelEvent

from hypomine_app.state.catalogue.dots import CROWD, LARGEST, bulk_of
from hypomine_app.state.catalogue.filter import inside
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.drawing import CENTRE, LEFT, RIGHT, Ticks, draw_hint, pen, polyline, ticks
from hypomine_app.widgets.paper import Paper
from hypomine_app.widgets.shades import packed
from hypomine_app.widgets.theme import theme, tint

Pairs = NDArray[np.float64]
Colours = NDArray[np.uint32]
# Of more events in view than this, each is one pixel and not four.
_THRONG = 20_000
_STRENGTHS = np.array([0, 90, 130, 160, 185, 205, 220, 235, 245, 255], np.uint32) << 24


class Scatter(Paper):
    """A click selects, a drag selects a box, a right drag pans, and the wheel zooms."""

    opened = Signal()
    titles = ("", "")
    # Without one scale for both axes, only the one across is zoomed.
    same_scale = True
    least_spans = (100.0, 100.0)

    def __init__(self, bench: Workbench) -> None:
        super().__init__(200, 110)
        self.bench, self.catalogue = bench, bench.catalogue
        self._limits: Pairs | None = None
        self._values: Pairs | None = None
        self._home: Pairs | None = None
        self._pressed: QPointF | None = None
        self._now = QPointF()
        catalogue = bench.catalogue
        for signal in (catalogue.changed, catalogue.selection_changed, bench.workings.changed):
            signal.connect(self.update)
        catalogue.restyled.connect(self.update)
        bench.session.events_changed.connect(self._forget)
        bench.session.summary_changed.connect(self._forget)

    def _forget(self) -> None:
        self._values = self._home = None

    def values(self) -> Pairs:
        """Across and up, for every event."""
        if self._values is None:
            self._values = self.gather()
        return self._values

    def gather(self) -> Pairs:
        """For a subclass: work out `values`."""
        return np.zeros((0, 2))

    def context(self) -> Pairs:
        """Other points that the view frames."""
        return np.zeros((0, 2))

    def draw_under(self, painter: QPainter) -> None:
        """For a subclass: what lies behind the events."""

    def tick_marks(self, axis: int, low: float, high: float, most: float) -> Ticks:
        return ticks(low, high, most)

    @property
    def area(self) -> QRectF:
        return QRectF(self.rect()).adjusted(54, 18, -8, -31)

    def limits(self) -> Pairs:
        """The low and the high corner in view. Until it is moved, the view holds the events."""
        if self._home is None:
            self._home = self._around(self.values(), self.context())
        corners = self._home if self._limits is None else self._limits
        if not self.same_scale:
            return np.column_stack([corners[:, 0], self._home[:, 1]])
        size = np.array(self.area.size().toTuple())
        spans = size * (np.ptp(corners, axis=0) / size).max()
        return corners.mean(axis=0) + np.outer([-0.5, 0.5], spans)

    def extent(self, points: Pairs) -> Pairs:
        """The low and the high corner of what is worth framing."""
        return bulk_of(points)

    def _around(self, events: Pairs, others: Pairs) -> Pairs:
        events = events.compress(np.isfinite(events[:, 0] + events[:, 1]), axis=0)
        points = np.vstack([self.extent(events) if len(events) else events, others])
        points = points if len(points) else np.zeros((1, 2))
        ends = np.array([points.min(axis=0), points.max(axis=0)])
        spans = np.maximum(np.ptp(ends, axis=0), self.least_spans)
        # A timeline is so low that its largest dot needs more headroom.
        return ends + np.outer([-1, 1], spans * (0.06, 0.06 if self.same_scale else 0.15))

    def pixels(self, points: Pairs, limits: Pairs | None = None) -> Pairs:
        (low, high), area = self.limits() if limits is None else limits, self.area
        # In place, an axis at a time, since there may be several hundred thousand.
        found = np.empty((2, *points.shape[:-1]))
        sides = (area.left(), area.width()), (area.bottom(), -area.height())
        for axis, (start, size) in enumerate(sides):
            own = found[axis, ...]
            np.subtract(points[..., axis], low[axis], out=own)
            own *= size / (high[axis] - low[axis])
            own += start
        return np.moveaxis(found.clip(-1e5, 1e5, out=found), 0, -1)

    def value_at(self, point: QPointF) -> Pairs:
        (low, high), area = self.limits(), self.area
        x, y = point.x() - area.left(), area.bottom() - point.y()
        return low + (high - low) * [x / area.width(), y / area.height()]

    def fit(self) -> None:
        self._limits = None
        self.update()

    def fit_shown(self) -> None:
        shown = self.values().compress(self.catalogue.is_shown, axis=0)
        some = len(shown) < len(self.values()) and np.isfinite(shown).all(axis=1).any()
        self._limits = self._around(shown, shown[:0]) if some else None
        self.update()

    def draw(self, painter: QPainter) -> None:
        self.in_view = self.limits()
        self._draw_axes(painter)
        painter.setClipRect(self.area)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.draw_under(painter)
        self.draw_events(painter)
        if self._pressed is not None:
            self.draw_drag(painter, self._pressed, self._now)

    def draw_drag(self, painter: QPainter, start: QPointF, end: QPointF) -> None:
        painter.setPen(pen(theme().accent, 1, Qt.PenStyle.DashLine))
        painter.setBrush(tint(theme().accent, 0.1))
        painter.drawRect(QRectF(start, end))

    def _draw_axes(self, painter: QPainter) -> None:
        area, (low, high) = self.area, self.in_view
        for axis, most in enumerate((area.width() / 70, area.height() / 28)):
            for value, text in self.tick_marks(axis, low[axis], high[axis], most):
                x, y = self.pixels(np.full(2, value), self.in_view)
                painter.setPen(pen(tint(theme().rule, 0.5)))
                across = QLineF(area.left(), y, area.right(), y)
                painter.drawLine(across if axis else QLineF(x, area.top(), x, area.bottom()))
                painter.setPen(QColor(theme().muted))
                if axis:
                    painter.drawText(QRectF(0, y - 8, area.left() - 4, 16), RIGHT, text)
                elif x < self.width() - 3.5 * len(text):
                    painter.drawText(QRectF(x - 50, area.bottom() + 1, 100, 14), CENTRE, text)
        foot = QRectF(area.left(), area.bottom() + 15, area.width(), 14)
        painter.setPen(QColor(theme().ink))
        painter.drawText(foot, CENTRE, self.titles[0])
        painter.drawText(QRectF(4, 0, self.width(), 14), LEFT, self.titles[1])

    def draw_events(self, painter: QPainter) -> None:
        catalogue, dots = self.catalogue, self.catalogue.dots
        if not len(dots.rows):
            hidden, none = "No event passes the filters.", "Import events with File ▸ Import."
            draw_hint(painter, self.area, hidden if len(self.values()) else none)
            return
        points = self.pixels(self.values().take(dots.rows, axis=0), self.in_view)
        x, y = points.T
        seen = (x >= 0) & (y >= 0) & (x < self.width() - 2) & (y < self.height() - 2)
        own = np.flatnonzero(seen)
        colours = packed(dots.shades[own])
        self._dots(painter, points.T.take(own, axis=1).T, colours, dots.radii[own], filled=True)
        if not len(catalogue.selected):
            return
        own = np.flatnonzero(seen & np.isin(dots.rows, catalogue.selected, kind="table"))
        pink = np.full(len(own), QColor(theme().hypocentre).rgb(), np.uint32)
        self._dots(painter, points[own], pink, dots.radii[own] + 2, filled=False)

    def _dots(
        self, painter: QPainter, points: Pairs, colours: Colours, radii: Pairs, filled: bool
    ) -> None:
        """In a crowd the largest are rings, through which the rest show as pixels."""
        whole = len(points) if len(points) <= CROWD else LARGEST
        if crowd := whole < len(points):
            self._speckle(painter, points[whole:], colours[whole:])
        painter.setPen(pen(tint(theme().ink, 0.7) if crowd else theme().paper, 0.6))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for point, code, radius in zip(
            *(each[:whole].tolist() for each in (points, colours, radii)), strict=True
        ):
            colour = QColor(code)
            if filled:
                colour.setAlphaF(0.25 if crowd else 0.8)
                painter.setBrush(colour)
            else:
                painter.setPen(pen(colour, 1.8))
            painter.drawEllipse(QPointF(*point), radius, radius)

    def _speckle(self, painter: QPainter, points: Pairs, colours: Colours) -> None:
        """Far quicker than discs. A pixel is stronger the more events it holds."""
        width, height = self.width(), self.height()
        x, y = points.astype(np.intp).T
        places, image = y * width + x, np.zeros(height * width, np.uint32)
        if len(points) <= _THRONG:
            for shift in (0, 1, width, width + 1):
                image[places + shift] = colours
        else:
            image[places] = colours & 0xFFFFFF
            counts = np.bincount(places, minlength=len(image))
            image |= _STRENGTHS.take(counts, mode="clip")
        painter.drawImage(0, 0, QImage(image.data, width, height, QImage.Format.Format_ARGB32))

    def draw_line(self, painter: QPainter, points: Pairs) -> None:
        painter.drawPolyline(polyline(*self.pixels(points, self.in_view).T))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._now = event.position()
        self._pressed = self._now if event.button() == Qt.MouseButton.LeftButton else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = event.position()
        if self._pressed is None:
            self._limits = self.limits() + self.value_at(self._now) - self.value_at(point)
        self._now = point
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        start, end, self._pressed = self._pressed, event.position(), None
        if start is not None and (end - start).manhattanLength() < 5:
            self.clicked(end)
        elif start is not None:
            (x0, y0), (x1, y1) = self.value_at(start).tolist(), self.value_at(end).tolist()
            self.boxed(((x0, y0), (x1, y0), (x1, y1), (x0, y1)))
        self.update()

    def clicked(self, point: QPointF) -> None:
        shown = self.catalogue.shown
        gaps = np.linalg.norm(self.pixels(self.values()[shown]) - point.toTuple(), axis=1)
        self.catalogue.select(shown[[np.nanargmin(gaps)]] if (gaps < 10).any() else [])

    def boxed(self, corners: tuple[tuple[float, float], ...]) -> None:
        shown = self.catalogue.shown
        self.catalogue.select(shown[inside(corners, *self.values()[shown].T)])

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.clicked(event.position())
        if len(self.catalogue.selected) == 1:
            self.opened.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        centre = self.value_at(event.position())
        limits = centre + (self.limits() - centre) / 1.3 ** (event.angleDelta().y() / 120)
        if np.ptp(limits, axis=0).min() > 0.01 and np.ptp(limits, axis=0).max() < 5e9:
            self._limits = limits
        self.update()
