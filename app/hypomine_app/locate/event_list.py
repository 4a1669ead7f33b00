"""The queue of events beside the picker, and the box that searches it."""

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRect, Qt, QTimer
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QHeaderView, QLineEdit, QStyledItemDelegate, QStyleOptionViewItem

from hypomine.errors import RefusedError
from hypomine.events.flags import reasons
from hypomine.events.review import moment_magnitude
from hypomine.instants import clock_text
from hypomine_app.state.locate.queue import large_from, queued
from hypomine_app.state.locate.search import matching
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import label, tool_button
from hypomine_app.widgets.drawing import LEFT, small
from hypomine_app.widgets.table import Cell, Cells, Index, TextTable
from hypomine_app.widgets.theme import theme

_MARKS = {"new": "", "reviewed": "✓", "rejected": "✕"}
_SEARCH_TIP = (
    "Part of a name, status, type, panel or flag; a date such as 2024-03; a time such as 17:44;\n"
    "or a magnitude such as >1.5. Return opens the first match, and Esc clears. (Ctrl+F)"
)
_QUEUE_TIP = "Large and flagged events first, or else all by time. Q opens the next to review."
# With more events than this, a search waits for a pause in the typing.
_MANY, _PAUSE_MS = 20_000, 200


class _SearchBox(QLineEdit):
    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.clear()
            self.clearFocus()
        else:
            super().keyPressEvent(event)


class _FirstLine(QStyledItemDelegate):
    """In a row of two lines, the cells keep to the first."""

    def initStyleOption(self, option: QStyleOptionViewItem, index: Index) -> None:
        super().initStyleOption(option, index)
        if option.rect.height() > 1.6 * option.fontMetrics.height():
            option.displayAlignment &= ~Qt.AlignmentFlag.AlignVCenter
            option.displayAlignment |= Qt.AlignmentFlag.AlignTop


class EventList(TextTable):
    """The rows keep their places while their events are edited, and until the list is renewed."""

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
        self.queue = tool_button("Queue", _QUEUE_TIP, self._switch, True)
        self.queue.setChecked(self._session.view.get("queue", True))
        self._large, self._passed = np.inf, set[str]()
        self.setItemDelegate(_FirstLine(self))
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

    def _switch(self) -> None:
        self._session.view["queue"] = self.queue.isChecked()
        self._fill()

    def _fill(self) -> None:
        self._pause.stop()
        total, text = len(self._session.summaries), self.search.text().strip()
        self._shown = matching(self._catalogue.columns, text) if text else np.arange(total)
        self._large = large_from(self._catalogue.columns, self._session.project.alarm.magnitude)
        if self.queue.isChecked():
            self._shown = queued(self._catalogue.columns, self._shown, self._large)
        self._session.listed = self._shown
        self.count.setText(f"{len(self._shown):,} found" if text else f"{total:,}")
        self.show_lazily(len(self._shown), self._cells)
        self._follow()

    def _cells(self, place: int) -> Cells:
        each = self._session.summaries[self._shown[place]]
        tip = f"{each.name}, {each.status}\n{each.picks} picks, {each.directions} directions"
        tip += "" if each.up is None else f"\nElevation {self._session.precision.shown(each.up)} m"
        tip += "" if each.has_record else "\nNo record"
        tip += "".join(f"\n{meaning}" for meaning in reasons(each.flags).values())
        colour = theme().muted if each.status == "rejected" else None
        size = "" if each.moment is None else f"{moment_magnitude(each.moment):z.1f}"
        unpicked = each.has_record and not each.picks
        return [
            Cell("" if each.time is None else clock_text(each.time), colour, tip),
            Cell(size.replace("-", "−"), colour, tip),
            Cell(str(each.picks or "none"), theme().accent if unpicked else colour, tip),
            Cell(f"{_MARKS[each.status]} {each.name}".strip(), colour, tip),
        ]

    def reasons_at(self, place: int) -> str:
        """Why it is ahead in the queue."""
        each = self._session.summaries[self._shown[place]]
        large = ["large"] * ((each.moment or 0) >= self._large)
        words = ", ".join([*large, *reasons(each.flags)] * (each.status == "new"))
        kind = f"{each.kind}{'?' if each.proposed else ':'} " * (each.kind != "tremor")
        return words and f"⚑ {kind}{words}"

    def paintEvent(self, event: QPaintEvent) -> None:
        """Reasons take a second line. Only the rows in view are given one, since there are many."""
        line, place, notes = self.verticalHeader().defaultSectionSize(), max(self.rowAt(0), 0), {}
        while place < len(self._shown) and self.rowViewportPosition(place) < self.height():
            notes[place] = self.reasons_at(place)
            self.setRowHeight(place, 2 * line - 7 if notes[place] else line)
            place += 1
        super().paintEvent(event)
        with QPainter(self.viewport()) as painter:
            painter.setFont(small(self.font()))
            painter.setPen(QColor(theme().warning))
            width, cut = self.viewport().width() - 8, painter.fontMetrics().elidedText
            for place, words in notes.items():
                box = QRect(4, self.rowViewportPosition(place) + line - 7, width, line - 1)
                painter.drawText(box, LEFT, cut(words, Qt.TextElideMode.ElideRight, width))

    def _place_of(self, row: int | None) -> int | None:
        places = np.flatnonzero(self._shown == (-1 if row is None else row))
        return int(places[0]) if len(places) else None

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
        place = self._place_of(self._session.row)
        self._choose(0 if place is None else place + events)

    def open_next(self) -> None:
        """The first in the queue that awaits review. Those passed over come again at the end."""
        columns, current = self._catalogue.columns, self._session.current
        rows = self._shown[(columns["status"] == "new")[self._shown]]
        self._passed |= {current.name} if current else set()
        waiting = queued(columns, np.sort(rows), self._large)[: len(self._passed) + 1]
        names = columns["name"][waiting].tolist()
        if not names:
            raise RefusedError("No event in the list awaits review.")
        if self._passed.issuperset(names):
            self._passed.clear()
        self._session.select(next(name for name in names if name not in self._passed))
