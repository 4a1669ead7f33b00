"""One event's marginals by Metropolis, and the seven combinations of weights side by side."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from hypomine._compiled import Floats
from hypomine.mine.precision import Precision
from hypomine.relocation.request import Weights
from hypomine.relocation.sampling.marginals import Sampling
from hypomine.seismicity.wording import axis_titles
from hypomine_app.catalogue.clusters.form import PAIRS
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import (
    STRETCH,
    button,
    choice,
    column,
    holding,
    label,
    row,
    set_role,
    side_by_side,
    stacked,
)
from hypomine_app.widgets.notices import JobBar
from hypomine_app.widgets.plots import new_plot
from hypomine_app.widgets.table import Cell, Cells, TextTable
from hypomine_app.widgets.theme import theme, tint

# Okabe and Ito's, which colour-blind eyes tell apart. The seventh, edd, is in the theme's ink.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
_BINS = 30


class SamplingView(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._cluster, self._state, self._axes = bench.cluster, bench.samplings, bench.session.axes
        self.chosen = choice([], self._cluster.look_at, "The event whose marginals are shown")
        self.chosen.setStyleSheet("combobox-popup: 0")
        self.chosen.setMinimumWidth(90)
        self.sample = button("Sample", self._state.sample, "Sample this run's misfit by Metropolis")
        self.compare = button(
            "Compare weightings",
            self._state.compare,
            "Sample with each combination of the kinds of pairs",
        )
        self.job_bar, self.verdict = JobBar(self._state.worker), label(wrap=True)
        self.job_bar.title.setText("Sampling")
        self.marginals = [new_plot(f"{name} (m)", "") for name in axis_titles(self._axes)]
        for plot in self.marginals:
            plot.hideAxis("left")
            plot.getAxis("bottom").setTickDensity(0.6)
        self._upright = [axis for axis, _ in self._axes.senses].index(2)
        self.seven = new_plot(
            f"{axis_titles(self._axes)[self._upright]} (m)", "Probability (per m)"
        )
        self._precision = bench.session.precision
        headings = ["Pairs of picks", "Chains", "Depth\nerror (m)", "Cluster's\nmean (m)"]
        self.table = TextTable(headings, left=2)
        kinds = "; ".join(f"{name}: {meaning}" for name, meaning in PAIRS.items())
        self.table.horizontalHeader().setToolTip(f"Errors are one standard deviation.\n{kinds}.")
        bar = row(self.chosen, self.sample, self.compare, STRETCH, self.job_bar)
        low = side_by_side((self.seven, 42), (self.table, 58))
        top = holding(row(*self.marginals, spacing=0))
        plots = stacked((top, 45), (low, 55))
        self.setLayout(column(column(bar, self.verdict, margin=4), plots, spacing=0, grow=plots))
        self._cluster.changed.connect(self._list)
        self._state.changed.connect(self._draw)
        self._state.worker.busy_changed.connect(self._enable)
        self._list()

    def _list(self) -> None:
        self.chosen.clear()
        self.chosen.addItems(list(self._cluster.run.moved) if self._cluster.run else [])
        self._draw()

    def _enable(self) -> None:
        """One at a time, since a new job would silently replace the last."""
        free = self._state.possible and not self._state.worker.busy
        self.sample.setEnabled(free and self._state.own is None)
        self.compare.setEnabled(free and not self._state.seven)

    def _draw(self) -> None:
        name, own = self._cluster.focus or "", self._state.own
        self.chosen.setCurrentIndex(self.chosen.findText(name))
        self._enable()
        for plot, title in zip(self.marginals, axis_titles(self._axes), strict=True):
            plot.clear()
            plot.show_hint(f"Sample to see the marginal of {title}.")
        self.seven.clear()
        self.seven.show_hint(
            None if self._state.seven else "Compare weightings to see which fixes depth best."
        )
        self._draw_seven(name)
        set_role(self.verdict, "muted" if own is None else "" if own.converged else "warning")
        if own is None:
            self.verdict.setText(
                "Sample to see this event's marginals."
                if self._state.possible
                else "Relocate a cluster, and choose an event that was moved."
            )
            return
        index = own.events.index(name)
        if np.isnan(own.r_hat[index]):
            self.verdict.setText(f"{own.verdict}\n{name} is the master, and is held fixed.")
            for plot in self.marginals:
                plot.show_hint("Choose another event.")
            return
        error = self._precision.shown(_depth_errors(own)[index], 1)
        self.verdict.setText(
            f"{own.verdict}\n{name}: depth ±{error} m (one standard deviation), R-hat "
            f"{own.r_hat[index]:.3f}, {own.effective[index]:.0f} effective samples. "
            "The thin lines are the single chains, which should agree."
        )
        colour = theme().hypocentre
        for plot, (axis, sign) in zip(self.marginals, self._axes.senses, strict=True):
            plot.show_hint(None)
            chains = sign * own.samples[:, :, index, axis]
            edges = np.histogram_bin_edges(chains, _BINS)
            for chain in chains:
                plot.addItem(_density(chain, edges, pen=tint(theme().muted, 0.5)))
            plot.addItem(_density(chains, edges, pen=colour, brush=tint(colour, 0.3), fillLevel=0))

    def _draw_seven(self, name: str) -> None:
        rows, sign = list[Cells](), self._axes.senses[self._upright][1]
        colours = (*_COLOURS, theme().ink)
        for (weights, sampling), colour in zip(self._state.seven.items(), colours, strict=False):
            index = sampling.events.index(name)
            rows.append(_cells(weights, sampling, index, colour, self._precision))
            if np.ptp(ups := sign * sampling.samples[:, :, index, 2]):
                edges = np.histogram_bin_edges(ups, _BINS // 2)
                self.seven.addItem(_density(ups, edges, pen=pg.mkPen(colour, width=2)))
        self.table.show_rows(rows)


def _density(values: Floats, edges: Floats, **look: Any) -> Any:
    heights, half = np.histogram(values, edges, density=True)[0], (edges[1] - edges[0]) / 2
    middles = np.append(edges - half, edges[-1] + half)
    return pg.PlotCurveItem(middles, np.pad(heights, 1), **look)


def _depth_errors(sampling: Sampling) -> Floats:
    """Of each event. The master has none."""
    return np.where(np.isnan(sampling.r_hat), np.nan, sampling.samples[..., 2].std(axis=(0, 1)))


def _cells(
    weights: Weights, sampling: Sampling, index: int, colour: str, precision: Precision
) -> Cells:
    word, ink = ("agree", None) if sampling.converged else ("not converged", theme().warning)
    errors = _depth_errors(sampling)
    kinds = " + ".join(name for name, weight in zip(PAIRS, weights, strict=True) if weight)
    return [
        Cell(f"━ {'all pairs' if all(weights) else kinds}", colour),
        Cell(word, ink, sampling.verdict),
        *(
            precision.shown(e, 1) if np.isfinite(e) else ""
            for e in (errors[index], float(np.nanmean(errors)))
        ),
    ]
