"""Each sensor's mark, and the condition number of each subset."""

from typing import Any

import numpy as np
import pyqtgraph as pg

from hypomine.picking.screening import Screening
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import column, label, row, side_by_side, tool_button
from hypomine_app.widgets.lazy_view import LazyView
from hypomine_app.widgets.plots import dots, name_ticks, new_plot
from hypomine_app.widgets.theme import theme

_MOST_NAMED = 7


class ScreeningView(LazyView):
    """The bars rise from the worst sensor. The subsets that hold one sensor are picked out."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.screening.want)
        self._bench = bench
        self._screening = state = bench.screening
        self._names: list[str] = []
        self.bars = new_plot("", "Mark (low is bad)")
        self.subsets = new_plot("Subset of sensors", "log₁₀ condition number")
        self.note = label(role="muted", wrap=True)
        self.switch_off = tool_button("Switch suspects off", "", state.switch_suspects_off)
        foot = row(self.note, self.switch_off, margin=3, grow=self.note)
        plots = side_by_side((self.bars, 58), (self.subsets, 42))
        self.setLayout(column(plots, foot, spacing=0, grow=plots))
        self.bars.scene().sigMouseClicked.connect(self._select)
        self._screening.changed.connect(self.refresh)
        bench.picker.sensor_selected.connect(self.refresh)

    def _fill(self) -> None:
        result, colours, selected = self._screening.result, theme(), self._bench.picker.sensor
        self.bars.clear()
        self.subsets.clear()
        self.switch_off.setEnabled(isinstance(result, Screening) and bool(result.suspects))
        if not isinstance(result, Screening):
            self._names = []
            self.note.setText(result.reason if result else "")
            return
        self._names = names = sorted(result.marks, key=result.marks.__getitem__)
        marks = np.array([result.marks[name] for name in names])
        # A fixed least span, so that sound picks look alike.
        floor = marks[0] - max(0.3 * np.ptp(marks), 0.3)
        fills = [colours.p if name in result.suspects else colours.muted for name in names]
        chosen = pg.mkPen(colours.accent, width=2)
        edges = [chosen if name == selected else pg.mkPen(None) for name in names]
        bars = pg.BarGraphItem(
            x=range(len(names)), y0=floor, y1=marks, width=0.8, brushes=fills, pens=edges
        )
        self.bars.addItem(bars)
        self.bars.setYRange(floor, marks[-1] + 0.35 * (marks[-1] - floor))
        name_ticks(self.bars, "bottom", [""] * len(names))
        self.bars.getAxis("bottom").setLabel("Sensors, worst first", color=colours.muted)
        for place, name in enumerate(names):
            if len(names) <= 2 * _MOST_NAMED or name in (*result.suspects, selected, names[0]):
                text = pg.TextItem(name, colours.ink, anchor=(0, 0.5), angle=90)
                text.setPos(place, marks[place])
                self.bars.addItem(text, ignoreBounds=True)

        shown = (result.suspects or [selected if selected in names else names[0]])[0]
        holds = (result.subsets == list(result.marks).index(shown or "")).any(axis=1)
        order = np.argsort(holds, kind="stable")
        logs, count = np.log10(result.condition_numbers[order]), int((~holds).sum())
        size, places = (5 if len(logs) < 200 else 2), np.arange(1, len(logs) + 1)
        self.subsets.addItem(dots(places[:count], logs[:count], colours.muted, size))
        self.subsets.addItem(dots(places[count:], logs[count:], colours.p, size))
        found = f"Suspect: {', '.join(result.suspects)}." if result.suspects else "No suspects."
        self.note.setText(f"{found} Orange subsets hold {shown}.")

    def _select(self, click: Any) -> None:
        place = round(self.bars.getViewBox().mapSceneToView(click.scenePos()).x())
        if 0 <= place < len(self._names):
            self._bench.picker.select(self._names[place])
