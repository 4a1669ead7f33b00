"""Every method on the current event."""

import math

from hypomine.events.origins import Origin, Refusal
from hypomine.events.verdict import depth_is_unresolved
from hypomine.location.methods import METHODS
from hypomine.location.remarks import remarks
from hypomine.location.residuals import weighted_rms
from hypomine.location.titles import METHOD_TITLES, reason_of
from hypomine_app.locate.origins.dense_table import DenseTable
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import column, label, row, tool_button
from hypomine_app.widgets.lazy_view import LazyView
from hypomine_app.widgets.table import Cell, Cells
from hypomine_app.widgets.theme import theme

_MADE_EARLIER = "The origin above was made with an earlier model, model error or settings."


class ComparisonView(LazyView):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.comparison.want)
        self._bench, self._comparison, self._chosen = bench, bench.comparison, 0
        self._precision = bench.session.precision
        columns = {
            "Method": "",
            "Elevation\n(m)": "",
            "95% interval\n(m)": "Of the elevation. Amber where the depth is not resolved.",
            "Epicentre\nshift (m)": "From the epicentre of the preferred origin",
            f"RMS\n({self._precision.time_unit})": "Weighted, and without the outliers",
        }
        self.table = DenseTable(columns, left=1, names=0)
        self.note = label(role="muted", wrap=True)
        self.prefer = tool_button("Prefer", "Commit this as the event's origin", self._prefer)
        foot = row(self.note, self.prefer, margin=3, grow=self.note)
        self.setLayout(column(self.table, foot, spacing=0))
        self.table.row_clicked.connect(self._choose)
        self._comparison.changed.connect(self.refresh)
        bench.locating.changed.connect(self.refresh)

    def _fill(self) -> None:
        results = self._comparison.result
        waiting: list[Cells] = [[title, "…", "", "", ""] for title in METHOD_TITLES.values()]
        self.table.show_rows([self._cells(each) for each in results] if results else waiting)
        self._choose(self._chosen)

    def _cells(self, result: Origin | Refusal) -> Cells:
        title = METHOD_TITLES[result.method]
        if isinstance(result, Refusal):
            cause, colon, _ = result.reason.partition(":")
            cause = cause if colon and cause.startswith("Too few") else "Click for why"
            texts = title, "No origin", cause.replace("picks and directions", "data"), "", ""
            return [Cell(text, theme().muted, reason_of(result)) for text in texts]
        shown, metres = self._bench.locating.origin, self._precision.shown
        low, high = result.up_interval or (0, 0)
        colour, rms = theme().warning if depth_is_unresolved(result) else None, weighted_rms(result)
        return [
            Cell("✓ " * self._is_shown(result) + title, None, title),
            metres(result.up),
            Cell(f"{metres(low)} to {metres(high)}", colour),
            metres(math.dist(result.position[:2], shown.position[:2])) if shown else "",
            "" if rms is None else self._precision.time(rms, 1),
        ]

    def _is_shown(self, result: Origin) -> bool:
        shown = self._bench.locating.origin
        if shown is None or shown.method != result.method:
            return False
        return math.dist(shown.position, result.position) < self._precision.scaled(0.5)

    def _choose(self, place: int) -> None:
        self._chosen, results = place, self._comparison.result
        result = results[place] if results else None
        self.table.highlight(place)
        self.prefer.setEnabled(isinstance(result, Origin))
        if isinstance(result, Origin):
            notes = remarks(result, self._bench.session.model, self._precision)
            shown, about = self._bench.locating.origin, METHODS[result.method].summary
            if shown and shown.method == result.method and not self._is_shown(result):
                about = _MADE_EARLIER
            self.note.setText(" · ".join([about, *notes]))
        else:
            self.note.setText(reason_of(result) if result else "")

    def _prefer(self) -> None:
        results = self._comparison.result
        if results and isinstance(origin := results[self._chosen], Origin):
            self._bench.locating.prefer(origin, self._comparison.basis_for(origin.method))
