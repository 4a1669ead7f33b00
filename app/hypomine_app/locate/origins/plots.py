"""Residuals against distance and azimuth, and the Wadati plot."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg

from hypomine.events.origins import Origin
from hypomine.instants import seconds_between
from hypomine.workflows.solution import Solution
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import STRETCH, choice, column, label, row
from hypomine_app.widgets.lazy_view import LazyView
from hypomine_app.widgets.plots import new_plot
from hypomine_app.widgets.theme import theme

_AXES = {
    "Residual by distance": ("Distance (m)", "Residual ({})"),
    "Residual by azimuth": ("Azimuth from the source (°)", "Residual ({})"),
    "Wadati": ("P after the first ({})", "S − P ({})"),
}
_Point = tuple[float, float, str, str]


class ResidualPlots(LazyView):
    """A click on a point selects its sensor."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench, self.plot, self.note = bench, new_plot("", ""), label(role="muted")
        self.kind = choice(_AXES, lambda _: self.refresh())
        self.points = pg.ScatterPlotItem(size=8)
        self.points.sigClicked.connect(self._select)
        self._line = pg.InfiniteLine(angle=0, pen=theme().muted)
        self.plot.addItem(self._line, ignoreBounds=True)
        self.plot.addItem(self.points)
        self.setLayout(
            column(
                self.plot,
                row(label("Plot", "muted"), self.kind, STRETCH, self.note, margin=3),
                spacing=0,
            )
        )
        bench.locating.changed.connect(self.refresh)
        bench.picker.sensor_selected.connect(self.refresh)

    def _fill(self) -> None:
        solution, kind, colours = self._bench.locating.solution, self.kind.currentText(), theme()
        precision = self._bench.session.precision
        for side, text in zip(("bottom", "left"), _AXES[kind], strict=True):
            self.plot.setLabel(side, text.format(precision.time_unit), color=colours.muted)
        self.note.clear()
        self._line.setAngle(0)
        self._line.setPos((0, 0))
        points: list[_Point] = []
        if solution and kind == "Wadati":
            points = self._wadati(solution, precision.per_second)
        elif solution and solution.origin:
            points = _residuals(solution, solution.origin, "azimuth" in kind, precision.per_second)
        chosen, sensor = pg.mkPen(colours.ink, width=2), self._bench.picker.sensor
        spots = []
        for x, y, name, phase in points:
            look = {"brush": colours.phase(phase), "pen": chosen if name == sensor else None}
            spots.append({"pos": (x, y), "data": (name, phase), **look})
        self.points.setData(spots)

    def _wadati(self, solution: Solution, factor: float) -> list[_Point]:
        event, points = solution.request.event, list[_Point]()
        late = self._bench.picker.late(self._bench.picker.alignment())
        first = min(
            (p.time - late.get(p.sensor, 0) for p in event.picks if not p.rejected), default=0
        )
        for name in dict.fromkeys(pick.sensor for pick in event.picks):
            p, s = event.pick(name, "P"), event.pick(name, "S")
            if p and s and not (p.rejected or s.rejected):
                since = seconds_between(first, p.time - late.get(name, 0))
                points.append((factor * since, factor * seconds_between(p.time, s.time), name, "S"))
        if len({x for x, *_ in points}) < 2:
            self.note.setText("It takes P and S at two sensors.")
            return points
        slope, intercept = np.polyfit([each[0] for each in points], [each[1] for each in points], 1)
        self._line.setAngle(math.degrees(math.atan(slope)))
        self._line.setPos((0, intercept))
        self.note.setText(f"The slope gives vp/vs = {1 + slope:.2f}")
        return points

    def _select(self, _: object, points: Any) -> None:
        sensor, phase = points[0].data()
        self._bench.picker.select(sensor)
        self._bench.picker.set_phase(phase)


def _residuals(solution: Solution, origin: Origin, by_azimuth: bool, factor: float) -> list[_Point]:
    across = solution.azimuths if by_azimuth else solution.distances
    return [
        (across[a.sensor], factor * a.residual, a.sensor, a.phase)
        for a in origin.arrivals
        if a.sensor in across
    ]
