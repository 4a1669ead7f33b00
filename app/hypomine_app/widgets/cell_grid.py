"""A table of text that is typed in, copied and pasted like a spreadsheet."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QPainter
from PySide6.QtWidgets import (
    QApplication,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
)

from hypomine.errors import InputError
from hypomine_app.widgets.cells import Heading, Problems, Rows, block_text, pasted_cells
from hypomine_app.widgets.controls import plain_tip
from hypomine_app.widgets.drawing import LEFT, RIGHT, pen
from hypomine_app.widgets.table import Index
from hypomine_app.widgets.theme import theme, tint

_NARROWEST, _WIDEST = 84, 230


class _Marks(QStyledItemDelegate):
    """Drawn over the cell, so that a selection does not hide the mark."""

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, option, index)
        if index.data(Qt.ItemDataRole.ToolTipRole):
            painter.save()
            painter.setPen(pen(theme().warning, 2))
            painter.setBrush(tint(theme().warning, 0.15))
            painter.drawRect(option.rect.adjusted(1, 1, -1, -1))
            painter.restore()


class CellGrid(QTableWidget):
    """`edited` comes once for each change, however many cells it touched."""

    edited = Signal()
    retyped = Signal(int, str, str)
    rows_removed = Signal()
    refused = Signal(str)

    def __init__(self, headings: Sequence[Heading], rows: Rows) -> None:
        super().__init__(0, len(headings))
        self.headings = headings
        self.rows: Rows = []
        self.problems: Problems = {}
        self.setItemDelegate(_Marks(self))
        self.setWordWrap(False)
        self.setStyleSheet(f"QTableView {{ gridline-color: {theme().rule}; }}")
        self.setSelectionMode(QTableWidget.SelectionMode.ContiguousSelection)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setStretchLastSection(not headings[-1].numeric)
        self.horizontalHeader().setHighlightSections(False)
        for column, heading in enumerate(headings):
            item = self._new_item(column, heading.title)
            item.setToolTip(heading.tip)
            self.setHorizontalHeaderItem(column, item)
        self.set_rows(rows)
        self.itemChanged.connect(self._take_typing)

    def _new_item(self, column: int, text: str) -> QTableWidgetItem:
        item = QTableWidgetItem(text)
        item.setTextAlignment(RIGHT if self.headings[column].numeric else LEFT)
        return item

    def set_rows(self, rows: Rows) -> None:
        # An empty table keeps one blank row to type or paste in.
        self.rows = [list(row) for row in rows] or [self._blank()]
        self.problems = {}
        current = max(self.currentRow(), 0), max(self.currentColumn(), 0)
        self.blockSignals(True)
        self.setRowCount(len(self.rows))
        for row, texts in enumerate(self.rows):
            for column, text in enumerate(texts):
                self.setItem(row, column, self._new_item(column, text))
        self.setCurrentCell(min(current[0], len(self.rows) - 1), current[1])
        self.blockSignals(False)
        self._fit_columns()
        self.edited.emit()

    def _blank(self) -> list[str]:
        return [""] * len(self.headings)

    def _fit_columns(self) -> None:
        measure = self.fontMetrics().horizontalAdvance
        for column, heading in enumerate(self.headings):
            widest = max(map(measure, [heading.title, *(row[column] for row in self.rows)]))
            self.setColumnWidth(column, min(max(widest + 16, _NARROWEST), _WIDEST))

    def _take_typing(self, item: QTableWidgetItem) -> None:
        row, column, text = item.row(), item.column(), item.text().strip()
        old = self.rows[row][column]
        if item.text() != old and text != old:
            self.rows[row][column] = text
            self._fit_columns()
            self.retyped.emit(column, old, text)
            self.edited.emit()

    def mark(self, problems: Problems) -> None:
        changed, self.problems = self.problems | problems, problems
        for place in changed:
            if item := self.item(*place):
                item.setToolTip(plain_tip(problems.get(place, "")))

    def finish_typing(self) -> None:
        editor = self.viewport().focusWidget()
        if self.state() == QTableWidget.State.EditingState and isinstance(editor, QLineEdit):
            self.commitData(editor)
            self.closeEditor(editor, QStyledItemDelegate.EndEditHint.NoHint)

    def _selected(self) -> tuple[range, range]:
        chosen = self.selectedIndexes() or [self.currentIndex()]
        rows, columns = [each.row() for each in chosen], [each.column() for each in chosen]
        return range(min(rows), max(rows) + 1), range(min(columns), max(columns) + 1)

    def add_row(self) -> None:
        self.finish_typing()
        below = self.currentRow() + 1
        self.set_rows([*self.rows[:below], self._blank(), *self.rows[below:]])
        self.setCurrentCell(below, 0)
        self.setFocus()

    def remove_rows(self) -> None:
        self.finish_typing()
        gone, _ = self._selected()
        self.setCurrentCell(gone.start, self.currentColumn())
        self.clearSelection()
        self.set_rows([row for i, row in enumerate(self.rows) if i not in gone])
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
        self.set_rows(rows)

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
