"""Every method on the current event."""

import math

from hypomine.events.origins import Origin, Refusal
from hypomine.events.verdict import depth_is_unresolved
from hypomine.location.methods import METHODS
from hypomine.location.remarks import remarks
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import column, label, row, tool_button
from hypomine_app.widgets.lazy_view import LazyView
from hypomine_app.widgets.table import Cell, Cells, TextTable
from hypomine_app.widgets.theme import theme


class ComparisonView(LazyView):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.comparison.want)
        self._bench, self._comparison, self._chosen = bench, bench.comparison, 0
        self._precision = bench.session.precision
        rms = f"RMS ({self._precision.time_unit})"
        self.table = TextTable(["Method", "Up (m)", "95% (m)", "Aside (m)", rms])
        self.note = label(role="muted", wrap=True)
        self.prefer = tool_button("Prefer", "Keep this as the event's origin", self._prefer)
        foot = row(self.note, self.prefer, margin=3, grow=self.note)
        self.setLayout(column(self.table, foot, spacing=0))
        self.table.row_clicked.connect(self._choose)
        self._comparison.changed.connect(self.refresh)
        bench.locating.changed.connect(self.refresh)

    def _fill(self) -> None:
        results = self._comparison.result
        waiting: list[Cells] = [[name, "…", "", "", ""] for name in METHODS]
        self.table.show_rows([self._cells(each) for each in results] if results else waiting)
        self._choose(self._chosen)

    def _cells(self, result: Origin | Refusal) -> Cells:
        if isinstance(result, Refusal):
            texts = result.method, "refused", "", "", ""
            return [Cell(text, theme().muted, result.reason) for text in texts]
        shown, metres = self._bench.locating.origin, self._precision.shown
        low, high = result.up_interval or (0, 0)
        aside = metres(math.dist(result.position[:2], shown.position[:2])) if shown else ""
        colour = theme().warning if depth_is_unresolved(result) else None
        return [
            result.method + (" ✓" if shown and shown.method == result.method else ""),
            metres(result.up),
            Cell(f"{metres(low)} to {metres(high)}", colour),
            Cell(aside, None, "From the preferred origin's epicentre"),
            "" if result.rms is None else self._precision.time(result.rms, 1),
        ]

    def _choose(self, place: int) -> None:
        self._chosen, results = place, self._comparison.result
        result = results[place] if results else None
        self.table.highlight(place)
        self.prefer.setEnabled(isinstance(result, Origin))
        if isinstance(result, Origin):
            notes = remarks(result, self._bench.session.model, self._precision)
            self.note.setText(" · ".join([METHODS[result.method].summary, *notes]))
        else:
            self.note.setText(result.reason if result else "")

    def _prefer(self) -> None:
        results = self._comparison.result
        if results and isinstance(origin := results[self._chosen], Origin):
            self._bench.locating.prefer(origin, self._comparison.basis_for(origin.method))
