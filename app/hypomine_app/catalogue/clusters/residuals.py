"""How far each event moved, and how its picks fit before and after."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from hypomine._compiled import Floats
from hypomine.mine.precision import Precision
from hypomine.workflows.clusters import Run
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import column, holding, label, row, stacked
from hypomine_app.widgets.plots import new_plot
from hypomine_app.widgets.table import Cell, Cells, TextTable
from hypomine_app.widgets.theme import theme, tint

_HEADINGS = [
    "Event",
    "Note",
    "Horizontal\nshift (m)",
    "Upward\nshift (m)",
    "RMS before\n({})",
    "RMS after\n({})",
    "Relative error\nin plan (m)",
    "in depth\n(m)",
    "Absolute error\nin plan (m)",
    "in depth\n(m)",
]


def rms_text(seconds: Floats, precision: Precision) -> str:
    return precision.time(math.sqrt(np.mean(seconds**2))) if len(seconds) else ""


class ResidualsView(QWidget):
    """The events that were left where they were come first."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._state, self._names = bench.cluster, list[str]()
        self._precision = precision = bench.session.precision
        headings = [text.format(precision.time_unit) for text in _HEADINGS]
        self.table, self.note = TextTable(headings, left=2), label(role="muted", wrap=True)
        self.table.horizontalHeader().setToolTip(
            "Errors are one standard deviation: relative to the rest of the cluster, and absolute"
        )
        self.plot = new_plot(f"Residual ({precision.time_unit})", "Picks")
        self.plot.addLegend(offset=(-8, 4), labelTextColor=theme().ink)
        events = holding(column(self.table, row(self.note, margin=3), spacing=0))
        self.setLayout(row(stacked((events, 60), (self.plot, 40))))
        self.table.row_clicked.connect(lambda place: self._state.look_at(self._names[place]))
        self._state.changed.connect(self._fill)
        self._state.focus_changed.connect(self._follow)
        self._fill()

    def _fill(self) -> None:
        self.plot.clear()
        self.plot.show_hint(
            None if self._state.run else "Relocate a cluster to see how its picks fit."
        )
        if (run := self._state.run) is None:
            self._names = []
            self.table.show_rows([])
        else:
            self._names = names = [*run.left, *run.moved]
            self.table.show_lazily(len(names), lambda i: _cells(run, names[i], self._precision))
            self._draw(*run.residuals)
        self._follow()

    def _draw(self, before: Floats, after: Floats) -> None:
        if not len(before):
            return
        precision, factor = self._precision, self._precision.per_second
        most = float(np.quantile(np.abs([*before, *after]), 0.99))
        reach = factor * max(most, precision.scaled(1e-4))
        edges = np.linspace(-reach, reach, 62)
        series = ("Before", before, theme().muted), ("After", after, theme().hypocentre)
        for name, seconds, colour in series:
            # The outermost bins hold all that lies beyond them.
            counts = np.histogram(np.clip(factor * seconds, -reach, reach), edges)[0]
            look = {"pen": colour, "brush": tint(colour, 0.3), "fillLevel": 0}
            title = f"{name}: {rms_text(seconds, precision)} {precision.time_unit} RMS"
            self.plot.addItem(pg.PlotDataItem(edges, counts, stepMode="center", name=title, **look))

    def _follow(self) -> None:
        run, name = self._state.run, self._state.focus
        self.table.highlight(self._names.index(name) if name in self._names else None)
        notes = _notes(run, name) if run and name else ""
        self.note.setText(notes and f"{name}: {notes}")


def _notes(run: Run, name: str) -> str:
    reason = [run.left[name].reason] if name in run.left else []
    return " ".join([*reason, *run.relocation.origins[name].warnings])


def _cells(run: Run, name: str, precision: Precision) -> Cells:
    notes, metres = _notes(run, name), precision.shown
    if name in run.left:
        return [name, Cell("not moved", theme().warning, notes), *[""] * 8]
    origin, start = run.moved[name], run.relocation.starts[name]
    east, north, up = np.diagonal(origin.covariance or ())
    word = "master" if name == run.request.master else "warning" * bool(notes)
    return [
        name,
        Cell(word, None, notes),
        metres(math.dist(origin.position[:2], start.position[:2])),
        metres(origin.up - start.up),
        rms_text(run.residuals_before[name], precision),
        "" if origin.rms is None else precision.time(origin.rms),
        metres(origin.figures["relative_epicentre_error"], 1),
        metres(origin.figures["relative_depth_error"], 1),
        metres(math.sqrt(east + north), 1),
        metres(math.sqrt(up), 1),
    ]
