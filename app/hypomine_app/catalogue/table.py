"""The sortable table of the events that pass the filter."""

import numpy as np
from PySide6.QtCore import QItemSelection, QItemSelectionModel, Qt
from PySide6.QtGui import QShowEvent

from hypomine.events.review import moment_magnitude
from hypomine.instants import clock_text
from hypomine.mine.precision import Precision
from hypomine.project.summaries import EventSummary
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.table import Cells, TextTable

_COLUMNS = {
    "name": "Event",
    "time": "Time (UTC)",
    "status": "Status",
    "kind": "Type",
    "up": "Up (m)",
    "up_error": "± (m)",
    "energy": "Energy (J)",
    "moment": "Mw",
    "panel": "Panel",
}
# Qt takes a selection as runs of rows, and is slow with more than this.
_MOST_RUNS = 2000


class CatalogueTable(TextTable):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(list(_COLUMNS.values()), left=4)
        self._session, self._catalogue, self._following = bench.session, bench.catalogue, False
        self.setSelectionMode(TextTable.SelectionMode.ExtendedSelection)
        self.horizontalHeader().sectionClicked.connect(self._sort)
        self.horizontalHeader().setSortIndicatorShown(True)
        self.selectionModel().selectionChanged.connect(self._report)
        self._catalogue.changed.connect(self._fill)
        self._catalogue.selection_changed.connect(self._follow)

    def showEvent(self, event: QShowEvent) -> None:
        self._fill()

    def _sort(self, column: int) -> None:
        self._catalogue.sort_by(list(_COLUMNS)[column])

    def _fill(self) -> None:
        if self.isVisible():
            shown = self._catalogue.shown
            summaries = self._session.summaries
            key, descending = self._catalogue.sorting
            precision = self._session.precision
            self.show_lazily(len(shown), lambda place: _cells(summaries[shown[place]], precision))
            self.horizontalHeader().setSortIndicator(
                list(_COLUMNS).index(key), Qt.SortOrder(int(descending))
            )
            self._follow()

    def _report(self) -> None:
        if not self._following:
            runs = [np.arange(r.top(), r.bottom() + 1) for r in self.selectionModel().selection()]  # type: ignore[attr-defined]
            self._following = True
            try:
                self._catalogue.select(self._catalogue.shown[np.concatenate(runs)] if runs else [])
            finally:
                self._following = False

    def _follow(self) -> None:
        if self._following or not self.isVisible():
            return
        chosen = np.isin(self._catalogue.shown, self._catalogue.selected)
        model = self.model()
        selection = QItemSelection()
        runs = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
        for first, stop in runs[:_MOST_RUNS].tolist():
            selection.select(model.index(first, 0), model.index(stop - 1, len(_COLUMNS) - 1))
        self._following = True
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._following = False
        if len(runs):
            self.scrollTo(model.index(int(runs[0, 0]), 0))


def _cells(each: EventSummary, precision: Precision) -> Cells:
    return [
        each.name,
        "" if each.time is None else clock_text(each.time)[:16],
        each.status,
        each.kind,
        "" if each.up is None else precision.shown(each.up),
        "" if each.up_error is None else precision.shown(each.up_error),
        "" if each.energy is None else f"{each.energy:.1e}".replace("e+0", "e"),
        "" if each.moment is None else f"{moment_magnitude(each.moment):.1f}",
        each.panel,
    ]
