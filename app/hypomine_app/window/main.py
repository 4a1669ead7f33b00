"""The main window."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtOpenGLWidgets import QOpenGLWidget
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QWidget

from hypomine.errors import HypomineError
from hypomine.project.store import Project
from hypomine_app.editors.settings import SettingsDialog
from hypomine_app.scene.view import has_opengl
from hypomine_app.state.batch import Batch
from hypomine_app.state.preferences import note_recent
from hypomine_app.state.workbench import Workbench
from hypomine_app.state.worker import Progress, Worker
from hypomine_app.widgets.controls import column, holding, label
from hypomine_app.widgets.notices import Banner, JobBar
from hypomine_app.window.actions import Actions
from hypomine_app.window.files import FileTasks
from hypomine_app.window.locate_workspace import LocateWorkspace
from hypomine_app.window.welcome import ICON, WelcomePage

_Result = TypeVar("_Result")
_HINT = "Click a close-up trace or press P or S to pick. Drag a pick to move it. The wheel zooms."
_DEMO_HINT = (
    "Simulated mine. At the lower right, grey is depth from onsets alone; pink adds directions."
)


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowIcon(QIcon(ICON))
        self.setAcceptDrops(True)
        self.jobs = Worker()
        self.files: FileTasks = FileTasks(self)
        self.banner, self.job_bar, self._pages = Banner(), JobBar(self.jobs), QStackedWidget()
        self._hint = label(role="muted")
        self.setCentralWidget(holding(column(self.banner, self._pages, spacing=0)))
        self.statusBar().addWidget(self._hint)
        self.statusBar().addPermanentWidget(self.job_bar)
        self.commands = Actions(self)
        if has_opengl():
            # Without this, Qt would close and reopen the window when the 3D view first appears.
            QOpenGLWidget(self).hide()
        self.jobs.failed.connect(self.banner.say)
        self.show_welcome()

    @property
    def page(self) -> QWidget | None:
        return self._pages.currentWidget()

    @property
    def has_project(self) -> bool:
        return isinstance(self.page, LocateWorkspace)

    @property
    def locate(self) -> LocateWorkspace:
        assert isinstance(self.page, LocateWorkspace)
        return self.page

    @property
    def bench(self) -> Workbench:
        return self.locate.bench

    @property
    def busy(self) -> bool:
        return self.jobs.busy or (self.has_project and (self.bench.busy or self.locate.scene.busy))

    def show_welcome(self) -> None:
        page = WelcomePage()
        page.demo_wanted.connect(self.files.open_demo)
        page.new_wanted.connect(self.files.new_project)
        page.open_wanted.connect(self.files.choose_project)
        page.recent_chosen.connect(self.open_project)
        self._clear()
        self._show(page, "Hypomine", "")

    def open_project(self, folder: Path) -> None:
        # Closed first, so that reopening the same project finds the view as it was left.
        if self.has_project and self.bench.session.project.folder == folder.absolute():
            self.show_welcome()
        try:
            bench = Workbench(Project.open(folder))
        except HypomineError as error:
            self.banner.say(str(error))
            return
        session = bench.session
        note_recent(session.project.folder)
        self._clear()
        title = session.project.folder.name + (" (simulated)" if session.simulated else "")
        hint = _DEMO_HINT if session.simulated else _HINT
        self._show(LocateWorkspace(bench), f"{title} – Hypomine", hint)
        for failed in (session.history.failed, *(worker.failed for worker in bench.workers)):
            failed.connect(self.banner.say)
        session.history.changed.connect(self._show_history)
        self._show_history()
        session.resume()

    def _clear(self) -> None:
        self.jobs.cancel()
        if self.has_project:
            self.locate.scene.shut_down()
            self.bench.close()
        if (page := self.page) is not None:
            self._pages.removeWidget(page)
            page.deleteLater()

    def _show(self, page: QWidget, title: str, hint: str) -> None:
        self._pages.addWidget(page)
        self.setWindowTitle(title)
        self._hint.setText(hint)
        self.banner.hide()
        self.commands.enable(self.has_project)

    def _show_history(self) -> None:
        history = self.bench.session.history
        self.commands.show_history(history.undo_text, history.redo_text)

    def edit_settings(self) -> None:
        SettingsDialog(self, self.bench.session).open()

    def locate_all(self) -> None:
        batch = Batch(self.bench.session)
        self.start_job(
            "Locating every event", batch.run, lambda found: self.report(*batch.store(found))
        )

    def start_job(
        self, title: str, job: Callable[[Progress], _Result], done: Callable[[_Result], None]
    ) -> None:
        if self.jobs.busy:
            self.banner.say(
                "Another job is still running. Wait for it, or cancel it, and try again."
            )
            return
        self.job_bar.title.setText(title)
        self.jobs.submit(job, done)

    def report(self, outcome: str, warnings: Sequence[str] = ()) -> None:
        self.statusBar().showMessage(outcome, 10_000)
        if warnings:
            self.banner.say("\n".join([outcome, *warnings]))
        else:
            self.banner.hide()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        urls = event.mimeData().urls()
        event.setAccepted(self.has_project and bool(urls) and all(u.isLocalFile() for u in urls))

    def dropEvent(self, event: QDropEvent) -> None:
        self.files.import_files([Path(url.toLocalFile()) for url in event.mimeData().urls()])

    def closeEvent(self, event: QCloseEvent) -> None:
        self._clear()
        self.jobs.close()
        super().closeEvent(event)
