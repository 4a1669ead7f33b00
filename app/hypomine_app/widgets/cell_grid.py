"""A table of text that is typed in, copied and pasted like a spreadsheet."""

from collections.abc import Callable, Iterable, Sequence
from operator import eq

from PySide6.QtCore import QObject, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QPainter, QShortcut
from PySide6.QtWidgets import (
    QApplication,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from hypomine.errors import InputError
from hypomine_app.widgets.cells import (
    Heading,
    Problems,
    Rows,
    block_text,
    pasted_cells,
    rounded_text,
)
from hypomine_app.widgets.controls import plain_tip
from hypomine_app.widgets.drawing import LEFT, RIGHT, pen
from hypomine_app.widgets.table import Index
from hypomine_app.widgets.theme import theme, tint

_NARROWEST, _WIDEST = 84, 230
# With more columns than this, headings take two lines and columns no more room than they need.
_MANY = 8
Derived = tuple[Heading, Callable[[list[str]], str]]


class _Marks(QStyledItemDelegate):
    """Drawn over the cell, so that a selection does not hide the mark."""

    def __init__(self, grid: "CellGrid") -> None:
        super().__init__(grid)
        self._grid = grid

    def initStyleOption(self, option: QStyleOptionViewItem, index: Index) -> None:
        super().initStyleOption(option, index)
        option.text = self._grid.shown(index.row(), index.column())

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, option, index)
        place = index.row(), index.column()
        bad = place in self._grid.problems
        if bad or place in self._grid.changes:
            colour = theme().warning if bad else theme().accent
            painter.save()
            painter.setPen(pen(colour, 2 if bad else 1))
            painter.setBrush(tint(colour, 0.15))
            painter.drawRect(option.rect.adjusted(1, 1, -1, -1))
            painter.restore()


def _changes(first: Rows, rows: Rows) -> dict[tuple[int, int], str]:
    """What each changed cell held. A row stems from one that begins alike, or stood there."""
    now, was = set(map(tuple, rows)), set(map(tuple, first))
    lost = {row: cells for row, cells in enumerate(first) if tuple(cells) not in now}
    named: dict[str, Rows] = {}
    for cells in lost.values():
        named.setdefault(cells[0], []).append(cells)
    changes: dict[tuple[int, int], str] = {}
    for row, cells in enumerate(rows):
        if tuple(cells) not in was:
            rivals = named.get(cells[0]) or [lost.get(row, [""] * len(cells))]
            old = max(rivals, key=lambda other: sum(map(eq, other, cells)))
            changes |= {(row, i): text for i, text in enumerate(old) if text != cells[i]}
    return changes


class CellGrid(QTableWidget):
    """`edited` comes once for each change, however many cells it touched.

    `editing` comes before each of the analyst's own. `derived` is a last column that is worked
    out from each row, and is no part of `rows`.
    """

    editing = Signal()
    edited = Signal()
    retyped = Signal(int, str, str)
    rows_removed = Signal()
    refused = Signal(str)

    def __init__(
        self, headings: Sequence[Heading], rows: Rows, derived: Derived | None = None
    ) -> None:
        titled = [*headings, derived[0]] if derived else headings
        super().__init__(0, len(titled))
        self.headings, self._titled, self._first = headings, titled, rows
        self._derive = derived[1] if derived else None
        self.changes: dict[tuple[int, int], str] = {}
        self.rows: Rows = []
        self.problems: Problems = {}
        self.setItemDelegate(_Marks(self))
        self.setWordWrap(False)
        self.setStyleSheet(f"QTableView {{ gridline-color: {theme().rule}; }}")
        self.setSelectionMode(QTableWidget.SelectionMode.ContiguousSelection)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setStretchLastSection(not titled[-1].numeric)
        self.horizontalHeader().setHighlightSections(False)
        for column, heading in enumerate(titled):
            item = self._new_item(column, self._title(heading))
            item.setToolTip(heading.tip)
            self.setHorizontalHeaderItem(column, item)
        self.set_rows(rows)
        self.itemChanged.connect(self._take_typing)

    def _title(self, heading: Heading) -> str:
        if len(self.headings) <= _MANY:
            return heading.title
        words = heading.title.split(" ")
        breaks = (f"{' '.join(words[:i])}\n{' '.join(words[i:])}" for i in range(1, len(words)))
        return min(breaks, key=lambda text: max(map(len, text.split("\n"))), default=heading.title)

    def _new_item(self, column: int, text: str) -> QTableWidgetItem:
        item = QTableWidgetItem(text)
        item.setTextAlignment(RIGHT if self._titled[column].numeric else LEFT)
        return item

    def set_rows(self, rows: Rows) -> None:
        # An empty table keeps one blank row to type or paste in.
        self.rows = [list(row) for row in rows] or [self._blank()]
        self.problems, self.changes = {}, {}
        current = max(self.currentRow(), 0), max(self.currentColumn(), 0)
        self.blockSignals(True)
        self.setRowCount(len(self.rows))
        for row, texts in enumerate(self.rows):
            for column, text in enumerate(texts):
                self.setItem(row, column, self._new_item(column, text))
            if self._derive:
                self.setItem(row, len(texts), item := self._new_item(len(texts), ""))
                item.setFlags(Qt.ItemFlag.NoItemFlags)
        self.setCurrentCell(min(current[0], len(self.rows) - 1), current[1])
        self.blockSignals(False)
        self._note_changes()
        self.edited.emit()

    def replace_rows(self, rows: Rows) -> None:
        """As the analyst's own edit."""
        self.editing.emit()
        self.set_rows(rows)

    def shown(self, row: int, column: int) -> str:
        if row >= len(self.rows):
            return ""
        if self._derive and column == len(self.headings):
            return self._derive(self.rows[row])
        text, heading = self.rows[row][column], self.headings[column]
        return rounded_text(text, heading.digits) if heading.numeric else text

    def _note_changes(self) -> None:
        before, self.changes = self.changes, _changes(self._first, self.rows)
        self._explain(before | self.changes)
        self._fit_columns()

    def _explain(self, places: Iterable[tuple[int, int]]) -> None:
        with QSignalBlocker(self):
            for place in places:
                was = f"Was {self.changes[place] or 'empty'}" if place in self.changes else ""
                if item := self.item(*place):
                    item.setToolTip(plain_tip(self.problems.get(place, was)))
        self.viewport().update()

    def _blank(self) -> list[str]:
        return [""] * len(self.headings)

    def _fit_columns(self) -> None:
        measure = self.fontMetrics().horizontalAdvance
        for column, heading in enumerate(self._titled):
            texts = {self.shown(row, column) for row in range(len(self.rows))}
            widest = max(map(measure, [*self._title(heading).split("\n"), *texts]))
            least = _NARROWEST * (len(self.headings) <= _MANY)
            self.setColumnWidth(column, min(max(widest + 16, least), _WIDEST))

    def _take_typing(self, item: QTableWidgetItem) -> None:
        row, column, text = item.row(), item.column(), item.text().strip()
        old = self.rows[row][column]
        if item.text() != old and text != old:
            self.editing.emit()
            self.rows[row][column] = text
            self._note_changes()
            self.retyped.emit(column, old, text)
            self.edited.emit()

    def mark(self, problems: Problems) -> None:
        changed, self.problems = self.problems | problems, problems
        self._explain(changed)

    def finish_typing(self) -> None:
        editor = self.viewport().focusWidget()
        if self.state() == QTableWidget.State.EditingState and isinstance(editor, QLineEdit):
            self.commitData(editor)
            self.closeEditor(editor, QStyledItemDelegate.EndEditHint.NoHint)

    def _selected(self) -> tuple[range, range]:
        chosen = self.selectedIndexes() or [self.currentIndex()]
        rows, columns = [each.row() for each in chosen], [each.column() for each in chosen]
        return range(min(rows), max(rows) + 1), range(len(self.headings))[
            min(columns) : max(columns) + 1
        ]

    def add_row(self) -> None:
        self.finish_typing()
        below = self.currentRow() + 1
        self.replace_rows([*self.rows[:below], self._blank(), *self.rows[below:]])
        self.setCurrentCell(below, 0)
        self.setFocus()

    def remove_rows(self) -> None:
        self.finish_typing()
        gone, _ = self._selected()
        self.setCurrentCell(gone.start, self.currentColumn())
        self.clearSelection()
        self.replace_rows([row for i, row in enumerate(self.rows) if i not in gone])
        self.rows_removed.emit()

    def _copy(self) -> None:
        rows, columns = self._selected()
        QApplication.clipboard().setText(
            block_text([[self.rows[i][j] for j in columns] for i in rows])
        )

    def _paste(self) -> None:
        rows, columns = self._selected()
        try:
            block = pasted_cells(QApplication.clipboard().text(), self.headings, columns.start)
        except InputError as error:
            self.refused.emit(str(error))
            return
        if len(block) == 1 and list(block[0]) == [columns.start]:
            self._fill(block[0][columns.start])
        else:
            self._write(rows.start, block)

    def _fill(self, text: str) -> None:
        rows, columns = self._selected()
        self._write(rows.start, [dict.fromkeys(columns, text) for _ in rows])

    def _write(self, top: int, block: list[dict[int, str]]) -> None:
        rows = [list(row) for row in self.rows]
        rows += [self._blank() for _ in range(top + len(block) - len(rows))]
        for row, cells in zip(rows[top:], block, strict=False):
            for column, text in cells.items():
                row[column] = text
        self.replace_rows(rows)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        keys = QKeySequence.StandardKey
        if event.matches(keys.Copy):
            self._copy()
        elif event.matches(keys.Paste):
            self._paste()
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self._fill("")
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            # Left to Qt, it would press OK.
            self.finish_typing()
            below = min(self.currentRow() + 1, self.rowCount() - 1)
            self.setCurrentCell(below, self.currentColumn())
        else:
            super().keyPressEvent(event)
            return
        event.accept()


class GridHistory(QObject):
    """Undo and redo in a dialog's tables. What follows an edit in another table goes with it."""

    changed_in = Signal(int)

    def __init__(self, dialog: QWidget, *grids: CellGrid) -> None:
        super().__init__(dialog)
        self._grids = grids
        self._done: list[list[Rows]] = []
        self._undone: list[list[Rows]] = []
        for grid in grids:
            grid.editing.connect(self._note)
        for keys, step in (
            ("Ctrl+Z", self.undo),
            ("Ctrl+Shift+Z", self.redo),
            ("Ctrl+Y", self.redo),
        ):
            QShortcut(QKeySequence(keys), dialog).activated.connect(step)

    def _now(self) -> list[Rows]:
        return [[list(row) for row in grid.rows] for grid in self._grids]

    def _note(self) -> None:
        self._done.append(self._now())
        self._undone.clear()

    def undo(self) -> None:
        self._step(self._done, self._undone)

    def redo(self) -> None:
        self._step(self._undone, self._done)

    def _step(self, source: list[list[Rows]], sink: list[list[Rows]]) -> None:
        now = self._now()
        while source and source[-1] == now:
            source.pop()
        if source:
            sink.append(now)
            then = source.pop()
            changed = [place for place, rows in enumerate(then) if rows != now[place]]
            for place in changed:
                self._grids[place].set_rows(then[place])
            self.changed_in.emit(changed[0])
