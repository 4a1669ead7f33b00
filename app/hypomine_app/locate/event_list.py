"""The list of events beside the picker, and the box that searches it."""

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QHeaderView, QLineEdit

from hypomine.events.review import moment_magnitude
from hypomine.instants import clock_text
from hypomine_app.state.locate.search import matching
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import label
from hypomine_app.widgets.table import Cell, Cells, TextTable
from hypomine_app.widgets.theme import theme

_MARKS = {"new": "", "reviewed": "✓", "rejected": "✕"}
_SEARCH_TIP = (
    "Part of a name, status, type or panel; a date such as 2024-03; a time such as 17:44;\n"
    "or a magnitude such as >1.5. Return opens the first match, and Esc clears. (Ctrl+F)"
)
# With more events than this, a search waits for a pause in the typing.
_MANY, _PAUSE_MS = 20_000, 200


class _SearchBox(QLineEdit):
    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.clear()
            self.clearFocus()
        else:
            super().keyPressEvent(event)


class EventList(TextTable):
    """The matches stay as they are until the search changes, however their events are edited."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(["Time (UTC)", "Mw", "Picks", "Event"])
        self._session, self._catalogue = bench.session, bench.catalogue
        self._shown: NDArray[np.intp] = np.zeros(0, np.intp)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.horizontalHeader().setStretchLastSection(False)
        self.horizontalHeader().setSectionResizeMode(3, QHeaderView.ResizeMode.Stretch)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.search = _SearchBox(placeholderText="Search: name, date, >1.5")
        self.search.setToolTip(_SEARCH_TIP)
        self.search.setClearButtonEnabled(True)
        self.search.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.count = label(role="muted")
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._fill)
        self.search.textChanged.connect(self._typed)
        self.search.returnPressed.connect(self._open_first)
        self._session.events_changed.connect(self._fill)
        self._session.summary_changed.connect(self._repaint)
        self._session.event_selected.connect(self._follow)
        self.row_clicked.connect(self._choose)
        self._fill()

    def _typed(self) -> None:
        self._pause.start() if len(self._session.summaries) > _MANY else self._fill()

    def _fill(self) -> None:
        self._pause.stop()
        total, text = len(self._session.summaries), self.search.text().strip()
        self._shown = matching(self._catalogue.columns, text) if text else np.arange(total)
        self._session.found = self._shown if text else None
        self.count.setText(f"{len(self._shown):,} found" if text else f"{total:,}")
        self.show_lazily(len(self._shown), self._cells)
        self._follow()

    def _cells(self, place: int) -> Cells:
        each = self._session.summaries[self._shown[place]]
        tip = f"{each.name}, {each.status}\n{each.picks} picks, {each.directions} directions"
        tip += "" if each.up is None else f"\nElevation {self._session.precision.shown(each.up)} m"
        tip += "" if each.has_record else "\nNo record"
        colour = theme().muted if each.status == "rejected" else None
        size = "" if each.moment is None else f"{moment_magnitude(each.moment):z.1f}"
        unpicked = each.has_record and not each.picks
        return [
            Cell("" if each.time is None else clock_text(each.time), colour, tip),
            Cell(size.replace("-", "−"), colour, tip),
            Cell(str(each.picks or "none"), theme().accent if unpicked else colour, tip),
            Cell(f"{_MARKS[each.status]} {each.name}".strip(), colour, tip),
        ]

    def _place_of(self, row: int | None) -> int | None:
        place = int(np.searchsorted(self._shown, row or 0))
        return place if place < len(self._shown) and self._shown[place] == row else None

    def _repaint(self, row: int) -> None:
        if (place := self._place_of(row)) is not None:
            self.repaint_row(place)

    def _follow(self) -> None:
        self.highlight(self._place_of(self._session.row))

    def _choose(self, place: int) -> None:
        self.search.clearFocus()
        if 0 <= place < len(self._shown) and self._shown[place] != self._session.row:
            self._session.select(self._session.summaries[self._shown[place]].name)

    def _open_first(self) -> None:
        self._fill()
        self._choose(0) if self.search.text().strip() else self.search.clearFocus()

    def step(self, events: int) -> None:
        """To the next or the previous of those listed."""
        row = self._session.row or 0
        later = int(np.searchsorted(self._shown, row, "right" if events > 0 else "left"))
        self._choose(later + events - (events > 0))
