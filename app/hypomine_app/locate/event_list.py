"""The list of events beside the picker."""

from hypomine.instants import clock_text
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.table import Cell, Cells, TextTable
from hypomine_app.widgets.theme import theme

_MARKS = {"new": "", "reviewed": "✓ ", "rejected": "✕ "}


class EventList(TextTable):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(["Event", "Picks", "Up (m)"])
        self._session = session = bench.session
        session.events_changed.connect(self._fill)
        session.summary_changed.connect(self.repaint_row)
        session.event_selected.connect(self._follow)
        self.row_clicked.connect(self._choose)
        self._fill()

    def _fill(self) -> None:
        self.show_lazily(len(self._session.summaries), self._cells)
        self._follow()

    def _cells(self, row: int) -> Cells:
        summary = self._session.summaries[row]
        when = "No time" if summary.time is None else f"{clock_text(summary.time)} UTC"
        metres = self._session.precision.shown
        tip = f"{when}\n{summary.picks} picks, {summary.directions} directions"
        tip += "" if summary.has_record else "\nNo record"
        colour = theme().muted if summary.status == "rejected" else None
        return [
            Cell(_MARKS[summary.status] + summary.name, colour, tip),
            Cell(str(summary.picks or "none"), None if summary.picks else theme().accent, tip),
            Cell("" if summary.up is None else metres(summary.up), None, summary.method or ""),
        ]

    def _follow(self) -> None:
        self.highlight(self._session.row)

    def _choose(self, row: int) -> None:
        if row != self._session.row:
            self._session.select(self._session.summaries[row].name)
