"""A read-only table of text."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QTableView

from hypomine_app.widgets.controls import plain_tip
from hypomine_app.widgets.drawing import LEFT, RIGHT

Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_COLOURS = _Role.ForegroundRole, _Role.BackgroundRole
_ANSWERED = frozenset(
    map(int, (_Role.DisplayRole, _Role.ToolTipRole, _Role.CheckStateRole, *_COLOURS))
)
_ALIGNMENT = int(_Role.TextAlignmentRole)
# A table wider than this scrolls, and does not push its neighbours aside.
_WIDEST_NEEDED = 270
_ROWS_MEASURED = 80
# A column that may be cut short keeps this many pixels.
_SHORTEST = 90


class Cell(NamedTuple):
    text: str
    colour: str | None = None
    tip: str = ""
    fill: str | None = None
    ticked: bool | None = None


Cells = Sequence[Cell | str]


class _Rows(QAbstractTableModel):
    def __init__(self, headings: Sequence[str], left: int) -> None:
        super().__init__()
        self.headings, self.left, self.count = headings, left, 0
        self.tips: Sequence[str] = ()
        self.cells_of: Callable[[int], Cells] = lambda row: ()
        self._last: tuple[object, int, Cells] = None, 0, ()

    def forget(self) -> None:
        self._last = None, 0, ()

    def rowCount(self, parent: Index | None = None) -> int:
        return self.count

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Horizontal and role == _Role.DisplayRole:
            return self.headings[section]
        if role == _Role.ToolTipRole and self.tips:
            return self.tips[section]
        return self._alignment(section) if role == _Role.TextAlignmentRole else None

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        return LEFT if column < self.left else RIGHT

    def data(self, index: Index, role: int = 0) -> Any:
        if role not in _ANSWERED:
            return self._alignment(index.column()) if role == _ALIGNMENT else None
        # Qt asks several times for each cell of a row, one after the other.
        if self._last[:2] != (self.cells_of, index.row()):
            self._last = self.cells_of, index.row(), self.cells_of(index.row())
        cell = self._last[2][index.column()]
        cell = Cell(cell) if isinstance(cell, str) else cell
        if role in _COLOURS:
            colour = cell.colour if role == _Role.ForegroundRole else cell.fill
            return QColor(colour) if colour else None
        if role == _Role.CheckStateRole:
            state = Qt.CheckState.Checked if cell.ticked else Qt.CheckState.Unchecked
            return None if cell.ticked is None else state
        return cell.text if role == _Role.DisplayRole else plain_tip(cell.tip)


class TextTable(QTableView):
    """The first `left` columns are text, and the rest numbers. Rows are made as they are seen."""

    row_clicked = Signal(int)

    def __init__(self, headings: Sequence[str], left: int = 1) -> None:
        super().__init__()
        self._rows = _Rows(headings, left)
        self._widths: list[int] = []
        self._shortened: int | None = None
        self._padding = 10
        self.setModel(self._rows)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(10)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setMinimumSectionSize(20)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        header.setStretchLastSection(True)
        self.pressed.connect(self._report_click)

    def _report_click(self, index: QModelIndex) -> None:
        self.row_clicked.emit(index.row())

    def show_rows(self, rows: Sequence[Cells]) -> None:
        self.show_lazily(len(rows), rows.__getitem__)

    def set_headings(self, headings: Sequence[str], left: int) -> None:
        """Other columns empty the table, until it is given rows again."""
        rows = self._rows
        if len(headings) != len(rows.headings):
            rows.beginResetModel()
            rows.headings, rows.count = headings, 0
            rows.endResetModel()
        rows.headings, rows.left = headings, left
        self.horizontalHeader().viewport().update()

    def show_lazily(
        self, count: int, cells_of: Callable[[int], Cells], widest: Sequence[Cells] = ()
    ) -> None:
        """The columns are made to fit the `widest` rows, or else the first."""
        if count == self._rows.count:
            self._rows.cells_of = cells_of
            self.viewport().update()
        else:
            self._rows.beginResetModel()
            self._rows.count, self._rows.cells_of = count, cells_of
            self._rows.endResetModel()
        measure = self.fontMetrics().horizontalAdvance
        headings = [max(each.split("\n"), key=measure) for each in self._rows.headings]
        sample = [headings, *(map(_texts, widest) if widest else self.texts(_ROWS_MEASURED))]
        self._widths = [
            max(map(measure, texts)) + self._padding for texts in zip(*sample, strict=True)
        ]
        bar = self.verticalScrollBar().sizeHint().width()
        self.setMinimumWidth(max(min(sum(self._widths) + bar, _WIDEST_NEEDED), self.minimumWidth()))
        self._share_width()

    def paintEvent(self, event: QPaintEvent) -> None:
        self._rows.forget()
        super().paintEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_width()

    def _share_width(self) -> None:
        spare = self.viewport().width() - sum(self._widths)
        for column, width in enumerate(self._widths):
            if spare < 0 and column == self._shortened:
                self.setColumnWidth(column, max(width + spare, min(width, _SHORTEST)))
            else:
                self.setColumnWidth(column, width + max(spare, 0) // len(self._widths))

    def repaint_row(self, row: int) -> None:
        self.viewport().update(0, self.rowViewportPosition(row), self.width(), self.rowHeight(row))

    def highlight(self, row: int | None) -> None:
        if row is None:
            self.clearSelection()
        else:
            self.selectRow(row)

    def texts(self, most: int | None = None) -> list[list[str]]:
        rows = map(self._rows.cells_of, range(self._rows.count)[:most])
        return list(map(_texts, rows))


def _texts(row: Cells) -> list[str]:
    return [cell if isinstance(cell, str) else cell.text for cell in row]
