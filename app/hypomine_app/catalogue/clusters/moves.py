"""A cluster before and after, in plan or in section."""

from itertools import pairwise
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QGraphicsPolygonItem

from hypomine._compiled import Floats
from hypomine.seismicity.sections import edges_at
from hypomine.seismicity.wording import own_axis
from hypomine.workflows.clusters import Run
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.arrows import arrow_strokes
from hypomine_app.widgets.controls import row
from hypomine_app.widgets.drawing import polyline
from hypomine_app.widgets.lazy_view import LazyView
from hypomine_app.widgets.plots import dots, new_plot
from hypomine_app.widgets.theme import theme, tint

_HEAD_PIXELS = 8
_FAR = 1e5


class MovesView(LazyView):
    """Two of east, north and up on one scale, labelled with the mine's own axes.

    Selected events that are no part of the run are drawn where they now lie.
    """

    def __init__(self, bench: Workbench, across: int, upward: int) -> None:
        super().__init__()
        self._bench, self._state, self._axes = bench, bench.cluster, [across, upward]
        (x, x_sign), (y, y_sign) = (own_axis(bench.session.axes, axis) for axis in self._axes)
        self._signs = np.array([x_sign, y_sign])
        self.plot = new_plot(f"{x} (m)", f"{y} (m)")
        self.plot.setAspectLocked()
        self.plot.setMouseEnabled(True, True)
        self.plot.invertX(self._signs[0] < 0)
        self.plot.invertY(self._signs[1] < 0)
        self.arrows = pg.PlotCurveItem(pen=pg.mkPen(tint(theme().muted, 0.75)))
        self._ring = pg.ScatterPlotItem(size=13, pen=pg.mkPen(theme().accent, width=2), brush=None)
        self.setLayout(row(self.plot))
        self.setMinimumSize(200, 130)
        self.plot.getViewBox().sigTransformChanged.connect(self._draw_arrows)
        self._state.focus_changed.connect(self._draw_focus)
        self._waiting: Floats = np.zeros((0, 3))
        self._drawn: object = None
        catalogue = bench.catalogue
        for signal in (self._state.changed, catalogue.selection_changed, catalogue.changed):
            signal.connect(self.refresh)

    def _flat(self, points: Any) -> Floats:
        return np.reshape(points, (-1, 3))[:, self._axes] * self._signs

    def _dots(self, points: Any, colour: str, size: float, symbol: str = "o") -> Any:
        x, y = self._flat(points).T
        return dots(x, y, colour, size, symbol)

    def _fill(self) -> None:
        run, self._waiting = self._state.run, self._state.waiting()
        # The analyst's zoom outlasts a turn to another tab.
        if self._drawn == (drawn := (run, self._waiting.tobytes())):
            return
        self._drawn = drawn
        self.plot.clear()
        if run is None and not len(self._waiting):
            view = "section" if self._axes[1] == 2 else "plan"
            self.plot.show_hint(f"Select located events to see them in {view}.")
            return
        self.plot.show_hint(None)
        self._draw_layers() if self._axes[1] == 2 else self._draw_workings()
        network = run.request.network if run else self._bench.session.network
        sensors = self._dots([each.position for each in network], theme().muted, 9)
        sensors.setSymbol(["s" if each.triaxial else "t1" for each in network])
        self.plot.addItem(sensors)
        self.plot.addItem(self._dots(self._waiting, theme().accent, 7, "d"))
        self.fit()
        if run is not None:
            self._draw_run(run)

    def _draw_run(self, run: Run) -> None:
        colours = theme()
        size = 6 if len(run.moved) < 300 else 3.5
        before = pg.ScatterPlotItem(
            *self._flat(run.before).T, size=size - 1, pen=colours.muted, brush=colours.paper
        )
        stayed = self._dots(run.stayed, colours.warning, 9, "x")
        after = self._dots(run.after, colours.hypocentre, size)
        after.sigClicked.connect(self._clicked)
        for item in (self.arrows, before, stayed, after, self._ring):
            self.plot.addItem(item)
        if master := run.moved.get(run.request.master or ""):
            self.plot.addItem(self._dots(master.position, colours.ink, 14, "star"))
        self._draw_arrows()
        self._draw_focus()

    def _draw_layers(self) -> None:
        model = self._state.run.request.model if self._state.run else self._bench.session.model
        run, across = self._state.run, self._axes[0]
        events = np.vstack([self._waiting, *((run.after, run.stayed) if run else ())])
        # A section through the cluster, finely sampled there and ever more coarsely beyond.
        middle, reach = events.mean(axis=0), np.geomspace(1e-6 * _FAR, _FAR, 100)
        places = np.tile(middle[:2], (2 * len(reach), 1))
        places[:, across] += np.append(-reach[::-1], reach)
        x = places[:, across] * self._signs[0]
        for index, (top, bottom) in enumerate(pairwise(edges_at(model, places, -_FAR, _FAR))):
            y = np.append(top, bottom[::-1]) * self._signs[1]
            band = QGraphicsPolygonItem(polyline(np.append(x, x[::-1]), y))
            band.setPen(pg.mkPen(None))
            band.setBrush(tint(theme().layer(index), 0.25))
            self.plot.addItem(band, ignoreBounds=True)

    def _draw_workings(self) -> None:
        for drawn in self._bench.workings.drawn:
            x, y = self._flat(drawn.joined).T
            colour = tint(drawn.colour, drawn.opacity / 2)
            self.plot.addItem(pg.PlotCurveItem(x, y, connect="finite", pen=colour))

    def _draw_arrows(self) -> None:
        """Again at each zoom, so that the heads keep their size."""
        if (run := self._state.run) is None:
            return
        head = _HEAD_PIXELS * np.ptp(self.plot.viewRange()[0]) / max(self.plot.width(), 1)
        strokes = arrow_strokes(self._flat(run.before), self._flat(run.after), np.eye(2), head)
        joined = np.tile([True, True, False, True, False], len(strokes))
        self.arrows.setData(*strokes.reshape(-1, 2).T, connect=joined)

    def _draw_focus(self) -> None:
        run, name = self._state.run, self._state.focus or ""
        origin = (run.moved.get(name) or run.relocation.starts.get(name)) if run else None
        self._ring.setData(*self._flat(origin.position if origin else []).T)

    def _clicked(self, _: object, points: Any) -> None:
        if self._state.run is not None:
            self._state.look_at(list(self._state.run.moved)[points[0].index()])

    def fit(self) -> None:
        run = self._state.run
        points = self._flat(
            np.vstack([self._waiting, *((run.before, run.after, run.stayed) if run else ())])
        )
        if len(points):
            across, upward = np.column_stack([points.min(0) - 5, points.max(0) + 5]).tolist()
            self.plot.setRange(xRange=across, yRange=upward, padding=0.04)
