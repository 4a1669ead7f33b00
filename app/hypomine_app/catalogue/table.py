"""The sortable table of the events that pass the filter."""

from functools import partial

import numpy as np
from PySide6.QtCore import QItemSelection, QItemSelectionModel, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QMenu

from hypomine_app.catalogue.columns import USUAL, columns_of, own_name
from hypomine_app.state.preferences import recall, remember
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.table import Cell, Cells, TextTable
from hypomine_app.widgets.theme import theme

# Qt takes a selection as runs of rows, and is slow with more than this.
_MOST_RUNS = 2000
_STALE = "the sensors or the velocity model have changed since its origin was made."


class CatalogueTable(TextTable):
    def __init__(self, bench: Workbench) -> None:
        super().__init__([])
        self._session, self._catalogue, self._following = bench.session, bench.catalogue, False
        self._columns = columns_of(self._session)
        self.keys: list[str] = []
        self._chosen: list[str] | None = recall("catalogue columns")
        self._widest: list[Cells] = []
        self._measured: object = None
        self.setSelectionMode(TextTable.SelectionMode.ExtendedSelection)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.column_menu = QMenu(self)
        self.column_menu.aboutToShow.connect(self._offer_columns)
        header = self.horizontalHeader()
        # With the table's own, each heading would ask about every selected row as it is painted.
        header.setSelectionModel(QItemSelectionModel(self.model(), self))
        header.sectionClicked.connect(lambda place: self._catalogue.sort_by(self.keys[place]))
        header.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        header.customContextMenuRequested.connect(
            lambda point: self.column_menu.popup(header.mapToGlobal(point))
        )
        self.horizontalScrollBar().valueChanged.connect(self._share_width)
        self.selectionModel().selectionChanged.connect(self._report)
        self._catalogue.changed.connect(self._fill)
        self._stale = bench.stale
        self._stale.changed.connect(self._fill)
        self._catalogue.selection_changed.connect(self._follow)

    def showEvent(self, event: QShowEvent) -> None:
        self._fill()

    def _offer_columns(self) -> None:
        self.column_menu.clear()
        for key, column in self._columns.items():
            action = self.column_menu.addAction(column.title or column.heading)
            action.setCheckable(True)
            action.setChecked(key in self.keys)
            action.setEnabled(self.keys != [key])
            action.triggered.connect(partial(self._toggle, key))
        self.column_menu.addSeparator()
        self.column_menu.addAction("Usual columns", partial(self._choose, None))

    def _toggle(self, key: str, *_: object) -> None:
        self._choose(sorted({*self.keys} ^ {key}))

    def _choose(self, keys: list[str] | None) -> None:
        self._chosen, self._measured = keys, None
        remember("catalogue columns", keys)
        self._fill()

    def _longest(self, key: str) -> list[int]:
        """The rows that may need the widest cell. None, if the column is empty."""
        values = self._catalogue.column(key)
        if values.dtype != object:
            known = not np.isnan(values).all()
            return [int(np.nanargmin(values)), int(np.nanargmax(values))] if known else []
        words = values.tolist()
        if key == "name":
            # The test is slow, so a sample speaks for those as long as a date and time.
            lengths = np.fromiter(map(len, words), int, len(words))
            sample = range(0, len(words), len(words) // 300 + 1)
            lengths[lengths == len("2024-03-01T06:00:00.000")] = 0
            named = [row for row in sample if own_name(words[row])]
            return named[:1] + ([int(lengths.argmax())] if lengths.any() else [])
        return [words.index(word) for word in sorted(filter(None, set(words)), key=len)[-3:]]

    def _measure(self) -> None:
        """Until the analyst chooses, the usual columns are shown, less those that are empty."""
        summaries = self._session.summaries
        if self._measured != (state := (id(summaries), len(summaries), summaries.edits)):
            self._measured, self._columns = state, columns_of(self._session)
            chosen = [key for key in self._columns if key in (self._chosen or ())]
            rows = {key: self._longest(key) for key in chosen or USUAL}
            self.keys = chosen or [key for key in USUAL if rows[key] or key == "time"]
            self._widest = [self._cells(row) for row in set().union(*rows.values())]

    def _cells(self, row: int) -> Cells:
        summary, column = self._session.summaries[row], self._catalogue.column
        values = (
            getattr(summary, k) if k in summary._fields else column(k)[row] for k in self.keys
        )
        texts = (self._columns[key].text(v) for key, v in zip(self.keys, values, strict=True))
        if summary.name not in self._stale.names:
            return [Cell(text, None, summary.name) for text in texts]
        marked = (
            x + ", stale" * (key == "status") for key, x in zip(self.keys, texts, strict=True)
        )
        return [Cell(text, theme().warning, f"{summary.name}: {_STALE}") for text in marked]

    def _fill(self) -> None:
        if not self.isVisible():
            return
        self._measure()
        shown, (key, descending) = self._catalogue.shown, self._catalogue.sorting
        own = [self._columns[each] for each in self.keys]
        arrow = " ▾" if descending else " ▴"
        headings = [c.heading + arrow * (k == key) for k, c in zip(self.keys, own, strict=True)]
        self.set_headings(headings, sum(each.is_text for each in own))
        stale = self._session.summaries.rows_of(self._stale.names)[:20] if self._stale.names else ()
        widest = [*self._widest, *map(self._cells, stale)]
        self.show_lazily(len(shown), lambda place: self._cells(shown[place]), widest)
        self._follow()

    def _share_width(self) -> None:
        """A column is shown whole or not at all: cut short, 2.1e3 would read as 2.1."""
        room, first = self.viewport().width(), self.horizontalScrollBar().value()
        widths = np.array(self._widths, int)
        if fitting := int((widths[first:].cumsum() <= room).sum()):
            own = widths[first : first + fitting]
            each, odd = divmod(room - own.sum(), fitting)
            own += each + (np.arange(fitting) < odd)
        for column, width in enumerate(widths.tolist()):
            self.setColumnWidth(column, width)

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
        chosen = np.isin(self._catalogue.shown, self._catalogue.selected, kind="table")
        model = self.model()
        selection = QItemSelection()
        runs = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
        for first, stop in runs[:_MOST_RUNS].tolist():
            selection.select(model.index(first, 0), model.index(stop - 1, len(self.keys) - 1))
        self._following = True
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._following = False
        if len(runs):
            self.scrollTo(model.index(int(runs[0, 0]), self.horizontalScrollBar().value()))
