"""Pages as they will be printed, with the ways to save and to print them."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QRectF, Qt, QTimer
from PySide6.QtGui import QImage, QPageSize, QPainter, QPixmap
from PySide6.QtWidgets import QLabel, QLineEdit, QScrollArea

from hypomine._progress import Progress
from hypomine.errors import InputError
from hypomine.project.store import Project
from hypomine.workflows.report import Printable, contents_of, login_name, write_contents
from hypomine_app.state.preferences import recall, remember
from hypomine_app.state.worker import Worker
from hypomine_app.widgets.controls import STRETCH, button, column, holding, label, row
from hypomine_app.widgets.dialogs import Dialog
from hypomine_app.widgets.notices import JobBar, WarningLabel
from hypomine_app.window.shell import Shell

if TYPE_CHECKING:
    from PySide6.QtPrintSupport import QPrinter

_SCREEN_DPI, _PRINT_DPI = 100, 300
Composer = Callable[[Project, Progress], Printable]


class Preview(Dialog):
    """What is saved or printed is what was shown, whatever the project has come to since."""

    def __init__(
        self, window: Shell, title: str, noun: str, ask_path: Callable[[], Path | None]
    ) -> None:
        super().__init__(window, title)
        self._window, self._noun, self._ask_path = window, noun, ask_path
        self._contents: Printable | None = None
        self.worker, self.pages = Worker(), list[QLabel]()
        self.analyst = QLineEdit(recall("analyst", login_name()), maxLength=60)
        self.analyst.setMinimumWidth(200)
        self._typing = QTimer(self, singleShot=True, interval=500)
        self._typing.timeout.connect(self._sign)
        self.analyst.textEdited.connect(self.outdate)
        self.save = button("Save as PDF…", self._save)
        self.print = button("Print…", self._print)
        self.problem, self._sheet = WarningLabel(), QScrollArea()
        self._sheet.setAlignment(Qt.AlignmentFlag.AlignHCenter)
        self._sheet.setBackgroundRole(self.palette().ColorRole.Mid)
        buttons = JobBar(self.worker), self.save, self.print, button("Close", self.reject)
        foot = row(label("Analyst", "muted"), self.analyst, STRETCH, *buttons, spacing=6)
        self.body = column(self.problem, self._sheet, foot, margin=8, spacing=8)
        self.setLayout(self.body)
        self.resize(890, max(window.height() - 40, 400))
        self.worker.failed.connect(self.problem.say)
        self.worker.busy_changed.connect(self._enable)
        self.finished.connect(self._typing.stop)
        self.finished.connect(self.worker.close)

    def composer(self, analyst: str) -> Composer:
        """What makes the pages, from the fields as they now stand."""
        raise NotImplementedError

    def _enable(self) -> None:
        for each in (self.save, self.print):
            each.setEnabled(self._contents is not None and not self.worker.busy)

    def outdate(self) -> None:
        self._contents = None
        self.worker.cancel()
        self._typing.start()

    def _sign(self) -> None:
        remember("analyst", self.analyst.text().strip())
        self.compose()

    def compose(self) -> None:
        self._contents, make = None, self.composer(self.analyst.text().strip())
        self.problem.say("")
        dpi = _SCREEN_DPI * self.devicePixelRatioF()

        def job(project: Project, progress: Progress) -> tuple[Printable, list[QImage]]:
            contents = make(project, progress)
            return contents, _images(contents, dpi, progress)

        self.worker.submit(self._window.bench.session.job(job), self._show)

    def _show(self, made: tuple[Printable, list[QImage]]) -> None:
        self._contents, self.pages = made[0], []
        for image in made[1]:
            image.setDevicePixelRatio(self.devicePixelRatioF())
            self.pages.append(QLabel(pixmap=QPixmap.fromImage(image)))
        self._sheet.setWidget(holding(column(*self.pages, margin=10, spacing=10)))

    def _save(self) -> None:
        if (contents := self._contents) is not None and (path := self._ask_path()):
            done = partial(self._finish, f"Wrote {path}.")
            self.worker.submit(lambda _: write_contents(contents, path), done)

    def _print(self) -> None:
        from PySide6.QtPrintSupport import QPrintDialog, QPrinter

        printer = QPrinter(QPrinter.PrinterMode.HighResolution)
        printer.setPageSize(QPageSize.PageSizeId.A4)
        printer.setDocName(self.windowTitle())
        dialog = QPrintDialog(printer, self)
        dialog.setMinMax(1, len(self.pages))
        if (contents := self._contents) is not None and dialog.exec():
            job = partial(_images, contents, _PRINT_DPI)
            self.worker.submit(job, partial(self._send, printer))

    def _send(self, printer: "QPrinter", images: list[QImage]) -> None:
        painter = QPainter()
        # The pages have margins of their own.
        printer.setFullPage(True)
        if not painter.begin(printer):
            raise InputError("The printer cannot be reached, or its file cannot be written.")
        paper = QRectF(painter.viewport())
        chosen = images[max(printer.fromPage() - 1, 0) : printer.toPage() or None]
        for number, image in enumerate(chosen):
            if number:
                printer.newPage()
            size = image.size().toSizeF().scaled(paper.size(), Qt.AspectRatioMode.KeepAspectRatio)
            painter.drawImage(QRectF(paper.topLeft(), size), image)
        painter.end()
        self._finish(f"The {self._noun} was sent to the printer.")

    def _finish(self, outcome: str, _: None = None) -> None:
        self._window.announce(outcome)
        self.accept()


class ReportPreview(Preview):
    def __init__(self, window: Shell, name: str, ask_path: Callable[[], Path | None]) -> None:
        super().__init__(window, f"Report on {name}", "report", ask_path)
        self._name = name
        self.compose()

    def composer(self, analyst: str) -> Composer:
        name = self._name
        return lambda project, _: contents_of(project, name, analyst)


def _images(contents: Printable, dpi: float, progress: Progress) -> list[QImage]:
    from hypomine.plots.report import pngs_of

    return [QImage.fromData(each) for each in pngs_of(contents.figures, dpi, progress)]
