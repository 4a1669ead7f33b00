"""The Statistics page: heights, frequency and magnitude, and the sums in time."""

import html
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout

from hypomine._compiled import Floats
from hypomine.seismicity.magnitudes import SCALES
from hypomine.seismicity.statistics import Statistics
from hypomine.seismicity.wording import own_axis
from hypomine_app.catalogue.seismicity.page import Page
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import (
    STRETCH,
    Entry,
    choice,
    column,
    holding,
    label,
    row,
    tick_box,
)
from hypomine_app.widgets.drawing import small
from hypomine_app.widgets.plots import DateAxis, dots, new_plot
from hypomine_app.widgets.theme import theme, tint

_SCALES = {title: name for name, title in SCALES.items()}
_MOST_STEPS = 1500


class StatisticsPage(Page):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench, "statistics", "heights", "cumulative", "magnitudes")
        state, (name, self._sign) = self.state, own_axis(bench.session.axes, 2)
        self.scale = choice(_SCALES, lambda text: state.choose(scale=_SCALES[text]))
        tip = "The least magnitude that the network always hears"
        self.completeness = Entry("", 1, (-6, 9), self._set_completeness, tip, 0.1)
        self.automatic = tick_box("Auto", self._automate, "Maximum curvature + 0.2")
        self.scale.setCurrentText(SCALES[state.choices.scale])
        self.automatic.setChecked(state.choices.completeness is None)
        self.completeness.put(state.choices.completeness or 0)
        self.heights = new_plot("Events", f"{name} (m)")
        self.sizes = new_plot("Magnitude", "Events")
        self.counts, self.energies = new_plot("", "Cumulative events"), new_plot("", "Energy")
        self.heights.invertY(self._sign < 0)
        self._names: list[Any] = []
        self.heights.getViewBox().sigTransformChanged.connect(self._thin_names)
        for plot in (self.counts, self.energies):
            plot.setAxisItems({"bottom": DateAxis(plot)})
        self.verdict, self.notes = label("", "heading", True), label("", "muted", True)
        grid = QGridLayout()
        grid.setSpacing(1)
        for place, plot in enumerate((self.heights, self.sizes, self.counts, self.energies)):
            plot.setMinimumSize(200, 110)
            plot.getPlotItem().setContentsMargins(2, 8, 10, 2)
            grid.addWidget(plot, *divmod(place, 2))
        grid.setRowStretch(0, 3)
        grid.setRowStretch(1, 2)
        scale = label("Magnitude", "muted"), self.scale
        complete = label("Complete from", "muted"), self.completeness, self.automatic
        bar = row(*scale, *complete, STRETCH, self.export, margin=3)
        words = column(self.verdict, self.notes, margin=4, spacing=2)
        self.picture = holding(column(grid, words, spacing=0, grow=grid))
        self.setLayout(column(bar, self.picture, spacing=0))
        state.changed.connect(self._refresh)
        self._refresh()

    def _set_completeness(self, value: float) -> None:
        self.automatic.setChecked(False)
        self.state.choose(completeness=value)

    def _automate(self, automatic: bool) -> None:
        self.state.choose(completeness=None if automatic else self.completeness.value())

    def _refresh(self) -> None:
        if (found := self.state.statistics) is None:
            for plot in (self.heights, self.sizes, self.counts, self.energies):
                plot.show_hint("Counting…")
            return
        self.verdict.setText(str(found.law) if found.events else "No event passes the filters.")
        self.notes.setText(" ".join([found.magnitudes.source, *found.notes]))
        if self.automatic.isChecked() and found.law.completeness is not None:
            self.completeness.put(found.law.completeness)
        self._draw_heights(found)
        self._draw_recurrence(found)
        unit, factor = found.energy_unit
        _name(self.energies, "left", f"Cumulative energy ({unit})")
        counts = np.arange(1.0, len(found.times) + 1)
        self._draw_sum(self.counts, found.times, counts, "No event has a time")
        self._draw_sum(
            self.energies, found.times, found.energies / factor, "No event has an energy"
        )

    def _text(self, plot: Any, text: str, x: float, y: float, anchor: tuple[float, float]) -> Any:
        item = pg.TextItem(text, theme().muted, anchor=anchor)
        item.setFont(small(self.font()))
        item.setPos(x, y)
        plot.addItem(item, ignoreBounds=True)
        return item

    def _thin_names(self) -> None:
        """At each change of scale: a layer's name gives way to that of one with more events."""
        view, taken = self.heights.getViewBox(), list[float]()
        for item in self._names:
            y = view.mapViewToScene(item.pos()).y()
            item.setVisible(
                all(abs(y - other) >= self.fontMetrics().height() - 3 for other in taken)
            )
            taken += [y] * item.isVisible()

    def _start(self, plot: Any, filled: bool, otherwise: str) -> bool:
        plot.clear()
        plot.show_hint(None if filled else otherwise)
        return filled

    def _draw_heights(self, found: Statistics) -> None:
        plot, sign, self._names = self.heights, self._sign, []
        if not self._start(plot, len(found.heights) > 0, "No located events"):
            return
        (low, high), right = found.height_limits, 1.7 * found.heights.max()
        for index, layer in sorted(enumerate(found.strata), key=lambda each: -each[1].events):
            top, bottom = min(layer.top, high), max(layer.bottom, low)
            if top > bottom:
                plot.addItem(
                    _bars([right], [sign * bottom, sign * top], tint(theme().layer(index), 0.3))
                )
            if top - bottom > 0.04 * (high - low):
                text = f"{layer.name}: {layer.events:,}"
                self._names.append(
                    self._text(plot, text, right, sign * (top + bottom) / 2, (1, 0.5))
                )
        plot.addItem(_bars(found.heights, sign * found.edges, tint(theme().accent)))
        plot.setRange(xRange=(0, right), yRange=sorted((sign * low, sign * high)), padding=0)
        self._thin_names()
        _name(plot, "bottom", f"Events in {found.edges[1] - found.edges[0]:g} m")

    def _draw_recurrence(self, found: Statistics) -> None:
        plot, law, colours = self.sizes, found.law, theme()
        _name(plot, "bottom", found.magnitudes.name)
        if not self._start(plot, len(law.bins) > 0, "No event has such a magnitude"):
            return
        filled, top = law.counts > 0, max(np.log10(law.at_least[0]), 1) + 0.25
        plot.addItem(dots(law.bins[filled], np.log10(law.counts[filled]), colours.muted, 6, "t1"))
        plot.addItem(dots(law.bins, np.log10(law.at_least), colours.accent, 6))
        dashes = pg.mkPen(colours.muted, style=Qt.PenStyle.DashLine)
        plot.addItem(pg.InfiniteLine(law.completeness, pen=dashes))
        ends, counts = law.line()
        plot.plot(ends, np.log10(counts), pen=pg.mkPen(colours.p, width=1.6))
        right = law.bins[-1] + 0.3
        self._text(plot, "● at least this size\n▲ in the bin\n┆ completeness", right, top, (1, 0))
        plot.getAxis("left").setTicks([[(k, f"{10**k:,}") for k in range(int(top) + 1)], []])
        plot.setRange(xRange=(law.bins[0] - 0.2, right), yRange=(-0.2, top), padding=0)

    def _draw_sum(self, plot: Any, times: Floats, sums: Floats, otherwise: str) -> None:
        if not self._start(plot, bool(sums.any()), otherwise):
            return
        # Of a long catalogue, only the steps that a screen can tell apart, in time or in height.
        marks = [np.searchsorted(x, np.linspace(x[0], x[-1], _MOST_STEPS)) for x in (times, sums)]
        kept = np.unique(np.concatenate([*marks, [len(sums) - 1]]).clip(0, len(sums) - 1))
        x, y = np.repeat(times[kept] / 1e9, 2), np.append(0, np.repeat(sums[kept], 2)[:-1])
        plot.plot(x, y, pen=pg.mkPen(theme().accent))
        plot.setRange(xRange=(x[0] - 60, x[-1] + 60), yRange=(0, sums[-1]))


def _name(plot: Any, side: str, text: str) -> None:
    axis = plot.getAxis(side)
    axis.setLabel(html.escape(text), color=theme().muted)
    # pyqtgraph centres a label only when its axis is resized.
    axis.resizeEvent()


def _bars(lengths: Any, edges: Any, brush: Any) -> Any:
    edges = np.asarray(edges)
    lows, highs = np.minimum(edges[:-1], edges[1:]), np.maximum(edges[:-1], edges[1:])
    return pg.BarGraphItem(x0=0, width=lengths, y0=lows, y1=highs, pen=pg.mkPen(None), brush=brush)
