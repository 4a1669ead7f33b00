"""Pictures of the velocity model, drawn as it is typed."""

import math
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from hypomine._compiled import Floats
from hypomine.mine.precision import Precision
from hypomine.mine.sensors import Sensor
from hypomine.seismicity.sections import edges_at, layer_names, outline_of, places_between
from hypomine.velocity.layered import LayeredModel
from hypomine.velocity.voids import Void
from hypomine_app.setup.mine.previews import Frame, Span, marker, write
from hypomine_app.widgets import strata
from hypomine_app.widgets.drawing import CENTRE, RIGHT, draw_hint, pen, polyline
from hypomine_app.widgets.paper import Paper
from hypomine_app.widgets.theme import theme


class _ModelPicture(Paper):
    def __init__(self) -> None:
        super().__init__(340, 170)
        self.model: LayeredModel | None = None
        self._sensors: Sequence[Sensor] = ()
        self._current: int | Void | None = None

    def display(
        self, model: LayeredModel | None, sensors: Sequence[Sensor], current: int | Void | None
    ) -> None:
        """`current` is the index of a layer, or a void."""
        self.model, self._sensors, self._current = model, sensors, current
        self.update()

    def draw(self, painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self.model is None:
            draw_hint(
                painter, QRectF(self.rect()), "Layers appear here as their rows are completed."
            )
        else:
            self._draw_model(painter, self.model)

    def _draw_model(self, painter: QPainter, model: LayeredModel) -> None:
        """For a subclass."""

    def _positions(self, model: LayeredModel) -> Floats:
        return np.array([each.position for each in self._sensors] or [model.reference])

    def _elevations(self, model: LayeredModel, places: Floats) -> Span:
        levels = [each.up for each in self._sensors]
        if model.grid:
            levels += [model.grid.low[2], model.grid.high[2]]
        for layer in () if model.is_grid else model.layers:
            levels += layer.top_at(places).ravel().tolist()
        levels += [up for void in model.voids for up in void.mesh.box[:, 2]]
        spread = max(levels) - min(levels)
        spread = max(spread, Precision.of(spread).scaled(100))
        return min(levels) - 0.15 * spread, max(levels) + 0.03 * spread

    def _outline_current(self, painter: QPainter, x: Floats, edges: Floats) -> None:
        if isinstance(self._current, int):
            top, bottom = edges[self._current : self._current + 2]
            painter.setPen(pen(theme().accent, 1.5))
            painter.drawPolygon(polyline(np.append(x, x[::-1]), np.append(top, bottom[::-1])))


class LayerColumn(_ModelPicture):
    """Velocity against elevation, in the middle of the sensors."""

    def _draw_model(self, painter: QPainter, model: LayeredModel) -> None:
        area, place = QRectF(self.rect()), self._positions(model).mean(axis=0)[:2]
        box, span = area.adjusted(58, 30, -34, -42), self._elevations(model, place)
        edges, hair = edges_at(model, place, *span), 1e-9 * (span[1] - span[0])
        ups = np.sort([*np.linspace(*span, 100), *(edges + hair), *(edges - hair)])
        ups = ups[(edges[-1] < ups) & (ups < edges[0])]
        points = np.column_stack([np.tile(place, (len(ups), 1)), ups])
        # The room beyond the fastest velocity is for the names.
        frame = Frame(box, (0, 1.6 * model.velocity_at(points, "P").max(initial=1.0)), span)
        x, y = np.array([box.left(), box.right()]), frame.y(np.column_stack([edges, edges]))
        strata.fill_layers(painter, x, y, 0.4)
        frame.draw(painter, "Velocity, m/s", "Elevation, m")
        has_s = np.array([bool(each.vs) for each in model.layers])[model.layer_at(points)]
        for offset, phase in ((0, "P"), (-24, "S")):
            painter.setPen(pen(theme().phase(phase), 2))
            write(painter, box.center().x() + offset, 15, f"V{phase.lower()}", CENTRE)
            velocities, known = model.velocity_at(points, phase), has_s | (phase == "P")
            for run in np.split(np.arange(len(ups)), np.flatnonzero(np.diff(known)) + 1):
                if known[run].any():
                    painter.drawPolyline(polyline(frame.x(velocities[run]), frame.y(ups[run])))
        self._outline_current(painter, x, y)
        self._name_bands(painter, box, layer_names(model), (y[:-1, 0] + y[1:, 0]) / 2)
        painter.setPen(pen(theme().muted))
        write(painter, area.right() - 6, 15, "Sensors", RIGHT)
        for sensor in self._sensors:
            marker(painter, QPointF(box.right() + 16, frame.y(sensor.up)), sensor.triaxial)

    def _name_bands(
        self, painter: QPainter, box: QRectF, names: list[str], middles: Floats
    ) -> None:
        painter.setPen(pen(theme().ink))
        metrics, free = painter.fontMetrics(), -math.inf
        for name, middle in zip(names, middles.tolist(), strict=False):
            # Thin layers' names give way downward, so that each can be read.
            if (y := max(middle, free)) < box.bottom() - 4:
                short = metrics.elidedText(
                    name, Qt.TextElideMode.ElideRight, int(0.35 * box.width())
                )
                free = y + write(painter, box.right() - 5, y, short, RIGHT).height() - 2


class ModelSection(_ModelPicture):
    """Down the dip, through the current void or else the middle of the sensors."""

    def _azimuth(self, model: LayeredModel) -> float:
        own = [model.layers[self._current]] if isinstance(self._current, int) else []
        return next((x.dip_direction for x in (*own, *model.layers) if x.dip), 90.0) % 360

    def _draw_model(self, painter: QPainter, model: LayeredModel) -> None:
        positions, azimuth = self._positions(model), self._azimuth(model)
        void = self._current if isinstance(self._current, Void) else None
        middle = (void.mesh.box if void else positions).mean(axis=0)[:2]
        way = np.array([math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))])

        def along(points: Floats) -> Floats:
            return (points[..., :2] - middle) @ way

        held = along(np.vstack([positions, *(each.mesh.vertices for each in model.voids)]))
        margin = 0.08 * np.ptp(held) or 100.0
        across = held.min() - margin, held.max() + margin
        ends = middle + np.outer(across, way)
        places, box = places_between(model, *ends), QRectF(self.rect()).adjusted(58, 30, -34, -42)
        bottom, top = self._elevations(model, places)
        frame = Frame(box, across, (bottom, top))
        x, y = frame.x(along(places)), frame.y(edges_at(model, places, bottom, top))
        if model.grid:
            corners = np.column_stack([ends[[0, 1, 1, 0]], [bottom, bottom, top, top]])
            strata.draw_pixels(painter, box, strata.grid_slice(model, corners))
            strata.draw_velocity_key(painter, model, box.right() - 190, 15)
        else:
            strata.fill_layers(painter, x, y, 0.4)
        stretch = (np.ptp(across) / box.width()) / ((top - bottom) / box.height())
        frame.draw(painter, f"Toward {azimuth:g}°, m (heights ×{stretch:.2g})", "Elevation, m")
        self._outline_current(painter, x, y)
        for each in model.voids:
            cut = outline_of(each.mesh, *ends)
            pixels = np.stack([frame.x(along(cut)), frame.y(cut[..., 2])], axis=-1).reshape(-1, 4)
            painter.setPen(pen(strata.void_look(each)[1], 3 if each == void else 1.2))
            painter.drawLines([QLineF(*line) for line in pixels.tolist()])
        for sensor, distance in zip(self._sensors, along(positions), strict=False):
            marker(painter, QPointF(frame.x(distance), frame.y(sensor.up)), sensor.triaxial)
        painter.setPen(pen(theme().ink))
        strata.name_layers(painter, model, box, y)
