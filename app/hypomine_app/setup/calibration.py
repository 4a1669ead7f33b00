"""Fit the model's velocities to the project's events, and apply the result."""

from dataclasses import dataclass, replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QCheckBox, QWidget

from hypomine._progress import Progress, unheeded
from hypomine.calibration.velocities import Calibration, MisfitGrid, misfit_grid
from hypomine.inference.settings import UNKNOWNS
from hypomine.inference.velocities import value_and_error, velocity_text
from hypomine.instants import format_instant
from hypomine.location.grid_means import row_title
from hypomine.workflows import calibration
from hypomine.workflows.inputs import Inputs
from hypomine_app.setup.study import StudyDialog
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import STRETCH, button, label, row, side_by_side, stacked
from hypomine_app.widgets.plots import dots, name_ticks, new_plot
from hypomine_app.widgets.table import TextTable
from hypomine_app.widgets.theme import theme


@dataclass(frozen=True)
class _Study:
    whole: Calibration
    grid: MisfitGrid
    months: list[Calibration]


class CalibrationDialog(StudyDialog):
    """The plots show the layer that is selected in the table."""

    def __init__(self, parent: QWidget, bench: Workbench) -> None:
        super().__init__(parent, bench, "Calibrate the model")
        self.study: _Study | None = None
        self._model = self.session.model
        titles = {"vp": "Vp", "vs": "Vs", "q": "Anisotropy"}
        self.unknowns = {name: QCheckBox(titles[name]) for name in UNKNOWNS}
        for name, box in self.unknowns.items():
            box.setChecked(name != "q")
        self.unknowns["q"].setEnabled(self._model.is_uniform_layers)
        self.start = button("Calibrate again", self._start)
        self.apply = button("Use as the model", self._apply, "Earlier origins keep their own model")
        self.apply.setEnabled(False)
        self.table = TextTable(
            ["Layer", "vp now (m/s)", "vp fitted (m/s)", "vs now (m/s)", "vs fitted (m/s)"]
        )
        self.table.row_clicked.connect(self._plot)
        self.grid = new_plot("vp (m/s)", "vs (m/s)")
        self.trend = new_plot("Month", "Change from the model (%)")
        self._m0 = f"Mean m0 ({self.session.precision.time_unit})"
        self._scale = pg.ColorBarItem(colorMap="cividis", interactive=False, label=self._m0)
        self._image = pg.ImageItem(axisOrder="row-major")
        self._scale.setImageItem(self._image, insert_in=self.grid.getPlotItem())
        self._scale.hide()
        for side in ("left", "right"):
            self._scale.getAxis(side).setTextPen(theme().muted)
        self.trend.addLegend(labelTextColor=theme().ink, colCount=3, offset=(5, 2))
        plots = side_by_side((self.grid, 1), (self.trend, 1))
        top = row(label("Solve for"), *self.unknowns.values(), self.start, STRETCH, spacing=10)
        self.lay_out(top, stacked((self.table, 36), (plots, 64)), self.apply)
        self._fill()
        self.outcome.setText(
            "Every event with picks to spare is used. Surveyed blasts are held in place."
        )
        self._start()

    def _start(self) -> None:
        solve = tuple(name for name, box in self.unknowns.items() if box.isChecked())

        def work(given: Inputs, progress: Progress) -> _Study:
            sources = calibration.sources_of(given, {}, unheeded)
            (whole,) = months = calibration.calibrate(given, sources, progress)
            if format_instant(whole.start)[:7] != format_instant(whole.end)[:7]:
                months = calibration.calibrate(given, sources, progress, monthly=True)
            return _Study(whole, misfit_grid(whole, progress), months)

        self._model = self.session.model
        self.run("Calibrating", replace(self.session.defaults, solve=solve), work, self._show)

    def _fill(self) -> None:
        rows, study = [], self.study
        for i, layer in enumerate(self._model.layers):
            rows.append([row_title(self._model, i)])
            for name, now in (("vp", layer.vp), ("vs", layer.vs)):
                fitted = velocity_text(study.whole.figures, self._model, name, i) if study else ""
                rows[-1] += [f"{now:.0f}" if now else "-", fitted]
        self.table.show_rows(rows)

    def _show(self, study: _Study) -> None:
        self.study, whole = study, study.whole
        self._fill()
        self.apply.setEnabled(whole.model != self._model)
        precision = self.session.precision
        blasts = sum(source.surveyed for source in whole.sources)
        self.outcome.setText(
            f"{len(whole.sources)} events, {blasts} of them surveyed. The mean m0 goes from "
            f"{precision.time(whole.m0_before)} to {precision.duration(whole.m0)}. "
            f"q is {velocity_text(whole.figures, self._model, 'q')}. What is unresolved stays."
        )
        errors = [error or np.inf for error in whole.figures["errors"]["vp"]]
        self._plot(int(np.argmin(errors)))

    def _plot(self, layer: int) -> None:
        self.table.highlight(layer)
        if self.study is not None:
            self._plot_grid(self.study, layer)
            self._plot_trend(self.study, layer)

    def _plot_grid(self, study: _Study, index: int) -> None:
        grid, layer = study.grid, study.whole.model.layers[index]
        vp, both = layer.vp * grid.vp_factors, len(grid.vs_factors) > 1
        m0 = grid.m0 * self.session.precision.per_second
        self.grid.clear()
        self._scale.setVisible(both)
        self.grid.setTitle("All layers scaled together", color=theme().muted, size="9pt")
        self.grid.setLabel("left", "vs (m/s)" if both else self._m0, color=theme().muted)
        if not (both and layer.vs):
            self.grid.plot(vp, m0[0], pen=pg.mkPen(theme().p, width=2))
            return
        vs = layer.vs * grid.vs_factors
        across, up = vp[1] - vp[0], vs[1] - vs[0]
        self._image.setImage(m0)
        self._image.setRect(
            QRectF(vp[0] - across / 2, vs[0] - up / 2, across * len(vp), up * len(vs))
        )
        self._scale.setLevels((m0.min(), m0.max()))
        self.grid.addItem(self._image)
        self.grid.addItem(dots([layer.vp], [layer.vs], "white", 8))

    def _plot_trend(self, study: _Study, index: int) -> None:
        self.trend.clear()
        months = [format_instant(month.start)[:7] for month in study.months]
        name_ticks(self.trend, "bottom", months)
        self.trend.setXRange(-0.5, len(study.months) - 0.5)
        layer, colours = self._model.layers[index], theme()
        q = float(np.mean([each.anisotropy for each in self._model.layers]))
        series = ("vp", layer.vp, colours.p), ("vs", layer.vs, colours.s)
        for shift, (name, now, colour) in enumerate((*series, ("q", q, colours.direction)), -1):
            points = []
            for place, month in enumerate(study.months):
                value, error = value_and_error(month.figures, name, index)
                if value and error is not None and now:
                    change = 100 * (value / now - 1)
                    points.append((place + 0.04 * shift, change, 200 * error / now))
            if points:
                x, y, height = np.array(points).T
                look = {"symbol": "o", "symbolSize": 6, "symbolBrush": colour, "symbolPen": None}
                self.trend.plot(x, y, pen=colour, name=name, **look)
                self.trend.addItem(pg.ErrorBarItem(x=x, y=y, height=height, pen=colour))

    def _apply(self) -> None:
        if self.study is not None:
            whole = self.study.whole
            self.session.use_model(whole.model, calibration.note_on(whole))
            self.apply.setEnabled(False)
            self.outcome.setText(
                "This is now the project's model. Other events keep their origins until they are "
                "edited, or until you choose Locate ▸ Locate every event."
            )
