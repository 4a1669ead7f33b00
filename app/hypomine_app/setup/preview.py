"""A dialog that shows how files are understood, before anything is stored."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QMenu, QPlainTextEdit, QWidget

from hypomine._progress import Progress
from hypomine.errors import AmbiguousError, HypomineError
from hypomine.io.common.conventions import UNREAD, Conventions, Understood, heading_key
from hypomine.io.tables.header import MissingColumnsError
from hypomine.mine.grid import Point
from hypomine.mine.plan import Linework
from hypomine.mine.sensors import Sensor
from hypomine.velocity.voids import Void
from hypomine_app.setup.conventions import LEFT_OUT, ConventionsForm, in_the_windows_words
from hypomine_app.setup.mine.previews import SensorMap
from hypomine_app.state.worker import Worker
from hypomine_app.widgets.controls import STRETCH, Part, column, label, row
from hypomine_app.widgets.notices import JobBar, WarningLabel
from hypomine_app.widgets.table import Cell, TextTable
from hypomine_app.widgets.theme import theme

_TYPING_PAUSE = 350


@dataclass(frozen=True)
class Preview:
    """`content` is what was read, for the dialog to store."""

    content: Any
    conventions: Conventions
    summary: str
    warnings: Sequence[str]
    sensors: Sequence[Sensor]
    places: Sequence[Point] = ()
    others: Sequence[tuple[str, str, str]] = ()  # rows on the files that are no tables
    plans: Sequence[Linework] = ()


def outlines_of(voids: Iterable[Void]) -> list[Linework]:
    """Round each in plan, so that one on other axes is seen to lie apart from the sensors."""
    corners = [void.mesh.vertices for void in voids]
    if not corners:
        return []
    from scipy.spatial import ConvexHull

    rings = ((each, ConvexHull(each[:, :2] - each[0, :2]).vertices.tolist()) for each in corners)
    return [Linework([each[ring + ring[:1]] for each, ring in rings], label="Voids")]


class PreviewDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        title: str,
        action: str,
        conventions: Conventions,
        without: Sequence[str] = (),
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.preview: Preview | None = None
        self.form, self.worker = ConventionsForm(conventions, without), Worker()
        self.columns = TextTable(("File", "Column", "Read as (click to change)"), left=3)
        self.columns.clicked.connect(lambda index: self._offer_meanings(index.row()))
        self.meanings = QMenu(self)
        self._layouts = dict(conventions.layouts)
        self._tables: list[Understood] = []
        self.map = SensorMap(conventions.axes)
        self.summary, self.problem = label(wrap=True), WarningLabel()
        self.notes = QPlainTextEdit(readOnly=True, placeholderText="There are no warnings.")
        self.notes.setFixedHeight(6 * self.fontMetrics().height())
        self.notes.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.go = self.buttons.addButton(action, QDialogButtonBox.ButtonRole.AcceptRole)
        self.go.setDefault(True)
        self.buttons.accepted.connect(self._confirm)
        self.buttons.rejected.connect(self.reject)
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE)
        self._pause.timeout.connect(self.read)
        self.worker.progressed.connect(self._show_share)
        self.form.changed.connect(self.read_soon)
        self.finished.connect(self._stop)
        self._confirmed = False
        self.resize(1200, 620)

    @property
    def busy(self) -> bool:
        return self._pause.isActive() or self.worker.busy

    def lay_out(self, top: Part, *options: Part) -> None:
        body = row(self.form, self.columns, self.map, spacing=10)
        body.setStretch(1, 3)
        body.setStretch(2, 2)
        foot = row(JobBar(self.worker), STRETCH, self.buttons)
        ticks = row(self.form.more, *options, STRETCH, spacing=16)
        parts = top, body, ticks, self.summary, self.problem, self.notes, foot
        self.setLayout(column(*parts, margin=12, spacing=8, grow=body))
        self.form.point_at()

    @abstractmethod
    def reader(self, conventions: Conventions) -> Callable[[Progress], Preview]:
        """The work of reading, on values frozen now."""

    @abstractmethod
    def store(self, preview: Preview) -> None:
        """Called once the analyst has confirmed a sound preview."""

    def read_soon(self) -> None:
        self.preview, self._confirmed = None, False
        self.worker.cancel()
        self._pause.start()

    def read(self) -> None:
        self._pause.stop()
        self.preview = None
        try:
            told = replace(self.form.conventions(), layouts=dict(self._layouts))
            job = self.reader(told)
        except HypomineError as error:
            return self._show([], error)

        def attempt(progress: Progress) -> Preview | HypomineError:
            try:
                return job(progress)
            except HypomineError as error:
                return error

        self.summary.setText("Reading…")
        self.worker.submit(attempt, partial(self._show, told.log))

    def _show_share(self, done: int, total: int) -> None:
        if self.worker.busy and total:
            self.summary.setText(f"Reading… {100 * done // total}%")

    def _offer_meanings(self, line: int) -> None:
        listed = [(table, *each) for table in self._tables for each in (("", ""), *_headed(table))]
        if line >= len(listed) or not listed[line][1]:
            return
        table, heading, _ = listed[line]
        self.meanings.clear()
        for meaning in (UNREAD, *(each for each in table.meanings if each != UNREAD)):
            title = LEFT_OUT if meaning == UNREAD else meaning
            self.meanings.addAction(title, partial(self._choose, table, heading, meaning))
        cell = self.columns.visualRect(self.columns.model().index(line, 2))
        self.meanings.popup(self.columns.viewport().mapToGlobal(cell.bottomLeft()))

    def _choose(self, table: Understood, heading: str, meaning: str) -> None:
        chosen = self._layouts.get(table.layout, {})
        others = {key: own for key, own in chosen.items() if own != meaning or own == UNREAD}
        self._layouts[table.layout] = others | {heading_key(heading): meaning}
        self.read()

    def _show(self, log: list[Understood], result: Preview | HypomineError) -> None:
        confirmed, self._confirmed = self._confirmed, False
        said = [str(result)] if isinstance(result, HypomineError) else result.warnings
        self.form.point_at(result.convention if isinstance(result, AmbiguousError) else None, said)
        self._tables = [*log, *([result.table] if isinstance(result, MissingColumnsError) else [])]
        if isinstance(result, HypomineError):
            self.problem.say(in_the_windows_words(str(result)))
            result = Preview(None, Conventions(), "", (), ())
        else:
            self.preview = result
            self.problem.say("")
        self.summary.setText(result.summary)
        self.notes.setPlainText("\n".join(map(in_the_windows_words, result.warnings)))
        self.notes.setVisible(self.preview is not None)
        self.columns.show_rows(_rows_of(self._tables, result))
        sensors = dict(enumerate(result.sensors))
        self.map.display(sensors, -1, result.conventions.axes, result.places, result.plans)
        if confirmed and self.preview is not None:
            self._confirm()

    def _confirm(self) -> None:
        if self.preview is None:
            self._confirmed = True
            if not self.worker.busy:
                self.read()
            return
        try:
            self.store(self.preview)
        except HypomineError as error:
            self.problem.say(str(error))
        else:
            self.accept()

    def _stop(self) -> None:
        self._pause.stop()
        self.worker.close()


def _headed(table: Understood) -> list[tuple[str, str | None]]:
    return [(heading, meaning) for heading, meaning in table.columns if heading]


def _rows_of(tables: list[Understood], preview: Preview) -> list[list[str | Cell]]:
    rows: list[list[str | Cell]] = []
    unread = Cell(LEFT_OUT, colour=theme().muted)
    for table in tables:
        count = f"{table.rows:,} row{'s' * (table.rows > 1)}" if table.rows else ""
        rows.append([table.path.name, count, table.form])
        rows += [["", name[:30], own or unread] for name, own in _headed(table)]
    return rows + [list(cells) for cells in preview.others]
