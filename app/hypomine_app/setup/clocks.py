"""Each recorder's offset against time."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from hypomine._progress import Progress
from hypomine.instants import SECOND
from hypomine.location.clocks import lateness, offset_text, recorder_title
from hypomine.workflows.inputs import Inputs
from hypomine.workflows.intake.offsets import Offset, offsets_in_time
from hypomine_app.setup.study import StudyDialog
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import button, choice, label, row
from hypomine_app.widgets.plots import DateAxis, new_plot
from hypomine_app.widgets.theme import theme


class ClocksDialog(StudyDialog):
    def __init__(self, parent: QWidget, bench: Workbench) -> None:
        super().__init__(parent, bench, "Clock offsets")
        main, *self._others = self.session.network.recorders
        self.found: dict[str, list[Offset]] = {}
        self.recorder = choice(list(map(recorder_title, self._others)), lambda _: self._draw())
        self.recorder.setEnabled(bool(self._others))
        self.plot = new_plot("", "")
        self.plot.setAxisItems({"bottom": DateAxis(self.plot)})
        # A reset of seconds would hide a drift of milliseconds.
        self.plot.setMouseEnabled(True, False)
        self.plot.getViewBox().setAutoVisible(y=True)
        self._bars = pg.PlotCurveItem(pen=theme().muted, connect="pairs")
        self.points = pg.ScatterPlotItem(size=8, pen=None, brush=theme().accent)
        self.points.sigClicked.connect(self._select)
        self._ring = pg.ScatterPlotItem(size=15, pen=pg.mkPen(theme().ink, width=2), brush=None)
        self.plot.addItem(self._bars)
        for item in (self._ring, self.points):
            self.plot.addItem(item, ignoreBounds=True)
        about = label(
            f"Against the clock of {recorder_title(main)}, by each event's origin, ±1 sigma. "
            "Click a point to select its event. The wheel zooms.",
            "muted",
            wrap=True,
        )
        top = row(label("Recorder"), self.recorder, about, grow=about)
        self.lay_out(top, self.plot, button("Show all", self.plot.enableAutoRange))
        if not self._others:
            about.clear()
            self.plot.show_hint(
                "All sensors are on one recorder. The sensor table can name others."
            )
        elif self.session.defaults.clocks == "shared":
            self.plot.show_hint("The location settings say that the recorders share a clock.")
        else:
            self.plot.show_hint("Reading the origins…")
            self.run("Reading", self.session.defaults, _offsets, self._show)

    @property
    def shown(self) -> list[Offset]:
        return self.found[self._others[self.recorder.currentIndex()]] if self.found else []

    def _show(self, found: dict[str, list[Offset]]) -> None:
        self.found = found
        self._draw()

    def _draw(self) -> None:
        shown, precision = self.shown, self.session.precision
        self.plot.show_hint(None if shown else "No origin has picks on both recorders yet.")
        times, late, errors = np.array([each[1:] for each in shown], float).reshape(-1, 3).T
        small = np.abs(late).max(initial=0) < 1
        unit, factor = (precision.time_unit, precision.per_second) if small else ("s", 1)
        self.plot.setLabel("left", f"Late by ({unit})", color=theme().muted)
        ends = np.column_stack([late - errors, late + errors]).ravel()
        self._bars.setData(np.repeat(times / SECOND, 2), factor * ends)
        self.points.setData(times / SECOND, factor * late, data=np.arange(len(shown)))
        self.plot.enableAutoRange()
        self._mark()

    def _select(self, _: object, points: Any) -> None:
        self.session.select(self.shown[points[0].data()].event)
        self._mark()

    def _mark(self) -> None:
        event, precision = self.session.current, self.session.precision
        self._ring.clear()
        self.outcome.clear()
        for place, each in enumerate(self.shown):
            if event and each.event == event.name:
                self._ring.setData(*(values[place : place + 1] for values in self.points.getData()))
                late, error = lateness(each.late, precision), offset_text(each.error, precision)
                self.outcome.setText(f"{each.event}: {late}, ±{error}")


def _offsets(given: Inputs, progress: Progress) -> dict[str, list[Offset]]:
    assert given.project is not None
    return offsets_in_time(given, given.project.origins.all_preferred(), progress)
