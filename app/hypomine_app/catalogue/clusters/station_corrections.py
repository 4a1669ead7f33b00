"""The sensors' delays in a run, and the sets that the project keeps as corrections."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from hypomine.events.delays import Corrections, StationTerm
from hypomine.events.observations import PHASES
from hypomine.location.station_corrections import default_margin
from hypomine.mine.precision import Precision
from hypomine.seismicity.wording import axis_titles
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import (
    STRETCH,
    Entry,
    button,
    column,
    holding,
    label,
    row,
    side_by_side,
    stacked,
)
from hypomine_app.widgets.plots import dots, name_ticks, new_plot
from hypomine_app.widgets.table import Cell, Cells, TextTable
from hypomine_app.widgets.theme import theme


class DelaysView(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._session, self._state = bench.session, bench.cluster
        self._sets: tuple[Corrections, ...] = ()
        self._precision = precision = bench.session.precision
        unit = precision.time_unit
        self.plot = new_plot(f"Later than the model says ({unit}), with 95% errors", "")
        self.plot.invertY()
        self.plot.addLegend(offset=(-4, 4), labelTextColor=theme().ink)
        self.table = TextTable(
            ["Sensor", "Phase", f"Delay ({unit})", f"± ({unit})", "Picks"], left=2
        )
        self.table.horizontalHeader().setToolTip("Errors after ± are one standard deviation")
        self.name = QLineEdit(placeholderText="The panel's name", maxLength=40)
        self.margin = Entry(
            " m",
            precision.decimals(0),
            (0, precision.scaled(2000)),
            tip="How far beyond the cluster the corrections hold",
            step=precision.scaled(25),
        )
        self.margin.put(default_margin(bench.session.network))
        self.keep = button(
            "Keep for this region",
            lambda: self._state.keep_corrections(self.name.text(), self.margin.value()),
            "Take these delays off the picks of any event that is later located in this region",
        )
        self.remove = button("Remove", self._remove, "Remove the selected set of corrections")
        self.sets = TextTable(["Corrections", "Region (m)", "Model", "Events", "Delays"], left=3)
        self.sets.selectionModel().selectionChanged.connect(self._enable)
        margin = label("Margin", "muted")
        bar = row(self.name, margin, self.margin, self.keep, STRETCH, self.remove, margin=3)
        top = side_by_side((self.plot, 58), (self.table, 42))
        kept = holding(column(bar, self.sets, spacing=0))
        self.setLayout(row(stacked((top, 78), (kept, 22))))
        self._state.changed.connect(self._fill)
        self._state.corrections_changed.connect(self._list)
        self._session.mine_changed.connect(self._list)
        self._fill()

    def showEvent(self, event: QShowEvent) -> None:
        self._list()

    def _fill(self) -> None:
        groups = self._state.run.relocation.groups if self._state.run else ()
        terms = sorted(term for group in groups for term in group.terms)
        self.table.show_lazily(len(terms), lambda place: _cells(terms[place], self._precision))
        self.plot.clear()
        self.plot.show_hint(
            None
            if terms
            else "Relocate a cluster with station corrections to see each sensor's delay."
        )
        names = sorted({term.sensor for term in terms})
        name_ticks(self.plot, "left", names)
        self.plot.addItem(pg.InfiniteLine(0, pen=theme().rule))
        for phase, offset in zip(PHASES, (-0.12, 0.12), strict=True):
            if own := [term for term in terms if term.phase == phase]:
                y = np.array([names.index(term.sensor) + offset for term in own])
                seconds = np.array([(term.delay, term.error) for term in own])
                x, errors = self._precision.per_second * seconds.T
                colour = theme().phase(phase)
                self.plot.addItem(pg.ErrorBarItem(x=x, y=y, width=2 * 1.96 * errors, pen=colour))
                self.plot.addItem(marks := dots(x, y, colour, 6))
                self.plot.plotItem.legend.addItem(marks, phase)
        self._enable()

    def _list(self) -> None:
        self._sets = self._session.project.corrections.all()
        self.sets.show_rows([self._describe(each) for each in self._sets])
        self._enable()

    def _describe(self, each: Corrections) -> Cells:
        axes, metres = self._session.axes, self._precision.shown
        ends = np.sort([axes.to_mine(each.region.low), axes.to_mine(each.region.high)], axis=0)
        spans = zip(axis_titles(axes), *ends.tolist(), strict=True)
        region = ", ".join(f"{name} {metres(low)} to {metres(high)}" for name, low, high in spans)
        model = Cell(str(each.model_version))
        if each.model_version != self._session.project.model_version:
            why = "They were made with another version of the model."
            model = Cell(f"{each.model_version}, not in use", theme().warning, why)
        return [each.name, region, model, f"{each.events:,}", str(len(each.terms))]

    def _enable(self) -> None:
        self.keep.setEnabled(self._state.run is not None and self._state.run.converged)
        self.remove.setEnabled(self.sets.selectionModel().hasSelection())

    def _remove(self) -> None:
        for index in self.sets.selectionModel().selectedRows():
            self._state.remove_corrections(self._sets[index.row()])


def _cells(term: StationTerm, precision: Precision) -> Cells:
    delay, error = (
        precision.time(seconds, 1).replace("-", "−") for seconds in (term.delay, term.error)
    )
    return [term.sensor, term.phase, delay, error, f"{term.picks:,}"]
