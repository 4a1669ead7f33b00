"""Probability against depth, beside the named layers."""

from itertools import pairwise

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from hypomine.events.origins import DepthCurve, Origin
from hypomine.events.verdict import percent
from hypomine.seismicity.sections import edges_at, layer_names
from hypomine.velocity.layered import LayeredModel
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.drawing import CENTRE, LEFT, RIGHT, draw_hint, pen, polyline, ticks
from hypomine_app.widgets.paper import Paper
from hypomine_app.widgets.theme import theme, tint

# At least this many metres of a mine are shown, so that a narrow peak looks narrow.
_LEAST_SPAN = 300.0


class DepthPlot(Paper):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(190, 140)
        self._session, self._locating = bench.session, bench.locating
        self._low, self._high = 0.0, 1.0
        self._locating.changed.connect(self.update)
        self._locating.onsets_alone_changed.connect(self.update)

    @property
    def _area(self) -> QRectF:
        return QRectF(self.rect()).adjusted(42, 18, -4, -30)

    def y_of(self, up: float) -> float:
        share = (up - self._low) / (self._high - self._low)
        return self._area.bottom() - min(max(share, -1.0), 2.0) * self._area.height()

    def draw(self, painter: QPainter) -> None:
        solution, origin = self._locating.solution, self._locating.origin
        if not (solution and origin and origin.up_interval):
            hint = "The probability of each depth shows here."
            if origin and solution and solution.request.event.picks and not origin.arrivals:
                hint = "This origin is not from these picks. Try Locate ▸ Locate this event."
            draw_hint(painter, QRectF(self.rect()), hint)
            return
        alone, colours = self._locating.onsets_alone, theme()
        ups = [*origin.up_interval, *(each.up for each in origin.alternatives)]
        ups += alone.up_interval if alone and alone.up_interval else ()
        least = self._session.precision.scaled(_LEAST_SPAN)
        middle, span = (min(ups) + max(ups)) / 2, max(1.3 * (max(ups) - min(ups)), least)
        self._low, self._high = middle - span / 2, middle + span / 2
        keys = [("95%", colours.hypocentre)]
        self._draw_axis(painter)
        painter.setClipRect(self._area)
        for index, band in enumerate(self._bands(solution.request.model, origin)):
            painter.fillRect(band, tint(colours.layer(index), 0.3))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if alone and alone.depth_curve:
            self._draw_curve(painter, alone.depth_curve, colours.muted, 0.2)
            keys.append(("arrival times alone", colours.muted))
        # A cluster's origin has an interval and the layers' odds, but no curve.
        if origin.depth_curve:
            self._draw_curve(painter, origin.depth_curve, colours.hypocentre, 0.45)
        left = self._area.left()
        painter.setPen(pen(colours.hypocentre, 5))
        low, high = (self.y_of(up) for up in origin.up_interval)
        painter.drawLine(QLineF(left + 2.5, low, left + 2.5, high))
        self._draw_level(painter, origin.up, colours.hypocentre, Qt.PenStyle.SolidLine)
        if truth := self._locating.truth:
            self._draw_level(painter, truth.up, colours.ink, Qt.PenStyle.DashLine)
            keys.append(("true", colours.ink))
        self._name_layers(painter, solution.request.model, origin)
        painter.setClipping(False)
        self._draw_keys(painter, keys)

    def _draw_axis(self, painter: QPainter) -> None:
        area = self._area
        painter.setPen(QColor(theme().muted))
        for up, text in ticks(self._low, self._high, area.height() / 26):
            painter.drawText(QRectF(0, self.y_of(up) - 8, area.left() - 4, 16), RIGHT, text)
        painter.drawText(QRectF(3, 0, 120, 14), LEFT, "Elevation (m)")
        title = QRectF(area.left(), area.bottom() + 1, area.width(), 14)
        painter.drawText(title, CENTRE, "Relative probability →")

    def _bands(self, model: LayeredModel, origin: Origin) -> list[QRectF]:
        """As they lie at the epicentre."""
        area = self._area
        edges = [self.y_of(up) for up in edges_at(model, origin.position, self._low, self._high)]
        spans = pairwise(edges)
        return [QRectF(area.left(), top, area.width(), low - top) & area for top, low in spans]

    def _name_layers(self, painter: QPainter, model: LayeredModel, origin: Origin) -> None:
        """The likeliest layers first, since a thin one's name may leave no room for the next."""
        painter.setPen(QColor(theme().ink))
        bands, chances, taken = (
            self._bands(model, origin),
            origin.layer_probabilities,
            list[QRectF](),
        )
        if self._session.review.kind == "noise" or len(chances) != len(bands):
            chances = (0.0,) * len(bands)
        for index in sorted(range(len(layer_names(model))), key=lambda i: -chances[i]):
            band, likely = bands[index], chances[index] >= 0.01
            odds = f"  {percent(chances[index])}" if likely and len(bands) > 1 else ""
            top = min(band.top() + 1, band.center().y() - 6)
            line = QRectF(band.left(), top, band.width() - 3, 12)
            if (likely or band.height() >= 9) and not any(map(line.intersects, taken)):
                taken.append(line)
                painter.drawText(line.adjusted(0, -3, 0, 3), RIGHT, model.label(index) + odds)

    def _draw_curve(self, painter: QPainter, curve: DepthCurve, colour: str, fill: float) -> None:
        area, count = self._area, len(curve.density)
        ups = curve.bottom + (curve.top - curve.bottom) * (np.arange(-1, count + 1) + 0.5) / count
        x = area.left() + 0.62 * area.width() * np.array([0, *curve.density, 0])
        painter.setPen(pen(colour, 1.2))
        painter.setBrush(tint(colour, fill))
        shares = np.clip((ups - self._low) / (self._high - self._low), -1, 2)
        painter.drawPolygon(polyline(x, area.bottom() - shares * area.height()))

    def _draw_level(self, painter: QPainter, up: float, colour: str, style: Qt.PenStyle) -> None:
        area = self._area
        painter.setPen(pen(colour, 1.2, style))
        painter.drawLine(QLineF(area.left(), self.y_of(up), area.center().x() + 20, self.y_of(up)))

    def _draw_keys(self, painter: QPainter, keys: list[tuple[str, str]]) -> None:
        x, y = 5.0, self.height() - 8.0
        for text, colour in keys:
            dashed = text == "true"
            painter.setPen(pen(colour, 1.2, Qt.PenStyle.DashLine) if dashed else pen(colour, 5))
            painter.drawLine(QLineF(x, y, x + 11, y))
            painter.setPen(QColor(theme().muted))
            painter.drawText(QRectF(x + 14, y - 8, 160, 16), LEFT, text)
            x += 22 + painter.fontMetrics().horizontalAdvance(text)
