"""Pick QC: how consistent the subsets of sensors are, beside the locator's own outliers."""

from typing import Any

import numpy as np
import pyqtgraph as pg

from hypomine._wording import first_few
from hypomine.location.titles import reason_of
from hypomine.picking.screening import Screening
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import column, label, row, side_by_side, tool_button
from hypomine_app.widgets.lazy_view import LazyView
from hypomine_app.widgets.plots import dots, name_ticks, new_plot
from hypomine_app.widgets.theme import theme

_MOST_NAMED = 7
_CONSISTENCY = "The log₁₀ condition number of a subset: high where one source explains their picks"


class ScreeningView(LazyView):
    """The least consistent sensor comes first. Subsets that hold one sensor are picked out."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.screening.want)
        self._bench = bench
        self._screening = state = bench.screening
        self._names: list[str] = []
        self.marks = new_plot("", "Consistency")
        self.subsets = new_plot("Subset of sensors", "Consistency")
        for plot in (self.marks, self.subsets):
            plot.setToolTip(_CONSISTENCY)
        self.note = label(role="muted", wrap=True)
        self.switch_off = tool_button("Switch suspects off", "", state.switch_suspects_off)
        foot = row(self.note, self.switch_off, margin=3, grow=self.note)
        plots = side_by_side((self.marks, 58), (self.subsets, 42))
        self.setLayout(column(plots, foot, spacing=0, grow=plots))
        self.marks.scene().sigMouseClicked.connect(self._select)
        self._screening.changed.connect(self.refresh)
        bench.picker.sensor_selected.connect(self.refresh)
        bench.locating.changed.connect(self.refresh)

    def _fill(self) -> None:
        result, colours, selected = self._screening.result, theme(), self._bench.picker.sensor
        self.marks.clear()
        self.subsets.clear()
        self.switch_off.setEnabled(isinstance(result, Screening) and bool(result.suspects))
        if not isinstance(result, Screening):
            self._names = []
            self.note.setText(reason_of(result) if result else "")
            return
        self._names = names = sorted(result.marks, key=result.marks.__getitem__)
        marks = np.array([result.marks[name] for name in names])
        # A fixed least span, so that sound picks look alike.
        floor = marks[0] - max(0.3 * np.ptp(marks), 0.3)
        solution = self._bench.locating.solution
        outliers = sorted(solution.outliers) if solution else []
        crossed = [name for name in names if (name, result.phase) in outliers]
        spots = [
            {
                "pos": (place, marks[place]),
                "symbol": "x" if name in crossed else "o",
                "size": 12 if name in crossed else 8,
                "brush": colours.p if name in (*result.suspects, *crossed) else colours.muted,
                "pen": pg.mkPen(colours.accent, width=2) if name == selected else None,
            }
            for place, name in enumerate(names)
        ]
        self.marks.addItem(pg.ScatterPlotItem(spots))
        self.marks.setYRange(floor, marks[-1] + 0.5 * (marks[-1] - floor))
        name_ticks(self.marks, "bottom", [""] * len(names))
        self.marks.getAxis("bottom").setLabel("Sensors, lowest first", color=colours.muted)
        for place, name in enumerate(names):
            if len(names) <= 2 * _MOST_NAMED or name in (*result.suspects, *crossed, selected):
                text = pg.TextItem(name, colours.ink, anchor=(-0.15, 0.5), angle=90)
                text.setPos(place, marks[place])
                self.marks.addItem(text, ignoreBounds=True)

        shown = (result.suspects or crossed or [selected if selected in names else names[0]])[0]
        holds = (result.subsets == list(result.marks).index(shown or "")).any(axis=1)
        order = np.argsort(holds, kind="stable")
        logs, count = np.log10(result.condition_numbers[order]), int((~holds).sum())
        size, places = (5 if len(logs) < 200 else 2), np.arange(1, len(logs) + 1)
        self.subsets.addItem(dots(places[:count], logs[:count], colours.muted, size))
        self.subsets.addItem(dots(places[count:], logs[count:], colours.p, size))
        self.note.setText(f"{_findings(result, outliers)} Orange subsets hold {shown}.")

    def _select(self, click: Any) -> None:
        place = round(self.marks.getViewBox().mapSceneToView(click.scenePos()).x())
        if 0 <= place < len(self._names):
            self._bench.picker.select(self._names[place])


def _findings(result: Screening, outliers: list[tuple[str, str]]) -> str:
    """Two tests judge the picks. Where they differ, this says why."""
    suspects, phase = result.suspects, result.phase
    crossed = [name for name, kind in outliers if kind == phase]
    found = [f"Suspect: {', '.join(suspects)}."] if suspects else []
    if doubted := [name for name in crossed if name not in suspects]:
        found.append(
            f"The locator down-weights {phase} at {first_few(doubted, 6)} (✕). This test does not "
            "confirm that: it names only a pick that misses by far more than the rest scatter."
        )
    if trusted := [name for name in suspects if name not in crossed]:
        found.append(
            f"The locator still uses {first_few(trusted, 6)}: it weighs no picks, or allows for "
            "an error of the velocity model, which this test does not."
        )
    if others := [name for name, kind in outliers if kind != phase]:
        names = first_few(list(dict.fromkeys(others)), 6)
        found.append(f"Only {phase} picks are tested, so not the other outliers, at {names}.")
    if not (suspects or crossed):
        found.insert(0, f"The {phase} picks agree. A low rank alone is no fault.")
    return " ".join(found)
