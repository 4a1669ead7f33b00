"""Two similar events' traces at one sensor, aligned by their picks and by correlation."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QComboBox

from hypomine.events.observations import Phase
from hypomine.signals.correlation import AlignedPair
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import STRETCH, choice, column, label, row, set_role
from hypomine_app.widgets.lazy_view import LazyView
from hypomine_app.widgets.plots import name_ticks, new_plot
from hypomine_app.widgets.theme import theme, tint

# Traces peak at 1, and lie this far apart.
_LANE = 2.0


class OverlayView(LazyView):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._state, self._picks = bench.overlay, list[tuple[str, Phase]]()
        self.first = choice([], self._list_others, "The first event")
        self.second = choice([], self._list_picks, "The second event, the nearest first")
        self.pick = choice([], self._compare, "A sensor and a phase that both have a pick for")
        for box in (self.first, self.second, self.pick):
            box.setStyleSheet("combobox-popup: 0")
            box.setMinimumWidth(90)
        self.note = label(wrap=True)
        self._precision = precision = bench.session.precision
        self.by_picks = new_plot(f"Aligned by their picks ({precision.time_unit})", "")
        self.by_delay = new_plot(f"Aligned by correlation ({precision.time_unit})", "")
        self.by_picks.addLegend(offset=(4, 4), labelTextColor=theme().ink)
        bar = row(self.first, label("and", "muted"), self.second, label("at", "muted"), self.pick)
        top = column(row(bar, STRETCH), self.note, margin=4)
        self.setLayout(column(top, self.by_picks, self.by_delay, spacing=0))
        self._state.changed.connect(self._draw)
        bench.catalogue.selection_changed.connect(self.refresh)

    def _fill(self) -> None:
        _refill(self.first, self._state.candidates())
        self._list_others()

    def _list_others(self, chosen: str | None = None) -> None:
        if chosen:
            self.second.clear()
        _refill(self.second, self._state.candidates(near=self.first.currentText()))
        self._list_picks()

    def _list_picks(self, _: object = None) -> None:
        one, other = self.first.currentText(), self.second.currentText()
        self._picks = self._state.shared_picks(one, other) if other else []
        _refill(self.pick, [" ".join(each) for each in self._picks])
        self._compare()

    def _compare(self, _: object = None) -> None:
        one, other = self.first.currentText(), self.second.currentText()
        if self._picks:
            self._state.compare(one, other, *self._picks[self.pick.currentIndex()])
        elif other:
            self._state.explain(f"{one} and {other} have no pick at the same sensor.")
        else:
            self._state.explain("Select two events or more that have records.")

    def _draw(self) -> None:
        pair = self._state.result
        for plot, means in ((self.by_picks, "their picks"), (self.by_delay, "correlation")):
            plot.clear()
            hint = f"Two events' traces show here, aligned by {means}."
            plot.show_hint(hint if isinstance(pair, str) else None)
        if isinstance(pair, str):
            self.note.setText(pair)
            set_role(self.note, "muted")
            return
        self.note.setText(
            f"Correlation {pair.correlation:.2f} in the shaded window, with the second pick moved "
            f"by {self._precision.duration(pair.shift).replace('-', '−')}."
            + f" Not used as a delay: {pair.rejection}"
            * bool(pair.rejection)
        )
        set_role(self.note, "warning" if pair.rejection else "")
        self._overlay(self.by_picks, pair, pair.by_picks)
        self._overlay(self.by_delay, pair, pair.by_delay)

    def _overlay(self, plot: Any, pair: AlignedPair, second: Any) -> None:
        factor = self._precision.per_second
        window, shade = np.multiply(factor, pair.window), tint(theme().accent, 0.1)
        plot.addItem(pg.LinearRegionItem(window, brush=shade, pen=pg.mkPen(None), movable=False))
        plot.addItem(pg.InfiniteLine(0, pen=theme().muted))
        name_ticks(plot, "left", list(pair.channels))
        for traces, colour, box in (
            (pair.first, theme().ink, self.first),
            (second, theme().hypocentre, self.second),
        ):
            for lane, trace in enumerate(traces):
                look = {"pen": colour, "name": None if lane else box.currentText()}
                plot.plot(factor * pair.times, lane + trace / _LANE, connect="finite", **look)
        plot.setYRange(-0.7, len(pair.channels) - 0.3)


def _refill(box: QComboBox, items: list[str]) -> None:
    """The choice stays if it is still among them."""
    chosen = box.currentText()
    box.clear()
    box.addItems(items)
    box.setCurrentIndex(max(box.findText(chosen), 0))
